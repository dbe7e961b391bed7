// Package lattice keeps states on whole multiples of their steps. A step of zero
// stands for a continuous state.
package lattice

import "math"

// boundRounding is the share by which a multiple may pass a bound, as 3 × 0.7 falls short of 2.1.
const boundRounding = 0x1p-50

// Multiple is k times a step. For a step such as 0.1 it divides by 10, so that
// the third multiple is the number that is written 0.3.
func Multiple(k, step float64) float64 {
	if step < 1 {
		if parts := 1 / step; parts == math.Floor(parts) {
			return k/parts + 0
		}
	}
	return float64(k*step) + 0
}

// tooFine reports that float64 cannot tell the multiples near x apart, or that there is no step.
func tooFine(x, step float64) bool { return !(math.Abs(x) < 0x1p51*step) }

// Round is the multiple nearest to x. Half way, it is the one farther from zero.
func Round(x, step float64) float64 {
	if tooFine(x, step) {
		return x
	}
	return Multiple(math.Round(x/step), step)
}

// Around returns the greatest multiple that is at most x, and the least that is at least x.
func Around(x, step float64) (below, above float64) {
	if tooFine(x, step) {
		return x, x
	}
	k := math.RoundToEven(x / step)
	switch nearest := Multiple(k, step); {
	case nearest < x:
		return nearest, Multiple(k+1, step)
	case nearest > x:
		return Multiple(k-1, step), nearest
	default:
		return nearest, nearest
	}
}

// Between returns the first and last multiples from low to high. They cross if there is none.
func Between(low, high, step float64) (first, last float64) {
	_, first = Around(low, step)
	last, _ = Around(high, step)
	return first, last
}

// Within is Between for bounds that a user gave, which a multiple may miss by rounding.
func Within(lower, upper, step float64) (first, last float64) {
	if step == 0 {
		return lower, upper
	}
	return Between(lower-float64(boundRounding*math.Abs(lower)), upper+float64(boundRounding*math.Abs(upper)), step)
}
