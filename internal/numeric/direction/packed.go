package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// packed is some lanes of a Location side by side, in a block of their own that has only their feasible moves.
type packed struct {
	*Location
	whole  *Location
	lanes  []int32 // in the whole block
	chosen []int32 // some of them
}

func newPacked(whole *Location) packed {
	b := &batch.Block{States: whole.States, Capacity: whole.Capacity}
	b.Region = batch.Region{
		Coefficients: batch.NewColumns(len(whole.Region.Equal)*b.States, b.Capacity), Equal: whole.Region.Equal,
	}
	return packed{
		Location: &Location{Block: b, Zero: whole.Zero, One: whole.One, Moves: qp.NewBlockMoves(b), work: whole.work},
		whole:    whole, lanes: make([]int32, 0, b.Capacity), chosen: make([]int32, b.Capacity),
	}
}

func (p *packed) newColumns(count int) batch.Columns { return batch.NewColumns(count, p.Capacity) }

// loadMoves must follow any change of lanes.
func (p *packed) loadMoves() {
	p.Count, p.Region.Bounded = len(p.lanes), p.whole.Region.Bounded
	room := p.whole.Moves.Room
	if !p.Region.Bounded {
		room = room[:len(p.Region.Equal)]
	}
	p.gather(p.Moves.Room, room)
	p.gather(p.Region.Coefficients, p.whole.Region.Coefficients)
}

// gather packs columns of the whole block.
func (p *packed) gather(to, from batch.Columns) { to.Gather(from, p.lanes, p.Count) }

// scatter copies some positions of packed columns to their lanes of the whole block's.
func (p *packed) scatter(to, from batch.Columns, positions []int32) {
	lanes, values := p.chosen[:len(positions)], p.work[0][:len(positions)]
	for k, i := range positions {
		lanes[k] = p.lanes[i]
	}
	for k, column := range to {
		vec.Gather(values, from[k], positions)
		vec.Scatter(column, values, lanes)
	}
}
