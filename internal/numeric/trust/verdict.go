package trust

import "github.com/worthwhile-sim/worthwhile/internal/numeric/batch"

// Compare follows the evaluation of the trial. It sets Actual and Rho, and marks the lanes that accept it.
func (p *Proposer) Compare(accepted []float64) {
	actual := p.Actual[:p.Count]
	batch.Largest(actual, p.After)
	compareColumns(actual, p.Rho, accepted, p.Worst, actual, p.Predicted, p.Accept, p.Open)
}

// compare is (3): ρ = (φ(x) − φ(y))/(m(0) − m(d)). A trial is accepted if ρ ≥ η₁.
//
//fuse:columns
func compare(before, after, predicted, accept float64, open bool) (actual, rho float64, accepted bool) {
	actual = before - after
	rho = actual / predicted
	return actual, rho, open && accept <= rho
}

// UpdateRadius follows Compare.
func (p *Proposer) UpdateRadius(accepted []float64) {
	nextRadiusColumns(p.Radius[:p.Count], p.Radius, p.Used, p.MaxRadius, p.Rho, p.Expand, p.Grow, p.Shrink, accepted,
		p.Open)
}

// nextRadius is (4): Δ shrinks after a rejection, and grows if ρ ≥ η₂.
//
//fuse:columns
func nextRadius(radius, used, maxRadius, rho, expand, grow, shrink float64, accepted, open bool) float64 {
	next := used * pick(accepted, pick(expand <= rho, grow, 1), shrink)
	return pick(open, pick(next > maxRadius, maxRadius, next), radius)
}
