package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/journal"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// tableScanner reads a finished table of a sweep one run at a time.
type tableScanner struct {
	next      func() (*table.Batch, bool)
	stop      func()
	err       error
	runColumn int

	rows *table.Batch // nil at the end
	row  int          // the first that is not yet taken
}

var errScanStopped = errors.New("no more rows are wanted")

func newTableScanner(r *results.Reader, t *tableLayout) *tableScanner {
	s := &tableScanner{runColumn: max(t.find("run"), 0)}
	s.next, s.stop = iter.Pull(func(yield func(*table.Batch) bool) {
		s.err = r.Scan(t.name, func(rows *table.Batch) error {
			if !yield(rows) {
				return errScanStopped
			}
			return nil
		})
	})
	s.rows, _ = s.next()
	return s
}

// take moves some rows of a run into a batch, and numbers the run anew. It reports whether there were any.
func (s *tableScanner) take(to *table.Batch, run, renumbered int) bool {
	if s.rows == nil {
		return false
	}
	first, runs := s.row, s.rows.Numbers[s.runColumn]
	for ; s.row < len(runs) && runs[s.row] == float64(run+1); s.row++ {
		runs[s.row] = float64(renumbered + 1)
	}
	to.AppendRange(s.rows, first, s.row)
	took := s.row > first
	if s.row == len(runs) {
		s.rows, _ = s.next()
		s.row = 0
	}
	return took
}

// importer turns finished tables back into the records of a work file. Their numbers read back exactly.
type importer struct {
	journal     *journal.Writer
	scanners    []*tableScanner
	rows        []*table.Batch
	errorColumn int
	record      []byte
}

// importRuns writes a work file with the runs of some finished tables, of which runs is the first.
func (f *Folder) importRuns(ctx context.Context, r *results.Reader, fingerprint string, renumber func(int) int) error {
	var l layout
	for _, t := range r.Manifest.Tables {
		l = append(l, tableLayout{t.Name, r.Columns(t.Name)})
	}
	if err := f.Results.Own(workFolder); err != nil {
		return err
	}
	if err := results.MakeDir(f.WorkDir()); err != nil {
		return err
	}
	head := encodeHeader(r.Manifest.Version, fingerprint, l)
	path := f.runsPath(whole, head)
	writer, err := openJournal(path, head)
	if err != nil {
		return results.CannotWrite(path, err)
	}
	im := &importer{journal: writer, rows: l.newBatches(), errorColumn: l[engine.RunsTable].find("error")}
	for i := range l {
		im.scanners = append(im.scanners, newTableScanner(r, &l[i]))
		defer im.scanners[i].stop()
	}
	for run := 0; run < int(r.Manifest.Tables[engine.RunsTable].Rows) && err == nil; run++ {
		err = cmp.Or(ctx.Err(), im.importRun(run, renumber(run)))
	}
	if failure := writer.Close(); failure != nil {
		err = results.CannotWrite(path, failure)
	}
	for i, s := range im.scanners {
		err = cmp.Or(err, s.err)
		if err == nil && s.rows != nil {
			err = fmt.Errorf("the table %s in %s is no longer in the order of its runs", l[i].name, r.Dir)
		}
	}
	if err != nil {
		os.Remove(path)
	}
	return err
}

func (im *importer) importRun(run, renumbered int) error {
	e := ending{run: renumbered}
	for t := engine.RunsTable + 1; t < len(im.rows); t++ {
		for rows := im.rows[t]; im.scanners[t].take(rows, run, renumbered); {
			if rows.Len()*len(rows.Columns) < partCells {
				continue
			}
			im.record = appendSections(append(im.record[:0], partRecord), im.rows)
			at, err := im.journal.Append(im.record)
			if err != nil {
				return err
			}
			e.parts = append(e.parts, at)
		}
	}
	runs, row := im.scanners[engine.RunsTable], im.rows[engine.RunsTable]
	if !runs.take(row, run, renumbered) || im.errorColumn < 0 {
		return cmp.Or(runs.err, fmt.Errorf("the table runs lacks run %d", run+1))
	}
	e.failure = row.Texts[im.errorColumn][0]
	im.record = appendSections(appendEnding(im.record[:0], &e), im.rows)
	if strings.Contains(e.failure, output.ScenarioFile) { // the line that it cites may have moved, so it is run again
		return nil
	}
	_, err := im.journal.Append(im.record)
	return err
}
