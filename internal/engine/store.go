package engine

import (
	"math"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// store holds what each agent of a population has, in the roster's order.
type store struct {
	// columns are what formulas read; a transient one is nil. They are written
	// only through write, set and update, which note the change.
	columns   batch.Columns
	writtenAt []int64

	memory      batch.Columns // of the dynamic
	extent      batch.Columns // the largest size that each state has had, if rest is tested against it
	criticality []float64     // of an agent at rest, and of all at the end
	changes     []int32       // for agents in the table
	convergence []convergence // likewise
	signals     []signal      // nil if no column that decisions read can change
}

// signal says what has happened to an agent's own inputs.
type signal uint8

const (
	wake      signal = 1 << iota // since its last decision
	disturbed                    // its payoff has changed, in any period after its first
)

// allocate makes all the population's columns in one piece of memory.
func (p *population) allocate() {
	var stored []int
	for i, column := range p.Columns {
		if !column.Transient {
			stored = append(stored, i)
		}
	}
	memory, extents := p.Dynamic.MemorySize(&p.Spec), 0
	if p.Dynamic.TestsUnits(&p.Spec) {
		extents = len(p.States)
	}
	all := batch.NewColumns(len(stored)+1+memory+extents, p.count)
	p.columns, p.writtenAt = make(batch.Columns, len(p.Columns)), make([]int64, len(p.Columns))
	for k, i := range stored {
		p.columns[i] = all[k]
	}
	all = all[len(stored):]
	p.criticality, p.memory, p.extent = all[0], all[1:][:memory], all[1+memory:]
	if inTable := p.size.InTable; p.size.lastInTable() > 0 && p.Decides() {
		if p.HasTurnover() {
			inTable = p.count
		}
		p.changes, p.convergence = make([]int32, inTable), make([]convergence, inTable)
	}
	if len(p.EachPeriod)+len(p.Snapshots) > 0 || p.HasTurnover() || p.Panel != nil ||
		slices.ContainsFunc(p.Aggregates, (*scenario.Aggregate).PerAgent) {
		p.signals = make([]signal, p.count)
	}
}

// write returns a chunk's part of a column, for the caller to change.
func (p *population) write(c *chunk, column int) []float64 {
	p.run.stamp(&p.writtenAt[column])
	return c.part(p.columns[column])
}

// set changes one agent's value in a column, unless no formula reads it and it is therefore 0.
func (p *population) set(c *chunk, column, row int, value float64) {
	if column != 0 {
		p.write(c, column)[row-c.first] = value
	}
}

// update writes a chunk's part of a column if any value differs, and signals
// the agents whose decisions read a changed value.
func (p *population) update(c *chunk, column int, values []float64) {
	old, signal, changed := c.part(p.columns[column]), p.watched[column], false
	if p.run.period <= 1 {
		signal = 0
	}
	for i, value := range values[:len(old)] {
		if math.Float64bits(value) == math.Float64bits(old[i]) {
			continue
		}
		changed = true
		if signal == 0 {
			break
		}
		p.signals[c.first+i] |= signal
	}
	if changed {
		c.woken = c.woken || signal != 0
		copy(p.write(c, column), values)
	}
}

// updateRows is update for the rows from one up to another. It changes values.
func (p *population) updateRows(c *chunk, column int, values []float64, from, to int) {
	old := c.part(p.columns[column])
	from, to = min(max(from-c.first, 0), c.count), min(max(to-c.first, 0), c.count)
	copy(values[:from], old)
	copy(values[to:c.count], old[to:])
	p.update(c, column, values)
}
