package slope

import (
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch/batchtest"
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
