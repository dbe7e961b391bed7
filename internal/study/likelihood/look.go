package likelihood

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// notableGain is the least gain in the log likelihood that sends the search on.
const notableGain = 1e-4

// look tries other values of one param at a time, near and far. That leads out of the plateaus, steps
// and small local maxima at which slopes say nothing, such as a threshold of resistance makes.
func (s *search) look(c *candidate, round int) {
	const furtherLooks = 2 // after one that gained, or that showed the likelihood to be no parabola
	looking := c.agentsWhere(func(r region) bool { return r.Looks > 0 })
	looksAtCommon := c.Common.Looks > 0
	for agent := range c.Own {
		c.Own[agent].Looks = max(c.Own[agent].Looks-1, 0)
	}
	c.Common.Looks = max(c.Common.Looks-1, 0)
	for p, param := range s.Params {
		var active []bool
		if param.Each {
			active = looking
		}
		if param.Each && !slices.Contains(looking, true) || !param.Each && !looksAtCommon {
			continue
		}
		points := alongParam(c, p, round)
		outcomes, sd := s.evaluate(request{active: active}, points...), s.deviations(c.Sums)
		if round == 0 {
			c.Responds[p] = slices.ContainsFunc(outcomes, func(o *outcome) bool { return s.differ(c.Sums, o.sums, sd) })
		}
		for i := range c.Point[p] {
			if param.Each && !looking[i] {
				continue
			}
			r, gain, isRough := &c.Common, 0.0, false
			if param.Each {
				r = &c.Own[i]
			}
			rises := s.rises(c.Sums, outcomes, sd, param, i)
			if best := floats.MinIdx(rises); rises[best] < -notableGain && param.Each {
				gain = s.adoptAgent(c, i, points[best], outcomes[best].sums, sd)
			} else if rises[best] < -notableGain {
				gain = s.adopt(c, points[best], outcomes[best].sums)
			} else if round == 0 && c.Responds[p] && !isOnBound(c.Point[p][i]) {
				isRough = !isLikeParabola(rises[0]+rises[1], nearLook*nearLook)
			}
			if gain > 0 || isRough {
				r.Looks = furtherLooks
			}
			if gain > 0 {
				r.Moving, r.Radius = true, firstRadius
				s.afterGain(c, param)
			}
		}
	}
}

// afterGain lets the params of the other kind adjust.
func (s *search) afterGain(c *candidate, param Param) {
	if !param.Each {
		s.wakeAgents(c)
	} else if s.common != nil {
		c.Common.Moving, c.Common.Radius = true, max(c.Common.Radius, floats.Max(pick(c.Scale, s.common, 0)))
	}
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

// rises gives the loss of each outcome over that of some sums: one agent's for its own param, and else everyone's.
func (s *search) rises(sums []float64, outcomes []*outcome, sd []float64, param Param, agent int) []float64 {
	rises := make([]float64, len(outcomes))
	for k, o := range outcomes {
		if param.Each {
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
