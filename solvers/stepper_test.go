package solvers

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// movingNeeds follow a world that swings. Lanes fail or are unbounded in the last.
var movingNeeds = []string{
	"taste*(x1 - u)^2 + (x2 - 1)^2 + 0.5*(x3 - v)^2",
	"log(1 + (x1 + v)^2 + taste*(x2 - v)^2) + (x3 - u)^2",
	"(x1 - 1)^2 + (x2 + u)^2 + (x3 - 3)^2",
	"log(x2 + 2) - sqrt(x1 + 2)",
}

// kinkedNeeds have ridges that the world leaves in place, and a piece that holds only on a bound.
var kinkedNeeds = []string{
	"3*abs(x1 - taste*x2) + (x1 + x2 - u)^2/9 + if(x3 > -2, (x3 - v)^2/9, 0)",
	"max(2*(x1 - taste*x2), taste*x2 - x1) + (x3 + u)^2/9",
}

func threeStateSets() []Set {
	lower, upper := []float64{-2, -2, -2}, []float64{2.5, 2.5, 2.5}
	return []Set{nil, Box{lower, upper}, Polyhedron{lower, upper, []Constraint{
		{Coefficients: []float64{0.3, 0.7, 1.1}, Limit: 0.9, Equal: true},
		{Coefficients: []float64{1, -2, 0.1}, Limit: 1},
	}}}
}

func gradientMethods() []Method { return append(monotoneMethods(), Subgradient{}) }

// trace lists all that a lane's last step gave.
func trace(r *rig, lane int) string {
	return fmt.Sprint(r.Outcome[lane], r.Criticality[lane], laneValues(r.Y, lane), laneValues(r.After, lane))
}

func TestLanesAreIndependent(t *testing.T) {
	methods := gradientMethods()
	for _, method := range methods[:someOf(len(methods))] {
		for k, set := range threeStateSets() {
			for m := 1; m <= len(movingNeeds); m++ {
				crowd, rigs := newRig(t, method, 3, set, firstIDs(41), movingNeeds[:m]...), map[int]*rig{}
				for _, lane := range []int{0, 17, 36} {
					rigs[lane] = newRig(t, method, 3, set, []int{lane + 1}, movingNeeds[:m]...)
				}
				crowd.Region.Bounded = true // as if another lane had a bound
				for period := range 6 {
					crowd.Count = 41 - period%5
					crowd.swing(period)
					crowd.step()
					crowd.commit()
					for lane, alone := range rigs {
						alone.swing(period)
						alone.step()
						alone.commit()
						if got, want := trace(crowd, lane), trace(alone, 0); got != want {
							t.Fatalf("%T%+v, set %d, %d needs, period %d: %s in a crowd, %s alone", method, method, k,
								m, period, got, want)
						}
					}
				}
			}
		}
	}
}

func TestStepsAllocateNothing(t *testing.T) {
	for _, method := range append(gradientMethods(), Subgradient{Cone: [][]float64{{1, 1, 0, 0}, {0, 1, 1, 1}}}) {
		for k, set := range threeStateSets() {
			r, period := newRig(t, method, 3, set, firstIDs(9), movingNeeds...), 0
			if count := testing.AllocsPerRun(1, func() {
				for range 10 {
					period++
					r.swing(period)
					r.step()
					r.commit()
				}
			}); count != 0 {
				t.Errorf("%T%+v, set %d: %g allocations", method, method, k, count)
			}
		}
	}
}

func TestLanesOnKinksAreIndependentAndAllocateNothing(t *testing.T) {
	for _, method := range []Method{SteepestDescent{}, Subgradient{}, TrustRegion{}, TrustRegion{Search: ExactSearch}} {
		for k, set := range threeStateSets() {
			needs := kinkedNeeds[:1+k%2]
			crowd, alone := newRig(t, method, 3, set, firstIDs(9), needs...),
				newRig(t, method, 3, set, []int{5}, needs...)
			for period := range 120 {
				for _, r := range []*rig{crowd, alone} {
					r.swing(period / 40)
					r.step()
					r.commit()
				}
				if got, want := trace(crowd, 4), trace(alone, 0); got != want {
					t.Fatalf("%T%+v, set %d, period %d: %s in a crowd, %s alone", method, method, k, period, got, want)
				}
			}
			crowd.swing(9)
			if count := testing.AllocsPerRun(20, func() { crowd.step(); crowd.commit() }); count != 0 {
				t.Errorf("%T%+v, set %d: %g allocations", method, method, k, count)
			}
		}
	}
}

func TestNoDriftOutOfTheSet(t *testing.T) {
	for _, method := range []Method{SteepestDescent{}, Subgradient{}, TrustRegion{}, TrustRegion{Search: ExactSearch}} {
		r := newRig(t, method, 3, threeStateSets()[2], firstIDs(3), movingNeeds[:2]...)
		for period := range someOf(5000) {
			r.swing(period)
			r.step()
			r.commit()
			for lane := range r.Count {
				if breach := r.breach(lane); breach > 1e-13 || r.Outcome[lane].Failed() ||
					r.Outcome[lane] == batch.Stuck {
					t.Fatalf("%T%+v, period %d: outcome %d, outside by %g", method, method, period, r.Outcome[lane],
						breach)
				}
			}
		}
	}
}

func TestLookChangesNothing(t *testing.T) {
	for _, method := range gradientMethods() {
		r := newRig(t, method, 3, nil, firstIDs(5), movingNeeds[:2]...)
		r.step()
		r.commit()
		r.swing(3)
		memory := fmt.Sprint(r.X, r.trust.Radius, r.trust.Hessian)
		r.Look = true
		r.step()
		seen := slices.Clone(r.Criticality)
		if fmt.Sprint(r.Y, r.trust.Radius, r.trust.Hessian) != memory || slices.Contains(r.Outcome, batch.Moved) {
			t.Errorf("%T%+v: outcomes %v", method, method, r.Outcome)
		}
		r.Look = false
		r.step()
		if !slices.Equal(seen, r.Criticality) {
			t.Errorf("%T%+v: saw %v, then %v", method, method, seen, r.Criticality)
		}
	}
}

func TestInfiniteSlopesOnBounds(t *testing.T) {
	quadrant := Box{Lower: []float64{0, 0}}
	budget := Polyhedron{Lower: quadrant.Lower, Constraints: []Constraint{{[]float64{1, 1}, 7, true}}}
	for _, c := range []struct {
		need        string
		set         Set
		start, want []float64
	}{
		{"x1 - 2*sqrt(x1) + x2 - x2^0.7/0.7", quadrant, []float64{0, 0}, []float64{1, 1}},
		{"0.3*x1 + 0.4*x2 - x1^0.3*x2^0.4", quadrant, []float64{0, 0}, []float64{1, 1}},
		{"-x1^0.3*x2^0.4", budget, []float64{0, 7}, []float64{3, 4}},
		{"sqrt(x1) + (x2 - 1)^2", quadrant, []float64{0, 3}, []float64{0, 1}},
		{"-x1 - 2*sqrt(3 - x1) + x2^2", Box{Upper: []float64{3, 3}}, []float64{3, 1}, []float64{2, 0}},
		{"(x2 - 1)^2 - sqrt(x1)", Box{[]float64{0, 0}, []float64{0, 5}}, []float64{0, 3}, []float64{0, 1}},
		{"x1 - 2*sqrt(x1) + x2^2", nil, []float64{0, 0}, []float64{1, 0}},
	} {
		for _, method := range monotoneMethods() {
			result := mustMinimize(t, plainProblem(t, 2, c.set, c.need), c.start, method, Settings{})
			if result.Stop != Critical || qp.Norm(minus(result.X, c.want)) > 1e-4 {
				t.Errorf("%s, %T%+v: %+v, want %v", c.need, method, method, result, c.want)
			}
		}
	}
}

func TestUndefinedAndUnboundedNeeds(t *testing.T) {
	for _, method := range gradientMethods() {
		name := fmt.Sprintf("%T%+v", method, method)
		wall := plainProblem(t, 1, nil, "20*x1 - log(x1)")
		if result := mustMinimize(t, wall, []float64{0.7}, method, Settings{}); math.Abs(result.X[0]-0.05) > 2e-3 {
			t.Errorf("%s beside undefined trials: %+v", name, result)
		}
		if result, err := Minimize(wall, []float64{-1}, method, Settings{}); err == nil || result.Stop != Undefined {
			t.Errorf("%s from an undefined start: %+v, %v", name, result, err)
		}
		pit := plainProblem(t, 1, Box{Lower: []float64{0}}, "log(x1)")
		if result := mustMinimize(t, pit, []float64{0.7}, method, Settings{}); result.Stop != Unbounded ||
			!isFinite(result.Values[0]) {
			t.Errorf("%s above a pit: %+v", name, result)
		}
	}
	for _, need := range []string{"-x1^2", "-exp(x1)"} {
		if result := mustMinimize(t, plainProblem(t, 1, nil, need), []float64{1}, SteepestDescent{},
			Settings{}); result.Stop != Unbounded {
			t.Errorf("%s: %+v", need, result)
		}
	}
}

func TestTwoGoalsSettle(t *testing.T) {
	for _, weight := range []string{"2", "4", "7"} {
		for _, method := range monotoneMethods() {
			r := newRig(t, method, 2, nil, firstIDs(20), "x1^2 + "+weight+"*x2^2",
				"10 - (10 - (x1 - 2)^2 - (x2 - 1)^2)")
			for lane := range r.Count {
				r.X.Set(lane, []float64{5 * math.Cos(float64(lane+1)), -3 + 2*math.Sin(float64(lane+1))})
			}
			for period := 0; period < 2000 && slices.ContainsFunc(r.Outcome, batch.Outcome.Tried); period++ {
				r.step()
				r.commit()
			}
			settled, want := 0, r.Count
			for _, criticality := range r.Criticality {
				if criticality <= 1e-6 {
					settled++
				}
			}
			if m, ok := method.(TrustRegion); ok && m.Search != ExactSearch {
				want = 15 // where the needs tie, a search along one direction zigzags
			}
			if settled < want {
				t.Errorf("weight %s, %T%+v: %d settled: %v %v", weight, method, method, settled, r.Outcome,
					r.Criticality)
			}
		}
	}
}

func TestBudgetBinds(t *testing.T) {
	budget := Polyhedron{Lower: []float64{0, 0}, Constraints: []Constraint{{Coefficients: []float64{1, 2}, Limit: 6}}}
	problem := plainProblem(t, 2, budget, "((x1 - 5)^2 + (x2 - 5)^2)/20")
	for _, method := range append(monotoneMethods(), Subgradient{
		Step: func(k int) float64 { return 3 / math.Pow(float64(k), 0.6) },
	}) {
		result := mustMinimize(t, problem, []float64{1, 1}, method, Settings{MaxSteps: 3000})
		if result.Stop != Critical || qp.Norm(minus(result.X, []float64{3.2, 1.4})) > 1e-4 {
			t.Errorf("%T%+v: %+v", method, method, result)
		}
	}
}

// manyNeeds returns needs of many states that follow the world.
func manyNeeds(states, count int) (needs []string) {
	for i := range count {
		var terms []string
		for j := 1; j <= states; j++ {
			terms = append(terms, fmt.Sprintf("(x%d - u - (%.2f))^2", j, math.Sin(float64((i+1)*j))))
		}
		needs = append(needs, "taste*("+strings.Join(terms, " + ")+")")
	}
	return needs
}

// BenchmarkStep times one agent's step in a block of 256, formulas included.
func BenchmarkStep(b *testing.B) {
	sets := threeStateSets()
	for _, c := range []struct {
		name   string
		method Method
		states int
		set    Set
		needs  []string
	}{
		{"descent", SteepestDescent{}, 3, nil, movingNeeds[:2]},
		{"descent_box", SteepestDescent{}, 3, sets[1], movingNeeds[:2]},
		{"descent_rows", SteepestDescent{}, 3, sets[2], movingNeeds[:2]},
		{"descent_slack", SteepestDescent{Slack: 0.5}, 3, nil, movingNeeds[:2]},
		{"descent_3_needs", SteepestDescent{}, 3, nil, movingNeeds[:3]},
		{"descent_50x10", SteepestDescent{}, 50, nil, manyNeeds(50, 10)},
		{"subgradient", Subgradient{}, 3, nil, movingNeeds[:2]},
		{"cauchy", TrustRegion{}, 3, nil, movingNeeds[:2]},
		{"cauchy_box", TrustRegion{}, 3, sets[1], movingNeeds[:2]},
		{"cauchy_bfgs", TrustRegion{Curvature: BFGSCurvature}, 3, nil, movingNeeds[:2]},
		{"exact", TrustRegion{Search: ExactSearch}, 3, nil, movingNeeds[:2]},
		{"exact_hessian", TrustRegion{Search: ExactSearch, Curvature: HessianCurvature}, 3, nil, movingNeeds[:2]},
	} {
		b.Run(c.name, func(b *testing.B) {
			r := newRig(b, c.method, c.states, c.set, firstIDs(256), c.needs...)
			for period := 0; b.Loop(); period++ {
				r.swing(period)
				r.step()
				r.commit()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*r.Count), "ns/agent")
		})
	}
}
