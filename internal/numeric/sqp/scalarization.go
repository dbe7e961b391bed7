package sqp

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Scalarization takes steps of the proximal scalarization method, with z′ eliminated as in a prox.Scalarized.
type Scalarization struct {
	*newton
	method  *batch.Scalarization
	terms   terms
	finder  *direction.Finder
	onKinks func(lane int) float64
	sides   *kinkSides // nil if there are no kinks, or only one state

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
	s.cone.ignoresCeilings = s.isOnLine()
	s.finder = direction.NewFinder(direction.NewLocation(b, method.Needs), s.outputs)
	if len(s.kinks) > 0 && !s.isOnLine() {
		s.sides = newKinkSides(s.newton, s.finder.Location)
	}
	return s
}

// Step steps every lane that it can, and returns the others.
func (s *Scalarization) Step() (doubtful []int32) {
	b := s.b
	s.begin()
	for i, need := range s.start {
		copy(b.Before[i], need)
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
		return s.finish()
	}
	s.stay()
	if b.Look {
		s.requireBeyondRounding()
	}
	return s.finish()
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
