package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// leastScale is the size below which a coordinate is judged by its absolute
// error and not its relative one.
const leastScale = 1e-6

// singularReach is how far it looks from a singular point, such as √(x·y) has at the origin.
// It is well beyond the nudge by which missing slopes are supplied.
const singularReach = 1e-9

// Stationarity measures criticality at X as the length of the steepest feasible
// direction v for all outputs of F, less the tilt, with any band of inaction.
// Outputs that have ceilings are on them at X, and must only not rise along v.
//
// A kink hides the slopes on its far side, so it looks along v, as far
// as rounding could have left X from a kink. A new slope that it finds there
// joins the others, until v really descends or is within tolerance.
type Stationarity struct {
	p           *Problem
	cone        bool
	model       *model
	probe       *Point
	slope, blur []float64
	noise       []float64
}

// NewStationarity returns a workspace for p. With cone, v may be any feasible
// direction, which makes its length a distance between subdifferentials.
// Without, X + v must be feasible.
func NewStationarity(p *Problem, cone bool) *Stationarity {
	n, outputs := len(p.X), p.F.Size()
	planes := 6*n + 3*outputs + 10
	return &Stationarity{
		p: p, cone: cone, model: newModel(p, planes), probe: NewPoint(n, outputs),
		slope: make([]float64, n), blur: make([]float64, n), noise: make([]float64, outputs),
	}
}

// Criticality measures at X, which is at. It stops once within tolerance.
func (s *Stationarity) Criticality(at *Point, tolerance float64) float64 {
	p, m, n := s.p, s.model, len(at.X)
	m.planes, m.friction = m.planes[:0], friction{p.friction().price(0), 1}
	for i := range at.Value {
		s.addPlane(i, at.Slope[i*n:])
	}
	m.locate(p, p.X, s.cone)
	length := s.steepest(at)
	// A smooth formula can still have a singular point, where its curvature has no bound.
	gentle := at.poles == 0 && largest(at.Curve)*max(1, largest(at.X)) < 1e6*largest(at.Slope)
	if length <= tolerance || p.F.Smooth() && gentle {
		return length
	}
	p.F.Noise(p.Lane, at.X, s.noise)
	noise := largest(s.noise) + plainRounding(at, 0)
	for length > tolerance && (s.findKink(noise, 0) || at.poles != 0 && s.findKink(noise, singularReach)) {
		length = s.steepest(at)
	}
	return length
}

// kind is that of the planes of an output.
func (s *Stationarity) kind(output int) planeKind {
	if output > 0 && s.p.Ceilings != nil {
		return inequality
	}
	return cut
}

func (s *Stationarity) addPlane(output int, slope []float64) {
	normal := s.model.add(s.kind(output), 0).normal
	for j, tilt := range s.p.Tilt {
		normal[j] = slope[j] - tilt
	}
}

// steepest finds v and returns its length. In a cone, a coordinate of v that
// the rounding of the slopes or of X explains does not count.
func (s *Stationarity) steepest(at *Point) float64 {
	s.model.solve()
	v := s.model.d
	if s.model.unfinished {
		return qp.Norm(s.model.planes[0].normal) // which v is never longer than
	}
	if !s.cone {
		return qp.Norm(v)
	}
	for j := range v {
		size := math.Abs(at.Slope[j]) + math.Abs(s.p.Tilt[j])
		for k, x := range at.X {
			size += math.Abs(at.Curve[j*len(v)+k] * x)
		}
		s.slope[j] = v[j]
		if math.Abs(v[j]) <= slopeRounding*size {
			s.slope[j] = 0
		}
	}
	return qp.Norm(s.slope)
}

// findKink looks along v, as far as it takes to gain a few times the noise, or
// as far as least. It adds the slopes there that are of new pieces and rise
// against v.
func (s *Stationarity) findKink(noise, least float64) (found bool) {
	p, m, size := s.p, s.model, largest(s.p.X)
	length := qp.Norm(m.d)
	reach := max(min(32*noise/length, 1e-6*max(size, 1)), 256*vec.Epsilon*max(size, leastScale), least)
	for j, x := range p.X {
		inside := min(1e-9*least, p.Upper[j]-p.Lower[j]) / 2 // a bound from a singular point may have no slope either
		s.probe.X[j] = min(max(x+reach*(m.d[j]/length), p.Lower[j]+inside), p.Upper[j]-inside)
	}
	if !s.probe.Evaluate(p.F, p.Lane) {
		return false
	}
	level := m.level() + qp.Dot(p.Tilt, m.d) + 1e-3*length*length
	for i := range s.probe.Value {
		carry(s.probe, i, p.X, s.slope, s.blur)
		rises := qp.Dot(s.slope, m.d) > level
		if s.kind(i) == inequality {
			rises = qp.Dot(s.slope, m.d) > 1e-9*qp.Norm(s.slope)*length
		}
		if len(m.planes) < cap(m.planes) && rises && !s.known(s.kind(i)) {
			s.addPlane(i, s.slope)
			found = true
		}
	}
	return found
}

// known reports that a plane of a kind has the probe's slope already, up to its blur.
func (s *Stationarity) known(kind planeKind) bool {
next:
	for i := range s.model.planes {
		if plane := &s.model.planes[i]; plane.kind == kind {
			for j, slope := range s.slope {
				if math.Abs(slope-s.p.Tilt[j]-plane.normal[j]) > s.blur[j] {
					continue next
				}
			}
			return true
		}
	}
	return false
}

// carry follows the piece that an output is on from one point to another. It
// stores the slope that the piece's curvature predicts there, and in blur how
// large that correction was. It returns the first- and second-order changes of
// the value.
func carry(from *Point, output int, to, slope, blur []float64) (rise, bend float64) {
	n := len(to)
	for j, own := range from.Slope[output*n:][:n] {
		var change, size float64
		for k, curve := range from.Curve[(output*n+j)*n:][:n] {
			term := curve * (to[k] - from.X[k])
			change, size = change+term, size+math.Abs(term)
		}
		slope[j], blur[j] = own+change, math.Abs(change)+size/64+slopeRounding*math.Abs(own)
		rise, bend = rise+own*(to[j]-from.X[j]), bend+change*(to[j]-from.X[j])/2
	}
	return rise, bend
}
