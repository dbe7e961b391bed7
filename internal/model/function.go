package model

import (
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Function is some functions of the state, which may differ by agent and period.
type Function interface {
	// Size is the number of outputs.
	Size() int
	// On returns the function for the agents of a block. It follows the block from agents to agents.
	On(*Block) batch.Function
}

// Formulas is a Function that was compiled from a scenario.
type Formulas struct{ *formula.Function }

// On returns a *formula.Evaluator, whose bounds can prove traps.
func (f Formulas) On(b *Block) batch.Function { return b.evaluator(f.Function) }

func (b *Block) evaluator(f *formula.Function) *formula.Evaluator {
	for _, e := range b.evaluators {
		if e.Function == f {
			return e
		}
	}
	e := f.NewEvaluator(b.Capacity)
	e.Bind(b.Count, &b.Inputs)
	b.evaluators = append(b.evaluators, e)
	return e
}

// Bind must follow any change of the block's agents or inputs.
func (b *Block) Bind() {
	for _, e := range b.evaluators {
		e.Bind(b.Count, &b.Inputs)
	}
}
