package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// products is a list of pairs of columns. Its sums add from left to right,
// so a pair whose product is zero may be left out.
type products struct{ a, b batch.Columns }

func (p *products) add(a, b []float64) { p.a, p.b = append(p.a, a), append(p.b, b) }

// takeFrom sets dst to start − Σ a·b, and empties the list, which holds at least one pair.
func (p *products) takeFrom(dst, start []float64) {
	batch.SubProducts(dst, start, p.a, p.b)
	p.a, p.b = p.a[:0], p.b[:0]
}

// addTo sets dst to start + Σ a·b, and empties the list.
func (p *products) addTo(dst, start []float64) {
	if len(p.a) == 0 {
		copy(dst, start)
	}
	batch.AddProducts(dst, start, p.a, p.b)
	p.a, p.b = p.a[:0], p.b[:0]
}
