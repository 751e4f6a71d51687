// Package chore repeats background work on the database.
package chore

import (
	"context"
	"log/slog"
	"time"
)

// stepTimeout ends a step whose connection has died silently.
const stepTimeout = 2 * time.Minute

// Repeat calls step until ctx ends: at once, again while it has more to do, and
// otherwise after each pause. Of a run of failures, it logs one a minute.
func Repeat(ctx context.Context, log *slog.Logger, task string, pause time.Duration, step func(context.Context) (more bool, _ error)) {
	var complained time.Time
	for ctx.Err() == nil {
		limited, cancel := context.WithTimeout(ctx, stepTimeout)
		more, err := step(limited)
		cancel()
		if err != nil && ctx.Err() == nil && time.Since(complained) >= time.Minute {
			complained = time.Now()
			log.Warn("cannot "+task+"; will try again", "error", err)
		}
		if err != nil || !more {
			select {
			case <-time.After(pause):
			case <-ctx.Done():
			}
		}
	}
}
