package trap

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/lattice"
)

const (
	// mostBoxes and mostOperations limit the search of all sides of the planes together.
	mostBoxes, mostOperations = 10_000, 5_000_000
	// leastBoxes is what each side gets although the others have used those up.
	leastBoxes = 200
	// roundsPerBox is how many rounds of a climb count as the work of one more box.
	roundsPerBox = 4
	// plainBoxes is how many boxes are examined before a search turns to convex relaxations.
	plainBoxes = 100
	// mostSamples limits it, for each state, where there are no formulas to bound.
	mostSamples = 200
	// stateRounding is the share of a state within which its values are not told apart by bounds.
	stateRounding = 0x1p-44
)

// searchPieces searches the whole feasible set, on each side of each plane in
// turn. It reports whether it has shown that no move beats the best for a goal.
func (o *Optimiser) searchPieces(g goal) bool {
	o.examined = 0
	if !o.provable {
		o.searchBoxes(g)
		return false
	}
	defer o.leaveSides()
	complete := true
	for sides := range uint(1) << len(o.lumps.planes) {
		if !o.takeSides(sides) {
			return o.searchBoxes(g)
		}
		complete = o.searchBoxes(g) && complete
	}
	return complete
}

// searchBoxes is a branch and bound over the region and its present rows.
func (o *Optimiser) searchBoxes(g goal) bool {
	cost := 20 * o.states * (o.states + o.rows())
	for _, t := range o.plain.terms {
		cost += t.Cost()
	}
	most := max(min(mostBoxes, mostOperations/cost)-o.examined, leastBoxes)
	if !o.provable {
		most = mostSamples * o.states
	}
	defer o.restrictTo(o.region)
	o.startSearch(o.region)
	o.lastCut = 0
	complete, before := true, o.examined
	for count := 0; o.next(o.box, count%2 == 1); count++ {
		if count == plainBoxes && o.provable && o.relaxes() {
			o.beginRelaxing(g, most)
		}
		if o.examined-before >= most || o.unbounded || g == bestRatio && o.infinite {
			return g == bestRatio && o.threshold == inf
		}
		rounds := o.rounds
		if o.tighten() {
			complete = o.examineBox(g) && complete
		}
		o.examined++
		if o.provable {
			o.examined += (o.rounds - rounds) / roundsPerBox
		}
	}
	return complete && !o.unbounded
}

// beginRelaxing allows some cuts. If the region has tails that can be cut off, the search starts again without them.
func (o *Optimiser) beginRelaxing(g goal, cuts int) {
	o.lastCut = o.cutsTaken + cuts
	copy(o.root, o.box)
	copy(o.first, o.region)
	o.cutOffTails(o.first, func() bool {
		o.chooseCentre(&o.plain)
		o.expandPiece()
		level, allowed := o.demands(g)
		return o.lowest(&o.plain, level, -allowed) >= -allowed
	})
	copy(o.box, o.root)
	if !slices.Equal(o.first, o.region) {
		o.startSearch(o.first)
		o.next(o.box, true)
	}
}

// restrictTo makes a box the bounds of the search.
func (o *Optimiser) restrictTo(box []span) {
	copy(o.root, box)
	for j, side := range box {
		o.set.Lower[j], o.set.Upper[j] = side.Lo, side.Hi
	}
}

// tighten shrinks the box by the rows and onto the steps, and reports whether any of it is left.
func (o *Optimiser) tighten() bool {
	for range 1 + min(o.rows(), 1) {
		if !o.contract(o.box) {
			return false
		}
		for j, step := range o.lumps.step {
			side := &o.box[j]
			side.Lo, side.Hi = lattice.Between(side.Lo, side.Hi, step)
			if side.IsEmpty() {
				return false
			}
		}
	}
	return true
}

// rounding is the distance within which values of a state near x are not told apart.
func (o *Optimiser) rounding(j int, x float64) float64 {
	return stateRounding * max(math.Abs(x), 0x1p-10*o.scale[j])
}

// isFree reports that the box gives a state more room than rounding.
func (o *Optimiser) isFree(j int) bool {
	side := o.box[j]
	return !side.Bounded() || side.Hi-side.Lo > 4*o.rounding(j, side.Magnitude())
}

// freeStates counts the free states of the box, and returns the last.
func (o *Optimiser) freeStates() (count, last int) {
	for j := range o.box {
		if o.isFree(j) {
			count, last = count+1, j
		}
	}
	return count, last
}

// demands returns the price of resistance, and the net gain at that price above which a move beats the best.
func (o *Optimiser) demands(g goal) (level, allowed float64) {
	switch {
	case g == bestRatio:
		return min(o.threshold*(1+thresholdGap), math.MaxFloat64), o.gap
	case o.net <= o.gap:
		return o.scaledRatio, o.gap
	}
	return o.scaledRatio, o.net + max(o.gap, RelativeTolerance*o.net)
}

// examineBox rules the box out, solves it or divides it. It reports false if it can do none of these.
func (o *Optimiser) examineBox(g goal) bool {
	o.restrictTo(o.box)
	o.chooseCentre(&o.plain)
	free, last := o.freeStates()
	if free == 0 {
		o.considerCorners(g)
		return true
	}
	if !o.provable {
		o.sampleBox(g, free, last)
		return false
	}
	convex := o.expandPiece()
	level, allowed := o.demands(g)
	bound := o.lowest(&o.plain, level, -allowed)
	if bound >= -allowed || o.cutAtStatusQuo(free, bound) || (free == 1 || !convex) && o.cutAtBreak(bound) {
		return true
	}
	solvable := convex && (o.power >= 1 || g == bestNetGain && o.scaledRatio == 0)
	if solvable || o.sampleImproves(g) {
		solved := o.solvePiece(g, free, last)
		if solvable && solved {
			return true
		}
	}
	if !solvable && free >= relaxedStates && o.cutsTaken < o.lastCut {
		level, allowed = o.demands(g)
		bound = max(bound, o.lowestRelaxed(level, -allowed))
		if bound >= -allowed {
			return true
		}
		o.consider(o.relaxer.steps.at, g)
		// Only expansions about the best move can show that none is better by as little as the tolerance.
		holdsBest := g == bestNetGain && o.boxHolds(o.escape)
		if !holdsBest && o.divideLimits(bound) {
			return true
		}
	}
	if free > 1 {
		bound = max(bound, o.boundAboutPoint(g, solvable))
		if _, allowed := o.demands(g); bound >= -allowed {
			return true
		}
	}
	return o.dividePiece(g, bound, solvable && free > 1)
}

// sampleBox is examineBox without bounds. It climbs once on each side of the status
// quo, and then from any sample that is the best so far. A box's depth stands for its bound.
func (o *Optimiser) sampleBox(g goal, free, last int) {
	first := o.inherited == -inf
	if first && o.cutAtStatusQuo(free, -inf) {
		return
	}
	if o.sampleImproves(g) || first {
		o.solvePiece(g, free, last)
	}
	o.dividePiece(g, max(o.inherited, 0)+1, false)
}

// expandPiece expands the terms on the box, and reports whether the loss is convex there.
func (o *Optimiser) expandPiece() bool {
	for _, terms := range o.sources {
		terms.PinSwitches(o.box, o.centre)
	}
	for k, plane := range o.sidesTaken() {
		plane.Pin(o.lumps.lesser(k))
	}
	o.expand(&o.plain)
	convex := true
	for _, t := range o.plain.terms {
		t.convex = o.isConvex(t)
		convex = convex && t.convex
	}
	return convex && !slices.ContainsFunc(o.store, o.leavesHole)
}

// leavesHole reports that a term whose factor is zero, and which bounds ignore, may be undefined inside the box.
func (o *Optimiser) leavesHole(t term) bool {
	if !t.Factor.IsZero() {
		return false
	}
	t.Expand(o.box, o.centre)
	return !t.HasConvexDomain()
}

// considerCorners tries the ends and middle of a box that is no wider than rounding.
func (o *Optimiser) considerCorners(g goal) {
	o.consider(o.centre, g)
	if !slices.Equal(o.set.Lower, o.set.Upper) {
		o.consider(o.set.Lower, g)
		o.consider(o.set.Upper, g)
	}
}

// sampleImproves tries the middle of the box, and leaves it in point. It reports whether that is the best so far.
func (o *Optimiser) sampleImproves(g goal) bool {
	o.startInside()
	before := o.best(g)
	o.consider(o.point, g)
	return o.best(g) > before
}

// startInside puts point in the middle of the box or, along a state without
// bound, a typical length into it.
func (o *Optimiser) startInside() {
	for j, side := range o.box {
		switch stride := max(o.scale[j], o.farEdge(j)); {
		case side.Bounded():
			o.point[j] = min(max(side.Lo/2+side.Hi/2, side.Lo), side.Hi)
		case side.Lo > -inf:
			o.point[j] = max(side.Lo, o.statusQuo[j]) + stride/4
		case side.Hi < inf:
			o.point[j] = min(side.Hi, o.statusQuo[j]) - stride/4
		default:
			o.point[j] = o.statusQuo[j]
		}
	}
}

// cut replaces the box by some parts of it along a state.
func (o *Optimiser) cut(j int, bound float64, parts ...span) {
	whole := o.box[j]
	for _, part := range parts {
		o.box[j] = part.Meet(whole)
		if !o.box[j].IsEmpty() {
			o.add(o.box, bound)
		}
	}
	o.box[j] = whole
}

// cutAround sets one value of a state apart from those below and above it.
func (o *Optimiser) cutAround(j int, at, bound float64) {
	o.cut(j, bound, exactly(at), span{Lo: -inf, Hi: math.Nextafter(at, -inf)},
		span{Lo: math.Nextafter(at, inf), Hi: inf})
}

// cutThrough halves the box at a value that both halves keep.
func (o *Optimiser) cutThrough(j int, at, bound float64) {
	o.cut(j, bound, span{Lo: -inf, Hi: at}, span{Lo: at, Hi: inf})
}

// cutAtStatusQuo cuts where the resistance has a jump or, if one state is free, a kink.
func (o *Optimiser) cutAtStatusQuo(free int, bound float64) bool {
	for j, x := range o.statusQuo {
		switch side := o.box[j]; {
		case side.Lo == side.Hi || !side.Has(x):
		case o.fixed[j] > 0:
			o.cutAround(j, x, bound)
			return true
		case (free == 1 || !o.provable) && side.Lo < x && x < side.Hi:
			o.cutThrough(j, x, bound)
			return true
		}
	}
	return false
}

// cutAtBreak cuts where a formula passes from one piece to the next, if it finds such a place.
func (o *Optimiser) cutAtBreak(bound float64) bool {
	// A kink on an edge of the box has been cut already.
	divides := func(b formula.Break) bool {
		side, near := o.box[b.State], o.rounding(b.State, b.At)
		return b.Jumps || side.Lo+near < b.At && b.At < side.Hi-near
	}
	for _, t := range o.plain.terms {
		if b, ok := t.NextBreak(o.box, o.centre, divides); ok {
			o.cutAt(b, bound)
			return true
		}
	}
	// A curved switch is closed in by halving, until its state is no longer free.
	for _, t := range o.plain.terms {
		for _, j := range t.States {
			if side := o.box[j]; t.Kinked && !t.convex && side.Lo != side.Hi && !o.isFree(j) {
				o.cutSliver(j, bound)
				return true
			}
		}
	}
	return false
}

func (o *Optimiser) cutAt(b formula.Break, bound float64) {
	j, side, near := b.State, o.box[b.State], o.rounding(b.State, b.At)
	switch {
	case !b.Jumps:
		o.cutThrough(j, b.At, bound)
	case side.Has(b.At):
		o.cutAround(j, b.At, bound)
	case !o.isFree(j):
		o.cutSliver(j, bound)
	// Rounding leaves open on which side an edge of the box lies, so a sliver is cut off it.
	case b.At < side.Lo:
		o.cutAround(j, side.Lo+near, bound)
	default:
		o.cutAround(j, side.Hi-near, bound)
	}
}

// cutSliver replaces a state that is not free by its two ends and its middle.
func (o *Optimiser) cutSliver(j int, bound float64) {
	side := o.box[j]
	o.cut(j, bound, exactly(side.Lo), exactly(side.Lo/2+side.Hi/2), exactly(side.Hi))
}

// boundAboutPoint bounds the loss by its expansion about the box's own optimum,
// if it is convex, and else about the best move or the middle. It uses the
// multipliers there, and leaves that point as the centre.
func (o *Optimiser) boundAboutPoint(g goal, convex bool) float64 {
	best := o.escape
	if g == bestRatio {
		best = o.peak
	}
	if o.best(g) > 0 && o.boxHolds(best) && !convex {
		copy(o.point, best)
	}
	o.clamp(o.point)
	level, allowed := o.demands(g)
	l := &o.plain
	if (o.rows() > 0 || convex && o.kinked) && o.dualiseOnBox(level) {
		l = &o.dual
	}
	copy(o.centre, o.point)
	bound := -inf
	if convex {
		bound = o.lowestNearCentre(l, level, -allowed)
		copy(o.box, o.root)
	}
	if bound < -allowed {
		o.expand(&o.plain)
		bound = o.lowest(l, level, -allowed)
	}
	return bound
}

// dualiseOnBox sets the dual minorant from the multipliers at point.
func (o *Optimiser) dualiseOnBox(level float64) bool {
	copy(o.trial, o.point)
	return o.project(o.trial) && o.dualise(o.trial, level, 0)
}

// dividePiece cuts a box that is still open. If point is its optimum without
// regard to steps, it cuts between the two steps around that.
func (o *Optimiser) dividePiece(g goal, bound float64, relaxed bool) bool {
	farthest, most := -1, 1e-6
	for j, step := range o.lumps.step {
		if off := math.Abs(o.point[j] - lattice.Round(o.point[j], step)); relaxed && off > most*step {
			farthest, most = j, off/step
		}
	}
	if farthest >= 0 {
		o.cutThrough(farthest, o.point[farthest], bound)
		return true
	}
	if relaxed && o.cutAtBreak(bound) {
		return true
	}
	_, allowed := o.demands(g)
	free, j := o.freeStates()
	if chosen := o.chooseState(&o.plain, -allowed-bound); o.isFree(chosen) {
		j = chosen
	}
	return o.divide(j, bound, free == 1)
}
