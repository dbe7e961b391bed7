package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var rosenbrock = problem{measures: `valley = "10*(b - a^2)"
along = "a"`, calibrate: `fit = { a = { from = -2, to = 2 }, b = { from = -2, to = 3 } }
targets = { valley = { value = 0, se = 0.01 }, along = { value = -1, se = 0.01 } }`}

func TestHardSearches(t *testing.T) {
	for name, c := range map[string]struct {
		problem
		want []float64
	}{
		"Rosenbrock's valley": {rosenbrock, []float64{-1, 1}},
		"Freudenstein and Roth, with a false minimum": {problem{measures: `m = "a + ((5 - b)*b - 2)*b"
n = "a + ((b + 1)*b - 14)*b"`, calibrate: `fit = { a = { from = -20, to = 20 }, b = { from = -10, to = 10 } }
targets = { m = { value = 13, se = 0.1 }, n = { value = 29, se = 0.1 } }`}, []float64{5, 4}},
		"Box's three exponentials": {problem{measures: `m = "exp(-0.1*a) - exp(-0.1*b) - c*(exp(-0.1) - exp(-1))"
n = "exp(-0.4*a) - exp(-0.4*b) - c*(exp(-0.4) - exp(-4))"
o = "exp(-0.7*a) - exp(-0.7*b) - c*(exp(-0.7) - exp(-7))"
p = "exp(-a) - exp(-b) - c*(exp(-1) - exp(-10))"`, calibrate: `fit.a = { from = 0, to = 4 }
fit.b = { from = 5, to = 20 }
fit.c = { from = 0, to = 5 }
targets.m = { value = 0, se = 1e-4 }
targets.n = { value = 0, se = 1e-4 }
targets.o = { value = 0, se = 1e-4 }
targets.p = { value = 0, se = 1e-4 }`}, []float64{1, 10, 1}},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range int64(20) {
				r := c.fit(t, seed)
				for i, want := range c.want {
					near(t, fmt.Sprint("seed ", seed, ": ", r.Params[i].Name), r.Estimates[i].Value, want, 1e-3)
				}
				wantNoNotes(t, r)
			}
		})
	}
}

func TestAParamWithAStepTakesOnlyItsMultiples(t *testing.T) {
	r := problem{size: `"if(a < 1, 1, a)"`, measures: `m = "crowd.sum(1)"`,
		calibrate: "fit.a = { from = 1, to = 40.5, step = 1 }\ntargets.m = { value = 17.2, se = 2 }"}.fit(t, 1)
	near(t, "the estimate", r.Estimates[0].Value, 17, 0)
	near(t, "its se", r.Estimates[0].SE, 2, 1e-9)
	wantNoNotes(t, r)
}

func TestWorkersChangeNothing(t *testing.T) {
	spec := problem{size: "50", measures: `m = "crowd.mean(u < a) + 0.1*shock"
n = "sqrt(b - 0.2)*a"`, calibrate: fitAB + `replicates = 3
targets = { m = { value = 0.4, se = 0.01 }, n = { value = 0.2, se = 0.01 } }`}.spec(t)
	var first string
	for _, workers := range []int{1, 2, 7} {
		r, err := Fit(t.Context(), spec, Options{Seed: 5, Workers: workers})
		if err != nil {
			t.Fatal(err)
		}
		first = cmp.Or(first, printed(r))
		if printed(r) != first {
			t.Errorf("%d workers give other results than 1", workers)
		}
	}
}

func printed(r *Result) string {
	text := fmt.Sprint(r.Notes)
	for _, t := range r.tables() {
		text += fmt.Sprint(*t.rows(r))
	}
	return text
}

func TestAnyModelAndBudgetEndsWithinItsLimits(t *testing.T) {
	formulas := []string{
		"a", "a*b", "a + b + c", "floor(5*a)", "sqrt(b - 0.5)", "1", "shock + c", "1/(a - b)", "exp(700*c)", "1e-300*a",
		"log(shock + a)", "sin(90*a*c)",
	}
	rapid.Check(t, func(rt *rapid.T) {
		formula := rapid.SampledFrom(formulas)
		r := problem{
			measures: fmt.Sprintf("m = %q\nn = %q", formula.Draw(rt, "m"), formula.Draw(rt, "n")),
			calibrate: rapid.SampledFrom([]string{fitA, fitAB, fitABC}).Draw(rt, "fit") + fmt.Sprintf(
				"budget = %d\ntargets = { m = { value = %g, se = %g }, n = { value = 0.5, se = 0.1 } }",
				rapid.IntRange(1, 150).Draw(rt, "budget"), rapid.Float64Range(-1, 2).Draw(rt, "value"),
				math.Pow10(rapid.IntRange(-12, 3).Draw(rt, "digits"))),
		}.fit(t, 1)
		for _, e := range r.Estimates {
			if e.Note == "" && !(e.SE > 0 && e.Low <= e.Value && e.Value <= e.High) {
				rt.Fatalf("no interval and no reason: %+v", e)
			}
		}
		printed(r)
	})
}

func TestTheProfilePassesThroughTheEstimateAndSpansTheRange(t *testing.T) {
	r := rosenbrock.fit(t, 1)
	for i, line := range r.Profiles {
		if !slices.Contains(line, r.Best) || len(line) < 10 || line[0].Values[i] != r.Params[i].From ||
			line[len(line)-1].Values[i] != r.Params[i].To {
			t.Errorf("the profile of %s has %d points", r.Params[i].Name, len(line))
		}
		for _, trial := range line {
			near(t, "the other param", trial.Values[1-i], r.Best.Values[1-i], 0)
		}
	}
}

func BenchmarkSearch(b *testing.B) {
	spec := rosenbrock.spec(b)
	for b.Loop() {
		if _, err := Fit(b.Context(), spec, Options{Seed: 1}); err != nil {
			b.Fatal(err)
		}
	}
}

// A measure of distance from a person's data has a floor above its target of 0, and no slope there.
func TestOneParamSettlesAtTheFloorOfAMeasure(t *testing.T) {
	const miss = "exp(-3*a*id/50) - exp(-0.9*id/50) - 0.01*(u - 0.5)"
	for _, measure := range []string{
		"sqrt(crowd.mean((" + miss + ")^2))", "crowd.mean(abs(" + miss + "))", "max(a - 0.3, 3*(0.3 - a)) + 0.01",
	} {
		p := oneParam(measure, 0, 1e-4)
		p.size, p.calibrate = "100", p.calibrate+"\nbudget = 150"
		for seed := range int64(20) {
			e := p.fit(t, seed).Estimates[0]
			near(t, measure, e.Value, 0.3, 0.002)
			if strings.Contains(e.Note, "unfinished") || seed == 0 && e.Note != "at a turning point" {
				t.Errorf("%s, seed %d: %+v", measure, seed, e)
			}
		}
	}
}

func TestTwoParamsAtTheFloorOfTheirMeasuresAreFinished(t *testing.T) {
	p := problem{
		measures:  `m = "exp(3*a) - 3*exp(0.9)*a + 1"` + "\n" + `n = "exp(3*b) - 3*exp(1.8)*b + 6"`,
		calibrate: fitAB + "budget = 200\ntargets = { m = { value = 0, se = 0.01 }, n = { value = 0, se = 0.01 } }",
	}
	for seed := range int64(20) {
		e := p.fit(t, seed).Estimates
		isAccurate := math.Abs(e[0].Value-0.3) < 0.005 && math.Abs(e[1].Value-0.6) < 0.005
		if isAccurate && strings.Contains(e[0].Note, "unfinished") {
			t.Errorf("seed %d: %+v", seed, e)
		}
	}
}
