package sweep

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/study/design"
)

// partCells is how many cells a worker holds before it records them as a part.
const partCells = 1 << 16

// worker does one run after another, and records each.
type worker struct {
	*workerPool
	runner engine.Runner

	point   int // that values and variant belong to; -1 for none
	values  []float64
	variant *variant

	ending  ending
	rows    []*table.Batch // not yet recorded, in the sweep's layout
	cells   int            // in rows
	record  []byte
	columns []int // of each axis in runs
	pointAt int   // the column of the point

	period, periods atomic.Int64 // of the run under way
}

func newWorker(p *workerPool) *worker {
	s := p.sweep
	w := &worker{workerPool: p, point: -1, values: make([]float64, len(s.axes)), rows: s.layout.newBatches()}
	w.pointAt = s.layout[engine.RunsTable].find(pointColumn.Name)
	for _, a := range s.axes {
		w.columns = append(w.columns, s.layout[engine.RunsTable].find(a.column().Name))
	}
	return w
}

func (w *worker) work(ctx context.Context) error {
	for ctx.Err() == nil {
		run, late, ok := w.take()
		if !ok {
			break
		}
		w.ending, w.cells = ending{run: run}, 0
		if err := w.attempt(ctx, late); err != nil {
			return err
		}
		w.labelRow()
		w.record = appendSections(appendEnding(w.record[:0], &w.ending), w.rows)
		if _, err := w.journal.Append(w.record); err != nil {
			return err
		}
		w.period.Store(0)
		w.finished.Add(1)
		if w.ending.failure != "" {
			w.failed.Add(1)
		}
	}
	return nil
}

func (w *worker) replicate() int { return w.ending.run%w.sweep.Replicates + 1 }

// attempt does a run. Whatever is wrong with the run itself becomes its row;
// the error is an interruption, or a failure to write.
func (w *worker) attempt(ctx context.Context, late bool) error {
	var plan *engine.Plan
	defer func() {
		if reason := recover(); reason != nil {
			w.runner, w.point = engine.Runner{}, -1
			w.fail(plan, fmt.Errorf("the program has a fault, which this run met; please report it: %v", reason))
		}
	}()
	if point := w.ending.run / w.sweep.Replicates; point != w.point {
		w.sweep.point(point, w.values)
		w.point, w.variant = point, w.sweep.variant(w.values)
	}
	plan, mistake := w.sweep.plan(&w.runner, w.variant, w.values, engine.Settings{
		Run: w.ending.run + 1, Replicate: w.replicate(), Log: w.Log, Cancel: ctx.Done(),
	})
	if mistake == nil {
		plan.Seed = design.Seed(plan.Seed, w.replicate())
		defer w.release(w.assignCores(plan, late))
		w.runner.Reclaim(plan)
		defer w.runner.Reclaim(plan) // before another worker takes the cores
		var run *engine.Run
		run, mistake = w.runner.Start(plan)
		if mistake == nil {
			return w.execute(ctx, run)
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	w.fail(plan, mistake)
	return nil
}

// assignCores gives a run its cores, and returns how many it has occupied.
func (w *worker) assignCores(plan *engine.Plan, late bool) (cores int) {
	agents := 0
	for _, size := range plan.Sizes {
		agents += size.Agents
	}
	if agents >= agentsForEachCore {
		cores = min(1+agents/agentsForEachCore, w.Workers)
	}
	if fit := plan.AtOnce(w.Workers); fit < w.Workers {
		cores = max(cores, (w.Workers+fit-1)/fit)
	}
	if cores > 0 {
		w.acquire(cores)
	}
	if late || cores > 0 {
		plan.Settings.Workers = w.Workers
		w.periods.Store(int64(plan.Periods))
		plan.Settings.Progress = func(period int) { w.period.Store(int64(period)) }
	}
	return cores
}

func (w *worker) execute(ctx context.Context, run *engine.Run) error {
	summary, err := run.Execute(ctx, w.receive)
	if err != nil {
		return err
	}
	w.ending.failure, w.ending.warnings = summary.Error, summary.Warnings
	if summary.Error != "" {
		w.ending.warnings = run.WarningsSoFar() // without the failures again
	}
	return nil
}

// receive takes a run's rows. Its row of runs comes last, and stays for the end record.
func (w *worker) receive(t int, rows *table.Batch) error {
	p := &w.variant.tables[t]
	p.copyRows(w.rows[p.table], rows)
	w.cells += rows.Len() * len(p.sources)
	if w.cells < partCells || t == engine.RunsTable {
		return nil
	}
	w.record, w.cells = appendSections(append(w.record[:0], partRecord), w.rows), 0
	at, err := w.journal.Append(w.record)
	w.ending.parts = append(w.ending.parts, at)
	return err
}

// fail replaces a run's rows by one in runs that says why there are no more. The plan may be nil.
func (w *worker) fail(plan *engine.Plan, reason error) {
	for _, rows := range w.rows {
		rows.Reset()
	}
	w.ending.failure, w.ending.parts = oneLine(reason), nil
	row, runs := w.rows[engine.RunsTable], &w.sweep.layout[engine.RunsTable]
	(&cursor{rows: row}).leaveRestEmpty()
	set := func(column string, x float64) { row.Numbers[runs.find(column)][0] = x }
	set("run", float64(w.ending.run+1))
	set("replicate", float64(w.replicate()))
	set("seed", float64(design.Seed(w.sweep.Seed, w.replicate())))
	set("status", float64(slices.Index(runs.columns[runs.find("status")].Levels, "failed")))
	row.Texts[runs.find("error")][0] = w.ending.failure
	if plan != nil {
		set("seed", float64(plan.Seed))
	}
	for i, p := range w.sweep.Scenario.Params {
		if plan != nil {
			set("param_"+p.Name, plan.Params[i])
		} else if len(p.Formula.Reads.Uniforms) == 0 {
			set("param_"+p.Name, p.Value)
		}
	}
}

// labelRow puts the varied values and the point into the run's row of runs.
func (w *worker) labelRow() {
	row := w.rows[engine.RunsTable]
	for i, column := range w.columns {
		row.Numbers[column], row.Texts[column] = row.Numbers[column][:0], row.Texts[column][:0]
		w.sweep.axes[i].put(row, column, w.values[i])
	}
	row.Numbers[w.pointAt][0] = float64(w.ending.run/w.sweep.Replicates + 1)
}
