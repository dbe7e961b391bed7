package solvers

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// dcSeeds sets how many random problems the tests try.
const dcSeeds = 200

// someOf is how many of a test's random problems to try.
func someOf(all int) int {
	if testing.Short() {
		return (all + 7) / 8
	}
	return all
}

// dcRig steps firms whose g and h are formulas.
type dcRig struct {
	*proximalRig
	d *batch.DC
}

func newDCRig(t testing.TB, g, h string, c proximalCase, lanes int) dcRig {
	t.Helper()
	r := newProximalRig(c, 2, lanes)
	d := &batch.DC{
		G: r.compile(t, g), H: r.compile(t, h), Friction: *r.friction,
		Precision: r.columns(0)[0], GradientSlack: r.columns(math.Inf(1))[0],
	}
	r.step = DCProximal{}.Stepper(r.b, d)
	return dcRig{r, d}
}

// bothShapes runs a one-state firm as it is, and again with an idle second
// state, which sends it to the solver for any number of states.
func bothShapes(t *testing.T, g, h string, c proximalCase, check func(t *testing.T, r dcRig)) {
	t.Helper()
	t.Run(g+" alone", func(t *testing.T) { check(t, newDCRig(t, g, h, c, 1)) })
	c.start = append(slices.Clone(c.start), 0.25)
	t.Run(g+" with an idle state", func(t *testing.T) {
		r := newDCRig(t, g, h, c, 1)
		check(t, r)
		if r.y()[1] != 0.25 {
			t.Errorf("the idle state moved to %v", r.y()[1])
		}
	})
}

func wantWithin(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*max(1, math.Abs(want))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func (r *proximalRig) wantEnd(t *testing.T, want batch.Outcome, limit int, each func()) int {
	t.Helper()
	outcome, moves := r.run(limit, each)
	if outcome != want {
		t.Fatalf("outcome %d after %d moves, at %v with criticality %v; want %d", outcome, moves, r.x(),
			r.b.Criticality[0], want)
	}
	return moves
}

func TestDCFollowsTheLinearQuadraticFirm(t *testing.T) {
	for start, unit := range map[float64]float64{0: 1, 40: 2} {
		c := proximalCase{start: []float64{start}, lower: []float64{0}, down: []float64{2}, resistance: 0.75}
		bothShapes(t, "x^2/2 - 6*x", "0", c, func(t *testing.T, r dcRig) {
			r.wantEnd(t, batch.Critical, 200, func() {
				x, y, k := r.x()[0], r.y()[0], 1.5*unit*unit
				wantWithin(t, "y", y, (6+k*x)/(1+k), 1e-14)
				wantWithin(t, "criticality", r.b.Criticality[0], math.Abs(x-6), 1e-14)
				wantWithin(t, "distance", r.d.Distance[0], unit*math.Abs(y-x), 1e-15)
				wantWithin(t, "effort", r.d.Resistance[0], unit*unit*(y-x)*(y-x), 1e-15)
				wantWithin(t, "expected", r.d.Expected[0], (x-y)*((x+y)/2-6), 1e-13)
			})
		})
	}
}

func TestDCSolvesTheCubicsOfExample1(t *testing.T) {
	for start, k := range map[float64]float64{0.3: 8, 2.5: 2} {
		c := proximalCase{start: []float64{start}, up: []float64{2}, resistance: 1}
		bothShapes(t, "x^4/4 + 1", "x^2/2", c, func(t *testing.T, r dcRig) {
			r.wantEnd(t, batch.Critical, 200, func() {
				y := r.y()[0]
				wantWithin(t, "the cubic", y*y*y+k*y-(k+1)*r.x()[0], 0, 1e-13)
			})
			wantWithin(t, "the limit", r.x()[0], 1, 1e-6)
		})
	}
}

func TestDCStepsOfAnyPower(t *testing.T) {
	for _, power := range []float64{1.01, 1.5, 3, 6} {
		c := proximalCase{start: []float64{1}, up: []float64{2}, resistance: 0.3, power: power}
		bothShapes(t, "-5*x", "0", c, func(t *testing.T, r dcRig) {
			r.wantEnd(t, batch.Moved, 1, nil)
			wantWithin(t, "the price of distance", 0.3*power*math.Pow(2*(r.y()[0]-1), power-1), 2.5, 1e-13)
		})
	}
}

func TestDCPower1HasABand(t *testing.T) {
	for _, scale := range []float64{1, 1e12} {
		for start, want := range map[float64]float64{0: 5.25, 20: 7.5, 6.2: 6.2} {
			c := proximalCase{start: []float64{start}, down: []float64{2}, resistance: 0.75 * scale, power: 1}
			bothShapes(t, fmt.Sprint(scale, "*(x^2/2 - 6*x)"), "0", c, func(t *testing.T, r dcRig) {
				if moves := r.wantEnd(t, batch.Critical, 2, nil); (moves == 0) != (start == want) {
					t.Errorf("%d moves from %v", moves, start)
				}
				wantWithin(t, "x", r.x()[0], want, 1e-14)
			})
		}
	}
}

func TestDCEdgesAndFaults(t *testing.T) {
	zero, open, anywhere := []float64{0}, []float64(nil), math.NaN()
	for _, c := range []struct {
		g, h              string
		start             float64
		lower             []float64
		resistance, power float64
		outcome           batch.Outcome
		end, within       float64
	}{
		{"(x + 1)^2", "0", 3, []float64{0.1}, 0.1, 2, batch.Critical, 0.1, 0},
		{"x - 3*min(x, 7.3)", "0", 1, zero, 0.01, 2, batch.Critical, 7.3, 1e-15},
		{"abs(x)", "0", 5.1, open, 0, 2, batch.Critical, 0, 1e-20},
		{"max(x^2, 2 - x)", "0", -9, open, 0.5, 1, batch.Critical, 1, 1e-15},
		{"x^2 + 120000*abs(x - 7.3)", "120000*max(abs(x - 7.3), 0.0005)", 2, open, 0.01, 2, batch.Critical, 0, 1e-6},
		{"x - 3*x^0.7", "0", 0, zero, 0.01, 2, batch.Critical, math.Pow(2.1, 1/0.3), 1e-5},
		{"900*x - 3*x^0.7", "0", 50, zero, 0, 2, batch.Critical, math.Pow(2.1/900, 1/0.3), 1e-17},
		{"x^2 - x", "-3*sqrt(x)", 1, zero, 0.1, 2, batch.Critical, 0, 0},
		{"x^1.5 - 3*x", "0", 0, zero, 0, 2, batch.Critical, 4, 1e-14},
		{"5*x - log(x)", "0", 30, open, 0, 2, batch.Critical, 0.2, 1e-15},
		{"x*log(x)", "0", 3, zero, 0.1, 2, batch.Critical, 1 / math.E, 1e-6},
		{"1000*x - 1e5*x^0.7", "0", 1e3, zero, 1e-5, 2, batch.Critical, math.Pow(70, 1/0.3), 1e-8},
		{"(x + 9)^2", "-log(x + 1)/9", 1, open, 0, 2, batch.Moved, anywhere, 0},
		{"(x - 2)^2", "0", 1, open, 1e30, 2, batch.Stuck, 1, 0},
		{"-3*x", "0", 5, zero, 1, 1, batch.Unbounded, 5, 0},
		{"-log(x)", "0", 5, zero, 0, 2, batch.Unbounded, 5, 0},
		{"log(x)", "0", -1, open, 1, 2, batch.Undefined, -1, 0},
		{"-x^2", "0", 1, open, 5, 2, batch.NotConvexG, 1, 0},
		{"-x^2", "0", 0, zero, 5, 2, batch.NotConvexG, 0, 0},
		{"-x - 3*max(x - 2, 0)", "0", 1, open, 0.1, 2, batch.NotConvexG, 1, 0},
		{"x^2", "sqrt(x)", 3, zero, 1, 2, batch.NotConvexH, 3, 0},
		{"(x - 9)^2", "min(x, 2)", 1, open, 1, 2, batch.NotConvexH, 1, 0},
	} {
		setting := proximalCase{start: []float64{c.start}, lower: c.lower, resistance: c.resistance, power: c.power}
		bothShapes(t, c.g, c.h, setting, func(t *testing.T, r dcRig) {
			if c.outcome == batch.Moved {
				r.wantEnd(t, c.outcome, 5, func() { r.check11(t) })
				return
			}
			r.wantEnd(t, c.outcome, 500, nil)
			wantWithin(t, "x", r.y()[0], c.end, c.within)
			if (c.outcome == batch.NotConvexG || c.outcome == batch.NotConvexH) && r.b.Witness[0][0] == c.start {
				t.Error("the witness is x itself")
			}
		})
	}
}

func TestDCCurvatureIsJudgedOnTheFeasibleSet(t *testing.T) {
	c := proximalCase{start: []float64{9, 1}, resistance: 0.1}
	newDCRig(t, "-x1*x2", "0", c, 1).wantEnd(t, batch.NotConvexG, 1, nil)
	c.rows = []Constraint{{Coefficients: []float64{1, 1}, Limit: 10, Equal: true}}
	r := newDCRig(t, "-x1*x2", "0", c, 1)
	r.wantEnd(t, batch.Critical, 500, nil)
	wantWithin(t, "x1", r.x()[0], 5, 1e-6)
}

func TestDCStatesOfUnequalSize(t *testing.T) {
	c := proximalCase{start: []float64{1e5, 1}, lower: []float64{0, 0}, up: []float64{1e-3, 1}, resistance: 1e-3}
	r := newDCRig(t, "1000*x1 - 2e6*sqrt(x1) + 10*x2 - 0.01*log(x2)", "0", c, 1)
	r.wantEnd(t, batch.Critical, 100, nil)
	wantWithin(t, "x1", r.x()[0], 1e6, 1e-8)
	wantWithin(t, "x2", r.x()[1], 1e-3, 1e-9)
}

func BenchmarkDC(b *testing.B) {
	tenStates, tenKinks := "(x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + x9 + x10)^2/900", ""
	for j := 1; j <= 10; j++ {
		tenStates += fmt.Sprintf(" - %v*a*x%d^0.7", 9+0.2*float64(j), j)
		tenKinks += fmt.Sprintf(" + abs(x%d - 45)", j)
	}
	for _, c := range []struct {
		name, g           string
		states            int
		resistance, power float64
	}{
		{"one state", "-12*a*x^0.7", 1, 0.02, 2},
		{"one state, power 1", "-12*a*x^0.7", 1, 0.2, 1},
		{"one state, in its band", "-12*a*x^0.7", 1, 9, 1},
		{"one state, power 1.5", "-12*a*x^0.7", 1, 0.02, 1.5},
		{"one state, kinked", "-12*a*min(x, 45)^0.7", 1, 0.02, 2},
		{"ten states", tenStates, 10, 0.002, 2},
		{"ten states, kinked", tenStates + tenKinks, 10, 0.002, 2},
	} {
		b.Run(c.name, func(b *testing.B) {
			const lanes = 256
			r := newDCRig(b, c.g, "-2*x - 3*log(1 + x)", proximalCase{
				start: make([]float64, c.states), lower: slices.Repeat([]float64{1e-3}, c.states),
				down: []float64{2}, resistance: c.resistance, power: c.power,
			}, lanes)
			for lane := range lanes {
				r.inputs.Lane[0][lane] = 0.8 + 0.2*math.Sin(float64(lane))
				for j := range r.b.X {
					r.b.X[j][lane] = 40 + 20*math.Cos(float64(lane*(j+2)))
				}
			}
			r.bind()
			for b.Loop() {
				r.step()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*lanes), "ns/firm")
		})
	}
}
