package sweep

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/engine/output"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/model"
)

const (
	command          = "sweep" // in the manifest
	folderLockFile   = ".worthwhile.gate"
	workFolder       = "sweep.work"
	sourceFile       = "source.json"
	shardsFile       = "shards"
	lockPollInterval = 20 * time.Millisecond
)

// Folder is a sweep's folder of results. End with Close.
//
// Three kinds of lock keep processes apart. Each holds the folder's lock
// briefly, to look at the folder and take what it needs; others wait for that. One
// that writes tables keeps the lock of the results, and starts only if no shard
// is at work. A shard keeps only the lock of its own work file.
type Folder struct {
	Results *results.Folder

	sweep        *Sweep           // nil until it is needed
	ownDynamics  []*model.Dynamic // that the sweep needs beside the built-in ones
	version      string           // of the program
	unlockFolder func()
}

func newFolder(r *results.Folder, unlockFolder func()) *Folder {
	return &Folder{Results: r, version: output.Version, unlockFolder: unlockFolder}
}

// Finished reports that the tables are all written.
func (f *Folder) Finished() bool { return f.Results.Manifest.Complete }

// WorkDir is where the work files are. Whatever is in it is removed when the sweep ends.
func (f *Folder) WorkDir() string { return WorkDir(f.Results.Dir) }

// WorkDir is where the work files of the sweep in a folder are, if it has any.
func WorkDir(dir string) string { return filepath.Join(dir, workFolder) }

func (f *Folder) workPath(name string) string { return filepath.Join(f.WorkDir(), name) }

// Close lets other processes in. It may be called again.
func (f *Folder) Close() {
	f.Results.Release()
	f.unlockFolder()
}

// lockFolder waits until no other process is looking at a folder.
func lockFolder(ctx context.Context, dir string) (unlock func(), err error) {
	if err := results.MakeDir(dir); err != nil {
		return nil, err
	}
	for {
		if unlock, err := results.Hold(filepath.Join(dir, folderLockFile)); unlock != nil || err != nil {
			return unlock, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(lockPollInterval):
		}
	}
}

// Open makes the sweep's folder, or takes up one that holds the same sweep,
// finished or not. It extends a finished one that differs only in having fewer
// replicates or other descriptions. With no o.Dir it looks for these under results/. o.Force
// replaces other results, and those of a finished sweep, but never throws away
// work that would only be done again: so every shard can be given it.
func (s *Sweep) Open(ctx context.Context, o output.Options) (*Folder, error) {
	m, err := s.manifest(o)
	if err != nil {
		return nil, err
	}
	if o.Dir == "" {
		unlock, err := lockFolder(ctx, output.Home)
		if err != nil {
			return nil, err
		}
		defer unlock()
		isSoundBase := func(r *results.Reader) bool {
			return s.canExtend(s.replicatesIn(r, m)) && r.Missing() == nil && r.CheckUnchanged() == nil
		}
		if o.Dir, err = output.FindHomeOr(m, o.Force, isSoundBase); err != nil {
			return nil, err
		}
	}
	if r, err := results.Open(o.Dir); err == nil && !o.Force && output.IsSame(r.Manifest, m) {
		if f := finished(r); f != nil {
			return f, nil
		}
	}
	unlock, err := lockFolder(ctx, o.Dir)
	if err != nil {
		return nil, err
	}
	f := newFolder(&results.Folder{Dir: o.Dir}, unlock)
	f.ownDynamics = s.Scenario.OwnDynamics()
	if err := f.take(ctx, s, m, o.Force); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// finished returns a folder that needs no writing, and so no locks. It is nil for any other.
func finished(r *results.Reader) *Folder {
	if !r.Manifest.Complete || slices.Contains(r.Manifest.Files, workFolder) || r.Missing() != nil {
		return nil
	}
	return newFolder(&results.Folder{Dir: r.Dir, Manifest: r.Manifest}, func() {})
}

// take locks the results, and makes sure that they are those of the sweep.
func (f *Folder) take(ctx context.Context, s *Sweep, m results.Manifest, force bool) error {
	dir := f.Results.Dir
	if r, err := results.Open(dir); err == nil && r.Manifest.Command == command {
		old := r.Manifest
		isDone := output.IsSame(old, m) && r.Missing() == nil
		switch earlier := s.replicatesIn(r, m); {
		case !force && !isDone && s.canExtend(earlier):
			return f.extend(ctx, s, m, earlier)
		case !force && old.Complete && output.IsSame(old, m) && !isDone:
			return r.CheckTables()
		case output.IsSame(old, m) && (!force || !old.Complete && old.Version == m.Version):
			if err := f.resume(); err != nil || f.Finished() {
				return err
			}
			if raw, _ := os.ReadFile(f.workPath(sourceFile)); len(raw) > 0 {
				return nil
			}
			return f.store(s)
		case !force:
			return refuse(s.whyNotExtended(r, m))
		}
		if err := f.checkIdle(); err != nil {
			return err
		}
	}
	created, err := results.Create(dir, m, force)
	if err != nil {
		return err
	}
	f.Results, created.Durable = created, true
	return f.store(s)
}

// Reopen takes up the sweep in a folder, with no need of the user's files.
func Reopen(ctx context.Context, dir string) (*Folder, error) {
	r, err := results.Open(dir)
	if err != nil {
		return nil, err
	}
	if r.Manifest.Command != command {
		return nil, refuse(fmt.Sprintf("%s holds the results of simulate %s, not of a sweep", dir, r.Manifest.Command))
	}
	if f := finished(r); f != nil {
		return f, nil
	}
	if r.Manifest.Complete && r.Missing() != nil {
		return nil, r.CheckTables()
	}
	unlock, err := lockFolder(ctx, dir)
	if err != nil {
		return nil, err
	}
	f := newFolder(&results.Folder{Dir: dir}, unlock)
	if err := f.resume(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// resume locks the results. If they are finished, it removes any work files and unlocks them again.
func (f *Folder) resume() error {
	resumed, err := results.Resume(f.Results.Dir)
	if err != nil {
		return err
	}
	f.Results, resumed.Durable = resumed, true
	if !f.Finished() {
		return nil
	}
	if slices.Contains(resumed.Manifest.Files, workFolder) {
		_ = os.RemoveAll(f.WorkDir()) // what stays remains listed, and is tried again next time
	}
	return resumed.Finish(true)
}

// finish names the tables, and only then removes the work that they came from.
func (f *Folder) finish(ctx context.Context) (err error) {
	unlock, err := lockFolder(ctx, f.Results.Dir)
	if err != nil {
		return err
	}
	defer unlock()
	if err := f.Results.Finish(true); err != nil {
		return err
	}
	return f.resume()
}
