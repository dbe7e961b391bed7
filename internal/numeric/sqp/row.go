package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// rowRounding is the share of the size of its terms within which a row counts as met exactly.
	rowRounding = 4 * vec.Epsilon
	// penaltyShare is how much stiffer than the objective a binding row is. Each round leaves one over this
	// of the row's error, and loses this many roundings of the step, so the two errors are about equal.
	penaltyShare = 1e7
)

type rowKind uint8

const (
	inequality rowKind = iota // ⟨normal, step⟩ ≤ slack
	equality                  // ⟨normal, step⟩ = slack
	ceiling                   // an inequality that rounding must not break
	kink                      // no constraint, but the cost bend·max(⟨normal, step⟩ − slack, 0)
)

// row is a linear constraint or a kink of a program.
//
// One that binds adds penalty/2·(⟨normal, step⟩ − slack)² to the Lagrangian. That keeps
// the linear system as small as the states, and definite however the rows depend on each other.
type row struct {
	kind   rowKind
	normal batch.Columns
	slack  []float64
	level  []float64 // the size of the terms in slack that do not come from the normal
	bend   []float64 // of a kink: the largest multiplier

	// The guess.
	multiplier []float64 // as the last step left it
	binds      []float64
	beyond     []float64 // the step ends on the costly side of a kink
	engaged    []float64 // the row binds, or has been crossed since the last step

	// A row that no lane engages is idle, and what follows is not computed.
	idle, measured    bool
	rounding, penalty []float64
	goal              []float64 // slack, without its rounding
	excess            []float64 // ⟨normal, step⟩ − goal
	change            []float64 // of the multiplier, by the step
	stops, share      []float64 // whether the row is in the way of the step, and at which share of it
}

func newRow(w *workspace, kind rowKind, normal batch.Columns) *row {
	r := &row{kind: kind, normal: normal}
	w.add(&r.slack, &r.rounding, &r.penalty, &r.goal, &r.excess, &r.change, &r.stops, &r.share)
	w.carry(&r.multiplier, &r.binds, &r.engaged)
	if kind == kink {
		w.add(&r.bend)
		w.carry(&r.beyond)
	}
	return r
}

func (r *row) mayChange() bool { return !r.idle && r.kind != equality }

// reset guesses that the row does not bind, unless it must.
func (r *row) reset() {
	clear(r.multiplier)
	clear(r.binds)
	r.idle = r.kind != equality
	if !r.idle {
		vec.Fill(r.binds, 1)
	}
	copy(r.engaged, r.binds)
}

// fitMultiplier gives a kink that is not engaged the multiplier of its side. It overwrites change.
func (r *row) fitMultiplier() {
	// multiplier = bend·beyond
	vec.Mul(r.change, r.bend, r.beyond)
	vec.Select(r.multiplier, r.engaged, r.multiplier, r.change)
}

// measureRounding sets the rounding of a row's slack at y.
func (p *program) measureRounding(r *row) {
	term := r.excess
	// rounding = rowRounding·(|level| + Σ|normal·y|)
	vec.Abs(r.rounding, r.level)
	for j, y := range p.y {
		vec.Mul(term, r.normal[j], y)
		vec.Abs(term, term)
		vec.Add(r.rounding, r.rounding, term)
	}
	vec.Scale(r.rounding, r.rounding, rowRounding)
}

// findTouching marks the lanes in which y is on a row, but for the rounding that a projection may leave.
func (p *program) findTouching(dst []float64, r *row) {
	p.measureRounding(r)
	vec.Abs(dst, r.slack)
	vec.Scale(dst, dst, rowRounding/qp.RowRounding)
	vec.LessEqual(dst, dst, r.rounding)
}

// measure sets a row's rounding, goal and penalty, once in a round.
func (p *program) measure(r *row) {
	if r.measured {
		return
	}
	r.measured = true
	p.measureRounding(r)
	term := r.excess
	copy(r.goal, r.slack)
	if r.kind == ceiling {
		// goal = slack − 2·rounding, unless the need has not changed at all
		vec.ScaleAdd(term, r.rounding, -2, r.slack)
		vec.Select(r.goal, r.slack, term, p.zero)
	}
	// goal = 0 where |goal| ≤ rounding
	isMet := term
	vec.Abs(term, r.goal)
	vec.LessEqual(isMet, term, r.rounding)
	vec.Select(r.goal, isMet, p.zero, r.goal)

	// penalty = penaltyShare·scale/‖normal‖²
	batch.Dot(term, r.normal, r.normal)
	vec.Shift(term, term, negligible)
	vec.Div(r.penalty, p.scale(), term)
	vec.Scale(r.penalty, r.penalty, penaltyShare)
}

// released stores in dst the change that gives a row the multiplier of one that does not bind.
func (p *program) released(dst []float64, r *row) {
	// dst = (bend if beyond, else 0) − multiplier
	if r.kind != kink {
		vec.SubFrom(dst, r.multiplier, 0)
		return
	}
	vec.Select(dst, r.beyond, r.bend, p.zero)
	vec.Sub(dst, dst, r.multiplier)
}

// addRow adds a row's terms to the linear system.
func (p *program) addRow(r *row) {
	p.measure(r)
	pull, loose, weight, scaled := p.scratch[0], p.scratch[1], p.scratch[2], p.scratch[3]
	// step += normal·(penalty·goal if it binds, else −released)
	p.released(loose, r)
	vec.SubFrom(loose, loose, 0)
	vec.Mul(pull, r.penalty, r.goal)
	vec.Select(pull, r.binds, pull, loose)
	// system += penalty·normal·normalᵀ if it binds
	vec.Select(weight, r.binds, r.penalty, p.zero)
	for j, normal := range r.normal {
		vec.MulAdd(p.step[j], pull, normal, p.step[j])
		vec.Mul(scaled, weight, normal)
		for k := range j + 1 {
			entry := p.system.At(j, k)[:p.count]
			vec.MulAdd(entry, scaled, r.normal[k], entry)
		}
	}
}

// follow engages a row in the lanes whose step crosses it, and sets its excess, change and stops.
func (p *program) follow(r *row) {
	rate, crosses := p.scratch[0], p.scratch[1]
	// engaged = engaged or (slack < ⟨normal, step⟩) ≠ beyond
	batch.Dot(rate, r.normal, p.step)
	vec.Less(crosses, r.slack, rate)
	if r.kind == kink {
		vec.Sub(crosses, crosses, r.beyond)
		vec.Abs(crosses, crosses)
	}
	and(crosses, crosses, p.open)
	if r.idle && !some(crosses) {
		return
	}
	r.idle = false
	or(r.engaged, r.engaged, crosses)

	// change = penalty·excess if it binds, else released
	p.measure(r)
	vec.Sub(r.excess, rate, r.goal)
	vec.Mul(rate, r.penalty, r.excess)
	p.released(r.change, r)
	vec.Select(r.change, r.binds, rate, r.change)
	if r.kind != equality {
		p.findStops(r)
	}
}

// findStops marks the lanes in which a step would make a row bind, or leap over its kink.
func (p *program) findStops(r *row) {
	wanted := p.scratch[0]
	// wanted = multiplier + penalty·excess; stops = wanted > 0, or wanted ≤ bend if beyond
	vec.MulAdd(wanted, r.penalty, r.excess, r.multiplier)
	vec.Less(r.stops, p.zero, wanted)
	if r.kind == kink {
		vec.LessEqual(wanted, wanted, r.bend)
		vec.Select(r.stops, r.beyond, wanted, r.stops)
	}
	andNot(r.stops, r.stops, r.binds)
	and(r.stops, r.stops, r.engaged)
	or(p.wrong, p.wrong, r.stops)
}

// findShare sets how far the targets can go toward y + step before they meet a row.
func (p *program) findShare(r *row) {
	before, term := p.scratch[0], p.scratch[1]
	// before = ⟨normal, target − y⟩ − goal
	vec.SubFrom(before, r.goal, 0)
	for j, target := range p.target {
		vec.Sub(term, target, p.y[j])
		vec.MulAdd(before, term, r.normal[j], before)
	}
	// share = before/(before − excess) if the two differ in sign, else 0; and 1 unless it stops
	vec.Sub(r.share, before, r.excess)
	vec.Div(r.share, before, r.share)
	vec.Mul(term, before, r.excess)
	vec.Less(term, term, p.zero)
	vec.Select(r.share, term, r.share, p.zero)
	vec.Select(r.share, r.stops, r.share, p.one)
}

func (r *row) bind(lanes []float64) {
	or(r.binds, r.binds, lanes)
	if r.kind == kink {
		andNot(r.beyond, r.beyond, lanes)
	}
}

// releaseRow lets go of a row whose multiplier has left its range.
func (p *program) releaseRow(r *row) {
	wanted, leaves, beyond := p.scratch[0], p.scratch[1], p.scratch[2]
	// wanted = multiplier + change; leaves = binds and (wanted < 0 or wanted > bend)
	vec.Add(wanted, r.multiplier, r.change)
	vec.Less(leaves, wanted, p.zero)
	if r.kind == kink {
		vec.Less(beyond, r.bend, wanted)
		or(leaves, leaves, beyond)
	}
	and(leaves, leaves, r.binds)
	if !p.admit(leaves) {
		return
	}
	andNot(r.binds, r.binds, leaves)
	if r.kind == kink {
		vec.Select(r.beyond, leaves, beyond, r.beyond)
	}
}

// advanceRow gives a row its new multiplier in the lanes that take their step.
func (p *program) advanceRow(r *row, steps []float64) {
	next := p.scratch[0]
	vec.Add(next, r.multiplier, r.change)
	vec.Select(r.multiplier, steps, next, r.multiplier)
	vec.Select(r.engaged, steps, r.binds, r.engaged)
	if r.kind == kink {
		r.fitMultiplier()
	}
	and(next, r.engaged, p.open)
	r.idle = !some(next)
}
