// Package interval is arithmetic on ranges of real numbers, rounded outward so
// that a result always contains the exact one. Exact sums and products stay
// exact, which keeps signs and the edges of domains.
package interval

import "math"

// Interval is the real numbers from Lo to Hi. An infinite end is no bound, so
// zero times it is zero. Operands must not be empty unless a comment says so.
type Interval struct{ Lo, Hi float64 }

var inf = math.Inf(1)

// Entire is every number.
func Entire() Interval { return Interval{-inf, inf} }

// Empty is no number.
func Empty() Interval { return Interval{inf, -inf} }

// Point is x alone: all beyond the range of float64 if x is infinite, and empty if it is NaN.
func Point(x float64) Interval {
	if x-x == 0 {
		return Interval{x, x}
	}
	if x != x {
		return Empty()
	}
	return Interval{min(x, math.MaxFloat64), max(x, -math.MaxFloat64)}
}

// IsEmpty reports that a holds no number.
func (a Interval) IsEmpty() bool { return !(a.Lo <= a.Hi) }

// IsZero reports that a holds zero alone.
func (a Interval) IsZero() bool { return a.Lo == 0 && a.Hi == 0 }

// Bounded reports that both ends are finite.
func (a Interval) Bounded() bool { return a.Lo > -inf && a.Hi < inf }

// Has reports that x is in a.
func (a Interval) Has(x float64) bool { return a.Lo <= x && x <= a.Hi }

// Magnitude is the largest absolute value in a.
func (a Interval) Magnitude() float64 { return max(-a.Lo, a.Hi) }

// SplitNear is a place at which to divide a, between x and its middle. It keeps near x where x is near an
// end, but leaves no sliver. It is x itself if that is outside a.
func (a Interval) SplitNear(x float64) float64 {
	middle := a.Lo/2 + a.Hi/2
	if middle != middle || !a.Has(x) {
		return x
	}
	at := x/2 + min(max(middle, x-4*(a.Hi-x)), x+4*(x-a.Lo))/2
	if margin := (a.Hi - a.Lo) / 16; margin < inf {
		return min(max(at, a.Lo+margin), a.Hi-margin)
	}
	return at
}

// Hull is the least interval that holds a and b, which may be empty.
func (a Interval) Hull(b Interval) Interval { return Interval{min(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

// Meet is what a and b share. They may be empty.
func (a Interval) Meet(b Interval) Interval {
	if both := (Interval{max(a.Lo, b.Lo), min(a.Hi, b.Hi)}); !both.IsEmpty() {
		return both
	}
	return Empty()
}

// Max is the larger of a and b.
func (a Interval) Max(b Interval) Interval { return Interval{max(a.Lo, b.Lo), max(a.Hi, b.Hi)} }

// Neg is −a.
func (a Interval) Neg() Interval { return Interval{-a.Hi, -a.Lo} }

// Abs is |a|.
func (a Interval) Abs() Interval { return Interval{max(a.Lo, -a.Hi, 0), a.Magnitude()} }

// Add is a + b.
func (a Interval) Add(b Interval) Interval {
	return Interval{AddDown(a.Lo, b.Lo), -AddDown(-a.Hi, -b.Hi)}
}

// Sub is a − b.
func (a Interval) Sub(b Interval) Interval {
	return Interval{AddDown(a.Lo, -b.Hi), -AddDown(-a.Hi, b.Lo)}
}

// Scale is a·s.
func (a Interval) Scale(s float64) Interval {
	switch {
	case s == 1:
		return a
	case s == -1:
		return a.Neg()
	case s == 0 || a.IsZero():
		return Interval{}
	case s < 0:
		a, s = a.Neg(), -s
	}
	return Interval{MulDown(a.Lo, s), -MulDown(-a.Hi, s)}
}

// Mul is a·b.
func (a Interval) Mul(b Interval) Interval {
	switch {
	case b.Lo == b.Hi:
		return a.Scale(b.Lo)
	case a.Lo == a.Hi:
		return b.Scale(a.Lo)
	case b.Hi <= 0:
		a, b = a.Neg(), b.Neg()
	}
	switch {
	case b.Lo < 0:
		return Interval{min(MulDown(a.Lo, b.Hi), MulDown(a.Hi, b.Lo)), max(MulUp(a.Lo, b.Lo), MulUp(a.Hi, b.Hi))}
	case a.Lo >= 0:
		return Interval{MulDown(a.Lo, b.Lo), MulUp(a.Hi, b.Hi)}
	case a.Hi <= 0:
		return Interval{MulDown(a.Lo, b.Hi), MulUp(a.Hi, b.Lo)}
	}
	return Interval{MulDown(a.Lo, b.Hi), MulUp(a.Hi, b.Hi)}
}

// Square is a².
func (a Interval) Square() Interval {
	a = a.Abs()
	return Interval{MulDown(a.Lo, a.Lo), MulUp(a.Hi, a.Hi)}
}

// Inverse is 1/a, where a is not zero.
func (a Interval) Inverse() Interval {
	switch {
	case a.Lo >= 0 && a.Hi > 0:
		return Interval{inverse(a.Hi).Lo, inverse(a.Lo).Hi}
	case a.Hi <= 0 && a.Lo < 0:
		return a.Neg().Inverse().Neg()
	}
	return Entire()
}

func inverse(x float64) Interval {
	q := 1 / math.Abs(x)
	if math.FMA(q, x, -1) == 0 {
		return Interval{q, q}
	}
	return Interval{max(below(q), 0), -below(-q)}
}

// below is the float64 just under x.
func below(x float64) float64 {
	switch {
	case x > 0:
		return math.Float64frombits(math.Float64bits(x) - 1)
	case x == 0:
		return -math.SmallestNonzeroFloat64
	case x > -inf:
		return math.Float64frombits(math.Float64bits(x) + 1)
	}
	return -inf
}

// AddDown is a + b, rounded down.
func AddDown(a, b float64) float64 {
	sum := a + b
	part := sum - a
	if (a-(sum-part))+(b-part) >= 0 { // the rounding error, by Knuth's two-sum
		return sum
	}
	return below(sum)
}

// MulDown is a·b, rounded down.
func MulDown(a, b float64) float64 {
	product := float64(a * b)
	switch {
	case math.Abs(product) > 0x1p-960: // the rounding error does not underflow
		if math.FMA(a, b, -product) >= 0 {
			return product
		}
	case a == 0 || b == 0:
		return 0
	case product == 0 && (a > 0) == (b > 0):
		return 0
	}
	return below(product)
}

// MulUp is a·b, rounded up.
func MulUp(a, b float64) float64 { return -MulDown(-a, b) }
