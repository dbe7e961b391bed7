package report

import (
	"fmt"
	"testing"
)

func TestLateDivergersAreSaidToBeInTheMean(t *testing.T) {
	p := composed(t,
		simulated(t, "periods = 20\n[agents.a]\nmodel = 'firm'\nsize = 4\nrevenue = '2*x'\nstate.x = 'id'"))
	mentions(t, p.Findings, "All 4 agents in a diverged", "rose from 2.5 to 42.5",
		"only after the last period is still in it")
}

func TestLateArrivalsAreSaidToBeUncounted(t *testing.T) {
	p := composed(t, simulated(t, "periods = 5\noutput.agents = 'none'\n[agents.a]\nmodel = 'selfreg'\nsize = "+
		"4\nstate.x = 0\nneeds.f = '(x - t)^2/2'"))
	mentions(t, p.Findings, "At the end, 0 of 4 agents in a had settled, not counting any", "4 ended in a trap")
	mentions(t, []string{p.named("a activity").Caption}, "unless something that it reads changed")
}

func TestDescriptionGivesTheOrderOfUpdatesAndEmptyEventsAreNotFindings(t *testing.T) {
	p := composed(t, simulated(t, `periods = 5
params = { k = 1, duration = 0 }
events = [{ at = 2, set.k = 3 }, { at = 4, until = "3 + duration", set.k = 2 }]
agents.a = { model = "selfreg", state.x = 0, needs.f = "(x - seen)^2", each_period.seen = "b.mean(shown)" }
agents.b = { model = "selfreg", state.x = 0, needs.f = "(x - shown)^2", each_period.shown = "k*t" }`))
	mentions(t, []string{fmt.Sprint(p.Model)}, "in the order shown of b, seen of a", "After the last period")
	mentions(t, p.Findings, "Events set k = 3 from period 2.")
}
