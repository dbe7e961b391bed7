package likelihood

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
)

// Options say how a fit is carried out. Only the seed changes its result.
type Options struct {
	Seed     int64
	Workers  int                      // 0 means 1
	Journal  *Journal                 // nil to keep none
	Progress func(variant, steps int) // if not nil, it is told of each step of the search
}

// Result is what a fit found. All but Fits is of the variant with the least BIC.
type Result struct {
	*Sample
	Fits []Fit // of each variant
	Best int
	// Estimates has, for each param, one estimate if it is common, and else one for each agent.
	Estimates [][]Estimate
	// For each observation: the predicted state or likeliest option, and the probability of a choice.
	Predicted, Probability []float64
	Warning                string // of a run at the estimate
}

// Fit is how well a variant explains the observations.
type Fit struct {
	// Err says why no value of the params explains every observation. The numbers are then NaN.
	Err           error
	LogLikelihood float64
	AIC, BIC      float64
	// Holdout is the log likelihood of the held-out observations; NaN if there are none. HoldoutErr names
	// the first that cannot be explained.
	Holdout    float64
	HoldoutErr error
	Parameters int       // the values that were fitted, with the sd of each series of continuous states
	SD         []float64 // of each series; NaN for choices
	Exact      bool      // some series is predicted to within rounding
	Responds   []bool    // for each param, it changes some prediction
	Steps      int
	Finished   bool
	Simulated  bool // predictions depend on random draws
	Replicates int
}

// Observe returns the observations that a fit would use. Its error is document.Problems, or the context's.
func Observe(ctx context.Context, p *Problem, o Options) (*Sample, error) {
	sample, _, err := prepare(ctx, p, o)
	return sample, err
}

// prepare runs each variant once as it is written, which checks its observations.
func prepare(ctx context.Context, p *Problem, o Options) (*Sample, []*search, error) {
	runners := make([]engine.Runner, max(o.Workers, 1))
	var runs []*engine.Run
	var searches []*search
	for i, variant := range p.Variants {
		s := &search{
			simulator: simulator{
				Problem: p, ctx: ctx, scenario: variant, seed: o.Seed, runners: runners, replicates: 1,
			},
			common: p.indices(false), own: p.indices(true), variant: i, journal: o.Journal, progress: o.Progress,
		}
		run, err := s.runAsWritten()
		if err != nil {
			return nil, nil, err
		}
		series, _ := observe(run)
		for _, one := range series {
			s.rows = append(s.rows, one.Rows)
		}
		s.atOnce = run.AtOnce(len(runners))
		runs, searches = append(runs, run), append(searches, s)
	}
	sample, err := newSample(p, runs)
	for _, s := range searches {
		s.Sample = sample
	}
	return sample, searches, err
}

func (s *search) runAsWritten() (*engine.Run, error) {
	settings := s.settings(engine.Settings{Workers: len(s.runners)})
	plan, err := s.runners[0].Plan(s.scenario, settings)
	if err != nil {
		return nil, err
	}
	for _, p := range s.own {
		for i, population := range s.scenario.Populations {
			if population.IsObserved() {
				value := plan.Params[s.Params[p].Index]
				settings.OwnParams = append(settings.OwnParams, slices.Repeat([]float64{value}, plan.Sizes[i].Agents))
			}
		}
	}
	run, err := s.startAt(&s.runners[0], settings)
	if err != nil {
		return nil, err
	}
	summary, err := run.Execute(s.ctx, nil)
	if err == nil && summary.Periods < run.Periods {
		err = refuse(s.scenario, "", "the scenario must be able to run with its own values, but: "+summary.Error)
	}
	return run, err
}

// Maximise fits each variant. Its error is document.Problems if no variant can explain the observations.
func Maximise(ctx context.Context, p *Problem, o Options) (*Result, error) {
	sample, searches, err := prepare(ctx, p, o)
	if err != nil {
		return nil, err
	}
	r := &Result{Sample: sample, Best: -1}
	var best *candidate
	for i, s := range searches {
		s.countReplicates()
		c := s.maximise()
		var unexplained unexplainedError
		if errors.As(s.err, &unexplained) {
			nan := math.NaN()
			r.Fits = append(r.Fits, Fit{
				Err: unexplained.error, LogLikelihood: nan, AIC: nan, BIC: nan, Holdout: nan,
				SD: slices.Repeat([]float64{nan}, len(s.Series)),
			})
			continue
		}
		if s.err == nil {
			r.Fits = append(r.Fits, s.judge(c))
		}
		if s.err != nil {
			return nil, s.err
		}
		if best == nil || r.Fits[i].BIC < r.Fits[r.Best].BIC-notableGain {
			r.Best, best = i, c
		}
	}
	if best == nil {
		return nil, r.Fits[0].Err
	}
	return r, searches[r.Best].conclude(r, best)
}

const defaultReplicates = 100

// countReplicates finds out whether predictions depend on the seed.
func (s *search) countReplicates() {
	points := append(s.spread(1), s.pointAt(s.agents(), s.givenPosition))
	first := s.evaluate(request{}, points...)
	s.seed ^= 1
	second := s.evaluate(request{}, points...)
	s.seed ^= 1
	s.simulated = !slices.EqualFunc(first, second, func(a, b *outcome) bool { return slices.Equal(a.sums, b.sums) })
	// Without draws in formulas, only orders of search are simulated, and one run averages many of those.
	switch some, _ := drawsOf(s.scenario); {
	case s.simulated && s.Replicates > 0:
		s.replicates = s.Replicates
	case s.simulated && some:
		s.replicates = defaultReplicates
	}
}

// countValues is the number of params' values that matter to some prediction.
func (s *search) countValues(c *candidate) (n int) {
	for p, param := range s.Params {
		for i := range c.Point[p] {
			if c.Responds[p] && (!param.Each || s.hasObservations(i)) {
				n++
			}
		}
	}
	return n
}

func (s *search) judge(c *candidate) Fit {
	f := Fit{
		LogLikelihood: -s.loss(c.Sums), Holdout: math.NaN(), Parameters: s.countValues(c), SD: s.deviations(c.Sums),
		Responds: c.Responds, Steps: s.steps, Finished: !c.isMoving() && !c.isLooking(), Replicates: s.replicates,
		Simulated: s.simulated,
	}
	for k, series := range s.Series {
		if !series.IsChoice() && series.Fitted > 0 {
			f.Parameters++
			f.Exact = f.Exact || f.SD[k] == series.leastSD
		}
	}
	for _, span := range s.Spans {
		f.LogLikelihood -= s.logJacobian(span, span.From, span.Held)
	}
	k := float64(f.Parameters)
	f.AIC, f.BIC = 2*k-2*f.LogLikelihood, k*math.Log(float64(s.Fitted()))-2*f.LogLikelihood
	if s.HeldOut() > 0 {
		f.Holdout, f.HoldoutErr = s.testHoldout(c.Point, f.SD)
	}
	return f
}

// logJacobian is what turns the density of some observations' logarithms into their own.
func (s *search) logJacobian(span Span, from, to int) (sum float64) {
	for i := from; i < to && s.InLogs && !s.Series[span.Series].IsChoice(); i++ {
		sum += math.Log(s.Values[i])
	}
	return sum
}

func (s *search) testHoldout(x point, sd []float64) (logLikelihood float64, first error) {
	o := s.evaluate(request{terms: true}, x)[0]
	for _, span := range s.Spans {
		logLikelihood -= s.logJacobian(span, span.Held, span.To)
		for i := span.Held; i < span.To; i++ {
			loss := o.terms[i]
			if k := span.Series; !s.Series[k].IsChoice() {
				loss = loss*loss/(2*sd[k]*sd[k]) + logNormaliser(sd[k])
			}
			if !(loss < mostTerm) && first == nil {
				first = s.observationError(s.scenario, &s.Series[span.Series], i, s.whyUnexplained(span, o, i))
			}
			logLikelihood -= loss
		}
	}
	return logLikelihood, first
}

func (s *search) conclude(r *Result, c *candidate) error {
	r.Estimates = s.estimate(c, s.countValues(c))
	p, err := s.predict(&s.runners[0], c.Point, nil, engine.Settings{Workers: len(s.runners), Likeliest: true})
	r.Predicted, r.Probability, r.Warning = p.values, p.logs, p.message
	for i, log := range p.logs {
		r.Probability[i] = math.Exp(log)
	}
	if err == nil && p.values == nil {
		err = fmt.Errorf("the model fails at its estimate: %s", p.message)
	}
	return cmp.Or(s.err, err)
}

// unexplainedError says that a variant has a likelihood of 0 at every point tried.
type unexplainedError struct{ error }

// explainFaults names the first observation that the best point cannot explain.
func (s *search) explainFaults(x point) error {
	o := s.evaluate(request{terms: true}, x)[0]
	if s.err != nil {
		return s.err
	}
	count := 0
	for _, faults := range o.faults {
		count += faults
	}
	for _, span := range s.Spans {
		for i := span.From; i < span.Held; i++ {
			if term := o.terms[i]; !(term*term < mostTerm) {
				return unexplainedError{s.observationError(s.scenario, &s.Series[span.Series], i, fmt.Sprintf(
					"at every value of the params that was tried, the model fails to explain at least %s, so the "+
						"likelihood is 0. At the best, %s", output.Counted(count, "observation"),
					s.whyUnexplained(span, o, i)))}
			}
		}
	}
	return unexplainedError{refuse(s.scenario, "fit", "the model fails at every value of the params that was tried")}
}

func (s *search) whyUnexplained(span Span, o *outcome, observation int) string {
	switch term := o.terms[observation]; {
	case math.IsNaN(term):
		return "this has no prediction, for the model fails: " + o.message
	case s.Series[span.Series].IsChoice():
		return "no draw could give this choice, so its probability is 0; give decide some noise, let aware, screen " +
			`and looks admit this option, use pick = "best" if a satisfied agent changed, ` +
			"or leave the row out with where"
	case s.InLogs:
		return `the prediction is not above 0, so it has no logarithm; give the state a min above 0, or remove ` +
			`errors = "log"`
	}
	return "the prediction is too far from this to compute with; narrow the ranges in fit"
}
