package qp

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// BindingRow is one row ⟨Normal, v⟩ = Room for each lane of a block, or none.
type BindingRow struct {
	Normal  batch.Columns
	Room    []float64
	Inverse []float64 // 1/‖Normal‖², or 0 in a lane that has no such row

	moves  *BlockMoves
	chosen batch.Columns // a mask for each row
	mixed  batch.Columns // Normal and Room, where lanes differ in their row
	excess []float64
}

// NewBindingRow returns a workspace for a region that has rows.
func NewBindingRow(m *BlockMoves) *BindingRow {
	scratch := batch.NewColumns(2, m.Capacity)
	return &BindingRow{
		moves: m, Inverse: scratch[0], excess: scratch[1],
		chosen: batch.NewColumns(len(m.rowRoom), m.Capacity), mixed: batch.NewColumns(m.States+1, m.Capacity),
	}
}

// Choose takes the first equality, or else in each lane the first row that its move breaks.
// It reports whether any lane has one.
func (b *BindingRow) Choose(moves batch.Columns) bool {
	m := b.moves
	binds, excess := b.Inverse[:m.Count], b.excess[:m.Count]
	equality, found := slices.Index(m.Region.Equal, true), false
	clear(binds)
	for r, room := range m.rowRoom {
		chosen, takers := b.chosen[r][:m.Count], 0
		switch {
		case equality < 0:
			batch.Dot(excess, m.row(r), moves)
			takers = breaksFirstColumns(chosen, excess, room, binds)
		case r == equality:
			vec.Fill(chosen, 1)
			takers = len(chosen)
		default:
			clear(chosen)
		}
		if takers > 0 {
			b.take(r, found)
			vec.Add(binds, binds, chosen)
			found = true
		}
	}
	if found {
		batch.Dot(excess, b.Normal, b.Normal)
		room := b.mixed[m.States][:m.Count]
		whereBindingColumns(room, b.Inverse, b.Room, excess, binds)
		b.Room = room
	}
	return found
}

//fuse:columns
func breaksFirst(rate, room float64, hasRow bool) bool { return rate > room && !hasRow }

// whereBinding returns a row's room and 1/‖normal‖² if it binds, and otherwise zeros.
//
//fuse:columns
func whereBinding(room, square float64, binds bool) (bindingRoom, inverse float64) {
	inverse = 1 / (square*0 + square) // NaN if the square is out of range
	return pick(binds, room, 0), pick(binds, inverse, 0)
}

// take gives a row to the lanes that chose it.
func (b *BindingRow) take(r int, hasOthers bool) {
	m := b.moves
	if !hasOthers {
		b.Normal, b.Room = m.row(r), m.rowRoom[r]
		return
	}
	for j, coefficient := range m.row(r) {
		vec.Select(b.mixed[j][:m.Count], b.chosen[r], coefficient, b.Normal[j])
	}
	vec.Select(b.mixed[m.States][:m.Count], b.chosen[r], m.rowRoom[r], b.Room)
	b.Normal, b.Room = b.mixed[:m.States], b.mixed[m.States]
}

// Project puts each move on its lane's row.
func (b *BindingRow) Project(moves batch.Columns) {
	// v −= normal·(⟨normal, v⟩ − room)/‖normal‖²
	excess := b.excess[:b.moves.Count]
	batch.Dot(excess, b.Normal, moves)
	multipleBeyondColumns(excess, excess, b.Room, b.Inverse)
	for j, v := range moves {
		vec.MulSub(v[:len(excess)], excess, b.Normal[j], v)
	}
}

//fuse:columns
func multipleBeyond(rate, room, inverse float64) float64 { return (rate - room) * inverse }

// MarkOthers raises dst above zero, or to NaN, in the lanes where a move breaks a row other than the chosen one.
func (b *BindingRow) MarkOthers(dst []float64, moves batch.Columns) {
	m, excess := b.moves, b.excess[:len(dst)]
	for r := 0; len(m.rowRoom) > 1 && r < len(m.rowRoom); r++ {
		// dst = max(dst, ⟨row, v⟩ − room)
		batch.Dot(excess, m.row(r), moves)
		vec.Sub(excess, excess, m.rowRoom[r])
		if m.Region.Equal[r] {
			vec.Abs(excess, excess)
		}
		vec.Select(excess, b.chosen[r], m.zero, excess)
		vec.Max(dst, dst, excess)
	}
}
