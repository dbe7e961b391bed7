package engine

import (
	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// decideAll lets a population's agents move, and records what they did.
func (r *Run) decideAll(p *population) error {
	r.decide.wakeAll = r.wakesAll(p)
	if r.period > 1 && latest(r.slots, p.PayoffReads.Uniforms) > p.decidedAt {
		p.disturbed = true
	}
	p.sameInputs = r.period == 1 || !r.decide.wakeAll && !p.wakesSome()
	p.decidedAt = r.tick()
	if p.sameInputs && p.moving() == 0 && p.changed == 0 && p.statusChanges == 0 {
		return nil
	}
	err := r.inOrder(p, &r.decide, r.pagedAgents(p), r.tables.ledgers[p.index])
	p.recount()
	p.total.add(p.moves)
	return err
}

// wakesAll reports whether something that all of a population's decisions read
// has changed. A schedule in t wakes them only if their dynamic follows it.
func (r *Run) wakesAll(p *population) bool {
	times, since := r.slots, p.decidedAt
	if r.period == 1 && p.Dynamic.FollowsSchedule != nil {
		p.followsSchedule = p.Dynamic.FollowsSchedule(p.fixedSetting)
	}
	for _, slot := range p.SettingReads.Uniforms {
		if times[slot] > since && (slot != scenario.PeriodSlot || p.followsSchedule) {
			return true
		}
	}
	return max(latest(times, p.PayoffReads.Uniforms), latest(times, p.RestReads.Uniforms)) > since
}

func (p *population) wakesSome() bool {
	for column, signal := range p.watched {
		if signal != 0 && p.writtenAt[column] > p.decidedAt {
			return true
		}
	}
	return false
}

type decideJob struct{ wakeAll bool }

func (j *decideJob) do(b *workspace, p *population, c *chunk) {
	if c.moved {
		p.forgetMoves(c)
	}
	c.moves, c.statusChanges, c.moved = moves{}, 0, false
	alive := c.members()
	if j.load(b, p, c) {
		b.Look, b.Record = false, c.page != nil && c.page.rows != nil
		if b.Period == 1 {
			b.Beginning = b.all[:b.Count]
		}
		b.Step()
		if first := p.run.first; first != nil {
			b.testStrongTraps(first.populations[p.index])
		}
		b.commit(p, c)
	}
	for i := c.first; c.woken && i < c.first+c.count; i++ {
		p.signals[i] &^= wake
	}
	c.woken = false
	if c.changed > 0 || c.members() < alive {
		b.measureStates(p, c)
	}
}

// load lays out the agents that must decide, less those whose terms fail them. It reports whether there are any.
func (j *decideJob) load(b *workspace, p *population, c *chunk) bool {
	for {
		lanes := b.all[:c.count]
		switch moving := c.moving(); {
		case moving == c.count || j.wakeAll && c.members() == c.count:
		case moving == 0 && !j.wakeAll && !c.woken:
			return false
		default:
			lanes = b.choose(c, func(i int) bool {
				return p.status[i] == agent.Moving ||
					p.status[i].Alive() && (j.wakeAll || c.woken && p.signals[i]&wake != 0)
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
func (b *workspace) checkTerms(p *population, c *chunk) bool {
	for _, t := range p.checked {
		lanes := b.outOfRange(t)
		for _, lane := range lanes {
			i := b.row(int(lane))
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
func (b *workspace) enforceRegion(p *population, c *chunk) bool {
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
			p.end(c, b.row(lane), agent.Failed, p.run.place(p.Source.Get("constraints"))+": "+emptyRegion)
		}
	}
	return all
}

// tryStep lays out some agents of a chunk and lets them decide, or only look,
// without moving them. It reports whether there are any.
func (b *workspace) tryStep(p *population, c *chunk, lanes []int32, onlyLook bool) bool {
	if len(lanes) == 0 {
		return false
	}
	b.load(p, c, lanes)
	b.loadTerms(p)
	b.Look, b.Record = onlyLook, false
	b.Step()
	return true
}

// look measures the criticality of some agents where they stand, as tryStep does.
func (b *workspace) look(p *population, c *chunk, lanes []int32) bool {
	return b.tryStep(p, c, lanes, true)
}

// lookAgain measures criticality where the agents ended, and settles those that have just arrived.
func (r *Run) lookAgain(p *population) error {
	job := jobFunc(func(b *workspace, p *population, c *chunk) {
		lanes := b.all[:c.count]
		if c.moving() < c.count {
			lanes = b.choose(c, func(i int) bool { return p.status[i] == agent.Moving || p.status[i] == agent.Stalled })
		}
		if !b.look(p, c, lanes) {
			return
		}
		for lane, outcome := range b.Outcome[:b.Count] {
			i := b.row(lane)
			p.criticality[i] = b.Criticality[lane]
			if outcome == batch.Critical {
				p.setStatus(c, i, agent.Settled)
			}
		}
	})
	err := r.inOrder(p, job, r.loggedAgents(p), nil)
	p.recount()

	return err
}

// fixedSetting returns the value of a setting that is one number for the whole run.
func (p *population) fixedSetting(s *model.Setting) (value float64, ok bool) {
	t := p.Term(s)
	return p.terms[t.Index], t.Shared && !t.Moving
}
