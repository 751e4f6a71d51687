// Package anomaly compares what each user does with what they have done before.
// docs/anomalies.md gives the method and how well it does.
//
// The trail's digest only queues observations. Scoring takes them in rounds, so
// that a busy user's baseline is read and written once for many decisions, and
// no replica keeps anything between transactions.
package anomaly

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/chore"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

const (
	// Kind is that of the alert for a score above the threshold.
	Kind alert.Kind = "ANOMALOUS_ACCESS"
	// watchFor is how long that user is then watched.
	watchFor = 24 * time.Hour
	// pollInterval is how often a replica asks whether a round is due.
	pollInterval = 500 * time.Millisecond
)

// Detector keeps the baselines.
type Detector struct {
	pool    *pgxpool.Pool
	alerts  *alert.Alerts
	log     *slog.Logger
	enabled bool
	limits  limits
}

type limits struct {
	// round and queue are in observations.
	round, queue int
	// unlisted bounds the baselines of users whom the directory does not hold.
	unlisted int
}

// New joins the trail's digest and upkeep. It does no I/O.
func New(pool *pgxpool.Pool, trail *audit.Trail, alerts *alert.Alerts, config settings.Anomalies, log *slog.Logger) *Detector {
	d := &Detector{pool, alerts, log, config.Enabled, limits{round: 250_000, queue: 20_000_000, unlisted: 100_000}}
	if d.enabled {
		trail.Consume("anomalies", enqueue)
	}
	trail.Upkeep("anomalies", d.prune)
	return d
}

// Run scores what is queued until ctx ends. Replicas take turns.
func (d *Detector) Run(ctx context.Context) {
	if d.enabled {
		chore.Repeat(ctx, d.log, "score traffic for anomalies", pollInterval, d.scoreRound)
	}
}

func enqueue(ctx context.Context, tx pgx.Tx, chunk *audit.Chunk) error {
	observed := observe(chunk.Decisions, chunk.Tallies, time.Now())
	if len(observed) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `INSERT INTO baseline_queue (size, observations) VALUES ($1, $2)`, len(observed), encodeObservations(observed))
	return err
}

// respond watches from now, however late the records came.
func (d *Detector) respond(ctx context.Context, tx pgx.Tx, peak Peak) error {
	summary := fmt.Sprintf("%s is acting unlike their past, with a score of %.3f: %s", peak.User, peak.Score.Score, peak.Because())
	err := d.alerts.Raise(ctx, tx, alert.Alert{
		Kind: Kind, Severity: alert.High, Key: peak.User + "\x00" + peak.Tenant,
		User: peak.User, Tenant: peak.Tenant, Service: peak.Service, Summary: summary, Details: peak.Score, At: peak.At,
	})
	if err != nil {
		return err
	}
	err = audit.Watch(ctx, tx, peak.User, time.Now().Add(watchFor), fmt.Sprintf("%s with a score of %.3f", Kind, peak.Score.Score))
	if errors.Is(err, audit.ErrCannotWatch) {
		d.log.Warn("an anomaly was reported, but brings no enhanced monitoring", "user", peak.User, "error", err)
		return nil
	}
	return err
}

// Watches lists the users under enhanced monitoring, whoever put them there.
func (d *Detector) Watches(ctx context.Context) ([]audit.Watched, error) {
	return audit.Watches(ctx, d.pool)
}
