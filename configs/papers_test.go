package configs_test

import (
	"testing"

	"github.com/worthwhile-sim/worthwhile/agent"
)

func TestDCExample1StepsSolveThePapersCubics(t *testing.T) {
	const who, where = "points.transitions/agent", "points.transitions/x_x"
	o := run(t, "papers/dc-example-1", nil, who, where)
	near(t, "the error", o.measure("error"), 0, 1e-6)
	last := map[float64]float64{}
	for row, y := range o.columns[where] {
		switch x, started := last[o.columns[who][row]]; {
		case started && y > x:
			near(t, "the cubic of a step up", y*y*y+8*y-9*x, 0, 1e-8)
		case started && y < x:
			near(t, "the cubic of a step down", y*y*y+2*y-3*x, 0, 1e-8)
		}
		last[o.columns[who][row]] = y
	}
	near(t, "the number of paths", float64(len(last)), 8, 0)
}

func TestDCExample2ReachesAMinimumFromEveryStart(t *testing.T) {
	near(t, "the error", run(t, "papers/dc-example-2", nil).measure("error"), 0, 1e-9)
}

func TestTheLinearQuadraticFirmReachesItsBestSize(t *testing.T) {
	o := run(t, "papers/dc-linear-quadratic", nil)
	o.wantAllSettled(t)
	near(t, "the best size", o.measure("best_size"), 40, 1e-12)
	near(t, "the error", o.measure("error"), 0, 1e-4)
}

func TestTheFirmWithIncreasingReturnsEndsAtABound(t *testing.T) {
	const name, depth = "papers/dc-increasing-returns", "firms.agents/trap_threshold"
	o := run(t, name, nil, depth)
	near(t, "the share shut", o.measure("share_shut"), 0.4, 1e-12) // the starts 2, 6, 10 and 14
	near(t, "the share at capacity", o.measure("share_at_capacity"), 0.6, 1e-12)
	// the leap to capacity gains 40
	near(t, "the depth of a shut firm's trap", o.columns[depth][0], 40.0/(100*100), 1e-8)

	shallow := run(t, name, changes{"inertia": 0.003})
	near(t, "firms with an escape under less resistance", float64(shallow.Populations[0].Traps[agent.NoTrap]), 4, 0)
}

func TestTheScalarizationExamplesConvergeToTheParetoSet(t *testing.T) {
	for _, name := range []string{"papers/scalarization-6-1", "papers/scalarization-6-2", "papers/scalarization-6-3"} {
		for _, scalarization := range []string{"exp", "piecewise"} {
			s := load(t, name, changes{"tol": 1e-12, "periods": 1000})
			if err := s.Define("agents.points.decide.scalarization", scalarization); err != nil {
				t.Fatal(err)
			}
			o := execute(t, s)
			o.wantAllSettled(t)
			near(t, name+"'s error with "+scalarization, o.measure("error"), 0, 1e-5)
		}
	}
}
