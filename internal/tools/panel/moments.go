package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// change is a firm's change in log employment from one year to the next.
type change struct {
	firm     string
	size     float64
	previous float64 // the change a year before; NaN if it is not known
	workers  float64 // before the change
}

// changesOf skips the gaps in an unbalanced panel.
func changesOf(records []record) (changes []change) {
	logs := map[firmYear]float64{}
	for _, r := range records {
		logs[r.firmYear] = r.logEmployment
	}
	for _, r := range records {
		before, known := logs[firmYear{r.firm, r.year - 1}]
		if !known {
			continue
		}
		c := change{r.firm, r.logEmployment - before, math.NaN(), math.Round(math.Exp(before))}
		if earlier, known := logs[firmYear{r.firm, r.year - 2}]; known {
			c.previous = before - earlier
		}
		changes = append(changes, c)
	}
	return changes
}

var moments = []struct {
	name string
	of   func([]change) float64
}{
	{"no_change", share(isZero, always)},
	{"growth", share(func(c change) bool { return c.size > 0 }, always)},
	{"spread", spread},
	{"small_change", share(func(c change) bool { return c.size != 0 && math.Abs(c.size) < 0.05 }, always)},
	{"no_change_large", share(isZero, func(c change) bool { return c.workers >= 100 })},
	{"persistence", persistence},
}

func isZero(c change) bool { return c.size == 0 }
func always(change) bool   { return true }

func share(counts, among func(change) bool) func([]change) float64 {
	return func(changes []change) float64 {
		var part, whole float64
		for _, c := range changes {
			if among(c) {
				whole++
				if counts(c) {
					part++
				}
			}
		}
		return part / whole
	}
}

func spread(changes []change) float64 {
	sizes := make([]float64, len(changes))
	for i, c := range changes {
		sizes[i] = c.size
	}
	return stat.StdDev(sizes, nil)
}

// persistence is the correlation of a change with the one before.
func persistence(changes []change) float64 {
	var sizes, previous []float64
	for _, c := range changes {
		if !math.IsNaN(c.previous) {
			sizes, previous = append(sizes, c.size), append(previous, c.previous)
		}
	}
	return stat.Correlation(sizes, previous, nil)
}

func momentsOf(changes []change) (values []float64) {
	for _, m := range moments {
		values = append(values, m.of(changes))
	}
	return values
}

// jackknife gives the moments and their covariance, from leaving out one firm at
// a time. That allows any dependence between the years of a firm.
func jackknife(changes []change) (values []float64, covariance *mat.SymDense, firms int) {
	var without []float64
	done := map[string]bool{}
	for _, left := range changes {
		if !done[left.firm] {
			done[left.firm] = true
			without = append(without, momentsOf(slices.DeleteFunc(slices.Clone(changes), func(c change) bool {
				return c.firm == left.firm
			}))...)
		}
	}
	covariance, firms = mat.NewSymDense(len(moments), nil), len(done)
	if n := float64(firms); n > 1 {
		stat.CovarianceMatrix(covariance, mat.NewDense(firms, len(moments), without), nil)
		covariance.ScaleSym((n-1)*(n-1)/n, covariance)
	}
	return momentsOf(changes), covariance, firms
}
