package trap

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
)

type span = interval.Interval

func exactly(x float64) span { return interval.Point(x) }

// term is a summand of one of the agent's outputs.
type term struct {
	*formula.Term
	output  int
	base    span   // its value at the status quo
	tangent []span // its slope there; empty unless it is convex and that is finite
	convex  bool   // as a loss, on the whole region
	pinned  bool   // its switches may be pinned to sides on which the status quo is not
	parts   []term // that stand in for it, if it is spread
}

// minorant is a function that is at most minus the motivation wherever a move is
// permitted: Σ weight·(term − base) + tilt·(y − x) + offset. Multipliers of
// rows, and tangents that stand in for convex terms, go into tilt and offset.
type minorant struct {
	states  []int
	terms   []*term
	weights []float64 // by output
	tilt    []span    // by state
	offset  float64
}

// prover bounds the net gain of one agent rigorously.
type prover struct {
	*search
	sources []*formula.Terms
	store   []term
	root    []span // holds the region
	first   []span // the part of it in which a branch and bound begins
	convex  bool   // every term is

	plain   minorant   // without multipliers
	dual    minorant   // with them, if hasDual
	needs   []minorant // each need of a consumer alone
	hasDual bool

	bounder
	tree
	splitter
	relaxer   *relaxer // nil until it is needed
	cutsTaken int      // points at which a relaxation was cut, ever
}

// sameEvaluators reports that the terms of one pair of functions serve the other.
func sameEvaluators(a, b [2]batch.Function) bool {
	for i := range a {
		first, _ := a[i].(*formula.Evaluator)
		if second, _ := b[i].(*formula.Evaluator); first != second {
			return false
		}
	}
	return true
}

func newProver(s *search) *prover {
	p := &prover{search: s}
	s.surelyWorse = p.needRises
	for i, f := range s.functions {
		if e, ok := f.(*formula.Evaluator); ok {
			terms := e.NewTerms()
			p.sources = append(p.sources, terms)
			for _, t := range terms.List {
				p.store = append(p.store, term{Term: t, output: i + t.Output})
			}
		} else if f != nil {
			p.sources, p.store = nil, nil
			break
		}
	}
	carve(s.states, &p.root, &p.first, &p.plain.tilt, &p.dual.tilt)
	carve(s.outputs, &p.plain.weights, &p.dual.weights)
	for j := range s.states {
		p.plain.states = append(p.plain.states, j)
	}
	p.dual.states = p.plain.states
	for i := 0; s.consumer != nil && i < s.outputs; i++ {
		p.needs = append(p.needs, minorant{
			states: p.plain.states, weights: make([]float64, s.outputs), tilt: p.plain.tilt,
		})
		p.needs[i].weights[i] = 1
	}
	p.makeRoom(s.states)
	return p
}

// load examines the agent's formulas on its region, and reports whether they can be bounded.
func (p *prover) load() bool {
	if p.sources == nil {
		return false
	}
	for _, terms := range p.sources {
		terms.Load(p.lane)
	}
	for j := range p.root {
		p.root[j] = span{Lo: p.set.Lower[j], Hi: p.set.Upper[j]}
	}
	p.contract(p.root)
	for j, x := range p.statusQuo {
		p.root[j] = p.root[j].Hull(exactly(x))
	}
	if p.lumps != nil {
		p.pinAtStatusQuo()
	}
	for i, weight := range p.weights {
		p.plain.weights[i] = weight
		if p.consumer != nil {
			p.plain.weights[i] *= weightRounding
			p.needs[i].terms = p.needs[i].terms[:0]
		}
	}
	p.plain.terms, p.convex, p.hasDual = p.plain.terms[:0], true, false
	sound := true
	for i := range p.store {
		t := &p.store[i]
		if t.Factor.IsZero() {
			continue
		}
		if !p.loadTerm(t) {
			sound = false
			continue
		}
		p.convex = p.convex && t.convex
		p.plain.terms = append(p.plain.terms, t)
		if p.consumer != nil {
			p.needs[t.output].terms = append(p.needs[t.output].terms, t)
		}
	}
	return sound
}

// weightRounding covers the rounding of a consumer's weights and motivation.
const weightRounding = 1 + 1e-12

// loadTerm examines a term on the region, and reports whether it is finite at the status quo.
func (p *prover) loadTerm(t *term) bool {
	t.Expand(p.root, p.statusQuo)
	if t.Factor.IsEmpty() || t.Centre.IsEmpty() || !t.Centre.Bounded() {
		return false
	}
	t.base, t.convex, t.tangent = t.Centre, p.isConvex(t), t.tangent[:0]
	if t.convex && !t.Steep {
		t.tangent = append(t.tangent, t.Tangent...)
	}
	return true
}

// isConvex reports that a term is convex as a loss, on the box of its last expansion.
func (p *prover) isConvex(t *term) bool {
	loss := t.Factor
	if p.weights[t.output] < 0 {
		loss = loss.Neg()
	}
	return t.Curvature().Times(loss).Convex
}

// needRises reports that a need is certainly higher at y than at the status quo. Its
// expansion sees changes far below the rounding of the need's value.
func (p *prover) needRises(need int, y []float64) bool {
	if p.sources == nil {
		return false
	}
	for j, x := range p.statusQuo {
		p.between[j] = exactly(x).Hull(exactly(y[j]))
	}
	var rise span
	for _, t := range p.needs[need].terms {
		t.Expand(p.between, p.statusQuo)
		if t.Centre.IsEmpty() {
			return false
		}
		change := t.Gap
		for a, j := range t.States {
			slope := t.Tangent[a]
			for b := 0; !t.Flat && b < len(t.States); b++ {
				k := t.States[b]
				slope = slope.Add(t.Curve[triangle(a, b)].Mul(exactly(y[k]).Sub(exactly(p.statusQuo[k]))).Scale(0.5))
			}
			change = change.Add(slope.Mul(exactly(y[j]).Sub(exactly(p.statusQuo[j]))))
		}
		rise = rise.Add(change.Mul(t.Factor))
	}
	return rise.Lo > 0
}

// provesAtOnce tries to show without branching that nothing is gained when
// resistance is priced at level. With level zero it must directly follow load.
func (p *prover) provesAtOnce(level float64) bool {
	if !p.wantsMultipliers() {
		return p.provesFromStatusQuo(&p.plain, level, level == 0)
	}
	for _, boost := range p.boosts() {
		if p.dualise(p.statusQuo, level, boost) && p.provesFromStatusQuo(&p.dual, level, false) {
			return true
		}
	}
	return p.kinked && p.provesFromStatusQuo(&p.plain, level, false)
}

// provesFromStatusQuo bounds a minorant by its expansion about the status quo: on the whole region
// or, if it is convex, on a small box out of which it can only rise.
func (p *prover) provesFromStatusQuo(l *minorant, level float64, expanded bool) bool {
	copy(p.box, p.root)
	copy(p.centre, p.statusQuo)
	if !expanded {
		p.expand(l)
	}
	if p.lowest(l, level, -p.tolerance) >= -p.tolerance {
		return true
	}
	if slices.ContainsFunc(l.terms, func(t *term) bool { return !t.convex && l.weights[t.output] != 0 }) {
		return false
	}
	return p.lowestNearCentre(l, level, -p.tolerance) >= -p.tolerance
}

// lowestNearCentre bounds a convex minorant on the root, by small boxes about the
// centre out of which it can only rise. It overwrites the box.
func (p *prover) lowestNearCentre(l *minorant, level, enough float64) float64 {
	p.within = p.root
	bound := -inf
	for _, radius := range [...]float64{1e-3, 1e-5, 1e-1} {
		for j, c := range p.centre {
			reach := radius * max(p.scale[j], math.Abs(c))
			p.box[j] = p.root[j].Meet(span{Lo: c - reach, Hi: c + reach})
		}
		p.expand(l)
		bound = max(bound, p.lowest(l, level, enough))
		if bound >= enough {
			break
		}
	}
	p.within = nil
	return bound
}

// examine searches the whole region for a higher threshold, and reports whether
// it has proved that there is no escape, and that no threshold is higher.
func (p *prover) examine() (proved, settled bool) {
	if p.infinite && p.refuted() {
		return false, false
	}
	proved = !p.refuted() && p.scaledRatio > 0 && p.provesAtOnce(p.scaledRatio)
	if p.convex && (proved || p.refuted()) {
		// A local peak is the global one. On a line, golden sections are sure to have found it.
		return proved, p.states == 1 || p.threshold > 0 && p.provesAtOnce(p.threshold*(1+thresholdGap))
	}
	found := p.threshold
	defer func() {
		if p.states > 1 && p.threshold > found {
			p.ascend(p.peak, bestRatio)
		}
	}()
	p.hasDual = p.wantsMultipliers() && p.dualise(p.statusQuo, p.threshold, 0)
	for _, how := range [...]relaxation{separate, spread, linearise, keepWhole} {
		parts, allowance := p.split(how)
		if len(parts) == 0 {
			continue
		}
		if p.branchAll(parts, allowance, findThreshold, how) {
			return true, true
		}
		if !proved && !p.refuted() {
			proved = p.branchAll(parts, allowance, findVerdict, how)
		}
	}
	return proved, false
}

func (p *prover) branchAll(parts []minorant, allowance float64, aim task, how relaxation) bool {
	all := true
	for i := range parts {
		all = p.branch(&parts[i], allowance, aim, how != keepWhole) && all
	}
	return all
}

// improveEscape searches the whole region for a better escape.
func (p *prover) improveEscape() {
	if !p.convex && !p.unbounded && !p.infinite {
		p.branch(&p.plain, p.tolerance, findEscape, false)
	}
}
