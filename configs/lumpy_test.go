package configs_test

import (
	"math"
	"testing"
)

func TestALevyMakesFirmsBunchBelowItsThreshold(t *testing.T) {
	const wish, workers = "firms.agents/trait_wish", "firms.agents/x_workers"
	o := run(t, "bunching", nil, wish, workers)
	o.wantAllSettled(t)
	between(t, "the share at 49", o.measure("just_below"), 0.2, 0.35)
	near(t, "the share from 50 to 59", o.measure("just_above"), 0, 0)
	for i, size := range o.columns[workers] {
		skill := math.Pow(o.columns[wish][i], 0.2) / 0.8
		profit := func(size float64) float64 {
			if size >= 50 {
				return skill*math.Pow(size, 0.8) - size - 0.5
			}
			return skill*math.Pow(size, 0.8) - size
		}
		for other := range 300 {
			if profit(float64(other)) > profit(size)+1e-7 {
				t.Fatalf("firm %d has %v workers, but %d are better", i+1, size, other)
			}
		}
	}
	control := run(t, "bunching", changes{"levy": 0})
	between(t, "the share at 49 without a levy", control.measure("just_below"), 0.01, 0.03)
	between(t, "the share from 50 to 59 without a levy", control.measure("just_above"), 0.1, 0.2)
}

func TestAFixedCostGivesInactionAndSpikes(t *testing.T) {
	shareOfSpikes := func(o outcome) float64 { return o.measure("spikes") / (1 - o.measure("inaction")) }
	o := run(t, "lumpy", nil)
	between(t, "inaction", o.measure("inaction"), 0.9, 0.98)
	between(t, "the share of changes that are spikes", shareOfSpikes(o), 0.9, 1)

	control := run(t, "lumpy", changes{"reorganise": 0})
	between(t, "inaction without a fixed cost", control.measure("inaction"), 0.1, 0.4)
	between(t, "the share of spikes without a fixed cost", shareOfSpikes(control), 0, 0.02)
}
