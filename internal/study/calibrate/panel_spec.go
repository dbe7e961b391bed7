package calibrate

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/likelihood"
)

const mostVariants = 100

// panelKeys are the keys of [calibrate] that only a fit by likelihood has.
var panelKeys = []string{"predict", "holdout", "errors", "compare"}

// PanelSpec is how observed states are fitted by likelihood.
type PanelSpec struct {
	likelihood.Problem
	Compared []Compared
	Variants []Variant // every combination of the compared values; the last key changes fastest
}

// Compared is a key of the scenario, and the values of it that are fitted in turn.
type Compared struct {
	Key    string // a param's name, or a dotted path
	Values []*document.Value

	source *document.Value
}

// Variant is the scenario with one value of each compared key.
type Variant struct {
	Scenario *scenario.Scenario
	Values   []scenario.Override
}

func (v Variant) String() string {
	var parts []string
	for _, o := range v.Values {
		parts = append(parts, o.Key+" = "+o.Value.String())
	}
	return strings.Join(parts, ", ")
}

func isObserved(s *scenario.Scenario) bool { return len(observedPopulations(s)) > 0 }

func observedPopulations(s *scenario.Scenario) []*scenario.Population {
	return slices.DeleteFunc(slices.Clone(s.Populations), func(p *scenario.Population) bool { return !p.IsObserved() })
}

func (r *reader) refuseWithMoments(v *document.Value) {
	switch {
	case v == nil:
	case isObserved(r.Scenario):
		r.Fail(v, "this belongs to a fit by likelihood, but targets ask for a fit by moments; remove one of the two")
	default:
		r.Fail(v, "this belongs to a fit by likelihood, which needs a panel, states with a key such as "+
			`observed = "staff", and no targets; add those, or remove this`)
	}
}

func (r *reader) readPanels(v *document.Value) (*Spec, error) {
	p := &PanelSpec{}
	r.Panels, r.Replicates = p, r.count(v.Get("replicates"), 0, mostReplicates)
	entries := r.list(v, "fit", "{ fire = { from = 0, to = 5 } }", mostParams)
	for _, entry := range entries {
		r.readParam(entry)
	}
	p.Budget, p.Replicates = r.Budget, r.Replicates
	p.ByPath, p.InLogs = r.Choice(v.Get("predict"), "step", "path") == 1, r.Choice(v.Get("errors"), "level", "log") == 1
	if holdout := r.number(v.Get("holdout")); holdout < 0 || holdout >= 1 {
		r.Fail(v.Get("holdout"), "this is %g, but must be a share, at least 0 and below 1, as in holdout = 0.25",
			holdout)
	} else if !math.IsNaN(holdout) {
		p.Holdout = holdout
	}
	r.checkObserved(v)
	for _, entry := range r.Entries(v.Get("compare")) {
		r.readCompared(entry.Key, entry)
	}
	r.combine(v.Get("compare"))
	if err := r.Err(); err != nil {
		return nil, err
	}
	if err := r.compileVariants(); err != nil {
		return nil, err
	}
	for i, param := range r.Params {
		p.Params = append(p.Params, likelihood.Param{Range: param, Index: param.Index, Each: param.Each})
		if !slices.ContainsFunc(p.Variants, func(v Variant) bool { return v.Scenario.Params[param.Index].Used }) {
			r.warn(entries[i], unusedParam)
		}
	}
	return r.Spec, nil
}

// checkObserved refuses settings that do not suit what is observed.
func (r *reader) checkObserved(v *document.Value) {
	observed := observedPopulations(r.Scenario)
	isChoice := func(p *scenario.Population) bool { return p.Among != nil }
	if r.Panels.ByPath && slices.ContainsFunc(observed, isChoice) {
		r.Fail(v.Get("predict"), "choices among options are predicted from the period before; remove this")
	}
	if r.Panels.InLogs && !slices.ContainsFunc(observed, func(p *scenario.Population) bool { return !isChoice(p) }) {
		r.Fail(v.Get("errors"), "choices among options have probabilities, and no errors; remove this")
	}
	if len(observed) > 1 && r.HasEach() {
		r.Fail(v.Get("fit"), "each = true needs a single observed population, but %s and %s are both observed; "+
			"put their rows in one panel, or fit them with separate commands", observed[0].Name, observed[1].Name)
	}
}

// HasEach reports that some param is fitted for each agent.
func (s *Spec) HasEach() bool {
	return slices.ContainsFunc(s.Params, func(p Param) bool { return p.Each })
}

func (r *reader) readCompared(key string, v *document.Value) {
	if scenario.IsUnquotedPath(v) {
		for _, item := range v.Items {
			r.readCompared(key+"."+item.Key, item)
		}
		return
	}
	if !v.Is(document.List) || len(v.Items) == 0 {
		r.Fail(v, "give a list of the values to compare, as in [1, 2]")
		return
	}
	key, param := r.Scenario.PlainKey(key)
	overlaps := func(c Compared) bool { return scenario.KeysOverlap(key, c.Key) }
	top, _, _ := strings.Cut(key, ".")
	var problems document.Problems
	switch _, err := scenario.Apply(r.Scenario.Document, scenario.Override{Key: key, Value: v.Items[0]}); {
	case errors.As(err, &problems):
		r.Fail(v, "%s", problems[0].Message)
	case slices.ContainsFunc(r.Params, func(p Param) bool { return p.Index == param }):
		r.Fail(v, "this param is also fitted; to fit the model with and without it, compare the key that reads it, "+
			"as in compare.\"agents.people.decide.resistance\" = [0, %q]", key)
	case slices.ContainsFunc(r.Panels.Compared, overlaps):
		r.Fail(v, "this overlaps another key that is compared; keep one of the two")
	case param < 0 && slices.Contains([]string{"name", "description", "seed", "params", "sweep", "calibrate"}, top):
		r.Fail(v, "this cannot be compared; name a param, or a key of the model")
	}
	r.Panels.Compared = append(r.Panels.Compared, Compared{key, v.Items, v})
}

// combine lists the variants.
func (r *reader) combine(compare *document.Value) {
	variants := []Variant{{}}
	for _, c := range r.Panels.Compared {
		if len(variants)*len(c.Values) > mostVariants {
			r.Fail(compare, "these lists make more than %d variants, which is the limit", mostVariants)
			return
		}
		var longer []Variant
		for _, v := range variants {
			for _, value := range c.Values {
				if value.Is(document.Text) && strings.HasSuffix(c.Key, ".decide.dynamic") {
					value = document.NewText(value.Text) // as with --set, the settings of other dynamics may stand
				}
				longer = append(longer, Variant{
					Values: append(slices.Clip(v.Values), scenario.Override{Key: c.Key, Value: value}),
				})
			}
		}
		variants = longer
	}
	r.Panels.Variants = variants
}

func (r *reader) compileVariants() (err error) {
	p := r.Panels
	var each []int
	for _, param := range r.Params {
		if param.Each {
			each = append(each, param.Index)
		}
	}
	for i := range p.Variants {
		v := &p.Variants[i]
		v.Scenario = r.Scenario
		if v.Values != nil {
			v.Scenario, err = r.Scenario.With(v.Values...)
		}
		fitted := v.Scenario
		if err == nil && each != nil {
			fitted, err = fitted.ForEachAgent(each, p.ByPath)
		}
		if err != nil {
			return r.inVariant(v, err)
		}
		if file := otherFile(v.Scenario, r.Scenario); file != "" {
			r.Fail(p.Compared[0].source, "the variant with %s reads %s, but all variants must read the scenario's "+
				"own files; put what differs into columns of one file", v, file)
			return r.Err()
		}
		p.Problem.Variants = append(p.Problem.Variants, fitted)
	}
	return nil
}

// inVariant says in which variant some mistakes are.
func (r *reader) inVariant(v *Variant, err error) error {
	var problems document.Problems
	if v.Values == nil || !errors.As(err, &problems) {
		return err
	}
	for i := range problems {
		problems[i].Message = "in the variant with " + v.String() + ": " + problems[i].Message
		if problems[i].Line == 0 {
			problems[i].Line = r.Panels.Compared[0].source.Line
		}
	}
	return problems
}

// otherFile names a data file of a variant that the scenario does not read, or is "".
func otherFile(variant, s *scenario.Scenario) string {
	for _, file := range variant.Files {
		if !slices.ContainsFunc(s.Files, func(f scenario.File) bool { return f.Name == file.Name }) {
			return file.Name
		}
	}
	return ""
}
