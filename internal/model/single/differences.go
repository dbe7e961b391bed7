package single

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/model"
)

// The errors of a value, and of a tangent whose slope comes from differences, as shares of the function's size.
const (
	rounding     = 0x1p-51
	tangentError = 1e-9
)

// differences estimates slopes from values. It asks for no value outside the bounds of the states.
type differences struct {
	point []float64
	block *model.Block
}

func (d differences) isWithinBounds(j int, value float64) bool {
	region := &d.block.Region
	return region.Lower[j][0] <= value && value <= region.Upper[j][0]
}

// gradient fills slope. On a kink between several states, the slopes along each
// state belong to different pieces, and together are no subgradient. So it then
// takes the gradient just beside the kink.
func (d differences) gradient(f func([]float64) float64, x, slope []float64) {
	const relativeShift, tries = 0x1p-29, 3
	copy(d.point, x)
	for range tries {
		if onKink := d.alongEachState(f, slope); !onKink || len(x) == 1 {
			return
		}
		for j, origin := range d.point {
			// No two states shift alike, lest they slide along the kink.
			shift := relativeShift * math.Sqrt(float64(2*j+1)) * max(1, math.Abs(origin))
			if d.isWithinBounds(j, origin+shift) {
				d.point[j] += shift
			} else if d.isWithinBounds(j, origin-shift) {
				d.point[j] -= shift
			}
		}
	}
}

func (d differences) alongEachState(f func([]float64) float64, slope []float64) (onKink bool) {
	here := f(d.point)
	for j, origin := range d.point {
		if region := &d.block.Region; region.Lower[j][0] == region.Upper[j][0] {
			continue // the state cannot move
		}
		rise := func(step float64) float64 {
			d.point[j] = origin + step
			if !d.isWithinBounds(j, d.point[j]) {
				return math.NaN()
			}
			return f(d.point) - here
		}
		var kinked bool
		slope[j], kinked = derivative(rise, max(1, math.Abs(origin)), math.Abs(here))
		d.point[j], onKink = origin, onKink || kinked
	}
	return onKink
}

// estimate is a slope from differences with the steps h and 2h.
type estimate struct {
	slope float64
	error float64 // how far the two steps are from agreeing as a smooth function's would
	bend  float64 // how much the slope changes over h
}

// extrapolate joins two differences of the second order by Richardson's rule.
func extrapolate(near, far, bend float64) estimate {
	return estimate{slope: near + (near-far)/3, error: math.Abs(near - far), bend: math.Abs(bend)}
}

// isSmooth reports that no kink or pole lay within the steps.
func (e estimate) isSmooth(noise float64) bool {
	const ofSlope, ofBend = 1e-7, 1e-5
	return e.error <= ofSlope*math.Abs(e.slope)+ofBend*e.bend+noise && model.Finite.Holds(e.slope)
}

// derivative prefers central differences, then those on the one side where the
// function is smooth, and failing both shortens its step. On a kink it returns the mean of the two sides.
func derivative(rise func(step float64) float64, scale, size float64) (slope float64, onKink bool) {
	const firstStep, shortening, tries = 0x1p-13, 16, 6
	_, exponent := math.Frexp(scale)
	h := math.Ldexp(firstStep, exponent-1)
	slope = math.NaN()
	for range tries {
		noise := 8 * rounding * size / h
		up, farUp, down, farDown := rise(h), rise(2*h), rise(-h), rise(-2*h)
		central := extrapolate((up-down)/(2*h), (farUp-farDown)/(4*h), (up+down)/h)
		central.error += math.Abs((farUp+farDown)/(4*h) - (up+down)/h)
		if central.isSmooth(noise) {
			return central.slope, false
		}
		ahead, behind := oneSided(h, up, farUp, rise(4*h)), oneSided(-h, down, farDown, rise(-4*h))
		switch {
		case ahead.isSmooth(noise) && behind.isSmooth(noise):
			return (ahead.slope + behind.slope) / 2, true
		case ahead.isSmooth(noise):
			return ahead.slope, false
		case behind.isSmooth(noise):
			return behind.slope, false
		}
		for _, e := range [...]estimate{behind, ahead, central} {
			if model.Finite.Holds(e.slope) {
				slope = e.slope
			}
		}
		h /= shortening
	}
	return slope, false
}

// oneSided takes the rises over h, 2h and 4h: f′ ≈ (4·rise(h) − rise(2h)) / 2h.
func oneSided(h, first, second, fourth float64) estimate {
	return extrapolate((4*first-second)/(2*h), (4*second-fourth)/(4*h), (second-2*first)/h)
}
