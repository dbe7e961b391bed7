package solvers

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// Lemmas 4.1 and 4.2, ρ of (3) and the update (4), with and without constraints.
func TestTrustRegionStepsFollowThePaper(t *testing.T) {
	for _, method := range trustRegions() {
		eachStep(t, method, 30, true, func(r *rig, lane int) error {
			s, omega := &r.trust, r.Criticality[lane]
			rho, used, moved := s.Rho[lane], s.Used[lane], r.Outcome[lane] == batch.Moved
			next := used
			if rho < 0.1 {
				next /= 2
			} else if rho >= 0.75 {
				next = min(2*used, 4)
			}
			fall := slices.Max(laneValues(r.Before, lane)) - slices.Max(laneValues(r.After, lane))
			switch most := omega * min(omega, used); {
			case !(s.Predicted[lane] >= s.Kappa*s.Resistance[lane]):
				return fmt.Errorf("predicted %g for effort %g", s.Predicted[lane], s.Resistance[lane])
			case !(s.Resistance[lane] > 0 && s.Resistance[lane] <= most) ||
				s.Curvature == batch.NoCurvature && s.Resistance[lane] != most:
				return fmt.Errorf("effort %g with ω %g and Δ %g", s.Resistance[lane], omega, used)
			case rho != s.Actual[lane]/s.Predicted[lane] || moved != (rho >= 0.1) || moved && fall != s.Actual[lane]:
				return fmt.Errorf("ρ %g, actual %g, fall %g", rho, s.Actual[lane], fall)
			case s.Radius[lane] != next || qp.Norm(minus(laneValues(r.Y, lane), laneValues(r.X, lane))) > used+1e-14:
				return fmt.Errorf("radius %g, then %g", used, s.Radius[lane])
			}
			return nil
		})
	}
}

func TestEffortUsesTheSpectralNorm(t *testing.T) {
	// The Hessian's eigenvalues are 9 and 1, and the model is exact.
	r := newRig(t, TrustRegion{Curvature: HessianCurvature}, 2, nil, firstIDs(5), "2.5*x1^2 + 4*x1*x2 + 2.5*x2^2")
	r.step()
	for lane, omega := range r.Criticality {
		if want := omega * min(omega/10, 1); math.Abs(r.trust.Resistance[lane]/want-1) > 1e-12 ||
			math.Abs(r.trust.Rho[lane]-1) > 1e-12 {
			t.Errorf("lane %d: effort %g, want %g; ρ %g", lane, r.trust.Resistance[lane], want, r.trust.Rho[lane])
		}
	}
}

func TestWorstNeedGoesOnToTheMinimax(t *testing.T) {
	problem := plainProblem(t, 2, nil, "x1^2 + x2^2", "(x1 - 2)^2 + x2^2")
	for curvature := NoCurvature; curvature <= HessianCurvature; curvature++ {
		for _, start := range [][]float64{{0.25, 0}, {0, 0}, {7, -3}} {
			method := TrustRegion{Search: ExactSearch, Curvature: curvature, WorstNeed: true}
			if result := mustMinimize(t, problem, start, method, Settings{}); result.Stop != Critical ||
				qp.Norm(minus(result.X, []float64{1, 0})) > 1e-5 {
				t.Errorf("%+v from %v: %+v", method, start, result)
			}
		}
	}
	if result := mustMinimize(t, problem, []float64{0.25, 0}, TrustRegion{Search: ExactSearch},
		Settings{}); result.Steps != 0 {
		t.Errorf("the Pareto goal left a Pareto point: %+v", result)
	}
}

func TestWorstNeedEndsUnderConstraints(t *testing.T) {
	for seed := range uint64(40) {
		r := randomRig(t, seed, TrustRegion{Search: ExactSearch, Curvature: BFGSCurvature, WorstNeed: true}, true)
		for range 80 {
			r.step()
			r.commit()
		}
		if slices.ContainsFunc(r.Outcome, func(o batch.Outcome) bool { return o != batch.Critical }) {
			t.Errorf("seed %d: outcomes %v", seed, r.Outcome)
		}
	}
}

func TestRadiusRegrowsWhenTheWorldMovesAgain(t *testing.T) {
	for _, method := range trustRegions() {
		// Cancellation makes the need far noisier than its size suggests.
		r := newRig(t, method, 2, nil, firstIDs(8), "1000 - (1000 - (x1 - u)^2 - taste*(x2 - v)^2)")
		r.Tolerance = r.constant(0)
		for _, target := range []float64{0.3, 5.7} {
			r.setWorld(target, target)
			for range 1200 {
				r.step()
				r.commit()
			}
			for lane, outcome := range r.Outcome {
				if x := laneValues(r.X, lane); outcome.Tried() ||
					qp.Norm(minus(x, []float64{target, target})) > 1e-5 {
					t.Errorf("%+v, lane %d: outcome %d at %v, radius %g", method, lane, outcome, x,
						r.trust.Radius[lane])
				}
			}
		}
	}
}

func TestBFGSIsNotMisledByAMovingWorld(t *testing.T) {
	r := newRig(t, TrustRegion{Search: ExactSearch, Curvature: BFGSCurvature}, 2, nil, firstIDs(4),
		"(x1 - u)^2 + 5*(x2 - v)^2")
	for period := range 60 {
		r.swing(period)
		r.step()
		r.commit()
	}
	for lane := range r.Count {
		if h := laneValues(r.trust.Hessian, lane); qp.Norm(minus(h, []float64{2, 0, 0, 10})) > 0.05 {
			t.Errorf("lane %d learnt %v", lane, h)
		}
	}
}
