package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// updateAggregates computes those that are out of date. reader is the population whose formula reads them, if any.
func (r *Run) updateAggregates(aggregates []*scenario.Aggregate, reader *population) {
	for _, a := range aggregates {
		p := r.over(a)
		changedAt := r.prepare(a, p)
		if a.Key != nil {
			r.updateAggregates(a.Key.Aggregates, reader)
			changedAt = max(changedAt, reader.changedAt(a.Key.Reads))
		}
		// those who have left are new each time, and share the note with the others
		if !a.PerAgent() || !reader.hasLeft {
			if changedAt <= r.aggregates[a.ID] {
				continue
			}
			r.aggregates[a.ID] = r.tick()
		}
		switch {
		case a.Neighbors:
			r.updateNeighbors(p, a)
		case a.Key != nil:
			r.lookUp = lookUpJob{a, r.reduceGroups(p, a)}
			r.pool.each(&r.lookUp, reader)
		case a.Where == nil && a.Statistic.FromMoments():
			total := r.evaluateAll(p, a, nil)
			r.setSlot(a.Input, statistic(&total, a.Statistic))
		default:
			r.setSlot(a.Input, r.reduceGroups(p, a).valueOf(0))
		}
	}
}

// over returns the population over which an aggregate runs.
func (r *Run) over(a *scenario.Aggregate) *population {
	if a.Exits {
		return r.populations[a.Population].leavers
	}
	return r.populations[a.Population]
}

// prepare computes the aggregates inside an aggregate, and returns when its inputs last changed.
func (r *Run) prepare(a *scenario.Aggregate, p *population) (changedAt int64) {
	for _, f := range a.Formulas() {
		if f != nil {
			r.updateAggregates(f.Aggregates, p)
			changedAt = max(changedAt, p.changedAt(f.Reads))
		}
	}
	return changedAt
}

// sample holds an aggregate's formulas for every agent. with and passes are empty if it has no such formula.
type sample struct{ values, with, passes []float64 }

func (s *sample) resize(a *scenario.Aggregate, agents int) {
	s.values = resized(s.values, agents)
	s.with, s.passes = resized(s.with, agents*count(a.With != nil)), resized(s.passes, agents*count(a.Where != nil))
}

// takes reports whether a member passes the aggregate's where.
func (s *sample) takes(row int) bool { return len(s.passes) == 0 || s.passes[row] != 0 }

// aggregateJob evaluates an aggregate's formulas for every agent.
type aggregateJob struct {
	*scenario.Aggregate
	keep *sample // where to keep the values, if they are wanted
}

func (j *aggregateJob) do(b *workspace, p *population, c *chunk) {
	if j.With != nil {
		copy(c.part(j.keep.with), b.evaluate(p, c, j.With))
	}
	if j.Where != nil {
		copy(c.part(j.keep.passes), b.evaluate(p, c, j.Where))
	}
	values := b.evaluate(p, c, j.Of)
	for i := 0; j.Statistic == scenario.Count && i < len(values); i++ {
		if values[i] != 0 && !math.IsNaN(values[i]) {
			values[i] = 1
		}
	}
	for i := 0; j.Where != nil && i < len(values); i++ {
		if math.IsNaN(j.keep.passes[c.first+i]) {
			values[i] = math.NaN() // an undefined condition spreads, like any undefined value
		}
	}
	if j.keep != nil {
		copy(c.part(j.keep.values), values)
	}
	switch {
	case j.Where == nil && (j.keep == nil || j.Neighbors):
		c.partial = stats.Of(p.ofMembers(c, values, values))
	case j.Neighbors:
		c.partial = stats.Moments{}
		for i, value := range values {
			if p.isMember(c.first+i) && j.keep.takes(c.first+i) {
				c.partial.Include(value)
			}
		}
	}
}

// evaluateAll keeps an aggregate's formulas for every agent. If keep is nil, it
// returns the moments of the members instead.
func (r *Run) evaluateAll(p *population, a *scenario.Aggregate, keep *sample) (total stats.Moments) {
	if keep != nil {
		keep.resize(a, p.count)
	}
	r.aggregate = aggregateJob{a, keep}
	r.pool.each(&r.aggregate, p)
	for i := 0; keep == nil && i < len(p.chunks); i++ {
		total.Merge(&p.chunks[i].partial)
	}
	return total
}
