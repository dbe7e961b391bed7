package model

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Place moves x to the nearest state that is feasible for a lane.
func (b *Block) Place(lane int, x []float64) Placement {
	if placer, ok := b.Decider.(Placer); ok {
		return placer.Nearest(lane, x)
	}
	if b.Dynamic.Options {
		if _, offered := b.Options.Find(x[0]); offered || x[0] == 0 {
			return Inside
		}
		x[0] = 0 // its option has gone
		return Rounded
	}
	return b.Project(lane, x)
}

// Project moves x to the nearest point within a lane's bounds and constraints.
func (b *Block) Project(lane int, x []float64) Placement {
	if !b.Region.Bounded && len(b.Region.Equal) == 0 {
		return Inside
	}
	if b.projector == nil {
		b.projector = qp.NewProjector(b.States, len(b.Region.Equal))
	}
	switch moved, feasible := b.projector.Project(&b.Region, lane, x); {
	case !feasible:
		return NoRegion
	case moved:
		return Projected
	}
	return Inside
}

// MayBeOutside lists the lanes whose status quo Place might move. The list is valid until the next Step.
func (b *Block) MayBeOutside() []int32 {
	suspect, breach := b.short[:b.Count], b.breach[:b.Count]
	if _, ownRule := b.Decider.(Placer); ownRule || b.Dynamic.Options {
		vec.Fill(suspect, 1)
		return vec.Where(b.doubtful, suspect)
	}
	if b.rowTest == nil {
		b.rowTest = qp.NewRowTest(b.Block)
	}
	b.rowTest.MarkBreaches(suspect, nil, b.X)
	for j := 0; b.Region.Bounded && j < b.States; j++ {
		// suspect = max(suspect, lower − x, x − upper, 0)
		vec.Sub(breach, b.Region.Lower[j], b.X[j])
		vec.Max(suspect, suspect, breach)
		vec.Sub(breach, b.X[j], b.Region.Upper[j])
		vec.Max(suspect, suspect, breach)
	}
	return vec.Where(b.doubtful, suspect)
}
