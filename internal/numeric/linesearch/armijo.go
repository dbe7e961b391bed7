// Package linesearch finds the length of a step in every lane of a block.
package linesearch

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

//go:generate go run ../../tools/kernels/fuse

// Armijo finds the largest step 2⁻ʲ at which every need falls by a share of what
// its slope promises: rule (10) of steepest descent.
type Armijo struct {
	*direction.Finder
	whole trials // every lane, in the block's own columns
	few   trials // the lanes that are still searching, packed together

	ratio        []float64
	passes, mask []float64 // scratch
	picked       []int32
}

// trials is the state of a line search in some lanes. A lane that is done keeps
// its step, so trying it again changes nothing.
type trials struct {
	count         int
	lanes         []int32 // nil for all
	x, v, y       batch.Columns
	before, after batch.Columns
	demand        batch.Columns // β⟨∇Fᵢ, v⟩
	step, open    []float64
}

// routineHalvings is how often a step is halved before anyone checks whether it
// still leaves x.
const routineHalvings = 12

// NewArmijo returns a workspace for the directions of f.
func NewArmijo(f *direction.Finder) *Armijo {
	states := func() batch.Columns { return batch.NewColumns(f.States, f.Capacity) }
	needs := func() batch.Columns { return batch.NewColumns(len(f.Slopes), f.Capacity) }
	return &Armijo{
		Finder: f,
		whole:  trials{v: f.V, demand: needs(), step: f.NewColumn(), open: f.NewColumn()},
		few: trials{
			lanes: make([]int32, f.Capacity), x: states(), v: states(), y: states(),
			before: needs(), after: needs(), demand: needs(), step: f.NewColumn(), open: f.NewColumn(),
		},
		passes: f.NewColumn(), mask: f.NewColumn(), picked: make([]int32, f.Capacity),
	}
}

// Open is 1 in the lanes that are to search, and 0 in the others. The caller fills it.
func (a *Armijo) Open() []float64 { return a.whole.open }

// Steps holds the step that each lane took.
func (a *Armijo) Steps() []float64 { return a.whole.step }

// Search takes the step in each open lane, and gives every lane its outcome.
func (a *Armijo) Search(ratio []float64) {
	t := a.begin(ratio)
	for halvings := 0; ; halvings++ {
		a.Place(t.count, t.lanes, t.y, t.x, t.step, t.v)
		a.F.Eval(t.count, t.lanes, t.y, batch.Jets{Value: t.after})
		a.closePassed(t, halvings)
		open := halveColumns(t.step[:t.count], t.open, t.step, t.open)
		// Packing costs about as much as a trial, so it waits until most are done.
		if 3*open > t.count && (open == t.count || !a.HasRows()) {
			continue
		}
		if t == &a.few {
			a.unpack()
		}
		if open == 0 {
			break
		}
		t = a.pack(t)
	}
	a.conclude()
}

func (a *Armijo) begin(ratio []float64) *trials {
	t := &a.whole
	t.count, t.x, t.y, t.before, t.after, a.ratio = a.Count, a.X, a.Y, a.Before, a.After, ratio
	copy(t.step, t.open[:t.count])
	if !a.Slopes.Finite(t.count) {
		a.shortenOverflows()
	}
	for i, slope := range a.Slopes {
		demandOfColumns(t.demand[i][:t.count], slope, ratio)
	}
	return t
}

// demandOf is β⟨∇Fᵢ, v⟩. It is never above zero, for rounding must not license a rise.
//
//fuse:columns
func demandOf(slope, ratio float64) float64 { return pick(slope > 0, 0, slope) * ratio }

// shortenOverflows halves each direction until its slopes are in range. The
// steps that this skips demand a fall beyond the range of float64.
func (a *Armijo) shortenOverflows() {
	v, weights, slopes := a.Program.V, a.Program.Weights, a.Jet.Value
	for lane, outcome := range a.Outcome[:a.Count] {
		a.Gradients.Get(lane, a.Rows)
		a.V.Get(lane, v)
		a.Weights.Get(lane, weights)
		a.Slopes.Get(lane, slopes)
		for outcome == batch.Rejected && !vec.Finite(slopes) && vec.Finite(v) {
			vec.Scale(v, v, 0.5)
			a.SetLane(lane, v, weights)
			a.Slopes.Get(lane, slopes)
		}
	}
}

// closePassed closes the lanes whose trial passes (10), or that can go no further.
func (a *Armijo) closePassed(t *trials, halvings int) {
	passes, fails, open := a.passes[:t.count], a.mask[:t.count], t.open[:t.count]
	// The last pass takes two needs, or the only one twice.
	passed, failed, last := a.One, a.Zero, len(t.after)-1
	other := max(last-1, 0)
	for i, after := range t.after[:other] {
		testNeedColumns(passes, fails, after, t.before[i], t.step, t.demand[i], passed, failed)
		passed, failed = passes, fails
	}
	doubtful := a.mask[:t.count]
	doubts := closeTrialColumns(open, doubtful, t.after[other], t.before[other], t.demand[other],
		t.after[last], t.before[last], t.demand[last], t.step, open, passed, failed)
	if halvings >= routineHalvings {
		doubtful = open
	} else if doubts == 0 {
		return
	}
	for _, i := range vec.Where(a.picked, doubtful) {
		lane := batch.LaneOf(t.lanes, int(i))
		if t.step[i] == 0 || t.x.SameAt(int(i), t.y) {
			a.MarkStuck(lane)
			open[i] = 0
		} else if a.passesOnTie(t, int(i), lane) {
			open[i] = 0
		}
	}
}

// testNeed is (10) for one more need. A trial passes if every need is below its limit, and fails if any is above.
//
//fuse:columns
func testNeed(after, before, step, demand float64, passed, failed bool) (passes, fails bool) {
	limit := step*demand + before
	return passed && after < limit, failed || after > limit
}

// closeTrial is testNeed for two more needs. A plain failure needs no more thought. A tie or a NaN is doubtful.
//
//fuse:columns
func closeTrial(after0, before0, demand0, after1, before1, demand1, step float64, open, passed, failed bool,
) (isOpen, isDoubtful bool) {
	passed, failed = testNeed(after0, before0, step, demand0, passed, failed)
	passed, failed = testNeed(after1, before1, step, demand1, passed, failed)
	isOpen = open && !passed
	return isOpen, isOpen && !failed
}

// passesOnTie decides a trial in which some need may be exactly at its limit,
// as happens when rounding hides the fall that is demanded.
func (a *Armijo) passesOnTie(t *trials, i, lane int) bool {
	fell := false
	for k, after := range t.after {
		if !(after[i] <= float64(t.step[i]*t.demand[k][i])+t.before[k][i]) {
			return false
		}
		fell = fell || after[i] < t.before[k][i]
	}
	return fell || a.slopesConfirm(t, i, lane)
}

// slopesConfirm decides a trial at which no need has changed in its last digit.
// By the trapezoid rule, (10) holds if each slope at y is at most 2β − 1 times
// that at x. A shortened step must also have flattened some slope appreciably,
// or it would be no progress.
func (a *Armijo) slopesConfirm(t *trials, i, lane int) bool {
	v, ratio, progress := a.Program.V, a.ratio[lane], t.step[i] == 1
	t.y.Get(i, a.Trial)
	t.v.Get(i, v)
	a.F.At(lane, a.Trial, a.Jet)
	for k, slopes := range a.Slopes {
		gradient := a.Jet.Slope[k*len(v):][:len(v)]
		was, is := slopes[lane], qp.Dot(v, gradient)
		if !(was < -4*vec.Epsilon*qp.Norm(gradient)*qp.Norm(v) && is <= (2*ratio-1)*was) {
			return false
		}
		progress = progress || is-was >= (1-ratio)/16*math.Abs(was)
	}
	return progress
}

// halve halves the step of an open lane. It ends at zero, where taking half away would not.
//
//fuse:columns
func halve(step float64, open bool) (next float64, isOpen bool) {
	return pick(open, 0.5*step, step), open
}

// pack gathers the lanes that are open in t.
func (a *Armijo) pack(t *trials) *trials {
	few, whole := &a.few, &a.whole
	open := vec.Where(a.picked, t.open[:t.count])
	lanes := few.lanes[:len(open)]
	for k, i := range open {
		lanes[k] = int32(batch.LaneOf(t.lanes, int(i)))
	}
	few.count, few.lanes = len(lanes), lanes
	gather := func(dst, src batch.Columns) {
		for j := range dst {
			vec.Gather(dst[j][:few.count], src[j], few.lanes)
		}
	}
	gather(few.x, whole.x)
	gather(few.v, whole.v)
	gather(few.before, whole.before)
	gather(few.demand, whole.demand)
	vec.Fill(few.step[:few.count], t.step[open[0]])
	copy(few.open, a.One[:few.count])
	return few
}

// unpack returns the packed lanes' trials to the block.
func (a *Armijo) unpack() {
	few := &a.few
	vec.Scatter(a.whole.step, few.step, few.lanes)
	for j, y := range few.y {
		vec.Scatter(a.Y[j], y, few.lanes)
	}
	for i, after := range few.after {
		vec.Scatter(a.After[i], after, few.lanes)
	}
}

// conclude gives every lane its outcome.
func (a *Armijo) conclude() {
	finite, outcomes := a.After.Finite(a.Count), a.Outcome[:a.Count]
	if finite && a.CountOf(batch.Rejected) == a.Count {
		clear(outcomes) // Moved is zero
		return
	}
	for lane, outcome := range outcomes {
		if outcome == batch.Rejected && finite {
			outcomes[lane] = batch.Moved
			continue
		}
		if outcome == batch.Rejected {
			outcome = a.OutcomeOfValues(lane)
		}
		outcomes[lane] = outcome
		if outcome != batch.Moved {
			a.Stay(lane, outcome)
		}
	}
}
