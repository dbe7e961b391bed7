// Package batchtest supplies functions and blocks for the tests of the numerical packages.
package batchtest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Quadratics is, for each output, level + Σⱼ slopeⱼ·xⱼ + curveⱼ·xⱼ²/2 + kinkⱼ·|xⱼ|, in every lane.
type Quadratics struct {
	Level              []float64 // [i]
	Slope, Curve, Kink []float64 // [i*n + j]
}

// Random returns smooth outputs of so many states: strictly convex if curved, and otherwise linear.
func Random(rng *rand.Rand, states, outputs int, curved bool) *Quadratics {
	q := &Quadratics{Curve: make([]float64, outputs*states), Kink: make([]float64, outputs*states)}
	for range outputs {
		q.Level = append(q.Level, rng.Float64())
	}
	for k := range q.Curve {
		q.Slope = append(q.Slope, rng.NormFloat64())
		if curved {
			q.Curve[k] = 0.1 + 2*rng.Float64()
		}
	}
	return q
}

// Size implements batch.Function.
func (q *Quadratics) Size() int { return len(q.Level) }

// Smooth implements batch.Function.
func (q *Quadratics) Smooth() bool { return vec.Sum(q.Kink) == 0 }

// At implements batch.Function.
func (q *Quadratics) At(_ int, x []float64, out batch.Jet) {
	n := len(x)
	copy(out.Value, q.Level)
	clear(out.Curve)
	for k, linear := range q.Slope {
		v := x[k%n]
		out.Value[k/n] += linear*v + q.Curve[k]*v*v/2 + q.Kink[k]*math.Abs(v)
		if out.Slope != nil {
			out.Slope[k] = linear + q.Curve[k]*v + math.Copysign(q.Kink[k], v)
		}
		if out.Curve != nil {
			out.Curve[k*n+k%n] = q.Curve[k]
		}
	}
}

// Eval implements batch.Function.
func (q *Quadratics) Eval(count int, _ []int32, x batch.Columns, out batch.Jets) {
	point, jet := make([]float64, len(x)), batch.NewJet(q.Size(), len(x), true)
	for i := range count {
		x.Get(i, point)
		q.At(0, point, jet)
		out.Value.Set(i, jet.Value)
		out.Slope.Set(i, jet.Slope)
		out.Curve.Set(i, jet.Curve)
	}
}

// Noise implements batch.Function, for numbers near 1.
func (q *Quadratics) Noise(_ int, _, bound []float64) { vec.Fill(bound, 16*vec.Epsilon) }

// NewCreaseFinder implements batch.Creased.
func (q *Quadratics) NewCreaseFinder() batch.CreaseFinder {
	creases := make([]batch.Crease, len(q.Slope)/q.Size())
	for j := range creases {
		creases[j] = batch.Crease{State: j, Blur: 1e-150}
	}
	return func(int) ([]batch.Crease, bool) { return creases, true }
}

// Columns returns a constant column for each value.
func Columns(lanes int, values ...float64) batch.Columns {
	columns := batch.NewColumns(len(values), lanes)
	for i, value := range values {
		vec.Fill(columns[i], value)
	}
	return columns
}

// Block returns a block without bounds, whose lanes all stand at x.
func Block(outputs, lanes int, x ...float64) *batch.Block {
	b := batch.NewBlock(len(x), outputs, lanes)
	b.Count, b.X, b.Tolerance = lanes, Columns(lanes, x...), Columns(lanes, 1e-6)[0]
	return b
}

// Bound gives every state the same bounds.
func Bound(b *batch.Block, lower, upper float64) {
	b.Region.Bounded = true
	b.Region.Lower = Columns(b.Count, slices.Repeat([]float64{lower}, b.States)...)
	b.Region.Upper = Columns(b.Count, slices.Repeat([]float64{upper}, b.States)...)
}

// Scatter puts each state between −1 and 1, and often on one of them.
func Scatter(rng *rand.Rand, b *batch.Block) {
	for _, column := range b.X {
		for lane := range column {
			column[lane] = min(max(rng.NormFloat64(), -1), 1)
		}
	}
}

// Near reports that no number of a is further than tolerance from that of b.
func Near(a, b []float64, tolerance float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= tolerance })
}

// Constrain adds rows that differ from lane to lane and that the status quo meets, often exactly.
// Some are equalities, and some repeat the row before.
func Constrain(rng *rand.Rand, b *batch.Block, rows int) {
	n, region := b.States, &b.Region
	region.Coefficients, region.Limits = batch.NewColumns(rows*n, b.Count), batch.NewColumns(rows, b.Count)
	for r, limits := range region.Limits {
		equal, repeats := rng.IntN(5) == 0, r > 0 && rng.IntN(8) == 0
		region.Equal = append(region.Equal, equal)
		for lane := range limits {
			for j, x := range b.X {
				a := float64(rng.IntN(6) - 2)
				if repeats {
					a = region.Coefficients[(r-1)*n+j][lane]
				}
				region.Coefficients[r*n+j][lane] = a
				limits[lane] += a * x[lane]
			}
			if !equal {
				limits[lane] += max(rng.NormFloat64(), 0)
			}
		}
	}
}
