package solvers_test

import (
	"fmt"

	"github.com/worthwhile-sim/worthwhile/solvers"
)

// A consumer wants to be near both (0, 0) and (2, 0). Neither need may get worse,
// so from (1, 1) it ends on the line between them, halfway along.
func ExampleProximalScalarization() {
	needs := solvers.Problem{
		Objectives: 2,
		Values: func(values, x []float64) {
			values[0], values[1] = x[0]*x[0]+x[1]*x[1], (x[0]-2)*(x[0]-2)+x[1]*x[1]
		},
		Jacobian: func(slopes, x []float64) {
			copy(slopes, []float64{2 * x[0], 2 * x[1], 2 * (x[0] - 2), 2 * x[1]})
		},
	}
	result, err := solvers.Minimize(needs, []float64{1, 1}, solvers.ProximalScalarization{}, solvers.Settings{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v at %.4f, with needs %.4f\n", result.Stop, result.X, result.Values)
	// Output: critical at [1.0000 0.0000], with needs [1.0000 1.0000]
}
