package trap

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// bounder finds lower bounds on a minorant plus priced resistance, over one box.
type bounder struct {
	box    []span
	centre []float64
	// within, if not nil, asks for a bound that holds on this larger box as well.
	// The minorant must be convex there, and so must the resistance.
	within []span

	axes    []axis
	curve   []span // the lower triangle of the minorant's second differences
	factor  []span
	between []span
	growths []interval.Growth
}

// axis is what a bound knows of one state, as a function of d = y − centre.
type axis struct {
	reach   [2]float64 // how far the box extends below and above the centre
	nearest float64    // at most the state's least share of q
	cost    [2]float64 // at most the slope of priced resistance, downward and upward
	bend    [2]float64 // at most its curvature
	slope   span       // of the minorant
	curve   float64    // at most the curvature of the minorant, cross terms included
}

func (b *bounder) makeRoom(n int) {
	carve(n, &b.box, &b.between)
	carve(n*(n+1)/2, &b.curve, &b.factor)
	b.centre, b.axes, b.growths = make([]float64, n), make([]axis, n), make([]interval.Growth, n)
}

// triangle is the place of an entry of a symmetric matrix in its lower triangle.
func triangle(i, j int) int {
	i, j = max(i, j), min(i, j)
	return i*(i+1)/2 + j
}

func (l *minorant) weight(t *term) span { return t.Factor.Scale(l.weights[t.output]) }

// expand encloses the terms of a minorant on the box.
func (p *prover) expand(l *minorant) {
	for _, t := range l.terms {
		t.Expand(p.box, p.centre)
	}
}

// order is how the terms are modelled.
type order uint8

const (
	curved  order = iota // by second differences, where those are bounded below
	tangent              // likewise, but convex terms of several states by their tangents
	sloped               // by first differences, and convex terms by their tangents
)

// lowest returns a lower bound on the minorant plus level times the resistance, after
// expand. It stops improving the bound once that reaches enough.
func (p *prover) lowest(l *minorant, level, enough float64) float64 {
	if slices.ContainsFunc(l.terms, func(t *term) bool { return t.Range.IsEmpty() }) {
		if p.within != nil {
			return -inf // the larger box may still hold points of the domain
		}
		return inf
	}
	nearest, bound := p.measure(l), -inf
	raise := func(value, more float64) bool {
		if sum := interval.AddDown(value, more); sum > bound {
			bound = sum
		}
		return bound >= enough
	}
	if p.within == nil && raise(p.byRanges(l), interval.MulDown(level, exactly(nearest).Pow(p.power).Lo)) {
		return bound
	}
	if value := p.atCentre(l); !value.IsEmpty() {
		joint := slices.ContainsFunc(l.terms, func(t *term) bool { return t.convex && len(t.States) > 1 && !t.Flat })
		for _, how := range [...]order{curved, tangent, sloped} {
			if how == tangent && !joint {
				continue
			}
			crossed := p.collect(l, how)
			for _, apart := range [2]bool{true, false} {
				if !apart && (len(l.states) == 1 || p.distance(p.centre) == 0 || p.power <= 1 || level == 0) {
					break
				}
				if apart && p.within != nil && level > 0 && p.power > 1 && !p.apartIsExact(l) {
					continue
				}
				start := interval.AddDown(value.Lo, p.modelResistance(l, level, nearest, apart))
				if raise(start, p.leastChange(l, crossed, apart && p.power == 2, level, enough-start)) {
					return bound
				}
			}
		}
	}
	if p.within == nil && p.risesAtInfinity(l, level, enough, bound == -inf) {
		return enough
	}
	return bound
}

// measure sets each axis's extent, and returns at most the least q in the box.
func (p *prover) measure(l *minorant) (nearest float64) {
	for _, j := range l.states {
		a, box, c, x := &p.axes[j], p.box[j], p.centre[j], p.statusQuo[j]
		a.reach = [2]float64{-interval.AddDown(box.Lo, -c), -interval.AddDown(c, -box.Hi)}
		a.nearest = 0
		switch {
		case box.Lo > x:
			a.nearest = interval.MulDown(p.up[j], interval.AddDown(box.Lo, -x))
		case box.Hi < x:
			a.nearest = interval.MulDown(p.down[j], interval.AddDown(x, -box.Hi))
		}
		if !box.Has(x) {
			a.nearest = interval.AddDown(a.nearest, p.fixed[j])
		}
		nearest = interval.AddDown(nearest, a.nearest)
	}
	return nearest
}

// byRanges bounds the minorant by the ranges of its terms.
func (p *prover) byRanges(l *minorant) float64 {
	sum := l.offset
	for _, t := range l.terms {
		sum = interval.AddDown(sum, t.Range.Sub(t.base).Mul(l.weight(t)).Lo)
	}
	for _, j := range l.states {
		if !l.tilt[j].IsZero() {
			sum = interval.AddDown(sum, p.box[j].Sub(exactly(p.statusQuo[j])).Mul(l.tilt[j]).Lo)
		}
	}
	return sum
}

// atCentre encloses the minorant at the centre, gaps included. It is empty if a term may be undefined there.
func (p *prover) atCentre(l *minorant) span {
	sum := exactly(l.offset)
	for _, t := range l.terms {
		if t.Centre.IsEmpty() {
			return t.Centre
		}
		if t.pinned || slices.ContainsFunc(t.States, func(j int) bool { return p.centre[j] != p.statusQuo[j] }) {
			sum = sum.Add(t.Centre.Sub(t.base).Mul(l.weight(t)))
		}
		if !t.Gap.IsZero() {
			sum = sum.Add(t.Gap.Mul(l.weight(t)))
		}
	}
	for _, j := range l.states {
		if !l.tilt[j].IsZero() {
			sum = sum.Add(exactly(p.centre[j]).Sub(exactly(p.statusQuo[j])).Mul(l.tilt[j]))
		}
	}
	return sum
}

// collect sums the terms' slopes and curves, and reports whether there are cross terms.
func (p *prover) collect(l *minorant, how order) (crossed bool) {
	for a, j := range l.states {
		p.axes[j].slope = l.tilt[j]
		for _, k := range l.states[:a+1] {
			p.curve[triangle(j, k)] = span{}
		}
	}
	for _, t := range l.terms {
		weight, slopes := l.weight(t), t.Slope
		supported := t.convex && !t.Steep
		bends := how != sloped && (how != tangent || !supported || len(t.States) == 1) && boundedBelow(t, weight)
		if bends || supported {
			slopes = t.Tangent
		}
		for a, j := range t.States {
			p.axes[j].slope = p.axes[j].slope.Add(slopes[a].Mul(weight))
			for b := 0; bends && !t.Flat && b <= a; b++ {
				entry, sum := t.Curve[triangle(a, b)].Mul(weight), &p.curve[triangle(j, t.States[b])]
				if supported && len(t.States) == 1 {
					entry.Lo, entry.Hi = max(entry.Lo, 0), inf
				}
				*sum, crossed = sum.Add(entry), crossed || a != b && !entry.IsZero()
			}
		}
	}
	return crossed
}

// boundedBelow reports that a term's weighted second differences give a finite bound.
func boundedBelow(t *term, weight span) bool {
	for a := 0; !t.Flat && a < len(t.States); a++ {
		row := t.Curve[triangle(a, 0):][:a+1]
		if !row[a].Bounded() && row[a].Mul(weight).Lo == -inf || slices.ContainsFunc(row[:a], func(k span) bool {
			return !k.Bounded()
		}) {
			return false
		}
	}
	return true
}
