package satisficing_test

import (
	"context"
	"fmt"
	"log"

	"github.com/worthwhile-sim/worthwhile/sim"
)

// A consideration set grows after a pleasant surprise, and shrinks after a disappointment.
func Example() {
	scenario, err := sim.Parse(`
periods = 4
[agents.shopper]
model = "satisficing"
state.quality.start = 0
needs.taste = "(quality - 4.5)^2"
`)
	if err != nil {
		log.Fatal(err)
	}
	_, err = scenario.Run(context.Background(), sim.Options{Rows: func(row sim.Row) error {
		if row.Table() == "shopper.transitions" && row.Number("t") > 0 {
			fmt.Println("radius", row.Text("radius"), row.Text("verdict"))
		}
		return nil
	}})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// radius 1 very satisficing
	// radius 2 satisficing
	// radius 2 satisficing
	// radius 2 rejected
}
