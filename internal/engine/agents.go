package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// writeAgents gives the population's table of agents a row for each.
func (r *Run) writeAgents(p *population) error {
	return r.writeUpTo(p, p.size.lastInTable(), appendAgents, r.tables.agents[p.index])
}

// writePanel gives the population's panel a row for each living agent.
func (r *Run) writePanel(p *population) error {
	return r.writeUpTo(p, p.size.lastInPanel(), appendPanel, r.tables.panels[p.index])
}

// writeUpTo lets a job give a table the rows of the agents up to an id.
func (r *Run) writeUpTo(p *population, lastID int, appendRows jobFunc, t *Table) error {
	rows := p.rowsUpTo(lastID)
	if r.sink == nil || rows == 0 {
		return nil
	}
	return r.inOrder(p, appendRows, rows, t)
}

// beginRows starts a row for each agent from one row of the population up to another, with its run and its id.
func (p *population) beginRows(rows *table.Batch, from, to int) cursor {
	at := cursor{rows: rows, count: to - from}
	at.fill(float64(p.run.Settings.Run))
	at.each(func(row int) float64 { return float64(p.id(from + row)) })
	return at
}

// beginPage is beginRows for the agents of a chunk up to an id.
func (p *population) beginPage(c *chunk, lastID int) cursor {
	return p.beginRows(c.page.rows, c.first, min(c.first+c.count, p.rowsUpTo(lastID)))
}

func appendAgents(b *workspace, p *population, c *chunk) {
	if c.page == nil {
		return
	}
	at := p.beginPage(c, p.size.lastInTable())
	p.appendData(&at, c)
	p.appendVariables(&at, c, p.Traits)
	b.appendPositions(&at, p, c)
	if p.Decides() {
		p.appendEndings(&at, c)
	} else if p.HasTurnover() {
		at.each(func(row int) float64 { return unless(p.status[c.first+row].Alive(), float64(p.status[c.first+row])) })
	}
	p.appendVariables(&at, c, p.EachPeriod)
	if p.Decides() || p.HasTurnover() {
		at.eachText(func(row int) string { return p.failureOf(p.id(c.first + row)) })
	}
	if p.Decides() {
		at.each(func(row int) float64 {
			if v := &p.verdicts; v.evidence != nil && p.status[c.first+row] == agent.Settled {
				return float64(v.thresholdEvidence[c.first+row])
			}
			return math.NaN()
		})
	}
	if p.HasTurnover() {
		copy(at.next(), c.part(p.born))
		at.fill(unless(!p.hasLeft, float64(p.run.period)))
	}
	if isAudited(p.Population, p.run.Settings.Purpose) {
		copy(at.next(), c.part(p.columns[p.Panel.RatioLow]))
		copy(at.next(), c.part(p.columns[p.Panel.RatioHigh]))
		at.each(func(row int) float64 { return p.consistent(c.first + row) })
	}
	p.appendHeldLabels(&at, c.first)
}

// unless returns a cell, or an empty one if it does not apply.
func unless(empty bool, cell float64) float64 {
	if empty {
		return math.NaN()
	}
	return cell
}

func (p *population) appendVariables(at *cursor, c *chunk, variables []*scenario.Variable) {
	for _, v := range variables {
		copy(at.next(), c.part(p.columns[v.Input]))
	}
}

// appendPositions adds the states and the payoffs.
func (b *workspace) appendPositions(at *cursor, p *population, c *chunk) {
	if !p.Decides() {
		return
	}
	for _, state := range p.States {
		copy(at.next(), c.part(p.columns[state.Input]))
	}
	for _, payoff := range b.payoffs(p, c) {
		copy(at.next(), payoff)
	}
}

func (p *population) appendData(at *cursor, c *chunk) {
	if p.Data == nil {
		return
	}
	rows := make([]int, at.count)
	for i := range rows {
		rows[i] = p.size.rows[p.id(c.first+i)-1]
	}
	for _, trait := range p.FromData {
		switch {
		case trait.Name == "" || trait.Varies:
		case trait.Column != 0:
			copy(at.next(), c.part(p.columns[trait.Column]))
		case at.rows.Columns[at.column].Kind == table.Text:
			at.texts(p.Data.Texts(trait.Index, rows)...)
		default:
			values, _ := p.Data.Values(trait.Index, rows, false) // a numeric column that is not needed has no errors
			copy(at.next(), values)
		}
	}
}

// appendEndings adds the cells from status to rate_factor.
func (p *population) appendEndings(at *cursor, c *chunk) {
	v := &p.verdicts
	where := func(exists, settledOnly bool, cell func(i int) float64) {
		at.each(func(row int) float64 {
			if i := c.first + row; exists && (!settledOnly || p.status[i] == agent.Settled) {
				return cell(i)
			}
			return math.NaN()
		})
	}
	judged := v.evidence != nil
	where(true, false, func(i int) float64 { return float64(p.status[i]) })
	where(true, true, func(i int) float64 { return float64(p.since[i]) })
	where(true, false, func(i int) float64 { return float64(p.changes[i]) })
	where(!p.hasLeft && !p.followsObservations(), false, func(i int) float64 { return p.criticality[i] })
	where(p.run.Traps != scenario.Off, false, func(i int) float64 {
		if p.hasLeft {
			return float64(agent.NoTrap)
		}
		return float64(v.traps[i])
	})
	where(judged, true, func(i int) float64 { return float64(v.evidence[i]) })
	where(judged, true, func(i int) float64 { return v.thresholds[i] })
	for j := range p.States {
		where(judged, true, func(i int) float64 { return v.escapes[j][i] })
	}
	where(true, true, func(i int) float64 {
		rate, _ := p.convergence[i].rate(p.criticality[i])
		return float64(rate)
	})
	where(true, true, func(i int) float64 {
		_, factor := p.convergence[i].rate(p.criticality[i])
		return factor
	})
}

func appendPanel(b *workspace, p *population, c *chunk) {
	if c.page == nil {
		return
	}
	at := p.beginPage(c, p.size.lastInPanel())
	at.fill(float64(p.run.period))
	b.appendPositions(&at, p, c)
	p.appendVariables(&at, c, p.EachPeriod)
	if p.Decides() {
		at.each(func(row int) float64 { return float64(p.status[c.first+row]) })
	}
	p.appendHeldLabels(&at, c.first)
	if c.members() < c.count {
		living := table.NewBatch(at.rows.Columns)
		for row := range at.count {
			if p.isMember(c.first + row) {
				living.AppendRange(at.rows, row, row+1)
			}
		}
		*at.rows = *living
	}
}
