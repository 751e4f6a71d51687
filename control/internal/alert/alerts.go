package alert

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/portcullis-authz/portcullis/control/internal/chore"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// Alerts is safe for concurrent use, and any number may share a database.
type Alerts struct {
	model   *store.Store
	pool    *pgxpool.Pool
	config  settings.Alerts
	log     *slog.Logger
	metrics *metrics
}

// New does no I/O, and has the store report attempts at escalation. log and registerer may be nil.
func New(model *store.Store, pool *pgxpool.Pool, config settings.Alerts, log *slog.Logger, registerer prometheus.Registerer) *Alerts {
	a := &Alerts{model, pool, config, cmp.Or(log, slog.New(slog.DiscardHandler)), newMetrics(registerer)}
	model.OnAttempt(a.raiseAttempt)
	return a
}

// Run delivers, counts and prunes alerts until ctx ends.
func (a *Alerts) Run(ctx context.Context) {
	var tasks sync.WaitGroup
	if a.config.Webhook.URL != "" {
		tasks.Go(func() { chore.Repeat(ctx, a.log, "deliver alerts", time.Second, a.deliver) })
	}
	tasks.Go(func() { chore.Repeat(ctx, a.log, "count alerts", 15*time.Second, a.survey) })
	tasks.Go(func() { chore.Repeat(ctx, a.log, "prune alerts", time.Hour, a.prune) })
	tasks.Wait()
}

// prune takes open alerts too, or a server that nobody watches would keep them for ever.
func (a *Alerts) prune(ctx context.Context) (more bool, _ error) {
	const batch = 1000
	pruned, err := a.pool.Exec(ctx, `DELETE FROM alerts WHERE id = ANY(ARRAY(
		SELECT id FROM alerts WHERE greatest(raised_at, acknowledged_at) < now() - $1::interval
		LIMIT $2 FOR UPDATE SKIP LOCKED))`, a.config.Retention, batch)
	return pruned.RowsAffected() == batch, err
}
