package direction

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// ridgeRounds is how often gradients are added in columns.
	ridgeRounds = 3
	// mostOnRidges is the number of states, and of needs, up to which that is done.
	mostOnRidges = 8
	// plainFall is a share of a need whose loss rounding does not explain.
	plainFall = 1e-12
)

// ridges is [Sampler.acrossKinks] for many lanes at once, each in a neighbourhood of its own. It leaves to the
// Sampler the lanes that meet more than a few kinks, and those in which it takes a bound on rounding to be sure.
type ridges struct {
	packed
	solvers [ridgeRounds]*ColumnSolver

	x, values          batch.Columns
	radius, negligible []float64
	least              []float64 // the size below which a state's distances are absolute
	mustGain           []float64 // a mask of the lanes whose direction is of no use unless the needs fall measurably

	// samples holds a gradient of each need for the status quo and for each round, as [(round*m + i)*n + j].
	// A round in which a need has no new one repeats that of the status quo.
	samples, weights, v, y batch.Columns
	taken                  int // the number of samples
	near, far              batch.Jets
	step, farStep, top     []float64
	guess                  []float64
	entering, heaviest     []float64 // the bit of the new gradient that is guessed to bind, and its need's weight
	searching, added       []float64 // masks of the lanes that still add gradients, and that added one in this round

	// The results: the fields of a [ridge], and a mask of the lanes in which they hold.
	found, length, gains, farthest, isSure []float64

	scratch batch.Columns
	picked  []int32
}

// newRidges returns nil if there can be no kinks, or the problem is too large.
func newRidges(l *Location) *ridges {
	n, m := l.States, l.F.Size()
	if l.F.Smooth() || max(n, m) > mostOnRidges || l.Region.Project != nil {
		return nil
	}
	r := &ridges{packed: newPacked(l), picked: make([]int32, l.Capacity)}
	for round := range r.solvers {
		r.solvers[round] = NewColumnSolver(r.Location, (round+2)*m)
	}
	r.x, r.v, r.y, r.values = r.newColumns(n), r.newColumns(n), r.newColumns(n), r.newColumns(m)
	r.samples, r.weights = r.newColumns((ridgeRounds+2)*m*n), r.newColumns((ridgeRounds+1)*m)
	r.near = batch.Jets{Value: r.newColumns(m), Slope: r.newColumns(m * n)}
	r.far = batch.Jets{Value: r.newColumns(m), Slope: r.newColumns(m * n)}
	r.scratch = r.newColumns(6)
	for _, column := range []*[]float64{
		&r.radius, &r.negligible, &r.least, &r.mustGain, &r.step, &r.farStep, &r.top, &r.guess, &r.entering,
		&r.heaviest, &r.searching, &r.added, &r.found, &r.length, &r.gains, &r.farthest, &r.isSure,
	} {
		*column = r.NewColumn()
	}
	return r
}

// acrossKinks adds gradients and finds the direction again, until there are none to add or it is negligible.
func (r *ridges) acrossKinks(f *Finder, searches []kinkSearch) {
	r.load(f, searches)
	for round := 0; ; round++ {
		r.taken = (round + 1) * len(r.values)
		r.lookAhead()
		for need := range r.values {
			r.sample(round+1, need)
		}
		searching := endUnlessAddedColumns(r.isSure[:r.Count], r.searching, r.isSure, r.searching, r.added)
		if searching == 0 || round == ridgeRounds {
			break
		}
		r.taken += len(r.values)
		if r.solve(r.solvers[round]) == 0 {
			break
		}
	}
	r.testGains()
}

func (r *ridges) result(i int) ridge {
	return ridge{found: r.found[i] != 0, length: r.length[i], gains: r.gains[i] != 0, farthest: r.farthest[i]}
}

func (r *ridges) load(f *Finder, searches []kinkSearch) {
	r.lanes = r.lanes[:len(searches)]
	for i := range searches {
		k := &searches[i]
		r.lanes[i], r.length[i] = k.lane, k.plain
		r.radius[i], r.negligible[i], r.mustGain[i] = k.neighbourhood().radius, k.negligible(),
			pick(k.looksOnKink, 0.0, 1.0)
	}
	r.loadMoves()
	r.gather(r.x, f.X)
	r.gather(r.values, f.Before)
	r.gather(r.samples, f.Gradients)
	r.gather(r.v, f.V)
	r.gather(r.weights, f.Weights)
	vec.Gather(r.top[:r.Count], f.Top, r.lanes)
	for _, weight := range r.weights[len(r.values):] {
		clear(weight[:r.Count])
	}
	// least = max(leastState, |x|∞), but on a kink each state counts by its own size
	least := r.least[:r.Count]
	vec.Fill(least, leastState)
	for _, x := range r.x {
		largerSizeWhereColumns(least, least, x, r.mustGain)
	}
	copy(r.searching, r.One[:r.Count])
	for _, result := range [...][]float64{r.found, r.farthest, r.isSure} {
		clear(result[:r.Count])
	}
}

//fuse:columns
func largerSizeWhere(size, x float64, counts bool) float64 {
	return pick(counts, largerSize(size, x), size)
}

// lookAhead evaluates the needs at the edge of the neighbourhood, or of the feasible set, and a little further.
func (r *ridges) lookAhead() {
	speed, reach := r.scratch[0][:r.Count], r.scratch[1][:r.Count]
	clear(speed)
	for j, v := range r.v {
		largerSpeedColumns(speed, speed, v, r.x[j], r.least)
	}
	r.Moves.Reach(reach, r.v, r.length)
	stepsAheadColumns(r.step[:r.Count], r.farStep, r.radius, speed, reach, r.searching)
	r.evaluateAt(r.farStep, r.far)
	r.evaluateAt(r.step, r.near)
	clear(r.added[:r.Count])
}

// largerSpeed takes in how fast one more state moves, as a share of its size.
//
//fuse:columns
func largerSpeed(speed, v, x, least float64) float64 {
	return larger(speed, abs(v)/largerSize(least, x))
}

//fuse:columns
func stepsAhead(radius, speed, reach float64, searching bool) (near, far float64) {
	near = pick(searching, smaller(radius/speed, reach*(1/beyond)), 0)
	return near, beyond * near
}

// endUnlessAdded ends the searches that have found no new gradient.
//
//fuse:columns
func endUnlessAdded(wasSure, searching, added bool) (isSure, goesOn bool) {
	return wasSure || searching && !added, searching && added
}

// testGains is [Sampler.gainsMeasurably] for a fall that is plainly above rounding.
// Where a direction must gain and does not show that fall, it is for the Sampler to say.
func (r *ridges) testGains() {
	gains, fall, step := r.gains[:r.Count], r.scratch[0][:r.Count], r.step[:r.Count]
	wanted := r.scratch[1][:r.Count]
	if mayGainColumns(wanted, r.isSure, r.found, r.mustGain, r.length, r.negligible) == 0 {
		clear(gains)
		return
	}
	// The rounding of a need goes with its size, and with its slope times the size of the states.
	vec.Mul(fall, r.length, r.least)
	for _, value := range r.values {
		largerSizeColumns(fall, fall, value)
	}
	stepOfPlainFallColumns(step, fall, fall, r.length, wanted)
	r.evaluateAt(step, batch.Jets{Value: r.near.Value})
	copy(gains, wanted)
	for i, value := range r.values {
		andFallsColumns(gains, gains, value, r.near.Value[i], fall)
	}
	vec.Select(r.isSure[:r.Count], wanted, gains, r.isSure)
}

//fuse:columns
func mayGain(isSure, found, mustGain bool, length, negligible float64) bool {
	return isSure && found && mustGain && length > negligible
}

//fuse:columns
func stepOfPlainFall(size, length float64, wanted bool) (step, fall float64) {
	fall = plainFall * size
	return pick(wanted, 2*fall/(length*length), 0), fall
}

//fuse:columns
func andFalls(mask bool, before, after, fall float64) bool { return mask && before-after > fall }

// solve finds the direction for all the samples. It returns the number of lanes in which that is not negligible.
func (r *ridges) solve(s *ColumnSolver) int {
	searching, guess, length := r.searching[:r.Count], r.guess[:r.Count], r.scratch[0][:r.Count]
	// The guess is the new gradient that is likeliest to bind, and those that have weight.
	bit := r.scratch[1][:r.Count]
	copy(guess, r.entering)
	for k, weight := range r.weights[:r.taken-len(r.values)] {
		vec.Less(bit, r.Zero, weight)
		vec.ScaleAdd(guess, bit, math.Ldexp(1, k), guess)
	}
	for _, i := range s.Solve(r.samples[:r.taken*r.States], searching, length, r.negligible, guess) {
		searching[i] = 0
	}
	for j, v := range r.v {
		vec.Select(v[:r.Count], searching, s.V[j], v)
	}
	for k, weight := range s.Weights {
		vec.Select(r.weights[k][:r.Count], searching, weight, r.weights[k])
	}
	copy(r.top, s.Top[:r.Count])
	return endsIfNegligibleColumns(r.length[:r.Count], r.found, r.isSure, searching,
		r.length, length, r.negligible, r.found, r.isSure, searching)
}

//fuse:columns
func endsIfNegligible(
	before, solved, negligible float64, hadFound, wasSure, searching bool,
) (length float64, found, isSure, goesOn bool) {
	length = pick(searching, solved, before)
	return length, hadFound || searching, wasSure || searching && solved <= negligible, searching && solved > negligible
}

func (r *ridges) evaluateAt(step []float64, out batch.Jets) {
	r.whole.Place(r.Count, r.lanes, r.y, r.x, step, r.v)
	r.whole.F.Eval(r.Count, r.lanes, r.y, out)
}
