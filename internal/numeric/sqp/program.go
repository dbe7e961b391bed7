package sqp

import (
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
	tiny     []float64
	size     []float64 // see scale
	scaled   bool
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
	w.carry(&p.guesses, &p.open)
	w.add(&p.wrong, &p.marginal, &p.arrived, &p.reach, &p.tiny, &p.size)
	vec.Fill(p.tiny, negligible)
	return p
}

// guessFrom guesses that the states move from x as a direction does.
func (p *program) guessFrom(direction batch.Columns) {
	rises := p.scratch[0]
	for j, v := range direction {
		vec.Select(p.free[j], v, p.one, p.zero)
		vec.Less(rises, p.zero, v)
		vec.Select(p.unit[j], rises, p.rise[j], p.sink[j])
		vec.Select(p.low[j], rises, p.x[j], p.lower[j])
		vec.Select(p.high[j], rises, p.upper[j], p.x[j])
		copy(p.target[j], p.x[j])
	}
	clear(p.guesses)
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
	p.moveTargets()
	andNot(p.arrived, p.open, p.wrong)
	for _, r := range p.rows {
		if r.mayChange() {
			p.releaseRow(r)
		}
	}
	p.releaseStates()

	failures = int(vec.Sum(p.wrong))
	if failures > 0 {
		vec.Add(p.guesses, p.guesses, p.wrong)
		vec.Shift(p.scratch[0], p.guesses, -mostGuesses)
		require(p.open, p.scratch[0], p.zero)
	}
	return failures
}

// admit narrows a mask of releases to the lanes that have arrived, and reports whether there are any.
func (p *program) admit(releases []float64) bool {
	and(releases, releases, p.arrived)
	if !some(releases) {
		return false
	}
	or(p.wrong, p.wrong, releases)
	return true
}

// solveOnFace finds the step. It gives up the lanes in which the objective is not convex on the face.
func (p *program) solveOnFace() {
	n, term := len(p.x), p.scratch[0]
	// marginal = price + stiffness·⟨unit, y − x⟩
	distance := p.marginal
	for j := range n {
		vec.Sub(p.step[j], p.y[j], p.x[j])
	}
	batch.Dot(distance, p.unit, p.step)
	vec.MulAdd(p.marginal, p.stiffness, distance, p.price)
	for j, unit := range p.unit {
		// (curve + stiffness·unit·unitᵀ)·step = descent − marginal·unit
		vec.MulSub(p.step[j], p.marginal, unit, p.descent[j])
		vec.Mul(term, p.stiffness, unit)
		for k := range j {
			vec.MulAdd(p.system.At(j, k)[:p.count], term, p.unit[k], p.curve[j*n+k])
		}
		vec.MulAdd(p.diagonal[j], term, unit, p.curve[j*n+j])
		copy(p.system.Pivot(j), p.diagonal[j])
	}
	for _, r := range p.rows {
		if !r.idle {
			p.addRow(r)
		}
	}
	for j, free := range p.free {
		pivot := p.system.Pivot(j)[:p.count]
		vec.ScaleAdd(pivot, pivot, 1+ridge, p.tiny)
		andNot(term, p.open, free)
		p.held[j] = some(term)
		if p.held[j] {
			// immovable·step = immovable·(target − y)
			vec.Fill(term, immovable)
			vec.Select(pivot, free, pivot, term)
			vec.Sub(term, p.target[j], p.y[j])
			vec.Scale(term, term, immovable)
			vec.Select(p.step[j], free, p.step[j], term)
		}
	}
	p.system.Factor(n, p.count)
	p.system.Solve(p.step, p.count)
	for j, free := range p.free {
		isConvex := term
		vec.Less(isConvex, p.zero, p.system.Pivot(j))
		and(p.open, p.open, isConvex)
		if p.held[j] {
			vec.Sub(term, p.target[j], p.y[j])
			vec.Select(p.step[j], free, p.step[j], term)
		}
	}
}

// moveTargets takes the targets to y + step, or as far as the first limit in the way, which joins the guess.
func (p *program) moveTargets() {
	reached, within := p.scratch[0], p.scratch[1]
	clear(p.wrong)
	for _, r := range p.rows {
		p.follow(r)
	}
	for j, stops := range p.stops {
		// stops = free, and y + step is not within [low, high]
		p.endOfStep(reached, within, j)
		vec.Equal(stops, within, reached)
		andNot(stops, p.free[j], stops)
		or(p.wrong, p.wrong, stops)
	}
	and(p.wrong, p.wrong, p.open)
	if some(p.wrong) {
		p.stopShort()
		return
	}
	for j, target := range p.target {
		vec.Add(reached, p.y[j], p.step[j])
		vec.Select(target, p.free[j], reached, target)
	}
}

func (p *program) endOfStep(reached, within []float64, j int) {
	vec.Add(reached, p.y[j], p.step[j])
	vec.Max(within, reached, p.low[j])
	vec.Min(within, within, p.high[j])
}

// stopShort is moveTargets for a block in which some lanes are blocked.
func (p *program) stopShort() {
	reached, within, way, blocks := p.scratch[0], p.scratch[1], p.scratch[2], p.scratch[3]
	copy(p.reach, p.one)
	for _, r := range p.rows {
		if r.mayChange() {
			p.findShare(r)
			vec.Min(p.reach, p.reach, r.share)
		}
	}
	for j, share := range p.shares {
		// share = (within − target)/(reached − target) if it stops, else 1
		p.endOfStep(reached, within, j)
		vec.Sub(way, reached, p.target[j])
		vec.Sub(share, within, p.target[j])
		vec.Div(share, share, way)
		vec.Select(share, p.stops[j], share, p.one)
		vec.Min(p.reach, p.reach, share)
	}
	for j, target := range p.target {
		// blocks = stops and share ≤ reach
		p.endOfStep(reached, within, j)
		vec.LessEqual(blocks, p.shares[j], p.reach)
		and(blocks, blocks, p.stops[j])
		// target += reach·(reached − target), within [low, high], and exactly at the end that blocks
		vec.Sub(way, reached, target)
		vec.MulAdd(way, p.reach, way, target)
		vec.Max(way, way, p.low[j])
		vec.Min(way, way, p.high[j])
		vec.Select(way, blocks, within, way)
		vec.Select(way, p.wrong, way, reached)
		vec.Select(target, p.free[j], way, target)
		andNot(p.free[j], p.free[j], blocks)
	}
	for _, r := range p.rows {
		if r.mayChange() {
			vec.LessEqual(blocks, r.share, p.reach)
			and(blocks, blocks, r.stops)
			r.bind(blocks)
		}
	}
}

// releaseStates frees the held states that would gain by moving.
func (p *program) releaseStates() {
	priced := false
	for j, held := range p.held {
		if held && !priced {
			// marginal += stiffness·⟨unit, step⟩
			batch.Dot(p.scratch[0], p.unit, p.step)
			vec.MulAdd(p.marginal, p.stiffness, p.scratch[0], p.marginal)
			priced = true
		}
		if held {
			p.release(j)
		}
	}
}

func (p *program) release(j int) {
	n, x, target := len(p.x), p.x[j], p.target[j]
	pull, gain, rises, sinks, above, term := p.scratch[0], p.scratch[1], p.scratch[2], p.scratch[3], p.scratch[4],
		p.scratch[5]
	// pull = descent − curve·step − Σ change·normal
	copy(pull, p.descent[j])
	for k, step := range p.step {
		vec.MulSub(pull, p.curve[max(j, k)*n+min(j, k)], step, pull)
	}
	for _, r := range p.rows {
		if !r.idle {
			vec.MulSub(pull, r.change, r.normal[j], pull)
		}
	}
	// rises = pull − marginal·(the slope of q just above target) > rounding, and target < upper
	vec.LessEqual(above, x, target)
	vec.Select(term, above, p.rise[j], p.sink[j])
	vec.MulSub(gain, p.marginal, term, pull)
	vec.Less(rises, p.rounding[j], gain)
	vec.Less(term, target, p.upper[j])
	and(rises, rises, term)
	// sinks = marginal·(the slope of q just below target) − pull > rounding, and target > lower
	vec.Less(sinks, x, target)
	vec.Select(term, sinks, p.rise[j], p.sink[j])
	vec.Select(above, rises, above, sinks)
	vec.MulSub(gain, p.marginal, term, pull)
	vec.Add(gain, gain, p.rounding[j])
	vec.Less(sinks, gain, p.zero)
	vec.Less(term, p.lower[j], target)
	and(sinks, sinks, term)

	leaves := rises
	or(leaves, rises, sinks)
	andNot(leaves, leaves, p.free[j])
	if !p.admit(leaves) {
		return
	}
	or(p.free[j], p.free[j], leaves)
	choose := func(dst, ifAbove, ifBelow []float64) {
		vec.Select(term, above, ifAbove, ifBelow)
		vec.Select(dst, leaves, term, dst)
	}
	choose(p.unit[j], p.rise[j], p.sink[j])
	choose(p.low[j], x, p.lower[j])
	choose(p.high[j], p.upper[j], x)
}

// advance moves some lanes, whose guess is right, to their targets.
func (p *program) advance(steps []float64) {
	for j, y := range p.y {
		vec.Select(y, steps, p.target[j], y)
	}
	for _, r := range p.rows {
		if !r.idle {
			p.advanceRow(r, steps)
		}
	}
	vec.Select(p.guesses, steps, p.zero, p.guesses)
}
