package odd

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

const protocolReference = "Grimm, V., Railsback, S. F., Vincenot, C. E. et al. (2020). The ODD protocol for " +
	"describing agent-based and other simulation models: a second update to improve clarity, replication, and " +
	"structural realism. " +
	"Journal of Artificial Societies and Social Simulation, 23(2), 7. doi:10.18564/jasss.4259"

// dynamicOf returns a population's dynamic. That of a model written in Go has no name, nor has scenario.NoModel.
func (s Study) dynamicOf(population *document.Value) *model.Dynamic {
	if s.isAudited(population) {
		return audited(s.statedDynamic(population))
	}
	return s.statedDynamic(population)
}

func (s Study) statedDynamic(population *document.Value) *model.Dynamic {
	if !decides(population) {
		return scenario.NoModel
	}
	if p := s.compiled(population); p != nil && !p.Dynamic.Custom {
		return p.Dynamic
	}
	name, kind := spell(population.Get("decide").Get("dynamic")), spell(population.Get("model"))
	for _, d := range scenario.Dynamics() {
		if d.Model == kind && cmp.Or(name, d.Name) == d.Name {
			return d
		}
	}
	return &model.Dynamic{Description: model.Description{
		Rule: "Decisions follow the model " + kind +
			", which is written in Go and which the scenario does not describe.",
	}}
}

// dynamicsOf adds to a population's own dynamic those that a sweep gives it.
func (s Study) dynamicsOf(population *document.Value) []*model.Dynamic {
	list := []*model.Dynamic{s.dynamicOf(population)}
	vary := s.Root.Get("sweep").Get("vary")
	varied := cmp.Or(vary.Get("agents."+population.Key+".decide.dynamic"),
		vary.Get("agents").Get(population.Key).Get("decide").Get("dynamic"))
	if s.Manifest.Command != "sweep" || !varied.Is(document.List) {
		return list
	}
	for _, d := range scenario.Dynamics() {
		if d != list[0] && slices.ContainsFunc(varied.Items, func(v *document.Value) bool { return v.Text == d.Name }) {
			list = append(list, d)
		}
	}
	return list
}

func (s Study) submodels() Element {
	e := Element{Title: "7. Submodels"}
	var events []Term
	for _, v := range s.events() {
		events = append(events, Term{
			Name: "period " + spell(v.Get("at")) + cmp.Or(prose.If(v.Get("until") != nil,
				" through "+spell(v.Get("until"))), " onwards"), Formula: spell(v.Get("set")),
		})
	}
	e.define("Events", "These change params. A formula reads a param's value without the event, and where events "+
		"overlap the one that began later wins.", events)
	e.define("The world", "In formulas, t is the period. A variable with start and next begins at the first, and is "+
		"updated by the second. One with data reads a row of that file in each period.", terms(s.Root.Get("world")))
	if v := s.clearing(); v != nil {
		e.say("Clearing", "In each period "+v.Key+" takes the value, between any min and max, at which "+
			spell(v.Get("clears"))+" is zero on the states that the agents would then choose. It is found by trying "+
			"the period at several values, with the same draws. Where that formula jumps over zero or keeps one "+
			"sign, the best value is taken, and the run warns.")
	}
	for i, p := range s.populations() {
		e.define(p.Key+": entry", "So many newcomers enter in each period, rounded down. Each takes the next id, "+
			"gets its traits and starts as the first agents did, and has the present period as born.", pick(p, "enter"))
		e.define(p.Key+prose.Choose(decides(p), ": before deciding", ": variables"),
			"These are updated for each agent in each period.", terms(p.Get("each_period")))
		e.define(p.Key+": exit", "An agent leaves for good when this is true, at the earliest in the period after it "+
			"came.", pick(p, "exit"))
		if !decides(p) {
			continue
		}
		e.define(p.Key+": needs", needsText(p), terms(p.Get("needs")))
		e.define(p.Key+": profit", "It is the revenue less the costs.",
			pick(p, "revenue", "convex_cost", "concave_cost"))
		e.define(p.Key+": profit", "It is one formula, which may have any shape.", pick(p, "profit"))
		e.define(p.Key+": moves", s.movesText(p), limits(p))
		for k, d := range s.dynamicsOf(p) {
			if k == 0 {
				e.Paragraphs = append(e.Paragraphs, Paragraph{
					p.Key + prose.Choose(s.isAudited(p), ": the audit", ": the decision"), d.Description.Rule,
					s.settings(i, p),
				})
			} else {
				e.say(p.Key+": where the sweep sets "+d.Name, d.Description.Rule)
			}
		}
	}
	return e
}

func needsText(population *document.Value) string {
	has := func(key string) bool {
		return slices.ContainsFunc(population.Get("needs").Entries(), func(v *document.Value) bool {
			return v.Get(key) != nil
		})
	}
	return prose.Sentences("Each is to be made small.",
		prose.If(has("aspiration"), "One with an aspiration is that less its satisfaction."),
		prose.If(has("active"), "One with active counts only while that is true at the status quo. Otherwise it is "+
			"renounced for the period: it neither guides nor blocks the move, and is not judged. An agent with no "+
			"active need is settled."))
}

// movesText introduces the keys of a population's states, with the defaults of those that its dynamic adds.
func (s Study) movesText(population *document.Value) string {
	var defaults []string
	for _, setting := range s.dynamicOf(population).Settings {
		if setting.Shape == model.PerState && setting.Default != "" {
			defaults = append(defaults, setting.Name+" is "+setting.Default)
		}
	}
	text := "These are the bounds, the constraints and any other settings of each state."
	if state := optionState(population); state != nil {
		text = fmt.Sprintf("The state is the id of an option. A name such as %[1]s.NAME reads the option being "+
			"weighed "+
			"in a decision, and elsewhere the option held. An agent that holds none, at the start or because its "+
			"option has gone, finds any option better, and takes one without resistance.", state.Key)
	}
	return prose.Sentences(text, prose.If(defaults != nil, "Where not given, "+output.List(defaults)+"."))
}

func limits(population *document.Value) (list []Term) {
	for _, state := range population.Get("state").Entries() {
		limits := &document.Value{
			Kind: document.Table, Items: slices.DeleteFunc(slices.Clone(state.Entries()), func(v *document.Value) bool {
				return v.Key == "start"
			}),
		}
		if len(limits.Items) > 0 {
			list = append(list, Term{Name: state.Key, Formula: spell(limits)})
		}
	}
	return append(list, pick(population, "constraints")...)
}

// settings lists those that the scenario gives, then the defaults.
func (s Study) settings(i int, population *document.Value) []Term {
	decide := population.Get("decide")
	list := terms(decide)
	if s.Scenario == nil {
		return list
	}
	p := s.Scenario.Populations[i]
	fallback := func(name, value string) {
		if decide.Get(name) == nil {
			list = append(list, Term{name, value + "  (default)", ""})
		}
	}
	settings := slices.Clone(p.Dynamic.Settings)
	// A choice among options, and an exact move, have a rule of rest that needs no tolerance.
	if !p.Dynamic.Options && !p.Dynamic.AnyProfit {
		settings = append(settings, model.Tolerance)
	}
	for _, setting := range settings {
		if !p.Spec.Given[setting] && setting.Shape != model.PerState && setting.Default != "" {
			fallback(setting.Name, setting.Default)
		}
	}
	for _, choice := range p.Dynamic.Choices {
		fallback(choice.Name, choice.Words[p.Spec.Chosen[choice]])
	}
	return list
}

func (s Study) references() Element {
	references := []string{protocolReference}
	for _, p := range s.populations() {
		for _, d := range s.dynamicsOf(p) {
			references = append(references, d.Description.Reference)
		}
	}
	slices.Sort(references)
	e := Element{Title: "References"}
	for _, reference := range slices.Compact(references) {
		e.say("", reference)
	}
	return e
}
