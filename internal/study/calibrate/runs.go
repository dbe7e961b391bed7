package calibrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

// run is one replicate at one point.
type run struct {
	values    []float64 // of the fitted params
	replicate int       // from 1
	outcome
}

// outcome is how a run ended.
type outcome struct {
	measures []float64 // nil if it failed
	message  string    // why it failed, or else its first warning
}

// simulator executes runs on all its workers, or recalls them.
type simulator struct {
	*Spec
	seed    int64
	runners []engine.Runner // one for each worker
	cache   *runCache       // nil to keep no journal
}

// execute fills in the outcomes. It calls done on the caller's goroutine, once for each run.
func (s *simulator) execute(ctx context.Context, runs []run, done func()) error {
	var pending []*run
	for i := range runs {
		if s.cache.recall(&runs[i]) {
			done()
		} else {
			pending = append(pending, &runs[i])
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var err error
	for r := range s.start(ctx, pending) {
		if err = cmp.Or(err, s.cache.keep(r)); err != nil {
			cancel()
		}
		done()
	}
	return cmp.Or(err, ctx.Err())
}

// start sends each run as it ends. With fewer runs than workers, the spare
// workers share the agents of a run.
func (s *simulator) start(ctx context.Context, runs []*run) <-chan *run {
	ended := make(chan *run, len(s.runners))
	atOnce := s.atOnce(runs)
	var next atomic.Int64
	var group sync.WaitGroup
	for w := range atOnce {
		group.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(runs); i = int(next.Add(1)) - 1 {
				summary, err := s.simulate(ctx, &s.runners[w], runs[i], (len(s.runners)+w)/atOnce)
				if ctx.Err() != nil {
					return
				}
				runs[i].outcome = s.judge(summary, err)
				ended <- runs[i]
			}
		})
	}
	go func() {
		group.Wait()
		close(ended)
	}()
	return ended
}

// atOnce is how many of some runs the workers and the memory allow side by side.
func (s *simulator) atOnce(runs []*run) int {
	count := min(len(runs), len(s.runners))
	for i := 0; i < len(runs) && count > 1; i += s.Replicates {
		if plan, err := s.plan(&s.runners[0], runs[i], 1); err == nil {
			count = plan.AtOnce(count)
		}
	}
	return count
}

func (s *simulator) plan(runner *engine.Runner, r *run, workers int) (*engine.Plan, error) {
	seed := design.Seed(s.seed, r.replicate)
	settings := engine.Settings{Purpose: engine.MeasuresOnly, Replicate: r.replicate, Seed: &seed, Workers: workers}
	for i, p := range s.Params {
		settings.Params = append(settings.Params, engine.ParamValue{Param: p.Index, Value: r.values[i]})
	}
	return runner.Plan(s.Scenario, settings)
}

func (s *simulator) simulate(ctx context.Context, runner *engine.Runner, r *run, workers int) (*engine.Summary, error) {
	plan, err := s.plan(runner, r, workers)
	if err != nil {
		return nil, err
	}
	plan.Settings.Cancel = ctx.Done()
	runner.Reclaim(plan)
	started, err := runner.Start(plan)
	if err != nil {
		return nil, err
	}
	return started.Execute(ctx, nil)
}

// judge counts a run as failed if it could not start, an agent failed, or a target's measure is no finite number.
func (s *simulator) judge(summary *engine.Summary, err error) outcome {
	var problems document.Problems
	switch {
	case errors.As(err, &problems):
		return outcome{message: problems[0].Key + ": " + problems[0].Message}
	case err != nil:
		return outcome{message: err.Error()}
	case summary.Error != "":
		return outcome{message: summary.Error}
	}
	o := outcome{measures: s.measuresOf(summary)}
	for _, t := range s.Targets {
		if x := o.measures[t.Measure]; math.IsNaN(x) || math.IsInf(x, 0) {
			message := fmt.Sprintf("the measure %s is undefined or infinite", t.Name)
			if t.Measure >= len(summary.Measures) {
				message += ", or nobody is in that group"
			}
			return outcome{message: message}
		}
	}
	if len(summary.Warnings) > 0 {
		o.message = summary.Warnings[0]
	}
	return o
}
