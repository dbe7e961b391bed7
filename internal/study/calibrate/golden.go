package calibrate

import (
	"math"
	"slices"
)

// goldenSection narrows the interval around the best trial of a single param, and
// reports whether it closed before the budget ran out. A simplex of two points
// does this badly: it neither keeps the least loss enclosed nor knows when to stop.
func (s *search) goldenSection() (converged bool) {
	const goldenShare, narrowest = 2 - math.Phi, 1e-6
	for s.left() > 0 && s.best.Loss >= exactFit {
		best, line := s.best, s.along(0)
		at := slices.Index(line, best)
		// The wider of the two sides on which a neighbour's loss is still clearly higher. A bound stands in for none.
		side := 0.0
		for _, direction := range []int{-1, 1} {
			gap, open := float64(max(direction, 0))-best.position[0], true
			if i := at + direction; 0 <= i && i < len(line) {
				gap, open = line[i].position[0]-best.position[0], gains(line[i].Loss, best.Loss)
			}
			if open && math.Abs(gap) > math.Abs(side) {
				side = gap
			}
		}
		if math.Abs(side) < narrowest {
			return true
		}
		move := math.Copysign(max(goldenShare*math.Abs(side), s.Params[0].leastStep(best.Values[0])), side)
		tried := len(s.trials)
		s.try(s.moved(best, 0, move))
		if len(s.trials) == tried { // the param's step leaves no value in between
			return true
		}
	}
	return s.best.Loss < exactFit
}
