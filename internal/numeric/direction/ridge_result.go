package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// aggregate is [Sampler.aggregate] for so many samples. It leaves each need's subgradient and weight in
// the place of its first sample.
func (r *ridges) aggregate(taken int) {
	n, m := r.States, len(r.values)
	own, next := r.scratch[0][:r.Count], r.scratch[1][:r.Count]
	for need, weight := range r.weights[:m] {
		subgradient := r.samples[need*n:][:n]
		for k := need + m; k < taken; k += m {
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
	put := func(to, from []float64) {
		for _, i := range positions {
			to[r.lanes[i]] = from[i]
		}
	}
	for k, gradient := range f.Gradients {
		put(gradient, r.samples[k])
	}
	for j, v := range r.v {
		put(f.V[j], v)
	}
	slopes, top, square := r.near.Value, r.top[:r.Count], r.scratch[0][:r.Count]
	for need, slope := range slopes {
		batch.Dot(slope[:r.Count], r.v, r.samples[need*r.States:])
		put(f.Slopes[need], slope)
		put(f.Weights[need], r.weights[need])
	}
	batch.Largest(top, slopes)
	put(f.Top, top)
	batch.Dot(square, r.v, r.v)
	put(f.Square, square)
	vec.Sqrt(square, square)
	put(f.Criticality, square)
}
