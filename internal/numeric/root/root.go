// Package root finds zeros of rising functions of one variable.
package root

import "math"

// Find narrows down on a zero of the rising function f between low and
// high, where it is below and above zero, until |f| is within tolerance. Its
// last call of f is at the answer. It is the Illinois method, with a bisection
// whenever three rounds have not halved the bracket.
func Find(f func(float64) float64, low, below, high, above, tolerance float64) {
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

// FindNear is Find from a guess, for an f whose slope is about 1 or less.
// It stops at low or high if there is no zero between them, and reports whether
// it stopped anywhere but at low.
func FindNear(f func(float64) float64, low, guess, high, tolerance float64) bool {
	value := f(guess)
	for stride := -1.25 * value; math.Abs(value) > tolerance; stride *= 4 {
		next := min(max(guess+stride, low), high)
		ahead := f(next)
		switch crossed := math.Abs(ahead) > tolerance && (ahead < 0) != (value < 0); {
		case crossed && value < 0:
			Find(f, guess, value, next, ahead, tolerance)
			return true
		case crossed:
			Find(f, next, ahead, guess, value, tolerance)
			return true
		case next == low || next == high:
			return next == high
		}
		guess, value = next, ahead
	}
	return true
}
