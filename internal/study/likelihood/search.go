package likelihood

import (
	"cmp"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

// search is the fit of one variant under way.
type search struct {
	simulator
	common, own []int // the params of each kind
	variant     int
	steps       int
	journal     *Journal // nil to keep none
	progress    func(variant, steps int)
}

// candidate is a point and the state of the search from it. Its fields are exported for the journal.
type candidate struct {
	Point point
	Scale point     // of each param: about its standard error with the others fixed
	Sums  []float64 // of the outcome at Point

	Common   region
	Own      []region // for each agent; nil if all params are common
	Gain     float64  // of the last Newton step
	Responds []bool   // for each param, the last look across its range changed some prediction
}

// region is the state of the search in the common params, or in one agent's own.
type region struct {
	Radius float64 // the longest Newton step that is trusted
	Moving bool    // Newton steps may still gain
	Looks  int     // how many more looks along the params must fail before the search ends
}

func (c *candidate) isMoving() bool {
	return c.Common.Moving || slices.ContainsFunc(c.Own, func(r region) bool { return r.Moving })
}

func (c *candidate) isLooking() bool {
	return c.Common.Looks > 0 || slices.ContainsFunc(c.Own, func(r region) bool { return r.Looks > 0 })
}

func (c *candidate) agentsWhere(holds func(region) bool) []bool {
	mask := make([]bool, len(c.Own))
	for agent, r := range c.Own {
		mask[agent] = holds(r)
	}
	return mask
}

// adopt moves a candidate to a point if that is better, and returns the gain.
func (s *search) adopt(c *candidate, x point, sums []float64) float64 {
	gain := s.loss(c.Sums) - s.loss(sums)
	if gain > 0 {
		c.Point, c.Sums = x.clone(), sums
	}
	return gain
}

// adoptAgent is adopt for one agent's own params. The common ones must be the same at both points.
func (s *search) adoptAgent(c *candidate, agent int, x point, sums, sd []float64) float64 {
	gain := s.lossOf(agent, c.Sums, sd) - s.lossOf(agent, sums, sd)
	if gain > 0 {
		for _, p := range s.own {
			c.Point[p][agent] = x[p][agent]
		}
		from, to := s.firstSpans[agent], s.firstSpans[agent+1]
		copy(c.Sums[from:to], sums[from:to])
	}
	return gain
}

// maximise climbs from a few starts, and then from whatever better points it sees along each param.
// It returns nil if it finds no point that explains every observation; s.err then says why.
func (s *search) maximise() *candidate {
	var best *candidate
	for _, c := range s.starts() {
		s.climb(c, best)
		best = s.better(best, c)
	}
	for round := 0; s.err == nil && s.steps < s.Budget && best.isLooking(); round++ {
		s.step(best, func() { s.look(best, round) })
		s.climb(best, nil)
	}
	if s.err != nil {
		return nil
	}
	return best
}

// better returns the better of two candidates, agent by agent if no param is common.
func (s *search) better(a, b *candidate) *candidate {
	if a == nil {
		return b
	}
	if s.loss(b.Sums) < s.loss(a.Sums)-leastFailedGain {
		a, b = b, a
	}
	sd := s.deviations(a.Sums)
	for agent := 0; s.common == nil && agent < len(a.Own); agent++ {
		if s.lossOf(agent, b.Sums, sd) < s.lossOf(agent, a.Sums, sd)-leastFailedGain {
			s.adoptAgent(a, agent, b.Point, b.Sums, sd)
			a.Own[agent] = b.Own[agent]
		}
	}
	return a
}

// pointAt gives every agent the same position of each param.
func (s *simulator) pointAt(agents int, position func(param int) float64) point {
	x := make(point, len(s.Params))
	for p, param := range s.Params {
		x[p] = []float64{position(p)}
		if param.Each {
			x[p] = slices.Repeat(x[p], agents)
		}
	}
	return x
}

// givenPosition is that of the scenario's own value of a param.
func (s *simulator) givenPosition(param int) float64 {
	p := s.Params[param]
	return p.Position(s.scenario.Params[p.Index].Value)
}

// trial is a point that was tried as a start.
type trial struct {
	point
	*outcome
	loss   float64
	faulty int // observations
}

// scan tries some points, and sorts them: the fewest faults first, and then the least loss.
func (s *search) scan(points []point) []trial {
	trials := make([]trial, len(points))
	for i, o := range s.evaluate(request{}, points...) {
		trials[i] = trial{point: points[i], outcome: o, loss: s.loss(o.sums)}
		for _, faults := range o.faults {
			trials[i].faulty += faults
		}
	}
	slices.SortStableFunc(trials, func(a, b trial) int {
		return cmp.Or(a.faulty-b.faulty, cmp.Compare(a.loss, b.loss))
	})
	return trials
}

// spread returns points of a Sobol sequence.
func (s *search) spread(count int) (points []point) {
	sobol, positions := design.NewSobol(len(s.Params), s.seed), make([]float64, len(s.Params))
	for i := range count {
		sobol.Point(i, positions)
		points = append(points, s.pointAt(s.agents(), func(p int) float64 { return positions[p] }))
	}
	return points
}

// starts returns the scenario's own values, and the best of some points that cover the ranges.
func (s *search) starts() (starts []*candidate) {
	const smallSample = 20_000 // predictions at a point, up to which more starts cost little
	count := 1
	if len(s.Values)*s.replicates <= smallSample {
		count = 2
	}
	var trials []trial
	for rank := range count {
		c := s.newCandidate()
		s.step(c, func() {
			if trials == nil {
				trials = s.cover()
			}
			c.Point, c.Sums = trials[rank].clone(), slices.Clone(trials[rank].sums)
			if trials[0].faulty > 0 && s.err == nil {
				s.err = s.explainFaults(trials[0].point)
			}
		})
		starts = append(starts, c)
	}
	given := s.newCandidate()
	s.step(given, func() { given.Sums = s.evaluate(request{}, given.Point)[0].sums })
	if s.err != nil {
		return nil
	}
	return slices.DeleteFunc(append([]*candidate{given}, starts...), func(c *candidate) bool {
		repeats := c != given && slices.EqualFunc(c.Point, given.Point, slices.Equal)
		return repeats || math.IsInf(s.loss(c.Sums), 1)
	})
}

// cover ranks points that cover the ranges. It tries more of them if none explains every observation.
func (s *search) cover() (trials []trial) {
	count := min(8*len(s.Params), 64)
	for _, count := range []int{count, 8 * count} {
		points := append(s.spread(count), s.pointAt(s.agents(), s.givenPosition))
		trials = s.scan(points)
		if s.own != nil {
			trials = s.rankByAgent(trials, points)
		}
		if trials[0].faulty == 0 {
			break
		}
	}
	return trials
}

// rankByAgent returns trials in which each agent has its own best values, its second best and so on, with
// the common params of the best trial.
func (s *search) rankByAgent(trials []trial, points []point) []trial {
	if s.common != nil {
		best := trials[0].clone()
		for i := range points {
			for _, p := range s.common {
				points[i] = points[i].with(p, best[p])
			}
		}
		trials = s.scan(points)
	}
	sd, ranked := s.deviations(trials[0].sums), make([]trial, 2)
	for rank := range ranked {
		ranked[rank] = trial{point: trials[0].clone(), outcome: &outcome{sums: slices.Clone(trials[0].sums)}}
	}
	for agent := range s.agents() {
		order := slices.SortedStableFunc(slices.Values(trials), func(a, b trial) int {
			return cmp.Or(a.faults[agent]-b.faults[agent],
				cmp.Compare(s.lossOf(agent, a.sums, sd), s.lossOf(agent, b.sums, sd)))
		})
		from, to := s.firstSpans[agent], s.firstSpans[agent+1]
		for rank := range ranked {
			for _, p := range s.own {
				ranked[rank].point[p][agent] = order[rank].point[p][agent]
			}
			copy(ranked[rank].sums[from:to], order[rank].sums[from:to])
			ranked[rank].faulty += order[rank].faults[agent]
		}
	}
	return ranked
}

func (s *search) newCandidate() *candidate {
	const firstScale = 1e-3
	c := &candidate{
		Point: s.pointAt(s.agents(), s.givenPosition),
		Scale: s.pointAt(s.agents(), func(int) float64 { return firstScale }),
		Gain:  math.Inf(1), Responds: slices.Repeat([]bool{true}, len(s.Params)),
	}
	fresh := region{Radius: firstRadius, Moving: true, Looks: 1}
	if s.common != nil {
		c.Common = fresh
	}
	if s.own != nil {
		c.Own = slices.Repeat([]region{fresh}, s.agents())
	}
	return c
}
