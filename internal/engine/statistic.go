package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func statistic(m *stats.Moments, s scenario.Statistic) float64 {
	switch s {
	case scenario.Sum, scenario.Count:
		return m.Sum
	case scenario.Mean:
		return m.Mean()
	case scenario.Min:
		return m.Min()
	case scenario.Max:
		return m.Max()
	}
	return m.SD()
}

// reduce returns a statistic of some values, which it may reorder. with is for
// a correlation, and share for a quantile.
func reduce(s scenario.Statistic, values, with []float64, share float64) float64 {
	switch {
	case s == scenario.Sum || s == scenario.Count:
		return vec.Sum(values)
	case s == scenario.Mean && len(values) > 0 && values[0] != values[len(values)-1]:
		return vec.Sum(values) / float64(len(values))
	case s == scenario.Quantile:
		return stats.Quantile(values, share)
	case s == scenario.Cor:
		return correlation(values, with)
	case s == scenario.Gini:
		return gini(values)
	}
	m := stats.Of(values)
	return statistic(&m, s)
}

// correlation is Pearson's. It is undefined where either variable is constant.
func correlation(a, b []float64) float64 {
	ma, mb := stats.Of(a), stats.Of(b)
	meanA, meanB, products := ma.Mean(), mb.Mean(), 0.0
	for i := range a {
		products += float64((a[i] - meanA) * (b[i] - meanB))
	}
	return max(-1, min(1, products/(ma.Count-1)/ma.SD()/mb.SD()))
}

// gini is Σᵢ Σⱼ |xᵢ − xⱼ| / (2n Σ x), from the sorted values. It is undefined unless their sum is above 0.
func gini(values []float64) float64 {
	slices.Sort(values)
	n, total, gaps := len(values), vec.Sum(values), 0.0
	if !(total > 0) {
		return math.NaN()
	}
	for i := range n / 2 {
		gaps += float64(float64(n-1-2*i) * (values[n-1-i] - values[i]))
	}
	return gaps / (float64(n) * total)
}
