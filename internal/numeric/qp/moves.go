package qp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

//go:generate go run ../../tools/kernels/fuse

// BlockMoves is C − x in every lane of a block. It allows for rounding as [Direction] does.
type BlockMoves struct {
	*batch.Block
	// Room is how far each row, then each lower bound, then each upper bound is
	// from binding. That to the bounds is set only if the region is Bounded.
	Room batch.Columns
	Rows *RowTest

	rowRoom, below, above batch.Columns // the parts of Room
	zero, infinity        []float64
	scratch               batch.Columns
}

// NewBlockMoves returns a workspace for the lanes of b.
func NewBlockMoves(b *batch.Block) *BlockMoves {
	n, rows := b.States, len(b.Region.Equal)
	room, scratch := batch.NewColumns(rows+2*n, b.Capacity), batch.NewColumns(6, b.Capacity)
	vec.Fill(scratch[1], math.Inf(1))
	return &BlockMoves{
		Block: b, Rows: NewRowTest(b), Room: room, rowRoom: room[:rows], below: room[rows : rows+n],
		above: room[rows+n:],
		zero:  scratch[0], infinity: scratch[1], scratch: scratch[2:],
	}
}

func (m *BlockMoves) row(r int) batch.Columns { return m.Region.Coefficients[r*m.States:][:m.States] }

// Locate sets Room for the block's status quo.
func (m *BlockMoves) Locate() {
	for r, equal := range m.Region.Equal {
		if equal {
			continue // it has none
		}
		// room = limit − ⟨row, x⟩, or 0 if that is less than its rounding
		room, isOn := m.rowRoom[r][:m.Count], m.scratch[0][:m.Count]
		m.Rows.Measure(r, m.Count, nil, m.X)
		vec.SubFrom(room, m.Rows.Excess, 0)
		vec.Scale(isOn, m.Rows.Size, RowRounding)
		vec.Less(isOn, room, isOn)
		vec.Select(room, isOn, m.zero, room)
	}
	for j := 0; m.Region.Bounded && j < m.States; j++ {
		roomToBoundsColumns(m.below[j][:m.Count], m.above[j], m.X[j], m.Region.Lower[j], m.Region.Upper[j])
	}
}

//fuse:columns
func roomToBounds(x, lower, upper float64) (below, above float64) {
	return pick(x <= lower, 0, x-lower), pick(x >= upper, 0, upper-x)
}

// Clamp cuts each move off at the bounds.
func (m *BlockMoves) Clamp(moves batch.Columns) {
	for j := 0; m.Region.Bounded && j < m.States; j++ {
		cutOffColumns(moves[j][:m.Count], moves[j], m.below[j], m.above[j])
	}
}

//fuse:columns
func cutOff(v, below, above float64) float64 {
	return pick(v > above, above, pick(v < -below, 0-below, v))
}

// MarkOutOfBounds raises dst above zero, or to NaN, in the lanes where a move breaks a bound.
func (m *BlockMoves) MarkOutOfBounds(dst []float64, moves batch.Columns) {
	for j := 0; m.Region.Bounded && j < m.States; j++ {
		orOutOfBoundsColumns(dst, dst, moves[j], m.below[j], m.above[j])
	}
}

//fuse:columns
func orOutOfBounds(doubt, v, below, above float64) float64 {
	return larger(larger(doubt, -v-below), v-above)
}

// larger is max(a, b), for the functions that are fused.
func larger(a, b float64) float64 { return pick(a > b || a != a, a, b) } //nolint:gocritic // a is NaN

// Reach is [Direction.Reach] for every lane's move, whose length is given.
func (m *BlockMoves) Reach(dst []float64, moves batch.Columns, length []float64) {
	rate, least, blocks := m.scratch[0][:m.Count], m.scratch[1][:m.Count], m.scratch[2][:m.Count]
	// dst = min(dst, room/rate) where rate > least
	stopAt := func(room, least []float64) {
		vec.Less(blocks, least, rate)
		vec.Div(rate, room, rate)
		vec.Select(rate, blocks, rate, m.infinity)
		vec.Min(dst, dst, rate)
	}
	copy(dst, m.infinity)
	for j := 0; m.Region.Bounded && j < m.States; j++ {
		room := least
		vec.Less(blocks, moves[j], m.zero)
		vec.Select(room, blocks, m.below[j], m.above[j])
		vec.Abs(rate, moves[j])
		stopAt(room, m.zero)
	}
	for r, equal := range m.Region.Equal {
		if !equal {
			// least = dependent·‖row‖·‖v‖
			batch.Dot(least, m.row(r), m.row(r))
			vec.Sqrt(least, least)
			vec.Scale(least, least, dependent)
			vec.Mul(least, least, length)
			batch.Dot(rate, m.row(r), moves)
			stopAt(m.rowRoom[r], least)
		}
	}
	vec.Fill(least, 1)
	vec.Max(dst, dst, least)
}

// RowTest compares many points with the rows of their lanes.
type RowTest struct {
	region             *batch.Region
	Excess, Size, term []float64
}

// NewRowTest returns a workspace for the lanes of b.
func NewRowTest(b *batch.Block) *RowTest {
	scratch := batch.NewColumns(3, b.Capacity)
	return &RowTest{region: &b.Region, Excess: scratch[0], Size: scratch[1], term: scratch[2]}
}

// Measure sets Excess to ⟨row, x⟩ − limit, and Size to the size of the terms in
// it. Point i belongs to lane lanes[i], or to lane i if lanes is nil.
func (t *RowTest) Measure(row, count int, lanes []int32, x batch.Columns) {
	t.Excess, t.Size, t.term = t.Excess[:count], t.Size[:count], t.term[:count]
	ofPoints := func(column []float64) []float64 {
		if lanes == nil {
			return column
		}
		vec.Gather(t.term, column, lanes)
		return t.term
	}
	vec.SubFrom(t.Excess, ofPoints(t.region.Limits[row]), 0)
	vec.Abs(t.Size, t.Excess)
	for j, state := range x {
		addTermColumns(t.Excess, t.Size, t.Excess, t.Size, ofPoints(t.region.Coefficients[row*len(x)+j]), state)
	}
}

//fuse:columns
func addTerm(sum, size, coefficient, state float64) (nextSum, nextSize float64) {
	term := coefficient * state
	return sum + term, size + abs(term)
}

// MarkBreaches sets dst above zero, or to NaN, at each point that a [Projector] may move onto a row.
func (t *RowTest) MarkBreaches(dst []float64, lanes []int32, x batch.Columns) {
	clear(dst)
	for r, equal := range t.region.Equal {
		// dst = max(dst, excess − rounding·size), with room for the order of the sum
		t.Measure(r, len(dst), lanes, x)
		if equal {
			vec.Abs(t.Excess, t.Excess)
		}
		vec.ScaleAdd(t.Excess, t.Size, -0.75*RowRounding, t.Excess)
		vec.Max(dst, dst, t.Excess)
	}
}
