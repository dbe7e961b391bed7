package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Slopes alone can make params look identified that are not: rough measures
// blur a ridge, and a second valley or a plateau is out of their sight. So the
// estimate is also compared with observationally equivalent trials: those that
// give nearly its measures from much further away than the slopes allow.

// leastResolutions is how far away an equivalent trial must be.
const leastResolutions = 2

// isEquivalent reports whether a trial gives nearly the measures of an estimate, though far from it in a param.
func (a *neighborhood) isEquivalent(t, estimate *Trial, param int, resolution float64) bool {
	const mostDistance, mostShare = 1.5, 0.3
	if !t.ok() || resolution == 0 {
		return false
	}
	predicted := math.Abs(t.position[param]-estimate.position[param]) / resolution
	return predicted >= leastResolutions && a.distance(t, estimate) <= min(mostDistance, mostShare*predicted)
}

// profile tries points along each param through the best trial: some across its
// range, and some close by. It leaves part of the budget, in case one is better.
func (s *search) profile(a *neighborhood) {
	const mostPoints = 12
	var points []point
	count := clamp(s.left()*2/3/len(s.Params), 1, mostPoints)
	for i := range s.Params {
		near := 0.02
		if a != nil && !a.isFlat(i) {
			near = min(2/floats.Norm(a.standardised(secant(a.probes[i].below, a.probes[i].above, i)), 2), 0.1)
		}
		below, above := -s.best.position[i], 1-s.best.position[i]
		moves := [mostPoints]float64{
			-near, near, -1, 1, below / 2, above / 2, -3 * near, 3 * near, below / 5, above / 5, below * 0.75,
			above * 0.75,
		}
		for _, move := range moves[:count] {
			points = append(points, s.moved(s.best, i, move))
		}
	}
	s.try(points...)
}

// along returns the trials that differ from the best in one param at most, in its order.
func (s *search) along(param int) (line []*Trial) {
	for _, t := range s.trials {
		if slices.Equal(t.Values[:param], s.best.Values[:param]) &&
			slices.Equal(t.Values[param+1:], s.best.Values[param+1:]) {
			line = append(line, t)
		}
	}
	slices.SortFunc(line, func(a, b *Trial) int { return cmp.Compare(a.Values[param], b.Values[param]) })
	return line
}
