package engine

import (
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine/network"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/model"
	"github.com/worthwhile-sim/worthwhile/internal/numeric/stats"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// population is the agents of a scenario's population in one run.
type population struct {
	*scenario.Population
	run   *Run
	index int
	size  Size
	key   uint64
	graph *network.Graph

	// leavers holds those who exited most recently, as a population of their own. It is nil if nobody can exit.
	leavers *population
	hasLeft bool // this is such a population

	roster
	store
	progress
	terms       []float64       // the value of each term that all agents share
	states      []stats.Moments // of each state, over the members
	chunkStates []stats.Moments // the same for each chunk in turn
	failures    []agentFailure
	predictions *Predictions
	verdicts    verdicts
	cycleLength int     // at the end; 0 if there is no cycle
	traces      []trace // of each state in turn, for the last periods

	watched         []signal         // for each column, what its change signals
	checked         []*scenario.Term // those that can leave their range during the run
	stepTolerance   *scenario.Term
	followsSchedule bool
	offer           offer
	pending         *table.Batch // the ledger's rows of entry and exit, until they are merged with the decisions
	sent            int          // how many of those have been written
	pages           []page
}

// progress is how far a population has come.
type progress struct {
	decidedAt, payoffsAt    int64
	offered                 int64 // the offer on which it last decided
	sameInputs              bool  // nothing that its decisions read changed in this period
	disturbed               bool  // the payoff of all agents has changed
	settledInPeriod         int
	total                   moves // over all periods
	entered, exited         int   // in this period
	totalExited             int
	loaded                  bool // its panel's columns hold the cells of a period, and no longer the earliest ones
	diedOut, warnedOfStarts bool
}

func newPopulation(r *Run, index int) *population {
	spec, size := r.Scenario.Populations[index], r.Sizes[index]
	n := size.Agents
	p := &population{
		Population: spec, run: r, index: index, size: size, key: model.KeyOf(spec.Name),
		roster: roster{
			count: n, lastID: n, capacity: chunkSize(spec, n), status: make([]agent.Status, n), since: make([]int32, n),
		},
		terms: make([]float64, len(spec.Terms)), states: make([]stats.Moments, len(spec.States)),
	}
	if spec.HasTurnover() {
		p.ids, p.born, p.lastID = make([]float64, n), make([]float64, n), 0
		p.enrol(n, &r.clock)
	}
	p.allocate()
	p.cut()
	p.chunkStates = make([]stats.Moments, len(p.chunks)*len(p.States))
	p.watch()
	if spec.Exit != nil {
		p.leavers = &population{
			Population: spec, run: r, index: index, size: size, key: p.key, hasLeft: true, terms: p.terms,
			roster: roster{capacity: p.capacity}, store: store{writtenAt: make([]int64, len(spec.Columns))},
			watched: make([]signal, len(spec.Columns)),
		}
		p.leavers.takeRows(p, selection{})
	}
	return p
}

// watch works out which columns wake an agent when they change, and which terms must be checked in each period.
func (p *population) watch() {
	p.stepTolerance = p.Term(model.StepTolerance)
	p.watched = make([]signal, len(p.Columns))
	for _, column := range slices.Concat(p.RestReads.Lanes, p.SettingReads.Lanes) {
		p.watched[column] = wake
	}
	for _, column := range p.PayoffReads.Lanes {
		p.watched[column] = wake | disturbed
	}
	for _, t := range p.Terms {
		if t.Varies() || p.Enter != nil && (!t.Shared || t.AtMost != nil && !t.AtMost.Shared) {
			p.checked = append(p.checked, t)
		}
	}
}

// setStatus changes an agent's status, and tells the formulas and the log.
func (p *population) setStatus(c *chunk, row int, status agent.Status) {
	old := p.changeStatus(c, row, status, &p.run.clock)
	if old == status {
		return
	}
	p.set(c, p.Settled, row, truth(status == agent.Settled))
	if c.page != nil && c.page.logged {
		c.page.events = append(c.page.events, statusEvent{p.id(row), old, status})
	}
}

// statesOf returns a chunk's moments of each state.
func (p *population) statesOf(c *chunk) []stats.Moments {
	return p.chunkStates[c.index*len(p.States):][:len(p.States)]
}

// recount adds up the chunks, and collects their failures.
func (p *population) recount() {
	p.sumChunks()
	clear(p.states)
	for i := range p.chunks {
		c := &p.chunks[i]
		for j := range p.states {
			p.states[j].Merge(&p.statesOf(c)[j])
		}
		if len(c.failures) > 0 {
			p.failures, c.failures = append(p.failures, c.failures...), c.failures[:0]
		}
	}
}

// hasFixedPayoff reports that an agent's payoff has been the same in every period.
func (p *population) hasFixedPayoff(row int) bool {
	return !p.disturbed && (p.signals == nil || p.signals[row]&disturbed == 0)
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
