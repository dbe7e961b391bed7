package sqp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// These are vec.Epsilon and math.MaxFloat64. The generator reads only this package's own constants.
const epsilon, largest = 0x1p-52, 0x1p1023 * (2 - 0x1p-52)

// workspace owns columns, and keeps each as long as the number of lanes in use.
type workspace struct {
	capacity, count int
	all             []*[]float64
	carried         []*[]float64 // those that last from round to round

	zero, one, infinity []float64
	scratch             batch.Columns // no function keeps anything here across a call of another that uses it
}

func newWorkspace(capacity int) *workspace {
	w := &workspace{capacity: capacity, count: capacity}
	w.add(&w.zero, &w.one, &w.infinity)
	vec.Fill(w.infinity, math.Inf(1))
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
func andNot(dst, a, b []float64) { vec.Less(dst, b, a) }
func or(dst, a, b []float64)     { eitherColumns(dst, a, b) }

// require clears a mask wherever low ≤ high fails, as it does for NaN.
func require(mask, low, high []float64) { andAtMostColumns(mask, mask, low, high) }

//fuse:columns
func either(a, b bool) bool { return a || b }

//fuse:columns
func andAtMost(mask bool, low, high float64) bool { return mask && low <= high }

//fuse:columns
func andFinite(mask bool, value float64) bool { return mask && isFinite(value) }

//fuse:columns
func addSize(sum, term float64) float64 { return sum + abs(term) }

//fuse:columns
func addSizeOfProduct(sum, a, b float64) float64 { return sum + abs(a*b) }

func isFinite(value float64) bool { return abs(value) <= largest }

func clamp(value, low, high float64) float64 {
	return pick(value < low, low, pick(value > high, high, value))
}

func copyColumns(to, from batch.Columns) {
	for j, column := range to {
		copy(column, from[j])
	}
}

// sumSizes sets dst to Σ|column|.
func sumSizes(dst []float64, columns batch.Columns) {
	vec.Abs(dst, columns[0])
	for _, column := range columns[1:] {
		addSizeColumns(dst, dst, column)
	}
}
