package fleet

import (
	"context"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	// Without news, a wait reads again after a quarter of its age, within these bounds.
	shortestPause = 4 * time.Millisecond
	longestPause  = 100 * time.Millisecond
	// readGrace lets the last reading of a wait outlast its timeout.
	readGrace = 2 * time.Second
)

// Acknowledgement says which sidecars enforce a write.
type Acknowledgement struct {
	// Complete says that no sidecar can still be deciding from older state.
	Complete     bool `json:"complete"`
	Acknowledged int  `json:"acknowledged"`
	// Pending are the connected and lost sidecars that have not acknowledged.
	Pending []Sidecar `json:"pending"`
	// Reason is set if something other than Pending keeps it from being complete.
	Reason string `json:"reason,omitempty"`
}

// Wait returns when every connected sidecar has acknowledged the position, or
// at the timeout. Lost sidecars are named but not waited for. It is an error
// only if ctx ends or the fleet could not be read at all.
func (f *Fleet) Wait(ctx context.Context, position store.Position, timeout time.Duration) (Acknowledgement, error) {
	start := time.Now()
	readCtx, cancel := context.WithDeadline(ctx, start.Add(max(timeout, 0)).Add(readGrace))
	defer cancel()
	var result Acknowledgement
	var known, final bool
	for {
		news := f.nextNews()
		current, err := f.readAfter(readCtx, time.Now())
		if err == nil {
			result, final = current.judge(position)
			known = true
		}
		age := time.Since(start)
		if final || age >= timeout {
			if known {
				return result, nil
			}
			return Acknowledgement{}, err
		}
		select {
		case <-news:
		case <-time.After(min(max(age/4, shortestPause), longestPause, timeout-age)):
		case <-ctx.Done():
			return Acknowledgement{}, ctx.Err()
		}
	}
}

// Wake makes waits read the fleet now. They do without it, a little later.
func (f *Fleet) Wake() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	close(f.news)
	f.news = make(chan struct{})
}

func (f *Fleet) nextNews() <-chan struct{} {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.news
}

// readAfter returns a reading that began after the moment. Waits share
// readings, so together they keep one connection busy at most half the time.
func (f *Fleet) readAfter(ctx context.Context, moment time.Time) (*roll, error) {
	select {
	case f.turn <- struct{}{}:
		defer func() { <-f.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if last := f.latest; last != nil {
		if last.started.After(moment) {
			return last, nil
		}
		rest(last.started, last.finished)
	}
	current, err := f.read(ctx, false)
	if err == nil {
		f.latest = current
	}
	return current, err
}

// rest sleeps, after a piece of work, for about as long as the work took.
func rest(started, finished time.Time) {
	time.Sleep(min(finished.Sub(started), 20*time.Millisecond) - time.Since(finished))
}

// judge also reports whether waiting longer is pointless.
func (r *roll) judge(position store.Position) (result Acknowledgement, final bool) {
	result.Pending, final = []Sidecar{}, true
	for _, sidecar := range r.Sidecars {
		switch {
		case sidecar.State == Expired:
		case r.epoch == position.Epoch && sidecar.Revision >= max(position.Revision, 1):
			result.Acknowledged++
		default:
			result.Pending = append(result.Pending, sidecar)
			final = final && sidecar.State != Connected
		}
	}
	switch {
	case r.epoch != position.Epoch:
		result.Reason, final = "a new epoch has begun since the write; if the database was restored, check that the write is still there", true
	case r.unsettled:
		result.Reason, final = "the database has just been restored or restarted, and sidecars that it does not list may still be reconnecting", false
	}
	result.Complete = len(result.Pending) == 0 && result.Reason == ""
	return result, final
}
