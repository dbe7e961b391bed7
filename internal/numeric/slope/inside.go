package slope

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// justInside is how far inside the boundary slopes are compared, as a share of the size of its terms.
	justInside = 8 * vec.Epsilon
	// further is how many times further in a second comparison is made.
	further = 16
	// slopeJump is the share by which a slope must change to count as another.
	slopeJump = 1e-6
)

// FromInside returns f with the slopes of the feasible side on the boundary of
// the feasible set. There a formula such as if(x > 0, sqrt(x), 0) or max(x, 0)
// is on a piece that holds only outside. A slope that grows without bound toward
// the boundary becomes NaN, for a [Repairer] to supply.
func FromInside(f batch.Function, b *batch.Block) batch.Function {
	if f.Smooth() {
		return f
	}
	n, m := b.States, f.Size()
	in := &inside{
		Function: f, region: &b.Region, projector: qp.NewProjector(n, len(b.Region.Equal)),
		x: make([]float64, n), inward: make([]float64, n), point: make([]float64, n),
		own: batch.NewJet(m, n, true), near: batch.NewJet(m, n, true), far: batch.NewJet(m, n, false),
	}
	in.piecewise, _ = f.(batch.Piecewise)
	if !in.knowsKinks() {
		in.screen = newScreen(b, m)
	}
	return in
}

type inside struct {
	batch.Function
	piecewise batch.Piecewise // nil if any point may be on a kink
	region    *batch.Region
	projector *qp.Projector
	screen    *screen // nil if f knows its kinks

	x, inward, point []float64
	own, near, far   batch.Jet
}

// knowsKinks reports that only the points that f lists can be on a kink at the
// boundary. A point meets a bound exactly, but a row only up to rounding.
func (f *inside) knowsKinks() bool {
	return f.piecewise != nil && !slices.Contains(f.region.Equal, false)
}

func (f *inside) At(lane int, x []float64, out batch.Jet) {
	f.Function.At(lane, x, out)
	if out.Slope != nil && (!f.knowsKinks() || len(f.piecewise.OnKinks()) > 0) && f.findInward(lane, x) {
		f.correct(lane, x, out)
	}
}

func (f *inside) Eval(count int, lanes []int32, x batch.Columns, out batch.Jets) {
	f.Function.Eval(count, lanes, x, out)
	switch {
	case out.Slope == nil:
	case f.knowsKinks():
		for _, i := range f.piecewise.OnKinks() {
			f.correctPoint(int(i), lanes, x, out)
		}
	default:
		for _, i := range f.suspects(count, lanes, x[:len(f.x)], out.Slope) {
			f.correctPoint(int(i), lanes, x, out)
		}
	}
}

func (f *inside) correctPoint(i int, lanes []int32, x batch.Columns, out batch.Jets) {
	lane := batch.LaneOf(lanes, i)
	x.Get(i, f.x)
	if !f.findInward(lane, f.x) {
		return
	}
	jet := batch.Jet{Slope: f.own.Slope}
	if out.Curve != nil {
		jet.Curve = f.own.Curve
	}
	out.Slope.Get(i, jet.Slope)
	out.Curve.Get(i, jet.Curve)
	f.correct(lane, f.x, jet)
	out.Slope.Set(i, jet.Slope)
	out.Curve.Set(i, jet.Curve)
}

// findInward sets a tiny move off the bounds and rows that x is on, and reports whether there are any.
func (f *inside) findInward(lane int, x []float64) (onBoundary bool) {
	r := f.region
	clear(f.inward)
	for j := 0; r.Bounded && j < len(x); j++ {
		if lower, upper := r.Lower[j][lane], r.Upper[j][lane]; lower < upper && (x[j] == lower || x[j] == upper) {
			f.inward[j], onBoundary = justInside*max(1, math.Abs(x[j])), true
			if x[j] == upper {
				f.inward[j] = -f.inward[j]
			}
		}
	}
	for k, equal := range r.Equal {
		row, limit := f.point, r.Limits[k][lane]
		r.Coefficients[k*len(x):][:len(x)].Get(lane, row)
		size, length := math.Abs(limit), qp.Norm(row)
		for j, a := range row {
			size += math.Abs(a * x[j])
		}
		if !equal && length > 0 && vec.IsFinite(size) && limit-qp.Dot(row, x) <= justInside/2*size {
			qp.AddScaled(f.inward, -justInside*max(size/length, 1)/length, row)
			onBoundary = true
		}
	}
	return onBoundary
}

// correct replaces each gradient that jumps on the way in.
func (f *inside) correct(lane int, x []float64, jet batch.Jet) {
	n, near, hasFar := len(x), f.near, false
	if jet.Curve == nil {
		near.Curve = nil
	}
	f.evaluateInside(lane, x, 1, near)
	for k, own := range jet.Slope {
		change := math.Abs(near.Slope[k] - own)
		if !(change > slopeJump*(math.Abs(near.Slope[k])+math.Abs(own))) {
			continue
		}
		if !hasFar {
			f.evaluateInside(lane, x, further, f.far)
			hasFar = true
		}
		if !(2*change >= math.Abs(f.far.Slope[k]-own)) { // curvature explains it
			continue
		}
		first := k - k%n
		copy(jet.Slope[first:][:n], near.Slope[first:])
		if jet.Curve != nil {
			copy(jet.Curve[first*n:][:n*n], near.Curve[first*n:])
		}
		f.hidePoles(jet, first, n)
	}
}

// hidePoles makes NaN the slopes of one gradient that are steeper just inside than further in.
func (f *inside) hidePoles(jet batch.Jet, first, n int) {
	for k := first; k < first+n; k++ {
		if math.Abs(f.near.Slope[k]) > 1.01*math.Abs(f.far.Slope[k]) && f.far.Slope[k] != 0 {
			jet.Slope[k] = math.NaN()
			if jet.Curve != nil {
				jet.Curve[k*n+k%n] = math.NaN()
			}
		}
	}
}

func (f *inside) evaluateInside(lane int, x []float64, times float64, out batch.Jet) {
	copy(f.point, x)
	qp.AddScaled(f.point, times, f.inward)
	f.projector.Project(f.region, lane, f.point)
	f.Function.At(lane, f.point, out)
}
