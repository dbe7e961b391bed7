package qp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// The feasible move nearest to a free one is mostly that move cut off at the bounds, after some multiple of one
// row has been taken from it. The row's excess is piecewise linear in the multiple, so Newton's method finds it
// in a few rounds. What this does not settle is a quadratic program.

// rowRounds limits those rounds.
const rowRounds = 6

// Nearest moves v to the nearest point of Moves.
func (d *Direction) Nearest(v []float64) bool {
	if len(d.Moves.Limits) == 0 {
		d.Moves.clamp(v)
		return true
	}
	if d.nearestOnOneRow(v) {
		copy(v, d.nearest)
		return true
	}
	for j := range v {
		v[j] = -v[j]
	}
	status := d.solver.Solve(&Problem{States: len(v), Linear: v, Polyhedron: d.Moves})
	copy(v, d.solver.X)
	return status == Solved
}

// nearestOnOneRow sets nearest, and reports whether it is right with at most one row.
func (d *Direction) nearestOnOneRow(v []float64) bool {
	m, n, binding := &d.Moves, len(v), -1
	copy(d.nearest, v)
	m.clamp(d.nearest)
	for r := 0; r < len(m.Limits); r++ {
		if r == binding {
			continue
		}
		over, size := excess(m.Rows[r*n:][:n], d.nearest, m.Limits[r])
		if over <= tight*size && (!m.isEquality(r) || -over <= tight*size) {
			continue
		}
		if binding >= 0 || !d.slideOntoRow(v, r, over) {
			return false
		}
		binding, r = r, -1
	}
	return vec.Finite(d.nearest)
}

// slideOntoRow takes a multiple of a row from v, which breaks it by so much when cut off.
func (d *Direction) slideOntoRow(v []float64, r int, over float64) bool {
	m, n := &d.Moves, len(v)
	row, free, nearest, lower, upper := m.Rows[r*n:][:n], d.free[:n], d.nearest[:n], m.Lower[:n], m.Upper[:n]
	copy(free, v)
	for range rowRounds {
		var rate float64
		for j, a := range row {
			if nearest[j] == free[j] {
				rate += float64(a * a)
			}
		}
		multiple, size := over/rate, math.Abs(m.Limits[r])
		over = -m.Limits[r]
		for j, a := range row {
			free[j] -= float64(multiple * a)
			nearest[j] = cutOff(free[j], -lower[j], upper[j])
			term := float64(a * nearest[j])
			over, size = over+term, size+math.Abs(term)
		}
		if math.Abs(over) <= tight*size {
			return vec.IsFinite(multiple) && vec.IsFinite(size)
		}
	}
	return false
}

// BlockNearest is [Direction.Nearest] for all lanes of a block.
type BlockNearest struct {
	moves   *BlockMoves
	row     *BindingRow // nil if there are no rows
	program *BlockSolver

	free                      batch.Columns
	over, size, rate, sliding []float64
	picked                    []int32
}

// NewBlockNearest returns a workspace for some moves.
func NewBlockNearest(m *BlockMoves) *BlockNearest {
	if len(m.rowRoom) == 0 {
		return &BlockNearest{moves: m}
	}
	own := batch.NewColumns(4+m.States, m.Capacity)
	return &BlockNearest{
		moves: m, row: NewBindingRow(m), program: NewBlockSolver(m, 1), picked: make([]int32, m.Capacity),
		over: own[0], size: own[1], rate: own[2], sliding: own[3], free: own[4:],
	}
}

// Against sets v to the feasible move nearest to −gradient, in the lanes where wanted is 1.
// It returns those in which it could not. guess is as in [BlockProblem].
func (b *BlockNearest) Against(v, gradient batch.Columns, wanted, guess []float64) (unsolved []int32) {
	m := b.moves
	for j, move := range v {
		vec.SubFrom(move[:m.Count], gradient[j], 0)
	}
	m.Clamp(v)
	if b.row == nil {
		return nil
	}
	doubt := b.sliding[:m.Count]
	clear(doubt)
	if b.row.Choose(v) {
		b.slide(v, gradient, wanted)
	}
	b.row.MarkOthers(doubt, v)
	if andInDoubtColumns(doubt, wanted, doubt) == 0 {
		return nil
	}
	problem := BlockProblem{Pieces: gradient, Negligible: m.zero, Guess: guess, V: v}
	return b.program.Solve(&problem, vec.Where(b.picked, doubt))
}

//fuse:columns
func andInDoubt(wanted bool, doubt float64) bool { return wanted && !(doubt <= 0) }

// slide is [Direction.slideOntoRow]. It leaves sliding 1 where that fails.
func (b *BlockNearest) slide(v, gradient batch.Columns, wanted []float64) {
	m, row := b.moves, b.row
	over, multiple, sliding := b.over[:m.Count], b.rate[:m.Count], b.sliding[:m.Count]
	batch.Dot(over, row.Normal, v)
	firstMultipleColumns(multiple, sliding, over, row.Room, row.Inverse, wanted)
	below, above := m.infinity, m.infinity
	for round := range rowRounds {
		sum, size, rate := m.zero, m.zero, m.zero
		for j, free := range b.free {
			if round == 0 {
				vec.SubFrom(free[:m.Count], gradient[j], 0)
			}
			if m.Region.Bounded {
				below, above = m.below[j], m.above[j]
			}
			slideStateColumns(free[:m.Count], v[j], over, b.size, m.scratch[0],
				free, multiple, row.Normal[j], below, above, sum, size, rate)
			sum, size, rate = over, b.size, m.scratch[0]
		}
		if nextMultipleColumns(multiple, sliding, over, size, rate, row.Room, row.Inverse, sliding) == 0 {
			return
		}
	}
}

// firstMultiple is right if no bound is in the way, and otherwise too small.
//
//fuse:columns
func firstMultiple(level, room, inverse float64, wanted bool) (multiple float64, slides bool) {
	slides = wanted && inverse != 0
	return pick(slides, multipleBeyond(level, room, inverse), 0), slides
}

// slideState moves one state, and adds it to the row's level, to the size of its terms and to its rate of fall.
//
//fuse:columns
func slideState(
	free, multiple, coefficient, below, above, level, size, rate float64,
) (nextFree, v, nextLevel, nextSize, nextRate float64) {
	nextFree = pick(multiple == 0, free, free-multiple*coefficient)
	v = cutOff(nextFree, below, above)
	nextLevel, nextSize = addTerm(level, size, coefficient, v)
	return nextFree, v, nextLevel, nextSize, pick(v == nextFree, rate+coefficient*coefficient, rate)
}

//fuse:columns
func nextMultiple(level, size, rate, room, inverse float64, sliding bool) (multiple float64, slides bool) {
	over := level - room
	slides = sliding && !(abs(over) <= tight*(size+abs(room)) && size <= nearOverflow)
	return pick(slides, pick(rate > 0, over/rate, over*inverse), 0), slides
}
