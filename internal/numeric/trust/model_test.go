package trust

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch/batchtest"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// randomModel returns a model of two states with any symmetric H, sometimes in a box.
func randomModel(rng *rand.Rand, search batch.Search) *model {
	needs := batchtest.Random(rng, 2, 1+rng.IntN(4), false)
	b := batchtest.Block(needs.Size(), 1, 0, 0)
	if rng.IntN(2) == 0 {
		batchtest.Bound(b, -rng.Float64(), rng.Float64())
	}
	f := direction.NewFinder(direction.NewLocation(b, needs), needs.Size())
	f.Evaluate()
	f.Find(f.Gradients, f.Criticality, f.Zero)
	scale, cross := float64(rng.IntN(4)), rng.NormFloat64()
	h := batchtest.Columns(1, scale*rng.NormFloat64(), scale*cross, scale*cross, scale*rng.NormFloat64())
	m := newModel(f, &batch.TrustRegion{Needs: needs, Search: search, Curvature: batch.BFGS, Hessian: h})
	m.load(0)
	m.loadCurvature(0)
	return m
}

func TestExactSearchMatchesDenseSearch(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 9))
		m, radius := randomModel(rng, batch.Exact), 0.1+2*rng.Float64()
		fall, best, d := m.search(radius), 0.0, make([]float64, 2)
		for k := range 300 * 40 {
			sin, cos := math.Sincos(2 * math.Pi * float64(k%300) / 300)
			length := radius * float64(1+k/300) / 40
			d[0], d[1] = length*cos, length*sin
			m.Program.Nearest(d)
			best = max(best, m.fall(d))
		}
		copy(d, m.d)
		m.Program.Nearest(d)
		if fall < best-1e-7 || math.Abs(fall-m.fall(d)) > 1e-12 || qp.Norm(d) > radius*(1+1e-14) {
			t.Errorf("seed %d: fall %g at %v in radius %g; dense search found %g", seed, fall, m.d, radius, best)
		}
	}
}

func TestCauchyPointIsBestOnItsRay(t *testing.T) {
	for seed := range uint64(150) {
		m := randomModel(rand.New(rand.NewPCG(seed, 10)), batch.Cauchy)
		fall := m.search(1)
		for k := 0.0; k <= 500 && m.omega > 1e-6; k++ {
			length := min(1, m.reach) * k / 500
			if other := m.fall([]float64{length * m.unit[0], length * m.unit[1]}); other > fall+1e-12 {
				t.Fatalf("seed %d: fall %g, but %g at %g", seed, fall, other, length)
			}
		}
	}
}

func TestLinearProposalsAreThoseOfTheModel(t *testing.T) {
	const lanes = 20
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 11))
		needs := batchtest.Random(rng, 3, 1+rng.IntN(3), true)
		b := batchtest.Block(needs.Size(), lanes, 0, 0, 0)
		batchtest.Scatter(rng, b)
		c := batchtest.Columns(lanes, 0.3, 9, 0, 0, 0)
		p := NewProposer(direction.NewFinder(direction.NewLocation(b, needs), needs.Size()), &batch.TrustRegion{
			Needs: needs, Radius: c[0], MaxRadius: c[1], Used: c[2], Predicted: c[3], Resistance: c[4],
		})
		p.Evaluate()
		p.Find(p.Gradients, p.Criticality, p.Tolerance)
		p.CloseCritical(p.Open)
		p.Propose()
		for _, lane := range vec.Where(make([]int32, lanes), p.Open) {
			step := func() []float64 {
				return []float64{
					p.Predicted[lane], p.Resistance[lane], p.Move[0][lane], p.Move[1][lane], p.Move[2][lane],
				}
			}
			fast := step()
			p.proposeInLane(int(lane), 0)
			if plain := step(); !batchtest.Near(fast, plain, 1e-12) {
				t.Fatalf("seed %d, lane %d: %v by columns, %v alone", seed, lane, fast, plain)
			}
		}
	}
}
