package calibrate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

// Trial is a point that was tried.
type Trial struct {
	Number   int       // from 1, in the order tried
	Values   []float64 // of the fitted params
	Measures []float64 // those of MeasureNames, averaged over the replicates; nil if it failed
	Loss     float64   // the sum of squares of misses; infinite if it failed
	Error    string    // why it failed

	position []float64
	misses   []float64 // simulated minus observed, in standard errors, for each target
	warning  string
}

// ok is false for a point that failed, and for one that the budget did not allow.
func (t *Trial) ok() bool { return t != nil && t.Error == "" }

func (t *Trial) loss() float64 {
	if t == nil {
		return math.Inf(1)
	}
	return t.Loss
}

func byLoss(a, b *Trial) int { return cmp.Compare(a.loss(), b.loss()) }

// point is a place to try, given by the values of the fitted params.
type point []float64

// search is a calibration under way. Once err is set no budget is left, so every stage ends.
type search struct {
	simulator
	ctx      context.Context
	progress func(trials int)
	err      error

	trials []*Trial
	known  map[string]*Trial
	best   *Trial // the first with the least loss; nil while all have failed
	limit  int    // on the number of trials, for the present stage
}

func (s *search) left() int {
	if s.err != nil {
		return 0
	}
	return max(s.limit-len(s.trials), 0)
}

// within runs a stage that may try so many more points.
func (s *search) within(points int, stage func()) {
	outer := s.limit
	s.limit = min(outer, len(s.trials)+points)
	stage()
	s.limit = outer
}

func (s *search) pointAt(position []float64) point {
	p := make(point, len(position))
	for i, param := range s.Params {
		p[i] = param.Value(position[i])
	}
	return p
}

// moved is a trial's point with one param's position changed by some amount.
func (s *search) moved(t *Trial, param int, by float64) point {
	p := slices.Clone(t.Values)
	p[param] = s.Params[param].Value(t.position[param] + by)
	return p
}

// try returns the trial of each point, or nil where the limit was reached.
// A point that was tried before costs nothing.
func (s *search) try(points ...point) []*Trial {
	trials, first := make([]*Trial, len(points)), len(s.trials)
	for i, p := range points {
		key := string(appendNumbers(nil, p...))
		trials[i] = s.known[key]
		if trials[i] == nil && s.left() > 0 {
			trials[i] = s.newTrial(p)
			s.known[key], s.trials = trials[i], append(s.trials, trials[i])
		}
	}
	const runsAtOnce = 1 << 16
	for batch := range slices.Chunk(s.trials[first:], runsAtOnce/s.Replicates) {
		s.evaluate(batch)
	}
	return trials
}

func (s *search) newTrial(p point) *Trial {
	t := &Trial{Number: len(s.trials) + 1, Values: p, Loss: math.Inf(1), Error: "not run"}
	for i, param := range s.Params {
		t.position = append(t.position, param.Position(p[i]))
	}
	return t
}

func (s *search) evaluate(trials []*Trial) {
	var runs []run
	for _, t := range trials {
		runs = append(runs, replicatesOf(t, s.Replicates)...)
	}
	done := 0
	s.run(runs, func() {
		done++
		if s.progress != nil && done%s.Replicates == 0 {
			s.progress(trials[0].Number - 1 + done/s.Replicates)
		}
	})
	for i := 0; i < len(trials) && s.err == nil; i++ {
		s.score(trials[i], runs[i*s.Replicates:][:s.Replicates])
		if trials[i].Loss < s.best.loss() {
			s.best = trials[i]
		}
	}
}

func (s *search) run(runs []run, done func()) {
	if s.err == nil {
		s.err = s.execute(s.ctx, runs, done)
	}
}

func replicatesOf(t *Trial, count int) []run {
	runs := make([]run, count)
	for i := range runs {
		runs[i] = run{values: t.Values, replicate: i + 1}
	}
	return runs
}

// score fails a point if any replicate failed: a mean of the survivors would be biased.
func (s *search) score(t *Trial, runs []run) {
	means := make([]float64, len(s.Scenario.Measures)+len(s.groups))
	for _, r := range runs {
		if r.measures == nil {
			t.Error = fmt.Sprintf("seed %d: %s", design.Seed(s.seed, r.replicate), r.message)
			return
		}
		floats.Add(means, r.measures)
		t.warning = cmp.Or(t.warning, r.message)
	}
	for i := range means {
		means[i] /= float64(len(runs))
	}
	misses := s.missesOf(means)
	if loss := floats.Dot(misses, misses); loss < math.MaxFloat64 {
		t.Measures, t.misses, t.Loss, t.Error = means, misses, loss, ""
	} else {
		t.Error = "a measure is too many standard errors from its target to compute with"
	}
}

func (s *Spec) missesOf(measures []float64) []float64 {
	misses := make([]float64, len(s.Targets))
	for i, t := range s.Targets {
		misses[i] = (measures[t.Measure] - t.Value) / t.SE
	}
	return misses
}
