package trap

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// cutOffTails gives a box the bounds beyond which a test rules all of it out. Halving would
// meet each tail again in every combination with the others. The test reads p.box.
func (p *prover) cutOffTails(box []span, ruledOut func() bool) {
	const farthest = 1e6 // typical lengths
	for j, x := range p.statusQuo {
		for _, sign := range [2]float64{-1, 1} {
			for length := 4.0; length < farthest && box[j].Scale(sign).Hi == inf; length *= 4 {
				edge := sign*x + float64(length*p.scale[j])
				copy(p.box, box)
				p.box[j] = span{Lo: edge, Hi: inf}.Scale(sign)
				if ruledOut() {
					box[j] = box[j].Meet(span{Lo: -inf, Hi: edge}.Scale(sign))
				}
			}
		}
	}
}

// risesAtInfinity reports that the minorant plus priced resistance is at least enough on a box
// without bounds, by its orders of growth. The length t is the largest size of
// an unbounded state, so each of them takes the lead in turn. If there is none
// and intervals have overflowed, all states count as unbounded.
func (p *prover) risesAtInfinity(l *minorant, level, enough float64, overflowed bool) bool {
	all := overflowed && !slices.ContainsFunc(l.states, func(j int) bool { return !p.box[j].Bounded() })
	least := 0.0
	for _, j := range l.states {
		if all || !p.box[j].Bounded() {
			least = max(least, p.box[j].Abs().Lo)
		}
	}
	if least < 1 {
		return false
	}
	for _, lead := range l.states {
		for _, sign := range [2]float64{-1, 1} {
			if (all || !p.box[lead].Bounded()) && p.box[lead].Scale(sign).Hi >= least &&
				!p.risesWith(l, lead, sign, least, level, enough) {
				return false
			}
		}
	}
	return true
}

// risesWith is risesAtInfinity for the points whose lead state is sign·t, with t ≥ least.
func (p *prover) risesWith(l *minorant, lead int, sign, least, level, enough float64) bool {
	far, sum := interval.Beyond(least), exactly(l.offset).Sub(exactly(enough))
	var total interval.Growth
	for _, j := range l.states {
		p.growths[j] = span{Lo: -1, Hi: 1}.Times(1).Within(p.box[j])
		if j == lead {
			p.growths[j] = exactly(sign).Times(1)
		}
		total = far.Add(total, far.Mul(p.growths[j], l.tilt[j].Times(0)))
		sum = sum.Sub(l.tilt[j].Scale(p.statusQuo[j]))
	}
	for _, t := range l.terms {
		total = far.Add(total, far.Mul(t.Grow(far, p.growths), l.weight(t).Times(0)))
		sum = sum.Sub(t.base.Mul(l.weight(t)))
	}
	rate := p.up[lead]
	if sign < 0 {
		rate = p.down[lead]
	}
	distance := far.Add(exactly(1).Times(1), exactly(-sign*p.statusQuo[lead]).Times(0))
	if distance.Lo.Factor > 0 {
		resistance := far.Pow(far.Mul(distance, exactly(rate).Times(0)), p.power)
		total = far.Add(total, far.Mul(resistance, exactly(level).Times(0)))
	}
	return !math.IsInf(total.Lo.Factor, 0) && far.Add(total, sum.Times(0)).Lo.Factor >= 0
}
