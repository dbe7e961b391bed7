package selfreg_test

import (
	"fmt"
	"log"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/selfreg"
)

// A goal pursuer moves only while both needs gain, and so stops where they begin to conflict.
func Example() {
	grades := func(x []float64) float64 { return (x[0] - 8) * (x[0] - 8) / 4 }
	leisure := func(x []float64) float64 { return (x[0] - 3) * (x[0] - 3) / 4 }
	student := selfreg.Pursuer{
		States: []agent.State{{Name: "study", Min: new(0.0)}},
		Needs:  []agent.Function{{Value: grades}, {Value: leisure}},
	}
	for student.Status() == agent.Moving {
		move, err := student.Step()
		if err != nil {
			log.Fatal(err)
		}
		if move.Period <= 2 {
			fmt.Printf("period %d: %.2f hours, worthwhile %v\n", move.Period, move.To[0], move.Worthwhile)
		}
	}
	verdict, err := student.Trap()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f hours: %v in a %v trap\n", student.State()[0], student.Status(), verdict.Trap)
	// Output:
	// period 1: 1.50 hours, worthwhile true
	// period 2: 2.25 hours, worthwhile true
	// 3.00 hours: settled in a local trap
}
