package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// suspicion is the share of its terms by which a value must lie under a tangent to be doubted, as in package prox.
const suspicion = 256 * vec.Epsilon

// DC takes exact steps of the DC method. It doubts a lane on any sign that g or h is not convex,
// by the tests with which a prox.ConvexityTest begins.
type DC struct {
	*newton
	d *batch.DC
	h batch.Function

	hAtX, hAtY batch.Jets
	gSlope     batch.Columns // at the status quo
	move       batch.Columns
}

// NewDC returns a workspace for the lanes of b, or nil if g is not of a kind that it can take.
func NewDC(b *batch.Block, d *batch.DC) *DC {
	g := piecesOf(d.G, b)
	if g == nil {
		return nil
	}
	n := b.States
	s := &DC{newton: newNewton(b, g, &d.Friction), d: d, h: slope.FromInside(d.H, b)}
	s.tilt, s.cone = s.carriedColumns(n), newCone(s.model)
	s.gSlope, s.move = s.block.columns(n), s.block.columns(n)
	s.hAtX = batch.Jets{Value: b.Before[1:], Slope: s.block.columns(n), Curve: s.block.columns(n * n)}
	s.hAtY = batch.Jets{Value: b.After[1:], Slope: s.block.columns(n)}
	return s
}

// Step steps every lane that it can, and returns the others.
func (s *DC) Step() (doubtful []int32) {
	b := s.b
	s.begin()
	copy(b.Before[0], s.start[0])
	copyColumns(s.gSlope, s.jets.Slope)
	s.h.Eval(b.Count, nil, b.X, s.hAtX)
	copyColumns(s.tilt, s.hAtX.Slope) // (2)
	s.examine()
	s.requireFinite(b.Before[1])
	s.requireConvex(s.jets.Curve)
	s.requireConvex(s.hAtX.Curve)
	s.measure()
	if s.decide() {
		s.solve() // (3)
		s.record()
	} else {
		copy(b.After[0], b.Before[0][:b.Count])
		copy(b.After[1], b.Before[1][:b.Count])
	}
	return s.finish()
}

// measure sets the criticality. It doubts the lanes that would move on a slope that rounding
// might explain, and those that may stop short.
func (s *DC) measure() {
	b := s.b
	criticality := b.Criticality[:s.count]
	s.cone.measure(criticality, s.sound, s.sound)
	moving, term, other := s.scratch[0], s.scratch[1], s.scratch[2]
	// moving implies 64·Σ rounding ≤ criticality, and precision = 0
	vec.Less(moving, b.Tolerance, criticality)
	sumSizes(term, other, s.rounding)
	vec.Scale(term, term, 64)
	vec.Mul(term, term, moving)
	require(s.sound, term, criticality)
	if !b.Look {
		vec.Mul(term, moving, s.d.Precision)
		require(s.sound, term, s.zero)
	}
}

// requireConvex doubts the lanes in which a matrix, whose nil entries are zero, is not positive semidefinite.
func (s *DC) requireConvex(curve batch.Columns) {
	n, term := len(s.x), s.scratch[0]
	for j := range n {
		for k := range j + 1 {
			own := curve[j*n+k]
			if own == nil {
				own = s.zero
			}
			copy(s.system.At(j, k), own)
		}
		// A singular matrix is innocent, so rounding must not tip it over.
		pivot := s.system.Pivot(j)[:s.count]
		vec.ScaleAdd(pivot, pivot, 1+1e-9, s.tiny)
	}
	s.system.Factor(n, s.count)
	for j := range n {
		// 0 ≤ pivot < ∞
		vec.Sub(term, s.system.Pivot(j), s.system.Pivot(j))
		require(s.sound, term, s.system.Pivot(j))
	}
}

// record fills in the results, and tests g and h along the move.
func (s *DC) record() {
	b := s.b
	s.recordFriction()
	s.f.Eval(s.count, nil, b.Y, s.jets)
	s.h.Eval(s.count, nil, b.Y, s.hAtY)
	copy(b.After[0], s.jets.Value[0])
	for j, move := range s.move {
		vec.Sub(move, b.Y[j], b.X[j])
	}
	// expected = g(x) − g(y) + ⟨∇h(x), y − x⟩
	expected, rise := s.d.Expected[:s.count], s.scratch[0]
	batch.Dot(rise, s.move, s.hAtX.Slope)
	vec.Sub(expected, b.Before[0], b.After[0])
	vec.Add(expected, expected, rise)

	s.requireConvex(s.jets.Curve)
	s.requireBetweenTangents(b.Before[0], b.After[0], s.gSlope, s.jets.Slope)
	s.requireBetweenTangents(b.Before[1], b.After[1], s.hAtX.Slope, s.hAtY.Slope)
}

// requireBetweenTangents doubts the lanes in which a function is not finite at y, or lies under
// its tangent at either end of the move.
func (s *DC) requireBetweenTangents(before, after []float64, slopeBefore, slopeAfter batch.Columns) {
	change, allowed, rise, excess := s.scratch[0], s.scratch[1], s.scratch[2], s.scratch[3]
	// allowed = suspicion·(|before| + |after|), which is finite
	vec.Sub(change, after, before)
	vec.Abs(allowed, before)
	vec.Abs(excess, after)
	vec.Add(allowed, allowed, excess)
	vec.Scale(allowed, allowed, suspicion)
	// ⟨slope before, move⟩ − allowed ≤ change ≤ ⟨slope after, move⟩ + allowed
	batch.Dot(rise, s.move, slopeBefore)
	vec.Sub(excess, rise, change)
	require(s.sound, excess, allowed)
	batch.Dot(rise, s.move, slopeAfter)
	vec.Sub(excess, change, rise)
	vec.Add(rise, rise, allowed)
	require(s.sound, excess, allowed)
	s.requireFinite(rise)
}
