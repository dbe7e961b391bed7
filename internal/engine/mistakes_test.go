package engine

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

const sound = `periods = 5
[params]
wage = 1
[world]
price = 4
[agents.a]
model = "firm"
size = 3
revenue = "price*skill*sqrt(x)"
convex_cost = "wage*x"
traits.skill = "lognormal(0, 0.1)"
state.x = { start = 1, min = 0 }
`

func TestMistakesNameTheirPlaceAndCure(t *testing.T) {
	const end = "min = 0 }"
	for _, c := range [][]string{
		{"revenue", "revenu", "s.toml:9: agents.a.revenu", `"revenue"`},
		{"*skill", "*skil", "s.toml:9", `"skill"`, "      ^"},
		{`"firm"`, `"frim"`, "s.toml:7", `"firm"`},
		{"periods = 5", "periods = 2.5", "s.toml:1", "whole number"},
		{"periods = 5", "seed = 3e9", "limit is 2147483647"},
		{"periods = 5", `periods = "t"`, "cannot depend on t"},
		{"size = 3", "size = 1e13", "s.toml:8", "limit"},
		{"size = 3", `size = "price"`, "only params"},
		{"size = 3", "size = true", "1 for true"},
		{"size = 3", `where = "skill > 1"`, "data file"},
		{"size = 3", `data = "none.csv"`, "none.csv", "no such file"},
		{"size = 3", "data = \"people.csv\"\nwhere = \"region == 'nort'\"", `"north"`},
		{"size = 3", "data = \"people.csv\"\nwhere = \"data_id > 9\"", "none of the 3 rows"},
		{"size = 3", "data = \"people.csv\"\ntraits.y = \"income\"", "people.csv: line 3", "income"},
		{"wage = 1", `wage = "2*tax"` + "\ntax = 1", "tax is used before it is defined, on line 4"},
		{"wage = 1", `wage = "log(-1)"`, "undefined"},
		{"wage = 1", "wage = { value = 1, min = 2, max = 1 }", "below max"},
		{"wage = 1", "wage = 1\nskill = 2", "already a param"},
		{"wage = 1", "wage = 1\nt = 2", "t is the period"},
		{"wage = 1", "wage = 1\nmy-rate = 2", "cannot be a name"},
		{"price = 4", `price = "price + 1"`, "start = 0"},
		{"price = 4", `price = "cost"` + "\ncost = 2", "cost is used before it is defined"},
		{"price = 4", `price = "x"`, "a.mean(x)"},
		{"price = 4", `price = "b.mean(x)"`, `no population "b"`},
		{"price = 4", `price = "a.average(x)"`, "choose from mean"},
		{"price = 4", `price = "a.quantile(x, 50)"`, "between 0 and 1"},
		{"price = 4", `price = { next = "1" }`, "start is missing"},
		{"price = 4", "price = 4\n[[events]]\nat = 2\nset.wages = 1", `"wage"`},
		{"price = 4", "price = 4\n[[events]]\nat = 3\nuntil = 2\nset.wage = 1", "until", "at least 3"},
		{"price = 4", "price = 4\n[events]\nat = 3", "[[events]]"},
		{"wage*x", "wage*x*uniform(0, 1)", "random draw"},
		{"price = 4", `price = "a.mean(profit)"`, "world.price, agents.a", "start = 0"},
		{"size = 3", "data = \"people.csv\"\nwhere = \"wage == 1\"", "reads no column"},
		{"size = 3", "data = \"people.csv\"\nwhere = \"income > 1\"", "line 3, column income"},
		{"size = 3", `data = "data\new.csv"`, "forward slashes"},
		{"wage = 1", "wage = 1\n" + strings.Repeat("k", 2000) + " = 1", "1000 bytes"},
		{"wage*x", "wage*x + profit/10", "last period's"},
		{"lognormal(0, 0.1)", "x", "used before it is defined"},
		{"0.1)", "-0.1)", "for agent 1, this is undefined"},
		{end, "min = 5, max = 1 }", "min is 5", "max"},
		{end, `down = "2 - id" }`, "for agent 3, down is -1"},
		{end, end + "\ndecide.power = 0.5", "at least 1"},
		{end, end + "\ndecide.radius = 1", "choose from dynamic"},
		{end, end + "\nconstraints = [\"x^2 <= 1\"]", "linear"},
		{end, end + "\nconstraints = [\"x < 1\"]", "<="},
		{end, end + "\nconstraints = [\"x <= -1\"]", "s.toml:13", "empty"},
		{end, end + "\neach_period.n = \"neighbors.mean(x)\"", "needs a network"},
		{end, end + "\nnetwork = { kind = \"ring\", degree = 1 }", "even"},
		{end, end + "\n[output]\ntransitions = \"al\"", `"all"`},
		{end, end + "\n[measures]\nm = { value = 1, summary = \"avg\" }", "choose from last"},
		{end, end + "\n[agents.A]\nmodel = \"selfreg\"\ndecide.step = 1", "taken", "nothing to choose"},
		{
			end, end + "\n[agents.b]\nmodel = \"selfreg\"\nstate.x = 0\nneeds.f = \"x\"\ndecide.step = 1",
			`dynamic = "subgradient"`,
		},
		{
			end, end + "\n[agents.b]\nmodel = \"satisficing\"\nstate.x = 0\nneeds.f = \"x\"\ndecide.accept = 0.9",
			"above expand",
		},
	} {
		_, err := start(strings.Replace(sound, c[0], c[1], 1), Settings{})
		if problems := document.Problems(nil); !errors.As(err, &problems) {
			t.Errorf("%s: got %v", c[1], err)
			continue
		}
		mentions(t, err.Error(), c[2:]...)
	}
}

func TestAllMistakesAreReportedTogether(t *testing.T) {
	_, err := start(strings.NewReplacer("periods", "period", "*skill", "*skil", "wage*x", "wage x", "min",
		"up = -1, mini", "= 3", "= 0").Replace(sound), Settings{})
	if problems := document.Problems(nil); !errors.As(err, &problems) || len(problems) != 6 {
		t.Errorf("got %v, want six mistakes", err)
	}
}

func TestSizesPastTheLimitsAreRefused(t *testing.T) {
	lines := func(count int, format string) (text string) {
		for i := range count {
			text += fmt.Sprintf(format, i)
		}
		return text
	}
	const head = "[agents.a]\nmodel = \"firm\"\n"
	product := strings.Repeat(lines(200, "x%d*"), 20)
	for want, toml := range map[string]string{
		"limit is 5000": lines(5001, "params.p%d = 1\n") + head + "state.x = 0\nrevenue = \"x\"",
		"limit is 200":  head + lines(201, "state.x%d = 1\n") + `revenue = "x0"`,
		"too large":     head + lines(200, "state.x%d = 1\n") + `revenue = "` + product + `1"`,
	} {
		_, err := start(toml, Settings{})
		mentions(t, fmt.Sprint(err), want)
	}
}

func TestWhatWouldPassUnseenIsNoticed(t *testing.T) {
	for want, toml := range map[string]string{
		"changes nothing": "params.g = 1\nevents = [{ at = 2, set.g = 2 }]\n" + follower + `traits.goal = "g"`,
		"not by the column id": "params.goal = 1\n" + follower +
			"data = \"people.csv\"\nnetwork.file = \"edges.csv\"",
		"column t is not read": "periods = 1\nworld.goal = { data = \"timed.csv\", column = \"changed\" }\n" +
			follower,
		"this file's column and": follower + "data = \"timed.csv\"\neach_period.goal = \"changed\"",
	} {
		r, err := start(toml, Settings{})
		if err != nil {
			t.Fatal(err)
		}
		mentions(t, fmt.Sprint(r.Scenario.Notices, r.Warnings), want)
	}
}

func TestNamesOfFunctionsNeedsAndMeasuresAreFree(t *testing.T) {
	o := run(t, `periods = 1
params = { beta = 2, pi = 3, γ = 1 }
measures.beta = "beta + 1"
[agents.a]
model = "selfreg"
state.größe = 0
needs.größe = "(größe − beta·pi − γ)²"`)
	o.expect("a.agents", "x_größe", "7", "need_größe", "0")
	o.expect("runs", "measure_beta", "3")
}

func TestAStartOutsideIsProjectedWithOneWarning(t *testing.T) {
	o := run(t, strings.Replace(sound, "start = 1", `start = "id - 3"`, 1))
	if len(o.Warnings) != 1 || o.numbers("periods", "a_mean_x")[0] != 0 {
		t.Fatalf("warnings %v, first mean %v", o.Warnings, o.numbers("periods", "a_mean_x")[0])
	}
	mentions(t, o.Warnings[0], "2 of 3")
}

// FuzzScenario loads any text, and runs it if it is small.
func purposeOf(toml string) Purpose {
	if strings.Contains(toml, "observed") && len(toml)%2 == 0 {
		return Audit
	}
	return Purpose(len(toml) / 2 % 2) // Alone or InSweep
}

func FuzzScenario(f *testing.F) {
	for _, seed := range []string{
		sound, crowds, "periods = 2\nworld.goal = { data = \"prices.csv\", column = \"price\" }\n" + follower +
			"data = \"people.csv\"",
		strings.NewReplacer("= 30", "= 3", "size = 100", "size = 4").Replace(labourMarket) +
			"enter = 1\nexit = \"age > 1\"",
		"periods = 3\n[agents.shops]\nsize = 2\nexit = \"t > id\"\neach_period.price = \"1 + a.count(by = shop)\"\n" +
			shoppers +
			"[measures]\nm = { value = \"a.gini(paid, where = id > 0) + a.cor(id, paid)\", by = \"shop\", until = 2 }",
		panelFirms("firms.csv", ", first = 1, missing = \"hold\"", ", start = 1"), buyers("buys.csv"),
		"periods = 2\n" + firm("profit = \"x - x^2/9 - nth(1 + (x > 3), 0, 1)\"", "start = 0, step = 1, fixed = 1",
			`dynamic = "best_move"`),
		"periods = 2\nparams.seen = 0.5\n[agents.shops]\ndata = \"people.csv\"\nexit = \"seen\"\n[agents.a]\n" +
			"model = \"satisficing\"\nstate.shop = { among = \"shops\", label = \"note\", start = \"1\" }\n" +
			"needs.u = \"shop.note == 'b'\"\ndecide.aware = \"seen\"",
		"periods = 2\nparams.goal = 1\n" + follower +
			"needs.b = { value = \"-x\", active = \"x < last(v)\" }\neach_period.v = \"poisson(2)\"",
	} {
		f.Add(strings.NewReplacer("= 300", "= 5", "= 100", "= 2", "= 12", "= 2").Replace(seed))
	}
	f.Fuzz(func(t *testing.T, toml string) {
		plan, runner, err := planned(toml, Settings{
			Purpose: purposeOf(toml), MostEntering: func(int) float64 { return 5 },
		})
		if err == nil {
			for _, size := range plan.Sizes {
				if size.Agents > 50 || plan.Periods > 20 {
					return
				}
			}
			var r *Run
			if r, err = runner.Start(plan); err == nil {
				_, err = r.Execute(t.Context(), func(int, *table.Batch) error { return nil })
			}
		}
		if problems := document.Problems(nil); err != nil && (!errors.As(err, &problems) || len(problems) == 0) {
			t.Fatalf("not an error of the input: %v", err)
		}
	})
}

func TestPeriodsCountsAndBoundsAreCheckedInTheSameRoundAsOtherMistakes(t *testing.T) {
	const text = `params.low = -1
world.wage = { start = 1, clears = "a.count()", min = 0, max = "low" }
output.panel = "low"
measures.m = { value = "a.count()", until = "low" }
events = [{ at = "low", set = { low = 3 } }]
agents.a.traits.y = `
	for trait, want := range map[string]int{"1": 4, `"unknown"`: 5} {
		_, _, err := planned(text+trait, Settings{})
		var problems document.Problems
		if !errors.As(err, &problems) || len(problems) != want {
			t.Errorf("want %d mistakes, got: %v", want, err)
		}
	}
}
