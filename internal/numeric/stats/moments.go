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

// Sample is the count, mean and spread of independent observations, by Welford's
// method. It updates the mean where Moments updates the sum. The two differ in the
// last bits, and published tables hold both, so neither can stand in for the other.
type Sample struct {
	count         int
	mean, squares float64
}

// Add takes in one more observation.
func (s *Sample) Add(x float64) {
	s.count++
	change := x - s.mean
	s.mean += change / float64(s.count)
	s.squares += float64(change * (x - s.mean))
}

// Count is the number of observations.
func (s *Sample) Count() int { return s.count }

// Mean is NaN if there are none.
func (s *Sample) Mean() float64 {
	if s.count == 0 {
		return math.NaN()
	}
	return s.mean
}

// SD has divisor n − 1, and is NaN for fewer than two observations.
func (s *Sample) SD() float64 {
	if s.count < 2 {
		return math.NaN()
	}
	return math.Sqrt(s.squares / float64(s.count-1))
}
