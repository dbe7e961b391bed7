package trust

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// Polish gives another try to the lanes that are stuck because the rounding of φ
// hides its fall. Slopes still show it, if the needs are smooth.
func (p *Proposer) Polish() {
	if !p.F.Smooth() {
		return
	}
	for _, lane := range p.lastTry {
		if p.Outcome[lane] == batch.Stuck && p.Criticality[lane] > p.Tolerance[lane] {
			p.stepBySlopes(int(lane))
		}
	}
}

// stepBySlopes shrinks the radius until a step along the steepest direction, with
// H = 0, lowers every need by a good share of what was predicted.
func (p *Proposer) stepBySlopes(lane int) {
	m := p.model
	m.load(lane)
	rounding, rate := p.roundingOfWorst(lane), -slices.Max(m.rates)
	for radius := min(p.Used[lane], m.reach); rate > 0; radius /= 2 {
		copy(p.Trial, p.Origin)
		qp.AddScaled(p.Trial, radius, m.unit)
		p.Repairer.Project(lane, p.Trial)
		if slices.Equal(p.Trial, p.Origin) ||
			direction.IsJitter(radius, p.Origin) && p.CloseLaneWithinRounding(lane, p.SeeksWorst()) {
			return
		}
		p.F.At(lane, p.Trial, p.Jet)
		mean, flattening := p.meanRate()
		if flattening < 1.0/64 {
			return // so short a step is no progress
		}
		fall, seen := radius*mean, p.Worst[lane]-slices.Max(p.Jet.Value)
		if mean >= max(p.Accept[lane], 0.25)*rate && seen >= fall-2*rounding {
			p.Y.Set(lane, p.Trial)
			p.After.Set(lane, p.Jet.Value)
			p.Outcome[lane], p.Used[lane], p.Radius[lane] = batch.Moved, radius, radius
			p.Predicted[lane], p.Actual[lane], p.Rho[lane] = radius*rate, fall, mean/rate
			p.Resistance[lane] = m.omega * min(m.omega, radius)
			return
		}
	}
}

// meanRate returns the least rate at which a need falls on the way to the trial
// in jet, by the trapezoid rule, and the most by which a slope has flattened, as
// a share of it.
func (p *Proposer) meanRate() (mean, flattening float64) {
	mean = math.Inf(1)
	for i, was := range p.model.rates {
		is := qp.Dot(p.model.unit, p.Jet.Slope[i*p.States:])
		mean, flattening = min(mean, -(was+is)/2), max(flattening, (was-is)/was)
	}
	return mean, flattening
}
