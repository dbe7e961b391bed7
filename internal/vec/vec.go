// Package vec does arithmetic on columns of numbers.
//
// Each function works on len(dst) elements; its other slices hold at least as
// many, and may be dst itself. An element's result depends on neither its
// position nor the processor. Truth is 1 and falsehood 0.
package vec

import "math"

func each(dst []float64, f func(i int) float64) {
	for i := range dst {
		dst[i] = f(i)
	}
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func Fill(dst []float64, s float64) { each(dst, func(int) float64 { return s }) }
func Add(dst, a, b []float64)       { each(dst, func(i int) float64 { return a[i] + b[i] }) }
func Sub(dst, a, b []float64)       { each(dst, func(i int) float64 { return a[i] - b[i] }) }
func Mul(dst, a, b []float64)       { each(dst, func(i int) float64 { return a[i] * b[i] }) }
func Div(dst, a, b []float64)       { each(dst, func(i int) float64 { return a[i] / b[i] }) }

// MulAdd is a*b + c with two roundings, and ScaleAdd is a*s + c likewise.
func MulAdd(dst, a, b, c []float64) {
	each(dst, func(i int) float64 { return float64(a[i]*b[i]) + c[i] })
}
func ScaleAdd(dst, a []float64, s float64, c []float64) {
	each(dst, func(i int) float64 { return float64(a[i]*s) + c[i] })
}
func Shift(dst, a []float64, s float64) { each(dst, func(i int) float64 { return a[i] + s }) }
func Scale(dst, a []float64, s float64) { each(dst, func(i int) float64 { return a[i] * s }) }

// SubFrom is s - a, DivInto s / a and DivBy a / s.
func SubFrom(dst, a []float64, s float64) { each(dst, func(i int) float64 { return s - a[i] }) }
func DivInto(dst, a []float64, s float64) { each(dst, func(i int) float64 { return s / a[i] }) }
func DivBy(dst, a []float64, s float64)   { each(dst, func(i int) float64 { return a[i] / s }) }

// Min and Max are Go's min and max: NaN if either is.
func Min(dst, a, b []float64) { each(dst, func(i int) float64 { return min(a[i], b[i]) }) }
func Max(dst, a, b []float64) { each(dst, func(i int) float64 { return max(a[i], b[i]) }) }
func Abs(dst, a []float64)    { each(dst, func(i int) float64 { return math.Abs(a[i]) }) }
func Sqrt(dst, a []float64)   { each(dst, func(i int) float64 { return math.Sqrt(a[i]) }) }

// Less, LessEqual and Equal are false if either side is NaN.
func Less(dst, a, b []float64)      { each(dst, func(i int) float64 { return truth(a[i] < b[i]) }) }
func LessEqual(dst, a, b []float64) { each(dst, func(i int) float64 { return truth(a[i] <= b[i]) }) }
func Equal(dst, a, b []float64)     { each(dst, func(i int) float64 { return truth(a[i] == b[i]) }) }

// Select is a where c != 0 (NaN too), else b.
func Select(dst, c, a, b []float64) {
	each(dst, func(i int) float64 {
		if c[i] != 0 {
			return a[i]
		}
		return b[i]
	})
}

func Exp(dst, a []float64)              { each(dst, func(i int) float64 { return ExpOf(a[i]) }) }
func Log(dst, a []float64)              { each(dst, func(i int) float64 { return LogOf(a[i]) }) }
func Pow(dst, a, b []float64)           { each(dst, func(i int) float64 { return PowOf(a[i], b[i]) }) }
func PowBy(dst, a []float64, s float64) { each(dst, func(i int) float64 { return PowOf(a[i], s) }) }

// ExpOf, LogOf and PowOf give the bits of Exp, Log and Pow for one number.
func ExpOf(x float64) float64    { return math.Exp(x) }
func LogOf(x float64) float64    { return math.Log(x) }
func PowOf(x, y float64) float64 { return math.Pow(x, y) }

// Gather sets dst[i] = a[at[i]]; Scatter sets dst[at[i]] = a[i] for every i of at. Neither may overlap.
func Gather(dst, a []float64, at []int32) { each(dst, func(i int) float64 { return a[at[i]] }) }
func Scatter(dst, a []float64, at []int32) {
	for i, k := range at {
		dst[k] = a[i]
	}
}

// Where returns the positions at which a != 0 (NaN too), stored in at, whose capacity is at least len(a).
func Where(at []int32, a []float64) []int32 {
	at = at[:0]
	for i, v := range a {
		if v != 0 {
			at = append(at, int32(i))
		}
	}
	return at
}

// Sum adds in a fixed order. SumSquares adds (a[i] - centre)².
func Sum(a []float64) (s float64) {
	for _, v := range a {
		s += v
	}
	return s
}
func SumSquares(a []float64, centre float64) (s float64) {
	for _, v := range a {
		s += float64((v - centre) * (v - centre))
	}
	return s
}

// Range returns the least and greatest element: both NaN if any is NaN, +Inf and -Inf if there are none.
func Range(a []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range a {
		low, high = min(low, v), max(high, v)
	}
	return low, high
}

// Finite reports that no element is NaN or infinite.
func Finite(a []float64) bool {
	for _, v := range a {
		if v-v != 0 {
			return false
		}
	}
	return true
}
