package solvers

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// armijo finds the largest step 2⁻ʲ at which every need falls by a share of what
// its slope promises: rule (10) of steepest descent.
type armijo struct {
	*compass
	whole trials // every lane, in the block's own columns
	few   trials // the lanes that are still searching, packed together

	ratio, margin []float64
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

func newArmijo(c *compass) *armijo {
	states := func() batch.Columns { return batch.NewColumns(c.States, c.Capacity) }
	needs := func() batch.Columns { return batch.NewColumns(len(c.slopes), c.Capacity) }
	return &armijo{
		compass: c,
		whole:   trials{v: c.v, demand: needs(), step: c.newColumn(), open: c.newColumn()},
		few: trials{
			lanes: make([]int32, c.Capacity), x: states(), v: states(), y: states(),
			before: needs(), after: needs(), demand: needs(), step: c.newColumn(), open: c.newColumn(),
		},
		margin: c.newColumn(),
	}
}

// search takes the step in each lane that is open in a.whole.
func (a *armijo) search(ratio []float64) {
	t := a.begin(ratio)
	for halvings := 0; ; halvings++ {
		a.place(t.count, t.lanes, t.y, t.x, t.step, t.v)
		a.needs.Eval(t.count, t.lanes, t.y, batch.Jets{Value: t.after})
		a.judge(t, halvings)
		open := a.halve(t)
		// Packing costs about as much as a trial, so it waits until most are done.
		if 3*open > t.count && (open == t.count || !a.hasRows()) {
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

func (a *armijo) begin(ratio []float64) *trials {
	t := &a.whole
	t.count, t.x, t.y, t.before, t.after, a.ratio = a.Count, a.X, a.Y, a.Before, a.After, ratio
	copy(t.step, t.open[:t.count])
	if !columnsFinite(a.slopes, t.count) {
		a.shortenOverflows()
	}
	for i, slope := range a.slopes {
		demand := t.demand[i][:t.count]
		vec.Min(demand, slope, a.zero) // rounding must not license a rise
		vec.Mul(demand, demand, ratio)
	}
	return t
}

// shortenOverflows halves each direction until its slopes are in range. The
// steps that this skips demand a fall beyond the range of float64.
func (a *armijo) shortenOverflows() {
	v, weights, slopes := a.direction.V, a.direction.Weights, a.jet.Value
	for lane, outcome := range a.Outcome[:a.Count] {
		a.gradients.Get(lane, a.rows)
		a.v.Get(lane, v)
		a.weights.Get(lane, weights)
		for a.slopes.Get(lane, slopes); outcome == batch.Rejected && !vec.Finite(slopes) && vec.Finite(v); {
			vec.Scale(v, v, 0.5)
			a.setLane(lane, v, weights)
			a.slopes.Get(lane, slopes)
		}
	}
}

// judge closes the lanes whose trial passes (10), or that can go no further.
func (a *armijo) judge(t *trials, halvings int) {
	margin, test, open := a.margin[:t.count], a.test[:t.count], t.open[:t.count]
	vec.MulAdd(margin, t.step, t.demand[0], t.before[0])
	vec.Sub(margin, t.after[0], margin)
	for i := 1; i < len(t.after); i++ {
		vec.MulAdd(test, t.step, t.demand[i], t.before[i])
		vec.Sub(test, t.after[i], test)
		vec.Max(margin, margin, test)
	}
	vec.Less(test, margin, a.zero)
	vec.Select(open, test, a.zero, open)
	// A plain failure needs no more thought. A tie or a NaN does.
	if halvings < routineHalvings {
		vec.Less(test, a.zero, margin)
		vec.Less(test, test, open)
	} else {
		copy(test, open)
	}
	for _, i := range vec.Where(a.picked, test) {
		lane := laneOf(t.lanes, int(i))
		if t.step[i] == 0 || samePoint(t.x, t.y, int(i)) {
			a.Outcome[lane], open[i] = batch.Stuck, 0
		} else if a.passesOnTie(t, int(i), lane) {
			open[i] = 0
		}
	}
}

// passesOnTie decides a trial in which some need may be exactly at its limit,
// as happens when rounding hides the fall that is demanded.
func (a *armijo) passesOnTie(t *trials, i, lane int) bool {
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
func (a *armijo) slopesConfirm(t *trials, i, lane int) bool {
	v, ratio, progress := a.direction.V, a.ratio[lane], t.step[i] == 1
	t.y.Get(i, a.y)
	t.v.Get(i, v)
	a.needs.At(lane, a.y, a.jet)
	for k, slopes := range a.slopes {
		gradient := a.jet.Slope[k*len(v):][:len(v)]
		was, is := slopes[lane], qp.Dot(v, gradient)
		if !(was < -4*epsilon*qp.Norm(gradient)*qp.Norm(v) && is <= (2*ratio-1)*was) {
			return false
		}
		progress = progress || is-was >= (1-ratio)/16*math.Abs(was)
	}
	return progress
}

// halve halves the step of the open lanes, and counts them.
func (a *armijo) halve(t *trials) int {
	step, factor := t.step[:t.count], a.test[:t.count]
	vec.ScaleAdd(factor, t.open, -0.5, a.one)
	vec.Mul(step, step, factor) // which ends at zero, where taking half away would not
	return int(vec.Sum(t.open[:t.count]))
}

// pack gathers the lanes that are open in t.
func (a *armijo) pack(t *trials) *trials {
	few, whole := &a.few, &a.whole
	open := vec.Where(a.picked, t.open[:t.count])
	lanes := few.lanes[:len(open)]
	for k, i := range open {
		lanes[k] = int32(laneOf(t.lanes, int(i)))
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
	copy(few.open, a.one[:few.count])
	return few
}

// unpack returns the packed lanes' trials to the block.
func (a *armijo) unpack() {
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
func (a *armijo) conclude() {
	finite, outcomes := columnsFinite(a.After, a.Count), a.Outcome[:a.Count]
	for lane, outcome := range outcomes {
		if outcome == batch.Rejected {
			outcome = batch.Moved
			if !finite {
				outcome = a.verdictOnValues(lane)
			}
		}
		outcomes[lane] = outcome
		if outcome != batch.Moved {
			a.stay(lane, outcome)
		}
	}
}
