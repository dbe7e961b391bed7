package solvers

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// walker is what the three gradient methods share: it evaluates the needs at
// the status quo and places trial points in the feasible set. During a step, a
// lane whose end is still open has the outcome Rejected.
type walker struct {
	*batch.Block
	needs     batch.Function
	gradients batch.Columns // at X, all finite
	zero, one []float64     // constant columns
	allOpen   []batch.Outcome
	test      []float64 // scratch for choosing lanes
	picked    []int32

	mender *slopeMender
	mended []int32   // the lanes whose gradients it supplied
	x, y   []float64 // one lane's status quo and trial
	jet    batch.Jet // one lane's needs
}

func newWalker(b *batch.Block, needs batch.Function) *walker {
	w := &walker{
		Block: b, needs: needs,
		gradients: batch.NewColumns(needs.Size()*b.States, b.Capacity),
		zero:      make([]float64, b.Capacity),
		one:       make([]float64, b.Capacity),
		allOpen:   slices.Repeat([]batch.Outcome{batch.Rejected}, b.Capacity),
		test:      make([]float64, b.Capacity),
		picked:    make([]int32, b.Capacity),
		mender:    newSlopeMender(needs, b),
		mended:    make([]int32, 0, b.Capacity),
		x:         make([]float64, b.States),
		y:         make([]float64, b.States),
		jet:       newJet(needs.Size(), b.States, false),
	}
	vec.Fill(w.one, 1)
	return w
}

func (w *walker) newColumn() []float64 { return make([]float64, w.Capacity) }

// hasRows reports that there are linear constraints.
func (w *walker) hasRows() bool { return len(w.Region.Equal) > 0 }

// survey opens every lane, and sets Before and the gradients.
func (w *walker) survey() {
	w.needs.Eval(w.Count, nil, w.X, batch.Jets{Value: w.Before, Slope: w.gradients})
	outcomes := w.Outcome[:w.Count]
	copy(outcomes, w.allOpen)
	w.mended = w.mended[:0]
	if columnsFinite(w.Before, w.Count) && columnsFinite(w.gradients, w.Count) {
		return
	}
	for lane := range outcomes {
		w.X.Get(lane, w.x)
		w.Before.Get(lane, w.jet.Value)
		w.gradients.Get(lane, w.jet.Slope)
		if steep := !vec.Finite(w.jet.Slope); !w.mender.mend(lane, w.x, w.jet) {
			outcomes[lane] = batch.Undefined
			clear(w.jet.Slope)
		} else if steep {
			w.mended = append(w.mended, int32(lane))
		}
		w.gradients.Set(lane, w.jet.Slope)
	}
}

// closeCritical ends the lanes whose criticality is within tolerance, and sets
// open to 1 for the lanes that remain and to 0 for the others.
func (w *walker) closeCritical(open []float64) {
	open = open[:w.Count]
	vec.Less(open, w.Tolerance, w.Criticality)
	for _, lane := range w.lanesFailing(open) {
		if w.Outcome[lane] == batch.Rejected {
			w.Outcome[lane] = batch.Critical
		} else {
			w.Criticality[lane] = math.NaN() // a lane that has failed has no direction
		}
	}
}

// lanesFailing lists the lanes in which passed is 0, until the next call.
func (w *walker) lanesFailing(passed []float64) []int32 {
	failed := w.test[:len(passed)]
	vec.SubFrom(failed, passed, 1)
	return vec.Where(w.picked, failed)
}

// place sets the first count points of y to x + t·v, which is feasible but for
// rounding, and takes that rounding away. Point i belongs to lane lanes[i], or
// to lane i if lanes is nil.
func (w *walker) place(count int, lanes []int32, y, x batch.Columns, t []float64, v batch.Columns) {
	for j := range y {
		vec.MulAdd(y[j][:count], t, v[j], x[j])
		if w.Region.Bounded {
			landOnBounds(y[j][:count], x[j], lanes, w.Region.Lower[j], w.Region.Upper[j])
		}
	}
	if !w.hasRows() && w.Region.Project == nil {
		return
	}
	for i := range count {
		y.Get(i, w.y)
		w.mender.project(laneOf(lanes, i), w.y)
		y.Set(i, w.y)
	}
}

// landOnBounds puts y on a bound that it passed, or missed only by the rounding
// of its move from x.
func landOnBounds(y, x []float64, lanes []int32, lower, upper []float64) {
	x = x[:len(y)]
	for i, to := range y {
		lane, rounding := laneOf(lanes, i), float64(4*epsilon*math.Abs(to-x[i]))
		if to-rounding <= lower[lane] {
			y[i] = lower[lane]
		} else if to+rounding >= upper[lane] {
			y[i] = upper[lane]
		}
	}
}

func laneOf(lanes []int32, i int) int {
	if lanes == nil {
		return i
	}
	return int(lanes[i])
}

// overstep raises dst above zero, or to NaN, in the lanes where X + d may break
// a bound or a row.
func (w *walker) overstep(dst []float64, d batch.Columns) {
	region, part := &w.Region, w.test[:len(dst)]
	for j := 0; region.Bounded && j < w.States; j++ {
		vec.Sub(part, region.Lower[j], w.X[j])
		vec.Sub(part, part, d[j])
		vec.Max(dst, dst, part)
		vec.Sub(part, w.X[j], region.Upper[j])
		vec.Add(part, part, d[j])
		vec.Max(dst, dst, part)
	}
	for r, equal := range region.Equal {
		if equal {
			copy(dst, w.one)
			return
		}
		row := region.Coefficients[r*w.States:][:w.States]
		dotColumns(part, row, w.X)
		vec.Sub(part, part, region.Limits[r])
		for j, a := range row {
			vec.MulAdd(part, a, d[j], part)
		}
		vec.Max(dst, dst, part)
	}
}

// stay ends a lane where it began.
func (w *walker) stay(lane int, outcome batch.Outcome) {
	w.Outcome[lane] = outcome
	for j, x := range w.X {
		w.Y[j][lane] = x[lane]
	}
	for i, before := range w.Before {
		w.After[i][lane] = before[lane]
	}
}

// stayAll ends every lane where it began.
func (w *walker) stayAll() {
	for j, x := range w.X {
		copy(w.Y[j], x[:w.Count])
	}
	for i, before := range w.Before {
		copy(w.After[i], before[:w.Count])
	}
}

// verdictOnValues is Rejected if a need of the lane's trial is NaN or +Inf,
// else Unbounded if one is −Inf, else Moved.
func (w *walker) verdictOnValues(lane int) batch.Outcome {
	outcome := batch.Moved
	for _, after := range w.After {
		if !(after[lane] <= math.MaxFloat64) {
			return batch.Rejected
		} else if math.IsInf(after[lane], -1) {
			outcome = batch.Unbounded
		}
	}
	return outcome
}

// samePoint reports that point i is the same in a and b.
func samePoint(a, b batch.Columns, i int) bool {
	for j := range a {
		if a[j][i] != b[j][i] {
			return false
		}
	}
	return true
}

func columnsFinite(columns batch.Columns, count int) bool {
	for _, column := range columns {
		if !vec.Finite(column[:count]) {
			return false
		}
	}
	return true
}

// dotColumns sets dst to Σⱼ a[j]·b[j], over the columns of a.
func dotColumns(dst []float64, a, b batch.Columns) {
	vec.Mul(dst, a[0], b[0])
	for j := 1; j < len(a); j++ {
		vec.MulAdd(dst, a[j], b[j], dst)
	}
}

// maxColumns sets dst to the largest of the columns.
func maxColumns(dst []float64, columns batch.Columns) {
	vec.Max(dst, columns[0], columns[len(columns)-1])
	for i := 1; i < len(columns)-1; i++ {
		vec.Max(dst, dst, columns[i])
	}
}
