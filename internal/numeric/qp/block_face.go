package qp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/dense"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// blockFace is the constraints that bind at each point, and the solution on them. As in a [Solver], the first
// piece is the lead, and other pieces are measured against it. The rest fill the slots in order, so the work
// depends on how many constraints bind and not on how many there are. A bound takes no slot: it holds its state.
type blockFace struct {
	lead  slot
	slots []slot
	used  int // the slots that some point fills; an empty one has a zero normal

	byState   []batch.Columns // the slots' normals, as [j][k]
	system    *dense.LDL
	u, change batch.Columns // the multiplier of each slot, and a correction
	v         batch.Columns

	size, pieceCount []float64     // of each point's face
	freedom          []float64     // its dimension
	masks, unused    batch.Columns // room for the masks of a round, and what is left of it
	// The factors of a sum of products.
	choices, chosen, moving batch.Columns
	members                 []*constraint
}

// slot is one constraint of each point, whose level is to be zero.
type slot struct {
	terms     batch.Columns // as for a constraint
	rank      []float64     // a constant column: 1 for the lead, and so on
	leadShare []float64     // −1 where it holds a piece, and otherwise 0
	square    []float64     // of its normal, in the states that are not held
	u         []float64
}

// membership says where a constraint is on the faces.
type membership struct {
	rank []float64 // of its slot, or zero
	left int       // the points whose slot has not been filled yet
	// For each slot that it fills anywhere: the points where it does, and the slot's multiplier.
	masks, multipliers batch.Columns
}

const (
	// ridge is the share by which the diagonal of a face's system is raised. Where
	// constraints depend on each other, their multipliers then grow large, with
	// signs that show which must leave. Refinement takes its effect out of v.
	ridge = 0x1p-44
	// leastSquare does the same for a normal that is zero.
	leastSquare = 1e-200
)

func newBlockFace(states, slots int, constraints []constraint, capacity int) blockFace {
	newSlot := func(rank int) slot {
		c := batch.NewColumns(5+states, capacity)
		vec.Fill(c[0], float64(rank))
		return slot{rank: c[0], leadShare: c[1], square: c[2], u: c[3], terms: c[4:]}
	}
	own := batch.NewColumns(3+states, capacity)
	f := blockFace{
		lead: newSlot(1), byState: make([]batch.Columns, states), system: dense.NewLDL(slots, capacity),
		change: batch.NewColumns(slots, capacity), v: make(batch.Columns, states),
		size: own[0], pieceCount: own[1], freedom: own[2], moving: own[3:],
		masks:   batch.NewColumns((slots+1)*(2*len(constraints)-slots)/2, capacity),
		choices: make(batch.Columns, 0, len(constraints)+1),
		chosen:  make(batch.Columns, max(len(constraints)+1, states)),
		members: make([]*constraint, 0, len(constraints)),
	}
	for k := range slots {
		next := newSlot(k + 2)
		f.slots, f.u = append(f.slots, next), append(f.u, next.u)
		for j := range states {
			f.byState[j] = append(f.byState[j], next.terms[j])
		}
	}
	for id := range constraints {
		c := &constraints[id]
		c.masks, c.multipliers = make(batch.Columns, 0, slots+1), make(batch.Columns, 0, slots+1)
	}
	return f
}

// solveOnFace sets v and the multipliers as if each point's face were right.
func (s *BlockSolver) solveOnFace() {
	s.fillSlots()
	s.countHeld()
	s.factor()
	batch.Dot(s.lead.square[:s.count], s.lead.terms[:s.n], s.lead.terms)
	scale := s.one
	if s.hasBall() {
		s.solveInBall()
		scale = s.scale
	} else {
		s.solveAtScale(scale)
	}

	// The lead's weight is what the other pieces leave of the scale.
	shares := s.chosen[:s.used]
	for k := range shares {
		shares[k] = s.slots[k].leadShare
	}
	copy(s.lead.u, scale[:s.count])
	batch.AddProducts(s.lead.u[:s.count], s.lead.u, shares, s.u)
	for id := range s.constraints {
		c := &s.constraints[id]
		if len(c.masks) == 0 {
			clear(c.multiplier[:s.count])
		} else {
			batch.Dot(c.multiplier[:s.count], c.masks, c.multipliers)
		}
	}
}

// solveAtScale sets v = −scale·lead − Σ uₖ·normalₖ in the states that are not held,
// with the u for which every slot's level is zero.
func (s *BlockSolver) solveAtScale(scale []float64) {
	for j := range s.states {
		vec.MulSub(s.states[j].free[:s.count], scale, s.lead.terms[j], s.zero)
		s.hold(j)
	}
	s.project(s.u[:s.used])
	s.refine()
}

// refine is one round of iterative refinement.
func (s *BlockSolver) refine() {
	s.project(s.change[:s.used])
	for k, u := range s.u[:s.used] {
		vec.Add(u[:s.count], u, s.change[k])
	}
}

// countHeld finds the states that any point holds, and the freedom that this leaves.
func (s *BlockSolver) countHeld() {
	freedom := s.freedom[:s.count]
	vec.SubFrom(freedom, s.size, float64(s.n+1))
	for j := range s.states {
		state := &s.states[j]
		state.anyHeld = s.moves.Region.Bounded && lessIfHeldColumns(freedom, s.scratch[0], freedom, state.weight) > 0
	}
}

//fuse:columns
func lessIfHeld(freedom float64, isHeld bool) (nextFreedom float64, counts bool) {
	return pick(isHeld, freedom-1, freedom), isHeld
}

func (s *BlockSolver) fillSlots() {
	size, left := s.zero, 0
	for id := range s.constraints {
		c := &s.constraints[id]
		if id == len(s.pieces) {
			copy(s.pieceCount, size[:s.count])
		}
		c.masks, c.multipliers = c.masks[:0], c.multipliers[:0]
		c.left = nextRankColumns(c.rank[:s.count], s.size, s.scratch[0], size, c.weight)
		size, left = s.size, left+c.left
	}
	if len(s.pieces) == len(s.constraints) {
		copy(s.pieceCount, size[:s.count])
	}
	s.unused, s.used = s.masks, 0
	left -= s.fill(&s.lead, s.pieces)
	for ; left > 0 && s.used < len(s.slots); s.used++ {
		left -= s.fill(&s.slots[s.used], s.constraints[s.used+1:])
	}
}

//fuse:columns
func nextRank(size float64, isOnFace bool) (rank, nextSize float64, isMember bool) {
	nextSize = size + pick(isOnFace, 1.0, 0.0)
	return pick(isOnFace, nextSize, 0), nextSize, isOnFace
}

// fill gives a slot the constraint of its rank at each point, less the lead where that is a piece.
// It returns the number of points that have one.
func (s *BlockSolver) fill(slot *slot, candidates []constraint) (filled int) {
	choices, members := s.choices[:0], s.members[:0]
	for id := range candidates {
		c, mask := &candidates[id], s.unused[0]
		if c.left == 0 || filled == s.count {
			continue
		}
		points := isEqualColumns(mask[:s.count], c.rank, slot.rank)
		if points > 0 {
			s.unused, c.left, filled = s.unused[1:], c.left-points, filled+points
			c.masks, c.multipliers = append(c.masks, mask), append(c.multipliers, slot.u)
			choices, members = append(choices, mask), append(members, c)
		}
	}
	if slot != &s.lead && leadShareOfColumns(slot.leadShare[:s.count], s.scratch[0], slot.rank, s.pieceCount) > 0 {
		choices = append(choices, slot.leadShare)
	}
	for j, term := range slot.terms {
		// term = Σ mask·the member's term + leadShare·the lead's
		for i, c := range members {
			s.chosen[i] = c.terms[j]
		}
		s.chosen[len(members)] = s.lead.terms[j]
		batch.Dot(term[:s.count], choices, s.chosen)
	}
	return filled
}

//fuse:columns
func isEqual(a, b float64) bool { return a == b }

//fuse:columns
func leadShareOf(rank, pieceCount float64) (share float64, isPiece bool) {
	isPiece = rank <= pieceCount
	return pick(isPiece, -1.0, 0.0), isPiece
}

// hold sets state j of v from its free value.
func (s *BlockSolver) hold(j int) {
	state := &s.states[j]
	s.v[j] = state.free
	if state.anyHeld {
		s.v[j] = state.cutOff
		heldColumns(s.v[j][:s.count], state.free, state.weight, state.below.column, state.above.column)
	}
}

//fuse:columns
func held(free, weight, below, above float64) float64 {
	return pick(weight > 0, above, pick(weight < 0, -below, free))
}

// factor factors the inner products of the slots' normals, over the states that are not held.
func (s *BlockSolver) factor() {
	normal := s.chosen[:s.n]
	for k := range s.used {
		slot := &s.slots[k]
		for j := range normal {
			normal[j] = slot.terms[j]
			if state := &s.states[j]; state.anyHeld {
				vec.Select(s.moving[j][:s.count], state.weight, s.zero, normal[j])
				normal[j] = s.moving[j]
			}
		}
		for l := range k {
			batch.Dot(s.system.At(k, l)[:s.count], normal, s.slots[l].terms)
		}
		batch.Dot(slot.square[:s.count], normal, normal)
		diagonalOfColumns(s.system.At(k, k)[:s.count], slot.square)
	}
	s.system.Factor(s.used, s.count)
}

//fuse:columns
func diagonalOf(square float64) float64 { return (1+ridge)*square + leastSquare }

// project moves v onto the face, and stores in shift the multiple of each normal that it took away.
func (s *BlockSolver) project(shift batch.Columns) {
	for k, level := range shift {
		s.measureLevel(level[:s.count], s.slots[k].terms)
	}
	s.system.Solve(shift, s.count)
	for j := range s.states {
		free := s.states[j].free
		batch.SubProducts(free[:s.count], free, shift, s.byState[j])
		s.hold(j)
	}
}

// measureLevel sets dst to offset + ⟨normal, v⟩.
func (s *BlockSolver) measureLevel(dst []float64, terms batch.Columns) {
	batch.AddProducts(dst, terms[s.n], s.v, terms)
}
