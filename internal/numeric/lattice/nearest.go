package lattice

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
)

// mostNodes and mostDepth limit the search for the nearest point. A set without
// bounds may hold no multiple although every part of it could, as 2x − 2y = 1 shows.
const mostNodes, mostDepth = 100_000, 2_000

// Finder finds points of a polyhedron whose states are whole multiples of their steps.
type Finder struct {
	region    batch.Region // of one lane, whose columns are views of what follows
	set       qp.Polyhedron
	projector *qp.Projector

	steps, target, point, nearest []float64
	distance                      float64
	nodes                         int
}

// NewFinder returns a workspace for polyhedra with at most so many rows.
func NewFinder(states, rows int) *Finder {
	f := &Finder{projector: qp.NewProjector(states, rows)}
	viewed := func(count int) ([]float64, batch.Columns) {
		numbers, views := make([]float64, count), make(batch.Columns, count)
		for i := range views {
			views[i] = numbers[i:][:1]
		}
		return numbers, views
	}
	f.region.Bounded, f.set.Equal = true, make([]bool, rows)
	f.set.Lower, f.region.Lower = viewed(states)
	f.set.Upper, f.region.Upper = viewed(states)
	f.set.Rows, f.region.Coefficients = viewed(rows * states)
	f.set.Limits, f.region.Limits = viewed(rows)
	points := batch.NewColumns(3, states)
	f.target, f.point, f.nearest = points[0], points[1], points[2]
	return f
}

func (f *Finder) load(set *qp.Polyhedron) {
	rows := len(set.Limits)
	copy(f.set.Lower, set.Lower)
	copy(f.set.Upper, set.Upper)
	copy(f.set.Rows, set.Rows)
	copy(f.set.Limits, set.Limits)
	clear(f.set.Equal)
	copy(f.set.Equal, set.Equal)
	f.region.Coefficients, f.region.Limits = f.region.Coefficients[:rows*len(f.point)], f.region.Limits[:rows]
	f.region.Equal = f.set.Equal[:rows]
}

func (f *Finder) project(x []float64) bool {
	_, feasible := f.projector.Project(&f.region, 0, x)
	return feasible
}

// Project moves x to the nearest point of a set, whatever the steps. It reports false if the set is empty.
func (f *Finder) Project(set *qp.Polyhedron, x []float64) bool {
	f.load(set)
	return f.project(x)
}

// Round rounds the states of x that have steps, within bounds that must be
// multiples, and projects the others. It reports whether x is then in the set.
func (f *Finder) Round(set *qp.Polyhedron, steps, x []float64) bool {
	f.load(set)
	for j, step := range steps {
		if step > 0 {
			x[j] = min(max(Round(x[j], step), set.Lower[j]), set.Upper[j])
			f.set.Lower[j], f.set.Upper[j] = x[j], x[j]
		}
	}
	return f.project(x)
}

// Nearest moves x to the nearest point of a set that is on the steps, by branch
// and bound on projections. It reports whether it has found one.
func (f *Finder) Nearest(set *qp.Polyhedron, steps, x []float64) bool {
	f.load(set)
	for j, step := range steps {
		f.set.Lower[j], f.set.Upper[j] = Within(set.Lower[j], set.Upper[j], step)
	}
	copy(f.target, x)
	f.steps, f.distance, f.nodes = steps, math.Inf(1), 0
	// Shallow searches come first, lest a deep one follow a set without bounds for ever.
	for depth := 4 * len(x); depth <= mostDepth; depth *= 3 {
		if f.branch(depth) {
			break
		}
	}
	if math.IsInf(f.distance, 1) {
		return false
	}
	copy(x, f.nearest)
	return true
}

// branch searches the present bounds, and reports whether it has finished.
func (f *Finder) branch(depth int) bool {
	f.nodes++
	copy(f.point, f.target)
	if !f.project(f.point) {
		return true
	}
	distance, between := 0.0, -1
	for j, x := range f.point {
		distance = math.Hypot(distance, x-f.target[j])
		if between < 0 && Round(x, f.steps[j]) != x {
			between = j
		}
	}
	switch {
	case distance >= f.distance:
		return true
	case between < 0:
		f.distance = distance
		copy(f.nearest, f.point)
		return true
	case depth == 0 || f.nodes > mostNodes:
		return false
	}
	return f.divide(between, depth)
}

// divide searches on both sides of the point, along a state on which it lies between two steps.
func (f *Finder) divide(j, depth int) bool {
	lower, upper := f.set.Lower[j], f.set.Upper[j]
	below, above := Around(f.point[j], f.steps[j])
	halves := [2][2]float64{{lower, below}, {above, upper}}
	if Round(f.point[j], f.steps[j]) == above {
		halves[0], halves[1] = halves[1], halves[0]
	}
	finished := true
	for _, half := range halves {
		f.set.Lower[j], f.set.Upper[j] = half[0], half[1]
		finished = f.branch(depth-1) && finished
	}
	f.set.Lower[j], f.set.Upper[j] = lower, upper
	return finished
}
