package calibrate

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

const twoTargets = "targets = { m = { value = 0.3, se = 0.01 }, n = { value = 0.09, se = 0.01 } }"

func TestParamsThatMoveNothingAreNotIdentified(t *testing.T) {
	r := problem{measures: "m = \"a\"\nn = \"a^2\"\nother = \"b\"", calibrate: fitABC + twoTargets}.fit(t, 1)
	wantUnidentified(t, r, 1, 2)
	wantNote(t, r, "b is not identified: no target responds to it between 0 and 1")
	wantNote(t, r, "c is not identified: no formula uses it")
	near(t, "a", r.Estimates[0].Value, 0.3, 1e-4)
	near(t, "its se", r.Estimates[0].SE, 0.01/math.Sqrt(1+0.6*0.6), 1e-6)
}

func TestParamsThatActTogetherAreNotIdentified(t *testing.T) {
	for name, p := range map[string]problem{
		"a sum":           {measures: "m = \"a + b\"\nn = \"(a + b)^2\""},
		"a product":       {measures: "m = \"a*b\"\nn = \"(a*b)^2\""},
		"a curved ridge":  {measures: "m = \"a*exp(b)/2\"\nn = \"(a*exp(b)/2)^2\""},
		"a blurred ridge": {size: "1000", measures: "m = \"crowd.mean(u < a*b)\"\nn = \"crowd.mean(u < (a*b)^2)\""},
	} {
		t.Run(name, func(t *testing.T) {
			p.measures += "\no = \"2*c\""
			p.calibrate = fitABC + strings.Replace(twoTargets, "{ m", "{ o = { value = 1, se = 0.01 }, m", 1)
			for seed := range int64(10) {
				r := p.fit(t, seed)
				for _, e := range r.Estimates[:2] {
					if !strings.Contains(e.Note, "identified") {
						t.Errorf("seed %d: not flagged: %+v", seed, e)
					}
				}
				near(t, "the se of the param outside the ridge", r.Estimates[2].SE, 0.005, 1e-6)
			}
		})
	}
}

func TestFewerTargetsThanParams(t *testing.T) {
	r := problem{measures: `m = "a*b"`, calibrate: fitAB + "targets.m = { value = 0.3, se = 0.01 }"}.fit(t, 1)
	wantUnidentified(t, r, 0, 1)
	wantNote(t, r, "a is not identified: b can make up for a change in it")
	if len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "1 target cannot identify 2 params") {
		t.Errorf("warnings: %q", r.Warnings)
	}
}

func TestAParamOutsideAProvedRidgeKeepsItsStandardError(t *testing.T) {
	p := problem{
		measures:  "m = \"a*b + c\"\nn = \"(a*b)^3 - c\"",
		calibrate: fitABC + "targets = { m = { value = 0.8, se = 0.01 }, n = { value = -0.473, se = 0.01 } }",
	}
	for seed := range int64(10) {
		r := p.fit(t, seed)
		wantUnidentified(t, r, 0, 1)
		near(t, "the se of c", r.Estimates[2].SE, 0.01*math.Hypot(1, 0.27)/1.27, 2e-4)
	}
}

func TestCorrelatedEstimatesAreStillIdentified(t *testing.T) {
	r := problem{measures: "m = \"a + b\"\nn = \"a + 1.1*b\"",
		calibrate: fitAB + "targets = { m = { value = 1, se = 0.001 }, n = { value = 1.05, se = 0.001 } }"}.fit(t, 1)
	near(t, "the se of b", r.Estimates[1].SE, 0.01*math.Sqrt2, 1e-9)
	wantNoNotes(t, r)
}

func oneParam(measure string, value, se float64) problem {
	return problem{
		measures:  fmt.Sprintf("m = %q", measure),
		calibrate: fitA + fmt.Sprintf("targets.m = { value = %g, se = %g }", value, se),
	}
}

func TestPlateausSecondValleysAndWeakTargets(t *testing.T) {
	for seed := range int64(10) {
		wantUnidentified(t, oneParam("min(a, 0.5)", 0.5, 0.001).fit(t, seed), 0)
		wantUnidentified(t, oneParam("floor(10*a)", 4, 0.01).fit(t, seed), 0)
		wantNote(t, oneParam("(a - 0.5)^2", 0.09, 0.001).fit(t, seed), "a is not identified uniquely")
		wantNote(t, oneParam("a", 0.5, 0.2).fit(t, seed), "a is weakly identified")
		wantNote(t, oneParam("a", 0.5, 1).fit(t, seed), "a is not identified within its range")
	}
}

func TestTheUnitsOfAParamChangeNoFinding(t *testing.T) {
	for _, unit := range []float64{1e-9, 1e-3, 1e9} {
		r := problem{measures: fmt.Sprintf(`m = "a/%g"`, unit),
			calibrate: fmt.Sprintf("fit.a = { from = 0, to = %g }\ntargets.m = { value = 0.5, se = 0.05 }",
				unit)}.fit(t, 1)
		near(t, "the se", r.Estimates[0].SE/unit, 0.05, 1e-9)
		wantNoNotes(t, r)
	}
}

func TestBounds(t *testing.T) {
	for _, c := range []struct {
		target, estimate float64
		note             string
	}{
		{-0.5, 0, "on its lower bound"}, {0, 0, "on its lower bound"}, {0.01, 0.01, "near its lower bound"},
		{0.05, 0.05, ""}, {1, 1, "on its upper bound"}, {1.01, 1, "on its upper bound"},
	} {
		e := oneParam("a", c.target, 0.01).fit(t, 1).Estimates[0]
		near(t, "the estimate", e.Value, c.estimate, 1e-6)
		near(t, "its se", e.SE, 0.01, 1e-9)
		if e.Note != c.note || math.IsNaN(e.Low) != strings.HasPrefix(c.note, "on") {
			t.Errorf("for a target of %g: %+v", c.target, e)
		}
	}
}

func TestTargetsOutOfReach(t *testing.T) {
	wantNote(t, oneParam("a", 2, 0.01).fit(t, 1),
		"cannot reach the target m within the bounds: the best fit gives 1 against 2, a miss of 100 standard errors")
	wantNote(t, oneParam("(a - 0.5)^2", -1, 0.01).fit(t, 1), "cannot reach the target m within the bounds")
	wantNote(t, oneParam("a > 0.5", 0.5, 0.01).fit(t, 1), "though points on both sides of it were tried")
	r := problem{measures: "m = \"a\"\nn = \"a\"", calibrate: fitA + twoTargets}.fit(t, 1)
	wantNote(t, r, "cannot reach the target n together with the others")
	wantNote(t, r, "The data reject the model")
}

func TestFailingPointsAreBadPoints(t *testing.T) {
	r := oneParam("sqrt(a - 0.5)", 0.4, 0.01).fit(t, 1)
	near(t, "the estimate", r.Estimates[0].Value, 0.66, 1e-5)
	wantNote(t, r, "the measure m is undefined")

	r = oneParam("a + 0*sqrt(a - 0.5) + 1e-9*sqrt(a - 0.5)", 0.3, 0.01).fit(t, 1)
	near(t, "the estimate at the edge", r.Estimates[0].Value, 0.5, 1e-3)
	wantNote(t, r, "a lies next to values at which the model fails")

	r = oneParam("sqrt(0.0001 - (a - 0.3)^2) + a", 0.305, 0.001).fit(t, 1)
	near(t, "the loss on a small island", r.Best.loss(), 0, 1e-3)

	r = oneParam("log(-1 - a)", 0, 1).fit(t, 1)
	if r.Best != nil || r.Estimates != nil {
		t.Errorf("an estimate where all fails: %+v", r.Estimates)
	}
	wantNote(t, r, "failed at every point")
}

func TestASmallBudgetNeverPassesOffARoughEstimate(t *testing.T) {
	for budget := 1; budget <= 80; budget++ {
		p := rosenbrock
		p.calibrate += fmt.Sprint("\nbudget = ", budget)
		r := p.fit(t, int64(budget))
		if e := r.Estimates[0]; e.Note == "" && !(e.Low < -1 && -1 < e.High) ||
			strings.Contains(fmt.Sprint(r.Notes), "cannot reach") {
			t.Errorf("budget %d: %+v, %q", budget, e, r.Notes)
		}
	}
}
