package sim_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/sim"
)

// Run a scenario and read its ledger. sim.Load does the same for a file.
func Example() {
	scenario, err := sim.Parse(`
periods = 3
params.price = 8
[agents.firm]
model = "firm"
revenue = "price*workers"
convex_cost = "4*workers + workers^2/2"
state.workers = { start = 0, min = 0 }
`)
	if err != nil {
		log.Fatal(err)
	}
	if err := scenario.Set("price", 12); err != nil {
		log.Fatal(err)
	}
	_, err = scenario.Run(context.Background(), sim.Options{Rows: func(row sim.Row) error {
		if move, ok := row.Transition(); ok {
			fmt.Printf("period %d: %.0f workers, motivation %.1f, resistance %.0f\n",
				move.Period, move.To[0], move.Motivation, move.Resistance)
		}
		return nil
	}})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// period 1: 4 workers, motivation 24.0, resistance 16
	// period 2: 6 workers, motivation 6.0, resistance 4
	// period 3: 7 workers, motivation 1.5, resistance 1
}

// Build a scenario key by key.
func ExampleNew() {
	scenario := sim.New()
	err := errors.Join(
		scenario.Define("agents.people.model", "selfreg"),
		scenario.Define("agents.people.size", "100"),
		scenario.Define("agents.people.state.sleep", `{ start = "uniform(4, 6)", min = 0 }`),
		scenario.Define("agents.people.needs.rest", "(sleep - 8)^2"),
		scenario.Define("measures.sleep", "people.mean(sleep)"),
	)
	if err != nil {
		log.Fatal(err)
	}
	result, err := scenario.Run(context.Background(), sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	people := result.Populations[0]
	fmt.Printf("%d settled, %d in a local trap, sleeping %.1f hours\n",
		people.Statuses[agent.Settled], people.Traps[agent.Local], result.Measures["sleep"])
	// Output: 100 settled, 100 in a local trap, sleeping 8.0 hours
}

// Add a model of one's own: an agent who always takes a stride of fixed length
// downhill. The ledger finds that its last stride was not worth the effort.
func ExampleScenario_AddModel() {
	strider := sim.Model{
		Name:     "strider",
		Settings: []sim.Setting{{Name: "stride", Default: 1}},
		Decide: func(a agent.Agent) agent.Transition {
			x := a.State()
			y := []float64{x[0] + a.Setting("stride")}
			if a.Slopes(x)[0][0] > 0 {
				y[0] = x[0] - a.Setting("stride")
			}
			a.Project(y)
			return agent.Transition{
				To: y, Motivation: a.Needs(x)[0] - a.Needs(y)[0], Resistance: a.Distance(y), Ratio: 1,
			}
		},
	}
	scenario, err := sim.Parse(`
[agents.walker]
model = "strider"
state.x = { start = 0, up = 3 }
needs.gap = "(x - 6)^2"
decide.stride = 2
`)
	if err != nil {
		log.Fatal(err)
	}
	if err := scenario.AddModel(strider); err != nil {
		log.Fatal(err)
	}
	_, err = scenario.Run(context.Background(), sim.Options{Rows: func(row sim.Row) error {
		if row.Table() == "walker.transitions" && row.Number("t") > 0 {
			fmt.Println(row.Text("kind"), row.Text("x_x"), "motivation", row.Text("motivation"), "worthwhile",
				row.Text("worthwhile"))
		}
		return nil
	}})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// change 2 motivation 20 worthwhile 1
	// change 4 motivation 12 worthwhile 1
	// change 6 motivation 4 worthwhile 0
	// stay 6 motivation 0 worthwhile 1
}

const growing = `
periods = 30
params.price = 8
measures.size = "firms.mean(workers)"
[agents.firms]
model = "firm"
revenue = "price*workers"
convex_cost = "4*workers + workers^2/2"
state.workers = { start = 0, min = 0 }
[sweep]
vary.price = [6, 12]
[calibrate]
fit.price = { from = 5, to = 20 }
targets.size = { value = 10, se = 0.5 }
`

// Take a run forward period by period, and stop when it has shown enough.
func ExampleScenario_Start() {
	scenario, err := sim.Parse(growing)
	if err != nil {
		log.Fatal(err)
	}
	run, err := scenario.Start(sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for run.Step(context.Background()) && run.Period() <= 3 {
		fmt.Printf("period %d: %.1f workers\n", run.Period(), run.Measures()["size"])
	}
	// Output:
	// period 1: 2.0 workers
	// period 2: 3.0 workers
	// period 3: 3.5 workers
}

func ExampleScenario_Sweep() {
	scenario, err := sim.Parse(growing)
	if err != nil {
		log.Fatal(err)
	}
	_, err = scenario.Sweep(context.Background(), sim.Options{Rows: func(row sim.Row) error {
		if row.Table() == "runs" {
			fmt.Printf("price %v: %.1f workers\n", row.Number("param_price"), row.Number("measure_size"))
		}
		return nil
	}})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// price 6: 2.0 workers
	// price 12: 8.0 workers
}

func ExampleScenario_Calibrate() {
	scenario, err := sim.Parse(growing)
	if err != nil {
		log.Fatal(err)
	}
	found, err := scenario.Calibrate(context.Background(), sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	price := found.Estimates[0]
	fmt.Printf("%s = %.1f (standard error %.1f)\n", price.Param, price.Value, price.SE)
	// Output: price = 14.0 (standard error 0.5)
}
