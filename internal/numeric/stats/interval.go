package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Tail is the probability that a 95% interval leaves out at each end.
const Tail = 0.025

// Intervals works out intervals of means. It remembers Student's t for each count.
type Intervals map[int]float64

// Of returns a mean and the ends of its 95% interval. Each is NaN if the numbers are too few for it.
func (critical Intervals) Of(s Sample) (mean, low, high float64) {
	if s.count > 1 && critical[s.count] == 0 {
		critical[s.count] = distuv.StudentsT{Sigma: 1, Nu: float64(s.count - 1)}.Quantile(1 - Tail)
	}
	margin := critical[s.count] * s.SD() / math.Sqrt(float64(s.count))
	return s.Mean(), s.Mean() - margin, s.Mean() + margin
}
