package stats

import (
	"math"
	"testing"
)

func TestKaplanMeierWithCensoring(t *testing.T) {
	var lives Lives
	for _, age := range []int{1, 3, 3} {
		lives.Exit(age)
	}
	for _, age := range []int{1, 2, 4} {
		lives.Censor(age)
	}
	curve := lives.KaplanMeier()
	shares, atRisk := []float64{1, 5.0 / 6, 5.0 / 6, 5.0 / 18, 5.0 / 18}, []int{6, 6, 4, 3, 1}
	if len(curve) != len(shares) || MedianLife(curve) != 3 || !math.IsNaN(MedianLife(curve[:3])) {
		t.Fatalf("the curve is %v", curve)
	}
	for age, s := range curve {
		if math.Abs(s.Share-shares[age]) > 1e-15 || s.AtRisk != atRisk[age] {
			t.Errorf("at age %d: %+v", age, s)
		}
	}
	// The interval is symmetric in log(−log S), with Greenwood's variance 1/(6·5) + 2/(3·1).
	s, margin := curve[3], 1.959964*math.Sqrt(1.0/30+2.0/3)/math.Log(18.0/5)
	scaled := func(share float64) float64 { return math.Log(-math.Log(share)) }
	if math.Abs(scaled(s.Low)-scaled(s.Share)-margin)+math.Abs(scaled(s.Share)-scaled(s.High)-margin) > 1e-12 {
		t.Errorf("the interval is %+v", s)
	}
}

func TestAReservoirIsUniform(t *testing.T) {
	const size, stream = 2000, 20_000
	var r Reservoir
	sample := make([]int, size)
	for item := range stream {
		if place, admitted := r.Admit(size); admitted {
			sample[place] = item
		}
	}
	var quarters [4]float64
	for _, item := range sample {
		quarters[4*item/stream]++
	}
	for _, count := range quarters {
		if math.Abs(count-size/4) > 4*math.Sqrt(size*3.0/16) {
			t.Errorf("the quarters of the stream have %v of the sample", quarters)
		}
	}
}

func TestAQuantileNextToMinusInfinityIsInfinite(t *testing.T) {
	if median := Quantile([]float64{3, math.Inf(-1)}, 0.5); !math.IsInf(median, -1) {
		t.Errorf("the median is %v", median)
	}
}
