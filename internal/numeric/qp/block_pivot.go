package qp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// nearEnough is the distance, as a share of ‖v‖, by which v may miss a constraint: 16ε.
	nearEnough = 0x1p-48
	// leastRemainder is the share of its terms below which v has lost too many digits, unless it is negligible.
	leastRemainder = 1e-7
	// boldRounds is how many guesses may differ from the one before in any number of bounds.
	boldRounds = 3
	// ordinary bounds the sizes, and their inverses, whose squares and products are safely in range.
	ordinary = 1e70
	// nearOverflow is above every number but those that have overflowed, or nearly.
	nearOverflow = 1e308
)

// check lists the points that fail a condition of optimality, or in which rounding leaves a doubt.
func (s *BlockSolver) check() (failing []int32) {
	fails, part := s.scratch[0][:s.count], s.scratch[1][:s.count]
	s.checkRounding(fails)

	// No multiplier is negative. v meets every constraint, and lies on those that bind.
	vec.Gather(part, s.multipliers.cells, s.lead.cells)
	orNegativeColumns(fails, fails, part)
	for _, u := range s.u[s.equalities.size():s.used] {
		orNegativeColumns(fails, fails, u)
	}
	s.measureDistances(fails)
	for _, slot := range s.slots[:s.used] {
		vec.Gather(part, s.distances.cells, slot.cells)
		orInsideColumns(fails, fails, part, s.allowed)
	}
	return vec.Where(s.failing, fails)
}

//fuse:columns
func orNegative(already bool, multiplier float64) bool { return already || !(multiplier >= 0) }

//fuse:columns
func orInside(already bool, distance, allowed float64) bool {
	return already || !(-distance <= allowed)
}

// checkRounding sets fails where v may have lost its digits.
// It also sets the distance allowed, and the length of the lead.
func (s *BlockSolver) checkRounding(fails []float64) {
	terms, length, longest := s.scratch[2][:s.count], s.scratch[3][:s.count], s.scratch[1][:s.count]
	// terms = √(‖lead‖² + Σ uₖ²·‖normalₖ‖²), the size of what v is the sum of
	batch.Dot(terms, s.lead.normal, s.lead.normal)
	vec.Sqrt(s.leadLength[:s.count], terms)
	for k, slot := range s.slots[:s.used] {
		addSquareColumns(terms, terms, s.u[k], slot.square)
	}
	vec.Sqrt(terms, terms)
	batch.Dot(length, s.v, s.v)
	vec.Sqrt(length, length)
	batch.Largest(longest, s.lengths)
	losesDigitsColumns(s.allowed[:s.count], fails, length, terms, longest, s.negligible)
}

//fuse:columns
func addSquare(sum, multiplier, square float64) float64 { return multiplier*multiplier*square + sum }

// losesDigits takes the lengths of v, of its terms and of the longest normal.
//
//fuse:columns
func losesDigits(length, terms, longest, negligible float64) (allowed float64, loses bool) {
	isNegligible := 16*nearEnough*terms+length <= negligible
	keepsDigits := isNegligible || leastRemainder*terms <= length
	isOrdinary := terms >= 1/ordinary && terms <= nearOverflow && longest <= ordinary
	return nearEnough * pick(isNegligible, terms, length), !keepsDigits || !isOrdinary
}

// measureDistances sets the distance by which v breaks each constraint, which is negative if it has room.
// It adds to fails the points at which one is more than is allowed.
func (s *BlockSolver) measureDistances(fails []float64) {
	level, distances, limits := s.scratch[2][:s.count], s.distances.Columns, s.limits.Columns
	batch.Dot(level, s.lead.normal, s.v)
	vec.Sub(level, level, s.lead.limit)
	for id, length := range s.lengths {
		distance, leadLevel, leadLength := distances[id][:s.count], level, s.leadLength
		if id >= s.firstRow {
			leadLevel, leadLength = s.zero, s.zero // only a piece is measured against the lead
		}
		batch.Dot(distance, s.normalOf(id), s.v)
		orBeyondColumns(distance, fails, distance, limits[id], leadLevel, length, leadLength, s.allowed, fails)
	}
	for j := 0; s.bounded && j < s.n; j++ {
		lower, upper := s.firstBound+j, s.firstBound+s.n+j
		orBeyondBoundsColumns(distances[lower][:s.count], distances[upper], fails,
			s.v[j], limits[lower], limits[upper], s.allowed, fails)
	}
}

//fuse:columns
func orBeyond(rate, limit, leadLevel, length, leadLength, allowed float64, already bool) (distance float64,
	fails bool) {
	distance = (rate - limit - leadLevel) / (length + leadLength)
	return distance, already || !(distance <= allowed)
}

//fuse:columns
func orBeyondBounds(v, below, above, allowed float64, already bool) (under, over float64, fails bool) {
	under, over = -v-below, v-above
	return under, over, already || !(under <= allowed && over <= allowed)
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
