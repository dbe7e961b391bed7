package batch

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// FarBelow is a quick test. If it holds, every number in the first count lanes is smaller than limit in size.
func (c Columns) FarBelow(limit float64, count int) bool {
	for k, last := 0, len(c)-1; k <= last; k += 4 {
		if !(vec.SumSizes(c[k][:count], c[min(k+1, last)], c[min(k+2, last)], c[min(k+3, last)]) < limit) {
			return false
		}
	}
	return true
}

// Finite reports that the first count lanes hold only finite numbers.
func (c Columns) Finite(count int) bool {
	if len(c) > 2 && c.FarBelow(math.MaxFloat64, count) {
		return true
	}
	for _, column := range c {
		if !vec.Finite(column[:count]) {
			return false
		}
	}
	return true
}

// SameAt reports that a lane holds the same numbers in c and in other.
func (c Columns) SameAt(lane int, other Columns) bool {
	for j := range c {
		if c[j][lane] != other[j][lane] {
			return false
		}
	}
	return true
}

// Largest sets dst to the largest of the columns.
func Largest(dst []float64, columns Columns) {
	vec.Max(dst, columns[0], columns[len(columns)-1])
	for i := 1; i < len(columns)-1; i++ {
		vec.Max(dst, dst, columns[i])
	}
}

// LaneOf is the lane to which point i belongs, as in [Function.Eval].
func LaneOf(lanes []int32, i int) int {
	if lanes == nil {
		return i
	}
	return int(lanes[i])
}

// Gather copies some lanes of from to the first lanes of c. Nil lanes means the first count.
func (c Columns) Gather(from Columns, lanes []int32, count int) {
	for k, column := range from {
		Gather(c[k][:count], column, lanes)
	}
}

// Scatter undoes [Columns.Gather]: it copies the first lanes of from to some lanes of c.
func (c Columns) Scatter(from Columns, lanes []int32, count int) {
	for k, column := range from {
		Scatter(c[k], column[:count], lanes)
	}
}

// Gather fills dst from some lanes of a column, or from the first ones if lanes is nil.
func Gather(dst, column []float64, lanes []int32) {
	if lanes == nil {
		copy(dst, column)
	} else {
		vec.Gather(dst, column, lanes)
	}
}

// Scatter stores values in some lanes of a column, or in the first ones if lanes is nil.
func Scatter(column, values []float64, lanes []int32) {
	if lanes == nil {
		copy(column, values)
	} else {
		vec.Scatter(column, values, lanes)
	}
}

// MarkShortfalls marks and counts the lanes in which motivation is not at least ratio·resistance.
func MarkShortfalls(dst, motivation, ratio, resistance []float64) int {
	return fallsShortColumns(dst, motivation, ratio, resistance)
}

//fuse:columns
func fallsShort(motivation, ratio, resistance float64) bool { return !(ratio*resistance <= motivation) }

// Widen raises each of the first count sizes in c to that of the number in x.
func (c Columns) Widen(x Columns, count int) {
	for j, size := range c {
		widenColumns(size[:count], size, x[j])
	}
}

//fuse:columns
func widen(size, x float64) float64 { return pick(abs(x) > size, abs(x), size) }
