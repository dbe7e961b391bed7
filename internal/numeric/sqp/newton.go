// Package sqp takes the steps of the two proximal methods for a whole block at once, by sequential
// quadratic programming on columns. It vouches only for the lanes in which nothing is amiss, and
// returns the rest for package prox to redo singly. So prox defines what a step is, and every failure.
//
// Each round expands the problem at the latest point (model.go) and solves that quadratic program
// (program.go): it guesses which states move, which way, and which rows bind, solves one linear system
// on that face, checks the conditions of optimality, and corrects the guess. Linear constraints, the
// ceilings on needs, and kinks are all rows (row.go). The first guess comes from the steepest direction
// (cone.go), so nothing is remembered between periods. [DC] and [Scalarization] supply the objective,
// measure criticality, and check and record the result.
//
// # Lanes stay apart
//
// Work is skipped when no lane needs it, open lanes are packed together when they become few, and a guess
// is corrected either at once or in the next round. All three depend on the other lanes, so none may change
// a bit of a result. Hence three rules. What is skipped would have added zero, or been masked out. A lane
// that does not step keeps everything but its guess. Limits count a lane's own steps and guesses, never rounds.
//
// Masks are arranged so that NaN makes a lane doubtful.
package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// mostStates and mostOutputs limit the problems that are taken. Beyond them the columns outgrow the cache.
	mostStates, mostOutputs = 12, 12
	// mostSteps and mostHalvings limit a lane's Newton steps, and how often one of them is shortened.
	mostSteps, mostHalvings = 24, 4

	// A step of this share of the problem's scale is the last, as the error that it leaves is about its square.
	// The fine one leaves only rounding. It is for steps that end on a row, or on the edge of a band of inaction.
	lastStep, lastFineStep = 1e-6, 1e-8
	// stateRounding is the share of a state by which rounding may move it.
	stateRounding = 8 * vec.Epsilon
	// Within nearKink of the size of the states, or of leastSize, package prox may count a point as on a kink.
	nearKink, leastSize = 1e-9, 1e-3
	// leastCriticality is a length whose square is still far from underflow.
	leastCriticality = 1e-60
)

// newton is what the two methods share.
type newton struct {
	*model
	b        *batch.Block
	friction *batch.Friction
	cone     *cone

	// These hold one value for each lane of the block, and are never packed.
	block  *workspace
	sound  []float64 // nothing is amiss so far
	moving []float64 // criticality is above the tolerance
	onKink []float64 // the status quo is on a kink of f

	previous      batch.Columns // the point before y
	startFirst    batch.Columns // φ′ at the status quo
	steps, solved []float64
	accuracy      []float64 // lastStep or lastFineStep
	stepping      []float64
	last          []float64
	iterates      []iterate

	listed, packed []int32
}

// iterate is a variable of the method's own that steps along with y.
type iterate struct {
	value, next *[]float64
	result      *[]float64 // for each lane of the block
}

// piecesOf returns nil if f is not for this package.
func piecesOf(f batch.Function, b *batch.Block) *batch.Pieces {
	divisible, ok := f.(batch.Divisible)
	if !ok || b.States > mostStates || f.Size() > mostOutputs || len(b.Region.Equal) > mostOutputs {
		return nil
	}
	return divisible.Pieces()
}

// newNewton returns a workspace whose cone is still to be made, once the model has all its rows.
func newNewton(b *batch.Block, f *batch.Pieces, friction *batch.Friction) *newton {
	s := &newton{
		model: newModel(b, f), b: b, friction: friction, block: newWorkspace(b.Capacity),
		listed: make([]int32, b.Capacity), packed: make([]int32, b.Capacity),
	}
	s.block.add(&s.sound, &s.moving, &s.onKink)
	s.previous, s.startFirst = s.carriedColumns(b.States), s.carriedColumns(s.outputs)
	s.carry(&s.steps, &s.solved, &s.accuracy)
	s.add(&s.stepping, &s.last)
	return s
}

// begin takes the block's problems, and evaluates f at the status quo.
func (s *newton) begin() {
	s.block.resize(s.b.Count)
	s.load(s.b, s.friction)
	s.evaluate()
	copyColumns(s.start, s.jets.Value)
	for j, x := range s.x {
		copy(s.b.Y[j], x)
	}
}

// examine makes the first program and the first guess, and sets sound and onKink.
func (s *newton) examine() {
	s.expand(true)
	s.measureSlopes()
	copy(s.sound, s.finite)
	term := s.scratch[0]
	for _, value := range s.jets.Value {
		s.requireFinite(value)
	}
	for j := 0; s.b.Region.Bounded && j < len(s.x); j++ {
		copy(term, s.lower[j])
		require(s.sound, term, s.x[j])
		copy(term, s.x[j])
		require(s.sound, term, s.upper[j])
	}
	s.requireFeasible(s.x, 1)
	s.examineKinks()
	s.cone.ignoreRows()
}

// requireFinite doubts the lanes in which a value is NaN or infinite.
func (s *newton) requireFinite(value []float64) {
	difference := s.block.scratch[0]
	vec.Sub(difference, value, value)
	require(s.sound, difference, s.block.zero)
}

// requireFeasible doubts the lanes in which a point breaks a constraint by more than a share of what a projection may.
func (s *newton) requireFeasible(point batch.Columns, share float64) {
	region, n := &s.b.Region, len(point)
	excess, size, term := s.block.scratch[0], s.block.scratch[1], s.block.scratch[2]
	for r, equal := range region.Equal {
		// ⟨row, point⟩ − limit ≤ share·RowRounding·(|limit| + Σ|row·point|)
		vec.SubFrom(excess, region.Limits[r], 0)
		vec.Abs(size, excess)
		for j, x := range point {
			vec.Mul(term, region.Coefficients[r*n+j], x)
			vec.Add(excess, excess, term)
			vec.Abs(term, term)
			vec.Add(size, size, term)
		}
		if equal {
			vec.Abs(excess, excess)
		}
		vec.Scale(size, size, share*qp.RowRounding)
		require(s.sound, excess, size)
	}
}

// examineKinks doubts a status quo that is just beside a kink, or on one that a row does not describe.
func (s *newton) examineKinks() {
	clear(s.onKink)
	gap, isOn, isNear, isPlain, count := s.scratch[0], s.scratch[1], s.scratch[2], s.scratch[3], s.scratch[4]
	nested := s.scratch[5]
	clear(nested)
	clear(count)
	for k, r := range s.kinks {
		// isNear = |slack| ≤ nearKink·Σ|normal|·(Σ|x| + leastSize)
		sumSizes(isNear, gap, s.x)
		vec.Shift(isNear, isNear, leastSize)
		sumSizes(isOn, gap, r.normal)
		vec.Mul(isNear, isNear, isOn)
		vec.Scale(isNear, isNear, nearKink)
		vec.Abs(gap, r.slack)
		vec.LessEqual(isNear, gap, isNear)
		if !some(isNear) {
			continue
		}
		s.findTouching(isOn, r)
		// isNear ≤ (isOn and bend ≥ 0)
		s.bendOf(isPlain, k)
		vec.LessEqual(isPlain, s.zero, isPlain)
		and(isPlain, isPlain, isOn)
		require(s.sound, isNear, isPlain)
		or(s.onKink, s.onKink, isOn)
		vec.Add(count, count, isOn)
		if s.f.Kinks[k].Nested {
			or(nested, nested, isOn)
		}
	}
	if len(s.kinks) > 1 {
		s.requireNestedAlone(s.sound, nested, count)
	}
}

// requireNestedAlone clears a mask where a nested kink is one of several that a point is on. There the
// multipliers, each within its own bend, need not make a subgradient. It overwrites nested.
func (s *newton) requireNestedAlone(mask, nested, count []float64) {
	vec.Mul(nested, nested, count)
	require(mask, nested, s.one)
}

// decide sets moving from the block's criticality. It reports whether any lane is to step.
func (s *newton) decide() bool {
	b, term := s.b, s.scratch[0]
	vec.Less(s.moving, b.Tolerance, b.Criticality)
	// leastCriticality ≤ max(criticality, tolerance)
	vec.Max(term, b.Criticality, b.Tolerance)
	vec.SubFrom(term, term, leastCriticality)
	require(s.sound, term, s.zero)
	and(s.open, s.moving, s.sound)
	return !b.Look && some(s.open)
}

// solve runs Newton's method in the open lanes. It leaves the minimisers in the block's Y, and doubts the rest.
func (s *newton) solve() {
	s.guessFrom(s.cone.v)
	copyColumns(s.previous, s.x)
	copyColumns(s.startFirst, s.first)
	clear(s.steps)
	vec.SubFrom(s.solved, s.moving, 1)
	// accuracy = lastStep where friction stiffens, else lastFineStep
	vec.Less(s.accuracy, s.zero, s.stiffness)
	vec.Scale(s.accuracy, s.accuracy, lastStep-lastFineStep)
	vec.Shift(s.accuracy, s.accuracy, lastFineStep)

	for expanded := true; ; expanded = false {
		open := int(vec.Sum(s.open))
		if open == 0 {
			break
		}
		if 2*open < s.count {
			s.packOpenLanes()
			expanded = false
		}
		if !expanded {
			s.expandOrShorten()
		}
		if s.hasOtherPowers {
			s.expandOtherPowers()
		}
		// A few wrong guesses among many lanes wait for the next round, when they may be packed.
		for failures := s.try(); failures > 0 && (s.count <= 48 || 8*failures > s.count); {
			failures = s.try()
		}
		s.takeSteps()
	}
	s.publish()
	and(s.sound, s.sound, s.isSolved())
}

// isSolved is, for each lane of the block, what publish has stored of solved.
func (s *newton) isSolved() []float64 { return s.block.scratch[5] }

// publish gives the block the results of the lanes in use.
func (s *newton) publish() {
	store := func(to, from []float64) {
		if s.lanes == nil {
			copy(to, from)
		} else {
			vec.Scatter(to, from, s.lanes)
		}
	}
	for j, y := range s.y {
		vec.Select(s.scratch[0], s.solved, y, s.x[j])
		store(s.b.Y[j], s.scratch[0])
	}
	for _, it := range s.iterates {
		store(*it.result, *it.value)
	}
	store(s.isSolved(), s.solved)
}

func (s *newton) packOpenLanes() {
	s.publish()
	kept := vec.Where(s.listed, s.open)
	for i, at := range kept {
		s.packed[i] = int32(batch.LaneOf(s.lanes, int(at)))
	}
	s.lanes = s.packed[:len(kept)]
	s.pack(kept)
}

// expandOrShorten makes the program at y. Where the last step overshot, it halves that step first.
func (s *newton) expandOrShorten() {
	overshot := s.stepping
	for halvings := 0; ; halvings++ {
		s.evaluate()
		s.expand(false)
		s.findOvershoots(overshot)
		if !some(overshot) {
			return
		}
		if halvings == mostHalvings {
			andNot(s.open, s.open, overshot)
			return
		}
		for j, y := range s.y {
			middle := s.scratch[0]
			vec.Add(middle, y, s.previous[j])
			vec.Scale(middle, middle, 0.5)
			vec.Select(y, overshot, middle, y)
		}
	}
}

// findOvershoots marks the open lanes in which y is undefined, or clearly worse than x even without friction.
func (s *newton) findOvershoots(dst []float64) {
	const clearly = 1e-9
	rise, term, size := s.scratch[0], s.scratch[1], s.scratch[2]
	// rise = Σ φ′(x)·(F(y) − F(x) − clearly·|F(x)|) − ⟨tilt, y − x⟩
	sum := s.zero
	for i, start := range s.start {
		vec.Sub(term, s.jets.Value[i], start)
		vec.Abs(size, start)
		vec.ScaleAdd(term, size, -clearly, term)
		vec.MulAdd(rise, s.startFirst[i], term, sum)
		sum = rise
	}
	for j, tilt := range s.tilt {
		vec.Sub(term, s.y[j], s.x[j])
		vec.MulSub(rise, tilt, term, rise)
	}
	isFine := rise
	vec.LessEqual(isFine, rise, s.zero)
	and(isFine, isFine, s.finite)
	andNot(dst, s.open, isFine)
}

// takeSteps moves the lanes whose guess is right, and closes those that have converged or are out of steps.
func (s *newton) takeSteps() {
	andNot(s.stepping, s.open, s.wrong)
	s.landOnKinks()
	converges := s.findLastSteps()
	for j, y := range s.y {
		vec.Select(s.previous[j], s.stepping, y, s.previous[j])
	}
	for _, it := range s.iterates {
		vec.Select(*it.value, s.stepping, *it.next, *it.value)
	}
	if converges {
		s.takeBackRounding()
		or(s.solved, s.solved, s.last)
		andNot(s.open, s.open, s.last)
	}
	vec.Add(s.steps, s.steps, s.stepping)
	vec.Shift(s.scratch[0], s.steps, -mostSteps)
	require(s.open, s.scratch[0], s.zero)
	s.advance(s.stepping)
}

// landOnKinks puts a state exactly on a kink of its own that binds.
func (s *newton) landOnKinks() {
	place, lands := s.scratch[0], s.scratch[1]
	for k, r := range s.kinks {
		j := s.f.Kinks[k].State
		if j < 0 || r.idle {
			continue
		}
		// target = y + slack/normal, within [low, high]
		vec.Div(place, r.slack, r.normal[j])
		vec.Add(place, place, s.y[j])
		vec.Max(place, place, s.low[j])
		vec.Min(place, place, s.high[j])
		and(lands, r.binds, s.free[j])
		and(lands, lands, s.stepping)
		vec.Select(s.target[j], lands, place, s.target[j])
	}
}

// takeBackRounding returns to x each state that a last step leaves within rounding of it: its own
// rounding, or that of a row that binds it, if that is also a negligible part of the move.
func (s *newton) takeBackRounding() {
	const negligibleShare = 1e-11
	move, size, stays, ofRow, term, whole := s.scratch[0], s.scratch[1], s.scratch[2], s.scratch[3], s.scratch[4],
		s.scratch[5]
	for j, x := range s.x {
		vec.Sub(s.step[j], s.target[j], x)
	}
	sumSizes(whole, term, s.step)
	for j, x := range s.x {
		// stays = |move| ≤ stateRounding·|x|
		vec.Abs(move, s.step[j])
		vec.Abs(size, x)
		vec.Scale(stays, size, stateRounding)
		vec.LessEqual(stays, move, stays)
		for _, r := range s.rows {
			if r.idle {
				continue
			}
			// or binds, and 0 < |normal·move| ≤ 2·rounding, and |move| ≤ negligibleShare·(|x| + Σ|move|)
			vec.Mul(term, r.normal[j], move)
			vec.Select(ofRow, term, r.binds, s.zero)
			vec.Abs(term, term)
			vec.Scale(term, term, 0.5)
			require(ofRow, term, r.rounding)
			vec.Add(term, size, whole)
			vec.ScaleAdd(term, term, -negligibleShare, move)
			require(ofRow, term, s.zero)
			or(stays, stays, ofRow)
		}
		and(stays, stays, s.last)
		vec.Select(s.target[j], stays, x, s.target[j])
	}
}

// finish sets the outcomes, and returns the doubtful lanes.
func (s *newton) finish() []int32 {
	outcomes := [2]batch.Outcome{batch.Critical, batch.Moved} // by the mask moving
	if s.b.Look {
		outcomes[1] = batch.Rejected
	}
	for i, moving := range s.moving {
		s.b.Outcome[i] = outcomes[int(moving)&1]
	}
	doubtful := s.block.scratch[0]
	vec.SubFrom(doubtful, s.sound, 1)
	return vec.Where(s.listed, doubtful)
}

// recordFriction follows solve. It sets the distance and the resistance, and doubts the lanes
// that should have moved but did so at no distance.
func (s *newton) recordFriction() {
	b, f := s.b, s.friction
	s.resize(b.Count)
	s.lanes = nil
	s.requireFeasible(b.Y, 0.75)
	distance, resistance := f.Distance[:s.count], f.Resistance[:s.count]
	s.distance(distance, b.X, b.Y, f.Up, f.Down, -1)
	term, isLinear := s.scratch[0], s.scratch[1]
	// resistance = q^power
	vec.Equal(isLinear, f.Power, s.one)
	vec.Mul(term, distance, distance)
	vec.Select(resistance, isLinear, distance, term)
	if s.hasOtherPowers {
		isOther := isLinear
		vec.Shift(term, f.Power, -2)
		vec.Select(isOther, isLinear, s.zero, term)
		vec.Pow(term, distance, f.Power)
		vec.Select(resistance, isOther, term, resistance)
	}
	moved := term
	vec.Less(moved, s.zero, distance)
	vec.Equal(moved, moved, s.moving)
	and(s.sound, s.sound, moved)
}
