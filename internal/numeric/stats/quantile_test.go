package stats

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestQuantilesAgreeWithTheAggregate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.OneOf(rapid.Float64Range(-9, 9), rapid.SampledFrom([]float64{0, 1}))
		values := rapid.SliceOfN(value, 1, 60).Draw(t, "values")
		shares := rapid.SliceOfN(rapid.Float64Range(0, 1), 1, 6).Draw(t, "shares")
		slices.Sort(shares)
		for i, got := range Quantiles(slices.Clone(values), shares...) {
			if want := Quantile(slices.Clone(values), shares[i]); got != want {
				t.Fatalf("share %v: %v, want %v", shares[i], got, want)
			}
		}
	})
}
