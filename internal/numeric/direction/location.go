// Package direction finds the steepest feasible direction for several objectives,
// in every lane of a block.
package direction

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Location is what the three gradient methods share: it evaluates the needs at
// the status quo and places trial points in the feasible set. During a step, a
// lane whose end is still open has the outcome Rejected.
type Location struct {
	*batch.Block
	F         batch.Function // the needs
	Gradients batch.Columns  // at X, all finite
	Zero, One []float64      // constant columns
	Repairer  *slope.Repairer
	Moves     *qp.BlockMoves // C − X

	// Room for one lane.
	Origin, Trial []float64 // its status quo and a trial point
	Jet           batch.Jet // its needs

	work              batch.Columns  // scratch that no function keeps
	asWritten         batch.Function // F, without a second look at slopes on the edge of the feasible set
	allOpen           []batch.Outcome
	test              []float64 // scratch for choosing lanes
	picked, breaching []int32
	repaired          []int32 // the lanes whose gradients the Repairer supplied
	anyStuck          bool    // some lane has been Stuck in this step
}

// NewLocation returns a workspace for the lanes of b.
func NewLocation(b *batch.Block, needs batch.Function) *Location {
	asWritten := needs
	needs = slope.FromInside(needs, b)
	l := &Location{
		Block: b, F: needs, asWritten: asWritten,
		Gradients: batch.NewColumns(needs.Size()*b.States, b.Capacity),
		Zero:      make([]float64, b.Capacity),
		One:       make([]float64, b.Capacity),
		Repairer:  slope.NewRepairer(needs, b),
		Moves:     qp.NewBlockMoves(b),
		work:      batch.NewColumns(5, b.Capacity),
		Origin:    make([]float64, b.States),
		Trial:     make([]float64, b.States),
		Jet:       batch.NewJet(needs.Size(), b.States, false),
		allOpen:   slices.Repeat([]batch.Outcome{batch.Rejected}, b.Capacity),
		test:      make([]float64, b.Capacity),
		picked:    make([]int32, b.Capacity),
		breaching: make([]int32, b.Capacity),
		repaired:  make([]int32, 0, b.Capacity),
	}
	vec.Fill(l.One, 1)
	return l
}

// NewColumn allocates one number for each lane.
func (l *Location) NewColumn() []float64 { return make([]float64, l.Capacity) }

// HasRows reports that there are linear constraints.
func (l *Location) HasRows() bool { return len(l.Region.Equal) > 0 }

// Evaluate opens every lane, and sets Before, the gradients and Moves.
func (l *Location) Evaluate() {
	l.F.Eval(l.Count, nil, l.X, batch.Jets{Value: l.Before, Slope: l.Gradients})
	l.Moves.Locate()
	outcomes := l.Outcome[:l.Count]
	copy(outcomes, l.allOpen)
	l.repaired, l.anyStuck = l.repaired[:0], false
	if l.Before.Finite(l.Count) && l.Gradients.Finite(l.Count) {
		return
	}
	for lane := range outcomes {
		l.X.Get(lane, l.Origin)
		l.Before.Get(lane, l.Jet.Value)
		l.Gradients.Get(lane, l.Jet.Slope)
		steep := !vec.Finite(l.Jet.Slope)
		if !l.Repairer.Repair(lane, l.Origin, l.Jet) {
			outcomes[lane] = batch.Undefined
			clear(l.Jet.Slope)
		} else if steep {
			l.repaired = append(l.repaired, int32(lane))
		}
		l.Gradients.Set(lane, l.Jet.Slope)
	}
}

// LanesFailing lists the lanes in which passed is 0, until the next call.
func (l *Location) LanesFailing(passed []float64) []int32 {
	failed := l.test[:len(passed)]
	// failed = 1 − passed
	vec.SubFrom(failed, passed, 1)
	return vec.Where(l.picked, failed)
}

// LanesInDoubt lists the lanes in which doubt is above zero or NaN, until the next call.
func (l *Location) LanesInDoubt(doubt []float64) []int32 {
	failed := l.test[:len(doubt)]
	if andInDoubtColumns(failed, l.One, doubt) == 0 {
		return nil
	}
	return vec.Where(l.picked, failed)
}

// Place sets the first count points of y to x + t·v, which is feasible but for
// rounding, and takes that rounding away. Point i belongs to lane lanes[i], or
// to lane i if lanes is nil.
func (l *Location) Place(count int, lanes []int32, y, x batch.Columns, t []float64, v batch.Columns) {
	for j := range y {
		vec.MulAdd(y[j][:count], t, v[j], x[j])
		if l.Region.Bounded {
			l.landOnBounds(y[j][:count], x[j], lanes, j)
		}
	}
	if !l.HasRows() && l.Region.Project == nil {
		return
	}
	mayBreach := l.One[:count]
	if l.Region.Project == nil {
		mayBreach = l.work[0][:count]
		l.Moves.Rows.MarkBreaches(mayBreach, lanes, y)
	}
	for _, point := range vec.Where(l.breaching, mayBreach) {
		i := int(point)
		y.Get(i, l.Trial)
		l.Repairer.Project(batch.LaneOf(lanes, i), l.Trial)
		y.Set(i, l.Trial)
	}
}

// landOnBounds puts state j of y on a bound that it passed, or missed only by the
// rounding of its move from x.
func (l *Location) landOnBounds(y, x []float64, lanes []int32, j int) {
	count := len(y)
	lower, upper := l.Region.Lower[j], l.Region.Upper[j]
	if lanes != nil {
		lower, upper = l.work[2][:count], l.work[3][:count]
		vec.Gather(lower, l.Region.Lower[j], lanes)
		vec.Gather(upper, l.Region.Upper[j], lanes)
	}
	landColumns(y, y, x, lower, upper)
}

// moveRounding is 4ε, the share of a move that rounding may have cost it.
const moveRounding = 0x1p-50

//fuse:columns
func land(y, x, lower, upper float64) float64 {
	rounding := moveRounding * abs(y-x)
	y = pick(y+rounding >= upper, upper, y)
	return pick(y-rounding <= lower, lower, y)
}

// MarkStuck ends a lane as Stuck.
func (l *Location) MarkStuck(lane int) { l.Outcome[lane], l.anyStuck = batch.Stuck, true }

// Stay ends a lane where it began.
func (l *Location) Stay(lane int, outcome batch.Outcome) {
	l.Outcome[lane] = outcome
	for j, x := range l.X {
		l.Y[j][lane] = x[lane]
	}
	for i, before := range l.Before {
		l.After[i][lane] = before[lane]
	}
}

// StayAll ends every lane where it began.
func (l *Location) StayAll() {
	for j, x := range l.X {
		copy(l.Y[j], x[:l.Count])
	}
	for i, before := range l.Before {
		copy(l.After[i], before[:l.Count])
	}
}

// OutcomeOfValues is Rejected if a need of the lane's trial is NaN or +Inf,
// else Unbounded if one is −Inf, else Moved.
func (l *Location) OutcomeOfValues(lane int) batch.Outcome {
	outcome := batch.Moved
	for _, after := range l.After {
		if !(after[lane] <= math.MaxFloat64) {
			return batch.Rejected
		} else if math.IsInf(after[lane], -1) {
			outcome = batch.Unbounded
		}
	}
	return outcome
}
