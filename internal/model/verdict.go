package model

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model/trap"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// divergence is the size of a state, or of a favourable payoff, past which an agent has diverged.
const divergence = 1e50

// StatusAfter is how a lane's agent stands after a Step.
func (b *Block) StatusAfter(lane int) agent.Status {
	switch b.Outcome[lane] {
	case batch.Moved:
		if b.hasDiverged(lane) {
			return agent.Diverged
		}
		return agent.Moving
	case batch.Rejected:
		return agent.Moving
	case batch.Critical:
		return agent.Settled
	case batch.Stuck:
		return agent.Stalled
	case batch.Unbounded:
		return agent.Diverged
	}
	return agent.Failed
}

// NoneDiverges is a quick test that the states and payoffs of all lanes are far from the limit.
func (b *Block) NoneDiverges() bool {
	return b.Y.FarBelow(divergence, b.Count) && b.Payoff.FarBelow(divergence, b.Count)
}

func (b *Block) hasDiverged(lane int) bool {
	return slices.ContainsFunc(b.Y, func(y []float64) bool { return math.Abs(y[lane]) >= divergence }) ||
		slices.ContainsFunc(b.Payoff, func(payoff []float64) bool { return b.gain(payoff[lane]) >= divergence })
}

// gain turns a profit or a need into a number of which more is better.
func (b *Block) gain(payoff float64) float64 {
	if b.Dynamic.Profit {
		return payoff
	}
	return -payoff
}

// DivergesAhead follows the line of a lane's move, for as long as it is feasible
// and no payoff gets worse, to see whether one passes the limit.
func (b *Block) DivergesAhead(lane int) bool {
	const stride, farthest = 1.25, 1e150
	payoff, best, values := b.payoffFunction(), b.noise, b.values
	b.Payoff.Get(lane, best)
	for moves := stride; moves < farthest; moves *= stride {
		for j, x := range b.X {
			b.y[j] = x[lane] + moves*(b.Y[j][lane]-x[lane])
		}
		if b.Project(lane, b.y) != Inside {
			return false
		}
		payoff.At(lane, b.y, batch.Jet{Value: values})
		unbounded := false
		for i, value := range values {
			if !(b.gain(value) >= b.gain(best[i])) {
				return false
			}
			best[i], unbounded = value, unbounded || b.gain(value) >= divergence
		}
		if unbounded {
			return true
		}
	}
	return false
}

// JudgeTrap looks for a worthwhile move from a lane's state, after a Step. The
// block's Decider must be a TrapJudge. With no active need there is nothing to gain.
func (b *Block) JudgeTrap(lane int, prove bool, escape []float64) trap.Verdict {
	part, lane := b.ActivePart(lane)
	if part == nil {
		return trap.Verdict{Trapped: true, Proved: true, ThresholdSettled: true}
	}
	return part.Decider.(TrapJudge).Escape(lane, prove, escape)
}

// WouldGoTo reports whether going straight to target is worthwhile for a lane, after a Step.
func (b *Block) WouldGoTo(lane int, target []float64) bool {
	part, lane := b.ActivePart(lane)
	if part == nil {
		return false
	}
	judge, ok := part.Decider.(PathJudge)
	return ok && judge.Aspires(lane, target)
}
