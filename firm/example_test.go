package firm_test

import (
	"fmt"
	"log"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/firm"
)

// With power 1 a firm stops short of its best size. It hires up to 5.5 where 6
// would be best, and after a boom it fires only down to 7.
func Example() {
	var price float64
	f := firm.Firm{
		States:     []agent.State{{Name: "workers", Min: new(0.0), Down: new(2.0)}},
		Revenue:    agent.Function{Value: func(x []float64) float64 { return price * x[0] }},
		ConvexCost: agent.Function{Value: func(x []float64) float64 { return 4*x[0] + x[0]*x[0]/2 }},
		Dynamic:    firm.DCProximal{Resistance: new(0.5), Power: 1},
	}
	for _, price = range []float64{10, 14, 10} {
		move, err := f.Step()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("price %v: %.1f workers, motivation %.1f, resistance %.1f, worthwhile %v\n",
			price, move.To[0], move.Motivation, move.Resistance, move.Worthwhile)
	}
	verdict, err := f.Trap()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Status(), "in a", verdict.Trap, "trap")
	// Output:
	// price 10: 5.5 workers, motivation 17.9, resistance 5.5, worthwhile true
	// price 14: 9.5 workers, motivation 10.0, resistance 4.0, worthwhile true
	// price 10: 7.0 workers, motivation 5.6, resistance 5.0, worthwhile true
	// settled in a weak trap
}
