package calibrate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/study/likelihood"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

const (
	command     = "calibrate" // in the manifest
	journalFile = "calibrate.journal"
)

// Open makes the calibration's folder, or takes up one that holds the same
// calibration. With no o.Dir it looks for that under results/. A finished folder
// comes back with its manifest complete, and must not be given to Write. o.Force
// replaces other results and finished ones, but keeps runs that would only be repeated.
func Open(spec *Spec, seed int64, o output.Options) (folder *results.Folder, err error) {
	stored := sweep.WithVariedFiles(spec.Scenario)
	m := output.Manifest(stored, command, seed, o)
	m.Files = append(m.Files, CalibratedFile, journalFile)
	for _, t := range spec.tables() {
		m.Tables = append(m.Tables, results.Table{Name: t.name})
	}
	if m.Fingerprint, err = output.Fingerprint(spec.Scenario.Document, spec.Scenario.Files); err != nil {
		return nil, err
	}
	if o.Dir == "" {
		if o.Dir, err = output.FindHome(m, o.Force); err != nil {
			return nil, err
		}
	}
	if earlier, err := results.Open(o.Dir); err == nil && earlier.Manifest.Command == command {
		switch old, same := earlier.Manifest, output.IsSame(earlier.Manifest, m); {
		case same && !old.Complete && Begun(old) && (old.Version == m.Version || !o.Force):
			return results.Resume(o.Dir)
		case o.Force, !old.Complete && !Begun(old):
		case !same:
			return nil, refuse(o.Dir, output.Difference(old, m))
		case old.Complete:
			if err := earlier.CheckTables(); err != nil {
				return nil, err
			}
			return &results.Folder{Dir: o.Dir, Manifest: old}, nil
		}
		o.Force = true // as was asked, or else it stopped before its first run
	}
	return output.Create(stored, m, o)
}

// Begun reports whether a folder has runs to resume from.
func Begun(m results.Manifest) bool { return slices.Contains(m.Files, journalFile) }

func refuse(dir, difference string) error {
	return document.Problems{
		{
			Message: fmt.Sprintf("%s holds a calibration %s; choose another folder with --out, or add --force to "+
				"replace it", dir, difference),
		},
	}
}

// Write calibrates into an open folder and finishes it. After an error, or if
// the process is killed, Open and Write go on from the last run that ended.
func Write(ctx context.Context, spec *Spec, o Options, folder *results.Folder) (*Result, error) {
	defer folder.Release()
	folder.Durable = true
	if err := folder.Own(journalFile); err != nil {
		return nil, err
	}
	result, err := fitWithJournal(ctx, spec, o, filepath.Join(folder.Dir, journalFile))
	var problems document.Problems
	if errors.As(err, &problems) {
		abandon(folder)
	}
	if err != nil {
		return nil, err
	}
	if began := folder.Manifest.Version; began != output.Version {
		result.Notes = append(result.Notes, fmt.Sprintf("Version %s of the program began this calibration, and "+
			"version %s ended it. To have all runs from one version, run it again with --force.", began,
			output.Version))
		folder.Manifest.Version = output.Version
	}
	if err := result.write(folder); err != nil {
		return nil, err
	}
	removeJournal(folder.Dir)
	return result, nil
}

// abandon leaves a folder as if its calibration had not begun, so that a corrected one can take its place.
func abandon(folder *results.Folder) {
	if os.Remove(filepath.Join(folder.Dir, journalFile)) == nil {
		_ = folder.Finish(false) // the mistake matters more
	}
}

func fitWithJournal(ctx context.Context, spec *Spec, o Options, path string) (result *Result, err error) {
	var journal io.Closer
	if spec.Panels != nil {
		steps, failure := likelihood.OpenJournal(path)
		if failure != nil {
			return nil, failure
		}
		journal = steps
		result, err = fitPanels(ctx, spec, o, steps)
	} else {
		runs, failure := openCache(path, spec)
		if failure != nil {
			return nil, failure
		}
		journal = runs.writer
		result, err = fit(ctx, spec, o, runs)
	}
	// Close also returns any earlier failure to write, which is then what stopped the search.
	if failure := journal.Close(); failure != nil {
		return nil, results.CannotWrite(path, failure)
	}
	return result, err
}

func (r *Result) write(folder *results.Folder) error {
	for _, t := range r.tables() {
		rows := t.rows(r)
		w, err := folder.Table(t.name, rows.Columns, 1)
		if err != nil {
			return err
		}
		if err := w.Write(rows); err != nil {
			return err
		}
	}
	if r.Best != nil || r.Panel != nil {
		text, err := r.calibrated()
		if err != nil {
			return err
		}
		if err := folder.WriteFile(CalibratedFile, text); err != nil {
			return err
		}
	}
	folder.Manifest.Notes = slices.Concat(r.Notes, r.Scenario.Notices)
	return folder.Finish(true)
}

// removeJournal comes after the results are complete, so that no moment of
// failure loses work. A journal that stays behind does no harm.
func removeJournal(dir string) {
	if folder, err := results.Resume(dir); err == nil {
		if folder.Manifest.Complete && os.Remove(filepath.Join(dir, journalFile)) == nil {
			_ = folder.Finish(true)
		}
		folder.Release()
	}
}
