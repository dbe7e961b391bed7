package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// newtonRounds is how many steps of Newton's method a lane gets in a Newton.
const newtonRounds = 8

// Newton takes exact DC steps for a block of problems of one state and no rows,
// by Newton's method on whole columns. It vouches only for
// the lanes in which nothing is amiss, and leaves the rest to be redone singly.
//
// Masks are columns of 1 and 0, and are arranged so that NaN makes a lane doubtful.
type Newton struct {
	b    *batch.Block
	d    *batch.DC
	g, h batch.Function // those of d, with slopes from the feasible side
	n    int            // lanes in use

	all, few     roots
	lanes        []int32
	generalPower bool // some lane has a power other than 1 and 2

	slope, curve, tilt []float64 // g′, g″ and h′ at X
	way, unit, linear  []float64 // the sign and unit cost of the move; whether the power is 1
	moving, valid      []float64
	zero, nan          []float64
	a, c, e            []float64 // scratch

	point batch.Columns
	jets  batch.Jets
}

// roots is the equations g′(y) − target + stiffness·(y − x) = 0 of some lanes.
type roots struct {
	x, target, stiffness []float64
	low, high            []float64 // y stays between these
	ceiling              []float64 // no residual above it is put down to rounding
	y, value             []float64 // the latest point, and g there once it is found
	open                 []float64 // whether the search goes on

	// With a power other than 1 and 2, stiffness is factor·|y − x|^bend.
	factor, bend []float64
}

// NewNewton returns a workspace for the lanes of b.
func NewNewton(b *batch.Block, d *batch.DC) *Newton {
	s := &Newton{
		b: b, d: d, g: slope.FromInside(d.G, b), h: slope.FromInside(d.H, b),
		lanes: make([]int32, b.Capacity), point: make(batch.Columns, 1),
	}
	s.jets = batch.Jets{Value: make(batch.Columns, 1), Slope: make(batch.Columns, 1), Curve: make(batch.Columns, 1)}
	all, few := &s.all, &s.few
	wanted := []*[]float64{
		&s.slope, &s.curve, &s.tilt, &s.way, &s.unit, &s.linear, &s.moving, &s.valid,
		&s.zero, &s.nan, &s.a, &s.c, &s.e,
		&all.target, &all.stiffness, &all.low, &all.high, &all.ceiling, &all.open,
		&few.x, &few.target, &few.stiffness, &few.low, &few.high, &few.ceiling, &few.y, &few.value, &few.open,
		&all.factor, &all.bend, &few.factor, &few.bend,
	}
	for i, column := range batch.NewColumns(len(wanted), b.Capacity) {
		*wanted[i] = column
	}
	vec.Fill(s.nan, math.NaN())
	return s
}

// Step steps every lane that it can, and returns the others.
func (s *Newton) Step() (doubtful []int32) {
	b := s.b
	s.n = b.Count
	s.all.x, s.all.y, s.all.value = b.X[0][:s.n], b.Y[0][:s.n], b.After[0][:s.n]
	s.evaluate()
	s.measure()
	copy(s.all.y, s.all.x)
	copy(s.all.value, b.Before[0])
	if b.Look || vec.Sum(s.moving[:s.n]) == 0 {
		copy(b.After[1][:s.n], b.Before[1])
	} else {
		s.pose()
		s.solve()
		s.record()
	}
	outcomes := [2]batch.Outcome{batch.Critical, batch.Moved} // by the mask moving
	if b.Look {
		outcomes[1] = batch.Rejected
	}
	for i, moving := range s.moving[:len(b.Outcome[:s.n])] {
		b.Outcome[i] = outcomes[int(moving)&1]
	}
	invalid := s.a[:s.n]
	vec.SubFrom(invalid, s.valid, 1)
	return vec.Where(s.lanes, invalid)
}

// eval evaluates f at y. Slope and curve are both nil or both columns.
func (s *Newton) eval(f batch.Function, lanes []int32, y, value, slope, curve []float64) {
	jets := s.jets
	s.point[0], jets.Value[0], jets.Slope[0], jets.Curve[0] = y, value, slope, curve
	if slope == nil {
		jets.Slope, jets.Curve = nil, nil
	}
	f.Eval(len(y), lanes, s.point, jets)
}

// require makes doubtful the lanes in which low ≤ high fails. It overwrites low.
func (s *Newton) require(low, high []float64) {
	vec.LessEqual(low[:s.n], low, high)
	vec.Mul(s.valid[:s.n], s.valid, low)
}

// evaluate takes g and h at X, where all must be finite and curve upward.
func (s *Newton) evaluate() {
	b, a, c := s.b, s.a[:s.n], s.c[:s.n]
	s.eval(s.g, nil, s.all.x, b.Before[0], s.slope, s.curve)
	s.eval(s.h, nil, s.all.x, b.Before[1], s.tilt, c)
	// valid = g + h + g′ + h′ is finite and min(g″, h″) ≥ 0
	vec.Min(c, c, s.curve)
	vec.Add(a, b.Before[0], b.Before[1])
	vec.Add(a, a, s.slope)
	vec.Add(a, a, s.tilt)
	vec.Sub(a, a, a) // zero, or NaN if any was not finite
	vec.LessEqual(s.valid[:s.n], a, c)
}

// measure finds the way of each move and the criticality, as Line does.
func (s *Newton) measure() {
	b, d, all := s.b, s.d, &s.all
	a, rises, way, band := s.a[:s.n], s.c[:s.n], s.way[:s.n], s.e[:s.n]
	// rises = g′ ≤ h′; way = 1 and unit = up if it does, else −1 and down
	vec.LessEqual(rises, s.slope, s.tilt)
	vec.Select(s.unit[:s.n], rises, d.Up[0], d.Down[0])
	vec.Add(way, rises, rises)
	vec.Shift(way, way, -1)
	// [low, high] runs from x to the bound ahead; hasRoom = way·(end − x) > 0
	end := all.ceiling[:s.n]
	if b.Region.Bounded {
		vec.Select(end, rises, b.Region.Upper[0], b.Region.Lower[0])
	} else {
		vec.Scale(end, way, math.Inf(1))
	}
	vec.Min(all.low[:s.n], all.x, end)
	vec.Max(all.high[:s.n], all.x, end)
	vec.Sub(a, end, all.x)
	vec.Mul(a, a, way)
	hasRoom := s.moving[:s.n]
	vec.Less(hasRoom, s.zero, a)

	// band = ξ·unit if the power is 1, else 0; target = h′ − way·band
	vec.Shift(a, d.Power, -1)
	vec.Equal(s.linear[:s.n], a, s.zero)
	vec.Mul(band, d.Ratio, s.unit)
	vec.Mul(band, band, s.linear)
	vec.Mul(a, band, way)
	vec.Sub(all.target[:s.n], s.tilt, a)
	if !d.G.Smooth() {
		s.lookAhead()
	}
	// criticality = hasRoom·max(way·(target − g′), 0); moving = criticality > tolerance
	criticality := b.Criticality[:s.n]
	vec.Sub(criticality, all.target, s.slope)
	vec.Mul(criticality, criticality, way)
	vec.Max(criticality, criticality, s.zero)
	vec.Mul(criticality, criticality, hasRoom)
	vec.Less(s.moving[:s.n], b.Tolerance, criticality)

	// A lane that would move on a slope that rounding might explain is doubtful:
	// it needs rounding + slopeRounding·band ≤ criticality/8.
	s.rounding(a, all, s.curve, all.x)
	vec.ScaleAdd(a, band, slopeRounding, a)
	vec.Select(a, s.moving, a, s.zero)
	vec.Scale(all.ceiling[:s.n], criticality, 0.125)
	s.require(a, all.ceiling)
}

// lookAhead replaces g′ by its value just beyond X, on the far side of any kink.
func (s *Newton) lookAhead() {
	a, all := s.a[:s.n], &s.all
	// a = x + way·(kinkReach·|x| + leastReach), within [low, high]
	vec.Abs(a, all.x)
	vec.Scale(a, a, kinkReach)
	vec.Shift(a, a, leastReach)
	vec.MulAdd(a, a, s.way, all.x)
	vec.Max(a, a, all.low)
	vec.Min(a, a, all.high)
	s.eval(s.g, nil, a, s.c, s.slope, s.curve)
	// g′ must be finite there, and g″ ≥ 0
	vec.Sub(a, s.slope, s.slope)
	s.require(a, s.curve)
}

// rounding stores in dst the residual that rounding explains at y, where the
// equation has the given slope. It overwrites the scratch column c.
func (s *Newton) rounding(dst []float64, r *roots, slope, y []float64) {
	c := s.c[:len(dst)]
	// dst = slopeRounding·(|slope·y| + |target|)
	vec.Mul(dst, slope, y)
	vec.Abs(dst, dst)
	vec.Abs(c, r.target)
	vec.Add(dst, dst, c)
	vec.Scale(dst, dst, slopeRounding)
}

// pose completes the equations, and takes Newton's first step from X.
func (s *Newton) pose() {
	d, all := s.d, &s.all
	a, c, open, stiffness := s.a[:s.n], s.c[:s.n], all.open[:s.n], all.stiffness[:s.n]
	// stiffness = 2·ξ·unit² if the power is 2, else 0
	quadratic := a
	vec.Shift(a, d.Power, -2)
	vec.Equal(quadratic, a, s.zero)
	vec.Add(stiffness, quadratic, quadratic)
	vec.Mul(stiffness, stiffness, d.Ratio)
	vec.Mul(stiffness, stiffness, s.unit)
	vec.Mul(stiffness, stiffness, s.unit)

	plainPower := a
	vec.Add(plainPower, quadratic, s.linear)
	s.generalPower = int(vec.Sum(plainPower)) < s.n
	vec.Mul(open, s.moving, s.valid)

	// y = x + (target − g′)/(g″ + stiffness), within [low, high]
	vec.Sub(a, all.target, s.slope)
	vec.Add(c, s.curve, stiffness)
	vec.Div(a, a, c)
	if s.generalPower {
		s.poseGeneralPower(a)
	}
	vec.Add(a, a, all.x)
	vec.Max(a, a, all.low)
	vec.Min(a, a, all.high)
	vec.Select(all.y, open, a, all.x)
}

// solve runs Newton's method, on the open lanes alone once they are few.
func (s *Newton) solve() {
	all, few := &s.all, &s.few
	open := all.open[:s.n]
	for round := range newtonRounds {
		count := int(vec.Sum(open))
		if count == 0 {
			return
		}
		if 3*count > s.n {
			s.iterate(all, nil, s.n, round == 0)
			continue
		}
		lanes := vec.Where(s.lanes, open)
		vec.Gather(few.x[:count], all.x, lanes)
		vec.Gather(few.target[:count], all.target, lanes)
		vec.Gather(few.stiffness[:count], all.stiffness, lanes)
		vec.Gather(few.low[:count], all.low, lanes)
		vec.Gather(few.high[:count], all.high, lanes)
		vec.Gather(few.ceiling[:count], all.ceiling, lanes)
		vec.Gather(few.y[:count], all.y, lanes)
		vec.Fill(few.open[:count], 1)
		if s.generalPower {
			vec.Gather(few.factor[:count], all.factor, lanes)
			vec.Gather(few.bend[:count], all.bend, lanes)
		}
		s.iterate(few, lanes, count, round == 0)
		if s.generalPower {
			vec.Scatter(all.stiffness, few.stiffness, lanes)
		}
		vec.Scatter(all.y, few.y, lanes)
		vec.Scatter(all.value, few.value, lanes)
		vec.Scatter(all.open, few.open, lanes)
	}
}

// iterate evaluates g at y. A lane closes if its residual is down to rounding or
// pushes it against its bound, and otherwise takes a step. One where g curves
// downward, or infinitely, never closes.
func (s *Newton) iterate(r *roots, lanes []int32, count int, second bool) {
	y, open, a, c := r.y[:count], r.open[:count], s.a[:count], s.c[:count]
	residual, curve := s.e[:count], s.curve[:count]
	s.eval(s.g, lanes, y, r.value, residual, curve)
	// residual = g′(y) − target + stiffness·(y − x), or NaN unless 0 ≤ g″ < ∞
	vec.Sub(residual, residual, r.target)
	vec.Sub(a, y, r.x)
	if s.generalPower {
		s.stiffen(r, a)
	}
	vec.MulAdd(residual, r.stiffness, a, residual)
	vec.Sub(c, curve, curve)
	convex := c
	vec.LessEqual(convex, c, curve)
	vec.Select(residual, convex, residual, s.nan)
	// curve = g″ + (power − 1)·stiffness
	vec.Add(curve, curve, r.stiffness)
	if s.generalPower {
		vec.MulAdd(curve, r.bend, r.stiffness, curve)
	}

	// found = |residual| ≤ min(rounding, ceiling)
	found := a
	s.rounding(a, r, curve, y)
	vec.Min(a, a, r.ceiling)
	vec.Abs(c, residual)
	vec.LessEqual(found, c, a)

	if second {
		s.halley(r, residual, curve)
	}
	// next = y − residual/curve, and c is that within [low, high]
	next := residual
	vec.Div(next, residual, curve)
	vec.Sub(next, y, next)
	vec.Min(c, next, r.high)
	vec.Max(c, c, r.low)
	// closes = found if next is inside, else whether y is on that bound already
	isInside, isHeld, closes := curve, next, found
	vec.Equal(isInside, c, next)
	vec.Equal(isHeld, c, y)
	vec.Select(closes, isInside, found, isHeld)
	vec.Select(open, closes, s.zero, open)
	vec.Select(y, open, c, y)
}

// halley turns Newton's second step into Halley's. The residual that the first
// left, over the square of its length, is about half the third derivative.
func (s *Newton) halley(r *roots, residual, slope []float64) {
	c := s.c[:len(slope)]
	// slope = max(slope − (residual/(y − x))²/slope, 0.75·slope)
	vec.Sub(c, r.y, r.x)
	vec.Div(c, residual, c)
	vec.Mul(c, c, c)
	vec.Div(c, c, slope)
	vec.Sub(c, slope, c)
	vec.Scale(slope, slope, 0.75)
	vec.Max(slope, slope, c)
}

// record fills in the results. A lane is doubtful if it was not solved, did not
// move as it should, or finds g or h under its tangent.
func (s *Newton) record() {
	b, d, all := s.b, s.d, &s.all
	a, move, distance := s.a[:s.n], s.e[:s.n], d.Distance[:s.n]
	s.eval(s.h, nil, all.y, b.After[1], nil, nil)
	vec.Select(s.valid[:s.n], all.open, s.zero, s.valid)
	// q = unit·|y − x|, resistance = q^power
	vec.Sub(move, all.y, all.x)
	vec.Abs(distance, move)
	vec.Mul(distance, distance, s.unit)
	vec.Mul(a, distance, distance)
	vec.Select(d.Resistance[:s.n], s.linear, distance, a)
	if s.generalPower {
		vec.Pow(a, distance, d.Power)
		vec.Select(d.Resistance[:s.n], all.bend, a, d.Resistance)
	}
	// valid = valid and (q > 0) = moving
	moved, asMeant := a, a
	vec.Less(moved, s.zero, distance)
	vec.Equal(asMeant, moved, s.moving)
	vec.Mul(s.valid[:s.n], s.valid, asMeant)

	// expected = g(x) − g(y) + h′·(y − x)
	expected := d.Expected[:s.n]
	vec.Sub(expected, b.Before[0], all.value)
	vec.MulAdd(expected, s.tilt, move, expected)
	s.requireAbove(b.Before[1], b.After[1], s.tilt, move)
	s.requireAbove(b.Before[0], all.value, s.slope, move)
	// By the equation, g′(y) is target − stiffness·move, or less steep at a bound.
	vec.Scale(move, move, -1)
	vec.MulAdd(s.slope[:s.n], all.stiffness, move, all.target)
	s.requireAbove(all.value, b.Before[0], s.slope, move)
}

// requireAbove makes doubtful the lanes in which to is not finite, or is below
// from + slope·move by more than a share of those terms.
func (s *Newton) requireAbove(from, to, slope, move []float64) {
	a, c := s.a[:s.n], s.c[:s.n]
	// 0 ≤ suspicion·(|from| + |to|) − (from + slope·move − to) < ∞
	vec.MulAdd(a, slope, move, from)
	vec.Sub(a, a, to)
	vec.Abs(c, from)
	vec.ScaleAdd(a, c, -suspicion, a)
	vec.Abs(c, to)
	vec.Scale(c, c, suspicion)
	vec.Sub(c, c, a)
	vec.Sub(a, c, c)
	s.require(a, c)
}
