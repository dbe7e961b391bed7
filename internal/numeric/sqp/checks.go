package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// Within nearKink of the size of the states, or of leastSize, package prox may count a point as on a kink.
	nearKink, leastSize = 1e-9, 1e-3
	// A move of less than jitter of that size may be only rounding.
	jitter = 1e-12
	// leastCriticality is a length whose square is still far from underflow.
	leastCriticality = 1e-60
)

// begin takes the block's problems, and evaluates f at the status quo.
func (s *newton) begin() {
	s.block.resize(s.b.Count)
	s.load(s.b, s.friction)
	s.evaluate(s.jets)
	copyColumns(s.start, s.jets.Value)
	vec.Fill(s.sound, 1)
}

// stay is the result of a block in which nobody steps.
func (s *newton) stay() {
	for j, x := range s.x {
		copy(s.b.Y[j], x)
	}
	for i, before := range s.b.Before {
		copy(s.b.After[i], before[:s.count])
	}
}

// examine makes the first program and the first guess, and doubts each status quo that is not plain.
func (s *newton) examine() {
	s.expand(true)
	s.measureSlopes()
	andGentleColumns(s.sound, s.sound, s.steepness)
	for _, value := range s.jets.Value {
		s.requireFinite(value)
	}
	for j := 0; s.b.Region.Bounded && j < len(s.x); j++ {
		andWithinColumns(s.sound, s.sound, s.x[j], s.lower[j], s.upper[j])
	}
	s.requireFeasible(s.x, 1)
	s.examineKinks()
	s.cone.ignoreRows()
}

//fuse:columns
func andGentle(sound bool, steepness float64) bool { return sound && steepness <= steepest }

//fuse:columns
func andWithin(sound bool, x, lower, upper float64) bool { return sound && lower <= x && x <= upper }

func (s *newton) requireFinite(value []float64) { andFiniteColumns(s.sound, s.sound, value) }

// requireFeasible doubts the lanes in which a point breaks a constraint by more than a share of what a projection may.
func (s *newton) requireFeasible(point batch.Columns, share float64) {
	region, n := &s.b.Region, len(point)
	excess, size := s.scratch[0], s.scratch[1]
	for r, equal := range region.Equal {
		// ⟨row, point⟩ − limit ≤ share·projectionRounding·(|limit| + Σ|row·point|)
		vec.SubFrom(excess, region.Limits[r], 0)
		vec.Abs(size, excess)
		for j, x := range point {
			vec.MulAdd(excess, region.Coefficients[r*n+j], x, excess)
			addSizeOfProductColumns(size, size, region.Coefficients[r*n+j], x)
		}
		if equal {
			vec.Abs(excess, excess)
		}
		vec.Scale(size, size, share*projectionRounding)
		require(s.sound, excess, size)
	}
}

// examineKinks sets onKink. It doubts a status quo that is just beside a kink, or on one that a row does not describe.
func (s *newton) examineKinks() {
	if len(s.kinks) == 0 {
		return
	}
	size, isNear, isOn, count, nested := s.scratch[0], s.scratch[1], s.scratch[2], s.scratch[3], s.scratch[4]
	clear(count)
	clear(nested)
	sumSizes(size, s.x)
	for k, r := range s.kinks {
		s.bendOf(s.startBend[k], k)
		copy(s.startSlack[k], r.slack)
		normalSize := isNear
		sumSizes(normalSize, r.normal)
		if isNearKinkColumns(isNear, r.slack, normalSize, size) == 0 {
			continue
		}
		s.findTouching(isOn, r)
		standOnKinkColumns(count, s.sound, count, s.startBend[k], isNear, isOn, s.sound)
		if s.f.Kinks[k].Nested {
			or(nested, nested, isOn)
		}
	}
	vec.Less(s.onKink, s.zero, count)
	andNestedAloneColumns(s.sound, s.sound, nested, count)
}

//fuse:columns
func isNearKink(slack, normalSize, size float64) bool {
	return abs(slack) <= nearKink*normalSize*(size+leastSize)
}

//fuse:columns
func standOnKink(count, bend float64, isNear, isOn, sound bool) (kinks float64, isSound bool) {
	return pick(isNear && isOn, count+1, count), sound && (!isNear || isOn && bend >= 0)
}

// andNestedAlone fails where a nested kink is one of several that a point is on. There the
// multipliers, each within its own bend, need not make a subgradient.
//
//fuse:columns
func andNestedAlone(mask, nested bool, count float64) bool { return mask && (!nested || count <= 1) }

// decide sets moving from the block's criticality. It reports whether any lane is to step.
func (s *newton) decide() bool {
	steps := isMovingColumns(s.moving, s.sound, s.scratch[0], s.b.Criticality, s.b.Tolerance, s.sound)
	return steps > 0 && !s.b.Look
}

//fuse:columns
func isMoving(criticality, tolerance float64, sound bool) (moving, isSound, steps bool) {
	moving = criticality > tolerance
	isSound = sound && isFinite(criticality) && (criticality >= leastCriticality || tolerance >= leastCriticality)
	return moving, isSound, moving && isSound
}

// recordFriction follows solve. It sets the distance and the resistance, and doubts the lanes
// that broke a constraint, or moved at no distance, or by so little that it may be rounding.
func (s *newton) recordFriction() {
	b, f := s.b, s.friction
	s.resize(b.Count)
	s.lanes = nil
	s.requireFeasible(b.Y, 0.75)
	distance, length, size, raised := f.Distance[:s.count], s.scratch[0], s.scratch[1], s.scratch[2]
	clear(distance)
	clear(length)
	for j, y := range b.Y {
		addMoveColumns(distance, length, distance, length, y, b.X[j], f.Up[j], f.Down[j])
	}
	sumSizes(size, b.X)
	if s.hasOtherPowers {
		vec.Pow(raised, distance, f.Power)
	}
	resistColumns(f.Resistance[:s.count], s.sound, distance, raised, f.Power, length, size, s.moving, s.sound)
}

//fuse:columns
func addMove(q, sum, y, x, up, down float64) (distance, length float64) {
	return q + pick(y > x, up*(y-x), down*(x-y)), sum + abs(y-x)
}

//fuse:columns
func resist(distance, raised, power, length, size float64, moving, sound bool) (resistance float64, isSound bool) {
	resistance = pick(power == 1, distance, pick(power == 2, distance*distance, raised))
	isReal := distance > 0 && length >= jitter*(size+leastSize)
	return resistance, sound && (!moving || isReal)
}

// requireUpwardKinks follows an evaluation at Y. It doubts a move across a kink that jumps or bends downward.
func (s *newton) requireUpwardKinks() {
	for k := range s.kinks {
		andCrossesUpwardColumns(s.sound, s.startSlack[k], s.jets.Value[s.outputs+k], s.startBend[k], s.sound)
	}
}

//fuse:columns
func andCrossesUpward(slackAtX, marginAtY, bend float64, sound bool) bool {
	keepsSide := slackAtX*marginAtY < 0
	return sound && (keepsSide || bend >= 0)
}

// finish sets the outcomes, and returns the doubtful lanes.
func (s *newton) finish() []int32 {
	outcomes := [2]batch.Outcome{batch.Critical, batch.Moved} // by the mask moving
	if s.b.Look {
		outcomes[1] = batch.Rejected
	}
	outcome := s.b.Outcome[:len(s.moving)]
	for i, moving := range s.moving {
		outcome[i] = outcomes[int(moving)&1]
	}
	if int(vec.Sum(s.sound)) == len(s.sound) {
		return nil
	}
	doubtful := s.block.scratch[0]
	vec.SubFrom(doubtful, s.sound, 1)
	return vec.Where(s.listed, doubtful)
}
