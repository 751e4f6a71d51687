package feed

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	surveyInterval = 2 * time.Second
	pruneInterval  = time.Minute
	upkeepTimeout  = 30 * time.Second
	// changeRetention is well past any window.
	changeRetention = 4 * syncv1.RecordLifetime
	pruneBatch      = 100_000
)

// ForgetSidecar removes a lost sidecar that is known to be gone for good, and
// logs who said so. It refuses with fleet.ErrNotFound or fleet.ErrConnected.
func (f *Feed) ForgetSidecar(ctx context.Context, actor store.Actor, id string) (store.Position, error) {
	return f.store.Write(ctx, actor, func(tx *store.Tx) error {
		s, err := fleet.Forget(ctx, tx, id)
		if err == nil {
			tx.Log("delete", "sidecar", s.ID, map[string]any{
				"name": s.Name, "service": s.Service, "address": s.Address, "state": s.State, "lastSeen": s.LastSeen.UTC(),
			}, nil)
		}
		return err
	})
}

// keepHouse updates the fleet's metrics and prunes. Every replica does both.
func (f *Feed) keepHouse(ctx context.Context) {
	for pruned := time.Now(); pause(ctx, surveyInterval); {
		limited, cancel := context.WithTimeout(ctx, upkeepTimeout)
		if listing, err := f.options.Fleet.List(limited); err == nil {
			f.metrics.survey(listing)
		}
		if time.Since(pruned) >= pruneInterval {
			pruned = time.Now()
			if err := f.prune(limited); err != nil && ctx.Err() == nil {
				f.log.Warn("cannot prune", "error", err)
			}
		}
		cancel()
	}
}

func (f *Feed) prune(ctx context.Context) error {
	// In a restored database everything looks old, so a restore must be noticed first.
	if _, err := f.refresh(ctx); err != nil {
		return err
	}
	// The newest of the old rows stays. It is the latest row, or a window's base.
	_, err := f.pool.Exec(ctx, `DELETE FROM changes WHERE revision IN (
		SELECT revision FROM changes WHERE revision < coalesce(
			(SELECT revision - 1 FROM changes WHERE mark > (extract(epoch FROM now()) * 1e6)::bigint - $1 ORDER BY revision LIMIT 1),
			(SELECT max(revision) FROM changes))
		ORDER BY revision LIMIT $2 FOR UPDATE SKIP LOCKED)`, changeRetention.Microseconds(), pruneBatch)
	if err != nil {
		err = fmt.Errorf("pruning the changes: %w", err)
	}
	return errors.Join(err, fleet.Prune(ctx, f.pool))
}
