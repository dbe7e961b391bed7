package scenario

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Aggregate is a statistic of a population, of each of its groups, or of each agent's neighbors.
type Aggregate struct {
	ID         int
	Statistic  Statistic
	Population int
	Exits      bool // it runs over those who left in this period
	Neighbors  bool

	// Formulas of each agent over whom it runs. All but Of may be nil.
	Of, With *Formula // With is the second formula of a correlation
	Where    *Formula
	By       *Formula // the agent's group

	Share *Formula // p, for a quantile
	// Key is the group that each reader is given. With By but no Key, the reader is a grouped measure.
	Key *Formula
	// Input is the slot of the result, or its column in whoever reads it.
	Input int
}

// PerAgent reports that each agent who reads it has a value of its own.
func (a *Aggregate) PerAgent() bool { return a.Neighbors || a.Key != nil }

// Formulas returns those that it computes on the population over which it runs. Some may be nil.
func (a *Aggregate) Formulas() [5]*Formula {
	return [...]*Formula{a.Of, a.With, a.Where, a.By, a.Share}
}

// absent stands for a formula that an aggregate does not have.
const absent formula.Node = -1

// aggregateKey makes equal aggregates one. Those that decisions read stay apart,
// so that they keep the snapshot's value when a measure recomputes its own.
type aggregateKey struct {
	statistic                       Statistic
	population                      int
	exits, neighbors, snapshot      bool
	of, with, where, by, share, key formula.Node
	reader                          *populationCompiler // if each of its agents has a value
	measure                         *Measure            // if each of its groups has one
}

// aggregateCall is an aggregate as it is written.
type aggregateCall struct {
	aggregateKey
	*formula.Expr
	ofExpr, withExpr, whereExpr, byExpr, shareExpr, keyExpr *formula.Expr
}

// Aggregate implements formula.Scope.
func (s *scope) Aggregate(e *formula.Expr) (formula.Node, *formula.Error) {
	if s.stage <= birthStage {
		return mistake(e,
			"an aggregate cannot stand here, before all agents exist; use it in [world], each_period or [measures]")
	}
	if s.isProperty(e) {
		return s.property(e, &formula.Expr{Form: formula.Name, At: e.At, Text: e.Text})
	}
	call := &aggregateCall{Expr: e}
	for _, read := range []func(*aggregateCall) *formula.Error{s.readPopulation, readArguments, s.readGroups} {
		if err := read(call); err != nil {
			return 0, err
		}
	}
	return s.compileAggregate(call)
}

// readPopulation finds the population over which an aggregate runs.
func (s *scope) readPopulation(call *aggregateCall) (err *formula.Error) {
	var name string
	name, call.exits = strings.CutSuffix(call.Of, ".exits")
	call.neighbors = call.Of == "neighbors"
	var words []string
	for i, p := range s.populations {
		words = append(words, formula.Canonical(p.Name))
		if words[i] == name || call.neighbors && p == s.population && p.Source.Get("network") != nil {
			if call.exits && p.Source.Get("exit") == nil {
				_, err = mistake(call.Expr, `nobody leaves %s; give it a rule, such as exit = "bernoulli(0.1)"`, p.Name)
			}
			call.population = i
			return err
		}
	}
	if call.neighbors {
		_, err = mistake(call.Expr, "only an agent has neighbors, and its population needs a network, such as "+
			`network = { kind = "ring", degree = 4 }`)
	} else {
		_, err = mistake(call.Expr, "there is no population %q; %s", name,
			document.Suggest(name, append(words, "neighbors")))
	}
	return err
}

func readArguments(call *aggregateCall) (err *formula.Error) {
	at := slices.Index(aggregates, call.Text)
	if at < 0 {
		_, err = mistake(call.Expr, "there is no aggregate %q; %s", call.Text, document.Suggest(call.Text, aggregates))
		return err
	}
	call.statistic, call.shareExpr = Statistic(slices.Index(statistics, call.Text)), &formula.Expr{}
	var args []*formula.Expr
	for _, arg := range call.Args {
		switch {
		case arg.Form != formula.Keyword:
			args = append(args, arg)
		case arg.Text == "by" && call.byExpr == nil:
			call.byExpr = arg.Args[0]
		case arg.Text == "where" && call.whereExpr == nil:
			call.whereExpr = arg.Args[0]
		default:
			_, err = mistake(arg, "%s is given twice; keep one", arg.Text)
			return err
		}
	}
	switch {
	case call.statistic == Quantile && len(args) == 2:
		call.ofExpr, call.shareExpr = args[0], args[1]
	case call.statistic == Quantile:
		_, err = mistake(call.Expr, "write %s.quantile(x, p), with p between 0 and 1", call.Of)
	case call.statistic == Cor && len(args) == 2:
		call.ofExpr, call.withExpr = args[0], args[1]
	case call.statistic == Cor:
		_, err = mistake(call.Expr, "a correlation takes two formulas, as in %s.cor(x, y)", call.Of)
	case call.statistic == Count && len(args) == 0:
		call.ofExpr = &formula.Expr{Number: 1}
	case len(args) != 1:
		_, err = mistake(call.Expr, "%s.%s takes one formula, as in %[1]s.%[2]s(x)", call.Of, call.Text)
	case call.statistic == Median:
		call.statistic, call.ofExpr, call.shareExpr.Number = Quantile, args[0], 0.5
	default:
		call.ofExpr = args[0]
	}
	return err
}

// readGroups works out who reads the aggregate, and which group each reader is given.
func (s *scope) readGroups(call *aggregateCall) (err *formula.Error) {
	over := s.populations[call.population]
	switch grouped := s.measure != nil && s.outer == nil; {
	case call.neighbors && call.byExpr != nil:
		_, err = mistake(call.byExpr, "neighbors are a group already; remove by, or pick among them with where")
	case call.neighbors && (call.statistic == Cor || call.statistic == Gini) &&
		over.Source.Get("network").Get("kind").Is(document.Text) &&
		over.Source.Get("network").Get("kind").Text == NetworkKinds[Complete]:
		_, err = mistake(call.Expr, "on a complete network, write %s.%s(...)", over.Name, call.Text)
	case call.neighbors:
		call.reader = s.population
	case grouped && call.byExpr == nil:
		call.measure, call.byExpr = s.measure, s.measure.by
	case call.byExpr == nil:
	case s.population == nil:
		_, err = mistake(call.byExpr, "by gives an agent the value of its own group, and this formula is no agent's; "+
			`for a measure of each group, write { value = "%s.%s(...)", by = "..." }`, call.Of, call.Text)
	case over.options == s.population && over.isOptionState(call.byExpr):
		call.reader, call.keyExpr = s.population, &formula.Expr{Form: formula.Name, At: call.At, Text: "id"}
		s.noticeHoldersAmongOwn(call, over)
	default:
		call.reader, call.keyExpr = s.population, call.byExpr
	}
	return err
}

// noticeHoldersAmongOwn says which meaning by has where agents choose among their own population. It could then
// stand for those who hold the agent, or for those who hold the same option as it does.
func (s *scope) noticeHoldersAmongOwn(call *aggregateCall, over *populationCompiler) {
	if over == s.population {
		s.notice(cmp.Or(s.written, over.Source), "by = %s runs over those whose %[1]s is this agent; for those who "+
			"have the same %[1]s as this agent, write by = %[1]s.id", call.byExpr.Text)
	}
}

// within returns the scope of a formula that stands inside an aggregate, and is computed for a population.
func (s *scope) within(p *populationCompiler) *scope {
	inner := *s
	inner.population, inner.outer, inner.draws, inner.aggregates = p, s, nil, nil
	return &inner
}

// part is one of an aggregate's formulas, with the scope that has met its own aggregates.
type part struct {
	*scope
	node   formula.Node
	isText bool
}

func (p part) formula() *Formula {
	if p.node == absent {
		return nil
	}
	return p.finish(nil, p.node)
}

func (s *scope) compileAggregate(call *aggregateCall) (formula.Node, *formula.Error) {
	var errs []*formula.Error
	lower := func(e *formula.Expr, p *populationCompiler, isKey bool) part {
		result := part{scope: s.within(p), node: absent}
		if e == nil {
			return result
		}
		if isKey {
			result.isKey = true
			result.node, result.isText = result.textKey(e)
		}
		if !result.isText {
			var more []*formula.Error
			result.node, more = s.graph.Lower(e, result.scope)
			errs = append(errs, more...)
		}
		return result
	}
	over := s.populations[call.population]
	of, with, where := lower(call.ofExpr, over, false), lower(call.withExpr, over, false),
		lower(call.whereExpr, over, false)
	share, by, key := lower(call.shareExpr, nil, false), lower(call.byExpr, over, true),
		lower(call.keyExpr, s.population, true)
	if len(errs) > 0 {
		return 0, s.placeError(call, errs[0])
	}
	if p, fixed := s.graph.Constant(share.node); fixed && !(0 <= p && p <= 1) {
		return mistake(call.shareExpr, "a quantile's p must be between 0 and 1, such as 0.5 for the median")
	}
	if m := call.measure; m != nil && len(m.Aggregates) == 0 {
		m.ByText = by.isText
	}
	if call.keyExpr != nil && by.isText != key.isText || call.measure != nil && by.isText != call.measure.ByText {
		return mistake(call.Expr, "the groups are named by text in one population and by numbers in another; "+
			"use the same names in both")
	}
	call.of, call.with, call.where = of.node, with.node, where.node
	call.by, call.share, call.key = by.node, share.node, key.node
	call.snapshot = s.stage == termStage || s.stage == choiceStage
	a := s.compiler.aggregates[call.aggregateKey]
	if a == nil {
		a = &Aggregate{
			Statistic: call.statistic, Population: call.population, Exits: call.exits, Neighbors: call.neighbors,
			Of: of.formula(), With: with.formula(), Where: where.formula(), By: by.formula(),
			Share: share.formula(), Key: key.formula(),
		}
		s.register(call.aggregateKey, a, call.Of+"."+call.Text)
	}
	if call.measure != nil {
		return s.graph.Lane(a.Input, true), nil
	}
	s.aggregates = append(s.aggregates, a)
	if a.PerAgent() {
		return s.graph.Lane(a.Input, true), nil
	}
	return s.graph.Uniform(a.Input, true), nil
}

// placeError points at the aggregate if the mistake is in a measure's by, which is another text.
func (s *scope) placeError(call *aggregateCall, err *formula.Error) *formula.Error {
	if call.measure != nil {
		inner := s.within(s.populations[call.population])
		if _, isText := inner.textKey(call.byExpr); !isText {
			if _, errs := s.graph.Lower(call.byExpr, inner); len(errs) > 0 {
				_, err = mistake(call.Expr, "%s cannot be grouped by this measure's by: %s", call.Of, errs[0].Message)
			}
		}
	}
	return err
}

// register gives a new aggregate its number and its input.
func (c *compiler) register(key aggregateKey, a *Aggregate, name string) {
	switch {
	case key.measure != nil:
		a.Input = len(key.measure.Aggregates)
		key.measure.Aggregates = append(key.measure.Aggregates, a)
	case key.reader != nil:
		a.Input = key.reader.newColumn(name)
	default:
		a.Input = c.newSlot("")
	}
	a.ID = c.Aggregates
	c.Aggregates++
	c.aggregates[key] = a
}

// textKey gives each agent the code of its text, if e names a column of text.
func (s *scope) textKey(e *formula.Expr) (formula.Node, bool) {
	p := s.population
	found := p.names.find(e.Text)
	if e.Form != formula.Name || found == nil || found.kind != dataSymbol || p.Data.Numeric(found.index) ||
		p.Panel != nil && found.index == p.Panel.Labels {
		return absent, false
	}
	at := slices.IndexFunc(p.FromData, func(t DataTrait) bool { return t.Index == found.index && t.Codes != nil })
	if at < 0 {
		codes := make([]float64, p.Data.Rows())
		for row := range codes {
			codes[row] = s.codeOf(p.Data.Text(row, found.index))
		}
		at, p.FromData = len(p.FromData), append(p.FromData, DataTrait{
			Index: found.index, Codes: codes, Varies: found.moving,
		})
	}
	return s.graph.Lane(p.dataColumn(at), found.moving), true
}

// codeOf numbers the texts of all data files alike. An empty text is in no group.
func (c *compiler) codeOf(text string) float64 {
	if text == "" {
		return math.NaN()
	}
	code, ok := c.codes[text]
	if !ok {
		code = len(c.Texts)
		c.codes[text], c.Texts = code, append(c.Texts, text)
	}
	return float64(code)
}

// TraitValues returns the numbers that formulas read of a column of the file, in the given rows.
func (d *Data) TraitValues(trait DataTrait, rows []int) ([]float64, error) {
	if trait.Codes == nil {
		return d.Values(trait.Index, rows, true)
	}
	values := make([]float64, len(rows))
	for i, row := range rows {
		values[i] = trait.Codes[row]
	}
	return values, nil
}
