package likelihood

import (
	"math"
	"slices"
)

// Estimate is a fitted param of all agents, or of one. Its numbers are positions in the param's range.
type Estimate struct {
	Position   float64
	SE, Robust float64 // Robust is clustered by agent, or for an agent's own param allows unequal variances
	Shape      Shape
	Partners   []int // for a Ridge, the params that move along it, this one among them
	// Low and High are NaN unless the Shape is Plateau or Steps. They are where the log likelihood has
	// fallen by 1.92, with all other params fixed.
	Low, High  float64
	Blocked    bool // the model fails just beside it
	Unfinished bool // the budget ended while it could still gain
}

// Shape is how the likelihood behaves around an estimate.
type Shape uint8

// The shapes.
const (
	Regular    Shape = iota
	Unobserved       // its agent has no observation to fit
	Plateau          // no prediction changes between the estimate and a bound
	Ridge            // other params can undo a change in it
	Steps            // it jumps, so its slopes say nothing
	Lopsided         // on one side it falls far more slowly than a parabola
)

// Normal95 is the half-width of a 95% interval, in standard errors.
const Normal95 = 1.959963984540054

// intervalRise is how far the loss rises at the end of a 95% interval.
const intervalRise = Normal95 * Normal95 / 2

// estimate finds the standard errors at a maximum. parameters is the number of values that were fitted.
func (s *search) estimate(c *candidate, parameters int) [][]Estimate {
	sd := s.deviations(c.Sums)
	// As in least squares, the variance is corrected for the degrees of freedom that the fit has used.
	freedom := float64(s.Fitted() - parameters)
	for k := range sd {
		sd[k] *= math.Sqrt(float64(s.Fitted()) / max(freedom, 1))
	}
	d := s.differentiate(c.Point, c.Scale, sd, nil, twoCorners)
	estimates := make([][]Estimate, len(s.Params))
	for p, param := range s.Params {
		for i, position := range c.Point[p] {
			e := Estimate{Position: position, Robust: math.NaN(), Low: math.NaN(), High: math.NaN()}
			if param.Each {
				e.Blocked, e.Unfinished = d.blocked[i*d.params+p], c.Own[i].Moving || c.Own[i].Looks > 0
			}
			for agent := 0; !param.Each && agent < s.agents(); agent++ {
				e.Blocked = e.Blocked || d.blocked[agent*d.params+p]
			}
			e.Unfinished = e.Unfinished || c.Common.Moving || c.Common.Looks > 0
			estimates[p] = append(estimates[p], e)
		}
	}
	s.standardErrors(d, estimates)
	for p := range s.Params {
		s.judgeShapes(c, d, sd, p, estimates[p])
		for i := 0; freedom <= 0 && i < len(estimates[p]); i++ {
			estimates[p][i].SE, estimates[p][i].Robust = math.NaN(), math.NaN()
		}
	}
	return estimates
}

// risesAt gives the rise of the loss when one param takes other positions.
func (s *search) risesAt(c *candidate, sd []float64, param int, positions []float64, active []bool) []float64 {
	if !s.Params[param].Each {
		active = nil
	}
	o := s.evaluate(request{active: active}, c.Point.with(param, positions))[0]
	rises := make([]float64, len(positions))
	for agent := range s.agents() {
		rises[min(agent, len(rises)-1)] += s.lossOf(agent, o.sums, sd) - s.lossOf(agent, c.Sums, sd)
	}
	return rises
}

// judgeShapes compares the likelihood with its parabola, two standard errors to each side of a param's estimates.
func (s *search) judgeShapes(c *candidate, d *slopes, sd []float64, param int, estimates []Estimate) {
	const none, farSlower, farFaster = 1e-6, 1.0 / 8, 4
	information := make([]float64, len(estimates))
	for i := range estimates {
		information[i] = s.information(d, param, i)
	}
	// ratios are the true rises over the parabola's; NaN where a bound leaves too little room to tell.
	var ratios [2][]float64
	for side, sign := range []float64{-1, 1} {
		positions := make([]float64, len(estimates))
		for i, e := range estimates {
			positions[i] = clamp(e.Position+sign*Normal95/math.Sqrt(information[i]), 0, 1)
		}
		ratios[side] = s.risesAt(c, sd, param, positions, nil)
		for i, e := range estimates {
			expected := information[i] * (positions[i] - e.Position) * (positions[i] - e.Position) / 2
			ratios[side][i] /= expected
			if expected < intervalRise/4 || math.IsInf(ratios[side][i], 1) {
				ratios[side][i] = math.NaN()
			}
		}
	}
	doubtful := make([]bool, len(estimates))
	for i := range estimates {
		e, below, above := &estimates[i], ratios[0][i], ratios[1][i]
		switch {
		case s.Params[param].Each && !s.hasObservations(i):
			e.Shape = Unobserved
		case information[i] <= leastInformation:
			e.Shape, doubtful[i] = Steps, true
		case e.Shape == Ridge, e.Unfinished:
		case min(below, above) > farFaster && !isOnBound(e.Position), max(below, above) < farSlower:
			e.Shape, doubtful[i] = Steps, true
		case math.Abs(below) < none || math.Abs(above) < none:
			e.Shape, doubtful[i] = Steps, true
		case below < farSlower || above < farSlower:
			e.Shape = Lopsided
		}
	}
	if slices.Contains(doubtful, true) {
		s.bracket(c, sd, param, estimates, doubtful)
	}
}

// bracket gives some estimates the interval of the likelihood ratio, and tells plateaus from steps.
func (s *search) bracket(c *candidate, sd []float64, param int, estimates []Estimate, doubtful []bool) {
	const halvings = 20
	for side := range 2 {
		inside, outside := slices.Clone(c.Point[param]), slices.Clone(c.Point[param])
		for i := range outside {
			if doubtful[i] {
				outside[i] = float64(side)
			}
		}
		open := slices.Clone(doubtful)
		for i, rise := range s.risesAt(c, sd, param, outside, open) {
			if open[i] && rise < intervalRise {
				open[i], inside[i] = false, outside[i]
				if math.Abs(rise) < notableGain {
					estimates[i].Shape = Plateau
				}
			}
		}
		for halving := 0; halving < halvings && slices.Contains(open, true); halving++ {
			middle := slices.Clone(inside)
			for i := range middle {
				if open[i] {
					middle[i] = (inside[i] + outside[i]) / 2
				}
			}
			for i, rise := range s.risesAt(c, sd, param, middle, open) {
				if rise < intervalRise {
					inside[i] = middle[i]
				} else {
					outside[i] = middle[i]
				}
			}
		}
		for i := range estimates {
			if doubtful[i] && side == 0 {
				estimates[i].Low = inside[i]
			} else if doubtful[i] {
				estimates[i].High = inside[i]
			}
		}
	}
}
