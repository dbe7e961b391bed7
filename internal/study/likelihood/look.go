package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

// notableGain is the least gain in the log likelihood that sends the search on.
const notableGain = 1e-4

// furtherLooks follow one that gained, or that showed the likelihood to be no parabola.
const furtherLooks = 3

// look tries other values of the params, near and far. That leads out of the plateaus, steps and small
// local maxima at which slopes say nothing, such as a threshold of resistance makes.
func (s *search) look(c *candidate, round int) {
	looking, looksAtCommon := c.agentsWhere(func(r region) bool { return r.Looks > 0 }), c.Common.Looks > 0
	for agent := range c.Own {
		c.Own[agent].Looks = max(c.Own[agent].Looks-1, 0)
	}
	c.Common.Looks = max(c.Common.Looks-1, 0)
	if slices.Contains(looking, true) {
		s.lookAt(c, s.own, looking, round)
	}
	if looksAtCommon {
		s.lookAt(c, s.common, nil, round)
	}
}

// lookAt is look for the own params of some agents, or for the common params if agents is nil. The first
// round moves one param at a time. Later ones also move all of them together.
func (s *search) lookAt(c *candidate, params []int, agents []bool, round int) {
	for _, p := range params {
		points := alongParam(c, p, round)
		outcomes := s.evaluate(request{active: agents}, points...)
		if round == 0 {
			s.judgeRoughness(c, p, outcomes)
		}
		s.takeBest(c, agents, points, outcomes)
	}
	if round > 0 && len(params) > 1 {
		points := s.scatter(c, params, round)
		s.takeBest(c, agents, points, s.evaluate(request{active: agents}, points...))
	}
}

// judgeRoughness asks for further looks where the first two points of alongParam belie the information.
func (s *search) judgeRoughness(c *candidate, param int, outcomes []*outcome) {
	sd, each := s.deviations(c.Sums), s.Params[param].Each
	c.Responds[param] = slices.ContainsFunc(outcomes, func(o *outcome) bool { return s.differ(c.Sums, o.sums, sd) })
	for i, position := range c.Point[param] {
		rise := floats.Sum(s.rises(c.Sums, outcomes[:2], sd, each, i))
		if c.Responds[param] && !isOnBound(position) && !isLikeParabola(rise, nearLook*nearLook) {
			c.regionOf(each, i).Looks = furtherLooks
		}
	}
}

func (c *candidate) regionOf(each bool, agent int) *region {
	if each {
		return &c.Own[agent]
	}
	return &c.Common
}

// takeBest moves each of some agents, or else the common params, to the best of some points, if that gains.
// Newton steps then begin again, also in the params of the other kind.
func (s *search) takeBest(c *candidate, agents []bool, points []point, outcomes []*outcome) {
	sd, each := s.deviations(c.Sums), agents != nil
	for i := range max(len(agents), 1) {
		rises := s.rises(c.Sums, outcomes, sd, each, i)
		best := floats.MinIdx(rises)
		if each && !agents[i] || !(rises[best] < -notableGain) {
			continue
		}
		*c.regionOf(each, i) = region{Radius: firstRadius, Moving: true, Looks: furtherLooks}
		if !each {
			s.adopt(c, points[best], outcomes[best].sums)
			s.wakeAgents(c)
			continue
		}
		s.adoptAgent(c, i, points[best], outcomes[best].sums, sd)
		if s.common != nil {
			c.Common.Moving, c.Common.Radius = true, max(c.Common.Radius, floats.Max(pick(c.Scale, s.common, 0)))
		}
	}
}

// scatter lists points that move some params together, in many directions and by many distances.
func (s *search) scatter(c *candidate, params []int, round int) (points []point) {
	const count, distances = 64, 8
	sobol, shares := design.NewSobol(len(params), s.seed), make([]float64, len(params))
	for k := range count {
		sobol.Point(round*count+k, shares)
		x, distance := c.Point.clone(), math.Pow(2.5, -1.5-float64(k*distances/count))
		for i, p := range params {
			for agent, now := range x[p] {
				x[p][agent] = clamp(now+float64(distance*(2*shares[i]-1)), 0, 1)
			}
		}
		points = append(points, x)
	}
	return points
}

// nearLook is the distance of the first two points of a look, in scales.
const nearLook = 0.5

// isLikeParabola reports that the loss rose about as much as the information said it would.
func isLikeParabola(rise, expected float64) bool { return expected/2 < rise && rise < 2*expected }

// alongParam lists the points of a look: two pairs a few scales away, and a grid across the range. Later
// rounds shift these, and add pairs at fixed shares of the range, in case the scale means nothing.
func alongParam(c *candidate, param, round int) (points []point) {
	const gridSize, ladderSize = 6, 6
	_, shift := math.Modf(0.5 + float64(round)*math.Phi)
	add := func(position func(now, scale float64) float64) {
		positions := make([]float64, len(c.Point[param]))
		for i, now := range c.Point[param] {
			positions[i] = clamp(position(now, c.Scale[param][i]), 0, 1)
		}
		points = append(points, c.Point.with(param, positions))
	}
	stretch := math.Pow(4, shift-0.5)
	for _, scales := range []float64{nearLook, -nearLook, 4 * nearLook, -4 * nearLook} {
		add(func(now, scale float64) float64 { return now + float64(scales*stretch*scale) })
	}
	for k := range gridSize {
		add(func(_, _ float64) float64 { return (float64(k) + shift) / gridSize })
	}
	for k := 0; round > 0 && k < ladderSize; k++ {
		distance := stretch * math.Pow(4, -2-float64(k))
		add(func(now, _ float64) float64 { return now + distance })
		add(func(now, _ float64) float64 { return now - distance })
	}
	return points
}

// rises gives the loss of each outcome over that of some sums: one agent's if each, and else everyone's.
func (s *search) rises(sums []float64, outcomes []*outcome, sd []float64, each bool, agent int) []float64 {
	rises := make([]float64, len(outcomes))
	for k, o := range outcomes {
		if each {
			rises[k] = s.lossOf(agent, o.sums, sd) - s.lossOf(agent, sums, sd)
		} else {
			rises[k] = s.loss(o.sums) - s.loss(sums)
		}
	}
	return rises
}

// differ reports that some agent's loss differs by more than rounding.
func (s *search) differ(a, b, sd []float64) bool {
	for agent := range s.agents() {
		if math.Abs(s.lossOf(agent, a, sd)-s.lossOf(agent, b, sd)) > leastInformation {
			return true
		}
	}
	return false
}
