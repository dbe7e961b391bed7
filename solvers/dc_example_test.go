package solvers_test

import (
	"fmt"

	"github.com/worthwhile-sim/worthwhile/solvers"
)

// A firm would be best off with 6 workers. Hiring one costs 0.75 and firing one
// 1.5, so where it ends depends on where it starts.
func ExampleDCProximal() {
	firm := solvers.Problem{
		Objectives: 2, // g, and an h of zero
		Values:     func(values, x []float64) { values[0] = x[0]*x[0]/2 - 6*x[0] },
		Jacobian:   func(slopes, x []float64) { slopes[0] = x[0] - 6 },
		Set:        solvers.Box{Lower: []float64{0}},
	}
	method := solvers.DCProximal{Friction: solvers.Friction{Up: []float64{1.5}, Down: []float64{3}, Power: 1}}
	for _, start := range []float64{0, 7, 20} {
		result, err := solvers.Minimize(firm, []float64{start}, method, solvers.Settings{})
		if err != nil {
			panic(err)
		}
		fmt.Printf("from %v to %.2f: %v\n", start, result.X[0], result.Stop)
	}
	// Output:
	// from 0 to 5.25: critical
	// from 7 to 7.00: critical
	// from 20 to 7.50: critical
}
