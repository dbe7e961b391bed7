package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// groupIndex numbers keys in the order in which they first appear.
type groupIndex struct {
	keys   []float64
	small  []int32 // one more than the number of each small whole key, as most keys are; 0 if it has none
	others map[float64]int32
}

const mostSmallKeys = 1 << 21

func (x *groupIndex) reset() {
	for _, key := range x.keys {
		if k, ok := smallKey(key); ok {
			x.small[k] = 0
		}
	}
	x.keys = x.keys[:0]
	clear(x.others)
}

func smallKey(key float64) (int, bool) {
	k := int(key)
	return k, 0 <= key && key < mostSmallKeys && float64(k) == key
}

// find returns the number of a key, or -1.
func (x *groupIndex) find(key float64) int32 {
	k, small := smallKey(key)
	switch {
	case !small:
		return x.others[key] - 1
	case k < len(x.small):
		return x.small[k] - 1
	}
	return -1
}

// add returns the number of a key, which may be new but is not NaN.
func (x *groupIndex) add(key float64) int32 {
	if group := x.find(key); group >= 0 {
		return group
	}
	x.keys = append(x.keys, key+0) // not -0
	if k, small := smallKey(key); small {
		x.small = append(x.small, make([]int32, max(0, k+1-len(x.small)))...)
		x.small[k] = int32(len(x.keys))
	} else {
		if x.others == nil {
			x.others = map[float64]int32{}
		}
		x.others[key] = int32(len(x.keys))
	}
	return int32(len(x.keys)) - 1
}

// grouping sorts a population's members by an aggregate's by, and holds the result of each group.
type grouping struct {
	groupIndex
	madeFrom int64   // when the keys or the members had last changed
	rows     []int32 // of the members, group after group
	ends     []int32 // of each group in rows
	results  []float64
	ofNobody float64
}

// valueOf is the result of the group with a key.
func (g *grouping) valueOf(key float64) float64 {
	if group := g.find(key); group >= 0 {
		return g.results[group]
	}
	if math.IsNaN(key) {
		return key
	}
	return g.ofNobody
}

// regroup sorts the members by counting. One whose key is undefined is in no group.
func (r *Run) regroup(g *grouping, p *population, by *scenario.Formula) {
	keys := resized(r.sample.values, p.count)
	r.sample.values = keys
	if by == nil {
		clear(keys)
	} else {
		r.keep = keepJob{by, keys}
		r.pool.each(&r.keep, p)
	}
	g.reset()
	g.ends, r.groupOf = g.ends[:0], resized(r.groupOf, p.count)
	everyone := p.members() == p.count
	for row, key := range keys {
		r.groupOf[row] = -1
		if math.IsNaN(key) || !everyone && !p.isMember(row) {
			continue
		}
		group := g.add(key)
		if int(group) == len(g.ends) {
			g.ends = append(g.ends, 0)
		}
		r.groupOf[row] = group
		g.ends[group]++
	}
	var start int32
	for group, size := range g.ends {
		g.ends[group], start = start, start+size
	}
	g.rows = resized(g.rows, int(start))
	for row, group := range r.groupOf {
		if group >= 0 {
			g.rows[g.ends[group]] = int32(row)
			g.ends[group]++
		}
	}
}

// reduceGroups computes an aggregate for each group. Without by, everyone is in the group 0.
func (r *Run) reduceGroups(p *population, a *scenario.Aggregate) *grouping {
	g, version := &r.groupings[a.ID], p.changedAt(formula.Reads{})
	if a.By != nil {
		version = p.changedAt(a.By.Reads)
	}
	if g.madeFrom != version {
		r.regroup(g, p, a.By)
		g.madeFrom = version
		r.tick()
	}
	share := r.value(a.Share)
	r.evaluateAll(p, a, &r.sample)
	g.results, g.ofNobody = g.results[:0], reduce(a.Statistic, nil, nil, share)
	r.sorted.gather(&r.sample, g.rows)
	var start int32
	for _, end := range g.ends {
		values, with := r.sorted.passing(int(start), int(end))
		g.results, start = append(g.results, reduce(a.Statistic, values, with, share)), end
	}
	return g
}

// gather takes some rows of another sample.
func (s *sample) gather(from *sample, rows []int32) {
	s.values, s.with = gathered(s.values, from.values, rows), gathered(s.with, from.with, rows)
	s.passes = gathered(s.passes, from.passes, rows)
}

func gathered(to, from []float64, rows []int32) []float64 {
	if len(from) == 0 {
		return to[:0]
	}
	to = resized(to, len(rows))
	vec.Gather(to, from, rows)
	return to
}

// passing moves together those in a stretch of the sample that pass the where, and returns them.
func (s *sample) passing(start, end int) (values, with []float64) {
	if len(s.passes) > 0 {
		kept := start
		for row := start; row < end; row++ {
			s.values[kept] = s.values[row]
			if len(s.with) > 0 {
				s.with[kept] = s.with[row]
			}
			kept += count(s.takes(row))
		}
		end = kept
	}
	if len(s.with) > 0 {
		with = s.with[start:end]
	}
	return s.values[start:end], with
}

// keepJob evaluates a formula for every agent.
type keepJob struct {
	formula *scenario.Formula
	values  []float64
}

func (j *keepJob) do(b *workspace, p *population, c *chunk) {
	copy(c.part(j.values), b.evaluate(p, c, j.formula))
}

// lookUpJob gives each agent the result of its group.
type lookUpJob struct {
	*scenario.Aggregate
	groups *grouping
}

func (j *lookUpJob) do(b *workspace, p *population, c *chunk) {
	values := b.evaluate(p, c, j.Key)
	for i, key := range values {
		values[i] = j.groups.valueOf(key)
	}
	p.update(c, j.Input, values)
}
