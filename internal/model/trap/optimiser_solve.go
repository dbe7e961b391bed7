package trap

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/lattice"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// solvePiece climbs to a peak of the box, leaves it in point, and considers it.
// For the threshold it climbs again at each higher ratio (Dinkelbach 1967). It
// reports whether the box, if its net gain is concave, holds no better move.
func (o *Optimiser) solvePiece(g goal, free, j int) bool {
	const mostRounds, closeEnough = 60, 1 + 1e-6
	o.startInside()
	for range mostRounds {
		level, solved := o.scaledRatio, false
		if g == bestRatio {
			level = min(o.threshold*closeEnough, math.MaxFloat64)
		}
		if free == 1 {
			solved = o.solveLine(j, level) && o.considerOnLine(j, g)
		} else {
			o.climbBox(level)
		}
		if !solved {
			o.consider(o.point, g)
		}
		if g == bestNetGain || o.threshold <= level || o.threshold == inf {
			return solved
		}
	}
	return false
}

// considerOnLine considers the steps on either side of point. It reports
// whether they lie on the sides of the planes that were taken for granted.
func (o *Optimiser) considerOnLine(j int, g goal) bool {
	y, sound := o.trial, true
	below, above := lattice.Around(o.point[j], o.lumps.step[j])
	for _, at := range [2]float64{below, above} {
		copy(y, o.point)
		y[j] = at
		sound = o.project(y) && o.onItsSides(y) && sound
		o.consider(y, g)
		if below == above {
			break
		}
	}
	return sound
}

// climbBox moves point toward the most net gain at a price of resistance, without regard to steps.
func (o *Optimiser) climbBox(level float64) {
	const precision, near = 1e-15, 1e-9
	ratio := o.scaledRatio
	o.scaledRatio = level
	defer func() { o.scaledRatio = ratio }()
	score := o.climb(o.point, bestNetGain, precision)
	if score == -inf { // the middle is outside the formulas' domain
		copy(o.point, o.statusQuo)
		score = o.climb(o.point, bestNetGain, precision)
	}
	// A state that only rounding keeps from the status quo, or from an edge, goes there.
	y := o.trial
	for j, side := range o.box {
		y[j] = o.point[j]
		for _, at := range [3]float64{side.Lo, side.Hi, o.statusQuo[j]} {
			if side.Has(at) && math.Abs(o.point[j]-at) <= near*o.scale[j] {
				y[j] = at
			}
		}
	}
	if o.project(y) && o.score(o.assess(y, false), bestNetGain) >= score-1e-3*o.gap {
		copy(o.point, y)
	}
}

// netAlong evaluates the net gain at point, up to a constant, with its slope and
// curvature along a state. The box must lie on one side of the status quo.
func (o *Optimiser) netAlong(j int, level float64) (value, slope, curve float64) {
	n, jet := o.states, o.jet
	o.evaluate(o.point, jet)
	value, slope = jet.Value[1]-jet.Value[0], jet.Slope[n+j]-jet.Slope[j]
	curve = jet.Curve[(n+j)*n+j] - jet.Curve[j*n+j]
	rate := o.up[j]
	if o.box[j].Hi <= o.statusQuo[j] {
		rate = -o.down[j]
	}
	// level·q^p has the slope p·level·q^p·rate/q, and the curvature (p − 1)·slope·rate/q.
	if q := o.distance(o.point); q > 0 && level > 0 {
		cost := level * o.resistance(o.point)
		marginal := o.power * (cost / q) * rate
		value, slope, curve = value-cost, slope-float64(marginal), curve-float64((o.power-1)*marginal*rate/q)
	}
	return value, slope, curve
}

// bracketEnd is one end of the range in which the peak of a line lies.
type bracketEnd struct {
	at    float64
	slope float64 // its size there; infinite if it is undefined or not yet known
	tried bool
}

// solveLine moves state j of point to where the net gain stops rising, by
// Newton's method within a bracket. It reports whether it has arrived.
func (o *Optimiser) solveLine(j int, level float64) bool {
	const mostRounds, newtonRounds = 500, 8
	edges := o.edgesOfLine(j)
	// Slopes are taken just inside the edges, where they may be infinite or those of another piece.
	low, high := bracketEnd{at: edges[0], slope: inf}, bracketEnd{at: edges[1], slope: inf}
	if low.at > -inf {
		low.at = min(low.at+o.precision(j, low.at), edges[1])
	}
	if high.at < inf {
		high.at = max(high.at-o.precision(j, high.at), low.at)
	}
	t, defined, best := min(max(o.point[j], low.at), high.at), math.NaN(), -inf
	for round := range mostRounds {
		o.point[j] = t
		value, slope, curve := o.netAlong(j, level)
		end := bracketEnd{at: t, slope: math.Abs(slope), tried: true}
		switch undefined := !(value > -inf) || math.IsNaN(slope); {
		case undefined && math.IsNaN(defined), value == inf, math.Abs(t) > 100*beyondBounds:
			return false
		case undefined:
			end.slope, slope, curve = inf, defined-t, 0
		case slope == 0:
			return true
		case math.IsInf(high.at-low.at, 0) && o.remote(o.point) && math.Abs(value-best) < 1e-3*o.gap:
			return false // it nears a limit that it never reaches
		default:
			defined, best = t, value
		}
		ahead, edge := &high, edges[1]
		if slope > 0 {
			low = end
		} else {
			high, ahead, edge = end, &low, edges[0]
		}
		if high.at-low.at <= 2*o.precision(j, t) {
			o.finishLine(j, low, high, edge, !ahead.tried)
			return true
		}
		next := t + math.Copysign(max(math.Abs(slope/curve), o.precision(j, t)), slope)
		switch newton := curve < 0 && low.at < next && next < high.at; {
		case newton && (round < newtonRounds || round%2 == 0):
			t = next
		case !ahead.tried && !math.IsInf(ahead.at, 0):
			t = ahead.at
		default:
			t = o.stride(j, t, ahead.at)
		}
	}
	return false
}

// precision is how closely the peak of a line is located, near t.
func (o *Optimiser) precision(j int, t float64) float64 {
	return stateRounding * max(math.Abs(t), 0x1p-40*o.scale[j])
}

// edgesOfLine returns the feasible range of state j. The box's own may pass a row by rounding.
func (o *Optimiser) edgesOfLine(j int) [2]float64 {
	edges := [2]float64{o.box[j].Lo, o.box[j].Hi}
	for i, edge := range edges {
		y := o.trial
		copy(y, o.point)
		y[j] = edge
		if o.rows() > 0 && vec.Finite(y) && o.project(y) {
			edges[i] = y[j]
		}
	}
	return edges
}

// finishLine puts state j on the better end of a closed bracket, or on the edge
// that stopped it, if the net gain is defined there.
func (o *Optimiser) finishLine(j int, low, high bracketEnd, edge float64, stopped bool) {
	if stopped {
		o.point[j] = edge
		if o.assess(o.point, false).gain > -inf {
			return
		}
	}
	o.point[j] = low.at
	if high.slope < low.slope {
		o.point[j] = high.at
	}
}

// stride goes from t toward an end of the bracket: half way, or by ever longer
// strides where the two differ by orders of magnitude.
func (o *Optimiser) stride(j int, t, end float64) float64 {
	size := max(math.Abs(t), o.scale[j])
	switch far := math.Abs(end - t); {
	case far > 16*size:
		return t + math.Copysign(min(size*max(3, math.Sqrt(size/o.scale[j])), math.Sqrt(size)*math.Sqrt(far)), end-t)
	case size > 256*max(math.Abs(end), o.scale[j]):
		return math.Copysign(math.Sqrt(size)*math.Sqrt(max(math.Abs(end), o.scale[j])), t)
	}
	return t/2 + end/2
}
