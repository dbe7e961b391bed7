package trust

import "math"

// ballProblem is to minimise Σₖ slopeₖ·yₖ + ½·curveₖ·yₖ² for ‖y‖ ≤ radius.
//
// At a local minimum yₖ = −slopeₖ/(curveₖ + λ), with λ the multiplier of the ball. The
// unknown here is σ = λ + the least curve, which keeps its digits near the pole. The
// global minimum has σ ≥ 0. There is at most one other, between the two least curves' poles.
type ballProblem struct {
	slope, curve []float64
	radius       float64

	lowest int       // the position of the least curve
	y      []float64 // the solution
	lambda float64
}

// solveGlobally finds the global minimum. A least curve within flat of zero counts as that much above it.
func (b *ballProblem) solveGlobally(flat float64) {
	b.y, b.lowest, b.lambda = b.y[:len(b.slope)], 0, 0
	if len(b.slope) == 0 {
		return
	}
	for k, curve := range b.curve {
		if curve < b.curve[b.lowest] {
			b.lowest = k
		}
	}
	least := b.curve[b.lowest]
	sigma := max(least, flat)
	if least < -flat {
		// With no slope where the model curves down most, two minima tie. The least slope picks one.
		sigma = 1e-15 * -least
		own := &b.slope[b.lowest]
		*own = math.Copysign(max(math.Abs(*own), 2*sigma*b.radius), *own)
	}
	for k, slope := range b.slope {
		if pole := math.Abs(slope)/b.radius - (b.curve[k] - least); pole > sigma {
			sigma = pole // no one yₖ is longer than the radius
		}
	}
	b.meetSphere(sigma, math.Inf(1))
}

// solveLocally finds the other local minimum, after solveGlobally, and reports whether there is one.
func (b *ballProblem) solveLocally() bool {
	if len(b.slope) == 0 {
		return false
	}
	least := b.curve[b.lowest]
	end := least // where λ = 0
	for k, curve := range b.curve {
		if k != b.lowest {
			end = max(end, least-curve)
		}
	}
	sigma := -math.Abs(b.slope[b.lowest]) / b.radius
	return sigma > end && sigma < 0 && b.meetSphere(sigma, end)
}

// meetSphere moves σ away from zero until y is within the ball, and reports whether it was before σ came to end.
// It is Newton's method on 1/‖y‖, which is concave in σ, so that no step goes too far.
func (b *ballProblem) meetSphere(sigma, end float64) bool {
	least, y, curves := b.curve[b.lowest], b.y[:len(b.slope)], b.curve[:len(b.slope)]
	for range 100 {
		var square, fall float64
		for k, slope := range b.slope {
			inverse := 1 / (curves[k] - least + sigma)
			y[k] = -slope * inverse
			square += float64(y[k] * y[k])
			fall += float64(y[k] * y[k] * inverse)
		}
		length := math.Sqrt(square)
		b.lambda = sigma - least
		if !(length > b.radius*(1+finalAccuracy)) {
			for k := 0; length > b.radius && k < len(y); k++ {
				y[k] *= b.radius / length
			}
			return true
		}
		next := sigma + float64(square/(fall*b.radius)*(length-b.radius))
		if !(next/sigma > 1 && math.Abs(next) < math.Abs(end)) {
			break
		}
		sigma = next
	}
	y[0] = math.NaN()
	return false
}

// value is the objective at y.
func (b *ballProblem) value() (sum float64) {
	for k, y := range b.y {
		sum += float64(y * (b.slope[k] + float64(b.curve[k]*y)/2))
	}
	return sum
}
