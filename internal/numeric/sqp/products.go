package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// products is a list of pairs of columns. Its sums take three pairs in a pass, and always add from
// left to right, so a pair whose product is zero may be left out.
type products struct{ a, b batch.Columns }

func (p *products) add(a, b []float64) { p.a, p.b = append(p.a, a), append(p.b, b) }

// takeFrom sets dst to start − Σ a·b, and empties the list, which holds at least one pair.
func (p *products) takeFrom(dst, start []float64) {
	a, b := p.a, p.b
	for ; len(a) >= 3; a, b, start = a[3:], b[3:], dst {
		lessThreeProductsColumns(dst, start, a[0], b[0], a[1], b[1], a[2], b[2])
	}
	switch len(a) {
	case 2:
		lessTwoProductsColumns(dst, start, a[0], b[0], a[1], b[1])
	case 1:
		vec.MulSub(dst, a[0], b[0], start)
	}
	p.a, p.b = p.a[:0], p.b[:0]
}

//fuse:columns
func lessTwoProducts(sum, a, b, c, d float64) float64 { return sum - a*b - c*d }

//fuse:columns
func lessThreeProducts(sum, a, b, c, d, e, f float64) float64 { return sum - a*b - c*d - e*f }

// addTo sets dst to start + Σ a·b, and empties the list.
func (p *products) addTo(dst, start []float64) {
	if len(p.a) == 0 {
		copy(dst, start)
	}
	addProducts(dst, start, p.a, p.b)
	p.a, p.b = p.a[:0], p.b[:0]
}

// addProducts sets dst to start + Σ a·b, over the columns of a. With none it leaves dst alone.
func addProducts(dst, start []float64, a, b batch.Columns) {
	for ; len(a) >= 3; a, b, start = a[3:], b[3:], dst {
		addThreeProductsColumns(dst, start, a[0], b[0], a[1], b[1], a[2], b[2])
	}
	switch len(a) {
	case 2:
		addTwoProductsColumns(dst, start, a[0], b[0], a[1], b[1])
	case 1:
		vec.MulAdd(dst, a[0], b[0], start)
	}
}

//fuse:columns
func addTwoProducts(sum, a, b, c, d float64) float64 { return sum + a*b + c*d }

//fuse:columns
func addThreeProducts(sum, a, b, c, d, e, f float64) float64 { return sum + a*b + c*d + e*f }
