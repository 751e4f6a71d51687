// Package tripwire raises alerts from the audit trail and the administrative
// log. docs/alerts.md has its rules.
package tripwire

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/chore"
	"github.com/portcullis-authz/portcullis/control/internal/replay"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

// The kinds of alert that this package raises.
const (
	KindDenialBurst       alert.Kind = "DENIAL_BURST"
	KindPrivilegeChange   alert.Kind = "PRIVILEGE_CHANGE"
	KindAuditLoss         alert.Kind = "AUDIT_LOSS"
	KindFailOpenRefused   alert.Kind = "FAIL_OPEN_VIOLATION"
	KindFailOpenUndecided alert.Kind = "FAIL_OPEN_UNDECIDED"
)

// denialMemory is how long a count waits for other sidecars' records of the same minute.
const denialMemory = 15 * time.Minute

// bounded frees a transaction's locks if this process freezes or is cut off while it holds them.
var bounded = pgx.TxOptions{BeginQuery: `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '30s'`}

// Tripwires keep their state in the database, and any number may share one.
type Tripwires struct {
	pool     *pgxpool.Pool
	replayer *replay.Replayer
	alerts   *alert.Alerts
	config   settings.Alerts
	log      *slog.Logger

	// catalog is the core's as of catalogMark. Only examineChanges uses them.
	catalog     *catalog
	catalogMark int64
}

// New subscribes to the trail. It does no I/O.
func New(pool *pgxpool.Pool, trail *audit.Trail, replayer *replay.Replayer, alerts *alert.Alerts, config settings.Alerts, log *slog.Logger) *Tripwires {
	t := &Tripwires{pool: pool, replayer: replayer, alerts: alerts, config: config, log: cmp.Or(log, slog.New(slog.DiscardHandler))}
	// Apart, so that a fault in one costs the others nothing.
	trail.Consume("fail-open", func(ctx context.Context, tx pgx.Tx, chunk *audit.Chunk) error {
		return queueReviews(ctx, tx, chunk.Decisions)
	})
	trail.Consume("losses", func(ctx context.Context, tx pgx.Tx, chunk *audit.Chunk) error {
		return t.raiseLosses(ctx, tx, chunk.Gaps)
	})
	if config.DenialBurst > 0 {
		trail.Consume("denial-bursts", func(ctx context.Context, tx pgx.Tx, chunk *audit.Chunk) error {
			return t.countDenials(ctx, tx, chunk.Decisions)
		})
	}
	return t
}

// Run does the background work until ctx ends.
func (t *Tripwires) Run(ctx context.Context) {
	var tasks sync.WaitGroup
	tasks.Go(func() { chore.Repeat(ctx, t.log, "examine the administrative log", time.Second, t.examineChanges) })
	tasks.Go(func() { chore.Repeat(ctx, t.log, "review what failed open", time.Second, t.reviewFailOpen) })
	tasks.Go(func() { chore.Repeat(ctx, t.log, "prune the tripwires' tables", time.Minute, t.prune) })
	tasks.Wait()
}

// prune passes over locked rows, so that it can never deadlock with their writers.
func (t *Tripwires) prune(ctx context.Context) (more bool, _ error) {
	const batch = 20_000
	for _, old := range []struct {
		table, column string
		age           time.Duration
	}{
		{"recent_denials", "counted_at", denialMemory},
		{"recent_grants", "since", 24 * time.Hour},
		{"fail_open_reviews", "reviewed_at", t.config.Retention},
	} {
		pruned, err := t.pool.Exec(ctx, `DELETE FROM `+old.table+` WHERE ctid = ANY(ARRAY(
			SELECT ctid FROM `+old.table+` WHERE `+old.column+` < now() - $1::interval LIMIT $2 FOR UPDATE SKIP LOCKED))`, old.age, batch)
		if err != nil {
			return false, err
		}
		more = more || pruned.RowsAffected() == batch
	}
	return more, nil
}
