package solvers

import (
	"math"
	"slices"
	"testing"
)

// roomToImprove is −α(x) for a problem in a box, by ternary search on the dual.
// It shares nothing with the solvers.
func roomToImprove(p publishedProblem, slopes, x []float64) float64 {
	var peak func(weights []float64, left float64) float64
	peak = func(weights []float64, left float64) (dual float64) {
		if len(weights) < len(p.needs)-1 {
			at := func(w float64) float64 { return peak(append(slices.Clip(weights), w), left-w) }
			low, high := 0.0, left
			for range 60 {
				if a, b := (2*low+high)/3, (low+2*high)/3; at(a) < at(b) {
					low = a
				} else {
					high = b
				}
			}
			return at(low)
		}
		for j := range x {
			slope := left * slopes[len(weights)*len(x)+j]
			for i, w := range weights {
				slope += w * slopes[i*len(x)+j]
			}
			v := min(p.upper[j]-x[j], max(p.lower[j]-x[j], -slope))
			dual += slope*v + v*v/2
		}
		return dual
	}
	return -peak(nil, 1)
}

func TestPublishedSmoothProblems(t *testing.T) {
	slowly := Subgradient{Step: func(k int) float64 { return 0.5 / math.Pow(float64(k), 0.51) }}
	for _, p := range smoothProblems {
		n := len(p.lower)
		problem := plainProblem(t, n, Box{p.lower, p.upper}, p.needs...)
		for id := 1; id <= someOf(4); id++ {
			start, slopes := make([]float64, n), make([]float64, n*len(p.needs))
			for j := range start {
				low, high := max(p.lower[j], -2), min(p.upper[j], 2)
				start[j] = low + (high-low)*(1+math.Sin(float64((2*j+1)*id+j)))/2
			}
			for _, method := range append(monotoneMethods(), slowly) {
				settings, room := Settings{Tolerance: 1e-4, MaxSteps: 20000}, 1e-6
				if _, ok := method.(Subgradient); ok {
					settings.Tolerance, room = 0.02, 5e-3
				}
				result := mustMinimize(t, problem, start, method, settings)
				problem.Jacobian(slopes, result.X)
				// A method may zigzag up to the step limit, if it is all but there.
				if left := roomToImprove(p, slopes, result.X); result.Stop != Critical && result.Stop != StepLimit ||
					left > room {
					t.Errorf("%s (%s), start %d, %T%+v: %+v with room %g", p.name, p.source, id, method, method, result,
						left)
				}
			}
		}
	}
}

func TestPublishedKinkedProblems(t *testing.T) {
	method := Subgradient{Step: func(k int) float64 { return 2 / math.Pow(float64(k), 0.7) }}
	for _, p := range kinkedProblems {
		least := math.Inf(1)
		mustMinimize(t, plainProblem(t, len(p.start), nil, p.needs...), p.start, method,
			Settings{MaxSteps: 5000, Observe: func(s Step) { least = min(least, s.Values[0]) }})
		if math.Abs(least-p.least) > 1e-2 {
			t.Errorf("%s (%s): reached %g, want %g", p.name, p.source, least, p.least)
		}
	}
}
