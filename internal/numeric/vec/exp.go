package vec

import "math"

// ExpOf is e^x within 0.6 ulp, with the special cases of math.Exp.
func ExpOf(x float64) float64 { return exponential(x, 0) }

// exponential is exp(x + tail), for a tail near the rounding error of x.
//
// With x = steps*log(2)/16 + r and |r| < 0.0217, the result is 2^(steps/16),
// from a table, times the Taylor series of exp(r) to degree 7. The terms left out
// come to 0.011 ulp. The roundings before the last, and the neglected product
// of r and expTail, come to less than 0.08 ulp.
func exponential(x, tail float64) float64 {
	const rounder = 0x1.8p52 // Adding it leaves the nearest whole number in the low bits.
	rounded := math.FMA(x, 16/math.Ln2, rounder)
	steps, n := rounded-rounder, math.Float64bits(rounded)
	r := math.FMA(steps, -ln2Head/16, x) + math.FMA(steps, -ln2Tail/16, tail)
	square := r * r
	even := math.FMA(math.FMA(1.0/720, square, 1.0/24), square, 1.0/2)
	odd := math.FMA(math.FMA(1.0/5040, square, 1.0/120), square, 1.0/6)
	growth := math.FMA(math.FMA(odd, r, even), square, r) + expTail[n%16]
	scaleBits := expHead[n%16] + n<<48
	if math.Abs(x) <= expLimit {
		scale := math.Float64frombits(scaleBits)
		return math.FMA(scale, growth, scale)
	}
	return extremeExponential(x, scaleBits, growth)
}

// extremeExponential is scale*(1 + growth), where the exponent in scaleBits may have wrapped round.
func extremeExponential(x float64, scaleBits uint64, growth float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x > 710:
		return math.Inf(1)
	case x < -746:
		return 0
	case x > 0:
		scale := math.Float64frombits(scaleBits - 600<<52)
		return float64(math.FMA(scale, growth, scale) * 0x1p600)
	}
	// Carrying what the scale loses to underflow avoids rounding a subnormal result twice.
	scale := math.Float64frombits(scaleBits + 600<<52)
	kept := float64(scale * 0x1p-600)
	lost := scale - float64(kept*0x1p600)
	return math.FMA(math.FMA(scale, growth, lost), 0x1p-600, kept)
}
