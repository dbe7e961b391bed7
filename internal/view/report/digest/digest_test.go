package digest

import (
	"math"
	"testing"
)

func TestReservoirIsUniform(t *testing.T) {
	const items, size = 100_000, 2000
	r, tenths := reservoir{size: size}, [10]float64{}
	var sample []int
	for i := range items {
		offer(&r, &sample, func() int { return i })
	}
	for _, i := range sample {
		tenths[i*10/items]++
	}
	for _, count := range tenths {
		if len(sample) != size || math.Abs(count-size/10) > 4*math.Sqrt(size/10) {
			t.Fatalf("%d items fall into tenths as %v", len(sample), tenths)
		}
	}
}

func TestLongPathKeepsItsStartAndEnd(t *testing.T) {
	p := &Path{stride: 1}
	for period := range 10_000 {
		p.add(Step{T: float64(period), State: []float64{float64(period)}})
		if n := len(p.Steps); n > mostSteps || p.Steps[n-1].T != float64(period) || p.Thinned != (period >= mostSteps) {
			t.Fatalf("after period %d: %d steps to %v, thinned %v", period, n, p.Steps[n-1].T, p.Thinned)
		}
	}
	for i, step := range p.Steps[1:] {
		if i+1 < mostSteps/2 && step.T != float64(i+1) || step.From[0] != step.T-1 {
			t.Fatalf("step %d is of period %v, from %v", i+1, step.T, step.From)
		}
	}
}

func TestRepeatedPointsAreNoGrid(t *testing.T) {
	s := &Sweep{AllPoints: 4, Axes: make([]Axis, 2), Points: [][]float64{{0, 0}, {0, 1}, {1, 0}, {1, 1}}}
	s.findLevels()
	if !s.isGrid() {
		t.Error("a full grid is not seen as one")
	}
	s.Points[3] = []float64{1, 0}
	if s.isGrid() {
		t.Error("a design that lacks a corner is seen as a grid")
	}
}
