package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/vec"
)

// mostLiving limits what entry may add to a population, so that a rule which explodes does not exhaust the memory.
const mostLiving = 10_000_000

// halt ends the run as failed, once the present period is over.
func (r *Run) halt(why string) {
	r.halted = cmp.Or(r.halted, fmt.Sprintf("the run stopped after period %d: %s", r.period, why))
}

// admit adds the newcomers of all populations. Their numbers are worked out first, so the order of the
// populations does not matter.
func (r *Run) admit() {
	r.growing = r.growing[:0]
	for _, p := range r.populations {
		p.entered, p.firstNew = r.countNewcomers(p), p.count
		if p.entered > 0 {
			r.growing = append(r.growing, p)
		}
	}
	for _, p := range r.growing {
		p.takeRows(p, selection{all: true, blanks: p.entered})
		p.enrol(p.entered, &r.clock)
		r.forNewcomers(p, jobFunc(drawAgents))
	}
	r.startNewcomers()
}

func (r *Run) countNewcomers(p *population) int {
	if p.Enter == nil {
		return 0
	}
	const rounding = 1e-12 // so that 0.07*100 is 7
	n := math.Floor(r.value(p.Enter) * (1 + rounding))
	switch place := p.Enter.Source; {
	case math.IsNaN(n):
		r.halt(r.place(place) + " is undefined" + r.undefinedInputs(p.Enter.Reads, nil, 0))
	case n+float64(p.count) > float64(p.size.Agents+mostLiving) || n+float64(p.lastID) > math.MaxInt32:
		r.halt(fmt.Sprintf("%s explodes: %s would add %s agents to its %d, and it may grow by at most %d; "+
			"let entry fall as the population grows, or add an exit", p.Name, r.place(place), model.Spell(n), p.count,
			mostLiving))
	case r.growthExceedsMemory(p, n):
		r.halt(fmt.Sprintf("%s explodes: with %s more agents it would need more memory than the %s that %s; let "+
			"entry fall as the population grows, or add an exit", p.Name, model.Spell(n),
			spellBytes(availableMemory().bytes), availableMemory().source))
	case r.Settings.MostEntering != nil && n > r.Settings.MostEntering(p.index):
		return int(r.Settings.MostEntering(p.index))
	default:
		return int(max(n, 0))
	}
	return 0
}

func (r *Run) forNewcomers(p *population, j job) {
	r.pool.some(j, p, p.firstNew/p.capacity, len(p.chunks))
}

// newcomers returns a chunk's lanes whose agents have just entered. In period 0 that is all of them.
func (b *workspace) newcomers(p *population, c *chunk) []int32 {
	return b.all[min(max(p.firstNew-c.first, 0), c.count):c.count]
}

// startNewcomers does for them what period 0 does for the first agents.
func (r *Run) startNewcomers() {
	for _, p := range r.growing {
		if !p.placedLate() {
			r.forNewcomers(p, jobFunc(placeChunk))
		}
	}
	r.startVariables()
	again := false
	for _, p := range r.growing {
		if p.placedLate() {
			r.takeSnapshot(p)
			r.forNewcomers(p, jobFunc(placeChunk))
			again = true
		}
		p.recount()
		p.warnOfReplacedStarts()
	}
	if again {
		r.startVariables()
	}
}

func (r *Run) startVariables() {
	for range min(r.Scenario.Passes, mostPasses) {
		for _, u := range r.Scenario.Updates {
			if p := r.populations[u.Population]; p.entered > 0 {
				r.updateAggregates(u.Start.Aggregates, p)
				r.compute = computeJob{column: u.Input, also: u.Last, formula: u.Start, from: p.firstNew, to: p.count}
				r.forNewcomers(p, &r.compute)
			}
		}
		for _, p := range r.growing {
			if p.Payoffs != nil {
				r.takeSnapshot(p)
				r.forNewcomers(p, jobFunc(startPayoffs))
			}
		}
	}
}

// dismiss moves those who exit in this period to the populations' leavers. All decide on the same snapshot.
func (r *Run) dismiss() {
	for _, p := range r.populations {
		if p.Exit != nil {
			r.updateAggregates(p.Exit.Aggregates, p)
		}
	}
	for _, p := range r.populations {
		if p.Exit == nil {
			continue
		}
		r.pool.each(jobFunc(markExits), p)
		p.warnOfFinding()
		p.recount()
		p.exited = p.statuses[agent.Exited]
		r.staying, r.leaving = p.split(r.staying, r.leaving)
		if p.exited > 0 || p.leavers.count > 0 {
			p.leavers.takeRows(p, selection{rows: r.leaving})
		}
		if p.exited > 0 {
			p.takeRows(p, selection{rows: r.staying})
			p.firstNew -= p.exited
		}
		p.totalExited += p.exited
	}
}

func markExits(b *workspace, p *population, c *chunk) {
	exits := b.evaluate(p, c, p.Exit)
	for _, lane := range vec.Where(b.listed, exits) {
		switch row, leaves := c.first+int(lane), exits[lane]; {
		case row >= p.firstNew || !p.status[row].Alive():
		case math.IsNaN(leaves):
			p.end(c, row, agent.Failed,
				p.run.place(p.Exit.Source)+" is undefined"+p.run.undefinedInputs(p.Exit.Reads, p, row))
			c.unmeasured = true
		default:
			p.changeStatus(c, row, agent.Exited, &p.run.clock)
			if 0 < leaves && leaves < 1 && c.warning == "" && !p.run.isTrial {
				c.warning = p.run.place(p.Exit.Source) + ` is between 0 and 1 for some agents. It is a condition, ` +
					`and every number but 0 is true, so they all leave; for a chance, write exit = "bernoulli(...)"`
			}
		}
	}
}

// takeRows makes the population hold some rows of another, or of itself.
func (p *population) takeRows(from *population, s selection) {
	moved := slices.ContainsFunc(p.chunks, func(c chunk) bool { return c.moved })
	p.roster.take(&from.roster, s)
	p.store.take(&from.store, s)
	p.cut()
	p.chunkStates = resized(p.chunkStates, len(p.chunks)*len(p.States))
	for i := range p.chunks {
		c := &p.chunks[i]
		c.woken, c.moved, c.unmeasured = true, moved, true
	}
	p.run.stamp(&p.membersAt)
	p.run.lastMove = p.run.period
}

// warnOfExtinction says once that a population has lost its last member.
func (p *population) warnOfExtinction() {
	if p.exited > 0 && p.members() == 0 && !p.diedOut {
		p.diedOut = true
		p.run.warnings = append(p.run.warnings, fmt.Sprintf("%s died out in period %d: nobody is left, so its means "+
			"are undefined until someone enters", p.Name, p.run.period))
	}
}

// recordTurnover writes and logs who came and went in this period. It follows the snapshot.
func (r *Run) recordTurnover(p *population) error {
	p.warnOfExtinction()
	if r.isTrial || p.entered+p.exited == 0 {
		return nil
	}
	r.logTurnover(p)
	if r.sink == nil {
		return nil
	}
	if ledger := r.tables.ledgers[p.index]; ledger.index >= 0 {
		if p.pending == nil {
			p.pending = table.NewBatch(ledger.Columns)
		}
		if p.exited > 0 {
			p.leavers.appendStates(p.pending, exitRow, 0, p.leavers.rowsUpTo(p.size.LastInLedger()))
		}
		p.appendStates(p.pending, entryRow, p.firstNew, p.rowsUpTo(p.size.LastInLedger()))
	}
	if p.exited == 0 || p.leavers.rowsUpTo(p.size.lastInTable()) == 0 {
		return nil
	}
	for _, v := range p.Snapshots {
		r.compute = computeJob{column: v.Input, formula: v.Next, to: p.leavers.count}
		r.pool.each(&r.compute, p.leavers)
	}
	r.updateAggregates(p.Aggregates, p.leavers)
	return r.writeAgents(p.leavers)
}
