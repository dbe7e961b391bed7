package qp

import (
	"math"
	"math/bits"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/dense"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// BlockSolver finds, in many lanes at once, the v that minimises
//
//	maxᵢ (offsetᵢ + ⟨pieceᵢ, v⟩) + ½‖v‖² over C − x.
//
// It guesses which pieces and limits bind, solves on that face, and checks the
// conditions of optimality. A lane that fails them gets another
// guess. The few lanes that this does not settle, or in
// which rounding leaves a doubt, are for a [Solver].
//
// Pieces, rows, lower bounds and upper bounds are numbered in that order, and
// are all called constraints here. Each has a normal and a limit.
type BlockSolver struct {
	moves                *BlockMoves
	n                    int
	firstRow, firstBound int
	constraints          int
	mayBind              int // how many of them, from the first, can be on a face
	equalities           activeSet

	// The lanes of a round are packed together, and each is then called a point.
	count int
	lanes []int32 // of the points; nil for all
	sets  []activeSet

	// Each point's problem.
	normals, limits table
	lengths         batch.Columns // of the normals of pieces and rows
	negligible      []float64
	bounded         bool // the limits of the bounds are not all infinite

	blockFace
	distances  table     // by which v breaks each constraint
	allowed    []float64 // the distance that counts as none
	leadLength []float64
	previous   []float64 // for each lane and constraint, multipliers that are not negative

	zero                     []float64
	scratch                  batch.Columns
	failing, again, unsolved []int32
}

// BlockProblem is the data and the results of a [BlockSolver], for all lanes of its block.
type BlockProblem struct {
	Pieces  batch.Columns // [i*n + j]
	Offsets batch.Columns // nil for zero
	// Negligible is a length of v up to which its digits do not matter.
	Negligible []float64
	// Guess is each lane's memory of what bound last time, zero at first. It may be nil.
	// It changes the result only where several faces meet, and then by rounding.
	Guess []float64
	// KeepGuess leaves that memory as it is.
	KeepGuess bool

	V, Weights batch.Columns // results; Weights may be nil
}

// activeSet has a bit for each constraint that binds, other than equalities.
type activeSet uint64

const (
	// mostConstraints is the number of bits that a float64 can remember.
	mostConstraints = 53
	// mostSlots limits the constraints on a face. Larger faces are faster one by one.
	mostSlots = 12
	// noConstraint is the first member of an empty set.
	noConstraint = 64
)

func (s activeSet) first() int { return bits.TrailingZeros64(uint64(s)) }
func (s activeSet) size() int  { return bits.OnesCount64(uint64(s)) }

// table is columns in one array, so that each point can read or write a column of its own choice.
type table struct {
	batch.Columns
	cells  []float64
	stride int
}

func newTable(columns, capacity int) table {
	// A line of the cache between columns keeps one point's cells out of the same set.
	t := table{Columns: make(batch.Columns, columns), stride: (capacity+7)&^7 + 8}
	t.cells = make([]float64, columns*t.stride)
	for k := range t.Columns {
		t.Columns[k] = t.cells[k*t.stride:][:capacity]
	}
	return t
}

// NewBlockSolver returns a workspace for so many pieces.
func NewBlockSolver(moves *BlockMoves, pieces int) *BlockSolver {
	n, capacity, rows := moves.States, moves.Capacity, len(moves.Region.Equal)
	s := &BlockSolver{
		moves: moves, n: n, firstRow: pieces, firstBound: pieces + rows, constraints: pieces + rows + 2*n,
		unsolved: make([]int32, 0, capacity),
	}
	for r, equal := range moves.Region.Equal {
		if equal {
			s.equalities |= 1 << (pieces + r)
		}
	}
	if !s.serves() {
		return s
	}
	s.mayBind = min(s.constraints, mostConstraints)
	if n > mostSlots {
		s.mayBind = s.firstBound // so many bounds are faster lane by lane
	}
	slots := min(n+1+s.equalities.size(), mostSlots)
	s.sets, s.previous = make([]activeSet, capacity), make([]float64, capacity*s.mayBind)
	s.failing, s.again = make([]int32, capacity), make([]int32, capacity)
	// One more column of each table stands for no constraint.
	s.limits, s.distances = newTable(s.constraints+1, capacity), newTable(s.constraints+1, capacity)
	s.normals, s.lengths = newTable(s.firstBound*n+3*n+2, capacity), batch.NewColumns(s.firstBound, capacity)
	s.blockFace = newBlockFace(n, slots, s.constraints, capacity)
	s.system = dense.NewLDL(slots, capacity)
	scratch := batch.NewColumns(8, capacity)
	s.zero, s.negligible, s.allowed, s.leadLength, s.scratch = scratch[0], scratch[1], scratch[2], scratch[3],
		scratch[4:]
	s.numberConstraints()
	s.removeBounds()
	return s
}

// serves reports that the pieces and rows are few enough.
func (s *BlockSolver) serves() bool {
	return s.firstBound <= mostConstraints && s.equalities.size() < mostSlots
}

// Solve solves p in some lanes, or in all if lanes is nil. It returns those in which it could not.
func (s *BlockSolver) Solve(p *BlockProblem, lanes []int32) (unsolved []int32) {
	s.lanes, s.count, s.unsolved = lanes, len(lanes), s.unsolved[:0]
	if lanes == nil {
		s.count = s.moves.Count
	}
	if s.serves() {
		s.guess(p.Guess)
		for round := 0; s.count > 0 && round < 8+2*len(s.slots); round++ {
			s.load(p)
			s.solveOnFace()
			failing := s.check()
			s.store(p)
			s.pivot(failing, round)
		}
	}
	for i := range s.count {
		s.unsolved = append(s.unsolved, int32(batch.LaneOf(s.lanes, i)))
	}
	return s.unsolved
}

// guess gives each point the set that its lane remembers, if that fits this problem, or else the first piece.
func (s *BlockSolver) guess(memory []float64) {
	if memory == nil {
		memory = s.zero
	}
	pieces, possible := activeSet(1)<<s.firstRow-1, (activeSet(1)<<s.mayBind-1)&^s.equalities
	most := s.mostActive()
	for i := range s.sets[:s.count] {
		set := activeSet(int64(memory[batch.LaneOf(s.lanes, i)])) & possible
		if set&pieces == 0 || set.size() > most {
			set = 1
		}
		s.sets[i] = set
	}
}

// mostActive is the size of the largest set that the slots can hold.
func (s *BlockSolver) mostActive() int { return 1 + len(s.slots) - s.equalities.size() }

// load packs the problems of the round's lanes.
func (s *BlockSolver) load(p *BlockProblem) {
	rows := s.firstBound - s.firstRow
	s.normals.Gather(p.Pieces[:s.firstRow*s.n], s.lanes, s.count)
	s.normals.Columns[s.firstRow*s.n:].Gather(s.moves.Region.Coefficients[:rows*s.n], s.lanes, s.count)
	batch.Gather(s.negligible[:s.count], p.Negligible, s.lanes)
	for i, limit := range s.limits.Columns[:s.firstRow] {
		// limit = −offset
		if p.Offsets == nil {
			clear(limit[:s.count])
			continue
		}
		batch.Gather(limit[:s.count], p.Offsets[i], s.lanes)
		vec.SubFrom(limit[:s.count], limit, 0)
	}
	room := s.moves.Room
	if s.bounded && !s.moves.Region.Bounded {
		s.removeBounds()
	}
	s.bounded = s.moves.Region.Bounded
	if !s.bounded {
		room = room[:rows]
	}
	s.limits.Columns[s.firstRow:].Gather(room, s.lanes, s.count)
	for id, length := range s.lengths {
		batch.Dot(length[:s.count], s.normalOf(id), s.normalOf(id))
		vec.Sqrt(length[:s.count], length)
	}
}

func (s *BlockSolver) removeBounds() {
	for _, limit := range s.limits.Columns[s.firstBound:s.constraints] {
		vec.Fill(limit, math.Inf(1))
	}
}

// normalOf returns the normal of a piece or a row.
func (s *BlockSolver) normalOf(id int) batch.Columns { return s.normals.Columns[id*s.n:][:s.n] }

// store gives every point's result to its lane. A later round overwrites those that are wrong.
func (s *BlockSolver) store(p *BlockProblem) {
	s.landOnBounds()
	for _, v := range s.v {
		vec.Shift(v[:s.count], v, 0) // the sign of a zero depends on the empty slots, and so on other lanes
	}
	p.V.Scatter(s.v, s.lanes, s.count)
	if p.Weights != nil {
		p.Weights.Scatter(s.multipliers.Columns[:s.firstRow], s.lanes, s.count)
	}
	if p.Guess == nil || p.KeepGuess {
		return
	}
	for i, set := range s.sets[:s.count] {
		p.Guess[batch.LaneOf(s.lanes, i)] = float64(int64(set))
	}
}

// landOnBounds puts v within its bounds, and exactly on those that bind.
func (s *BlockSolver) landOnBounds() {
	if !s.bounded {
		return
	}
	room := s.limits.Columns[s.firstBound:]
	below, above := room[:s.n], room[s.n:]
	for i, set := range s.sets[:s.count] {
		for held := set >> s.firstBound; held != 0; held &= held - 1 {
			if j := held.first(); j < s.n {
				s.v[j][i] = -room[j][i]
			} else {
				s.v[j-s.n][i] = room[j][i]
			}
		}
	}
	for j, v := range s.v {
		cutOffColumns(v[:s.count], v, below[j], above[j])
	}
}
