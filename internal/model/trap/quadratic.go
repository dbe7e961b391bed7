package trap

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// leastChange bounds from below how far the collected model can fall from the
// centre. It frees the model of cross terms, and then takes each state alone.
// If squared, the resistance is q² and its own cross terms are still unused.
func (p *prover) leastChange(l *minorant, crossed, squared bool, level, enough float64) float64 {
	for _, j := range l.states {
		p.axes[j].curve = p.curve[triangle(j, j)].Lo
	}
	if !crossed {
		return p.sumOfAxes(l)
	}
	if !squared {
		level = 0
	}
	p.chargeCrossTerms(l, level)
	change := p.sumOfAxes(l)
	for _, share := range [...]float64{1e-3, 0.03, 0.4} {
		if change >= enough || !p.definite(l, share) {
			break
		}
		change = max(change, p.sumOfAxes(l))
	}
	return change
}

// chargeCrossTerms takes them off the curves, by 2|de| ≤ r·d² + e²/r. Those of
// level·q² offset them where both states are measured from the status quo.
func (p *prover) chargeCrossTerms(l *minorant, level float64) {
	for n, j := range l.states {
		for _, k := range l.states[:n] {
			a, b := &p.axes[j], &p.axes[k]
			size := -p.curve[triangle(j, k)].Mul(a.signs().Mul(b.signs())).Lo
			if p.centre[j] == p.statusQuo[j] && p.centre[k] == p.statusQuo[k] {
				offset := exactly(level).Scale(2).Scale(min(p.up[j], p.down[j])).Scale(min(p.up[k], p.down[k]))
				size = -interval.AddDown(offset.Lo, -size)
			}
			if size <= 0 {
				continue
			}
			r := max(b.reach[0], b.reach[1]) / max(a.reach[0], a.reach[1])
			if first, second := p.stiffness(j), p.stiffness(k); first > 0 && second > 0 {
				r = math.Sqrt(first / second)
			}
			if !(r > 0 && r < inf) {
				r = 1
			}
			a.curve = interval.AddDown(a.curve, interval.MulDown(-size, r))
			b.curve = interval.AddDown(b.curve, interval.MulDown(-size, exactly(r).Inverse().Hi))
		}
	}
}

// signs holds the signs that d can take.
func (a *axis) signs() (s span) {
	if a.reach[0] > 0 {
		s.Lo = -1
	}
	if a.reach[1] > 0 {
		s.Hi = 1
	}
	return s
}

func (a *axis) leastBend() float64 { return min(a.bend[0], a.bend[1]) }

// stiffness is at most the curvature of the minorant and resistance along a state.
func (p *prover) stiffness(j int) float64 {
	return interval.AddDown(p.curve[triangle(j, j)].Lo, p.axes[j].leastBend())
}

// definite tries to show, by an interval Cholesky factorisation, that the
// curvature of the minorant and resistance exceeds a share of its diagonal, and then sets
// the axes' curves to that.
func (p *prover) definite(l *minorant, share float64) bool {
	for n, j := range l.states {
		a, stiffness := &p.axes[j], p.stiffness(j)
		if a.signs().IsZero() {
			clear(p.factor[triangle(n, 0):][:n+1])
			continue
		}
		if !(stiffness > 0) {
			return false
		}
		kept := share * stiffness
		a.curve = interval.AddDown(kept, -a.leastBend())
		row, pivot := p.factor[triangle(n, 0):][:n+1], exactly(stiffness).Sub(exactly(kept))
		for m, k := range l.states[:n] {
			entry, other := p.curve[triangle(j, k)], p.factor[triangle(m, 0):]
			for i := range m {
				entry = entry.Sub(row[i].Mul(other[i]))
			}
			row[m] = entry.Mul(other[m])
			pivot = pivot.Sub(row[m].Square())
		}
		if !(pivot.Lo > 0) {
			return false
		}
		row[n] = pivot.Pow(0.5).Inverse() // the diagonal is kept inverted
	}
	return true
}

// sumOfAxes adds up the least change along each state. With within set it gives
// no bound unless the change is positive on every face inside the larger box,
// for then a convex function only rises beyond them.
func (p *prover) sumOfAxes(l *minorant) (sum float64) {
	face := inf
	for _, j := range l.states {
		a, least := &p.axes[j], 0.0
		for side, slope := range [2]float64{-a.slope.Hi, a.slope.Lo} {
			if a.reach[side] == 0 {
				continue
			}
			slope, curve := interval.AddDown(slope, a.cost[side]), interval.AddDown(a.curve, a.bend[side])
			least = min(least, leastOfParabola(slope, curve, a.reach[side]))
			if p.within != nil &&
				(side == 0 && p.box[j].Lo > p.within[j].Lo || side == 1 && p.box[j].Hi < p.within[j].Hi) {
				face = min(face, parabola(slope, curve, span{Lo: a.reach[side] * (1 - 0x1p-50), Hi: a.reach[side]}))
			}
		}
		sum = interval.AddDown(sum, least)
	}
	if face < -sum {
		return -inf
	}
	return sum
}

// parabola is at most slope·t + ½·curve·t².
func parabola(slope, curve float64, t span) float64 {
	return exactly(curve).Mul(t).Scale(0.5).Add(exactly(slope)).Mul(t).Lo
}

// leastOfParabola is at most the least parabola for t from 0 to reach.
func leastOfParabola(slope, curve, reach float64) float64 {
	switch {
	case slope >= 0 && curve >= 0:
		return 0
	case curve > 0 && interval.MulUp(curve, reach) > -slope:
		return -exactly(slope).Square().Mul(exactly(curve).Inverse()).Scale(0.5).Hi
	}
	return min(0, parabola(slope, curve, exactly(reach)))
}
