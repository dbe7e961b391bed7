package engine

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// textbook is a problem with a closed form, in the states x and y.
type textbook struct {
	name        string
	payoff      string // a need; or for a firm, revenue | convex_cost | concave_cost
	start, want []float64
	limits      string // "free" for no bounds; else states are at least 0, and this may be a constraint
}

func at(x ...float64) []float64 { return x }

var needProblems = []textbook{
	{"bliss point", "(x - 5)^2", at(1), at(5), "free"},
	{"bliss point from zero", "(x - 5)^2", at(0), at(5), ""},
	{"bliss point at zero", "x^2", at(3), at(0), "free"},
	{"bliss point with an offset", "(x - 5)^2 + 1e6", at(1), at(5), "free"},
	{"corner", "(x + 2)^2", at(4), at(0), ""},
	{"quasilinear log", "x/4 - log(x)", at(1), at(4), ""},
	{"quasilinear root", "x - 6*sqrt(x)", at(1), at(9), ""},
	{"root from its corner", "x - 6*sqrt(x)", at(0), at(9), ""},
	{"guarded root", "x - if(x > 0, 6*sqrt(x), 0)", at(0), at(9), ""},
	{"economic order quantity", "18/x + x/2", at(1), at(6), ""},
	{"Baumol and Tobin", "50/x + 0.5*x + 3", at(30), at(10), ""},
	{"constant absolute risk aversion", "exp(-x) + x/10", at(0), at(math.Ln10), ""},
	{"mean and variance", "x^2 - 0.8*x", at(1), at(0.4), ""},
	{"Kelly's bet", "-0.6*log(1 + x) - 0.4*log(1 - x)", at(0.5), at(0.2), ""},
	{"effort", "x^3/3 - 4*x", at(1), at(2), ""},
	{"entropy", "x*log(x)", at(0), at(1 / math.E), ""},
	{"absolute loss", "abs(x - 3)", at(0.7), at(3), "free"},
	{"loss aversion", "if(x < 5, 2*(5 - x), 0.5*(x - 5))", at(1.3), at(5), "free"},
	{"newsvendor", "max(3*(4 - x), x - 4)", at(9.1), at(4), ""},
	{"median of three", "abs(x - 1) + abs(x - 2) + abs(x - 7)", at(5.3), at(2), "free"},
	{"two bliss points", "(x - 2)^2 + 3*(y - 4)^2", at(1, 1), at(2, 4), "free"},
	{"complements in loss", "(x - 2)^2 + (x - y)^2", at(5, 1), at(2, 2), "free"},
	{"Cobb-Douglas", "-0.3*log(x) - 0.7*log(y)", at(1, 1), at(3, 3.5), "x + 2*y <= 10"},
	{"Cobb-Douglas on the budget", "-log(x) - log(y)", at(1, 9), at(5, 5), "x + y == 10"},
	{"Stone and Geary", "-log(x - 1) - log(y)", at(2, 1), at(5.5, 4.5), "x + y <= 10"},
	{"constant elasticity", "-sqrt(x) - 2*sqrt(y)", at(1, 1), at(2, 8), "x + y <= 10"},
	{"smoothing", "1/x + 1/y", at(1, 8), at(4.5, 4.5), "x + y == 9"},
	{"discounted consumption", "-log(x) - 0.5*log(y)", at(1, 1), at(4, 2.2), "x + y/1.1 <= 6"},
	{"perfect substitutes", "-x - 3*y", at(1, 1), at(0, 5), "x + 2*y <= 10"},
	{"Leontief", "-min(x, 2*y)", at(1, 3), at(6, 3), "x + y <= 9"},
	{"quasilinear budget", "-2*log(x) - y", at(1, 1), at(2, 6), "x + y <= 8"},
	{"labour and leisure", "-log(x) - 2*log(y)", at(2, 2), at(8, 8), "x/2 + y <= 12"},
	{"logit shares", "x*log(x) + y*log(y) - x", at(1, 0), at(1/(1+1/math.E), 1/(1+math.E)), "x + y == 1"},
	{"least variance", "4*x^2 + y^2", at(0.9, 0.1), at(0.2, 0.8), "x + y == 1"},
	{"warm glow", "-log(x) - 0.25*log(1 + y)", at(3, 3), at(8, 1), "x + y <= 9"},
	{"a steep corner", "1/(5 + x^0.9)", at(0), at(9), "x <= 9"},
	{"satiation inside the budget", "(x - 1)^2 + (y - 2)^2", at(3, 3), at(1, 2), "x + y <= 9"},
}

// At the origin this gains only in the second order, so a resistance with power 2 can rightly make that a trap.
var withoutCosts = append(slices.Clip(needProblems),
	textbook{"Cobb-Douglas as a product", "-x*y", at(0, 0), at(5, 5), "x + y <= 10"})

var firmProblems = []textbook{
	{"root revenue", "10*sqrt(x) | x | 0", at(1), at(25), ""},
	{"root revenue from nothing", "10*sqrt(x) | x | 0", at(0), at(25), ""},
	{"guarded revenue", "if(x > 0, 10*sqrt(x), 0) | x | 0", at(0), at(25), ""},
	{"log revenue", "6*log(x) | 2*x | 0", at(9), at(3), ""},
	{"power revenue", "4*x^0.75 | 1.5*x | 0", at(5), at(16), ""},
	{"price taker", "8*x | x^2 | 0", at(0), at(4), ""},
	{"cubic cost", "12*x | x^3 | 0", at(5), at(2), ""},
	{"monopoly", "(20 - x)*x | 4*x | 0", at(1), at(8), ""},
	{"monopoly with rising cost", "(20 - x)*x | x^2 | 0", at(9), at(5), ""},
	{"monopsony", "10*x | (2 + x)*x | 0", at(1), at(4), ""},
	{"constant elasticity of demand", "6*x^(2/3) | 2*x | 0", at(1), at(8), ""},
	{"shut down", "x | 2*x + x^2 | 0", at(5), at(0), ""},
	{"large profit", "1e9 + 8*x | x^2 | 0", at(1), at(4), ""},
	{"overtime", "3*x | x + 4*max(0, x - 8) | 0", at(1.3), at(8), ""},
	{"limited demand", "5*min(x, 6) | 2*x | 0", at(0.7), at(6), ""},
	{"tax bracket", "10*sqrt(x) | if(x < 16, x, 16 + 2*(x - 16)) | 0", at(3), at(16), ""},
	{"learning curve", "7*x | x^2/2 | 12*log(1 + x)", at(3), at(5), ""},
	{"volume discount", "5*x | x^2/2 | 4*sqrt(x)", at(2), at(4), ""},
	{"capacity", "3*x | x | 0", at(1), at(7), "2*x <= 14"},
	{"two inputs", "8*x^0.25*y^0.25 | x + y | 0", at(1, 2), at(4, 4), ""},
	{"two markets", "(10 - x)*x + (6 - y)*y | 2*(x + y) | 0", at(1, 1), at(4, 2), ""},
	{"two plants", "12*(x + y) | x^2 + 2*y^2 | 0", at(1, 1), at(6, 3), ""},
	{"a shared capacity", "(10 - x)*x + (6 - y)*y | 0 | 0", at(1, 1), at(3, 1), "x + y <= 4"},
	{"fixed proportions", "12*sqrt(min(x, y)) | x + 2*y | 0", at(1, 2), at(4, 4), ""},
}

// units multiplies a problem's states and its payoff.
type units struct{ state, payoff float64 }

var stateName = regexp.MustCompile(`\b[xy]\b`)

func (p textbook) toml(dynamic string, u units) string {
	rescaled := func(formula string) string {
		return stateName.ReplaceAllString(formula, fmt.Sprintf("($0/%g)", u.state))
	}
	kind, decide, _ := strings.Cut(dynamic, " ")
	toml := fmt.Sprintf("[output]\ntransitions = 0\ntraps = \"search\"\n[agents.a]\nmodel = %q\ndecide = { %s }\n",
		kind,
		decide)
	keys := []string{"needs.u"}
	if kind == "firm" {
		keys = []string{"revenue", "convex_cost", "concave_cost"}
	}
	for i, part := range strings.Split(p.payoff, "|") {
		toml += fmt.Sprintf("%s = \"%g*(%s)\"\n", keys[i], u.payoff, rescaled(part))
	}
	bound := ", min = 0"
	if p.limits == "free" {
		bound = ""
	} else if p.limits != "" {
		toml += fmt.Sprintf("constraints = [%q]\n", rescaled(p.limits))
	}
	for j, start := range p.start {
		toml += fmt.Sprintf("state.%c = { start = %e%s }\n", "xy"[j], start*u.state, bound)
	}
	return toml
}

// An agent ends at the closed form, or else it is not settled and a warning says why, or its trap is refuted.
func TestTextbookProblemsAreRightOrSaySo(t *testing.T) {
	allUnits := []units{{1, 1}, {1e4, 1}, {1e-4, 1}, {1, 1e-8}, {1e4, 1e4}}
	if testing.Short() {
		allUnits = allUnits[:2]
	}
	for dynamic, problems := range map[string][]textbook{
		`selfreg dynamic = "steepest_descent"`:                      withoutCosts,
		`selfreg dynamic = "subgradient"`:                           withoutCosts,
		`satisficing dynamic = "trust_region"`:                      withoutCosts,
		`satisficing curvature = "hessian", search = "exact"`:       withoutCosts,
		`satisficing dynamic = "proximal_scalarization"`:            needProblems,
		`firm dynamic = "dc_proximal"`:                              firmProblems,
		`firm dynamic = "dc_proximal", resistance = 0`:              firmProblems,
		`firm dynamic = "best_move"`:                                firmProblems[:19],
		`firm dynamic = "best_move", power = 1, resistance = 1e-15`: firmProblems,
	} {
		t.Run(dynamic, func(t *testing.T) {
			t.Parallel()
			solved := 0
			for _, p := range problems {
				for _, u := range allUnits {
					o, right := run(t, p.toml(dynamic, u)), true
					for j, want := range p.want {
						got := o.numbers("a.agents", "x_"+"xy"[j:j+1])[0] / u.state
						right = right && math.Abs(got-want) <= 0.01*max(1, want)
					}
					status := o.cells("a.agents", "status")
					refuted := o.cells("a.agents", "trap_evidence") == "refuted"
					if !right && !refuted && (status == "settled" || len(o.Warnings) == 0) {
						t.Errorf("%s in the units %v: %s at x = %s, with the warnings %q", p.name, u, status,
							o.cells("a.agents", "x_x"), o.Warnings)
					}
					solved += count(right && u == allUnits[0])
				}
			}
			if 2*solved < len(problems) {
				t.Errorf("only %d of %d problems were solved in their own units", solved, len(problems))
			}
		})
	}
}
