package trust

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// maxCurvature bounds ‖H‖, as Assumption 3 of the trust-region method asks.
const maxCurvature = 1e8

// curvatures is the H of the model in every open lane.
type curvatures struct {
	h           batch.Columns
	norm, least []float64 // its spectral norm, and its least eigenvalue
	*spectrum

	// worst finds the steepest direction of φ. Its weights are the shares of the
	// needs in H: all on the largest need, unless another is near it.
	worst *direction.ColumnSolver
	jets  batch.Jets
	// Over a move, the change of slope that was seen, and that which H expected.
	move, change, image batch.Columns
	work                batch.Columns
}

func newCurvatures(l *direction.Location, r *batch.TrustRegion) *curvatures {
	n, needs := l.States, r.Needs.Size()
	columns := func(count int) batch.Columns { return batch.NewColumns(count, l.Capacity) }
	c := &curvatures{
		h: symmetricColumns(n, l.Capacity), norm: l.NewColumn(), least: l.NewColumn(),
		spectrum: newSpectrum(n, l.Capacity, r.Search == batch.Exact), worst: direction.NewColumnSolver(l, needs),
		jets: batch.Jets{Value: columns(needs), Slope: columns(needs * n)}, image: columns(n), work: columns(6),
	}
	if r.Curvature == batch.Hessian {
		c.jets.Curve = columns(needs * n * n)
	} else {
		c.move, c.change = columns(n), columns(n)
	}
	return c
}

// loadCurvatures sets H in the open lanes.
func (p *Proposer) loadCurvatures() {
	c, n := p.curvatures, p.States
	p.weighNeeds()
	if p.Curvature == batch.BFGS {
		forLowerTriangle(n, func(k int) { copy(c.h[k], p.Hessian[k][:p.Count]) })
	} else {
		p.F.Eval(p.Count, nil, p.X, c.jets)
		forLowerTriangle(n, func(k int) { p.weigh(c.h[k][:p.Count], c.jets.Curve[k:], n*n) })
	}
	// Entries that are not finite, as for √x at 0, count as zero.
	forLowerTriangle(n, func(k int) { p.zeroUnlessFinite(c.h[k][:p.Count]) })
	for _, lane := range p.NearKinks() { // no one H fits both sides
		if p.Open[lane] != 0 {
			p.model.forgetCurvature(int(lane))
			c.h.Set(int(lane), p.model.h)
		}
	}
	c.decompose(c.h, p.Open[:p.Count])
	p.boundCurvatures()
}

// weighNeeds sets the shares of the needs in H.
func (p *Proposer) weighNeeds() {
	c := p.curvatures
	if len(p.Before) == 1 {
		copy(c.worst.Weights[0], p.One[:p.Count])
		return
	}
	c.worst.Offsets = p.offsets
	for _, lane := range c.worst.Solve(p.Gradients, p.Open, c.work[0], p.Tolerance, p.WorstGuess) {
		p.model.load(int(lane))
		p.model.weighNeeds()
		c.worst.Weights.Set(int(lane), p.model.shares)
	}
}

// weigh sets sum to Σᵢ shareᵢ·terms[i·stride], over the needs that have a share.
func (p *Proposer) weigh(sum []float64, terms batch.Columns, stride int) {
	start := p.Zero
	for i, share := range p.curvatures.worst.Weights {
		addShareColumns(sum, start, share, terms[i*stride])
		start = sum
	}
}

//fuse:columns
func addShare(sum, share, term float64) float64 { return share*pick(share != 0, term, 0) + sum }

func (p *Proposer) zeroUnlessFinite(column []float64) {
	if !vec.Finite(column) {
		notFinite := p.curvatures.work[0][:len(column)]
		vec.Sub(notFinite, column, column)
		vec.Select(column, notFinite, p.Zero, column)
	}
}

// boundCurvatures sets the norm and the least eigenvalue, and scales H down where it is too large.
func (p *Proposer) boundCurvatures() {
	c := p.curvatures
	norm, least, factor := c.norm[:p.Count], c.least[:p.Count], c.work[1][:p.Count]
	// norm = max(the largest eigenvalue, −least)
	copy(least, c.values[0])
	for _, value := range c.values[1:] {
		vec.Min(least, least, value)
	}
	batch.Largest(norm, c.values)
	vec.SubFrom(factor, least, 0)
	vec.Max(norm, norm, factor)
	_, largest := vec.Range(norm)
	if largest <= maxCurvature {
		return
	}
	// factor = min(maxCurvature/norm, 1), or 0 where the norm is not finite
	vec.DivInto(factor, norm, maxCurvature)
	vec.Min(factor, factor, p.One)
	p.zeroUnlessFinite(factor)
	scale := func(column []float64) {
		vec.Mul(column[:p.Count], column, factor)
		p.zeroUnlessFinite(column[:p.Count])
	}
	forLowerTriangle(p.States, func(k int) { scale(c.h[k]) })
	for _, value := range c.values {
		scale(value)
	}
	scale(norm)
	scale(least)
}

// quadratic sets image to H·d, and dst to ⟨d, H·d⟩.
func (c *curvatures) quadratic(dst []float64, h, d batch.Columns) {
	for j, image := range c.image {
		batch.Dot(image[:len(dst)], d, h[j*len(d):])
	}
	batch.Dot(dst, d, c.image)
}
