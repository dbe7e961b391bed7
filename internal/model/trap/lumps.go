package trap

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/lattice"
)

const (
	// mostPlanes limits the planes whose sides are taken one by one, since each doubles the work.
	mostPlanes = 5
	// planeMargin is the share of its terms by which a point keeps clear of a plane.
	planeMargin = 0x1p-42
)

// lumps is what the moves of an Optimiser's firm have beyond those of other agents.
type lumps struct {
	fixedCosts, steps batch.Columns

	step   []float64 // of the loaded lane; zero for a continuous state
	finder *lattice.Finder

	// While one side of each plane is searched, those sides follow the region's rows.
	planes []*formula.Plane
	sides  uint      // bit k says on which side of plane k; see lesser
	inner  []float64 // the rows' limits, with those of the sides moved inward
}

func (l *lumps) lesser(k int) bool { return l.sides>>k&1 == 0 }

// allocateLumps finds the planes, comparisons first, and makes room for their rows.
func (p *prover) allocateLumps() {
	l := p.lumps
	l.planes = nil
	for _, terms := range p.sources {
		l.planes = append(l.planes, terms.Planes()...)
	}
	kinks := slices.DeleteFunc(slices.Clone(l.planes), func(plane *formula.Plane) bool { return plane.Jumps })
	l.planes = append(slices.DeleteFunc(l.planes, func(plane *formula.Plane) bool { return !plane.Jumps }), kinks...)
	l.planes = l.planes[:min(len(l.planes), mostPlanes)]
	rows := p.rows() + len(l.planes)
	p.set.Rows, p.set.Limits = make([]float64, rows*p.states), make([]float64, p.rows(), rows)
	l.step, l.inner, l.finder = make([]float64, p.states), make([]float64, rows), lattice.NewFinder(p.states, rows)
	for i := range p.store {
		p.store[i].pinned = p.store[i].Kinked
	}
}

// loadLumps reads a lane's steps and fixed costs, and moves its bounds onto the steps.
func (a *agent) loadLumps() {
	a.lumps.fixedCosts.Get(a.lane, a.fixed)
	a.lumps.steps.Get(a.lane, a.lumps.step)
	copy(a.lumps.inner, a.set.Limits)
	for j, step := range a.lumps.step {
		a.set.Lower[j], a.set.Upper[j] = lattice.Within(a.set.Lower[j], a.set.Upper[j], step)
		a.scale[j] = max(a.scale[j], step)
	}
}

// pinAtStatusQuo lets the terms take their base values on the sides on which evaluation puts the status quo.
func (p *prover) pinAtStatusQuo() {
	for j, x := range p.statusQuo {
		p.between[j] = exactly(x)
	}
	for _, terms := range p.sources {
		terms.PinSwitches(p.between, p.statusQuo)
	}
}

// takeSides adds a row for the chosen side of each plane. It reports false if a plane is undefined.
func (p *prover) takeSides(sides uint) bool {
	l := p.lumps
	p.leaveSides()
	l.sides = sides
	for k, plane := range l.planes {
		r := p.rows()
		limit, strict, ok := plane.Side(l.lesser(k), p.row(r), p.centre, p.between)
		if !ok {
			p.leaveSides()
			return false
		}
		size := math.Abs(limit)
		for j, a := range p.row(r) {
			size += math.Abs(a * p.scale[j])
		}
		margin := float64(planeMargin * size)
		if strict {
			limit -= max(margin, math.SmallestNonzeroFloat64)
			margin = 0
		}
		p.set.Limits, l.inner[r] = append(p.set.Limits, limit), limit-margin
	}
	return true
}

func (a *agent) leaveSides() { a.set.Limits = a.set.Limits[:len(a.block.Region.Limits)] }

// sidesTaken are the planes of which one side is being searched.
func (a *agent) sidesTaken() []*formula.Plane {
	return a.lumps.planes[:a.rows()-len(a.block.Region.Limits)]
}

// onItsSides reports that rounding has not put y on the wrong side of a comparison.
func (a *agent) onItsSides(y []float64) bool {
	for k, plane := range a.sidesTaken() {
		if !plane.Agrees(a.lumps.lesser(k), y) {
			return false
		}
	}
	return true
}

// projectInside moves y into the set, if asked onto the steps, and clear of the
// planes if there is room. It reports success.
func (a *agent) projectInside(y []float64, onSteps bool) bool {
	l, set := a.lumps, a.set
	for _, set.Limits = range [2][]float64{l.inner[:a.rows()], a.set.Limits} {
		if onSteps && l.finder.Round(&set, l.step, y) || !onSteps && l.finder.Project(&set, y) {
			return true
		}
		if len(a.sidesTaken()) == 0 {
			break
		}
	}
	return false
}
