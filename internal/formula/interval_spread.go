package formula

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// Spread bounds a product of positive powers of several states, such as a
// Cobb-Douglas function, by terms of one state each. Where no state is negative,
// the parts and rest add up to something of the term's sign and at least its
// size, Factor included. They equal it along the ray from the origin through a
// point, whose states must be positive. There are no parts for other formulas.
// The expansion of t is overwritten, and the parts last until the next call.
//
// This is the inequality of the arithmetic and geometric means: with A = Σ aⱼ,
// Π uⱼ^aⱼ ≤ Σ (aⱼ/A)·uⱼ^A.
func (t *Term) Spread(box []interval.Interval, through []float64) (parts []*Term, rest interval.Interval) {
	if t.exponents == nil {
		t.exponents = make([]float64, len(t.States))
	}
	clear(t.exponents)
	if len(t.States) < 2 || !t.steps[len(t.steps)-1].readExponents(t.exponents) {
		return nil, rest
	}
	t.Expand(box, through)
	if t.Centre.IsEmpty() || !t.Centre.Bounded() {
		return nil, rest
	}
	var sum interval.Interval
	for _, exponent := range t.exponents {
		sum = sum.Add(interval.Point(exponent))
	}
	degree := sum.Hi // what rounding adds to A is the weight of the constant 1
	share := t.Centre.Mul(t.Factor).Mul(interval.Point(degree).Inverse())
	for a, j := range t.States {
		if a == len(t.parts) {
			t.parts = append(t.parts, newPowerTerm(j))
		}
		part := t.parts[a]
		part.Factor = share.Scale(t.exponents[a]).Mul(interval.Point(through[j]).Pow(-degree))
		part.steps[len(part.steps)-1].b.hold(interval.Point(degree))
	}
	return slices.Clip(t.parts), interval.Point(degree).Sub(sum).Mul(share)
}

// readExponents reports that a step is a fixed multiple of a product of positive
// powers of distinct states, and stores the powers.
func (s *step) readExponents(exponents []float64) bool {
	base, power := s, 1.0
	switch {
	case s.fixed:
		return true
	case s.op == opNeg:
		return s.a.readExponents(exponents)
	case s.op == opMul:
		return s.a.readExponents(exponents) && s.b.readExponents(exponents)
	case s.op == opPowBy:
		base, power = s.a, s.b.number
	}
	if base.op != opState || exponents[base.state] != 0 || !(power > 0 && power < 1e3) {
		return false
	}
	exponents[base.state] = power
	return true
}

// newPowerTerm returns a state to a power that is yet to be set.
func newPowerTerm(state int) *Term {
	b := termBuilder{Term: &Term{States: []int{state}}}
	b.emit(opPowBy, b.add(step{op: opState, state: state}), b.literal(1))
	return b.finish()
}
