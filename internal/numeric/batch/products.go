package batch

import "github.com/worthwhile-sim/worthwhile/internal/numeric/vec"

//go:generate go run ../../tools/kernels/fuse

// These sums take three products in a pass. They add from left to right, over the columns of a.

// Dot sets dst to Σⱼ a[j]·b[j].
func Dot(dst []float64, a, b Columns) {
	switch len(a) {
	case 1:
		vec.Mul(dst, a[0], b[0])
	case 2:
		twoProductsColumns(dst, a[0], b[0], a[1], b[1])
	default:
		threeProductsColumns(dst, a[0], b[0], a[1], b[1], a[2], b[2])
		AddProducts(dst, dst, a[3:], b[3:])
	}
}

//fuse:columns
func twoProducts(a, b, c, d float64) float64 { return a*b + c*d }

//fuse:columns
func threeProducts(a, b, c, d, e, f float64) float64 { return a*b + c*d + e*f }

// AddProducts sets dst to start + Σⱼ a[j]·b[j]. With no products it leaves dst alone.
func AddProducts(dst, start []float64, a, b Columns) {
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

// SubProducts sets dst to start − Σⱼ a[j]·b[j]. With no products it leaves dst alone.
func SubProducts(dst, start []float64, a, b Columns) {
	for ; len(a) >= 3; a, b, start = a[3:], b[3:], dst {
		lessThreeProductsColumns(dst, start, a[0], b[0], a[1], b[1], a[2], b[2])
	}
	switch len(a) {
	case 2:
		lessTwoProductsColumns(dst, start, a[0], b[0], a[1], b[1])
	case 1:
		vec.MulSub(dst, a[0], b[0], start)
	}
}

//fuse:columns
func lessTwoProducts(sum, a, b, c, d float64) float64 { return sum - a*b - c*d }

//fuse:columns
func lessThreeProducts(sum, a, b, c, d, e, f float64) float64 { return sum - a*b - c*d - e*f }
