package solvers

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

func TestDCWithFreeMovesOnRandomFirms(t *testing.T) {
	for seed := range someOf(dcSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			draw := newProximalDraw(seed, 4, false)
			r := randomFirm(t, draw, seed%2 == 0)
			for _, cost := range slices.Concat(r.d.Up, r.d.Down) {
				cost[0] *= draw.pick(0, 1)
			}
			r.checkRun(t, draw)
		})
	}
}

func TestFreeMovesGoNoFurtherThanPays(t *testing.T) {
	c := proximalCase{start: []float64{0, 8}, lower: []float64{0, 0}, up: []float64{0, 0}, resistance: 0.5}
	r := newDCRig(t, "-3*min(x1, 4) - 2*min(x1 + x2, 9)", "0", c, 1)
	r.wantEnd(t, batch.Critical, 2, nil)
	if x := r.x(); x[1] > 8 || math.Abs(x[0]-4) > 1e-12 {
		t.Errorf("rests at %v", x)
	}
}

func TestAFreeWayToEndlessGainIsUnbounded(t *testing.T) {
	bothShapes(t, "-x", "0", proximalCase{start: []float64{1}, up: []float64{0}, resistance: 1},
		func(t *testing.T, r dcRig) {
			r.wantEnd(t, batch.Unbounded, 1, nil)
		})
	method := ProximalScalarization{Friction: Friction{Up: []float64{0, 1}}}
	result, err := Minimize(plainProblem(t, 2, nil, "-x1 - x2"), []float64{0, 0}, method, Settings{MaxSteps: 12})
	if err != nil || result.Stop != StepLimit && result.Stop != Unbounded {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestAnInexactStepHalvesWhatIsLeft(t *testing.T) {
	// The exact step is to 3, and (3) exceeds its least value by (y − 3)².
	for _, c := range [][3]float64{
		{10, math.Inf(1), 1.5}, {1, math.Inf(1), 2.25}, {0.2, math.Inf(1), 2.625}, {10, 2, 2.25}, {10, 0.5, 3},
	} {
		bothShapes(t, "x^2/2 - 6*x", "0", proximalCase{start: []float64{0}, resistance: 0.5},
			func(t *testing.T, r dcRig) {
				r.d.Precision[0], r.d.GradientSlack[0] = c[0], c[1]
				r.step()
				wantWithin(t, "y", r.y()[0], c[2], 1e-12)
			})
	}
}

func TestInexactStepsReachKinksAndBounds(t *testing.T) {
	for g, want := range map[string]float64{"x": 0, "abs(x - 3)": 3, "(x - 2)^2": 2} {
		bothShapes(t, g, "0", proximalCase{start: []float64{5}, lower: []float64{0}, resistance: 0.1},
			func(t *testing.T, r dcRig) {
				r.d.Precision[0] = 100
				r.wantEnd(t, batch.Critical, 40, func() { r.check11(t) })
				wantWithin(t, "x", r.x()[0], want, 1e-6)
			})
	}
}

var everyMonotoneMethod = []Method{
	SteepestDescent{}, SteepestDescent{Slack: 0.3}, TrustRegion{},
	TrustRegion{Search: ExactSearch, Curvature: HessianCurvature},
	ProximalScalarization{Friction: Friction{Resistance: constantly(0)}},
}

func TestADearGoodIsNotTakenForPinned(t *testing.T) {
	for _, price := range []float64{1e5, 1e9} {
		for _, method := range everyMonotoneMethod {
			budget := Polyhedron{
				Lower: []float64{0, 0}, Constraints: []Constraint{{Coefficients: []float64{price, 1}, Limit: 10}},
			}
			result, err := Minimize(plainProblem(t, 2, budget, fmt.Sprintf("-sqrt(%g*x1) - x2/2", price)),
				[]float64{0, 10}, method, Settings{})
			if err != nil || math.Abs(result.X[1]-9) > 1e-4 {
				t.Errorf("%+v at price %v: %+v, %v", method, price, result, err)
			}
		}
	}
}

func TestCobbDouglasFromTheOrigin(t *testing.T) {
	budget := Polyhedron{Lower: []float64{0, 0}, Constraints: []Constraint{{Coefficients: []float64{1, 2}, Limit: 10}}}
	for need, want := range map[string][2]float64{
		"10 - 4*x1^0.3*x2^0.4":        {30.0 / 7, 20.0 / 7},
		"x1 + 2*x2 - 3*sqrt(x1*x2)":   {5, 2.5},
		"x1 + 2.5*x2 - 3*sqrt(x1*x2)": {0, 0}, // no size pays
	} {
		for _, method := range everyMonotoneMethod {
			result, err := Minimize(plainProblem(t, 2, budget, need), []float64{0, 0}, method, Settings{MaxSteps: 5000})
			if err != nil || result.Stop != Critical || math.Hypot(result.X[0]-want[0], result.X[1]-want[1]) > 1e-4 {
				t.Errorf("%s, %#v: %+v, %v", need, method, result, err)
			}
		}
	}
}

func TestAFirmThatNoSizePaysStaysShut(t *testing.T) {
	for _, g := range []string{"x1 + 2.5*x2 - 3*sqrt(x1*x2)", "4000*x1 + 0.045*x2 - 3*(1000*x1)^0.5*(x2/100)^0.5"} {
		newDCRig(t, g, "0", proximalCase{start: []float64{0, 0}, lower: []float64{0, 0}, resistance: 0.01},
			1).wantEnd(t, batch.Critical, 1, nil)
	}
}

func TestALineSearchFromZeroEnds(t *testing.T) {
	problem := Problem{
		Values:   func(values, x []float64) { values[0] = math.Sqrt(x[0]) },
		Jacobian: func(slopes, _ []float64) { slopes[0] = -10 }, // which no step bears out
	}
	if result, err := Minimize(problem, []float64{0}, SteepestDescent{}, Settings{}); err != nil ||
		result.Stop != Stuck {
		t.Errorf("%+v, %v", result, err)
	}
}

func TestAnInfiniteSlopeHidesNoKinkInAnotherState(t *testing.T) {
	c := proximalCase{start: []float64{5, 0}, lower: []float64{0, 0}, upper: []float64{9, 0}, resistance: 0.01}
	r := newDCRig(t, "x1 - 3*min(x1, 4) - sqrt(x2)", "0", c, 1)
	r.wantEnd(t, batch.Critical, 3, nil)
	wantWithin(t, "x", r.x()[0], 4, 1e-12)
}

func TestTrustRegionSettlesOnLargeNeeds(t *testing.T) {
	for _, method := range []TrustRegion{
		{}, {Search: ExactSearch}, {Curvature: BFGSCurvature}, {Curvature: HessianCurvature},
	} {
		r := newRig(t, method, 2, nil, []int{1}, "1e6 + 1e3*((x1 - 1)^2 + 2*(x2 - x1/3)^2)",
			"1e6 + 1e3*((x1 - 2)^2 + x2^2)")
		for range 2000 {
			r.step()
			if !r.Outcome[0].Tried() {
				break
			}
			r.X[0][0], r.X[1][0] = r.Y[0][0], r.Y[1][0]
		}
		if r.Outcome[0] != batch.Critical {
			t.Errorf("%+v: outcome %d at criticality %v", method, r.Outcome[0], r.Criticality[0])
		}
	}
}

// overtime is a firm with a kink in each state.
func overtime(t testing.TB, states int) dcRig {
	terms, c := make([]string, states), proximalCase{resistance: 0.0005, lower: make([]float64, states)}
	for j := range terms {
		terms[j] = fmt.Sprintf("2*x%d - %g*x%[1]d^0.7 + 2*max(0, x%[1]d - %[3]d)", j+1, 9+float64(j%5)/4, 20+j%7)
		c.start = append(c.start, 10+float64(j*7%30))
	}
	return newDCRig(t, strings.Join(terms, " + "), "0", c, 1)
}

func TestManyStatesLandOnTheirKinks(t *testing.T) {
	r := overtime(t, 20)
	r.wantEnd(t, batch.Critical, 20, func() { r.check11(t) })
	for j, x := range r.x() {
		if x != float64(20+j%7) {
			t.Errorf("state %d rests at %v", j, x)
		}
	}
}

func TestDCOnRandomFirmsWithCreases(t *testing.T) {
	forms := []string{
		"abs(%s - %g)", "max(0, 2*%s - %g)", "(-min(%s/3, %g, 2))",
		"if(%[1]s < %[2]g, %[2]g - %[1]s, (%[1]s - %[2]g)^2)", "max(abs(%s) - %g, 0)^2",
	}
	for seed := range someOf(dcSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			draw := newProximalDraw(seed, 6, true)
			g, c := draw.convex(false, false), draw.setting(false)
			for range 2 * len(c.start) {
				g += " + " +
					fmt.Sprintf(forms[draw.IntN(len(forms))], draw.state(draw.IntN(len(c.start))), draw.number())
			}
			c.rows = nil
			t.Logf("g = %s\n%+v", g, c)
			newDCRig(t, g, "0", c, 1).checkRun(t, draw)
		})
	}
}

func BenchmarkKinkInEachState(b *testing.B) {
	for _, states := range []int{10, 30, 50} {
		b.Run(fmt.Sprint(states), func(b *testing.B) {
			r := overtime(b, states)
			for b.Loop() {
				r.step()
			}
		})
	}
}

func TestOneStateStepsOfAnyPowerSolveTheirEquation(t *testing.T) {
	for _, power := range []float64{1.2, 1.5, 3, 8} {
		for start, unit := range map[float64]float64{1: 0.7, 900: -2} {
			c := proximalCase{
				start: []float64{start}, lower: []float64{0}, up: []float64{0.7}, down: []float64{2}, resistance: 0.02,
				power: power,
			}
			r := newDCRig(t, "2*x - 9*x^0.7", "0", c, 1)
			r.run(5, func() {
				y := r.y()[0]
				q := unit * (y - r.x()[0])
				wantWithin(t, "marginal profit", 6.3*math.Pow(y, -0.3)-2, 0.02*power*unit*math.Pow(q, power-1), 1e-11)
				wantWithin(t, "effort", r.d.Resistance[0], math.Pow(q, power), 1e-13)
			})
		}
	}
}
