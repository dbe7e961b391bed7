package qp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch/batchtest"
)

const blockLanes = 21

// randomBlock has up to eight pieces and three rows, and seldom over six states. Its pieces are of the given size.
func randomBlock(seed uint64, size float64) (*BlockSolver, *BlockProblem) {
	rng := rand.New(rand.NewPCG(seed, 21))
	n, m := 1+rng.IntN(6), 1+rng.IntN(8)
	if seed%31 == 0 {
		n *= 6 // more bounds than a guess can remember
	}
	b := batchtest.Block(m, blockLanes, make([]float64, n)...)
	batchtest.Scatter(rng, b)
	if rng.IntN(2) == 0 {
		batchtest.Bound(b, -1, 1)
	}
	batchtest.Constrain(rng, b, rng.IntN(4))
	random := func(count int, mean, size float64) batch.Columns {
		columns := batch.NewColumns(count, blockLanes)
		for k := range count * blockLanes {
			columns[k%count][k/count] = size * (mean + rng.NormFloat64())
		}
		return columns
	}
	p := &BlockProblem{
		Pieces: random(m*n, rng.Float64(), size), Negligible: batchtest.Columns(blockLanes, 1e-6*size)[0],
		Guess: make([]float64, blockLanes), V: random(n, 0, 0), Weights: random(m, 0, 0),
	}
	if seed%3 == 0 {
		p.Offsets = random(m, 0, size*size)
	}
	for lane := 0; seed%2 == 0 && lane < blockLanes; lane++ {
		p.Guess[lane] = float64(rng.Int64N(1<<20) & rng.Int64N(1<<20)) // any guess must do
	}
	moves := NewBlockMoves(b)
	moves.Locate()
	return NewBlockSolver(moves, m), p
}

func laneOf(columns batch.Columns, lane int) []float64 {
	if columns == nil {
		return nil
	}
	row := make([]float64, len(columns))
	columns.Get(lane, row)
	return row
}

func TestBlockSolverAgreesWithTheGeneralOne(t *testing.T) {
	var solved, all int
	for seed := range uint64(1500) {
		size := []float64{1, 1, 1, 1e-9, 1e4}[seed%5]
		s, p := randomBlock(seed, size)
		unsolved, b := s.Solve(p, nil), s.moves.Block
		general := NewDirection(b.States, len(p.Weights), len(b.Region.Equal))
		for lane := range blockLanes {
			all++
			if slices.Contains(unsolved, int32(lane)) {
				continue
			}
			solved++
			general.Locate(&b.Region, lane, laneOf(b.X, lane))
			status := general.solver.Solve(&Problem{
				States: b.States, Pieces: laneOf(p.Pieces, lane), Offsets: laneOf(p.Offsets, lane),
				Polyhedron: general.Moves,
			})
			v, weights := laneOf(p.V, lane), laneOf(p.Weights, lane)
			if status == Solved && !batchtest.Near(v, general.solver.X, 1e-10*size) {
				t.Fatalf("seed %d, lane %d: %v, want %v", seed, lane, v, general.solver.X)
			}
			// v is the feasible move nearest to −Σ wᵢgᵢ.
			nearest := make([]float64, len(v))
			for i, weight := range weights {
				AddScaled(nearest, -weight, laneOf(p.Pieces, lane)[i*len(v):])
			}
			if slices.Min(weights) < 0 || general.Nearest(nearest) && !batchtest.Near(v, nearest, 1e-9*size) {
				t.Fatalf("seed %d, lane %d: weights %v give %v, not %v", seed, lane, weights, nearest, v)
			}
		}
	}
	if solved < all*9/10 {
		t.Errorf("only %d of %d were solved", solved, all)
	}
}

func TestBlockSolverKeepsLanesApart(t *testing.T) {
	sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
	results := func(p *BlockProblem, lane int) []float64 {
		return slices.Concat(laneOf(p.V, lane), laneOf(p.Weights, lane), p.Guess[lane:lane+1])
	}
	for seed := range uint64(400) {
		s, together := randomBlock(seed, 1)
		_, alone := randomBlock(seed, 1)
		if seed%5 < 2 {
			together.Radius = batchtest.Columns(blockLanes, 0.7)[0]
			alone.Radius = together.Radius
		}
		unsolved := slices.Clone(s.Solve(together, nil))
		for lane := range blockLanes {
			failed := len(s.Solve(alone, []int32{int32(lane)})) > 0
			if failed != slices.Contains(unsolved, int32(lane)) || alone.Guess[lane] != together.Guess[lane] ||
				!failed && !slices.EqualFunc(results(alone, lane), results(together, lane), sameBits) {
				t.Fatalf("seed %d, lane %d: %v alone, %v together", seed, lane, results(alone, lane),
					results(together, lane))
			}
		}
	}
}

func TestARememberedFaceIsSolvedAgainInOneRound(t *testing.T) {
	var same, all int
	for seed := uint64(1); seed < 300; seed += 2 {
		s, p := randomBlock(seed, 1)
		unsolved := slices.Clone(s.Solve(p, nil))
		s.lanes, s.count = nil, blockLanes
		s.load(p)
		s.recall(p.Guess)
		s.solveOnFace()
		s.check()
		s.pivot(0)
		for lane := range int32(blockLanes) {
			if !slices.Contains(unsolved, lane) && s.n <= 6 {
				all, same = all+1, same+int(1-s.isOpen[lane]-s.isLost[lane])
			}
		}
	}
	if same < all || all < 2000 {
		t.Errorf("%d of %d faces were remembered", same, all)
	}
}

func TestBlockSolverLeavesWhatIsOutOfRange(t *testing.T) {
	for seed := range uint64(50) {
		for _, size := range []float64{1e-170, 1e170, math.NaN()} {
			s, p := randomBlock(3*seed+1, size)
			if unsolved := s.Solve(p, nil); len(unsolved) < blockLanes {
				t.Fatalf("seed %d: %d lanes of size %g were solved", seed, blockLanes-len(unsolved), size)
			}
		}
	}
}

func TestRoundingBeforeARowDoesNotShortenAMoveAlongIt(t *testing.T) {
	b := batchtest.Block(1, 1, math.Nextafter(4, 0), 1)
	b.Region.Coefficients, b.Region.Limits = batchtest.Columns(1, 1, 1), batchtest.Columns(1, 5+1e-15)
	b.Region.Equal = []bool{false}
	gradient := []float64{-1, -1.001}

	one := NewDirection(2, 1, 1)
	one.Locate(&b.Region, 0, laneOf(b.X, 0))
	if !one.Steepest(gradient) || !math.IsInf(one.Reach(one.V), 1) {
		t.Errorf("alone, %v reaches %g", one.V, one.Reach(one.V))
	}
	moves, reach := NewBlockMoves(b), []float64{0}
	moves.Locate()
	p := &BlockProblem{Pieces: batchtest.Columns(1, gradient...), Negligible: []float64{0}, V: batch.NewColumns(2, 1)}
	NewBlockSolver(moves, 1).Solve(p, nil)
	moves.Reach(reach, p.V, []float64{Norm(laneOf(p.V, 0))})
	if !math.IsInf(reach[0], 1) {
		t.Errorf("in a block, %v reaches %g", p.V, reach[0])
	}
}

// For any multiplier of the ball, the solution without it is the best step within its own length.
func TestBlockSolverInABallAgreesWithTheGeneralOne(t *testing.T) {
	var solved, all int
	for seed := range uint64(900) {
		s, p := randomBlock(seed, 1)
		b, top := s.moves.Block, make([]float64, blockLanes)
		general := NewDirection(b.States, len(p.Weights), len(b.Region.Equal))
		levelOf := func(lane int, v []float64) float64 {
			level := math.Inf(-1)
			for i := range p.Weights {
				level = max(level, Dot(v, laneOf(p.Pieces, lane)[i*len(v):])+p.Offsets[i][lane])
			}
			return level
		}
		if p.Offsets == nil {
			p.Offsets = batch.NewColumns(len(p.Weights), blockLanes)
		}
		p.Radius = make([]float64, blockLanes)
		for lane := range blockLanes {
			general.Locate(&b.Region, lane, laneOf(b.X, lane))
			status := general.solver.Solve(&Problem{
				States: b.States, Pieces: laneOf(p.Pieces, lane), Offsets: laneOf(p.Offsets, lane),
				Polyhedron: general.Moves,
			})
			if status == Solved {
				p.Radius[lane], top[lane] = 1.001*Norm(general.solver.X), levelOf(lane, general.solver.X)
			}
		}
		unsolved := s.Solve(p, nil)
		for lane, radius := range p.Radius {
			if radius < 1e-3 {
				continue
			}
			all++
			if slices.Contains(unsolved, int32(lane)) {
				continue
			}
			solved++
			// The multiplier is 1, so the wider ball gains at most half the change of its square.
			v, nearest := laneOf(p.V, lane), laneOf(p.V, lane)
			general.Locate(&b.Region, lane, laneOf(b.X, lane))
			general.Nearest(nearest)
			gain := top[lane] - levelOf(lane, v)
			if gain < -1e-11 || gain > 1e-3*radius*radius || Norm(v) > radius*(1+1e-13) ||
				!batchtest.Near(v, nearest, 1e-12) {
				t.Fatalf("seed %d, lane %d: %v gains %g within %g", seed, lane, v, gain, radius)
			}
		}
	}
	if solved < all*8/10 {
		t.Errorf("only %d of %d were solved", solved, all)
	}
}
