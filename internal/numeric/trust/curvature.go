package trust

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// maxCurvature bounds ‖H‖, as Assumption 3 of the trust-region method asks.
const maxCurvature = 1e8

// curvature is the H of one lane's trust-region model.
type curvature struct {
	h     []float64
	norm  float64 // spectral; h is not read if it is zero
	least float64 // eigenvalue

	shares                    []float64 // of the needs in H
	curved                    batch.Jet
	eigenvalues, eigenvectors []float64
	work                      []float64
	change, image             []float64 // of the slope over a move: seen, and as H has it
}

func newCurvature(states, needs int, source batch.Curvature) curvature {
	return curvature{
		h: make([]float64, states*states), shares: make([]float64, needs),
		curved:      batch.NewJet(needs, states, source == batch.Hessian),
		eigenvalues: make([]float64, states), eigenvectors: make([]float64, states*states),
		work:   make([]float64, 3*states),
		change: make([]float64, states), image: make([]float64, states),
	}
}

// quadratic returns ⟨d, Hd⟩.
func (c *curvature) quadratic(d []float64) (sum float64) {
	for j := 0; c.norm > 0 && j < len(d); j++ {
		sum += float64(d[j] * qp.Dot(d, c.h[j*len(d):]))
	}
	return sum
}

// decompose sets the eigenvalues of h, in rising order, and if asked the
// eigenvectors, as columns.
func (c *curvature) decompose(job lapack.EVJob) bool {
	n := len(c.eigenvalues)
	copy(c.eigenvectors, c.h)
	return gonum.Implementation{}.Dsyev(job, blas.Lower, n, c.eigenvectors, n, c.eigenvalues, c.work, len(c.work))
}

// bound sets the norm, and scales h down if that is too large. Entries that are
// not finite, as for √x at 0, count as zero.
func (c *curvature) bound() {
	for k, entry := range c.h {
		if !vec.IsFinite(entry) {
			c.h[k] = 0
		}
	}
	c.norm, c.least = 0, 0
	if !c.decompose(lapack.EVNone) {
		return
	}
	c.least = c.eigenvalues[0]
	c.norm = max(math.Abs(c.least), c.eigenvalues[len(c.eigenvalues)-1])
	if !vec.IsFinite(c.norm) {
		c.norm, c.least = 0, 0
	} else if c.norm > maxCurvature {
		vec.Scale(c.h, c.h, maxCurvature/c.norm)
		c.norm, c.least = maxCurvature, c.least*(maxCurvature/c.norm)
	}
}

// loadCurvature sets H for the lane that is loaded.
func (m *model) loadCurvature(lane int) {
	if m.NearKink(lane) { // no one H fits both sides
		m.forgetCurvature(lane)
		return
	}
	switch m.record.Curvature {
	case batch.NoCurvature:
		return
	case batch.BFGS:
		m.record.Hessian.Get(lane, m.h)
	case batch.Hessian:
		m.weighNeeds()
		m.F.At(lane, m.Origin, m.curved)
		clear(m.h)
		for i, share := range m.shares {
			if share > 0 {
				qp.AddScaled(m.h, share, m.curved.Curve[i*len(m.h):])
			}
		}
	}
	m.bound()
}

// forgetCurvature sets H to zero, in the lane's memory too.
func (m *model) forgetCurvature(lane int) {
	m.norm, m.least = 0, 0
	clear(m.h)
	if m.record.Curvature == batch.BFGS {
		m.record.Hessian.Set(lane, m.h)
	}
}

// learn updates the H in a lane's memory from its move to Y.
func (m *model) learn(lane int) {
	m.load(lane)
	m.weighNeeds()
	m.Y.Get(lane, m.d)
	m.F.At(lane, m.d, m.curved)
	qp.AddScaled(m.d, -1, m.Origin)
	qp.AddScaled(m.curved.Slope, -1, m.Rows)
	clear(m.change)
	for i, share := range m.shares {
		if share > 0 {
			qp.AddScaled(m.change, share, m.curved.Slope[i*m.States:])
		}
	}
	m.record.Hessian.Get(lane, m.h)
	m.updateBFGS(m.d)
	if size := qp.Norm(m.h); vec.IsFinite(size) {
		vec.Scale(m.h, m.h, min(1, maxCurvature/size))
		m.record.Hessian.Set(lane, m.h)
	}
}

// updateBFGS is the BFGS update for a move and its change of slope, damped to
// keep h positive definite (Powell 1978). A zero h is first set to the multiple
// of the identity that fits the move.
func (c *curvature) updateBFGS(move []float64) {
	n, seen := len(move), qp.Dot(move, c.change)
	for j := range n {
		c.image[j] = qp.Dot(move, c.h[j*n:])
	}
	expected := qp.Dot(move, c.image)
	if !(expected > 0) {
		clear(c.h)
		if seen <= 0 {
			return
		}
		scale := seen / qp.Dot(move, move)
		for j := range n {
			c.h[j*n+j], c.image[j] = scale, scale*move[j]
		}
		expected = seen
	}
	if seen < 0.2*expected {
		share := 0.8 * expected / (expected - seen)
		vec.Scale(c.change, c.change, share)
		qp.AddScaled(c.change, 1-share, c.image)
		seen = 0.2 * expected
	}
	for j := range n {
		for k := range n {
			c.h[j*n+k] += c.change[j]*c.change[k]/seen - c.image[j]*c.image[k]/expected
		}
	}
}

// LearnCurvature updates H from the slopes at both ends of each move. Both are
// taken within this step, so a world that changes between steps adds no error.
func (p *Proposer) LearnCurvature() {
	for lane, outcome := range p.Outcome[:p.Count] {
		if outcome == batch.Moved && !p.NearKink(lane) {
			p.model.learn(lane)
		}
	}
}
