package scenario

import (
	"fmt"
	"math"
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
	d.settings(p.Source.Get("decide"))
	d.costsAndBounds()
	d.constraints(p.Source.Get("constraints"))
	p.checkPlainTerms()

	region := d.nodes[p.Layout.Lower.From:]
	p.MovingRegion = slices.ContainsFunc(region, p.graph.Moving)
	p.PayoffReads = p.graph.Reads(parts...)
	p.RestReads = p.graph.Reads(append(slices.Clone(region), d.nodes[p.Layout.Tolerance])...)
	p.SettingReads = p.graph.Reads(d.nodes[:p.Layout.Lower.From]...)
	d.collect(&d.choice)
}

// collect takes over the aggregates that a scope has met.
func (d *decisionCompiler) collect(at *scope) {
	d.Aggregates, at.aggregates = append(d.Aggregates, at.aggregates...), nil
}

func (d *decisionCompiler) function(outputs ...formula.Node) *formula.Function {
	if !d.tooLarge && d.graph.Effort(len(d.States), outputs...) <= MaxEffort {
		if f := d.graph.NewFunction(len(d.States), outputs...); f.CurveEffort() <= MaxCurveEffort {
			return f
		}
	}
	d.tooLarge = true
	d.Fail(d.Source,
		"the payoff's derivatives would be too large to compute; use fewer states, or shorter formulas of them")
	return d.graph.NewFunction(len(d.States), formula.Zero)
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
	if !slices.ContainsFunc(d.Parts, func(v *document.Value) bool { return v != nil }) {
		d.Fail(d.Source,
			`a firm needs at least one of revenue, convex_cost and concave_cost, as in revenue = "10*sqrt(x)"`)
	}
	g, h := d.graph.Sub(parts[model.ConvexCost], parts[model.Revenue]), d.graph.Neg(parts[model.ConcaveCost])
	d.Spec.G, d.Spec.H, d.Spec.Payoff, d.Spec.Parts = d.function(g), d.function(h), d.function(d.graph.Sub(h, g)),
		d.function(parts...)
	return parts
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
		d.Keys(v, "satisfaction", "aspiration")
		d.Need(v, "satisfaction", `"sqrt(x)"`)
		d.Need(v, "aspiration", "3")
		gap := d.graph.Sub(d.choice.node(or(v, "aspiration", "0")), d.choice.node(or(v, "satisfaction", "0")))
		needs = append(needs, d.hoist(gap))
	}
	d.Spec.Payoff = d.function(needs...)
	d.Spec.Parts = d.Spec.Payoff
	return needs
}

func (d *decisionCompiler) addNode(name string, v *document.Value, node formula.Node, allowed model.Range) *Term {
	d.collect(&d.term)
	node = d.hoist(node)
	t := &Term{Formula: d.term.finish(v, node), Name: name, Range: allowed, Index: len(d.Terms)}
	d.Terms, d.nodes = append(d.Terms, t), append(d.nodes, node)
	return t
}

func (d *decisionCompiler) add(v *document.Value, allowed model.Range) *Term {
	return d.addNode(v.Key, v, d.term.node(v), allowed)
}

// span returns where the terms that add makes are.
func (d *decisionCompiler) span(add func()) Span {
	from := len(d.Terms)
	add()
	return Span{from, len(d.Terms)}
}

// SettingKeys lists the keys of decide under a dynamic.
func SettingKeys(d *model.Dynamic) []string {
	keys := []string{"dynamic", "tolerance", "step_tolerance"}
	for _, s := range d.Settings {
		keys = append(keys, s.Name)
	}
	for _, c := range d.Choices {
		keys = append(keys, c.Name)
	}
	if d.HasCone {
		keys = append(keys, "cone")
	}
	return keys
}

func (d *decisionCompiler) settings(decide *document.Value) {
	d.checkSettingKeys(decide)
	if !decide.Is(document.Table) {
		decide = or(d.Source, "decide", "")
	}
	l := &d.Layout
	l.Tolerance = d.add(or(decide, "tolerance", "1e-6"), model.NonNegative).Index
	l.StepTolerance = d.add(or(decide, "step_tolerance", "0"), model.NonNegative).Index
	l.Settings = d.span(func() {
		for _, s := range d.Dynamic.Settings {
			if t := d.add(or(decide, s.Name, s.Default), s.Range); s.Name == "power" {
				l.Power = t.Index
			}
		}
	})
	terms := d.Terms[l.Settings.From:]
	for i, s := range d.Dynamic.Settings {
		if at := slices.IndexFunc(terms, func(t *Term) bool { return t.Name == s.AtMost }); at >= 0 {
			terms[i].AtMost = terms[at]
		}
	}
	for _, c := range d.Dynamic.Choices {
		d.Spec.Choices = append(d.Spec.Choices, d.Choice(decide.Get(c.Name), c.Words...))
	}
	l.Cone = d.span(func() {
		if v := decide.Get("cone"); v != nil && d.Dynamic.HasCone {
			d.cone(v)
		}
	})
}

// checkSettingKeys lets the settings of the model's other dynamics stand only
// if the dynamic is varied, or was set from outside the file.
func (d *decisionCompiler) checkSettingKeys(decide *document.Value) {
	valid := SettingKeys(d.Dynamic)
	path := []string{"agents", d.Name, "decide"}
	dynamic := decide.Get("dynamic")
	varied := dynamic != nil && dynamic.Line == 0 ||
		d.Document.Root.Get("sweep").Get("vary").Get("agents."+d.Name+".decide.dynamic") != nil
	for _, v := range d.Entries(decide) {
		owner := slices.IndexFunc(d.siblings, func(other *model.Dynamic) bool {
			return slices.Contains(SettingKeys(other), v.Key)
		})
		switch {
		case slices.Contains(valid, v.Key):
		case owner < 0:
			d.Fail(v, "unknown key; %s", document.Suggest(v.Key, valid))
		case varied:
			d.ignored = append(d.ignored, append(slices.Clone(path), v.Key))
		default:
			d.Fail(v, "%s has no such setting; remove it, or add dynamic = %q", d.Dynamic.Name, d.siblings[owner].Name)
		}
	}
}

func (d *decisionCompiler) cone(v *document.Value) {
	rows := d.Items(v)
	if v.Kind == document.List && (len(rows) == 0 || len(rows) > MaxConstraints) {
		d.Fail(v, "a cone has from 1 to %d rows, as in cone = [[3, 1], [1, 3]]", MaxConstraints)
		return
	}
	for _, row := range rows {
		if row.Kind != document.List || len(row.Items) != len(d.Spec.Needs) {
			d.Fail(row, "each row of the cone is a list of %d weights, one for each need", len(d.Spec.Needs))
			continue
		}
		zeros := 0
		for _, weight := range row.Items {
			node := d.term.node(weight)
			d.addNode("a weight of the cone", weight, node, model.Finite)
			if node == formula.Zero {
				zeros++
			}
		}
		if zeros == len(row.Items) {
			d.Fail(row, "a row of the cone cannot be all zeros")
		}
	}
}

func (d *decisionCompiler) costsAndBounds() {
	states := d.Source.Get("state").Entries()[:len(d.States)]
	each := func(key, fallback string, allowed model.Range) Span {
		return d.span(func() {
			for _, state := range states {
				d.add(or(state, key, fallback), allowed)
			}
		})
	}
	l, inf := &d.Layout, math.Inf(1)
	if d.Dynamic.Costly {
		l.Up, l.Down = each("up", "1", model.NonNegative), each("down", "1", model.NonNegative)
	}
	for _, state := range states {
		for _, v := range state.Entries() {
			if (v.Key == "up" || v.Key == "down") && !d.Dynamic.Costly {
				d.notice(v, "this is ignored: %s has no costs of moving", d.Dynamic.Name)
			}
		}
	}
	l.Lower = each("min", "-inf", model.Range{Low: -inf, High: inf, OpenHigh: true})
	l.Upper = each("max", "inf", model.Range{Low: -inf, High: inf, OpenLow: true})
	for j := range states {
		d.Terms[l.Lower.From+j].AtMost = d.Terms[l.Upper.From+j]
	}
}

// constraints adds each as a row Σ coefficient·x ≤ limit, or =.
func (d *decisionCompiler) constraints(list *document.Value) {
	type row struct {
		source       *document.Value
		coefficients []formula.Node
		limit        formula.Node
	}
	var rows []row
	items := d.Items(list)
	if len(items) > MaxConstraints {
		d.Fail(list, "there are %d constraints, and the limit is %d", len(items), MaxConstraints)
		items = nil
	}
	for _, v := range items {
		before := d.Count()
		excess, equal := d.excess(v)
		coefficients, offset, linear := d.graph.Affine(excess, len(d.States))
		switch {
		case d.Count() > before:
		case !linear:
			d.Fail(v, "a constraint must be linear in the states, as in %s", d.sampleConstraint())
		case !slices.ContainsFunc(coefficients, func(n formula.Node) bool { return n != formula.Zero }):
			d.Fail(v, "this constraint holds no state; write one such as %s", d.sampleConstraint())
		default:
			rows, d.Equal = append(rows, row{v, coefficients, d.graph.Neg(offset)}), append(d.Equal, equal)
		}
	}
	d.Layout.Coefficients = d.span(func() {
		for _, r := range rows {
			for j, node := range r.coefficients {
				d.addNode("the coefficient of "+d.States[j].Name, r.source, node, model.Finite)
			}
		}
	})
	d.Layout.Limits = d.span(func() {
		for _, r := range rows {
			d.addNode("the constraint's limit", r.source, r.limit, model.Finite)
		}
	})
}

func (d *decisionCompiler) sampleConstraint() string {
	return fmt.Sprintf(`"2*%s <= 24"`, d.States[0].Name)
}

// excess is by how much a constraint is broken.
func (d *decisionCompiler) excess(v *document.Value) (node formula.Node, equal bool) {
	e := d.parse(v)
	if e == nil {
		return formula.Zero, false
	}
	if e.Form != formula.Operator || !slices.Contains([]string{"<=", ">=", "=="}, e.Text) {
		d.Fail(v, "a constraint compares two sides with <=, >= or ==, as in %s", d.sampleConstraint())
		return formula.Zero, false
	}
	left, right := d.lower(v, e.Args[0], &d.choice), d.lower(v, e.Args[1], &d.choice)
	if e.Text == ">=" {
		left, right = right, left
	}
	return d.graph.Sub(left, right), e.Text == "=="
}
