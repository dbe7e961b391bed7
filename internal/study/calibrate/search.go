package calibrate

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

// Options say how a calibration is carried out. Only the seed changes its result.
type Options struct {
	Seed    int64
	Workers int // 0 means 1
	// Progress, if not nil, is told how much of Spec.MostWork is done.
	Progress func(done int)
}

// MostWork is the most points that a calibration tries, or for panels the most steps of all its searches.
func (s *Spec) MostWork() int {
	if s.Panels != nil {
		return s.Budget * len(s.Panels.Variants)
	}
	return s.Budget
}

// Fit calibrates a scenario, and writes nothing. Its error is the context's, or for panels document.Problems.
func Fit(ctx context.Context, spec *Spec, o Options) (*Result, error) {
	if spec.Panels != nil {
		return fitPanels(ctx, spec, o, nil)
	}
	return fit(ctx, spec, o, nil)
}

func fit(ctx context.Context, spec *Spec, o Options, cache *runCache) (*Result, error) {
	s := &search{
		simulator: simulator{spec, o.Seed, make([]engine.Runner, max(o.Workers, 1)), cache},
		ctx:       ctx, progress: o.Progress, known: map[string]*Trial{}, limit: spec.Budget,
	}
	s.fillSpace((s.Budget - s.reserve() + 3) / 4)
	var settled bool
	var around *neighborhood
	if s.best != nil {
		s.within(s.left()-s.reserve(), func() {
			s.descendFromSeveral()
			settled = s.settle()
		})
		around = s.examine()
	}
	if s.err != nil {
		return nil, s.err
	}
	return s.conclude(around, settled), nil
}

// reserve is the part of the budget that is kept for examining the estimate.
func (s *Spec) reserve() int {
	n := len(s.Params)
	if s.Budget < 3*n+1 {
		return 0
	}
	return clamp(s.Budget/3, 2*n, 28*n)
}

// fillSpace tries the scenario's own values and a Sobol sequence. It goes on
// for as long as every point has failed.
func (s *search) fillSpace(count int) {
	var own point
	for _, p := range s.Params {
		x := clamp(s.Scenario.Params[p.Index].Value, p.From, p.To)
		if p.Step > 0 {
			x = p.Value(p.Position(x))
		}
		own = append(own, x)
	}
	sobol, position := design.NewSobol(len(s.Params), s.seed), make([]float64, len(s.Params))
	for points, next := []point{own}, 0; s.best == nil && s.left() > 0 && next < 2*s.Budget; points = nil {
		for ; len(points) < count; next++ {
			sobol.Point(next, position)
			points = append(points, s.pointAt(position))
		}
		s.try(points...)
	}
}

// descendFromSeveral searches from a few good points that lie apart, in case the best is in the wrong valley.
func (s *search) descendFromSeveral() {
	const mostStarts, pointsPerParam, simplexSize = 8, 25, 0.1
	starts := s.goodStarts(clamp(s.left()/(pointsPerParam*len(s.Params)), 1, mostStarts))
	var ends []*Trial
	s.within(s.left()*2/5, func() { ends, _ = s.nelderMead(starts, simplexSize) })
	slices.SortStableFunc(ends, byLoss)
	s.within(s.left()*2/3, func() {
		for i, end := range ends {
			s.within(s.left()/min(len(ends)-i, 2), func() { s.gaussNewton(end) })
		}
	})
}

func (s *search) goodStarts(count int) (starts []*Trial) {
	const apart = 0.25
	for _, t := range slices.SortedStableFunc(slices.Values(s.trials), byLoss) {
		isNear := func(start *Trial) bool { return floats.Distance(start.position, t.position, 2) < apart }
		if len(starts) < count && t.ok() && !slices.ContainsFunc(starts, isNear) {
			starts = append(starts, t)
		}
	}
	return starts
}

// settle takes turns with both methods from the best point, and reports whether
// they stopped gaining before the budget ran out.
func (s *search) settle() bool {
	const simplexSize = 0.02
	if len(s.Params) == 1 {
		converged := s.goldenSection()
		s.gaussNewton(s.best)
		return converged
	}
	for s.left() > 0 {
		before := s.best.Loss
		s.gaussNewton(s.best)
		if s.best.Loss < exactFit {
			return true
		}
		if _, converged := s.nelderMead([]*Trial{s.best}, simplexSize); converged && !gains(before, s.best.Loss) {
			return true
		}
	}
	return false
}

// A loss of 1 is a miss of one standard error, so these are far below anything that matters.
const (
	exactFit          = 1e-8
	leastGain         = 1e-6
	leastRelativeGain = 1e-4
)

func gains(before, after float64) bool { return before-after > leastGain+leastRelativeGain*after }

// examine measures the neighborhood of the best point, and does so again if that turns up a better one.
// It returns nil if the budget did not reach.
func (s *search) examine() (around *neighborhood) {
	for {
		centre := s.best
		if !around.isValidAt(centre) {
			around = s.measureNeighborhood(centre)
			if around != nil {
				s.followRidges(around)
			}
		}
		if around == nil || around.isValidAt(s.best) {
			centre = s.best
			s.profile(around)
		}
		if s.best == centre {
			return around
		}
		if !around.isValidAt(s.best) {
			s.within(s.left()-8*len(s.Params), func() { s.gaussNewton(s.best) })
		}
	}
}
