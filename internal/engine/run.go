// Package engine runs a scenario: the period loop, and the tables it gives.
//
// Agents live in flat columns, cut into chunks whose size depends only on the
// population. Workers take whole chunks, sums go over chunks in order, and a
// draw is a function of its key, so no result depends on the number of workers.
package engine

import (
	"context"
	"slices"

	"github.com/rs/zerolog"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// Runner holds the workspaces of one run at a time, and reuses them while the
// scenario stays the same. Its zero value is ready.
type Runner struct {
	scenario   *scenario.Scenario
	workers    []*worker
	capacities []int
	tables     [purposes]*tables
}

func (r *Runner) adopt(s *scenario.Scenario) {
	if r.scenario != s {
		*r = Runner{scenario: s, workers: []*worker{newWorker(s)}}
	}
}

// Sink receives some rows of a table, named by its position in Tables. The
// batch is reused after it returns.
type Sink func(table int, rows *table.Batch) error

// Run is a run whose agents stand at period 0.
type Run struct {
	*Plan
	runner      *Runner
	pool        pool
	log         zerolog.Logger
	populations []*population

	clock
	course
	uniforms      []float64
	draft         *draft
	histories     []history // of each measure
	groupMeasures []groupMeasure
	market        market
	isTrial       bool   // the period is being played to find the value that clears, and will be taken back
	undefined     []bool // a slot has been reported as undefined

	tables *tables
	sink   Sink
	first  *Run // the run that this one replays, if it does

	compute   computeJob
	aggregate aggregateJob
	neighbors neighborsJob
	decide    decideJob
	keep      keepJob
	lookUp    lookUpJob

	growing                   []*population // those with newcomers in this period
	groupings                 []grouping    // by aggregate
	sample, sorted            sample
	cells                     []float64 // a number for each agent of a panel
	groupOf, staying, leaving []int32
}

// course is what has happened in a run, beside its agents and variables.
type course struct {
	warnings []string
	lastMove int    // the last period in which any agent moved, came or went
	halted   string // why the run ends with the present period, if it ends early
}

// Start makes the agents and computes period 0. Its error is document.Problems.
func (r *Runner) Start(plan *Plan) (*Run, error) {
	s := plan.Scenario
	r.adopt(s)
	run := &Run{
		Plan: plan, runner: r, log: zerolog.Nop(), course: course{warnings: slices.Clone(plan.Warnings)},
		uniforms: make([]float64, len(s.Slots)), undefined: make([]bool, len(s.Slots)),
		draft: plan.newDraft(), clock: newClock(s), histories: make([]history, len(s.Measures)),
		groupings: make([]grouping, s.Aggregates),
	}
	if plan.Settings.Log != nil {
		run.log = *plan.Settings.Log
	}
	if r.tables[plan.Settings.Purpose] == nil {
		r.tables[plan.Settings.Purpose] = newTables(s, plan.Settings.Purpose)
	}
	run.tables = r.tables[plan.Settings.Purpose]
	if run.tables.err != nil {
		return nil, run.tables.err
	}
	run.groupMeasures = run.newGroupMeasures()
	var capacities []int
	for i := range s.Populations {
		p := newPopulation(run, i)
		run.populations, capacities = append(run.populations, p), append(capacities, p.capacity)
	}
	if !slices.Equal(capacities, r.capacities) {
		r.capacities, r.workers = capacities, r.workers[:0]
	}
	most := 1
	for _, p := range run.populations {
		most = max(most, min(plan.Settings.Workers, len(p.chunks)))
		if p.Enter != nil {
			most = max(most, plan.Settings.Workers)
		}
	}
	for len(r.workers) < most {
		r.workers = append(r.workers, newWorker(s))
	}
	run.pool.workers, run.pool.cancelled = r.workers[:most], plan.Settings.Cancel
	defer run.pool.stop()
	err := run.begin()
	if run.pool.isCancelled() {
		err = context.Canceled
	}
	if err != nil {
		return nil, err
	}
	return run, nil
}

// Execute runs the periods and sends the tables' rows to sink, which may be
// nil. Agents that fail are part of the Summary; the error is the sink's, or
// the context's.
func (r *Run) Execute(ctx context.Context, sink Sink) (*Summary, error) {
	defer r.pool.stop()
	for {
		if summary, err := r.advance(ctx, sink); summary != nil || err != nil {
			return summary, err
		}
	}
}

// Step is Execute for one period. The first call also sends the rows of period
// 0. The last sends those of the ending, and is the only one to return a Summary.
// A run that has ended, or met an error, must not be stepped again.
func (r *Run) Step(ctx context.Context, sink Sink) (*Summary, error) {
	defer r.pool.stop()
	return r.advance(ctx, sink)
}

// Period is the last period that has been computed.
func (r *Run) Period() int { return r.period }

func (r *Run) advance(ctx context.Context, sink Sink) (*Summary, error) {
	r.sink, r.pool.cancelled = sink, ctx.Done()
	if r.period == 0 {
		if err := r.writeStarts(); err != nil {
			return nil, err
		}
		if err := r.endPeriod(ctx); err != nil {
			return nil, err
		}
	}
	if err := r.step(); err != nil {
		return nil, err
	}
	if err := r.countSettled(); err != nil {
		return nil, err
	}
	if err := r.endPeriod(ctx); err != nil || !r.isLastPeriod() {
		return nil, err
	}
	return r.finish(ctx)
}

func (r *Run) isLastPeriod() bool { return r.period == r.Periods || r.halted != "" }

// step takes the next period up to its measures.
func (r *Run) step() error {
	r.period++
	r.setParams()
	r.rememberVariables(false)
	r.loadPanels()
	if r.Scenario.Clearing != nil {
		r.clearMarket()
	}
	return r.play()
}

// play takes a period from its world through its decisions.
func (r *Run) play() error {
	r.updateWorld()
	r.admit()
	r.updateAgents()
	r.dismiss()
	for _, p := range r.populations {
		r.takeSnapshot(p)
	}
	for _, p := range r.populations {
		if err := r.recordTurnover(p); err != nil {
			return err
		}
	}
	for _, p := range r.populations {
		if !p.Decides() {
			continue
		}
		if err := r.decideAll(p); err != nil {
			return err
		}
		r.reportPayoffs(p)
		if p.predictions != nil && r.Settings.Predict == ByPath {
			p.recordPath()
		}
	}
	return nil
}

// countSettled ends a period's decisions. In the last period, it first settles those who
// have arrived in a still world, and takes back any rest that the last moves have outdated.
func (r *Run) countSettled() error {
	for _, p := range r.populations {
		p.traceStates()
		if r.isLastPeriod() {
			p.cycleLength = p.cycle()
		}
	}
	if r.isLastPeriod() {
		if err := r.settleArrivalsWhere(true); err != nil {
			return err
		}
		if err := r.confirmRest(nil); err != nil {
			return err
		}
	}
	for _, p := range r.populations {
		p.settledInPeriod = p.statuses[agent.Settled]
	}
	return nil
}

func (r *Run) settleArrivalsWhere(sameInputs bool) error {
	for _, p := range r.populations {
		if p.sameInputs == sameInputs && p.Decides() && !p.followsObservations() {
			if err := r.settleArrivals(p); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Run) endPeriod(ctx context.Context) error {
	r.updateMeasures()
	if err := ctx.Err(); err != nil {
		return err
	}
	if r.Settings.Progress != nil {
		r.Settings.Progress(r.period)
	}
	for _, p := range r.populations {
		if err := r.writePanel(p); err != nil {
			return err
		}
	}
	if err := r.writeGroups(r.tables.groups, false); err != nil {
		return err
	}
	return r.writePeriod()
}

func (r *Run) finish(ctx context.Context) (*Summary, error) {
	if r.Settings.Purpose != MeasuresOnly {
		if err := r.judgeEndings(ctx); err != nil {
			return nil, err
		}
	}
	for _, p := range r.populations {
		p.sortFailures()
		if err := r.writeAgents(p); err != nil {
			return nil, err
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if err := r.writeGroups(r.tables.groupSummary, true); err != nil {
		return nil, err
	}
	summary := r.summarise()
	r.logEnd(summary)
	return summary, r.writeRun(summary)
}

// judgeEndings gives each agent its last status and its trap. The last period's
// statistics stay as they are, so that they are like those of the other periods.
func (r *Run) judgeEndings(ctx context.Context) error {
	if err := r.settleArrivalsWhere(false); err != nil {
		return err
	}
	for _, p := range r.populations {
		if p.Decides() && !p.followsObservations() {
			if err := r.findSlowDivergence(p); err != nil {
				return err
			}
			r.diagnose(p)
		}
	}
	return r.confirmRest(func() error { return r.judgeTraps(ctx) })
}
