package digest

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// digested runs a scenario with a data file d.csv, and digests its results.
func digested(t *testing.T, toml, data string) *Run {
	dir := t.TempDir()
	for name, text := range map[string]string{"s.toml": toml, "d.csv": data} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var runner engine.Runner
	compiled := must(scenario.Compile(must(scenario.Read(filepath.Join(dir, "s.toml"))), scenario.InFolder(dir)))
	run, out := must(runner.Start(must(runner.Plan(compiled, engine.Settings{})))), filepath.Join(dir, "out")
	must(output.Write(t.Context(), run, must(output.CreateForRun(run, output.Options{Dir: out})), nil))
	return must(must(Open(out)).Run(t.Context()))
}

func TestKaplanMeierAllowsForTheLiving(t *testing.T) {
	// Exits at the ages 1, 3, 3 and 5, while two are still there at the ages 2 and 3.
	var lives Turnover
	for _, life := range [][2]float64{{1, 2}, {8, math.NaN()}, {1, 4}, {2, 5}, {7, math.NaN()}, {4, 9}} {
		lives.include(1, int(life[0]), life[1], 10, false)
	}
	lives.estimateSurvival()
	s := lives.Entrants
	if !slices.Equal(s.Ages, []float64{0, 1, 2, 3, 4, 5}) || s.Median != 3 || s.Agents != 6 || s.Exits != 4 ||
		!slices.EqualFunc(s.Shares, []float64{1, 5.0 / 6, 5.0 / 6, 5.0 / 12, 5.0 / 12, 0}, agree) {
		t.Errorf("survival is %+v", s)
	}
	// At age 1, var log S = 1/30, so the interval is (5/6)^exp(±1.96·√(1/30)/log 1.2).
	if math.Abs(s.Low[1]-0.2731) > 1e-4 || math.Abs(s.High[1]-0.9747) > 1e-4 {
		t.Errorf("the first interval is %v to %v", s.Low[1], s.High[1])
	}
}

func TestAConstantHazardGivesGeometricSurvival(t *testing.T) {
	r := digested(t, "periods = 20\nagents.a = { size = 1, enter = 300, exit = 'bernoulli(0.1)' }", "")
	p := r.Populations[0]
	curve := p.Turnover.Entrants
	if p.Decides || p.Size != 6001 || curve.Agents != 6000 || len(curve.Ages) != 20 {
		t.Fatalf("%d agents, %d entrants, ages %v", p.Size, curve.Agents, curve.Ages)
	}
	for i, age := range curve.Ages {
		if want := math.Pow(0.9, age); math.Abs(curve.Shares[i]-want) > 0.03 {
			t.Errorf("at age %v the share is %v, want %v", age, curve.Shares[i], want)
		}
	}
}

func TestHistoryAgreesWithTheEnginesOwnCounts(t *testing.T) {
	r := digested(t, `periods = 15
output.transitions = 7
agents.goods.data = "d.csv"
[agents.a]
model = "satisficing"
size = 200
enter = "poisson(20)"
exit = "bernoulli(0.1)"
state.brand = { among = "goods", label = "name" }
needs.u = "brand.id/10"
decide = { dynamic = "search", pick = "best", noise = 0.3, aware = 0.5 }
[measures]
second = "a.mean(brand == 2)"
`, "name\n<b>Oats</b>\nRice\nRice\n")
	p := r.Populations[1]
	c := p.History.Choices
	second := c.Options[slices.IndexFunc(c.Options, func(o Option) bool { return o.ID == 2 })]
	if !slices.EqualFunc(second.Shares, r.Measures[0].Values, agree) {
		t.Errorf("the shares are %v, and the measure %v", second.Shares, r.Measures[0].Values)
	}
	decisions := 0.0
	for _, alive := range p.Turnover.Alive.Values[1:] {
		decisions += alive
	}
	if c.AllSwitches+c.FirstChoices != p.Moves || p.History.Agents != p.Size ||
		p.History.AgentPeriods != int(decisions) ||
		!slices.Equal(c.Holdings, p.Ends.Holdings) {
		t.Errorf("%+v does not fit %d moves, %d agents, %v decisions and %v", p.History, p.Moves, p.Size, decisions,
			p.Ends.Holdings)
	}
	for id, want := range []string{"no brand", "<b>Oats</b>", "Rice (2)", "Rice (3)"} {
		if got := p.OptionName(float64(id)); got != want {
			t.Errorf("option %d is called %q, want %q", id, got, want)
		}
	}
}

func TestManyGroupsAreAllInTheQuantiles(t *testing.T) {
	m := digested(t, "periods = 2\nagents.a.size = 3001\nmeasures.m = { value = 'a.sum(id*t)', by = 'id' }",
		"").Grouped[0]
	if m.Groups != 3001 || len(m.Lines) != mostGroupLines || len(m.Values) != mostGroupValues ||
		!slices.Equal(m.Bands[2], []float64{0, 1501, 3002}) || m.Greatest != (GroupValue{"3001", 6002}) {
		t.Errorf("%d groups, %d lines, the median %v and the greatest %v", m.Groups, len(m.Lines), m.Bands[2],
			m.Greatest)
	}
}

func TestAGroupThatAPointLacksIsUndefinedThere(t *testing.T) {
	r := newResponse("y")
	for point, groups := range [][]string{{"a"}, {"b"}, {"a", "b"}} {
		for _, group := range groups {
			g := r.ofGroup(group)
			g.pad(point)
			g.add(Interval{Value: float64(point)}, noInterval())
		}
	}
	if got := fmt.Sprint(r.Groups[0].Mean, r.Groups[1].Mean); got != "[0 NaN 2] [NaN 1 2]" {
		t.Errorf("the means are %s", got)
	}
}
