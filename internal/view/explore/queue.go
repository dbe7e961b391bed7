package explore

import (
	"context"
	"errors"
	"sync"
)

var errReplaced = errors.New("a newer run, perhaps from another tab, replaced this one; change anything to run " +
	"it again")

// runQueue lets one run go at a time, and that the newest. So the limits on a run
// are also limits on the server.
type runQueue struct {
	mutex  sync.Mutex
	newest *queuedRun // nil while nothing runs
}

type queuedRun struct {
	sent   float64
	cancel context.CancelCauseFunc
	done   chan struct{}
}

// do cancels the runs that were sent earlier, waits for them to end, and then
// does some work. Requests can overtake each other, hence the time of sending.
func (q *runQueue) do(ctx context.Context, sent float64, work func(context.Context) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	own := &queuedRun{sent, cancel, make(chan struct{})}
	previous, ok := q.join(own)
	if !ok {
		return errReplaced
	}
	defer q.leave(own)
	if previous != nil {
		previous.cancel(errReplaced)
		<-previous.done
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return work(ctx)
}

func (q *runQueue) join(own *queuedRun) (previous *queuedRun, ok bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	previous = q.newest
	if previous != nil && previous.sent > own.sent {
		return nil, false
	}
	q.newest = own
	return previous, true
}

func (q *runQueue) leave(own *queuedRun) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	close(own.done)
	if q.newest == own {
		q.newest = nil
	}
}
