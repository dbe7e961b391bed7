package satisficing_test

import (
	"fmt"
	"log"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/satisficing"
)

// A consideration set grows after a pleasant surprise, and shrinks after a disappointment.
func Example() {
	shopper := satisficing.Consumer{
		States: []agent.State{{Name: "quality"}},
		Needs:  []agent.Function{{Value: func(x []float64) float64 { return (x[0] - 4.5) * (x[0] - 4.5) }}},
	}
	for range 5 {
		move, err := shopper.Step()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("radius %v: quality %.1f, changed %v\n", move.Column("radius"), move.To[0], move.Changed)
	}
	// Output:
	// radius 1: quality 1.0, changed true
	// radius 2: quality 3.0, changed true
	// radius 2: quality 5.0, changed true
	// radius 2: quality 5.0, changed false
	// radius 1: quality 5.0, changed false
}

// A shopper walks along a shelf and takes the first cereal with at most 8 grams
// of sugar. The shopper is then at rest, although a better one stands further on.
func ExampleSearch() {
	sugar := []float64{1: 12, 2: 14, 3: 7, 4: 9, 5: 2}
	shopper := satisficing.Consumer{
		Needs:   []agent.Function{{Value: func(x []float64) float64 { return sugar[int(x[0])] - 8 }}},
		Dynamic: satisficing.Search{Options: 5, Order: func(option int) float64 { return float64(option) }},
	}
	move, err := shopper.Step()
	if err != nil {
		log.Fatal(err)
	}
	verdict, err := shopper.Trap()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("takes cereal", move.To[0], "after examining", move.Column("examined"))
	fmt.Println(shopper.Status(), "- a trap is", verdict.Evidence, "by cereal", verdict.Escape[0])
	// Output:
	// takes cereal 3 after examining 3
	// settled - a trap is refuted by cereal 5
}
