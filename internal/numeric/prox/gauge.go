package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// leastScale is the size below which a coordinate is judged by its absolute
// error and not its relative one.
const leastScale = 1e-6

// tipReach is how far the gauge looks from a tip, such as √(x·y) has at the origin.
// It is well beyond the nudge by which missing slopes are supplied.
const tipReach = 1e-9

// Gauge measures criticality at X as the length of the steepest feasible
// direction v for all outputs of F, less the tilt, with any band of inaction.
//
// A kink hides the slopes on its far side, so the gauge looks along v, as far
// as rounding could have left X from a kink. A new slope that it finds there
// joins the others, until v really descends or is within tolerance.
type Gauge struct {
	p           *Problem
	cone        bool
	model       *model
	probe       *Point
	slope, blur []float64
	noise       []float64
}

// NewGauge returns a workspace for p. With cone, v may be any feasible
// direction, which makes its length a distance between subdifferentials.
// Without, X + v must be feasible.
func NewGauge(p *Problem, cone bool) *Gauge {
	n, outputs := len(p.X), p.F.Size()
	planes := 6*n + 3*outputs + 10
	return &Gauge{
		p: p, cone: cone, model: newModel(p, planes), probe: NewPoint(n, outputs),
		slope: make([]float64, n), blur: make([]float64, n), noise: make([]float64, outputs),
	}
}

// Criticality measures at X, which is at. It stops once within tolerance.
func (g *Gauge) Criticality(at *Point, tolerance float64) float64 {
	p, m, n := g.p, g.model, len(at.X)
	m.planes, m.friction = m.planes[:0], friction{p.friction().price(0), 1}
	for i := range at.Value {
		g.addCut(at.Slope[i*n:])
	}
	m.locate(p, p.X, g.cone)
	length := g.steepest(at)
	// A smooth formula can still have a tip, where its curvature has no bound.
	gentle := at.poles == 0 && largest(at.Curve)*max(1, largest(at.X)) < 1e6*largest(at.Slope)
	if length <= tolerance || p.F.Smooth() && gentle {
		return length
	}
	p.F.Noise(p.Lane, at.X, g.noise)
	noise := largest(g.noise) + plainRounding(at, 0)
	for length > tolerance && (g.findKink(noise, 0) || at.poles != 0 && g.findKink(noise, tipReach)) {
		length = g.steepest(at)
	}
	return length
}

func (g *Gauge) addCut(slope []float64) {
	normal := g.model.add(cut, 0).normal
	for j, tilt := range g.p.Tilt {
		normal[j] = slope[j] - tilt
	}
}

// steepest finds v and returns its length. In a cone, a coordinate of v that
// the rounding of the slopes or of X explains does not count.
func (g *Gauge) steepest(at *Point) float64 {
	g.model.solve()
	v := g.model.d
	if g.model.unfinished {
		return qp.Norm(g.model.planes[0].normal) // which v is never longer than
	}
	if !g.cone {
		return qp.Norm(v)
	}
	for j := range v {
		size := math.Abs(at.Slope[j]) + math.Abs(g.p.Tilt[j])
		for k, x := range at.X {
			size += math.Abs(at.Curve[j*len(v)+k] * x)
		}
		g.slope[j] = v[j]
		if math.Abs(v[j]) <= slopeRounding*size {
			g.slope[j] = 0
		}
	}
	return qp.Norm(g.slope)
}

// findKink looks along v, as far as it takes to gain a few times the noise, or
// as far as least. It adds the slopes there that are of new pieces and rise
// against v.
func (g *Gauge) findKink(noise, least float64) (found bool) {
	p, m, size := g.p, g.model, largest(g.p.X)
	length := qp.Norm(m.d)
	reach := max(min(32*noise/length, 1e-6*max(size, 1)), 256*epsilon*max(size, leastScale), least)
	for j, x := range p.X {
		inside := min(1e-9*least, p.Upper[j]-p.Lower[j]) / 2 // a bound from a tip may have no slope either
		g.probe.X[j] = min(max(x+reach*(m.d[j]/length), p.Lower[j]+inside), p.Upper[j]-inside)
	}
	if !g.probe.Evaluate(p.F, p.Lane) {
		return false
	}
	level := m.level() + qp.Dot(p.Tilt, m.d) + 1e-3*length*length
	for i := range g.probe.Value {
		carry(g.probe, i, p.X, g.slope, g.blur)
		if len(m.planes) < cap(m.planes) && qp.Dot(g.slope, m.d) > level && !g.known() {
			g.addCut(g.slope)
			found = true
		}
	}
	return found
}

// known reports that a cut has the probe's slope already, up to its blur.
func (g *Gauge) known() bool {
next:
	for i := range g.model.planes {
		if plane := &g.model.planes[i]; plane.kind == cut {
			for j, slope := range g.slope {
				if math.Abs(slope-g.p.Tilt[j]-plane.normal[j]) > g.blur[j] {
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
