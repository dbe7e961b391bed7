package engine

import (
	"fmt"
	"runtime"
	"sync/atomic"

	"github.com/worthwhile-sim/worthwhile/internal/formula"
	"github.com/worthwhile-sim/worthwhile/internal/scenario"
)

// worker is the workspace of one goroutine. It outlives runs.
type worker struct {
	machines   []*formula.Machine // by formula
	workspaces []*workspace       // by population
}

func newWorker(s *scenario.Scenario) *worker {
	return &worker{machines: make([]*formula.Machine, s.Formulas), workspaces: make([]*workspace, len(s.Populations))}
}

// machine returns the worker's machine for a formula, which is always run with the same capacity.
func (w *worker) machine(f *scenario.Formula, capacity int) *formula.Machine {
	if w.machines[f.ID] == nil {
		w.machines[f.ID] = f.NewMachine(capacity)
	}
	return w.machines[f.ID]
}

// job is work that is done for each chunk of a population, in any order.
type job interface {
	do(b *workspace, p *population, c *chunk)
}

// jobFunc is a job. A closure allocates, so it is for work that happens once a run.
type jobFunc func(b *workspace, p *population, c *chunk)

func (f jobFunc) do(b *workspace, p *population, c *chunk) { f(b, p, c) }

// pool shares jobs among workers. The first worker is the caller's goroutine.
type pool struct {
	workers   []*worker
	cancelled <-chan struct{}

	job        job
	population *population
	shares     []share
	start      []chan struct{}
	done       chan struct{}
	fault      atomic.Pointer[string] // a worker's panic
}

// share is the chunks that a worker takes first. It gets the same ones every
// period, and finds them in its cache.
type share struct {
	next atomic.Int64
	end  int64
	_    [112]byte // keeps shares in separate cache lines
}

// each does a job for all chunks of a population.
func (p *pool) each(j job, population *population) { p.some(j, population, 0, len(population.chunks)) }

// some does a job for the chunks from one up to another. After a cancellation it skips those left.
func (p *pool) some(j job, population *population, from, to int) {
	p.job, p.population = j, population
	count := min(len(p.workers), to-from)
	if count <= 1 {
		for i := from; i < to && !p.isCancelled(); i++ {
			j.do(p.workers[0].workspace(population), population, &population.chunks[i])
		}
		return
	}
	if p.start == nil {
		p.launch()
	}
	for i := range p.shares {
		p.shares[i].next.Store(int64(from + (to-from)*min(i, count)/count))
		p.shares[i].end = int64(from + (to-from)*min(i+1, count)/count)
	}
	for _, start := range p.start[:count-1] {
		start <- struct{}{}
	}
	p.work(0)
	for range count - 1 {
		await(p.done)
	}
	if fault := p.fault.Swap(nil); fault != nil {
		panic(*fault) // on the caller's goroutine, where a sweep can make it one failed run
	}
}

func (p *pool) launch() {
	p.shares, p.done = make([]share, len(p.workers)), make(chan struct{}, len(p.workers))
	for i := 1; i < len(p.workers); i++ {
		start := make(chan struct{}, 1)
		p.start = append(p.start, start)
		go func() {
			for await(start) {
				p.work(i)
				p.done <- struct{}{}
			}
		}()
	}
}

// work does a worker's own share, then helps with the others'.
func (p *pool) work(own int) {
	defer func() {
		if cause := recover(); cause != nil {
			p.fault.Store(new(fmt.Sprint(cause)))
		}
	}()
	b := p.workers[own].workspace(p.population)
	for k := range p.shares {
		s := &p.shares[(own+k)%len(p.shares)]
		for i := s.next.Add(1) - 1; i < s.end && !p.isCancelled(); i = s.next.Add(1) - 1 {
			p.job.do(b, p.population, &p.population.chunks[i])
		}
	}
}

func (p *pool) isCancelled() bool {
	select {
	case <-p.cancelled:
		return true
	default:
		return false
	}
}

// stop ends the pool's goroutines. It starts them again if it is needed again.
func (p *pool) stop() {
	for _, start := range p.start {
		close(start)
	}
	p.start = nil
}

// await receives a signal, and reports false if the channel is closed instead.
// It polls at first: waking a sleeping thread can take longer than a period.
func await(signal <-chan struct{}) bool {
	const polls, pollsBetweenYields = 50_000, 256
	for i := 1; i <= polls; i++ {
		select {
		case _, open := <-signal:
			return open
		default:
			if i%pollsBetweenYields == 0 {
				runtime.Gosched()
			}
		}
	}
	_, open := <-signal
	return open
}
