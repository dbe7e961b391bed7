package sweep

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// batchCells is how many cells are gathered before they are handed to a table.
const batchCells = 1 << 14

// tableBuffer gathers the rows of a table that is being written.
type tableBuffer struct {
	rows   *table.Batch
	writer table.Writer
}

func (f *Folder) newTableBuffer(name string, columns []table.Column, workers int) (tableBuffer, error) {
	writer, err := f.Results.Table(name, columns, workers)
	return tableBuffer{table.NewBatch(columns), writer}, err
}

// flushIfFull writes the rows if there are enough of them.
func (o tableBuffer) flushIfFull() error {
	if o.rows.Len()*len(o.rows.Columns) < batchCells {
		return nil
	}
	return o.flush()
}

func (o tableBuffer) flush() error {
	defer o.rows.Reset()
	return o.writer.Write(o.rows)
}

// assembler turns finished runs, in order, into the tables.
type assembler struct {
	ctx         context.Context
	buffers     []tableBuffer // the layout's, then summary and any sensitivity
	columns     []int         // of each measure in runs
	measures    []float64
	summary     *summary
	runMessages runMessages
}

// assemble writes all tables, and puts what the user should know in the manifest.
func (f *Folder) assemble(ctx context.Context, done *work, o Settings) error {
	a, err := f.newAssembler(ctx, o.Workers)
	if err != nil {
		return err
	}
	tick := time.NewTicker(flushEvery)
	defer tick.Stop()
	for run, receive := 0, a.receive; run < done.runs; run++ {
		e, err := done.replay(run, receive)
		if err == nil {
			a.runMessages.add(e)
			err = a.summary.add(e, a.measures)
		}
		if err != nil {
			return err
		}
		select {
		case <-tick.C:
			o.progress(Writing, float64(run), done.runs)
		default:
		}
	}
	m := &f.Results.Manifest
	m.Version = f.version
	// An unfinished sweep has notes only if it extends a finished one.
	m.Notes = slices.Concat(f.sweep.Scenario.Notices, f.sweep.Notices, m.Notes, done.versionNote(f.version),
		done.emptyColumnsNote(f.sweep.layout), a.runMessages.notes(), a.summary.finish())
	for _, buffer := range a.buffers {
		if err := buffer.flush(); err != nil {
			return err
		}
	}
	return nil
}

func (f *Folder) newAssembler(ctx context.Context, workers int) (*assembler, error) {
	s := f.sweep
	tables := append(slices.Clip(s.layout), tableLayout{summaryTable, s.summaryColumns()})
	if s.Design.givesIndices() {
		tables = append(tables, tableLayout{sensitivityTable, s.sensitivityColumns()})
	}
	a := &assembler{ctx: ctx, measures: make([]float64, len(s.measures))}
	for _, t := range tables {
		buffer, err := f.newTableBuffer(t.name, t.columns, workers)
		if err != nil {
			return nil, err
		}
		a.buffers = append(a.buffers, buffer)
	}
	for _, name := range s.measures {
		a.columns = append(a.columns, s.layout[engine.RunsTable].find("measure_"+name))
	}
	a.summary = newSummary(s, a.buffers[len(s.layout)])
	if s.Design.givesIndices() {
		a.summary.sensitivity = newSensitivity(s, a.buffers[len(s.layout)+1].rows)
	}
	return a, nil
}

func (a *assembler) receive(p *projection, rows *table.Batch) error {
	if err := a.ctx.Err(); err != nil {
		return err
	}
	to := a.buffers[p.table]
	p.copyRows(to.rows, rows)
	if g := a.summary.groups; g != nil && p.table == g.table {
		g.receive(to.rows, to.rows.Len()-rows.Len())
	}
	if p.table == engine.RunsTable {
		for i, column := range a.columns {
			a.measures[i] = to.rows.Numbers[column][to.rows.Len()-1]
		}
	}
	return to.flushIfFull()
}

// versionNote says so if other versions of the program did some of the runs.
func (w *work) versionNote(version string) []string {
	var others []string
	for _, file := range w.files {
		if file.used && file.version != version && !slices.Contains(others, file.version) {
			others = append(others, file.version)
		}
	}
	if others == nil {
		return nil
	}
	return []string{fmt.Sprintf("version %s of the program did runs of this sweep, and version %s ended it; to have "+
		"all from one version, run it again with --force",
		strings.Join(others, " and "), version)}
}

// emptyColumnsNote names the columns that are empty in some runs, because an earlier version did those.
func (w *work) emptyColumnsNote(l layout) []string {
	var names []string
	for _, file := range w.files {
		for _, p := range file.tables {
			for i, source := range p.sources {
				name := l[p.table].columns[i].Name + " in " + l[p.table].name
				if file.used && source < 0 && !slices.Contains(names, name) {
					names = append(names, name)
				}
			}
		}
	}
	if names == nil {
		return nil
	}
	return []string{"these columns are empty in the runs that an earlier version of the program did: " +
		strings.Join(names, ", ") + "; to fill them, run the sweep again with --force"}
}
