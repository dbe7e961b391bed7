package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// lookahead is the needs a short step along v, in every lane.
type lookahead struct {
	step                   []float64
	y                      batch.Columns
	values, gradients      batch.Columns
	slopes, beyond         batch.Columns // of each need along v, at the step and a little further
	change                 batch.Columns // |slope − the slope at X|
	turns, kinked, pending []float64     // masks
	lanes                  []int32
}

func newLookahead(l *Location) lookahead {
	n, m := l.States, l.F.Size()
	columns := func(count int) batch.Columns { return batch.NewColumns(count, l.Capacity) }
	return lookahead{
		step: l.NewColumn(), y: columns(n), values: columns(m), gradients: columns(m * n),
		slopes: columns(m), beyond: columns(m), change: columns(m),
		turns: l.NewColumn(), kinked: l.NewColumn(), pending: l.NewColumn(), lanes: make([]int32, l.Capacity),
	}
}

// stepWithin sets the step that changes no state by more than a share of the largest, or of least.
func (f *Finder) stepWithin(share, least float64) {
	// step = share·max(|x|∞, least)/|v|∞
	step, longest, size := f.ahead.step[:f.Count], f.scratch[0][:f.Count], f.scratch[1][:f.Count]
	vec.Fill(step, least)
	clear(longest)
	for j, v := range f.V {
		vec.Abs(size, f.X[j])
		vec.Max(step, step, size)
		vec.Abs(size, v)
		vec.Max(longest, longest, size)
	}
	vec.Scale(step, step, share)
	vec.Div(step, step, longest)
}

// slopesTurn marks the lanes, not yet critical, in which a slope along v changes
// over the step by a share of the slowest fall. It reports whether there are any.
func (f *Finder) slopesTurn(share float64) bool {
	a := &f.ahead
	turns, open := a.turns[:f.Count], f.scratch[0][:f.Count]
	// step = 0 unless criticality > tolerance
	vec.Less(open, f.Tolerance, f.Criticality)
	vec.Select(a.step[:f.Count], open, a.step, f.Zero)
	if vec.Sum(open) == 0 {
		clear(turns)
		return false
	}
	f.slopesAhead(a.slopes)
	// turns = open and maxᵢ |slopeᵢ − ⟨∇Fᵢ(x), v⟩| + share·top > 0
	for i, slope := range a.slopes {
		change := a.change[i][:f.Count]
		batch.Dot(change, f.V, f.Gradients[i*f.States:])
		vec.Sub(change, slope, change)
		vec.Abs(change, change)
	}
	batch.Largest(turns, a.change)
	vec.ScaleAdd(turns, f.Top, share, turns)
	vec.Less(turns, f.Zero, turns)
	vec.Mul(turns, turns, open)
	return vec.Sum(turns) > 0
}

// slopesAhead stores ⟨∇Fᵢ(x + step·v), v⟩.
func (f *Finder) slopesAhead(slopes batch.Columns) {
	a := &f.ahead
	f.Place(f.Count, nil, a.y, f.X, a.step, f.V)
	f.F.Eval(f.Count, nil, a.y, batch.Jets{Value: a.values, Slope: a.gradients})
	for i, slope := range slopes {
		batch.Dot(slope[:f.Count], f.V, a.gradients[i*f.States:])
	}
}
