package calibrate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/study/likelihood"
)

// PanelResult is what a fit by likelihood found.
type PanelResult struct {
	*likelihood.Result
	// Params has, for each param, one estimate if it is common, and else one for each agent.
	Params [][]PanelEstimate
}

// PanelEstimate is a param fitted by likelihood.
type PanelEstimate struct {
	Estimate
	Robust float64 // the standard error clustered by agent, or for an agent's own param robust to unequal variances
}

// Quantile is that of the agents' estimates of a param.
func (r *PanelResult) Quantile(param int, share float64) float64 {
	var values []float64
	for _, e := range r.Params[param] {
		if !math.IsNaN(e.Value) {
			values = append(values, e.Value)
		}
	}
	return stats.Quantile(values, share)
}

// robustRatio is the median of the robust standard errors of a param, over the plain ones.
func (r *PanelResult) robustRatio(param int) float64 {
	var ratios []float64
	for _, e := range r.Params[param] {
		if ratio := e.Robust / e.SE; !math.IsNaN(ratio) {
			ratios = append(ratios, ratio)
		}
	}
	return stats.Quantile(ratios, 0.5)
}

// Observe returns the observations that a fit by likelihood would use. Its error is document.Problems, or
// the context's.
func (s *Spec) Observe(ctx context.Context, o Options) (*likelihood.Sample, error) {
	return likelihood.Observe(ctx, &s.Panels.Problem, likelihood.Options{Seed: o.Seed, Workers: o.Workers})
}

func fitPanels(ctx context.Context, spec *Spec, o Options, journal *likelihood.Journal) (*Result, error) {
	options := likelihood.Options{Seed: o.Seed, Workers: o.Workers, Journal: journal}
	if o.Progress != nil {
		options.Progress = func(variant, steps int) { o.Progress(variant*spec.Budget + min(steps, spec.Budget)) }
	}
	found, err := likelihood.Maximise(ctx, &spec.Panels.Problem, options)
	if err != nil {
		return nil, err
	}
	r := &Result{Spec: spec, Panel: &PanelResult{Result: found}}
	r.judgeVariants()
	for i := range r.Params {
		r.addPanelEstimates(i)
	}
	r.judgeErrors()
	return r, nil
}

// addPanelEstimates words the findings about a param: once for each kind, however many agents share it.
func (r *Result) addPanelEstimates(param int) {
	type tally struct {
		finding
		first, count int
	}
	var tallies []tally
	p, estimates := r.Params[param], make([]PanelEstimate, len(r.Panel.Estimates[param]))
	for agent, found := range r.Panel.Estimates[param] {
		var findings []finding
		estimates[agent], findings = r.panelEstimate(param, found)
		for _, f := range findings {
			at := slices.IndexFunc(tallies, func(t tally) bool { return t.words == f.words })
			if at < 0 {
				at, tallies = len(tallies), append(tallies, tally{finding: f, first: agent})
			}
			tallies[at].count++
		}
	}
	r.Panel.Params = append(r.Panel.Params, estimates)
	for _, t := range tallies {
		switch {
		case t.words == unfinished: // the note on the variant says it
		case !p.Each:
			r.note("%s %s", p.Name, t.sentence)
		case t.count == 1:
			r.note("For %s, %s %s", r.describeAgent(t.first), p.Name, t.sentence)
		default:
			r.note("%s has the note %q for %s of %s. For the first, %s, it %s", p.Name, t.words, output.Count(t.count),
				output.Counted(len(estimates), "agent"), r.describeAgent(t.first), t.sentence)
		}
	}
}

// describeAgent names an agent of the one observed population, as the tables and the panel do.
func (r *Result) describeAgent(agent int) string {
	series := &r.Panel.Series[0]
	p := series.Population
	return fmt.Sprintf("agent %d (%s %.40q)", agent+1, p.Data.Names[p.Panel.Agent],
		p.Data.Text(series.Rows.Earliest[agent], p.Panel.Agent))
}

const unfinished = "search unfinished"

func (r *Result) panelEstimate(param int, found likelihood.Estimate) (e PanelEstimate, findings []finding) {
	p := r.Params[param]
	value := p.Value(found.Position)
	e = PanelEstimate{p.estimate(value, found.Position, found.SE), found.Robust * p.Rate(value)}
	add := func(f finding) {
		if f.words != "" {
			e.remark(f.words)
			findings = append(findings, f)
		}
	}
	if found.Unfinished {
		add(finding{words: unfinished})
	}
	if found.Shape != likelihood.Regular && found.Shape != likelihood.Lopsided {
		e.withhold()
		e.Robust = math.NaN()
	}
	add(r.judgeShape(param, found))
	switch found.Shape {
	case likelihood.Unobserved:
		e.Value = math.NaN()
	case likelihood.Plateau:
	case likelihood.Steps:
		e.Low, e.High = p.Value(found.Low), p.Value(found.High)
	default:
		add(p.judgeWidth(&e.Estimate, "Fit more observations or fewer params", ""))
		add(p.judgeBounds(&e.Estimate))
	}
	if found.Blocked && !strings.Contains(e.Note, "on its") {
		add(finding{"next to failing values", "lies next to values at which the model fails or an observation is " +
			"impossible, so its standard error is only a guide."})
	}
	return e, findings
}

func (r *Result) judgeShape(param int, found likelihood.Estimate) finding {
	p := r.Params[param]
	switch found.Shape {
	case likelihood.Regular:
	case likelihood.Unobserved:
		return finding{"no observations", "has no estimate, for none of the agent's rows can be predicted."}
	case likelihood.Plateau:
		if !r.Panel.Fits[r.Panel.Best].Responds[param] {
			return finding{notIdentified, "is not identified: no prediction responds to it, so its estimate is " +
				"arbitrary, and it does not count among the parameters."}
		}
		return finding{notIdentified, fmt.Sprintf("is not identified: the likelihood is the same from its estimate "+
			"to a bound, as when an agent never moves. The observations allow %s to %s.", rounded(p.Value(found.Low)),
			rounded(p.Value(found.High)))}
	case likelihood.Ridge:
		var partners []string
		for i, other := range r.Params {
			if i != param && slices.Contains(found.Partners, i) {
				partners = append(partners, other.Name)
			}
		}
		if partners == nil {
			partners = []string{"other params"}
		}
		return finding{notIdentified, fmt.Sprintf("is not identified: %s can make up for a change in it, so the "+
			"observations fix only a combination. Fit fewer of them.", output.List(partners))}
	case likelihood.Steps:
		return finding{"likelihood not smooth", "has no standard error, for the likelihood is not smooth in it. Its " +
			"interval is where the log likelihood stays within 1.92 of the maximum, with the other params fixed, " +
			"and is only a guide."}
	case likelihood.Lopsided:
		return finding{"likelihood lopsided", "has a lopsided likelihood: on one side, values well outside its " +
			"interval fit nearly as well. Its standard error and interval are only a guide."}
	}
	return finding{}
}

func (r *Result) judgeVariants() {
	for i, f := range r.Panel.Fits {
		subject := "the model"
		if r.Panels.Compared != nil {
			subject = fmt.Sprintf("variant %d (%s)", i+1, r.Panels.Variants[i])
		}
		if f.Err != nil {
			r.note("There is no fit of %s: %v", subject, f.Err)
			continue
		}
		if !f.Finished {
			r.note("The budget of %s ran out while the fit of %s could still improve, so its numbers are rough; "+
				"raise budget to %d or more.", output.Counted(r.Budget, "step"), subject,
				max(2*r.Budget, defaultBudget))
		}
		if f.HoldoutErr != nil {
			r.note("At its estimate, %s cannot explain a held-out observation: %v", subject, f.HoldoutErr)
		}
		if f.Exact {
			r.note("The predictions of %s match the observations to within rounding, so its log likelihood and "+
				"standard errors show only the precision of the arithmetic.", subject)
		}
	}
	if r.Panel.Reduced {
		r.note("Some observations are left out because a variant lacks a cell that it reads. All variants are "+
			"fitted to the same %s.", output.Counted(r.Panel.Fitted(), "observation"))
	}
	if r.Panels.Holdout > 0 && r.Panel.HeldOut() == 0 {
		r.note("No agent has enough observations for holdout = %g to leave one out.", r.Panels.Holdout)
	}
}

// judgeErrors says what limits all the standard errors.
func (r *Result) judgeErrors() {
	const muchLarger, muchLargerForMost = 1.5, 1.25
	best := r.Panel.Fits[r.Panel.Best]
	if best.Parameters > r.Panel.Fitted() {
		r.note("There are no more observations than params to fit, so there are no standard errors.")
	}
	if best.Simulated {
		r.note("The predictions depend on random draws, so the likelihood is simulated, with %s at each point. The "+
			"standard errors leave out the error of that; see whether more replicates change the estimates.",
			output.Counted(best.Replicates, "replicate"))
	}
	var common []string
	lacksAgents := false
	for i, p := range r.Params {
		switch ratio := r.Panel.robustRatio(i); {
		case !p.Each && math.IsNaN(ratio) && !math.IsNaN(r.Panel.Params[i][0].SE):
			lacksAgents = true
		case p.Each && ratio > muchLargerForMost:
			r.note("For the median agent, se_robust of %s is %.1f times se. The errors are not all of one size, as "+
				"when a stay has none, so the intervals are too narrow. Report se_robust.", p.Name, ratio)
		case !p.Each && ratio > muchLarger:
			common = append(common, p.Name)
		}
	}
	if lacksAgents {
		r.note("There is no se_clustered, because that takes more observed agents than common params.")
	}
	if common != nil {
		r.note("For %s, se_clustered is more than %g times se. An agent's errors are not independent or not of one "+
			"size, so the interval is too narrow. Report se_clustered.", output.List(common), muchLarger)
	}
	if r.Panel.Warning != "" {
		r.note("A run at the estimate warns: %s", r.Panel.Warning)
	}
}
