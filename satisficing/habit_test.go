package satisficing_test

import (
	"testing"

	"github.com/worthwhile-sim/worthwhile/sim"
)

func TestEveryHabitInItsBandIsAProvedTrap(t *testing.T) {
	for _, form := range []string{"exp", "piecewise"} {
		s, err := sim.Parse(`[agents.a]
model = "satisficing"
size = 40
needs.u = "(x - 4)^2/10"
state.x = { start = "id/5", min = 0, down = 2 }
decide = { dynamic = "proximal_scalarization", power = 1, resistance = 0.7, scalarization = "` + form + `" }`)
		if err != nil {
			t.Fatal(err)
		}
		proved := 0
		_, err = s.Run(t.Context(), sim.Options{Workers: 1, Rows: func(row sim.Row) error {
			if row.Table() == "a.agents" && row.Text("trap_evidence") == "proved" {
				proved++
			}
			return nil
		}})
		if err != nil || proved != 40 {
			t.Errorf("%s: %d of 40 are proved, %v", form, proved, err)
		}
	}
}
