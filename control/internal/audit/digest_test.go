package audit_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/pdp"
)

// note adds a consumer that writes down each user that it sees, after which it may fail.
func (l *ledger) note(name string, then func(context.Context, pgx.Tx, []string) error) (seen func() []string) {
	l.exec(`CREATE TABLE IF NOT EXISTS notes (consumer text, username text)`)
	l.Consume(name, func(ctx context.Context, tx pgx.Tx, chunk *audit.Chunk) error {
		var users []string
		for _, d := range chunk.Decisions {
			users = append(users, d.User)
		}
		if _, err := tx.Exec(ctx, `INSERT INTO notes SELECT $1, unnest($2::text[])`, name, users); err != nil || then == nil {
			return err
		}
		return then(ctx, tx, users)
	})
	return func() (users []string) {
		require.NoError(l.t, l.pool.QueryRow(l.t.Context(), `SELECT array_agg(username ORDER BY username) FROM notes WHERE consumer = $1`, name).Scan(&users))
		return users
	}
}

func (l *ledger) sendEach(users ...string) {
	for _, user := range users {
		audittest.Send(l.t, l.Trail, audittest.Batch(l.t, uuid.NewString(), 0, by(user)...))
	}
}

func (l *ledger) digestDespiteFailures() (failures int) {
	for ; l.Digest(l.t.Context()) != nil; failures++ {
		require.Less(l.t, failures, 30)
	}
	return failures
}

func TestAConsumerLosesOnlyTheDeliveryThatItKeepsFailingOn(t *testing.T) {
	l := newLedger(t)
	failOn := func(bad string, fail func(context.Context, pgx.Tx) error) func(context.Context, pgx.Tx, []string) error {
		return func(ctx context.Context, tx pgx.Tx, users []string) error {
			if slices.Contains(users, bad) {
				return fail(ctx, tx)
			}
			return nil
		}
	}
	sound := l.note("sound", nil)
	fails := l.note("fails", failOn("b", func(context.Context, pgx.Tx) error { return errors.New("no") }))
	panics := l.note("panics", failOn("d", func(context.Context, pgx.Tx) error { panic("no") }))
	hides := l.note("hides", failOn("f", func(ctx context.Context, tx pgx.Tx) error { _, _ = tx.Exec(ctx, `SELECT 1/0`); return nil }))
	l.sendEach("a", "b", "c", "d", "e", "f", "g")
	l.digestDespiteFailures()
	assert.Equal(t, strings.Fields("a b c d e f g"), sound())
	assert.Equal(t, strings.Fields("a c d e f g"), fails())
	assert.Equal(t, strings.Fields("a b c e f g"), panics())
	assert.Equal(t, strings.Fields("a b c d e g"), hides())
	assert.EqualValues(t, 7, l.totals(audit.Filter{}).Decisions)
}

func failOnBad(_ context.Context, _ pgx.Tx, users []string) error {
	if slices.Contains(users, "bad") {
		return errors.New("no")
	}
	return nil
}

func TestDeliveriesBetweenTwoBadOnesAreRead(t *testing.T) {
	l := newLedger(t)
	seen := l.note("picky", failOnBad)
	l.sendEach("bad", "a", "b", "bad", "c")
	l.digestDespiteFailures()
	assert.Equal(t, []string{"a", "b", "c"}, seen())
}

func TestStrikesEndWithADeliveryThatAnotherReplicaTook(t *testing.T) {
	l := newLedger(t)
	other := replicaOn(t, l.pool)
	seen := l.note("picky", failOnBad)
	other.note("picky", failOnBad)
	l.sendEach("bad")
	for range 5 {
		require.Error(t, l.Digest(t.Context()))
		require.Error(t, other.Digest(t.Context()))
	}
	require.NoError(t, other.Digest(t.Context()))
	l.sendEach("a", "b")
	require.NoError(t, l.Digest(t.Context()))
	assert.Equal(t, []string{"a", "b"}, seen())
}

func TestABrokenConsumerCostsTheOthersLittle(t *testing.T) {
	l := newLedger(t)
	l.note("broken", func(context.Context, pgx.Tx, []string) error { return errors.New("no") })
	l.sendEach(make([]string, 20)...)
	assert.LessOrEqual(t, l.digestDespiteFailures(), 11)
	assert.EqualValues(t, 20, l.totals(audit.Filter{}).Decisions)
}

func TestPassingFailuresLoseNothing(t *testing.T) {
	l := newLedger(t)
	troubles := slices.Repeat([]string{`SELECT pg_terminate_backend(pg_backend_pid())`, `DO $$ BEGIN RAISE deadlock_detected; END $$`}, 6)
	seen := l.note("unlucky", func(ctx context.Context, tx pgx.Tx, _ []string) (err error) {
		if len(troubles) > 0 {
			_, err = tx.Exec(ctx, troubles[0])
			troubles = troubles[1:]
		}
		return err
	})
	l.sendEach("a", "b")
	assert.Equal(t, 12, l.digestDespiteFailures())
	assert.Equal(t, []string{"a", "b"}, seen())
	assert.EqualValues(t, 2, l.totals(audit.Filter{}).Decisions)
}

func TestEvaluationsAreKeptAndAreNoTraffic(t *testing.T) {
	l := newLedger(t)
	seen := l.note("all", nil)
	id := l.RecordEvaluation("auditor", "", &pdp.AccessRequest{UserID: "noor\x00", Resource: "/a?key=secret"}, &pdp.Decision{Verdict: pdp.Deny}, time.Now())
	stopped, stop := context.WithCancel(t.Context())
	stop()
	l.Run(stopped) // Stopping stores what is queued.
	audittest.Deliver(t, l.Trail, by("omar")...)

	record, err := l.Find(t.Context(), id)
	require.NoError(t, err)
	assert.Equal(t, []string{"evaluate", "auditor", "/a"}, []string{record.Origin, record.Caller, record.Resource})
	assert.NotContains(t, record.Query, "secret")
	assert.Equal(t, []string{"omar"}, seen())
	assert.Equal(t, audit.Totals{Decisions: 1, Permits: 1}, l.totals(audit.Filter{}))
	assert.Equal(t, []string{"omar"}, usersOf(l.list(audit.Filter{Origin: audit.OriginSidecar})))
	require.NoError(t, l.Scan(t.Context(), audit.Filter{}, 0, func(d *syncv1.Decision) error { assert.Equal(t, "omar", d.User); return nil }))
}

func TestTheWatchListReachesSidecars(t *testing.T) {
	l, ctx := newLedger(t), t.Context()
	// A replica caches the list, so each question goes to a new one.
	ask := func(version string) *syncv1.WatchList {
		answer, err := replicaOn(t, l.pool).Deliver(ctx, &syncv1.DeliverRequest{WatchVersion: version})
		require.NoError(t, err)
		return answer.Watch
	}
	empty := ask("").GetVersion()
	require.NotEmpty(t, empty)
	assert.Nil(t, ask(empty))

	until := time.Now().Add(day)
	require.NoError(t, audit.Watch(ctx, l.pool, "noor", until, "long"))
	require.NoError(t, audit.Watch(ctx, l.pool, "noor", until.Add(-time.Hour), "short"))
	require.NoError(t, audit.Watch(ctx, l.pool, "past", time.Now().Add(-time.Hour), ""))
	assert.Equal(t, map[string]int64{"noor": until.UnixMicro()}, ask(empty).GetUsers())
	for user, want := range map[string]bool{"noor": true, "past": false, "\x00": false} {
		found, err := audit.Unwatch(ctx, l.pool, user)
		require.NoError(t, err)
		assert.Equal(t, want, found, user)
	}
	assert.Nil(t, ask(empty))

	assert.ErrorIs(t, audit.Watch(ctx, l.pool, strings.Repeat("x", 513), until, ""), audit.ErrCannotWatch)
	l.exec(`INSERT INTO audit_watches (username, until, reason) SELECT n, now() + '1h', '' FROM generate_series(1, 5000) n`)
	assert.ErrorIs(t, audit.Watch(ctx, l.pool, "one more", until, ""), audit.ErrCannotWatch)
	assert.NoError(t, audit.Watch(ctx, l.pool, "7", until, ""))
}
