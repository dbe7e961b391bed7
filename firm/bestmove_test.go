package firm_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/worthwhile-sim/worthwhile/sim"
)

const (
	bestMove = "decide.dynamic = \"best_move\"\n"
	pathX    = "a.transitions/x_x"
)

// swinging is firms of one state and concave profit, whose costs and steps differ.
const swinging = `periods = 12
world.price = "1 + 0.4*sin(t)"
` + firms + bestMove + `size = 300
traits.skill = "uniform(2, 4)"
traits.ratio_ = "choice(0, 0.002, 0.05, 0.3)"
traits.power_ = "choice(1, 2, 1.5, 0.5)"
traits.step_ = "choice(0, 1, 0.1, 7)"
traits.fixed_ = "choice(0, 0.5, 6)"
state.x = { start = "choice(0, uniform(0, 90))", min = 0, max = 100, step = "step_", fixed = "fixed_", down = 2 }
decide.resistance = "ratio_"
decide.power = "power_"
`

func TestTheFastPathAgreesWithTheOptimiser(t *testing.T) {
	const criticality = "a.transitions/criticality"
	unbounded := strings.Replace(swinging, "max = 100, ", "", 1)
	// Half of these firms have neither steps nor fixed costs.
	fewer := strings.NewReplacer("size = 300", "size = 40", "0, 1, 0.1, 7", "0, 0, 0, 1", "0, 0.5, 6", "0, 0, 6",
		"1, 2, 1.5, 0.5", "1, 2, 1.5").Replace(swinging)
	twoStates := fewer + "state.y = { start = 20, min = 0, max = 100, up = 0.5 }\n"
	for _, c := range []struct {
		toml, profit string
		accuracy     float64
	}{
		{swinging, "price*skill*x^0.7 - x", 1e-7},
		{swinging, "price*skill*log(1 + x) - x/9 - max(0, x - 21)/9", 1e-7},
		{unbounded, "price*skill*x^0.7 - x - 0.5*log(1 + x)", 1e-6},           // one peak for all
		{unbounded, "price*skill*x^0.7 - 0.6*x - 12*log(1 + x/3)", 1e-6},      // two peaks for most
		{swinging, "price*skill*x^0.7 - x - (id - 150)*sqrt(x + 2)/40", 1e-6}, // some of each kind
		{fewer + "constraints = [\"2*x <= 80\"]\n", "price*skill*x^0.7 - x", 1e-6},
		{twoStates, "2*price*skill*x^0.4*y^0.3 - x - y", 2e-3}, // the optimiser stops when its gain is exact,
		{twoStates + "constraints = [\"x + y <= 60\"]\n", "2*price*skill*x^0.4*y^0.3 - x - y - max(0, x - 21)/9", 2e-3},
	} {
		// The wave is too small to change any profit, but its form shows no curvature.
		fast := runScenario(t, c.toml+fmt.Sprintf("profit = %q\n", c.profit), pathX, criticality)
		plain := runScenario(t, c.toml+fmt.Sprintf("profit = %q\n", c.profit+" + 1e-200*sin(x)"), pathX, criticality)
		if fast.err != nil || plain.err != nil {
			t.Fatal(fast.err, plain.err)
		}
		agree := func(a, b float64) bool { return !(math.Abs(a-b) > c.accuracy) }
		for _, column := range []string{pathX, criticality} {
			if !slices.EqualFunc(fast.numbers[column], plain.numbers[column], agree) {
				t.Errorf("%s: %s differs", c.profit, column)
			}
		}
	}
}

func TestAnEdgeOfProfitsDomainDoesNotStopTheBestMove(t *testing.T) {
	const x, y = "state.x = { start = 1, min = 0, max = 30 }\n", "state.y = { start = 1, min = 0, max = 30 }\n"
	for _, c := range []struct {
		states, profit string
		gain           float64
	}{
		{x + y, "x + 2*y - y^2/8 - 1e-9*(3 - x)^1.5", 11 - 2.875},                              // at (3, 8)
		{x + y, "x + 2*y - y^2/8 + off*sqrt(3 - x)", 11 - 2.875},                               // likewise
		{x + y, "-9*x + 2*y - y^2/8 + off*log(x)", 8 + 7.125},                                  // toward (0, 8)
		{x, "7*x - x^2 + off*sqrt((x - 2)*(x - 4))", 12 - 6},                                   // at 4, beyond the hole
		{x, "7*x - x^2 + off*sqrt((x - 3)*(x - 6))", 12 - 6},                                   // at 3, before it
		{"state.x = { start = 0, step = 1 }\n", "7.2*x - x^2 + off/(x - 3) + off/(x - 4)", 11}, // at 5
	} {
		const criticality = "a.transitions/criticality"
		got := runScenario(t, fmt.Sprintf("periods = 1\noutput.traps = \"off\"\n%s%straits.off = \"0*id\"\n"+
			"decide.resistance = 0\nprofit = %q", firms+bestMove, c.states, c.profit), criticality)
		if got.err != nil {
			t.Fatal(c.profit, got.err)
		}
		if gain := got.numbers[criticality][1]; !(math.Abs(gain-c.gain) < 1e-4) {
			t.Errorf("%s: the move gains %v, want %v", c.profit, gain, c.gain)
		}
	}
}

func TestAFirmsMovesDoNotDependOnItsNeighbours(t *testing.T) {
	const agents = "a.transitions/agent"
	const bounded = `periods = 60
world.price = "1 + sin(t)/50"
` + firms + bestMove + `size = 20
profit = "3*price*x^0.7 - 1.7*x + 0.008*x^2"
state.x = { start = "uniform(1, 9)", min = 0, max = "if(id == 7, %s, 30)" }
decide.resistance = 0.02`
	for _, c := range []struct{ toml, usual, other string }{
		{swinging + `profit = "price*skill*x^if(id == 7, %s, 0.7) - x"`, "0.7", "1.2"},
		{bounded, "30", "33"},
	} {
		path := func(seventh string) (xs []float64) {
			got := runScenario(t, fmt.Sprintf(c.toml, seventh), pathX, agents)
			for row, id := range got.numbers[agents] {
				if id != 7 {
					xs = append(xs, got.numbers[pathX][row])
				}
			}
			return xs
		}
		if alike := path(c.usual); len(alike) < 1000 || !slices.Equal(alike, path(c.other)) {
			t.Errorf("one firm with %s in place of %s changed the others' paths", c.other, c.usual)
		}
	}
}

func TestTheLedgerAndTrapOfALumpyMove(t *testing.T) {
	want := map[string][]float64{
		// From 0 the net gain is 12y − y² − 2(y + 3), which is greatest at 5.
		pathX: {0, 5, 5}, "a.transitions/motivation": {35, 0}, "a.transitions/resistance": {8, 0},
		"a.transitions/criticality": {19, 0}, "a.transitions/inconvenience": {8},
		// From 5 the only gain is 1, at 6, for a resistance of 4.
		"a.agents/trap_threshold": {0.25},
	}
	words := map[string]string{
		"a.transitions/evidence": "proved", "a.agents/trap": "strong", "a.agents/trap_evidence": "proved",
	}
	got := runScenario(t, firms+bestMove+`profit = "12*x - x^2"
state.x = { start = 0.3, step = 1, fixed = 3 }
decide.resistance = 2
decide.power = 1`, slices.Concat(slices.Collect(maps.Keys(want)), slices.Collect(maps.Keys(words)))...)
	if got.err != nil || len(got.Warnings) > 0 {
		t.Fatal(got.err, got.Result)
	}
	for column, numbers := range want {
		cells := slices.DeleteFunc(got.numbers[column], math.IsNaN)
		if !slices.EqualFunc(cells, numbers, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("%s is %v, want %v", column, cells, numbers)
		}
	}
	for column, word := range words {
		if !slices.Contains(got.words[column], word) {
			t.Errorf("%s is %q, want %s", column, got.words[column], word)
		}
	}
}

func TestHowBestMovesEnd(t *testing.T) {
	const status, trap, escape = "a.agents/status", "a.agents/trap", "a.agents/escape_x"
	const whole = "profit = \"12*x - x^2\"\nstate.x = { start = 0, step = 1 }\n"
	const free = "decide.resistance = 0\n"
	for _, c := range [][2]string{
		{whole + "decide.resistance = 2", "settled weak 5 NaN"}, // 2 × 5² is more than it gains in all
		{whole + free + "decide.tolerance = 40", "settled none 0 6"},
		{whole + `decide.resistance = "if(t < 5, 99, 0)"`, "settled strong 6 NaN"},
		{"profit = \"x\"\nstate.x = 1\ndecide.power = 1", "diverged none 1 NaN"},
		{"profit = \"x^3\"\nstate.x = 0\ndecide.resistance = 50", "diverged none 0 NaN"},
		{sizes + "concave_cost = \"if(x > 0, 30, 0)\"\nstate.x = { start = 0, min = 0 }", "settled strong 0 NaN"},
		{sizes + "concave_cost = \"3*(x != last(x))\"\nstate.x = { start = 20, min = 0 }", "settled strong 20 NaN"},
		{free + "profit = \"x - if(x - 1, 3, 0)\"\nstate.x = { start = 1, max = 5 }", "settled strong 5 NaN"},
		{"profit = \"x\"\nstate.x = { start = 9, step = 2, max = \"max(5, 9 - t)\" }", "settled strong 4 NaN"},
		{"profit = \"-(x - 7)^2\"\nstate.x = { start = 7, step = \"if(t < 5, 1, 4)\" }", "settled strong 8 NaN"},
	} {
		body, want := c[0], c[1]
		got := runScenario(t, "periods = 20\n"+firms+bestMove+body, status, trap, finalX, escape)
		if got.err != nil {
			t.Fatal(body, got.err)
		}
		if end := fmt.Sprintf("%s %s %v %v", got.words[status][0], got.words[trap][0], got.numbers[finalX][0],
			got.numbers[escape][0]); end != want {
			t.Errorf("%s\nends as %s, want %s", body, end, want)
		}
	}
}

func TestRestDoesNotDependOnUnitsOrOffsets(t *testing.T) {
	const status, evidence = "a.agents/status", "a.agents/trap_evidence"
	for _, c := range []struct {
		profit, states string
		want           float64
	}{
		{"12*x - x^2", "state.x = { start = 0, step = 1 }", 6},
		{"12*x - x^2", "state.x = 0", 5.75},
		{"12*x - x^2 - 9*(x >= 5)", "state.x = { start = 0, step = 1 }", 4},
		{"12*x - x^2 - (x - y)^2", "state.x = { start = 0, step = 1 }\nstate.y = { start = 0, step = 2 }", 6},
	} {
		for _, form := range [][2]string{{"0", "1"}, {"1e11", "1"}, {"0", "1e-13"}, {"5", "1e-10"}, {"0", "1e13"}} {
			got := runScenario(t, fmt.Sprintf("params = { offset = %s, unit = %s }\n%s%s\n"+
				"profit = \"offset + unit*(%s)\"\ndecide.power = 1\ndecide.resistance = \"0.5*unit\"",
				form[0], form[1], firms+bestMove, c.states, c.profit), status, evidence, finalX)
			if got.err != nil || got.words[status][0] != "settled" || got.words[evidence][0] != "proved" ||
				math.Abs(got.numbers[finalX][0]-c.want) > 1e-3 {
				t.Errorf("%s with offset and unit %v: %v, %v", c.profit, form, got.words, got.err)
			}
		}
	}
}

func TestBadLumpsAreRefused(t *testing.T) {
	const profit = "profit = \"-x^2\"\n"
	for body, words := range map[string][]string{
		bestMove + profit + "state.x = { start = 1, step = -1 }":                  {"x.step", "at least 0"},
		bestMove + profit + "state.x = { start = 1, fixed = -1 }":                 {"x.fixed", "at least 0"},
		bestMove + profit + "state.x = 1\ndecide.power = 0":                       {"power", "above 0"},
		bestMove + profit + "state.x = { start = 1, step = 5, min = 1, max = 4 }": {"step", "multiple"},
		bestMove + "profit = \"log(x)\"\nstate.x = { start = 0.2, step = 1 }":     {"profit", "infinite at x = 0"},
		profit + "state.x = 1":                                   {"profit", "best_move"},
		"revenue = \"-x^2\"\nstate.x = { start = 1, step = 1 }":  {"step", "best_move"},
		"revenue = \"-x^2\"\nstate.x = { start = 1, fixed = 1 }": {"fixed", "best_move"},
		bestMove + profit + "constraints = [\"2*x - 2*y == 1\"]\n" +
			"state.x = { start = 1, step = 1 }\nstate.y = { start = 1, step = 1 }": {"step", "multiple"},
	} {
		runScenario(t, firms+body).mustFail(t, body, words...)
	}
}

// BenchmarkOneState compares the two dynamics on firms whose price swings.
func BenchmarkOneState(b *testing.B) {
	const agents, periods = 20_000, 50
	for _, c := range [][2]string{
		{"dc_proximal", ""}, {"best_move", ", step = 1, fixed = 2"},
	} {
		for _, power := range []int{1, 2} {
			s, err := sim.Parse(fmt.Sprintf(`periods = %d
world.price = "9 + sin(t/3)"
output = { traps = "off", transitions = "none", agents = "none" }
%ssize = %d
traits.skill = "uniform(0.8, 1.2)"
revenue = "price*skill*x^0.7"
convex_cost = "2*x"
state.x = { start = "uniform(10, 60)", min = 0, down = 2%s }
decide = { dynamic = %q, resistance = 0.02, power = %d }`, periods, firms, agents, c[1], c[0], power))
			if err != nil {
				b.Fatal(err)
			}
			b.Run(fmt.Sprintf("%s/power=%d", c[0], power), func(b *testing.B) {
				for b.Loop() {
					if _, err := s.Run(b.Context(), sim.Options{Workers: 1}); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*agents*periods), "ns/agent-period")
			})
		}
	}
}
