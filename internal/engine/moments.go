package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// moments summarises some numbers. A NaN among them makes every statistic NaN.
type moments struct {
	count, sum float64
	squares    float64 // about the mean
	low, high  float64
}

func momentsOf(values []float64) moments {
	if len(values) == 0 {
		return moments{}
	}
	m := moments{count: float64(len(values)), sum: vec.Sum(values)}
	m.low, m.high = vec.Range(values)
	m.squares = vec.SumSquares(values, m.mean())
	return m
}

func (m *moments) include(x float64) { m.merge(&moments{count: 1, sum: x, low: x, high: x}) }

// merge is the pairwise update of Chan, Golub and LeVeque (1979).
func (m *moments) merge(other *moments) {
	switch {
	case other.count == 0:
	case m.count == 0:
		*m = *other
	default:
		gap, count := other.mean()-m.mean(), m.count+other.count
		m.squares += other.squares + float64(gap*gap*(m.count*other.count/count))
		m.count, m.sum, m.low, m.high = count, m.sum+other.sum, min(m.low, other.low), max(m.high, other.high)
	}
}

// mean is exact where all the numbers are the same.
func (m *moments) mean() float64 {
	if m.low == m.high && m.count > 0 {
		return m.low
	}
	return m.sum / m.count
}

func (m *moments) statistic(s scenario.Statistic) float64 {
	switch {
	case s == scenario.Sum || s == scenario.Count:
		return m.sum
	case m.count == 0:
		return math.NaN()
	case s == scenario.Mean:
		return m.mean()
	case s == scenario.Min:
		return m.low
	case s == scenario.Max:
		return m.high
	case m.count == 1:
		return m.sum - m.sum // 0, or NaN with the number
	}
	return math.Sqrt(m.squares / (m.count - 1))
}

// quantile interpolates between ranks as R and NumPy do by default (type 7 of
// Hyndman and Fan 1996). It reorders values.
func quantile(values []float64, share float64) float64 {
	if low, _ := vec.Range(values); len(values) == 0 || math.IsNaN(low) || !(0 <= share && share <= 1) {
		return math.NaN()
	}
	rank, fraction := rankOf(share, len(values))
	return pastRank(values, rank, fraction)
}

// Quantiles returns what POPULATION.quantile gives for each of some shares, in
// rising order from 0 to 1. It reorders values, which hold no NaN.
func Quantiles(values []float64, shares ...float64) []float64 {
	quantiles := make([]float64, len(shares))
	below := 0 // so many values are known to be the least
	for i, share := range shares {
		if len(values) == 0 {
			quantiles[i] = math.NaN()
			continue
		}
		rank, fraction := rankOf(share, len(values))
		quantiles[i], below = pastRank(values[below:], rank-below, fraction), rank
	}
	return quantiles
}

// pastRank is the value a fraction of the way from a rank to the next. It
// leaves the values of lower ranks first.
func pastRank(values []float64, rank int, fraction float64) float64 {
	low := ranked(values, rank)
	high, _ := vec.Range(values[rank+1:])
	return between(low, high, fraction)
}

func rankOf(share float64, count int) (rank int, fraction float64) {
	whole, fraction := math.Modf(share * float64(count-1))
	return int(whole), fraction
}

func between(low, high, fraction float64) float64 {
	if fraction == 0 || low == high {
		return low
	}
	return low + float64(fraction*(high-low))
}

// ranked returns the value of a rank, from 0, in linear time (Hoare 1961). It
// reorders values, which hold no NaN.
func ranked(values []float64, rank int) float64 {
	low, high := 0, len(values)-1
	for seed := uint64(1); low < high; {
		seed = seed*6364136223846793005 + 1442695040888963407
		pivot, i, j := values[low+int(seed>>33)%(high-low+1)], low, high
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case rank <= j:
			high = j
		case rank >= i:
			low = i
		default:
			return pivot
		}
	}
	return values[rank]
}
