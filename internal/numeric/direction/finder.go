package direction

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Finder finds each lane's steepest direction: the v that minimises
// maxᵢ ⟨gᵢ, v⟩ + ½‖v‖² over C − x, which is problem (3) of Bento, Cruz Neto,
// Oliveira and Soubeyran. A lane that its [ColumnSolver] leaves gets a quadratic program of its own.
type Finder struct {
	*Location
	*ColumnSolver

	Program *qp.Direction // for the lane that is loaded
	Rows    []float64     // its gradients

	weighed batch.Columns // the gradients of the last Find
	anySet  *projected    // if the region is given by its projection

	corrected []int32   // the lanes that are at a singular point
	mean      []float64 // of the directions tried at a singular point
	inward    []float64 // a nudge off every bound

	sampler  *Sampler
	ahead    *lookahead
	ridges   *ridges
	searches []kinkSearch
	isOnKink []bool  // for each lane, whether its direction runs along a kink
	nearKink []int32 // those lanes, and the others that are about to cross one
}

// NewFinder returns a workspace for so many gradients in each lane.
func NewFinder(l *Location, gradients int) *Finder {
	f := &Finder{
		Location:     l,
		ColumnSolver: NewColumnSolver(l, gradients),
		Program:      qp.NewDirection(l.States, gradients, len(l.Region.Equal)),
		Rows:         make([]float64, gradients*l.States),
		corrected:    make([]int32, 0, l.Capacity),
		sampler:      NewSampler(l.Block, l.F, gradients),
		searches:     make([]kinkSearch, 0, l.Capacity),
		isOnKink:     make([]bool, l.Capacity),
		nearKink:     make([]int32, 0, l.Capacity),
		mean:         make([]float64, l.States),
		inward:       make([]float64, l.States),
	}
	f.ahead, f.ridges = newLookahead(l, f.ColumnSolver), newRidges(l)
	if l.Region.Project != nil {
		f.anySet = newProjected(l.States, gradients)
	}
	return f
}

// Find sets the direction of every open lane, and its length. The other arguments are those of [ColumnSolver.Solve].
func (f *Finder) Find(gradients batch.Columns, length, negligible, guess []float64) {
	f.find(gradients, f.One, length, negligible, guess)
}

// FindWhere is Find, to the last digits, for the lanes where wanted is 1. The others get no direction.
func (f *Finder) FindWhere(wanted []float64, gradients batch.Columns, length, guess []float64) {
	f.find(gradients, wanted, length, f.Zero, guess)
	for _, v := range f.V {
		vec.Select(v[:f.Count], wanted, v, f.Zero)
	}
}

func (f *Finder) find(gradients batch.Columns, wanted, length, negligible, guess []float64) {
	f.weighed = gradients
	if f.anySet != nil {
		for lane := range f.Count {
			length[lane] = f.solveLane(gradients, lane)
		}
		return
	}
	for _, lane := range f.Solve(gradients, wanted, length, negligible, guess) {
		length[lane] = f.solveLane(gradients, int(lane))
	}
}

// Load takes one lane's status quo, gradients and feasible moves.
func (f *Finder) Load(gradients batch.Columns, lane int) {
	f.X.Get(lane, f.Origin)
	gradients.Get(lane, f.Rows)
	f.Program.Locate(&f.Region, lane, f.Origin)
}

// solveLane sets one lane's direction the general way, and returns its length.
func (f *Finder) solveLane(gradients batch.Columns, lane int) float64 {
	v, weights := f.Program.V, f.Program.Weights
	f.Load(gradients, lane)
	switch {
	case f.Outcome[lane] != batch.Rejected:
		clear(v)
	case f.anySet != nil:
		v, weights = f.anySet.steepest(f.Region.Project, f.Origin, f.Rows)
	case !f.Program.Steepest(f.Rows):
		f.Outcome[lane] = batch.Unsolved
		clear(v)
	}
	f.SetLane(lane, v, weights)
	return qp.Norm(v)
}

// SetLane stores a direction for the lane that is loaded.
func (f *Finder) SetLane(lane int, v, weights []float64) {
	f.V.Set(lane, v)
	f.Weights.Set(lane, weights)
	f.Square[lane] = qp.Dot(v, v)
	for i, slope := range f.Slopes {
		slope[lane] = qp.Dot(v, f.Rows[i*len(v):])
		if i == 0 || !(slope[lane] <= f.Top[lane]) {
			f.Top[lane] = slope[lane]
		}
	}
}

// CloseCritical ends the lanes whose criticality is within tolerance, and sets
// open to 1 for the lanes that remain and to 0 for the others.
func (f *Finder) CloseCritical(open []float64) {
	open = open[:f.Count]
	if exceedsColumns(open, f.Criticality, f.Tolerance) == f.Count {
		return
	}
	for _, lane := range f.LanesFailing(open) {
		if f.Outcome[lane] != batch.Rejected {
			f.Criticality[lane] = math.NaN() // a lane that has failed has no direction
			continue
		}
		f.Outcome[lane] = batch.Critical
		if f.Tolerance[lane] > 0 && f.Criticality[lane] > 0 && f.isRounding(int(lane)) {
			f.Criticality[lane] = 0
		}
		if f.Tolerance[lane] == 0 && f.Square[lane] == 0 { // the square may have underflowed, and then allows no step
			f.V.Get(int(lane), f.Trial)
			if length := qp.Norm(f.Trial); length > 0 {
				f.MarkStuck(int(lane))
				f.Criticality[lane] = length
			}
		}
	}
}

//fuse:columns
func exceeds(criticality, tolerance float64) bool { return tolerance < criticality }

// roundingShare is the share of its terms up to which a sum may be mere rounding.
const roundingShare = 1e-12

// isRounding reports that in every state a lane's direction is only what rounding left of the
// gradients that cancel there. Its criticality is then zero, in any units.
func (f *Finder) isRounding(lane int) bool {
	for j, v := range f.V {
		var terms float64
		for i, weight := range f.Weights {
			terms += math.Abs(weight[lane] * f.weighed[i*f.States+j][lane])
		}
		if !(math.Abs(v[lane]) <= roundingShare*terms) {
			return false
		}
	}
	return true
}
