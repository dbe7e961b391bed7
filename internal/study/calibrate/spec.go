// Package calibrate fits a scenario's params to observed moments, by the method
// of simulated moments (McFadden 1989; Pakes and Pollard 1989), or to the observed
// states of panels, by the package likelihood.
//
// Which point is tried next depends only on the outcomes of earlier runs. So the
// number of workers changes nothing, and a calibration resumes by going through
// the same steps again, with the outcomes read from its journal.
package calibrate

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

const (
	defaultBudget  = 400
	mostBudget     = 1_000_000
	mostReplicates = 10_000
	mostParams     = 100
	mostTargets    = 1000
)

// Spec is a scenario's checked [calibrate] table.
type Spec struct {
	Scenario           *scenario.Scenario
	Budget, Replicates int
	Params             []Param
	Targets            []Target
	Panels             *PanelSpec // nil unless the fit is by likelihood, which has no Targets
	Warnings           []string   // what is legal, but cannot end well

	correlation *mat.SymDense // of the targets' sampling errors
	groups      []targetedGroup
}

// Target is an observed moment that a measure should match.
type Target struct {
	Name      string
	Measure   int // in MeasureNames
	Value, SE float64
}

// Wanted reports whether a scenario has a [calibrate] table.
func Wanted(s *scenario.Scenario) bool { return s.Document.Root.Get("calibrate") != nil }

const unusedParam = "no formula uses this param, so it cannot be identified; use it, or leave it out of fit"

type reader struct {
	*Spec
	document.Checker
	sources []*document.Value // of each target
}

var keys = append([]string{"budget", "replicates", "fit", "targets"}, panelKeys...)

// CheckKeys finds those mistakes in a [calibrate] that show even if its scenario does not compile.
func CheckKeys(doc *document.Document) error {
	check := document.Checker{File: doc.File}
	check.Keys(doc.Root.Get("calibrate"), keys...)
	return check.Err()
}

// Read checks a scenario's [calibrate] table. Its error is document.Problems.
func Read(s *scenario.Scenario) (*Spec, error) {
	if !Wanted(s) {
		return nil, nothingToCalibrate(s)
	}
	v := s.Document.Root.Get("calibrate")
	r := &reader{Spec: &Spec{Scenario: s}, Checker: document.Checker{File: s.Document.File}}
	r.Keys(v, keys...)
	r.Budget = r.count(v.Get("budget"), defaultBudget, mostBudget)
	if v.Get("targets") == nil && isObserved(s) {
		return r.readPanels(v)
	}
	for _, key := range panelKeys {
		r.refuseWithMoments(v.Get(key))
	}
	r.Replicates = r.count(v.Get("replicates"), 1, mostReplicates)
	for _, entry := range r.list(v, "fit", "{ fire = { from = 0, to = 5 } }", mostParams) {
		r.readParam(entry)
	}
	for _, entry := range r.list(v, "targets", "{ inaction = { value = 0.117, se = 0.006 } }", mostTargets) {
		r.readTarget(entry)
	}
	if r.Count() == 0 {
		r.readCorrelations(v.Get("targets"))
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if len(r.Params) > len(r.Targets) {
		r.warn(v.Get("fit"), "%s cannot identify %s; add targets, or fit fewer params",
			output.Counted(len(r.Targets), "target"), output.Counted(len(r.Params), "param"))
	}
	return r.Spec, nil
}

func nothingToCalibrate(s *scenario.Scenario) error {
	what, excerpt := "params to fit", "[calibrate]\nfit.fire = { from = 0, to = 5 }"
	if !isObserved(s) {
		what, excerpt = what+" and measures to match", excerpt+"\ntargets.inaction = { value = 0.117, se = 0.006 }"
	}
	return document.Problems{{
		File: s.Document.File, Excerpt: excerpt,
		Message: "there is nothing to calibrate; add a table that names " + what + ", as in",
	}}
}

func (r *reader) warn(v *document.Value, format string, args ...any) {
	r.Warnings = append(r.Warnings, r.Remark(v, format, args...))
}

// list returns the entries of a table that must have some.
func (r *reader) list(parent *document.Value, key, example string, most int) []*document.Value {
	v := r.Need(parent, key, example)
	switch n := len(v.Entries()); {
	case v != nil && n == 0:
		r.Fail(v, "this must be a table with at least one entry, as in %s = %s", key, example)
	case n > most:
		r.Fail(v, "this has %d entries, and the limit is %d", n, most)
		return nil
	}
	return v.Entries()
}

// number is NaN for an absent value, and after a mistake.
func (r *reader) number(v *document.Value) float64 {
	if v == nil {
		return math.NaN()
	}
	before := r.Count()
	x := r.Scenario.Number(&r.Checker, v)
	if r.Count() == before && math.IsInf(x, 0) {
		r.Fail(v, "this is infinite; it must be a finite number")
	}
	if r.Count() > before {
		return math.NaN()
	}
	return x
}

func (r *reader) count(v *document.Value, fallback, most int) int {
	x := r.number(v)
	if math.IsNaN(x) {
		return fallback
	}
	if n := math.Round(x); n < 1 || n > float64(most) || math.Abs(x-n) > 1e-12*n {
		r.Fail(v, "this is %g, but must be a whole number from 1 to %s", x, output.Count(most))
	}
	return int(math.Round(x))
}

func (r *reader) readParam(v *document.Value) {
	index := r.Scenario.Param(strings.TrimPrefix(v.Key, "params."))
	switch {
	case index < 0 && (strings.Contains(v.Key, ".") || v.Key == "agents" || v.Key == "world"):
		r.Fail(v, "only params can be fitted; give this number a name under [params], write that name in its place, "+
			"and fit the name")
		return
	case index < 0:
		r.Fail(v, "there is no param %q to fit; %s", v.Key,
			document.Suggest(v.Key, r.Scenario.Document.Root.Get("params").Keys()))
		return
	case slices.ContainsFunc(r.Params, func(p Param) bool { return p.Index == index }):
		r.Fail(v, "this param is fitted twice; remove one of the entries")
	case !r.Scenario.Params[index].Used && r.Panels == nil:
		r.warn(v, unusedParam)
	}
	if !v.Is(document.Table) {
		r.Fail(v, "give the range to search, as in %s = { from = 0, to = 5 }", v.Key)
		return
	}
	r.Keys(v, "from", "to", "scale", "step", "each")
	p := Param{
		Name: r.Scenario.Params[index].Name, Index: index, From: r.number(r.Need(v, "from", "0")),
		To:  r.number(r.Need(v, "to", "5")),
		Log: r.Choice(v.Get("scale"), "linear", "log") == 1, Each: r.Bool(v.Get("each")),
	}
	if p.Each && r.Panels == nil {
		r.refuseWithMoments(v.Get("each"))
	}
	if step := v.Get("step"); step != nil && r.Panels != nil {
		r.Fail(step, "the likelihood is searched by its slopes, so a param cannot go in steps; take it out of fit, "+
			"and list its values, as in compare.%s = [1, 2, 3]", p.Name)
	} else if step != nil {
		p.Step = r.number(step)
		if p.Step <= 0 || p.From < p.To && p.Step > (p.To-p.From)*(1+1e-9) {
			r.Fail(step, "this is %g, but must be above 0 and no larger than the range", p.Step)
		}
	}
	switch {
	case p.From >= p.To:
		r.Fail(v, "from (%g) must be below to (%g); to hold a param fixed, leave it out of fit", p.From, p.To)
	case p.Log && p.From <= 0:
		r.Fail(v.Get("from"), "this is %g, but a log scale needs numbers above 0", p.From)
	case math.IsInf(p.span(), 0):
		r.Fail(v, "this range is too wide to compute with; narrow it")
	}
	r.Params = append(r.Params, p)
}

func sameName(a, b string) bool { return formula.Canonical(a) == formula.Canonical(b) }

func (r *reader) target(name string) int {
	return slices.IndexFunc(r.Targets, func(t Target) bool { return sameName(t.Name, name) })
}

func (r *reader) readTarget(v *document.Value) {
	if r.readGroupTargets(v) {
		return
	}
	index := slices.IndexFunc(r.Scenario.Measures, func(m *scenario.Measure) bool { return sameName(m.Name, v.Key) })
	switch {
	case index < 0:
		r.Fail(v, "a target is named after an entry of [measures], and there is no measure %q; %s",
			v.Key, document.Suggest(v.Key, r.Scenario.Document.Root.Get("measures").Keys()))
		return
	case r.target(v.Key) >= 0:
		r.Fail(v, "this measure has two targets; remove one of them")
	case !v.Is(document.Table):
		r.Fail(v, "give the observed value and its standard error, as in %s = { value = 0.117, se = 0.006 }", v.Key)
		return
	}
	r.addTarget(v, r.Scenario.Measures[index].Name, index)
}

var targetKeys = []string{"value", "se", "correlation"}

func (r *reader) addTarget(v *document.Value, name string, measure int) {
	r.Keys(v, targetKeys...)
	t := Target{name, measure, r.number(r.Need(v, "value", "0.117")), r.number(r.Need(v, "se", "0.006"))}
	if t.SE <= 0 {
		r.Fail(v.Get("se"), "this is %g, but a standard error must be above 0; for a value known exactly, give the "+
			"size of a miss that you would accept", t.SE)
	}
	r.Targets, r.sources = append(r.Targets, t), append(r.sources, v)
}

func (r *reader) readCorrelations(targets *document.Value) {
	r.correlation = mat.NewSymDense(len(r.Targets), nil)
	given := map[[2]int]bool{}
	var names []string
	for _, t := range r.Targets {
		names = append(names, t.Name)
	}
	for i, target := range r.sources {
		r.correlation.SetSym(i, i, 1)
		for _, v := range r.Entries(target.Get("correlation")) {
			if len(v.Entries()) > 0 {
				r.Fail(v, "a target's name with a dot in it needs quotes, as in correlation = { %q = 0.3 }",
					dottedKey(v))
				continue
			}
			switch j, x := r.target(v.Key), r.number(v); {
			case j < 0:
				r.Fail(v, "there is no target %q; %s", v.Key, document.Suggest(v.Key, names))
			case j == i:
				r.Fail(v, "a target's correlation with itself is always 1; remove this")
			case math.Abs(x) >= 1:
				r.Fail(v, "this is %g, but must be above -1 and below 1", x)
			case given[[2]int{j, i}] && r.correlation.At(i, j) != x:
				r.Fail(v, "this is %g here and %g under %s; give it once", x, r.correlation.At(i, j), v.Key)
			default:
				given[[2]int{i, j}] = true
				r.correlation.SetSym(i, j, x)
			}
		}
	}
	if r.Count() == 0 && !new(mat.Cholesky).Factorize(r.correlation) {
		r.Fail(targets,
			"no data can have all these correlations at once; check their signs, and give them with more digits")
	}
}

// dottedKey is the first key that leads from an entry to a value in it, as it is written without quotes.
func dottedKey(v *document.Value) string {
	if len(v.Entries()) == 0 {
		return v.Key
	}
	return v.Key + "." + dottedKey(v.Items[0])
}
