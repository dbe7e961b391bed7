package studies

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

const elasticity, friction = 0.7, 0.05

// firmYear has employment, and the gap: a worker's marginal product less the wage, in wages.
type firmYear struct{ workers, gap float64 }

func (f firmYear) valueAdded() float64 { return (1 + f.gap) * f.workers / elasticity }

// firms[0] does what is best at this friction: it hires until the gap falls to friction, fires until the gap rises
// to −friction, and stays in between. firms[1] stays at a large gap, but hires at a small one.
// firms[2] fires at a loss.
var firms = [][]firmYear{
	{{100, 0}, {120, friction}, {120, 0.03}, {90, -friction}, {90, -0.04}},
	{{40, 0}, {40, 0.3}, {41, friction}, {41, 0}, {41, -0.1}},
	{{500, 0}, {480, 0.2}, {470, -0.1}, {475, 0.1}, {490, 0.1}},
}

func firmsPanel() string {
	var panel strings.Builder
	panel.WriteString("firm,year,n,w,y,i\n")
	for firm, years := range firms {
		for t, now := range years {
			wage, inputs := 1.5+0.1*float64(t), 7*now.workers
			fmt.Fprintf(&panel, "%d,%d,%g,%g,%g,%g\n", firm+1, 1983+t, math.Log(now.workers), math.Log(wage),
				math.Log(inputs+wage*now.valueAdded()), math.Log(inputs))
		}
	}
	return panel.String()
}

func TestTheAuditRevealsTheFrictionOfMadeUpFirms(t *testing.T) {
	out := simulate(t, "audit", "spanish-firms-audit.toml", "Snmesp.csv", firmsPanel())
	ledger := readTable(t, out, "firms.transitions")
	if len(ledger) != len(firms)*len(firms[0]) {
		t.Fatalf("the ledger has %d rows", len(ledger))
	}
	for _, r := range ledger {
		if r["kind"] == "start" {
			continue
		}
		years, period := firms[int(r.number("agent"))-1], int(r.number("t"))
		before, now := years[period-1].workers, years[period]
		column, want := "ratio_low", math.Abs(now.gap)
		if change := now.workers - before; change != 0 {
			gain := now.valueAdded()*(1-math.Pow(before/now.workers, elasticity)) - change
			column, want = "ratio_high", gain/math.Abs(change)
		}
		if !isNear(r.number(column), want, 2e-4) {
			t.Errorf("want %s = %g in %v", column, want, r)
		}
	}
	agents := readTable(t, out, "firms.agents")
	for firm, want := range []string{"1", "0", "0"} {
		if agents[firm]["consistent"] != want {
			t.Errorf("want consistent = %s in %v", want, agents[firm])
		}
	}
	low, high := agents[0].number("ratio_low"), agents[0].number("ratio_high")
	if !isNear(friction, (low+high)/2, (high-low)/2) {
		t.Errorf("the friction %g is not between %g and %g", friction, low, high)
	}
}
