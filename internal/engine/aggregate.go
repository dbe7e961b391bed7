package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/vec"
)

func (r *Run) updateAggregates(aggregates []*scenario.Aggregate) {
	for _, a := range aggregates {
		r.updateAggregates(a.Of.Aggregates)
		r.updateAggregates(a.Share.Aggregates)
		p, since := r.populations[a.Population], r.clock.aggregates[a.ID]
		if !r.clock.changed(a.Of.Reads, p.index, since) && !r.clock.changed(a.Share.Reads, p.index, since) &&
			r.clock.deaths[p.index] <= since {
			continue
		}
		r.clock.aggregates[a.ID] = r.clock.now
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

func (j *aggregateJob) do(b *bench, p *population, c *chunk) {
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
	c.partial = momentsOf(p.living(c, values, values))
}

// living returns those of a chunk's values that belong to live agents, in
// buffer if any must go. buffer may be values.
func (p *population) living(c *chunk, values, buffer []float64) []float64 {
	if c.alive() == c.count {
		return values
	}
	buffer = buffer[:0]
	for i, value := range values {
		if isAlive(p.status[c.first+i]) {
			buffer = append(buffer, value)
		}
	}
	return buffer
}

// evaluateAll returns the moments of an aggregate's formula over the live
// agents, and keeps every agent's value in values unless that is nil.
func (r *Run) evaluateAll(p *population, a *scenario.Aggregate, values []float64) (total moments) {
	r.aggregate = aggregateJob{a, values}
	r.pool.each(&r.aggregate, p)
	for i := range p.chunks {
		total.merge(&p.chunks[i].partial)
	}
	return total
}

func (r *Run) overPopulation(p *population, a *scenario.Aggregate) float64 {
	if a.Statistic != scenario.Quantile {
		total := r.evaluateAll(p, a, nil)
		return total.statistic(a.Statistic)
	}
	values := p.perAgent()
	r.evaluateAll(p, a, values)
	return quantile(p.appendLiving(values[:0], values), r.value(a.Share))
}

// appendLiving appends the values of the live agents, from a whole column that may start where to does.
func (p *population) appendLiving(to, column []float64) []float64 {
	for i, value := range column {
		if isAlive(p.status[i]) {
			to = append(to, value)
		}
	}
	return to
}

// neighborsJob reduces, for each agent, the values of those it observes.
type neighborsJob struct {
	*scenario.Aggregate
	values  []float64
	share   float64
	changed flag

	// On a complete network each agent's result comes from the whole less itself.
	total  moments
	ranks  [3]float64 // the values at a quantile's rank and the next two
	weight float64    // of the second of two ranks
	sorted []float64
}

func (r *Run) updateNeighbors(p *population, a *scenario.Aggregate) {
	j := &r.neighbors
	j.share = r.value(a.Share)
	j.Aggregate, j.values = a, p.perAgent()
	j.total = r.evaluateAll(p, a, j.values)
	if p.graph.Complete && slices.Contains([]scenario.Statistic{scenario.Min, scenario.Max, scenario.Quantile}, a.Statistic) {
		j.rank(p)
	}
	if r.pool.each(j, p); j.changed.take() {
		p.touch(a.Input)
	}
}

func (j *neighborsJob) rank(p *population) {
	if j.Statistic != scenario.Quantile {
		j.share = truth(j.Statistic == scenario.Max)
	}
	j.sorted = p.appendLiving(j.sorted[:0], j.values)
	j.ranks = [3]float64{math.NaN(), math.NaN(), math.NaN()}
	if len(j.sorted) > 1 && !math.IsNaN(j.total.low) && 0 <= j.share && j.share <= 1 {
		var rank int
		rank, j.weight = rankOf(j.share, len(j.sorted)-1)
		for k := range j.ranks {
			j.ranks[k] = ranked(j.sorted, min(rank+k, len(j.sorted)-1))
		}
	}
}

func (j *neighborsJob) do(b *bench, p *population, c *chunk) {
	results, allAlive := b.result[:c.count], p.alive() == p.size.Agents
	for lane := range results {
		i := c.first + lane
		if p.graph.Complete && j.total.count > 1 {
			results[lane] = j.without(j.values[i])
			continue
		}
		seen := b.seen[:0]
		if !p.graph.Complete {
			for _, k := range p.graph.Neighbors(i) {
				if allAlive || isAlive(p.status[k]) {
					seen = append(seen, j.values[k])
				}
			}
		}
		if len(seen) == 0 {
			seen = append(seen, j.values[i])
		}
		b.seen, results[lane] = seen, j.over(seen)
	}
	j.changed.raise(p.store(c, j.Input, results))
}

func (j *neighborsJob) over(values []float64) float64 {
	switch j.Statistic {
	case scenario.Quantile:
		return quantile(values, j.share)
	case scenario.Mean:
		return vec.Sum(values) / float64(len(values))
	}
	m := momentsOf(values)
	return m.statistic(j.Statistic)
}

// without is the statistic of all live agents but one with the given value.
func (j *neighborsJob) without(own float64) float64 {
	total := &j.total
	switch j.Statistic {
	case scenario.Min, scenario.Max, scenario.Quantile:
		low, high := j.ranks[0], j.ranks[1]
		if own <= low {
			low = j.ranks[1]
		}
		if own <= high {
			high = j.ranks[2]
		}
		return between(low, high, j.weight)
	}
	rest := moments{count: total.count - 1, sum: total.sum - own, low: total.low, high: total.high}
	gap := own - total.mean()
	rest.squares = max(0, total.squares-float64(gap*gap*total.count/rest.count))
	return rest.statistic(j.Statistic)
}
