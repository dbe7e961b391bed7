package qp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// With a ball in the place of ½‖v‖², the solution is that for pieces multiplied by some scale, which is one over
// the ball's multiplier. On a face, v and the multipliers are linear in the scale. So two solutions there
// show at what scale v meets the sphere: the foot, at zero, and the one at radius/‖lead‖.

const (
	// flatFace is the share of the lead below which its part along a face counts as none. v then stays at the
	// foot, and the multipliers are those of a very large scale.
	flatFace = 1e-11
	// onSphere is the share by which ‖v‖² may miss radius².
	onSphere = 4e-14
)

// blockBall is the workspace for a problem with a radius.
type blockBall struct {
	radius packable // its column is nil if there is no ball
	scale  []float64
	isFlat []float64 // a mask
	// The solution at the foot: v, the free value of each state, and the multipliers.
	foot, footFree, footU batch.Columns
}

func (s *BlockSolver) hasBall() bool { return s.radius.column != nil }

func newBlockBall(states, slots, capacity int) blockBall {
	c := batch.NewColumns(3+2*states+slots, capacity)
	return blockBall{
		radius: packable{room: c[0]}, scale: c[1], isFlat: c[2],
		foot: c[3:][:states], footFree: c[3+states:][:states], footU: c[3+2*states:],
	}
}

// solveInBall is solveAtScale for the scale that puts v on the sphere. It is zero if the face misses the ball.
func (s *BlockSolver) solveInBall() {
	scale, times := s.scale[:s.count], s.scratch[0][:s.count]
	footSquare, square := s.scratch[1][:s.count], s.scratch[2][:s.count]
	s.solveAtScale(s.zero)
	s.foot.Gather(s.v, nil, s.count)
	s.footU.Gather(s.u[:s.used], nil, s.count)
	for j := range s.states {
		copy(s.footFree[j], s.states[j].free[:s.count])
	}
	batch.Dot(footSquare, s.v, s.v)

	firstScaleColumns(scale, s.radius.column, s.lead.square)
	s.solveAtScale(scale)
	sum := s.zero
	for j, v := range s.v {
		addDistanceColumns(square, sum, v, s.foot[j])
		sum = square
	}

	reachSphereColumns(times, scale, s.isFlat, scale, footSquare, square, s.radius.column)
	for k, u := range s.u[:s.used] {
		extendColumns(u[:s.count], s.footU[k], u, times)
	}
	for j := range s.states {
		state := &s.states[j]
		extendStateColumns(state.free[:s.count], s.footFree[j], state.free, times, state.weight, s.isFlat)
		s.hold(j)
	}
	s.refine()
}

//fuse:columns
func firstScale(radius, leadSquare float64) float64 { return radius / sqrt(leadSquare) }

//fuse:columns
func addDistance(square, a, b float64) float64 { return square + (a-b)*(a-b) }

// reachSphere takes the squares of the foot, and of the way from it to the second solution.
// It returns how many times that way leads to the sphere, and the scale there.
//
//fuse:columns
func reachSphere(scale, footSquare, waySquare, radius float64) (times, nextScale float64, isFlat bool) {
	left := radius*radius - footSquare
	isFlat = waySquare <= flatFace*flatFace*radius*radius
	times = pick(left > 0, pick(isFlat, 1/flatFace, sqrt(left/waySquare)), 0)
	return times, times * scale, isFlat
}

//fuse:columns
func extend(from, to, times float64) float64 { return from + times*(to-from) }

//fuse:columns
func extendState(foot, free, times float64, isHeld, isFlat bool) float64 {
	return pick(isFlat && !isHeld, foot, extend(foot, free, times))
}

// orMissesSphere lets v lie within the ball only on a flat face.
//
//fuse:columns
func orMissesSphere(square, radius float64, isFlat, already bool) bool {
	isWithin := square <= (1+onSphere)*radius*radius
	return already || !(isWithin && (isFlat || square >= (1-onSphere)*radius*radius))
}

// termsOfFoot leaves out the large scale of a flat face, which v has not followed.
//
//fuse:columns
func termsOfFoot(terms float64, isFlat bool) float64 {
	return pick(isFlat, flatFace*flatFace*terms, terms)
}
