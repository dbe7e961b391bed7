package formula

import "slices"

// These tests concern the term's formula, without its Factor, on the box of the last Expand.
// Zero times a formula is undefined wherever that is undefined or infinite, so they matter for any Factor.

// MayBeUndefined reports that a root, a logarithm or a power may get an argument outside its domain.
func (t *Term) MayBeUndefined() bool {
	return slices.ContainsFunc(t.steps, func(s *step) bool {
		return s.Range.IsEmpty() || s.halfLine() && s.a.Range.Lo < 0
	})
}

// MayHavePole reports that a logarithm or a divisor may get zero.
func (t *Term) MayHavePole() bool {
	return slices.ContainsFunc(t.steps, func(s *step) bool {
		return (s.op == opLog || s.op == opPowBy && !(s.b.number >= 0)) && s.a.Range.Has(0)
	})
}

// HasConvexDomain reports that the formula has no hole between two points at which it is finite.
func (t *Term) HasConvexDomain() bool {
	return !t.MayBeUndefined() && !t.MayHavePole() || t.Curvature() != Curvature{}
}
