package prox

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

const (
	// A damping of 1 keeps a step to about the size of the point itself.
	leastDamping, kinkedDamping = 1e-8, 1e-2
	// negligibleStride is the relative step that ends a search.
	negligibleStride = 32 * vec.Epsilon
	// maxExcursion is how many steps may be taken from points that are not the best.
	maxExcursion = 30
	// patientExcursion is how many of them may stay over a ceiling without nearing it.
	patientExcursion = 12
	maxUndampings    = 2
	// horizon, times the size of X, is how far a search descends before it gives up.
	horizon = 1e13
	// gapShare is the largest first-order bound on the optimality gap that a
	// solution may have, as a share of the objective's terms.
	gapShare = 1e-6
)

// Bundle solves problems of any shape by a bundle method with Newton's metric.
//
// It models each output by the tangents found so far, and adds their curvature,
// weighted by the multipliers of the last model. For a smooth function that is
// Newton's method. A trial that is not better, as when it misses a curved kink
// or ceiling, is still stepped from while the steps shrink. If that excursion
// fails, the search returns to the best point with more damping.
type Bundle struct {
	p *Problem
	cuts

	best    *sample
	damping float64
	margins []float64 // by which each output aims under its ceiling
	blur    []float64

	// The step from best that began this excursion.
	promised, stiffness float64
	excursion           int
	excess              float64 // of its latest trial over the ceilings
	restoring           bool    // its steps now only seek to get back under the ceilings

	stride, bestStride float64 // the last step, and the last from best
	stalls, quiet      int     // steps from best that promised no more than noise
	undampings         int
	walled             bool // a trial next to best was undefined
}

// NewBundle returns a workspace for p.
func NewBundle(p *Problem) *Bundle {
	return &Bundle{p: p, cuts: newCuts(p), margins: make([]float64, p.F.Size()), blur: make([]float64, len(p.X))}
}

// Solve starts at a feasible point, and stores the best that it finds in y, which
// may be at. It returns Moved, even if it found no better, or Unbounded or Unsolved.
func (s *Bundle) Solve(at, y *Point) batch.Outcome {
	first := kinkedView
	if s.p.F.Smooth() {
		first = smoothView
	}
	outcome := s.search(at, at, first)
	// The root of a sum of squares passes for smooth, but has a kink at its singular point,
	// and curvature without bound beside it.
	if first == smoothView && (outcome == batch.Unsolved || s.undampings == maxUndampings && !s.walled) {
		outcome = s.search(at, s.best.Point, kinkedView)
	}
	if outcome == batch.Unsolved {
		outcome = s.search(at, s.best.Point, flatView)
	}
	if s.p.Gain(at, s.best.Point) >= -4*s.best.noise[0] {
		at = s.best.Point
	}
	y.Set(at)
	return outcome
}

func (s *Bundle) reset(start *Point, v view) {
	*s = Bundle{p: s.p, cuts: s.cuts, margins: s.margins, blur: s.blur, damping: leastDamping, bestStride: math.Inf(1)}
	s.view = v
	if v != smoothView {
		s.damping = kinkedDamping
	}
	clear(s.margins)
	s.best = s.restart(start)
}

func (s *Bundle) search(at, start *Point, v view) batch.Outcome {
	s.reset(start, v)
	p, base := s.p, s.best
	for range 300 + 60*len(p.X) {
		s.build(base, s.margins, s.damping)
		s.restoring = s.restoring && base != s.best
		if s.restoring {
			s.model.solveForFeasibility()
		} else {
			s.model.solve()
			s.keepWeights()
		}
		trial := s.spare(base, s.best)
		stride := s.propose(base, trial.X)
		last := false
		if base == s.best {
			last = s.settles(stride)
			if last && s.undamp() {
				continue
			}
		}
		closed := last && s.gapClosed(at)
		defined := !slices.Equal(trial.X, base.X) && s.visit(base, trial)
		switch {
		case trial.used && math.IsInf(trial.Value[0], -1):
			return batch.Unbounded
		case defined && s.improves(trial):
			s.accept(trial)
			base = trial
		case defined && s.worthFollowing(base, trial, stride):
			s.excursion++
			base = trial
		default:
			s.retreat(trial)
			base = s.best
		}
		trial.used, s.stride = defined, stride
		switch {
		case closed || last && s.walled:
			return batch.Moved
		case last:
			return batch.Unsolved
		case s.runsOff():
			return batch.Unbounded
		}
	}
	s.build(s.best, s.margins, leastDamping)
	s.model.solve()
	if s.walled || s.gapClosed(at) {
		return batch.Moved
	}
	return batch.Unsolved
}

// propose stores the model's minimiser in y, exactly on any corner that it is
// within rounding of. It returns the largest relative change from base.
func (s *Bundle) propose(base *sample, y []float64) (stride float64) {
	p, m := s.p, s.model
	rounding := 8 * vec.Epsilon * largest(m.d)
	for j, d := range m.d {
		home, lower, upper := math.Abs(d-m.home[j]), d-m.lower[j], m.upper[j]-d
		switch nearest := min(home, lower, upper); {
		case !(nearest <= rounding):
			y[j] = min(max(base.X[j]+d, p.Lower[j]), p.Upper[j])
		case nearest == lower:
			y[j] = p.Lower[j]
		case nearest == upper:
			y[j] = p.Upper[j]
		default:
			y[j] = p.X[j]
		}
		stride = max(stride, math.Abs(y[j]-base.X[j])/s.scale(base, j))
	}
	return stride
}

// visit evaluates a trial. If that ran up against a pole of the slope, as √x has
// at 0, it stops short: no model at a pole says how far to come back.
func (s *Bundle) visit(base, trial *sample) (defined bool) {
	if !s.evaluate(trial) {
		return false
	}
	rise, bend := carry(trial.Point, 0, base.X, s.scratch, s.blur)
	change := math.Abs(rise) + math.Abs(trial.Value[0]-base.Value[0]) + base.noise[0]
	if trial.poles&^base.poles == 0 && bend <= 1e3*change {
		return true
	}
	long := false
	for j, y := range base.X {
		long = long || math.Abs(y-trial.X[j]) > 1e-13*max(1, math.Abs(y))
	}
	if !long {
		return true
	}
	for j, y := range base.X {
		trial.X[j] += (y - trial.X[j]) / 16
	}
	return s.evaluate(trial)
}

// scale is the size against which a change of coordinate j is judged.
func (s *Bundle) scale(at *sample, j int) float64 {
	if y := at.X[j]; y != 0 && (s.p.Lower[j] == 0 || s.p.Upper[j] == 0) {
		return math.Abs(y)
	}
	return max(math.Abs(at.X[j]), math.Abs(s.p.X[j]), leastScale)
}

// fall is how much lower the model is at its minimum than at best, not counting
// its curvature.
func (s *Bundle) fall() float64 {
	p, m := s.p, s.model
	fall := -m.level()
	if p.Ratio > 0 {
		fall += p.Ratio * (p.Resistance(p.Distance(s.best.X)) - p.Resistance(m.distance(m.d)))
	}
	return fall
}

// settles notes what a step from best promises. It reports that the step is
// negligible, or that steps which values can no longer judge have stopped shrinking.
func (s *Bundle) settles(stride float64) bool {
	s.promised, s.stiffness, s.excursion = s.fall(), 0, 0
	for j, d := range s.model.d {
		s.promised -= d * s.model.pull(j) / 2
		s.stiffness += s.metric[j] * d * d
	}
	shrinks := stride < 0.7*s.bestStride
	s.bestStride = stride
	if s.promised > s.best.noise[0] {
		s.stalls, s.quiet = 0, 0
	} else if s.quiet++; !shrinks && stride < 1e-3 {
		s.stalls++
	}
	return !(stride > negligibleStride) || s.stalls > 2 || s.quiet > 40
}

// undamp removes the damping, which may be what keeps the steps short. It
// reports whether there was any, and gives up after a few times.
func (s *Bundle) undamp() bool {
	if s.damping <= 100*leastDamping || s.undampings == maxUndampings {
		return false
	}
	s.undampings++
	s.damping, s.bestStride, s.stalls, s.quiet = leastDamping, math.Inf(1), 0, 0
	return true
}

func (s *Bundle) improves(trial *sample) bool {
	for i, value := range trial.Value[1:] {
		if value > s.p.Ceilings[i] {
			return false
		}
	}
	if !s.p.contains(trial.X) {
		return false
	}
	loss := -s.p.Gain(s.best.Point, trial.Point)
	if loss > s.best.noise[0] {
		s.sharpen(s.best)
	}
	return loss <= s.best.noise[0]
}

func (s *Bundle) accept(trial *sample) {
	if gain := s.p.Gain(s.best.Point, trial.Point) + s.best.noise[0]; gain >= s.promised/4 {
		s.damping = max(s.damping/10, leastDamping)
	} else if gain < s.promised/100 {
		s.damping *= 4
	}
	s.best = trial
}

// worthFollowing reports that the next step should be from a trial that is not
// better. Where steps gain but stay over a ceiling, it turns to restoring.
func (s *Bundle) worthFollowing(base, trial *sample, stride float64) bool {
	excess, grazed := s.overCeilings(trial)
	grazed = grazed || !s.p.contains(trial.X)
	if s.view == smoothView && len(trial.Value) == 1 && !grazed {
		return false
	}
	rise, bend := carry(trial.Point, 0, base.X, s.scratch, s.blur)
	if bend > s.promised && overshoots(trial.Value[0]-base.Value[0]+rise, bend, base.noise[0]) {
		return false // the trial is so far out that its model is useless here
	}
	// Where a ceiling has a kink, the first steps back may each land on a new piece and come no nearer.
	nearing := excess > 0 && (excess < s.excess/2 || s.excursion < patientExcursion)
	s.excess = excess
	if s.restoring {
		return s.excursion < 2*maxExcursion && (grazed || nearing)
	}
	slow := s.excursion > 0 && stride > s.stride/2 || s.excursion == maxExcursion
	s.restoring = slow && excess > 0 && s.p.Gain(s.best.Point, trial.Point) > 0
	return s.restoring || s.excursion < 2 || s.excursion < maxExcursion && (grazed || stride < 0.8*s.stride)
}

// overCeilings returns by how much a trial breaks the ceilings. One that it
// grazes, breaking it by rounding alone, is given a wider margin.
func (s *Bundle) overCeilings(trial *sample) (total float64, grazed bool) {
	for i := 1; i < len(trial.Value); i++ {
		excess, rounding := max(0, trial.Value[i]-s.p.Ceilings[i-1]), 2*trial.noise[i]
		total += excess
		if excess > 0 && excess <= rounding {
			s.margins[i], grazed = min(max(2*s.margins[i], excess), rounding), true
		}
	}
	return total, grazed
}

// retreat damps the next step from best to about a quarter of the last.
func (s *Bundle) retreat(trial *sample) {
	s.walled = s.walled || trial.used && !trial.defined && s.bestStride < 1e-6
	if s.promised <= s.best.noise[0] && s.bestStride < 1e-3 {
		s.stalls++
		return
	}
	s.damping = 4 * s.damping
	if more := 6 * s.promised / s.stiffness; more > s.damping && vec.IsFinite(more) {
		s.damping = more
	}
}

// runsOff reports that best is over the horizon, where no bound and no rising
// price of distance will stop it.
func (s *Bundle) runsOff() bool {
	p := s.p
	far, stiffens := horizon*max(1, largest(p.X)), p.friction().stiffens()
	for j, y := range s.best.X {
		if y > far && math.IsInf(p.Upper[j], 1) && (!stiffens || p.Up[j] == 0) ||
			y < -far && math.IsInf(p.Lower[j], -1) && (!stiffens || p.Down[j] == 0) {
			return true
		}
	}
	return false
}
