package stats

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Quantile interpolates between ranks as R and NumPy do by default (type 7 of
// Hyndman and Fan 1996). It reorders values.
func Quantile(values []float64, share float64) float64 {
	if low, _ := vec.Range(values); len(values) == 0 || math.IsNaN(low) || !(0 <= share && share <= 1) {
		return math.NaN()
	}
	rank, fraction := RankOf(share, len(values))
	return pastRank(values, rank, fraction)
}

// Quantiles returns the Quantile for each of some shares, in
// rising order from 0 to 1. It reorders values, which hold no NaN.
func Quantiles(values []float64, shares ...float64) []float64 {
	quantiles := make([]float64, len(shares))
	below := 0 // so many values are known to be the least
	for i, share := range shares {
		if len(values) == 0 {
			quantiles[i] = math.NaN()
			continue
		}
		rank, fraction := RankOf(share, len(values))
		quantiles[i], below = pastRank(values[below:], rank-below, fraction), rank
	}
	return quantiles
}

// pastRank is the value a fraction of the way from a rank to the next. It
// leaves the values of lower ranks first.
func pastRank(values []float64, rank int, fraction float64) float64 {
	low := Ranked(values, rank)
	high, _ := vec.Range(values[rank+1:])
	return Between(low, high, fraction)
}

// RankOf places a share among count sorted values: a fraction of the way from a rank to the next.
func RankOf(share float64, count int) (rank int, fraction float64) {
	whole, fraction := math.Modf(share * float64(count-1))
	return int(whole), fraction
}

// Between is the value a fraction of the way from low to high.
func Between(low, high, fraction float64) float64 {
	if fraction == 0 || low == high || math.IsInf(low, -1) && !math.IsInf(high, 1) {
		return low
	}
	return low + float64(fraction*(high-low))
}

// Ranked returns the value of a rank, from 0, in linear time (Hoare 1961). It
// reorders values, which hold no NaN.
func Ranked(values []float64, rank int) float64 {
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
