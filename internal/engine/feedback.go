package engine

import "github.com/worthwhile-sim/worthwhile/internal/numeric/batch"

// reportPayoffs fills the columns in which formulas read the last needs or profit.
func (r *Run) reportPayoffs(p *population) {
	if p.Payoffs == nil {
		return
	}
	newest := max(p.changedAt(p.PayoffReads), latest(p.writtenAt, p.Payoffs))
	if r.period == 0 || p.changed > 0 || newest > p.payoffsAt {
		p.payoffsAt = r.tick()
		r.pool.each(jobFunc(storePayoffs), p)
	}
}

func storePayoffs(b *workspace, p *population, c *chunk) {
	payoffs := b.payoffs(p, c)
	for i, column := range p.Payoffs {
		if p.LastPayoffs != nil {
			earlier := c.part(p.columns[column])
			if p.run.period == 0 {
				earlier = payoffs[i]
			}
			p.update(c, p.LastPayoffs[i], earlier)
		}
		p.update(c, column, payoffs[i])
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
}

// rememberStates sets last(x) to x.
func (p *population) rememberStates(c *chunk) {
	for _, state := range p.States {
		if state.Last != 0 {
			p.update(c, state.Last, c.part(p.columns[state.Input]))
		}
	}
}
