package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// clock notes when each input last changed and each result was last computed,
// so that nothing is computed while nothing it reads has changed.
type clock struct {
	now        int64
	slots      []int64
	columns    [][]int64 // by population
	deaths     []int64   // by population
	formulas   []int64
	aggregates []int64
}

func newClock(s *scenario.Scenario) clock {
	c := clock{
		now: 1, slots: make([]int64, len(s.Slots)), deaths: make([]int64, len(s.Populations)),
		formulas: make([]int64, s.Formulas), aggregates: make([]int64, s.Aggregates),
	}
	for _, p := range s.Populations {
		c.columns = append(c.columns, make([]int64, len(p.Columns)))
	}
	return c
}

func (c *clock) tick() int64 {
	c.now++
	return c.now
}

// changed reports whether an input has changed since a time. Time 0 is never.
func (c *clock) changed(reads formula.Reads, population int, since int64) bool {
	return since == 0 || anyAfter(c.slots, reads.Uniforms, since) ||
		len(reads.Lanes) > 0 && anyAfter(c.columns[population], reads.Lanes, since)
}

func anyAfter(times []int64, inputs []int, since int64) bool {
	for _, i := range inputs {
		if times[i] > since {
			return true
		}
	}
	return false
}

func (r *Run) setSlot(slot int, value float64) {
	if math.Float64bits(value) != math.Float64bits(r.uniforms[slot]) {
		r.uniforms[slot], r.clock.slots[slot] = value, r.clock.tick()
	}
}

func (p *population) touch(column int) { p.run.clock.columns[p.index][column] = p.run.clock.tick() }
