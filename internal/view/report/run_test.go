package report

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
)

// In stepping, agent i starts at 0 and is at i from period 1 on, where it rests.
const stepping = `
periods = 12
[world]
noise = "0*t"
[agents.people]
model = "selfreg"
size = 5
needs.gap = "(x - id)^2/2"
state.x = 0
[measures]
total = "people.sum(x)"
`

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*max(1, math.Abs(b)) }

func TestFindingsAreTrueOfTheTables(t *testing.T) {
	p := composed(t, simulated(t, stepping))
	mentions(t, p.Findings,
		"All 5 people settled (half of them by period 2). Each ended in a local trap.",
		"Across the people, the mean of x rose from 0 to 3.", "The people made 5 moves, and all were worthwhile.",
		"The measure total ended at 15.")
}

func TestBandsCarryRestingAgentsForward(t *testing.T) {
	// Agent 5 alone keeps moving, after a target that the others ignore.
	p := composed(t, simulated(t, stepping, "agents.people.needs.gap=(x - if(id == 5, 5 + t, id))^2/2"))
	half, median := drawn[chart.Band](t, p, "people state x", "middle 50%"),
		drawn[chart.Line](t, p, "people state x", "median")
	if last(median.X) != 12 || last(median.Y) != 3 || last(half.Low) != 2 || last(half.High) != 4 {
		t.Errorf("at period %v the quartiles are %v, %v and %v", last(median.X), last(half.Low), last(median.Y),
			last(half.High))
	}
}

func TestNeedsFollowTheWorldWhileAgentsRest(t *testing.T) {
	dir := simulated(t, stepping, "agents.people.needs.gap=(x - id)^2/2 + t")
	median := drawn[chart.Line](t, composed(t, dir), "people need gap", "median")
	if median.Y[0] != 4.5 || !slices.Equal(median.Y[1:], median.X[1:]) {
		t.Errorf("the need is %v, want 4.5 and then the period", median.Y)
	}
	// With only the tables, the later needs are unknown, and must not be guessed.
	if err := os.Remove(filepath.Join(dir, output.ScenarioFile)); err != nil {
		t.Fatal(err)
	}
	median = drawn[chart.Line](t, composed(t, dir), "people need gap", "median")
	if median.Y[2] != 2 || slices.ContainsFunc(median.Y[3:], exists) {
		t.Errorf("without the scenario the need is %v", median.Y)
	}
}

func TestFailedAgentsAreLeftOut(t *testing.T) {
	for _, agents := range []string{"all", "none"} {
		p := composed(t,
			simulated(t, stepping, "agents.people.needs.gap=(x - id)^2/2 + sqrt(3.5 - id)", "output.agents="+agents))
		if median := drawn[chart.Line](t, p, "people state x", "median"); last(median.Y) != 2 {
			t.Errorf("agents = %s: the median of agents 1 to 3 is %v", agents, last(median.Y))
		}
		mentions(t, []string{p.named("people state x").Caption}, "less 2 that failed or diverged")
		mentions(t, p.Caveats, "The run failed")
	}
}

func TestTablesMayBeSwitchedOff(t *testing.T) {
	for off := range 8 {
		ledger, agents, periods := off&1 == 0, off&2 == 0, off&4 == 0
		word := map[bool]string{true: "all", false: "none"}
		p := composed(t, simulated(t, stepping, "output.transitions="+word[ledger], "output.agents="+word[agents],
			"output.periods="+word[periods]))
		for name, wanted := range map[string]bool{
			"people state x": ledger || periods, "people need gap": ledger, "people moves": ledger,
			"people statuses": agents, "people ends": agents, "people activity": periods, "measure total": periods,
			"world noise": periods,
		} {
			if has := p.named(name) != nil; has != wanted || p.Caveats != nil {
				t.Errorf("ledger %v, agents %v, periods %v: %s is there: %v; caveats %q", ledger, agents, periods, name,
					has, p.Caveats)
			}
		}
		mentions(t, p.Findings, "total ended at 15")
	}
}

func TestSamplingIsStated(t *testing.T) {
	p := composed(t,
		simulated(t, stepping, "agents.people.size=2500", "output.transitions=1500", "periods=1300", "world.noise=t"))
	for name, phrase := range map[string]string{
		"people state x": "the first 1,500 of 2,500 agents", "people moves": "a random 1,200 of 1,500 worthwhile moves",
		"people ends": "A random 2,000 of the 2,500 agents", "world noise": "One period in 3",
	} {
		mentions(t, []string{p.named(name).Caption}, phrase)
	}
}

func TestGroupsOfEndPoints(t *testing.T) {
	p := composed(t,
		simulated(t, stepping, "agents.people.size=100", "agents.people.needs.gap=(x - if(id <= 70, 2, 9))^2/2"))
	mentions(t, p.Findings, "2 groups: 70 agents around x = 2 and 30 agents around x = 9.")
	for _, target := range []string{"id/10", "5 + 1e-7*(id > 50)"} {
		p = composed(t,
			simulated(t, stepping, "agents.people.size=100", "agents.people.needs.gap=(x - ("+target+"))^2/2"))
		mentions(t, []string{p.named("people ends").Caption}, "do not fall into separate groups")
	}
}

func TestOneAgentAmongSeveralIsNoGroup(t *testing.T) {
	p := composed(t,
		simulated(t, stepping, "agents.people.size=8", "agents.people.needs.gap=(x - 5 - 9*(id == 1))^2/2"))
	mentions(t, []string{p.named("people ends").Caption}, "do not fall into separate groups")
}

func TestHistogramHoldsEveryAgent(t *testing.T) {
	for target, log := range map[string]bool{"id": false, "1.1^id": true} {
		p, agents := composed(t,
			simulated(t, stepping, "agents.people.size=100", "agents.people.needs.gap=(x - "+target+")^2/2")), 0.0
		for _, mark := range p.named("people ends").chart.Marks {
			bars, _ := mark.(chart.Boxes)
			for _, bar := range bars.Boxes {
				agents += bar.Top - bar.Bottom
			}
		}
		if axis := p.named("people ends").chart.X; agents != 100 || axis.Log != log {
			t.Errorf("around %s, the bars hold %v agents, on the axis %+v", target, agents, axis)
		}
	}
}

func TestEventsAreMarked(t *testing.T) {
	p := composed(t, simulated(t,
		stepping+"[params]\nwage = 1\nwhen = 4\n[[events]]\nat = \"when\"\nuntil = 6\nset = { wage = 2.5 }"))
	mentions(t, p.Findings, "wage = 2.5 from period 4 through 6")
	if marks := p.named("measure total").chart.Marks; !slices.ContainsFunc(marks, func(m chart.Mark) bool {
		rule, ok := m.(chart.Rule)
		return ok && rule.X == 4 && rule.Text == "wage = 2.5"
	}) {
		t.Errorf("no rule at period 4 among %v", marks)
	}
}

func TestInterruptedRunSaysSo(t *testing.T) {
	run, dir := started(t, stepping), filepath.Join(t.TempDir(), "results")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	run.Settings.Progress = func(period int) {
		if period == 4 {
			cancel()
		}
	}
	if _, err := output.Write(ctx, run, must(output.CreateForRun(run, output.Options{Dir: dir})), nil); err == nil {
		t.Fatal("the run was not interrupted")
	}
	outcome := must(Write(t.Context(), dir))
	mentions(t, outcome.Caveats, "incomplete")
	p := composed(t, dir)
	mentions(t, p.Facts, "4 periods")
	if median := drawn[chart.Line](t, p, "people state x", "median"); last(median.Y) != 3 ||
		must(results.Open(dir)).Manifest.Complete {
		t.Errorf("the median is %v, or the results became complete", median.Y)
	}
}

// rewrite changes the stored scenario, and its hash, as if another program had written the results.
func rewrite(t *testing.T, dir, old, replacement string) {
	text := []byte(strings.Replace(string(must(os.ReadFile(filepath.Join(dir, output.ScenarioFile)))), old, replacement,
		1))
	folder := must(results.Resume(dir))
	folder.Manifest.Inputs = []results.Input{results.NewInput(output.ScenarioFile, text)}
	if err := errors.Join(folder.WriteFile(output.ScenarioFile, text), folder.Finish(true)); err != nil {
		t.Fatal(err)
	}
}

func TestModelInGoIsReportedFromItsTables(t *testing.T) {
	dir := simulated(t, stepping)
	rewrite(t, dir, `"selfreg"`, `"herding"`)
	p := composed(t, dir)
	mentions(t, p.Caveats, "cannot compile")
	mentions(t, p.Findings, "All 5 people settled")
	mentions(t, []string{fmt.Sprint(p.Model)}, "the model herding, which is written in Go")
	if median := drawn[chart.Line](t, p, "people state x", "median"); last(median.Y) != 3 {
		t.Errorf("the median is %v", median.Y)
	}
}

func TestEditedScenarioIsNotDescribed(t *testing.T) {
	dir := simulated(t, stepping)
	if err := os.WriteFile(filepath.Join(dir, output.ScenarioFile), []byte(stepping+"# edited"), 0o666); err != nil {
		t.Fatal(err)
	}
	p := composed(t, dir)
	mentions(t, p.Caveats, "was changed")
	if p.Model != nil {
		t.Error("the model is described all the same")
	}
}
