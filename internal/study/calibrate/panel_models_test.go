package calibrate

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
)

// ownPaths gives a study the panel that its own model would make at xi = 0.7, from goals that are drawn.
func ownPaths(t *testing.T, s study) study {
	t.Helper()
	const people, days = 4, 12
	random, goals := rand.New(rand.NewPCG(5, 6)), make([]float64, people*days)
	write := func(x, y func(position int) float64) {
		var panel strings.Builder
		panel.WriteString("person,day,goal,did,also\n")
		for i, goal := range goals {
			fmt.Fprintf(&panel, "%d,%d,%v,%v,%v\n", i%people, i/people, goal, x(i), y(i))
		}
		s.panel = panel.String()
	}
	for i := range goals {
		goals[i] = 2 + 6*random.Float64()
	}
	five := func(int) float64 { return 5 }
	write(five, five)
	var runner engine.Runner
	plan, err := runner.Plan(s.spec(t).Scenario, engine.Settings{
		Purpose: engine.MeasuresOnly, Predict: engine.ByPath, Params: []engine.ParamValue{{Param: 0, Value: 0.7}},
	})
	if err != nil {
		t.Fatal(err)
	}
	run, err := runner.Start(plan)
	if err == nil {
		_, err = run.Execute(t.Context(), nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	state := func(j int) func(int) float64 {
		return func(i int) float64 {
			if i < people {
				return 5
			}
			return run.Predictions(0).Predicted[j][i]
		}
	}
	write(state(0), state(1))
	return s
}

// Where the observed states are the model's own, a step from each of them must give the next.
func TestEveryModelRecoversItsParamFromItsOwnPaths(t *testing.T) {
	for name, model := range map[string]string{
		"firm": `model = "firm"
revenue = "goal*log(1 + x) + 4*log(1 + y)"
convex_cost = "x + y"
decide = { resistance = "xi" }`,
		"selfreg": `model = "selfreg"
needs.work = "(x - goal)^2 + xi*(y - 3)^2"
needs.rest = "(x - goal - 0.1)^2 + (y - goal)^2"`,
		"satisficing": `model = "satisficing"
needs.work = "(x - goal)^2 + xi*(y - goal/2)^2 + 0.1"`,
	} {
		s := ownPaths(t, study{text: "[params]\nxi = 2\n[agents.people]\n" + model + `
panel = { file = "d.csv", agent = "person", period = "day" }
state.x = { observed = "did", min = 0 }
state.y = { observed = "also", min = 0 }
[calibrate]
fit.xi = { from = 0.1, to = 3 }
`})
		for _, predict := range []string{"step", "path"} {
			r := s.with("[calibrate]", "[calibrate]\npredict = \""+predict+"\"").fit(t)
			near(t, name+" by "+predict, r.Panel.Params[0][0].Value, 0.7, 1e-4)
			near(t, "observations", float64(r.Panel.Fitted()), 2*4*11, 0)
		}
	}
}

func TestDynamicsCanBeComparedThoughOneHasASettingOfItsOwn(t *testing.T) {
	r := ownPaths(t, study{text: `params.xi = 2
[agents.people]
model = "satisficing"
panel = { file = "d.csv", agent = "person", period = "day" }
state = { x.observed = "did", y.observed = "also" }
needs.work = "(x - goal)^2 + xi*(y - goal/2)^2 + 0.1"
decide = { dynamic = "trust_region", radius = 0.5 }
[calibrate]
fit.xi = { from = 0.1, to = 3 }
compare.agents.people.decide.dynamic = ["proximal_scalarization", "trust_region"]
`}).fit(t)
	near(t, "the best variant", float64(r.Panel.Best), 1, 0)
	near(t, "xi", r.fittedValue(0), 0.7, 1e-4)
}
