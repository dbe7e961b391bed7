package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestEventsChangeParamsAndWhatDependsOnThem(t *testing.T) {
	o := run(t, `periods = 6
params = { base = 1, goal = "2*base" }
events = [{ at = 4, until = 4, set.goal = 9 }, { at = 2, until = 5, set.base = "base*3" }]
`+follower)
	o.expect("periods", "a_mean_x", "0 2 6 6 9 6 2", "a_changed", "0 1 1 0 1 1 1", "a_settled", "0 0 0 1 0 0 0")
	o.expect("a.transitions", "t", "0 1 2 3 4 5 6", "kind", "start change change stay change change change")
	o.expect("runs", "param_goal", "2")
}

func TestARestingAgentHasNoRowsUntilItMovesAgain(t *testing.T) {
	o := run(t, "periods = 9\n"+follower+`size = 2
each_period.goal = "if(id == 2 and t >= 7, 5, 1)"`)
	o.expect("a.transitions", "t", "0 0 1 1 2 2 7 8", "agent", "1 2 1 2 1 2 2 2")
	o.expect("a.agents", "settled_at", "2 8", "changes", "1 2", "each_goal", "1 5")
}

func TestSeriesGiveARowAPeriod(t *testing.T) {
	const series = `world.goal = { data = "prices.csv", column = "Price", where = "year > 1990" }` + "\n"
	run(t, "periods = 2\n"+series+follower).expect("periods", "world_goal", "7 7 6", "a_mean_x", "0 7 6")
	for periods, want := range map[int]string{3: "prices.csv: line 5", 4: "set periods = 3"} {
		_, err := start(fmt.Sprintf("periods = %d\n", periods)+series+follower, Settings{})
		mentions(t, fmt.Sprint(err), want)
	}
}

func TestFeedbackReadsTheLastOutcome(t *testing.T) {
	o := run(t, `periods = 4
[agents.a]
model = "firm"
revenue = "4*x"
convex_cost = "x^2/2"
state.x.start = 0
each_period = { seen = "profit", before = "last(profit)", moved = "changed", step = "x - last(x)" }
[measures]
now = "a.mean(profit)"
seen = "a.mean(seen)"
before = "a.mean(before)"
moved = "a.mean(moved)"
step = "a.mean(step)"`)
	o.expect("periods", "a_mean_x", "0 2 3 3.5 3.75", "measure_now", "0 6 7.5 7.875 7.96875", "measure_seen",
		"0 0 6 7.5 7.875",
		"measure_before", "0 0 0 6 7.5", "measure_moved", "0 0 1 1 1", "measure_step", "0 0 2 1 0.5")
}

func TestAPayoffReadsTheSnapshot(t *testing.T) {
	// Each of a goes half way to b's mean, and each of b one beyond a's; both read the period's start.
	o := run(t, `periods = 3
[agents.a]
model = "selfreg"
state.x.start = 0
needs.f = "(x - (last(x) + b.mean(y))/2)^2"
[agents.b]
model = "selfreg"
state.y.start = 8
needs.f = "(y - a.mean(x) - 1)^2"`)
	o.expect("periods", "a_mean_x", "0 4 2.5 3.75", "b_mean_y", "8 1 5 3.5")
}

func TestTheWorldReadsLastPeriodsEachPeriod(t *testing.T) {
	o := run(t, "periods = 2\nworld.total = \"a.sum(goal)\"\n"+follower+"size = 2\neach_period.goal = \"id + t\"")
	o.expect("periods", "world_total", "3 3 5")
}

func TestAggregatesMatchTheirDefinitions(t *testing.T) {
	o := run(t, "periods = 1\n"+follower+`size = 1000
traits.goal = "floor(normal(0, 20))"
[measures]
all = "a.count()"
high = "a.count(max(x, 0))"
sum = "a.sum(x)"
sd = "a.sd(x)"
variance = "a.sum((x - a.mean(x))^2)/(all - 1)"
range = "a.max(x) - a.min(x)"
quartile = "a.quantile(x, 0.25)"`)
	x := slices.Sorted(slices.Values(o.numbers("a.agents", "x_x")))
	positive, _ := slices.BinarySearch(x, 0.5)
	want := []float64{1000, float64(1000 - positive), 1000 * stat.Mean(x, nil), stat.StdDev(x, nil),
		stat.Variance(x, nil),
		x[999] - x[0], x[249] + 0.75*(x[250]-x[249])}
	if !slices.EqualFunc(o.Measures, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("got %v, want %v", o.Measures, want)
	}
}

func TestACompleteNetworkEqualsARingOfFullDegree(t *testing.T) {
	statistics := []string{"mean(v)", "sum(v)", "sd(v)", "min(v)", "max(v)", "count(v > 0)", "quantile(v, 0.3)"}
	toml := "periods = 2\n" + follower + "size = 41\nnetwork = { kind = \"KIND\", degree = 40 }\n" +
		"traits = { v = \"floor(normal(0, 4))\", goal = \"if(id == 5, inf, 0)\" }\n"
	for i, s := range statistics {
		toml += fmt.Sprintf("each_period.s%d = \"neighbors.%s\"\n", i, s)
	}
	complete, ring := run(t, strings.Replace(toml, "KIND", "complete", 1)),
		run(t, strings.Replace(toml, "KIND", "ring", 1))
	for i, s := range statistics {
		column := fmt.Sprintf("each_s%d", i)
		for k, want := range ring.numbers("a.agents", column) {
			// agent 5 has failed
			if got := complete.numbers("a.agents", column)[k]; k != 4 && !(math.Abs(got-want) < 1e-12) {
				t.Fatalf("%s of agent %d is %v, want %v", s, k+1, got, want)
			}
		}
	}
}

func TestEdgesFromAFile(t *testing.T) {
	toml := "periods = 1\n" + follower +
		"size = 4\neach_period.goal = \"neighbors.mean(id)\"\nnetwork = { file = \"edges.csv\"%s }"
	run(t, fmt.Sprintf(toml, "")).expect("a.agents", "x_x", "2.5 1 1 4")
	run(t, fmt.Sprintf(toml, ", directed = true")).expect("a.agents", "x_x", "2.5 1 3 4")
	_, err := start(strings.Replace(fmt.Sprintf(toml, ""), "size = 4", "size = 2", 1), Settings{})
	mentions(t, fmt.Sprint(err), "edges.csv: line 3", "agent 3", "from 1 to 2")
}

func TestSummariesOfMeasures(t *testing.T) {
	toml := "periods = 4\nparams.goal = 0\n" + follower + "[measures]\n"
	for _, s := range []string{"last", "mean", "sd", "min", "max"} {
		toml += fmt.Sprintf("%s = { value = \"10 - t\", summary = %[1]q, from = 2 }\n", s)
	}
	if got := run(t, toml).Measures; !slices.Equal(got, []float64{6, 7, 1, 6, 8}) {
		t.Errorf("got %v", got)
	}
}

func TestAMovingBudgetForcesAgentsInside(t *testing.T) {
	o := run(t, `periods = 5
params = { goal = 10, income = 8 }
events = [{ at = 3, until = 4, set.income = 2 }]
`+follower+`constraints = ["2*x <= income"]`)
	o.expect("periods", "a_mean_x", "0 4 4 1 1 4", "a_changed", "0 1 0 1 0 1")
	o.expect("a.transitions", "t", "0 1 2 3 5", "forced", "- 0 0 1 0", "kind", "start change stay change change")
}

func TestDataBecomeTraits(t *testing.T) {
	o := run(t, "periods = 1\n"+follower+`data = "people.csv"
where = "region == 'north'"
traits.goal = "income + (note != 'a')"`)
	o.expect("a.agents", "x_x", "10 31", "trait_data_id", "7 9", "trait_data_x", "1 -", "trait_region", "north north")
}

func TestWhereCanPassOverGaps(t *testing.T) {
	for _, where := range []string{"income != 'NA' and income > 0", "data_id != 8 and income > 0"} {
		run(t, follower+"data = \"people.csv\"\ntraits.goal = \"income\"\nwhere = \""+where+"\"").expect("a.agents",
			"x_x", "10 30")
	}
}

func TestAMeasureChangesNoDecisionAndNoPayoff(t *testing.T) {
	const agents = `[agents.a]
model = "selfreg"
size = 2
network.kind = "complete"
state.x = 0
needs.n = "if(id == 1, (x - neighbors.mean(x))^2, (x - 5)^2) + a.mean(x)"
`
	for _, measures := range []string{"", `measures.m = "a.mean(neighbors.mean(x)) + a.mean(x)"`} {
		run(t, "periods = 2\n"+measures+"\n"+agents).expect("a.agents", "x_x", "5 5", "need_n", "2.5 2.5")
	}
}

func TestAnEventMakesItsChangesAtOnce(t *testing.T) {
	run(t, `periods = 1
params = { goal = 1, other = 2 }
world.seen = "10*goal + other"
events = [{ at = 1, set = { goal = "other", other = "goal" } }]
`+follower).expect("periods", "world_seen", "12 21")
}

func TestTheOrderOfPopulationsDoesNotMatter(t *testing.T) {
	a := follower + `each_period.goal = { start = 0, next = "goal + 1" }` + "\n"
	b := strings.Replace(follower, ".a]", ".b]", 1) + `each_period.goal = "a.mean(goal)"` + "\n"
	for _, both := range []string{a + b, b + a} {
		run(t, "periods = 3\n"+both).expect("periods", "b_mean_x", "0 1 2 3")
	}
	_, err := start(strings.Replace(a, "goal + 1", "b.mean(goal)", 1)+b, Settings{})
	mentions(t, fmt.Sprint(err), "agents.a.each_period.goal, agents.b.each_period.goal", "[world]")
}

func TestAnAgentsOwnValueStaysOutOfACompleteNetwork(t *testing.T) {
	o := run(t, "periods = 1\nparams.goal = 0\n"+follower+`size = 3
network.kind = "complete"
traits.v = "if(id == 1, 1e17, id)"
[agents.a.each_period]
mean = "neighbors.mean(v)"
sd = "neighbors.sd(v)"
top = "neighbors.max(sqrt(id - 2))"
middle = "neighbors.quantile(sqrt(id - 2), 0.5)"`)
	o.expect("a.agents", "each_mean", "2.5 5e+16 5e+16", "each_sd", "0.7071068 7.071068e+16 7.071068e+16", "each_top",
		"1 - -", "each_middle", "0.5 - -")
}

func TestPopulationsDoNotShareWhatIsFixed(t *testing.T) {
	// The trait q of a and the variable s of b have the same column, but only q is fixed.
	o := run(t, `periods = 2
[agents.a]
model = "firm"
traits = { p = 1, q = 2 }
convex_cost = "(x - p - q)^2"
state.x = 0
[agents.b]
model = "firm"
each_period.s = "t"
convex_cost = "(x - exp(s))^2"
state.x = 0
decide.resistance = 0
`)
	o.expect("b.transitions", "x_x", "0 2.718282 7.389056")
}

func TestASeriesThatSkipsJanuaryGetsAWarning(t *testing.T) {
	o := run(t, "periods = 5\nworld.v.data = \"months.csv\"\n[agents.a]")
	mentions(t, strings.Join(o.Warnings, ""), "skips a time", `"12" on line 4`)
}

func TestTheSizeOfAMatrixIsNoEdge(t *testing.T) {
	o := run(t, "periods = 1\n[agents.a]\nsize = 3\nnetwork.file = \"edges.mtx\"\neach_period.seen = "+
		"\"neighbors.sum(id)\"")
	o.expect("a.agents", "each_seen", "1 3 2")
}
