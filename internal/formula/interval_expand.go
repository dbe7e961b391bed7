package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// Expansion encloses a formula f on a box, about a centre c in it, by slope
// arithmetic of second order. Wherever f(c + d) is defined in the box,
//
//	f(c + d) − f(c) = s·d = g·d + ½ dᵀ·K·d
//
// for some s in Slope, g in Tangent and K in Curve. These are divided
// differences, so they are tighter than derivatives and stay finite at the end
// of a square root. All are indexed like the term's States.
type Expansion struct {
	Range          interval.Interval // empty if f is nowhere defined
	Centre         interval.Interval // f(c); if empty, only Range holds
	Slope, Tangent []interval.Interval
	Curve          []interval.Interval // the lower triangle, by rows; not set if Flat
	Flat           bool                // K is zero
	Steep          bool                // Tangent need not hold a subgradient at c
}

// Expand encloses the term on a box, about a point of it. Both are indexed by state.
// With no centre it does so about every point, and Tangent then holds all gradients unless it is Steep.
func (t *Term) Expand(box []interval.Interval, centre []float64) {
	for _, s := range t.steps {
		switch s.op {
		case opConst:
		case opState:
			j := t.States[s.state]
			s.Range, s.Centre = box[j], box[j]
			if centre != nil {
				s.Centre = interval.Point(centre[j])
			}
		default:
			s.expand()
		}
	}
	last := t.steps[len(t.steps)-1]
	t.Expansion, t.Gap = &last.Expansion, interval.Interval{}
	if last.op == opIf && last.Steep && !last.Centre.IsEmpty() {
		t.joinBranches(last)
	}
}

// joinBranches expands an if as the hull of its branches, and a gap for their
// different values at the centre. Unlike a jump, that shrinks with the box where
// the branches meet, as those of a piecewise cost do.
func (t *Term) joinBranches(root *step) {
	e, centres, left := &t.joined, interval.Empty(), len(t.steps)
	var join func(s *step) bool
	join = func(s *step) bool {
		left--
		switch {
		case s.Range.IsEmpty():
			return true
		case s.op == opIf && s.winner() != nil:
			return join(s.winner())
		case s.op == opIf:
			return left > 0 && join(s.b) && join(s.c)
		case s.Centre.IsEmpty():
			return false
		case centres.IsEmpty():
			e.copy(&s.Expansion)
		}
		for i, slope := range s.Slope {
			e.Slope[i] = e.Slope[i].Hull(slope)
		}
		e.includeTangent(&s.Expansion)
		centres = centres.Hull(s.Centre)
		return true
	}
	if join(root) && !centres.IsEmpty() {
		e.Range, e.Centre, e.Steep = root.Range, root.Centre, true
		t.Expansion, t.Gap = e, centres.Sub(root.Centre)
	}
}

func (s *step) expand() {
	a, b := s.a, s.b
	switch {
	case s.op == opPow, s.op == opPowBy && b.number-b.number != 0:
		s.expandRarePower()
	case s.op == opPowBy && b.number == 0:
		s.jump(interval.Point(1), interval.Point(1)) // even where the base is undefined
	case s.op == opIf:
		s.expandIf()
	case a.Range.IsEmpty() || b != nil && b.Range.IsEmpty():
		s.Range, s.Centre = interval.Empty(), interval.Empty()
	case s.op == opNeg:
		s.scaled(&a.Expansion, interval.Point(-1))
	case s.op == opAdd:
		s.expandSum(&a.Expansion, &b.Expansion)
	case s.op == opMul:
		s.expandProduct()
	case s.op == opMax || s.op == opAbs:
		s.expandMax()
	case s.op.stepwise():
		s.expandStepwise()
	default:
		s.expandCurve()
	}
}

// atCentre applies a binary operation to centres that may be empty.
func atCentre(f func(a, b interval.Interval) interval.Interval, a, b interval.Interval) interval.Interval {
	if a.IsEmpty() || b.IsEmpty() {
		return interval.Empty()
	}
	return f(a, b)
}

// bend makes Curve ready to be added to.
func (e *Expansion) bend() {
	if n := len(e.Slope); e.Curve == nil {
		e.Curve = make([]interval.Interval, n*(n+1)/2)
	} else if e.Flat {
		clear(e.Curve)
	}
	e.Flat = false
}

// addCurve adds weight times the Curve of a.
func (e *Expansion) addCurve(weight interval.Interval, a *Expansion) {
	if a.Flat {
		return
	}
	e.bend()
	for i, k := range a.Curve {
		if !k.IsZero() {
			e.Curve[i] = e.Curve[i].Add(k.Mul(weight))
		}
	}
}

// addSquare adds weight·v·vᵀ to Curve.
func (e *Expansion) addSquare(weight interval.Interval, v []interval.Interval) {
	e.bend()
	for i, first := range v {
		if first.IsZero() {
			continue
		}
		row, scaled := e.Curve[i*(i+1)/2:], first.Mul(weight)
		for j, second := range v[:i] {
			row[j] = row[j].Add(scaled.Mul(second))
		}
		row[i] = row[i].Add(first.Square().Mul(weight))
	}
}

// chain sets the differences of a function of a, given its slope and tangent.
func (e *Expansion) chain(a *Expansion, slope, tangent interval.Interval) {
	for i := range e.Slope {
		e.Slope[i], e.Tangent[i] = a.Slope[i].Mul(slope), a.Tangent[i].Mul(tangent)
	}
	e.Flat, e.Steep = true, a.Steep
	e.addCurve(tangent, a)
}

func (e *Expansion) scaled(a *Expansion, by interval.Interval) {
	e.Range, e.Centre = atCentre(interval.Interval.Mul, a.Range, by), atCentre(interval.Interval.Mul, a.Centre, by)
	e.chain(a, by, by)
}

func (e *Expansion) copy(a *Expansion) { e.scaled(a, interval.Point(1)) }

// jump sets values of which nothing else is known, unless there is only one.
func (e *Expansion) jump(over, centre interval.Interval) {
	e.Range, e.Centre, e.Flat, e.Steep = over, centre, true, over.Lo != over.Hi
	var slope interval.Interval
	if e.Steep {
		slope = interval.Entire()
	}
	for i := range e.Slope {
		e.Slope[i], e.Tangent[i] = slope, slope
	}
}

func (e *Expansion) expandSum(a, b *Expansion) {
	e.Range, e.Centre = a.Range.Add(b.Range), atCentre(interval.Interval.Add, a.Centre, b.Centre)
	for i := range e.Slope {
		e.Slope[i], e.Tangent[i] = a.Slope[i].Add(b.Slope[i]), a.Tangent[i].Add(b.Tangent[i])
	}
	e.Flat, e.Steep = true, a.Steep || b.Steep
	e.addCurve(interval.Point(1), a)
	e.addCurve(interval.Point(1), b)
}

// expandProduct uses Δ(ab) = a(c)·Δb + b(c)·Δa + Δa·Δb.
func (s *step) expandProduct() {
	a, b := s.a, s.b
	if a.fixed {
		a, b = b, a
	}
	switch {
	case b.fixed:
		s.scaled(&a.Expansion, b.Range)
		return
	case a.Centre.IsEmpty() || b.Centre.IsEmpty():
		s.jump(a.Range.Mul(b.Range), interval.Empty())
		return
	}
	s.Range, s.Centre = a.Range.Mul(b.Range), a.Centre.Mul(b.Centre)
	if b.op == opPowBy && b.b.number == -1 && b.a.op == opAdd {
		s.Range = s.Range.Meet(saturation(a, b)).Hull(s.Centre)
	}
	s.Flat, s.Steep = true, a.Steep || b.Steep
	s.bend()
	s.addCurve(a.Centre, &b.Expansion)
	s.addCurve(b.Centre, &a.Expansion)
	for i := range s.Slope {
		s.Slope[i] = a.Slope[i].Mul(b.Centre).Add(b.Slope[i].Mul(a.Range))
		s.Tangent[i] = a.Tangent[i].Mul(b.Centre).Add(b.Tangent[i].Mul(a.Centre))
		row := s.Curve[i*(i+1)/2:][:i+1]
		for j := range row {
			row[j] = row[j].Add(a.Slope[i].Mul(b.Slope[j]).Add(a.Slope[j].Mul(b.Slope[i])))
		}
	}
}

// saturation bounds a numerator times the inverse of a sum. If that is αu/(c + βu), as in a Hill
// function, it equals (α/β)·(1 − c/(c + βu)), which reads u only once.
func saturation(numerator, inverse *step) interval.Interval {
	c, rest := inverse.a.a, inverse.a.b
	if rest.fixed {
		c, rest = rest, c
	}
	alpha, above := numerator.unscaled()
	beta, below := rest.unscaled()
	if !c.fixed || above != below || beta.Has(0) || inverse.a.Range.Has(0) {
		return interval.Entire()
	}
	return interval.Point(1).Sub(c.Range.Mul(inverse.Range)).Mul(alpha).Mul(beta.Inverse())
}

// unscaled writes a step as a fixed multiple of another, or of itself.
func (s *step) unscaled() (factor interval.Interval, core *step) {
	switch {
	case s.op == opMul && s.a.fixed:
		return s.a.Range, s.b
	case s.op == opMul && s.b.fixed:
		return s.b.Range, s.a
	}
	return interval.Point(1), s
}

// winner returns the argument that a maximum or an if takes on the whole box, if one does.
func (s *step) winner() *step {
	switch a, b := s.a, s.b; {
	case s.op == opIf && !a.Range.Has(0):
		return b
	case s.op == opIf && a.Range.IsZero():
		return s.c
	case s.op == opIf:
		return nil
	case s.pinned && s.number == 1:
		return a
	case s.pinned:
		return b
	case a.Range.Lo >= b.Range.Hi:
		return a
	case b.Range.Lo >= a.Range.Hi:
		return b
	}
	return nil
}

// expandMax uses that the change of a maximum lies between those of its arguments.
func (s *step) expandMax() {
	a, b := &s.a.Expansion, &s.b.Expansion
	over, centre := a.Range.Max(b.Range), atCentre(interval.Interval.Max, a.Centre, b.Centre)
	if s.op == opAbs {
		over, centre = over.NotNegative(), centre.NotNegative()
	}
	if centre.IsEmpty() {
		s.jump(over, centre)
		return
	}
	if winner := s.winner(); winner != nil {
		s.copy(&winner.Expansion)
		return
	}
	if b.Centre.Lo > a.Centre.Hi {
		a, b = b, a
	}
	s.copy(a)
	if lead := a.Centre.Sub(b.Centre); lead.Lo > 0 {
		// If b gains u on a, it is ahead by at most u − lead ≤ u²/(4·lead).
		for i := range s.Slope {
			s.Slope[i] = b.Slope[i].Sub(a.Slope[i])
		}
		s.addSquare(interval.Interval{Hi: lead.Scale(2).Inverse().Hi}, s.Slope)
	} else {
		s.includeTangent(b)
	}
	for i := range s.Slope {
		s.Slope[i] = a.Slope[i].Hull(b.Slope[i])
	}
	s.Range, s.Centre = over, centre
}

// includeTangent widens Tangent and Curve to hold those of b.
func (e *Expansion) includeTangent(b *Expansion) {
	e.Steep = e.Steep || b.Steep
	for i := range e.Tangent {
		e.Tangent[i] = e.Tangent[i].Hull(b.Tangent[i])
	}
	if e.Flat && b.Flat {
		return
	}
	e.bend()
	for i := range e.Curve {
		var other interval.Interval
		if !b.Flat {
			other = b.Curve[i]
		}
		e.Curve[i] = e.Curve[i].Hull(other)
	}
}

func (s *step) expandIf() {
	if s.a.Range.IsEmpty() {
		s.Range, s.Centre = interval.Empty(), interval.Empty()
		return
	}
	if winner := s.winner(); winner != nil {
		s.copy(&winner.Expansion)
		return
	}
	centre := interval.Empty()
	switch condition := s.a.Centre; {
	case condition.IsEmpty():
	case condition.IsZero():
		centre = s.c.Centre
	case !condition.Has(0):
		centre = s.b.Centre
	case !s.b.Centre.IsEmpty() && !s.c.Centre.IsEmpty():
		centre = s.b.Centre.Hull(s.c.Centre)
	}
	s.jump(s.b.Range.Hull(s.c.Range), centre)
}

func (s *step) expandStepwise() {
	if s.pinned {
		s.jump(interval.Point(s.number), interval.Point(s.number))
		return
	}
	b := s.b
	if b == nil {
		b = s.a
	}
	s.jump(s.op.stairs(s.a.Range, b.Range), atCentre(s.op.stairs, s.a.Centre, b.Centre))
}

// stairs is the range of a stepwise operation.
func (o op) stairs(a, b interval.Interval) interval.Interval {
	switch {
	case o == opFloor:
		return interval.Interval{Lo: math.Floor(a.Lo), Hi: math.Floor(a.Hi)}
	case o != opEqual:
		return interval.Interval{Lo: o.apply(a.Hi, b.Lo, 0), Hi: o.apply(a.Lo, b.Hi, 0)}
	case a.Meet(b).IsEmpty():
		return interval.Interval{}
	case a.Lo == b.Hi && a.Hi == b.Lo:
		return interval.Point(1)
	}
	return interval.Interval{Hi: 1}
}

// expandRarePower serves an exponent that moves with the state, or is not finite.
func (s *step) expandRarePower() {
	if base := s.a.Range; s.op == opPow && base.Lo >= 0 && !s.b.Range.IsEmpty() {
		s.copy(&s.b.Expansion)
		return
	}
	s.jump(interval.Entire(), interval.Empty())
}
