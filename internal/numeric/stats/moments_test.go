package stats

import (
	"math"
	"testing"
)

func TestSampleAndMomentsAgreeWithTheClosedForm(t *testing.T) {
	const offset, n = 1e9, 5
	var sample Sample
	var moments Moments
	for i := range n {
		sample.Add(offset + float64(i))
		moments.Include(offset + float64(i))
	}
	_, low, high := Intervals{}.Of(sample)
	const studentsT = 2.7764451 // with 4 degrees of freedom
	for name, pair := range map[string][2]float64{
		"the sample's mean": {sample.Mean(), offset + 2}, "its sd": {sample.SD(), math.Sqrt(2.5)},
		"the moments' mean": {moments.Mean(), offset + 2}, "their sd": {moments.SD(), math.Sqrt(2.5)},
		"the margin": {(high - low) / 2, studentsT * math.Sqrt(2.5/n)},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-6) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}
