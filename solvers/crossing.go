package solvers

import "math"

// findRoot narrows down on a zero of the rising function f between low and
// high, where it is below and above zero, until |f| is within tolerance. Its
// last call of f is at the answer. It is the Illinois method, with a bisection
// whenever three rounds have not halved the bracket.
func findRoot(f func(float64) float64, low, below, high, above, tolerance float64) {
	var last float64
	width := high - low
	for round := 1; round <= 120; round++ {
		t := low + float64((high-low)*(below/(below-above)))
		if round%4 == 0 && high-low > width/2 || !(t > low && t < high) {
			t = low + (high-low)/2
		}
		if round%4 == 0 {
			width = high - low
		}
		value := f(t)
		if !(math.Abs(value) > tolerance) || t <= low || t >= high {
			return
		}
		if value < 0 {
			low, below = t, value
			if last < 0 {
				above /= 2
			}
		} else {
			high, above = t, value
			if last > 0 {
				below /= 2
			}
		}
		last = value
	}
}
