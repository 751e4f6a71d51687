// Package approval keeps the transactions that wait for a second user, and lets
// each through once. docs/second-approval.md describes it for users.
package approval

import (
	"context"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"google.golang.org/grpc"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/chore"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// State is what has become of a first submission.
type State string

// The states. Only Pending is ever left.
const (
	Pending   State = "pending"
	Used      State = "used"
	Expired   State = "expired"
	Cancelled State = "cancelled"
	Void      State = "void"
)

// stateSQL is a row's state now, which its column learns only later. The one clock that counts is the database's.
const stateSQL = `CASE WHEN state <> 'pending' THEN state WHEN expires_at <= clock_timestamp() THEN 'expired'
	WHEN epoch <> (SELECT s.epoch FROM state s) THEN 'void' ELSE 'pending' END`

// closeLapsedSQL brings the column up to stateSQL, for the rows that a further condition selects.
const closeLapsedSQL = `UPDATE approvals SET state = ` + stateSQL + `, claim = NULL, submitter = NULL, closed_at = least(expires_at, clock_timestamp())
	WHERE state = 'pending' AND ` + stateSQL + ` <> 'pending' AND `

// Approvals is safe for concurrent use, also by several replicas.
type Approvals struct {
	syncv1.UnimplementedApprovalServiceServer
	model     *store.Store
	pool      *pgxpool.Pool
	retention time.Duration
	log       *slog.Logger
}

// New does no I/O. An approval is kept for retention after it has closed.
func New(model *store.Store, pool *pgxpool.Pool, retention time.Duration, log *slog.Logger) *Approvals {
	return &Approvals{model: model, pool: pool, retention: retention, log: log}
}

// Register serves the sidecars' submissions.
func (a *Approvals) Register(server grpc.ServiceRegistrar) {
	syncv1.RegisterApprovalServiceServer(server, a)
}

// Run tidies until ctx ends. No answer depends on when it does.
func (a *Approvals) Run(ctx context.Context) {
	chore.Repeat(ctx, a.log, "prune second approvals", time.Minute, a.prune)
}

// prune passes over locked rows, so that replicas cannot deadlock.
func (a *Approvals) prune(ctx context.Context) (more bool, _ error) {
	const batch = 5000
	closed, err := a.pool.Exec(ctx, closeLapsedSQL+`id = ANY(ARRAY(
		SELECT id FROM approvals WHERE state = 'pending' AND `+stateSQL+` <> 'pending' LIMIT $1 FOR UPDATE SKIP LOCKED))`, batch)
	if err != nil {
		return false, err
	}
	deleted, err := a.pool.Exec(ctx, `DELETE FROM approvals WHERE id = ANY(ARRAY(
		SELECT id FROM approvals WHERE closed_at < now() - $1::interval LIMIT $2 FOR UPDATE SKIP LOCKED))`, a.retention, batch)
	return closed.RowsAffected() == batch || deleted.RowsAffected() == batch, err
}
