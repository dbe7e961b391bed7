package vec

import "math"

const leastNormal = 0x1p-1022

// LogOf is the natural logarithm of x within 0.51 ulp, with the special cases of math.Log.
func LogOf(x float64) float64 {
	switch {
	case x > 0 && x <= math.MaxFloat64:
		head, tail := logParts(x)
		return head + tail
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return math.NaN()
	}
	return x
}

// reduceLog writes a positive, finite x as 2^octave * (1 + r) / logInverse[cell],
// exactly, with |r| < 0.0342. Cell j holds the significands nearest 1 + j/16.
// Those just under 2 join cell 0 of the next octave, so that near 1 the table adds nothing.
func reduceLog(x float64) (octave float64, cell uint64, r float64) {
	const halfCell = 1 << 47
	bias := 1023
	if x < leastNormal {
		x, bias = x*0x1p52, 1023+52
	}
	b := math.Float64bits(x) + halfCell
	significand := math.Float64frombits(b%(1<<52) + (1023<<52 - halfCell))
	cell = b >> 48 % 16
	return float64(int(b>>52) - bias), cell, math.FMA(significand, logInverse[cell], -1)
}

// logParts returns log(x) as a sum that is within 2^-66 of it, for a positive, finite x.
//
// It takes the Taylor series of log(1 + r) to degree 12, and keeps in tail the
// rounding errors from adding the first two terms.
func logParts(x float64) (head, tail float64) {
	octave, cell, r := reduceLog(x)
	base := math.FMA(octave, ln2Head, logHead[cell])
	linear := base + r
	tail = math.FMA(octave, ln2Tail, logTail[cell]) + (base - linear + r)
	half := -0.5 * r
	head = math.FMA(half, r, linear)
	tail += math.FMA(half, r, linear-head)

	square := r * r
	odd, even := math.FMA(1.0/11, square, 1.0/9), math.FMA(1.0/12, square, 1.0/10)
	odd, even = math.FMA(odd, square, 1.0/7), math.FMA(even, square, 1.0/8)
	odd, even = math.FMA(odd, square, 1.0/5), math.FMA(even, square, 1.0/6)
	odd, even = math.FMA(odd, square, 1.0/3), math.FMA(even, square, 1.0/4)
	return head, math.FMA(math.FMA(even, -r, odd), square*r, tail)
}

// fineLogParts is logParts to a relative error of 2^-67. It takes the series to
// degree 16, and the last three steps of Horner's rule in pairs of numbers.
func fineLogParts(x float64) (head, tail float64) {
	const thirdHead = 0x1.5555555555555p-2
	octave, cell, r := reduceLog(x)
	for n := 16.0; n >= 4; n-- {
		head = math.FMA(head, -r, 1/n)
	}
	head, tail = hornerStep(head, 0, -r, thirdHead, 1.0/3-thirdHead)
	head, tail = hornerStep(head, tail, -r, 0.5, 0)
	head, tail = hornerStep(head, tail, -r, 1, 0)
	return hornerStep(head, tail, r, math.FMA(octave, ln2Head, logHead[cell]), math.FMA(octave, ln2Tail, logTail[cell]))
}

// hornerStep is (head + tail)*r + (addHead + addTail) as a sum of two numbers.
// The last bit of addHead is no finer than that of the product, or addHead is the larger.
func hornerStep(head, tail, r, addHead, addTail float64) (sum, rest float64) {
	product := float64(head * r)
	sum = addHead + product
	return sum, (addHead - sum + product) + math.FMA(tail, r, math.FMA(head, r, -product)) + addTail
}
