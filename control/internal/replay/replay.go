// Package replay decides recorded requests again. docs/replay.md describes it for users.
package replay

import (
	"cmp"
	"context"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"golang.org/x/sync/semaphore"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// defaultWindow is the one over which least privilege counts use.
	defaultWindow = 30 * 24 * time.Hour
	defaultLimit  = 1_000_000
	defaultUsers  = 1000
)

// Replayer is safe for concurrent use.
type Replayer struct {
	model *store.Store
	trail *audit.Trail
	// turns keeps replays, which hold a connection throughout, from taking those that sidecars need.
	turns          *semaphore.Weighted
	directoryBytes int
}

// New does no I/O.
func New(model *store.Store, pool *pgxpool.Pool, trail *audit.Trail) *Replayer {
	turns := int64(2)
	if pool.Config().MaxConns < 8 {
		turns = 1
	}
	return &Replayer{model: model, trail: trail, turns: semaphore.NewWeighted(turns), directoryBytes: directoryBytes}
}

// Options select the records to replay. Each may be left zero.
type Options struct {
	User, Service, Tenant string
	// Since is by default 30 days before Until, or before now.
	Since, Until time.Time
	// Limit is how many records to read, and Users how many users to list in each direction.
	Limit, Users int
}

// Replay compares the stored model with a draft, as the actor would write it, on recorded traffic.
func (r *Replayer) Replay(ctx context.Context, actor store.Actor, draft store.Draft, options Options) (*Report, error) {
	if err := r.turns.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer r.turns.Release(1)
	now := time.Now()
	filter := audit.Filter{User: options.User, Service: options.Service, Tenant: options.Tenant, Since: options.Since, Until: options.Until}
	if filter.Since.IsZero() {
		filter.Since = cmp.Or(filter.Until, now).Add(-defaultWindow).Truncate(time.Second)
	}
	if !filter.Until.IsZero() && filter.Until.Before(filter.Since) {
		return nil, &pdp.InvalidError{Problems: []pdp.Problem{{Path: "query.until", Message: "is before since"}}}
	}
	totals, err := r.trail.Totals(ctx, filter)
	if err != nil {
		return nil, err
	}
	c := &comparison{gained: newImpactTally(tallyBytes), lost: newImpactTally(tallyBytes), Report: Report{
		Since: filter.Since.UTC(), Until: filter.Until.UTC(),
		Skipped: Skipped{UnrecordedBy: map[string]int64{}, Sampled: totals.Sampled, Missing: totals.Lost},
	}}
	err = r.model.Preview(ctx, actor, draft, func(preview *store.Preview) error {
		c.Revision, c.Draft = preview.Revision, preview.Summary
		d := &decider{
			preview: preview, sides: []store.Side{store.Stored, store.Drafted}, asOf: now,
			directory: newDirectory(preview, r.directoryBytes), answer: c.compare,
		}
		limit := cmp.Or(options.Limit, defaultLimit)
		// One more than the limit shows whether it left any out.
		err := r.readAhead(ctx, filter, limit+1, func(record *syncv1.Decision) error {
			if c.Limited = c.Records == int64(limit); c.Limited || !c.admit(record) {
				return nil
			}
			return d.add(ctx, 0, record)
		})
		if err != nil {
			return err
		}
		return d.flush(ctx)
	})
	if err != nil {
		return nil, err
	}
	listed := cmp.Or(options.Users, defaultUsers)
	c.Gained, c.Lost = c.gained.impact(listed), c.lost.impact(listed)
	return &c.Report, nil
}
