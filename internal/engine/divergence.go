package engine

import (
	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// findSlowDivergence marks as diverged the agents that are still moving at the end,
// on a fixed payoff that is unbounded straight ahead of them. Their growth may
// be too slow ever to pass the limit. The periods' statistics stay as they are.
func (r *Run) findSlowDivergence(p *population) error {
	if p.disturbed || p.MovingRegion || p.Dynamic.Custom || p.moving() == 0 {
		return nil
	}
	err := r.inOrder(p, jobFunc(findSlowDivergenceInChunk), r.loggedAgents(p), nil)
	p.recount()
	return err
}

func findSlowDivergenceInChunk(b *workspace, p *population, c *chunk) {
	lanes := b.choose(c, func(i int) bool { return p.status[i] == agent.Moving && p.hasFixedPayoff(i) })
	if !b.tryStep(p, c, lanes) {
		return
	}
	payoffs := batch.NewColumns(2, len(b.Payoff))
	for lane, outcome := range b.Outcome[:b.Count] {
		if outcome == batch.Moved && b.divergesAhead(p, lane, payoffs[0], payoffs[1]) {
			p.end(c, b.row(lane), agent.Diverged, b.explain(p, lane))
		}
	}
}

// divergesAhead follows the line of a lane's next move, for as long as it is
// feasible and no payoff gets worse, to see whether one passes the limit.
func (b *workspace) divergesAhead(p *population, lane int, best, values []float64) bool {
	const stride, farthest = 1.25, 1e150
	payoff := p.Spec.Payoff.On(b.Block)
	b.Payoff.Get(lane, best)
	for moves := stride; moves < farthest; moves *= stride {
		for j, x := range b.X {
			b.point[j] = x[lane] + moves*(b.Y[j][lane]-x[lane])
		}
		if b.Project(lane, b.point) != model.Inside {
			return false
		}
		payoff.At(lane, b.point, batch.Jet{Value: values})
		unbounded := false
		for i, value := range values {
			if !(p.gain(value) >= p.gain(best[i])) {
				return false
			}
			best[i], unbounded = value, unbounded || p.gain(value) >= divergence
		}
		if unbounded {
			return true
		}
	}
	return false
}
