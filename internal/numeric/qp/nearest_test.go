package qp

import (
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch/batchtest"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

func TestNearestMovesAreThoseOfTheQuadraticProgram(t *testing.T) {
	for seed := range uint64(600) {
		s, p := randomBlock(seed, 1)
		b, nearest := s.moves.Block, NewBlockNearest(s.moves)
		gradient, wanted := p.Pieces[:b.States], batchtest.Columns(blockLanes, 1)[0]
		unsolved := slices.Clone(nearest.Against(p.V, gradient, wanted, nil))
		d := NewDirection(b.States, 1, len(b.Region.Equal))
		for lane := range blockLanes {
			d.Locate(&b.Region, lane, laneOf(b.X, lane))
			v, inBlock := laneOf(gradient, lane), laneOf(p.V, lane)
			if !d.steepestInPolyhedron(v) {
				continue
			}
			vec.SubFrom(v, v, 0)
			if !d.Nearest(v) || !batchtest.Near(v, d.V, 1e-11) {
				t.Fatalf("seed %d, lane %d: %v, want %v", seed, lane, v, d.V)
			}
			if !slices.Contains(unsolved, int32(lane)) && !batchtest.Near(inBlock, d.V, 1e-11) {
				t.Fatalf("seed %d, lane %d: %v in a block, want %v", seed, lane, inBlock, d.V)
			}
		}
	}
}

func TestNearestMovesKeepLanesApart(t *testing.T) {
	for seed := range uint64(200) {
		s, together := randomBlock(seed, 1)
		_, alone := randomBlock(seed, 1)
		nearest, gradient := NewBlockNearest(s.moves), together.Pieces[:s.n]
		unsolved := slices.Clone(nearest.Against(together.V, gradient, batchtest.Columns(blockLanes, 1)[0], nil))
		for lane := range blockLanes {
			wanted := make([]float64, blockLanes)
			wanted[lane] = 1
			failed := len(nearest.Against(alone.V, gradient, wanted, nil)) > 0
			if failed != slices.Contains(unsolved, int32(lane)) ||
				!failed && !slices.Equal(laneOf(alone.V, lane), laneOf(together.V, lane)) {
				t.Fatalf("seed %d, lane %d: %v alone, %v together", seed, lane, laneOf(alone.V, lane),
					laneOf(together.V, lane))
			}
		}
	}
}
