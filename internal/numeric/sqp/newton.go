package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// mostStates and mostOutputs limit the problems that are taken. Beyond them the columns outgrow the cache.
	mostStates, mostOutputs = 12, 12
	// mostSteps and mostHalvings limit a lane's Newton steps, and how often one of them is shortened.
	mostSteps, mostHalvings = 24, 4
	// With fewLanes, a pass costs little more than its calls.
	fewLanes = 48
)

// newton is what the two methods share.
type newton struct {
	*model
	b        *batch.Block
	friction *batch.Friction
	cone     *cone

	// These hold one value for each lane of the block, and are never packed.
	block                 *workspace
	sound                 []float64 // nothing is amiss so far
	moving                []float64 // criticality is above the tolerance
	isSolved              []float64
	startSlack, startBend batch.Columns // of each kink at the status quo
	onKink                []float64     // the status quo is on a kink of f

	previous      batch.Columns // the point before y
	startFirst    batch.Columns // φ′ at the status quo
	steps, solved []float64
	accuracy      []float64 // lastStep or lastFineStep
	stepping      []float64
	last          []float64
	iterates      []iterate

	listed, packed []int32
	wasPacked      bool // in this step, so that the carried columns no longer hold the whole block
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
	s.block.add(&s.sound, &s.moving, &s.isSolved, &s.onKink)
	s.startSlack, s.startBend = s.block.columns(len(f.Kinks)), s.block.columns(len(f.Kinks))
	s.previous, s.startFirst = s.carriedColumns(b.States), s.carriedColumns(s.outputs)
	s.carry(&s.steps, &s.solved, &s.accuracy)
	s.add(&s.stepping, &s.last)
	return s
}

// solve runs Newton's method in the open lanes. It leaves the minimisers in the block's Y, and doubts the rest.
func (s *newton) solve() {
	s.guessFrom(s.cone.v)
	copyColumns(s.previous, s.x)
	copyColumns(s.startFirst, s.first)
	clear(s.steps)
	open := openLanesColumns(s.accuracy, s.solved, s.open, s.stiffness, s.moving, s.sound)
	for expanded := true; open > 0; expanded = false {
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
		s.allowForSkew()
		// A few wrong guesses among many lanes wait for the next round, when they may be packed.
		for failures := s.try(); failures > 0 && (s.count <= fewLanes || 8*failures > s.count); {
			failures = s.try()
		}
		open = s.takeSteps()
	}
	s.wasPacked = s.lanes != nil
	if s.wasPacked {
		s.publish()
		and(s.sound, s.sound, s.isSolved)
		return
	}
	for j, y := range s.y {
		vec.Select(s.b.Y[j][:s.count], s.solved, y, s.x[j])
	}
	and(s.sound, s.sound, s.solved)
}

//fuse:columns
func openLanes(stiffness float64, moving, sound bool) (accuracy float64, solved, open bool) {
	return pick(stiffness > 0, lastStep, lastFineStep), !moving, moving && sound
}

// publish gives the block the results of the lanes in use.
func (s *newton) publish() {
	for j, y := range s.y {
		vec.Select(s.scratch[0], s.solved, y, s.x[j])
		batch.Scatter(s.b.Y[j], s.scratch[0], s.lanes)
	}
	for _, it := range s.iterates {
		batch.Scatter(*it.result, *it.value, s.lanes)
	}
	batch.Scatter(s.isSolved, s.solved, s.lanes)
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
		s.evaluate(s.varying)
		s.expand(false)
		if s.findOvershoots(overshot) == 0 {
			return
		}
		if halvings == mostHalvings {
			andNot(s.open, s.open, overshot)
			return
		}
		for j, y := range s.y {
			halveColumns(y, y, s.previous[j], overshot)
		}
	}
}

//fuse:columns
func halve(y, previous float64, overshot bool) float64 { return pick(overshot, (y+previous)/2, y) }

// findOvershoots marks and counts the open lanes in which y is undefined, or clearly worse than x even
// without friction.
func (s *newton) findOvershoots(dst []float64) int {
	// rise = Σ φ′(x)·(F(y) − F(x)) − ⟨tilt, y − x⟩
	rise, sum := s.scratch[0], s.zero
	for i, start := range s.start {
		addClearRiseColumns(rise, sum, s.startFirst[i], s.jets.Value[i], start)
		sum = rise
	}
	for j, tilt := range s.tilt {
		addRateColumns(rise, rise, tilt, s.x[j], s.y[j])
	}
	return overshootsColumns(dst, rise, s.steepness, s.open)
}

//fuse:columns
func addClearRise(sum, first, value, start float64) float64 {
	return sum + first*(value-start-1e-9*abs(start))
}

//fuse:columns
func overshoots(rise, steepness float64, open bool) bool {
	isFine := rise <= 0 && steepness <= steepest
	return open && !isFine
}

// takeSteps moves the lanes whose guess is right, and closes those that have converged or are out of steps.
// It returns the number that stay open.
func (s *newton) takeSteps() (open int) {
	mayBeLast := mayStepColumns(s.stepping, s.last, s.guesses, s.steps, s.open, s.wrong)
	s.landOnKinks()
	if mayBeLast > 0 && s.findLastSteps() {
		s.takeBackRounding()
	}
	s.advance()
	open = countStepColumns(s.steps, s.guesses, s.solved, s.open, s.steps, s.guesses, s.stepping, s.last, s.solved,
		s.open)
	s.advanceRows(s.stepping)
	return open
}

// advance takes y and the iterates to their next values in the lanes that step. If all do, it exchanges columns.
func (s *newton) advance() {
	allStep := int(vec.Sum(s.stepping)) == s.count
	for j, y := range s.y {
		if allStep {
			s.previous[j], s.y[j] = y, s.previous[j]
			copy(s.y[j], s.target[j])
		} else {
			stepStateColumns(y, s.previous[j], y, s.previous[j], s.target[j], s.stepping)
		}
	}
	for _, it := range s.iterates {
		if allStep {
			*it.value, *it.next = *it.next, *it.value
		} else {
			vec.Select(*it.value, s.stepping, *it.next, *it.value)
		}
	}
}

//fuse:columns
func stepState(y, previous, target float64, steps bool) (next, last float64) {
	return pick(steps, target, y), pick(steps, y, previous)
}

// mayStep lets no step be the last that is the first, or whose guess has just changed, as curvature and
// multipliers are then out of date.
//
//fuse:columns
func mayStep(guesses, taken float64, open, wrong bool) (steps, mayBeLast bool) {
	steps = open && !wrong
	return steps, steps && guesses == 0 && taken > 0
}

//fuse:columns
func countStep(steps, guesses float64, stepping, last, solved, open bool) (taken, made float64, isSolved, isOpen bool) {
	taken = pick(stepping, steps+1, steps)
	return taken, pick(stepping, 0, guesses), solved || last, open && !last && taken <= mostSteps
}

// landOnKinks puts a state exactly on a kink of its own that binds.
func (s *newton) landOnKinks() {
	for k, r := range s.kinks {
		if j := s.f.Kinks[k].State; j >= 0 && !r.idle {
			landColumns(s.target[j], s.target[j], s.y[j], r.slack, r.normal[j], s.low[j], s.high[j], r.binds, s.free[j],
				s.stepping)
		}
	}
}

//fuse:columns
func land(target, y, slack, normal, low, high float64, binds, free, steps bool) float64 {
	return pick(binds && free && steps, clamp(y+slack/normal, low, high), target)
}
