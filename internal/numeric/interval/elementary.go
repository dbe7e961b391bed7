package interval

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// around holds the exact value of a function that was computed as x, to 1 ulp.
func around(x float64) Interval { return Interval{below(below(x)), -below(below(-x))} }

// NotNegative is the part of a from zero up. It and a may be empty.
func (a Interval) NotNegative() Interval { return a.Meet(Interval{0, inf}) }

// monotone is the range of a monotone function, given its enclosure at a point.
func (a Interval) monotone(f func(float64) Interval) Interval {
	if a.Lo == a.Hi {
		return f(a.Lo)
	}
	return f(a.Lo).Hull(f(a.Hi))
}

// Exp is e^a.
func (a Interval) Exp() Interval {
	return a.monotone(func(x float64) Interval {
		if x == 0 {
			return Point(1)
		}
		return around(vec.ExpOf(x)).NotNegative()
	})
}

// Log is the natural logarithm of a, which must not be negative.
func (a Interval) Log() Interval {
	return a.monotone(func(x float64) Interval {
		if x == 1 {
			return Interval{}
		}
		return around(vec.LogOf(x))
	})
}

// Whole reports that p is an integer, so that negative numbers have the power p.
func Whole(p float64) bool { return p == math.Trunc(p) }

// Even reports that p is an even integer.
func Even(p float64) bool { return Whole(p / 2) }

// Pow is a^p for a finite p. Unless p is whole, a must not be negative.
func (a Interval) Pow(p float64) Interval {
	switch {
	case p == 0:
		return Point(1)
	case p == 1:
		return a
	case p == 2:
		return a.Square()
	case p == 4:
		return a.Square().Square()
	case p == -1:
		return a.Inverse()
	case a.Lo >= 0 || Even(p):
		return a.Abs().monotone(func(x float64) Interval { return power(math.Abs(x), p) })
	case a.Hi <= 0:
		return a.Neg().Pow(p).Neg()
	}
	return Interval{a.Lo, 0}.Pow(p).Hull(Interval{0, a.Hi}.Pow(p))
}

func power(x, p float64) Interval {
	switch {
	case x == 0 || x == 1 || x == inf:
		return Point(math.Pow(x, p))
	case p == 3:
		return Point(x).Square().Scale(x)
	case p == 0.5:
		return around(math.Sqrt(x))
	}
	return around(vec.PowOf(x, p)).NotNegative()
}

// Tanh is the hyperbolic tangent of a.
func (a Interval) Tanh() Interval {
	return a.monotone(func(x float64) Interval {
		share := Point(x).Scale(2).Exp().Add(Point(1)).Inverse()
		return Point(1).Sub(share.Scale(2)).Meet(Interval{-1, 1})
	})
}

// Sin is the sine of a.
func (a Interval) Sin() Interval { return a.wave(math.Sin, 0.25) }

// Cos is the cosine of a.
func (a Interval) Cos() Interval { return a.wave(math.Cos, 0) }

// wave is the range of a sinusoid that peaks the given share of a turn from zero.
func (a Interval) wave(f func(float64) float64, peak float64) Interval {
	const (
		largest = 1e8
		slip    = 0x1p-50 // bounds the error of f, and the relative error of turns
	)
	if a.Magnitude() > largest {
		return Interval{-1, 1}
	}
	result := a.monotone(func(x float64) Interval { return Point(f(x)).Add(Interval{-slip, slip}) })
	turns := a.Scale(1 / (2 * math.Pi)).Mul(Interval{1 - slip, 1 + slip}).Sub(Point(peak))
	if math.Ceil(turns.Lo) <= turns.Hi {
		result.Hi = 1
	}
	turns = turns.Add(Point(0.5))
	if math.Ceil(turns.Lo) <= turns.Hi {
		result.Lo = -1
	}
	return result.Meet(Interval{-1, 1})
}
