// Package odd describes a scenario in the order of the ODD protocol (Overview,
// Design concepts, Details; Grimm et al. 2020), for a paper's appendix.
package odd

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/view/report/prose"
)

// Study is a scenario and what was done with it.
type Study struct {
	Root     *document.Value
	Scenario *scenario.Scenario // nil if it cannot be compiled; defaults are then not stated
	Manifest *results.Manifest
	// TestsLastMoves is false for results made before rest was tested against the last moves.
	TestsLastMoves bool
	Sizes          []int // of each population; 0 or absent if unknown
}

// Element is one of the protocol's seven, or what follows them.
type Element struct {
	Title      string
	Paragraphs []Paragraph
}

// Paragraph is plain text, with any definitions that follow it.
type Paragraph struct {
	Lead, Text string
	Terms      []Term
}

// Term is a name and its definition, as the scenario spells it.
type Term struct{ Name, Formula, Meaning string }

func (e *Element) say(lead string, sentences ...string) {
	if text := prose.Sentences(sentences...); text != "" {
		e.Paragraphs = append(e.Paragraphs, Paragraph{Lead: lead, Text: text})
	}
}

// define adds a paragraph only if it has terms.
func (e *Element) define(lead, text string, terms []Term) {
	if len(terms) > 0 {
		e.Paragraphs = append(e.Paragraphs, Paragraph{lead, text, terms})
	}
}

// Describe returns the seven elements, then how to repeat the study, and the references.
func Describe(s Study) []Element {
	return []Element{
		s.purpose(), s.entities(), s.schedule(), s.concepts(), s.initialization(), s.inputs(), s.submodels(),
		s.replication(), s.references(),
	}
}

// spell gives a value as it reads in a sentence: a formula has no quotes.
func spell(v *document.Value) string {
	var parts []string
	switch {
	case v == nil:
		return ""
	case v.Is(document.Table):
		for _, item := range v.Items {
			parts = append(parts, item.Key+" = "+spell(item))
		}
		return strings.Join(parts, ";  ")
	case v.Is(document.List):
		for _, item := range v.Items {
			parts = append(parts, spell(item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return cmp.Or(v.Text, v.String())
}

// terms lists the entries of a table.
func terms(table *document.Value) (list []Term) {
	for _, v := range table.Entries() {
		list = append(list, Term{Name: v.Key, Formula: spell(v)})
	}
	return list
}

// pick lists those of some keys that a table has.
func pick(table *document.Value, keys ...string) []Term {
	return slices.DeleteFunc(terms(table), func(t Term) bool { return !slices.Contains(keys, t.Name) })
}

func (s Study) populations() []*document.Value { return s.Root.Get("agents").Entries() }

// decides reports that a population has a model.
func decides(population *document.Value) bool { return population.Get("model") != nil }

func hasTurnover(population *document.Value) bool {
	return population.Get("enter") != nil || population.Get("exit") != nil
}

// optionState returns the state that is among options, or nil.
func optionState(population *document.Value) *document.Value {
	return entryWith(population.Get("state"), "among")
}

// clearing returns the world variable that clears a market, or nil.
func (s Study) clearing() *document.Value { return entryWith(s.Root.Get("world"), "clears") }

// entryWith returns the first entry of a table that has a key, or nil.
func entryWith(table *document.Value, key string) *document.Value {
	for _, v := range table.Entries() {
		if v.Get(key) != nil {
			return v
		}
	}
	return nil
}

// compiled is nil without a compiled scenario.
func (s Study) compiled(population *document.Value) *scenario.Population {
	if s.Scenario == nil {
		return nil
	}
	return s.Scenario.Populations[slices.Index(s.populations(), population)]
}

func (s Study) events() []*document.Value {
	if list := s.Root.Get("events"); list.Is(document.List) {
		return list.Items
	}
	return nil
}

func (s Study) purpose() Element {
	e := Element{Title: "1. Purpose and patterns"}
	e.say("", cmp.Or(prose.Sentence(spell(s.Root.Get("description"))), "The scenario states no purpose."))
	if targets := terms(s.Root.Get("calibrate").Get("targets")); targets != nil {
		e.define("Patterns", "The observed values against which the model is judged are:", targets)
	} else if observed := s.observations(); observed != nil {
		e.define("Patterns", "A panel says what the agents really did. These are the observed states:", observed)
	} else {
		e.say("Patterns", "The scenario names no observed pattern against which the model is judged.")
	}
	return e
}

func (s Study) entities() Element {
	e := Element{Title: "2. Entities, state variables and scales"}
	for i, p := range s.populations() {
		e.say(p.Key, s.size(i, p), s.role(p), turnover(p),
			listed("Fixed traits", p.Get("traits")), listed("Variables updated each period", p.Get("each_period")),
			prose.If(p.Get("network") != nil, "The agents are linked in a network."))
	}
	e.say("The world", listed("Variables that all agents share", s.Root.Get("world")))
	periods := cmp.Or(spell(s.Root.Get("periods")),
		prose.Choose(s.anyHas("panel"), "that of the longest panel", "1000"))
	e.say("Scales", "Time is discrete. The number of periods in a run is "+periods+
		". The model has no physical space"+prose.If(!s.anyHas("panel"), ", and the scenario gives a period no length")+
		".",
		s.periodLength())
	return e
}

// role says what a population's agents decide.
func (s Study) role(p *document.Value) string {
	if !decides(p) {
		return "They have no model, and never decide."
	}
	choice := output.List(p.Get("state").Keys())
	if state := optionState(p); state != nil {
		choice = "its " + state.Key + " from among " + spell(state.Get("among"))
	}
	if s.isAudited(p) {
		return fmt.Sprintf("Each takes %s as observed, and its moves are judged by the model %s.", choice,
			spell(p.Get("model")))
	}
	return fmt.Sprintf("Each follows the model %s, and chooses %s.", spell(p.Get("model")), choice)
}

func turnover(p *document.Value) string {
	switch enters, exits := p.Get("enter") != nil, p.Get("exit") != nil; {
	case enters && exits:
		return "During the run, agents enter and exit."
	case enters:
		return "During the run, more agents enter."
	case exits:
		return "During the run, agents may exit."
	}
	return ""
}

func listed(lead string, table *document.Value) string {
	return prose.If(len(table.Keys()) > 0, lead+": "+strings.Join(table.Keys(), ", ")+".")
}

func (s Study) size(i int, p *document.Value) string {
	var count string
	switch size := p.Get("size"); {
	case i < len(s.Sizes) && s.Sizes[i] > 0:
		count = output.Counted(s.Sizes[i], "agent")
	case p.Get("panel") != nil:
		count = "one agent for each value in the column " + spell(p.Get("panel").Get("agent")) + " of a panel"
	case p.Get("data") != nil:
		count = "one agent for each kept row of a data file"
	case size == nil:
		count = "1 agent"
	case size.Is(document.Number):
		count = output.Counted(size.Number, "agent")
	default:
		count = "a number of agents equal to " + spell(size)
	}
	return "This population " + prose.Choose(hasTurnover(p), "starts with ", "has ") + count + "."
}

// anyHas reports that some population has a key.
func (s Study) anyHas(key string) bool {
	return s.some(func(p *document.Value) bool { return p.Get(key) != nil })
}

func (s Study) initialization() Element {
	e := Element{Title: "5. Initialization"}
	var params []Term
	for _, v := range s.Root.Get("params").Entries() {
		params = append(params, Term{v.Key, spell(cmp.Or(v.Get("value"), v)), spell(v.Get("description"))})
	}
	e.define("Params", "These are the values before any event"+prose.If(s.Manifest.Command == "sweep" ||
		s.Manifest.Command == "calibrate", ", and where the experiment below does not vary them")+".", params)
	for _, p := range s.populations() {
		starts := terms(p.Get("traits"))
		for _, state := range p.Get("state").Entries() {
			start := spell(cmp.Or(state.Get("start"), state))
			if startsAsObserved(p, state) {
				start = "its earliest observation"
			} else if state.Get("among") != nil && state.Get("start") == nil {
				start = "no option"
			}
			starts = append(starts, Term{state.Key, start, "the state at the start"})
		}
		e.define(p.Key, prose.Sentences(
			"These are computed once for each agent"+
				prose.If(p.Get("enter") != nil, ", and for a newcomer when it enters")+".",
			prose.If(decides(p) && optionState(p) == nil,
				"A start that is not feasible is moved to the nearest state that is.")),
			append(starts, pick(p, "network")...))
	}
	return e
}

func (s Study) inputs() Element {
	e := Element{Title: "6. Input data"}
	for _, p := range s.populations() {
		if panel := p.Get("panel"); panel != nil {
			e.define(p.Key, panelText(panel), pick(p, "panel", "where"))
			continue
		}
		e.define(p.Key, "Each kept row of this file is an agent, and its columns are traits.", pick(p, "data", "where"))
	}
	var files []Term
	for _, input := range s.Manifest.Inputs {
		if input.File != output.ScenarioFile {
			files = append(files, Term{input.File, "SHA-256 " + input.SHA256, ""})
		}
	}
	e.define("", "The model reads these files, of which the folder of results holds copies.", files)
	if files == nil {
		e.say("", "The model reads no input data.")
	}
	return e
}

func (s Study) replication() Element {
	m, e := s.Manifest, Element{Title: "Experiment and replication"}
	e.say("", fmt.Sprintf("The results were made by simulate %s, of Worthwhile %s, with seed %d.", m.Command, m.Version,
		m.Seed),
		"The file "+output.ScenarioFile+" in the folder of results is the scenario as it was run. The same scenario "+
			"and seed give the same tables, on any number of cores.")
	switch settings := s.Root.Get(m.Command); m.Command {
	case "sweep":
		design := slices.DeleteFunc(terms(settings), func(t Term) bool { return t.Name == "vary" })
		e.define("Sweep", "Replicates have different seeds, and each has the same seed at every point.", design)
		e.define("", "It varies:", terms(settings.Get("vary")))
	case "calibrate":
		if settings.Get("targets") == nil {
			s.describeLikelihood(&e)
			break
		}
		e.define("Calibration", "These params are fitted to the patterns above by the method of simulated moments, "+
			"with common random numbers.",
			append(terms(settings.Get("fit")), pick(settings, "budget", "replicates")...))
	}
	return e
}
