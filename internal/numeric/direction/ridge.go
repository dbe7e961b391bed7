package direction

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// ridgeRounds is how often gradients are added in columns.
	ridgeRounds = 3
	// mostOnRidges is the number of states, and of needs, up to which that is done.
	mostOnRidges = 8
	// plainFall is a share of a need whose loss rounding does not explain.
	plainFall = 1e-11
)

// ridges is [Sampler.acrossKinks] at the widest radius, for many lanes at once. It serves the
// common case of an agent that makes good progress along a few kinks, and leaves the others alone.
type ridges struct {
	packed
	solvers [ridgeRounds]*qp.BlockSolver

	x, values batch.Columns
	// samples holds a gradient of each need for the status quo and for each round, as [(round*m + i)*n + j].
	// A round in which a need has no new one repeats that of the status quo.
	samples, weights, v, y batch.Columns
	near, far              batch.Jets
	step, length, top      []float64
	negligible, guess      []float64
	entering, heaviest     []float64 // the bit of the new gradient that is guessed to bind, and its need's weight
	// Masks: the lanes that still add gradients, those that added one in this round, and those in no doubt.
	searching, added, isPlain []float64
	scratch                   batch.Columns
	picked                    []int32
}

// newRidges returns nil if there can be no kinks, or the problem is too large.
func newRidges(l *Location) *ridges {
	n, m := l.States, l.F.Size()
	if l.F.Smooth() || max(n, m) > mostOnRidges || l.Region.Project != nil {
		return nil
	}
	r := &ridges{packed: newPacked(l), picked: make([]int32, l.Capacity)}
	for round := range r.solvers {
		r.solvers[round] = qp.NewBlockSolver(r.Moves, (round+2)*m)
	}
	r.x, r.v, r.y, r.values = r.newColumns(n), r.newColumns(n), r.newColumns(n), r.newColumns(m)
	r.samples, r.weights = r.newColumns((ridgeRounds+2)*m*n), r.newColumns((ridgeRounds+1)*m)
	r.near = batch.Jets{Value: r.newColumns(m), Slope: r.newColumns(m * n)}
	r.far = batch.Jets{Value: r.newColumns(m), Slope: r.newColumns(m * n)}
	own := r.newColumns(15)
	r.step, r.length, r.top, r.negligible, r.guess = own[0], own[1], own[2], own[3], own[4]
	r.searching, r.added, r.isPlain = own[5], own[6], own[7]
	r.entering, r.heaviest, r.scratch = own[8], own[9], own[10:]
	return r
}

// followRidges gives those of some lanes that are plainly on a ridge their direction along it. It returns the others.
func (f *Finder) followRidges(lanes []int32) (others []int32) {
	r := f.ridges
	if r == nil || len(lanes) == 0 {
		return lanes
	}
	r.load(f, lanes)
	r.aggregate(r.search())
	others, plain := lanes[:0], r.picked[:0]
	for i, lane := range r.lanes {
		if r.isPlain[i] == 0 || f.isCorrected(int(lane)) {
			others = append(others, lane)
			continue
		}
		plain = append(plain, int32(i))
		f.onKink, f.nearKink = append(f.onKink, lane), append(f.nearKink, lane)
	}
	r.store(f, plain)
	return others
}

func (r *ridges) load(f *Finder, lanes []int32) {
	r.lanes = append(r.lanes[:0], lanes...)
	r.loadMoves()
	r.gather(r.x, f.X)
	r.gather(r.values, f.Before)
	r.gather(r.samples, f.Gradients)
	r.gather(r.v, f.V)
	r.gather(r.weights, f.Weights)
	for _, weight := range r.weights[len(r.values):] {
		clear(weight[:r.Count])
	}
	// negligible = max(tolerance, ridgeShare·√radius·the plain direction's length)
	negligible := r.negligible[:r.Count]
	vec.Gather(r.length[:r.Count], f.Criticality, r.lanes)
	vec.Gather(r.top[:r.Count], f.Tolerance, r.lanes)
	vec.Scale(negligible, r.length, ridgeShare*math.Sqrt(widestRadius))
	vec.Max(negligible, negligible, r.top)
}

// search adds gradients and finds the direction again, until there are none to add. It sets isPlain,
// and returns the number of samples.
func (r *ridges) search() (taken int) {
	n, m := r.States, len(r.values)
	searching, isPlain, hasEnded := r.searching[:r.Count], r.isPlain[:r.Count], r.scratch[0][:r.Count]
	copy(searching, r.One)
	clear(isPlain)
	for round := 0; ; round++ {
		r.lookAhead(round)
		for need := range m {
			r.sample(round+1, need)
		}
		vec.MulAdd(r.guess[:r.Count], r.added, r.entering, r.guess)
		// hasEnded = searching and nothing was added
		vec.Less(hasEnded, r.added, searching)
		vec.Sub(searching, searching, hasEnded)
		if round > 0 {
			r.keepFalling(hasEnded)
			vec.Add(isPlain, isPlain, hasEnded)
		}
		lanes := vec.Where(r.picked, searching)
		if len(lanes) == 0 || round == ridgeRounds {
			return (round + 1) * m
		}
		for _, i := range r.solvers[round].Solve(&qp.BlockProblem{
			Pieces: r.samples[:(round+2)*m*n], Negligible: r.negligible, Guess: r.guess, V: r.v,
			Weights: r.weights[:(round+2)*m],
		}, lanes) {
			searching[i] = 0
		}
		// searching = searching and ‖v‖ > negligible
		batch.Dot(r.length[:r.Count], r.v, r.v)
		vec.Sqrt(r.length[:r.Count], r.length)
		vec.Less(hasEnded, r.negligible, r.length)
		vec.Mul(searching, searching, hasEnded)
	}
}

// lookAhead evaluates the needs at the edge of the neighbourhood, or of the feasible set, and a little further.
// It sets top to the slowest known fall, and guess to the gradients that have weight.
func (r *ridges) lookAhead(round int) {
	step, top, part := r.step[:r.Count], r.top[:r.Count], r.scratch[0][:r.Count]
	// step = min(the step within the radius, reach/beyond) where searching, else 0
	r.stepWithin(step, r.x, r.v, widestRadius, leastState)
	r.Moves.Reach(part, r.v, r.length)
	vec.DivBy(part, part, beyond)
	vec.Min(step, step, part)
	vec.Select(step, r.searching, step, r.Zero)
	vec.Scale(part, step, beyond)
	r.evaluateAt(part, r.far)
	r.evaluateAt(step, r.near)

	clear(r.added[:r.Count])
	clear(r.guess[:r.Count])
	vec.Fill(top, math.Inf(-1))
	for k, weight := range r.weights[:(round+1)*len(r.values)] {
		batch.Dot(part, r.v, r.samples[k*r.States:])
		vec.Max(top, top, part)
		vec.Less(part, r.Zero, weight)
		vec.ScaleAdd(r.guess[:r.Count], part, math.Ldexp(1, k), r.guess)
	}
	vec.Min(top, top, r.Zero)
}

func (r *ridges) evaluateAt(step []float64, out batch.Jets) {
	r.whole.Place(r.Count, r.lanes, r.y, r.x, step, r.v)
	r.whole.F.Eval(r.Count, r.lanes, r.y, out)
}

// sample is [Sampler.addKinks] for one need. A lane in which the need may jump, or is undefined, stops searching.
func (r *ridges) sample(round, need int) {
	n, m := r.States, len(r.values)
	base, near, far := r.samples[need*n:][:n], r.near.Slope[need*n:][:n], r.far.Slope[need*n:][:n]
	isNew, bend, test := r.scratch[0][:r.Count], r.scratch[1][:r.Count], r.scratch[2][:r.Count]
	// isNew = |near − base|∞ > kinkContrast·bend, with bend = |far − near|∞
	r.distance(bend, far, near)
	r.distance(test, near, base)
	vec.Scale(isNew, bend, kinkContrast)
	vec.Less(isNew, isNew, test)
	for j := range near {
		carryBackColumns(near[j][:r.Count], near[j], far[j])
	}
	r.keepContinuous(need)
	// A new gradient also falls more slowly than the known ones, and is further than bend from each.
	batch.Dot(test, r.v, near)
	andSlowerColumns(isNew, isNew, test, r.top)
	for earlier := range round {
		r.distance(test, near, r.samples[(earlier*m+need)*n:])
		vec.Less(test, bend, test)
		vec.Mul(isNew, isNew, test)
	}
	vec.Mul(isNew, isNew, r.searching)
	for j, sample := range r.samples[(round*m+need)*n:][:n] {
		vec.Select(sample[:r.Count], isNew, near[j], base[j])
	}
	weight, bit := bend, test
	copy(weight, r.weights[need])
	for earlier := 1; earlier < round; earlier++ {
		vec.Add(weight, weight, r.weights[earlier*m+need])
	}
	vec.Fill(bit, math.Ldexp(1, round*m+need))
	preferHeaviestColumns(r.entering[:r.Count], r.heaviest, r.added, r.entering, r.heaviest, bit, weight, r.added,
		isNew)
}

// preferHeaviest chooses the new gradient that is guessed to bind: that of the need with the most weight.
//
//fuse:columns
func preferHeaviest(
	entering, heaviest, bit, weight float64, hadNew, isNew bool,
) (nextEntering, nextHeaviest float64, hasNew bool) {
	isHeavier := isNew && (!hadNew || weight > heaviest)
	return pick(isHeavier, bit, entering), pick(isHeavier, weight, heaviest), hadNew || isNew
}

// carryBack takes a slope back to the status quo along its own piece.
//
//fuse:columns
func carryBack(near, far float64) float64 { return near - (far-near)*(1/(beyond-1)) }

//fuse:columns
func andSlower(mask bool, slope, top float64) bool { return mask && slope >= (1-newSlope)*top }

// distance sets dst to |a − b|∞.
func (r *ridges) distance(dst []float64, a, b batch.Columns) {
	clear(dst)
	for j := range a {
		largerDistanceColumns(dst, dst, a[j], b[j])
	}
}

// keepContinuous ends the search where the slopes of a need are not finite, or do not explain its change.
func (r *ridges) keepContinuous(need int) {
	n := r.States
	explained := r.scratch[2][:r.Count]
	clear(explained)
	for j, y := range r.y {
		addExplainedColumns(explained, explained, r.x[j], y, r.samples[need*n+j], r.near.Slope[need*n+j])
	}
	andExplainedColumns(r.searching[:r.Count], r.searching, r.values[need], r.near.Value[need], explained)
}

// addExplained adds the change of a need that one state's move explains, by the slopes at its two ends.
//
//fuse:columns
func addExplained(sum, x, y, base, near float64) float64 {
	return sum + 2*abs(base*(y-x)) + 2*abs(near*(y-x))
}

//fuse:columns
func andExplained(mask bool, before, after, explained float64) bool {
	return mask && abs(after-before) <= explained && explained <= nearOverflow
}

// keepFalling narrows a mask to the lanes in which every need has fallen over the step, by half of what
// the direction promises and by more than rounding explains.
func (r *ridges) keepFalling(mask []float64) {
	for i, value := range r.values {
		andFallsColumns(mask, mask, value, r.near.Value[i], r.step, r.length)
	}
}

//fuse:columns
func andFalls(mask bool, before, after, step, length float64) bool {
	return mask && before-after > 0.5*length*length*step+plainFall*abs(before)
}
