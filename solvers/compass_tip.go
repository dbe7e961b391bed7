package solvers

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// tipRounds is how many directions leaveTip averages at most.
const tipRounds = 100

// leaveTips corrects the direction where there is no gradient. At a tip, such as
// x^0.3·y^0.4 has at the origin, the slopes depend on the way out, and those of
// one way may recommend another that gains nothing.
func (c *compass) leaveTips() {
	c.tips = c.tips[:0]
	for _, lane := range c.mended {
		if c.Criticality[lane] > c.Tolerance[lane] && c.leaveTip(int(lane)) {
			c.gradients.Set(int(lane), c.rows)
			c.setLane(int(lane), c.heading, c.direction.Weights)
			c.Criticality[lane] = qp.Norm(c.heading)
			c.tips = append(c.tips, lane)
		}
	}
}

// leaveTip averages the steepest directions for the slopes along the heading so
// far, which is the method of Frank and Wolfe. It reports whether heading and
// rows are to replace the lane's: they descend, or show that nothing does.
func (c *compass) leaveTip(lane int) bool {
	c.locate(c.gradients, lane)
	c.v.Get(lane, c.heading)
	c.mender.probe(lane, c.x)
	c.mender.lean(lane, c.x, 0, -1)
	vec.Sub(c.inward, c.mender.point, c.x)
	v, longest := c.direction.V, c.Criticality[lane]
	for round := 0; ; round++ {
		if !c.lookAlongHeading(lane) || !c.direction.Steepest(c.rows) {
			return false
		}
		length := qp.Norm(v)
		if length <= c.Tolerance[lane] {
			copy(c.heading, v)
			return true
		}
		limit := longest
		if now := qp.Norm(c.heading); c.fallRate() <= 0 { // only its direction is worth keeping
			limit = min(now, length)
			vec.Scale(c.heading, c.heading, limit/now)
		}
		vec.Scale(v, v, min(1, limit/length))
		qp.AddScaled(v, -1, c.heading)
		if qp.Norm(v) <= 1e-2*qp.Norm(c.heading) || round == tipRounds {
			return round > 0 && c.shortenHeading() > c.Tolerance[lane]
		}
		qp.AddScaled(c.heading, 1/float64(round+2), v)
	}
}

// lookAlongHeading sets rows to the gradients a nudge along the heading, and
// barely off any bound that it follows.
func (c *compass) lookAlongHeading(lane int) bool {
	var nudges float64
	for j, x := range c.x {
		nudges = max(nudges, math.Abs(c.heading[j])/nudgeAt(x))
	}
	copy(c.y, c.x)
	qp.AddScaled(c.y, 1/max(nudges, 1), c.heading)
	qp.AddScaled(c.y, 1e-6, c.inward)
	c.needs.At(lane, c.y, c.jet)
	defined := c.mender.mend(lane, c.y, c.jet)
	copy(c.rows, c.jet.Slope)
	return defined
}

// shortenHeading makes every slope along the heading at most minus its squared
// length, as for a steepest direction, and returns that length.
func (c *compass) shortenHeading() float64 {
	share := min(max(c.fallRate()/qp.Dot(c.heading, c.heading), 0), 1)
	vec.Scale(c.heading, c.heading, share)
	return qp.Norm(c.heading)
}

// fallRate is the least rate at which a need falls along the heading.
func (c *compass) fallRate() float64 {
	rate := math.Inf(1)
	for i := range c.slopes {
		rate = min(rate, -qp.Dot(c.heading, c.rows[i*c.States:]))
	}
	return rate
}
