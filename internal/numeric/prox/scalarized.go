package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// leastZ is where z stops, so that it and 1/z stay within float64.
	leastZ = 1e-300
)

// Scalarized is the objective of the scalarization method's (7) as a function of y alone, without its
// friction, followed by the needs. For any y the best z′ is the root of (10),
// need by need, so minimising this minimises (7) jointly.
type Scalarized struct {
	needs     Function
	states    int
	piecewise bool

	Z           []float64 // before the step
	Inertia     float64   // β
	Temperature float64   // divides the needs; 1 for (7) itself
	shift       float64   // the objective is divided by exp(shift), to stay in range

	values []float64
}

// NewScalarized returns the objective of (6), or of Proposition 4.1 if piecewise.
func NewScalarized(needs Function, states int, piecewise bool) *Scalarized {
	m := needs.Size()
	return &Scalarized{
		needs: needs, states: states, piecewise: piecewise, Z: make([]float64, m), values: make([]float64, m),
	}
}

// Rescale suits the objective's unit to the worst need, and returns the
// ratio in that unit.
func (f *Scalarized) Rescale(worst, ratio float64) float64 {
	if f.piecewise {
		return ratio
	}
	f.shift = worst / f.Temperature
	if ratio == 0 {
		return 0
	}
	return ratio * vec.ExpOf(-f.shift) / f.Temperature
}

// Size counts the objective and the needs.
func (f *Scalarized) Size() int { return 1 + len(f.Z) }

// Smooth is false for Proposition 4.1's h, which has a kink at 1.
func (f *Scalarized) Smooth() bool { return f.needs.Smooth() && !f.piecewise }

// At needs all three parts of out.
func (f *Scalarized) At(lane int, x []float64, out batch.Jet) {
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

// Noise bounds the rounding error of each output.
func (f *Scalarized) Noise(lane int, x, bound []float64) {
	f.needs.At(lane, x, batch.Jet{Value: f.values})
	f.needs.Noise(lane, x, bound[1:])
	bound[0] = 0
	for i, need := range f.values {
		term, first, _ := f.term(i, need)
		bound[0] += first*(bound[1+i]+vec.Epsilon*math.Abs(need)) + 4*vec.Epsilon*term
	}
}

// term is what need i adds to the objective, but for a constant, with its first
// and second derivatives by the need.
func (f *Scalarized) term(i int, need float64) (term, first, second float64) {
	switch {
	case !vec.IsFinite(need):
		return math.NaN(), 0, 0
	case f.piecewise && need > 1:
		return need * need, 2 * need, 2
	case f.piecewise:
		h := 1 / (2 - need)
		return h, h * h, 2 * h * h * h
	}
	need /= f.Temperature
	z, odds := f.balance(i, need)
	e := vec.ExpOf(z + (need - f.shift))
	// With odds = z/z′ − 1, the logarithmic term is β·(log(1 + odds) − odds/(1 + odds)).
	var logarithmic float64
	if odds > 0 && vec.IsFinite(odds) {
		logarithmic = f.Z[i] * (math.Log1p(odds)/odds - 1/(1+odds))
	}
	first = e / f.Temperature
	return e * (1 + logarithmic), first, first / f.Temperature / (1 + z*(1-z/f.Z[i]))
}

// NextZ is the z′ that satisfies (10), 1/z′ = 1/z + (∂f/∂z′)/β, for need i at y.
func (f *Scalarized) NextZ(i int, need float64) float64 {
	z := f.Z[i] / (1 + f.Z[i]/f.Inertia)
	if !f.piecewise {
		z, _ = f.balance(i, need)
	}
	return max(z, leastZ)
}

// balance solves (10) for the f of (6): z′ = z/(1 + odds), with odds equal to
// z·exp(z′ + need)/β. In log z′ the equation is convex, so Newton's method falls
// steadily to its root.
func (f *Scalarized) balance(i int, need float64) (z, odds float64) {
	old := f.Z[i]
	exponent := need + vec.LogOf(old) - vec.LogOf(f.Inertia)
	z = old / (1 + vec.ExpOf(exponent))
	z = min(z, 1+max(0, vec.LogOf(old)-exponent))
	for range 100 {
		odds = vec.ExpOf(exponent + z)
		root := old / (1 + odds)
		if z < vec.Epsilon {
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

// Gain is what one need adds to f(x, z) − f(y, z), free of cancellation.
func (f *Scalarized) Gain(before, after, z float64) float64 {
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

// TotalWeight is the sum of the objective's slopes by the needs, at the given needs.
func (f *Scalarized) TotalWeight(needs []float64) (total float64) {
	for i, need := range needs {
		_, first, _ := f.term(i, need)
		total += first
	}
	return total
}
