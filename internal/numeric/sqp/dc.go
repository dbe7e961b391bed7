package sqp

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// suspicion is the share of its terms by which a value must lie under a tangent to be doubted, as in package prox.
const suspicion = 256 * epsilon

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
		s.stay()
	}
	return s.finish()
}

// measure sets the criticality.
func (s *DC) measure() {
	b, rounding, size := s.b, s.scratch[0], s.scratch[1]
	s.cone.measure(b.Criticality[:s.count], s.sound, s.sound)
	sumSizes(rounding, s.rounding)
	sumSizes(size, s.x)
	andClearlyMovingColumns(s.sound, b.Criticality, b.Tolerance, rounding, size, s.steepness, s.sound)
}

// andClearlyMoving doubts a lane that would move on a slope that rounding might explain.
//
//fuse:columns
func andClearlyMoving(criticality, tolerance, rounding, size, steepness float64, sound bool) bool {
	isClear := criticality >= 64*rounding+jitter*size*steepness
	return sound && (criticality <= tolerance || isClear)
}

// requireConvex doubts the lanes in which a matrix, whose nil entries are zero, is not positive semidefinite.
func (s *DC) requireConvex(curve batch.Columns) {
	n := len(s.x)
	entry := func(j, k int) []float64 {
		if curve[j*n+k] == nil {
			return s.zero
		}
		return curve[j*n+k]
	}
	for j := range n {
		for k := range j {
			copy(s.system.At(j, k), entry(j, k))
		}
		raiseDiagonalColumns(s.system.Pivot(j)[:s.count], entry(j, j))
	}
	s.system.Factor(n, s.count)
	for j := range n {
		andPositiveColumns(s.sound, s.sound, s.system.Pivot(j))
	}
}

// raiseDiagonal keeps rounding from tipping over a singular matrix, which is innocent.
//
//fuse:columns
func raiseDiagonal(entry float64) float64 { return (1+1e-9)*entry + negligible }

//fuse:columns
func andPositive(sound bool, pivot float64) bool { return sound && pivot > 0 && isFinite(pivot) }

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

	s.requireUpwardKinks()
	s.requireConvex(s.jets.Curve)
	s.requireBetweenTangents(b.Before[0], b.After[0], s.gSlope, s.jets.Slope)
	s.requireBetweenTangents(b.Before[1], b.After[1], s.hAtX.Slope, s.hAtY.Slope)
}

// requireBetweenTangents doubts the lanes in which a function is not finite at y, or lies under
// its tangent at either end of the move.
func (s *DC) requireBetweenTangents(before, after []float64, slopeBefore, slopeAfter batch.Columns) {
	least, most := s.scratch[0], s.scratch[1]
	batch.Dot(least, s.move, slopeBefore)
	batch.Dot(most, s.move, slopeAfter)
	andRisesBetweenColumns(s.sound, before, after, least, most, s.sound)
}

//fuse:columns
func andRisesBetween(before, after, least, most float64, sound bool) bool {
	rise, allowed := after-before, suspicion*(abs(before)+abs(after))
	return sound && isFinite(allowed+most) && least-rise <= allowed && rise-most <= allowed
}
