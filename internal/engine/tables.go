package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

func (r *Run) writePeriod() error {
	if r.sink == nil || r.tables.periods.index < 0 {
		return nil
	}
	at := cursor{rows: r.tables.periodRow, count: 1}
	at.rows.Reset()
	at.fill(float64(r.Settings.Run))
	r.fillPeriod(&at, nil)
	r.fillLaterCounts(&at)
	return r.send(r.tables.periods, at.rows)
}

// fillPeriod adds the cells from t on, with the given values of the measures if not nil.
func (r *Run) fillPeriod(at *cursor, measures []float64) {
	at.fill(float64(r.period))
	for _, v := range r.Scenario.World {
		at.fill(r.uniforms[v.Input])
	}
	at.fill(measures...)
	for _, m := range r.Scenario.Measures[len(measures):] {
		at.fill(r.uniforms[m.Slot])
	}
	for _, p := range r.populations {
		for j := range p.states {
			at.fill(p.states[j].Mean(), p.states[j].SD())
		}
		at.fill(float64(p.changed), float64(p.worthwhile), float64(p.settledInPeriod))
	}
}

func (r *Run) fillLaterCounts(at *cursor) {
	for _, p := range r.populations {
		if p.MovingRegion {
			at.fill(float64(p.forced))
		}
	}
}

func positiveOrEmpty(n int) float64 {
	if n == 0 {
		return math.NaN()
	}
	return float64(n)
}

func (r *Run) writeRun(s *Summary) error {
	at := cursor{rows: r.tables.runRow, count: 1}
	at.rows.Reset()
	at.fill(float64(r.Settings.Run), float64(r.Settings.Replicate), float64(r.Seed), truth(s.Error != ""))
	at.texts(s.Error)
	at.fill(r.Params...)
	r.fillPeriod(&at, s.Measures)
	for _, p := range s.Populations {
		if r.Traps == scenario.Off {
			at.fill(math.NaN())
		} else {
			at.fill(float64(p.Agents - p.Traps[agent.NoTrap]))
		}
	}
	r.fillLaterCounts(&at)
	for _, p := range s.Populations {
		at.fill(positiveOrEmpty(p.Cycle))
	}
	return r.send(r.tables.runs, at.rows)
}

func (r *Run) writeAgents(p *population) error {
	if r.sink == nil || p.size.InTable == 0 {
		return nil
	}
	return r.inOrder(p, jobFunc(appendAgents), p.size.InTable, r.tables.agents[p.index])
}

func appendAgents(b *workspace, p *population, c *chunk) {
	if c.page == nil {
		return
	}
	at := cursor{rows: c.page.rows, count: min(c.count, p.size.InTable-c.first)}
	at.fill(float64(p.run.Settings.Run))
	at.each(func(row int) float64 { return float64(p.id(c.first + row)) })
	p.appendData(&at, c)
	for _, trait := range p.Traits {
		copy(at.next(), c.part(p.columns[trait.Input]))
	}
	for _, state := range p.States {
		copy(at.next(), c.part(p.columns[state.Input]))
	}
	for _, payoff := range b.payoffs(p, c) {
		copy(at.next(), payoff)
	}
	p.appendEndings(&at, c)
	for _, v := range p.EachPeriod {
		copy(at.next(), c.part(p.columns[v.Input]))
	}
	errors := make([]string, at.count)
	for row := range errors {
		errors[row] = p.failureOf(p.id(c.first + row))
	}
	at.texts(errors...)
	at.each(func(row int) float64 {
		if v := &p.verdicts; v.evidence != nil && p.status[c.first+row] == agent.Settled {
			return float64(v.thresholdEvidence[c.first+row])
		}
		return math.NaN()
	})
}

func (p *population) appendData(at *cursor, c *chunk) {
	for _, trait := range p.FromData {
		switch rows := p.size.rows[c.first:][:at.count]; {
		case trait.Name == "":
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
	where(true, false, func(i int) float64 { return p.criticality[i] })
	where(v.traps != nil, false, func(i int) float64 { return float64(v.traps[i]) })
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
