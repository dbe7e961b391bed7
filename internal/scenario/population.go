package scenario

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

var (
	populationKeys = []string{
		"model", "size", "data", "where", "traits", "state", "each_period", "network", "constraints", "decide", "enter",
		"exit", "panel",
	}
	profitKeys = []string{
		model.Revenue: "revenue", model.ConvexCost: "convex_cost", model.ConcaveCost: "concave_cost",
	}
)

// populationCompiler builds a Population.
type populationCompiler struct {
	*compiler
	*Population
	names        names
	payoff       *symbol             // stands for its needs or profit
	siblings     []*model.Dynamic    // all dynamics of its model
	namesUnknown bool                // its data file could not be read, so its names are not all known
	options      *populationCompiler // among whose agents its own choose, if any
	attributes   []formula.Node      // of each of Among.Attributes

	drawColumns []int
	snapshots   map[int]int
	hoisted     map[formula.Node]formula.Node
}

func (c *compiler) declarePopulations(agents *document.Value) {
	entries := c.Entries(agents)
	if len(entries) == 0 && (agents == nil || agents.Kind == document.Table) {
		c.Fail(or(c.Document.Root, "agents", ""),
			"there are no agents; add a population such as [agents.firms], or start from an example with simulate new")
	}
	if len(entries) > MaxPopulations {
		c.Fail(agents, "there are %d populations, and the limit is %d", len(entries), MaxPopulations)
		return
	}
	for _, v := range entries {
		if v.Kind != document.Table {
			c.Fail(v, "each population is a table with a name of its own, such as [agents.firms]")
			continue
		}
		c.checkPopulationName(v)
		p := &populationCompiler{
			compiler: c, payoff: &symbol{kind: payoffSymbol, source: v}, snapshots: map[int]int{},
			hoisted:    map[formula.Node]formula.Node{},
			Population: &Population{Name: v.Key, Source: v, Columns: []Column{IDColumn: {Name: "id", Transient: true}}},
		}
		p.chooseDynamic()
		p.declareNames()
		p.declareTurnover()
		c.Populations, c.populations = append(c.Populations, p.Population), append(c.populations, p)
	}
	for _, p := range c.populations {
		p.declareOptions()
		p.findLabels()
	}
}

// chooseDynamic leaves Dynamic nil if the model is unknown, or is missing where agents have something to decide.
func (p *populationCompiler) chooseDynamic() {
	decisionKeys := append([]string{"model", "state", "needs", "profit", "constraints", "decide"}, profitKeys...)
	if !slices.ContainsFunc(decisionKeys, func(key string) bool { return p.Source.Get(key) != nil }) {
		p.Dynamic, p.Spec.Payoff = NoModel, model.Formulas{Function: p.graph.NewFunction(0)}
		p.Keys(p.Source, slices.Concat(populationKeys, profitKeys, []string{"needs"})...)
		return
	}
	var dynamics []string
	v := p.Need(p.Source, "model", `"firm"`)
	p.Choice(v, p.source.Models()...)
	for _, d := range p.source.dynamics() {
		if v != nil && d.Model == v.Text {
			p.siblings, dynamics = append(p.siblings, d), append(dynamics, d.Name)
		}
	}
	keys := slices.Clone(populationKeys)
	if p.siblings != nil {
		chosen := p.Source.Get("decide").Get("dynamic")
		p.Dynamic = p.siblings[p.Choice(chosen, dynamics...)]
		if at := slices.IndexFunc(p.siblings, func(d *model.Dynamic) bool {
			return d.Options
		}); at >= 0 && chosen == nil && p.optionState() != nil {
			p.Dynamic = p.siblings[at]
		}
	}
	if p.Dynamic == nil || p.Dynamic.Profit {
		keys = append(append(keys, profitKeys...), "profit")
	}
	if p.Dynamic == nil || !p.Dynamic.Profit {
		keys = append(keys, "needs")
	}
	p.Keys(p.Source, keys...)
	if whole := p.Source.Get("profit"); whole != nil && p.Dynamic != nil && p.Dynamic.Profit && !p.Dynamic.AnyProfit {
		if at := slices.IndexFunc(p.siblings, func(d *model.Dynamic) bool { return d.AnyProfit }); at >= 0 {
			p.refuse(whole, p.siblings[at])
		} else {
			p.Fail(whole, "unknown key; write revenue, convex_cost and concave_cost")
		}
	}
}

func (p *populationCompiler) declareNames() {
	for _, v := range p.Entries(p.Source.Get("traits")) {
		p.declare(&p.names, v, traitSymbol).input = p.newColumn(v.Key)
	}
	states := p.limited(p.Source.Get("state"), "states", MaxStates)
	if len(states) == 0 && p.Decides() {
		p.Fail(p.Source, "the agents have nothing to choose; add a state, as in state.x = { start = 1, min = 0 }")
	}
	for j, v := range states {
		s := p.declare(&p.names, v, stateSymbol)
		s.input, s.index = p.newColumn(v.Key), j
		p.States = append(p.States, &State{Variable: Variable{Name: v.Key, Input: s.input}})
		p.Spec.States = append(p.Spec.States, v.Key)
	}
	for i, v := range p.Entries(p.Source.Get("each_period")) {
		s := p.declare(&p.names, v, eachPeriodSymbol)
		s.owner, s.index = p, i
		s.input, s.moving, s.started = p.newColumn(v.Key), true, v.Get("next") != nil
	}
	for _, v := range p.limited(p.Source.Get("needs"), "needs", MaxNeeds) {
		p.checkName(v)
		p.Spec.Needs = append(p.Spec.Needs, v.Key)
	}
	if v := p.dataSource(); v != nil {
		p.declareData(v)
	}
}

// limited returns the entries of a table, up to a limit whose excess is a mistake.
func (p *populationCompiler) limited(v *document.Value, what string, limit int) []*document.Value {
	entries := p.Entries(v)
	if len(entries) > limit {
		p.Fail(v, "there are %d %s, and the limit is %d", len(entries), what, limit)
		p.namesUnknown = true
	}
	return entries[:min(len(entries), limit)]
}

func (p *populationCompiler) declareData(v *document.Value) {
	if p.Source.Get("panel") != nil {
		p.Data = p.readPanel(v)
	} else {
		p.Data = p.data(v, []string{"agents", p.Name, "data"})
	}
	if p.Data == nil {
		p.namesUnknown = true
		return
	}
	for i, header := range p.Data.Names {
		name := header
		for isBuiltIn(name) || p.names.find(name) != nil || p.globals.find(name) != nil ||
			name != header && slices.Contains(p.Data.Names, name) {
			name = "data_" + name
		}
		if name != header && (p.Panel == nil || i != p.Panel.Agent && i != p.Panel.Period) {
			p.notice(v, "the name %s is taken, so that column of %s is called %s", header, p.Data.File, name)
		}
		p.names.add(&symbol{name: formula.Canonical(name), kind: dataSymbol, source: v, index: i, moving: p.varies(i)})
		p.FromData = append(p.FromData, DataTrait{Name: name, Index: i, Varies: p.varies(i)})
	}
}

func (p *populationCompiler) compile() {
	p.compileSize()
	p.compileNetwork(p.Source.Get("network"))
	for _, s := range p.names.list {
		at := scope{compiler: p.compiler, population: p, stage: birthStage, own: s}
		switch s.kind {
		case traitSymbol:
			p.Traits = append(p.Traits, &Variable{Name: s.source.Key, Input: s.input, Start: at.formula(s.source)})
		case stateSymbol:
			start := s.source
			if p.startsAsObserved(start) {
				start = start.Get("observed")
			} else if start.Kind == document.Table {
				if start.Get("among") == nil {
					p.Need(start, "start", "1")
				}
				start = or(start, "start", "0")
			}
			if p.refuseLabelAsStart(start) {
				start = document.NewNumber(0)
			}
			p.States[s.index].Start = at.formula(start)
		case eachPeriodSymbol:
			at.stage = eachPeriodStage
			p.EachPeriod = append(p.EachPeriod, at.recurrence())
		}
	}
	if p.Dynamic != nil && len(p.States) > 0 {
		p.compileDecision()
	}
	p.compileTurnover()
	p.compileObserved()
	p.findNeededCells()
}

func (p *populationCompiler) compileSize() {
	size, where := p.Source.Get("size"), p.Source.Get("where")
	if p.dataSource() == nil {
		p.Size = p.wholeConstant(or(p.Source, "size", "1"), p.LeastSize(), MaxAgents)
		if where != nil {
			p.Fail(where, `where picks rows of a data file; add one, as in data = "firms.csv"`)
		}
		return
	}
	if size != nil {
		p.Fail(size, "with data there is one agent for each row; remove size, and pick rows with where")
	}
	if p.Data != nil {
		var columns []string
		for _, trait := range p.FromData[:len(p.Data.Names)] {
			columns = append(columns, trait.Name)
		}
		p.where(p.Data, where, columns)
	}
}

func (p *populationCompiler) newColumn(name string) int {
	p.Columns = append(p.Columns, Column{Name: name})
	return len(p.Columns) - 1
}

// drawColumn holds the kth draw of whichever formula is being computed.
func (p *populationCompiler) drawColumn(k int) int {
	if k == len(p.drawColumns) {
		p.drawColumns = append(p.drawColumns, len(p.Columns))
		p.Columns = append(p.Columns, Column{Transient: true})
	}
	return p.drawColumns[k]
}

func (p *populationCompiler) dataColumn(index int) int {
	trait := &p.FromData[index]
	if trait.Column == 0 {
		trait.Column = p.newColumn(trait.Name)
	}
	return trait.Column
}

// derived adds a hidden variable with the value of a node.
func (p *populationCompiler) derived(name string, node formula.Node) *Variable {
	f := (&scope{compiler: p.compiler}).finish(nil, node)
	return &Variable{Input: p.newColumn(name), Start: f, Next: f}
}

func (p *populationCompiler) snapshot(column int) int {
	if _, ok := p.snapshots[column]; !ok {
		v := p.derived(p.Columns[column].Name, p.graph.Lane(column, true))
		p.Snapshots, p.snapshots[column] = append(p.Snapshots, v), v.Input
	}
	return p.snapshots[column]
}

// hoist moves the costly parts that are fixed for an agent out of a node.
func (p *populationCompiler) hoist(node formula.Node) formula.Node {
	return p.graph.Hoist(node, func(part formula.Node) formula.Node {
		if _, ok := p.hoisted[part]; !ok {
			v := p.derived("", part)
			p.Hoisted, p.hoisted[part] = append(p.Hoisted, v), p.graph.Lane(v.Input, false)
		}
		return p.hoisted[part]
	})
}
