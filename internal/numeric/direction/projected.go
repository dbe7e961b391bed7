package direction

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/root"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// projected finds the steepest direction over a convex set known only by its
// projection P. It climbs the dual: weights w give the feasible direction
// v(w) = P(x − Σ wᵢgᵢ) − x, and the dual's gradient is the slopes ⟨gᵢ, v(w)⟩.
// Each projection also reveals a half-space that holds the set. The solution
// over those half-spaces shows which way to move the weights.
type projected struct {
	project      func([]float64)
	x, gradients []float64

	v, outer, slopes     []float64 // outer is the point that was projected
	weights, from, along []float64

	solver       *qp.Solver
	cuts, limits []float64 // the latest half-spaces, in a ring
	cutCount     int
}

func newProjected(states, gradients int) *projected {
	cuts := 2*gradients + min(2*states, 16)
	return &projected{
		v: make([]float64, states), outer: make([]float64, states),
		slopes: make([]float64, gradients), weights: make([]float64, gradients),
		from: make([]float64, gradients), along: make([]float64, gradients),
		solver: qp.NewSolver(states, gradients, cuts),
		cuts:   make([]float64, cuts*states), limits: make([]float64, cuts),
	}
}

func (s *projected) steepest(project func([]float64), x, gradients []float64) (v, weights []float64) {
	s.project, s.x, s.gradients, s.cutCount = project, x, gradients, 0
	for i := range s.weights {
		s.weights[i] = 1 / float64(len(s.weights))
	}
	s.follow()
	for range 200 {
		gap := slices.Max(s.slopes) - qp.Dot(s.weights, s.slopes)
		if gap <= 4*vec.Epsilon*qp.Norm(gradients)*(qp.Norm(x)+qp.Norm(s.outer)) || !s.climb() {
			break
		}
	}
	return s.v, s.weights
}

// follow sets v and the slopes from the weights.
func (s *projected) follow() {
	n := len(s.x)
	copy(s.outer, s.x)
	for i, w := range s.weights {
		qp.AddScaled(s.outer, -w, s.gradients[i*n:])
	}
	copy(s.v, s.outer)
	s.project(s.v)
	qp.AddScaled(s.v, -1, s.x)
	for i := range s.slopes {
		s.slopes[i] = qp.Dot(s.v, s.gradients[i*n:])
	}
}

// cut records the half-space of the latest projection, unless its normal is
// too short to be trusted.
func (s *projected) cut() {
	size := qp.Norm(s.outer) + qp.Norm(s.x)
	qp.AddScaled(s.outer, -1, s.x)
	qp.AddScaled(s.outer, -1, s.v)
	if qp.Norm(s.outer) > 1e-8*size {
		slot := s.cutCount % len(s.limits)
		copy(s.cuts[slot*len(s.x):], s.outer)
		s.limits[slot] = max(qp.Dot(s.outer, s.v), 0)
		s.cutCount++
	}
}

// climb moves the weights to the dual's peak on the line through the solution
// over the half-spaces, and reports whether that line rose at all.
func (s *projected) climb() bool {
	s.cut()
	known := qp.Polyhedron{Rows: s.cuts, Limits: s.limits[:min(s.cutCount, len(s.limits))]}
	if s.solver.Solve(&qp.Problem{States: len(s.x), Pieces: s.gradients, Polyhedron: known}) != qp.Solved {
		return false
	}
	edge := math.Inf(1) // where the line leaves the simplex
	for i, w := range s.weights {
		s.from[i], s.along[i] = w, s.solver.Weights[i]-w
		if s.along[i] < 0 {
			edge = min(edge, -w/s.along[i])
		}
	}
	start := s.fall()
	if !(start < 0) || qp.Norm(s.along) < 4*vec.Epsilon || math.IsInf(edge, 1) {
		return false
	}
	fallAt := func(t float64) float64 {
		var sum float64
		for i, w := range s.from {
			s.weights[i] = max(w+float64(t*s.along[i]), 0)
			sum += s.weights[i]
		}
		for i := range s.weights {
			s.weights[i] /= sum
		}
		s.follow()
		return s.fall()
	}
	if near := fallAt(1); near > 0 {
		s.cut()
		root.Find(fallAt, 0, start, 1, near, -1e-6*start)
	} else if near < 1e-6*start && edge > 1 {
		if far := fallAt(edge); far > 0 {
			root.Find(fallAt, 1, near, edge, far, -1e-6*start)
		}
	}
	return true
}

// fall is the rate at which the dual falls along the line. Slopes are taken
// from their mean, because the line keeps to the simplex only up to rounding.
func (s *projected) fall() (rate float64) {
	mean := qp.Dot(s.weights, s.slopes)
	for i, slope := range s.slopes {
		rate -= float64(s.along[i] * (slope - mean))
	}
	return rate
}
