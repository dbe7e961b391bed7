package model

import (
	"fmt"
	"math"
)

// Range is the values that a number may take.
type Range struct {
	Low, High         float64
	OpenLow, OpenHigh bool
	EndsOnly          bool // nothing between Low and High
}

// Common ranges.
var (
	Finite      = Range{Low: math.Inf(-1), High: math.Inf(1), OpenLow: true, OpenHigh: true}
	Positive    = Range{High: math.Inf(1), OpenLow: true, OpenHigh: true}
	NonNegative = AtLeast(0)
	Fraction    = Range{High: 1, OpenLow: true, OpenHigh: true}
)

// AtLeast is the finite numbers from low.
func AtLeast(low float64) Range { return Range{Low: low, High: math.Inf(1), OpenHigh: true} }

// Holds reports whether x is in the range. NaN never is.
func (r Range) Holds(x float64) bool {
	return r.Low < x && x < r.High && !r.EndsOnly || x == r.Low && !r.OpenLow || x == r.High && !r.OpenHigh
}

// String completes "it must be".
func (r Range) String() string {
	low, high := fmt.Sprintf("at least %g", r.Low), fmt.Sprintf("at most %g", r.High)
	if r.OpenLow {
		low = fmt.Sprintf("above %g", r.Low)
	}
	if r.OpenHigh {
		high = fmt.Sprintf("below %g", r.High)
	}
	switch {
	case r.EndsOnly:
		return fmt.Sprintf("%g or %g", r.Low, r.High)
	case math.IsInf(r.Low, -1) && math.IsInf(r.High, 1) && (!r.OpenLow || !r.OpenHigh):
		return "a number"
	case math.IsInf(r.Low, -1):
		return "a finite number"
	case math.IsInf(r.High, 1) && !r.OpenHigh:
		return low
	case math.IsInf(r.High, 1):
		return low + ", and finite"
	}
	return low + " and " + high
}
