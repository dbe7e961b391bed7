package qp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/dense"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// blockFace is the constraints that bind at each point, and the solution on them. As in
// a [Solver], the first piece is the lead, and other pieces are measured against it.
// The rest fill the slots in order, equalities first, so the work depends on how
// many constraints bind and not on how many there are.
type blockFace struct {
	lead  slot
	slots []slot
	used  int // the slots that some point fills; an empty one has a zero normal

	// For each constraint: where it begins in the tables, and 1 if it is a piece.
	normalAt, cellAt [noConstraint + 1]int32
	isPiece          [noConstraint + 1]float64

	left        []activeSet // what has no slot yet
	at          []int32
	system      *dense.LDL
	u, change   batch.Columns // the multiplier of each slot, and a correction
	v           batch.Columns
	multipliers table // by constraint
}

// slot is one constraint of each point: ⟨normal, v⟩ = limit.
type slot struct {
	normal                 batch.Columns
	limit, square, isPiece []float64
	cells                  []int32 // the constraint's place in a table
}

// ridge is the share by which the diagonal of a face's system is raised. Where
// constraints depend on each other, their multipliers then grow large, with
// signs that show which must leave. Refinement takes its effect out of v.
const ridge = 0x1p-44

func newBlockFace(states, slots, constraints, capacity int) blockFace {
	newSlot := func() slot {
		c := batch.NewColumns(3+states, capacity)
		return slot{limit: c[0], square: c[1], isPiece: c[2], normal: c[3:], cells: make([]int32, capacity)}
	}
	f := blockFace{
		lead: newSlot(), left: make([]activeSet, capacity), at: make([]int32, capacity),
		u: batch.NewColumns(slots, capacity), change: batch.NewColumns(slots, capacity),
		v: batch.NewColumns(states, capacity), multipliers: newTable(constraints+1, capacity),
	}
	for range slots {
		f.slots = append(f.slots, newSlot())
	}
	return f
}

// numberConstraints says where each constraint is in the tables. The normals of the bounds, and that of
// no constraint, are stretches of n columns from the sequence: n zeros, −1, n zeros, 1, n zeros.
func (s *BlockSolver) numberConstraints() {
	n, zeros := s.n, s.firstBound*s.n
	minusOne, plusOne := zeros+n, zeros+2*n+1
	vec.Fill(s.normals.Columns[minusOne], -1)
	vec.Fill(s.normals.Columns[plusOne], 1)
	for id := range noConstraint + 1 {
		normal, cell := id*n, id
		switch j := id - s.firstBound; {
		case id == noConstraint || id >= s.constraints:
			normal, cell = zeros, s.constraints
		case j >= n:
			normal = plusOne - (j - n)
		case j >= 0:
			normal = minusOne - j
		case id < s.firstRow:
			s.isPiece[id] = 1
		}
		s.normalAt[id], s.cellAt[id] = int32(normal*s.normals.stride), int32(cell*s.limits.stride)
	}
}

// solveOnFace sets v and the multipliers as if each point's set were right:
// v = −lead − Σ uₖ·normalₖ, with the u for which ⟨normalₖ, v⟩ = limitₖ.
func (s *BlockSolver) solveOnFace() {
	s.fillSlots()
	s.factor()
	for j, v := range s.v {
		vec.SubFrom(v[:s.count], s.lead.normal[j], 0)
	}
	s.project(s.u[:s.used])
	s.project(s.change[:s.used]) // one round of iterative refinement

	for _, multiplier := range s.multipliers.Columns[:s.firstRow] {
		clear(multiplier[:s.count])
	}
	// The lead's weight is what the other pieces leave of 1.
	weight := s.scratch[0][:s.count]
	vec.Fill(weight, 1)
	for k, slot := range s.slots[:s.used] {
		u := s.u[k][:s.count]
		vec.Add(u, u, s.change[k])
		vec.Shift(u, u, 0) // which takes the sign from a zero, as for v
		vec.MulSub(weight, slot.isPiece, u, weight)
		vec.Scatter(s.multipliers.cells, u, slot.cells[:s.count])
	}
	vec.Scatter(s.multipliers.cells, weight, s.lead.cells[:s.count])
}

func (s *BlockSolver) fillSlots() {
	left := s.left[:s.count]
	s.used = 0
	copy(left, s.sets)
	more := s.fill(&s.lead)
	if s.equalities != 0 {
		for i := range left {
			left[i] = s.equalities
		}
		for range s.equalities.size() {
			s.fillNext()
		}
		for i, set := range s.sets[:s.count] {
			left[i] = set & (set - 1)
		}
	}
	for more {
		more = s.fillNext()
	}
}

// fillNext fills one more slot, and takes the lead from it where it is a piece.
func (s *BlockSolver) fillNext() (more bool) {
	slot := &s.slots[s.used]
	s.used++
	more = s.fill(slot)
	if s.firstRow > 1 {
		for j, normal := range slot.normal {
			vec.MulSub(normal[:s.count], slot.isPiece, s.lead.normal[j], normal)
		}
		vec.MulSub(slot.limit[:s.count], slot.isPiece, s.lead.limit, slot.limit)
	}
	return more
}

// fill moves the first constraint that each point has left to a slot. It reports whether any has more.
func (s *BlockSolver) fill(slot *slot) (more bool) {
	left := s.left[:s.count]
	at, cells, isPiece := s.at[:len(left)], slot.cells[:len(left)], slot.isPiece[:len(left)]
	var others activeSet
	for i, set := range left {
		id := set.first()
		at[i], cells[i], isPiece[i] = s.normalAt[id]+int32(i), s.cellAt[id]+int32(i), s.isPiece[id]
		left[i] = set & (set - 1)
		others |= left[i]
	}
	for j, normal := range slot.normal {
		vec.Gather(normal[:s.count], s.normals.cells[j*s.normals.stride:], at)
	}
	vec.Gather(slot.limit[:s.count], s.limits.cells, cells)
	return others != 0
}

// factor factors the inner products of the slots' normals.
func (s *BlockSolver) factor() {
	for k, slot := range s.slots[:s.used] {
		for l := range k {
			batch.Dot(s.system.At(k, l)[:s.count], slot.normal, s.slots[l].normal)
		}
		// diagonal = (1 + ridge)·‖normal‖², or 1 in an empty slot
		diagonal := s.system.At(k, k)[:s.count]
		batch.Dot(slot.square[:s.count], slot.normal, slot.normal)
		vec.Equal(diagonal, slot.square, s.zero)
		vec.ScaleAdd(diagonal, slot.square, 1+ridge, diagonal)
	}
	s.system.Factor(s.used, s.count)
}

// project moves v onto the face, and stores in shift the multiple of each normal that it took away.
func (s *BlockSolver) project(shift batch.Columns) {
	for k, excess := range shift {
		// excess = ⟨normal, v⟩ − limit
		batch.Dot(excess[:s.count], s.slots[k].normal, s.v)
		vec.Sub(excess[:s.count], excess, s.slots[k].limit)
	}
	s.system.Solve(shift, s.count)
	for j, v := range s.v {
		for k, multiple := range shift {
			vec.MulSub(v[:s.count], multiple, s.slots[k].normal[j], v)
		}
	}
}
