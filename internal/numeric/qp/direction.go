package qp

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Direction finds the v that minimises maxᵢ ⟨gᵢ, v⟩ + ½‖v‖² over C − x.
// Call Locate to set C and x, then Steepest.
type Direction struct {
	V       []float64
	Weights []float64 // w on the simplex: V is the point of C − x nearest to −Σ wᵢgᵢ
	// Moves is C − x. It contains 0 even if rounding left x just outside C, and
	// has no room before a row that x is on but for rounding.
	Moves Polyhedron

	solver        *Solver
	free, offsets []float64 // the pieces, split into their free and their held states
	nearest       []float64
	held          []int8 // −1 on the lower bound, 1 on the upper
}

// NewDirection returns a workspace for at most the given gradients and rows.
func NewDirection(states, gradients, rows int) *Direction {
	return &Direction{
		V:       make([]float64, states),
		Weights: make([]float64, gradients),
		Moves:   newPolyhedron(states, rows),
		solver:  NewSolver(states, gradients, rows),
		free:    make([]float64, gradients*states),
		offsets: make([]float64, gradients),
		nearest: make([]float64, states),
		held:    make([]int8, states),
	}
}

// Locate sets Moves for a lane that stands at x.
func (d *Direction) Locate(region *batch.Region, lane int, x []float64) {
	m := &d.Moves
	m.load(region, lane)
	for j, v := range x {
		m.Lower[j], m.Upper[j] = min(m.Lower[j]-v, 0), max(m.Upper[j]-v, 0)
	}
	for r, limit := range m.Limits {
		over, size := excess(m.Rows[r*len(x):][:len(x)], x, limit)
		m.Limits[r] = -over
		if m.isEquality(r) || -over < RowRounding*size || over == 0 {
			m.Limits[r] = 0
		}
	}
}

// Steepest sets V and Weights for gradients stored by rows. It fails only if
// they, or the rows, are not finite.
func (d *Direction) Steepest(gradients []float64) bool {
	d.Weights = d.Weights[:len(gradients)/len(d.V)]
	switch size := Norm(gradients); {
	case size > huge:
		return d.steepestShrunk(gradients)
	case size < 1e-140: // the quick methods would take products that underflow for ties
		return d.steepestInPolyhedron(gradients)
	}
	if len(d.Moves.Limits) == 0 && (len(d.Weights) == 2 && d.steepestOfTwo(gradients) || d.steepestInBox(gradients)) {
		return true
	}
	return d.steepestInPolyhedron(gradients)
}

// huge is a length whose square is near the end of the range of float64.
const huge = 0x1p500

// steepestShrunk solves in units in which products of gradients do not overflow.
func (d *Direction) steepestShrunk(gradients []float64) bool {
	const unit = 0x1p520
	shrunk, lengths := d.free[:len(gradients)], [...][]float64{d.V, d.Moves.Lower, d.Moves.Upper, d.Moves.Limits}
	vec.Scale(shrunk, gradients, 1/unit)
	for _, a := range lengths {
		vec.Scale(a, a, 1/unit)
	}
	ok := d.steepestInPolyhedron(shrunk)
	for _, a := range lengths {
		vec.Scale(a, a, unit)
	}
	return ok
}

func (d *Direction) steepestInPolyhedron(gradients []float64) bool {
	if d.solver.Solve(&Problem{States: len(d.V), Pieces: gradients, Polyhedron: d.Moves}) != Solved {
		return false
	}
	copy(d.V, d.solver.X)
	copy(d.Weights, d.solver.Weights)
	return true
}

// steepestOfTwo is Newton's method, within a bracket, on the weight of the first
// of two gradients, in which the dual's slope is piecewise linear. It gives up
// if rounding keeps it from evening out the two slopes.
func (d *Direction) steepestOfTwo(gradients []float64) bool {
	n := len(d.V)
	g, h, lower, upper := gradients[:n], gradients[n:][:n], d.Moves.Lower[:n], d.Moves.Upper[:n]
	weight, low, high := 0.5, -1.0, 2.0
	for range 10 {
		var slope, bend, square float64
		for j := range d.V {
			v, apart := 0-float64(weight*g[j])-float64((1-weight)*h[j]), g[j]-h[j]
			if v < lower[j] {
				v = lower[j]
			} else if v > upper[j] {
				v = upper[j]
			} else {
				bend += float64(apart * apart)
			}
			d.V[j] = v
			slope += float64(apart * v)
			square += float64(v * v)
		}
		if math.Abs(slope) <= 1e-11*square || weight == 1 && slope > 0 || weight == 0 && slope < 0 {
			d.Weights[0], d.Weights[1] = weight, 1-weight
			return true
		}
		if slope > 0 {
			low = weight
		} else {
			high = weight
		}
		weight = min(max(weight+slope/bend, 0), 1)
		if !(weight > low && weight < high) {
			weight = (max(low, 0) + min(high, 1)) / 2
		}
	}
	return false
}

// steepestInBox is Newton's method on the dual, which has one variable for each
// gradient: guess which states are held by a bound, solve for the weights, and
// guess again. A guess that repeats is right. It gives up if none soon does.
func (d *Direction) steepestInBox(gradients []float64) bool {
	n, m := len(d.V), len(d.Weights)
	problem := Problem{States: n, Pieces: gradients}
	clear(d.held)
	for range 10 {
		if d.solver.Solve(&problem) != Solved {
			return false
		}
		copy(d.Weights, d.solver.Weights)
		if !d.guessHeld(gradients) || m == 1 {
			return true
		}
		problem.Pieces, problem.Offsets = d.free[:m*n], d.offsets[:m]
		copy(d.free, gradients)
		clear(d.offsets)
		for j, held := range d.held {
			for i := 0; held != 0 && i < m; i++ {
				d.offsets[i] += float64(gradients[i*n+j] * d.V[j])
				d.free[i*n+j] = 0
			}
		}
	}
	return false
}

// guessHeld sets V from the latest solution and reports whether the guess changed.
func (d *Direction) guessHeld(gradients []float64) (changed bool) {
	for j, was := range d.held {
		v := d.solver.X[j]
		for i := 0; was != 0 && i < len(d.Weights); i++ {
			v -= float64(d.Weights[i] * gradients[i*len(d.V)+j])
		}
		var held int8
		if v < d.Moves.Lower[j] {
			v, held = d.Moves.Lower[j], -1
		} else if v > d.Moves.Upper[j] {
			v, held = d.Moves.Upper[j], 1
		}
		d.V[j], d.held[j] = v, held
		changed = changed || held != was
	}
	return changed
}

// Reach returns the largest t for which t·v is in Moves, given that v is, and
// so at least 1. A row along which v runs, up to rounding, does not stop it.
func (d *Direction) Reach(v []float64) float64 {
	m, reach := &d.Moves, math.Inf(1)
	for j, step := range v {
		if step < 0 {
			reach = min(reach, m.Lower[j]/step)
		} else if step > 0 {
			reach = min(reach, m.Upper[j]/step)
		}
	}
	length := Norm(v)
	for r, limit := range m.Limits {
		row := m.Rows[r*len(v):][:len(v)]
		if rate := Dot(row, v); !m.isEquality(r) && rate > dependent*Norm(row)*length {
			reach = min(reach, limit/rate)
		}
	}
	return max(reach, 1)
}
