package engine

import (
	"github.com/worthwhile-sim/worthwhile/internal/engine/network"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// kept returns the rows of a data file that a run uses, or nil after a mistake.
func (p *planner) kept(d *scenario.Data) []int {
	rows, err := d.Kept(p.uniforms)
	switch {
	case err != nil:
		p.Fail(d.Source, "%v", err)
	case len(rows) == 0 && d.Where != nil:
		p.Fail(d.Where.Source, "none of the %d rows of %s passes this", d.Rows(), d.File)
	case len(rows) == 0:
		p.Fail(d.Source, "%s has no rows below its header", d.File)
	default:
		for _, warning := range p.Scenario.MissingCodeWarnings(d, rows) {
			p.warn(d.Source, warning)
		}
		return rows
	}
	return nil
}

func (p *planner) readSeries() {
	p.series = make([][]float64, len(p.Scenario.World))
	for i, v := range p.Scenario.World {
		if v.Series == nil {
			continue
		}
		rows := p.kept(v.Series)
		if rows == nil {
			continue
		}
		values, warnings, err := v.SeriesValues(rows, p.Periods)
		if err != nil {
			p.Fail(v.Series.Source, "%v", err)
		}
		for _, warning := range warnings {
			p.warn(v.Series.Source, warning)
		}
		p.series[i] = values
	}
}

func (p *planner) network(n *scenario.Network, size *Size) {
	if n.Edges != nil {
		size.Links = 2 * float64(n.Edges.Rows())
		return
	}
	size.rule = network.Rule{
		Kind: n.Kind, Size: size.Agents, Degree: p.value(n.Degree), Rewire: p.value(n.Rewire), Directed: n.Directed,
	}
	if err := size.rule.Check(); err != nil {
		p.Fail(n.Degree.Source, "%v", err)
	}
	if rewire := size.rule.Rewire; !(0 <= rewire && rewire <= 1) {
		p.Fail(n.Rewire.Source, "this is %s, but must be a probability, from 0 to 1", model.Spell(rewire))
	}
	if n.Kind != scenario.Complete {
		size.Links = size.rule.Degree * float64(size.Agents)
	}
}

func (p *population) connect(check *document.Checker) {
	n := p.Network
	if n == nil {
		return
	}
	builder := network.Builder{Cancel: p.run.pool.cancelled}
	if n.Edges == nil {
		p.graph = builder.Generate(p.size.rule, model.Key(model.KeyOf(p.Name, "", "network"), uint64(p.run.Seed)))
		return
	}
	edges := make([]network.Edge, 0, n.Edges.Rows())
	warning, err := n.ReadEdges(p.size.Agents, p.size.rows, func(from, to int32) {
		edges = append(edges, network.Edge{from, to})
	})
	if err != nil {
		check.Fail(n.Edges.Source, "%v", err)
		return
	}
	if warning != "" {
		p.run.warnings = append(p.run.warnings, p.run.place(n.Edges.Source)+": "+warning)
	}
	p.graph = builder.FromEdges(p.size.Agents, edges, n.Directed)
}
