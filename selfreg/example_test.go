package selfreg_test

import (
	"context"
	"fmt"
	"log"

	"github.com/worthwhile-sim/worthwhile/sim"
)

// A goal pursuer moves only while both needs gain, and so stops where they begin to conflict.
func Example() {
	scenario, err := sim.Parse(`
[agents.student]
model = "selfreg"
state.study = { start = 0, min = 0 }
needs = { grades = "(study - 8)^2", leisure = "(study - 3)^2" }
`)
	if err != nil {
		log.Fatal(err)
	}
	_, err = scenario.Run(context.Background(), sim.Options{Rows: func(row sim.Row) error {
		if row.Table() == "student.agents" {
			fmt.Println(row.Text("x_study"), "hours:", row.Text("status"), "in a", row.Text("trap"), "trap")
		}
		return nil
	}})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 3 hours: settled in a local trap
}
