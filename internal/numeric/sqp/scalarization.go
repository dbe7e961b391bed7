package sqp

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// These shares are well above those at which package direction suspects rounding: of the states,
// and of the needs and their slopes.
const nearby, farBeyondRounding = 1e-4, 1e-9

// Scalarization takes steps of the proximal scalarization method, with z′ eliminated as in a prox.Scalarized.
type Scalarization struct {
	*newton
	method  *batch.Scalarization
	terms   terms
	finder  *direction.Finder
	onKinks func(lane int) float64

	inBand, band []float64
	allOpen      []batch.Outcome
}

// terms is the part of (7) that each need adds, as a function of that need.
type terms interface {
	// load takes the settings and memory of the whole block.
	load()
	// weigh sets the model's first and second derivatives from its values.
	weigh()
	// settle makes weigh exact in the wanted lanes of the whole block.
	settle(wanted []float64)
	// record sets the gain from the block's Before and After, and returns z′. The model holds After.
	record(gain []float64) batch.Columns
}

// NewScalarization returns a workspace for the lanes of b, or nil if the needs are not of a kind that it
// can take. onKinks gives the length of the steepest direction in a lane that stands on a kink.
func NewScalarization(b *batch.Block, method *batch.Scalarization, onKinks func(lane int) float64) *Scalarization {
	needs := piecesOf(method.Needs, b)
	if needs == nil {
		return nil
	}
	s := &Scalarization{newton: newNewton(b, needs, &method.Friction), method: method, onKinks: onKinks}
	s.second, s.scaledSlopes = s.columns(s.outputs), s.columns(s.outputs)
	s.block.add(&s.inBand, &s.band)
	s.allOpen = slices.Repeat([]batch.Outcome{batch.Rejected}, b.Capacity)
	for i := range s.outputs {
		s.addNeedRow(ceiling, i, &s.start[i])
	}
	if method.Piecewise {
		s.terms = newPiecewise(s.newton, method)
	} else {
		s.terms = newExponential(s.newton, method)
	}
	s.weigh, s.cone = s.terms.weigh, newCone(s.model)
	s.finder = direction.NewFinder(direction.NewLocation(b, method.Needs), s.outputs)
	return s
}

// Step steps every lane that it can, and returns the others.
func (s *Scalarization) Step() (doubtful []int32) {
	b := s.b
	s.begin()
	for i, need := range s.start {
		copy(b.Before[i], need)
		copy(b.After[i], need)
	}
	s.terms.load()
	// inBand = power is 1 and ξ > 0
	vec.Less(s.inBand, s.zero, s.price)
	hasBand := some(s.inBand)
	if hasBand {
		s.terms.settle(s.inBand)
	}
	s.examine()
	s.measure()
	if hasBand {
		s.allowForBand()
	}
	if s.decide() {
		s.solve() // (7)
		s.record()
	} else if b.Look {
		s.requireBeyondRounding()
	}
	return s.finish()
}

// measure sets the criticality to the length of the steepest direction of the needs.
func (s *Scalarization) measure() {
	b := s.b
	if b.States == 1 && len(s.constraints) == 0 {
		s.measureOnLine()
	} else {
		s.measureByFinder()
	}
	if len(s.kinks) == 0 {
		return
	}
	// A band needs the ceilings' slopes on both sides of a kink, and the rows have only one.
	term := s.scratch[0]
	and(term, s.onKink, s.inBand)
	andNot(s.sound, s.sound, term)
	and(term, s.onKink, s.sound)
	for _, lane := range vec.Where(s.listed, term) {
		b.Criticality[lane] = s.onKinks(int(lane))
	}
}

func (s *Scalarization) measureOnLine() {
	gentlest := s.jets.Slope[0]
	for _, slope := range s.jets.Slope[1:s.outputs] {
		gentlerColumns(s.scratch[0], gentlest, slope)
		gentlest = s.scratch[0]
	}
	lengthOnLineColumns(s.b.Criticality[:s.count], gentlest, s.x[0], s.lower[0], s.upper[0])
}

// gentler is the point between two slopes that is nearest to zero.
//
//fuse:columns
func gentler(a, b float64) float64 { return clamp(0, pick(a < b, a, b), pick(a < b, b, a)) }

//fuse:columns
func lengthOnLine(slope, x, lower, upper float64) float64 {
	return abs(clamp(-slope, lower-x, upper-x))
}

func (s *Scalarization) measureByFinder() {
	b := s.b
	// The finder solves only the lanes that are open, and closes those in which it fails.
	outcomes, allSound := b.Outcome[:s.count], int(vec.Sum(s.sound)) == s.count
	copy(outcomes, s.allOpen)
	for lane := 0; !allSound && lane < s.count; lane++ {
		if s.sound[lane] == 0 {
			outcomes[lane] = batch.Undefined
		}
	}
	s.finder.Moves.Locate()
	s.finder.Find(s.jets.Slope[:s.outputs*b.States], b.Criticality, b.Tolerance, nil)
	for lane, outcome := range outcomes {
		if outcome == batch.Unsolved {
			s.sound[lane] = 0
		}
	}
	size, least := s.scratch[0], s.scratch[1]
	sumSizes(least, s.slopeOf(0))
	for i := 1; i < s.outputs; i++ {
		sumSizes(size, s.slopeOf(i))
		vec.Min(least, least, size)
	}
	unlessRoundingColumns(b.Criticality[:s.count], b.Criticality, b.Tolerance, least)
}

// unlessRounding is zero for a critical lane's direction that is only the rounding of the gentlest need's slope.
//
//fuse:columns
func unlessRounding(criticality, tolerance, gentlest float64) float64 {
	return pick(criticality <= tolerance && criticality <= slopeRounding*gentlest, 0, criticality)
}

// allowForBand lowers the criticality, with power 1, to the distance from zero to the subdifferential
// of (7), over the directions in which no need rises, divided by the needs' total weight.
func (s *Scalarization) allowForBand() {
	criticality, total := s.b.Criticality[:s.count], s.scratch[0]
	vec.Less(total, s.b.Tolerance, criticality)
	and(s.inBand, s.inBand, total)
	and(s.inBand, s.inBand, s.sound)
	s.cone.measure(s.band, s.inBand, s.sound)
	sumSizes(total, s.weights[:s.outputs])
	beyondBandColumns(criticality, s.sound, criticality, s.band, total, s.inBand, s.sound)
}

//fuse:columns
func beyondBand(criticality, distance, totalWeight float64, inBand, sound bool) (least float64, isSound bool) {
	beyond := distance / totalWeight
	return pick(inBand && beyond < criticality, beyond, criticality),
		sound && (!inBand || totalWeight >= leastCriticality)
}

// requireBeyondRounding doubts, in a look, the lanes that a direction.Sampler might find critical but for rounding.
func (s *Scalarization) requireBeyondRounding() {
	if len(s.kinks) > 0 {
		andNot(s.sound, s.sound, s.moving)
		return
	}
	curve, slope, need, size := s.scratch[0], s.scratch[1], s.scratch[2], s.scratch[3]
	clear(curve)
	for _, own := range s.jets.Curve {
		if own != nil {
			addSizeColumns(curve, curve, own)
		}
	}
	sumSizes(slope, s.jets.Slope)
	sumSizes(need, s.start)
	sumSizes(size, s.x)
	andBeyondRoundingColumns(s.sound, s.b.Criticality, curve, slope, need, size, s.moving, s.sound)
}

// andBeyondRounding asks that the slopes turn neither nearby, nor before the needs have fallen far
// beyond their rounding.
//
//fuse:columns
func andBeyondRounding(criticality, curve, slope, need, size float64, moving, sound bool) bool {
	isClear := criticality > nearby*curve*(1+size)+farBeyondRounding*slope &&
		criticality*criticality > farBeyondRounding*curve*need
	return sound && (!moving || isClear)
}

// record fills in the results, and moves z in the lanes that are still sound.
func (s *Scalarization) record() {
	b, method := s.b, s.method
	s.recordFriction()
	s.f.Eval(s.count, nil, b.Y, batch.Jets{Value: s.jets.Value})
	s.requireUpwardKinks()
	gain := method.Gain[:s.count]
	for i, after := range s.jets.Value[:s.outputs] {
		copy(b.After[i], after)
		require(s.sound, after, b.Before[i])
	}
	z := s.terms.record(gain)

	weighed, moved := s.scratch[0], s.scratch[1]
	clear(weighed)
	for i, first := range s.first {
		addSizeOfProductColumns(weighed, weighed, first, b.Before[i])
	}
	paysColumns(s.sound, moved, gain, method.Ratio, method.Resistance, weighed, s.moving, s.sound)
	for i, memory := range method.Z {
		vec.Select(memory[:s.count], moved, z[i], memory)
	}
}

// pays doubts a move whose gain does not cover its resistance.
//
//fuse:columns
func pays(gain, ratio, resistance, weighedNeeds float64, moving, sound bool) (isSound, moved bool) {
	covers := isFinite(gain) && gain >= ratio*resistance-slopeRounding*weighedNeeds
	moved = sound && moving && covers
	return moved || sound && !moving, moved
}
