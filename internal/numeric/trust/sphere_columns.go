package trust

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

//go:generate go run ../../tools/kernels/fuse

// sphereRounds limits Newton's method in columns. A lane that needs more goes on alone.
const sphereRounds = 16

// ballColumns is a [ballProblem] in every lane.
type ballColumns struct {
	slope, gap, y batch.Columns // a gap is a curve less the least one
	radius        []float64

	least, sigma, end          []float64
	square, fall, length, zero []float64
	// Masks: the lanes whose y is still sought, and those in which it is a minimum.
	searching, isMet []float64
}

func newBallColumns(order, capacity int) *ballColumns {
	c := batch.NewColumns(10+3*order, capacity)
	return &ballColumns{
		radius: c[0], least: c[1], sigma: c[2], end: c[3], square: c[4], fall: c[5], length: c[6],
		searching: c[7], isMet: c[8], zero: c[9], slope: c[10:][:order], gap: c[10+order:][:order], y: c[10+2*order:],
	}
}

// solveGlobally is [ballProblem.solveGlobally] in the lanes of a mask, for the slopes that are set.
func (b *ballColumns) solveGlobally(curves batch.Columns, flat, wanted []float64) {
	count := len(wanted)
	least, sigma := b.least[:count], b.sigma[:count]
	copy(least, curves[0])
	for _, curve := range curves[1:] {
		vec.Min(least, least, curve)
	}
	leastSigmaColumns(sigma, least, flat)
	for k, curve := range curves {
		passPoleColumns(b.gap[k][:count], b.slope[k], sigma, curve, b.slope[k], sigma, least, flat, b.radius)
	}
	vec.Fill(b.end[:count], math.Inf(1))
	copy(b.searching, wanted)
	b.meetSphere(count)
}

// nearPole is the share of a negative curve by which σ stays clear of its pole.
const nearPole = 1e-15

//fuse:columns
func leastSigma(least, flat float64) float64 {
	return pick(least < -flat, -nearPole*least, pick(least > flat, least, flat))
}

// passPole raises σ until one more yₖ is no longer than the radius. With no slope where
// the model curves down most, two minima tie, and a tiny slope picks one.
//
//fuse:columns
func passPole(curve, slope, sigma, least, flat, radius float64) (gap, nextSlope, nextSigma float64) {
	gap = curve - least
	tiny := -2 * nearPole * least * radius
	ties := gap == 0 && least < -flat && abs(slope) < tiny
	nextSlope = pick(ties, pick(slope < 0, -tiny, tiny), slope)
	pole := abs(nextSlope)/radius - gap
	return gap, nextSlope, pick(pole > sigma, pole, sigma)
}

// solveLocally is [ballProblem.solveLocally] in the lanes of a mask. It reports whether any may have another minimum.
func (b *ballColumns) solveLocally(wanted []float64) bool {
	count := len(wanted)
	sigma, end := b.sigma[:count], b.end[:count]
	clear(sigma)
	copy(end, b.least)
	for k, gap := range b.gap {
		betweenPolesColumns(sigma, end, sigma, end, gap, b.slope[k], b.radius)
	}
	if hasRoomColumns(b.searching[:count], sigma, end, wanted) == 0 {
		return false
	}
	b.meetSphere(count)
	return true
}

// betweenPoles starts σ beside the pole of the first least curve, and ends it at the nearest other pole.
//
//fuse:columns
func betweenPoles(sigma, end, gap, slope, radius float64) (nextSigma, nextEnd float64) {
	isLowest := gap == 0 && sigma == 0
	return pick(isLowest, -abs(slope)/radius, sigma), pick(!isLowest && -gap > end, -gap, end)
}

//fuse:columns
func hasRoom(sigma, end float64, wanted bool) bool { return wanted && sigma > end && sigma < 0 }

// meetSphere is [ballProblem.meetSphere]. A lane that has ended keeps its σ, and so its y.
func (b *ballColumns) meetSphere(count int) {
	square, fall, length := b.square[:count], b.fall[:count], b.length[:count]
	clear(b.isMet[:count])
	for range sphereRounds {
		squareSoFar, fallSoFar := b.zero, b.zero
		for k, y := range b.y {
			addAxisColumns(y[:count], square, fall, squareSoFar, fallSoFar, b.slope[k], b.gap[k], b.sigma)
			squareSoFar, fallSoFar = square, fall
		}
		if advanceColumns(b.sigma[:count], length, b.isMet, b.searching,
			b.sigma, b.end, square, fall, b.radius, b.isMet, b.searching) == 0 {
			break
		}
	}
	shrink := square
	shareWithinColumns(shrink, length, b.radius)
	for _, y := range b.y {
		vec.Mul(y[:count], y, shrink)
	}
}

// addAxis adds one yₖ to ‖y‖², and to the rate at which ½‖y‖² falls with σ.
//
//fuse:columns
func addAxis(square, fall, slope, gap, sigma float64) (y, nextSquare, nextFall float64) {
	inverse := 1 / (gap + sigma)
	y = -slope * inverse
	return y, square + y*y, fall + y*y*inverse
}

// advance is a step of Newton's method on 1/‖y‖. The search ends within the ball, or where σ can go no further.
//
//fuse:columns
func advance(
	sigma, end, square, fall, radius float64, wasMet, searching bool,
) (nextSigma, length float64, isMet, goesOn bool) {
	length = sqrt(square)
	isWithin := length <= radius*(1+finalAccuracy)
	next := sigma + square/(fall*radius)*(length-radius)
	goesOn = searching && !isWithin && next*sigma > sigma*sigma && abs(next) < abs(end)
	return pick(goesOn, next, sigma), length, wasMet || searching && isWithin, goesOn
}

//fuse:columns
func shareWithin(length, radius float64) float64 { return pick(length > radius, radius/length, 1) }
