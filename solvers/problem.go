package solvers

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// epsilon is the spacing of float64 just above 1.
const epsilon = 0x1p-52

// Problem is m objectives of n variables, to be made small over a set. For the
// DC method the objectives are the two convex functions g and h of g − h.
//
// The functions must not change or keep x. Their first argument arrives zeroed.
type Problem struct {
	// Objectives is m. Zero means 1.
	Objectives int
	// Values stores objective i in values[i], or NaN where it is undefined.
	Values func(values, x []float64)
	// Jacobian stores the slope of objective i along x[j] in slopes[i*n+j].
	// At a kink any subgradient will do. A slope may be infinite on the edge
	// of the set, as that of √x is at 0.
	Jacobian func(slopes, x []float64)
	// Hessians stores the second derivative of objective i by x[j] and x[k] in
	// curves[(i*n+j)*n+k]. If it is nil, differences of Jacobian serve instead.
	Hessians func(curves, x []float64)
	// Set is the feasible set, or nil for all of space.
	Set Set
}

// plainFunction presents some of a Problem's objectives as a batch.Function.
type plainFunction struct {
	problem     Problem
	states      int
	first, size int // the objectives presented

	all          batch.Jet // every objective at one point
	one          batch.Jet // those presented, on their way to columns
	point        []float64
	beside, near []float64 // a point beside x, and the slopes there
}

func newPlainFunction(p Problem, states, first, size int) *plainFunction {
	return &plainFunction{
		problem: p, states: states, first: first, size: size,
		all:    batch.NewJet(p.Objectives, states, false),
		one:    batch.NewJet(size, states, false),
		point:  make([]float64, states),
		beside: make([]float64, states),
		near:   make([]float64, p.Objectives*states),
	}
}

// output returns objective i as a function of its own.
func (f *plainFunction) output(i int) *plainFunction {
	return newPlainFunction(f.problem, f.states, f.first+i, 1)
}

func (f *plainFunction) Size() int { return f.size }

// Smooth is false because nothing is known about a Go function's kinks.
func (f *plainFunction) Smooth() bool { return false }

func (f *plainFunction) Eval(count int, _ []int32, x batch.Columns, out batch.Jets) {
	jet := batch.Jet{Value: f.one.Value}
	if out.Slope != nil {
		jet.Slope = f.one.Slope
	}
	if out.Curve != nil {
		if f.one.Curve == nil {
			f.one.Curve = make([]float64, len(out.Curve))
		}
		jet.Curve = f.one.Curve
	}
	for i := range count {
		x.Get(i, f.point)
		f.At(0, f.point, jet)
		out.Value.Set(i, jet.Value)
		out.Slope.Set(i, jet.Slope)
		out.Curve.Set(i, jet.Curve)
	}
}

func (f *plainFunction) At(_ int, x []float64, out batch.Jet) {
	n := f.states
	clear(f.all.Value)
	f.problem.Values(f.all.Value, x)
	copy(out.Value, f.all.Value[f.first:][:f.size])
	if out.Slope == nil {
		return
	}
	clear(f.all.Slope)
	f.problem.Jacobian(f.all.Slope, x)
	copy(out.Slope, f.all.Slope[f.first*n:][:f.size*n])
	if out.Curve == nil {
		return
	}
	if f.all.Curve == nil {
		f.all.Curve = make([]float64, f.problem.Objectives*n*n)
	}
	clear(f.all.Curve)
	if f.problem.Hessians != nil {
		f.problem.Hessians(f.all.Curve, x)
	} else {
		f.differenceJacobian(x)
	}
	copy(out.Curve, f.all.Curve[f.first*n*n:][:f.size*n*n])
}

// differenceJacobian estimates the Hessians by forward differences, or by
// backward ones where the Jacobian is undefined ahead.
func (f *plainFunction) differenceJacobian(x []float64) {
	n, curves := f.states, f.all.Curve
	copy(f.beside, x)
	for k := range x {
		for _, step := range [2]float64{0x1p-26, -0x1p-26} {
			f.beside[k] = x[k] + float64(step*max(1, math.Abs(x[k])))
			clear(f.near)
			f.problem.Jacobian(f.near, f.beside)
			if vec.Finite(f.near) {
				break
			}
		}
		for row, slope := range f.all.Slope {
			curves[row*n+k] = (f.near[row] - slope) / (f.beside[k] - x[k])
		}
		f.beside[k] = x[k]
	}
	for row := range f.all.Slope {
		for j, k := row%n, 0; k < j; k++ {
			here, mirror := &curves[row*n+k], &curves[(row-j+k)*n+j]
			*here = (*here + *mirror) / 2
			*mirror = *here
		}
	}
}

// Noise cannot see inside a Go function. It takes the terms of each value to
// be as large as the value itself and its first-order terms.
func (f *plainFunction) Noise(_ int, x, bound []float64) {
	f.At(0, x, batch.Jet{Value: f.one.Value, Slope: f.one.Slope})
	for i, value := range f.one.Value {
		size := math.Abs(value)
		for j, v := range x {
			if term := math.Abs(f.one.Slope[i*f.states+j] * v); isFinite(term) {
				size += term
			}
		}
		bound[i] = 2 * epsilon * size
	}
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
