package qp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// BlockSolver finds, in many lanes at once, the v that minimises
//
//	maxᵢ (offsetᵢ + ⟨pieceᵢ, v⟩) + ½‖v‖² over C − x.
//
// It guesses which pieces, rows and bounds bind, solves on that face, and checks the conditions of
// optimality. A lane that fails them gets another guess. The few lanes that this does not settle,
// or in which rounding leaves a doubt, are for a [Solver].
//
// Pieces and rows are numbered in that order, and are both called constraints here.
type BlockSolver struct {
	moves *BlockMoves
	n     int

	// The lanes that are being solved are packed together, and each is then called a point.
	count       int
	lanes       []int32 // of the points; nil for all
	constraints []constraint
	pieces      []constraint // the first of them
	states      []blockState
	negligible  packable

	blockFace
	blockBall
	blockCheck

	zero, one             []float64
	scratch               batch.Columns
	picked, own, unsolved []int32
}

// constraint is a piece or a row. Its level is offset + ⟨normal, v⟩. That of a row may not be above zero.
type constraint struct {
	terms      batch.Columns // the normal, and then the offset
	packed     batch.Columns // room for the terms
	square     []float64     // ‖normal‖²
	isEquality bool

	// weight is above zero where the constraint is on the face. It is then a multiplier from earlier rounds.
	weight     []float64
	multiplier []float64 // on the present face
	breach     []float64 // the square of the distance by which v breaks it, if it is off the face
	membership
}

// blockState is one state's part of the problem and of its solution.
type blockState struct {
	below, above packable // the room to its bounds
	// weight is as for a constraint, but negative where it is the lower bound that holds the state.
	weight  []float64
	anyHeld bool
	// free is what v would be without these bounds. cutOff is v where any point is held.
	free, cutOff []float64
}

// packable is a column of the caller's, which is copied only when some lanes are left out.
type packable struct{ column, room []float64 }

func (p *packable) pack(positions []int32) {
	vec.Gather(p.room[:len(positions)], p.column, positions)
	p.column = p.room
}

// BlockProblem is the data and the results of a [BlockSolver], for all lanes of its block.
type BlockProblem struct {
	Pieces  batch.Columns // [i*n + j]
	Offsets batch.Columns // nil for zero
	// Radius, if not nil, takes ½‖v‖² away and keeps ‖v‖ within it. The weights then sum to one over its multiplier.
	Radius []float64
	// Negligible is a length of v up to which its digits do not matter.
	Negligible []float64
	// Guess is each lane's memory of what bound last time, zero at first. It may be nil. It has a bit for each
	// piece, then for each row, and then two for each state.
	// It changes the result only where several faces meet, and then by rounding.
	Guess []float64
	// KeepGuess leaves that memory as it is.
	KeepGuess bool

	V, Weights batch.Columns // results; Weights may be nil
}

const (
	// guessBits is the number of bits that a float64 can remember. It limits the constraints.
	guessBits = 53
	// mostSlots limits the constraints on a face. Larger faces are faster one by one.
	mostSlots = 12
	// lowestOffset stands for −∞, of which no multiple can be taken.
	lowestOffset = -1e300
)

// NewBlockSolver returns a workspace for so many pieces.
func NewBlockSolver(moves *BlockMoves, pieces int) *BlockSolver {
	n, capacity, equal := moves.States, moves.Capacity, moves.Region.Equal
	s := &BlockSolver{moves: moves, n: n, unsolved: make([]int32, 0, capacity)}
	if pieces+len(equal) > guessBits {
		return s
	}
	slots := n + 1
	for id := range pieces + len(equal) {
		own := batch.NewColumns(n+6, capacity)
		c := constraint{
			terms: make(batch.Columns, n+1), packed: own[5:], square: own[0],
			isEquality: id >= pieces && equal[id-pieces],
			weight:     own[1], multiplier: own[2], breach: own[3], membership: membership{rank: own[4]},
		}
		if c.isEquality {
			slots++
		}
		s.constraints = append(s.constraints, c)
	}
	for range n {
		own := batch.NewColumns(5, capacity)
		s.states = append(s.states, blockState{
			below: packable{room: own[0]}, above: packable{room: own[1]}, weight: own[2], free: own[3], cutOff: own[4],
		})
	}
	own := batch.NewColumns(7, capacity)
	s.pieces, s.zero, s.one, s.negligible.room, s.scratch = s.constraints[:pieces], own[0], own[1], own[2], own[3:]
	vec.Fill(s.one, 1)
	s.picked, s.own = make([]int32, capacity), make([]int32, capacity)
	s.blockFace = newBlockFace(n, min(slots, mostSlots, len(s.constraints)-1), s.constraints, capacity)
	s.blockBall, s.blockCheck = newBlockBall(n, len(s.slots), capacity), newBlockCheck(capacity)
	return s
}

// Solve solves p in some lanes, or in all if lanes is nil. It returns those in which it could not.
func (s *BlockSolver) Solve(p *BlockProblem, lanes []int32) (unsolved []int32) {
	s.lanes, s.count, s.unsolved = lanes, len(lanes), s.unsolved[:0]
	if lanes == nil {
		s.count = s.moves.Count
	}
	if s.constraints == nil {
		for i := range s.count {
			s.unsolved = append(s.unsolved, int32(batch.LaneOf(lanes, i)))
		}
		return s.unsolved
	}
	s.load(p)
	s.recall(p.Guess)
	for round := 0; s.count > 0; round++ {
		s.solveOnFace()
		s.check()
		open := s.pivot(round)
		// A point that is done keeps its face, so solving it again changes nothing.
		if 3*open <= 2*s.count {
			s.store(p)
			s.keepOpen()
		}
	}
	return s.unsolved
}

// load makes the lanes the points.
func (s *BlockSolver) load(p *BlockProblem) {
	n, m := s.n, s.moves
	for i, c := range s.pieces {
		copy(c.terms, p.Pieces[i*n:][:n])
		c.terms[n] = s.zero
		if p.Offsets != nil {
			c.terms[n] = c.packed[n]
			finiteOffsetColumns(c.terms[n][:m.Count], p.Offsets[i])
		}
	}
	for r, c := range s.constraints[len(s.pieces):] {
		copy(c.terms, m.row(r))
		c.terms[n] = c.packed[n]
		offsetOfRowColumns(c.terms[n][:m.Count], m.rowRoom[r])
	}
	for j := range s.states {
		s.states[j].below.column, s.states[j].above.column = m.below[j], m.above[j]
	}
	s.negligible.column, s.radius.column = p.Negligible, p.Radius
	if s.lanes != nil {
		s.packProblems(s.lanes)
	}
	s.begin()
}

//fuse:columns
func finiteOffset(offset float64) float64 { return larger(offset, lowestOffset) }

//fuse:columns
func offsetOfRow(room float64) float64 { return finiteOffset(-room) }

// packProblems keeps the data of some points, which are in rising order.
func (s *BlockSolver) packProblems(points []int32) {
	for id := range s.constraints {
		c := &s.constraints[id]
		for j, term := range c.terms {
			if &term[0] != &s.zero[0] {
				vec.Gather(c.packed[j][:len(points)], term, points)
				c.terms[j] = c.packed[j]
			}
		}
	}
	for j := range s.boundedStates() {
		s.states[j].below.pack(points)
		s.states[j].above.pack(points)
	}
	s.negligible.pack(points)
	if s.hasBall() {
		s.radius.pack(points)
	}
}

// boundedStates is all the states, or none if no lane has a bound.
func (s *BlockSolver) boundedStates() []blockState {
	if s.moves.Region.Bounded {
		return s.states
	}
	return nil
}

// begin opens every point, and measures its normals.
func (s *BlockSolver) begin() {
	copy(s.isOpen, s.one[:s.count])
	clear(s.isLost[:s.count])
	longest := s.zero
	for id := range s.constraints {
		c := &s.constraints[id]
		batch.Dot(c.square[:s.count], c.terms[:s.n], c.terms)
		vec.Max(s.longest[:s.count], longest, c.square)
		longest = s.longest
	}
}

// keepOpen drops the points that are done, and lists those of them that were not solved.
func (s *BlockSolver) keepOpen() {
	for _, i := range vec.Where(s.picked, s.isLost[:s.count]) {
		s.unsolved = append(s.unsolved, int32(batch.LaneOf(s.lanes, int(i))))
	}
	open := vec.Where(s.picked, s.isOpen[:s.count])
	for k, i := range open {
		s.own[k] = int32(batch.LaneOf(s.lanes, int(i)))
	}
	s.lanes, s.count = s.own[:len(open)], len(open)
	if s.count == 0 {
		return
	}
	for id := range s.constraints {
		vec.Gather(s.constraints[id].weight[:s.count], s.constraints[id].weight, open)
	}
	for j := range s.boundedStates() {
		vec.Gather(s.states[j].weight[:s.count], s.states[j].weight, open)
	}
	s.packProblems(open)
	s.begin()
}

// store gives every point's result to its lane. A later round overwrites those that are wrong.
// Adding zero takes the sign from a zero, which depends on the empty slots, and so on other lanes.
func (s *BlockSolver) store(p *BlockProblem) {
	result := s.scratch[0][:s.count]
	for j, v := range s.v {
		vec.Shift(result, v, 0)
		if state := &s.states[j]; s.moves.Region.Bounded {
			cutOffColumns(result, result, state.below.column, state.above.column)
		}
		batch.Scatter(p.V[j], result, s.lanes)
	}
	for i := 0; p.Weights != nil && i < len(s.pieces); i++ {
		vec.Shift(result, s.pieces[i].multiplier, 0)
		batch.Scatter(p.Weights[i], result, s.lanes)
	}
	if p.Guess != nil && !p.KeepGuess {
		s.remember(result)
		batch.Scatter(p.Guess, result, s.lanes)
	}
}
