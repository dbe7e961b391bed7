package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/qp"
)

// gap bounds how far best is above the least value of a convex problem. The
// weighted tangents lie under F, and fail to be stationary at the model's
// minimum only by its curvature's pull. That residual can gain no more than it
// does over the box, or against the rising price of distance. With nearby, the
// box is also no wider than the point is large.
func (s *Bundle) gap(nearby bool) float64 {
	p, m := s.p, s.model
	if m.unfinished {
		return math.Inf(1)
	}
	var overBox, rate float64
	for j := range m.d {
		residual, width := math.Abs(m.pull(j))+s.carried(j), p.Upper[j]-p.Lower[j]
		if nearby {
			width = min(width, s.scale(s.best, j))
		}
		if residual != 0 {
			overBox, rate = overBox+residual*width, max(rate, residual/min(p.Up[j], p.Down[j]))
		}
	}
	if f, q := p.friction(), m.distance(m.d); f.stiffens() {
		overBox = min(overBox, rate*(q+f.distanceAt(f.price(q)+rate)))
	}
	return s.fall() + overBox
}

// gapClosed reports that the model promises no more than rounding, and that gap
// bears it out.
func (s *Bundle) gapClosed(at *Point) bool {
	if !s.p.Convex {
		return true
	}
	terms := s.best.noise[0]/epsilon + s.p.Gain(at, s.best.Point)
	for j, slope := range s.best.Slope[:len(s.best.X)] {
		terms += math.Abs(slope) * s.scale(s.best, j)
	}
	return s.fall() <= 1e3*s.best.noise[0]+1e-12*terms && s.gap(true) <= gapShare*terms
}

// precise reports that best is as near to the minimum as was asked.
func (s *Bundle) precise(at *Point) bool {
	p := s.p
	if !(p.Gain(at, s.best.Point) > 0 && s.gap(false) <= p.Precision) {
		return false
	}
	copy(s.scratch, s.best.Slope)
	qp.AddScaled(s.scratch, -1, p.Tilt)
	return qp.Norm(s.scratch) <= p.GradientSlack*p.Distance(s.best.X)
}
