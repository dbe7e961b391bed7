package solvers

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Subproblem (5), and Propositions 3 and 4.
func TestSubgradientStepsAreShortAndApproach(t *testing.T) {
	eachStep(t, Subgradient{}, 100, false, func(r *rig, lane int) error {
		x, y := laneValues(r.X, lane), laneValues(r.Y, lane)
		size, scale, jet := r.subgradient.Step[lane], r.subgradient.Scale[lane], r.jetAt(lane, x)
		var longest float64
		for gradient := range slices.Chunk(jet.Slope, r.States) {
			longest = max(longest, qp.Norm(gradient))
		}
		vec.Scale(jet.Slope, jet.Slope, size/longest)
		v := minus(y, x)
		if math.Abs(scale-longest) > 1e-12 || qp.Norm(minus(v, r.steepest(lane, jet.Slope))) > 1e-10 ||
			qp.Norm(v) > size+1e-14 {
			return fmt.Errorf("η %g of %g, step %v", scale, longest, v)
		}
		for other := range r.Count { // the other lanes stand at feasible points
			z := laneValues(r.X, other)
			left := 3*size*size + math.Pow(qp.Norm(minus(z, x)), 2) - math.Pow(qp.Norm(minus(z, y)), 2)
			if right := 2 * size / scale * slices.Min(minus(jet.Value, r.jetAt(lane, z).Value)); left < right {
				return fmt.Errorf("at %v, %g < %g", z, left, right)
			}
		}
		return nil
	})
}

func TestConeNarrowsTheEfficientSet(t *testing.T) {
	problem := plainProblem(t, 1, nil, "x1^2", "(x1 - 4)^2")
	for _, cone := range [][][]float64{{{3, 1}, {1, 3}}, {{30, 10}, {1, 1}, {2, 1}, {0.1, 0.3}}} {
		method := Subgradient{Cone: cone, Step: func(k int) float64 { return 0.5 / math.Pow(float64(k), 0.51) }}
		for start, want := range map[float64]float64{-2: 1, 7: 3, 2.5: 2.5} {
			if result := mustMinimize(t, problem, []float64{start}, method,
				Settings{MaxSteps: 3000}); math.Abs(result.X[0]-want) > 0.02 {
				t.Errorf("cone %v from %g: %+v, want %g", cone, start, result, want)
			}
		}
	}
}

// opaqueSet hides all about a set but its projection.
type opaqueSet struct{ Set }

func TestSubgradientTakesAnySet(t *testing.T) {
	triangle := Polyhedron{Lower: []float64{0, 0}, Constraints: []Constraint{{Coefficients: []float64{1, 1}, Limit: 1}}}
	for _, c := range []struct {
		set  Set
		want []float64
	}{
		{Ball{Center: []float64{0, -1}, Radius: 2.5}, []float64{1.5, 1}},
		{opaqueSet{Box{Upper: []float64{1, 2}}}, []float64{1, 2}},
		{opaqueSet{triangle}, []float64{0.5, 0.5}},
	} {
		problem := plainProblem(t, 2, c.set, "(x1 - 3)^2 + (x2 - 3)^2", "sqrt((x1 - 3)^2 + (x2 - 3)^2)")
		method := Subgradient{Step: func(k int) float64 { return 5 / math.Pow(float64(k), 0.51) }}
		if result := mustMinimize(t, problem, []float64{-9, 0}, method, Settings{}); result.Stop != Critical ||
			qp.Norm(minus(result.X, c.want)) > 1e-4 {
			t.Errorf("%+v: %+v, want %v", c.set, result, c.want)
		}
	}
}
