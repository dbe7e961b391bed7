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
)

// ErrAgentFailed is wrapped by the error of a run in which some agent failed.
// Such a run went on to its end, and has a Result too.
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
	// run does, in CSV. Earlier results there are an error.
	Dir string
}

// Result is how a run ended.
type Result struct {
	// Measures holds each measure, summarised over the periods.
	Measures map[string]float64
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

// Run runs the scenario once. It stops with the context's error if that is cancelled.
func (s *Scenario) Run(ctx context.Context, options Options) (*Result, error) {
	run, err := s.start(cmp.Or(max(options.Workers, 0), runtime.GOMAXPROCS(0)))
	if err != nil {
		return nil, err
	}
	var sink engine.Sink
	if options.Rows != nil {
		sink = rowSink(engine.Tables(run.Scenario, engine.Alone), options.Rows)
	}
	summary, err := execute(ctx, run, options.Dir, sink)
	if err != nil {
		return nil, err
	}
	if summary.Error != "" {
		err = fmt.Errorf("%w: %s", ErrAgentFailed, summary.Error)
	}
	return newResult(run, summary), err
}

func execute(ctx context.Context, run *engine.Run, dir string, sink engine.Sink) (*engine.Summary, error) {
	if dir == "" {
		return run.Execute(ctx, sink)
	}
	folder, err := output.CreateForRun(run, output.Options{Dir: dir, Format: table.CSV})
	if err != nil {
		return nil, err
	}
	return output.Write(ctx, run, folder, sink)
}

func newResult(run *engine.Run, summary *engine.Summary) *Result {
	s := run.Scenario
	result := &Result{Measures: map[string]float64{}, Warnings: slices.Concat(s.Notices, summary.Warnings)}
	for i, m := range s.Measures {
		result.Measures[m.Name] = summary.Measures[i]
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
