package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// randomArithmetic holds only the operations that terms cover, and repeats some of its parts.
func randomArithmetic(r *rand.Rand, depth int) string {
	if depth == 0 {
		return []string{"x", "y", "z", "a", "p", "0.7", "(p - 2)"}[r.IntN(7)]
	}
	forms := []string{"(%s + %s)", "(%s - %s)", "(%s * %s)", "((%s)^2 * %s)", "(-%s - %s)", "(%s * %s + %[1]s)"}
	parts := []any{randomArithmetic(r, r.IntN(depth)), randomArithmetic(r, depth-1)}
	first := r.IntN(2)
	return fmt.Sprintf(forms[r.IntN(len(forms))], parts[first], parts[1-first])
}

func TestTermsKeepEveryBit(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	const lanes = 23
	x, out := batch.NewColumns(3, lanes), batch.NewColumns(4, lanes)
	for range 2000 {
		source := randomArithmetic(r, 5)
		for _, column := range x {
			for i := range column {
				values := []float64{0, math.Copysign(0, -1), 2, -0.7, math.Inf(1), 1e-200, r.NormFloat64(), r.Float64()}
				column[i] = values[r.IntN(len(values))]
			}
		}
		e := evaluator(t, source, lanes)
		e.Eval(lanes, nil, x, batch.Jets{Value: out[:1], Slope: out[1:]})
		for i := range lanes {
			jet := jetAt(e, i, x[0][i], x[1][i], x[2][i])
			for k, want := range append(jet.Value, jet.Slope...) {
				got := out[k][i]
				if math.Float64bits(got) != math.Float64bits(want) && !(math.IsNaN(got) && math.IsNaN(want)) {
					t.Fatalf("%s: output %d of point %d is %v in a block, %v alone", source, k, i, got, want)
				}
			}
		}
	}
}

func TestASumOfSquaresTakesAPassForEach(t *testing.T) {
	e := evaluator(t, "a*(x - p)^2 + (y - 1)^2 + 0.5*(z + p)^2", 1)
	if passes := len(e.program(valueOrder).body); passes != 3 {
		t.Errorf("it takes %d passes, want 3", passes)
	}
}
