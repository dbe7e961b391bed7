package vec

import "math"

// partialSums fixes the order of a sum: term i is added to partial sum i mod 16.
type partialSums [16]float64

// total adds the upper half to the lower until one number is left.
func (p *partialSums) total() float64 {
	quarter := func(i int) float64 { return (p[i] + p[i+8]) + (p[i+4] + p[i+12]) }
	return (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))
}

// Sum adds in a fixed order.
func Sum(a []float64) float64 {
	if vectorised(len(a), len(a)) {
		return sumVector(len(a), &a[0])
	}
	var p partialSums
	for i, v := range a {
		p[i%len(p)] += v
	}
	return p.total()
}

// SumSquares adds (a[i] - centre)² in the order of Sum.
func SumSquares(a []float64, centre float64) float64 {
	if vectorised(len(a), len(a)) {
		return sumSquaresVector(len(a), &a[0], centre)
	}
	var p partialSums
	for i, v := range a {
		p[i%len(p)] += float64((v - centre) * (v - centre))
	}
	return p.total()
}

// SumSizes adds |a[i]| + |b[i]| + |c[i]| + |d[i]| in the order of Sum.
func SumSizes(a, b, c, d []float64) float64 {
	if vectorised(len(a), min(len(b), len(c), len(d))) {
		return sumSizesVector(len(a), &a[0], &b[0], &c[0], &d[0])
	}
	var p partialSums
	for i, v := range a {
		p[i%len(p)] += math.Abs(v) + math.Abs(b[i]) + math.Abs(c[i]) + math.Abs(d[i])
	}
	return p.total()
}

// Range returns the least and greatest element: both NaN if any is NaN, +Inf and -Inf if there are none.
func Range(a []float64) (low, high float64) {
	if vectorised(len(a), len(a)) {
		low, negatedHigh := rangeVector(len(a), &a[0])
		return low, -negatedHigh
	}
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range a {
		low, high = min(low, v), max(high, v)
	}
	return low, high
}

// Finite reports that no element is NaN or infinite.
func Finite(a []float64) bool {
	// v - v is 0 for a finite v and NaN for any other.
	if vectorised(len(a), len(a)) {
		return sumSelfDifferencesVector(len(a), &a[0]) == 0
	}
	for _, v := range a {
		if v-v != 0 {
			return false
		}
	}
	return true
}

// IsFinite is Finite for one number.
func IsFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
