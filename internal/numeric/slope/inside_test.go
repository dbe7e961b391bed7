package slope

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch/batchtest"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

func TestSlopesOnABoundComeFromTheFeasibleSide(t *testing.T) {
	// x/2 + 2·|x| + y², whose own slope at x = 0 is that of the right
	f := &batchtest.Quadratics{
		Level: []float64{0}, Slope: []float64{0.5, 0}, Curve: []float64{0, 2}, Kink: []float64{2, 0},
	}
	for _, c := range []struct{ lower, upper, want float64 }{{0, 1, 2.5}, {-1, 0, -1.5}, {-1, 1, 2.5}} {
		b := batchtest.Block(1, 1, 0, 0)
		batchtest.Bound(b, c.lower, c.upper)
		alone, columns := batch.NewJet(1, 2, false), batch.NewColumns(3, 1)
		in := FromInside(f, b)
		in.At(0, []float64{0, 0}, alone)
		in.Eval(1, nil, b.X, batch.Jets{Value: columns[:1], Slope: columns[1:]})
		if !batchtest.Near(alone.Slope, []float64{c.want, 0}, 1e-13) ||
			!slices.Equal(alone.Slope, []float64{columns[1][0], columns[2][0]}) {
			t.Errorf("%+v: %v alone, %v in a block", c, alone.Slope, columns[1:])
		}
	}
}

func TestColumnsCorrectThePointsThatAreCorrectedAlone(t *testing.T) {
	const lanes = 12
	var corrected int
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 17))
		f := batchtest.Random(rng, 3, 2, true)
		vec.Fill(f.Kink, 1)
		b := batchtest.Block(2, lanes, 0, 0, 0)
		for k := range 3 * lanes {
			b.X[k%3][k/3] = float64(rng.IntN(3)-2) / 2 // −1, −½, or the kink
		}
		if seed%2 == 0 {
			batchtest.Bound(b, -1, 0)
		}
		batchtest.Constrain(rng, b, 1)
		in, columns := FromInside(f, b), batch.NewColumns(8, lanes)
		in.Eval(lanes, nil, b.X, batch.Jets{Value: columns[:2], Slope: columns[2:]})
		x, got, alone, own := make([]float64, 3), make([]float64, 6), batch.NewJet(2, 3, false),
			batch.NewJet(2, 3, false)
		for lane := range lanes {
			b.X.Get(lane, x)
			columns[2:].Get(lane, got)
			in.At(lane, x, alone)
			f.At(lane, x, own)
			if !slices.Equal(alone.Slope, own.Slope) {
				corrected++
			}
			if fmt.Sprint(got) != fmt.Sprint(alone.Slope) {
				t.Fatalf("seed %d, lane %d: %v alone, %v in a block", seed, lane, alone.Slope, got)
			}
		}
	}
	if corrected < 500 {
		t.Errorf("only %d points were corrected", corrected)
	}
}
