package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/text"
)

// Among says among whom a population's agents choose.
type Among struct {
	Population int
	// Attributes are what decisions read of each option, as formulas of that population. The first is id.
	Attributes []*Formula
	// Label is the column of that population's data file that names each option, or -1.
	Label int
}

// optionState returns the table of the population's state that is among options, or nil.
func (p *populationCompiler) optionState() *document.Value {
	states := p.Source.Get("state").Entries()
	if at := slices.IndexFunc(states, func(v *document.Value) bool { return v.Get("among") != nil }); at >= 0 {
		return states[at]
	}
	return nil
}

// declareOptions finds the population among which the agents choose. All populations must have been declared.
func (p *populationCompiler) declareOptions() {
	if p.Dynamic == nil || !p.Dynamic.Options || len(p.States) == 0 {
		return
	}
	states := p.Source.Get("state").Entries()
	state := cmp.Or(p.optionState(), states[0])
	if state.Get("among") == nil {
		p.Fail(state, `%s chooses among options; name their population, as in state.%s = { among = "brands" }`,
			p.Dynamic.Name, state.Key)
	} else if len(states) > 1 {
		p.Fail(state, "a state among options must be the population's only state; remove the others, "+
			"or make them traits or each_period variables")
	}
	if v := p.Source.Get("constraints"); v != nil {
		p.Fail(v, "options cannot be constrained; write the condition in decide.screen")
	}
	var names []string
	for _, other := range p.Populations {
		names = append(names, other.Name)
	}
	before := p.Count()
	at := p.Choice(state.Get("among"), names...)
	if p.Count() > before || state.Get("among") == nil || len(states) > 1 {
		p.namesUnknown = true
		return
	}
	p.options, p.Among = p.populations[at], &Among{Population: at, Label: -1}
	p.attribute(p.graph.Lane(IDColumn, false), &scope{compiler: p.compiler})
	switch label := state.Get("label"); {
	case label == nil || p.options.namesUnknown:
	case p.options.Data == nil:
		p.Fail(label, "a label is a column of the options' data file, and %s has none; remove it", p.options.Name)
	default:
		p.Among.Label = p.column(p.options.Data, label)
	}
}

func (p *populationCompiler) isOptionState(e *formula.Expr) bool {
	return e.Form == formula.Name && p.namesOptionState(e.Text)
}

func (p *populationCompiler) namesOptionState(name string) bool {
	state := p.optionState()
	return state != nil && formula.Canonical(state.Key) == name
}

// isProperty reports the form brand.NAME, where brand is the agent's state among options.
func (s *scope) isProperty(e *formula.Expr) bool {
	isPopulation := slices.ContainsFunc(s.Populations, func(p *Population) bool {
		return formula.Canonical(p.Name) == e.Of
	})
	return s.population != nil && s.population.namesOptionState(e.Of) && e.Args == nil &&
		(!isPopulation || !slices.Contains(aggregates, e.Text))
}

// property computes a formula for an option: in a choice for the one being weighed, and elsewhere for the one held.
func (s *scope) property(e, of *formula.Expr) (formula.Node, *formula.Error) {
	p := s.population
	if p.options == nil || p.options.namesUnknown {
		return formula.Zero, nil // the mistake has been reported
	}
	if known := p.options.propertyNames(); !slices.Contains(known, e.Text) {
		return mistake(e, "the options in %s have no %q; %s", p.options.Name, e.Text, document.Suggest(e.Text, known))
	}
	if s.stage == choiceStage && s.outer == nil {
		inner := s.within(p.options)
		inner.isOption = true
		node, errs := s.graph.Lower(of, inner)
		if len(errs) > 0 {
			return 0, errs[0]
		}
		return s.graph.State(p.attribute(node, inner)), nil
	}
	if s.stage == termStage && s.outer == nil && s.written != nil && s.written.Key != model.Active.Name {
		s.notice(s.written, "this is one number for the agent, so %s.%s is that of the option which it holds, and "+
			"not of the one that it weighs; if you mean that, give it a name in each_period", e.Of, e.Text)
	}
	// The one held is the only member of the group whose id is the agent's state.
	name := func(text string) *formula.Expr { return &formula.Expr{Form: formula.Name, At: e.At, Text: text} }
	call := &aggregateCall{Expr: e, ofExpr: of, byExpr: name("id"), keyExpr: name(e.Of), shareExpr: &formula.Expr{}}
	call.statistic, call.population, call.reader = Mean, p.Among.Population, p
	s.isOption = true
	defer func() { s.isOption = false }()
	return s.compileAggregate(call)
}

func (p *populationCompiler) propertyNames() []string {
	builtIn := []string{"id", "born"}
	if p.Panel != nil {
		builtIn = append(builtIn, "present")
	}
	return slices.Concat(p.names.words(), builtIn, p.feedbackNames())
}

// attribute returns the position of a formula among those that decisions read of each option.
func (p *populationCompiler) attribute(node formula.Node, in *scope) int {
	at := slices.Index(p.attributes, node)
	if at < 0 {
		at, p.attributes = len(p.attributes), append(p.attributes, node)
		p.Among.Attributes = append(p.Among.Attributes, in.finish(nil, node))
	}
	return at
}

// noticeSelfComparison warns of brand.id == brand in a choice, where both mean the option that is weighed.
func (s *scope) noticeSelfComparison(whole *formula.Expr) {
	if whole == nil || s.stage != choiceStage {
		return
	}
	isWeighed := func(e *formula.Expr) bool {
		return s.population.isOptionState(e) || e.Text == "id" && s.isProperty(e)
	}
	whole.Walk(func(e *formula.Expr) {
		if e.Form == formula.Operator && len(e.Args) == 2 && (e.Text == "==" || e.Text == "!=") &&
			isWeighed(e.Args[0]) && isWeighed(e.Args[1]) {
			s.notice(s.written, "both sides of %s are the option that is weighed; the one that is held is last(%s)",
				e.Text, s.population.States[0].Name)
		}
	})
}

// refuseLabelAsStart reports a start that gives options by their labels, and says whether it did.
func (p *populationCompiler) refuseLabelAsStart(start *document.Value) (refused bool) {
	if p.Among == nil || p.Among.Label < 0 || !start.Is(document.Text) {
		return false
	}
	options := p.options.Data
	rule := fmt.Sprintf("a start is the id of an option, which counts the kept rows of %s from 1", options.File)
	if found := cmp.Or(p.names.find(start.Text), p.globals.find(start.Text)); found != nil {
		refused = p.holdsUnreadLabels(found)
		if refused {
			p.Fail(start, "the column %s holds labels, but %s; use a column of ids", found.name, rule)
		}
		return refused
	}
	label := strings.Trim(text.Trim(start.Text), "'")
	row := options.rowHolding(p.Among.Label, label)
	if row < 0 || isValidAsStart(start.Text) {
		return false
	}
	if p.options.Panel == nil && p.options.Source.Get("where") == nil {
		rule += fmt.Sprintf("; write start = %d", row+1)
	}
	p.Fail(start, "%.40q is a label, but %s", label, rule)
	return true
}

// isValidAsStart reports a text that is a number or a built-in name, and so is no label even if it looks like one.
func isValidAsStart(start string) bool {
	e, err := formula.Parse(start)
	return err == nil && (e.Form == formula.Number || isBuiltIn(e.Text))
}

// holdsUnreadLabels reports a column of the options' labels, other than the observed one, which is read as ids.
func (p *populationCompiler) holdsUnreadLabels(column *symbol) bool {
	if column.kind != dataSymbol || p.Data.Rows() == 0 || p.Panel != nil && column.index == p.Panel.Labels {
		return false
	}
	first := p.Data.Text(0, column.index)
	_, isNumeric := p.Data.lenient[column.index]()
	return !isNumeric && p.options.Data.rowHolding(p.Among.Label, first) >= 0
}
