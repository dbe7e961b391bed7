package sweep

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/files/journal"
	"github.com/worthwhile-sim/worthwhile/internal/files/results"
)

const (
	flushEvery = 100 * time.Millisecond // the most finished work that a kill can lose
	syncEvery  = 10 * time.Second       // and a power cut

	// agentsForEachCore is how many agents make a run take one more core's place,
	// so that memory does not grow with cores where runs are huge.
	agentsForEachCore = 500_000
	// lastRounds is how many runs for each worker, at the end, may use every
	// core. They fill those that the other runs leave.
	lastRounds = 4
)

// workerPool is the workers that share the unfinished runs of a shard.
type workerPool struct {
	Settings
	sweep   *Sweep
	earlier *work
	journal *journal.Writer

	next, started, finished, failed atomic.Int64

	queue sync.Mutex    // held while cores are gathered, so that two runs do not each get half
	cores chan struct{} // has an entry for each core in use
}

// complete does a shard's unfinished runs, and records them.
func (f *Folder) complete(ctx context.Context, shard Shard, o Settings) (Tally, error) {
	earlier, err := f.readWork(shard)
	if err != nil {
		return Tally{}, err
	}
	earlier.close()
	tally := Tally{len(earlier.places), earlier.failed}
	if o.Begin != nil {
		o.Begin(tally.Runs, tally.Runs-earlier.left)
	}
	if earlier.left == 0 {
		return tally, nil
	}
	head := encodeHeader(f.version, f.Results.Manifest.Fingerprint, f.sweep.layout)
	path := f.runsPath(shard, head)
	p := &workerPool{Settings: o, sweep: f.sweep, earlier: earlier, cores: make(chan struct{}, o.Workers)}
	if p.journal, err = openJournal(path, head); err == nil {
		err = cmp.Or(p.work(ctx), p.journal.Close())
	}
	if err == nil {
		_, err = os.Stat(path) // the folder may have been removed meanwhile
	}
	if err != nil && ctx.Err() == nil {
		err = results.CannotWrite(path, err)
	}
	tally.Failed += int(p.failed.Load())
	return tally, err
}

// runsPath names the file of a shard's runs that has a header.
func (f *Folder) runsPath(shard Shard, head []byte) string {
	sum := sha256.Sum256(head)
	return f.workPath(shard.file(fmt.Sprintf("%x.%s", sum[:4], runsEnding)))
}

// openJournal opens a work file to add to it, and gives a new one its header.
func openJournal(path string, head []byte) (*journal.Writer, error) {
	empty := true
	w, err := journal.Open(path, func(int64, []byte) error {
		empty = false
		return nil
	})
	if err == nil && empty {
		if _, err = w.Append(head); err != nil {
			w.Close()
		}
	}
	return w, err
}

// work keeps the workers going, the journal flushed and the user told, until the runs are done or one of those fails.
func (p *workerPool) work(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var group sync.WaitGroup
	workers := make([]*worker, min(p.Workers, p.earlier.left))
	for i := range workers {
		workers[i] = newWorker(p)
		group.Go(func() {
			if err := workers[i].work(ctx); err != nil {
				stop(err)
			}
		})
	}
	ended := make(chan struct{})
	go func() {
		group.Wait()
		close(ended)
	}()
	flush, sync := time.NewTicker(flushEvery), time.NewTicker(syncEvery)
	defer flush.Stop()
	defer sync.Stop()
	for {
		var err error
		select {
		case <-ended:
			return failureOf(ctx)
		case <-sync.C:
			err = p.journal.Sync()
		case <-flush.C:
			err = p.journal.Flush()
			p.report(workers)
		}
		if err != nil {
			stop(err)
		}
	}
}

// failureOf is why the workers were stopped: a failure to write, or else an interruption.
func failureOf(ctx context.Context) error {
	var failure *os.PathError
	if errors.As(context.Cause(ctx), &failure) {
		return failure
	}
	return ctx.Err()
}

func (p *workerPool) report(workers []*worker) {
	done := float64(p.finished.Load())
	for _, w := range workers {
		done += float64(w.period.Load()) / float64(w.periods.Load()+1)
	}
	p.progress(Running, min(done, float64(p.earlier.left)), p.earlier.left)
}

// take returns the next run that is not done, and whether it is among the last.
func (p *workerPool) take() (run int, late, ok bool) {
	for {
		own := int(p.next.Add(1) - 1)
		if own >= len(p.earlier.places) {
			return 0, false, false
		}
		if p.earlier.places[own] == 0 {
			return p.earlier.shard.run(own), p.earlier.left-int(p.started.Add(1)) < lastRounds*p.Workers, true
		}
	}
}

// acquire waits until so many cores are free.
func (p *workerPool) acquire(cores int) {
	p.queue.Lock()
	defer p.queue.Unlock()
	for range cores {
		p.cores <- struct{}{}
	}
}

func (p *workerPool) release(cores int) {
	for range cores {
		<-p.cores
	}
}
