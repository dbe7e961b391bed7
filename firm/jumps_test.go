package firm_test

import (
	"math"
	"testing"
)

const (
	sizes    = "revenue = \"10*sqrt(x)\"\nconvex_cost = \"x\"\n"
	fromTen  = "state.x = { start = 10, min = 0 }\n"
	twoKinds = fromTen + "state.y = { start = 10, min = 0 }\nrevenue = \"10*sqrt(x) + 10*sqrt(y)\"\n"
	oneLeap  = "decide = { power = 1, resistance = 0.05 }\n"
	finalX   = "a.agents/x_x"
)

func TestAStepThatMeetsAJumpFails(t *testing.T) {
	const revenue = "revenue = \"10*sqrt(x)\"\n" + fromTen
	for name, c := range map[string][2]string{
		"entry": {
			sizes + "concave_cost = \"if(x > 0, 30, 0)\"\nstate.x = { start = 0, min = 0 }", "concave_cost",
		},
		"exit":           {"convex_cost = \"x\"\nconcave_cost = \"3*(x > 0)\"\n" + fromTen, "concave_cost"},
		"any change":     {sizes + fromTen + "concave_cost = \"3*(x != last(x))\"", "concave_cost"},
		"change by abs":  {sizes + fromTen + "concave_cost = \"3*(abs(x - last(x)) > 0)\"", "concave_cost"},
		"bare condition": {sizes + fromTen + "concave_cost = \"if(x - last(x), 3, 0)\"", "concave_cost"},
		"notch":          {revenue + "convex_cost = \"x + if(x >= 20, 3, 0)\"", "convex_cost"},
		"small notch":    {revenue + oneLeap + "convex_cost = \"x + 0.001*(x >= 20)\"", "convex_cost"},
		"window":         {revenue + oneLeap + "convex_cost = \"x + (x > 15 and x < 16)\"", "convex_cost"},
		"curved window":  {revenue + oneLeap + "convex_cost = \"x + ((x - 15)^2 < 0.01)\"", "convex_cost"},
		"one firm's window": {
			revenue + oneLeap + "size = 9\nconvex_cost = \"x + ((x - if(id == 4, 15, 1))^2 < 0.01)\"", "convex_cost",
		},
		"curved floor": {revenue + oneLeap + "convex_cost = \"x + floor(7.01 - (x - 17.5)^2/99)/99\"", "convex_cost"},
		"average rate": {revenue + "convex_cost = \"x*if(x < 20, 1, 1.05)\"", "convex_cost"},
		"floor":        {revenue + "convex_cost = \"x + floor(x/12)/10\"", "convex_cost"},
		"subsidy":      {"revenue = \"10*sqrt(x) + 5*(x >= 20)\"\nconvex_cost = \"x\"\n" + fromTen, "revenue"},
		"for some firms": {
			revenue + "size = 3\nconvex_cost = \"if(x < 20, x, 2*x - 20 + (id == 2))/2\"", "convex_cost",
		},
		"at rest on it":  {sizes + "concave_cost = \"3*(x >= 25)\"\nstate.x = { start = 25, min = 0 }", "concave_cost"},
		"false infinity": {"revenue = \"x\"\nconcave_cost = \"x*x*(x > 99)\"\n" + fromTen + oneLeap, "concave_cost"},
		"on a sum":       {twoKinds + "convex_cost = \"x + y + 3*(x + y >= 40)\"", "convex_cost"},
		"on one of two":  {twoKinds + oneLeap + "convex_cost = \"x + y + 30*(y >= 15)\"", "convex_cost"},
		"in a budget": {
			twoKinds + "constraints = [\"x + y == 20\"]\nconvex_cost = \"y + 3*(x >= 12)\"", "convex_cost",
		},
	} {
		runScenario(t, firms+c[0], finalX).mustFail(t, name, c[1]+" (", "jumps at x = ", `"best_move"`)
	}
}

func TestAFirmThatMeetsNoJumpRuns(t *testing.T) {
	for name, c := range map[string]struct {
		body string
		want float64
	}{
		"behind it":    {sizes + fromTen + "concave_cost = \"if(x > 0, 3, 0)\"", 25},
		"beyond it":    {sizes + fromTen + "concave_cost = \"if(x > 26, 3, 0)\"", 25},
		"below a drop": {sizes + "concave_cost = \"3*(x > 25)\"\nstate.x = { start = 25, min = 0 }", 25},
		"no change":    {sizes + "concave_cost = \"3*(x != last(x))\"\nstate.x = { start = 25, min = 0 }", 25},
		"on a bound":   {"convex_cost = \"x\"\nconcave_cost = \"3*(x >= 0)\"\n" + fromTen, 0},
		"size zero":    {sizes + fromTen + "concave_cost = \"0*(x > 20)\"", 25},
		"past a kink":  {"revenue = \"10*sqrt(x)\"\nconvex_cost = \"if(x < 14.3, 0.7*x, x - 4.29)\"\n" + fromTen, 25},
		"onto a kink":  {"revenue = \"10*sqrt(x)\"\nconvex_cost = \"if(x < 15, x, 3*x - 30)\"\n" + fromTen, 15},
		"by a product": {"revenue = \"10*sqrt(x)\"\nconvex_cost = \"x/2 + (x > 12)*(x - 12)/2\"\n" + fromTen, 25},
		"by a floor":   {sizes + fromTen + "concave_cost = \"floor(x) - floor(x)\"", 25},
		"steep guard": {
			"revenue = \"if(x > 0, 10*x^0.1, 0)\"\nconvex_cost = \"x\"\nstate.x = { start = 1e-300, min = 0 }", 1,
		},
		"curved kink": {"revenue = \"10*sqrt(x)\"\nconvex_cost = \"if(x^2 < 225, x, 3*x - 30)\"\n" + fromTen, 15},
		"kink at zero": {
			"convex_cost = \"(x - 9)^2 - if(x^3 < 0, x, 0)\"\nstate.x = -1e-30", 9,
		},
		"oblique kink": {twoKinds + "convex_cost = \"if(x + y < 30, x + y, 3*(x + y) - 60)\"", 15},
		"a world's if": {sizes + fromTen + "concave_cost = \"if(t > 3, 3, 0)\"", 25},
	} {
		got := runScenario(t, firms+c.body, finalX)
		if got.err != nil || math.Abs(got.numbers[finalX][0]-c.want) > 1e-3 {
			t.Errorf("%s: %v at %v, want %v", name, got.err, got.numbers, c.want)
		}
	}
}

func TestAWrongCurvatureNamesBestMove(t *testing.T) {
	runScenario(t, firms+fromTen+"revenue = \"x^2\"").mustFail(t, "x^2", "revenue", "not concave", `"best_move"`)
}

func TestAStrongTrapDoesNotDependOnUnits(t *testing.T) {
	// Many short steps are each worthwhile, but with power 2 one long one is not.
	const trap = "a.agents/trap"
	for _, unit := range []string{"1", "1e-12", "1e6"} {
		for ratio, want := range map[string]string{"0.5": "strong", "2": "weak"} {
			got := runScenario(t, "params.unit = "+unit+"\n"+firms+"convex_cost = \"unit*(x - 20)^2\"\n"+fromTen+
				"decide = { resistance = \""+ratio+"*unit\", tolerance = \"1e-6*min(1, unit)\" }", trap)
			if got.err != nil || got.words[trap][0] != want {
				t.Errorf("unit %s, ratio %s: %v, %v, want %s", unit, ratio, got.err, got.words, want)
			}
		}
	}
}

// BenchmarkKinks has firms whose price swings, and who often stand on a kink that is written with if.
func BenchmarkKinks(b *testing.B) {
	for name, cost := range map[string]string{
		"max":      "max(x, 1.5*x - 12.5)",
		"straight": "if(x < 25, x, 1.5*x - 12.5)",
		"curved":   "if(x^2 < 625, x, 1.5*x - 12.5)",
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				got := runScenario(b, `periods = 50
world.price = "9 + sin(t/3)"
output = { traps = "off", transitions = "none", agents = "none" }
`+firms+`size = 10000
traits.skill = "uniform(0.6, 1.8)"
revenue = "price*skill*sqrt(x)"
state.x = { start = "uniform(10, 60)", min = 0, down = 2 }
decide.resistance = 0.02
convex_cost = "`+cost+`"`)
				if got.err != nil {
					b.Fatal(got.err)
				}
			}
		})
	}
}
