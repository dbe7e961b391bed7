package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// gap bounds how far best is above the least value of a convex problem. The
// weighted tangents lie under F, and fail to be stationary at the model's
// minimum only by its curvature's pull. That residual can gain no more than it
// does over a box as wide as the point is large, or against the rising price of
// distance.
func (s *Bundle) gap() float64 {
	p, m := s.p, s.model
	if m.unfinished {
		return math.Inf(1)
	}
	var free, priced, rate float64
	for j := range m.d {
		residual := math.Abs(m.pull(j)) + s.carried(j)
		overBox := residual * min(p.Upper[j]-p.Lower[j], s.scale(s.best, j))
		if unit := min(p.Up[j], p.Down[j]); unit > 0 {
			priced, rate = priced+overBox, max(rate, residual/unit)
		} else {
			free += overBox
		}
	}
	if f, q := p.friction(), m.distance(m.d); f.stiffens() {
		priced = min(priced, rate*(q+f.distanceAt(f.price(q)+rate)))
	}
	return s.fall() + free + priced
}

// gapClosed reports that the model promises no more than rounding, and that gap
// bears it out.
func (s *Bundle) gapClosed(at *Point) bool {
	if !s.p.Convex {
		return true
	}
	terms := s.best.noise[0]/vec.Epsilon + s.p.Gain(at, s.best.Point)
	for j, slope := range s.best.Slope[:len(s.best.X)] {
		terms += math.Abs(slope) * s.scale(s.best, j)
	}
	return s.fall() <= 1e3*s.best.noise[0]+1e-12*terms && s.gap() <= gapShare*terms
}
