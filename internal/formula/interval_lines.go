package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// The lines below the steps that are not convex as a whole. Each rule reports whether it applies.

// byCurve replaces a function φ of one argument, signed like its weight. A convex φ is above its tangent,
// and a concave one above its secant.
func (b cutBuilder) byCurve(s *step, sign float64) bool {
	over, size := s.argument, s.weight.Abs()
	if over.IsEmpty() {
		return false
	}
	here := middle(s.a.Centre)
	inside := min(max(here, over.Lo), over.Hi)
	whole := s.derivatives(over)
	at, curve := interval.Point(inside), whole.second.Scale(sign)
	if at.IsEmpty() || !at.Bounded() || whole.value.IsEmpty() || curve.IsEmpty() {
		return false
	}
	// φ(a) ≥ level + slope·a
	level, slope, bend := whole.value.Scale(sign), interval.Interval{}, 0.0
	switch {
	case curve.Lo >= 0:
		d := s.derivatives(at)
		value, first := d.value.Scale(sign), d.first.Scale(sign)
		if isFinite(value) && isFinite(first) {
			level, slope, bend = value.Sub(first.Mul(at)), first, sign*middle(d.second)
		}
	case curve.Hi > 0:
		return false
	case over.Bounded():
		low, high := s.derivatives(interval.Point(over.Lo)).value, s.derivatives(interval.Point(over.Hi)).value
		if rise := sign * (middle(high) - middle(low)) / (over.Hi - over.Lo); rise-rise == 0 {
			slope = interval.Point(rise)
			level = low.Scale(sign).Sub(slope.Scale(over.Lo)).Hull(high.Scale(sign).Sub(slope.Scale(over.Hi)))
		}
	}
	b.add(level.Mul(size))
	s.a.inherit(slope.Mul(size))
	if bend > 0 {
		b.addOuter(s.a, bend*size.Hi)
	}
	shortfall := size.Hi * (sign*middle(s.Centre) - level.Lo - float64(slope.Lo*here))
	b.noteDivisible(shortfall, s.limits, over, over.SplitNear(here))
	return true
}

func isFinite(a interval.Interval) bool { return !a.IsEmpty() && a.Bounded() }

// byBranches replaces max(a, b). It is at least either branch. It is at most b plus the secant of
// max(a − b, 0).
func (b cutBuilder) byBranches(s *step) bool {
	w, lead, here := s.weight, s.argument, middle(s.a.Centre)-middle(s.b.Centre)
	switch {
	case w.Lo > 0 && here >= 0, w.Lo < 0 && lead.Lo >= 0:
		s.a.inherit(w)
	case w.Lo > 0, lead.Hi <= 0:
		s.b.inherit(w)
	default:
		// max(a, b) ≤ share·a + (1 − share)·b + excess
		share := interval.Point(1 / (1 - lead.Lo/lead.Hi))
		if share.IsEmpty() {
			share = interval.Point(0.5)
		}
		rest := interval.Point(1).Sub(share)
		excess := max(lead.Mul(rest).Hi, -lead.Mul(share).Lo)
		s.a.inherit(w.Mul(share))
		s.b.inherit(w.Mul(rest))
		b.add(interval.Interval{Hi: excess}.Mul(w))
		b.noteDivisible(w.Lo*(max(here, 0)-float64(share.Lo*here)-excess), s.limits, lead, 0)
	}
	return true
}

// byConcaveRoot replaces a gain whose size F has a concave root u = F^r, such as a Cobb-Douglas function
// with increasing returns. F is convex in u, and so below its secant; and u is below its tangent.
func (b cutBuilder) byConcaveRoot(s *step) bool {
	sign, over, size := math.Copysign(1, s.Centre.Lo), s.argument, s.Centre.Abs()
	w := s.weight.Scale(sign)
	if s.form.concavePower <= 1 || w.Hi >= 0 || size.Lo == 0 || !over.Bounded() {
		return false
	}
	r := (1 - 4*exponentSlip) / s.form.concavePower
	low, high := interval.Point(over.Lo), interval.Point(over.Hi)
	rootLow, rootHigh, root := low.Pow(r), high.Pow(r), size.Pow(r)
	slope := (over.Hi - over.Lo) / (rootHigh.Hi - rootLow.Lo)
	if slope-slope != 0 {
		return false
	}
	// F ≤ level + slope·u, and ∇u = r·(u/F)·∇F
	level := low.Sub(rootLow.Scale(slope)).Hull(high.Sub(rootHigh.Scale(slope)))
	rate := root.Mul(size.Inverse()).Scale(r).Scale(slope).Mul(s.weight)
	b.add(level.Add(root.Scale(slope)).Mul(w))
	b.addTangent(s, rate, interval.Interval{})
	b.addHessian(s, middle(rate))
	b.addOuter(s, middle(rate)*(r-1)/middle(s.Centre))
	at := math.Pow(rootLow.Hull(rootHigh).SplitNear(root.Lo), 1/r)
	b.noteDivisible(w.Lo*(size.Lo-level.Hi-float64(slope*root.Lo)), s.limits, over, at)
	return true
}

// byMcCormick replaces a product by ab = (a − i)·(b − k) + k·a + i·b − i·k, at the corner (i, k) of the
// factors' ranges that is nearest among those where the first part has the sign of the weight.
func (b cutBuilder) byMcCormick(s *step, sign float64) bool {
	first, second := s.a.over, s.b.over.Scale(sign)
	i, k, least := 0.0, 0.0, math.Inf(1)
	for _, corner := range [2][2]float64{{first.Lo, second.Lo}, {first.Hi, second.Hi}} {
		part := (middle(s.a.Centre) - corner[0]) * (float64(sign*middle(s.b.Centre)) - corner[1])
		if part-part == 0 && part < least {
			i, k, least = corner[0], sign*corner[1], part
		}
	}
	if least == math.Inf(1) {
		return false
	}
	s.a.inherit(s.weight.Scale(k))
	s.b.inherit(s.weight.Scale(i))
	b.add(s.weight.Scale(i).Scale(-k))
	b.noteError(least * s.weight.Magnitude())
	return true
}
