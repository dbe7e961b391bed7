package direction

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// boxRounds limits the search for the weight of two gradients in a box.
const boxRounds = 8

// boxSearch finds the direction for two gradients g and h within bounds. For a weight w on g it is
// v = −w·g − (1 − w)·h cut off at the bounds, and the best w evens out the two slopes. Their
// difference is piecewise linear in w, so Newton's method, within a bracket, ends in a few rounds.
type boxSearch struct {
	*closedForm
	isCut, searching    []float64 // masks
	low, high           []float64 // the bracket
	lead, bend, square  []float64 // the first slope less the second, its fall with w, and ‖v‖²
	differences, lowest batch.Columns
}

func newBoxSearch(c *closedForm) *boxSearch {
	own := batch.NewColumns(7+2*c.States, c.Capacity)
	return &boxSearch{
		closedForm: c, isCut: own[0], searching: own[1], low: own[2], high: own[3], lead: own[4], bend: own[5],
		square: own[6], differences: own[7:][:c.States], lowest: own[7+c.States:],
	}
}

// solve corrects the lanes whose free direction breaks a bound. It leaves NaN in v where it fails.
func (b *boxSearch) solve(gradients batch.Columns, negligible []float64) {
	isCut, searching := b.isCut[:b.Count], b.searching[:b.Count]
	clear(isCut)
	b.Moves.MarkOutOfBounds(isCut, b.v)
	vec.Less(isCut, b.Zero, isCut)
	if vec.Sum(isCut) == 0 {
		return
	}
	for j, difference := range b.differences {
		vec.Sub(difference[:b.Count], gradients[j], gradients[b.States+j])
		vec.SubFrom(b.lowest[j][:b.Count], b.Moves.Room[j], 0)
	}
	copy(searching, isCut)
	vec.Fill(b.low[:b.Count], -1)
	vec.Fill(b.high[:b.Count], 2)
	for round := 1; ; round++ {
		b.cutOff(gradients)
		if round == boxRounds || !b.reweigh() {
			break
		}
	}
	b.check(negligible)
}

// cutOff sets v from the weights, with lead and bend. It changes nothing where no bound is in the way.
func (b *boxSearch) cutOff(gradients batch.Columns) {
	free, isFree, bend := b.work[0][:b.Count], b.work[1][:b.Count], b.bend[:b.Count]
	clear(bend)
	for j, difference := range b.differences {
		// v = min(max(free, lowest), highest), and bend += difference² where that is free
		v := b.v[j][:b.Count]
		vec.MulSub(free, b.weights[0], gradients[j], b.Zero)
		vec.MulSub(free, b.weights[1], gradients[b.States+j], free)
		vec.Max(v, free, b.lowest[j])
		vec.Min(v, v, b.Moves.Room[b.States+j])
		vec.Equal(isFree, v, free)
		vec.Mul(isFree, isFree, difference)
		vec.MulAdd(bend, isFree, difference, bend)
	}
	lead := b.lead[:b.Count]
	batch.Dot(lead, b.differences, b.v)
	if offsets := b.solver.Offsets; offsets != nil {
		vec.Sub(free, offsets[0], offsets[1])
		vec.Add(lead, lead, free)
	}
}

// reweigh takes a step of Newton's method in the lanes that still need one, and reports whether there are any.
func (b *boxSearch) reweigh() bool {
	weight, searching := b.weights[0][:b.Count], b.searching[:b.Count]
	next, test, middle := b.work[0][:b.Count], b.work[1][:b.Count], b.work[2][:b.Count]
	// next = w + lead/bend, between 0 and 1, and searching = searching and |next − w| > 16ε
	vec.Div(next, b.lead, b.bend)
	vec.Add(next, next, weight)
	asShareColumns(next, next)
	vec.Sub(test, next, weight)
	vec.Abs(test, test)
	vec.Scale(test, test, 1/(16*vec.Epsilon))
	vec.Less(test, b.One, test)
	vec.Mul(searching, searching, test)
	if vec.Sum(searching) == 0 {
		return false
	}
	// The weight becomes one end of the bracket. A step out of the bracket goes to its middle instead.
	vec.Less(test, b.Zero, b.lead)
	vec.Select(b.low[:b.Count], test, weight, b.low)
	vec.Select(b.high[:b.Count], test, b.high, weight)
	vec.Max(middle, b.low, b.Zero)
	vec.Min(test, b.high, b.One)
	vec.Add(middle, middle, test)
	vec.Scale(middle, middle, 0.5)
	vec.Less(test, b.low, next)
	vec.Select(next, test, next, middle)
	vec.Less(test, next, b.high)
	vec.Select(next, test, next, middle)
	vec.Select(weight, searching, next, weight)
	vec.SubFrom(next, next, 1)
	vec.Select(b.weights[1][:b.Count], searching, next, b.weights[1])
	return true
}

// check puts NaN in v where the top slope is above the weighted mean by more than rounding explains.
func (b *boxSearch) check(negligible []float64) {
	gap, allowed, part, square := b.work[0][:b.Count], b.work[1][:b.Count], b.work[2][:b.Count], b.square[:b.Count]
	// gap = max(lead·(1 − w), −lead·w)
	vec.Mul(gap, b.lead, b.weights[1])
	vec.MulSub(part, b.lead, b.weights[0], b.Zero)
	vec.Max(gap, gap, part)
	// allowed = negligible² if ‖v‖ ≤ negligible, else 1e-7·‖v‖², or none where squares underflow
	batch.Dot(square, b.v, b.v)
	vec.Mul(allowed, negligible, negligible)
	vec.LessEqual(part, square, allowed)
	vec.Scale(square, square, 1e-7)
	vec.Select(allowed, part, allowed, square)
	vec.Shift(allowed, allowed, -1e-280)
	passes, spoilt := gap, part
	vec.LessEqual(passes, gap, allowed)
	vec.LessEqual(passes, b.isCut, passes)
	vec.Fill(spoilt, math.NaN())
	vec.Select(b.v[0][:b.Count], passes, b.v[0], spoilt)
}
