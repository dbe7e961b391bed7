package calibrate

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestALinearModelGivesWeightedLeastSquares(t *testing.T) {
	// X = [1 0; 0 1; 1 1] with weights 1, 1, 1/4 over 0.01², so (X'WX)⁻¹ = [5 -1; -1 5]/6 · 0.01².
	r := problem{measures: `m = "a"
n = "b"
both = "a + b"`, calibrate: fitAB + `targets.m = { value = 0.3, se = 0.01 }
targets.n = { value = 0.4, se = 0.01 }
targets.both = { value = 0.73, se = 0.02 }`}.fit(t, 1)
	for i, want := range []float64{0.305, 0.405} {
		e := r.Estimates[i]
		near(t, "the estimate", e.Value, want, 1e-5)
		near(t, "its se", e.SE, 0.01*math.Sqrt(5.0/6), 1e-9)
		near(t, "its interval", e.High-e.Low, 2*1.96*e.SE, 1e-6)
	}
	near(t, "z", r.Matches[2].Z, -1, 1e-3)
	near(t, "chi-squared", r.Test.Statistic, 1.5, 1e-6)
	near(t, "p", r.Test.P, math.Erfc(math.Sqrt(0.75)), 1e-6)
	wantNoNotes(t, r)
}

func TestCorrelatedTargets(t *testing.T) {
	for _, rho := range []float64{-0.5, 0, 0.8} {
		r := problem{measures: "m = \"a\"\nn = \"a\"",
			calibrate: fitA + fmt.Sprintf(`targets.m = { value = 0.5, se = 0.01 }
targets.n = { value = 0.51, se = 0.01, correlation.m = %g }`, rho)}.fit(t, 1)
		near(t, "the se of a mean of two", r.Estimates[0].SE, 0.01*math.Sqrt((1+rho)/2), 1e-9)
		near(t, "chi-squared of their difference", r.Test.Statistic, 1/(2-2*rho), 1e-6)
	}
}

func TestStandardErrorsIncludeSimulationNoise(t *testing.T) {
	for _, replicates := range []int{1, 4} {
		var variances []float64
		for seed := range int64(20) {
			r := problem{measures: `m = "a + 0.02*shock"`, calibrate: fitA +
				fmt.Sprintf("replicates = %d\ntargets.m = { value = 0.5, se = 0.01 }", replicates)}.fit(t, seed)
			near(t, "the loss under common random numbers", r.Best.Loss, 0, 1e-6)
			variances = append(variances, r.Estimates[0].SE*r.Estimates[0].SE)
		}
		want := 0.01*0.01 + 0.02*0.02/float64(replicates)
		near(t, "the mean variance", stat.Mean(variances, nil), want, 0.15*want)
	}
}

func TestIntervalsCoverTheTruthOfAStaircase(t *testing.T) {
	// A share of 100 agents moves in stairs of 10 standard errors. Its noise is binomial.
	const studies = 100
	covered, flagged := 0, 0
	var errors []float64
	for seed := range int64(studies) {
		r := problem{size: "100", measures: `m = "crowd.mean(u < a)"`,
			calibrate: fitA + "budget = 100\ntargets.m = { value = 0.5, se = 0.001 }"}.fit(t, seed)
		e := r.Estimates[0]
		errors = append(errors, e.SE)
		if e.Low < 0.5 && 0.5 < e.High {
			covered++
		}
		if e.Note != "" {
			flagged++
		}
	}
	near(t, "the mean se", stat.Mean(errors, nil), 0.05, 0.006)
	if covered < 86 || flagged > 3 {
		t.Errorf("of %d intervals, %d cover the truth and %d are flagged", studies, covered, flagged)
	}
}

func TestTheDeltaMethodHoldsOnAnyScale(t *testing.T) {
	for _, fit := range []string{"{ from = 1e-6, to = 100 }", `{ from = 1e-6, to = 100, scale = "log" }`} {
		r := problem{measures: `m = "log(a)"`,
			calibrate: "fit.a = " + fit + "\ntargets.m = { value = \"log(0.02)\", se = 0.01 }"}.fit(t, 1)
		near(t, "the estimate", r.Estimates[0].Value, 0.02, 1e-6)
		near(t, "its se", r.Estimates[0].SE, 0.02*0.01, 1e-5)
		wantNoNotes(t, r)
	}
}
