package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Slopes alone can make params look identified that are not: rough measures
// blur a ridge, and a second valley or a plateau is out of their sight. So the
// estimate is also compared with rivals: trials that give nearly its measures
// from much further away than the slopes allow.

// leastLeeways is how far away a rival must be.
const leastLeeways = 2

// isRival reports whether a trial rivals an estimate in a param with some leeway.
func (a *surroundings) isRival(t, estimate *Trial, param int, leeway float64) bool {
	const mostDistance, mostShare = 1.5, 0.3
	if !t.ok() || leeway == 0 {
		return false
	}
	predicted := math.Abs(t.position[param]-estimate.position[param]) / leeway
	return predicted >= leastLeeways && a.distance(t, estimate) <= min(mostDistance, mostShare*predicted)
}

// ridge is some params that can change together and leave the measures as they are.
type ridge []int

// longestMove is as far as a position can be sure to move within its bounds.
const longestMove = 0.5

// followRidges looks for a rival in each param that the others can largely make
// up for. One whose leeway is too long for a test within its bounds needs none.
func (s *search) followRidges(a *surroundings) {
	const leastInflation = 3 // of the leeway, over what it would be with the others fixed
	for i := range s.Params {
		slopes, leeway := a.standardisedSlopes(), a.leeway()[i]
		if leeway*floats.Norm(slopes[i], 2) >= leastInflation && (leastLeeways*leeway > longestMove || s.followRidge(a, i, leeway)) {
			a.redundant[i], a.ridges = true, append(a.ridges, slopes.ridgeOf(i))
		}
	}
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

// followRidge moves a param well beyond its leeway, and lets the others bring
// the measures back by Broyden's method. It reports whether this finds a rival.
func (s *search) followRidge(a *surroundings, param int, leeway float64) bool {
	const leeways, mostSteps = 5, 5
	slopes := a.standardisedSlopes()
	position := slices.Clone(a.centre.position)
	move := inward(position[param], min(leeways*leeway, longestMove))
	offsets := floats.ScaleTo(make([]float64, len(a.spread)), move, slopes[param])
	position[param], slopes[param] = position[param]+move, make([]float64, len(offsets))
	for step := range mostSteps {
		t := s.try(s.pointAt(slopes.solve(position, offsets, 0)))[0]
		if !t.ok() {
			return false
		}
		if a.isRival(t, a.centre, param, leeway) {
			return true
		}
		reached := a.standardised(floats.SubTo(make([]float64, len(offsets)), t.misses, a.centre.misses))
		if step > 0 {
			slopes.update(floats.SubTo(position, t.position, position), floats.SubTo(offsets, reached, offsets))
		}
		position, offsets = slices.Clone(t.position), reached
	}
	return false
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

// profile tries points along each param through the best trial: some across its
// range, and some close by. It leaves part of the budget, in case one is better.
func (s *search) profile(a *surroundings) {
	const mostPoints = 12
	var points []point
	count := clamp(s.left()*2/3/len(s.Params), 1, mostPoints)
	for i := range s.Params {
		near := 0.02
		if a != nil && !a.isFlat(i) {
			near = min(2/floats.Norm(a.standardised(secant(a.probes[i].below, a.probes[i].above, i)), 2), 0.1)
		}
		below, above := -s.best.position[i], 1-s.best.position[i]
		moves := [mostPoints]float64{-near, near, -1, 1, below / 2, above / 2, -3 * near, 3 * near, below / 5, above / 5, below * 0.75, above * 0.75}
		for _, move := range moves[:count] {
			points = append(points, s.moved(s.best, i, move))
		}
	}
	s.try(points...)
}

// along returns the trials that differ from the best in one param at most, in its order.
func (s *search) along(param int) (line []*Trial) {
	for _, t := range s.trials {
		if slices.Equal(t.Values[:param], s.best.Values[:param]) && slices.Equal(t.Values[param+1:], s.best.Values[param+1:]) {
			line = append(line, t)
		}
	}
	slices.SortFunc(line, func(a, b *Trial) int { return cmp.Compare(a.Values[param], b.Values[param]) })
	return line
}
