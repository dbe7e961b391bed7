package direction

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// Finder finds each lane's steepest direction: the v that minimises
// maxᵢ ⟨gᵢ, v⟩ + ½‖v‖² over C − x, which is problem (3) of Bento, Cruz Neto,
// Oliveira and Soubeyran. Up to three gradients have a closed form. A lane
// in which that is infeasible or spoilt by rounding gets a quadratic program.
type Finder struct {
	*Location

	V       batch.Columns
	Weights batch.Columns // of the gradients
	Slopes  batch.Columns // ⟨gᵢ, v⟩
	Top     []float64     // the largest of the slopes
	Square  []float64     // ‖v‖²

	Program *qp.Direction // for the lane that is loaded
	Rows    []float64     // its gradients

	anySet  *projected // if the region is given by its projection
	scratch batch.Columns

	corrected []int32   // the lanes that are at a singular point
	mean      []float64 // of the directions tried at a singular point
	inward    []float64 // a nudge off every bound

	sampler  *Sampler
	ahead    lookahead
	onKink   []int32 // the lanes whose direction runs along a kink
	nearKink []int32 // those, and the others that are about to cross one
}

// NewFinder returns a workspace for so many gradients in each lane.
func NewFinder(l *Location, gradients int) *Finder {
	scratch := 3
	if gradients == 3 {
		scratch = 9 // their inner products
	}
	f := &Finder{
		Location:  l,
		V:         batch.NewColumns(l.States, l.Capacity),
		Weights:   batch.NewColumns(gradients, l.Capacity),
		Slopes:    batch.NewColumns(gradients, l.Capacity),
		Top:       l.NewColumn(),
		Square:    l.NewColumn(),
		Program:   qp.NewDirection(l.States, gradients, len(l.Region.Equal)),
		Rows:      make([]float64, gradients*l.States),
		scratch:   batch.NewColumns(scratch, l.Capacity),
		corrected: make([]int32, 0, l.Capacity),
		sampler:   NewSampler(l.Block, l.F, gradients),
		ahead:     newLookahead(l),
		onKink:    make([]int32, 0, l.Capacity),
		nearKink:  make([]int32, 0, l.Capacity),
		mean:      make([]float64, l.States),
		inward:    make([]float64, l.States),
	}
	if l.Region.Project != nil {
		f.anySet = newProjected(l.States, gradients)
	}
	return f
}

// Find sets the direction of every open lane, and its length. A direction no
// longer than negligible is not checked for rounding.
func (f *Finder) Find(gradients batch.Columns, length, negligible []float64) {
	length = length[:f.Count]
	isSolved := f.scratch[0][:f.Count]
	if f.anySet != nil || len(f.Weights) > 3 {
		clear(isSolved)
	} else {
		allowance := f.closedForm(gradients)
		f.measure(gradients, length)
		// At the solution, and only there, no slope is above −‖v‖² (Lemma 4.5).
		// isSolved = (top + (1 − allowance)·‖v‖² ≤ 0 or ‖v‖ ≤ negligible) and x + v is feasible
		doubt, excess := isSolved, f.scratch[1][:f.Count]
		vec.ScaleAdd(doubt, f.Square, 1-allowance, f.Top)
		vec.Sub(excess, length, negligible)
		vec.Min(doubt, doubt, excess)
		f.MarkInfeasible(doubt, f.V)
		vec.LessEqual(isSolved, doubt, f.Zero)
	}
	for _, lane := range f.LanesFailing(isSolved) {
		length[lane] = f.solveLane(gradients, int(lane))
	}
}

// closedForm sets the weights and v. It returns the share of ‖v‖² by which a
// slope may be off before the answer is in doubt.
func (f *Finder) closedForm(gradients batch.Columns) (allowance float64) {
	switch len(f.Weights) {
	case 1:
		f.negateOne(gradients)
		return 1e-6
	case 2:
		f.weighTwo(gradients[:f.States], gradients[f.States:])
		allowance = 1e-6
	default:
		f.weighThree(gradients)
		allowance = 1e-10
	}
	// v = −Σᵢ weightᵢ·gᵢ
	for j := range f.V {
		v := f.V[j][:f.Count]
		vec.Mul(v, f.Weights[0], gradients[j])
		for i := 1; i < len(f.Weights); i++ {
			vec.MulAdd(v, f.Weights[i], gradients[i*f.States+j], v)
		}
		vec.SubFrom(v, v, 0)
	}
	return allowance
}

// negateOne sets v to −g, cut off at the bounds.
func (f *Finder) negateOne(g batch.Columns) {
	copy(f.Weights[0], f.One[:f.Count])
	room := f.scratch[0][:f.Count]
	for j := range f.V {
		v := f.V[j][:f.Count]
		// v = min(max(−g, lower − x), upper − x)
		vec.SubFrom(v, g[j], 0)
		if f.Region.Bounded {
			vec.Sub(room, f.Region.Lower[j], f.X[j])
			vec.Max(v, v, room)
			vec.Sub(room, f.Region.Upper[j], f.X[j])
			vec.Min(v, v, room)
		}
	}
}

// weighTwo finds the shortest point between g and h. Its weights are in the
// ratio ⟨h − g, h⟩⁺ to ⟨g − h, g⟩⁺; neither is taken from 1, so that a tiny
// weight on a huge gradient keeps its digits. Equal gradients give NaN.
func (f *Finder) weighTwo(g, h batch.Columns) {
	first, second, sum := f.Weights[0][:f.Count], f.Weights[1][:f.Count], f.scratch[0][:f.Count]
	// first = max(−⟨g − h, h⟩, 0), second = max(⟨g − h, g⟩, 0), each over their sum
	for j := range f.V {
		vec.Sub(f.V[j][:f.Count], g[j], h[j])
	}
	batch.Dot(first, f.V, h)
	batch.Dot(second, f.V, g)
	vec.SubFrom(first, first, 0)
	vec.Max(first, first, f.Zero)
	vec.Max(second, second, f.Zero)
	vec.Add(sum, first, second)
	vec.Div(first, first, sum)
	vec.Div(second, second, sum)
}

// weighThree finds the shortest point of the triangle of three gradients.
func (f *Finder) weighThree(gradients batch.Columns) {
	n := f.States
	for i := range 3 {
		for k := range i + 1 {
			batch.Dot(f.scratch[3*i+k][:f.Count], gradients[i*n:][:n], gradients[k*n:])
		}
	}
	for lane := range f.Count {
		var gram [3][3]float64
		for i := range 3 {
			for k := range i + 1 {
				gram[i][k], gram[k][i] = f.scratch[3*i+k][lane], f.scratch[3*i+k][lane]
			}
		}
		weights := shortestInTriangle(&gram)
		f.Weights.Set(lane, weights[:])
	}
}

// shortestInTriangle returns the weights of the shortest convex combination of
// three vectors, given their inner products.
func shortestInTriangle(gram *[3][3]float64) (weights [3]float64) {
	var sum float64
	for i := range 3 {
		// The shortest point of the side opposite i is the answer if i does not
		// lie on the near side of it. How far it does is i's share of the inside.
		j, k := (i+1)%3, (i+2)%3
		a, b := gram[k][k]-gram[j][k], gram[j][j]-gram[j][k]
		weights[i] = float64(a*(gram[j][j]-gram[i][j])) + float64(b*(gram[j][k]-gram[i][k]))
		sum += weights[i]
		a, b = max(a, 0), max(b, 0)
		own := min(float64(a*gram[j][j])+float64(b*gram[j][k]), float64(a*gram[j][k])+float64(b*gram[k][k]))
		if a+b > 0 && float64(a*gram[i][j])+float64(b*gram[i][k]) >= own {
			weights[i], weights[j], weights[k] = 0, a/(a+b), b/(a+b)
			return weights
		}
	}
	// A negative share can only come of rounding, and Find's check then tells.
	a, b, c := max(weights[0]/sum, 0), max(weights[1]/sum, 0), max(weights[2]/sum, 0)
	return [3]float64{a / (a + b + c), b / (a + b + c), c / (a + b + c)}
}

// measure sets the slopes and the length of v.
func (f *Finder) measure(gradients batch.Columns, length []float64) {
	// slopeᵢ = ⟨gᵢ, v⟩, top = maxᵢ slopeᵢ, length = √⟨v, v⟩
	for i, slope := range f.Slopes {
		batch.Dot(slope[:f.Count], f.V, gradients[i*f.States:])
	}
	batch.Largest(f.Top[:f.Count], f.Slopes)
	batch.Dot(f.Square[:f.Count], f.V, f.V)
	vec.Sqrt(length, f.Square)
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
	// open = tolerance < criticality
	vec.Less(open, f.Tolerance, f.Criticality)
	for _, lane := range f.LanesFailing(open) {
		if f.Outcome[lane] != batch.Rejected {
			f.Criticality[lane] = math.NaN() // a lane that has failed has no direction
			continue
		}
		f.Outcome[lane] = batch.Critical
		if f.Tolerance[lane] == 0 && f.Square[lane] == 0 { // the square may have underflowed, and then allows no step
			f.V.Get(int(lane), f.Trial)
			if length := qp.Norm(f.Trial); length > 0 {
				f.MarkStuck(int(lane))
				f.Criticality[lane] = length
			}
		}
	}
}
