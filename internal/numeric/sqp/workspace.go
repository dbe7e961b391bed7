package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// workspace owns columns, and keeps each as long as the number of lanes in use.
type workspace struct {
	capacity, count int
	all             []*[]float64
	carried         []*[]float64 // those that last from round to round

	zero, one []float64
	scratch   batch.Columns // no function keeps anything here across a call of another that uses it
}

func newWorkspace(capacity int) *workspace {
	w := &workspace{capacity: capacity, count: capacity}
	w.add(&w.zero, &w.one)
	w.scratch = w.columns(6)
	vec.Fill(w.one, 1)
	return w
}

// add allocates columns that each round fills anew.
func (w *workspace) add(columns ...*[]float64) {
	for _, column := range columns {
		*column = make([]float64, w.capacity)
	}
	w.all = append(w.all, columns...)
}

// carry allocates columns whose values follow their lanes when the block is packed.
func (w *workspace) carry(columns ...*[]float64) {
	w.add(columns...)
	w.carried = append(w.carried, columns...)
}

func (w *workspace) columns(count int) batch.Columns        { return allocate(count, w.add) }
func (w *workspace) carriedColumns(count int) batch.Columns { return allocate(count, w.carry) }

func allocate(count int, add func(...*[]float64)) batch.Columns {
	columns := make(batch.Columns, count)
	for i := range columns {
		add(&columns[i])
	}
	return columns
}

func (w *workspace) resize(count int) {
	if count == w.count {
		return
	}
	w.count = count
	for _, column := range w.all {
		*column = (*column)[:count]
	}
}

// pack keeps only the given lanes, which ascend.
func (w *workspace) pack(lanes []int32) {
	for _, column := range w.carried {
		vec.Gather((*column)[:len(lanes)], *column, lanes)
	}
	w.resize(len(lanes))
}

// A mask is a column of 1 and 0. These are its operations.

func some(mask []float64) bool   { return vec.Sum(mask) != 0 }
func and(dst, a, b []float64)    { vec.Mul(dst, a, b) }
func or(dst, a, b []float64)     { vec.Max(dst, a, b) }
func andNot(dst, a, b []float64) { vec.Less(dst, b, a) }

// require clears a mask wherever low ≤ high fails, as it does for NaN. It overwrites low.
func require(mask, low, high []float64) {
	vec.LessEqual(low, low, high)
	and(mask, mask, low)
}

func copyColumns(to, from batch.Columns) {
	for j, column := range to {
		copy(column, from[j])
	}
}

// sumSizes sets dst to Σ|column|. It overwrites term.
func sumSizes(dst, term []float64, columns batch.Columns) {
	vec.Abs(dst, columns[0])
	for _, column := range columns[1:] {
		vec.Abs(term, column)
		vec.Add(dst, dst, term)
	}
}
