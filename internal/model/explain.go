package model

import (
	"fmt"
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Explain says why a lane's step ended its agent, and how to cure that. part
// names one of Spec.Parts as the user wrote it.
func (b *Block) Explain(lane int, part func(int) string) string {
	if inner, innerLane := b.ActivePart(lane); inner != b && inner != nil {
		return inner.Explain(innerLane, func(need int) string { return part(b.needOf(lane, need)) })
	}
	if explainer, ok := b.Decider.(Explainer); ok {
		if why := explainer.Failure(lane, part); why != "" {
			return why
		}
	}
	here := b.Spec.Describe(b.X, lane)
	switch b.Outcome[lane] {
	case batch.Moved, batch.Unbounded:
		return fmt.Sprintf("its payoff improves without bound from %s; give the states a min and a max, "+
			"or add a cost that grows faster", here)
	case batch.Unsolved:
		return fmt.Sprintf("its best move from %s could not be found to the required accuracy; "+
			"try units in which the states are nearer 1", here)
	}
	return b.whatIsUndefined(lane, part) + " at " + here
}

func (b *Block) whatIsUndefined(lane int, part func(int) string) string {
	parts := b.Spec.Parts.On(b)
	jet := batch.Jet{Value: make([]float64, parts.Size()), Slope: make([]float64, parts.Size()*b.States)}
	b.X.Get(lane, b.x)
	parts.At(lane, b.x, jet)
	for i, value := range jet.Value {
		if math.IsNaN(value) {
			return part(i) + " is undefined"
		} else if math.IsInf(value, 0) {
			return part(i) + " is infinite"
		}
	}
	for k, slope := range jet.Slope {
		if !Finite.Holds(slope) {
			return "the slope of " + part(k/b.States) + " is undefined"
		}
	}
	return "the payoff is undefined"
}
