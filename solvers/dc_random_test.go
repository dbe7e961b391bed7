package solvers

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
)

// surrogate is the objective of (3).
func (r dcRig) surrogate() func([]float64) float64 {
	x, h := r.x(), batch.NewJet(1, r.b.States, false)
	r.d.H.At(0, x, h)
	return func(y []float64) float64 {
		value := r.values(r.d.G, y)[0] + r.movingCost(y)
		for j, w := range h.Slope {
			value -= w * (y[j] - x[j])
		}
		return value
	}
}

func (r dcRig) check11(t *testing.T) {
	t.Helper()
	x, y := r.x(), r.y()
	before := append(r.values(r.d.G, x), r.values(r.d.H, x)...)
	after := append(r.values(r.d.G, y), r.values(r.d.H, y)...)
	if !slices.Equal(before, r.first(r.b.Before)) || !slices.Equal(after, r.first(r.b.After)) {
		t.Fatalf("g and h go from %v to %v, not as recorded", before, after)
	}
	rounding := 1e-13 * (1 + math.Abs(before[0]) + math.Abs(before[1]) + math.Abs(after[0]))
	if fall := before[0] - before[1] - after[0] + after[1]; !(fall >= r.movingCost(y)-rounding) ||
		!r.feasible(y, 1e-14) {
		t.Fatalf("from %v to %v g − h falls by %v, against friction of %v", x, y, fall, r.movingCost(y))
	}
}

func randomFirm(t *testing.T, draw proximalDraw, withH bool) dcRig {
	kinked, positive := draw.IntN(2) == 0, draw.IntN(3) == 0
	g, h, c := draw.convex(kinked, positive), "0", draw.setting(positive)
	if withH {
		h = fmt.Sprintf("sqrt(1 + %s^2) + abs(%s)", draw.linear(), draw.linear())
	}
	if profit := draw.sizes[0] * draw.pick(1, 1e3); draw.sizes[0] != 1 {
		g, h = fmt.Sprintf("%g*(%s)", profit, g), fmt.Sprintf("%g*(%s)", profit, h)
		c.resistance *= profit
	}
	t.Logf("g = %s\nh = %s\n%+v", g, h, c)
	return newDCRig(t, g, h, c, 1)
}

// checkRun checks (11) at each move, the first few against a search, and how the run ends.
func (r dcRig) checkRun(t *testing.T, draw proximalDraw) {
	moves, first := 0, 0.0
	outcome, _ := r.run(60, func() {
		first = max(first, r.b.Criticality[0])
		r.check11(t)
		if moves > 2 {
			return
		}
		f := r.surrogate()
		if fall := r.searchBelow(draw.Rand, r.y(), f); fall > 1e-11*(1e-3+math.Abs(f(r.x()))+math.Abs(f(r.y()))) {
			t.Errorf("move %d to %v misses the minimum of (3) by %v", moves, r.y(), fall)
		}
		moves++
	})
	// Rounding may put the tolerance out of reach: where slopes are huge, and
	// where a power between 1 and 2 makes steps shrink faster than slopes.
	rounded := r.b.Criticality[0] < 1e-10*first || r.power == 1.3 && r.b.Criticality[0] < 1e-3*first
	if outcome != batch.Moved && outcome != batch.Critical && (outcome != batch.Stuck || !rounded) {
		t.Errorf("outcome %d at %v with criticality %v", outcome, r.x(), r.b.Criticality[0])
	}
	r.step()
	outcome = r.b.Outcome[0]
	r.b.Look = true
	r.step()
	if (r.b.Outcome[0] == batch.Critical) != (outcome == batch.Critical) || !slices.Equal(r.x(), r.y()) {
		t.Errorf("a look ends as %d, a step as %d", r.b.Outcome[0], outcome)
	}
}

func TestDCOnRandomFirms(t *testing.T) {
	for seed := range someOf(dcSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			draw := newProximalDraw(seed, 6, true)
			randomFirm(t, draw, seed%2 == 0).checkRun(t, draw)
		})
	}
}

// Without h, and with no friction or that of power 1, one exact step is final.
func TestDCIsCriticalAfterAFinalStep(t *testing.T) {
	for seed := range someOf(dcSeeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := randomFirm(t, newProximalDraw(seed, 6, true), false)
			r.d.Power[0] = 1
			r.wantEnd(t, batch.Critical, 2, nil)
		})
	}
}

func TestDCStopsEarlyWithin3To5(t *testing.T) {
	early := map[bool]int{}
	for seed := range someOf(dcSeeds) {
		draw := newProximalDraw(seed, 3, false)
		r := randomFirm(t, draw, true)
		r.step()
		f, exact := r.surrogate(), r.y()
		precision, slack := draw.pick(1e-3, 0.1, 10), draw.pick(0.5, 5, math.Inf(1))
		r.d.Precision[0], r.d.GradientSlack[0] = precision, slack
		r.step()
		if math.Abs(f(r.y())-f(exact)) < 1e-12 {
			continue
		}
		early[len(exact) == 1]++
		r.check11(t)
		g, h := batch.NewJet(1, len(exact), false), batch.NewJet(1, len(exact), false)
		slope.Repaired(r.d.G, r.b).At(0, r.y(), g)
		r.d.H.At(0, r.x(), h)
		var residual float64
		for j, w := range h.Slope {
			residual = math.Hypot(residual, g.Slope[j]-w)
		}
		if gap := f(r.y()) - f(exact); gap > precision || residual > slack*r.d.Distance[0]*(1+1e-12) {
			t.Errorf("seed %d: gap %v for ε %v; residual %v for μq %v", seed, gap, precision, residual,
				slack*r.d.Distance[0])
		}
	}
	if min(early[true], early[false]) < someOf(8) {
		t.Errorf("too few steps stopped early: %v", early)
	}
}

// variedLanes gives each lane its own start, input and friction, in the given order.
func (r *proximalRig) variedLanes(order []int) {
	r.b.Count = len(order)
	for lane, id := range order {
		for j := range r.b.X {
			r.b.X[j][lane] = max(0, 2+3*math.Sin(float64(id*(j+2))))
		}
		r.inputs.Lane[0][lane] = 2 + math.Cos(float64(id))
		r.friction.Power[lane] = []float64{2, 1, 2, 1, 1.5}[id%5]
		r.friction.Ratio[lane] = []float64{0.3, 0, 2}[id%3]
	}
	r.bind()
}

// checkLanesApart steps 60 lanes together and then each alone, in reverse.
func (r *proximalRig) checkLanesApart(t *testing.T, reset func(), results ...[]float64) {
	t.Helper()
	describe := func(lane int) string {
		columns := slices.Concat(r.b.Y, r.b.Before, r.b.After, batch.Columns{r.b.Criticality})
		if r.b.Outcome[lane] == batch.Moved {
			columns = append(columns, results...)
		}
		row := make([]float64, len(columns))
		columns.Get(lane, row)
		return fmt.Sprint(r.b.Outcome[lane], row)
	}
	var order []int
	for id := range r.b.Capacity {
		order = append(order, id)
	}
	r.variedLanes(order)
	if allocations := testing.AllocsPerRun(4, func() { reset(); r.step() }); allocations > 0 {
		t.Errorf("a step makes %v allocations", allocations)
	}
	var together []string
	for lane := range order {
		together = append(together, describe(lane))
	}
	for id, want := range slices.Backward(together) {
		r.variedLanes([]int{id})
		reset()
		r.step()
		if describe(0) != want {
			t.Errorf("lane %d alone: %s\ntogether: %s", id, describe(0), want)
		}
	}
}

func TestDCLanesAreApartAndAllocateNothing(t *testing.T) {
	for g, states := range map[string]int{
		"x - 3*a*x^0.7": 1, "x^2/9 - a*min(x, 3.3)": 1,
		"x1 + x2 - a*x1^0.3*x2^0.4": 2, "max(x1^2 + x2^4, (a - x1)^2 + (2 - x2)^2) + abs(x3 - a)": 3,
	} {
		r := newDCRig(t, g, "-log(1 + x)", proximalCase{
			start: make([]float64, states), lower: make([]float64, states),
		}, 60)
		r.checkLanesApart(t, func() {}, r.d.Distance, r.d.Resistance, r.d.Expected)
	}
}
