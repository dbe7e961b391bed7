package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// These shares are well above those at which package direction suspects rounding: of the states,
// and of the needs and their slopes.
const nearby, farBeyondRounding = 1e-4, 1e-9

// measure sets the criticality to the length of the steepest direction of the needs.
func (s *Scalarization) measure() {
	b := s.b
	if s.isOnLine() {
		s.measureOnLine()
		return
	}
	s.measureByFinder()
	if len(s.kinks) == 0 {
		return
	}
	// A band needs the ceilings' slopes on both sides of a kink, and the rows have only one.
	term := s.scratch[0]
	and(term, s.onKink, s.inBand)
	andNot(s.sound, s.sound, term)
	and(term, s.onKink, s.sound)
	if !some(term) {
		return
	}
	for _, lane := range vec.Where(s.listed, s.sides.measure(term)) {
		b.Criticality[lane] = s.onKinks(int(lane))
	}
}

// isOnLine reports that there is one state and no constraint. Then a consumer who is not critical has one way
// to go, in which every need falls, so the ceilings play no part in criticality.
func (s *Scalarization) isOnLine() bool { return len(s.x) == 1 && len(s.constraints) == 0 }

func (s *Scalarization) measureOnLine() {
	highest, lowest, isOn := s.scratch[0], s.scratch[1], s.scratch[2]
	hasKinks := len(s.kinks) > 0 && some(s.onKink)
	for i, slope := range s.jets.Slope[:s.outputs] {
		above, below := slope, slope
		for k := 0; hasKinks && k < len(s.kinks); k++ {
			r := s.kinks[k]
			s.findTouching(isOn, r)
			slopesBesideColumns(s.scratch[3], s.scratch[4],
				above, below, s.bends.Value[k*s.outputs+i], r.normal[0], r.slack, isOn, s.onKink)
			above, below = s.scratch[3], s.scratch[4]
		}
		if i == 0 {
			copy(highest, above)
			copy(lowest, below)
		} else {
			vec.Max(highest, highest, above)
			vec.Min(lowest, lowest, below)
		}
	}
	lengthOnLineColumns(s.b.Criticality[:s.count], highest, lowest, s.x[0], s.lower[0], s.upper[0])
}

// slopesBeside corrects a need's slopes just above and just below a point for a kink that it is on.
//
//fuse:columns
func slopesBeside(above, below, bend, normal, slack float64, touches, onKink bool) (nextAbove, nextBelow float64) {
	isOn, held := touches && onKink, pick(slack < 0, normal, 0)
	return pick(isOn, above+bend*(pick(normal > 0, normal, 0)-held), above),
		pick(isOn, below+bend*(pick(normal < 0, normal, 0)-held), below)
}

// lengthOnLine takes the highest of the needs' slopes just above x, and the lowest just below it.
//
//fuse:columns
func lengthOnLine(highest, lowest, x, lower, upper float64) float64 {
	return abs(clamp(-highest, 0, upper-x)) + clamp(lowest, 0, x-lower)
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
