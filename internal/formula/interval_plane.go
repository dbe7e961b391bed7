package formula

import (
	"math/bits"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Plane is a comparison, maximum or minimum whose arguments differ by a linear
// function of several states, as in x + y >= 50. On either side it is simpler.
type Plane struct {
	// Jumps says that it is a comparison.
	Jumps bool
	terms *Terms
	term  *Term
	steps []*step // that compute it, in all terms; the first is in term
}

// Planes lists the planes of the terms.
func (ts *Terms) Planes() (planes []*Plane) {
	for _, t := range ts.List {
		if !t.Kinked || len(t.States) < 2 {
			continue
		}
		linear := linearSteps(t)
		for _, s := range t.steps {
			compares := s.op == opLess || s.op == opLessEqual
			if !compares && s.op != opMax && s.op != opAbs || !linear[s.a] || !linear[s.b] {
				continue
			}
			if bits.OnesCount64(ts.evaluator.program(valueOrder).nodes[s.source].states) < 2 {
				continue
			}
			at := slices.IndexFunc(planes, func(p *Plane) bool { return p.steps[0].source == s.source })
			if at < 0 {
				at, planes = len(planes), append(planes, &Plane{Jumps: compares, terms: ts, term: t})
			}
			planes[at].steps = append(planes[at].steps, s)
		}
	}
	return planes
}

func linearSteps(t *Term) map[*step]bool {
	linear := map[*step]bool{}
	for _, s := range t.steps {
		switch {
		case s.fixed, s.op == opState:
			linear[s] = true
		case s.op == opNeg:
			linear[s] = linear[s.a]
		case s.op == opAdd, s.op == opMul && (s.a.fixed || s.b.fixed):
			linear[s] = linear[s.a] && linear[s.b]
		}
	}
	return linear
}

// Side stores one side of the plane as row·y ≤ limit, for the loaded lane: that
// on which the first argument is the lesser, or the other. strict says that the
// plane itself belongs to the opposite side. ok is false if it is undefined.
// origin and box are scratch, with an element for each state.
func (p *Plane) Side(lesser bool, row, origin []float64, box []interval.Interval) (limit float64, strict, ok bool) {
	clear(origin)
	clear(box)
	clear(row)
	p.term.Expand(box, origin)
	s, sign := p.steps[0], 1.0
	if !lesser {
		sign = -1
	}
	if s.margin().IsEmpty() {
		return 0, false, false
	}
	limit = -sign * middle(s.margin())
	for a, j := range p.term.States {
		row[j] = sign * middle(s.marginSlope(a))
	}
	return limit, p.Jumps && lesser == (s.op == opLess), limit-limit == 0 && vec.Finite(row)
}

// Pin lets expansions take for granted that the state is on one side, until the next PinSwitches.
func (p *Plane) Pin(lesser bool) {
	for _, s := range p.steps {
		s.pinned, s.number = true, 0
		if lesser == p.Jumps {
			s.number = 1
		}
	}
}

// Agrees reports that evaluation at a point puts a comparison on the given side.
// Rounding does not matter at a kink, which agrees with both.
func (p *Plane) Agrees(lesser bool, point []float64) bool {
	m := p.terms.evaluator.machine(valueOrder)
	m.at(p.terms.lane, point)
	return !p.Jumps || lesser == (m.numbers[p.steps[0].source] == 1)
}
