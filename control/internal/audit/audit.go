// Package audit stores the decisions that sidecars deliver, exactly once, and
// answers questions about them. docs/audit.md describes it for users.
package audit

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Trail is safe for concurrent use, and any number may share a database.
type Trail struct {
	syncv1.UnimplementedAuditServiceServer
	pool    *pgxpool.Pool
	config  settings.Audit
	log     *slog.Logger
	metrics *metrics

	// These leave most connections to sync, look-ups and revocations. Long reads
	// take a turn at bulkReads first, so that they never hold every turn at reads.
	writes, reads, bulkReads *semaphore.Weighted
	// deliveries bounds the memory of those that wait to write.
	deliveries *semaphore.Weighted

	digest      digest
	chores      []chore
	days        days
	watchList   watchCache
	evaluations evaluations
}

// New does no I/O. log and registerer may be nil.
func New(pool *pgxpool.Pool, config settings.Audit, log *slog.Logger, registerer prometheus.Registerer) *Trail {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	connections := int64(pool.Config().MaxConns)
	t := &Trail{
		pool: pool, config: config, log: log, metrics: newMetrics(registerer),
		writes: semaphore.NewWeighted(max(1, connections/5)), reads: semaphore.NewWeighted(max(1, connections/5)),
		bulkReads: semaphore.NewWeighted(max(1, connections/8)), deliveries: semaphore.NewWeighted(maxWaitingBytes),
	}
	t.evaluations.arrived = make(chan struct{}, 1)
	t.Consume("rollups", rollUp)
	t.Upkeep("partitions", t.tendPartitions)
	t.Upkeep("counts", t.prune)
	return t
}

// Register serves deliveries.
func (t *Trail) Register(server *grpc.Server) { syncv1.RegisterAuditServiceServer(server, t) }

// Run does the background work until ctx ends.
func (t *Trail) Run(ctx context.Context) {
	var tasks sync.WaitGroup
	tasks.Go(func() { t.keepDigesting(ctx) })
	tasks.Go(func() { t.keepUp(ctx) })
	tasks.Go(func() { t.storeEvaluations(ctx) })
	tasks.Wait()
}

// Postgres overrates queries on many partitions, and would spend longer compiling them than running them.
const (
	beginRead = `BEGIN READ ONLY; SET LOCAL jit = off`
	// The timeout frees the locks of a replica that has died silently.
	beginWrite = `BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL jit = off; SET LOCAL idle_in_transaction_session_timeout = '1min'`
)

func (t *Trail) read(ctx context.Context, work func(pgx.Tx) error) error {
	return t.inTurn(ctx, t.reads, beginRead, work)
}

func (t *Trail) inTurn(ctx context.Context, gate *semaphore.Weighted, begin string, work func(pgx.Tx) error) error {
	if err := gate.Acquire(ctx, 1); err != nil {
		return err
	}
	defer gate.Release(1)
	return pgx.BeginTxFunc(ctx, t.pool, pgx.TxOptions{BeginQuery: begin}, work)
}

// pause reports false if ctx ends first.
func pause(ctx context.Context, duration time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(duration):
		return true
	}
}

func invalid(path, format string, args ...any) error {
	return &pdp.InvalidError{Problems: []pdp.Problem{{Path: path, Message: fmt.Sprintf(format, args...)}}}
}

func badCursor() error { return invalid("cursor", "this is not a cursor from an earlier answer") }
