package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// newtonRounds is how many steps of Newton's method a lane gets in a Sweep.
const newtonRounds = 8

// Sweep takes exact DC steps for a block of problems of one state and no rows,
// by Newton's method on whole columns. It vouches only for
// the lanes in which nothing is amiss, and leaves the rest to be redone singly.
//
// Truths are columns of 1 and 0, and are arranged so that NaN makes a lane doubtful.
type Sweep struct {
	b *batch.Block
	d *batch.DC
	n int // lanes in use

	all, few roots
	lanes    []int32
	bent     bool // some lane has a power other than 1 and 2

	slope, curve, tilt []float64 // g′, g″ and h′ at X
	way, unit, linear  []float64 // the sign and unit cost of the move; whether the power is 1
	moving, sure       []float64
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

// NewSweep returns a workspace for the lanes of b.
func NewSweep(b *batch.Block, d *batch.DC) *Sweep {
	s := &Sweep{b: b, d: d, lanes: make([]int32, b.Capacity), point: make(batch.Columns, 1)}
	s.jets = batch.Jets{Value: make(batch.Columns, 1), Slope: make(batch.Columns, 1), Curve: make(batch.Columns, 1)}
	all, few := &s.all, &s.few
	wanted := []*[]float64{
		&s.slope, &s.curve, &s.tilt, &s.way, &s.unit, &s.linear, &s.moving, &s.sure,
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
func (s *Sweep) Step() (doubtful []int32) {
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
	outcomes := [2]batch.Outcome{batch.Critical, batch.Moved}
	if b.Look {
		outcomes[1] = batch.Rejected
	}
	for i, moving := range s.moving[:len(b.Outcome[:s.n])] {
		b.Outcome[i] = outcomes[math.Float64bits(moving)>>61&1]
	}
	vec.SubFrom(s.a[:s.n], s.sure, 1)
	return vec.Where(s.lanes, s.a[:s.n])
}

// eval evaluates f at y. Slope and curve are both nil or both columns.
func (s *Sweep) eval(f batch.Function, lanes []int32, y, value, slope, curve []float64) {
	jets := s.jets
	s.point[0], jets.Value[0], jets.Slope[0], jets.Curve[0] = y, value, slope, curve
	if slope == nil {
		jets.Slope, jets.Curve = nil, nil
	}
	f.Eval(len(y), lanes, s.point, jets)
}

// require makes doubtful the lanes in which low ≤ high fails. It overwrites low.
func (s *Sweep) require(low, high []float64) {
	vec.LessEqual(low[:s.n], low, high)
	vec.Mul(s.sure[:s.n], s.sure, low)
}

// evaluate takes g and h at X, where all must be finite and curve upward.
func (s *Sweep) evaluate() {
	b, a, c := s.b, s.a[:s.n], s.c[:s.n]
	s.eval(s.d.G, nil, s.all.x, b.Before[0], s.slope, s.curve)
	s.eval(s.d.H, nil, s.all.x, b.Before[1], s.tilt, c)
	vec.Min(c, c, s.curve)
	vec.Add(a, b.Before[0], b.Before[1])
	vec.Add(a, a, s.slope)
	vec.Add(a, a, s.tilt)
	vec.Sub(a, a, a) // zero, or NaN if any was not finite
	vec.LessEqual(s.sure[:s.n], a, c)
}

// measure finds the way of each move and the criticality, as Line does.
func (s *Sweep) measure() {
	b, d, all := s.b, s.d, &s.all
	a, c, way, band := s.a[:s.n], s.c[:s.n], s.way[:s.n], s.e[:s.n]
	vec.LessEqual(c, s.slope, s.tilt)
	vec.Select(s.unit[:s.n], c, d.Up[0], d.Down[0])
	vec.Add(way, c, c)
	vec.Shift(way, way, -1)
	end := all.ceiling[:s.n]
	if b.Region.Bounded {
		vec.Select(end, c, b.Region.Upper[0], b.Region.Lower[0])
	} else {
		vec.Scale(end, way, math.Inf(1))
	}
	vec.Min(all.low[:s.n], all.x, end)
	vec.Max(all.high[:s.n], all.x, end)
	vec.Sub(a, end, all.x)
	vec.Mul(a, a, way)
	hasRoom := s.moving[:s.n]
	vec.Less(hasRoom, s.zero, a)

	vec.Shift(a, d.Power, -1)
	vec.Equal(s.linear[:s.n], a, s.zero)
	vec.Mul(band, d.Ratio, s.unit)
	vec.Mul(band, band, s.linear)
	vec.Mul(a, band, way)
	vec.Sub(all.target[:s.n], s.tilt, a)
	if !d.G.Smooth() {
		s.lookAhead()
	}
	criticality := b.Criticality[:s.n]
	vec.Sub(criticality, all.target, s.slope)
	vec.Mul(criticality, criticality, way)
	vec.Max(criticality, criticality, s.zero)
	vec.Mul(criticality, criticality, hasRoom)
	vec.Less(s.moving[:s.n], b.Tolerance, criticality)

	// A lane that would move on a slope that rounding might explain is doubtful.
	s.rounding(a, all, s.curve, all.x)
	vec.ScaleAdd(a, band, slopeRounding, a)
	vec.Select(a, s.moving, a, s.zero)
	vec.Scale(all.ceiling[:s.n], criticality, 0.125)
	s.require(a, all.ceiling)
}

// lookAhead replaces g′ by its value just beyond X, on the far side of any kink.
func (s *Sweep) lookAhead() {
	a, all := s.a[:s.n], &s.all
	vec.Abs(a, all.x)
	vec.Scale(a, a, kinkReach)
	vec.Shift(a, a, leastReach)
	vec.MulAdd(a, a, s.way, all.x)
	vec.Max(a, a, all.low)
	vec.Min(a, a, all.high)
	s.eval(s.d.G, nil, a, s.c, s.slope, s.curve)
	vec.Sub(a, s.slope, s.slope)
	s.require(a, s.curve)
}

// rounding stores in dst the residual that rounding explains at y, where the
// equation has the given slope. It overwrites the scratch column c.
func (s *Sweep) rounding(dst []float64, r *roots, slope, y []float64) {
	c := s.c[:len(dst)]
	vec.Mul(dst, slope, y)
	vec.Abs(dst, dst)
	vec.Abs(c, r.target)
	vec.Add(dst, dst, c)
	vec.Scale(dst, dst, slopeRounding)
}

// pose completes the equations, and takes Newton's first step from X.
func (s *Sweep) pose() {
	d, all := s.d, &s.all
	a, c, open, stiffness := s.a[:s.n], s.c[:s.n], all.open[:s.n], all.stiffness[:s.n]
	vec.Shift(a, d.Power, -2)
	vec.Equal(a, a, s.zero)
	vec.Add(stiffness, a, a)
	vec.Mul(stiffness, stiffness, d.Ratio)
	vec.Mul(stiffness, stiffness, s.unit)
	vec.Mul(stiffness, stiffness, s.unit)

	vec.Add(a, a, s.linear)
	s.bent = int(vec.Sum(a)) < s.n
	vec.Mul(c, s.moving, d.Precision)
	s.require(c, s.zero) // only exact steps are taken here
	vec.Mul(open, s.moving, s.sure)

	vec.Sub(a, all.target, s.slope)
	vec.Add(c, s.curve, stiffness)
	vec.Div(a, a, c)
	if s.bent {
		s.poseBent(a)
	}
	vec.Add(a, a, all.x)
	vec.Max(a, a, all.low)
	vec.Min(a, a, all.high)
	vec.Select(all.y, open, a, all.x)
}

// solve runs Newton's method, on the open lanes alone once they are few.
func (s *Sweep) solve() {
	all, few := &s.all, &s.few
	open := all.open[:s.n]
	for round := range newtonRounds {
		count := int(vec.Sum(open))
		if count == 0 {
			return
		}
		if 3*count > s.n {
			s.newton(all, nil, s.n, round == 0)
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
		if s.bent {
			vec.Gather(few.factor[:count], all.factor, lanes)
			vec.Gather(few.bend[:count], all.bend, lanes)
		}
		s.newton(few, lanes, count, round == 0)
		if s.bent {
			vec.Scatter(all.stiffness, few.stiffness, lanes)
		}
		vec.Scatter(all.y, few.y, lanes)
		vec.Scatter(all.value, few.value, lanes)
		vec.Scatter(all.open, few.open, lanes)
	}
}

// newton evaluates g at y. A lane closes if its residual is down to rounding or
// pushes it against its bound, and otherwise takes a step. One where g curves
// downward, or infinitely, never closes.
func (s *Sweep) newton(r *roots, lanes []int32, count int, second bool) {
	y, open, a, c := r.y[:count], r.open[:count], s.a[:count], s.c[:count]
	residual, curve := s.e[:count], s.curve[:count]
	s.eval(s.d.G, lanes, y, r.value, residual, curve)
	vec.Sub(residual, residual, r.target)
	vec.Sub(a, y, r.x)
	if s.bent {
		s.stiffen(r, a)
	}
	vec.MulAdd(residual, r.stiffness, a, residual)
	vec.Sub(c, curve, curve)
	vec.LessEqual(c, c, curve)
	vec.Select(residual, c, residual, s.nan)
	vec.Add(curve, curve, r.stiffness)
	if s.bent {
		vec.MulAdd(curve, r.bend, r.stiffness, curve)
	}

	s.rounding(a, r, curve, y)
	vec.Min(a, a, r.ceiling)
	vec.Abs(c, residual)
	vec.LessEqual(a, c, a) // found

	if second {
		s.sharpen(r, residual, curve)
	}
	next := residual
	vec.Div(next, residual, curve)
	vec.Sub(next, y, next)
	vec.Min(c, next, r.high)
	vec.Max(c, c, r.low)
	vec.Equal(curve, c, next) // not cut short
	vec.Equal(next, c, y)
	vec.Select(a, curve, a, next)
	vec.Select(open, a, s.zero, open)
	vec.Select(y, open, c, y)
}

// sharpen turns Newton's second step into Halley's. The residual that the first
// left, over the square of its length, is about half the third derivative.
func (s *Sweep) sharpen(r *roots, residual, slope []float64) {
	c := s.c[:len(slope)]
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
func (s *Sweep) record() {
	b, d, all := s.b, s.d, &s.all
	a, move, distance := s.a[:s.n], s.e[:s.n], d.Distance[:s.n]
	s.eval(d.H, nil, all.y, b.After[1], nil, nil)
	vec.Select(s.sure[:s.n], all.open, s.zero, s.sure)
	vec.Sub(move, all.y, all.x)
	vec.Abs(distance, move)
	vec.Mul(distance, distance, s.unit)
	vec.Mul(a, distance, distance)
	vec.Select(d.Resistance[:s.n], s.linear, distance, a)
	if s.bent {
		vec.Pow(a, distance, d.Power)
		vec.Select(d.Resistance[:s.n], all.bend, a, d.Resistance)
	}
	vec.Less(a, s.zero, distance)
	vec.Equal(a, a, s.moving)
	vec.Mul(s.sure[:s.n], s.sure, a)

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
func (s *Sweep) requireAbove(from, to, slope, move []float64) {
	a, c := s.a[:s.n], s.c[:s.n]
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
