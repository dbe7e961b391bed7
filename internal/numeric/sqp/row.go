package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// Within the share rowRounding of the size of its terms, a row counts as met exactly. Within
	// projectionRounding, which is qp.RowRounding, a point is on it.
	rowRounding, projectionRounding = 4 * epsilon, 16 * epsilon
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

// row is a linear constraint or a kink of a program. An inequality is a kink with an infinite bend.
//
// One that binds adds penalty/2·(⟨normal, step⟩ − slack)² to the Lagrangian. That keeps
// the linear system as small as the states, and definite however the rows depend on each other.
type row struct {
	kind   rowKind
	normal batch.Columns
	slack  []float64
	level  []float64 // the term in slack that does not come from the normal
	bend   []float64 // the largest multiplier

	// The guess.
	multiplier []float64 // as the last step left it
	binds      []float64
	beyond     []float64 // the step ends on the costly side of a kink
	engaged    []float64 // the row binds, or has been crossed since the last step

	// A row that no lane engages is idle, and what follows is not computed.
	idle, measured bool
	size           []float64 // of the terms in slack
	penalty        []float64
	goal           []float64 // slack, without its rounding
	excess         []float64 // ⟨normal, step⟩ − goal
	change         []float64 // of the multiplier, by the step
	stops, share   []float64 // whether the row is in the way of the step, and at which share of it
	pull, weight   []float64 // its multiples of the normal in the linear system
	scaled         []float64 // weight times one entry of the normal
}

func newRow(w *workspace, kind rowKind, normal batch.Columns) *row {
	r := &row{kind: kind, normal: normal, bend: w.infinity, beyond: w.zero}
	w.add(&r.slack, &r.size, &r.penalty, &r.goal, &r.excess, &r.change, &r.stops, &r.share)
	w.add(&r.pull, &r.weight, &r.scaled)
	w.carry(&r.multiplier, &r.binds, &r.engaged)
	if kind == kink {
		w.add(&r.bend)
		w.carry(&r.beyond)
	} else {
		w.add(&r.beyond) // which stays 0
	}
	return r
}

func (r *row) isEngaged() bool { return !r.idle }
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

// fitMultiplier gives a kink that is not engaged the multiplier of its side.
func (r *row) fitMultiplier() {
	fittedMultiplierColumns(r.multiplier, r.multiplier, r.bend, r.engaged, r.beyond)
}

//fuse:columns
func fittedMultiplier(multiplier, bend float64, engaged, beyond bool) float64 {
	return pick(engaged, multiplier, pick(beyond, bend, 0))
}

// measureSize sets the size of a row's terms at y.
func (p *program) measureSize(r *row) {
	vec.Abs(r.size, r.level)
	for j, y := range p.y {
		addSizeOfProductColumns(r.size, r.size, r.normal[j], y)
	}
}

// findTouching marks the lanes in which y is on a row, and counts them.
func (p *program) findTouching(dst []float64, r *row) int {
	p.measureSize(r)
	return touchesColumns(dst, r.slack, r.size)
}

//fuse:columns
func touches(slack, size float64) bool { return abs(slack) <= projectionRounding*size }

// measure sets a row's size, goal and penalty, once in a round.
func (p *program) measure(r *row) {
	if r.measured {
		return
	}
	r.measured = true
	p.measureSize(r)
	isCeiling := p.zero
	if r.kind == ceiling {
		isCeiling = p.one
	}
	batch.AddProducts(r.penalty, p.zero, r.normal, r.normal)
	goalAndPenaltyColumns(r.goal, r.penalty, r.slack, r.size, r.penalty, p.scale(), isCeiling)
}

// goalAndPenalty aims just under a ceiling, unless the need has not changed at all.
//
//fuse:columns
func goalAndPenalty(slack, size, squareOfNormal, scale float64, isCeiling bool) (goal, penalty float64) {
	rounding := rowRounding * size
	goal = pick(isCeiling && slack != 0, slack-2*rounding, slack)
	return pick(abs(goal) <= rounding, 0, goal), penaltyShare * scale / (squareOfNormal + negligible)
}

// addRows adds the terms of the rows that are not idle to the linear system.
func (p *program) addRows() {
	for _, r := range p.rows {
		if !r.idle {
			p.measure(r)
			rowTermsColumns(r.pull, r.weight, r.multiplier, r.bend, r.penalty, r.goal, r.binds, r.beyond)
		}
	}
	// step += Σ pull·normal; system += Σ weight·normal·normalᵀ
	for j, step := range p.step {
		for _, r := range p.rows {
			if !r.idle {
				vec.Mul(r.scaled, r.weight, r.normal[j])
				p.pairs.add(r.pull, r.normal[j])
			}
		}
		p.pairs.addTo(step, step)
		for k := range j + 1 {
			for _, r := range p.rows {
				if !r.idle {
					p.pairs.add(r.scaled, r.normal[k])
				}
			}
			entry := p.system.At(j, k)[:p.count]
			if k < j {
				p.pairs.addTo(entry, entry)
			} else {
				p.pairs.addTo(entry, p.diagonal[j])
			}
		}
	}
}

//fuse:columns
func rowTerms(multiplier, bend, penalty, goal float64, binds, beyond bool) (pull, weight float64) {
	return pick(binds, penalty*goal, multiplier-pick(beyond, bend, 0)), pick(binds, penalty, 0)
}

// follow engages a row in the lanes whose step crosses it, and sets its excess, change and stops.
// It returns the number of lanes that the row stops.
func (p *program) follow(r *row) int {
	rate, crossed := p.scratch[0], p.scratch[1]
	// The last term of ⟨normal, step⟩ is added along with the test.
	last, sum := len(p.step)-1, p.zero
	if last > 0 {
		batch.AddProducts(rate, sum, r.normal[:last], p.step)
		sum = rate
	}
	if crossesColumns(rate, crossed, sum, r.normal[last], p.step[last], r.slack, r.beyond, p.open) == 0 && r.idle {
		return 0
	}
	r.idle = false
	p.measure(r)
	return meetRowColumns(r.excess, r.change, r.engaged, p.wrong, r.stops,
		rate, r.goal, r.penalty, r.multiplier, r.bend, r.binds, r.beyond, r.engaged, crossed, p.wrong, p.open)
}

//fuse:columns
func crosses(sum, normal, step, slack float64, beyond, open bool) (rate float64, crossed bool) {
	rate = sum + normal*step
	endsBeyond := rate > slack
	return rate, open && pick(beyond, !endsBeyond, endsBeyond)
}

// meetRow stops a step that would make a row bind, or leap over its kink.
//
//fuse:columns
func meetRow(rate, goal, penalty, multiplier, bend float64, binds, beyond, engaged, crossed, wrong, open bool,
) (excess, change float64, isEngaged, isWrong, stops bool) {
	excess = rate - goal
	change = pick(binds, penalty*excess, pick(beyond, bend, 0)-multiplier)
	wanted := multiplier + penalty*excess
	isEngaged = engaged || crossed
	stops = open && isEngaged && !binds && pick(beyond, wanted <= bend, wanted > 0)
	return excess, change, isEngaged, wrong || stops, stops
}

// findShare sets how far the targets can go toward y + step before they meet a row, and lowers reach to that.
func (p *program) findShare(r *row) {
	before := p.scratch[0]
	// before = ⟨normal, target − y⟩ − goal
	vec.SubFrom(before, r.goal, 0)
	for j, target := range p.target {
		addRateColumns(before, before, r.normal[j], target, p.y[j])
	}
	shareToRowColumns(r.share, p.reach, before, r.excess, p.reach, r.stops)
}

//fuse:columns
func addRate(sum, slope, to, from float64) float64 { return sum + slope*(to-from) }

//fuse:columns
func shareToRow(before, after, reach float64, stops bool) (share, least float64) {
	share = pick(stops, pick(before*after < 0, before/(before-after), 0), 1)
	return share, pick(share < reach, share, reach)
}

//fuse:columns
func bindFirst(share, reach float64, stops, binds, beyond bool) (isBeyond, isBinding bool) {
	blocks := stops && share <= reach
	return beyond && !blocks, binds || blocks
}

// releaseRow lets go of a row whose multiplier has left its range.
//
//fuse:columns
func releaseRow(multiplier, change, bend float64, binds, beyond, arrived, wrong bool) (isBinding, isBeyond,
	isWrong bool) {
	wanted := multiplier + change
	leaves := arrived && binds && (wanted < 0 || wanted > bend)
	return binds && !leaves, beyond || leaves && wanted > bend, wrong || leaves
}

// advanceRow gives a row its new multiplier in a lane that steps.
//
//fuse:columns
func advanceRow(multiplier, change, bend float64, binds, beyond, engaged, steps, open bool) (next float64,
	isEngaged bool) {
	return pick(steps, pick(binds, multiplier+change, pick(beyond, bend, 0)), multiplier),
		open && pick(steps, binds, engaged)
}
