package engine

import (
	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// findSlowDivergence marks as diverged the agents that are still moving at the end,
// on a fixed payoff that is unbounded straight ahead of them. Their growth may
// be too slow ever to pass the limit. The periods' statistics stay as they are.
func (r *Run) findSlowDivergence(p *population) error {
	if p.disturbed || p.MovingRegion || p.Dynamic.Custom || p.Among != nil || p.moving() == 0 {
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
	for lane, outcome := range b.Outcome[:b.Count] {
		if outcome == batch.Moved && b.DivergesAhead(lane) {
			p.end(c, b.row(lane), agent.Diverged, b.explain(p, lane))
		}
	}
}
