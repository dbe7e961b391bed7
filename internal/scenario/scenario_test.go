package scenario

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

var testFiles = fstest.MapFS{
	"brands.csv": {Data: []byte("name,maker,price\nalpha,K,3\nbeta,G,2\n")},
	"diary.csv":  {Data: []byte("who,day,goal,did\n1,1,5,4\n1,2,6,5\n")},
}

func compileText(toml string) (*Scenario, error) {
	doc, err := document.Parse("s.toml", []byte(toml))
	if err != nil {
		return nil, err
	}
	return Compile(doc, InFS(testFiles, "."))
}

func mustCompile(t *testing.T, toml string) *Scenario {
	t.Helper()
	s, err := compileText(toml)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

const market = `[params]
fire = 2
[world]
boom = 1
[agents.brands]
data = "brands.csv"
[agents.firms]
model = "firm"
size = 3
revenue = "boom*sqrt(x)"
state.x = { start = 1, min = 0 }
[agents.buyers]
model = "satisficing"
state.brand = { among = "brands", label = "name" }
needs.thrift = "brand.price"
decide = { aware = 0.5, screen = "brand.maker == 'K'" }
[agents.people]
model = "firm"
panel = { file = "diary.csv", agent = "who", period = "day" }
convex_cost = "(y - goal)^2"
state.y = { observed = "did" }
[measures]
jobs = "firms.sum(x)"
`

func TestMistakesGiveTheirKeyAndCure(t *testing.T) {
	mustCompile(t, market)
	const size, jobs, x = "size = 3", `"firms.sum(x)"`, "start = 1, min = 0"
	for _, c := range [][]string{
		{x, x + ", step = 1", "s.toml:11: agents.firms.state.x.step", `decide.dynamic = "best_move"`},
		{"revenue", "profit", "agents.firms.profit", "best_move"},
		{x, x + `, among = "brands"`, `model = "satisficing" with decide.dynamic = "search"`},
		{size, "decide = { ratio = 1, resistance = 2 }", "another spelling"},
		{`among = "brands"`, `among = "brand"`, "state.brand.among", `"brands"`},
		{`among = "brands"`, `among = "firms"`, "state.brand.label", "firms has none"},
		{`label = "name"`, `label = "nam"`, "no column", `"name"`},
		{`label = "name"`, `label = "name", start = "beta"`, "state.brand.start", "is a label", "write start = 2"},
		{`label = "name"`, `label = "name", start = "'alpha'"`, "write start = 1"},
		{`label = "name" }`, `label = "name", start = "name" }` + "\ndata = \"brands.csv\"", "name holds labels"},
		{"brand.maker == 'K'", "brand == 'beta'", "write brand.name == 'beta'"},
		{`"brands.csv"`, `""`, "must name a file"},
		{`revenue = "boom*sqrt(x)"`, `decide.dynamic = "best_move"`, "as in profit ="},
		{`label = "name"`, "min = 1", "search does not take min"},
		{"brand.price", "brand.prize", "the options in brands have no", `"price"`},
		{"aware = 0.5", "aware = 1.5", "decide.aware", "at most 1"},
		{"needs.thrift", "state.z = 1\nneeds.thrift", "only state"},
		{"needs.thrift", "constraints = [\"brand <= 1\"]\nneeds.thrift", "decide.screen"},
		{`"brand.price"`, `{ value = "brand.price", aspiration = 1 }`, "either a value"},
		{jobs, `"firms.sum(x, by = x)"`, "measures.jobs", `{ value = "firms.sum(...)", by = "..." }`},
		{jobs, `"firms.sum(x, where = x = 1)"`, "write =="},
		{jobs, `"firms.sum(x, where = 1, where = 1)"`, "given twice"},
		{jobs, `"firms.cor(x)"`, "two formulas"},
		{jobs, `"firms.exits.sum(x)"`, "nobody leaves firms"},
		{jobs, `{ value = "firms.sum(x)", by = "arm" }`, "cannot be grouped", "arm"},
		{jobs, `{ value = "boom", by = "id" }`, "nothing to group"},
		{jobs, `{ value = "firms.sum(x)", by = "id" }` + "\nall = \"2*jobs\"", "a value for each group"},
		{size, "exit = 0.1", `exit = "bernoulli(0.1)"`},
		{size, "enter = -1", "at least 0"},
		{size, "enter = 1\nnetwork.kind = \"ring\"", "cannot enter or exit"},
		{`data = "brands.csv"`, "data = \"brands.csv\"\nenter = 1", "no row in the data file"},
		{size, `each_period.v = "last(v) + 1"`, "no first value"},
		{"boom = 1", "boom = { start = 1, clears = \"1\" }\nw = { start = 1, clears = \"1\" }", "only one variable"},
		{`agent = "who"`, `agent = "whom"`, "no column", `"who"`},
		{`period = "day"`, `period = "day", first = 2`, "must be 0"},
		{`observed = "did"`, `observed = "3"`, "must be a column of diary.csv"},
		{x, x + `, observed = "x"`, "observations come from a panel"},
		{`state.y =`, "state.z = 1\nstate.y =", "every state must be"},
	} {
		_, err := compileText(strings.Replace(market, c[0], c[1], 1))
		for _, want := range c[2:] {
			if !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%s: %q is missing from: %v", c[1], want, err)
			}
		}
	}
}

func TestMistakesThatDependOnParamsComeWithTheOthers(t *testing.T) {
	_, err := compileText(strings.NewReplacer("size = 3", `size = "fire/3"`, "min = 0", `down = "1 - fire"`,
		"sqrt(x)", "sqrt(z)").Replace(market))
	var problems document.Problems
	if !errors.As(err, &problems) || len(problems) != 3 {
		t.Errorf("want three mistakes, got: %v", err)
	}
}

func TestOneMistakeGetsOneMessage(t *testing.T) {
	for _, c := range [][2]string{
		{`label = "name"`, "label = 1"},
		{`agent = "who"`, "agent = 1"},
		{`period = "day"`, `period = "date"`},
		{`"diary.csv"`, `"dairy.csv"`},
		{`revenue = "boom*sqrt(x)"`, "profit = \"-x\"\ndecide.dynamic = \"best_mve\""},
		{`label = "name"`, `label = "name", start = "beta"`},
	} {
		_, err := compileText(strings.Replace(market, c[0], c[1], 1))
		var problems document.Problems
		if !errors.As(err, &problems) || len(problems) != 1 {
			t.Errorf("%s: want one mistake, got: %v", c[1], err)
		}
	}
}

func TestAParamHidesALabelInAStart(t *testing.T) {
	mustCompile(t, strings.NewReplacer("fire = 2", "beta = 1", `"name"`, `"name", start = "beta"`).Replace(market))
}

func TestGroupingByAStateAmongOnesOwnPopulationGetsANotice(t *testing.T) {
	for by, wanted := range map[string]bool{"idol": true, "idol.id": false, "idol + 0": false} {
		s := mustCompile(t, `[agents.a]
model = "satisficing"
state.idol.among = "a"
needs.u = 0
each_period.n = "a.count(by = `+by+`)"`)
		if got := strings.Contains(strings.Join(s.Notices, ""), "write by = idol.id"); got != wanted {
			t.Errorf("by = %s gave the notices %q", by, s.Notices)
		}
	}
}

func TestAnotherPopulationsIDGetsANotice(t *testing.T) {
	for formula, wanted := range map[string]bool{"buyers.count(brand == id)": true, "buyers.count(by = brand)": false} {
		s := mustCompile(t,
			strings.Replace(market, `"brands.csv"`, `"brands.csv"`+"\neach_period.sales = \""+formula+`"`, 1))
		if got := strings.Contains(strings.Join(s.Notices, ""), "write buyers.count(by = brand)"); got != wanted {
			t.Errorf("%s gave the notices %q", formula, s.Notices)
		}
	}
}

func TestComparingAnOptionWithItselfGetsANotice(t *testing.T) {
	for need, wanted := range map[string]bool{"brand.id == brand": true, "brand == last(brand)": false} {
		s := mustCompile(t, strings.Replace(market, "brand.price", need, 1))
		if got := strings.Contains(strings.Join(s.Notices, ""), "last(brand)"); got != wanted {
			t.Errorf("%s gave the notices %q", need, s.Notices)
		}
	}
}

func TestLagCountsHowLateAMoveCanArrive(t *testing.T) {
	for world, want := range map[string]int{
		`boom = "1 + t"`:        0,
		`boom = "firms.sum(x)"`: 1,
		"boom = \"seen\"\nseen = { start = 1, next = \"firms.sum(x)\" }": 2,
	} {
		if s := mustCompile(t, strings.Replace(market, "boom = 1", world, 1)); s.Lag != want {
			t.Errorf("%s: the lag is %d, want %d", world, s.Lag, want)
		}
	}
}

func TestAMeasureAddsNoLag(t *testing.T) {
	toml := strings.Replace(market, "boom = 1", `boom = "firms.sum(x)"`, 1)
	if s := mustCompile(t, toml+`growth = "firms.mean(x - last(x)) + last(boom)"`); s.Lag != 1 {
		t.Errorf("the lag is %d, want 1", s.Lag)
	}
}

func TestOverridesReachShortFormsAndRefuseSlips(t *testing.T) {
	s := mustCompile(t, market)
	set := func(text string) (*Scenario, error) {
		o, err := ParseOverride(text)
		if err != nil {
			t.Fatal(err)
		}
		return s.With(o)
	}
	if changed, err := set("agents.buyers.needs.thrift.active=t > 3"); err != nil ||
		changed.Populations[2].Spec.SomeNeeds == nil {
		t.Errorf("a need in its short form did not take active: %v", err)
	}
	if _, err := set("agents.firm.size=2"); !strings.Contains(fmt.Sprint(err), `no population "firm"`) {
		t.Errorf("a slip in a population's name gave: %v", err)
	}
}
