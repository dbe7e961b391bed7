package slope

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// screen finds, for whole columns, the few points on the boundary whose slopes differ just inside.
type screen struct {
	rows          *qp.RowTest
	point, normal batch.Columns
	jets          batch.Jets
	onBoundary    []float64 // a mask, but for its size
	zero, one     []float64
	scratch       batch.Columns
	suspects      []int32
}

func newScreen(b *batch.Block, outputs int) *screen {
	columns := func(count int) batch.Columns { return batch.NewColumns(count, b.Capacity) }
	own := columns(8)
	vec.Fill(own[2], 1)
	return &screen{
		rows: qp.NewRowTest(b), point: columns(b.States), normal: columns(b.States),
		jets:       batch.Jets{Value: columns(outputs), Slope: columns(outputs * b.States)},
		onBoundary: own[0], zero: own[1], one: own[2], scratch: own[3:], suspects: make([]int32, b.Capacity),
	}
}

// suspects lists the points at which [inside.correct] may replace a slope.
func (f *inside) suspects(count int, lanes []int32, x, slopes batch.Columns) []int32 {
	s := f.screen
	onBoundary := s.onBoundary[:count]
	clear(onBoundary)
	s.point.Gather(x, nil, count)
	for r, equal := range f.region.Equal {
		if !equal {
			s.leaveRow(f.region, r, count, lanes, x)
		}
	}
	for j := 0; f.region.Bounded && j < len(x); j++ {
		s.leaveBounds(f.region, j, lanes, x[j][:count])
	}
	if vec.Sum(onBoundary) == 0 {
		return nil
	}
	f.Function.Eval(count, lanes, s.point, s.jets)
	// jump = onBoundary and, for some slope, not |near − own| ≤ slopeJump·|own|
	jump, change, size := s.scratch[0][:count], s.scratch[1][:count], s.scratch[2][:count]
	clear(jump)
	for k, own := range slopes {
		vec.Sub(change, s.jets.Slope[k], own)
		vec.Abs(change, change)
		vec.Abs(size, own)
		vec.ScaleAdd(change, size, -slopeJump, change)
		vec.Max(jump, jump, change)
	}
	vec.Select(jump, onBoundary, jump, s.zero)
	return vec.Where(s.suspects, jump)
}

// leaveRow moves the points that are on a row just inside it.
func (s *screen) leaveRow(region *batch.Region, row, count int, lanes []int32, x batch.Columns) {
	isOn, length, move := s.scratch[0][:count], s.scratch[1][:count], s.scratch[2][:count]
	// isOn = excess + justInside·size ≥ 0
	s.rows.Measure(row, count, lanes, x)
	vec.ScaleAdd(isOn, s.rows.Size, justInside, s.rows.Excess)
	vec.LessEqual(isOn, s.zero, isOn)
	if vec.Sum(isOn) == 0 {
		return
	}
	vec.Add(s.onBoundary[:count], s.onBoundary, isOn)
	// point −= justInside·max(size/‖row‖, 1)·row/‖row‖
	s.normal.Gather(region.Coefficients[row*len(x):][:len(x)], lanes, count)
	batch.Dot(length, s.normal, s.normal)
	vec.Sqrt(length, length)
	vec.Div(move, s.rows.Size, length)
	vec.Max(move, move, s.one)
	vec.Div(move, move, length)
	vec.Scale(move, move, justInside)
	vec.Select(move, isOn, move, s.zero)
	for j, point := range s.point {
		vec.MulSub(point[:count], move, s.normal[j], point)
	}
}

// leaveBounds moves state j of the points that are on one of its bounds just inside it, and keeps all within them.
func (s *screen) leaveBounds(region *batch.Region, j int, lanes []int32, x []float64) {
	count := len(x)
	lower, upper, point := s.scratch[0][:count], s.scratch[1][:count], s.point[j][:count]
	way, isOn, move := s.scratch[2][:count], s.scratch[3][:count], s.scratch[4][:count]
	batch.Gather(lower, region.Lower[j], lanes)
	batch.Gather(upper, region.Upper[j], lanes)
	// way = 1 on the lower bound, −1 on the upper, and 0 on both or neither
	vec.Equal(way, x, lower)
	vec.Equal(isOn, x, upper)
	vec.Sub(way, way, isOn)
	vec.MulAdd(s.onBoundary[:count], way, way, s.onBoundary)
	// point = min(max(point, lower), upper) + way·justInside·max(|x|, 1)
	vec.Max(point, point, lower)
	vec.Min(point, point, upper)
	vec.Abs(move, x)
	vec.Max(move, move, s.one)
	vec.Mul(move, move, way)
	vec.ScaleAdd(point, move, justInside, point)
}
