package solvers

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// directionTaken recovers v from the move.
func directionTaken(r *rig, lane int) []float64 {
	v := minus(laneValues(r.Y, lane), laneValues(r.X, lane))
	vec.DivBy(v, v, r.descent.Step[lane])
	return v
}

// Definition 4.2 and Lemma 4.4, and that slack is really used.
func TestDirectionsAreWithinTheirSlack(t *testing.T) {
	for _, slack := range []float64{0, 0.1, 0.6, 0.95} {
		inexact := map[bool]int{} // by whether there are rows
		eachStep(t, SteepestDescent{Slack: slack}, 60, true, func(r *rig, lane int) error {
			gradients := r.jetAt(lane, laneValues(r.X, lane)).Slope
			merit := func(v []float64) float64 {
				top := math.Inf(-1)
				for i := range r.needs.Size() {
					top = max(top, qp.Dot(v, gradients[i*len(v):]))
				}
				return top + qp.Dot(v, v)/2
			}
			v, exact := directionTaken(r, lane), r.steepest(lane, gradients)
			alpha, miss := merit(exact), qp.Norm(minus(v, exact))
			if miss > 1e-3*qp.Norm(exact) {
				inexact[len(r.Region.Equal) > 0]++
			}
			if merit(v) > (1-slack)*alpha+1e-10 || miss*miss > -2*slack*alpha+1e-16 ||
				math.Abs(r.descent.Aspiration[lane]+alpha) > 1e-10 {
				return fmt.Errorf("merit %g, α %g, aspiration %g, %g from v(x)", merit(v), alpha,
					r.descent.Aspiration[lane], miss)
			}
			if weights := laneValues(r.descent.Weights, lane); slices.Min(weights) < 0 ||
				math.Abs(vec.Sum(weights)-1) > 1e-12 {
				return fmt.Errorf("weights %v", weights)
			}
			return nil
		})
		if (inexact[false] > 0) != (slack > 0) || (inexact[true] > 0) != (slack > 0) {
			t.Errorf("slack %g: inexact directions %v", slack, inexact)
		}
	}
}

// Rule (10), and with it Theorem 5.1 (i): every need falls.
func TestStepIsTheLargestThatPasses(t *testing.T) {
	eachStep(t, SteepestDescent{}, 100, true, func(r *rig, lane int) error {
		x, v, step := laneValues(r.X, lane), directionTaken(r, lane), r.descent.Step[lane]
		for size := 1.0; size >= step; size /= 2 {
			y, margin := slices.Clone(x), math.Inf(-1)
			qp.AddScaled(y, size, v)
			for i, after := range r.jetAt(lane, y).Value {
				margin = max(margin, after-r.Before[i][lane]-0.1*size*r.descent.Slope[i][lane])
				if r.After[i][lane] > r.Before[i][lane] {
					return fmt.Errorf("need %d rose", i)
				}
			}
			if size > step && margin < -1e-12 || size == step && margin > 1e-12 {
				return fmt.Errorf("took %g, but at %g the margin is %g", step, size, margin)
			}
		}
		return nil
	})
}

// Theorem 5.1 (ii) and (iii): the sum before (18) is bounded, and the limit is critical.
func TestDescentConverges(t *testing.T) {
	const slack = 0.3
	for seed := range uint64(40) {
		r := randomRig(t, seed, SteepestDescent{Slack: slack}, true)
		budget := make([]float64, r.Count)
		for period := 0; period < 3000 && slices.Contains(r.Outcome, batch.Moved); period++ {
			r.step()
			for lane, outcome := range r.Outcome {
				if period == 0 {
					budget[lane] = slices.Max(laneValues(r.Before, lane))
				}
				if outcome == batch.Moved {
					v := directionTaken(r, lane)
					budget[lane] -= 0.1 * r.descent.Step[lane] * ((1-slack)*r.descent.Aspiration[lane] + qp.Dot(v, v)/2)
				}
			}
			r.commit()
		}
		for lane, outcome := range r.Outcome {
			if worst := slices.Max(laneValues(r.After, lane)); outcome != batch.Critical || worst > budget[lane]+1e-9 {
				t.Errorf("seed %d, lane %d: outcome %d, criticality %g, φ %g, bound %g", seed, lane, outcome,
					r.Criticality[lane], worst, budget[lane])
			}
		}
	}
}

func TestDescentEndsWhenRoundingHidesTheFall(t *testing.T) {
	for _, offset := range []string{"1e4", "1e9", "1e18"} {
		problem := plainProblem(t, 2, nil, offset+" + x1^2 + 4*x2^2", offset+" + (x1 - 2)^2 + (x2 - 1)^2")
		for _, tolerance := range []float64{1e-6, 1e-300} {
			result := mustMinimize(t, problem, []float64{5, -3}, SteepestDescent{}, Settings{Tolerance: tolerance})
			if result.Stop != Critical && result.Stop != Stuck || result.Criticality > 1e-4 {
				t.Errorf("offset %s, tolerance %g: %+v", offset, tolerance, result)
			}
		}
	}
}

func TestDescentOnAGoFunctionIsCriticalAtAKink(t *testing.T) {
	result := mustMinimize(t, plainProblem(t, 1, nil, "1 + abs(x1 - 1/3)"), []float64{2.1}, SteepestDescent{},
		Settings{})
	if result.Stop != Critical || math.Abs(result.X[0]-1.0/3) > 1e-9 {
		t.Errorf("%+v", result)
	}
}

func TestDescentFromSlopesWhoseSquareOverflows(t *testing.T) {
	result := mustMinimize(t, plainProblem(t, 1, nil, "exp(x1) + exp(-x1)"), []float64{400}, SteepestDescent{},
		Settings{})
	if result.Stop != Critical || math.Abs(result.X[0]) > 1e-6 {
		t.Errorf("%+v", result)
	}
}
