package engine

import (
	"cmp"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// decideAll lets a population's agents move, and records what they did.
func (r *Run) decideAll(p *population) error {
	r.decide.wakeAll = r.wakesAll(p)
	if r.period > 1 && (latest(r.slots, p.PayoffReads.Uniforms) > p.decidedAt || p.offer.madeFrom != p.offered) {
		p.disturbed = true
	}
	p.sameInputs = r.period == 1 || !r.decide.wakeAll && !p.wakesSome()
	idle := p.sameInputs && p.moving() == 0 && p.statusChanges == 0 && p.membersAt <= p.decidedAt &&
		!slices.ContainsFunc(p.chunks, func(c chunk) bool { return c.moved })
	p.decidedAt, p.offered = r.tick(), p.offer.madeFrom
	var work job = &r.decide
	if p.followsObservations() {
		work = jobFunc(followChunk)
	} else if idle && p.Panel == nil {
		return nil
	}
	err := r.inOrder(p, work, r.pagedRows(p), r.tables.ledgers[p.index])
	p.recount()
	p.total.add(p.moves)
	if p.changed > 0 {
		r.lastMove = r.period
	}
	if err != nil {
		return err
	}
	return r.sendPending(p)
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
	return max(latest(times, p.PayoffReads.Uniforms), latest(times, p.RestReads.Uniforms)) > since ||
		p.offer.madeFrom != p.offered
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
	for row := c.first; p.Panel != nil && row < c.first+c.count; row++ {
		if !p.isReady(row) && p.status[row].Alive() {
			p.setStatus(c, row, agent.Moving) // it cannot be known to rest
		}
	}
	fail := func(lane int, why string) { p.end(c, b.row(lane), agent.Failed, why) }
	if b.loadSound(p, c, func() []int32 { return j.awake(b, p, c) }, fail) {
		b.Look, b.Record = false, c.page != nil && c.page.rows != nil || p.readsOwnColumns()
		b.Beginning = b.beginners(p, c)
		b.Step()
		if first := p.run.first; first != nil && !p.run.isTrial {
			b.testStrongTraps(first.populations[p.index])
		}
		b.commit(p, c)
	}
	for i := c.first; c.woken && i < c.first+c.count; i++ {
		p.signals[i] &^= wake
	}
	for row := max(c.first, p.firstNew); p.signals != nil && row < c.first+c.count; row++ {
		p.signals[row] &^= disturbed // a newcomer's payoff has only now begun
	}
	if c.changed > 0 || c.members() < alive || c.unmeasured {
		b.measureStates(p, c)
	}
	c.woken, c.unmeasured = false, false
}

// beginners returns the lanes whose agents have never decided.
func (b *workspace) beginners(p *population, c *chunk) []int32 {
	if p.Panel != nil {
		b.beginning = b.beginning[:0]
		begun := p.write(c, p.Panel.Begun)
		for lane, offset := range b.offsets {
			if begun[offset] == 0 {
				b.beginning, begun[offset] = append(b.beginning, int32(lane)), 1
			}
		}
		return b.beginning
	}
	if b.Period == 1 {
		return b.all[:b.Count]
	}
	first, _ := slices.BinarySearch(b.offsets, int32(p.firstNew-b.first))
	return b.all[first:b.Count]
}

// awake returns the agents of a chunk that must decide.
func (j *decideJob) awake(b *workspace, p *population, c *chunk) []int32 {
	switch {
	case p.Panel != nil:
	case c.moving() == c.count || j.wakeAll && c.members() == c.count:
		return b.all[:c.count]
	case c.moving() == 0 && !j.wakeAll && !c.woken:
		return nil
	}
	return b.choose(c, func(row int) bool {
		woken := j.wakeAll || c.woken && p.signals[row]&wake != 0
		return p.isReady(row) && (p.status[row] == agent.Moving || p.status[row].Alive() && woken)
	})
}

// loadSound lays out the agents that choose returns, with their terms, inside their
// feasible sets. It reports whether there are any. Each agent for whom that cannot
// be done goes to reject, after which choose must leave it out.
func (b *workspace) loadSound(p *population, c *chunk, choose func() []int32, reject func(lane int, why string)) bool {
	for lanes := choose(); len(lanes) > 0; lanes = choose() {
		b.load(p, c, lanes)
		b.loadTerms(p)
		if b.checkTerms(p, reject) && (!p.mayBeOutside() || b.enforceRegion(p, reject)) {
			return true
		}
	}
	return false
}

// checkTerms rejects the agents that have a term out of its range. It reports whether there were none.
func (b *workspace) checkTerms(p *population, reject func(lane int, why string)) bool {
	for _, t := range p.checked {
		lanes := b.outOfRange(t)
		for _, lane := range lanes {
			why := b.termComplaint(t, int(lane)) + p.run.undefinedInputs(t.Reads, p, b.row(int(lane)))
			reject(int(lane), p.run.place(t.Source)+": "+why)
		}
		if len(lanes) > 0 {
			return false
		}
	}
	return true
}

// enforceRegion moves the agents that the feasible set has left behind, in a
// copy of their states. It rejects those whose set is empty, and reports whether there were none.
func (b *workspace) enforceRegion(p *population, reject func(lane int, why string)) bool {
	detach(b.X, b.state)
	clear(b.forced[:b.Count])
	all := true
	for _, suspect := range b.MayBeOutside() {
		lane := int(suspect)
		placement := b.place(lane)
		b.forced[lane] = placement.Moved()
		if !placement.Feasible() {
			all = false
			source, why := p.infeasible(placement)
			reject(lane, p.run.place(source)+": "+why)
		}
	}
	return all
}

// infeasible says which key leaves an agent no state, and why.
func (p *population) infeasible(placement model.Placement) (*document.Value, string) {
	if placement == model.NoMultiple {
		return p.Source.Get("state"), "no whole multiple of step lies within the bounds and constraints; " +
			"use a smaller step, or loosen them"
	}
	return cmp.Or(p.Source.Get("constraints"), p.Source.Get("state")), "no state satisfies all the constraints " +
		"and bounds together, so the feasible set is empty; loosen or remove one"
}

// tryStep lays out some agents of a chunk and lets them decide, without moving
// them or changing their memory. It reports whether there are any.
func (b *workspace) tryStep(p *population, c *chunk, lanes []int32) bool {
	return b.stepAside(p, c, lanes, false)
}

func (b *workspace) stepAside(p *population, c *chunk, lanes []int32, onlyLook bool) bool {
	if p.Panel != nil {
		lanes = slices.DeleteFunc(append(b.chosen[:0], lanes...), func(lane int32) bool {
			return !p.isReady(c.first + int(lane))
		})
	}
	if len(lanes) == 0 {
		return false
	}
	b.load(p, c, lanes)
	b.loadTerms(p)
	if !onlyLook {
		detach(b.Memory, b.memory)
		detach(b.Extent, b.extent)
	}
	b.Look, b.Record = onlyLook, false
	b.Step()
	return true
}

// detach points columns at copies of themselves in buffers.
func detach(columns, buffers batch.Columns) {
	for k := range columns {
		copy(buffers[k], columns[k])
		columns[k] = buffers[k]
	}
}

// look measures the criticality of some agents where they stand, without moving them.
func (b *workspace) look(p *population, c *chunk, lanes []int32) bool {
	return b.stepAside(p, c, lanes, true)
}

// fixedSetting returns the value of a setting that is one number for the whole run.
func (p *population) fixedSetting(s *model.Setting) (value float64, ok bool) {
	t := p.Term(s)
	return p.terms[t.Index], t.Shared && !t.Moving
}
