package qp

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// RowRounding is the share of the size of its terms by which a point may break
// a row and still count as feasible.
const RowRounding = 16 * vec.Epsilon

func newPolyhedron(states, rows int) Polyhedron {
	return Polyhedron{
		Lower:  make([]float64, states),
		Upper:  make([]float64, states),
		Rows:   make([]float64, rows*states),
		Limits: make([]float64, rows),
	}
}

// load copies the bounds and rows of one lane.
func (p *Polyhedron) load(region *batch.Region, lane int) {
	if region.Bounded {
		region.Lower.Get(lane, p.Lower)
		region.Upper.Get(lane, p.Upper)
	} else {
		for j := range p.Lower {
			p.Lower[j], p.Upper[j] = math.Inf(-1), math.Inf(1)
		}
	}
	rows := len(region.Limits)
	p.Rows, p.Limits, p.Equal = p.Rows[:rows*len(p.Lower)], p.Limits[:rows], region.Equal
	region.Coefficients.Get(lane, p.Rows)
	region.Limits.Get(lane, p.Limits)
}

// meetsRows reports that x satisfies every row up to rounding.
func (p *Polyhedron) meetsRows(x []float64) bool {
	for r, limit := range p.Limits {
		over, size := excess(p.Rows[r*len(x):][:len(x)], x, limit)
		if p.isEquality(r) {
			over = math.Abs(over)
		}
		if !(over <= RowRounding*size) || math.IsInf(over, 1) {
			return false
		}
	}
	return true
}

// Projector finds the nearest feasible point.
type Projector struct {
	problem Problem
	solver  *Solver
	clamped []float64
}

// NewProjector returns a workspace for regions with at most the given rows.
func NewProjector(states, rows int) *Projector {
	p := &Projector{
		problem: Problem{States: states, Linear: make([]float64, states), Polyhedron: newPolyhedron(states, rows)},
		clamped: make([]float64, states),
	}
	if rows > 0 {
		p.solver = NewSolver(states, 0, rows)
	}
	return p
}

// Project moves x to the nearest point within a lane's bounds and rows. Bounds
// are met exactly and rows up to rounding; a point that does so already is left
// untouched. So is any point if the set is empty, and feasible is then false.
func (p *Projector) Project(region *batch.Region, lane int, x []float64) (moved, feasible bool) {
	set := &p.problem.Polyhedron
	set.load(region, lane)
	for j, lower := range set.Lower {
		if !(lower <= set.Upper[j]) || math.IsInf(lower, 1) || math.IsInf(set.Upper[j], -1) {
			return false, false
		}
	}
	copy(p.clamped, x)
	moved = set.clamp(p.clamped)
	if set.meetsRows(p.clamped) {
		copy(x, p.clamped)
		return moved, true
	}
	for j, v := range x {
		p.problem.Linear[j] = -v
	}
	if !vec.Finite(x) || math.IsNaN(vec.Sum(set.Limits)) || p.solver.Solve(&p.problem) != Solved {
		return false, false
	}
	moved = !slices.Equal(x, p.solver.X)
	copy(x, p.solver.X)
	return moved, true
}
