package trap

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// wantsMultipliers reports that the status quo may be held in place by something that the
// slopes of the payoff do not show: rows, other needs or a ridge.
func (p *prover) wantsMultipliers() bool {
	return p.consumer != nil || p.states > 1 && (p.rows() > 0 || p.kinked)
}

var consumerBoosts = [...]float64{0, 1e1, 1e3, 1e6, 1e11}

// boosts lists how much of the steepest direction's weights to add to a
// consumer's own. Any amount is valid, and more adds curvature. At the end of a
// Pareto front no finite multiplier exists, and only a large one comes close.
func (p *prover) boosts() []float64 {
	if p.consumer == nil {
		return consumerBoosts[:1]
	}
	return consumerBoosts[:]
}

// dualise sets the dual minorant from the multipliers of a step from a point. They
// need not be accurate, since any of the right sign give a valid bound.
func (p *prover) dualise(at []float64, level, boost float64) bool {
	m := p.workspace()
	m.restart()
	if !m.standAt(at, false) {
		return false
	}
	copy(m.prices, p.plain.weights)
	if boost > 0 {
		moves := p.located()
		if !moves.Steepest(m.cuts[0].Slope) {
			return false
		}
		for i, weight := range moves.Weights {
			m.prices[i] += float64(boost * slices.Max(p.weights) * max(weight, 0))
		}
	}
	if !p.gatherCuts(level) {
		return false
	}
	l := &p.dual
	l.terms, l.offset = l.terms[:0], 0
	clear(l.tilt)
	for i := range l.weights {
		l.weights[i] = m.multiplier(i)
	}
	p.addRows(l, m.solver.RowMultipliers)
	for _, t := range p.plain.terms {
		if !t.Kinked || !t.convex || !p.addCuts(t) {
			l.terms = append(l.terms, t)
		}
	}
	return true
}

// gatherCuts solves the model at its point. With kinks, it takes cuts a nudge away in
// the direction of each step, until together they show that no step helps.
func (p *prover) gatherCuts(level float64) bool {
	const nudge = 1e-7
	m := p.model
	for round := 0; ; round++ {
		m.constrain(1)
		m.aim(level)
		if !m.solve(1) {
			return false
		}
		if round == cap(m.cuts)-1 {
			return true
		}
		longest := 0.0
		for j, step := range m.step {
			longest = max(longest, math.Abs(step)/p.scale[j])
		}
		if round > 0 && longest < nudge {
			return true
		}
		for j, x := range m.at {
			// The jitter keeps a cut off the kinks, where its slope would be an interval.
			jitter := 1e-3 * (math.Mod(float64(j+1)*math.Phi+float64(round)*math.Sqrt2, 1) - 0.5)
			p.y[j] = x + nudge*(m.step[j]/max(longest, 1e-300)+jitter*p.scale[j])
		}
		p.clamp(p.y)
		if round > 0 {
			m.addCut(p.y)
		} else if !m.take(&m.cuts[0], p.y, nil) {
			return false
		}
	}
}

// addRows adds the rows to a minorant, with their multipliers.
func (p *prover) addRows(l *minorant, multipliers []float64) {
	for r, limit := range p.set.Limits {
		multiplier := multipliers[r]
		if !p.equality(r) {
			multiplier = max(multiplier, 0)
		}
		if multiplier != 0 {
			p.addRow(l, r, limit, multiplier)
		}
	}
}

// addRow adds multiplier·(row·y − limit), which is not positive in the region.
// A row of the region that the status quo misses by rounding is moved to meet it.
func (p *prover) addRow(l *minorant, r int, limit, multiplier float64) {
	excess := exactly(-limit)
	for j, a := range p.row(r) {
		l.tilt[j] = l.tilt[j].Add(exactly(a).Scale(multiplier))
		excess = excess.Add(exactly(a).Scale(p.statusQuo[j]))
	}
	offset := excess.Scale(multiplier).Lo
	if ofRegion := r < len(p.block.Region.Limits); ofRegion {
		offset = min(offset, 0)
	}
	l.offset = interval.AddDown(l.offset, offset)
}

// addCuts stands the model's mixture of tangents in for a convex term, if they are finite.
func (p *prover) addCuts(t *term) bool {
	m, l := p.model, &p.dual
	var total, offset span
	for k := range m.cuts {
		total = total.Add(exactly(m.share(k, t.output)))
	}
	if total.Lo <= 0 {
		return l.weights[t.output] == 0
	}
	tilt := p.between[:len(t.States)]
	clear(tilt)
	for k, c := range m.cuts {
		share := total.Inverse().Scale(m.share(k, t.output))
		if share.IsZero() {
			continue
		}
		for j, x := range c.point {
			p.centre[j] = min(max(x, p.root[j].Lo), p.root[j].Hi)
		}
		t.Expand(p.root, p.centre)
		if t.Steep || t.Centre.IsEmpty() {
			return false
		}
		offset = offset.Add(t.Centre.Sub(t.base).Mul(share))
		for a, j := range t.States {
			slope := t.Tangent[a].Mul(share)
			tilt[a], offset = tilt[a].Add(slope),
				offset.Add(slope.Mul(exactly(p.statusQuo[j]).Sub(exactly(p.centre[j]))))
		}
	}
	weight := l.weight(t)
	l.offset = interval.AddDown(l.offset, offset.Mul(weight).Lo)
	for a, j := range t.States {
		l.tilt[j] = l.tilt[j].Add(tilt[a].Mul(weight))
	}
	return true
}

// contract shrinks a box by what the rows imply up to rounding, and reports whether any of it is left.
func (p *prover) contract(box []span) bool {
	for r, limit := range p.set.Limits {
		row, size := p.row(r), math.Abs(limit)
		for j, a := range row {
			size += math.Abs(a * p.statusQuo[j])
		}
		slack := span{Lo: -2 * qp.RowRounding, Hi: 2 * qp.RowRounding}.Scale(size)
		for j, a := range row {
			if a == 0 {
				continue
			}
			room := exactly(limit).Add(slack)
			if !p.equality(r) {
				room.Lo = -inf
			}
			for k, b := range row {
				if k != j {
					room = room.Sub(box[k].Scale(b))
				}
			}
			left := box[j].Meet(room.Mul(exactly(a).Inverse()))
			if left.IsEmpty() {
				return false
			}
			box[j] = left
		}
	}
	return true
}
