package solvers

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// polish gives another try to the lanes that are stuck because the rounding of φ
// hides its fall. Slopes still show it, if the needs are smooth.
func (s *trustStep) polish() {
	if !s.needs.Smooth() {
		return
	}
	for _, lane := range s.lastTry {
		if s.Outcome[lane] == batch.Stuck && s.Criticality[lane] > s.Tolerance[lane] {
			s.stepBySlopes(int(lane))
		}
	}
}

// stepBySlopes shrinks the radius until a step along the steepest direction, with
// H = 0, lowers every need by a good share of what was predicted.
func (s *trustStep) stepBySlopes(lane int) {
	m := s.model
	m.load(lane)
	rounding, rate := s.roundingOfWorst(lane), -slices.Max(m.rates)
	for radius := min(s.Used[lane], m.reach); rate > 0; radius /= 2 {
		copy(s.y, s.x)
		qp.AddScaled(s.y, radius, m.unit)
		s.mender.project(lane, s.y)
		if slices.Equal(s.y, s.x) {
			return
		}
		s.needs.At(lane, s.y, s.jet)
		mean, flattening := s.meanRate()
		if flattening < 1.0/64 {
			return // so short a step is no progress
		}
		fall, seen := radius*mean, s.worst[lane]-slices.Max(s.jet.Value)
		if mean >= max(s.Accept[lane], 0.25)*rate && seen >= fall-2*rounding {
			s.Y.Set(lane, s.y)
			s.After.Set(lane, s.jet.Value)
			s.Outcome[lane], s.Used[lane], s.Radius[lane] = batch.Moved, radius, radius
			s.Predicted[lane], s.Actual[lane], s.Rho[lane] = radius*rate, fall, mean/rate
			s.Resistance[lane] = m.omega * min(m.omega, radius)
			return
		}
	}
}

// meanRate returns the least rate at which a need falls on the way to the trial
// in jet, by the trapezoid rule, and the most by which a slope has flattened, as
// a share of it.
func (s *trustStep) meanRate() (mean, flattening float64) {
	mean = math.Inf(1)
	for i, was := range s.model.rates {
		is := qp.Dot(s.model.unit, s.jet.Slope[i*s.States:])
		mean, flattening = min(mean, -(was+is)/2), max(flattening, (was-is)/was)
	}
	return mean, flattening
}
