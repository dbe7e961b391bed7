package trust

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// leastSeen is the share of the curvature expected along a move up to which a lesser one is raised.
const leastSeen = 0.2

// LearnCurvature updates H from the slopes at both ends of each move. Both are
// taken within this step, so a world that changes between steps adds no error.
// It is the BFGS update, damped to keep H positive definite (Powell 1978).
func (p *Proposer) LearnCurvature() {
	c, n := p.curvatures, p.States
	seen, expected := c.work[1][:p.Count], c.work[2][:p.Count]
	p.measureMoves()
	forLowerTriangle(n, func(k int) { copy(c.h[k], p.Hessian[k][:p.Count]) })
	batch.Dot(seen, c.move, c.change)
	c.quadratic(expected, c.h, c.move)
	p.beginCurvatures(seen, expected)
	p.damp(seen, expected)

	// H += change·changeᵀ/seen − image·imageᵀ/expected
	gained, lost := c.work[3][:p.Count], c.work[4][:p.Count]
	for j := range n {
		vec.Div(gained, c.change[j], seen)
		vec.Div(lost, c.image[j], expected)
		for k, entry := range c.h[j*n:][:j+1] {
			updatedColumns(entry[:p.Count], entry, gained, c.change[k], lost, c.image[k])
		}
	}
	p.rememberCurvatures()
}

//fuse:columns
func updated(entry, gained, change, lost, image float64) float64 {
	return gained*change + entry - lost*image
}

// measureMoves sets the move y − x, and the change of the weighted slopes over it.
func (p *Proposer) measureMoves() {
	c := p.curvatures
	p.F.Eval(p.Count, nil, p.Y, c.jets)
	for k, slope := range c.jets.Slope {
		vec.Sub(slope[:p.Count], slope, p.Gradients[k])
	}
	for j, move := range c.move {
		vec.Sub(move[:p.Count], p.Y[j], p.X[j])
		p.weigh(c.change[j][:p.Count], c.jets.Slope[j:], p.States)
	}
}

// beginCurvatures replaces an H that expects no curvature along its move by the multiple
// of the identity that fits the move. If none was seen either, the update leaves H zero.
func (p *Proposer) beginCurvatures(seen, expected []float64) {
	c, n := p.curvatures, p.States
	isKnown, isCurved, scale := c.work[3][:p.Count], c.work[4][:p.Count], c.work[5][:p.Count]
	vec.Less(isKnown, p.Zero, expected)
	// isCurved = isKnown or not seen ≤ 0
	vec.Max(scale, seen, p.Zero)
	vec.Select(isCurved, scale, p.One, isKnown)
	// scale = max(seen, 0)/‖move‖²
	length := c.work[0][:p.Count]
	batch.Dot(length, c.move, c.move)
	vec.Div(scale, scale, length)
	forLowerTriangle(n, func(k int) {
		fresh := p.Zero
		if k%(n+1) == 0 {
			fresh = scale
		}
		vec.Select(c.h[k][:p.Count], isKnown, c.h[k], fresh)
	})
	for j, image := range c.image {
		vec.Mul(length, scale, c.move[j])
		vec.Select(image[:p.Count], isKnown, image, length)
		vec.Mul(c.change[j][:p.Count], c.change[j], isCurved)
	}
	vec.Select(seen, isCurved, seen, p.One)
	vec.Select(expected, isKnown, expected, seen)
}

// damp mixes the image into the change, where too little curvature was seen.
func (p *Proposer) damp(seen, expected []float64) {
	c := p.curvatures
	least, isDamped, share := c.work[3][:p.Count], c.work[4][:p.Count], c.work[5][:p.Count]
	// share = (least − seen)/(expected − seen) where seen < least = leastSeen·expected, else 0
	vec.Scale(least, expected, leastSeen)
	vec.Less(isDamped, seen, least)
	gap := c.work[0][:p.Count]
	vec.Sub(share, least, seen)
	vec.Sub(gap, expected, seen)
	vec.Div(share, share, gap)
	vec.Select(share, isDamped, share, p.Zero)
	vec.Max(seen, seen, least)
	for j, change := range c.change {
		// change += share·(image − change)
		vec.Sub(gap, c.image[j], change)
		vec.MulAdd(change[:p.Count], share, gap, change)
	}
}

// rememberCurvatures keeps the new H of the lanes that moved, away from kinks, if it is finite.
func (p *Proposer) rememberCurvatures() {
	c := p.curvatures
	learns, square := c.work[1][:p.Count], c.work[2][:p.Count]
	for lane, outcome := range p.Outcome[:p.Count] {
		learns[lane] = outcome.MovedMask()
	}
	for _, lane := range p.NearKinks() {
		learns[lane] = 0
	}
	// isLarge = learns and not Σ entry² ≤ maxCurvature²
	isLarge := c.work[3][:p.Count]
	batch.Dot(square, c.h, c.h)
	vec.Fill(isLarge, maxCurvature*maxCurvature)
	vec.LessEqual(isLarge, square, isLarge)
	vec.Less(isLarge, isLarge, learns)
	for _, lane := range vec.Where(p.picked, isLarge) {
		h := p.model.h
		c.h.Get(int(lane), h)
		size := qp.Norm(h)
		vec.Scale(h, h, maxCurvature/size)
		c.h.Set(int(lane), h)
		if !vec.IsFinite(size) {
			learns[lane] = 0
		}
	}
	for k, entry := range c.h {
		vec.Select(p.Hessian[k][:p.Count], learns, entry, p.Hessian[k])
	}
}
