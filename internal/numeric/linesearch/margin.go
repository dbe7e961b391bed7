package linesearch

import "github.com/worthwhile-sim/worthwhile/internal/numeric/batch"

// LeastMargin finds, after a step, the need that fell least beyond what rule (10) asked of it.
// It sets fall to that need's Fᵢ(x) − Fᵢ(y), and promised to its −t·⟨∇Fᵢ(x), v⟩.
func LeastMargin(fall, promised []float64, b *batch.Block, d *batch.Descent) {
	fall = fall[:b.Count]
	second := min(1, len(d.Slope)-1)
	leastOfTwoColumns(fall, promised, b.Before[0], b.After[0], d.Slope[0],
		b.Before[second], b.After[second], d.Slope[second], d.Step, d.Ratio)
	for i := 2; i < len(d.Slope); i++ {
		keepLeastColumns(fall, promised, fall, promised, b.Before[i], b.After[i], d.Step, d.Slope[i], d.Ratio)
	}
}

//fuse:columns
func leastOfTwo(before0, after0, slope0, before1, after1, slope1, step, ratio float64) (fall, promised float64) {
	return keepLeast(before0-after0, -(step * slope0), before1, after1, step, slope1, ratio)
}

//fuse:columns
func keepLeast(fall, promised, before, after, step, slope, ratio float64) (leastFall, leastPromised float64) {
	ownFall, ownPromised := before-after, -(step * slope)
	isLess := ownFall-ratio*ownPromised < fall-ratio*promised
	return pick(isLess, ownFall, fall), pick(isLess, ownPromised, promised)
}
