package trap

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// A net gain is negligible only if it is small beside both the payoff's size and
// its swing: the most that it changes when one state moves by a typical length.
// No constant changes the swing, and it follows the payoff's units.
const (
	// RelativeTolerance is the share of max(1, |payoff|) above which a net gain always counts.
	RelativeTolerance = 1e-9
	// swingTolerance is the share of the swing above which it does.
	swingTolerance = 1e-6
	// hidingShare is the share of a need's own swing above which a tolerance hides that need.
	hidingShare = 10 * swingTolerance
)

// Tolerance is the net gain that is negligible beside a payoff and its swing.
func Tolerance(payoff, swing float64) float64 {
	return min(RelativeTolerance*max(1, math.Abs(payoff)), swingTolerance*swing)
}

// swingLengths are the moves, in typical lengths, that measure a swing. The
// longer ones serve a payoff that is level nearby.
var swingLengths = [...]float64{1, 30, 1e3}

// tightenTolerance lowers the tolerance to its share of the swing.
func (a *agent) tightenTolerance() {
	a.measureSwings()
	if swing := slices.Max(a.swings); swing > 0 {
		a.tolerance = min(a.tolerance, swingTolerance*swing)
	}
}

// measureSwings sets the swings, as motivation. It stops once none could lower
// the tolerance. A firm has one swing, that of its profit.
func (a *agent) measureSwings() {
	swings := a.swings
	clear(swings)
	if a.firm != nil {
		swings = swings[:1]
	}
	for _, length := range swingLengths {
		for j, x := range a.statusQuo {
			for _, sign := range [2]float64{1, -1} {
				copy(a.nearby, a.statusQuo)
				a.nearby[j] = x + float64(sign*length*a.scale[j])
				a.clamp(a.nearby)
				a.widenSwings(swings)
				if swingTolerance*slices.Min(swings) >= a.tolerance {
					return
				}
			}
		}
		if slices.Max(swings) > 0 {
			return
		}
	}
}

// widenSwings raises the swings to the changes on the way to nearby.
func (a *agent) widenSwings(swings []float64) {
	a.evaluate(a.nearby, batch.Jet{Value: a.values})
	for i := range swings {
		fall := a.base[i] - a.values[i]
		if a.firm != nil {
			fall -= a.base[1] - a.values[1]
		}
		if fall-fall == 0 {
			swings[i] = max(swings[i], a.motivationOf(i, math.Abs(fall)))
		}
	}
}

// turnToHiddenNeeds counts only the needs that weigh so little beside the others
// that the tolerance hides their gains. It reports whether there are any.
func (a *agent) turnToHiddenNeeds() bool {
	if a.consumer == nil {
		return false
	}
	heaviest := slices.Max(a.weights)
	for i, swing := range a.swings {
		// Where a need is level nearby, or its weight has underflowed, only the weights can tell.
		hidden := a.weights[i] < smallPayoff*heaviest
		if swing > 0 {
			hidden = a.tolerance > hidingShare*swing
		}
		a.counted[i] = a.counted[i] && hidden
	}
	if !slices.Contains(a.counted, true) {
		return false
	}
	a.weigh()
	return true
}

// Excuses reports whether a move from a lane's status quo to target counts as
// worthwhile although its motivation is short of ξ times its resistance: whether
// the tolerance of traps, or rounding, covers the shortfall.
func (j *Judge) Excuses(lane int, target []float64, shortfall float64) bool {
	a := &j.agent
	if !j.load(lane) {
		return false
	}
	a.measureNoise(target)
	allowed := a.tolerance
	for i, noise := range a.noise {
		allowed += float64(math.Abs(a.weights[i]) * noise)
	}
	return shortfall <= a.unscaled(allowed)
}
