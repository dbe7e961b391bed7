package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// Cut is an affine function Offset + Slope·y that is at most a weighted sum of terms, wherever those are
// defined in a box and their arguments are within their limits. Some slope in the intervals does that.
//
// It is the tangent, at a point, of a relaxation that keeps what is convex and replaces what is concave
// by its secant. So it stays close on boxes that are far too wide for an Expansion.
type Cut struct {
	Offset float64
	Slope  []interval.Interval // by state
	// Curve estimates the Hessian of the relaxation at the point, by rows. No bound rests on it.
	Curve []float64
	// Error estimates how far the cut is below the terms at the point.
	Error float64
	// Worst is the largest part of Error that a Division removes.
	Worst Division
}

// Division is a way to remove a part of a cut's error, by dividing the limits of an argument.
type Division struct {
	Error  float64
	Limits *interval.Interval // nil for no division
	At     float64
}

// Clear makes the cut that of no terms.
func (c *Cut) Clear() {
	c.Offset, c.Error, c.Worst = 0, 0, Division{}
	clear(c.Slope)
	clear(c.Curve)
}

// relaxed is what a step keeps of a box while it is expanded at points.
type relaxed struct {
	over     interval.Interval  // its range
	argument interval.Interval  // the range, within limits, over which it is replaced by a line
	limits   *interval.Interval // nil unless it bends, and reads several states
	taken    *step              // the branch that it takes on the whole box, if any
	weight   interval.Interval  // with which it counts in the cut

	only   int  // the one state that it reads, or severalStates
	smooth bool // it has no switch

	core  *step // the earliest step through which alone it reads the states, with no switch between
	depth int   // how many steps bend on the way from there
	ridge *ridge
}

const severalStates = -1

// bends reports that a step is no linear function of its operands.
func (s *step) bends() bool {
	scales := s.op == opMul && (s.a.fixed || s.b.fixed)
	return !s.fixed && s.op != opState && s.op != opNeg && s.op != opAdd && !scales
}

func (s *step) switches() bool { return s.op == opMax || s.op == opAbs || s.op == opIf }

// LimitArguments gives limits to each argument that reads several states, and returns how many it
// used. The caller may narrow them before Relax. With no limits at all it only counts.
func (t *Term) LimitArguments(limits []interval.Interval) (used int) {
	next := func(s *step) *interval.Interval {
		if s.only != severalStates {
			return nil
		}
		used++
		if limits == nil {
			return nil
		}
		return &limits[used-1]
	}
	for _, s := range t.steps {
		s.trace(t.States)
		if !s.bends() {
			continue
		}
		s.limits = next(s)
		if s.core == s {
			continue
		}
		if own := next(s); limits != nil {
			s.ridge = newRidge(s)
			s.ridge.limits = own
		}
	}
	return used
}

// trace finds how a step reads the states, given that for its operands.
func (s *step) trace(states []int) {
	jumps := s.switches() || s.op.stepwise() || s.op == opPow
	s.smooth, s.core, s.depth = s.fixed || !jumps, nil, 0
	if s.op == opState {
		s.only = states[s.state]
	}
	joins := jumps
	for _, operand := range [3]*step{s.a, s.b, s.c} {
		if operand == nil || operand.fixed {
			continue
		}
		if s.core == nil {
			s.core, s.only = operand.core, operand.only
		}
		if s.only != operand.only {
			s.only = severalStates
		}
		joins = joins || s.core != operand.core
		s.smooth, s.depth = s.smooth && operand.smooth, max(s.depth, operand.depth)
	}
	if joins || s.core == nil {
		s.core, s.depth = s, 0
	} else if s.bends() {
		s.depth++
	}
}

// Relax readies the term for cuts on the box of the last Expand. It must follow LimitArguments. It
// reports false if no point of the box is within the limits.
func (t *Term) Relax() bool {
	t.Curvature()
	for _, s := range t.steps {
		s.over, s.taken = s.Range, nil
		if !s.bends() || s.Range.IsEmpty() {
			continue
		}
		switch s.op {
		case opMul:
			s.argument = s.Range.Abs()
		case opMax, opAbs:
			s.argument, s.taken = s.a.Range.Sub(s.b.Range), s.winner()
		case opIf:
			s.argument, s.taken = s.a.Range, s.winner()
		default:
			s.argument = s.a.Range
		}
		if s.op == opPow && s.a.Range.Lo > 0 {
			s.taken = s.b
		}
		if s.halfLine() {
			s.argument = s.argument.NotNegative()
		}
		if !narrow(&s.argument, s.limits) {
			return false
		}
		if r := s.ridge; r != nil {
			r.over, r.sign = s.core.Range, 0
			if !narrow(&r.over, r.limits) {
				return false
			}
		}
	}
	return true
}

// narrow puts a range within limits, if there are any. It reports false if they leave nothing of it.
func narrow(over, limits *interval.Interval) bool {
	if limits == nil || over.IsEmpty() {
		return true
	}
	*over = over.Meet(*limits)
	return !over.IsEmpty()
}

// AddCut adds weight times the term's formula to a cut, whose Offset becomes −Inf if there is no bound.
// at holds the point again, as a box. The expansion is overwritten.
//
// It goes from the result back to the states. Each step is replaced by a line in its operands, which
// inherit its weight times their slopes.
func (t *Term) AddCut(c *Cut, weight interval.Interval, point []float64, at []interval.Interval) {
	t.Expand(at, point)
	for _, s := range t.steps {
		s.weight = interval.Interval{}
	}
	t.steps[len(t.steps)-1].weight = weight
	b := cutBuilder{c, t.States, point}
	for i := len(t.steps) - 1; i >= 0; i-- {
		if s := t.steps[i]; !s.weight.IsZero() {
			b.replace(s)
		}
	}
}

// cutBuilder adds the steps of one term to a cut.
type cutBuilder struct {
	*Cut
	states []int
	point  []float64
}

func (s *step) inherit(weight interval.Interval) { s.weight = s.weight.Add(weight) }

func (b cutBuilder) add(constant interval.Interval) {
	b.Offset = interval.AddDown(b.Offset, constant.Lo)
}

func (b cutBuilder) replace(s *step) {
	switch w := s.weight; {
	case s.over.IsEmpty():
		b.Offset = math.Inf(-1)
	case s.fixed:
		b.add(s.over.Mul(w))
	case s.op == opState:
		b.Slope[s.only] = b.Slope[s.only].Add(w)
	case s.op == opNeg:
		s.a.inherit(w.Neg())
	case s.op == opAdd:
		s.a.inherit(w)
		s.b.inherit(w)
	case s.op == opMul && s.a.fixed:
		s.b.inherit(w.Mul(s.a.over))
	case s.op == opMul && s.b.fixed:
		s.a.inherit(w.Mul(s.b.over))
	case s.taken != nil:
		s.taken.inherit(w)
	case w.Has(0) || s.Centre.IsEmpty() || !b.byLine(s):
		least := s.over.Mul(w)
		b.add(least)
		b.noteError(float64(middle(s.Centre)*middle(w)) - least.Lo)
	}
}

// byLine replaces a step that bends, and reports whether it could.
func (b cutBuilder) byLine(s *step) bool {
	sign := math.Copysign(1, s.weight.Lo)
	differentiable := s.smooth && !s.Steep && s.Centre.Bounded()
	switch {
	case differentiable && s.form.Times(s.weight).Convex:
		b.addTangent(s, s.weight, s.Centre)
		b.addHessian(s, middle(s.weight))
		return true
	case s.depth > 1 && b.byRidge(s, sign):
		return true
	case s.op == opMul:
		return differentiable && b.byConcaveRoot(s) || b.byMcCormick(s, sign)
	case s.op == opMax || s.op == opAbs:
		return b.byBranches(s)
	case s.op == opIf || s.op == opPow || s.op.stepwise():
		return false
	case s.op == opPowBy && (s.b.number == 0 || s.b.number-s.b.number != 0):
		return false
	}
	return b.byCurve(s, sign) || b.byRidge(s, sign)
}

// addTangent adds weight·(value + ∇s·(y − point)).
func (b cutBuilder) addTangent(s *step, weight, value interval.Interval) {
	for a, j := range b.states {
		if slope := s.Tangent[a]; !slope.IsZero() {
			b.Slope[j], value = b.Slope[j].Add(slope.Mul(weight)), value.Sub(slope.Scale(b.point[j]))
		}
	}
	b.add(value.Mul(weight))
}

// addHessian adds weight·∇²s to Curve.
func (b cutBuilder) addHessian(s *step, weight float64) {
	for a := 0; !s.Flat && a < len(b.states); a++ {
		for i, k := range b.states {
			entry := s.Curve[max(a, i)*(max(a, i)+1)/2+min(a, i)]
			b.Curve[b.states[a]*len(b.Slope)+k] += float64(weight * middle(entry))
		}
	}
}

// addOuter adds weight·∇s·∇sᵀ to Curve.
func (b cutBuilder) addOuter(s *step, weight float64) {
	for a, j := range b.states {
		for i, k := range b.states {
			b.Curve[j*len(b.Slope)+k] += float64(weight * middle(s.Tangent[a]) * middle(s.Tangent[i]))
		}
	}
}

// noteError counts an error that only a smaller box removes.
func (b cutBuilder) noteError(size float64) {
	if size > 0 {
		b.Error += size
	}
}

// noteDivisible counts an error that vanishes if the limits of a range are divided at a value.
func (b cutBuilder) noteDivisible(size float64, limits *interval.Interval, over interval.Interval, at float64) {
	b.noteError(size)
	if size > b.Worst.Error && limits != nil && over.Lo < at && at < over.Hi {
		b.Worst = Division{Error: size, Limits: limits, At: at}
	}
}

func middle(a interval.Interval) float64 { return a.Lo/2 + a.Hi/2 }
