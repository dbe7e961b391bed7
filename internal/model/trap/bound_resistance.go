package trap

import "github.com/worthwhile-sim/worthwhile/internal/numeric/interval"

// modelResistance sets each axis's cost and bend so that, with the value returned,
// they are at most level times the resistance. It takes the tangent of q^power at
// the centre or, if apart, what each state adds alone to the least q.
func (p *prover) modelResistance(l *minorant, level, nearest float64, apart bool) float64 {
	if level == 0 {
		for _, j := range l.states {
			p.axes[j].cost, p.axes[j].bend = [2]float64{}, [2]float64{}
		}
		return 0
	}
	if p.power < 1 {
		return p.modelBySecant(l, level, nearest)
	}
	q := exactly(nearest)
	for i := 0; !apart && i < len(l.states); i++ {
		q = q.Add(p.beyondNearest(l.states[i]))
	}
	shared := q.Pow(p.power)
	value := shared
	for _, j := range l.states {
		a, at := &p.axes[j], q
		if apart {
			at = q.Add(p.beyondNearest(j))
			value = value.Add(at.Pow(p.power).Sub(shared))
		}
		slope := at.Pow(p.power - 1).Scale(p.power).Scale(level)
		for side, rate := range p.rates(j) {
			a.cost[side], a.bend[side] = slope.Scale(rate).Lo, 0
			// On the way back, the box may pass the status quo, where q has its kink.
			passesKink := rate < 0 && p.box[j].Lo < p.statusQuo[j] && p.statusQuo[j] < p.box[j].Hi
			if apart && p.power > 1 && !passesKink {
				farthest := at.Add(span{Hi: a.reach[side]}.Scale(max(rate, 0))).Hi
				bend := span{Lo: nearest, Hi: farthest}.Pow(p.power - 2).Lo
				a.bend[side] = exactly(rate).Square().Scale(max(bend, 0)).Scale(p.power).Scale(p.power -
					1).Scale(level).Lo
			}
		}
	}
	return interval.MulDown(value.Lo, level)
}

// beyondNearest is a state's share of q at the centre, less its axis's nearest.
func (p *prover) beyondNearest(j int) span {
	d := exactly(p.centre[j]).Sub(exactly(p.statusQuo[j]))
	share := d.Scale(p.up[j]).Max(d.Scale(-p.down[j]))
	if !p.box[j].Has(p.statusQuo[j]) {
		share = share.Add(exactly(p.fixed[j]))
	}
	return share.Sub(exactly(p.axes[j].nearest)).NotNegative()
}

// modelBySecant is modelResistance for a power below 1. Such a resistance is
// concave in q, and so lies above its secant between the least and greatest q in the box.
func (p *prover) modelBySecant(l *minorant, level, nearest float64) float64 {
	var beyond, farthest span
	for _, j := range l.states {
		move := p.box[j].Sub(exactly(p.statusQuo[j]))
		farthest = farthest.Add(move.Scale(p.up[j]).Max(move.Scale(-p.down[j]))).Add(exactly(p.fixed[j]))
		beyond = beyond.Add(p.beyondNearest(j))
	}
	least, secant := exactly(nearest).Pow(p.power), 0.0
	if far := exactly(farthest.Hi); nearest < far.Hi && far.Hi < inf {
		secant = max(far.Pow(p.power).Sub(least).Mul(far.Sub(exactly(nearest)).Inverse()).Lo, 0)
	}
	for _, j := range l.states {
		for side, rate := range p.rates(j) {
			p.axes[j].cost[side], p.axes[j].bend[side] = exactly(secant).Scale(level).Scale(rate).Lo, 0
		}
	}
	return interval.MulDown(least.Add(beyond.Scale(secant)).Lo, level)
}

// rates is the slope of q as a state moves down and up from the centre.
func (p *prover) rates(j int) [2]float64 {
	switch {
	case p.centre[j] > p.statusQuo[j]:
		return [2]float64{-p.up[j], p.up[j]}
	case p.centre[j] < p.statusQuo[j]:
		return [2]float64{p.down[j], -p.down[j]}
	}
	return [2]float64{p.down[j], p.up[j]}
}

// apartIsExact reports that taking the states apart loses no resistance at the
// centre, because at most one of them adds to the least q.
func (p *prover) apartIsExact(l *minorant) bool {
	adding := 0
	for _, j := range l.states {
		if p.beyondNearest(j).Lo > 0 {
			adding++
		}
	}
	return adding <= 1
}
