package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func (r *Run) updateAggregates(aggregates []*scenario.Aggregate) {
	for _, a := range aggregates {
		r.updateAggregates(a.Of.Aggregates)
		r.updateAggregates(a.Share.Aggregates)
		p := r.populations[a.Population]
		if max(p.changedAt(a.Of.Reads), p.changedAt(a.Share.Reads)) <= r.aggregates[a.ID] {
			continue
		}
		r.aggregates[a.ID] = r.tick()
		if a.Neighbors {
			r.updateNeighbors(p, a)
		} else {
			r.setSlot(a.Input, r.overPopulation(p, a))
		}
	}
}

// aggregateJob evaluates an aggregate's formula for every agent.
type aggregateJob struct {
	*scenario.Aggregate
	values []float64 // where to keep the values, if they are wanted
}

func (j *aggregateJob) do(b *workspace, p *population, c *chunk) {
	values := b.evaluate(p, c, j.Of)
	if j.Statistic == scenario.Count {
		for i, value := range values {
			if value != 0 && !math.IsNaN(value) {
				values[i] = 1
			}
		}
	}
	if j.values != nil {
		copy(c.part(j.values), values)
	}
	c.partial = stats.Of(p.ofMembers(c, values, values))
}

// evaluateAll returns the moments of an aggregate's formula over the live
// agents, and keeps every agent's value in values unless that is nil.
func (r *Run) evaluateAll(p *population, a *scenario.Aggregate, values []float64) (total stats.Moments) {
	r.aggregate = aggregateJob{a, values}
	r.pool.each(&r.aggregate, p)
	for i := range p.chunks {
		total.Merge(&p.chunks[i].partial)
	}
	return total
}

func (r *Run) overPopulation(p *population, a *scenario.Aggregate) float64 {
	if a.Statistic != scenario.Quantile {
		total := r.evaluateAll(p, a, nil)
		return statistic(&total, a.Statistic)
	}
	values := p.perAgent()
	r.evaluateAll(p, a, values)
	return stats.Quantile(p.appendMembers(values[:0], values), r.value(a.Share))
}

func statistic(m *stats.Moments, s scenario.Statistic) float64 {
	switch s {
	case scenario.Sum, scenario.Count:
		return m.Sum
	case scenario.Mean:
		return m.Mean()
	case scenario.Min:
		return m.Min()
	case scenario.Max:
		return m.Max()
	}
	return m.SD()
}
