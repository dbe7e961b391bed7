package sim_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/firm"
	"github.com/worthwhile-sim/worthwhile/satisficing"
	"github.com/worthwhile-sim/worthwhile/selfreg"
	"github.com/worthwhile-sim/worthwhile/sim"
	"github.com/worthwhile-sim/worthwhile/solvers"
)

type stepper interface {
	Step() (agent.Judged, error)
	State() []float64
	Status() agent.Status
	Trap() (agent.Verdict, error)
}

// twin is one agent, as the keys of its population and as Go. build is given the
// way to make a function, which leaves out the slope in half of the tests.
type twin struct {
	name, toml string
	periods    int
	build      func(f maker) stepper
}

type maker func(value func(x []float64) float64, slope func(slope, x []float64)) agent.Function

func square(x float64) float64 { return x * x }

func (f maker) bowl(a, b float64) agent.Function {
	return f(func(x []float64) float64 { return (square(x[0]-a) + 2*square(x[1]-b)) / 10 },
		func(slope, x []float64) { slope[0], slope[1] = (x[0]-a)/5, 2*(x[1]-b)/5 })
}

// power is scale·x^exponent.
func (f maker) power(scale, exponent float64) agent.Function {
	return f(func(x []float64) float64 { return scale * math.Pow(x[0], exponent) },
		func(slope, x []float64) { slope[0] = scale * exponent * math.Pow(x[0], exponent-1) })
}

const twoNeeds = `
state.x = { start = 0, min = 0, up = 0.5 }
state.y = { start = 9, max = 10 }
needs.one = "((x - 8)^2 + 2*(y - 3)^2)/10"
needs.two = "((x - 4)^2 + 2*(y - 1)^2)/10"
`

func twoStates() []agent.State {
	return []agent.State{{Min: new(0.0)}, {Start: 9, Max: new(10.0)}}
}

var plainNeeds = strings.Replace(twoNeeds, ", up = 0.5", "", 1)

func pursuer(d selfreg.Dynamic, constraints ...solvers.Constraint) func(maker) stepper {
	return func(f maker) stepper {
		needs := []agent.Function{f.bowl(8, 3), f.bowl(4, 1)}
		return &selfreg.Pursuer{States: twoStates(), Needs: needs, Dynamic: d, Constraints: constraints}
	}
}

func consumer(d satisficing.Dynamic, up *float64) func(maker) stepper {
	return func(f maker) stepper {
		states := twoStates()
		states[0].Up = up
		return &satisficing.Consumer{States: states, Needs: []agent.Function{f.bowl(8, 3), f.bowl(4, 1)}, Dynamic: d}
	}
}

var twins = []twin{
	{"steepest_descent", `model = "selfreg"` + plainNeeds, 120, pursuer(nil)},
	{
		"slack and a constraint",
		`model = "selfreg"` + plainNeeds + `constraints = ["x + y <= 4"]` +
			"\ndecide = { slack = 0.3, worthwhile_ratio = 0.4 }",
		120, pursuer(selfreg.SteepestDescent{Slack: 0.3, WorthwhileRatio: 0.4},
			solvers.Constraint{Coefficients: []float64{1, 1}, Limit: 4}),
	},
	{
		"subgradient", `model = "selfreg"` + plainNeeds + `decide.dynamic = "subgradient"`, 10,
		pursuer(selfreg.Subgradient{}),
	},
	{
		"a cone", `model = "selfreg"` + plainNeeds +
			`decide = { dynamic = "subgradient", step = "3/t", cone = [[2, 1], [1, 3]] }`,
		10, pursuer(selfreg.Subgradient{
			Step: func(t int) float64 { return 3 / float64(t) }, Cone: [][]float64{{2, 1}, {1, 3}},
		}),
	},
	{"trust_region", `model = "satisficing"` + plainNeeds, 6, consumer(nil, nil)},
	{
		"exact search",
		`model = "satisficing"` + plainNeeds +
			`decide = { radius = 0.5, grow = 1.5, search = "exact", curvature = "hessian" }`,
		30, consumer(satisficing.TrustRegion{
			Radius: 0.5, Grow: 1.5, Search: solvers.ExactSearch, Curvature: solvers.HessianCurvature,
		}, nil),
	},
	{
		"proximal_scalarization",
		`model = "satisficing"` + twoNeeds +
			`decide = { dynamic = "proximal_scalarization", resistance = 0.1, inertia = 2 }`,
		60, consumer(satisficing.ProximalScalarization{Resistance: new(0.1), Inertia: 2}, new(0.5)),
	},
	{"search", `model = "satisficing"
state.x = { among = "goods", start = 1, switch = 2 }
needs = { thrift = "(x.id - 7)^2/10 - 0.2", taste = "(6 - x.id)/10" }
[agents.a.decide]
dynamic = "search"
order = "x.id"
aware = "x.id != 7"
screen = "x.id != 2"
looks = 5
resistance = 0.01
[agents.goods]
size = 9`, 4, func(f maker) stepper {
		return &satisficing.Consumer{
			States: []agent.State{{Start: 1}},
			Needs: []agent.Function{
				f(func(x []float64) float64 { return square(x[0]-7)/10 - 0.2 }, nil),
				f(func(x []float64) float64 { return (6 - x[0]) / 10 }, nil),
			},
			Dynamic: satisficing.Search{
				Options: 9, Looks: 5, Resistance: 0.01, Switch: new(2.0),
				Order:  func(id int) float64 { return float64(id) },
				Aware:  func(id int) float64 { return min(1, square(float64(id-7))) },
				Screen: func(id int) bool { return id != 2 },
			},
		}
	}},
	{"dc_proximal from an infinite slope", `model = "firm"
revenue = "10*x^0.7"
convex_cost = "2*x"
concave_cost = "3*log(1 + x)"
state.x = { start = 0, min = 0, down = 2 }
decide.resistance = 0.01`, 80, func(f maker) stepper {
		return &firm.Firm{
			States:  []agent.State{{Min: new(0.0), Down: new(2.0)}},
			Revenue: f.power(10, 0.7), ConvexCost: f.power(2, 1),
			ConcaveCost: f(func(x []float64) float64 { return 3 * math.Log(1+x[0]) },
				func(slope, x []float64) { slope[0] = 3 / (1 + x[0]) }),
			Dynamic: firm.DCProximal{Resistance: new(0.01)},
		}
	}},
	{"whole workers and a fixed cost", `model = "firm"
profit = "16*x^0.5 - x - if(x >= 50, 3, 0)"
state.x = { start = 3.4, min = 0, step = 1, fixed = 2, down = 2 }
decide = { dynamic = "best_move", resistance = 0.02 }`, 12, func(f maker) stepper {
		return &firm.Firm{
			States:  []agent.State{{Start: 3.4, Min: new(0.0), Step: 1, Fixed: 2, Down: new(2.0)}},
			Revenue: f.power(16, 0.5),
			ConvexCost: f(func(x []float64) float64 { return x[0] + 3*min(1, math.Floor(x[0]/50)) },
				func(slope, _ []float64) { slope[0] = 1 }),
			Dynamic: firm.BestMove{Resistance: new(0.02)},
		}
	}},
	{"a lumpy state beside a smooth one", `model = "firm"
profit = "-((x - 8)^2 + 2*(y - 3)^2)/10"
state.x = { start = 0, min = 0, step = 3 }
state.y = { start = 9, max = 10, fixed = 1 }
constraints = ["x + y <= 9.5"]
decide = { dynamic = "best_move", resistance = 0.2, power = 1 }`, 3, func(f maker) stepper {
		states := twoStates()
		states[0].Step, states[1].Fixed = 3, 1
		return &firm.Firm{
			States: states, ConvexCost: f.bowl(8, 3), Dynamic: firm.BestMove{Resistance: new(0.2), Power: 1},
			Constraints: []solvers.Constraint{{Coefficients: []float64{1, 1}, Limit: 9.5}},
		}
	}},
	{"a kink and linear parts", `model = "firm"
revenue = "5*min(x, 7.3)"
concave_cost = "1.1*x"
state.x = { start = 0, min = 0 }`, 10, func(f maker) stepper {
		return &firm.Firm{
			States: []agent.State{{Min: new(0.0)}}, ConcaveCost: f.power(1.1, 1),
			Revenue: f(func(x []float64) float64 { return 5 * min(x[0], 7.3) }, func(slope, x []float64) {
				if x[0] < 7.3 {
					slope[0] = 5
				}
			}),
		}
	}},
	{"an escape that the tangent hides", `model = "firm"
revenue = "3*x"
convex_cost = "0.02*x^2"
concave_cost = "12*x^0.5"
state.x = { start = 2, min = 1, max = 100 }
decide = { power = 1, resistance = 0.1 }`, 5, func(f maker) stepper {
		return &firm.Firm{
			States:  []agent.State{{Start: 2, Min: new(1.0), Max: new(100.0)}},
			Revenue: f.power(3, 1), ConvexCost: f.power(0.02, 2), ConcaveCost: f.power(12, 0.5),
			Dynamic: firm.DCProximal{Resistance: new(0.1), Power: 1},
		}
	}},
	{"a band of inaction in large units", `model = "firm"
revenue = "9000*x^0.5"
convex_cost = "30*x"
state.x = { start = 90000, min = 0, down = 2 }
decide = { power = 1, resistance = 2 }`, 5, func(f maker) stepper {
		return &firm.Firm{
			States:  []agent.State{{Start: 90000, Min: new(0.0), Down: new(2.0)}},
			Revenue: f.power(9000, 0.5), ConvexCost: f.power(30, 1),
			Dynamic: firm.DCProximal{Resistance: new(2.0), Power: 1},
		}
	}},
}

func TestAgentsInGoAgreeWithScenarios(t *testing.T) {
	for _, twin := range twins {
		for _, withSlopes := range []bool{true, false} {
			t.Run(fmt.Sprintf("%s, slopes %v", twin.name, withSlopes), func(t *testing.T) {
				twin.compare(t,
					twin.build(func(value func([]float64) float64, slope func(_, _ []float64)) agent.Function {
						if !withSlopes {
							slope = nil
						}
						return agent.Function{Value: value, Slope: slope}
					}))
			})
		}
	}
}

func near(a, b float64) bool {
	return a == b || math.Abs(a-b) <= 1e-5*(1+math.Abs(b)) || math.IsNaN(a) && math.IsNaN(b)
}

func (c twin) compare(t *testing.T, a stepper) {
	s, err := sim.Parse(fmt.Sprintf("periods = %d\n[agents.a]\n%s", c.periods, c.toml))
	if err != nil {
		t.Fatal(err)
	}
	var moves []agent.Judged
	for range c.periods {
		move, err := a.Step()
		if err != nil {
			t.Fatal(err)
		}
		moves = append(moves, move)
	}
	terms := func(j agent.Judged) []float64 {
		return slices.Concat(j.To, j.Payoff, []float64{j.Motivation, j.Resistance, j.Ratio})
	}
	compared := 0
	_, err = s.Run(t.Context(), sim.Options{Rows: func(row sim.Row) error {
		if want, ok := row.Transition(); ok && want.Population == "a" {
			got := moves[want.Period-1]
			// Near rest, rounding decides in which period the last tiny move comes.
			isClear := want.Changed && want.Motivation > 1e-6
			if !slices.EqualFunc(got.To, want.To, near) ||
				isClear && (!slices.EqualFunc(terms(got), terms(want.Judged), near) ||
					!got.Changed || got.Worthwhile != want.Worthwhile || !near(got.Own[0], want.Own[0])) {
				return fmt.Errorf("got  %+v\nwant %+v", got, want.Judged)
			}
			compared++
		}
		if row.Table() == "a.agents" {
			c.compareEndings(t, a, row)
		}
		return nil
	}})
	if err != nil || compared == 0 {
		t.Fatal(compared, err)
	}
}

func (c twin) compareEndings(t *testing.T, a stepper, row sim.Row) {
	verdict, err := a.Trap()
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(a.Status(), verdict.Trap, verdict.Evidence == agent.Refuted)
	want := fmt.Sprint(row.Text("status"), " ", row.Text("trap"), " ", row.Text("trap_evidence") == "refuted")
	if got != want || !near(a.State()[0], row.Number("x_x")) {
		t.Errorf("it ends %s at %v, but should end %s at %v", got, a.State(), want, row.Number("x_x"))
	}
	threshold := row.Number("trap_threshold")
	if math.Abs(verdict.Threshold-threshold) > 1e-2*(1e-2+threshold) {
		t.Errorf("the threshold is %v, but should be %v", verdict.Threshold, threshold)
	}
	if verdict.Escape != nil && math.Abs(verdict.Escape[0]/row.Number("escape_x")-1) > 1e-2 {
		t.Errorf("the escape is %v, but should be %v", verdict.Escape, row.Number("escape_x"))
	}
}
