package odd

import (
	"regexp"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func (s Study) concepts() Element {
	e := Element{Title: "4. Design concepts"}
	builtIn := !slices.ContainsFunc(s.populations(), func(p *document.Value) bool { return dynamicOf(p).Name == "" })
	e.say("Basic principles", "The model follows the variational rationality approach. An agent moves from its "+
		"status quo in steps, and a move is worthwhile if its motivation, the advantage obtained, is at least a "+
		"ratio times its resistance.")
	e.say("Emergence", "The rules of decision are imposed. The agents' paths, where they end, and whether they end "+
		"in a trap follow from them.")
	e.say("Adaptation", s.each(func(d model.Description) string { return d.Adaptation }))
	e.say("Objectives", s.each(func(d model.Description) string { return d.Objective }))
	e.say("Learning", prose.If(builtIn, "The rules of decision do not change."),
		s.each(func(d model.Description) string {
			return d.Learning
		}))
	e.say("Prediction", prose.If(builtIn, "The rules of decision look no further than the present period."),
		s.each(func(d model.Description) string { return d.Prediction }))
	e.say("Sensing", "An agent senses just what its formulas read, which the submodels list.")
	e.say("Interaction", s.interaction())
	e.say("Stochasticity", s.stochasticity())
	e.say("Collectives", "Agents belong to fixed populations, which take no decisions of their own.")
	var tables []string
	for _, t := range s.Manifest.Tables {
		tables = append(tables, t.Name)
	}
	e.say("Observation", prose.If(tables != nil, "The tables recorded are "+prose.List(tables)+"."))
	e.define("", "These measures are computed at the end of each period. A run reports the last value, unless a "+
		"summary is given.", terms(s.Root.Get("measures")))
	return e
}

// each words one aspect of every population's dynamic, for those that have it.
func (s Study) each(aspect func(model.Description) string) string {
	var sentences []string
	for _, p := range s.populations() {
		if text := aspect(dynamicOf(p).Description); text != "" {
			sentences = append(sentences, "An agent in "+p.Key+" "+text+".")
		}
	}
	return prose.Sentences(sentences...)
}

// matching names the formulas, in the world and in the populations, that match a pattern.
func (s Study) matching(pattern string) (names []string) {
	matcher := regexp.MustCompile(pattern)
	var search func(v *document.Value) bool
	search = func(v *document.Value) bool {
		return v.Is(document.Text) && matcher.MatchString(v.Text) || slices.ContainsFunc(v.Items, search)
	}
	for _, v := range s.Root.Get("world").Entries() {
		if search(v) {
			names = append(names, v.Key)
		}
	}
	for _, p := range s.populations() {
		for _, part := range p.Entries() {
			if slices.Contains([]string{"data", "where", "network"}, part.Key) {
				continue
			}
			formulas := part.Entries()
			if formulas == nil {
				formulas = []*document.Value{part}
			}
			for _, v := range formulas {
				if search(v) {
					names = append(names, v.Key+" of "+p.Key)
				}
			}
		}
	}
	return names
}

func (s Study) interaction() string {
	names := s.matching(`\.\s*(sum|mean|sd|min|max|count|quantile)\b`)
	if names == nil {
		return "Agents do not interact."
	}
	return "Agents affect each other through the statistics of populations or of neighbors that these formulas read: " +
		strings.Join(names, ", ") + "."
}

func (s Study) stochasticity() string {
	names := s.matching(`(^|[^\pL\pN_])(uniform|normal|lognormal|beta|gamma|exponential|bernoulli|choice)\s*\(`)
	for _, p := range s.populations() {
		if slices.Contains([]string{"random", "small_world", "scale_free"}, spell(p.Get("network").Get("kind"))) {
			names = append(names, "the network of "+p.Key)
		}
	}
	if names == nil {
		return "No formula of the world or of the agents makes a random draw."
	}
	return "Random draws enter " + prose.List(names) +
		". Each draw is fixed by the seed and by the variable, agent and period for which it is made."
}
