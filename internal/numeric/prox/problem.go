// Package prox solves the subproblem of the two proximal methods: to minimise
// a function, perhaps kinked, plus a power of the quasi-distance from the
// status quo, within bounds and linear rows.
//
// [Bundle] solves any such problem. [Line] solves those of one state, and
// [Newton] the easy ones among them, a whole block at a time. [Cells] solves those
// whose kinks each belong to one state. Workspaces are reusable, keep nothing
// from one problem to the next, and do not allocate.
//
// Package sqp takes the easy problems of any other shape, a block at a time. It does
// not replace [Newton], which has less to check and takes little over half its time.
package prox

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Function is the part of a [batch.Function] that evaluates single points.
type Function interface {
	Size() int
	Smooth() bool
	At(lane int, x []float64, out batch.Jet)
	Noise(lane int, x, bound []float64)
}

// Point is a place, with a function's values, slopes and curvature there.
type Point struct {
	X []float64
	batch.Jet

	poles uint64 // a bit for each state along which the curvature was not finite
}

// NewPoint allocates a point for a function of the given shape.
func NewPoint(states, outputs int) *Point {
	return &Point{
		X: make([]float64, states),
		Jet: batch.Jet{
			Value: make([]float64, outputs),
			Slope: make([]float64, outputs*states),
			Curve: make([]float64, outputs*states*states),
		},
	}
}

// Evaluate fills in f at X, and reports whether values and slopes are finite.
// Curvature that is not finite counts as none.
func (p *Point) Evaluate(f Function, lane int) bool {
	f.At(lane, p.X, p.Jet)
	p.poles = 0
	if !vec.Finite(p.Curve) {
		for i, c := range p.Curve {
			if !vec.IsFinite(c) {
				p.Curve[i] = 0
				p.poles |= 1 << (i % len(p.X) % 64)
			}
		}
	}
	return vec.Finite(p.Value) && vec.Finite(p.Slope)
}

// Set makes p a copy of from.
func (p *Point) Set(from *Point) {
	copy(p.X, from.X)
	copy(p.Value, from.Value)
	copy(p.Slope, from.Slope)
	copy(p.Curve, from.Curve)
	p.poles = from.poles
}

// Problem is to minimise, over y in the polyhedron,
//
//	F₀(y) − ⟨Tilt, y − X⟩ + Ratio·q(X, y)^Power,
//
// where no further output of F may exceed its ceiling.
type Problem struct {
	F        Function
	Lane     int
	X        []float64
	Tilt     []float64
	Ceilings []float64 // of outputs 1 and up
	qp.Polyhedron
	Up, Down     []float64
	Ratio, Power float64

	// Convex says that F is. If not, a local minimum is all that is sought.
	Convex bool
}

// NewProblem allocates a problem for the lanes of a block.
func NewProblem(f Function, b *batch.Block) *Problem {
	n, rows := b.States, len(b.Region.Equal)
	return &Problem{
		F: f, X: make([]float64, n), Tilt: make([]float64, n),
		Up: make([]float64, n), Down: make([]float64, n),
		Polyhedron: qp.Polyhedron{
			Lower: make([]float64, n), Upper: make([]float64, n),
			Rows: make([]float64, rows*n), Limits: make([]float64, rows), Equal: b.Region.Equal,
		},
	}
}

// Load takes a lane's status quo, feasible set and friction. A bound or row
// that X is outside of gives way to it.
func (p *Problem) Load(b *batch.Block, friction *batch.Friction, lane int) {
	p.Lane = lane
	for j := range p.X {
		x := b.X[j][lane]
		p.X[j], p.Lower[j], p.Upper[j] = x, math.Inf(-1), math.Inf(1)
		if b.Region.Bounded {
			p.Lower[j], p.Upper[j] = min(x, b.Region.Lower[j][lane]), max(x, b.Region.Upper[j][lane])
		}
		p.Up[j], p.Down[j] = friction.Up[j][lane], friction.Down[j][lane]
	}
	b.Region.Coefficients.Get(lane, p.Rows)
	b.Region.Limits.Get(lane, p.Limits)
	for r := range p.Limits {
		p.Limits[r] += p.breach(r, p.X)
	}
	p.Ratio, p.Power = friction.Ratio[lane], friction.Power[lane]
}

// AllowOnlyFreeMoves stands for an infinite ratio: it bars every move that has a cost.
func (p *Problem) AllowOnlyFreeMoves() {
	p.Ratio = 0
	for j, x := range p.X {
		if p.Up[j] > 0 {
			p.Upper[j] = x
		}
		if p.Down[j] > 0 {
			p.Lower[j] = x
		}
	}
}

// Distance is the quasi-distance q(X, y).
func (p *Problem) Distance(y []float64) (q float64) {
	for j, x := range p.X {
		q += max(p.Up[j]*(y[j]-x), p.Down[j]*(x-y[j]))
	}
	return q
}

// Resistance is q^Power.
func (p *Problem) Resistance(q float64) float64 { return raise(q, p.Power) }

// Fall is how much lower F₀ − ⟨Tilt, ·⟩ is at to than at from.
func (p *Problem) Fall(from, to *Point) float64 {
	fall := from.Value[0] - to.Value[0]
	for j, tilt := range p.Tilt {
		fall += float64(tilt * (to.X[j] - from.X[j]))
	}
	return fall
}

// Gain is how much lower the whole objective is at to than at from.
func (p *Problem) Gain(from, to *Point) float64 {
	if p.Ratio == 0 {
		return p.Fall(from, to)
	}
	return p.Fall(from, to) - p.Ratio*(p.Resistance(p.Distance(to.X))-p.Resistance(p.Distance(from.X)))
}

// contains reports that y is feasible, up to rounding in the rows.
func (p *Problem) contains(y []float64) bool {
	for j, v := range y {
		if !(p.Lower[j] <= v && v <= p.Upper[j]) {
			return false
		}
	}
	for r := range p.Limits {
		if p.breach(r, y) != 0 {
			return false
		}
	}
	return true
}

// slack is the room that y leaves in a row, and how much of it may be rounding.
func (p *Problem) slack(row int, y []float64) (slack, rounding float64) {
	slack, size := p.Limits[row], math.Abs(p.Limits[row])
	for j, a := range p.Rows[row*len(y):][:len(y)] {
		slack, size = slack-a*y[j], size+math.Abs(a*y[j])
	}
	return slack, qp.RowRounding * size
}

// breach is by how much y exceeds a row's limit, if it breaks the row beyond rounding.
func (p *Problem) breach(row int, y []float64) float64 {
	if slack, rounding := p.slack(row, y); slack < -rounding || p.Equal[row] && slack > rounding {
		return -slack
	}
	return 0
}

func (p *Problem) friction() friction { return friction{p.Ratio, p.Power} }

// friction is the cost ratio·q^power of a distance q.
type friction struct{ ratio, power float64 }

// price is the cost of one more unit of distance at q.
func (f friction) price(q float64) float64 {
	if f.ratio == 0 {
		return 0
	}
	return f.ratio * f.power * raise(max(q, 0), f.power-1)
}

// stiffens reports that the price grows without bound, which gives a convex
// subproblem a minimum unless some moves are free.
func (f friction) stiffens() bool { return f.ratio > 0 && f.power > 1 }

// distanceAt is the inverse of price, for a friction that stiffens.
func (f friction) distanceAt(price float64) float64 {
	return raise(price/(f.ratio*f.power), 1/(f.power-1))
}

func raise(x, power float64) float64 {
	switch power {
	case 0:
		return 1
	case 1:
		return x
	case 2:
		return x * x
	}
	return vec.PowOf(x, power)
}
