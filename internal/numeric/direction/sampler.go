package direction

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/qp"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/slope"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// kinkRadius is the distance, as a share of each state, within which a point counts as on a kink.
	kinkRadius = 1e-9
	// roundingRadius is likewise the furthest that rounding may have kept a point from its optimum.
	roundingRadius = 1e-6
	// leastState is the size below which a state's distances are absolute, not relative.
	leastState = 1e-3
	// hiddenFall is the fall, in bounds on the rounding error, that rounding is taken to hide.
	hiddenFall = 32
	// newSlope is the share by which a slope along v must be flatter than all known ones to be added.
	newSlope = 1e-3

	// A change of slope is a kink if it is kinkContrast times that over the next beyond − 1 of the way.
	// With constant curvature it would be 8 times.
	beyond, kinkContrast = 1.125, 32
)

// neighbourhood is the points near x.
type neighbourhood struct {
	radius    float64 // as a share of the largest state
	eachState bool    // or of each state's own size
}

// onKink is where a kink must be for x to count as on it.
var onKink = neighbourhood{kinkRadius, true}

// Sampler finds one lane's steepest direction for all the gradients that the needs
// have near its status quo. It looks a short way along the direction, adds any
// gradient there that falls more slowly, and finds the direction again. On a kink
// these gradients span as much of the subdifferential as matters.
type Sampler struct {
	// Cone, if set, holds the generators that weigh the needs, as in [batch.Subgradient].
	Cone batch.Columns

	b        *batch.Block
	f        batch.Function
	repairer *slope.Repairer
	program  *qp.Direction

	lane      int
	x, probe  []float64
	gradients []float64 // by rows
	owners    []int     // the need of each gradient
	counts    []bool    // for each need, whether it is sampled
	v         []float64 // the direction, in the states' own units

	// In relative terms each state is counted in a unit of its own size, and each gradient has length 1.
	relative bool
	units    []float64

	raw, base, near, far batch.Jet
	rawNoise, noise      []float64
	// for each need, the change of slope from near to far; NaN if there is no kink before near
	bends []float64
}

// NewSampler returns a workspace for so many needs, or generators of a cone.
func NewSampler(b *batch.Block, f batch.Function, needs int) *Sampler {
	n := b.States
	most := 3*needs + 6*n + 10
	return &Sampler{
		b: b, f: f, repairer: slope.NewRepairer(f, b), program: qp.NewDirection(n, most, len(b.Region.Equal)),
		x: make([]float64, n), probe: make([]float64, n), v: make([]float64, n), units: make([]float64, n),
		gradients: make([]float64, 0, most*n), owners: make([]int, 0, most), counts: make([]bool, needs),
		raw: batch.NewJet(f.Size(), n, false), base: batch.NewJet(needs, n, false),
		near: batch.NewJet(needs, n, false), far: batch.NewJet(needs, n, false),
		rawNoise: make([]float64, f.Size()), noise: make([]float64, needs), bends: make([]float64, needs),
	}
}

// acrossKinks finds the loaded lane's direction for the pieces that meet within a neighbourhood. It
// returns its length, and reports whether there is any kink in the way.
func (s *Sampler) acrossKinks(within neighbourhood, negligible float64) (length float64, found bool) {
	s.relative = false
	if !s.begin() {
		return 0, false
	}
	for qp.Norm(s.v) > negligible && s.addKinks(within) {
		if !s.solve() {
			return 0, false
		}
		found = true
	}
	return qp.Norm(s.v), found
}

// load evaluates a lane's status quo, and reports whether it is defined.
func (s *Sampler) load(lane int) bool {
	s.lane = lane
	s.b.X.Get(lane, s.x)
	for i := range s.counts {
		s.counts[i] = true
	}
	s.f.Noise(lane, s.x, s.rawNoise)
	clear(s.noise)
	for i := range s.noise {
		for k, noise := range s.rawNoise {
			if vec.IsFinite(noise) {
				s.noise[i] += float64(math.Abs(s.weight(i, k)) * noise)
			}
		}
	}
	return s.evaluate(s.x, s.base)
}

// weight is that of need k in generator i.
func (s *Sampler) weight(i, k int) float64 {
	switch {
	case len(s.Cone) > 0:
		return s.Cone[i*s.f.Size()+k][s.lane]
	case i == k:
		return 1
	}
	return 0
}

func (s *Sampler) evaluate(x []float64, out batch.Jet) (defined bool) {
	if len(s.Cone) == 0 {
		s.f.At(s.lane, x, out)
		return s.repairer.Repair(s.lane, x, out)
	}
	n := len(x)
	s.f.At(s.lane, x, s.raw)
	defined = s.repairer.Repair(s.lane, x, s.raw)
	clear(out.Value)
	clear(out.Slope)
	for i := range out.Value {
		for k, value := range s.raw.Value {
			out.Value[i] += float64(s.weight(i, k) * value)
			qp.AddScaled(out.Slope[i*n:][:n], s.weight(i, k), s.raw.Slope[k*n:])
		}
	}
	return defined
}

// begin finds the direction for the gradients at the status quo alone.
func (s *Sampler) begin() bool {
	n := len(s.x)
	s.program.Locate(&s.b.Region, s.lane, s.x)
	vec.Fill(s.units, 1)
	if s.relative {
		s.rescaleMoves()
	}
	s.gradients, s.owners = s.gradients[:0], s.owners[:0]
	for i, counts := range s.counts {
		if counts {
			s.add(i, s.base.Slope[i*n:][:n])
		}
	}
	return s.b.Region.Project == nil && s.solve()
}

// add appends a gradient of a need.
func (s *Sampler) add(need int, gradient []float64) {
	s.gradients, s.owners = append(s.gradients, gradient...), append(s.owners, need)
	if added := s.gradients[len(s.gradients)-len(gradient):]; s.relative && qp.Norm(added) > 0 {
		vec.DivBy(added, added, qp.Norm(added))
		vec.Mul(added, added, s.units)
		vec.DivBy(added, added, qp.Norm(added))
	}
}

func (s *Sampler) solve() bool {
	solved := s.program.Steepest(s.gradients)
	vec.Mul(s.v, s.program.V, s.units)
	return solved
}

// stepWithin is the longest multiple of v that stays within a neighbourhood.
func (s *Sampler) stepWithin(near neighbourhood) float64 {
	step, least := math.Inf(1), leastState
	if !near.eachState {
		least = max(least, slices.Max(s.x), -slices.Min(s.x))
	}
	for j, x := range s.x {
		step = min(step, near.radius*max(math.Abs(x), least)/math.Abs(s.v[j]))
	}
	return step
}

// gainsMeasurably reports that along v every need falls by clearly more than its rounding error.
func (s *Sampler) gainsMeasurably() bool {
	fall := hiddenFall * slices.Max(s.noise)
	if !s.evaluateAt(2*fall/qp.Dot(s.v, s.v), s.near) {
		return false
	}
	for i, before := range s.base.Value {
		if before-s.near.Value[i] < fall {
			return false
		}
	}
	return true
}

// evaluateAt evaluates a multiple of v away, and reports whether the needs are defined there.
func (s *Sampler) evaluateAt(step float64, out batch.Jet) bool {
	copy(s.probe, s.x)
	qp.AddScaled(s.probe, step, s.v)
	s.repairer.Project(s.lane, s.probe)
	return s.evaluate(s.probe, out)
}

// addKinks adds the gradients beyond a kink nearby that fall more slowly than the known ones.
// Each is carried back to the status quo along its own piece.
func (s *Sampler) addKinks(within neighbourhood) bool {
	step := min(s.stepWithin(within), s.program.Reach(s.program.V)/beyond)
	if !s.evaluateAt(beyond*step, s.far) || !s.evaluateAt(step, s.near) {
		return false
	}
	n := len(s.x)
	for i := range s.bends {
		var jump, bend float64
		for k := i * n; k < (i+1)*n; k++ {
			change := s.far.Slope[k] - s.near.Slope[k]
			jump, bend = max(jump, math.Abs(s.near.Slope[k]-s.base.Slope[k])), max(bend, math.Abs(change))
			s.near.Slope[k] -= change / (beyond - 1)
		}
		s.bends[i] = math.NaN()
		if jump > kinkContrast*bend {
			s.bends[i] = bend
		}
	}
	return s.addNear(newSlope, func(i int) bool { return s.bends[i] >= 0 && !s.isKnown(i, s.bends[i]) })
}

// addNear adds the admitted gradients at the probe that have lost a share of the slowest known fall.
func (s *Sampler) addNear(share float64, admits func(need int) bool) (added bool) {
	n, top := len(s.x), math.Inf(-1)
	for k := range s.owners {
		top = max(top, qp.Dot(s.program.V, s.gradients[k*n:]))
	}
	for i, counts := range s.counts {
		last := len(s.owners)
		if !counts || last == cap(s.owners) || s.jumps(i) {
			continue
		}
		s.add(i, s.near.Slope[i*n:][:n])
		if qp.Dot(s.program.V, s.gradients[last*n:]) >= (1-share)*min(top, 0) && admits(i) {
			added = true
		} else {
			s.gradients, s.owners = s.gradients[:last*n], s.owners[:last]
		}
	}
	return added
}

// isKnown reports that the last gradient, of a need, differs from an earlier one by no more than blur.
func (s *Sampler) isKnown(need int, blur float64) bool {
	n, last := len(s.x), len(s.owners)-1
	if s.relative {
		blur /= qp.Norm(s.near.Slope[need*n:][:n])
	}
	alike := func(a, b float64) bool { return math.Abs(a-b) <= blur }
	for k, owner := range s.owners[:last] {
		if owner == need && slices.EqualFunc(s.gradients[k*n:][:n], s.gradients[last*n:], alike) {
			return true
		}
	}
	return false
}

// jumps reports that a need has changed on the way to the probe by more than its slopes explain.
// Gradients beyond a jump say nothing of the status quo.
func (s *Sampler) jumps(need int) bool {
	n, explained := len(s.x), hiddenFall*s.noise[need]
	for j, x := range s.x {
		steepest := max(math.Abs(s.base.Slope[need*n+j]), math.Abs(s.near.Slope[need*n+j]))
		explained += float64(4 * steepest * math.Abs(s.probe[j]-x))
	}
	return math.Abs(s.near.Value[need]-s.base.Value[need]) > explained
}

// aggregate stores for each need the one subgradient that stands for its samples
// along v, and its weight. The steepest direction for these is v again.
func (s *Sampler) aggregate(subgradients, weights []float64) {
	n := len(s.x)
	clear(weights)
	for k, need := range s.owners {
		weights[need] += s.program.Weights[k]
	}
	copy(subgradients, s.base.Slope)
	for need, weight := range weights {
		if weight > 0 {
			clear(subgradients[need*n:][:n])
		}
	}
	for k, need := range s.owners {
		own, sample := subgradients[need*n:][:n], s.gradients[k*n:][:n]
		if weights[need] > 0 {
			qp.AddScaled(own, s.program.Weights[k]/weights[need], sample)
		} else if qp.Dot(s.v, sample) > qp.Dot(s.v, own) {
			copy(own, sample)
		}
	}
}
