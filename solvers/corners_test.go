package solvers

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// cornerCase is needs whose optimum, or nearest Pareto point, is known.
type cornerCase struct {
	needs       []string
	set         Set
	start, want []float64
}

// stepper is a block of one lane under some method.
type stepper struct {
	name string
	b    *batch.Block
	step func()
}

// everyMethod prepares the monotone methods on the case's formulas. With convex, the DC method joins them.
func (c cornerCase) everyMethod(t *testing.T, convex bool) (all []stepper) {
	for _, method := range monotoneMethods() {
		r := newRig(t, method, len(c.start), c.set, firstIDs(1), c.needs...)
		r.X.Set(0, c.start)
		all = append(all, stepper{fmt.Sprintf("%T%v", method, method), r.Block, r.step})
	}
	setting := proximalCase{start: c.start, resistance: 0.01}
	if p, ok := c.set.(Polyhedron); ok {
		setting.lower, setting.upper, setting.rows = p.Lower, p.Upper, p.Constraints
	}
	habit := newHabitRig(t, c.needs, false, setting, 1)
	all = append(all, stepper{"scalarization", habit.b, habit.step})
	if convex && len(c.needs) == 1 {
		firm := newDCRig(t, c.needs[0], "0", setting, 1)
		all = append(all, stepper{"dc", firm.b, firm.step})
	}
	return all
}

// run steps until the lane rests or fails, and returns where.
func (s stepper) run(periods int) (batch.Outcome, []float64) {
	for range periods {
		s.step()
		s.b.X.Set(0, laneValues(s.b.Y, 0))
		if !s.b.Outcome[0].Tried() {
			break
		}
	}
	return s.b.Outcome[0], laneValues(s.b.X, 0)
}

// settles checks that every method ends as Critical at the optimum, and that a look there agrees.
func (c cornerCase) settles(t *testing.T, within float64) {
	t.Helper()
	for _, s := range c.everyMethod(t, true) {
		outcome, x := s.run(1000)
		if outcome != batch.Critical || qp.Norm(minus(x, c.want)) > within*max(1, qp.Norm(c.want)) {
			t.Errorf("%v, %s: outcome %d at %v, criticality %g", c.needs, s.name, outcome, x, s.b.Criticality[0])
			continue
		}
		s.b.Look = true
		s.step()
		if s.b.Outcome[0] != batch.Critical {
			t.Errorf("%v, %s: a look finds criticality %g", c.needs, s.name, s.b.Criticality[0])
		}
	}
}

func point(x ...float64) []float64 { return x }

func spending(limit float64, equal bool, prices ...float64) Polyhedron {
	return Polyhedron{Lower: make([]float64, len(prices)), Constraints: []Constraint{{prices, limit, equal}}}
}

func TestCornersAreLeft(t *testing.T) {
	positive, share := Polyhedron{Lower: point(0)}, 1/(1+math.Exp(-1.5))
	for _, c := range []cornerCase{
		{[]string{"x1 - if(x1 > 0, 4*sqrt(x1), 0)"}, positive, point(0), point(4)},
		{[]string{"x1 - if(x1 > 0, 0.4*sqrt(x1), 0)"}, positive, point(9), point(0.04)},
		{[]string{"x1 - if(x1, 4*sqrt(x1), 0)"}, positive, point(0), point(4)},
		{[]string{"x1 - 4*sqrt(max(x1, 0))"}, positive, point(0), point(4)},
		{[]string{"x1^2 - 3*max(x1, 0)"}, positive, point(0), point(1.5)},
		{[]string{"x1^2 - 3*x1*(x1 > 0)"}, positive, point(0), point(1.5)},
		{[]string{"if(x1 > 0, x1, -x1)"}, positive, point(0), point(0)},
		{[]string{"-x1 - if(x1 < 3, 2*sqrt(3 - x1), 0)"}, Polyhedron{Upper: point(3)}, point(3), point(2)},
		{
			[]string{"(x1 - 1)^2 + (x2 - 1)^2 - if(x1 + x2 < 0.3, 5*(0.3 - x1 - x2), 0)"}, spending(0.3, false, 1, 1),
			point(0.1, 0.2), point(0, 0),
		},
		{
			[]string{"0.3*x1 + 0.4*x2 - if(x1 > 0 and x2 > 0, x1^0.3*x2^0.4, 0)"}, Polyhedron{Lower: point(0, 0)},
			point(0, 0), point(1, 1),
		},
		{[]string{"x1*log(x1) + x2*log(x2) - 1.5*x1"}, spending(1, true, 1, 1), point(1, 0), point(share, 1-share)},
		{
			[]string{"x1*log(x1) + (1 - x1)*log(1 - x1) - 1.5*x1"}, Polyhedron{Lower: point(0), Upper: point(1)},
			point(1), point(share),
		},
		{[]string{"2*x1*log(x1/3)"}, positive, point(0), point(3 / math.E)},
	} {
		c.settles(t, 1e-4)
	}
}

func TestOptimaOnKinksAreCritical(t *testing.T) {
	quadrant := Polyhedron{Lower: point(0, 0)}
	for _, c := range []cornerCase{
		{[]string{"if(x1 < 5, 2*(5 - x1), 0.5*(x1 - 5))"}, nil, point(1.3), point(5)},
		{[]string{"if(x1 < 5, 2*(5 - x1), 0.5*(x1 - 5))"}, nil, point(5), point(5)},
		{[]string{"abs(x1)"}, nil, point(1.3), point(0)},
		{[]string{"abs(x1 - 1/3) + 2*abs(x2) + (x3 - 1)^2"}, nil, point(2, 1.7, -1), point(1.0/3, 0, 1)},
		{[]string{"-min(x1, x2/2)"}, spending(10, false, 1, 2), point(1, 0.3), point(2, 4)},
		{[]string{"-min(x1, x2/2)"}, spending(10, true, 1, 2), point(10, 0), point(2, 4)},
		{[]string{"-min(x1, x2/2, 3*x3)"}, spending(16, false, 1, 2, 1), point(0, 0, 0), point(3, 6, 1)},
		{[]string{"12 + x1 + x2 - 12*sqrt(min(x1, x2/2))"}, quadrant, point(1, 7), point(4, 8)},
		{[]string{"(x1^2 + x2^2)/10 - min(x1, x2/2)"}, quadrant, point(0.1, 3), point(1, 2)},
		{[]string{"3*abs(x1 - x2) + (x1 + x2 - 4)^2/10"}, nil, point(-1, -1), point(2, 2)},
		{[]string{"max(x1^2 + x2^2, (x1 - 2)^2 + 3*x2^2)"}, nil, point(3, 2), point(1, 0)},
		{[]string{"-x1 + 2*max(x1^2 + x2^2 - 1, 0)"}, nil, point(0.1, 0.9), point(1, 0)},
		{
			[]string{"abs(x1 - 1) + abs(x2 - 2)", "max(abs(x1 - 1), 3*abs(x2 - 2))"}, nil,
			point(4.1, -0.7), point(1, 2),
		},
	} {
		c.settles(t, 1e-4)
	}
}

func TestRoundingAtALargeOptimumIsCritical(t *testing.T) {
	for _, scale := range []string{"1e9", "1e12", "1e16"} {
		for _, c := range []cornerCase{
			{[]string{"(x1 - 3*log(x1 + 0.1))"}, Polyhedron{Lower: point(0)}, point(1), point(2.9)},
			{[]string{"(exp(x1) - x1 + x1^2 + x2^2 - 0.7*x2 + x1*(x2 - 0.35)/2)"}, nil, point(1, 1), point(0, 0.35)},
			{[]string{"(-log(x1) - 2*log(x2))"}, spending(10, true, 1, 3), point(7, 1), point(10.0/3, 20.0/9)},
			{[]string{"abs(x1*x1 - 2)"}, Polyhedron{Lower: point(1)}, point(3), point(math.Sqrt2)},
		} {
			c.needs[0] = scale + "*(10 + " + c.needs[0] + ")"
			for _, s := range c.everyMethod(t, !strings.Contains(c.needs[0], "abs")) {
				outcome, x := s.run(1000)
				if outcome != batch.Critical || qp.Norm(minus(x, c.want)) > 1e-5 {
					t.Errorf("%v, %s: outcome %d at %v, criticality %g", c.needs, s.name, outcome, x,
						s.b.Criticality[0])
				}
			}
		}
	}
}

// With no tolerance, a badly scaled lane moves on or is Stuck. It neither fails nor is Critical.
func TestTinySlopesAreNotCritical(t *testing.T) {
	for _, c := range []cornerCase{
		{[]string{"1/x1 + 1/x2"}, spending(45000, true, 1, 1), point(5000, 40000), point(22500, 22500)},
		{[]string{"1/x1 + 1/x2"}, spending(9e9, false, 1, 1), point(1e9, 8e9), point(4.5e9, 4.5e9)},
		{[]string{"1e-30*(x1 - 3)^2"}, nil, point(5), point(3)},
		{[]string{"1e-200*(x1 - 3)^2 + 1e-200*x2^2"}, nil, point(5, 1), point(3, 0)},
		{[]string{"1 + 1e-20*(x1 - 3)^2"}, nil, point(5), point(3)},
		{[]string{"1 + 1e-12*abs(x1 - 3) + 1e-12*abs(x2 - x1)"}, nil, point(5, 5), point(3, 3)},
		{[]string{"1 + 1e6*(x1 - 0.1)^2 + (x2/1e9 - 3)^2"}, nil, point(0.1000000001, 1e9), point(0.1, 3e9)},
		{[]string{"1e-9*(x1 - 1)^2 + 1e-9*x2^2", "1e9*(x1 - 1)^2 + 1e9*x2^2"}, nil, point(5, 1), point(1, 0)},
	} {
		for _, s := range c.everyMethod(t, true) {
			s.b.Tolerance[0] = 0
			for _, look := range []bool{false, true} {
				s.b.Look = look
				outcome, x := s.run(20)
				if outcome.Failed() || outcome == batch.Critical && qp.Norm(minus(x, c.want)) > 1e-5*qp.Norm(c.want) {
					t.Errorf("%v, %s: outcome %d at %v", c.needs, s.name, outcome, x)
				}
			}
		}
	}
}

func TestSubgradientRestsOnlyAtTheOptimumOfARidge(t *testing.T) {
	for _, cone := range [][][]float64{nil, {{2}}} {
		for spent, want := range map[float64]batch.Outcome{1: batch.Critical, 0.5: batch.Moved} {
			r := newRig(t, Subgradient{Cone: cone}, 2, spending(10, false, 1, 2), firstIDs(1), "-min(x1, x2/2)")
			r.X.Set(0, point(2*spent, 4*spent))
			r.step()
			if r.Outcome[0] != want {
				t.Errorf("cone %v, share %v spent: outcome %d", cone, spent, r.Outcome[0])
			}
		}
	}
}

func TestAJumpIsNoKink(t *testing.T) {
	r := newRig(t, SteepestDescent{}, 1, nil, firstIDs(1), "if(x1 < 5, -x1, x1 - 100)")
	r.X.Set(0, point(5-1e-12))
	r.step()
	if r.Outcome[0] != batch.Moved || r.Y[0][0] < 5 {
		t.Errorf("outcome %d at %v", r.Outcome[0], r.Y[0][0])
	}
}

func TestCriticalityOfAHabitAllowsForItsBand(t *testing.T) {
	// The piecewise f weighs a need F above 1 by 2F.
	for _, c := range []struct {
		needs       []string
		ratio, want float64
	}{
		{[]string{"2 + 3*x1"}, 4, 3 - 4.0/4},
		{[]string{"2 + 3*x1"}, 12.1, 0},
		{[]string{"2 + 3*x1", "2 + 3*x1"}, 23, 3 - 23.0/8},
		{[]string{"2 + abs(x1 - x2) - x1/2 - x2/2"}, 1, math.Sqrt2 / 4},
		{[]string{"2 + abs(x1 - x2) - x1/2 - x2/2"}, 2.1, 0},
		// Raising x1 alone would pay, but harms the second need. With x2 to make up for that, it does not.
		{[]string{"2 - 5*x1", "2 + x1 - x2/10"}, 4, 0},
	} {
		r := newHabitRig(t, c.needs, true, proximalCase{start: point(0, 0), resistance: c.ratio, power: 1}, 1)
		r.step()
		if got := r.b.Criticality[0]; math.Abs(got-c.want) > 1e-9 || (r.b.Outcome[0] == batch.Moved) != (c.want > 0) {
			t.Errorf("%v at ratio %v: outcome %d, criticality %v, want %v", c.needs, c.ratio, r.b.Outcome[0], got,
				c.want)
		}
	}
}

// The DC method, whose step is exact, says where the optimum of a random kinked need is.
func TestNoMethodRestsShortOfTheOptimumOnRandomRidges(t *testing.T) {
	var runs, settled int
	for seed := range someOf(60) {
		draw := newProximalDraw(seed, 3, false)
		setting := draw.setting(false)
		c := cornerCase{
			needs: []string{draw.convex(true, false)}, start: setting.start,
			set: Polyhedron{setting.lower, setting.upper, setting.rows},
		}
		all := c.everyMethod(t, true)
		_, best := all[len(all)-1].run(1000)
		for _, s := range all {
			outcome, x := s.run(1000)
			if outcome.Failed() || outcome == batch.Critical && qp.Norm(minus(x, best)) > 1e-4 {
				t.Errorf("seed %d, %s: outcome %d at %v, want %v", seed, s.name, outcome, x, best)
			}
			runs++
			if outcome == batch.Critical {
				settled++
			}
		}
	}
	t.Logf("%d of %d runs settled", settled, runs)
	if 100*settled < 99*runs {
		t.Errorf("only %d of %d runs settled", settled, runs)
	}
}
