package engine

import (
	"math"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine/network"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/batch"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// population is the agents of a scenario's population in one run.
type population struct {
	*scenario.Population
	run      *Run
	index    int
	size     Size
	capacity int // of a chunk
	chunks   []chunk
	key      uint64

	columns batch.Columns // nil where transient
	memory  batch.Columns
	scratch []float64 // one number for each agent, made when first needed
	graph   *network.Graph

	status      []agent.Status
	restingFrom []int32   // the period in which its present rest began
	criticality []float64 // of an agent at rest, and of all at the end
	changes     []int32   // for agents in the table
	paces       []pace    // likewise
	signals     []signal  // nil if no column that decisions read can change
	watched     []signal  // for each column, what its change signals
	verdicts    verdicts

	terms           []float64 // the value of each term that all agents share
	checked         []*scenario.Term
	decidedAt       int64
	followsSchedule bool
	calm            bool // nothing that its decisions read changed in this period
	disturbed       bool // the payoff of all agents has changed

	tally                     // of this period
	settledInPeriod           int
	totalChanged, totalWorthy int
	states                    []stats.Moments
	feedbackAt                int64
	pages                     []page
}

// signal says what has happened to an agent's own inputs.
type signal uint8

const (
	wake      signal = 1 << iota // since its last decision
	disturbed                    // its payoff has changed, in any period after the first
)

// chunk is some consecutive agents, and the unit of both work and summation.
type chunk struct {
	index, first, count int
	tally
	woken    bool            // some agent has the wake signal
	states   []stats.Moments // of the live agents
	partial  stats.Moments   // of the aggregate being computed
	page     *page           // where its rows and log go in this wave, if anywhere
	mishaps  []mishap
	mistake  *mistake // found at the start
	replaced int      // starts that were outside the feasible set
}

// tally counts agents.
type tally struct {
	status            [agent.Failed + 1]int
	changed, unworthy int // in this period
	restless          int // changes of status in this period
}

func (t *tally) alive() int {
	return t.status[agent.Moving] + t.status[agent.Settled] + t.status[agent.Stalled]
}

func (t *tally) add(other *tally) {
	for i, count := range other.status {
		t.status[i] += count
	}
	t.changed, t.unworthy, t.restless = t.changed+other.changed, t.unworthy+other.unworthy, t.restless+other.restless
}

func isAlive(s agent.Status) bool { return s < agent.Diverged }

// chunkSize is large enough to spread the cost of dispatch, and small enough
// for the cache and for small populations to use several cores.
func chunkSize(spec *scenario.Population, agents int) int {
	size := 256
	for size > 32 && agents < 16*size {
		size /= 2
	}
	const mostCurvatures = 1 << 21
	states := len(spec.States)
	for size > 1 && size*states*states*spec.Spec.Payoff.Size() > mostCurvatures {
		size /= 2
	}
	return min(size, agents)
}

func newPopulation(r *Run, index int) *population {
	spec, size := r.Scenario.Populations[index], r.Sizes[index]
	n, states := size.Agents, len(spec.States)
	p := &population{
		Population: spec, run: r, index: index, size: size, capacity: chunkSize(spec, n), key: model.KeyOf(spec.Name),
		columns: make(batch.Columns, len(spec.Columns)),
		status:  make([]agent.Status, n), restingFrom: make([]int32, n),
		changes: make([]int32, size.InTable), paces: make([]pace, size.InTable),
		terms: make([]float64, len(spec.Terms)), states: make([]stats.Moments, states),
	}
	p.allocate()
	p.chunks = make([]chunk, (n+p.capacity-1)/p.capacity)
	moments := make([]stats.Moments, len(p.chunks)*states)
	for i := range p.chunks {
		c := &p.chunks[i]
		c.index, c.first, c.states = i, i*p.capacity, moments[i*states:][:states]
		c.count = min(p.capacity, n-c.first)
		c.status[agent.Moving] = c.count
	}
	p.tally.status[agent.Moving] = n
	p.watch()
	return p
}

// allocate makes all the population's columns in one piece of memory.
func (p *population) allocate() {
	var stored []int
	for i, column := range p.Columns {
		if !column.Transient {
			stored = append(stored, i)
		}
	}
	all := batch.NewColumns(len(stored)+1+p.Dynamic.MemorySize(&p.Spec), p.size.Agents)
	for k, i := range stored {
		p.columns[i] = all[k]
	}
	p.criticality, p.memory = all[len(stored)], all[len(stored)+1:]
}

// watch works out which columns wake an agent when they change.
func (p *population) watch() {
	p.watched = make([]signal, len(p.Columns))
	for _, reads := range [][]int{p.RestReads.Lanes, p.SettingReads.Lanes} {
		for _, column := range reads {
			p.watched[column] = wake
		}
	}
	for _, column := range p.PayoffReads.Lanes {
		p.watched[column] = wake | disturbed
	}
	if len(p.EachPeriod)+len(p.Snapshots) > 0 || p.Network != nil {
		p.signals = make([]signal, p.size.Agents)
	}
	for _, t := range p.Terms {
		if t.Moving || t.AtMost != nil && t.AtMost.Moving {
			p.checked = append(p.checked, t)
		}
	}
}

// part returns a chunk's part of a column.
func (c *chunk) part(column []float64) []float64 { return column[c.first:][:c.count] }

// store writes a chunk's part of a column, signals the agents whose decisions
// read a changed value, and reports whether there was one.
func (p *population) store(c *chunk, column int, values []float64) (changed bool) {
	old, signal := c.part(p.columns[column]), p.watched[column]
	if p.run.period <= 1 {
		signal = 0
	}
	for i, value := range values[:len(old)] {
		if math.Float64bits(value) != math.Float64bits(old[i]) {
			changed = true
			if signal == 0 {
				break
			}
			p.signals[c.first+i] |= signal
		}
	}
	c.woken = c.woken || changed && signal != 0
	copy(old, values)
	return changed
}

func (p *population) setStatus(c *chunk, i int, status agent.Status) {
	old := p.status[i]
	if old == status {
		return
	}
	c.status[old]--
	c.status[status]++
	c.restless++
	p.status[i], p.restingFrom[i] = status, int32(p.run.period)
	if p.Settled != 0 {
		p.columns[p.Settled][i] = truth(status == agent.Settled)
	}
	if c.page != nil && c.page.logged {
		c.page.events = append(c.page.events, statusEvent{i, old, status})
	}
}

// recount adds up the chunks.
func (p *population) recount() {
	p.tally = tally{}
	clear(p.states)
	for i := range p.chunks {
		c := &p.chunks[i]
		p.add(&c.tally)
		for j := range c.states {
			p.states[j].Merge(&c.states[j])
		}
	}
}

// hasFixedPayoff reports that an agent's payoff has been the same in every period.
func (p *population) hasFixedPayoff(i int) bool {
	return !p.disturbed && (p.signals == nil || p.signals[i]&disturbed == 0)
}

func (p *population) perAgent() []float64 {
	if p.scratch == nil {
		p.scratch = make([]float64, p.size.Agents)
	}
	return p.scratch
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
