package qp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

const (
	// nearEnough is the distance, as a share of ‖v‖, by which v may miss a constraint: 16ε.
	nearEnough = 0x1p-48
	// leastRemainder is the share of its terms below which v has lost too many digits, unless it is negligible.
	leastRemainder = 1e-7
	// boldRounds is how many guesses drop at once every constraint whose multiplier is negative.
	boldRounds = 3
	// ordinary bounds the sizes, and their inverses, whose squares and products are safely in range.
	ordinary = 1e70
	// nearOverflow is above every number but those that have overflowed, or nearly.
	nearOverflow = 1e308
	// leastWeight marks a constraint that is on the face, and has no multiplier yet.
	leastWeight = 1e-200
)

// blockCheck is how each point fares in the conditions of optimality.
type blockCheck struct {
	longest  []float64 // the largest square of a normal
	allowed  []float64 // the square of the distance that counts as none
	farthest []float64 // the largest breach
	// Masks. A point fails in this round, or is out of range. It is open while it gets new faces,
	// and is lost if it fails and gets none.
	fails, isOrdinary, isOpen, isLost []float64
}

func newBlockCheck(capacity int) blockCheck {
	c := batch.NewColumns(7, capacity)
	return blockCheck{
		longest: c[0], allowed: c[1], farthest: c[2], fails: c[3], isOrdinary: c[4], isOpen: c[5], isLost: c[6],
	}
}

// check finds the points at which v breaks a constraint or leaves one that binds, and those in which
// rounding leaves a doubt. The signs of the multipliers and the bounds are left to pivot.
func (s *BlockSolver) check() {
	fails, farthest, level := s.fails[:s.count], s.farthest[:s.count], s.scratch[0][:s.count]
	s.checkRounding()
	clear(farthest)
	leadLevel, leadSquare := s.scratch[1][:s.count], s.lead.square
	s.measureLevel(leadLevel, s.lead.terms)
	for id := range s.constraints {
		if id == len(s.pieces) {
			leadLevel, leadSquare = s.zero, s.zero // only a piece is measured against the lead
		}
		c := &s.constraints[id]
		s.measureLevel(level, c.terms)
		orBreaksColumns(c.breach[:s.count], farthest, fails,
			level, leadLevel, c.square, leadSquare, s.allowed, farthest, c.weight, fails)
	}
}

//fuse:columns
func orBreaks(
	level, leadLevel, square, leadSquare, allowed, farthest float64, isOnFace, already bool,
) (breach, nextFarthest float64, fails bool) {
	excess := level - leadLevel
	signed := excess / (square + leadSquare) * abs(excess)
	breach = pick(!isOnFace && signed > allowed, signed, 0)
	holds := pick(isOnFace, abs(signed), signed) <= allowed
	return breach, pick(breach > farthest, breach, farthest), already || !holds
}

// checkRounding sets fails where v may have lost its digits, and the distance that is allowed.
func (s *BlockSolver) checkRounding() {
	terms, square, sum := s.scratch[0][:s.count], s.scratch[1][:s.count], s.lead.square
	// terms = scale²·‖lead‖² + Σ uₖ²·‖normalₖ‖², the square of the size of what v is the sum of
	if s.hasBall() {
		addSquareColumns(terms, s.zero, s.scale, s.lead.square)
		sum = terms
	}
	for k := range s.used {
		addSquareColumns(terms, sum, s.u[k], s.slots[k].square)
		sum = terms
	}
	if s.hasBall() {
		termsOfFootColumns(terms, terms, s.isFlat)
	}
	batch.Dot(square, s.v, s.v)
	losesDigitsColumns(s.allowed[:s.count], s.isOrdinary, s.fails, square, sum, s.longest, s.negligible.column)
	if s.hasBall() {
		orMissesSphereColumns(s.fails[:s.count], square, s.radius.column, s.isFlat, s.fails)
	}
}

//fuse:columns
func addSquare(sum, multiplier, square float64) float64 { return multiplier*square*multiplier + sum }

// losesDigits takes the squares of v, of its terms and of the longest normal.
//
//fuse:columns
func losesDigits(square, terms, longest, negligible float64) (allowed float64, isOrdinary, loses bool) {
	isNegligible := 16*nearEnough*sqrt(terms)+sqrt(square) <= negligible
	keepsDigits := isNegligible || leastRemainder*leastRemainder*terms <= square
	isOrdinary = terms >= 1/ordinary/ordinary && terms <= nearOverflow && longest <= ordinary*ordinary
	return 2 * nearEnough * nearEnough * pick(isNegligible, terms, square), isOrdinary, !keepsDigits || !isOrdinary
}

// pivot gives the points that are not optimal their next face, and returns their number. It is the method of
// Lawson and Hanson for least squares without negative weights, on the dual. The weights move toward the
// multipliers of the face until one runs out, and that constraint leaves. If none does, the constraint that
// is broken most enters, and so do the bounds that are broken. The first rounds go all the way at once.
func (s *BlockSolver) pivot(round int) (open int) {
	share, changes := s.one, s.scratch[1][:s.count]
	if round >= boldRounds {
		share = s.scratch[0][:s.count]
		s.limitShare(share)
	}
	clear(changes)
	for id := range s.constraints {
		if c := &s.constraints[id]; !c.isEquality {
			reweighColumns(c.weight[:s.count], s.farthest, changes,
				c.weight, c.multiplier, share, c.breach, s.farthest, changes)
		}
	}
	for j := range s.boundedStates() {
		state := &s.states[j]
		below, above := state.below.column, state.above.column
		matters := state.anyHeld || breaksBoundColumns(s.scratch[2][:s.count], state.free, below, above) > 0
		if matters {
			reweighBoundsColumns(state.weight[:s.count], s.freedom, changes,
				state.weight, state.free, below, above, share, s.allowed, s.freedom, changes)
		}
	}
	mayGoOn := s.isOrdinary
	if round == 8+2*len(s.slots) {
		mayGoOn = s.zero
	}
	return goesOnColumns(s.isLost[:s.count], s.isOpen, s.isLost, s.isOpen, s.fails, changes, mayGoOn)
}

// limitShare sets the share of the way to the multipliers at which the first weight runs out, or 1 if none does.
func (s *BlockSolver) limitShare(share []float64) {
	copy(share, s.one)
	for id := range s.constraints {
		if c := &s.constraints[id]; !c.isEquality {
			lesserShareColumns(share, share, c.weight, c.multiplier)
		}
	}
	for j := range s.boundedStates() {
		state := &s.states[j]
		lesserShareOfBoundColumns(share, share, state.weight, state.free, state.below.column, state.above.column)
	}
}

//fuse:columns
func lesserShare(share, weight, multiplier float64) float64 {
	own := weight / (weight - multiplier)
	return pick(multiplier < 0 && own < share, own, share)
}

//fuse:columns
func lesserShareOfBound(share, weight, free, below, above float64) float64 {
	return lesserShare(share, abs(weight), multiplierOfBound(weight, free, below, above))
}

// multiplierOfBound is how far the bound that holds a state has pushed it back.
func multiplierOfBound(weight, free, below, above float64) float64 {
	return pick(weight > 0, free-above, pick(weight < 0, -below-free, 0))
}

// moved is a weight after a share of its way to a multiplier. It is zero only if it has run out.
func moved(weight, multiplier, share float64) float64 {
	next := weight + share*(multiplier-weight)
	runsOut := multiplier < 0 && next <= nearEnough*weight
	return pick(runsOut, 0, pick(next > leastWeight, next, leastWeight))
}

// reweigh lets only the first of the constraints that are broken most enter.
//
//fuse:columns
func reweigh(
	weight, multiplier, share, breach, farthest float64, already bool,
) (nextWeight, nextFarthest float64, changes bool) {
	enters := breach > 0 && breach == farthest && share == 1
	nextWeight = pick(weight > 0, moved(weight, multiplier, share), pick(enters, leastWeight, 0))
	return nextWeight, pick(enters, 0, farthest), already || enters || multiplier < 0
}

//fuse:columns
func breaksBound(free, below, above float64) bool { return free > above || free < -below }

// reweighBounds lets a bound enter while the face has freedom left, or if nothing else changes.
//
//fuse:columns
func reweighBounds(
	weight, free, below, above, share, allowed, freedom float64, already bool,
) (nextWeight, nextFreedom float64, changes bool) {
	multiplier := multiplierOfBound(weight, free, below, above)
	size := moved(abs(weight), multiplier, share)
	excess := pick(free > 0, free-above, -below-free)
	enters := weight == 0 && excess*abs(excess) > allowed && share == 1 && (freedom > 0 || !already)
	entering := pick(enters, pick(free > 0, leastWeight, -leastWeight), 0)
	nextWeight = pick(weight > 0, size, pick(weight < 0, -size, entering))
	return nextWeight, pick(enters, freedom-1, freedom), already || enters || multiplier < 0
}

//fuse:columns
func goesOn(wasLost, wasOpen, fails, changes, mayGoOn bool) (isLost, isOpen bool) {
	isOpen = wasOpen && changes && mayGoOn
	return wasLost || wasOpen && !isOpen && (fails || changes), isOpen
}
