package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// neighborsJob reduces, for each agent, the values of those it observes.
type neighborsJob struct {
	*scenario.Aggregate
	*sample
	share float64

	// On a complete network, all but oneself is those before joined with those
	// after. Subtracting oneself from the whole would cancel, or spread one's NaN.
	complete bool
	outside  []stats.Moments // for each chunk, of all the others

	// A quantile of all but oneself is at one of three ranks of the whole.
	defined   []float64
	taken     int // how many members pass the where
	undefined int
	ranks     [3]float64
	weight    float64 // of the second of two ranks
	whole     float64 // the quantile of the defined values
}

func (r *Run) updateNeighbors(p *population, a *scenario.Aggregate) {
	j := &r.neighbors
	j.share = r.value(a.Share)
	j.Aggregate, j.sample, j.complete = a, &r.sample, p.graph.Complete && p.members() > 1
	r.evaluateAll(p, a, j.sample)
	if j.complete && a.Statistic == scenario.Quantile {
		j.rank(p)
	} else if j.complete {
		j.surround(p)
	}
	r.pool.each(j, p)
}

func (j *neighborsJob) surround(p *population) {
	var before, after stats.Moments
	j.outside = j.outside[:0]
	for i := range p.chunks {
		j.outside = append(j.outside, before)
		before.Merge(&p.chunks[i].partial)
	}
	for i := len(p.chunks) - 1; i >= 0; i-- {
		j.outside[i].Merge(&after)
		after.Merge(&p.chunks[i].partial)
	}
}

func (j *neighborsJob) rank(p *population) {
	j.defined = j.defined[:0]
	for row, value := range j.values {
		if j.includes(p, row) {
			j.defined = append(j.defined, value)
		}
	}
	j.taken, j.defined = len(j.defined), slices.DeleteFunc(j.defined, math.IsNaN)
	j.undefined, j.whole = j.taken-len(j.defined), stats.Quantile(j.defined, j.share)
	if j.undefined == 0 && j.taken > 1 && !math.IsNaN(j.whole) {
		var rank int
		rank, j.weight = stats.RankOf(j.share, len(j.defined)-1)
		for k := range j.ranks {
			j.ranks[k] = stats.Ranked(j.defined, min(rank+k, len(j.defined)-1))
		}
	}
}

func (j *neighborsJob) do(b *workspace, p *population, c *chunk) {
	results := b.result[:c.count]
	switch {
	case !j.complete:
		for lane := range results {
			results[lane] = j.observed(b, p, c.first+lane)
		}
	case j.Statistic == scenario.Quantile:
		for lane, own := range c.part(j.values) {
			results[lane] = j.quantileWithout(own, j.takes(c.first+lane))
		}
	default:
		j.allButEach(b, p, c, results)
	}
	p.update(c, j.Input, results)
}

func (j *neighborsJob) includes(p *population, row int) bool { return p.isMember(row) && j.takes(row) }

// observed is the statistic of an agent's live neighbors, or of itself if it has none.
func (j *neighborsJob) observed(b *workspace, p *population, row int) float64 {
	var rows []int32
	if !p.graph.Complete {
		rows = p.graph.Neighbors(row)
	}
	if p.members() < p.count {
		b.neighbors = slices.DeleteFunc(append(b.neighbors[:0], rows...), func(k int32) bool {
			return !p.isMember(int(k))
		})
		rows = b.neighbors
	}
	if len(rows) == 0 {
		b.neighbors = append(b.neighbors[:0], int32(row))
		rows = b.neighbors
	}
	b.seen.gather(j.sample, rows)
	values, with := b.seen.passing(0, len(rows))
	if j.Statistic == scenario.Mean {
		return vec.Sum(values) / float64(len(values))
	}
	return reduce(j.Statistic, values, with, j.share)
}

func (j *neighborsJob) allButEach(b *workspace, p *population, c *chunk, results []float64) {
	var after stats.Moments
	before := j.outside[c.index]
	b.before = b.before[:0]
	for lane, own := range c.part(j.values) {
		b.before = append(b.before, before)
		if j.includes(p, c.first+lane) {
			before.Include(own)
		}
	}
	for lane, own := range slices.Backward(c.part(j.values)) {
		b.before[lane].Merge(&after)
		results[lane] = statistic(&b.before[lane], j.Statistic)
		if j.includes(p, c.first+lane) {
			after.Include(own)
		}
	}
}

func (j *neighborsJob) quantileWithout(own float64, taken bool) float64 {
	switch {
	case !taken && j.undefined == 0:
		return j.whole
	case !taken:
		return math.NaN()
	case j.undefined == 1 && math.IsNaN(own):
		return j.whole
	case j.undefined > 0 || j.taken == 1 || math.IsNaN(j.whole):
		return math.NaN()
	}
	low, high := j.ranks[0], j.ranks[1]
	if own <= low {
		low = j.ranks[1]
	}
	if own <= high {
		high = j.ranks[2]
	}
	return stats.Between(low, high, j.weight)
}
