package qp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Solver is the dual active-set method of Goldfarb and Idnani (1983), extended
// to a maximum of linear pieces. One piece, the lead, is counted in the
// objective, and the others are constrained not to exceed it. The lead's weight
// is what their multipliers leave of 1; when it runs out, another takes over.
//
// The results hold until the next solve, and satisfy
//
//	Hessian·X + Linear + Piecesᵀ·Weights + Rowsᵀ·RowMultipliers + BoundMultipliers = 0.
type Solver struct {
	X                []float64 // within its bounds, and exactly on the active ones
	Weights          []float64 // of the pieces: not negative, summing to 1
	RowMultipliers   []float64 // not negative, except for equalities
	BoundMultipliers []float64 // positive on an upper bound, negative on a lower

	basis
	problem              Problem
	firstRow, firstBound int // ids
	lead                 int
	multipliers          []float64 // by id; the three results are parts of it
	lengths              []float64 // of the pieces and rows
	met                  []bool    // by id: active, or implied by what is active
	factor               []float64 // of the Hessian
	y, rates             []float64
}

const (
	tight     = 0x1p-50           // 4ε, the share of its terms by which a constraint may be broken
	dependent = 256 * vec.Epsilon // the angle within which a normal lies in the span of others
)

// NewSolver returns a workspace for problems of at most the given size.
func NewSolver(states, pieces, rows int) *Solver {
	return &Solver{
		X:           make([]float64, states),
		basis:       newBasis(states),
		multipliers: make([]float64, pieces+rows+states),
		lengths:     make([]float64, pieces+rows),
		met:         make([]bool, pieces+rows+states),
		factor:      make([]float64, states*states),
		y:           make([]float64, states),
		rates:       make([]float64, states),
	}
}

// Solve minimises p, which it does not change.
func (s *Solver) Solve(p *Problem) Status {
	if status := s.begin(p); status != Solved {
		return status
	}
	// At a degenerate vertex rounding can make faces take turns. A tolerance
	// that widens once the usual number of rounds has passed ends that.
	usual := 8 + 4*(s.firstBound+s.n)
	var scale float64 // of the points visited, and so of the error in X
	for round, tolerance := 0, tight; tolerance < 1e-8; round++ {
		s.settle()
		scale = max(scale, Norm(s.X))
		id, side := s.mostViolated(tolerance, (tolerance-tight)*scale)
		if id < 0 {
			return s.finish()
		}
		if status := s.enter(id, side, tolerance); status != Solved {
			return status
		}
		if round > usual {
			tolerance *= 1.25
		}
	}
	return Failed
}

func (s *Solver) begin(p *Problem) Status {
	n := p.States
	s.problem, s.n, s.size, s.lead = *p, n, 0, 0
	s.firstRow = len(p.Pieces) / n
	s.firstBound = s.firstRow + len(p.Limits)
	s.X, s.y = s.X[:n], s.y[:n]
	s.Weights = s.multipliers[:s.firstRow]
	s.RowMultipliers = s.multipliers[s.firstRow:s.firstBound]
	s.BoundMultipliers = s.multipliers[s.firstBound : s.firstBound+n]
	for id := range s.firstBound {
		s.lengths[id] = Norm(s.coefficients(id))
		if !(s.lengths[id] <= math.MaxFloat64) {
			return Failed
		}
		if id < s.firstRow && s.lengths[id] < s.lengths[s.lead] {
			s.lead = id
		}
	}
	for j := range min(len(p.Lower), len(p.Upper), n) {
		if p.Lower[j] > p.Upper[j] {
			return Infeasible
		}
	}
	if p.Hessian != nil && !Cholesky(s.factor, p.Hessian, n) {
		return NotConvex
	}
	s.markActive()
	return Solved
}

// coefficients returns a piece or a row.
func (s *Solver) coefficients(id int) []float64 {
	if id < s.firstRow {
		return s.problem.Pieces[id*s.n:][:s.n]
	}
	return s.problem.Rows[(id-s.firstRow)*s.n:][:s.n]
}

// headroom is by how much the lead's offset exceeds that of a piece.
func (s *Solver) headroom(piece int) float64 {
	if s.problem.Offsets == nil {
		return 0
	}
	return s.problem.Offsets[s.lead] - s.problem.Offsets[piece]
}

func (s *Solver) isEquality(id int) bool {
	return id >= s.firstRow && id < s.firstBound && s.problem.isEquality(id-s.firstRow)
}

func (s *Solver) markActive() {
	clear(s.met)
	for k := range s.size {
		s.met[s.faces[k].id] = true
	}
}

// settle solves afresh for X and the multipliers on the active faces, so that
// no error is carried from round to round.
func (s *Solver) settle() {
	clear(s.y)
	if s.problem.Linear != nil {
		AddScaled(s.y, -1, s.problem.Linear)
	}
	if s.firstRow > 0 {
		AddScaled(s.y, -1, s.coefficients(s.lead))
	}
	if s.problem.Hessian != nil {
		solveLower(s.factor, s.n, s.y)
	}
	shift := s.rates[:s.size]
	s.project(s.y, shift)
	solveTransposed(s.r, s.n, shift)
	clear(s.multipliers)
	left := 1.0
	for k, u := range shift {
		f := &s.faces[k]
		if !s.isEquality(f.id) {
			u = max(u, 0)
		}
		s.multipliers[f.id] = u / f.length
		if f.id < s.firstRow {
			left -= u / f.length
		}
	}
	if s.firstRow > 0 {
		s.Weights[s.lead] = max(left, 0)
	}
	s.project(s.y, shift) // one round of iterative refinement
	copy(s.X, s.y)
	if s.problem.Hessian != nil {
		solveTransposed(s.factor, s.n, s.X)
	}
}

// mostViolated returns the constraint from which X is farthest, or −1. It
// overlooks a share tolerance of a constraint's terms, and a distance margin.
func (s *Solver) mostViolated(tolerance, margin float64) (worst int, side float64) {
	p := &s.problem
	worst, farthest := -1, -1.0
	consider := func(id int, over, size, length, sign float64) {
		if over > float64(tolerance*size)+float64(margin*length) && !s.met[id] && over/length > farthest {
			worst, side, farthest = id, sign, over/length
		}
	}
	if s.firstRow > 1 {
		top, topSize := excess(s.coefficients(s.lead), s.X, 0)
		for id := range s.firstRow {
			over, size := excess(s.coefficients(id), s.X, s.headroom(id))
			consider(id, over-top, size+topSize, s.lengths[id]+s.lengths[s.lead], 1)
		}
	}
	for r, limit := range p.Limits {
		id := s.firstRow + r
		over, size := excess(s.coefficients(id), s.X, limit)
		if math.IsInf(limit, 0) {
			size = 0
		}
		consider(id, over, size, s.lengths[id], 1)
		if p.isEquality(r) {
			consider(id, -over, size, s.lengths[id], -1)
		}
	}
	for j, x := range s.X {
		if p.Lower != nil {
			consider(s.firstBound+j, p.Lower[j]-x, math.Abs(x), 1, -1)
		}
		if p.Upper != nil {
			consider(s.firstBound+j, x-p.Upper[j], math.Abs(x), 1, 1)
		}
	}
	return worst, side
}

func (s *Solver) bound(f *face) float64 {
	if f.side < 0 {
		return s.problem.Lower[f.id-s.firstBound]
	}
	return s.problem.Upper[f.id-s.firstBound]
}

// describe fills in a face from its id and side.
func (s *Solver) describe(f *face) {
	normal := f.normal[:s.n]
	switch {
	case f.id < s.firstRow:
		copy(normal, s.coefficients(f.id))
		AddScaled(normal, -1, s.coefficients(s.lead))
		f.limit = s.headroom(f.id)
	case f.id < s.firstBound:
		copy(normal, s.coefficients(f.id))
		f.limit = s.problem.Limits[f.id-s.firstRow]
	default:
		clear(normal)
		normal[f.id-s.firstBound] = 1
		f.limit = s.bound(f)
	}
	if s.problem.Hessian != nil {
		solveLower(s.factor, s.n, normal)
	}
	f.length = Norm(normal)
	if f.length == 0 {
		f.length = 1
	}
	for j := range normal {
		normal[j] /= f.side * f.length
	}
	f.limit /= f.side * f.length
}

// finish gives the multipliers their signs and puts X on its active bounds.
func (s *Solver) finish() Status {
	if !vec.Finite(s.X) {
		return Failed
	}
	for k := range s.size {
		f := &s.faces[k]
		s.multipliers[f.id] *= f.side
		if f.id >= s.firstBound {
			s.X[f.id-s.firstBound] = s.bound(f)
		}
	}
	s.problem.clamp(s.X)
	return Solved
}

// clamp moves x within the bounds, and reports whether it had to.
func (p *Polyhedron) clamp(x []float64) (moved bool) {
	for j := range x {
		if p.Lower != nil && x[j] < p.Lower[j] {
			x[j], moved = p.Lower[j], true
		}
		if p.Upper != nil && x[j] > p.Upper[j] {
			x[j], moved = p.Upper[j], true
		}
	}
	return moved
}
