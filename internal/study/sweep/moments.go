package sweep

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

const tail = 0.025 // left out at each end of an interval

// Moments is the count, mean and spread of some numbers, by Welford's method.
type Moments struct {
	count         int
	mean, squares float64
}

// Add takes in one more number.
func (m *Moments) Add(x float64) {
	m.count++
	change := x - m.mean
	m.mean += change / float64(m.count)
	m.squares += float64(change * (x - m.mean))
}

// sd has divisor n − 1, and is NaN for fewer than two numbers.
func (m *Moments) sd() float64 {
	if m.count < 2 {
		return math.NaN()
	}
	return math.Sqrt(m.squares / float64(m.count-1))
}

// Intervals works out intervals of means. It remembers Student's t for each count.
type Intervals map[int]float64

// Of returns a mean and the ends of its 95% interval. Each is NaN if the numbers are too few for it.
func (critical Intervals) Of(m Moments) (mean, low, high float64) {
	switch {
	case m.count == 0:
		return math.NaN(), math.NaN(), math.NaN()
	case m.count > 1 && critical[m.count] == 0:
		critical[m.count] = distuv.StudentsT{Sigma: 1, Nu: float64(m.count - 1)}.Quantile(1 - tail)
	}
	margin := critical[m.count] * m.sd() / math.Sqrt(float64(m.count))
	return m.mean, m.mean - margin, m.mean + margin
}
