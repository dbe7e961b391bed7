package engine

import (
	"math"
	"slices"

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
		if err := r.inWaves(p, jobFunc(appendStarts), r.pagedAgents(p), r.tables.ledgers[p.index]); err != nil {
			return err
		}
	}
	return nil
}

func appendStarts(_ *bench, p *population, c *chunk) {
	if c.page == nil {
		return
	}
	at := cursor{rows: c.page.rows, count: c.count}
	at.fill(float64(p.run.Settings.Run))
	at.each(func(row int) float64 { return float64(c.first + row + 1) })
	at.fill(0, startRow)
	for _, state := range p.States {
		copy(at.next(), c.part(p.columns[state.Input]))
	}
	at.leaveRestEmpty()
}

// appendLedger adds a row for each of some lanes. A stay has no motivation and no resistance.
func (b *bench) appendLedger(p *population, rows *table.Batch, lanes []int32) {
	at := cursor{rows: rows, count: len(lanes)}
	gather := func(columns ...[]float64) {
		for _, column := range columns {
			vec.Gather(at.next(), column, lanes)
		}
	}
	upTo := func(last batch.Outcome, otherwise float64, column []float64) {
		at.each(func(row int) float64 {
			if b.Outcome[lanes[row]] > last {
				return otherwise
			}
			return column[lanes[row]]
		})
	}
	at.fill(float64(p.run.Settings.Run))
	at.each(func(row int) float64 { return float64(b.Agent(int(lanes[row])) + 1) })
	at.fill(float64(b.Period))
	at.each(func(row int) float64 { return stayRow - (stayRow-changeRow)*truth(b.hasChanged(int(lanes[row]))) })
	gather(b.Y...)
	gather(b.Payoff...)
	upTo(batch.Moved, 0, b.Motivation)
	upTo(batch.Moved, 0, b.Resistance)
	gather(b.Ratio)
	at.each(func(row int) float64 {
		_, unworthy := slices.BinarySearch(b.Unworthy, lanes[row])
		return truth(!unworthy)
	})
	gather(b.Criticality)
	for _, column := range b.Own {
		upTo(batch.Rejected, math.NaN(), column)
	}
	if p.MovingRegion {
		at.each(func(row int) float64 { return truth(b.forced[lanes[row]]) })
	}
}
