package direction

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// sample is [Sampler.addKinks] for one need. A lane in which the need may jump, or is undefined, stops searching.
func (r *ridges) sample(round, need int) {
	n, m := r.States, len(r.values)
	base, near, far := r.samples[need*n:][:n], r.near.Slope[need*n:][:n], r.far.Slope[need*n:][:n]
	isNew, bend, test := r.scratch[0][:r.Count], r.scratch[1][:r.Count], r.scratch[2][:r.Count]
	// isNew = |near − base|∞ > kinkContrast·bend, with bend = |far − near|∞
	r.distance(bend, far, near)
	r.distance(test, near, base)
	vec.Scale(isNew, bend, kinkContrast)
	vec.Less(isNew, isNew, test)
	here, ahead, further := r.scratch[3][:r.Count], r.scratch[4][:r.Count], r.scratch[5][:r.Count]
	batch.Dot(here, r.v, base)
	batch.Dot(ahead, r.v, near)
	batch.Dot(further, r.v, far)
	for j := range near {
		carryBackColumns(near[j][:r.Count], near[j], far[j])
	}
	r.keepContinuous(need)
	// A new gradient also falls more slowly than the known ones, and is further than bend from each.
	andSlowerColumns(isNew, isNew, ahead, further, r.top)
	for earlier := range round {
		r.distance(test, near, r.samples[(earlier*m+need)*n:])
		vec.Less(test, bend, test)
		vec.Mul(isNew, isNew, test)
	}
	vec.Mul(isNew, isNew, r.searching)
	fartherKinkColumns(r.farthest[:r.Count], r.farthest, r.values[need], r.far.Value[need], r.farStep,
		here, ahead, further, isNew)
	for j, sample := range r.samples[(round*m+need)*n:][:n] {
		vec.Select(sample[:r.Count], isNew, near[j], base[j])
	}
	weight, bit := bend, test
	copy(weight, r.weights[need])
	for earlier := 1; earlier < round; earlier++ {
		vec.Add(weight, weight, r.weights[earlier*m+need])
	}
	vec.Fill(bit, math.Ldexp(1, round*m+need))
	preferHeaviestColumns(r.entering[:r.Count], r.heaviest, r.added, r.entering, r.heaviest, bit, weight, r.added,
		isNew)
}

// preferHeaviest chooses the new gradient that is guessed to bind: that of the need with the most weight.
//
//fuse:columns
func preferHeaviest(
	entering, heaviest, bit, weight float64, hadNew, isNew bool,
) (nextEntering, nextHeaviest float64, hasNew bool) {
	isHeavier := isNew && (!hadNew || weight > heaviest)
	return pick(isHeavier, bit, entering), pick(isHeavier, weight, heaviest), hadNew || isNew
}

// carryBack takes a slope back to the status quo along its own piece.
//
//fuse:columns
func carryBack(near, far float64) float64 { return near - (far-near)*(1/(beyond-1)) }

//fuse:columns
func andSlower(mask bool, ahead, further, top float64) bool {
	return mask && carryBack(ahead, further) >= (1-newSlope)*smaller(top, 0)
}

//fuse:columns
func fartherKink(farthest, before, after, step, here, ahead, further float64, isNew bool) float64 {
	return pick(isNew, larger(farthest, shareOfKink(after-before, step, here, ahead, further)), farthest)
}

// distance sets dst to |a − b|∞.
func (r *ridges) distance(dst []float64, a, b batch.Columns) {
	clear(dst)
	for j := range a {
		largerDistanceColumns(dst, dst, a[j], b[j])
	}
}

// keepContinuous ends the search where the slopes of a need are not finite, or do not explain its change.
func (r *ridges) keepContinuous(need int) {
	n := r.States
	explained := r.scratch[2][:r.Count]
	clear(explained)
	for j, y := range r.y {
		addExplainedColumns(explained, explained, r.x[j], y, r.samples[need*n+j], r.near.Slope[need*n+j])
	}
	andExplainedColumns(r.searching[:r.Count], r.searching, r.values[need], r.near.Value[need], explained)
}

// addExplained adds the change of a need that one state's move explains, by the slopes at its two ends.
//
//fuse:columns
func addExplained(sum, x, y, base, near float64) float64 {
	return sum + 2*abs(base*(y-x)) + 2*abs(near*(y-x))
}

//fuse:columns
func andExplained(mask bool, before, after, explained float64) bool {
	return mask && abs(after-before) <= explained && explained <= nearOverflow
}
