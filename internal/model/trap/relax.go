package trap

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/interval"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

const (
	// relaxedStates is the number of states from which a convex relaxation saves more boxes than it costs.
	relaxedStates = 3
	// mostCuts limits the points at which the relaxation of one box is cut.
	mostCuts = 8
	// harmPrice is the price of a need's getting worse, as a multiple of the greatest weight.
	harmPrice = 1e3
)

// relaxer minimises a convex relaxation of the loss, plus priced resistance, over a box. It takes Newton
// steps under all the cuts so far. The bound is a mixture of those cuts, so it holds however inexact the steps are.
type relaxer struct {
	steps *model
	// limits are those of the terms' arguments, and start is the point at which the parent box ended.
	// The tree keeps both with each box.
	limits, start []span

	cuts    []formula.Cut // at the last point: of a firm's loss, or of each need's rise
	pieces  []minorant    // without terms: for each point the loss, and then that plus each need's priced rise
	mixture minorant
	slopes  []float64
	// multipliers are those of the needs' not getting worse, in the last step.
	multipliers []float64

	// division is how to divide the limits of the last box. It has no Limits if a state should be divided.
	division formula.Division
}

// relaxes reports that boxes are bounded by convex relaxations as well.
func (p *prover) relaxes() bool { return p.states >= relaxedStates && p.power >= 1 }

// startSearch opens a box for a branch and bound.
func (p *prover) startSearch(root []span) {
	if p.relaxer == nil && p.states >= relaxedStates {
		p.allocateRelaxer()
	}
	for i := range p.carried {
		p.carried[i] = interval.Entire()
	}
	p.startFrom(root)
}

func (p *prover) allocateRelaxer() {
	n, arguments, outputs, pieces := p.states, 0, 1, mostCuts
	if p.consumer != nil {
		outputs, pieces = p.outputs, mostCuts*(1+p.outputs)
	}
	for _, t := range p.store {
		arguments += t.LimitArguments(nil)
	}
	p.carried = make([]span, n+arguments)
	r := &relaxer{
		steps: newModel(p.agent, 1, pieces, cap(p.set.Limits)), start: p.carried[:n], limits: p.carried[n:],
		cuts: make([]formula.Cut, outputs), pieces: make([]minorant, pieces), slopes: make([]float64, n),
		multipliers: make([]float64, outputs),
	}
	used := 0
	for _, t := range p.store {
		used += t.LimitArguments(r.limits[used:])
	}
	for i := range r.cuts {
		r.cuts[i].Slope, r.cuts[i].Curve = make([]span, n), r.steps.curves[i*n*n:][:n*n]
	}
	for k := range r.pieces {
		r.pieces[k].tilt = make([]span, n)
	}
	r.mixture.tilt = make([]span, n)
	p.relaxer = r
}

// lowestRelaxed returns a lower bound on the loss plus level times the resistance, after expand. It stops
// once the bound reaches enough, or a point shows that it cannot. It overwrites the expansions.
func (p *prover) lowestRelaxed(level, enough float64) float64 {
	r, m := p.relaxer, p.relaxer.steps
	r.division = formula.Division{}
	for _, t := range p.plain.terms {
		if !t.Relax() {
			return inf
		}
	}
	p.beginSteps()
	bound := -inf
	for round := 0; round < mostCuts && p.takeCuts(); round++ {
		value := p.addPieces(round) + float64(level*p.resistance(m.at))
		if value < enough {
			p.chooseDivision(enough - value)
			break
		}
		if !p.solveRelaxed(level, round) {
			break
		}
		p.mixPieces()
		p.advance()
		bound = max(bound, p.lowestOfMixture(level, enough))
		if bound >= enough {
			break
		}
	}
	for j, y := range m.at {
		r.start[j] = exactly(y)
	}
	return bound
}

// beginSteps stands where the parent box ended, as far as this one allows.
func (p *prover) beginSteps() {
	const margin = 0.02
	r, m := p.relaxer, p.relaxer.steps
	for j, side := range p.box {
		y := r.start[j].Lo
		if !r.start[j].Bounded() {
			y = p.centre[j]
		}
		// On an edge of the region a slope may be infinite.
		inward := float64(margin * min(side.Hi-side.Lo, p.scale[j]))
		y = min(max(y, p.first[j].Lo+inward), p.first[j].Hi-inward)
		m.at[j] = min(max(y, side.Lo), side.Hi)
	}
	clear(r.multipliers)
}

// chooseDivision picks the limits whose division removes most error, given that the point is short of
// enough. Dividing a state lowers many errors at once, so it is better unless the worst
// error of each cut makes up half of them all.
func (p *prover) chooseDivision(shortfall float64) {
	r, m, total, divisible := p.relaxer, p.relaxer.steps, 0.0, 0.0
	for i := range r.cuts {
		c, price := &r.cuts[i], m.bending[i]
		hidesHarm := p.consumer != nil && p.valueAt(c.Offset, c.Slope, m.at)+c.Error > 0
		if hidesHarm {
			price += slices.Max(p.weights)
		}
		total += float64(price * c.Error)
		divisible += float64(price * c.Worst.Error)
		if cost := price * c.Worst.Error; cost > r.division.Error {
			r.division, r.division.Error = c.Worst, cost
		}
	}
	if divisible < total/2 || total < shortfall/2 {
		r.division.Limits = nil
	}
}

// solveRelaxed finds the step from the point, under the pieces of all rounds so far. The newest come first.
func (p *prover) solveRelaxed(level float64, round int) bool {
	const damping = 1e-2
	r, m := p.relaxer, p.relaxer.steps
	problem := &m.problem
	for j, side := range p.box {
		m.length[j] = max(p.scale[j], math.Abs(m.at[j]-p.statusQuo[j]))
		m.confine(j, side.Lo, side.Hi)
	}
	problem.Rows, problem.Limits = problem.Rows[:0], problem.Limits[:0]
	for k, limit := range p.set.Limits {
		problem.Rows, problem.Equal[k] = m.spread(problem.Rows, p.row(k)), p.equality(k)
		problem.Limits = append(problem.Limits, limit-qp.Dot(p.row(k), m.at))
	}
	problem.Pieces, problem.Offsets = problem.Pieces[:0], problem.Offsets[:0]
	for k := range (round + 1) * r.piecesPerCut() {
		piece := r.piece(k, round)
		for j, slope := range piece.tilt {
			r.slopes[j] = slope.Lo
		}
		problem.Pieces = m.spread(problem.Pieces, r.slopes)
		problem.Offsets = append(problem.Offsets, p.valueAt(piece.offset, piece.tilt, m.at))
	}
	m.priceResistance(level)
	return m.solve(damping)
}

// piece is the kth piece of a round's quadratic program.
func (r *relaxer) piece(k, round int) *minorant {
	each := r.piecesPerCut()
	return &r.pieces[(round-k/each)*each+k%each]
}

// advance takes the step, but keeps clear of the edges of the region.
func (p *prover) advance() {
	const kept = 0.05
	m := p.relaxer.steps
	for j, side := range p.box {
		y := min(max(m.at[j]+m.step[j], side.Lo), side.Hi)
		if lower := p.first[j].Lo; lower > -inf {
			y = max(y, lower+float64(kept*(m.at[j]-lower)))
		}
		if upper := p.first[j].Hi; upper < inf {
			y = min(y, upper-float64(kept*(upper-m.at[j])))
		}
		m.at[j] = y
	}
}

// divideLimits makes the relaxation's division, and reports whether there is one. A box that holds the
// status quo is left to the expansions about that, which alone are exact there.
func (p *prover) divideLimits(bound float64) bool {
	limits, at := p.relaxer.division.Limits, p.relaxer.division.At
	if limits == nil || p.boxHolds(p.statusQuo) {
		return false
	}
	above := span{Lo: at, Hi: limits.Hi}
	limits.Hi = at
	p.add(p.box, bound)
	*limits = above
	p.add(p.box, bound)
	return true
}

func (p *prover) boxHolds(y []float64) bool {
	for j, side := range p.box {
		if !side.Has(y[j]) {
			return false
		}
	}
	return true
}
