package engine

import (
	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// decideAll lets a population's agents move, and records what they did.
func (r *Run) decideAll(p *population) error {
	movedBefore, aliveBefore := p.changed > 0, p.alive()
	r.decide.wakeAll = r.wakesAll(p)
	if r.period > 1 && anyAfter(r.clock.slots, p.PayoffReads.Uniforms, p.decidedAt) {
		p.disturbed = true
	}
	p.calm = r.period == 1 || !r.decide.wakeAll && !r.wakesSome(p)
	idle := p.calm && p.tally.status[agent.Moving] == 0 && !movedBefore && p.restless == 0
	p.decidedAt = r.clock.now
	if idle {
		return nil
	}
	if err := r.inWaves(p, &r.decide, r.pagedAgents(p), r.tables.ledgers[p.index]); err != nil {
		return err
	}
	p.recount()
	p.totalChanged, p.totalWorthy = p.totalChanged+p.changed, p.totalWorthy+p.changed-p.unworthy
	for _, state := range p.States {
		if p.changed > 0 {
			p.touch(state.Input)
		}
		if state.Last != 0 && movedBefore {
			p.touch(state.Last)
		}
	}
	if p.Changed != 0 && (movedBefore || p.changed > 0) {
		p.touch(p.Changed)
	}
	if p.Settled != 0 && p.restless > 0 {
		p.touch(p.Settled)
	}
	if p.alive() < aliveBefore {
		r.clock.deaths[p.index] = r.clock.tick()
	}
	return nil
}

// wakesAll reports whether something that all of a population's decisions read
// has changed. A schedule in t moves no resting agent, unless resistance is
// linear and so sets the width of a band of inaction.
func (r *Run) wakesAll(p *population) bool {
	times, since := r.clock.slots, p.decidedAt
	if r.period == 1 && p.Dynamic.FollowsSchedule != nil {
		p.followsSchedule = p.Dynamic.FollowsSchedule(p.fixedSetting)
	}
	for _, slot := range p.SettingReads.Uniforms {
		if times[slot] > since && (slot != scenario.PeriodSlot || p.followsSchedule) {
			return true
		}
	}
	return anyAfter(times, p.PayoffReads.Uniforms, since) || anyAfter(times, p.RestReads.Uniforms, since)
}

func (r *Run) wakesSome(p *population) bool {
	for column, signal := range p.watched {
		if signal != 0 && r.clock.columns[p.index][column] > p.decidedAt {
			return true
		}
	}
	return false
}

type decideJob struct{ wakeAll bool }

func (j *decideJob) do(b *bench, p *population, c *chunk) {
	if c.changed > 0 {
		p.rememberStates(c)
		if p.Changed != 0 {
			clear(c.part(p.columns[p.Changed]))
		}
	}
	c.changed, c.unworthy, c.restless = 0, 0, 0
	alive := c.alive()
	if j.load(b, p, c) {
		b.Look, b.Record = false, c.page != nil && c.page.rows != nil
		if b.Period == 1 {
			b.Beginning = b.all[:b.Count]
		}
		b.Step()
		if first := p.run.first; first != nil {
			b.testAspirations(first.populations[p.index])
		}
		b.commit(p, c)
	}
	for i := c.first; c.woken && i < c.first+c.count; i++ {
		p.signals[i] &^= wake
	}
	c.woken = false
	if c.changed > 0 || c.alive() < alive {
		b.measureStates(p, c)
	}
}

// load lays out the agents that must decide, less those whose terms fail them. It reports whether there are any.
func (j *decideJob) load(b *bench, p *population, c *chunk) bool {
	for {
		lanes := b.all[:c.count]
		switch moving := c.status[agent.Moving]; {
		case moving == c.count || j.wakeAll && c.alive() == c.count:
		case moving == 0 && !j.wakeAll && !c.woken:
			return false
		default:
			lanes = b.choose(c, func(i int) bool {
				return p.status[i] == agent.Moving ||
					isAlive(p.status[i]) && (j.wakeAll || c.woken && p.signals[i]&wake != 0)
			})
		}
		if len(lanes) == 0 {
			return false
		}
		b.load(p, c, lanes)
		b.loadTerms(p)
		if b.checkTerms(p, c) && (!p.MovingRegion || b.enforceRegion(p, c)) {
			return true
		}
	}
}

// checkTerms fails the agents that have a term out of its range. It reports whether there were none.
func (b *bench) checkTerms(p *population, c *chunk) bool {
	for _, t := range p.checked {
		lanes := b.outOfRange(t)
		for _, lane := range lanes {
			i := b.Agent(int(lane))
			p.end(c, i, agent.Failed,
				p.run.place(t.Source)+": "+b.termComplaint(t, int(lane))+p.run.undefinedInputs(t.Reads, p, i))
		}
		if len(lanes) > 0 {
			return false
		}
	}
	return true
}

// enforceRegion moves the agents that the feasible set has left behind, in a
// copy of their states. It fails those whose set is empty, and reports whether there were none.
func (b *bench) enforceRegion(p *population, c *chunk) bool {
	for j := range b.X {
		copy(b.state[j], b.X[j])
		b.X[j] = b.state[j]
	}
	all := true
	for lane := range b.Count {
		placement := b.place(lane)
		b.forced[lane] = placement.Moved()
		if !placement.Feasible() {
			all = false
			p.end(c, b.Agent(lane), agent.Failed, p.run.place(p.Source.Get("constraints"))+": "+emptyRegion)
		}
	}
	return all
}

// rehearse lays out some agents of a chunk and lets them decide, or only look,
// without moving them. It reports whether there are any.
func (b *bench) rehearse(p *population, c *chunk, lanes []int32, onlyLook bool) bool {
	if len(lanes) == 0 {
		return false
	}
	b.load(p, c, lanes)
	b.loadTerms(p)
	b.Look, b.Record = onlyLook, false
	b.Step()
	return true
}

// look measures the criticality of some agents where they stand, as rehearse does.
func (b *bench) look(p *population, c *chunk, lanes []int32) bool {
	return b.rehearse(p, c, lanes, true)
}

// lookAgain measures criticality where the agents ended, and settles those that have just arrived.
func (r *Run) lookAgain(p *population) error {
	job := jobFunc(func(b *bench, p *population, c *chunk) {
		lanes := b.all[:c.count]
		if c.status[agent.Moving] < c.count {
			lanes = b.choose(c, func(i int) bool { return p.status[i] == agent.Moving || p.status[i] == agent.Stalled })
		}
		if !b.look(p, c, lanes) {
			return
		}
		for lane, outcome := range b.Outcome[:b.Count] {
			i := b.Agent(lane)
			p.criticality[i] = b.Criticality[lane]
			if outcome == batch.Critical {
				p.setStatus(c, i, agent.Settled)
			}
		}
	})
	err := r.inWaves(p, job, r.loggedAgents(p), nil)
	p.recount()
	if p.Settled != 0 {
		p.touch(p.Settled)
	}
	return err
}

// fixedSetting returns the value of a setting that is one number for the whole run.
func (p *population) fixedSetting(s *model.Setting) (value float64, ok bool) {
	t := p.Term(s)
	return p.terms[t.Index], t.Shared && !t.Moving
}
