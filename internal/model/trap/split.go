package trap

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

// relaxation is a way to break a proof into smaller ones. Resistance is at least the
// sum of the resistances of any groups of states, so groups that share no term can
// be proved one by one.
type relaxation uint8

const (
	separate  relaxation = iota // into groups that share no term
	spread                      // likewise, with products of powers spread over their states, and tangents as below
	linearise                   // likewise, with tangents for the convex terms that join states
	keepWhole
)

// splitter is the workspace of split.
type splitter struct {
	parts   []minorant
	group   []int
	kept    []*term
	tilted  []span
	shifted float64 // the offset of all parts together
}

// split returns the parts of a relaxation and the gain allowed to each. There
// are none if the relaxation adds nothing to the others.
func (p *prover) split(how relaxation) (parts []minorant, allowance float64) {
	if p.parts == nil {
		p.parts, p.group, p.tilted = make([]minorant, p.states+1), make([]int, p.states), make([]span, p.states)
	}
	whole := &p.plain
	if how == keepWhole {
		p.parts[p.states] = *whole
		return p.parts[p.states:], p.tolerance
	}
	if p.hasDual {
		whole = &p.dual
	}
	if p.states == 1 || !p.keepTerms(whole, how) {
		return nil, 0
	}
	p.joinStates()
	parts = p.parts[:0]
	for leader, group := range p.group {
		if leader == group {
			parts = parts[:len(parts)+1]
			p.fill(&parts[len(parts)-1], whole, leader)
		}
	}
	allowance = interval.AddDown(p.tolerance, p.shifted) / float64(len(parts)) * (1 - 0x1p-50)
	if len(parts) == 1 || !(allowance > 0) {
		return nil, 0
	}
	return parts, allowance
}

// keepTerms sets kept, tilted and shifted, and reports whether the relaxation applies.
func (p *prover) keepTerms(whole *minorant, how relaxation) bool {
	p.kept, p.shifted = p.kept[:0], whole.offset
	copy(p.tilted, whole.tilt)
	applies := how == separate
	for _, t := range whole.terms {
		switch {
		case how == spread && p.spreadTerm(whole, t):
			applies = true
		case how != separate && len(t.tangent) > 1:
			for a, j := range t.States {
				p.tilted[j] = p.tilted[j].Add(t.tangent[a].Mul(whole.weight(t)))
			}
			applies = applies || how == linearise
		default:
			p.kept = append(p.kept, t)
		}
	}
	return applies
}

// spreadTerm keeps terms of one state in place of a gain that is a product of
// powers. They match it at the status quo or, from the origin, toward the best move so far.
func (p *prover) spreadTerm(whole *minorant, t *term) bool {
	if len(t.States) < 2 || slices.ContainsFunc(t.States, func(j int) bool { return p.root[j].Lo < 0 }) {
		return false
	}
	for _, j := range t.States {
		p.centre[j] = p.statusQuo[j]
		if p.statusQuo[j] == 0 && p.threshold > 0 {
			p.centre[j] = p.peak[j]
		}
		if p.centre[j] <= 0 {
			p.centre[j] = p.scale[j]
		}
		p.between[j] = exactly(p.centre[j])
	}
	weight := whole.weights[t.output]
	parts, rest := t.Spread(p.between, p.centre)
	if len(parts) == 0 || !(t.Centre.Mul(whole.weight(t)).Hi < 0) {
		return false
	}
	t.parts = slices.Grow(t.parts[:0], len(parts))[:len(parts)]
	gap := rest.Sub(t.base.Mul(t.Factor))
	for a, part := range parts {
		t.parts[a].Term, t.parts[a].output = part, t.output
		if !p.loadTerm(&t.parts[a]) {
			return false
		}
		gap = gap.Add(t.parts[a].base.Mul(part.Factor))
	}
	for a := range t.parts {
		p.kept = append(p.kept, &t.parts[a])
	}
	p.shifted = interval.AddDown(p.shifted, gap.Scale(weight).Lo)
	return true
}

// joinStates gives the same group to all states that the kept terms connect.
func (p *prover) joinStates() {
	for j := range p.group {
		p.group[j] = j
	}
	for _, t := range p.kept {
		to := p.group[t.States[0]]
		for _, j := range t.States[1:] {
			from := p.group[j]
			for k := 0; from != to && k < len(p.group); k++ {
				if p.group[k] == from {
					p.group[k] = to
				}
			}
		}
	}
}

func (p *prover) fill(part, whole *minorant, group int) {
	*part = minorant{states: part.states[:0], terms: part.terms[:0], weights: whole.weights, tilt: p.tilted}
	for j, g := range p.group {
		if g == group {
			part.states = append(part.states, j)
		}
	}
	for _, t := range p.kept {
		if p.group[t.States[0]] == group {
			part.terms = append(part.terms, t)
		}
	}
}
