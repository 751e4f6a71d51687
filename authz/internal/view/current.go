package view

import (
	"context"
	"sync/atomic"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// Current holds the view in force. One goroutine at a time may call Set.
type Current struct {
	latest atomic.Pointer[published]
}

type published struct {
	view     *View
	replaced chan struct{}
}

// NewCurrent returns a holder with no view.
func NewCurrent() *Current {
	c := new(Current)
	c.latest.Store(&published{replaced: make(chan struct{})})
	return c
}

// Get returns nil until there is a view.
func (c *Current) Get() *View { return c.latest.Load().view }

// Set puts a view in force: every Get that starts after it returns sees this one or a later.
func (c *Current) Set(v *View) {
	close(c.latest.Swap(&published{v, make(chan struct{})}).replaced)
}

// Await returns the first view that has reached a position, or with nil the first at all.
func (c *Current) Await(ctx context.Context, at *syncv1.Position) (*View, error) {
	for {
		latest := c.latest.Load()
		if v := latest.view; v != nil && (at == nil || v.Position.GetEpoch() == at.GetEpoch() && v.Position.GetRevision() >= at.GetRevision()) {
			return v, nil
		}
		select {
		case <-latest.replaced:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
