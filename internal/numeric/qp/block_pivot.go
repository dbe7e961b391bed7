package qp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// nearEnough is the distance, as a share of ‖v‖, by which v may miss a constraint.
	nearEnough = 16 * vec.Epsilon
	// leastRemainder is the share of its terms below which v has lost too many digits, unless it is negligible.
	leastRemainder = 1e-7
	// boldRounds is how many guesses may differ from the one before in any number of bounds.
	boldRounds = 3
	// ordinary bounds the sizes, and their inverses, whose squares and products are safely in range.
	ordinary = 1e70
)

// check lists the points that fail a condition of optimality, or in which rounding leaves a doubt.
func (s *BlockSolver) check() (failing []int32) {
	doubt, allowed, part := s.scratch[0][:s.count], s.allowed[:s.count], s.scratch[2][:s.count]
	s.checkRounding(doubt, allowed)

	// No multiplier is negative: doubt = max(doubt, −weight of the lead, −uₖ)
	vec.Gather(part, s.multipliers.cells, s.lead.cells)
	for _, u := range s.u[s.equalities.size():s.used] {
		vec.Min(part, part, u)
	}
	vec.SubFrom(part, part, 0)
	vec.Max(doubt, doubt, part)

	// v meets every constraint, and lies on those that bind: doubt = max(doubt, distance − allowed)
	worst := s.scratch[3][:s.count]
	batch.Largest(worst, s.measureDistances())
	for _, slot := range s.slots[:s.used] {
		vec.Gather(part, s.distances.cells, slot.cells)
		vec.SubFrom(part, part, 0)
		vec.Max(worst, worst, part)
	}
	vec.Sub(worst, worst, allowed)
	vec.Max(doubt, doubt, worst)

	vec.Max(doubt, doubt, s.zero)
	return vec.Where(s.failing, doubt)
}

// checkRounding sets doubt above zero, or to NaN, where v may have lost its digits.
// It also sets the distance allowed, and the length of the lead.
func (s *BlockSolver) checkRounding(doubt, allowed []float64) {
	terms, length, part := s.scratch[2][:s.count], s.scratch[3][:s.count], s.scratch[1][:s.count]
	// terms = √(‖lead‖² + Σ uₖ²·‖normalₖ‖²), the size of what v is the sum of
	batch.Dot(terms, s.lead.normal, s.lead.normal)
	vec.Sqrt(s.leadLength[:s.count], terms)
	for k, slot := range s.slots[:s.used] {
		vec.Mul(part, s.u[k], s.u[k])
		vec.MulAdd(terms, part, slot.square, terms)
	}
	vec.Sqrt(terms, terms)
	batch.Dot(length, s.v, s.v)
	vec.Sqrt(length, length)

	// isNegligible = ‖v‖ + 16·nearEnough·terms ≤ negligible
	isNegligible := part
	vec.ScaleAdd(part, terms, 16*nearEnough, length)
	vec.LessEqual(isNegligible, part, s.negligible)
	// allowed = nearEnough·(‖v‖, or the terms if v is negligible)
	vec.Select(allowed, isNegligible, terms, length)
	vec.Scale(allowed, allowed, nearEnough)
	// doubt = leastRemainder·terms − ‖v‖, unless v is negligible
	vec.Scale(doubt, terms, leastRemainder)
	vec.Sub(doubt, doubt, length)
	vec.Select(doubt, isNegligible, s.zero, doubt)
	// doubt = max(doubt, 1/ordinary − terms, the longest normal − ordinary)
	vec.SubFrom(part, terms, 1/ordinary)
	vec.Max(doubt, doubt, part)
	batch.Largest(part, s.lengths)
	vec.Shift(part, part, -ordinary)
	vec.Max(doubt, doubt, part)
}

// measureDistances returns the distance by which v breaks each constraint, which is negative if it has room.
func (s *BlockSolver) measureDistances() batch.Columns {
	level, size := s.scratch[2][:s.count], s.scratch[1][:s.count]
	batch.Dot(level, s.lead.normal, s.v)
	vec.Sub(level, level, s.lead.limit)
	for id, length := range s.lengths {
		// distance = (⟨normal, v⟩ − limit)/‖normal‖, and a piece is measured against the lead
		distance := s.distances.Columns[id][:s.count]
		batch.Dot(distance, s.normalOf(id), s.v)
		vec.Sub(distance, distance, s.limits.Columns[id])
		if id < s.firstRow {
			vec.Sub(distance, distance, level)
			vec.Add(size, length, s.leadLength)
			length = size
		}
		vec.Div(distance, distance, length)
	}
	if !s.bounded {
		return s.distances.Columns[:s.firstBound]
	}
	for j, v := range s.v {
		// distance = −v − below, and v − above
		lower, upper := s.firstBound+j, s.firstBound+s.n+j
		vec.SubFrom(size, v, 0)
		vec.Sub(s.distances.Columns[lower][:s.count], size, s.limits.Columns[lower])
		vec.Sub(s.distances.Columns[upper][:s.count], v, s.limits.Columns[upper])
	}
	return s.distances.Columns[:s.constraints]
}

// pivot makes the failing points those of the next round, each with one constraint more or less.
// It is the method of Lawson and Hanson for least squares without negative weights, on the dual.
func (s *BlockSolver) pivot(failing []int32, round int) {
	again, width := s.again[:0], s.mayBind
	for _, point := range failing {
		i := int(point)
		lane, set := batch.LaneOf(s.lanes, i), s.sets[i]
		previous := s.previous[lane*width:][:width]
		for rest := set; round == 0 && rest != 0; rest &= rest - 1 {
			previous[rest.first()] = 1
		}
		id := s.leaving(i, previous)
		if id < 0 {
			id = s.entering(i)
			if id < 0 || id >= s.mayBind || set.size() == s.mostActive() {
				s.unsolved = append(s.unsolved, int32(lane))
				continue
			}
			previous[id] = 0
		}
		set ^= 1 << id
		if round < boldRounds && s.bounded {
			set = s.exchangeBounds(i, set, previous)
		}
		s.sets[len(again)], again = set, append(again, int32(lane))
	}
	s.lanes, s.count = again, len(again)
}

// exchangeBounds also frees all the bounds of a point's face whose multipliers are negative,
// and adds to a set the bounds that v breaks, while it has room.
func (s *BlockSolver) exchangeBounds(i int, set activeSet, previous []float64) activeSet {
	most := min(s.mostActive(), s.n+1-s.equalities.size())
	for held := s.sets[i] >> s.firstBound; held != 0; held &= held - 1 {
		if id := s.firstBound + held.first(); s.multipliers.Columns[id][i] < 0 {
			set &^= 1 << id
		}
	}
	for id := s.firstBound; id < s.mayBind; id++ {
		if s.distances.Columns[id][i] > s.allowed[i] && s.sets[i]>>id&1 == 0 && set.size() < most {
			set, previous[id] = set|1<<id, 0
		}
	}
	return set
}

// leaving moves a point's previous multipliers toward those of its face. It returns the
// constraint whose multiplier runs out first, and stops there, or returns −1 if none does.
func (s *BlockSolver) leaving(i int, previous []float64) int {
	leaving, share, cells := -1, 1.0, s.multipliers.cells[i:]
	for rest := s.sets[i]; rest != 0; rest &= rest - 1 {
		id := rest.first()
		if s.limits.Columns[id][i] > math.MaxFloat64 {
			return id // a limit that is no longer there
		}
		if u := cells[s.cellAt[id]]; u < 0 {
			if until := previous[id] / (previous[id] - u); until <= share {
				leaving, share = id, until
			}
		}
	}
	for rest := s.sets[i]; rest != 0; rest &= rest - 1 {
		id := rest.first()
		previous[id] = math.Abs(previous[id] + float64(share*(cells[s.cellAt[id]]-previous[id])))
	}
	return leaving
}

// entering returns the constraint off its face from which a point's v is farthest, or −1 if it meets them all.
func (s *BlockSolver) entering(i int) int {
	entering, farthest, candidates := -1, s.allowed[i], s.firstBound
	if s.bounded {
		candidates = s.constraints
	}
	onFace := s.sets[i] | s.equalities
	for id, distance := range s.distances.Columns[:candidates] {
		if distance[i] > farthest && onFace>>id&1 == 0 {
			entering, farthest = id, distance[i]
		}
	}
	return entering
}
