package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// pagedAgents counts the first agents of a population whose decisions are written or logged.
func (r *Run) pagedAgents(p *population) int {
	if r.sink == nil {
		return r.loggedAgents(p)
	}
	return max(p.size.InLedger, r.loggedAgents(p))
}

// writeStarts gives the ledgers their rows of period 0.
func (r *Run) writeStarts() error {
	for _, p := range r.populations {
		if err := r.inOrder(p, jobFunc(appendStarts), r.pagedAgents(p), r.tables.ledgers[p.index]); err != nil {
			return err
		}
	}
	return nil
}

func appendStarts(_ *workspace, p *population, c *chunk) {
	if c.page == nil {
		return
	}
	at := cursor{rows: c.page.rows, count: c.count}
	at.fill(float64(p.run.Settings.Run))
	at.each(func(row int) float64 { return float64(p.id(c.first + row)) })
	at.fill(0, startRow)
	for _, state := range p.States {
		copy(at.next(), c.part(p.columns[state.Input]))
	}
	at.leaveRestEmpty()
}

// appendLedger adds a row for each of some lanes. A stay has no motivation and no resistance.
func (b *workspace) appendLedger(p *population, rows *table.Batch, lanes []int32) {
	at := cursor{rows: rows, count: len(lanes)}
	gather := func(columns ...[]float64) {
		for _, column := range columns {
			vec.Gather(at.next(), column, lanes)
		}
	}
	where := func(has func(batch.Outcome) bool, otherwise float64, column []float64) {
		at.each(func(row int) float64 {
			if !has(b.Outcome[lanes[row]]) {
				return otherwise
			}
			return column[lanes[row]]
		})
	}
	moved := func(outcome batch.Outcome) bool { return outcome == batch.Moved }
	at.fill(float64(p.run.Settings.Run))
	gather(b.IDs)
	at.fill(float64(b.Period))
	at.each(func(row int) float64 {
		if b.hasChanged(int(lanes[row])) {
			return changeRow
		}
		return stayRow
	})
	gather(b.Y...)
	gather(b.Payoff...)
	where(moved, 0, b.Motivation)
	where(moved, 0, b.Resistance)
	gather(b.Ratio)
	at.each(func(row int) float64 { return b.verdict(int(lanes[row])) })
	gather(b.Criticality)
	for _, column := range b.Own {
		where(batch.Outcome.Tried, math.NaN(), column)
	}
	if p.MovingRegion {
		at.each(func(row int) float64 { return truth(b.forced[lanes[row]]) })
	}
}
