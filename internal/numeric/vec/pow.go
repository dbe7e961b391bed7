package vec

import "math"

// PowOf is x^y within 0.7 ulp, with the special cases of math.Pow. Its error
// before the last rounding is under a quarter of an ulp, so a power that a
// float64 can hold is exact.
func PowOf(x, y float64) float64 {
	if x > 0 && x <= math.MaxFloat64 && math.Abs(y) <= exponentLimit {
		head, tail := logParts(x)
		return raise(head, tail, y)
	}
	return rarePow(x, y)
}

// raise is exp(y*(head + tail)).
func raise(head, tail, y float64) float64 {
	sum := head + tail
	rest := head - sum + tail
	product := float64(y * sum)
	return exponential(product, math.FMA(y, rest, math.FMA(y, sum, -product)))
}

// rarePow handles special values, negative bases and large exponents.
func rarePow(x, y float64) float64 {
	switch {
	case x == 0 || x-x != 0 || y-y != 0:
		return math.Pow(x, y) // 0, 1, infinite or NaN, on every processor.
	case x > 0:
		head, tail := fineLogParts(x)
		return raise(head, tail, y)
	case y != math.Trunc(y):
		return math.NaN()
	case math.Abs(y) < 1<<53 && int64(y)%2 != 0:
		return -PowOf(-x, y)
	}
	return PowOf(-x, y)
}
