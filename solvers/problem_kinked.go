package solvers

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// kinkedPlain presents a Go function to the proximal methods, whose iterates
// come to rest on kinks. There differences of the Jacobian straddle the jump,
// and give a curvature that belongs to neither side.
type kinkedPlain struct {
	*plainFunction
	aside       []float64
	here, there batch.Jet
}

func newKinkedPlain(f *plainFunction) *kinkedPlain {
	return &kinkedPlain{
		f, make([]float64, f.states), batch.NewJet(f.size, f.states, true), batch.NewJet(f.size, f.states, true),
	}
}

// At replaces a differenced curvature that looks like a jump by that of a point
// a little aside, if that is far less.
func (f *kinkedPlain) At(lane int, x []float64, out batch.Jet) {
	f.plainFunction.At(lane, x, out)
	if f.problem.Hessians != nil || out.Curve == nil {
		return
	}
	n := f.states
	for _, way := range [2]float64{1, -1} {
		if !(qp.Norm(out.Curve)*max(1, slices.Max(x), -slices.Min(x)) > 100*qp.Norm(out.Slope)) {
			return
		}
		for j, v := range x {
			// No two states shift alike, lest they slide along the kink.
			f.aside[j] = v + way*1e-6*math.Sqrt(float64(2*j+1))*max(1, math.Abs(v))
		}
		f.plainFunction.At(lane, f.aside, f.there)
		for i := range f.size {
			if here, there := out.Curve[i*n*n:][:n*n], f.there.Curve[i*n*n:][:n*n]; 100*qp.Norm(there) < qp.Norm(here) {
				copy(here, there)
			}
		}
	}
}

// Noise also counts second-order terms. At the minimum of x² − 2000x + 1e6 they
// alone show how much has cancelled.
func (f *kinkedPlain) Noise(lane int, x, bound []float64) {
	f.plainFunction.Noise(lane, x, bound)
	n, jet := f.states, f.here
	f.At(lane, x, jet)
	for at, curve := range jet.Curve {
		if term := math.Abs(curve * x[at%n] * x[at/n%n]); isFinite(term) {
			bound[at/(n*n)] += epsilon * term
		}
	}
}
