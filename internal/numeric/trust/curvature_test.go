package trust

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/lapack"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch/batchtest"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

func TestRotationsFindTheEigenvalues(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 12))
		n, size := 1+rng.IntN(smallOrder+2), []float64{1, 1e-200, 1e200}[seed%3]
		h, s := randomSymmetric(rng, n, size), newSpectrum(n, testLanes, true)
		s.decompose(h, batchtest.Columns(testLanes, 1)[0])
		e, values := newEigenWorkspace(n), make([]float64, n)
		for lane := range testLanes {
			s.values.Get(lane, values)
			for k := range s.vectors {
				image := -values[k/n] * s.vectors[k][lane]
				for j := range n {
					image += h[k%n*n+j][lane] * s.vectors[k/n*n+j][lane]
				}
				if !(math.Abs(image) <= 1e-13*size) {
					t.Fatalf("seed %d, lane %d: vector %d is off by %g", seed, lane, k/n, image)
				}
			}
			slices.Sort(values)
			h.Get(lane, e.eigenvectors)
			if !e.decomposeInPlace(lapack.EVNone) || !batchtest.Near(values, e.eigenvalues, 1e-13*size) {
				t.Fatalf("seed %d, lane %d: %v, want %v", seed, lane, values, e.eigenvalues)
			}
		}
	}
}

// After an update, H takes the move to the change of slope, or gives it a fifth of the curvature that it did before.
func TestBFGSMeetsTheSecantEquation(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 14))
		needs := batchtest.Random(rng, 3, 1, true)
		b := batchtest.Block(1, testLanes, 0, 0, 0)
		known := []float64{0, 1, 100}[seed%3]
		p := newTestProposer(b, needs, batch.Cauchy,
			batchtest.Columns(testLanes, known, 0, 0, 0, known, 0, 0, 0, known))
		p.Propose()
		for j, y := range p.Y {
			copy(y, p.Move[j])
		}
		clear(p.Outcome[1:]) // all but the first have moved
		p.LearnCurvature()
		d, h := make([]float64, 3), make([]float64, 9)
		if p.Hessian[0][0] != known {
			t.Fatalf("seed %d: a lane learnt without moving", seed)
		}
		p.Y.Get(1, d)
		p.Hessian.Get(1, h)
		image, change := make([]float64, 3), make([]float64, 3)
		for j := range d {
			image[j], change[j] = qp.Dot(d, h[3*j:]), needs.Curve[j]*d[j]
		}
		least := leastSeen * known * qp.Dot(d, d)
		if qp.Dot(d, change) >= least && !batchtest.Near(image, change, 1e-12) ||
			math.Abs(qp.Dot(d, image)-max(least, qp.Dot(d, change))) > 1e-12 {
			t.Errorf("seed %d: H·d = %v for a change of %v", seed, image, change)
		}
	}
}
