package vec

import "math/bits"

// The kernels called here compute only the common cases. Each returns at the end
// of the column, or after the first step, of size elements from start, that held
// others. It leaves those untouched, even in dst, with a bit for each in rare.

// mend calls set for each rare element.
func mend(start int, rare uint64, set func(i int)) {
	for ; rare != 0; rare &= rare - 1 {
		set(start + bits.TrailingZeros64(rare))
	}
}

// Exp is ExpOf for each element.
func Exp(dst, a []float64) {
	for kernelFits(len(dst), len(a)) {
		start, rare, size := expVector(len(dst), &dst[0], &a[0])
		mend(start, rare, func(i int) { dst[i] = ExpOf(a[i]) })
		dst, a = dst[start+size:], a[start+size:]
	}
	for i := range dst {
		dst[i] = ExpOf(a[i])
	}
}

// Log is LogOf for each element.
func Log(dst, a []float64) {
	for kernelFits(len(dst), len(a)) {
		start, rare, size := logVector(len(dst), &dst[0], &a[0])
		mend(start, rare, func(i int) { dst[i] = LogOf(a[i]) })
		dst, a = dst[start+size:], a[start+size:]
	}
	for i := range dst {
		dst[i] = LogOf(a[i])
	}
}

// Pow is PowOf for each base in a and exponent in b.
func Pow(dst, a, b []float64) {
	for kernelFits(len(dst), min(len(a), len(b))) {
		start, rare, size := powVector(len(dst), &dst[0], &a[0], &b[0])
		mend(start, rare, func(i int) { dst[i] = PowOf(a[i], b[i]) })
		dst, a, b = dst[start+size:], a[start+size:], b[start+size:]
	}
	for i := range dst {
		dst[i] = PowOf(a[i], b[i])
	}
}

// PowBy is PowOf for each base in a and the exponent s.
func PowBy(dst, a []float64, s float64) {
	for kernelFits(len(dst), len(a)) {
		start, rare, size := powByVector(len(dst), &dst[0], &a[0], s)
		mend(start, rare, func(i int) { dst[i] = PowOf(a[i], s) })
		dst, a = dst[start+size:], a[start+size:]
	}
	for i := range dst {
		dst[i] = PowOf(a[i], s)
	}
}
