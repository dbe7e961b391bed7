package trap

import "github.com/worthwhile-sim/worthwhile/internal/interval"

// relaxation is a way to break a proof into smaller ones. Effort is at least the
// sum of the efforts of any groups of states, so groups that share no term can
// be proved one by one.
type relaxation uint8

const (
	separate  relaxation = iota // into groups that share no term
	linearise                   // likewise, with tangents for the convex terms that join states
	keepWhole
)

// splitter is the workspace of split.
type splitter struct {
	parts  []lens
	group  []int
	kept   []*term
	tilted []span
}

// split returns the parts of a relaxation and the gain allowed to each. There
// are none if the relaxation adds nothing to the others.
func (p *prover) split(how relaxation) (parts []lens, allowance float64) {
	if p.parts == nil {
		p.parts, p.group, p.tilted = make([]lens, p.states+1), make([]int, p.states), make([]span, p.states)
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
	allowance = interval.AddDown(p.tolerance, whole.offset) / float64(len(parts)) * (1 - 0x1p-50)
	if len(parts) == 1 || !(allowance > 0) {
		return nil, 0
	}
	return parts, allowance
}

// keepTerms sets kept and tilted, and reports whether the relaxation applies.
func (p *prover) keepTerms(whole *lens, how relaxation) bool {
	p.kept = p.kept[:0]
	copy(p.tilted, whole.tilt)
	for _, t := range whole.terms {
		if how == separate || len(t.tangent) < 2 {
			p.kept = append(p.kept, t)
			continue
		}
		for a, j := range t.States {
			p.tilted[j] = p.tilted[j].Add(t.tangent[a].Mul(whole.weight(t)))
		}
	}
	return how == separate || len(p.kept) < len(whole.terms)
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

func (p *prover) fill(part, whole *lens, group int) {
	*part = lens{states: part.states[:0], terms: part.terms[:0], weights: whole.weights, tilt: p.tilted}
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
