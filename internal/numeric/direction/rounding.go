package direction

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// CloseWithinRounding ends as Critical the lanes that rounding alone keeps from
// their tolerance: after a step those that are Stuck, and in a look any that is open.
func (f *Finder) CloseWithinRounding(worstOnly bool) {
	candidate, outcomes := batch.Stuck, f.Outcome[:f.Count]
	if f.Look {
		candidate = batch.Rejected
	}
	if !f.anyStuck && !f.Look || !slices.Contains(outcomes, candidate) {
		return
	}
	if f.Look && f.ahead.begin() {
		f.ahead.setStep(4*roundingRadius, 1) // past any optimum that is within rounding
		f.ahead.keepTurning(0.5)
	}
	for lane, outcome := range outcomes {
		if outcome != candidate || f.Look && f.ahead.mask[lane] == 0 && f.Criticality[lane] > f.Tolerance[lane] {
			continue
		}
		f.CloseLaneWithinRounding(lane, worstOnly)
	}
}

// CloseLaneWithinRounding ends one lane as Critical if it is so but for rounding, and reports that.
func (f *Finder) CloseLaneWithinRounding(lane int, worstOnly bool) bool {
	if !f.sampler.WithinRounding(lane, worstOnly) {
		return false
	}
	f.Outcome[lane], f.Criticality[lane] = batch.Critical, 0
	return true
}

// IsJitter reports that a move of the given length changes only the last digits of x.
// Rounding can drive such moves for ever.
func IsJitter(length float64, x []float64) bool { return length <= 1e-13*qp.Norm(x) }

// WithinRounding reports that a lane is critical but for rounding: its slopes turn
// before the needs have fallen by more than their rounding error, and the gradients
// within a millionth of its states leave no direction of descent. Neither test
// depends on the unit of a need. With worstOnly it is about the largest need.
func (s *Sampler) WithinRounding(lane int, worstOnly bool) bool {
	const zero = 256 * vec.Epsilon
	s.relative = true
	if !s.load(lane) {
		return false
	}
	worst := slices.Max(s.base.Value)
	for i, value := range s.base.Value {
		s.counts[i] = !worstOnly || worst-value <= hiddenFall*s.noise[i]
	}
	hasTurned := false
	for solved := s.begin(); solved; solved = s.solve() {
		switch {
		case qp.Norm(s.program.V) <= zero:
			return true
		case !s.f.Smooth() && s.addKinks(onKink):
		case hasTurned && s.addSlower(max(s.stepWithin(neighbourhood{roundingRadius, true}), s.hiddenStep()), 0.5):
		case s.addSlower(s.hiddenStep(), 1):
			hasTurned = true
		default:
			return false
		}
	}
	return false
}

// hiddenStep is the longest multiple of v, if that is short, whose gain in some need rounding hides.
func (s *Sampler) hiddenStep() (step float64) {
	for i, noise := range s.noise {
		if rate := math.Abs(qp.Dot(s.v, s.base.Slope[i*len(s.x):])); s.counts[i] && noise > 0 {
			step = max(step, hiddenFall*noise/rate)
		}
	}
	return min(step, roundingRadius*s.size()/qp.Norm(s.v))
}

func (s *Sampler) size() float64 { return max(1, slices.Max(s.x), -slices.Min(s.x)) }

// addSlower adds the gradients, a multiple of v away, that have lost a share of the slowest known fall.
func (s *Sampler) addSlower(step, share float64) bool {
	return s.evaluateAt(step, s.near) && s.addNear(share, func(int) bool { return true })
}

// rescaleMoves counts each state in a unit of its own size, and closes the gaps
// to bounds and rows that rounding has left.
func (s *Sampler) rescaleMoves() {
	n, moves := len(s.x), &s.program.Moves
	closed := func(room float64) float64 {
		if math.Abs(room) <= 1e-11 {
			return 0
		}
		return room
	}
	for j, x := range s.x {
		unit := max(math.Abs(x), roundingRadius*s.size())
		s.units[j], moves.Lower[j], moves.Upper[j] = unit, closed(moves.Lower[j]/unit), closed(moves.Upper[j]/unit)
		for at := j; at < len(moves.Rows); at += n {
			moves.Rows[at] *= unit
		}
	}
	for r, room := range moves.Limits {
		if closed(room/qp.Norm(moves.Rows[r*n:][:n])) == 0 {
			moves.Limits[r] = 0
		}
	}
}
