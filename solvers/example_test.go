package solvers_test

import (
	"fmt"
	"log"
	"math"

	"github.com/worthwhile-sim/worthwhile/solvers"
)

// twoGoals is the squared distances to (0, 0) and to (2, 0). Its Pareto set is
// the segment between them.
var twoGoals = solvers.Problem{
	Objectives: 2,
	Values: func(values, x []float64) {
		values[0] = x[0]*x[0] + x[1]*x[1]
		values[1] = (x[0]-2)*(x[0]-2) + x[1]*x[1]
	},
	Jacobian: func(slopes, x []float64) {
		slopes[0], slopes[1] = 2*x[0], 2*x[1]
		slopes[2], slopes[3] = 2*(x[0]-2), 2*x[1]
	},
}

func ExampleMinimize() {
	result, err := solvers.Minimize(twoGoals, []float64{5, 3}, solvers.SteepestDescent{}, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.3f\n", result.Stop, result.X)
	// Output: critical at [2.000 0.000]
}

func ExamplePolyhedron() {
	// A consumer with utility √x₀ + √x₁ spends at most 6 at prices 1 and 2.
	problem := solvers.Problem{
		Values: func(values, x []float64) { values[0] = -math.Sqrt(x[0]) - math.Sqrt(x[1]) },
		Jacobian: func(slopes, x []float64) {
			slopes[0], slopes[1] = -0.5/math.Sqrt(x[0]), -0.5/math.Sqrt(x[1])
		},
		Set: solvers.Polyhedron{
			Lower:       []float64{0, 0},
			Constraints: []solvers.Constraint{{Coefficients: []float64{1, 2}, Limit: 6}},
		},
	}
	result, err := solvers.Minimize(problem, []float64{0, 0}, solvers.SteepestDescent{}, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.3f\n", result.Stop, result.X)
	// Output: critical at [4.000 1.000]
}

func ExampleTrustRegion() {
	method := solvers.TrustRegion{Search: solvers.ExactSearch, Curvature: solvers.HessianCurvature, WorstNeed: true}
	settings := solvers.Settings{Observe: func(step solvers.Step) {
		fmt.Printf("step %d: %.3f\n", step.Number, step.Values)
	}}
	if _, err := solvers.Minimize(twoGoals, []float64{1, 5}, method, settings); err != nil {
		log.Fatal(err)
	}
	// Output:
	// step 1: [17.000 17.000]
	// step 2: [5.000 5.000]
	// step 3: [1.000 1.000]
}

func ExampleSubgradient() {
	// The point of the unit disc that is nearest to (3, 3) by city blocks.
	problem := solvers.Problem{
		Values: func(values, x []float64) { values[0] = math.Abs(x[0]-3) + math.Abs(x[1]-3) },
		Jacobian: func(slopes, x []float64) {
			slopes[0], slopes[1] = math.Copysign(1, x[0]-3), math.Copysign(1, x[1]-3)
		},
		Set: solvers.Ball{Radius: 1},
	}
	method := solvers.Subgradient{Step: func(k int) float64 { return math.Pow(float64(k), -0.6) }}
	result, err := solvers.Minimize(problem, []float64{-1, 0}, method, solvers.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.3f\n", result.Stop, result.X)
	// Output: critical at [0.707 0.707]
}
