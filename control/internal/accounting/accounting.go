// Package accounting assembles the audit trail and everything that reads it.
package accounting

import (
	"context"
	"log/slog"
	"sync"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/anomaly"
	"github.com/portcullis-authz/portcullis/control/internal/approval"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/privilege"
	"github.com/portcullis-authz/portcullis/control/internal/replay"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/control/internal/tripwire"
)

// Parts are wired to each other.
type Parts struct {
	Trail     *audit.Trail
	Replayer  *replay.Replayer
	Reports   *privilege.Reports
	Alerts    *alert.Alerts
	Anomalies *anomaly.Detector
	Tripwires *tripwire.Tripwires
	Approvals *approval.Approvals
}

// New does no I/O. registerer may be nil.
func New(model *store.Store, pool *pgxpool.Pool, config settings.Settings, log *slog.Logger, registerer prometheus.Registerer) Parts {
	p := Parts{Trail: audit.New(pool, config.Audit, log, registerer)}
	p.Replayer = replay.New(model, pool, p.Trail)
	p.Reports = privilege.New(model, pool, p.Trail)
	p.Alerts = alert.New(model, pool, config.Alerts, log, registerer)
	p.Anomalies = anomaly.New(pool, p.Trail, p.Alerts, config.Anomalies, log)
	p.Tripwires = tripwire.New(pool, p.Trail, p.Replayer, p.Alerts, config.Alerts, log)
	p.Approvals = approval.New(model, pool, config.Audit.Retention, log)
	return p
}

// Run does the background work until ctx ends.
func (p Parts) Run(ctx context.Context) {
	var tasks sync.WaitGroup
	tasks.Go(func() { p.Trail.Run(ctx) })
	tasks.Go(func() { p.Alerts.Run(ctx) })
	tasks.Go(func() { p.Anomalies.Run(ctx) })
	tasks.Go(func() { p.Tripwires.Run(ctx) })
	tasks.Go(func() { p.Approvals.Run(ctx) })
	tasks.Wait()
}
