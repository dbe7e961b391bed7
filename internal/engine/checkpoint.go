package engine

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// checkpoint is a copy of what a run is about to try out, and will then take back.
type checkpoint struct {
	uniforms    []float64
	clock       clock
	populations []savedPopulation

	// Only for saveAll.
	agents    []population
	course    course
	undefined []bool
}

type savedPopulation struct {
	terms     []float64
	columns   batch.Columns
	writtenAt []int64
	offer     model.Options
}

// saveVariables copies all that the formulas compute.
func (s *checkpoint) saveVariables(r *Run) {
	s.uniforms = append(s.uniforms[:0], r.uniforms...)
	s.clock.copyTimes(&r.clock)
	s.populations = resized(s.populations, len(r.populations))
	for i, p := range r.populations {
		saved := &s.populations[i]
		saved.terms, saved.writtenAt = append(saved.terms[:0], p.terms...), append(saved.writtenAt[:0], p.writtenAt...)
		saved.offer.Attributes = takeColumns(nil, p.offer.Attributes, selection{all: true})
		saved.offer.IDs = slices.Clone(p.offer.IDs)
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
		p.offer.Options = saved.offer
		p.offer.madeFrom = 0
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

// saveAll copies all that a period can change.
func (s *checkpoint) saveAll(r *Run) {
	s.uniforms, s.undefined = append(s.uniforms[:0], r.uniforms...), append(s.undefined[:0], r.undefined...)
	s.clock.copyTimes(&r.clock)
	s.course, s.agents = r.course, resized(s.agents, 2*len(r.populations))
	for i, p := range r.populations {
		s.agents[2*i].become(p)
		if p.leavers != nil {
			s.agents[2*i+1].become(p.leavers)
		}
	}
}

func (s *checkpoint) restoreAll(r *Run) {
	copy(r.uniforms, s.uniforms)
	copy(r.undefined, s.undefined)
	r.copyTimes(&s.clock)
	r.course = s.course
	for i, p := range r.populations {
		p.become(&s.agents[2*i])
		if p.leavers != nil {
			p.leavers.become(&s.agents[2*i+1])
		}
	}
	r.tick()
}

// become copies all of a population that a period can change.
func (p *population) become(other *population) {
	all := selection{all: true}
	p.roster.take(&other.roster, all)
	p.store.take(&other.store, all)
	p.lastID, p.firstNew, p.tally, p.membersAt = other.lastID, other.firstNew, other.tally, other.membersAt
	p.chunks, p.writtenAt = append(p.chunks[:0], other.chunks...), append(p.writtenAt[:0], other.writtenAt...)
	p.states, p.chunkStates = append(p.states[:0], other.states...), append(p.chunkStates[:0], other.chunkStates...)
	p.terms, p.failures, p.progress = append(p.terms[:0], other.terms...), other.failures, other.progress
}
