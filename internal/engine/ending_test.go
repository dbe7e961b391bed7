package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func firm(payoff, state, decide string) string {
	return fmt.Sprintf("[agents.a]\nmodel = \"firm\"\n%s\nstate.x = { %s }\ndecide = { %s }\n", payoff, state, decide)
}

const quadratic = `revenue = "6*x"` + "\n" + `convex_cost = "x^2/2"`

func TestAFailedAgentSpoilsNoOther(t *testing.T) {
	o := run(t, "periods = 60\n"+
		firm("size = 3\ntraits.k = \"if(id == 2, -1, 4)\"\nrevenue = \"sqrt(k)*x\"\nconvex_cost = \"x^2/2\"",
			"start = 5", ""))
	o.expect("a.agents", "status", "settled failed settled", "trap", "strong none strong")
	o.expect("runs", "status", "failed", "a_mean_x", "2.000001")
	mentions(t, o.Error, "agent 2", "period 1", "agents.a.revenue (s.toml:6)", "x = 5")
}

func TestBrokenCurvatureIsNamed(t *testing.T) {
	for payoff, want := range map[string]string{
		`revenue = "x^2"`:                                           "revenue (s.toml:3) is not concave",
		`convex_cost = "-x^2"`:                                      "convex_cost (s.toml:3) is not convex",
		"concave_cost = \"x^2\"":                                    "concave_cost (s.toml:3) is not concave",
		"revenue = \"x^2\"\nconvex_cost = \"3*x^2\"":                "revenue (s.toml:3) is not concave",
		"revenue = \"9*sqrt(x)\"\nconvex_cost = \"log(1 + x)\"":     "convex_cost (s.toml:4) is not convex",
		"revenue = \"sqrt(x)\"\nconvex_cost = \"50*sqrt(1 + x)\"":   "convex_cost (s.toml:4) is not convex",
		"revenue = \"max(x, 3*x - 5)\"\nconvex_cost = \"x^2/1000\"": "revenue (s.toml:3) is not concave",
	} {
		mentions(t, run(t, firm(payoff, "start = 2, min = 0, max = 50", "")).Error, want)
	}
}

func TestAScheduleOutOfRangeFailsWithItsName(t *testing.T) {
	mentions(t, run(t, firm(quadratic, "start = 0", `resistance = "2.5 - t"`)).Error, "period 3", "resistance is -0.5",
		"at least 0")
}

func TestDivergedAgentsLeaveTheAggregates(t *testing.T) {
	o := run(t, "periods = 3\n"+
		firm("size = 2\nrevenue = \"3*x\"\nconvex_cost = \"(id - 1)*x^2/2\"", "start = 1", "power = 1, resistance = 1"))
	o.expect("a.agents", "status", "diverged settled")
	o.expect("periods", "a_mean_x", "1 2 2 2")
	o.expect("runs", "status", "ok")
	mentions(t, strings.Join(o.Warnings, "\n"), "agent 1 of a diverged")
	run(t, firm(`concave_cost = "-x^2"`, "start = 1", "")).expect("a.agents", "status", "diverged")
}

func TestSlowGrowthWithoutBoundIsFoundAtTheEnd(t *testing.T) {
	const returns = `revenue = "3*x"` + "\n" + `concave_cost = "x + sqrt(x)"`
	o := run(t, "periods = 5\n"+firm("size = 2\n"+returns, `start = 5, min = 0, max = "if(id == 1, inf, 1e9)"`, ""))
	o.expect("a.agents", "status", "diverged moving")
	if means := o.numbers("periods", "a_mean_x"); means[5] != o.numbers("runs", "a_mean_x")[0] ||
		!(means[5] > means[4]) {
		t.Errorf("the finding changed the means %v", means)
	}
	for _, bounded := range []string{
		quadratic, `revenue = "x*(1 + t)"`, `concave_cost = "-max(0, x - 99)^2"` + "\n" + quadratic,
	} {
		run(t, "periods = 3\n"+firm(bounded, "start = 0", "")).expect("a.agents", "status", "moving")
	}
}

func TestALastArrivalIsSettledButMakesNoJumpInAMovingWorld(t *testing.T) {
	run(t, "periods = 4\n"+firm(`convex_cost = "abs(x - 4)"`, "start = 0", "")).expect("periods", "a_settled",
		"0 0 0 0 1")
	o := run(t, "periods = 4\nworld.goal = \"t\"\n"+follower)
	o.expect("periods", "a_settled", "0 0 0 0 0")
	o.expect("a.agents", "status", "settled", "criticality", "0", "trap", "local")
	o.expect("runs", "a_settled", "0")
}

func TestAShortStepStallsAndNeverSettles(t *testing.T) {
	o := run(t, firm(quadratic, "start = 0", `step_tolerance = 1, resistance = "0.5 + 0*t"`))
	o.expect("a.agents", "status", "stalled", "x_x", "5.25", "criticality", "0.75", "trap", "none", "settled_at", "-")
}

func TestFallingLinearResistanceWakesARestingFirm(t *testing.T) {
	o := run(t, "periods = 4\n"+firm(quadratic, "start = 4.5", `power = 1, resistance = "4/t"`))
	o.expect("periods", "a_mean_x", "4.5 4.5 4.5 4.666667 5")
}

func TestMovesThatCostNothing(t *testing.T) {
	for _, power := range []string{"1", "2", "1.5"} {
		o := run(t, firm(quadratic, "start = 9, down = 0", "power = "+power))
		o.expect("a.agents", "x_x", "6", "changes", "1", "trap", "strong", "trap_evidence", "proved")
		o = run(t, firm(`convex_cost = "x^2 + y^2 + x*y"`+"\nstate.y = { start = 3, down = 0, up = 0 }",
			"start = 0, down = 0", "power = "+power))
		o.expect("a.agents", "status", "settled")
	}
}

func TestStrongTrapsNeedEveryPointAndAFixedPayoff(t *testing.T) {
	// The limit is worthwhile from an earlier size exactly when resistance × up² ≤ ½.
	for _, c := range [][3]string{
		{quadratic, "0.49", "strong"}, {quadratic, "0.51", "weak"}, {quadratic, `"if(t == 3, 0.6, 0.4)"`, "weak"},
		{`convex_cost = "(x - min(t, 2))^2"`, "0.1", "weak"}, {`convex_cost = "(x - min(t, 1))^2"`, "0.1", "weak"},
		{"each_period.k = \"min(t, 1)\"\nconvex_cost = \"(x - k)^2\"", "0.1", "strong"},
	} {
		run(t, "periods = 99\n"+firm(c[0], "start = 0", "resistance = "+c[1])).expect("a.agents", "trap", c[2])
	}
}

func TestRatesOfConvergence(t *testing.T) {
	for _, c := range [][4]string{
		{quadratic, "resistance = 1.5", "linear", "0.75"}, {quadratic, "resistance = 0.005", "linear", "0.009901"},
		{quadratic, "power = 1", "finite", "-"}, {`convex_cost = "abs(x - 20)"`, "", "finite", "-"},
		{`convex_cost = "(x - 1)^4"`, "tolerance = 1e-4", "slower", "-"}, {
			quadratic, "power = 1.5, tolerance = 1e-3", "slower", "-",
		},
	} {
		run(t, "periods = 9000\n"+firm(c[0], "start = 0", c[1])).expect("a.agents", "rate", c[2], "rate_factor", c[3])
	}
}

// crowds has every dynamic, with agents that rest and wake at different times.
const crowds = `periods = 12
world.mood = { start = 0, next = "if(bernoulli(0.3), normal(0, 1), mood)" }
measures.middle = "f.quantile(x, 0.5)"
output.transitions = 70
[agents.f]
model = "firm"
size = 300
network = { kind = "random", degree = 3 }
each_period.norm = "floor(neighbors.mean(x))"
convex_cost = "(x - norm - mood)^2 + abs(x)"
state.x = { start = "normal(0, 5)", min = -6, down = 2 }
decide.power = "1 + (id > 100)"
` + "[agents.g]\nmodel = \"selfreg\"\ndecide.slack = 0.3" + twoNeeds +
	"[agents.s]\nmodel = \"selfreg\"\ndecide = { dynamic = \"subgradient\", cone = [[2, 1], [0, \"id\"]] }" + twoNeeds +
	"[agents.c]\nmodel = \"satisficing\"\ndecide.curvature = \"bfgs\"" + twoNeeds +
	"[agents.h]\nmodel = \"satisficing\"\ndecide.dynamic = \"proximal_scalarization\"" + twoNeeds

const twoNeeds = `
size = 100
state = { x = { start = "uniform(-3, 3)" }, y = { start = "uniform(0, 3)", min = 0 } }
constraints = ["x + y <= 7"]
needs = { near = "(x - mood)^2/4 + y^2", far = "((x - 2)^2 + (y - 1)^2)/3" }
`

func TestTablesDoNotDependOnWorkersOrRecording(t *testing.T) {
	one, many := run(t, crowds), runWith(t, crowds, Settings{Workers: 5})
	bare := runWith(t, strings.Replace(crowds, "output.transitions = 70", "", 1), Settings{Purpose: InSweep})
	same := func(a, b []float64) bool {
		return slices.EqualFunc(a, b, func(x, y float64) bool { return x == y || x != x && y != y })
	}
	for name, rows := range one.tables {
		if !slices.EqualFunc(rows.Numbers, many.tables[name].Numbers, same) {
			t.Errorf("workers changed %s", name)
		}
	}
	if !slices.EqualFunc(one.tables["periods"].Numbers, bare.tables["periods"].Numbers, same) || one.Error != "" {
		t.Errorf("recording changed periods, or the run failed: %s", one.Error)
	}
}

func TestPathsDoNotDependOnTheSizeOfChunks(t *testing.T) {
	const few = 1100
	path := func(size int) []float64 {
		toml := fmt.Sprintf("periods = 3\nworld.mood = \"sin(t)\"\noutput.transitions = %d\n", few) +
			"[agents.a]\nmodel = \"selfreg\"" + strings.Replace(twoNeeds, "100", fmt.Sprint(size), 1)
		return runWith(t, toml, Settings{Workers: 2}).numbers("a.transitions", "x_x")
	}
	want := path(few)
	for _, size := range []int{17_000, 33_000} {
		if len(want) < 2*few || !slices.Equal(path(size), want) {
			t.Errorf("the first agents of %d take other paths than on their own", size)
		}
	}
}

func TestLedgersAgreeWithTheirOwnNumbers(t *testing.T) {
	o := run(t, strings.Replace(crowds, "= 70", `= "all"`, 1))
	for i, name := range []string{"f", "g", "s", "c", "h"} {
		column := func(column string) []float64 { return o.numbers(name+".transitions", column) }
		changes, worthy := 0, 0
		for row, kind := range column("kind") {
			margin, verdict := column("motivation")[row]-column("ratio")[row]*column("resistance")[row],
				column("worthwhile")[row]
			if kind != startRow && (math.IsNaN(margin) || math.Abs(margin) > 1e-9 && (margin > 0) != (verdict == 1)) {
				t.Fatalf("%s: row %d has margin %v and verdict %v", name, row, margin, verdict)
			}
			if kind == changeRow {
				changes, worthy = changes+1, worthy+int(verdict)
			}
		}
		if end := o.Populations[i]; end.Changes != changes || end.Worthwhile != worthy || changes == 0 ||
			worthy < changes && name != "s" {
			t.Errorf("%s: the summary has %d of %d moves worthwhile, the ledger %d of %d", name, end.Worthwhile,
				end.Changes, worthy, changes)
		}
	}
}

func TestAPeriodAllocatesNothing(t *testing.T) {
	r, err := start(strings.Replace(crowds, "periods = 12", "periods = 99", 1), Settings{})
	if err != nil {
		t.Fatal(err)
	}
	period := func() {
		if err := r.step(); err != nil {
			t.Fatal(err)
		}
		r.updateMeasures()
	}
	for range 20 {
		period()
	}
	if allocations := testing.AllocsPerRun(20, period); allocations != 0 {
		t.Errorf("%v allocations a period", allocations)
	}
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	r, err := start("params.goal = 1\n"+follower+"size = 500", Settings{Workers: 4})
	if err != nil {
		t.Fatal(err)
	}
	defer r.pool.stop()
	defer func() { mentions(t, fmt.Sprint(recover()), "broken") }()
	r.pool.each(jobFunc(func(*workspace, *population, *chunk) { panic("broken") }), r.populations[0])
}

func TestAQuietPopulationIsNotVisited(t *testing.T) {
	r, err := start("periods = 50\nworld.goal = \"if(t < 40, 1, 2)\"\nmeasures.m = \"a.mean(v)\"\n"+follower+
		`each_period.v = "x + goal"`, Settings{})
	if err != nil {
		t.Fatal(err)
	}
	var busy []int
	for r.period < 45 {
		r.pool.job = nil
		if err := r.step(); err != nil {
			t.Fatal(err)
		}
		r.updateMeasures()
		if r.pool.job != nil {
			busy = append(busy, r.period)
		}
	}
	if !slices.Equal(busy, []int{1, 2, 3, 40, 41, 42}) {
		t.Errorf("work was done in periods %v", busy)
	}
}

func TestHalfHaveSettledByAPeriodInWhichSomeoneDid(t *testing.T) {
	o := run(t, "periods = 12\n"+follower+"size = 2\neach_period.goal = \"min(t, if(id == 1, 2, 8))\"")
	if got, want := float64(o.Populations[0].HalfSettled),
		o.numbers("a.agents", "settled_at"); got != want[0] || got >= want[1] {
		t.Errorf("half had settled by period %v, but the two did so in %v", got, want)
	}
}
