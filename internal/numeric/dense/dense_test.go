package dense_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/dense"
)

func TestSolveRecoversAKnownSolution(t *testing.T) {
	const order, lanes, singular = 7, 13, 5
	random := rand.New(rand.NewPCG(1, 2))
	f := dense.NewLDL(order, lanes)
	for size := 1; size <= order; size++ {
		want, b := batch.NewColumns(size, lanes), batch.NewColumns(size, lanes)
		for lane := range lanes {
			for i := range size {
				want[i][lane] = random.NormFloat64()
				for j := range i {
					f.At(i, j)[lane] = 2*random.Float64() - 1
				}
				f.At(i, i)[lane] = order
			}
			f.At(size-1, size-1)[lane] = -order
			for i := range size {
				for j := range size {
					b[i][lane] += f.At(i, j)[lane] * want[j][lane]
				}
			}
		}
		f.At(0, 0)[singular] = 0
		f.Factor(size, lanes)
		f.Solve(b, lanes)
		for lane := range lanes {
			if lane == singular {
				continue
			}
			for i := range size {
				if !(math.Abs(b[i][lane]-want[i][lane]) < 1e-13) {
					t.Errorf("order %d: x[%d] = %v, want %v", size, i, b[i][lane], want[i][lane])
				}
				if positive := f.Pivot(i)[lane] > 0; positive != (i < size-1) {
					t.Errorf("order %d: pivot %d is %v", size, i, f.Pivot(i)[lane])
				}
			}
		}
	}
}
