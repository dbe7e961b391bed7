// Package output starts a folder of results for a scenario, and writes a single
// run into one.
package output

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/worthwhile-sim/worthwhile/internal/engine"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// Version is the program's version.
const Version = "1.1.0"

// ScenarioFile is the scenario as it was run, in every folder of results.
const ScenarioFile = "scenario.toml"

// Options say where results go.
type Options struct {
	Dir       string // "" for a fresh folder under results/
	Format    table.Format
	Force     bool     // replace earlier results
	Overrides []string // for the manifest
	// Stored, if not nil, is kept in the folder of a single run in place of the run's own scenario.
	Stored *scenario.Scenario
}

// Manifest describes the inputs of a command, and plans the given tables.
func Manifest(s *scenario.Scenario, command string, seed int64, o Options, tables ...string) results.Manifest {
	m := results.Manifest{
		Version: Version, Command: command, Name: s.Name, Seed: seed, TableFormat: cmp.Or(o.Format, table.CSV),
		Overrides: o.Overrides, Notes: slices.Clone(s.Notices), Files: []string{ScenarioFile},
		Inputs: []results.Input{results.NewInput(ScenarioFile, []byte(s.Portable().String()))},
	}
	for _, file := range s.Files {
		m.Inputs, m.Files = append(m.Inputs, results.NewInput(file.Stored, file.Content)), append(m.Files, file.Stored)
	}
	m.Sources = Sources(s.Document.File, s.Files)
	for _, name := range tables {
		m.Tables = append(m.Tables, results.Table{Name: name})
	}
	return m
}

// Sources lists the paths of a scenario file and of its data files.
func Sources(scenarioFile string, files []scenario.File) []string {
	paths := []string{scenarioFile}
	for _, file := range files {
		path := filepath.FromSlash(file.Name)
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(scenarioFile), path)
		}
		paths = append(paths, path)
	}
	return paths
}

// Create makes a folder, with the scenario and a copy of its data files in it.
func Create(s *scenario.Scenario, m results.Manifest, o Options) (*results.Folder, error) {
	if o.Dir == "" {
		var err error
		if o.Dir, err = results.Fresh(Home, s.Name); err != nil {
			return nil, err
		}
	}
	folder, err := results.Create(o.Dir, m, o.Force)
	if err != nil {
		return nil, err
	}
	err = folder.WriteFile(ScenarioFile, []byte(s.Portable().String()))
	for i := 0; i < len(s.Files) && err == nil; i++ {
		err = folder.WriteFile(s.Files[i].Stored, s.Files[i].Content)
	}
	if err != nil {
		folder.Release()
		return nil, err
	}
	return folder, nil
}

// CreateForRun makes the folder of a single run.
func CreateForRun(run *engine.Run, o Options) (*results.Folder, error) {
	var names []string
	for _, t := range engine.Tables(run.Scenario, run.Settings.Purpose) {
		names = append(names, t.Name)
	}
	s := cmp.Or(o.Stored, run.Scenario)
	command := "run"
	if run.Settings.Purpose == engine.Audit {
		command = "audit"
	}
	return Create(s, Manifest(s, command, run.Seed, o, names...), o)
}

// Write executes a run into its folder, and also into a sink unless that is nil,
// and finishes the folder. If ctx is cancelled, the tables so far are left
// readable and marked incomplete.
func Write(ctx context.Context, run *engine.Run, folder *results.Folder, also engine.Sink) (*engine.Summary, error) {
	defer folder.Release()
	var writers []table.Writer
	for _, t := range engine.Tables(run.Scenario, run.Settings.Purpose) {
		w, err := folder.Table(t.Name, t.Columns, max(run.Settings.Workers, 1))
		if err != nil {
			return nil, err
		}
		writers = append(writers, w)
	}
	summary, err := run.Execute(ctx, func(t int, rows *table.Batch) error {
		if err := writers[t].Write(rows); err != nil || also == nil {
			return err
		}
		return also(t, rows)
	})
	switch {
	case err == nil:
		folder.Manifest.Notes = append(folder.Manifest.Notes, summary.Warnings...)
		return summary, folder.Finish(true)
	case errors.Is(err, ctx.Err()):
		return nil, cmp.Or(folder.Finish(false), err)
	}
	return nil, err
}
