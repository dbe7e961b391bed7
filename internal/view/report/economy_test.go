package report

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/view/report/chart"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/digest"
)

// In cohorts, two firms enter in each period. Those with an even id leave at age 2, and the others stay.
const cohorts = `
periods = 6
[agents.firms]
model = "firm"
size = 4
enter = 2
exit = "t - born >= 2 and id == 2*floor(id/2)"
revenue = "id*x - x^2/2"
state.x = { start = 0, min = 0 }
decide.resistance = 0
[measures]
count = { value = "firms.count()", by = "id == 2*floor(id/2)", summary = "max", until = 1 }
own = { value = "firms.sum(x)", by = "id" }
`

func TestTurnoverIsTrueOfTheTables(t *testing.T) {
	for _, change := range []string{"output.transitions=all", "output.transitions=5", "output.periods=none"} {
		p := composed(t, simulated(t, cohorts, change))
		mentions(t, p.Findings, "The number of firms rose from 4 to 10. Over the run, 12 entered and 6 exited.",
			"All 10 firms that did not exit settled", "the median life of the newcomers is 2 periods")
		// Of the 8 newcomers who reach age 2, 4 leave. The 4 younger ones must not count as survivors.
		if curve := drawn[chart.Line](t, p, "firms survival", "newcomers (12)"); last(curve.Y) != 50 ||
			last(curve.X) != 5 {
			t.Errorf("%s: survival is %v", change, curve.Points)
		}
		if p.Caveats != nil || p.named("firms profit curve 1") == nil {
			t.Errorf("%s: the replay failed: %q", change, p.Caveats)
		}
	}
	p := composed(t, simulated(t, cohorts))
	if living := drawn[chart.Line](t, p, "firms living", "").Y; !slices.Equal(living, []float64{4, 6, 6, 7, 8, 9, 10}) {
		t.Errorf("the living are %v", living)
	}
	if exited := drawn[chart.Line](t, p, "firms entry", "exited").Y; !slices.Equal(exited,
		[]float64{0, 2, 1, 1, 1, 1}) {
		t.Errorf("the exits are %v", exited)
	}
	// Each firm is at its id, and those left are the odd ones with 14 and 16.
	for name, want := range map[string]float64{"firms state x": 10, "firms profit": (81 + 121) / 4.0} {
		index := slices.IndexFunc(p.figures(), func(f *figure) bool { return f.name == name })
		marks := p.figures()[index].chart.Marks
		if median := marks[2].(chart.Line); !near(last(median.Y), want) {
			t.Errorf("%s: the median of the living is %v, want %v", name, last(median.Y), want)
		}
	}
}

func TestAPopulationMayDieOutOrStartEmpty(t *testing.T) {
	p := composed(t, simulated(t, cohorts, "agents.firms.enter=0", "agents.firms.exit=t == 3"))
	mentions(t, p.Findings, "fell from 4 to 0. Over the run, none entered and 4 exited.",
		"the median life of those there at the start is 3 periods")
	empty := composed(t, simulated(t, cohorts, "agents.firms.size=0"))
	mentions(t, empty.Findings, "rose from 0 to 8")
	if p.Caveats != nil || empty.Caveats != nil {
		t.Errorf("the caveats are %q and %q", p.Caveats, empty.Caveats)
	}
}

func TestEachGroupHasItsLine(t *testing.T) {
	p := composed(t, simulated(t, cohorts))
	if odd := drawn[chart.Line](t, p, "groups count", "group 0").Y; !slices.Equal(odd, []float64{2, 3, 4, 5, 6, 7, 8}) {
		t.Errorf("the odd firms number %v", odd)
	}
	mentions(t, p.Findings, "count peaked at 3 for group 0 and 3 for group 1, up to period 1.",
		"own ended between 0 for id = 2 and 16 for id = 16. There are 16 groups.")
	// The 16 sums are 0 six times, and then 1, 3, 5, and so on.
	if median := drawn[chart.Line](t, p, "groups own", "median").Y; !near(last(median), 4) {
		t.Errorf("the median over the groups is %v", median)
	}
}

func TestPopulationsWithNoModelAndClearing(t *testing.T) {
	p := composed(t, simulated(t, `periods = 4
world.wage = { start = 9, clears = "firms.sum(x) - people.count()", min = 0, max = 20 }
agents.people = { size = 2, enter = "1 + 0*poisson(2)" }
agents.firms = { model = "firm", revenue = "(10 - wage)*x - x^2/2", state.x = 0, decide.resistance = 0 }`))
	mentions(t, p.Findings, "The number of people rose from 2 to 6.", "Over periods 1 to 4 it fell from 7 to 4.")
	if wage := drawn[chart.Line](t, p, "world wage", "").Y; exists(wage[0]) || !near(wage[2], 6) || p.Caveats != nil {
		t.Errorf("the wage is %v, with the caveats %q", wage, p.Caveats)
	}
	mentions(t, []string{fmt.Sprint(p.Model)}, "starts with 2 agents. They have no model", "(2) newcomers enter",
		"at which firms.sum(x) - people.count() is zero", "Random draws enter the entry of people")
}

func TestCyclesAndForcedMoves(t *testing.T) {
	const cournot = `periods = 60
[agents.firms]
model = "firm"
size = 6
each_period.others = "firms.sum(q) - q"
revenue = "(60 - others)*q - q^2"
state.q = { start = 0, min = 0 }
decide.resistance = 0`
	mentions(t, composed(t, simulated(t, cournot)).Findings, "The firms ended in a cycle that repeats every 2 periods")
	p := composed(t, simulated(t, stepping, `agents.people.state.x={ start = 0, max = "if(t > 5, 3, 9)" }`))
	mentions(t, p.Findings, "made 7 moves. Of these, 2 were forced", "Of the other 5, all were worthwhile.")
	mentions(t, []string{p.named("people moves").Caption}, "5 worthwhile moves.", "2 forced moves")
	if strings.Contains(strings.Join(p.Findings, " "), "cycle") {
		t.Errorf("agents at rest are said to cycle: %q", p.Findings)
	}
}

func TestDescriptionOfChoicesAndLumps(t *testing.T) {
	describe := func(toml string, changes ...string) []string {
		return []string{fmt.Sprint(composed(t, simulated(t, toml, changes...)).Model)}
	}
	text := describe(shopping + "each_period.regret = { start = 0, next = 'disconfirmation' }")
	mentions(t, text, "chooses its brand from among goods", "reads the options in goods", "switch is 1",
		"the choices of shoppers", "Formulas also read disconfirmation")
	if strings.Contains(text[0], "written in Go") {
		t.Error("a population with no model is said to be written in Go")
	}
	mentions(t, describe(notched, "agents.firms.state.x.fixed=2"), "may have any shape", "fixed = 2", "step is 0")
	mentions(t, describe(cohorts+"[agents.firms.each_period]\nspread = 'firms.gini(x, by = born)'"),
		"(1) newcomers enter, and take part at once; (2) each agent's own variables are updated; (3) the agents whose",
		"these formulas read: spread of firms",
		"form a group in spread of firms, the measure count and the measure own")
}

func TestARenouncedNeedIsSaidToBeDrawn(t *testing.T) {
	p := composed(t, simulated(t,
		strings.Replace(stepping, "state.x = 0", "state.x = 0\nneeds.rest = { value = 'x', active = 't > 99' }", 1)))
	mentions(t, []string{p.named("people need rest").Caption}, "also while it is not active")
	mentions(t, []string{fmt.Sprint(p.Model)}, "renounced for the period")
	if caption := p.named("people need gap").Caption; strings.Contains(caption, "active") {
		t.Errorf("a need that is always active has the caption %q", caption)
	}
}

func TestAnUnfinishedThresholdIsAFinding(t *testing.T) {
	dir := simulated(t, parabola)
	if findings := strings.Join(composed(t, dir).Findings, " "); strings.Contains(findings, "threshold") {
		t.Errorf("the thresholds are proved, and yet: %s", findings)
	}
	file := filepath.Join(dir, "firms.agents.csv")
	text := strings.Replace(string(must(os.ReadFile(file))), ",proved\n", ",searched\n", 2)
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	mentions(t, composed(t, dir).Findings, "For 2 agents, the search for the trap's threshold did not finish")
}

func TestAnEarlierReleasesRestIsDoubtedOnlyAmidMoves(t *testing.T) {
	for _, c := range []struct {
		countsCycles bool
		moved        float64
		doubted      bool
	}{{false, 6, true}, {false, 0, false}, {true, 6, false}} {
		s := populationSection{run: &digest.Run{CountsCycles: c.countsCycles}, Population: &digest.Population{
			Changed: digest.Series{Summary: c.moved}, Settled: digest.Series{Summary: 6},
		}}
		if finding := s.untestedRestFinding(); strings.Contains(finding, "cycle") != c.doubted {
			t.Errorf("%+v gives %q", c, finding)
		}
	}
}

func TestTheCostOfMovingIncludesFixedCostsAndSteps(t *testing.T) {
	// From 0, a move to x gains 10x − x² and must gain 2·(3 + x): it is worthwhile from 0.84 to 7.16.
	// The firm ends at 4.
	const lumpy = `periods = 3
[agents.firms]
model = "firm"
profit = "10*x - x^2"
state.x = { start = 0, min = 0, fixed = 3, step = 1 }
decide = { dynamic = "best_move", resistance = 2, power = 1 }`
	p := composed(t, simulated(t, lumpy))
	needed := drawn[chart.Line](t, p, "firms profit curve", "needed to leave the end")
	for i, x := range needed.X {
		if want := 24 + 2*(3+math.Abs(x-4)); x != 4 && !near(needed.Y[i], want) {
			t.Fatalf("at %v the profit needed is %v, want %v", x, needed.Y[i], want)
		}
	}
	set := drawn[chart.Boxes](t, p, "firms profit curve", "worthwhile from the start").Boxes
	if len(set) != 1 || math.Abs(set[0].Left-0.5) > 0.02 {
		t.Errorf("the first worthwhile step is 1, but the set is %v", set)
	}
	if steps := drawn[chart.Dots](t, p, "firms profit curve", "multiple of the step"); steps.Y[3] != 21 {
		t.Errorf("the steps are %v", steps.Points)
	}
	mentions(t, []string{p.named("firms profit curve").Caption}, "must gain 6, for its fixed cost", "Only multiples")
	smooth := composed(t, simulated(t, lumpy, "agents.firms.state.x={ start = 0 }", "agents.firms.decide.power=0.5"))
	if caption := smooth.named("firms profit curve").Caption; strings.Contains(caption, "fixed") ||
		strings.Contains(caption, "multiple") {
		t.Errorf("with no fixed cost and no step, the caption is %q", caption)
	}
}

func TestAnAgentThatFailsIsAtRiskUntilThen(t *testing.T) {
	// Firm 1 fails in period 3 and firm 3 in period 1. So firm 2 is one of three at risk when it exits in period 2,
	// and firm 4 is alone in period 4.
	for _, ledger := range []string{"all", "none"} {
		p := composed(t, simulated(t, cohorts, "agents.firms.enter=0", "output.transitions="+ledger,
			"agents.firms.exit=t == id and (id == 2 or id == 4)",
			"agents.firms.revenue=x*sqrt(nth(id, 2, 9, 0, 9) - t) - x^2"))
		curve := drawn[chart.Line](t, p, "firms survival", "there at the start (4)")
		if !near(curve.Y[4], 200.0/3) || last(curve.Y) != 0 {
			t.Errorf("survival is %v", curve.Points)
		}
	}
}
