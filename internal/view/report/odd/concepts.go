package odd

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

func (s Study) concepts() Element {
	e := Element{Title: "4. Design concepts"}
	builtIn := !slices.ContainsFunc(s.populations(), func(p *document.Value) bool {
		return decides(p) && s.dynamicOf(p).Name == ""
	})
	e.say("Basic principles", "The model follows the variational rationality approach. An agent moves from its "+
		"status quo in steps, and a move is worthwhile if its motivation, the advantage obtained, is at least a "+
		"ratio times its resistance.")
	isOnlyAudit := s.some(s.isAudited) && !s.some(s.isSimulated)
	e.say("Emergence", prose.If(!isOnlyAudit,
		"The rules of decision are imposed. The agents' paths, where they end, and whether they end "+
			"in a trap follow from them."),
		prose.If(s.some(s.isAudited), "The paths of observed agents do not emerge, but are given."),
		prose.If(slices.ContainsFunc(s.populations(), hasTurnover), "So do the number and the ages of the living."),
		prose.If(s.clearing() != nil, "So does the value that clears the market."))
	e.say("Adaptation", s.each(func(d model.Description) string { return d.Adaptation }))
	e.say("Objectives", s.each(func(d model.Description) string { return d.Objective }))
	e.say("Learning", prose.If(builtIn, "The rules of decision do not change."),
		s.each(func(d model.Description) string {
			return d.Learning
		}))
	e.say("Prediction", prose.If(builtIn, "The rules of decision look no further than the present period."),
		s.each(func(d model.Description) string { return d.Prediction }))
	e.say("Sensing", "An agent senses just what its formulas read, which the submodels list.", s.feedback())
	e.say("Interaction", s.interaction())
	e.say("Stochasticity", s.stochasticity())
	e.say("Collectives", s.collectives())
	var tables []string
	for _, t := range s.Manifest.Tables {
		tables = append(tables, t.Name)
	}
	e.say("Observation", prose.If(tables != nil, "The tables recorded are "+output.List(tables)+"."))
	e.define("", "These measures are computed at the end of each period. A run reports the last value, unless a "+
		"summary is given."+prose.If(entryWith(s.Root.Get("measures"), "by") != nil,
		" One with by has a value for each group of agents who share a value of that formula."),
		terms(s.Root.Get("measures")))
	return e
}

// each words one aspect of every population's dynamic, for those that have it.
func (s Study) each(aspect func(model.Description) string) string {
	var sentences []string
	for _, p := range s.populations() {
		if text := aspect(s.dynamicOf(p).Description); text != "" {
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
			if slices.Contains([]string{"data", "panel", "where", "network"}, part.Key) {
				continue
			}
			formulas := part.Entries()
			if formulas == nil {
				formulas = []*document.Value{part}
			}
			for _, v := range formulas {
				if search(v) {
					names = append(names, formulaName(v, part)+" of "+p.Key)
				}
			}
		}
	}
	return names
}

// formulaName words the key of a formula, which is or lies in a part of a population.
func formulaName(formula, part *document.Value) string {
	switch {
	case formula != part:
		return formula.Key
	case part.Key == "enter":
		return "the entry"
	}
	return "the " + part.Key
}

func (s Study) interaction() string {
	var sentences []string
	if names := s.matching(`\.\s*(sum|mean|sd|min|max|count|quantile|median|cor|gini)\b`); names != nil {
		sentences = append(sentences, "Agents affect each other through the statistics of populations or of "+
			"neighbors that these formulas read: "+strings.Join(names, ", ")+".")
	}
	for _, p := range s.populations() {
		if state := optionState(p); state != nil {
			sentences = append(sentences, "An agent in "+p.Key+" reads the options in "+spell(state.Get("among"))+
				" as they stand before anyone decides.")
		}
	}
	if v := s.clearing(); v != nil {
		sentences = append(sentences, "Agents meet in a market, which "+v.Key+" clears.")
	}
	return cmp.Or(prose.Sentences(sentences...), "Agents do not interact.")
}

func (s Study) collectives() string {
	grouped := s.matching(`\bby\s*=[^=]`)
	for _, m := range s.Root.Get("measures").Entries() {
		if m.Get("by") != nil {
			grouped = append(grouped, "the measure "+m.Key)
		}
	}
	return prose.Sentences("Each agent belongs to one population, which takes no decisions of its own.",
		prose.If(grouped != nil, "Agents who share a value form a group in "+output.List(grouped)+
			". A group is only a set of agents, and its members change when that value does."))
}

// feedback says what formulas read of each population's last decision.
func (s Study) feedback() string {
	var sentences []string
	for _, source := range s.populations() {
		p := s.compiled(source)
		if p == nil || !p.Decides() {
			continue
		}
		var names []string
		if p.Payoffs != nil {
			names = append(names, "the payoff")
		}
		for _, column := range slices.Concat([]int{p.Changed, p.Settled}, p.Ledger) {
			if column != 0 {
				names = append(names, p.Columns[column].Name)
			}
		}
		sentences = append(sentences, prose.If(names != nil, "Formulas also read "+output.List(names)+" from the "+
			"latest decision of an agent in "+p.Name+"."))
	}
	return prose.Sentences(sentences...)
}

func (s Study) stochasticity() string {
	names := s.matching(`(^|[^\pL\pN_])(uniform|normal|lognormal|beta|gamma|exponential|bernoulli|poisson|choice)\s*\(`)
	for _, p := range s.populations() {
		if slices.Contains([]string{"random", "small_world", "scale_free"}, spell(p.Get("network").Get("kind"))) {
			names = append(names, "the network of "+p.Key)
		}
		if s.dynamicOf(p).Options && !s.isAudited(p) {
			names = append(names, "the choices of "+p.Key+", wherever their rule of decision leaves them to chance")
		}
	}
	if names == nil {
		return "No formula of the world or of the agents makes a random draw."
	}
	return "Random draws enter " + output.List(names) +
		". Each draw is fixed by the seed and by the variable, agent and period for which it is made."
}
