package root

import (
	"math"
	"testing"
)

func TestTheLastCallIsAtTheZero(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"convex": func(x float64) float64 { return math.Exp(x) - math.Exp(2) },
		"kinked": func(x float64) float64 { return max(x-2, (x-1.5)/100-1) },
		"steep":  func(x float64) float64 { return math.Atan(1e4 * (x - 2)) },
	} {
		var last float64
		watched := func(x float64) float64 { last = x; return f(x) }
		Find(watched, -5, f(-5), 30, f(30), 1e-10)
		if math.Abs(last-2) > 1e-8 {
			t.Errorf("%s: Find ended at %v", name, last)
		}
		if found := FindNear(watched, -5, 3, 30, 1e-10); !found || math.Abs(last-2) > 1e-8 {
			t.Errorf("%s: FindNear ended at %v", name, last)
		}
		if found := FindNear(watched, 2.5, 3, 30, 1e-10); found || last != 2.5 {
			t.Errorf("%s: without a zero, FindNear ended at %v", name, last)
		}
	}
}
