package engine

import (
	"math"
	"sync/atomic"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// clock orders the changes of inputs and the computing of results, so that
// nothing is computed while nothing that it reads has changed.
type clock struct {
	period int
	now    int64

	slots                []int64 // when each last changed
	formulas, aggregates []int64 // when each was last computed; 0 is never
}

func newClock(s *scenario.Scenario) clock {
	return clock{
		now: 1, slots: make([]int64, len(s.Slots)),
		formulas: make([]int64, s.Formulas), aggregates: make([]int64, s.Aggregates),
	}
}

// stamp notes that something changes now. Any worker may call it.
func (c *clock) stamp(changedAt *int64) {
	if atomic.LoadInt64(changedAt) != c.now {
		atomic.StoreInt64(changedAt, c.now)
	}
}

// tick returns a time that follows all changes so far, and precedes all to come.
func (c *clock) tick() int64 {
	c.now++
	return c.now - 1
}

// latest is the last of the times at which some inputs changed.
func latest(times []int64, inputs []int) (last int64) {
	for _, i := range inputs {
		last = max(last, times[i])
	}
	return last
}

// changedAt is when an input of a formula, or the set of members, last changed. It is at least 1.
func (p *population) changedAt(reads formula.Reads) int64 {
	return max(1, p.membersAt, latest(p.run.slots, reads.Uniforms), latest(p.writtenAt, reads.Lanes))
}

func (r *Run) setSlot(slot int, value float64) {
	if math.Float64bits(value) != math.Float64bits(r.uniforms[slot]) {
		r.uniforms[slot], r.slots[slot] = value, r.now
	}
}
