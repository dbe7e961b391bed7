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
	firstRow, firstBound, constraints int
	equalities                        faceSet

	// The face in use. Its first need is the lead, and the others are measured against it.
	lead     int
	members  []int     // but for the lead
	axes     []float64 // orthonormal rows: first across the face, and then along it
	triangle []float64 // row k is member k's normal, on the first axes
	foot     []float64 // the point of the face nearest to zero
	along    []float64 // the axes along the face, which are eigenvectors there
	ball     ballProblem

	normal, image, reduced, multipliers []float64
	tried                               int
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
		exactSearch: e, firstRow: needs, firstBound: needs + rows, constraints: needs + rows + 2*n,
		members: make([]int, 0, n), axes: matrix(), triangle: matrix(), foot: vector(), reduced: matrix(),
		ball:   ballProblem{slope: vector(), curve: vector(), y: vector()},
		normal: vector(), image: vector(), multipliers: vector(),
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
	if s.pivot() {
		return true
	}
	candidates := s.withinReach()
	s.tried = 0
	for rest := candidates; rest.first() < s.firstRow; rest &= rest - 1 {
		if !s.tryAll(1<<rest.first(), rest&(rest-1)) {
			return false
		}
	}
	return true
}

// pivot goes from the largest need's face to others, a constraint at a time. It reports whether it came to a
// step that meets the conditions of optimality with H + λI positive semidefinite, and so is the best of all.
func (s *faceSearch) pivot() bool {
	face := faceSet(1) << slices.Index(s.offsets, 0)
	for range 2*s.States + 4 {
		if !s.solveOn(face) {
			return false
		}
		id := s.mostNegative()
		if id < 0 {
			id = s.mostBroken(face, 0)
		}
		if id < 0 {
			s.keep(face)
			return s.ball.lambda+s.least >= -1e-12*s.norm && vec.Finite(s.point)
		}
		face ^= 1 << id
	}
	return false
}

// tryAll tries a face, and those within it on which some of the candidates bind too. It reports
// whether it has finished. Nothing on a face falls further than its lead does at its global minimum.
func (s *faceSearch) tryAll(face, candidates faceSet) bool {
	s.tried++
	if !s.solveOn(face) {
		return s.tried < mostFaces
	}
	bound := -s.offsets[s.lead] - qp.Dot(s.point, s.gradient(s.lead)) - s.quadratic(s.point)/2
	if math.IsNaN(bound) || s.tried >= mostFaces {
		return false
	}
	s.keepIfFeasible(face)
	if bound <= s.best {
		return true
	}
	if s.ball.solveLocally() {
		s.leaveFoot()
		s.keepIfFeasible(face)
	}
	for rest := candidates; rest != 0; rest &= rest - 1 {
		if !s.tryAll(face|1<<rest.first(), rest&(rest-1)) {
			return false
		}
	}
	return true
}

// withinReach returns the needs that can be the largest within the ball, and the inequalities that cut it.
func (s *faceSearch) withinReach() (set faceSet) {
	s.lead = slices.Index(s.offsets, 0)
	for id := range s.constraints {
		if limit := s.describe(id); limit <= s.radius*qp.Norm(s.normal) {
			set |= 1 << id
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

// mostBroken returns the constraint off a face, from the given one on, that point is farthest beyond, or −1.
func (s *faceSearch) mostBroken(face faceSet, from int) int {
	worst, farthest := -1, offFace*math.Sqrt(qp.Dot(s.point, s.point))
	for id := from; id < s.firstBound; id++ {
		if (face|s.equalities)>>id&1 != 0 {
			continue
		}
		limit := s.describe(id)
		if excess := qp.Dot(s.normal, s.point) - limit; excess > 0 && excess > farthest*qp.Norm(s.normal) {
			worst, farthest = id, excess/qp.Norm(s.normal)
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

func (s *faceSearch) keepIfFeasible(face faceSet) {
	if s.mostBroken(face, s.firstRow) < 0 {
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
