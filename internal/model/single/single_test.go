package single_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/firm"
	"github.com/worthwhile-sim/worthwhile/satisficing"
	"github.com/worthwhile-sim/worthwhile/selfreg"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

type stepper interface {
	Step() (agent.Judged, error)
	State() []float64
	Status() agent.Status
	Trap() (agent.Verdict, error)
}

func of(f func(x float64) float64) agent.Function {
	return agent.Function{Value: func(x []float64) float64 { return f(x[0]) }}
}

func around(goal float64) agent.Function {
	return of(func(x float64) float64 { return (x - goal) * (x - goal) })
}

func settle(t *testing.T, a stepper) {
	t.Helper()
	for range 300 {
		if _, err := a.Step(); err != nil {
			t.Fatal(err)
		}
		if a.Status() != agent.Moving {
			return
		}
	}
}

func TestFirmsWithoutSlopesFindTheirBestSizeInAnyUnits(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 60 {
		size, money, share := math.Pow(10, 7*r.Float64()-2), math.Pow(10, 4*r.Float64()), 0.3+0.5*r.Float64()
		capacity := size * (0.3 + 1.4*r.Float64())
		f := &firm.Firm{
			States: []agent.State{{Start: size * float64(r.IntN(3)), Min: new(0.0)}},
			Revenue: of(func(x float64) float64 {
				if x < 0 {
					t.Errorf("it asks about %v, which is out of bounds", x)
				}
				return money * size * math.Pow(min(x, capacity)/size, share) / share
			}),
			ConcaveCost: of(func(x float64) float64 { return money * x }),
			Dynamic:     firm.DCProximal{Resistance: new(0.05 * money / size)},
		}
		settle(t, f)
		if got, want := f.State()[0], min(size, capacity); math.Abs(got/want-1) > 1e-4 || f.Status() != agent.Settled {
			t.Errorf("with money %v it is %v at %v, want %v", money, f.Status(), got, want)
		}
	}
}

func TestFirmsWithoutSlopesFollowAKinkBetweenTwoStates(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		price, ratio := 10+10*r.Float64(), 0.5+r.Float64()
		f := &firm.Firm{
			States: []agent.State{
				{Start: 1 + 9*r.Float64(), Min: new(0.0)}, {Start: 1 + 9*r.Float64(), Min: new(0.0)},
			},
			Revenue: agent.Function{
				Value: func(x []float64) float64 { return price * math.Sqrt(min(x[0], x[1]/ratio)) },
			},
			ConvexCost: agent.Function{Value: func(x []float64) float64 { return x[0] + x[1] }},
			Dynamic:    firm.DCProximal{Resistance: new(0.01)},
		}
		settle(t, f)
		best := price * price / (4 * (1 + ratio) * (1 + ratio))
		if x := f.State(); math.Abs(x[0]/best-1) > 1e-3 || math.Abs(x[1]/(ratio*best)-1) > 1e-3 {
			t.Errorf("it is %v at %v, want %v and %v", f.Status(), x, best, ratio*best)
		}
	}
}

func TestAnAgentFollowsAChangingWorld(t *testing.T) {
	goal, limit := 3.0, 10.0
	c := &satisficing.Consumer{
		States:  []agent.State{{Start: 20, Max: &limit}},
		Needs:   []agent.Function{of(func(x float64) float64 { return (x - goal) * (x - goal) / 20 })},
		Dynamic: satisficing.ProximalScalarization{Resistance: new(0.01)},
	}
	if x := c.State(); x[0] != 10 {
		t.Errorf("it starts at %v", x)
	}
	for _, want := range []agent.Trap{agent.Strong, agent.Weak} {
		settle(t, c)
		if verdict, err := c.Trap(); err != nil || verdict.Trap != want || math.Abs(c.State()[0]-goal) > 1e-3 {
			t.Errorf("at %v: %+v, %v", c.State(), verdict, err)
		}
		goal += 2
		if verdict, _ := c.Trap(); c.Status() != agent.Moving || verdict.Evidence != agent.Unjudged {
			t.Errorf("with a new goal it is %v: %+v", c.Status(), verdict)
		}
	}
	limit = 1
	if move, err := c.Step(); err != nil || !move.Changed || move.To[0] != 1 {
		t.Errorf("under a new bound: %+v, %v", move, err)
	}
}

func TestLookingChangesNoStep(t *testing.T) {
	path := func(looks bool) (states []float64) {
		c := &satisficing.Consumer{
			States: []agent.State{{}}, Needs: []agent.Function{around(4.3), around(9)},
			Dynamic: satisficing.TrustRegion{Radius: 0.3, Curvature: solvers.BFGSCurvature},
		}
		for range 12 {
			if looks {
				_, _ = c.Trap()
			}
			move, _ := c.Step()
			states = append(states, move.To...)
		}
		return states
	}
	if with, without := path(true), path(false); len(with) != 12 || !slices.Equal(with, without) {
		t.Errorf("got %v and %v", with, without)
	}
}

func TestASearcherDrawsByItsSeedAndLosesAnOptionThatGoes(t *testing.T) {
	const shoppers = 2000
	worse := []agent.Function{of(func(id float64) float64 { return id })}
	firsts := 0.0
	for seed := range uint64(shoppers) {
		c := satisficing.Consumer{
			Needs: worse, Dynamic: satisficing.Search{Options: 2, Noise: 1, PickBest: true, Seed: seed},
		}
		if move, _ := c.Step(); move.To[0] == 1 {
			firsts++
		}
	}
	if want := 1 / (1 + math.Exp(-1)); math.Abs(firsts/shoppers-want) > 0.04 {
		t.Errorf("the share is %v, but the logit's is %v", firsts/shoppers, want)
	}
	c := satisficing.Consumer{States: []agent.State{{Start: 3}}, Needs: worse}
	for _, options := range []int{3, 2} {
		c.Dynamic = satisficing.Search{Options: options, Resistance: 9}
		if move, err := c.Step(); err != nil || move.To[0] != map[int]float64{3: 3, 2: 1}[options] {
			t.Errorf("among %d options: %+v, %v", options, move, err)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	one, needs := []agent.State{{Name: "x", Start: 1}}, []agent.Function{around(2)}
	used := &selfreg.Pursuer{States: one, Needs: needs}
	settle(t, used)
	copied := *used
	for want, a := range map[string]stepper{
		"no States":            &selfreg.Pursuer{Needs: needs},
		"no Needs":             &satisficing.Consumer{States: one},
		"Needs[1] has no":      &selfreg.Pursuer{States: one, Needs: append(needs, agent.Function{})},
		"at least one of Rev":  &firm.Firm{States: one},
		"power is 0.5, but":    &firm.Firm{States: one, Revenue: around(0), Dynamic: firm.DCProximal{Power: 0.5}},
		"the min of x[0] is 2": &selfreg.Pursuer{States: []agent.State{{Min: new(2.0), Max: new(1.0)}}, Needs: needs},
		"does not use":         &selfreg.Pursuer{States: []agent.State{{Up: new(2.0)}}, Needs: needs},
		"BestMove":             &firm.Firm{States: []agent.State{{Step: 1}}, Revenue: around(0)},
		"0 coefficients":       &selfreg.Pursuer{States: one, Needs: needs, Constraints: []solvers.Constraint{{}}},
		"no state is within": &selfreg.Pursuer{
			States: one, Needs: needs, Constraints: []solvers.Constraint{{Coefficients: []float64{0}, Limit: -1}},
		},
		"Cone[0]": &selfreg.Pursuer{
			States: one, Needs: needs, Dynamic: selfreg.Subgradient{Cone: [][]float64{{1, 2}}},
		},
		"one option": &satisficing.Consumer{Needs: needs, Dynamic: satisficing.Search{}},
		"only 2 opti": &satisficing.Consumer{
			States: []agent.State{{Start: 3}}, Needs: needs, Dynamic: satisficing.Search{Options: 2},
		},
		"copied": &copied,
		"failed in period 1: Needs[0] is undefined at x = 1": &selfreg.Pursuer{
			States: one, Needs: []agent.Function{of(func(x float64) float64 { return math.Log(-x) })},
		},
		"Revenue is not concave": &firm.Firm{States: []agent.State{{Start: 1, Max: new(9.0)}}, Revenue: around(0)},
	} {
		_, err := a.Step()
		if err == nil || !strings.Contains(err.Error(), want) || a.Status() != agent.Failed {
			t.Errorf("got %v and the status %v, want %s", err, a.Status(), want)
		}
	}
}

func TestAnUnboundedProfitDiverges(t *testing.T) {
	f := &firm.Firm{
		States: []agent.State{{}}, Revenue: of(func(x float64) float64 {
			return 3 * x
		}), Dynamic: firm.DCProximal{Power: 1},
	}
	if _, err := f.Step(); err == nil || f.Status() != agent.Diverged {
		t.Errorf("it is %v: %v", f.Status(), err)
	}
}
