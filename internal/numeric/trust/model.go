// Package trust holds the model of the trust-region method, and the searches
// that propose a step on it.
package trust

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// The constants of backtracking, (10) to (12) of the trust-region method.
const (
	backtrackingFactor = 0.5  // κ_bck
	backtrackingShare  = 0.25 // κ_lsi

	// BacktrackingKappa is κ_dpa.
	BacktrackingKappa = min(backtrackingShare, 2*backtrackingShare*backtrackingFactor*(1-backtrackingShare))
)

// model is one lane's m(d) − m(0), and the searches on it. The lane's x,
// gradients and feasible moves are those that the Finder has loaded.
type model struct {
	*direction.Finder
	record *batch.TrustRegion

	h     []float64
	norm  float64 // spectral; h is not read if it is zero
	least float64 // eigenvalue
	// The eigenvalues and eigenvectors, as rows, for an exact search of few states.
	principalCurves, principalAxes []float64
	shares                         []float64 // of the needs in the steepest direction of φ

	lane     int
	worst    float64   // φ
	offsets  []float64 // Fᵢ − φ
	omega    float64
	critical bool      // so the steepest direction may be mere rounding
	unit     []float64 // the steepest direction, of length 1
	rates    []float64 // ⟨∇Fᵢ, unit⟩
	reach    float64   // how far along it the feasible set goes
	d        []float64 // the step last found

	solver *qp.Solver
	exact  *exactSearch
}

func newModel(f *direction.Finder, r *batch.TrustRegion) *model {
	n, needs := f.States, r.Needs.Size()
	m := &model{
		Finder: f, record: r,
		offsets: make([]float64, needs), rates: make([]float64, needs),
		unit: make([]float64, n), d: make([]float64, n),
	}
	if r.Search == batch.Exact || r.Curvature != batch.NoCurvature {
		m.solver = qp.NewSolver(n, needs, len(f.Region.Equal))
		m.h, m.shares = make([]float64, n*n), make([]float64, needs)
	}
	if r.Search == batch.Exact {
		m.principalCurves, m.principalAxes = make([]float64, n), make([]float64, n*n)
		for j := range n {
			m.principalAxes[j*n+j] = 1
		}
		m.exact = newExactSearch(m)
	}
	return m
}

// load sets the linear part of the model.
func (m *model) load(lane int) {
	m.Load(m.Gradients, lane)
	m.Before.Get(lane, m.offsets)
	m.lane, m.worst = lane, slices.Max(m.offsets)
	m.V.Get(lane, m.unit)
	m.omega, m.critical = m.Criticality[lane], m.Criticality[lane] <= m.Tolerance[lane]
	m.reach = m.Program.Reach(m.unit) * m.omega
	for j := range m.unit {
		m.unit[j] /= m.omega
	}
	for i := range m.offsets {
		m.offsets[i] -= m.worst
		m.rates[i] = qp.Dot(m.unit, m.Rows[i*m.States:])
	}
}

// loadCurvature sets H for the lane that is loaded. Nil curvatures are zero.
func (m *model) loadCurvature(c *curvatures) {
	if c == nil {
		return
	}
	c.h.Get(m.lane, m.h)
	m.norm, m.least = c.norm[m.lane], c.least[m.lane]
	if c.vectors != nil {
		c.values.Get(m.lane, m.principalCurves)
		c.vectors.Get(m.lane, m.principalAxes)
	}
}

// forgetCurvature sets H to zero, in the lane's memory too.
func (m *model) forgetCurvature(lane int) {
	m.norm, m.least = 0, 0
	clear(m.h)
	if m.record.Curvature == batch.BFGS {
		m.record.Hessian.Set(lane, m.h)
	}
}

// quadratic returns ⟨d, Hd⟩.
func (m *model) quadratic(d []float64) (sum float64) {
	for j := 0; m.norm > 0 && j < len(d); j++ {
		sum += float64(d[j] * qp.Dot(d, m.h[j*len(d):]))
	}
	return sum
}

// problem is the model with the identity for H, over the feasible moves.
func (m *model) problem() qp.Problem {
	return qp.Problem{States: m.States, Pieces: m.Rows, Offsets: m.offsets, Polyhedron: m.Program.Moves}
}

// weighNeeds finds the steepest direction of φ, and returns its length, which
// is zero only where φ is stationary. It leaves each need's part in that
// direction in shares: all on the largest need, unless another is near it.
func (m *model) weighNeeds() float64 {
	if problem := m.problem(); m.solver.Solve(&problem) != qp.Solved {
		clear(m.shares)
		return math.NaN()
	}
	copy(m.shares, m.solver.Weights)
	return qp.Norm(m.solver.X)
}

// fall returns m(0) − m(d).
func (m *model) fall(d []float64) float64 {
	top := math.Inf(-1)
	for i, offset := range m.offsets {
		top = max(top, offset+qp.Dot(d, m.Rows[i*len(d):]))
	}
	return -top - m.quadratic(d)/2
}

// fallAlong is fall for a step of the given length along the steepest
// direction, on which H has the given curvature.
func (m *model) fallAlong(length, bend float64) float64 {
	top := math.Inf(-1)
	for i, offset := range m.offsets {
		top = max(top, offset+float64(length*m.rates[i]))
	}
	return -top - float64(bend*length*length)/2
}

// search sets d to a step within the radius, and returns m(0) − m(d).
func (m *model) search(radius float64) (fall float64) {
	clear(m.d)
	if !m.critical {
		// The feasible set reaches at least ω along v(x), and no rate is above −ω,
		// so Lemmas 4.1 and 4.2 hold with constraints too.
		length, bend := min(radius, m.reach), m.quadratic(m.unit)
		if m.record.Search == batch.Backtracking {
			length = m.backtrack(length, bend)
		} else if bend > 0 {
			length = m.cauchy(length, bend)
		}
		vec.Scale(m.d, m.unit, length)
		fall = m.fallAlong(length, bend)
	}
	if m.exact == nil || m.OnKink(m.lane) && !m.critical { // on a kink the gradients hold only along v
		return fall
	}
	length := qp.Norm(m.d)
	best := m.exact.improve(radius, fall)
	if !m.critical && m.runsIntoKink(best) {
		vec.Scale(m.d, m.unit, length)
		return fall
	}
	return best
}

// A step is short if it is at most shortStep times ‖x‖, or times leastSize if that is larger.
const shortStep, leastSize = 1e-4, 1e-3

// runsIntoKink reports that d is short and yet gives under half of its predicted
// fall. A kink that the steepest direction avoids could otherwise stop the search.
func (m *model) runsIntoKink(predicted float64) bool {
	if m.F.Smooth() || qp.Norm(m.d) > shortStep*max(qp.Norm(m.Origin), leastSize) {
		return false
	}
	vec.Add(m.Trial, m.Origin, m.d)
	m.F.At(m.lane, m.Trial, batch.Jet{Value: m.Jet.Value})
	return m.worst-slices.Max(m.Jet.Value) < predicted/2
}

// cauchy is (5) for a model that bends up. It follows the largest need's line
// until the model turns, or a flatter line takes over.
func (m *model) cauchy(limit, bend float64) (length float64) {
	for top := slices.Index(m.offsets, 0); ; {
		end, next := max(length, min(limit, -m.rates[top]/bend)), -1
		for i, rate := range m.rates {
			if rate > m.rates[top] {
				if crossing := (m.offsets[top] - m.offsets[i]) / (rate - m.rates[top]); crossing < end {
					end, next = max(length, crossing), i
				}
			}
		}
		length, top = end, next
		if next < 0 {
			return length
		}
	}
}

// backtrack is (10) and (11).
func (m *model) backtrack(length, bend float64) float64 {
	for length > 0 && vec.IsFinite(length) && !(m.fallAlong(length, bend) >= backtrackingShare*length*m.omega) {
		length *= backtrackingFactor
	}
	return length
}
