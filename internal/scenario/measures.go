package scenario

import (
	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// Measure is a number computed at the end of each period, or one for each group.
type Measure struct {
	Name        string
	Slot        int // unless it is grouped
	Value       *Formula
	Summary     Statistic
	From, Until *Formula

	// Aggregates are those of a grouped measure. Value reads them as its columns, with a lane for each group.
	Aggregates []*Aggregate
	By         string // as written
	ByText     bool   // its groups are codes of Scenario.Texts

	by *formula.Expr
}

func (c *compiler) declareMeasures(measures *document.Value) {
	for _, v := range c.Entries(measures) {
		s := c.declare(&c.measures, v, measureSymbol)
		s.input, s.moving = c.newSlot(v.Key), true
	}
}

func (c *compiler) compileMeasures() {
	for _, s := range c.measures.list {
		v, by := s.source, s.source.Get("by")
		m := &Measure{
			Name: v.Key, Slot: s.input, From: c.openCount(or(v, "from", "1"), 0),
			Until: c.openCount(or(v, "until", "inf"), 0),
		}
		if v.Kind == document.Table {
			c.Keys(v, "value", "summary", "from", "until", "by")
			c.Need(v, "value", `"firms.mean(x)"`)
			m.Summary = Statistic(c.Choice(v.Get("summary"), summaries...))
			v = or(v, "value", "0")
		}
		at := &scope{compiler: c, stage: measureStage, own: s}
		if by == nil {
			m.Value, c.Measures = at.formula(v), append(c.Measures, m)
			continue
		}
		before := c.Count()
		m.By, m.by, at.measure = by.Text, c.parse(by), m
		if m.by == nil {
			continue
		}
		m.Value, c.GroupMeasures = at.formula(v), append(c.GroupMeasures, m)
		s.grouped = m
		if len(m.Aggregates) == 0 && c.Count() == before {
			c.Fail(by, "there is nothing to group: the value needs an aggregate, such as firms.mean(x)")
		}
	}
}

// readGrouped reads an earlier grouped measure, which only a measure with the same groups can do.
func (s *scope) readGrouped(e *formula.Expr, found *symbol) (formula.Node, *formula.Error) {
	if s.measure == nil || s.outer != nil || s.measure.By != found.grouped.By {
		return mistake(e, "%s has a value for each group, so only a measure with by = %q can read it; for one group, "+
			"use where, as in firms.mean(x, where = arm == 1)", e.Text, found.grouped.By)
	}
	value := or(found.source, "value", "0")
	if node, ok := s.inlined[found]; ok {
		return node, nil
	}
	if s.inlined == nil {
		s.inlined = map[*symbol]formula.Node{}
	}
	own := s.own
	s.own = found
	s.inlined[found] = s.node(value)
	s.own = own
	return s.inlined[found], nil
}
