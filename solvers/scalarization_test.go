package solvers

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// habitRig steps consumers whose needs are formulas.
type habitRig struct {
	*proximalRig
	s *batch.Scalarization
	z []float64 // of the first lane, before the step
}

func newHabitRig(t testing.TB, needs []string, piecewise bool, c proximalCase, lanes int) *habitRig {
	t.Helper()
	r := newProximalRig(c, len(needs), lanes)
	z := slices.Repeat([]float64{1}, len(needs))
	s := &batch.Scalarization{
		Needs: r.compile(t, needs...), Piecewise: piecewise, Friction: *r.friction,
		Inertia: r.columns(1)[0], Z: r.columns(z...),
	}
	step := ProximalScalarization{}.Stepper(r.b, s)
	r.step = func() {
		s.Z.Get(0, z)
		step()
	}
	return &habitRig{r, s, z}
}

func (r *habitRig) f(y, z []float64) (sum float64) {
	for i, need := range r.values(r.s.Needs, y) {
		switch {
		case !r.s.Piecewise:
			sum += math.Exp(z[i] + need)
		case need <= 1:
			sum += z[i] + 1/(2-need)
		default:
			sum += z[i] + need*need
		}
	}
	return sum
}

// phi is the objective of (7), and infinite where a need is worse.
func (r *habitRig) phi(y, z []float64) float64 {
	sum := r.f(y, z) + r.movingCost(y)
	for i, need := range r.values(r.s.Needs, y) {
		if need > r.b.Before[i][0] {
			return math.Inf(1)
		}
		sum += r.s.Inertia[0] * (z[i]/r.z[i] - math.Log(z[i]/r.z[i]) - 1)
	}
	return sum
}

// checkMove checks (10), (16) and the results of a move.
func (r *habitRig) checkMove(t *testing.T) {
	t.Helper()
	x, y, z := r.x(), r.y(), r.first(r.s.Z)
	after := r.values(r.s.Needs, y)
	if !slices.Equal(after, r.first(r.b.After)) || !r.feasible(y, 1e-14) {
		t.Fatalf("%v is infeasible, or its needs %v are not as recorded", y, after)
	}
	for i, need := range after {
		h := 1.0
		if !r.s.Piecewise {
			h = math.Exp(z[i] + need)
		}
		wantWithin(t, "1/z in (10)", 1/z[i], 1/r.z[i]+h/r.s.Inertia[0], 1e-12)
	}
	level := r.f(x, z)
	if got, limit := r.phi(y, z), r.f(x, r.z); !(got <= limit*(1+1e-13)) {
		t.Fatalf("(16) fails from %v to %v: %v is above %v", x, y, got, limit)
	}
	wantWithin(t, "the gain", r.s.Gain[0]/level, 1-r.f(y, z)/level, 1e-13)
	if r.s.Gain[0] < r.movingCost(y)-1e-13*level {
		t.Fatalf("a gain of %v does not pay for friction of %v", r.s.Gain[0], r.movingCost(y))
	}
}

// liZhang holds F1, F4 and F6 of Li and Zhang (2009), as Examples 6.1 to 6.3 use
// them. The residuals vanish on the Pareto set.
var liZhang = []struct {
	needs, residuals []string
	lower, upper     []float64
}{
	{
		[]string{"x1 + 2*(x3 - x1^2)^2", "1 - sqrt(x1) + 2*(x2 - sqrt(x1))^2"},
		[]string{"x3 - x1^2", "x2 - sqrt(x1)"}, []float64{0, 0, 0}, []float64{1, 1, 1},
	},
	{
		[]string{
			"x1 + 2*(x3 - 0.8*x1*cos((6*pi*x1 + pi)/3))^2", "1 - sqrt(x1) + 2*(x2 - 0.8*x1*sin(6*pi*x1 + 2*pi/3))^2",
		},
		[]string{"x3 - 0.8*x1*cos((6*pi*x1 + pi)/3)", "x2 - 0.8*x1*sin(6*pi*x1 + 2*pi/3)"},
		[]float64{0, -1, -1}, []float64{1, 1, 1},
	},
	{
		[]string{
			"cos(pi*x1/2)*cos(pi*x2/2)", "cos(pi*x1/2)*sin(pi*x2/2)",
			"sin(pi*x1/2) + 2*(x3 - 2*x2*sin(2*pi*x1 + pi))^2",
		},
		[]string{"x3 - 2*x2*sin(2*pi*x1 + pi)"}, []float64{0, 0, -2}, []float64{1, 1, 2},
	},
}

func newLiZhangRig(t testing.TB, example int, piecewise bool) *habitRig {
	p := liZhang[example]
	return newHabitRig(t, p.needs, piecewise, proximalCase{
		start: []float64{0.5, 0.5, 0.5}, lower: p.lower, upper: p.upper,
		up: []float64{2, 2, 2}, down: []float64{3, 3, 3}, resistance: 0.5,
	}, 1)
}

func bothScalarizations(t *testing.T, name string, test func(t *testing.T, piecewise bool)) {
	t.Run(name+"exp", func(t *testing.T) { test(t, false) })
	t.Run(name+"piecewise", func(t *testing.T) { test(t, true) })
}

func TestScalarizationReachesTheParetoSets(t *testing.T) {
	for example, p := range liZhang {
		bothScalarizations(t, fmt.Sprint(example), func(t *testing.T, piecewise bool) {
			r := newLiZhangRig(t, example, piecewise)
			r.wantEnd(t, batch.Critical, 500, func() { r.checkMove(t) })
			for _, residual := range r.values(r.compile(t, p.residuals...), r.x()) {
				wantWithin(t, "a residual", residual, 0, 1e-5)
			}
		})
	}
}

// The counts are those of an independent implementation with accurate subproblems.
func TestScalarizationStepCountsOnExample61(t *testing.T) {
	bothScalarizations(t, "", func(t *testing.T, piecewise bool) {
		r := newLiZhangRig(t, 0, piecewise)
		var counts []int
		steps := 0
		r.run(100, func() {
			var length float64
			for j, y := range r.y() {
				length = max(length, math.Abs(y-r.x()[j]))
			}
			steps++
			if len(counts) < 3 && length <= math.Pow10(-2-len(counts)) {
				counts = append(counts, steps)
			}
		})
		if want := map[bool][]int{false: {7, 12, 17}, true: {10, 32, 49}}[piecewise]; !slices.Equal(counts, want) {
			t.Errorf("steps of 1e-2, 1e-3 and 1e-4 come at %v, want %v", counts, want)
		}
	})
}

func TestScalarizationEnds(t *testing.T) {
	budget := []Constraint{{Coefficients: []float64{1, 2}, Limit: 6}}
	for name, c := range map[string]struct {
		needs   []string
		setting proximalCase
		outcome batch.Outcome
		end     []float64
	}{
		"budget": {
			[]string{"((x1 - 5)^2 + (x2 - 5)^2)/20"},
			proximalCase{start: []float64{1, 1}, lower: []float64{0, 0}, rows: budget, resistance: 0.5},
			batch.Critical, []float64{3.2, 1.4},
		},
		"kinks": {
			[]string{"abs(x1 - 2*x2) + max(3 - x1, 0)/2"},
			proximalCase{start: []float64{1, 2}, upper: []float64{2.5, 9}, resistance: 0.5}, batch.Critical,
			[]float64{2.5, 1.25},
		},
		"infinite slope": {
			[]string{"x - 2*sqrt(x)", "(x - 3)^2/9"},
			proximalCase{start: []float64{0}, lower: []float64{0}, upper: []float64{0.75}, resistance: 0.5},
			batch.Critical, []float64{0.75},
		},
		"a cone's tip": {
			[]string{"sqrt((x1 - 1)^2 + (x2 - 2)^2)"}, proximalCase{start: []float64{2, 4}, resistance: 0.1},
			batch.Critical, []float64{1, 2},
		},
		"band": {
			[]string{"(x - 1)^2"}, proximalCase{start: []float64{0.9}, resistance: 5, power: 1}, batch.Critical,
			[]float64{0.9},
		},
		"undefined": {
			[]string{"log(x)"}, proximalCase{start: []float64{-1}, resistance: 1}, batch.Undefined, []float64{-1},
		},
	} {
		bothScalarizations(t, name, func(t *testing.T, piecewise bool) {
			r := newHabitRig(t, c.needs, piecewise, c.setting, 1)
			r.wantEnd(t, c.outcome, 3000, func() { r.checkMove(t) })
			for j, x := range r.x() {
				wantWithin(t, "the end", x, c.end[j], 1e-4)
			}
		})
	}
}

func TestScalarizationWithHugeNeeds(t *testing.T) {
	for _, form := range []string{"1e4 + %s", "1e4*%s", "1e7*%s", "1e3*%s - 1e4", "%s - 1e4"} {
		bothScalarizations(t, form, func(t *testing.T, piecewise bool) {
			needs := []string{fmt.Sprintf(form, "(x1^2 + 4*x2^2)"), fmt.Sprintf(form, "((x1 - 2)^2 + (x2 - 1)^2)")}
			r := newHabitRig(t, needs, piecewise, proximalCase{start: []float64{5, -3}, resistance: 0.5}, 1)
			r.step()
			first, start := r.b.Criticality[0], r.b.Before[0][0]
			r.b.Tolerance[0] = first * 1e-6
			outcome, _ := r.run(20, func() {
				for i, z := range r.first(r.s.Z) {
					if !(z > 0 && r.s.Gain[0] >= 0 && r.b.After[i][0] <= r.b.Before[i][0]) {
						t.Fatalf("z is %v, the gain %v, the need %v", z, r.s.Gain[0], r.b.After[i][0])
					}
				}
			})
			if r.b.Before[0][0] > 1 && !strings.HasPrefix(form, "1e4 +") && r.b.Before[0][0] > 0.2*start {
				t.Errorf("the first need fell only from %v to %v", start, r.b.Before[0][0])
			}
			// Far below zero both scalarizations are flat, and friction prevails.
			if held := r.b.Before[0][0] < 0 &&
				(outcome == batch.Moved || outcome == batch.Stuck); outcome != batch.Critical && !held {
				t.Errorf("outcome %d at %v, with criticality %v", outcome, r.x(), r.b.Criticality[0])
			}
		})
	}
}

func TestScalarizationOnRandomConsumers(t *testing.T) {
	for seed := range someOf(150) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			draw := newProximalDraw(seed, 4, false)
			kinked, positive, convex := draw.IntN(3) == 0, draw.IntN(4) == 0, draw.IntN(3) > 0
			needs := make([]string, 1+draw.IntN(3))
			for i := range needs {
				needs[i] = "(" + draw.convex(kinked, positive) + ")/10"
				if !convex {
					needs[i] += " + sin" + draw.linear()
				}
			}
			c := draw.setting(positive)
			c.power = draw.pick(1, 2, 2)
			t.Logf("needs %q\n%+v", needs, c)
			r := newHabitRig(t, needs, seed%2 == 0, c, 1)
			if slices.Max(r.values(r.s.Needs, c.start)) > 50 {
				return
			}
			r.s.Inertia[0] = draw.pick(0.1, 1, 20)
			outcome, _ := r.run(12, func() {
				r.checkMove(t)
				z := r.first(r.s.Z)
				phi := func(y []float64) float64 { return r.phi(y, z) }
				if fall := r.searchBelow(draw.Rand, r.y(), phi); convex && fall > 1e-9*phi(r.y()) {
					t.Errorf("the move to %v misses the minimum of (7) by %v of %v", r.y(), fall, phi(r.y()))
				}
			})
			// Rounding can hide the last gains, which go as the square of criticality.
			held := c.power == 1 && c.resistance > 0 || r.b.Criticality[0] < 1e-5
			if outcome != batch.Moved && outcome != batch.Critical && (outcome != batch.Stuck || !held) {
				t.Errorf("outcome %d at %v with criticality %v", outcome, r.x(), r.b.Criticality[0])
			}
		})
	}
}

func TestScalarizationLanesAreApartAndAllocateNothing(t *testing.T) {
	bothScalarizations(t, "", func(t *testing.T, piecewise bool) {
		needs := []string{"(x1 - a)^2 + abs(x2 - 1)", "x2^2 - sqrt(x1)"}
		r := newHabitRig(t, needs, piecewise, proximalCase{start: []float64{0, 0}, lower: []float64{0, 0}}, 60)
		r.checkLanesApart(t, func() {
			vec.Fill(r.s.Z[0], 1)
			vec.Fill(r.s.Z[1], 2)
		}, r.s.Gain, r.s.Distance, r.s.Z[0], r.s.Z[1])
	})
}

func BenchmarkScalarization(b *testing.B) {
	for name, piecewise := range map[string]bool{"exp": false, "piecewise": true} {
		b.Run(name, func(b *testing.B) {
			r, steps := newLiZhangRig(b, 0, piecewise), 0
			for b.Loop() {
				r.b.X.Set(0, r.start)
				r.s.Z.Set(0, []float64{1, 1})
				_, moves := r.run(20, nil)
				steps += moves
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(steps), "ns/step")
		})
	}
}
