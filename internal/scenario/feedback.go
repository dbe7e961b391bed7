package scenario

import (
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// CommonFeedback names the ledger's columns that formulas can read under any dynamic.
var CommonFeedback = [...]string{
	Motivation: "motivation", Resistance: "resistance", Ratio: "ratio", Worthwhile: "worthwhile",
	Criticality: "criticality",
}

// The positions in CommonFeedback.
const (
	Motivation = iota
	Resistance
	Ratio
	Worthwhile
	Criticality
)

// payoffNames lists the names under which formulas read the last payoffs.
func (p *populationCompiler) payoffNames() (names []string) {
	if p.Decides() && len(p.Spec.Needs) == 0 {
		return []string{"profit"}
	}
	for _, need := range p.Spec.Needs {
		names = append(names, formula.Canonical("need_"+need))
	}
	return names
}

// ledgerNames has an entry for each of Population.Ledger. That of a column of words is empty.
func (p *populationCompiler) ledgerNames() []string {
	if p.Dynamic == nil || !p.Decides() {
		return nil
	}
	names := slices.Clone(CommonFeedback[:])
	for _, column := range p.Dynamic.Columns(&p.Spec) {
		if column.Words != nil {
			column.Name = ""
		}
		names = append(names, formula.Canonical(column.Name))
	}
	return names
}

// feedbackNames lists what formulas can read of the last decision.
func (p *populationCompiler) feedbackNames() []string {
	if !p.Decides() {
		return nil
	}
	names := slices.Concat(p.payoffNames(), []string{"changed", "settled"}, p.ledgerNames())
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// feedback returns the column of one of feedbackNames, or of a payoff a period earlier.
func (p *populationCompiler) feedback(name string, earlier bool) (column int, ok bool) {
	if at := slices.Index(p.payoffNames(), name); at >= 0 {
		return p.payoffColumn(at, earlier), true
	}
	if earlier || !slices.Contains(p.feedbackNames(), name) {
		return 0, false
	}
	var known *int
	switch name {
	case "changed":
		known = &p.Changed
	case "settled":
		known = &p.Settled
	default:
		if p.Ledger == nil {
			p.Ledger = make([]int, len(p.ledgerNames()))
		}
		known = &p.Ledger[slices.Index(p.ledgerNames(), name)]
	}
	if *known == 0 {
		*known = p.newColumn(name)
	}
	return *known, true
}

func (p *populationCompiler) payoffColumn(at int, earlier bool) int {
	columns := func(have []int, pattern string) []int {
		for _, payoff := range p.payoffNames()[len(have):] {
			have = append(have, p.newColumn(strings.ReplaceAll(pattern, "NAME", payoff)))
			p.Passes++
		}
		return have
	}
	p.Payoffs = columns(p.Payoffs, "NAME")
	if !earlier {
		return p.Payoffs[at]
	}
	p.LastPayoffs = columns(p.LastPayoffs, "last(NAME)")
	return p.LastPayoffs[at]
}

// outcome reads a result of the last decision. In a payoff it would pass for a value at the candidate.
func (s *scope) outcome(e *formula.Expr, column int) (formula.Node, *formula.Error) {
	if s.stage == choiceStage && s.outer == nil {
		return mistake(e, "%s is the last period's, not that of the choice being weighed; if you mean that, give it "+
			"a name in each_period", e.Text)
	}
	if slices.Contains(s.population.Payoffs, column) || slices.Contains(s.population.LastPayoffs, column) {
		s.note(s.population.payoff)
	}
	return s.volatile(column), nil
}

// volatile reads a column that decisions change. Decisions themselves get a snapshot.
func (s *scope) volatile(column int) formula.Node {
	if (s.stage == termStage || s.stage == choiceStage) && s.outer == nil {
		column = s.population.snapshot(column)
	}
	return s.graph.Lane(column, true)
}

// Last implements formula.Scope.
func (s *scope) Last(name *formula.Expr) (formula.Node, *formula.Error) {
	found := s.find(name.Text)
	if found != nil && found.kind == measureSymbol && s.population != nil {
		found = nil
	}
	switch {
	case found != nil && s.stage > birthStage && (found.kind == worldSymbol || found.kind == eachPeriodSymbol):
		return s.lastVariable(name, found)
	case s.population == nil || s.stage == birthStage:
		return mistake(name, "last(%s) can be read in each_period, in a payoff, or in an aggregate such as "+
			"firms.mean(last(%[1]s))", name.Text)
	case found != nil && found.kind == stateSymbol:
		return s.lastState(found), nil
	case found != nil && found.kind == dataSymbol && found.moving:
		return mistake(name,
			`give this column a name in each_period, as in earlier = "%s", and then read last(earlier)`, name.Text)
	case found == nil:
		if column, ok := s.population.feedback(name.Text, true); ok {
			return s.outcome(name, column)
		}
		if slices.Contains(s.population.Spec.Needs, name.Text) {
			return mistake(name, "%s", s.unknown(name.Text))
		}
	}
	return mistake(name, "last takes a state, a payoff, or a variable of [world] or each_period, and %q is not one; %s",
		name.Text, document.Suggest(name.Text, s.population.Spec.States))
}

func (s *scope) lastState(found *symbol) formula.Node {
	if s.stage == choiceStage && s.outer == nil {
		return s.volatile(found.input)
	}
	state := s.population.States[found.index]
	if state.Last == 0 {
		state.Last = s.population.newColumn("last(" + state.Name + ")")
	}
	return s.volatile(state.Last)
}

// lastVariable reads a variable a period earlier. In period 0 that is its present value.
func (s *scope) lastVariable(name *formula.Expr, found *symbol) (formula.Node, *formula.Error) {
	if s.starting && found == s.own {
		return mistake(name, "a start has no earlier value to read; give it a number")
	}
	if s.own != nil {
		s.own.lagged = append(s.own.lagged, found)
	}
	found.readLate = true
	s.Passes++
	if found.kind == worldSymbol {
		if found.last == 0 {
			found.last = s.newSlot("last(" + found.name + ")")
		}
		return s.graph.Uniform(found.last, true), nil
	}
	if found.last == 0 {
		found.last = found.owner.newColumn("last(" + found.name + ")")
	}
	return s.graph.Lane(found.last, true), nil
}

// linkLastValues tells the variables where to keep the values that last reads.
func (c *compiler) linkLastValues() {
	for _, s := range c.symbols() {
		if s.variable != nil {
			s.variable.Last = s.last
		}
	}
}
