package scenario

import (
	"cmp"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// decisionCompiler compiles all that a population's decisions read.
type decisionCompiler struct {
	*populationCompiler
	term, choice scope
	nodes        []formula.Node // of each term
	ofOptions    []formula.Node // of the settings that are functions of an option
	tooLarge     bool
}

func (p *populationCompiler) compileDecision() {
	d := &decisionCompiler{populationCompiler: p}
	d.term = scope{compiler: p.compiler, population: p, stage: termStage}
	d.choice = scope{compiler: p.compiler, population: p, stage: choiceStage}
	var parts []formula.Node
	d.choice.own = p.payoff
	if p.Dynamic.Profit {
		parts = d.profit()
	} else {
		parts = d.needs()
	}
	d.choice.own = nil
	d.settings()
	conditions := d.activeConditions(parts)
	d.constraints(p.Source.Get("constraints"))
	p.checkPlainTerms()

	var region []formula.Node
	settings := d.ofOptions
	for i, t := range p.Terms {
		if t.Setting == model.Active {
			continue
		}
		if t.Setting.ShapesRegion() {
			region = append(region, d.nodes[i])
		} else {
			settings = append(settings, d.nodes[i])
		}
	}
	p.MovingRegion = slices.ContainsFunc(region, p.graph.Moving) ||
		p.options != nil && (p.options.Source.Get("exit") != nil || p.options.Panel != nil)
	p.PayoffReads = p.graph.Reads(slices.Concat(parts, conditions)...)
	p.Spec.Reads = p.graph.Reads(slices.Concat(parts, d.ofOptions)...).Lanes
	p.RestReads = p.graph.Reads(append(region, d.nodes[p.Term(model.Tolerance).Index])...)
	p.SettingReads = p.graph.Reads(settings...)
	d.collect(&d.choice)
}

// collect takes over the aggregates that a scope has met.
func (d *decisionCompiler) collect(at *scope) {
	d.Aggregates, at.aggregates = append(d.Aggregates, at.aggregates...), nil
}

func (d *decisionCompiler) function(outputs ...formula.Node) model.Formulas {
	variables := max(len(d.States), len(d.attributes))
	if !d.tooLarge && d.graph.Effort(variables, outputs...) <= MaxEffort {
		if f := d.graph.NewFunction(variables, outputs...); f.CurveEffort() <= MaxCurveEffort {
			return model.Formulas{Function: f}
		}
	}
	d.tooLarge = true
	d.Fail(d.Source,
		"the payoff's derivatives would be too large to compute; use fewer states, or shorter formulas of them")
	return model.Formulas{Function: d.graph.NewFunction(variables, formula.Zero)}
}

// ofState compiles formulas as a function of the state, be that some numbers or an option.
func (d *decisionCompiler) ofState(outputs ...formula.Node) model.Function {
	f := d.function(outputs...)
	if d.Among != nil {
		return model.OptionFormulas{Function: f.Function, Attributes: len(d.attributes)}
	}
	return f
}

func (d *decisionCompiler) profit() []formula.Node {
	parts := make([]formula.Node, len(profitKeys))
	for i, key := range profitKeys {
		v := d.Source.Get(key)
		d.Parts = append(d.Parts, v)
		if v != nil {
			parts[i] = d.hoist(d.choice.node(v))
			d.Spec.Curved[i] = !d.function(parts[i]).Affine()
		}
	}
	isGiven := func(v *document.Value) bool { return v != nil }
	switch {
	case slices.ContainsFunc(d.Parts, isGiven) || d.Source.Get("profit") != nil:
	case d.Dynamic.AnyProfit:
		d.Fail(d.Source, `a firm needs a profit, as in profit = "10*sqrt(x) - x"`)
	default:
		d.Fail(d.Source,
			`a firm needs at least one of revenue, convex_cost and concave_cost, as in revenue = "10*sqrt(x)"`)
	}
	if whole := d.Source.Get("profit"); whole != nil {
		if slices.ContainsFunc(d.Parts, isGiven) {
			d.Fail(whole, "give either profit or its parts (revenue, convex_cost and concave_cost), but not both")
		}
		d.Parts[model.Revenue], parts[model.Revenue] = whole, d.hoist(d.choice.node(whole))
		d.Spec.Curved[model.Revenue] = !d.function(parts[model.Revenue]).Affine()
	}
	g, h := d.graph.Sub(parts[model.ConvexCost], parts[model.Revenue]), d.graph.Neg(parts[model.ConcaveCost])
	d.Spec.G, d.Spec.H, d.Spec.Payoff, d.Spec.Parts = d.function(g), d.function(h), d.function(d.graph.Sub(h, g)),
		d.function(parts...)
	return parts
}

// activeConditions compiles each need's active, if any has one.
func (d *decisionCompiler) activeConditions(needs []formula.Node) []formula.Node {
	at := slices.IndexFunc(d.Parts, func(v *document.Value) bool { return v.Get("active") != nil })
	if d.Dynamic.Profit || at < 0 {
		return nil
	}
	if d.Dynamic.Custom {
		d.Fail(d.Parts[at].Get("active"), "a model written in Go is given all its needs; remove active")
	}
	first := len(d.nodes)
	for _, need := range d.Parts {
		v := or(need, "active", "1")
		d.addNode(model.Active, v.Key, v, d.activeCondition(v))
	}
	graph, states, attributes := d.graph, len(d.States), len(d.attributes)
	d.Spec.SomeNeeds = func(chosen []int) model.Function {
		var outputs []formula.Node
		for _, need := range chosen {
			outputs = append(outputs, needs[need])
		}
		if attributes > 0 {
			return model.OptionFormulas{Function: graph.NewFunction(attributes, outputs...), Attributes: attributes}
		}
		return model.Formulas{Function: graph.NewFunction(states, outputs...)}
	}
	return d.nodes[first:]
}

// activeCondition compiles a need's active. One that reads the option held is true for an agent who holds none.
func (d *decisionCompiler) activeCondition(v *document.Value) formula.Node {
	e, readsOption := d.parse(v), false
	if e != nil {
		e.Walk(func(part *formula.Expr) { readsOption = readsOption || d.namesOptionState(part.Of) })
	}
	if readsOption {
		held := &formula.Expr{Form: formula.Name, Text: formula.Canonical(d.States[0].Name)}
		e = &formula.Expr{Form: formula.Call, Text: "if", Args: []*formula.Expr{held, e, {Number: 1}}}
	}
	d.term.written = v
	return d.lower(v, e, &d.term)
}

func (d *decisionCompiler) needs() []formula.Node {
	var needs []formula.Node
	d.Parts = d.Source.Get("needs").Entries()[:len(d.Spec.Needs)]
	if len(d.Parts) == 0 {
		d.Fail(d.Source, `the agents have no needs; add one, as in needs.rest = "(sleep - 8)^2"`)
		return nil
	}
	for _, v := range d.Parts {
		if v.Kind != document.Table {
			needs = append(needs, d.hoist(d.choice.node(v)))
			continue
		}
		d.Keys(v, "value", "satisfaction", "aspiration", "active")
		if value := v.Get("value"); value != nil {
			if other := cmp.Or(v.Get("satisfaction"), v.Get("aspiration")); other != nil {
				d.Fail(other, "a need has either a value, or a satisfaction with an aspiration; remove one")
			}
			needs = append(needs, d.hoist(d.choice.node(value)))
			continue
		}
		d.Need(v, "satisfaction", `"sqrt(x)"`)
		d.Need(v, "aspiration", "3")
		gap := d.graph.Sub(d.choice.node(or(v, "aspiration", "0")), d.choice.node(or(v, "satisfaction", "0")))
		needs = append(needs, d.hoist(gap))
	}
	d.Spec.Payoff = d.ofState(needs...)
	d.Spec.Parts = d.Spec.Payoff
	return needs
}
