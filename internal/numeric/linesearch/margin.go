package linesearch

import "github.com/worthwhile-sim/worthwhile/internal/numeric/batch"

// LeastMargin finds, after a step, the need that fell least beyond what rule (10) asked of it.
// It sets fall to that need's Fᵢ(x) − Fᵢ(y), and promised to its −t·⟨∇Fᵢ(x), v⟩.
func LeastMargin(fall, promised []float64, b *batch.Block, d *batch.Descent) {
	fall = fall[:b.Count]
	fallOfNeedColumns(fall, promised, b.Before[0], b.After[0], d.Step, d.Slope[0])
	for i := 1; i < len(d.Slope); i++ {
		keepLeastColumns(fall, promised, fall, promised, b.Before[i], b.After[i], d.Step, d.Slope[i], d.Ratio)
	}
}

//fuse:columns
func fallOfNeed(before, after, step, slope float64) (fall, promised float64) {
	return before - after, -(step * slope)
}

//fuse:columns
func keepLeast(fall, promised, before, after, step, slope, ratio float64) (leastFall, leastPromised float64) {
	ownFall, ownPromised := before-after, -(step * slope)
	isLess := ownFall-ratio*ownPromised < fall-ratio*promised
	return pick(isLess, ownFall, fall), pick(isLess, ownPromised, promised)
}
