package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// commit applies the block's decisions to the agents.
func (b *workspace) commit(p *population, c *chunk) {
	b.measureSteps(p)
	b.followConvergence(p)
	rows := b.all[:b.Count]
	moved, rejected := b.CountOf(batch.Moved), b.CountOf(batch.Rejected)
	if !b.isRoutine(p, c, moved, rejected) {
		rows = b.updateStatuses(p, c)
	}
	b.record(p, c, rows, moved)
}

// record moves the agents, and gives some lanes a row in the ledger.
func (b *workspace) record(p *population, c *chunk, rows []int32, moved int) {
	b.countChanges(p, c, moved)
	b.feedBackLedger(p, c)
	if c.page != nil && c.page.rows != nil {
		b.appendLedger(p, c.page.rows, rows)
	}
	for j, state := range p.States {
		if c.changed > 0 {
			b.unload(p.write(c, state.Input), b.Y[j])
		}
	}
	for k, column := range p.memory {
		b.unload(c.part(column), b.Memory[k])
	}
	for j, column := range p.extent {
		b.unload(c.part(column), b.Extent[j])
	}
}

func (p *population) hasStepTolerance() bool {
	return !p.stepTolerance.Shared || p.terms[p.stepTolerance.Index] > 0
}

// measureSteps sets length to ‖y − x‖∞, if there is a tolerance on that.
func (b *workspace) measureSteps(p *population) {
	if !p.hasStepTolerance() {
		return
	}
	// length = maxⱼ |yⱼ − xⱼ|
	length, move := b.length[:b.Count], b.result[:b.Count]
	clear(length)
	for j, x := range b.X {
		vec.Sub(move, b.Y[j], x)
		vec.Abs(move, move)
		vec.Max(length, length, move)
	}
}

// count is 1 for true. It compiles without a branch to mispredict.
func count(b bool) (n int) {
	if b {
		n = 1
	}
	return n
}

// isRoutine reports that every agent of the block was moving and still is.
func (b *workspace) isRoutine(p *population, c *chunk, moved, rejected int) bool {
	if moved+rejected < b.Count || c.moving() != b.Count || p.Panel != nil || p.hasStepTolerance() {
		return false
	}
	return b.NoneDiverges()
}

// updateStatuses returns the lanes that have a row in the ledger.
func (b *workspace) updateStatuses(p *population, c *chunk) []int32 {
	rows, noMoveEnds := b.listed[:0], !p.hasStepTolerance() && b.NoneDiverges()
	for lane, outcome := range b.Outcome[:b.Count] {
		i := b.row(lane)
		if noMoveEnds && outcome.Tried() && p.status[i] == agent.Moving {
			rows = append(rows, int32(lane))
			continue
		}
		status := b.StatusAfter(lane)
		if outcome == batch.Moved && status == agent.Moving && p.hasStepTolerance() &&
			b.length[lane] <= b.stepTolerance[lane] {
			status = agent.Stalled
		}
		if outcome.Tried() || outcome.Rests() && (status != p.status[i] || b.forced[lane]) {
			rows = append(rows, int32(lane))
		}
		if outcome == batch.Moved || b.forced[lane] {
			p.setStatus(c, i, agent.Moving) // so that a rest begins anew
		}
		p.criticality[i] = b.Criticality[lane]
		if status.Alive() {
			p.setStatus(c, i, status)
		} else {
			p.end(c, i, status, b.explain(p, lane))
		}
	}
	return rows
}

func (b *workspace) hasChanged(lane int) bool {
	return b.Outcome[lane] == batch.Moved || b.forced[lane]
}

func (b *workspace) countChanges(p *population, c *chunk, moved int) {
	c.changed, c.worthwhile = moved, moved-len(b.Unworthy)
	if p.mayBeOutside() || p.Panel != nil || p.Changed != 0 || c.first < len(p.changes) {
		c.changed = 0
		for lane := range b.Count {
			if !b.hasChanged(lane) {
				continue
			}
			row := b.row(lane)
			c.changed++
			if row < len(p.changes) {
				p.changes[row]++
			}
			p.set(c, p.Changed, row, 1)
			if b.forced[lane] || b.isUnjudged(lane) {
				c.forced, c.unjudged = c.forced+count(b.forced[lane]), c.unjudged+count(!b.forced[lane])
				c.worthwhile -= count(b.Outcome[lane] == batch.Moved && b.isWorthwhile(lane))
			}
		}
	}
	c.moved = c.changed > 0
}

func (b *workspace) isUnjudged(lane int) bool {
	return b.observed != nil && b.Look && b.Outcome[lane] == batch.Moved && math.IsNaN(b.Motivation[lane])
}

func (b *workspace) isWorthwhile(lane int) bool {
	_, unworthy := slices.BinarySearch(b.Unworthy, int32(lane))
	return !unworthy
}

// verdict is the ledger's worthwhile. A forced move with no choice after it has none,
// nor has an observed move whose motivation is undefined.
func (b *workspace) verdict(lane int) float64 {
	if b.forced[lane] && b.Outcome[lane] != batch.Moved || b.isUnjudged(lane) {
		return math.NaN()
	}
	return truth(b.isWorthwhile(lane))
}
