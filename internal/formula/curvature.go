package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// Curvature is what the structure of a formula shows. An affine one is both.
type Curvature struct{ Convex, Concave bool }

func (c Curvature) flipped() Curvature { return Curvature{c.Concave, c.Convex} }

// Times is the curvature of a multiple.
func (c Curvature) Times(factor interval.Interval) Curvature {
	switch {
	case factor.IsZero():
		return Curvature{true, true}
	case factor.Lo >= 0:
		return c
	case factor.Hi <= 0:
		return c.flipped()
	}
	return Curvature{c.Convex && c.Concave, c.Convex && c.Concave}
}

// exponentSlip lets exponents such as 0.1 and 0.9, or ρ and 1/ρ, come to 1
// although float64 cannot hold them exactly.
const exponentSlip = 0x1p-50

// form is what is known of a step f. The powers concern |f| where f keeps one
// sign, and are zero if unknown. They recognise Cobb-Douglas and CES functions
// and norms, whose parts have the wrong curvature for the plain rules.
type form struct {
	Curvature
	constant     bool
	concavePower float64 // |f| is this power of a concave function that is not negative
	convexPower  float64 // |f| is this power, at least 1, of a convex function that is not negative
	logConvex    bool
}

// Curvature returns what holds for the term's formula, without its Factor, on
// the box of the last Expand. If anything does, its domain there is convex.
func (t *Term) Curvature() Curvature {
	for _, s := range t.steps {
		switch {
		case s.Range.IsEmpty():
			s.form = form{}
		case s.fixed, s.op.stepwise() && s.Range.Lo == s.Range.Hi && s.hasConvexDomain():
			s.form = form{Curvature: Curvature{true, true}, constant: true, logConvex: s.Range.Lo > 0}
		default:
			s.form = s.infer().completed(s.Range)
		}
	}
	return t.steps[len(t.steps)-1].form.Curvature
}

// completed derives curvature from the powers, and the powers from curvature.
func (f form) completed(over interval.Interval) form {
	if over.Lo < 0 && over.Hi > 0 {
		return form{Curvature: f.Curvature}
	}
	size := f.Times(over)
	if over.IsZero() {
		size = f.Curvature
	}
	size.Concave = size.Concave || f.concavePower > 0 && f.concavePower <= 1+exponentSlip
	size.Convex = size.Convex || f.concavePower < 0 || f.convexPower > 0 || f.logConvex
	if size.Concave && f.concavePower == 0 {
		f.concavePower = 1
	}
	if size.Convex && f.convexPower == 0 {
		f.convexPower = 1
	}
	f.Curvature = size
	if over.Lo < 0 {
		f.Curvature = size.flipped()
	}
	return f
}

func (s *step) infer() form {
	if s.op == opState {
		return form{Curvature: Curvature{true, true}}
	}
	a := s.a.form
	switch s.op {
	case opNeg:
		return a.scaled(interval.Point(-1))
	case opAdd:
		return s.inferSum()
	case opMul:
		return s.inferProduct()
	case opPowBy:
		return s.inferPower()
	case opExp:
		return form{logConvex: a.Convex}
	case opEntropy:
		return form{Curvature: Curvature{Convex: a.Convex && a.Concave}}
	case opLog:
		positive := s.a.Range.Lo >= 0
		return form{Curvature: Curvature{
			Convex:  positive && (a.logConvex || a.concavePower < 0),
			Concave: a.Concave || positive && a.concavePower > 0,
		}}
	case opMax, opAbs:
		b := s.b.form
		if winner := s.winner(); winner != nil && a.known() && b.known() {
			return winner.form
		}
		return form{Curvature: Curvature{Convex: a.Convex && b.Convex}}
	case opIf:
		if winner := s.winner(); winner != nil && s.a.total() {
			return winner.form
		}
	case opPow:
		if s.a.fixed && s.a.Range.Lo > 0 {
			return s.b.form
		}
	}
	return form{}
}

// known reports that the step's domain is known to be convex.
func (f form) known() bool { return f.Convex || f.Concave }

// total reports that a condition is defined on a convex set.
func (s *step) total() bool {
	return s.form.known() || s.op.stepwise() && s.hasConvexDomain()
}

// hasConvexDomain reports that the arguments of a stepwise operation are defined on convex sets.
func (s *step) hasConvexDomain() bool { return s.a.form.known() && (s.b == nil || s.b.form.known()) }

func (f form) scaled(by interval.Interval) form {
	if by.Lo <= 0 && by.Hi >= 0 && (!by.IsZero() || !f.known()) {
		return form{}
	}
	f.Curvature, f.logConvex = f.Times(by), f.logConvex && by.Lo > 0
	return f
}

func (s *step) inferSum() form {
	a, b := s.a.form, s.b.form
	f := form{Curvature: Curvature{a.Convex && b.Convex, a.Concave && b.Concave}, logConvex: a.logConvex && b.logConvex}
	if both := s.a.Range.Hull(s.b.Range); both.Lo < 0 && both.Hi > 0 {
		return f
	}
	if a.constant {
		a = b
	} else if b.constant {
		b = a
	}
	// (uᵏ + vᵏ)^(1/k) is concave for k ≤ 1 and convex for k ≥ 1.
	low, high := min(a.concavePower, b.concavePower), max(a.concavePower, b.concavePower)
	if low > 0 && high <= 1 {
		f.concavePower = high
	} else if high < 0 {
		f.concavePower = low
	}
	f.convexPower = min(a.convexPower, b.convexPower)
	return f
}

func (s *step) inferProduct() form {
	a, b := s.a.form, s.b.form
	switch {
	case a.constant:
		return b.scaled(s.a.Range)
	case b.constant:
		return a.scaled(s.b.Range)
	}
	f := form{logConvex: a.logConvex && b.logConvex}
	if a.concavePower*b.concavePower > 0 { // a weighted geometric mean is concave
		f.concavePower = a.concavePower + b.concavePower
	}
	return f
}

func (s *step) inferPower() form {
	a, p, over := s.a.form, s.b.number, s.a.Range
	switch {
	case p == 0 || math.IsInf(p, 0) || p != p:
		return form{}
	case p == 1:
		return a
	case over.Lo >= 0 || over.Hi <= 0 && !s.halfLine():
	case s.halfLine() && a.Concave: // the domain is where a is not negative
		a = form{Curvature: a.Curvature}.completed(over.NotNegative())
	case p > 0 && interval.Even(p) && a.Convex && a.Concave:
		a = form{convexPower: 1}
	default:
		return form{}
	}
	f := form{concavePower: a.concavePower * p, logConvex: a.logConvex && p > 0}
	if power := a.convexPower * p; power >= 1-exponentSlip {
		f.convexPower = max(power, 1)
	}
	return f
}
