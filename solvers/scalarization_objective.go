package solvers

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/prox"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// warmNeed is the largest need whose exponential is minimised without cooling.
	warmNeed = 12
	// prohibitive is a resistance, relative to the objective, that no gain pays for.
	prohibitive = 1e100
	// leastZ is where z stops, so that it and 1/z stay within float64.
	leastZ = 1e-300
)

// scalarized is the objective of (7) as a function of y alone, without its
// friction, followed by the needs. For any y the best z′ is the root of (10),
// need by need, so minimising this minimises (7) jointly.
type scalarized struct {
	needs     prox.Function
	states    int
	piecewise bool

	z           []float64 // before the step
	inertia     float64   // β
	temperature float64   // divides the needs; 1 for (7) itself
	shift       float64   // the objective is divided by exp(shift), to stay in range

	values []float64
}

func newScalarized(needs prox.Function, states int, piecewise bool) *scalarized {
	m := needs.Size()
	return &scalarized{
		needs: needs, states: states, piecewise: piecewise, z: make([]float64, m), values: make([]float64, m),
	}
}

// rescale suits the objective's unit to the worst need, and returns the
// resistance in that unit.
func (f *scalarized) rescale(worst, resistance float64) float64 {
	if f.piecewise {
		return resistance
	}
	f.shift = worst / f.temperature
	if resistance == 0 {
		return 0
	}
	return resistance * vec.ExpOf(-f.shift) / f.temperature
}

func (f *scalarized) Size() int { return 1 + len(f.z) }

// Smooth is false for Proposition 4.1's h, which has a kink at 1.
func (f *scalarized) Smooth() bool { return f.needs.Smooth() && !f.piecewise }

// At needs all three parts of out.
func (f *scalarized) At(lane int, x []float64, out batch.Jet) {
	n := f.states
	needs := batch.Jet{Value: out.Value[1:], Slope: out.Slope[n:], Curve: out.Curve[n*n:]}
	f.needs.At(lane, x, needs)
	slope, curve := out.Slope[:n], out.Curve[:n*n]
	out.Value[0] = 0
	clear(slope)
	clear(curve)
	for i, need := range needs.Value {
		term, first, second := f.term(i, need)
		gradient := needs.Slope[i*n:][:n]
		out.Value[0] += term
		qp.AddScaled(slope, first, gradient)
		qp.AddScaled(curve, first, needs.Curve[i*n*n:])
		for j, g := range gradient {
			qp.AddScaled(curve[j*n:][:n], second*g, gradient)
		}
	}
}

func (f *scalarized) Noise(lane int, x, bound []float64) {
	f.needs.At(lane, x, batch.Jet{Value: f.values})
	f.needs.Noise(lane, x, bound[1:])
	bound[0] = 0
	for i, need := range f.values {
		term, first, _ := f.term(i, need)
		bound[0] += first*(bound[1+i]+epsilon*math.Abs(need)) + 4*epsilon*term
	}
}

// term is what need i adds to the objective, but for a constant, with its first
// and second derivatives by the need.
func (f *scalarized) term(i int, need float64) (term, first, second float64) {
	switch {
	case !isFinite(need):
		return math.NaN(), 0, 0
	case f.piecewise && need > 1:
		return need * need, 2 * need, 2
	case f.piecewise:
		h := 1 / (2 - need)
		return h, h * h, 2 * h * h * h
	}
	need /= f.temperature
	z, odds := f.balance(i, need)
	e := vec.ExpOf(z + (need - f.shift))
	// With odds = z/z′ − 1, the logarithmic term is β·(log(1 + odds) − odds/(1 + odds)).
	var logarithmic float64
	if odds > 0 && isFinite(odds) {
		logarithmic = f.z[i] * (math.Log1p(odds)/odds - 1/(1+odds))
	}
	first = e / f.temperature
	return e * (1 + logarithmic), first, first / f.temperature / (1 + z*(1-z/f.z[i]))
}

// nextZ is the z′ that satisfies (10), 1/z′ = 1/z + (∂f/∂z′)/β, for need i at y.
func (f *scalarized) nextZ(i int, need float64) float64 {
	z := f.z[i] / (1 + f.z[i]/f.inertia)
	if !f.piecewise {
		z, _ = f.balance(i, need)
	}
	return max(z, leastZ)
}

// balance solves (10) for the f of (6): z′ = z/(1 + odds), with odds equal to
// z·exp(z′ + need)/β. In log z′ the equation is convex, so Newton's method falls
// steadily to its root.
func (f *scalarized) balance(i int, need float64) (z, odds float64) {
	old := f.z[i]
	exponent := need + vec.LogOf(old) - vec.LogOf(f.inertia)
	z = old / (1 + vec.ExpOf(exponent))
	z = min(z, 1+max(0, vec.LogOf(old)-exponent))
	for range 100 {
		odds = vec.ExpOf(exponent + z)
		root := old / (1 + odds)
		if z < epsilon {
			return root, odds
		}
		next := z * vec.PowOf(root/z, 1/(1+z*(1-root/old)))
		if !(next < z) {
			break
		}
		z = next
	}
	return z, odds
}

// gain is what one need adds to f(x, z) − f(y, z), free of cancellation.
func (f *scalarized) gain(before, after, z float64) float64 {
	fall := before - after
	switch {
	case fall == 0:
		return 0
	case !f.piecewise:
		return vec.ExpOf(z + before + vec.LogOf(-math.Expm1(-fall)))
	case after > 1:
		return fall * (before + after)
	case before > 1:
		return (before-1)*(before+1) + (1-after)/(2-after)
	}
	return fall / (2 - before) / (2 - after)
}
