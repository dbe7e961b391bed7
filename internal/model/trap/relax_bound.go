package trap

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// All that a relaxation's bound rests on: cuts, the pieces made of them, and a mixture of the pieces.

// takeCuts cuts the relaxation at the point, and reports whether it has a bound.
func (p *prover) takeCuts() bool {
	r, at := p.relaxer, p.relaxer.steps.at
	p.cutsTaken++
	for j, y := range at {
		p.between[j] = exactly(y)
	}
	for i := range r.cuts {
		r.cuts[i].Clear()
	}
	for _, t := range p.plain.terms {
		c, weight := &r.cuts[0], p.plain.weight(t)
		if p.consumer != nil {
			c, weight = &r.cuts[t.output], t.Factor
		}
		t.AddCut(c, weight, at, p.between)
		c.Offset = interval.AddDown(c.Offset, -t.base.Mul(weight).Hi)
	}
	for i := range r.cuts {
		c := &r.cuts[i]
		for j, x := range p.statusQuo { // a minorant is measured from the status quo
			c.Offset = interval.AddDown(c.Offset, c.Slope[j].Scale(x).Lo)
		}
		if !(c.Offset > -inf) || slices.ContainsFunc(c.Slope, func(slope span) bool { return !slope.Bounded() }) {
			return false
		}
	}
	return true
}

// valueAt estimates offset + tilt·(y − x).
func (p *prover) valueAt(offset float64, tilt []span, y []float64) float64 {
	for j, x := range p.statusQuo {
		offset += float64(tilt[j].Lo * (y[j] - x))
	}
	return offset
}

// addScaled adds weight·(offset + tilt·(y − x)) to a minorant, for a weight that is not negative.
func (l *minorant) addScaled(weight span, offset float64, tilt []span) {
	l.offset = interval.AddDown(l.offset, weight.Scale(offset).Lo)
	for j, slope := range tilt {
		l.tilt[j] = l.tilt[j].Add(slope.Mul(weight))
	}
}

func (l *minorant) reset() {
	l.offset = 0
	clear(l.tilt)
}

// piecesPerCut is how many pieces each point gives.
func (r *relaxer) piecesPerCut() int { return len(r.pieces) / mostCuts }

func (p *prover) harmPrice() float64 { return harmPrice * slices.Max(p.weights) }

// addPieces makes pieces of the cuts, and returns the relaxed loss at the point, with a penalty for harm.
func (p *prover) addPieces(round int) (loss float64) {
	r, m := p.relaxer, p.relaxer.steps
	pieces := r.pieces[round*r.piecesPerCut():]
	first := &pieces[0]
	first.reset()
	if p.firm != nil {
		first.addScaled(exactly(1), r.cuts[0].Offset, r.cuts[0].Slope)
		m.bending[0] = 1
		return p.valueAt(first.offset, first.tilt, m.at)
	}
	for i := range r.cuts {
		// Motivation is concave in the fall, so it is at most motivation(f) + marginal(f)·(fall − f).
		c := &r.cuts[i]
		rise := p.valueAt(c.Offset, c.Slope, m.at)
		fall := max(-rise, 0)
		marginal := p.marginal(i, fall)
		first.offset = interval.AddDown(first.offset, marginal*fall/weightRounding)
		first.offset = interval.AddDown(first.offset, -p.motivationOf(i, fall)*weightRounding)
		first.addScaled(exactly(marginal*weightRounding), c.Offset, c.Slope)
		m.bending[i] = marginal + r.multipliers[i]
		price := 2 * r.multipliers[i]
		if price == 0 {
			price = p.harmPrice()
		}
		loss += float64(price * max(rise, 0))
	}
	for i := range r.cuts {
		piece := &pieces[1+i]
		piece.offset = first.offset
		copy(piece.tilt, first.tilt)
		piece.addScaled(exactly(p.harmPrice()), r.cuts[i].Offset, r.cuts[i].Slope)
	}
	return loss + p.valueAt(first.offset, first.tilt, m.at)
}

// mixPieces sets the mixture from the weights and multipliers of the step.
func (p *prover) mixPieces() {
	r, solver := p.relaxer, p.relaxer.steps.solver
	each, weights := r.piecesPerCut(), solver.Weights[:len(r.steps.problem.Offsets)]
	var total span
	for _, weight := range weights {
		total = total.Add(exactly(max(weight, 0)))
	}
	r.mixture.reset()
	clear(r.multipliers)
	for k, weight := range weights {
		if weight <= 0 {
			continue
		}
		piece := r.piece(k, len(weights)/each-1)
		r.mixture.addScaled(total.Inverse().Scale(weight), piece.offset, piece.tilt)
		if need := k%each - 1; need >= 0 {
			r.multipliers[need] += float64(weight * p.harmPrice())
		}
	}
	p.addRows(&r.mixture, solver.RowMultipliers)
}

// lowestOfMixture bounds the mixture plus level times the resistance on the box. It takes the tangent
// of the resistance at the point, and wherever that would just pay for the mixture's slope along a state.
func (p *prover) lowestOfMixture(level, enough float64) float64 {
	bound := p.lowestByTangent(level, p.distance(p.relaxer.steps.at))
	for j := 0; j < p.states && bound < enough && p.power > 1 && level > 0; j++ {
		tilt := p.relaxer.mixture.tilt[j]
		price := max(-tilt.Lo/p.up[j], tilt.Hi/p.down[j]) * (1 + 1e-9)
		if q := vec.PowOf(price/(level*p.power), 1/(p.power-1)); q > 0 {
			bound = max(bound, p.lowestByTangent(level, q))
		}
	}
	return bound
}

// lowestByTangent is lowestOfMixture with level·q^power ≥ level·at^power + price·(q − at), which
// leaves each state to itself.
func (p *prover) lowestByTangent(level, at float64) float64 {
	if !(at < inf) {
		return -inf
	}
	l := &p.relaxer.mixture
	price := exactly(at).Pow(p.power - 1).Scale(p.power).Scale(level)
	sum := exactly(at).Pow(p.power).Scale(level).Sub(price.Scale(at)).Add(exactly(l.offset))
	for j, side := range p.box {
		move, least := side.Sub(exactly(p.statusQuo[j])), inf
		if move.Hi >= 0 {
			least = move.NotNegative().Mul(l.tilt[j].Add(price.Scale(p.up[j]))).Lo
		}
		if move.Lo <= 0 {
			least = min(least, move.Neg().NotNegative().Mul(price.Scale(p.down[j]).Sub(l.tilt[j])).Lo)
		}
		sum.Lo = interval.AddDown(sum.Lo, least)
		if !side.Has(p.statusQuo[j]) {
			sum.Lo = interval.AddDown(sum.Lo, price.Scale(p.fixed[j]).Lo)
		}
	}
	return sum.Lo
}
