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

const testLanes = 7

// newTestProposer has found the directions of a block, whose H is given, or nil for none.
func newTestProposer(b *batch.Block, needs batch.Function, search batch.Search, h batch.Columns) *Proposer {
	c := batchtest.Columns(b.Count, 0.8, 9, 0, 0, 0)
	record := &batch.TrustRegion{
		Needs: needs, Search: search, Hessian: h,
		Radius: c[0], MaxRadius: c[1], Used: c[2], Predicted: c[3], Resistance: c[4],
	}
	if h != nil {
		record.Curvature = batch.BFGS
	}
	p := NewProposer(direction.NewFinder(direction.NewLocation(b, needs), needs.Size()), record)
	p.Evaluate()
	p.Find(p.Gradients, p.Criticality, p.Tolerance, nil)
	p.CloseCritical(p.Open)
	return p
}

// randomSymmetric has entries of about the given size, and some zeros.
func randomSymmetric(rng *rand.Rand, n int, size float64) batch.Columns {
	h := symmetricColumns(n, testLanes)
	for _, entry := range h {
		for lane := range entry {
			entry[lane] = size * rng.NormFloat64() * float64(min(rng.IntN(5), 1))
		}
	}
	return h
}

// randomProposer has proposed steps for up to five states, four needs and two rows, with any H or none.
func randomProposer(seed uint64, search batch.Search) *Proposer {
	rng := rand.New(rand.NewPCG(seed, 11))
	n := 1 + rng.IntN(5)
	needs := batchtest.Random(rng, n, 1+rng.IntN(4), true)
	b := batchtest.Block(needs.Size(), testLanes, make([]float64, n)...)
	batchtest.Scatter(rng, b)
	if rng.IntN(2) == 0 {
		batchtest.Bound(b, -1, 1)
	}
	batchtest.Constrain(rng, b, rng.IntN(3))
	var h batch.Columns
	if seed%4 > 0 {
		h = randomSymmetric(rng, n, 1)
		for k := 0; seed%4 > 1 && k < n; k++ {
			vec.Shift(h[k*n+k], h[k*n+k], float64(seed%4*2))
		}
	}
	p := newTestProposer(b, needs, search, h)
	p.Propose()
	return p
}

// randomModel returns a model of two states with any symmetric H, sometimes in a box.
func randomModel(rng *rand.Rand, search batch.Search) *model {
	needs := batchtest.Random(rng, 2, 1+rng.IntN(4), false)
	b := batchtest.Block(needs.Size(), 1, 0, 0)
	if rng.IntN(2) == 0 {
		batchtest.Bound(b, -rng.Float64(), rng.Float64())
	}
	p := newTestProposer(b, needs, search, randomSymmetric(rng, 2, float64(rng.IntN(4))))
	p.Open[0] = 1
	p.Propose()
	p.model.load(0)
	p.model.loadCurvature(p.curvatures)
	return p.model
}

func TestExactSearchMatchesDenseSearch(t *testing.T) {
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 9))
		m, radius := randomModel(rng, batch.Exact), 0.1+2*rng.Float64()
		if seed%2 == 0 {
			m.exact.faces = nil // as with many states
		}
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

func TestProposalsInColumnsAreThoseOfTheModel(t *testing.T) {
	for seed := range uint64(1000) {
		p := randomProposer(seed, []batch.Search{batch.Cauchy, batch.Backtracking}[seed/4%2])
		for _, lane := range vec.Where(make([]int32, testLanes), p.Open) {
			step := func() []float64 {
				p.Move.Get(int(lane), p.Trial)
				return append([]float64{p.Predicted[lane], p.Resistance[lane]}, p.Trial...)
			}
			fast := step()
			p.proposeInLane(int(lane), 0)
			if plain := step(); !batchtest.Near(fast, plain, 1e-11) {
				t.Fatalf("seed %d, lane %d: %v by columns, %v alone", seed, lane, fast, plain)
			}
		}
	}
}

func TestSearchOfFacesIsFeasibleAndNoWorseThanTheGeneralOne(t *testing.T) {
	for seed := range uint64(600) {
		p := randomProposer(seed, batch.Exact)
		m, d, nearest := p.model, make([]float64, p.States), make([]float64, p.States)
		m.exact.faces = nil
		for _, lane := range vec.Where(make([]int32, testLanes), p.Open) {
			fall := p.Predicted[lane]
			p.Move.Get(int(lane), d)
			p.proposeInLane(int(lane), 0)
			copy(nearest, d)
			m.Program.Nearest(nearest)
			if fall < p.Predicted[lane]-1e-9 || math.Abs(fall-m.fall(d)) > 1e-12 ||
				qp.Norm(d) > p.Used[lane]*(1+1e-13) || !batchtest.Near(d, nearest, 1e-12) {
				t.Fatalf("seed %d, lane %d: fall %g at %v, but %g at %v", seed, lane, fall, d, p.Predicted[lane], m.d)
			}
		}
	}
}

func TestFacesInColumnsGiveTheStepsOfTheModel(t *testing.T) {
	tried, settled := 0, 0
	for seed := range uint64(4000) {
		p := randomProposer(seed, batch.Exact)
		if p.faces == nil {
			continue
		}
		doubt := make([]float64, testLanes)
		p.proposeAlongV(doubt)
		p.faces.search(doubt)
		for _, lane := range vec.Where(make([]int32, testLanes), p.Open) {
			tried++
			if doubt[lane] != 0 {
				continue
			}
			settled++
			step := func() []float64 {
				p.Move.Get(int(lane), p.Trial)
				return append([]float64{p.Predicted[lane], p.Resistance[lane]}, p.Trial...)
			}
			fast := step()
			p.proposeInLane(int(lane), 0)
			if plain := step(); !batchtest.Near(fast[:2], plain[:2], 1e-10) || !batchtest.Near(fast, plain, 1e-6) {
				t.Errorf("seed %d, lane %d: %v by columns, %v alone", seed, lane, fast, plain)
			}
		}
	}
	if 2*settled < tried {
		t.Errorf("columns settled only %d of %d lanes", settled, tried)
	}
}
