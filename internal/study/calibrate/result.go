package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/worthwhile-sim/worthwhile/internal/study/likelihood"
)

// normal95 is the half-width of a 95% interval, in standard errors.
const normal95 = likelihood.Normal95

// Result is what a calibration found. If every point failed it has only Trials and Notes. A fit by
// likelihood has only Panel and Notes.
type Result struct {
	*Spec
	Trials    []*Trial
	Best      *Trial
	Estimates []Estimate // for each param
	Matches   []Match    // for each target
	Profiles  [][]*Trial // for each param, the trials along it through Best
	Test      Test
	Panel     *PanelResult
	Notes     []string // findings, in plain sentences
}

// Estimate is a fitted param. A number that does not exist is NaN.
type Estimate struct {
	Value, SE, Low, High float64
	Note                 string // a few words, if the numbers cannot be taken at face value
}

// Match is how a measure compares with its target at the estimate.
type Match struct {
	Simulated float64
	Z         float64 // simulated minus observed, in the target's standard errors
	Noise     float64 // the standard error of Simulated; NaN if unknown
}

// conclusion is a Result being drawn from a finished search.
type conclusion struct {
	*Result
	around  *neighborhood // nil if the budget did not reach
	inverse inverse
	settled bool
}

func (s *search) conclude(around *neighborhood, settled bool) *Result {
	c := &conclusion{Result: &Result{Spec: s.Spec, Trials: s.trials, Best: s.best}, around: around, settled: settled}
	if c.Best != nil {
		for i := range c.Params {
			c.Profiles = append(c.Profiles, s.along(i))
		}
		c.estimate()
		c.match()
		c.judgeSearch()
		c.judgeParams()
		c.judgeTargets()
	}
	c.judgeRuns()
	return c.Result
}

func (c *conclusion) estimate() {
	errors := slices.Repeat([]float64{math.NaN()}, len(c.Params))
	if c.around != nil {
		c.inverse = c.around.slopes().invert()
		if c.around.noise != nil {
			errors = c.inverse.standardErrors(c.covariance(c.around))
		}
	}
	for i, p := range c.Params {
		c.Estimates = append(c.Estimates, p.estimate(c.Best.Values[i], c.Best.position[i], errors[i]))
	}
}

// estimate gives a value its interval, from the standard error of its position.
func (p Param) estimate(value, position, se float64) Estimate {
	margin := normal95 * se
	return Estimate{Value: value, SE: se * p.Rate(value), Low: p.at(position - margin), High: p.at(position + margin)}
}

func (c *conclusion) match() {
	for k, t := range c.Targets {
		m := Match{Simulated: c.Best.Measures[t.Measure], Z: c.Best.misses[k], Noise: math.NaN()}
		if c.around != nil && c.around.noise != nil {
			m.Noise = t.SE * math.Sqrt(c.around.noise.At(k, k))
		}
		c.Matches = append(c.Matches, m)
	}
}

// expectedGain is the share of the loss that the search might still have removed.
// It is 0 if the search had settled, or if what is left to gain is within the noise.
func (c *conclusion) expectedGain() float64 {
	switch {
	case c.settled:
		return 0
	case c.around == nil:
		return 1
	}
	slopes, misses := c.around.withCurvature(c.Best.misses)
	change := make([]float64, len(misses))
	for i, position := range slopes.solve(c.Best.position, misses, 0) {
		floats.AddScaled(change, position-c.Best.position[i], slopes[i])
	}
	if floats.Norm(c.around.standardised(change[:len(c.Targets)]), 2) <= 1 {
		return 0
	}
	floats.Add(change, misses)
	return 1 - floats.Dot(change, change)/c.Best.Loss
}

// stoppedShort reports that the budget ran out while the slopes still pointed to a clearly better fit.
func (c *conclusion) stoppedShort() bool { return c.expectedGain() > 0.02 }
