package model

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Weigher is a Decider whose ledger can judge any move, and so can audit observed ones. It is also a TrapJudge.
type Weigher interface {
	// Weigh returns the ledger's terms for a move from a lane's status quo to y. It follows a Decide on the same block.
	Weigh(lane int, y []float64) (motivation, resistance float64)
}

// Refuser is a Weigher that cannot judge some moves. Its Failure gives the reason.
type Refuser interface {
	// Refusal says why a lane's move to y cannot be audited. It is empty if it can be.
	Refusal(lane int, y []float64) string
}

// Chooser is a Decider among options.
type Chooser interface {
	// Probability is the chance that a lane's agent ends this period holding an option. It is NaN where
	// a step would fail.
	Probability(lane int, option float64) float64
}

// Follow replaces the outcome of a Step by the observed states, in each lane that
// has not failed. Where the Decider is a Weigher it judges those moves; else their terms are NaN.
func (b *Block) Follow(observed batch.Columns) {
	_, weighs := b.Decider.(Weigher)
	refuser, refuses := b.Decider.(Refuser)
	for lane, outcome := range b.Outcome[:b.Count] {
		if !outcome.Tried() && !outcome.Rests() && outcome != batch.Unbounded {
			continue
		}
		b.X.Get(lane, b.x)
		observed.Get(lane, b.y)
		b.Y.Set(lane, b.y)
		b.Outcome[lane], b.Motivation[lane], b.Resistance[lane] = batch.Moved, math.NaN(), math.NaN()
		if audits := b.Look; audits && refuses && refuser.Refusal(lane, b.y) != "" {
			b.Outcome[lane] = batch.Unsolved
		} else if slices.Equal(b.x, b.y) {
			b.Outcome[lane] = batch.Rejected
		} else if part, at := b.ActivePart(lane); weighs && part != nil {
			b.Motivation[lane], b.Resistance[lane] = part.Decider.(Weigher).Weigh(at, b.y)
		}
	}
	payoff := b.payoffFunction()
	payoff.Eval(b.Count, nil, b.Y, batch.Jets{Value: b.Payoff})
	b.Unworthy = b.Unworthy[:0]
	if !weighs {
		return
	}
	copy(b.Ratio, b.Setting(b.Dynamic.Ratio)[:b.Count])
	b.Judge(payoff, nil)
	b.Unworthy = slices.DeleteFunc(b.Unworthy, func(lane int32) bool { return math.IsNaN(b.Motivation[lane]) })
	for k, column := range b.columns {
		vec.Fill(b.Own[k][:b.Count], math.NaN())
		for lane := 0; column.Name == Inconvenience.Name && lane < b.Count; lane++ {
			b.Own[k][lane] = 0
			if b.Outcome[lane] == batch.Moved {
				b.Own[k][lane] = vec.PowOf(b.Resistance[lane], 1/b.Setting(b.Dynamic.Power)[lane])
			}
		}
	}
}

// Chance is a Chooser's Probability for a lane, after a Step. With no active need, an agent keeps what it holds.
func (b *Block) Chance(lane int, option float64) float64 {
	part, at := b.ActivePart(lane)
	switch {
	case part != nil:
		return part.Decider.(Chooser).Probability(at, option)
	case option == b.X[0][lane]:
		return 1
	}
	return 0
}

func (b *Block) payoffFunction() batch.Function {
	if b.payoff == nil {
		b.payoff = b.Spec.Payoff.On(b)
	}
	return b.payoff
}
