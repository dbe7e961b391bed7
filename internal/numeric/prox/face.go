package prox

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// dependent is the share of its length below which a vector has nothing that
// is not in the basis already.
const dependent = 1e-13

// face minimises a model with its working set held as equations. It works on
// the free coordinates, in the basis that makes their hessian L·Lᵀ the identity.
type face struct {
	step []float64 // from d to the minimum
	free []int     // coordinates
	held []int     // the active planes that are independent, without the lead

	stale    bool // the hessian or the free coordinates have changed
	lead     int  // the model's, when the basis was built
	identity bool
	factor   []float64 // L
	basis    []float64 // orthonormal rows that span the held normals
	triangle []float64 // row k is held normal k in that basis

	slope, unit             []float64 // the gradients of the model and of q, then their parts along the face
	slopeAcross, unitAcross []float64 // their other parts, in the basis
}

func newFace(n int) face {
	return face{
		step: make([]float64, n), free: make([]int, n), held: make([]int, n),
		factor: make([]float64, n*n), basis: make([]float64, n*n), triangle: make([]float64, n*n),
		slope: make([]float64, n), unit: make([]float64, n),
		slopeAcross: make([]float64, n), unitAcross: make([]float64, n),
	}
}

// solve sets step, and the model's price and weights as they are at its end.
func (f *face) solve(m *model) {
	if f.stale {
		f.factorise(m)
	}
	f.orthogonalise(m)

	size := len(f.free)
	slope, unit := f.slope[:size], f.unit[:size]
	for k, j := range f.free {
		slope[k], unit[k] = m.gradient[j], m.unit(j, m.sides[j])
	}
	f.forward(slope)
	f.forward(unit)
	whole, steepness := qp.Dot(unit, unit), largest(slope)
	f.project(slope, f.slopeAcross)
	f.project(unit, f.unitAcross)

	q, give := m.distance(m.d), qp.Dot(unit, unit)
	m.price = m.friction.price(q)
	freedom, along := size-len(f.held), 0.0
	if freedom > 0 && m.friction.ratio > 0 && give > dependent*dependent*whole {
		push := -(remove(slope, unit, give) + remove(slope, unit, give))
		along, m.price = m.friction.balance(q, give, push)
		freedom--
	}
	if freedom == 0 {
		clear(slope)
	}
	for k := range slope {
		slope[k] = along*unit[k] - slope[k]
	}
	clear(f.step)
	if !m.cycling || largest(slope) > dependent*steepness {
		f.addStep(slope)
	}
	f.refine(m)
	if m.cycling {
		f.dropRounding()
	}
	f.setWeights(m)
}

// balance solves along + price(q + give·along) = push, and returns that price too.
func (f friction) balance(q, give, push float64) (along, price float64) {
	switch f.power {
	case 1:
		return push - f.ratio, f.ratio
	case 2:
		along = (push - f.price(q)) / (1 + 2*f.ratio*give)
		return along, 2 * f.ratio * (q + give*along)
	}
	total := push + q/give
	if total <= 0 {
		return push, 0
	}
	// The equation is convex in the logarithm of the new distance, so Newton's
	// method falls steadily to its root.
	to := min(give*total, f.distanceAt(total))
	for range 100 {
		price = f.price(to)
		next := to * vec.ExpOf((total-to/give-price)/(to/give+(f.power-1)*price))
		if !(next < to) {
			break
		}
		to = next
	}
	if to == 0 {
		price = total
	}
	return (to - q) / give, price
}

// factorise lists the free coordinates, empties the basis and finds L.
func (f *face) factorise(m *model) {
	f.free, f.held, f.stale = f.free[:0], f.held[:0], false
	for j, side := range m.sides {
		if side != 0 {
			f.free = append(f.free, j)
		}
	}
	f.identity = m.hessian == nil
	if f.identity {
		return
	}
	n := len(m.d)
	for k, j := range f.free {
		row := f.factor[k*n:][:k+1]
		for i, other := range f.free[:k] {
			row[i] = m.hessian[j*n+other]
		}
		f.forward(row[:k])
		diagonal := m.hessian[j*n+j]
		row[k] = math.Sqrt(max(diagonal-qp.Dot(row[:k], row), vec.Epsilon*diagonal))
	}
}

// orthogonalise builds the basis from the active planes. It keeps the rows that
// come before the first plane to have been released.
func (f *face) orthogonalise(m *model) {
	n, lead := len(m.d), m.planes[m.lead].normal
	kept := 0
	for kept < len(f.held) && f.lead == m.lead && m.planes[f.held[kept]].status == active {
		kept++
	}
	f.held, f.lead = f.held[:kept], m.lead
	for i := range m.planes {
		p, k := &m.planes[i], len(f.held)
		p.weight = 0
		if p.status != active || i == m.lead || k == len(f.free) || slices.Contains(f.held, i) {
			continue
		}
		row := f.basis[k*n:][:len(f.free)]
		for at, j := range f.free {
			row[at] = p.normal[j]
			if p.kind == cut {
				row[at] -= lead[j]
			}
		}
		f.forward(row)
		whole := qp.Norm(row)
		f.project(row, f.triangle[k*n:])
		if length := qp.Norm(row); length > dependent*whole {
			for at := range row {
				row[at] /= length
			}
			f.triangle[k*n+k], f.held = length, append(f.held, i)
		}
	}
}

// project removes from v its part in the basis, and stores that part in across.
// The second pass removes what rounding left of it.
func (f *face) project(v, across []float64) {
	clear(across[:len(f.held)])
	for range 2 {
		for k := range f.held {
			across[k] += remove(v, f.basis[k*len(f.step):][:len(v)], 1)
		}
	}
}

// remove takes from v its multiple of direction, of squared length square, and
// returns the multiple.
func remove(v, direction []float64, square float64) float64 {
	multiple := qp.Dot(v, direction) / square
	qp.AddScaled(v, -multiple, direction)
	return multiple
}

// forward replaces v by L⁻¹v.
func (f *face) forward(v []float64) {
	if f.identity {
		return
	}
	for k := range v {
		row := f.factor[k*len(f.step):][:k+1]
		v[k] = (v[k] - qp.Dot(v[:k], row)) / row[k]
	}
}

// addStep adds L⁻ᵀv to the step. It overwrites v.
func (f *face) addStep(v []float64) {
	for k := len(v) - 1; k >= 0; k-- {
		if !f.identity {
			row := f.factor[k*len(f.step):][:k+1]
			v[k] /= row[k]
			qp.AddScaled(v[:k], -v[k], row)
		}
		f.step[f.free[k]] += v[k]
	}
}

// refine corrects the step so that it keeps to the held planes however
// unequal the curvatures are, and makes up what the rows are owed.
func (f *face) refine(m *model) {
	if len(f.held) == 0 {
		return
	}
	n, lead := len(m.d), m.planes[m.lead].normal
	parts, correction := f.unit, f.slope[:len(f.free)]
	clear(correction)
	for k, i := range f.held {
		p := &m.planes[i]
		drift := p.owed
		for _, j := range f.free {
			a := p.normal[j]
			if p.kind == cut {
				a -= lead[j]
			}
			drift += a * f.step[j]
		}
		parts[k] = (-drift - qp.Dot(parts[:k], f.triangle[k*n:])) / f.triangle[k*n+k]
		qp.AddScaled(correction, parts[k], f.basis[k*n:])
	}
	f.addStep(correction)
}

// dropRounding zeroes the coordinates of the step that are mere rounding, lest
// they run into a corner that is not in its way.
func (f *face) dropRounding() {
	rounding := dependent * largest(f.step)
	for j, v := range f.step {
		if math.Abs(v) <= rounding {
			f.step[j] = 0
		}
	}
}

func (f *face) setWeights(m *model) {
	n, rest := len(m.d), f.slopeAcross[:len(f.held)]
	qp.AddScaled(rest, m.price, f.unitAcross)
	lead := &m.planes[m.lead]
	lead.weight = 1
	for k := len(rest) - 1; k >= 0; k-- {
		p := &m.planes[f.held[k]]
		p.weight = -rest[k] / f.triangle[k*n+k]
		qp.AddScaled(rest[:k], p.weight, f.triangle[k*n:])
		if p.kind == cut {
			lead.weight -= p.weight
		}
	}
}
