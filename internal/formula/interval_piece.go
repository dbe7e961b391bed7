package formula

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// Break is a value of one state at which a formula passes from one piece to the next.
type Break struct {
	State int
	At    float64 // up to rounding
	Jumps bool    // it is that of a comparison or a floor, and not a kink
}

// mostStairs limits the breaks of a floor that are listed for one box.
const mostStairs = 8

// NextBreak finds a break in the box of the last Expand, among those that
// accept passes. It sees those that depend on only one of the box's free
// states. If it finds one, the expansion is overwritten.
func (t *Term) NextBreak(box []interval.Interval, centre []float64, accept func(Break) bool) (Break, bool) {
	for _, s := range t.steps {
		if !t.Kinked || !s.undecided() {
			continue
		}
		a := t.onlyFreeState(s, box)
		if a < 0 {
			continue
		}
		j := t.States[a]
		original := centre[j]
		found := Break{State: j, At: t.locate(s, a, box, centre), Jumps: s.op.stepwise()}
		centre[j] = original
		if found.At-found.At == 0 && accept(found) {
			return found, true
		}
		t.Expand(box, centre)
	}
	return Break{}, false
}

// undecided reports that a switch or a maximum may go either way in the box.
func (s *step) undecided() bool {
	switch {
	case s.fixed || s.Range.IsEmpty():
		return false
	case s.op == opMax || s.op == opAbs:
		return s.winner() == nil
	case s.op == opFloor && s.Range.Hi-s.Range.Lo > mostStairs:
		return false
	}
	return s.op.stepwise() && s.Range.Lo != s.Range.Hi
}

// margin encloses by how much a step's first argument exceeds its second at the
// centre. For a floor, the second is a whole number that the first passes in the box.
func (s *step) margin() interval.Interval {
	if s.op == opFloor {
		return atCentre(interval.Interval.Sub, s.a.Centre, interval.Point(math.Ceil(middle(s.Range))))
	}
	return atCentre(interval.Interval.Sub, s.a.Centre, s.b.Centre)
}

// marginSlope is the slope of the margin by one of the term's states.
func (s *step) marginSlope(a int) interval.Interval {
	if s.op == opFloor {
		return s.a.Slope[a]
	}
	return s.a.Slope[a].Sub(s.b.Slope[a])
}

// onlyFreeState returns the one of the term's states with which a step's margin changes in the box, or −1.
func (t *Term) onlyFreeState(s *step, box []interval.Interval) int {
	only := -1
	for a, j := range t.States {
		if box[j].Lo == box[j].Hi || s.marginSlope(a).IsZero() {
			continue
		}
		if only >= 0 {
			return -1
		}
		only = a
	}
	return only
}

// locate returns where along a state a step's margin is zero, or NaN. It overwrites that state of the centre.
func (t *Term) locate(s *step, a int, box []interval.Interval, centre []float64) float64 {
	j, slope := t.States[a], s.marginSlope(a)
	side := box[j]
	marginAt := func(x float64) interval.Interval {
		centre[j] = x
		t.Expand(box, centre)
		return s.margin()
	}
	if linear := slope.Bounded() && slope.Hi-slope.Lo <= 1e-12*slope.Magnitude(); linear {
		// From a first estimate, the second is exact wherever the break is a float64.
		at := min(max(centre[j]-middle(s.margin())/middle(slope), side.Lo), side.Hi)
		if at-at != 0 {
			return at
		}
		return at - middle(marginAt(at))/middle(slope)
	}
	if !side.Bounded() {
		return math.NaN()
	}
	low, high := marginAt(side.Lo), marginAt(side.Hi)
	switch {
	case low.IsZero():
		return side.Lo
	case high.IsZero():
		return side.Hi
	case low.Has(0): // a break just outside the box stands for one that rounding blurs
		return math.Nextafter(side.Lo, math.Inf(-1))
	case high.Has(0):
		return math.Nextafter(side.Hi, math.Inf(1))
	case low.IsEmpty() || high.IsEmpty() || (low.Lo > 0) == (high.Lo > 0):
		return math.NaN()
	}
	const mostHalvings = 100
	for range mostHalvings {
		at := middle(side)
		switch margin := marginAt(at); {
		case margin.Has(0) || at == side.Lo || at == side.Hi:
			return at
		case (margin.Lo > 0) == (low.Lo > 0):
			side.Lo = at
		default:
			side.Hi = at
		}
	}
	return middle(side)
}

// PinSwitches gives each comparison and floor that reads only states which a box
// holds fixed the value that evaluation gives it at a point of that box. Rounding
// could otherwise leave it open. The pins last until the next call, or Load.
func (ts *Terms) PinSwitches(box []interval.Interval, point []float64) {
	var free uint64
	for j, side := range box {
		if side.Lo != side.Hi {
			free |= stateBit(j)
		}
	}
	m, evaluated := ts.evaluator.machine(valueOrder), false
	for _, t := range ts.List {
		for i := 0; t.Kinked && i < len(t.steps); i++ {
			s := t.steps[i]
			s.pinned = s.op.stepwise() && m.nodes[s.source].states&free == 0
			if !s.pinned {
				continue
			}
			if !evaluated {
				m.at(ts.lane, point)
			}
			s.number, evaluated = m.numbers[s.source], true
		}
	}
}
