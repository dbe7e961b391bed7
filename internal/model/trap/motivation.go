package trap

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// smallPayoff is where a consumer's motivation begins to be counted in units of its payoff again.
	smallPayoff = 1e-3
	// largestRatio keeps ξ/unit finite. It leaves no move worthwhile that float64 can tell from a stay.
	largestRatio = 1e150
)

// weigh sets the unit, weights and tolerance of the motivation from the counted outputs.
func (a *agent) weigh() {
	a.unit, a.tolerance = 1, RelativeTolerance
	switch {
	case a.firm != nil:
		a.weights[0], a.weights[1] = 1, -1
		a.tolerance *= max(1, math.Abs(a.base[1]-a.base[0]))
	case a.consumer.Piecewise:
		a.weighPiecewise()
	default:
		a.weighExponential()
	}
	a.scaledRatio = 0
	if a.ratio > 0 {
		a.scaledRatio = min(a.ratio/a.unit, max(a.ratio, largestRatio))
	}
	a.tightenTolerance()
}

func (a *agent) weighPiecewise() {
	payoff := 0.0
	for i, need := range a.base {
		if !a.counted[i] {
			continue
		}
		value := float64(need * need)
		if need <= 1 {
			value = 1 / (2 - need)
		}
		payoff += a.consumer.Z[i][a.lane] + value
	}
	a.unit = min(max(1, payoff), math.MaxFloat64)
	for i := range a.base {
		a.weights[i] = a.marginal(i, 0)
	}
}

func (a *agent) weighExponential() {
	z, top, sum := a.consumer.Z, slices.Index(a.counted, true), 0.0
	above := func(i int) float64 { return (a.base[i] - a.base[top]) + (z[i][a.lane] - z[top][a.lane]) }
	for i := range a.base {
		if a.counted[i] && above(i) > 0 {
			top = i
		}
	}
	for i := range a.base {
		a.weights[i] = 0
		if a.counted[i] {
			a.weights[i] = vec.ExpOf(above(i))
		}
		sum += a.weights[i]
	}
	largest := vec.ExpOf(a.base[top] + z[top][a.lane])
	if payoff := largest * sum; payoff < smallPayoff {
		a.unit, a.tolerance = payoff, min(RelativeTolerance/payoff, swingTolerance)
		vec.Scale(a.weights, a.weights, 1/sum)
		return
	}
	a.unit = max(1, largest*sum)
	vec.Scale(a.weights, a.weights, min(largest, 1/sum))
}

// unscaled turns a ratio of motivation to resistance into the units of ξ.
func (a *agent) unscaled(ratio float64) float64 {
	if ratio == 0 {
		return 0
	}
	return ratio * a.unit
}

// motivationOf is the motivation from a fall of output i.
func (a *agent) motivationOf(i int, fall float64) float64 {
	if a.firm != nil {
		return float64(a.weights[i] * fall)
	}
	if !a.counted[i] {
		return 0
	}
	if !a.consumer.Piecewise {
		return float64(a.weights[i] * -math.Expm1(-max(fall, -700)))
	}
	fall = min(fall, 1e300)
	from, to := a.base[i], a.base[i]-fall
	switch {
	case from <= 1 && to <= 1:
		return fall / (2 - to) / (2 - from) / a.unit
	case from <= 1:
		return (1/(2-from) - float64(to*to)) / a.unit
	case to > 1:
		return float64(fall / a.unit * (from + to))
	}
	return float64((from-1)/a.unit*(from+1)) + (1-to)/(2-to)/a.unit
}

// marginal is the slope of motivationOf.
func (a *agent) marginal(i int, fall float64) float64 {
	switch to := a.base[i] - fall; {
	case a.firm != nil:
		return a.weights[i]
	case !a.counted[i]:
		return 0
	case !a.consumer.Piecewise:
		return a.weights[i] * vec.ExpOf(-max(fall, 0))
	case to > 1:
		return 2 * to / a.unit
	default:
		return 1 / (2 - to) / (2 - to) / a.unit
	}
}
