package engine

import (
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// pagedRows counts the first rows of a population whose decisions are written or logged.
func (r *Run) pagedRows(p *population) int {
	if r.sink == nil || r.isTrial {
		return r.loggedAgents(p)
	}
	return max(p.rowsUpTo(p.size.LastInLedger()), r.loggedAgents(p))
}

// writeStarts gives the ledgers their rows of period 0.
func (r *Run) writeStarts() error {
	for _, p := range r.populations {
		if !p.Decides() {
			continue
		}
		if err := r.inOrder(p, jobFunc(appendStarts), r.pagedRows(p), r.tables.ledgers[p.index]); err != nil {
			return err
		}
	}
	return nil
}

func appendStarts(_ *workspace, p *population, c *chunk) {
	if c.page != nil {
		p.appendStates(c.page.rows, startRow, c.first, c.first+c.count)
	}
}

// appendStates adds a row of the ledger that holds only the state, for the agents from one row up to another.
func (p *population) appendStates(rows *table.Batch, kind float64, from, to int) {
	if to <= from {
		return
	}
	at := p.beginRows(rows, from, to)
	at.fill(float64(p.run.period), kind)
	for _, state := range p.States {
		copy(at.next(), p.columns[state.Input][from:to])
	}
	at.leaveNumbersEmpty()
	p.appendHeldLabels(&at, from)
}

// appendLedger adds a row for each of some lanes.
func (b *workspace) appendLedger(p *population, rows *table.Batch, lanes []int32) {
	at := cursor{rows: rows, count: len(lanes)}
	gather := func(columns ...[]float64) {
		for _, column := range columns {
			vec.Gather(at.next(), column, lanes)
		}
	}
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
	for k := range len(scenario.CommonFeedback) + len(b.Own) {
		at.each(func(row int) float64 { return b.ledgerCell(k, int(lanes[row])) })
	}
	if p.MovingRegion {
		at.each(func(row int) float64 { return truth(b.forced[lanes[row]]) })
	}
	if isAudited(p.Population, p.run.Settings.Purpose) {
		gather(b.revealed...)
	}
	p.appendLabels(&at, func(row int) float64 { return b.Y[0][lanes[row]] })
}

// ledgerCell is a lane's value in one of scenario.CommonFeedback, or in one of the
// dynamic's own columns after those. A stay has no motivation and no resistance.
func (b *workspace) ledgerCell(k, lane int) float64 {
	switch outcome := b.Outcome[lane]; {
	case k == scenario.Ratio:
		return b.Ratio[lane]
	case k == scenario.Worthwhile:
		return b.verdict(lane)
	case k == scenario.Criticality:
		return b.Criticality[lane]
	case k == scenario.Motivation && outcome == batch.Moved:
		return b.Motivation[lane]
	case k == scenario.Resistance && outcome == batch.Moved:
		return b.Resistance[lane]
	case k >= len(scenario.CommonFeedback) && outcome.Tried():
		return b.Own[k-len(scenario.CommonFeedback)][lane]
	}
	value, _ := feedbackOfAStay(k)
	return value
}

// sendLedger writes some rows of decisions. Before each it puts the waiting rows of
// entry and exit that do not come after it, so the ledger stays in the order of ids.
func (r *Run) sendLedger(p *population, decisions *table.Batch) error {
	ledger := r.tables.ledgers[p.index]
	if p.pending == nil || p.sent == p.pending.Len() {
		return r.send(ledger, decisions)
	}
	merged := ledger.emptyRows()
	for row, id := range decisions.Numbers[agentCell] {
		for ; p.sent < p.pending.Len() && p.pending.Numbers[agentCell][p.sent] <= id; p.sent++ {
			merged.AppendRange(p.pending, p.sent, p.sent+1)
		}
		merged.AppendRange(decisions, row, row+1)
	}
	return r.send(ledger, merged)
}

// sendPending writes the rows of entry and exit that follow the period's last decision.
func (r *Run) sendPending(p *population) error {
	if p.pending == nil {
		return nil
	}
	ledger := r.tables.ledgers[p.index]
	rest := ledger.emptyRows()
	for ; p.sent < p.pending.Len(); p.sent++ {
		rest.AppendRange(p.pending, p.sent, p.sent+1)
	}
	p.pending.Reset()
	p.sent = 0
	return r.send(ledger, rest)
}
