package likelihood

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

// simulator runs one variant at many points. Once err is set, every point fails at once.
type simulator struct {
	*Problem
	*Sample
	ctx      context.Context
	err      error
	scenario *scenario.Scenario
	seed     int64
	runners  []engine.Runner // one for each worker
	atOnce   int             // runs that the memory allows side by side

	rows       []*scenario.PanelRows // of each series, in this variant
	simulated  bool                  // predictions depend on random draws
	replicates int                   // 1 unless predictions depend on random draws
}

// outcome is how well a point predicts.
type outcome struct {
	// terms has, for each observation, its error or minus its log probability. A term is infinite if the
	// observation is impossible, and NaN if its agent failed.
	terms []float64
	sums  []float64 // for each span, over its fitted observations; infinite if any term is not finite
	// faults counts the fitted terms that are not finite, for each agent.
	faults  []int
	message string // the first failure, or else the first warning
}

// request says what is wanted of some runs.
type request struct {
	active []bool // the agents whose outcome is wanted; nil for all
	terms  bool   // keep the terms
}

// evaluate returns the outcome of each point. With fewer points than workers, the spare workers share the
// agents of a run.
func (s *simulator) evaluate(r request, points ...point) []*outcome {
	outcomes, errs := make([]*outcome, len(points)), make([]error, len(points))
	atOnce := min(len(points), s.atOnce)
	var next atomic.Int64
	var group sync.WaitGroup
	for w := range atOnce {
		group.Go(func() {
			for i := int(next.Add(1)) - 1; i < len(points); i = int(next.Add(1)) - 1 {
				var p *prediction
				p, errs[i] = s.predict(&s.runners[w], points[i], r.active,
					engine.Settings{Workers: (len(s.runners) + w) / atOnce})
				outcomes[i] = s.score(p, r.terms)
			}
		})
	}
	group.Wait()
	for _, err := range append(errs, s.ctx.Err()) {
		if s.err == nil {
			s.err = err
		}
	}
	return outcomes
}

// prediction is what the runs at one point expected.
type prediction struct {
	// For each observation: the expected state, or the likeliest option; and the log probability of a choice.
	values, logs []float64
	message      string
}

// predict averages the replicates of a point. A point at which the model fails is no error.
func (s *simulator) predict(runner *engine.Runner, x point, active []bool, settings engine.Settings) (*prediction,
	error) {
	mean, message := s.newAverage(settings.Likeliest), ""
	for replicate := 1; replicate <= s.replicates && s.err == nil; replicate++ {
		settings.Replicate, settings.Checked = replicate, true
		run, wanted, err := s.startSound(runner, x, active, s.settings(settings))
		var summary *engine.Summary
		if err == nil {
			run.PredictOnly(wanted)
			summary, err = run.Execute(s.ctx, nil)
		}
		var problems document.Problems
		switch {
		case errors.As(err, &problems):
			return &prediction{message: problems[0].Key + ": " + problems[0].Message}, nil
		case err != nil:
			return &prediction{}, err
		case spoilsAll(run, summary):
			return &prediction{message: summary.Error}, nil
		case !s.observesSample(run, wanted):
			return &prediction{}, refuse(s.scenario, "fit", "a fitted param changes what is observed, through where, "+
				"periods or observed; the likelihood needs the same observations at every value, so leave it out "+
				"of fit")
		}
		mean.add(run)
		if message == "" && len(summary.Warnings) > 0 {
			message = summary.Warnings[0]
		}
		if summary.Error != "" {
			message = summary.Error
		}
	}
	p := mean.result()
	p.message = message
	return p, nil
}

// settings completes those of a run, but for the params.
func (s *simulator) settings(settings engine.Settings) engine.Settings {
	seed := design.Seed(s.seed, max(settings.Replicate, 1))
	settings.Purpose, settings.Predict, settings.Seed = engine.MeasuresOnly, engine.ByStep, &seed
	settings.Cancel = s.ctx.Done()
	if s.ByPath {
		settings.Predict = engine.ByPath
	}
	return settings
}

// startSound starts a run in which the agents whose own params stop it, as by making a trait undefined, have
// the scenario's values. It finds them by halving, and returns active without them.
func (s *simulator) startSound(runner *engine.Runner, x point, active []bool, settings engine.Settings) (*engine.Run,
	[]bool, error) {
	const mostStarts = 4096
	run, err := s.start(runner, x, settings)
	var problems document.Problems
	own := s.indices(true)
	if !errors.As(err, &problems) || own == nil {
		return run, active, err
	}
	sound, isSound, starts := x.clone(), make([]bool, s.agents()), 0
	take := func(from, to int, source point) {
		for _, p := range own {
			copy(sound[p][from:to], source[p][from:to])
		}
	}
	given := s.pointAt(s.agents(), s.givenPosition)
	var admit func(from, to int)
	admit = func(from, to int) {
		take(from, to, x)
		starts++
		_, err := s.start(runner, sound, settings)
		for agent := from; err == nil && agent < to; agent++ {
			isSound[agent] = active == nil || active[agent]
		}
		if err == nil {
			return
		}
		take(from, to, given)
		if to-from > 1 && starts < mostStarts && s.ctx.Err() == nil {
			admit(from, (from+to)/2)
			admit((from+to)/2, to)
		}
	}
	take(0, s.agents(), given)
	if _, failure := s.start(runner, sound, settings); failure != nil {
		return nil, nil, err
	}
	admit(0, s.agents())
	if !slices.Contains(isSound, true) {
		return nil, nil, err
	}
	run, err = s.start(runner, sound, settings)
	return run, isSound, err
}

func (s *simulator) start(runner *engine.Runner, x point, settings engine.Settings) (*engine.Run, error) {
	for p, param := range s.Params {
		if !param.Each {
			settings.Params = append(settings.Params,
				engine.ParamValue{Param: param.Index, Value: param.Value(x[p][0])})
			continue
		}
		values := make([]float64, len(x[p]))
		for agent, position := range x[p] {
			values[agent] = param.Value(position)
		}
		settings.OwnParams = append(settings.OwnParams, values)
	}
	return s.startAt(runner, settings)
}

func (s *simulator) startAt(runner *engine.Runner, settings engine.Settings) (*engine.Run, error) {
	plan, err := runner.Plan(s.scenario, settings)
	if err != nil {
		return nil, err
	}
	runner.Reclaim(plan)
	return runner.Start(plan)
}

// spoilsAll reports a failure that is not one observed agent's alone.
func spoilsAll(run *engine.Run, summary *engine.Summary) bool {
	for i, p := range run.Scenario.Populations {
		if !p.IsObserved() && summary.Populations[i].Statuses[agent.Failed] > 0 {
			return true
		}
	}
	return summary.Periods < run.Periods
}

// observesSample reports that a run has the sample's observations.
func (s *simulator) observesSample(run *engine.Run, active []bool) bool {
	for k, series := range s.Series {
		if rows := run.Panel(series.Index); rows != s.rows[k] && !slices.Equal(rows.Rows, s.rows[k].Rows) {
			return false
		}
	}
	for _, span := range s.Spans {
		series := &s.Series[span.Series]
		observed := run.Predictions(series.Index).Observed[series.State]
		for i := span.From; i < span.To && (active == nil || active[span.Agent]); i++ {
			if observed[s.Positions[i]] != s.Values[i] {
				return false
			}
		}
	}
	return true
}

// score compares a prediction with the sample.
func (s *simulator) score(p *prediction, keepTerms bool) *outcome {
	o := &outcome{sums: make([]float64, len(s.Spans)), faults: make([]int, s.agents()), message: p.message}
	if keepTerms {
		o.terms = make([]float64, len(s.Values))
	}
	for agent := range s.agents() {
		for k := s.firstSpans[agent]; k < s.firstSpans[agent+1]; k++ {
			span := s.Spans[k]
			isChoice := s.Series[span.Series].IsChoice()
			for i := span.From; i < span.To; i++ {
				term := s.term(p, i, isChoice)
				if keepTerms {
					o.terms[i] = term
				}
				if !isChoice {
					term *= term
				}
				switch {
				case i >= span.Held:
				case term < mostTerm:
					o.sums[k] += term
				default:
					o.sums[k] = math.Inf(1)
					o.faults[agent]++
				}
			}
		}
	}
	return o
}

// mostTerm keeps sums of terms finite.
const mostTerm = 1e250

func (s *simulator) term(p *prediction, observation int, isChoice bool) float64 {
	switch {
	case p.values == nil:
		return math.NaN()
	case isChoice:
		return -p.logs[observation]
	case s.InLogs:
		return math.Log(max(p.values[observation], 0) / s.Values[observation])
	}
	return p.values[observation] - s.Values[observation]
}
