package engine

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// checkpoint is a copy of what a run is about to try out, and will then take back.
type checkpoint struct {
	uniforms    []float64
	clock       clock
	populations []savedPopulation
}

type savedPopulation struct {
	terms     []float64
	columns   batch.Columns
	writtenAt []int64
}

// saveVariables copies all that the formulas compute.
func (s *checkpoint) saveVariables(r *Run) {
	s.uniforms = append(s.uniforms[:0], r.uniforms...)
	s.clock.copyTimes(&r.clock)
	s.populations = resized(s.populations, len(r.populations))
	for i, p := range r.populations {
		saved := &s.populations[i]
		saved.terms, saved.writtenAt = append(saved.terms[:0], p.terms...), append(saved.writtenAt[:0], p.writtenAt...)
		saved.columns = resized(saved.columns, len(p.columns))
		for column, values := range p.columns {
			if p.isComputed(column) {
				saved.columns[column] = append(saved.columns[column][:0], values...)
			}
		}
	}
}

func (s *checkpoint) restoreVariables(r *Run) {
	copy(r.uniforms, s.uniforms)
	r.copyTimes(&s.clock)
	for i, p := range r.populations {
		saved := &s.populations[i]
		copy(p.terms, saved.terms)
		for column, values := range p.columns {
			if p.isComputed(column) {
				copy(values, saved.columns[column])
				p.writtenAt[column] = saved.writtenAt[column]
			}
		}
	}
}

// isComputed reports a column that can change while nobody decides.
func (p *population) isComputed(column int) bool {
	is := func(v *scenario.Variable) bool { return v.Input == column }
	return column != p.Settled && !slices.ContainsFunc(p.Traits, is) && !slices.ContainsFunc(p.Hoisted, is) &&
		!slices.ContainsFunc(p.States, func(s *scenario.State) bool { return s.Input == column })
}

// copyTimes takes over another clock's notes, but not its time, which never runs back.
func (c *clock) copyTimes(from *clock) {
	c.slots = append(c.slots[:0], from.slots...)
	c.formulas = append(c.formulas[:0], from.formulas...)
	c.aggregates = append(c.aggregates[:0], from.aggregates...)
}
