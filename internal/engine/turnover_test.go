package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestNewcomersStartAndLeaversAreRecordedInOrder(t *testing.T) {
	o := run(t, "periods = 3\n"+jumper("a", "age + 1", `size = 2
enter = 1
exit = "id == 1 or id == 3"
state.x = { start = -5, min = 0 }
each_period.age = { start = 0, next = "age + 1" }
each_period.rise = "profit - last(profit)"
[measures]
gone = "a.exits.sum(id)"
ages = "a.sum(age - (t - born))"
rises = "a.count(rise > -inf)"`))
	o.expect("periods", "a_alive", "2 2 2 3", "a_entered", "0 1 1 1", "a_exited", "0 1 1 0", "measure_gone", "0 1 3 0",
		"measure_ages", "0 0 0 0", "measure_rises", "2 2 2 3", "a_mean_x", "0 1.5 2 2.333333")
	o.expect("a.agents", "agent", "1 3 2 4 5", "born", "0 1 0 2 3", "exited_at", "1 2 - - -", "x_x", "0 1 4 2 1")
	o.expect("a.transitions", "agent", "1 2 1 2 3 3 2 3 4 4 2 4 5 5",
		"kind", "start start exit change entry change change exit entry change change change entry change")
}

func TestDrawsDependOnlyOnTheID(t *testing.T) {
	const agents = "traits.u = \"uniform(0, 1)\"\neach_period.e = \"normal(0, 1)\"\n"
	whole := run(t, "periods = 9\n[agents.a]\nsize = 400\n"+agents)
	flowing := run(t, "periods = 9\n[agents.a]\nsize = 40\nenter = 40\nexit = \"bernoulli(0.2)\"\n"+agents)
	for row, id := range flowing.numbers("a.agents", "agent") {
		same := func(column string) bool {
			return flowing.numbers("a.agents", column)[row] == whole.numbers("a.agents", column)[int(id)-1]
		}
		if !same("trait_u") || math.IsNaN(flowing.numbers("a.agents", "exited_at")[row]) && !same("each_e") {
			t.Fatalf("agent %v has other draws", id)
		}
	}
}

func TestNewcomersBeginWithFreshMemory(t *testing.T) {
	o := run(t, `periods = 3
[agents.a]
model = "satisficing"
size = 0
enter = 1
needs.u = "(x - 100)^2"
state.x = 0
decide.radius = 3
`)
	o.expect("a.agents", "x_x", "21 9 3")
}

func TestExtinctionAndExplosionAreSaidPlainly(t *testing.T) {
	o := run(t, "periods = 4\n"+jumper("a", "1", "state.x = 0\nsize = 3\nexit = \"t >= 2\""))
	mentions(t, strings.Join(o.Warnings, ""), "a died out in period 2")
	o.expect("periods", "a_mean_x", "0 1 - - -", "a_alive", "3 3 0 0 0")
	o = run(t, "periods = 9\n[agents.a]\nenter = \"if(t < 3, 1, 1e9)\"")
	mentions(t, o.Error, "stopped after period 3", "a explodes", "agents.a.enter")
	o.expect("runs", "status", "failed", "t", "3", "a_alive", "3")
	mentions(t, run(t, "[agents.a]\nenter = \"log(-t)\"").Error, "agents.a.enter (s.toml:2) is undefined")
}

func TestANewcomerWithABadStartFailsAlone(t *testing.T) {
	o := run(t, "periods = 2\n"+jumper("a", "k", "state.x = 0\nenter = 1\ntraits.k = \"if(id == 2, log(-1), id)\""))
	o.expect("a.agents", "status", "settled failed settled")
	mentions(t, o.Error, "agent 2 of a failed in period 1", "traits.k")
}

func TestStrongTrapsFollowIDsThroughTurnover(t *testing.T) {
	o := run(t, `periods = 99
[agents.a]
model = "firm"
size = 2
enter = "t <= 2"
exit = "id == 1"
convex_cost = "(x - 6)^2/2"
state.x = 0
decide.resistance = "if(id == 3, 0.51, 0.49)"
`)
	o.expect("a.agents", "agent", "1 2 3 4", "trap", "none strong weak strong")
}

const shoppers = `[agents.a]
model = "satisficing"
state.shop = { among = "shops", start = 1 }
needs.thrift = "shop.price"
decide = { pick = "best", resistance = 9 }
each_period.paid = "shop.price"
`

func TestAnOptionThatGoesIsHeldByNobody(t *testing.T) {
	o := run(t, "periods = 3\n[agents.shops]\nsize = 3\ntraits.price = \"5 - id\"\nexit = \"t == 2 and id == 1\"\n"+
		"each_period.custom = \"a.count(by = shop)\"\n"+shoppers)
	o.expect("a.transitions", "x_shop", "1 1 3 3", "motivation", "- 0 - 0", "resistance", "- 0 0 0", "forced",
		"- 0 1 0")
	o.expect("shops.agents", "agent", "1 2 3", "each_custom", "1 0 1", "status", "exited - -")
	o.expect("a.agents", "each_paid", "2", "trap_evidence", "proved")
}

func TestARestingBuyerWakesForANewPriceOrANewShop(t *testing.T) {
	o := run(t, "periods = 6\n[agents.shops]\nsize = 2\nenter = \"t == 5\"\n"+
		"each_period.price = \"nth(id, 50, if(t < 3, 50, 30), 10)\"\n"+shoppers)
	o.expect("periods", "a_mean_shop", "1 1 1 2 2 3 3")
}

const labourMarket = `periods = 30
[world]
boom = { start = 1, next = "1 + 0.8*(boom - 1) + normal(0, 0.02)" }
wage = { start = 1, clears = "a.sum(x) - 900", min = 0.01, max = 100 }
bill = { start = 0, next = "bill + wage" }
[measures]
jobs = "a.sum(x)"
[agents.a]
model = "firm"
size = 100
traits.skill = "lognormal(1, 0.3)"
revenue = "2*boom*skill*sqrt(x)"
convex_cost = "wage*x"
state.x = { start = 9, min = 0 }
each_period.age = { start = 0, next = "age + 1" }
decide.resistance = 0.01
`

func TestTrialsOfAClearingWageLeaveNoTrace(t *testing.T) {
	o := runWith(t, labourMarket+"enter = \"poisson(5)\"\nexit = \"bernoulli(0.05)\"\n", Settings{Workers: 2})
	wages, bill := o.numbers("periods", "world_wage"), 0.0
	for period, jobs := range o.numbers("periods", "measure_jobs")[1:] {
		bill += wages[period+1]
		if math.Abs(jobs-900) > 1e-3 || o.numbers("periods", "world_bill")[period+1] != bill {
			t.Fatalf("period %d: %v jobs, and a bill of %v", period+1, jobs, bill)
		}
	}
	ids := slices.Sorted(slices.Values(o.numbers("a.agents", "agent")))
	if int(ids[len(ids)-1]) != len(ids) || o.Warnings != nil {
		t.Errorf("%d rows for %v agents; warnings %q", len(ids), ids[len(ids)-1], o.Warnings)
	}
}

func TestClearingTakesAboutSixTrials(t *testing.T) {
	r, err := start(labourMarket, Settings{Purpose: MeasuresOnly})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := r.Execute(t.Context(), nil); err != nil || r.market.trials > 6*r.Periods {
		t.Errorf("%d trials in %d periods; error %v", r.market.trials, r.Periods, err)
	}
}

func TestAMarketThatCannotClearGetsItsBestValueAndOneWarning(t *testing.T) {
	for clears, want := range map[string]float64{"a.sum(x) + 1": 0.5, "a.sum(x) - 50": 8, "floor(a.sum(x)) - 2.7": 3} {
		o := run(t, "periods = 3\nworld.p = { start = 1, min = 0.5, max = 8, clears = \""+clears+"\" }\n"+
			jumper("a", "p", "state.x = 0"))
		if got := o.numbers("runs", "world_p")[0]; math.Abs(got-want) > 1e-5 || len(o.Warnings) != 1 {
			t.Errorf("%s: %v, want %v; warnings %q", clears, got, want, o.Warnings)
		}
	}
}

func TestAClearedMarketComesToRest(t *testing.T) {
	o := run(t, strings.NewReplacer("normal(0, 0.02)", "0", "periods = 30", "periods = 300").Replace(labourMarket))
	o.expect("runs", "a_settled", "100", "a_changed", "0")
}

func TestNewcomersStartWhateverTheOrderOfPopulations(t *testing.T) {
	run(t, `periods = 2
[agents.a]
enter = 1
each_period.seen = { start = "b.mean(v)", next = "seen" }
[agents.b]
enter = 1
each_period.v = 5
`).expect("a.agents", "each_seen", "5 5 5")
}

func TestSettingsAreCheckedBeforeAnyoneEnters(t *testing.T) {
	_, err := start("params.xi = -5\n"+firm(quadratic+"\nsize = 0\nenter = 1", "start = 0", `resistance = "xi"`),
		Settings{})
	mentions(t, fmt.Sprint(err), "resistance is -5")
}

func TestAgentsCountThoseOfTheirOwnWhoHoldThem(t *testing.T) {
	run(t, `periods = 1
[agents.a]
model = "satisficing"
size = 4
state.idol = { among = "a", start = "if(id == 1, 2, 1)" }
needs.u = 0
each_period = { fans = "a.count(by = idol)", peers = "a.count(by = idol + 0)", same = "a.count(by = idol.id)" }
`).expect("a.agents", "each_fans", "3 1 0 0", "each_peers", "1 3 3 3", "each_same", "1 3 3 3")
}

func TestANeedIsActiveForAnAgentWhoHoldsNothing(t *testing.T) {
	run(t, "periods = 2\n[agents.shops]\ntraits.price = 3\n"+strings.NewReplacer("start = 1", "start = 0",
		`thrift = "shop.price"`, `thrift = { value = "shop.price", active = "shop.price > 2" }`).Replace(shoppers),
	).expect("a.agents", "x_shop", "1")
}

func TestAChanceGivenAsAConditionOfExitGetsOneWarning(t *testing.T) {
	for exit, want := range map[string]int{"rate": 1, "rate*id/10": 1, "bernoulli(rate)": 0, "max(0, id - 2)": 0} {
		o := run(t, "periods = 3\nparams.rate = 0.1\n[agents.a]\nsize = 4\nenter = 2\nexit = \""+exit+`"`)
		if got := strings.Count(strings.Join(o.Warnings, ""), `write exit = "bernoulli(...)"`); got != want {
			t.Errorf("exit = %s gave the warnings %q", exit, o.Warnings)
		}
	}
}

func TestASettingOfOptionsThatReadsOnlyParamsIsCheckedBeforeTheRun(t *testing.T) {
	const text = `params.seen = 0.5
agents.shops.size = 2
[agents.a]
model = "satisficing"
state.shop.among = "shops"
needs.u = "shop.id"
decide.aware = "seen"
`
	run(t, text)
	_, _, err := planned(text, Settings{Params: []ParamValue{{Param: 0, Value: 50}}})
	mentions(t, fmt.Sprint(err), "s.toml:7: agents.a.decide.aware", "is 50", "at most 1")
}

func TestAnAuditSaysWhyItsMarketCannotClear(t *testing.T) {
	o := runWith(t, `world.wage = { start = 1, clears = "a.sum(x) - 9", min = 0.1, max = 5 }
[agents.a]
model = "firm"
panel = { file = "people.csv", agent = "region", first = 1 }
revenue = "sqrt(x)"
convex_cost = "wage*x"
state.x = { start = 1, min = 0, observed = "data_x" }`, Settings{Purpose: Audit})
	mentions(t, strings.Join(o.Warnings, ""), "a move as they were observed to, whatever wage is")
}
