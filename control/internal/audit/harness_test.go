package audit_test

import (
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

const day = 24 * time.Hour

// ledger is a trail whose background work the test does itself.
type ledger struct {
	*audit.Trail
	t    testing.TB
	pool *pgxpool.Pool
}

func newLedger(t testing.TB) *ledger { return replicaOn(t, pgtest.Pool(t)) }

func replicaOn(t testing.TB, pool *pgxpool.Pool) *ledger {
	return &ledger{audit.New(pool, settings.Default().Audit, nil, nil), t, pool}
}

func (l *ledger) number(sql string, args ...any) (n int) {
	l.t.Helper()
	require.NoError(l.t, l.pool.QueryRow(l.t.Context(), sql, args...).Scan(&n))
	return n
}

func (l *ledger) exec(sql string) {
	l.t.Helper()
	_, err := l.pool.Exec(l.t.Context(), sql)
	require.NoError(l.t, err)
}

func (l *ledger) list(filter audit.Filter) []audit.Record {
	l.t.Helper()
	page, err := l.List(l.t.Context(), filter, "", 1000)
	require.NoError(l.t, err)
	return page.Items
}

func (l *ledger) totals(filter audit.Filter) audit.Totals {
	l.t.Helper()
	totals, err := l.Totals(l.t.Context(), filter)
	require.NoError(l.t, err)
	return totals
}

func by(users ...string) (decisions []*syncv1.Decision) {
	for _, user := range users {
		decisions = append(decisions, &syncv1.Decision{User: user})
	}
	return decisions
}

func usersOf(records []audit.Record) (users []string) {
	for _, record := range records {
		users = append(users, record.User)
	}
	return users
}

func ago(age time.Duration) int64 { return time.Now().Add(-age).UnixMicro() }
