// Package privilege reports what users and roles are granted against what they
// use, and answers who can do what. docs/least-privilege.md describes it.
package privilege

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// maxReports run at once, so that they leave the pool's connections to sync and look-ups.
const maxReports = 2

// Reports is safe for concurrent use.
type Reports struct {
	model *store.Store
	pool  *pgxpool.Pool
	trail *audit.Trail
	// running holds a place for each report under way.
	running  chan struct{}
	rankings rankingCache
}

// New starts counting usage from the trail. It does no I/O.
func New(model *store.Store, pool *pgxpool.Pool, trail *audit.Trail) *Reports {
	trail.Consume("usage", usage.Consume)
	trail.Upkeep("usage", func(ctx context.Context) error { return usage.Prune(ctx, pool) })
	return &Reports{
		model: model, pool: pool, trail: trail,
		running: make(chan struct{}, maxReports), rankings: rankingCache{making: make(chan struct{}, 1)},
	}
}

// survey calls read with the present model, and counters that hold all that has been digested.
func (r *Reports) survey(ctx context.Context, scope Scope, read func(*catalog) error) error {
	window, err := scope.window(time.Now())
	if err != nil {
		return err
	}
	leave, err := enter(ctx, r.running)
	if err != nil {
		return err
	}
	defer leave()
	if err := usage.Settle(ctx, r.pool); err != nil {
		return err
	}
	if err := window.measure(ctx, r.pool, r.trail); err != nil {
		return err
	}
	return r.model.Survey(ctx, func(survey *store.Survey) error {
		c, err := readCatalog(ctx, survey, window)
		if err != nil {
			return err
		}
		return read(c)
	})
}

func enter(ctx context.Context, gate chan struct{}) (leave func(), err error) {
	select {
	case gate <- struct{}{}:
		return func() { <-gate }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func invalid(path, format string, args ...any) error {
	return &pdp.InvalidError{Problems: []pdp.Problem{{Path: path, Message: fmt.Sprintf(format, args...)}}}
}
