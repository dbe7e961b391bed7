package sqp

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// A step of this share of the problem's scale is the last, as the error that it leaves is about its square.
	// The fine one leaves only rounding. It is for steps that end on a row, or on the edge of a band of inaction.
	lastStep, lastFineStep = 1e-6, 1e-8
	// stateRounding is the share of a state by which rounding may move it.
	stateRounding = 8 * epsilon
	// negligibleShare is the share of a move that rounding in a row may have caused.
	negligibleShare = 1e-11
)

// findLastSteps narrows last to the lanes whose target is the minimiser, and reports whether there are any.
func (s *newton) findLastSteps() bool {
	accuracy, engaged := s.accuracy, false
	for _, r := range s.rows {
		if !r.idle {
			andOnRowColumns(s.scratch[0], s.last, accuracy, r.excess, r.size, r.bend, r.binds, s.last)
			accuracy, engaged = s.scratch[0], true
		}
	}
	for j, step := range s.step {
		count := andShortColumns(s.last, step, accuracy, s.y[j], s.x[j], s.diagonal[j], s.slopeSize, s.rounding[j],
			s.last)
		if count == 0 {
			return false
		}
	}
	for _, it := range s.iterates {
		andSettledColumns(s.last, *it.next, *it.value, s.last)
	}
	for j, target := range s.target {
		andDeterminedColumns(s.last, target, s.x[j], s.diagonal[j], s.price, s.unit[j], s.last)
	}
	if engaged {
		s.requireSoundRows()
	}
	return true
}

// andOnRow asks that a step end on a row that binds. A kink that has lost its bend may be a jump, and holds no minimum.
//
//fuse:columns
func andOnRow(accuracy, excess, size, bend float64, binds, last bool) (finer float64, isLast bool) {
	return pick(binds, lastFineStep, accuracy), last && (!binds || abs(excess) <= rowRounding*size && bend > 0)
}

// andShort asks that a step be short against the state, and change the slope by little against the slopes
// at the status quo. The second test tells convergence from the short steps that leave a pole.
//
//fuse:columns
func andShort(step, accuracy, y, x, diagonal, slopeSize, rounding float64, last bool) bool {
	isShort := abs(step) <= accuracy*abs(y)+stateRounding*abs(x)
	return last && isShort && abs(diagonal*step) <= accuracy*slopeSize+rounding
}

// andSettled asks the same of the method's own variables. While they move, a step of y can be short by chance.
//
//fuse:columns
func andSettled(next, value float64, last bool) bool { return last && abs(next-value) <= lastStep }

// andDetermined fails where a state moves at no cost and meets no curvature. It may have gone further than it need.
//
//fuse:columns
func andDetermined(target, x, diagonal, price, unit float64, last bool) bool {
	return last && (target == x || diagonal != 0 || price*unit != 0)
}

// requireSoundRows keeps as last only the steps that the rows' penalties and multipliers cannot have misled.
func (s *newton) requireSoundRows() {
	stiffness, count, nested := s.scratch[0], s.scratch[1], s.scratch[2]
	for j, step := range s.step {
		clear(stiffness)
		for _, r := range s.rows {
			if !r.idle {
				addPenaltyColumns(stiffness, stiffness, r.penalty, r.normal[j], r.binds)
			}
		}
		andUnhinderedColumns(s.last, step, stiffness, s.rounding[j], s.last)
	}
	if len(s.kinks) < 2 {
		return
	}
	clear(nested)
	clear(count)
	for k, r := range s.kinks {
		vec.Add(count, count, r.binds)
		if s.f.Kinks[k].Nested {
			or(nested, nested, r.binds)
		}
	}
	andNestedAloneColumns(s.last, s.last, nested, count)
}

//fuse:columns
func addPenalty(sum, penalty, normal float64, binds bool) float64 {
	return pick(binds, sum+penalty*normal*normal, sum)
}

// andUnhindered asks that the ridge on the rows' penalties is not what keeps a step short.
//
//fuse:columns
func andUnhindered(step, stiffness, rounding float64, last bool) bool {
	return last && ridge*stiffness*abs(step) <= rounding
}

// takeBackRounding returns to x each state that a last step leaves within rounding of it: its own, or
// that of a row that binds it.
func (s *newton) takeBackRounding() {
	whole, isIdle := s.scratch[0], s.scratch[1]
	if slices.ContainsFunc(s.rows, (*row).isEngaged) {
		for j, x := range s.x {
			vec.Sub(s.step[j], s.target[j], x)
		}
		sumSizes(whole, s.step)
	}
	for j, x := range s.x {
		byRows := s.zero
		for _, r := range s.rows {
			if !r.idle {
				orWithinRowRoundingColumns(isIdle, s.step[j], x, whole, r.normal[j], r.size, r.binds, byRows)
				byRows = isIdle
			}
		}
		takeBackColumns(s.target[j], s.target[j], x, byRows, s.last)
	}
}

//fuse:columns
func orWithinRowRounding(move, x, whole, normal, size float64, binds, already bool) bool {
	effect := abs(normal * move)
	return already || binds && effect > 0 && effect <= 2*rowRounding*size && abs(move) <= negligibleShare*(abs(x)+whole)
}

//fuse:columns
func takeBack(target, x float64, byRows, last bool) float64 {
	return pick(last && (byRows || abs(target-x) <= stateRounding*abs(x)), x, target)
}
