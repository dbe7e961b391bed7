package prox

import (
	"math"
	"slices"
)

// approaches is how many points short of the minimiser an inexact step tries.
const approaches = 30

// Slack says how far from the minimiser of a convex problem a step may stop.
type Slack struct {
	// Value is by how much the objective may exceed its least value.
	Value float64
	// Gradient bounds ‖∇F₀ − Tilt‖, for each unit of q.
	Gradient float64
	// Negligible is the change of every state below which a step is not cut
	// short. Without it a step could near a kink or a bound for ever.
	Negligible float64
}

// StopShort goes half of the way from at to the minimiser y, then half of what
// is left, and so on. It replaces y by the first such point that is within
// slack, if there is one. By convexity that keeps at least half of the gain.
// It overwrites trial.
func (p *Problem) StopShort(at, y, trial *Point, slack Slack) {
	var longest float64
	for j, x := range at.X {
		longest = max(longest, math.Abs(y.X[j]-x))
	}
	left := 1.0
	for round := 0; round < approaches && longest > slack.Negligible; round++ {
		left /= 2
		for j, x := range at.X {
			trial.X[j] = y.X[j] + float64(left*(x-y.X[j]))
		}
		if slices.Equal(trial.X, at.X) || !p.contains(trial.X) || !trial.Evaluate(p.F, p.Lane) {
			continue
		}
		if p.Gain(trial, y) <= slack.Value && p.Gain(at, trial) > -4*plainRounding(at, 0) &&
			!(p.residual(trial) > slack.Gradient*p.Distance(trial.X)) { // no bound times no distance is NaN
			y.Set(trial)
			return
		}
	}
}

// residual is ‖∇F₀ − Tilt‖.
func (p *Problem) residual(at *Point) float64 {
	var square float64
	for j, tilt := range p.Tilt {
		square += float64((at.Slope[j] - tilt) * (at.Slope[j] - tilt))
	}
	return math.Sqrt(square)
}
