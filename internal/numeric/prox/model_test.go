package prox

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// randomModel has two states, and whole numbers that make corners degenerate.
func randomModel(r *rand.Rand) *model {
	whole := func() float64 { return float64(r.IntN(7) - 3) }
	p := &Problem{X: make([]float64, 2), Up: []float64{1, 0.5}, Down: []float64{2, 3}}
	m := newModel(p, 6)
	m.planes = m.planes[:0]
	m.friction = friction{[]float64{0, 0.3, 2}[r.IntN(3)], []float64{1, 1.4, 2, 3}[r.IntN(4)]}
	cross := r.Float64() - 0.5
	m.hessian = []float64{1, cross, cross, 0.5}
	for j := range m.home {
		m.home[j] = float64(r.IntN(3)-1) / 2
		m.lower[j], m.upper[j] = min(0, m.home[j])-float64(r.IntN(2)), max(0, m.home[j])+float64(r.IntN(2))
	}
	for i, kind := range []planeKind{cut, cut, cut, cut, inequality, soft} {
		height := -float64(min(i, r.IntN(2)))
		if kind == soft {
			height = whole() / 2
		}
		added := m.add(kind, height)
		added.penalty = 2
		copy(added.normal, []float64{whole(), whole()})
	}
	return m
}

// valueAt is the model's objective at d, and infinite where d is not feasible.
func valueAt(m *model, d []float64) float64 {
	copy(m.d, d)
	value := m.level() + m.friction.ratio*math.Pow(m.distance(d), m.friction.power)
	for j, v := range d {
		value += v * m.pull(j) / 2
		if v < m.lower[j] || v > m.upper[j] {
			return math.Inf(1)
		}
	}
	for _, p := range m.planes {
		if excess := p.height + qp.Dot(p.normal, d); p.kind == soft {
			value += p.penalty * max(0, excess)
		} else if p.kind == inequality && excess > 1e-14 {
			return math.Inf(1)
		}
	}
	return value
}

func TestModelIsNotBeatenByDenseSearch(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 400 {
		m := randomModel(r)
		m.solve()
		d := slices.Clone(m.d)
		least := valueAt(m, d)
		if m.unfinished || !vec.IsFinite(least) {
			t.Fatalf("model %d: ended at %v, with value %v", trial, d, least)
		}
		for _, spacing := range []float64{0.125, 1e-3, 1e-6} {
			for k := range 25 * 25 {
				other := []float64{d[0] + spacing*float64(k/25-12), d[1] + spacing*float64(k%25-12)}
				if value := valueAt(m, other); value < least-1e-12 {
					t.Fatalf("model %d: %v at %v is below %v at %v", trial, value, other, least, d)
				}
			}
		}
	}
}

func TestBalanceMeetsThePriceOfDistance(t *testing.T) {
	for _, power := range []float64{1, 1.05, 1.5, 2, 3, 8} {
		for _, push := range []float64{1e-3, 1, 1e6} {
			f := friction{0.4, power}
			along, price := f.balance(0.7, 2, push)
			if math.Abs(along+price-push) > 1e-13*max(1, push) {
				t.Errorf("power %v: %v + %v is not %v", power, along, price, push)
			}
			if want := f.price(0.7 + 2*along); math.Abs(price-want) > 1e-11*want {
				t.Errorf("power %v, push %v: the price is %v, want %v", power, push, price, want)
			}
		}
	}
}
