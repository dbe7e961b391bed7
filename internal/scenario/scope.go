package scenario

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// stage is when a formula is computed, which decides what it may read.
type stage uint8

const (
	constantStage stage = iota
	eventStage
	birthStage // traits and starts
	worldStage
	eachPeriodStage
	termStage   // settings, costs and bounds: a state's name means the status quo
	choiceStage // payoffs and constraints: a state's name means the candidate
	measureStage
)

// scope resolves the names of one formula. It implements formula.Scope.
type scope struct {
	*compiler
	stage      stage
	population *populationCompiler      // whose agents' names are visible, if any
	own        *symbol                  // what is being defined, if it has a name
	starting   bool                     // it is the start of a { start, next }
	outer      *scope                   // the formula in whose aggregate this one stands
	measure    *Measure                 // the grouped measure that is being defined, if it is one
	inlined    map[*symbol]formula.Node // the earlier grouped measures that it reads
	isKey      bool                     // it is an aggregate's by
	written    *document.Value          // the formula that is being compiled
	isOption   bool                     // it is a property of an option, as in brand.id

	draws      []Draw
	aggregates []*Aggregate
}

func mistake(e *formula.Expr, format string, args ...any) (formula.Node, *formula.Error) {
	return 0, &formula.Error{At: e.At, Message: fmt.Sprintf(format, args...)}
}

// parse reads a number or a formula. It returns nil after a mistake.
func (c *compiler) parse(v *document.Value) *formula.Expr {
	switch v.Kind {
	case document.Number:
		return &formula.Expr{Number: v.Number}
	case document.Text:
		e, err := formula.Parse(v.Text)
		if err == nil {
			c.readAsWritten(v, e)
			return e
		}
		c.FailAt(v, err.At, err.Message)
	case document.Bool:
		c.Fail(v, "write 1 for true and 0 for false")
	default:
		c.Fail(v, "this is %s, but must be a number, or a formula in quotes", v.Kind)
	}
	return nil
}

func (c *compiler) lower(v *document.Value, e *formula.Expr, in formula.Scope) formula.Node {
	const enough = 100 // more mistakes would not be shown, and each takes a search for its cure
	if e == nil || c.Count() > enough {
		return c.graph.Const(math.NaN())
	}
	node, errs := c.graph.Lower(e, in)
	for _, err := range errs[:min(len(errs), 5)] {
		c.FailAt(v, err.At, err.Message)
	}
	return node
}

func (s *scope) node(v *document.Value) formula.Node {
	s.written = v
	e := s.parse(v)
	s.noticeSelfComparison(e)
	return s.lower(v, e, s)
}

func (s *scope) formula(v *document.Value) *Formula { return s.finish(v, s.node(v)) }

// finish compiles a node, with the draws and aggregates met since the last finish.
func (s *scope) finish(v *document.Value, node formula.Node) *Formula {
	f := &Formula{
		Program: s.graph.Compile(node), ID: s.Formulas, Source: v,
		Shared: s.graph.Shared(node), Moving: s.graph.Moving(node), Draws: s.draws, Aggregates: s.aggregates,
	}
	s.Formulas++
	s.draws, s.aggregates = nil, nil
	return f
}

func (s *scope) find(name string) *symbol {
	if s.population != nil {
		if found := s.population.names.find(name); found != nil {
			return found
		}
	}
	found := s.globals.find(name)
	if found == nil && s.stage == measureStage {
		return s.measures.find(name)
	}
	return found
}

// Name implements formula.Scope.
func (s *scope) Name(e *formula.Expr) (formula.Node, *formula.Error) {
	if e.Of != "" {
		e.Form = formula.Aggregate // it was not compared with text after all
		return s.Aggregate(e)
	}
	if found := s.find(e.Text); found != nil && !s.yieldsToFeedback(found) {
		if why := s.hidden(found); why != "" {
			return mistake(e, "%s", why)
		}
		if found.grouped != nil {
			return s.readGrouped(e, found)
		}
		if found.kind == paramSymbol && slices.Contains(s.each.params, found.index) {
			return s.readOwnParam(e, found)
		}
		return s.read(found), nil
	}
	switch {
	case e.Text == "t" && s.stage > constantStage:
		if s.own != nil && s.own.kind != payoffSymbol {
			s.own.readsTime = true
		}
		return s.graph.Uniform(PeriodSlot, true), nil
	case e.Text == "t":
		return mistake(e,
			"this is fixed for the whole run, so it cannot depend on t; use [world] or [[events]] for what changes")
	case e.Text == "id" && s.population != nil:
		s.noticeForeignID()
		return s.graph.Lane(IDColumn, false), nil
	case e.Text == "present" && s.population != nil && s.population.Panel != nil && s.stage > birthStage:
		return s.graph.Lane(s.population.Panel.Present, true), nil
	case e.Text == "born" && s.population != nil && s.population.HasTurnover():
		return s.graph.Lane(s.population.Born, false), nil
	case e.Text == "born" && s.population != nil:
		return formula.Zero, nil
	}
	if node, ok := namedConstant(s.graph, e.Text); ok {
		return node, nil
	}
	if s.population != nil && s.stage > birthStage {
		if column, ok := s.population.feedback(e.Text, false); ok {
			return s.outcome(e, column)
		}
	}
	if s.population != nil && s.population.namesUnknown {
		return formula.Zero, nil // it may be a column of the data file that could not be read
	}
	return mistake(e, "%s", s.unknown(e.Text))
}

// yieldsToFeedback lets a measure called profit or motivation take the mean of the agents' own.
func (s *scope) yieldsToFeedback(found *symbol) bool {
	return found.kind == measureSymbol && s.population != nil && (found.order >= s.own.order || found.grouped != nil) &&
		slices.Contains(s.population.feedbackNames(), found.name)
}

// noticeForeignID warns that in buyers.count(seller == id), id is the buyer's.
func (s *scope) noticeForeignID() {
	if s.outer == nil || s.isOption || s.outer.population == nil || s.outer.population == s.population {
		return
	}
	reader, over := s.outer.population, s.population
	cure := "to match agents, use by, as in " + over.Name + ".count(by = sector)"
	if over.options == reader {
		cure = fmt.Sprintf("to count those who hold this agent, write %s.count(by = %s)", over.Name,
			over.States[0].Name)
	}
	if !s.isKey {
		s.notice(cmp.Or(s.written, reader.Source),
			"inside an aggregate of %s, id is the id of each of them, and not of the agent in %s; %s", over.Name,
			reader.Name, cure)
	}
}

func namedConstant(g *formula.Graph, name string) (formula.Node, bool) {
	switch name {
	case "pi", "π":
		return g.Const(math.Pi), true
	case "inf", "Inf":
		return g.Const(math.Inf(1)), true
	}
	return 0, false
}

func (s *scope) unknown(name string) string {
	for _, p := range s.populations {
		if found := p.names.find(name); found != nil && p != s.population {
			return fmt.Sprintf("%s is %s of each agent in %s; here it needs an aggregate, such as %[3]s.mean(%[1]s) "+
				"in [world] or [measures]",
				name, found.kind, p.Name)
		}
	}
	if s.population != nil && slices.Contains(s.population.Spec.Needs, name) {
		return fmt.Sprintf("%s is a need; each_period and aggregates read its last value as need_%[1]s", name)
	}
	if s.measures.find(name) != nil {
		return fmt.Sprintf("%s is a measure, which only later measures can read; define it in [world] instead", name)
	}
	words := s.globals.words()
	if s.population != nil {
		words = slices.Concat(s.population.names.words(), words, s.population.feedbackNames())
	} else if s.stage == measureStage {
		words = append(words, s.measures.words()...)
	}
	if formula.IsFunction(name) {
		return fmt.Sprintf("%s is a function, as in %[1]s(...); to use it as a number, define it in [params]", name)
	}
	return fmt.Sprintf("unknown name %q; %s", name, document.Suggest(name, append(words, "t", "pi")))
}

// hidden says why a name cannot be read here, or returns "".
func (s *scope) hidden(found *symbol) string {
	own := s.own
	switch {
	case s.stage <= eventStage && found.kind != paramSymbol:
		return fmt.Sprintf("%s is %s, and only params can be read here", found.name, found.kind)
	case s.stage == birthStage && found.late:
		return fmt.Sprintf("%s is used before it is defined: it depends on the agents, who do not exist yet",
			found.name)
	case own == nil, found.kind < own.kind, found.kind == own.kind && found.order < own.order:
		return ""
	case own.kind == worldSymbol && s.outer != nil && found.kind > worldSymbol && found.kind < eachPeriodSymbol:
		return ""
	case found.kind == eachPeriodSymbol && own.kind == eachPeriodSymbol && found.owner != own.owner:
		return ""
	case found.started && !s.starting && s.stage != birthStage,
		own.kind == worldSymbol && found.kind == eachPeriodSymbol:
		found.readLate = found.readLate || found != own
		if !own.started || s.starting { // it reads the last period's value, and period 0 has none
			s.Passes++
		}
		return ""
	case found == own && (own.kind == worldSymbol || own.kind == eachPeriodSymbol) && !s.starting:
		return fmt.Sprintf("%s is used before it is defined; to read its last value, write %[1]s = { start = 0, "+
			"next = \"...\" }", found.name)
	case found.kind > own.kind:
		return fmt.Sprintf("%s is used before it is defined: it is %s, which is computed after %s", found.name,
			found.kind, own.kind)
	}
	return fmt.Sprintf("%s is used before it is defined, on line %d; move its definition above %s", found.name,
		found.source.Line, own.name)
}

// note records that what is being defined reads a symbol.
func (s *scope) note(read *symbol) {
	if s.own != nil && !slices.Contains(s.own.reads, read) {
		s.own.reads = append(s.own.reads, read)
	}
}

func (s *scope) read(found *symbol) formula.Node {
	s.note(found)
	switch found.kind {
	case paramSymbol:
		found.param.Used = true
		found.followed = found.followed || s.stage > birthStage || s.stage == eventStage ||
			s.own != nil && s.own.kind == paramSymbol
		return s.graph.Uniform(found.input, found.moving)
	case worldSymbol, measureSymbol:
		return s.graph.Uniform(found.input, true)
	case dataSymbol:
		if s.stage > birthStage && s.stage != choiceStage && slices.Contains(append(s.population.payoffNames(),
			"changed", "settled"), found.name) && s.population.Decides() {
			s.notice(found.source,
				"in formulas, %s means this file's column and not the outcome of the agent's decision", found.name)
		}
		return s.graph.Lane(s.population.dataColumn(found.index), found.moving)
	case stateSymbol:
		if s.stage == choiceStage && s.outer == nil {
			return s.graph.State(found.index)
		}
		return s.volatile(found.input)
	}
	return s.graph.Lane(found.input, found.moving)
}

// Random implements formula.Scope.
func (s *scope) Random(e *formula.Expr) (formula.Node, *formula.Error) {
	if s.outer != nil || s.stage < birthStage || s.stage > eachPeriodStage {
		return mistake(e, "%s(...) is a random draw, which cannot stand here; give it a name in traits, each_period "+
			"or [world], and use that name", e.Text)
	}
	owner := ""
	if s.population != nil {
		owner = s.population.Name
	}
	draw := Draw{Key: model.Key(model.KeyOf(owner, s.own.name), uint64(len(s.draws))), AtBirth: s.stage == birthStage}
	var node formula.Node
	if s.population == nil {
		draw.Input = s.newSlot("")
		node = s.graph.Uniform(draw.Input, true)
	} else {
		draw.Input = s.population.drawColumn(len(s.draws))
		node = s.graph.Lane(draw.Input, true)
	}
	s.draws = append(s.draws, draw)
	return node, nil
}

// Match implements formula.Scope.
func (s *scope) Match(name *formula.Expr, value string) (formula.Node, *formula.Error) {
	if name.Of != "" && s.isProperty(name) && s.stage > birthStage {
		return s.property(name, &formula.Expr{Form: formula.Operator, At: name.At, Text: "==", Args: []*formula.Expr{
			{Form: formula.Name, At: name.At, Text: name.Text}, {Form: formula.Quoted, At: name.At, Text: value},
		}})
	}
	found := s.find(name.Text)
	if found == nil && s.population != nil && s.population.namesUnknown {
		return formula.Zero, nil
	}
	if p := s.population; p != nil && p.isOptionState(name) && p.Among != nil && p.Among.Label >= 0 {
		return mistake(name, "%s is the id of an option; to compare its label, write %[1]s.%s == '%s'", name.Text,
			p.options.FromData[p.Among.Label].Name, value)
	}
	if found == nil || found.kind != dataSymbol || name.Of != "" {
		return mistake(name, "only a column of a data file can be compared with text, and %q is not one", name.Text)
	}
	p := s.population
	index, err := p.Data.match(found.index, name, value)
	p.FromData = append(p.FromData, DataTrait{Index: index, Varies: found.moving})
	return s.graph.Lane(p.dataColumn(len(p.FromData)-1), found.moving), err
}
