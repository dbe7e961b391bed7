package sqp

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/dense"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// immovable is the diagonal entry of a state that is held. It swamps all others, which stay below steepest.
	immovable, steepest = 0x1p400, 1e40
	// The diagonal is raised by the share ridge and by negligible. A step along a direction without
	// curvature is then long but finite, and shows which limit it meets.
	ridge, negligible = 1e-14, 1e-100
	// mostGuesses limits a lane's wrong guesses between two steps. Only rounding can make them cycle.
	mostGuesses = 32
)

// program is a quadratic program in each lane: to minimise, over target = y + step,
//
//	−⟨descent, step⟩ + ½⟨step, curve·step⟩ + price·q + ½·stiffness·q², where q = q(x, target),
//
// within bounds and rows. descent includes the rows' multipliers as they stand.
//
// The guess says which rows bind, and whether each state is held, at x or on a bound, or is free
// on one side of x. There q is linear, so one linear system gives the step. Guesses follow the primal
// active-set method: target goes toward the minimiser on the face until a limit blocks it, and once it
// is there, the limits that hold it back are released. The objective never rises.
type program struct {
	*workspace
	x, y             batch.Columns
	lower, upper     batch.Columns
	rise, sink       batch.Columns // the slope of q above x and below it: up and −down
	price, stiffness []float64
	descent          batch.Columns
	curve            batch.Columns // [j*n + k], for k ≤ j
	rounding         batch.Columns // of descent
	slopeSize        []float64     // Σ|descent| at x
	rows             []*row

	// The guess.
	free      batch.Columns
	target    batch.Columns
	unit      batch.Columns // the slope of q on the state's side of x
	low, high batch.Columns // the ends of that side
	guesses   []float64     // the wrong ones since the last step

	open  []float64 // the lane is neither solved nor given up
	wrong []float64 // the last guess failed
	step  batch.Columns

	system   *dense.LDL
	diagonal batch.Columns // of the system, without rows
	held     []bool        // some open lane holds the state
	marginal []float64     // the price of q: at y while the system is built, and then at the target
	arrived  []float64     // the target is the minimiser on its face
	reach    []float64     // the share of the way there at which it is blocked
	stops    batch.Columns // whether a state passes the end of its side
	shares   batch.Columns // and at which share
	size     []float64     // see scale
	scaled   bool
	pairs    products
}

// newProgram allocates the guess and the results. The caller supplies the rest.
func newProgram(w *workspace, n int) *program {
	p := &program{
		workspace: w, y: w.carriedColumns(n), descent: w.columns(n), curve: make(batch.Columns, n*n),
		free: w.carriedColumns(n), target: w.carriedColumns(n), unit: w.carriedColumns(n),
		low: w.carriedColumns(n), high: w.carriedColumns(n),
		stops: w.columns(n), shares: w.columns(n),
		step: w.columns(n), diagonal: w.columns(n), system: dense.NewLDL(n, w.capacity), held: make([]bool, n),
	}
	const mostTerms = 128 // so that a step never allocates
	p.pairs = products{make(batch.Columns, 0, mostTerms), make(batch.Columns, 0, mostTerms)}
	w.carry(&p.guesses, &p.open)
	w.add(&p.wrong, &p.marginal, &p.arrived, &p.reach, &p.size)
	return p
}

// guessFrom guesses that the states move from x as a direction does.
func (p *program) guessFrom(direction batch.Columns) {
	for j, v := range direction {
		guessSideColumns(p.unit[j], p.low[j], p.high[j], p.free[j], v, p.x[j], p.lower[j], p.upper[j], p.rise[j],
			p.sink[j])
		copy(p.target[j], p.x[j])
	}
	clear(p.guesses)
}

//fuse:columns
func guessSide(v, x, lower, upper, rise, sink float64) (unit, low, high float64, free bool) {
	rises := v > 0
	return pick(rises, rise, sink), pick(rises, x, lower), pick(rises, upper, x), v != 0
}

// renew must follow any change of the program's data.
func (p *program) renew() {
	p.scaled = false
	for _, r := range p.rows {
		r.measured = false
	}
}

// scale is the size of the objective's curvature, or that of its slope if it has none.
func (p *program) scale() []float64 {
	if !p.scaled {
		// size = stiffness·Σ rise² + trace(curve)
		batch.Dot(p.size, p.rise, p.rise)
		vec.Mul(p.size, p.size, p.stiffness)
		for j := range p.x {
			vec.Add(p.size, p.size, p.curve[j*len(p.x)+j])
		}
		vec.Abs(p.size, p.size)
		vec.Select(p.size, p.size, p.size, p.slopeSize)
		p.scaled = true
	}
	return p.size
}

// try solves on the guessed face, and corrects the guess where the conditions of optimality fail.
// It returns the number of such lanes. In the others, trying again changes nothing.
func (p *program) try() (failures int) {
	p.solveOnFace()
	blocked := p.findStops()
	if blocked {
		p.stopShort()
	} else {
		for j, target := range p.target {
			arriveColumns(target, target, p.y[j], p.step[j], p.free[j])
		}
	}
	mayRelease := slices.Contains(p.held, true) || slices.ContainsFunc(p.rows, (*row).mayChange)
	if mayRelease {
		p.release()
	}
	if !blocked && !mayRelease {
		return 0
	}
	return countGuessColumns(p.guesses, p.open, p.wrong, p.guesses, p.open, p.wrong)
}

//fuse:columns
func arrive(target, y, step float64, free bool) float64 { return pick(free, y+step, target) }

//fuse:columns
func countGuess(guesses float64, open, wrong bool) (made float64, isOpen, triesAgain bool) {
	made = pick(wrong, guesses+1, guesses)
	isOpen = open && made <= mostGuesses
	return made, isOpen, wrong && isOpen
}

// solveOnFace finds the step.
func (p *program) solveOnFace() {
	n, scaled := len(p.x), p.scratch[0]
	sum := p.price
	for j, unit := range p.unit {
		addMarginalColumns(p.marginal, sum, p.stiffness, unit, p.y[j], p.x[j])
		sum = p.marginal
	}
	// (curve + stiffness·unit·unitᵀ)·step = descent − marginal·unit
	for j, unit := range p.unit {
		frictionTermsColumns(p.step[j], p.diagonal[j], p.descent[j], p.curve[j*n+j], p.marginal, p.stiffness, unit)
		if j > 0 {
			vec.Mul(scaled, p.stiffness, unit)
		}
		for k := range j {
			vec.MulAdd(p.system.At(j, k)[:p.count], scaled, p.unit[k], p.curve[j*n+k])
		}
	}
	hasRows := slices.ContainsFunc(p.rows, (*row).isEngaged)
	if hasRows {
		p.addRows()
	}
	for j, step := range p.step {
		pivot, diagonal := p.system.Pivot(j), p.diagonal[j]
		if hasRows {
			diagonal = pivot
		}
		p.held[j] = holdColumns(step, pivot, scaled, step, diagonal, p.target[j], p.y[j], p.free[j], p.open) > 0
	}
	p.system.Factor(n, p.count)
	p.system.Solve(p.step, p.count)
}

//fuse:columns
func addMarginal(sum, stiffness, unit, y, x float64) float64 { return sum + stiffness*unit*(y-x) }

//fuse:columns
func frictionTerms(descent, curve, marginal, stiffness, unit float64) (pull, diagonal float64) {
	return descent - marginal*unit, curve + stiffness*unit*unit
}

// hold makes the equation of a held state say that it steps to its target.
//
//fuse:columns
func hold(pull, pivot, target, y float64, free, open bool) (rightSide, diagonal float64, isHeld bool) {
	return pick(free, pull, immovable*(target-y)), pick(free, (1+ridge)*pivot+negligible, immovable), open && !free
}

// findStops marks as wrong the lanes in which a limit is in the way of the step, and reports whether there are any.
// It gives up the lanes in which the objective is not convex on the face.
func (p *program) findStops() bool {
	wrong, stopped := p.zero, 0
	for j, step := range p.step {
		stopped = meetEndsColumns(step, p.open, p.stops[j], p.wrong,
			step, p.system.Pivot(j), p.target[j], p.y[j], p.low[j], p.high[j], p.free[j], p.open, wrong)
		wrong = p.wrong
	}
	for _, r := range p.rows {
		stopped += p.follow(r)
	}
	return stopped > 0
}

//fuse:columns
func meetEnds(step, pivot, target, y, low, high float64, free, open, wrong bool,
) (exact float64, isOpen, stops, isWrong bool) {
	isOpen = open && pivot > 0
	stops = isOpen && free && (y+step < low || y+step > high)
	return pick(free, step, target-y), isOpen, stops, wrong || stops
}

// stopShort takes the targets toward y + step as far as the first limit in the way, which joins the guess.
func (p *program) stopShort() {
	copy(p.reach, p.one)
	for _, r := range p.rows {
		if r.mayChange() {
			p.findShare(r)
		}
	}
	for j, share := range p.shares {
		shareToEndColumns(share, p.reach, p.target[j], p.y[j], p.step[j], p.low[j], p.high[j], p.reach, p.stops[j])
	}
	for j, target := range p.target {
		goPartWayColumns(target, p.free[j],
			target, p.y[j], p.step[j], p.low[j], p.high[j], p.shares[j], p.reach, p.free[j], p.stops[j], p.wrong)
	}
	for _, r := range p.rows {
		if r.mayChange() {
			bindFirstColumns(r.beyond, r.binds, r.share, p.reach, r.stops, r.binds, r.beyond)
		}
	}
}

//fuse:columns
func shareToEnd(target, y, step, low, high, reach float64, stops bool) (share, least float64) {
	reached := y + step
	share = pick(stops, (clamp(reached, low, high)-target)/(reached-target), 1)
	return share, pick(share < reach, share, reach)
}

//fuse:columns
func goPartWay(target, y, step, low, high, share, reach float64, free, stops, blocked bool) (next float64,
	isFree bool) {
	reached, blocks := y+step, stops && share <= reach
	next = clamp(pick(blocked && !blocks, target+reach*(reached-target), reached), low, high)
	return pick(free, next, target), free && !blocks
}

// release frees, where the target has arrived, the rows and states that hold it back.
func (p *program) release() {
	andNot(p.arrived, p.open, p.wrong)
	for _, r := range p.rows {
		if r.mayChange() {
			releaseRowColumns(r.binds, r.beyond, p.wrong, r.multiplier, r.change, r.bend, r.binds, r.beyond, p.arrived,
				p.wrong)
		}
	}
	if !slices.Contains(p.held, true) {
		return
	}
	for j, unit := range p.unit {
		addMarginalColumns(p.marginal, p.marginal, p.stiffness, unit, p.step[j], p.zero)
	}
	for j, held := range p.held {
		if held {
			p.releaseState(j)
		}
	}
}

func (p *program) releaseState(j int) {
	n, pull, above, leaves := len(p.x), p.scratch[0], p.scratch[1], p.scratch[2]
	// pull = descent − curve·step − Σ change·normal
	for k, step := range p.step {
		p.pairs.add(p.curve[max(j, k)*n+min(j, k)], step)
	}
	for _, r := range p.rows {
		if !r.idle {
			p.pairs.add(r.change, r.normal[j])
		}
	}
	p.pairs.takeFrom(pull, p.descent[j])
	leaving := gainsByLeavingColumns(above, leaves, pull, p.marginal, p.rounding[j],
		p.target[j], p.x[j], p.lower[j], p.upper[j], p.rise[j], p.sink[j], p.free[j], p.arrived)
	if leaving > 0 {
		leaveColumns(p.unit[j], p.low[j], p.high[j], p.free[j], p.wrong,
			p.unit[j], p.low[j], p.high[j], p.x[j], p.lower[j], p.upper[j], p.rise[j], p.sink[j], above, leaves,
			p.free[j], p.wrong)
	}
}

// gainsByLeaving says whether a held state should move, and if so on which side of x.
//
//fuse:columns
func gainsByLeaving(pull, marginal, rounding, target, x, lower, upper, rise, sink float64, free, arrived bool,
) (above, leaves bool) {
	rises := target < upper && pull-marginal*pick(target >= x, rise, sink) > rounding
	sinks := target > lower && marginal*pick(target > x, rise, sink)-pull > rounding
	return pick(rises, target >= x, target > x), arrived && !free && (rises || sinks)
}

//fuse:columns
func leave(unit, low, high, x, lower, upper, rise, sink float64, above, leaves, free, wrong bool,
) (nextUnit, nextLow, nextHigh float64, isFree, isWrong bool) {
	nextUnit = pick(leaves, pick(above, rise, sink), unit)
	nextLow = pick(leaves, pick(above, x, lower), low)
	nextHigh = pick(leaves, pick(above, upper, x), high)
	return nextUnit, nextLow, nextHigh, free || leaves, wrong || leaves
}

// advanceRows updates the rows in the lanes that have stepped.
func (p *program) advanceRows(steps []float64) {
	for _, r := range p.rows {
		if !r.idle {
			engaged := advanceRowColumns(r.multiplier, r.engaged,
				r.multiplier, r.change, r.bend, r.binds, r.beyond, r.engaged, steps, p.open)
			r.idle = engaged == 0
		}
	}
}
