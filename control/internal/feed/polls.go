package feed

import (
	"context"
	"sync"
	"sync/atomic"
)

// polls lets others ask for a poll, and share its outcome.
type polls struct {
	wanted chan struct{}
	failed atomic.Bool

	mutex sync.Mutex
	next  *round
}

// round is one poll.
type round struct {
	done chan struct{}
	err  error
}

func newPolls() *polls {
	return &polls{wanted: make(chan struct{}, 1), next: &round{done: make(chan struct{})}}
}

func (p *polls) wake() {
	select {
	case p.wanted <- struct{}{}:
	default:
	}
}

func (p *polls) failing() bool { return p.failed.Load() }

// do runs a poll for all who have asked so far.
func (p *polls) do(poll func() error) error {
	p.mutex.Lock()
	current := p.next
	p.next = &round{done: make(chan struct{})}
	p.mutex.Unlock()
	current.err = poll()
	p.failed.Store(current.err != nil)
	close(current.done)
	return current.err
}

// refresh returns a view at least as new as the database was at the call.
func (f *Feed) refresh(ctx context.Context) (*view, error) {
	f.polls.mutex.Lock()
	next := f.polls.next
	f.polls.mutex.Unlock()
	f.polls.wake()
	select {
	case <-next.done:
		return f.hub.current(), next.err
	case <-f.running.Done():
		return nil, errStopping
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
