// Package stats summarises numbers, in an order that makes each result repeatable to the last bit.
package stats

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Moments summarises some numbers. A NaN among them makes every statistic NaN.
type Moments struct {
	Count, Sum float64
	squares    float64 // about the mean
	low, high  float64
}

// Of summarises values.
func Of(values []float64) Moments {
	if len(values) == 0 {
		return Moments{}
	}
	m := Moments{Count: float64(len(values)), Sum: vec.Sum(values)}
	m.low, m.high = vec.Range(values)
	m.squares = vec.SumSquares(values, m.Mean())
	return m
}

// Include adds one number.
func (m *Moments) Include(x float64) { m.Merge(&Moments{Count: 1, Sum: x, low: x, high: x}) }

// Merge adds the numbers of other, by the pairwise update of Chan, Golub and LeVeque (1979).
func (m *Moments) Merge(other *Moments) {
	switch {
	case other.Count == 0:
	case m.Count == 0:
		*m = *other
	default:
		gap, count := other.Mean()-m.Mean(), m.Count+other.Count
		m.squares += other.squares + float64(gap*gap*(m.Count*other.Count/count))
		m.Count, m.Sum, m.low, m.high = count, m.Sum+other.Sum, min(m.low, other.low), max(m.high, other.high)
	}
}

// Mean is exact where all the numbers are the same. Like the statistics below, it is NaN if there are none.
func (m *Moments) Mean() float64 {
	if m.low == m.high && m.Count > 0 {
		return m.low
	}
	return m.Sum / m.Count
}

// SD is the standard deviation with divisor n − 1. That of one number is 0.
func (m *Moments) SD() float64 {
	if m.Count == 1 {
		return m.Sum * 0 * m.Sum // 0, or NaN with the number
	}
	return m.ifAny(math.Sqrt(m.squares / (m.Count - 1)))
}

// Min is the least number.
func (m *Moments) Min() float64 { return m.ifAny(m.low) }

// Max is the greatest number.
func (m *Moments) Max() float64 { return m.ifAny(m.high) }

func (m *Moments) ifAny(x float64) float64 {
	if m.Count == 0 {
		return math.NaN()
	}
	return x
}
