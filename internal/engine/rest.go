package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// settleArrivals measures criticality where the agents ended, and settles those that have just arrived.
func (r *Run) settleArrivals(p *population) error {
	err := r.inOrder(p, jobFunc(settleArrivalsInChunk), r.loggedAgents(p), nil)
	p.recount()
	return err
}

func settleArrivalsInChunk(b *workspace, p *population, c *chunk) {
	lanes := b.all[:c.count]
	if c.moving() < c.count {
		lanes = b.choose(c, func(row int) bool {
			return p.status[row] == agent.Moving || p.status[row] == agent.Stalled
		})
	}
	if !b.look(p, c, lanes) {
		return
	}
	for lane, outcome := range b.Outcome[:b.Count] {
		row := b.row(lane)
		p.criticality[row] = b.Criticality[lane]
		if outcome == batch.Critical {
			p.setStatus(c, row, agent.Settled)
		}
	}
}

// confirmRest takes back the rest of each agent who would not stay after the
// last moves. It calls then, if that is not nil, while the agents see those moves.
//
// The moves are handed on as further periods would hand them on, but time
// stands still, nothing new is drawn and nobody moves. The variables then get back
// the values of the last period.
func (r *Run) confirmRest(then func() error) error {
	for _, p := range r.populations {
		if err := r.unsettleCycling(p); err != nil {
			return err
		}
	}
	anySettled := slices.ContainsFunc(r.populations, func(p *population) bool { return p.statuses[agent.Settled] > 0 })
	if anySettled && r.period-r.lastMove < r.Scenario.Lag {
		var saved checkpoint
		saved.saveVariables(r)
		defer saved.restoreVariables(r)
		for pass := range r.Scenario.Lag {
			r.handOnMoves(pass > 0)
			for _, p := range r.populations {
				if err := r.unsettle(p); err != nil {
					return err
				}
			}
		}
	}
	if then == nil {
		return nil
	}
	return then()
}

// unsettleCycling takes back a rest that began within the last round of a cycle. It is only a pause.
func (r *Run) unsettleCycling(p *population) error {
	if p.cycleLength == 0 {
		return nil
	}
	err := r.inOrder(p, jobFunc(func(_ *workspace, p *population, c *chunk) {
		for row := c.first; row < c.first+c.count; row++ {
			if p.status[row] == agent.Settled && int(p.since[row]) > r.period-p.cycleLength {
				p.setStatus(c, row, agent.Moving)
			}
		}
	}), r.loggedAgents(p), nil)
	p.recount()
	return err
}

// handOnMoves computes again all that the agents' moves can change.
func (r *Run) handOnMoves(afterAStay bool) {
	for _, p := range r.populations {
		p.firstNew = p.count
		if afterAStay && p.Decides() {
			r.pool.each(jobFunc(func(_ *workspace, p *population, c *chunk) { p.forgetMoves(c) }), p)
			r.reportPayoffs(p)
		}
	}
	r.rememberVariables(true)
	for _, v := range r.Scenario.World {
		if v.Endogenous {
			r.setSlot(v.Input, r.value(v.Next))
		}
	}
	for _, u := range r.Scenario.Updates {
		if u.Endogenous {
			r.updateColumn(r.populations[u.Population], u.Variable)
		}
	}
	for _, p := range r.populations {
		r.takeSnapshot(p)
	}
}

func (r *Run) unsettle(p *population) error {
	if p.statuses[agent.Settled] == 0 || !r.wakesAll(p) && !p.wakesSome() {
		return nil
	}
	err := r.inOrder(p, jobFunc(unsettleChunk), r.loggedAgents(p), nil)
	p.recount()
	return err
}

func unsettleChunk(b *workspace, p *population, c *chunk) {
	unsettle := func(lane int, criticality float64) {
		p.setStatus(c, b.row(lane), agent.Moving)
		p.criticality[b.row(lane)] = criticality
	}
	settled := func(row int) bool { return p.status[row] == agent.Settled }
	if !b.loadSound(p, c, func() []int32 {
		return b.choose(c, settled)
	}, func(lane int, _ string) { unsettle(lane, math.NaN()) }) {
		return
	}
	b.Look, b.Record = true, false
	b.Step()
	for lane, outcome := range b.Outcome[:b.Count] {
		if outcome != batch.Critical || b.forced[lane] {
			unsettle(lane, b.Criticality[lane])
		}
	}
}
