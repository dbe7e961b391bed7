package direction

import (
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// lookahead is the needs a short step along v. It chooses the lanes that a [Sampler] looks at, so it takes
// the slopes on the edge of the feasible set as they come. Its points are the lanes still of interest.
type lookahead struct {
	*Location
	solver *ColumnSolver
	here   batch.Columns // for every lane, each need's slope along v at X

	count      int
	lanes      []int32 // of the points; nil for all
	x, v, base batch.Columns
	top        []float64

	step              []float64
	y                 batch.Columns
	jets              batch.Jets
	slopes, beyond    batch.Columns // of each need along v, at the step and a little further
	mask, change      []float64
	packed            batch.Columns // x, v, base and top, once some lanes have dropped out
	kept, own, kinked []int32

	distance []float64 // for each lane before a kink, how far that is, as a share of the largest state
}

func newLookahead(l *Location, solver *ColumnSolver) *lookahead {
	n, m := l.States, l.F.Size()
	columns := func(count int) batch.Columns { return batch.NewColumns(count, l.Capacity) }
	list := func() []int32 { return make([]int32, l.Capacity) }
	return &lookahead{
		Location: l, solver: solver, here: columns(m), step: l.NewColumn(), y: columns(n),
		jets:   batch.Jets{Value: columns(m), Slope: columns(m * n)},
		slopes: columns(m), beyond: columns(m), mask: l.NewColumn(), change: l.NewColumn(),
		packed: columns(2*n + m + 1), kept: list(), own: list(), kinked: list(), distance: l.NewColumn(),
	}
}

// begin makes every lane a point, and masks those that are not yet critical. It reports whether there are any.
func (a *lookahead) begin() bool {
	a.count, a.lanes, a.x, a.v, a.base, a.top = a.Count, nil, a.X, a.solver.V, a.here, a.solver.Top
	vec.Less(a.mask[:a.count], a.Tolerance, a.Criticality)
	for i, slope := range a.here {
		batch.Dot(slope[:a.count], a.v, a.Gradients[i*a.States:])
	}
	return vec.Sum(a.mask[:a.count]) > 0
}

// pack drops the points outside the mask, if that saves work. It reports whether any are in it.
func (a *lookahead) pack() bool {
	kept := vec.Where(a.kept, a.mask[:a.count])
	if len(kept) == 0 || 2*len(kept) > a.count {
		return len(kept) > 0
	}
	a.beyond.Gather(a.slopes, kept, len(kept))
	a.slopes, a.beyond = a.beyond, a.slopes
	vec.Gather(a.change[:len(kept)], a.step, kept)
	a.step, a.change = a.change, a.step
	for k, i := range kept {
		a.own[k] = int32(batch.LaneOf(a.lanes, int(i)))
	}
	n := a.States
	a.count, a.lanes = len(kept), a.own[:len(kept)]
	a.top, a.x, a.v, a.base = a.packed[0], a.packed[1:][:n], a.packed[1+n:][:n], a.packed[1+2*n:]
	a.x.Gather(a.X, a.lanes, a.count)
	a.v.Gather(a.solver.V, a.lanes, a.count)
	a.base.Gather(a.here, a.lanes, a.count)
	vec.Gather(a.top[:a.count], a.solver.Top, a.lanes)
	copy(a.mask, a.One[:a.count])
	return true
}

// setStep sets the multiple of v that changes no state by more than a share of the largest, or of least.
// The points outside the mask stay.
func (a *lookahead) setStep(share, least float64) {
	// step = share·max(|x|∞, least)/|v|∞
	step, longest := a.step[:a.count], a.work[0][:a.count]
	vec.Fill(step, least)
	clear(longest)
	for j, v := range a.v {
		largerSizeColumns(step, step, a.x[j])
		largerSizeColumns(longest, longest, v)
	}
	vec.Scale(step, step, share)
	vec.Div(step, step, longest)
	vec.Select(step, a.mask, step, a.Zero)
}

// keepTurning narrows the mask to the points at which a slope along v changes over
// the step by a share of the slowest fall.
func (a *lookahead) keepTurning(share float64) {
	a.slopesAhead(a.slopes)
	// mask = mask and maxᵢ changeᵢ + share·top > 0
	turns := a.work[0][:a.count]
	clear(turns)
	for i := range a.slopes {
		largerDistanceColumns(turns, turns, a.slopes[i], a.base[i])
	}
	vec.ScaleAdd(turns, a.top, share, turns)
	vec.Less(turns, a.Zero, turns)
	vec.Mul(a.mask[:a.count], a.mask, turns)
}

//fuse:columns
func largerSize(size, x float64) float64 { return larger(size, abs(x)) }

//fuse:columns
func largerDistance(distance, a, b float64) float64 { return larger(distance, abs(a-b)) }

// slopesAhead stores ⟨∇Fᵢ(x + step·v), v⟩.
func (a *lookahead) slopesAhead(slopes batch.Columns) {
	a.Place(a.count, a.lanes, a.y, a.x, a.step, a.v)
	a.asWritten.Eval(a.count, a.lanes, a.y, a.jets)
	for i, slope := range slopes {
		batch.Dot(slope[:a.count], a.v, a.jets.Slope[i*a.States:])
	}
}

// lanesBeforeKinks lists the open lanes in which a slope along v jumps, within
// a radius. It is the Sampler's test, for whole columns.
func (a *lookahead) lanesBeforeKinks(widest float64) []int32 {
	if a.F.Smooth() || !a.begin() {
		return nil
	}
	a.kinked = a.kinked[:0]
	// Curvature may hide a kink at one radius, but not at the next.
	for radius := widest; radius > kinkRadius/2; radius /= 10 {
		a.setStep(radius, leastState)
		a.keepTurning(newSlope)
		if !a.pack() {
			break
		}
		a.takeKinked(radius)
		if !a.pack() {
			break
		}
	}
	return a.kinked
}

// takeKinked moves from the mask to the list the points whose turn is a jump.
func (a *lookahead) takeKinked(radius float64) {
	vec.Scale(a.step[:a.count], a.step, beyond)
	a.slopesAhead(a.beyond)
	isKinked, share, before := a.work[0][:a.count], a.work[1][:a.count], a.work[2][:a.count]
	clear(isKinked)
	for i, slope := range a.slopes {
		batch.Gather(before, a.Before[i], a.lanes)
		orJumpsColumns(share, isKinked, share, before, a.jets.Value[i], a.step, a.base[i], slope, a.beyond[i],
			isKinked, a.mask)
	}
	for _, i := range vec.Where(a.kept, isKinked) {
		lane := batch.LaneOf(a.lanes, int(i))
		a.kinked, a.mask[i], a.distance[lane] = append(a.kinked, int32(lane)), 0, share[i]*radius
	}
}

// orJumps adds the points at which a slope changes far more on the way ahead than it does further on.
//
//fuse:columns
func orJumps(
	share, before, after, step, here, ahead, further float64, already, wanted bool,
) (nextShare float64, isKinked bool) {
	jumps := wanted && abs(ahead-here) > kinkContrast*abs(further-ahead)
	return pick(jumps, shareOfKink(after-before, step, here, ahead, further), share), already || jumps
}

// shareOfKink estimates where a kink lies, as a share of the way ahead. It takes a need's rise over the step to the
// point further on, and its three slopes. The piece beyond the kink is carried back to where it meets the first.
func shareOfKink(rise, step, here, ahead, further float64) float64 {
	carried := carryBack(ahead, further)
	mean := 0.5 * (carried + further)
	return beyond * abs((mean*step-rise)/((carried-here)*step))
}
