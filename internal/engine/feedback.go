package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// reportPayoffs fills the columns in which formulas read the last needs or profit.
func (r *Run) reportPayoffs(p *population) {
	if p.Payoffs == nil {
		return
	}
	newest := max(p.changedAt(p.PayoffReads), latest(p.writtenAt, p.Payoffs))
	if r.period == 0 {
		r.pool.each(jobFunc(startPayoffs), p)
	} else if p.changed > 0 || max(newest, p.offer.madeFrom) > p.payoffsAt {
		p.payoffsAt = r.tick()
		r.pool.each(jobFunc(storePayoffs), p)
	}
}

func storePayoffs(b *workspace, p *population, c *chunk) {
	for i, payoff := range b.payoffs(p, c) {
		if p.LastPayoffs != nil {
			p.update(c, p.LastPayoffs[i], c.part(p.columns[p.Payoffs[i]]))
		}
		p.update(c, p.Payoffs[i], payoff)
	}
}

// startPayoffs gives newcomers the payoffs at their starts, as the last ones too.
func startPayoffs(b *workspace, p *population, c *chunk) {
	for i, payoff := range b.payoffs(p, c) {
		if p.LastPayoffs != nil {
			p.updateRows(c, p.LastPayoffs[i], payoff, p.firstNew, p.count)
		}
		p.updateRows(c, p.Payoffs[i], payoff, p.firstNew, p.count)
	}
}

// payoffs evaluates the needs or the profit of all agents of a chunk where they stand.
func (b *workspace) payoffs(p *population, c *chunk) batch.Columns {
	b.load(p, c, b.all[:c.count])
	if b.values == nil {
		b.values, b.payoff = batch.NewColumns(p.Spec.Payoff.Size(), p.capacity), p.Spec.Payoff.On(b.Block)
	}
	b.payoff.Eval(c.count, nil, b.X, batch.Jets{Value: b.values})
	return b.values
}

// forgetMoves turns the feedback of a chunk's last moves into that of a stay.
func (p *population) forgetMoves(c *chunk) {
	p.rememberStates(c)
	if p.Changed != 0 {
		clear(p.write(c, p.Changed))
	}
	for k, column := range p.Ledger {
		if value, known := feedbackOfAStay(k); column != 0 && known {
			vec.Fill(p.write(c, column), value)
		}
	}
}

// rememberStates sets last(x) to x.
func (p *population) rememberStates(c *chunk) {
	for _, state := range p.States {
		if state.Last != 0 {
			p.update(c, state.Last, c.part(p.columns[state.Input]))
		}
	}
}

// feedbackOfAStay is what formulas read of a column of the ledger when the agent rests. The ratio and criticality last.
func feedbackOfAStay(k int) (value float64, known bool) {
	switch k {
	case scenario.Motivation, scenario.Resistance:
		return 0, true
	case scenario.Worthwhile:
		return 1, true
	}
	return math.NaN(), k >= len(scenario.CommonFeedback)
}

// feedBackLedger fills the columns in which formulas read the ledger's own.
func (b *workspace) feedBackLedger(p *population, c *chunk) {
	for k, column := range p.Ledger {
		if column == 0 {
			continue
		}
		values := p.write(c, column)
		for lane, offset := range b.offsets {
			values[offset] = b.ledgerCell(k, lane)
		}
		c.moved = true
	}
}

// readsOwnColumns reports that a formula reads one of the dynamic's own columns of the ledger.
func (p *population) readsOwnColumns() bool {
	own := p.Ledger[min(len(p.Ledger), len(scenario.CommonFeedback)):]
	return slices.ContainsFunc(own, func(column int) bool { return column != 0 })
}
