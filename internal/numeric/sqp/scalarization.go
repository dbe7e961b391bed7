package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/direction"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Scalarization takes steps of the proximal scalarization method, with z′ eliminated as in a prox.Scalarized.
type Scalarization struct {
	*newton
	method *batch.Scalarization
	terms  terms
	finder *direction.Finder
	onKinks func(lane int) float64

	inBand, band []float64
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
	s.second = s.columns(s.outputs)
	s.block.add(&s.inBand, &s.band)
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
		copy(s.sound, s.one)
		s.terms.settle(s.inBand)
		copy(s.band, s.sound)
	}
	s.examine()
	s.measure()
	if hasBand {
		and(s.sound, s.sound, s.band)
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
	outcomes := [2]batch.Outcome{batch.Undefined, batch.Rejected} // by the mask sound, as the finder reads them
	for i, sound := range s.sound {
		b.Outcome[i] = outcomes[int(sound)&1]
	}
	s.finder.Moves.Locate()
	s.finder.Find(s.jets.Slope[:s.outputs*b.States], b.Criticality, b.Tolerance, nil)
	for i, outcome := range b.Outcome[:s.count] {
		if outcome == batch.Unsolved {
			s.sound[i] = 0
		}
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

// allowForBand lowers the criticality, with power 1, to the distance from zero to the subdifferential
// of (7), over the directions in which no need rises, divided by the needs' total weight.
func (s *Scalarization) allowForBand() {
	criticality, total := s.b.Criticality[:s.count], s.scratch[0]
	vec.Less(total, s.b.Tolerance, criticality)
	and(s.inBand, s.inBand, total)
	and(s.inBand, s.inBand, s.sound)
	s.cone.measure(s.band, s.inBand, s.sound)
	sumSizes(total, s.scratch[1], s.weights[:s.outputs])
	vec.Div(s.band, s.band, total)
	vec.Min(s.band, s.band, criticality)
	vec.Select(criticality, s.inBand, s.band, criticality)
	// The length must not have underflowed: inBand·leastCriticality ≤ total.
	vec.Scale(s.band, s.inBand, leastCriticality)
	require(s.sound, s.band, total)
}

// requireBeyondRounding doubts, in a look, the lanes that a direction.Sampler might find critical but for rounding.
func (s *Scalarization) requireBeyondRounding() {
	if len(s.kinks) > 0 {
		andNot(s.sound, s.sound, s.moving)
		return
	}
	const reach, share = 1e-4, 1e-9
	curve, limit, size, term := s.scratch[0], s.scratch[1], s.scratch[2], s.scratch[3]
	clear(curve)
	for _, own := range s.jets.Curve {
		if own != nil {
			vec.Abs(term, own)
			vec.Add(curve, curve, term)
		}
	}
	// limit = reach·curve·(1 + Σ|x|) + √(share·curve·Σ|need|) + share·Σ|slope|
	sumSizes(size, term, s.x)
	vec.Shift(size, size, 1)
	vec.Mul(limit, size, curve)
	vec.Scale(limit, limit, reach)
	sumSizes(size, term, s.start)
	vec.Mul(size, size, curve)
	vec.Scale(size, size, share)
	vec.Sqrt(size, size)
	vec.Add(limit, limit, size)
	sumSizes(size, term, s.jets.Slope)
	vec.ScaleAdd(limit, size, share, limit)
	vec.Mul(limit, limit, s.moving)
	require(s.sound, limit, s.b.Criticality)
}

// record fills in the results. It doubts a move that makes a need worse, does not pay for itself,
// or is so short that it may be rounding.
func (s *Scalarization) record() {
	const jitter = 1e-12
	b, method := s.b, s.method
	s.recordFriction()
	s.f.Eval(s.count, nil, b.Y, batch.Jets{Value: s.jets.Value})
	for i, after := range s.jets.Value[:s.outputs] {
		copy(b.After[i], after)
		copy(s.scratch[0], after)
		require(s.sound, s.scratch[0], b.Before[i])
	}
	gain := method.Gain[:s.count]
	z := s.terms.record(gain)
	s.requireFinite(gain)

	cost, size, term := s.scratch[0], s.scratch[1], s.scratch[2]
	// ξ·resistance − Σ weight·(the rounding of the need) ≤ gain
	vec.Mul(cost, method.Ratio, method.Resistance)
	for i, weight := range s.first {
		vec.Abs(term, b.Before[i])
		vec.Scale(term, term, slopeRounding)
		vec.MulSub(cost, weight, term, cost)
	}
	vec.Select(cost, s.moving, cost, gain)
	require(s.sound, cost, gain)
	// moving·jitter·Σ|x| ≤ Σ|y − x|
	length := cost
	for j, step := range s.step {
		vec.Sub(step, b.Y[j], b.X[j])
	}
	sumSizes(length, term, s.step)
	sumSizes(size, term, b.X)
	vec.Scale(size, size, jitter)
	vec.Mul(size, size, s.moving)
	require(s.sound, size, length)

	moved := term
	and(moved, s.moving, s.sound)
	for i, memory := range method.Z {
		vec.Select(memory[:s.count], moved, z[i], memory)
	}
}
