package trust

import (
	"math"
	"math/bits"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// mostFaces limits the work of trying every face.
	mostFaces = 256
	// offFace is the share of its terms by which a step may break a constraint.
	offFace = 1e-13
	// parallel is the angle within which a normal lies in the span of others.
	parallel = 1e-11
)

// faceSearch is the exact search for a few states. The best step lies on some face, where certain
// needs tie for worst and certain limits bind, and it is a local minimum of the model on that
// face's part of the ball. There are at most two of those, and each takes one root to find.
//
// Needs, rows, lower bounds and upper bounds are numbered in that order, and a face is a set of them.
type faceSearch struct {
	*exactSearch
	firstRow, firstBound int
	equalities           faceSet

	// The face in use. Its first need is the lead, and the others are measured against it.
	lead     int
	members  []int     // but for the lead
	axes     []float64 // orthonormal rows: first across the face, and then along it
	triangle []float64 // row k is member k's normal, on the first axes
	foot     []float64 // the point of the face nearest to zero
	along    []float64 // the axes along the face, which are eigenvectors there
	ball     ballProblem

	normal, image, reduced, multipliers []float64

	top            int     // the largest need
	flat           float64 // the curvature that counts as none
	tried, pivoted []triedFace
}

// triedFace has a bound: no step on the face falls further than its lead does at its global minimum.
type triedFace struct {
	face  faceSet
	bound float64
}

// faceSet has a bit for each need, row and bound.
type faceSet uint64

func (s faceSet) first() int { return bits.TrailingZeros64(uint64(s)) }

// newFaceSearch returns nil if the states or the constraints are too many.
func newFaceSearch(e *exactSearch) *faceSearch {
	n, needs, rows := e.States, len(e.offsets), len(e.Region.Equal)
	if n > smallOrder || needs+rows+2*n > 64 {
		return nil
	}
	vector := func() []float64 { return make([]float64, n) }
	matrix := func() []float64 { return make([]float64, n*n) }
	s := &faceSearch{
		exactSearch: e, firstRow: needs, firstBound: needs + rows,
		members: make([]int, 0, n), axes: matrix(), triangle: matrix(), foot: vector(), reduced: matrix(),
		ball:   ballProblem{slope: vector(), curve: vector(), y: vector()},
		normal: vector(), image: vector(), multipliers: vector(), tried: make([]triedFace, 0, mostFaces),
	}
	for r, equal := range e.Region.Equal {
		if equal {
			s.equalities |= 1 << (needs + r)
		}
	}
	return s
}

// search keeps the best step, and reports whether it is sure that there is none better.
func (s *faceSearch) search() bool {
	if !(s.radius > 1e-100 && s.radius < 1e100) {
		return false
	}
	s.top, s.tried = slices.Index(s.offsets, 0), s.tried[:0]
	s.flat = max(1e-11*qp.Norm(s.gradient(s.top))/s.radius+float64(1e-13*s.norm), 1e-300)
	if s.pivot() {
		return true
	}
	s.pivoted = s.tried
	for rest := s.withinReach(); rest.first() < s.firstRow; rest &= rest - 1 {
		if !s.tryAll(1<<rest.first(), rest&(rest-1)) {
			return false
		}
	}
	return true
}

// pivot goes from the largest need's face to others, a constraint at a time. It reports whether it came to a
// step that meets the conditions of optimality with H + λI positive semidefinite, and so is the best of all.
func (s *faceSearch) pivot() bool {
	face := faceSet(1) << s.top
	for range 2*s.States + 4 {
		if !s.solveOn(face) {
			return false
		}
		negative, broken := s.mostNegative(), s.mostBroken(face)
		if broken < 0 {
			s.keep(face)
		}
		next := negative
		if negative < 0 {
			next = broken
		}
		if next < 0 && s.ball.lambda+s.least >= -1e-12*s.norm {
			return vec.Finite(s.point)
		}
		if s.least < 0 {
			s.finishFace(face) // the search may well come to try all
		}
		if next < 0 {
			return false
		}
		face ^= 1 << next
	}
	return false
}

// finishFace notes the bound of the face that was just solved, and tries its other local minimum.
func (s *faceSearch) finishFace(face faceSet) (bound float64) {
	// The lead's model at the foot, and then along the face.
	bound = -s.offsets[s.lead] - s.ball.value()
	if len(s.members) > 0 {
		bound -= qp.Dot(s.foot, s.gradient(s.lead)) + s.quadratic(s.foot)/2
	}
	s.tried = append(s.tried, triedFace{face, bound})
	if bound > s.best && s.ball.solveLocally() {
		s.leaveFoot()
		s.keepIfOnFace(face)
	}
	return bound
}

// tryAll tries a face, and those within it on which some of the candidates bind too. It reports whether
// it has finished.
func (s *faceSearch) tryAll(face, candidates faceSet) bool {
	if len(s.tried) == mostFaces {
		return false
	}
	bound := s.try(face)
	for rest := candidates; rest != 0 && bound > s.best; rest &= rest - 1 {
		if !s.tryAll(face|1<<rest.first(), rest&(rest-1)) {
			return false
		}
	}
	return !math.IsNaN(bound)
}

// try keeps the best step on a face, and returns its bound.
func (s *faceSearch) try(face faceSet) (bound float64) {
	for _, known := range s.pivoted {
		if known.face == face {
			return known.bound
		}
	}
	if !s.solveOn(face) {
		s.tried = append(s.tried, triedFace{face, 0})
		return math.Inf(-1)
	}
	s.keepIfOnFace(face)
	return s.finishFace(face)
}

// withinReach returns the needs that can be the largest within the ball, and the inequalities that cut it.
func (s *faceSearch) withinReach() (set faceSet) {
	s.lead = s.top
	for id := range s.firstBound {
		if limit := s.describe(id); id == s.top || limit <= s.radius*qp.Norm(s.normal) {
			set |= 1 << id
		}
	}
	for j, lower := range s.Program.Moves.Lower {
		if -lower <= s.radius {
			set |= 1 << (s.firstBound + j)
		}
		if s.Program.Moves.Upper[j] <= s.radius {
			set |= 1 << (s.firstBound + s.States + j)
		}
	}
	return set &^ s.equalities
}

func (s *faceSearch) gradient(need int) []float64 { return s.Rows[need*s.States:][:s.States] }

// describe sets normal to that of a constraint ⟨normal, d⟩ ≤ limit, and returns the limit.
func (s *faceSearch) describe(id int) (limit float64) {
	n, moves := s.States, &s.Program.Moves
	switch j := id - s.firstBound; {
	case id < s.firstRow:
		own, lead := s.gradient(id), s.gradient(s.lead)
		for k := range s.normal {
			s.normal[k] = own[k] - lead[k]
		}
		return s.offsets[s.lead] - s.offsets[id]
	case j < 0:
		copy(s.normal, moves.Rows[(id-s.firstRow)*n:])
		return moves.Limits[id-s.firstRow]
	case j < n:
		clear(s.normal)
		s.normal[j] = -1
		return -moves.Lower[j]
	default:
		clear(s.normal)
		s.normal[j-n] = 1
		return moves.Upper[j-n]
	}
}

// mostBroken returns the constraint off a face that point is farthest beyond, or −1.
func (s *faceSearch) mostBroken(face faceSet) int {
	worst, farthest := -1, offFace*math.Sqrt(qp.Dot(s.point, s.point))
	for id := range s.firstBound {
		if (face|s.equalities)>>id&1 != 0 {
			continue
		}
		limit := s.describe(id)
		if excess := qp.Dot(s.normal, s.point) - limit; excess > 0 {
			if distance := excess / qp.Norm(s.normal); distance > farthest {
				worst, farthest = id, distance
			}
		}
	}
	for j, step := range s.point {
		if below := s.Program.Moves.Lower[j] - step; below > farthest {
			worst, farthest = s.firstBound+j, below
		} else if above := step - s.Program.Moves.Upper[j]; above > farthest {
			worst, farthest = s.firstBound+s.States+j, above
		}
	}
	return worst
}

// mostNegative returns the member of the face with the most negative multiplier at point, or −1.
func (s *faceSearch) mostNegative() int {
	n, size := s.States, len(s.members)
	if size == 0 {
		return -1
	}
	// Σ multiplierₖ·normalₖ = −(∇F_lead + (H + λI)·d)
	s.slopeAt(s.point)
	qp.AddScaled(s.image, s.ball.lambda, s.point)
	u := s.multipliers[:size]
	for k := range u {
		u[k] = -qp.Dot(s.image, s.axes[k*n:])
	}
	worst, least, leadWeight := -1, 0.0, 1.0
	for k := size - 1; k >= 0; k-- {
		u[k] /= s.triangle[k*n+k]
		qp.AddScaled(u[:k], -u[k], s.triangle[k*n:])
		if id := s.members[k]; u[k] < least && s.equalities>>id&1 == 0 {
			worst, least = id, u[k]
		}
		if s.members[k] < s.firstRow {
			leadWeight -= u[k]
		}
	}
	if leadWeight < least {
		return s.lead
	}
	return worst
}

func (s *faceSearch) keepIfOnFace(face faceSet) {
	if s.mostBroken(face) < 0 {
		s.keep(face)
	}
}

// keep puts point exactly on the bounds of its face, and keeps it if it is the best yet.
func (s *faceSearch) keep(face faceSet) {
	moves, held := &s.Program.Moves, face>>s.firstBound
	for j, step := range s.point {
		if step < moves.Lower[j] || held>>j&1 != 0 {
			s.point[j] = moves.Lower[j]
		} else if step > moves.Upper[j] || held>>(s.States+j)&1 != 0 {
			s.point[j] = moves.Upper[j]
		}
	}
	s.keepIfBetter()
}
