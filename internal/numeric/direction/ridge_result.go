package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// aggregate is [Sampler.aggregate] in columns. It leaves each need's subgradient and weight in
// the place of its first sample.
func (r *ridges) aggregate() {
	n, m := r.States, len(r.values)
	own, next := r.scratch[0][:r.Count], r.scratch[1][:r.Count]
	for need, weight := range r.weights[:m] {
		subgradient := r.samples[need*n:][:n]
		for k := need + m; k < r.taken; k += m {
			sample := r.samples[k*n:][:n]
			batch.Dot(own, r.v, subgradient)
			batch.Dot(next, r.v, sample)
			blendOfColumns(own, next, weight, weight, r.weights[k], own, next)
			for j, column := range subgradient {
				blendColumns(column[:r.Count], own, column, next, sample[j])
			}
		}
	}
}

// blendOf returns the shares of a subgradient and of one more sample, and their joint weight.
// Where neither has weight, the one that falls more slowly along v is taken.
//
//fuse:columns
func blendOf(weight, nextWeight, slope, nextSlope float64) (share, nextShare, sum float64) {
	sum = weight + nextWeight
	isSlower := pick(nextSlope > slope, 1.0, 0.0)
	return pick(sum > 0, weight/sum, 1-isSlower), pick(sum > 0, nextWeight/sum, isSlower), sum
}

// blend is a itself, to the sign of a zero, where b has no share.
//
//fuse:columns
func blend(share, a, nextShare, b float64) float64 {
	return pick(nextShare == 0, a, share*a+nextShare*b)
}

// store gives the Finder the directions at some positions.
func (r *ridges) store(f *Finder, positions []int32) {
	square, criticality := r.scratch[2][:r.Count], r.scratch[3][:r.Count]
	slopes, top := r.near.Value, r.top[:r.Count]
	r.measureCriticality(criticality)
	r.aggregate()
	for need, slope := range slopes {
		batch.Dot(slope[:r.Count], r.v, r.samples[need*r.States:])
	}
	batch.Largest(top, slopes)
	batch.Dot(square, r.v, r.v)

	r.scatter(f.Gradients, r.samples, positions)
	r.scatter(f.V, r.v, positions)
	r.scatter(f.Slopes, slopes, positions)
	r.scatter(f.Weights, r.weights, positions)
	r.scatter(batch.Columns{f.Top, f.Square, f.Criticality}, batch.Columns{top, square, criticality}, positions)
}

// measureCriticality is the length of v, or zero where that is negligible and [Finder.isRounding] holds of the samples.
func (r *ridges) measureCriticality(dst []float64) {
	isRounding, terms := r.scratch[0][:r.Count], r.scratch[1][:r.Count]
	candidates := isNegligibleColumns(isRounding, r.length, r.negligible)
	for j := 0; candidates > 0 && j < r.States; j++ {
		clear(terms)
		for k, weight := range r.weights[:r.taken] {
			addSizeColumns(terms, terms, weight, r.samples[k*r.States+j])
		}
		candidates = andRoundingColumns(isRounding, isRounding, r.v[j], terms)
	}
	vec.Select(dst, isRounding, r.Zero, r.length)
}

//fuse:columns
func isNegligible(length, negligible float64) bool { return length <= negligible }

//fuse:columns
func addSize(sum, weight, slope float64) float64 { return sum + abs(weight*slope) }

//fuse:columns
func andRounding(mask bool, v, terms float64) bool { return mask && abs(v) <= roundingShare*terms }
