package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/worthwhile-sim/worthwhile/agent"
	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

// ErrAgentFailed is wrapped by the error of a run in which some agent failed,
// and of a sweep in which some run failed. Either went on to its end, and has a result too.
var ErrAgentFailed = errors.New("the run failed")

// Options are how a scenario is run. They change no result.
type Options struct {
	// Workers is the number of cores to use. Zero means all.
	Workers int
	// Rows, if not nil, receives the rows of every table that the scenario's
	// [output] asks for, one at a time, and in order within each table. An
	// error from it ends the run.
	Rows func(Row) error
	// Dir, if not empty, is a folder in which to write the results as simulate
	// does, in CSV. A sweep or a calibration that finds itself there resumes, or
	// is only read if it has finished. Any other results there are an error.
	Dir string
}

// Result is how a run ended.
type Result struct {
	// Measures holds each measure, summarised over the periods.
	Measures map[string]float64
	// Groups holds each measure that has a by, with its summary for each group.
	Groups map[string]map[string]float64
	// Populations are in the scenario's order.
	Populations []Population
	// Warnings are what the command would print as warnings.
	Warnings []string
}

// Population is how a population ended.
type Population struct {
	Name   string
	Agents int
	// Statuses and Traps count the agents that ended with each.
	Statuses map[agent.Status]int
	Traps    map[agent.Trap]int
	// Changes counts all moves, and Worthwhile those that were.
	Changes, Worthwhile int
}

func (o Options) workers() int { return cmp.Or(max(o.Workers, 0), runtime.GOMAXPROCS(0)) }

// Run runs the scenario once. It stops with the context's error if that is cancelled.
func (s *Scenario) Run(ctx context.Context, options Options) (*Result, error) {
	return s.run(ctx, options, engine.Alone)
}

// Audit is Run with the observed agents moving as their panel says, as simulate audit does.
// The ledger then judges what they really did, and has the columns ratio_low and ratio_high.
func (s *Scenario) Audit(ctx context.Context, options Options) (*Result, error) {
	return s.run(ctx, options, engine.Audit)
}

func (s *Scenario) run(ctx context.Context, options Options, purpose engine.Purpose) (*Result, error) {
	r, err := s.start(options, purpose)
	if err != nil {
		return nil, err
	}
	var sink engine.Sink
	if options.Rows != nil {
		sink = r.receive
	}
	if options.Dir == "" {
		r.summary, r.err = r.engine.Execute(ctx, sink)
		return r.Result()
	}
	folder, err := output.CreateForRun(r.engine, output.Options{
		Dir: options.Dir, Format: table.CSV, Stored: sweep.WithVariedFiles(r.engine.Scenario),
	})
	if err != nil {
		return nil, err
	}
	r.summary, r.err = output.Write(ctx, r.engine, folder, sink)
	return r.Result()
}

// Run is a run that a program takes forward period by period. It belongs to one
// goroutine, and may be abandoned at any time.
type Run struct {
	engine  *engine.Run
	tables  []*rowSource
	rows    func(Row) error
	period  *table.Batch // the latest row of periods
	escapes firstError

	summary *engine.Summary // nil until the end
	err     error
}

// Start makes the agents of a run, which then stands at period 0. Later changes to
// the scenario do not reach it. Such a run writes no folder, so Options.Dir must be empty.
func (s *Scenario) Start(options Options) (*Run, error) {
	if options.Dir != "" {
		return nil, errors.New("a run that is stepped writes no folder; leave Options.Dir empty, or call Run")
	}
	return s.start(options, engine.Alone)
}

func (s *Scenario) start(options Options, purpose engine.Purpose) (*Run, error) {
	r := &Run{rows: options.Rows}
	compiled, err := s.compile(&r.escapes)
	if err != nil {
		return nil, err
	}
	var runner engine.Runner
	plan, err := runner.Plan(compiled, engine.Settings{Purpose: purpose, Workers: options.workers()})
	if err != nil {
		return nil, err
	}
	if r.engine, err = runner.Start(plan); err != nil {
		return nil, err
	}
	for _, t := range engine.Tables(compiled, purpose) {
		r.tables = append(r.tables, newRowSource(t.Name, t.Columns))
	}
	return r, nil
}

// Step computes the next period, and gives its rows to Options.Rows. The first
// call also gives those of period 0, and the last those of the ending. Step
// reports false once there is no period left, or after an error, which Result returns.
func (r *Run) Step(ctx context.Context) bool {
	if r.summary != nil || r.err != nil {
		return false
	}
	r.summary, r.err = r.engine.Step(ctx, r.receive)
	return r.err == nil
}

func (r *Run) receive(t int, rows *table.Batch) error {
	source := r.tables[t]
	if source.name == "periods" {
		if r.period == nil {
			r.period = table.NewBatch(rows.Columns)
		}
		r.period.Reset()
		r.period.Append(rows)
	}
	if r.rows == nil {
		return nil
	}
	return source.send(rows, r.rows)
}

// Period is the last period that has been computed.
func (r *Run) Period() int { return r.engine.Period() }

// Measures returns each measure at the end of that period. It is nil before the
// first step, and if the scenario's [output] switches the table periods off.
func (r *Run) Measures() map[string]float64 {
	if r.period == nil {
		return nil
	}
	measures := map[string]float64{}
	for _, m := range r.engine.Scenario.Measures {
		isMeasure := func(c table.Column) bool { return c.Name == "measure_"+m.Name }
		if at := slices.IndexFunc(r.period.Columns, isMeasure); at >= 0 {
			measures[m.Name] = r.period.Numbers[at][0]
		}
	}
	return measures
}

// Result returns what [Scenario.Run] would. It is an error to ask before the last period.
func (r *Run) Result() (*Result, error) {
	if err := cmp.Or(r.err, r.escapes.get()); err != nil {
		return nil, err
	}
	if r.summary == nil {
		return nil, fmt.Errorf("the run is at period %d of %d; call Step until it reports false", r.Period(),
			r.engine.Periods)
	}
	result := newResult(r.engine, r.summary)
	if r.summary.Error != "" {
		return result, fmt.Errorf("%w: %s", ErrAgentFailed, r.summary.Error)
	}
	return result, nil
}

func newResult(run *engine.Run, summary *engine.Summary) *Result {
	s := run.Scenario
	result := &Result{Measures: map[string]float64{}, Warnings: slices.Concat(s.Notices, summary.Warnings)}
	if sweep.In(s) {
		result.Warnings = append(result.Warnings,
			"the scenario has a [sweep], which a single run ignores; call Sweep to run all its points")
	}
	for i, m := range s.Measures {
		result.Measures[m.Name] = summary.Measures[i]
	}
	result.Groups = map[string]map[string]float64{}
	for _, m := range s.GroupMeasures {
		result.Groups[m.Name] = map[string]float64{}
	}
	for _, group := range summary.Groups {
		result.Groups[s.GroupMeasures[group.Measure].Name][group.Group] = group.Value
	}
	for i, end := range summary.Populations {
		result.Populations = append(result.Populations, Population{
			Name: s.Populations[i].Name, Agents: end.Agents, Changes: end.Changes, Worthwhile: end.Worthwhile,
			Statuses: countsOf[agent.Status](end.Statuses[:]), Traps: countsOf[agent.Trap](end.Traps[:]),
		})
	}
	return result
}

func countsOf[T ~uint8](counts []int) map[T]int {
	byKind := map[T]int{}
	for kind, count := range counts {
		if count > 0 {
			byKind[T(kind)] = count
		}
	}
	return byKind
}
