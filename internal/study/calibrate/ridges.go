package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ridge is some params that can change together and leave the measures as they are.
type ridge []int

// longestMove is as far as a position can be sure to move within its bounds.
const longestMove = 0.5

// followRidges finds the params that others can make up for, and sets one of each ridge aside.
func (s *search) followRidges(a *neighborhood) {
	for more := true; more; {
		more = s.followNullDirection(a)
	}
	const leastInflation = 3 // of the resolution, over what it would be with the others fixed
	for i := range s.Params {
		slopes, resolution := a.standardisedSlopes(), a.resolution()[i]
		if resolution*floats.Norm(slopes[i], 2) >= leastInflation && s.hasEquivalent(a, i, resolution) {
			a.redundant[i], a.ridges = true, append(a.ridges, slopes.ridgeOf(i))
		}
	}
}

// hasEquivalent moves a param well beyond its resolution. If its bounds leave no room for that, the
// slopes alone decide.
func (s *search) hasEquivalent(a *neighborhood, param int, resolution float64) bool {
	const resolutions = 5
	move := inward(a.centre.position[param], min(resolutions*resolution, longestMove))
	return leastResolutions*resolution > longestMove ||
		s.followRidge(a, param, move, func(t *Trial) bool {
			return a.isEquivalent(t, a.centre, param, resolution)
		}) != nil
}

// followNullDirection follows one ridge that the slopes prove, as when params outnumber
// targets. Rough slopes seem to involve every param; this finds those that really move.
func (s *search) followNullDirection(a *neighborhood) bool {
	const arrived = 0.3 // standard deviations
	loading := a.slopes().invert().loading
	param := floats.MaxIdx(loading)
	if loading[param] == 0 {
		return false
	}
	for _, move := range []float64{longestMove / 2, -longestMove / 2} {
		move = inward(a.centre.position[param], 1) * move
		if to := a.centre.position[param] + move; to < 0 || to > 1 {
			continue
		}
		end := s.followRidge(a, param, move, func(t *Trial) bool { return a.distance(t, a.centre) < arrived })
		if end == nil {
			continue
		}
		a.redundant[param] = true
		r := ridge{param}
		for i, resolution := range a.resolution() {
			if resolution > 0 &&
				math.Abs(end.position[i]-a.centre.position[i]) > leastResolutions*resolution*math.Abs(move) {
				r = append(r, i)
			}
		}
		a.ridges = append(a.ridges, r)
		return true
	}
	return false
}

// ridgeOf is a param and those that do a fair part of making up for it.
func (j jacobian) ridgeOf(param int) ridge {
	const fairPart = 0.1
	r, others := ridge{param}, slices.Clone(j)
	others[param] = make([]float64, len(j[param]))
	for i, step := range others.step(j[param], leastDamping) {
		if math.Abs(step)*floats.Norm(j[i], 2) > fairPart*floats.Norm(j[param], 2) {
			r = append(r, i)
		}
	}
	return r
}

// followRidge moves a param, and lets the others bring the measures back by
// Broyden's method. It returns the first trial that has arrived, or nil.
func (s *search) followRidge(a *neighborhood, param int, move float64, hasArrived func(*Trial) bool) *Trial {
	const mostSteps = 6
	slopes, position := a.standardisedSlopes(), slices.Clone(a.centre.position)
	offsets := floats.ScaleTo(make([]float64, len(a.spread)), move, slopes[param])
	position[param], slopes[param] = position[param]+move, make([]float64, len(offsets))
	for step := range mostSteps {
		t := s.try(s.pointAt(slopes.solve(position, offsets, 0)))[0]
		if !t.ok() {
			return nil
		}
		if hasArrived(t) {
			return t
		}
		reached := a.change(t, a.centre)
		if step > 0 {
			slopes.update(floats.SubTo(position, t.position, position), floats.SubTo(offsets, reached, offsets))
		}
		position, offsets = slices.Clone(t.position), reached
	}
	return nil
}

// update changes the slopes as little as makes them predict a change that a step was seen to cause.
func (j jacobian) update(step, change []float64) {
	length := floats.Dot(step, step)
	if length == 0 {
		return
	}
	for i, column := range j {
		floats.AddScaled(change, -step[i], column)
	}
	for i, column := range j {
		floats.AddScaled(column, step[i]/length, change)
	}
}
