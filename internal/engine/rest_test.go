package engine

import (
	"fmt"
	"strings"
	"testing"
)

// jumper is a firm that goes straight to goal in each period.
func jumper(name, goal, more string) string {
	return fmt.Sprintf("[agents.%s]\nmodel = \"firm\"\nconvex_cost = \"(x - (%s))^2\"\ndecide.resistance = 0\n%s\n",
		name, goal, more)
}

func TestCyclesAreNotRestHoweverMovesReachOthers(t *testing.T) {
	const one, two = "state.x = 0", "size = 2\nstate.x = \"id - 1\"\n"
	for name, c := range map[string]struct {
		toml  string
		cycle int
	}{
		"aggregate":   {jumper("a", "1 - a.mean(x)", one), 2},
		"world":       {"world.seen = \"a.mean(x)\"\n" + jumper("a", "1 - seen", one), 2},
		"each_period": {jumper("a", "1 - seen", one+"\neach_period.seen = \"x\""), 2},
		"status quo":  {jumper("a", "1 - last(x)", one), 2},
		"network": {
			jumper("a", "seen", two+"network.kind = \"complete\"\neach_period.seen = \"neighbors.mean(x)\""), 2,
		},
		"group": {jumper("a", "1 - a.mean(x, by = id)", two), 2},
		"a late world": {
			"world.old = { start = 0, next = \"last(seen)\" }\nworld.seen = \"a.mean(x)\"\n" +
				jumper("a", "1 - old", one), 4,
		},
		"three points": {jumper("a", "if(last(x) > 1.5, 0, last(x) + 1)", one), 3},
	} {
		for periods := 60; periods < 64; periods++ {
			o := run(t, fmt.Sprintf("periods = %d\n%s", periods, c.toml))
			if cells := o.cells("a.agents", "status") +
				o.cells("a.agents", "trap"); strings.Contains(cells, "settled") ||
				o.numbers("runs", "a_trapped")[0] != 0 || o.numbers("runs", "a_cycle")[0] != float64(c.cycle) {
				t.Errorf("%s, %d periods: %s, with a cycle of %s", name, periods, cells, o.cells("runs", "a_cycle"))
			}
		}
	}
}

func TestTakingTurnsIsNotRest(t *testing.T) {
	for _, periods := range []string{"40", "41"} {
		o := run(t, "periods = "+periods+"\n"+jumper("a", "b.mean(x)", "state.x = 0")+
			jumper("b", "1 - a.mean(x)", "state.x = 0"))
		o.expect("a.agents", "status", "moving")
		o.expect("b.agents", "status", "moving")
		o.expect("runs", "a_settled", "0", "b_settled", "0", "a_cycle", "4", "b_cycle", "4")
	}
}

func TestConvergenceAndNoiseAreNoCycles(t *testing.T) {
	o := run(t, "world.seen = \"a.mean(x)\"\n"+jumper("a", "1 - 0.9*seen", "state.x = 0"))
	o.expect("a.agents", "status", "settled", "trap_evidence", "proved")
	o.expect("runs", "a_cycle", "-")
	run(t, "periods = 90\n"+jumper("a", "1 - 0.99*a.mean(x)", "state.x = 0")).expect("runs", "a_cycle", "-")
	run(t, "world.coin = \"bernoulli(0.5)\"\n"+jumper("a", "coin", "state.x = 0")).expect("runs", "a_cycle", "-")
}

func TestTestingRestLeavesTheLastPeriodAsItWas(t *testing.T) {
	o := run(t, "periods = 3\nworld.seen = \"a.mean(x)\"\n"+
		jumper("a", "own + 1", "state.x = 0\neach_period.own = \"seen\""))
	o.expect("runs", "world_seen", "2")
	o.expect("a.agents", "x_x", "3", "each_own", "2", "profit", "0", "status", "moving")
}

func TestFollowingAMovingWorldIsNoFaultOfUnits(t *testing.T) {
	const firms = "world.price = \"12 + 2*sin(t/4)\"\n[agents.a]\nmodel = \"firm\"\nsize = 300\n" +
		"traits.skill = \"1.5 + 0.3*sin(id)\"\nstate.x = { start = 400, min = 0, down = 2 }\n"
	for _, rest := range []string{
		"revenue = \"price*skill*x^0.7\"\nconvex_cost = \"2*x\"\ndecide.resistance = 0.002",
		"revenue = \"price*skill*(x + 0.8*y)^0.7\"\nconvex_cost = \"2*x + 2*(1 + 0.2*cos(t/3))*y\"\n" +
			"state.y = { start = 400, min = 0, up = 0.5, down = 1.5 }\ndecide.resistance = 0.02",
	} {
		for periods := 20; periods < 45; periods++ {
			o := run(t, fmt.Sprintf("periods = %d\n", periods)+firms+rest)
			if o.Warnings != nil {
				t.Fatalf("after %d periods: %q", periods, o.Warnings)
			}
		}
	}
}

func TestUnitsAreNamedWithTheirCure(t *testing.T) {
	const person = "[agents.a]\nmodel = \"selfreg\"\nconstraints = [\"x + y == 45000\"]\nneeds.u = \"1/x + 1/y\"\n" +
		"state = { x = 5000, y = 40000 }\n"
	o := run(t, "periods = 10\n"+person)
	o.expect("a.agents", "status", "moving", "trap", "none")
	mentions(t, strings.Join(o.Warnings, "\n"), "changing x", "measure x in units of 10000",
		"multiply the needs by 10000")
	o = run(t, person+"decide.tolerance = 1e-6")
	o.expect("a.agents", "status", "settled")
	if o.Warnings != nil {
		t.Errorf("a tolerance that the user set gave %q", o.Warnings)
	}
}

func TestOneNeedInTinyUnitsFakesNoRest(t *testing.T) {
	o := run(t, "[agents.a]\nmodel = \"selfreg\"\nstate.x = 1\nneeds.a = \"(x - 5)^2\"\nneeds.b = \"1e-9*(x - 6)^2\"")
	o.expect("a.agents", "status", "moving")
}

func TestOnlyAFlatNeedThatBlocksIsNamed(t *testing.T) {
	const person = "[agents.a]\nmodel = \"selfreg\"\nstate = { sleep = 9, study = 0 }\nneeds.grades = \"(5 - " +
		"study)^2\"\n"
	mentions(t, strings.Join(run(t, person+`needs.rest = "max(0, 8 - sleep)^2"`).Warnings, ""), "need rest is flat",
		"active")
	if o := run(t, person+`needs.ease = "study^2"`); o.Warnings != nil {
		t.Errorf("a true conflict of needs gave %q", o.Warnings)
	}
}

func TestForcedMovesAreCountedApart(t *testing.T) {
	o := run(t, "periods = 3\n"+jumper("a", "if(t < 3, 20, 1)", `state.x = { start = 10, max = "10 - t" }`))
	o.expect("periods", "a_changed", "0 1 1 1", "a_forced", "0 1 1 1", "a_worthwhile", "0 0 0 0")
	o.expect("a.transitions", "x_x", "10 9 8 1", "worthwhile", "- - - 1", "forced", "- 1 1 1")
}

func TestTheThresholdSaysWhetherItsSearchFinished(t *testing.T) {
	toml := firm(`revenue = "4*x - x^2"`, "start = 1", "power = 1, resistance = 3")
	run(t, toml).expect("a.agents", "trap_evidence", "proved", "trap_threshold_evidence", "proved")
	run(t, "output.traps = \"search\"\n"+toml).expect("a.agents", "trap_threshold_evidence", "searched")
}

func TestRatioSpellsResistance(t *testing.T) {
	o := run(t, "periods = 1\n"+firm(`convex_cost = "(x - 4)^2"`, "start = 0", "ratio = 1"))
	o.expect("a.transitions", "x_x", "0 2", "ratio", "- 1")
}
