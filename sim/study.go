package sim

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/study/calibrate"
	"github.com/worthwhile-sim/worthwhile/internal/study/sweep"
)

// SweepResult is how a sweep ended. Its findings are the rows of its tables:
// runs, summary and, for some designs, sensitivity.
type SweepResult struct {
	// Runs counts all runs, and Failed those that failed.
	Runs, Failed int
	// Warnings are what the command would print as warnings.
	Warnings []string
}

// Sweep runs the scenario at every point of its [sweep], and then gives the rows
// of the tables to Options.Rows. Without Options.Dir it works in a temporary folder.
func (s *Scenario) Sweep(ctx context.Context, options Options) (*SweepResult, error) {
	var escapes firstError
	compiled, err := s.compile(&escapes)
	if err != nil {
		return nil, err
	}
	design, err := sweep.Read(compiled)
	if err != nil {
		return nil, err
	}
	if err := design.Try(ctx, options.workers()); err != nil {
		return nil, err
	}
	var tally sweep.Tally
	notes, err := inFolder(options, func(where output.Options) error {
		folder, err := design.Open(ctx, where)
		if err != nil {
			return err
		}
		defer folder.Close()
		if folder.Finished() {
			tally, err = folder.Tally()
		} else {
			tally, err = folder.Run(ctx, sweep.Settings{Workers: options.workers()})
		}
		return errors.Join(err, escapes.get())
	}, nil)
	if err != nil {
		return nil, err
	}
	if tally.Failed > 0 {
		err = fmt.Errorf("%w: %d of the sweep's %d runs; the column error of the table runs says why",
			ErrAgentFailed, tally.Failed, tally.Runs)
	}
	return &SweepResult{tally.Runs, tally.Failed, distinct(compiled.Notices, design.Notices, notes)}, err
}

// Calibration is what a calibration found.
type Calibration struct {
	// Estimates has one for each fitted param that all agents share. The agents' own are the rows of the
	// table POP.estimates.
	Estimates []Estimate
	// Warnings say where the estimates cannot be taken at face value.
	Warnings []string
}

// Estimate is a fitted param. A number that does not exist is NaN.
type Estimate struct {
	Param string
	// SE is the standard error of Value, and Low and High are the ends of its 95% interval.
	Value, SE, Low, High float64
	// Note says in a few words what is wrong with the numbers, if anything.
	Note string
}

// Calibrate fits the params in the scenario's [calibrate] to its targets, or to its
// observed states, and then gives the rows of the tables to Options.Rows. Without
// Options.Dir it works in a temporary folder. The scenario stays as it is; Set puts an estimate into it.
func (s *Scenario) Calibrate(ctx context.Context, options Options) (*Calibration, error) {
	compiled, err := s.compile(&firstError{}) // a calibration judges no traps
	if err != nil {
		return nil, err
	}
	plan, err := new(engine.Runner).Plan(compiled, engine.Settings{})
	if err != nil {
		return nil, err
	}
	spec, err := calibrate.Read(compiled)
	if err != nil {
		return nil, err
	}
	c, seed := &Calibration{}, plan.Seed
	notes, err := inFolder(options, func(where output.Options) error {
		folder, err := calibrate.Open(spec, seed, where)
		if err == nil && !folder.Manifest.Complete {
			_, err = calibrate.Write(ctx, spec, calibrate.Options{Seed: seed, Workers: options.workers()}, folder)
		}
		return err
	}, c.readEstimates)
	if err != nil {
		return nil, err
	}
	c.Warnings = distinct(spec.Warnings, notes)
	return c, nil
}

func (c *Calibration) readEstimates(folder *results.Reader) error {
	if !slices.Contains(folder.Manifest.Files, calibrate.CalibratedFile) {
		return fmt.Errorf("%w at every point that was tried, so there is no estimate; the column error of the "+
			"table trials says why", ErrAgentFailed)
	}
	return scan(folder, "estimates", func(row Row) error {
		c.Estimates = append(c.Estimates, Estimate{
			Param: row.Text("param"), Value: row.Number("estimate"), SE: row.Number("se"),
			Low: row.Number("low"), High: row.Number("high"), Note: row.Text("note"),
		})
		return nil
	})
}

// inFolder has write fill a folder of results, gives its rows to Options.Rows, and
// lets read look at it unless that is nil. It returns the folder's notes.
func inFolder(o Options, write func(output.Options) error, read func(*results.Reader) error) (notes []string,
	err error) {
	where := output.Options{Dir: o.Dir, Format: table.CSV}
	if o.Dir == "" {
		if where.Dir, err = os.MkdirTemp("", "worthwhile-"); err != nil {
			return nil, err
		}
		defer os.RemoveAll(where.Dir)
	}
	if err := write(where); err != nil {
		return nil, err
	}
	folder, err := results.Open(where.Dir)
	if err != nil {
		return nil, err
	}
	for _, t := range folder.Manifest.Tables {
		if o.Rows != nil && folder.Has(t.Name) {
			if err := scan(folder, t.Name, o.Rows); err != nil {
				return nil, err
			}
		}
	}
	if read != nil {
		err = read(folder)
	}
	return folder.Manifest.Notes, err
}

func scan(folder *results.Reader, name string, receive func(Row) error) error {
	source := newRowSource(name, folder.Columns(name))
	return folder.Scan(name, func(rows *table.Batch) error { return source.send(rows, receive) })
}

// distinct joins lists of warnings, and keeps the first of each.
func distinct(lists ...[]string) (all []string) {
	for _, warning := range slices.Concat(lists...) {
		if !slices.Contains(all, warning) {
			all = append(all, warning)
		}
	}
	return all
}
