package sweep

import (
	"context"
	"fmt"

	"github.com/rs/zerolog"

	"github.com/worthwhile-sim/worthwhile/internal/files/results"
	"github.com/worthwhile-sim/worthwhile/internal/files/table"
)

// Stage is what a sweep is busy with.
type Stage uint8

// The stages.
const (
	Running Stage = iota
	Writing       // the tables
)

// Settings say how to work. None of them changes a result.
type Settings struct {
	Workers int             // at least 1
	Log     *zerolog.Logger // of the runs; may be nil
	// Begin, if not nil, is told how many runs there are, and how many of them were done before.
	Begin func(runs, before int)
	// Progress, if not nil, is told several times a second how many runs a stage
	// has done, with those under way in part. It is called on the caller's goroutine.
	Progress func(stage Stage, done float64, total int)
}

func (o Settings) progress(stage Stage, done float64, total int) {
	if o.Progress != nil {
		o.Progress(stage, done, total)
	}
}

// Tally counts runs, including those done by earlier commands.
type Tally struct{ Runs, Failed int }

// Tally counts the runs of a finished sweep.
func (f *Folder) Tally() (tally Tally, err error) {
	reader := results.Reader{Dir: f.Results.Dir, Manifest: f.Results.Manifest}
	runs := tableLayout{"runs", reader.Columns("runs")}
	err = reader.Scan(runs.name, func(rows *table.Batch) error {
		for _, failure := range rows.Texts[runs.find("error")] {
			tally.Runs++
			if failure != "" {
				tally.Failed++
			}
		}
		return nil
	})
	return tally, err
}

// Run does the runs that are not yet done, and writes the tables.
func (f *Folder) Run(ctx context.Context, o Settings) (Tally, error) {
	if err := f.checkIdle(); err != nil {
		return Tally{}, err
	}
	f.unlockFolder()
	if _, err := f.complete(ctx, whole, o); err != nil {
		return Tally{}, err
	}
	return f.Merge(ctx, o)
}

// RunShard does those of a shard's runs that are not yet done. Other shards may be at work meanwhile.
func (f *Folder) RunShard(ctx context.Context, shard Shard, o Settings) (Tally, error) {
	release, err := results.Hold(f.workPath(shard.file(lockEnding)))
	if err != nil {
		return Tally{}, err
	} else if release == nil {
		return Tally{},
			refuse(fmt.Sprintf("shard %s of %s is already running; wait for it to end", shard, f.Results.Dir))
	}
	defer release()
	if err := f.expectShards(shard.Count); err != nil {
		return Tally{}, err
	}
	f.Close()
	return f.complete(ctx, shard, o)
}

// Merge writes the tables from the work files, and removes those. It refuses,
// and names the shards that are missing, unless every run is done.
func (f *Folder) Merge(ctx context.Context, o Settings) (Tally, error) {
	if err := f.checkIdle(); err != nil {
		return Tally{}, err
	}
	done, err := f.readWork(whole)
	if err != nil {
		return Tally{}, err
	}
	defer done.close()
	if done.left > 0 {
		return Tally{}, f.errIncomplete(done)
	}
	f.unlockFolder()
	if err := f.assemble(ctx, done, o); err != nil {
		return Tally{}, err
	}
	done.close()
	return Tally{done.runs, done.failed}, f.finish(ctx)
}
