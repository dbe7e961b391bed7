package explore

import (
	"context"
	"errors"
	"sync"
)

var errReplaced = errors.New("a newer run, perhaps from another tab, replaced this one; change anything to run " +
	"it again")

// turns lets one run go at a time, and that the newest. So the limits on a run
// are also limits on the server.
type turns struct {
	mutex  sync.Mutex
	newest *turn // nil while nothing runs
}

type turn struct {
	sent   float64
	cancel context.CancelCauseFunc
	over   chan struct{}
}

// take cancels the runs that were sent earlier, waits for them to end, and then
// does some work. Requests can overtake each other, hence the time of sending.
func (t *turns) take(ctx context.Context, sent float64, work func(context.Context) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	own := &turn{sent, cancel, make(chan struct{})}
	previous, ok := t.join(own)
	if !ok {
		return errReplaced
	}
	defer t.leave(own)
	if previous != nil {
		previous.cancel(errReplaced)
		<-previous.over
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return work(ctx)
}

func (t *turns) join(own *turn) (previous *turn, ok bool) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	previous = t.newest
	if previous != nil && previous.sent > own.sent {
		return nil, false
	}
	t.newest = own
	return previous, true
}

func (t *turns) leave(own *turn) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	close(own.over)
	if t.newest == own {
		t.newest = nil
	}
}
