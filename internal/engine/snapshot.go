package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
)

// Snapshot is where some agents of a population stand at the end of a period.
// Unlike the ledger, it follows the payoff of an agent who rests while the world moves.
type Snapshot struct {
	Agents []int // which to look at: from 0, in rising order

	// Values has a column for each state, then for each need or the profit. An
	// agent that has failed or diverged has NaN. So has one that has exited or has yet to enter,
	// and the status of both is Exited.
	Values   batch.Columns
	Statuses []agent.Status
	Tally    [agent.Failed + 1]int // of the whole population
}

// Look fills a snapshot of a population, and changes nothing in the run. Call
// it only from the Sink, when that receives a row of periods.
func (r *Run) Look(population int, s *Snapshot) {
	p := r.populations[population]
	if s.Values == nil {
		s.Values = batch.NewColumns(len(p.States)+p.Spec.Payoff.Size(), len(s.Agents))
		s.Statuses = make([]agent.Status, len(s.Agents))
	}
	copy(s.Tally[:], p.statuses[:])
	b := r.pool.workers[0].workspace(p)
	var payoffs batch.Columns
	var c *chunk
	for row, id := range s.Agents {
		i, there := p.rowOf(id + 1)
		if !there {
			s.Statuses[row] = agent.Exited
			for _, column := range s.Values {
				column[row] = math.NaN()
			}
			continue
		}
		if c == nil || i >= c.first+c.count {
			c = &p.chunks[i/p.capacity]
			if p.Decides() {
				payoffs = b.payoffs(p, c)
			}
		}
		for j, state := range p.States {
			s.Values[j][row] = p.columns[state.Input][i]
		}
		for k, payoff := range payoffs {
			s.Values[len(p.States)+k][row] = payoff[i-c.first]
		}
		s.Statuses[row] = p.status[i]
		if !p.status[i].Alive() {
			for _, column := range s.Values {
				column[row] = math.NaN()
			}
		}
	}
}
