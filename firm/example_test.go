package firm_test

import (
	"context"
	"fmt"
	"log"

	"github.com/worthwhile-sim/worthwhile/sim"
)

// With linear resistance a firm stops short of its best size, 6, from either side.
func Example() {
	scenario, err := sim.Parse(`
[agents.firms]
model = "firm"
size = 2
revenue = "10*x"
convex_cost = "4*x + x^2/2"
state.x = { start = "if(id == 1, 0, 20)", min = 0, up = 1, down = 2 }
decide = { resistance = 0.5, power = 1 }
`)
	if err != nil {
		log.Fatal(err)
	}
	_, err = scenario.Run(context.Background(), sim.Options{Rows: func(row sim.Row) error {
		if row.Table() == "firms.agents" {
			fmt.Printf("%.1f workers: a %s trap, %s\n", row.Number("x_x"), row.Text("trap"), row.Text("trap_evidence"))
		}
		return nil
	}})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 5.5 workers: a strong trap, proved
	// 7.0 workers: a strong trap, proved
}
