package alert

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

type fixture struct {
	*Alerts
	t *testing.T
}

func start(t *testing.T) fixture {
	t.Parallel()
	pool := pgtest.Pool(t)
	return fixture{New(store.New(pool, nil), pool, settings.Default().Alerts, nil, nil), t}
}

func occurs(key string) Alert { return Alert{Kind: "TEST", Severity: Medium, Key: key, Summary: key} }

func (f fixture) tryToRaise(alerts ...Alert) error {
	return pgx.BeginFunc(f.t.Context(), f.pool, func(tx pgx.Tx) (err error) {
		for _, alert := range alerts {
			err = errors.Join(err, f.Raise(f.t.Context(), tx, alert))
		}
		return err
	})
}

func (f fixture) raise(alerts ...Alert) {
	f.t.Helper()
	require.NoError(f.t, f.tryToRaise(alerts...))
}

func (f fixture) list(filter Filter) []Entry {
	f.t.Helper()
	found, err := f.List(f.t.Context(), filter, "", store.MaxPageSize)
	require.NoError(f.t, err)
	return found.Items
}

func (f fixture) only(filter Filter) Entry {
	f.t.Helper()
	found := f.list(filter)
	require.Len(f.t, found, 1)
	return found[0]
}

func (f fixture) acknowledge(id, by, note string) Entry {
	f.t.Helper()
	entry, err := f.Acknowledge(f.t.Context(), store.Actor{Name: by}, id, note)
	require.NoError(f.t, err)
	return entry
}

// pass moves the database's own times into the past.
func (f fixture) pass(d time.Duration) {
	f.t.Helper()
	_, err := f.pool.Exec(f.t.Context(), `WITH outbox AS (UPDATE alert_deliveries SET next_attempt_at = next_attempt_at - $1::interval)
		UPDATE alerts SET opened_at = opened_at - $1, raised_at = raised_at - $1, acknowledged_at = acknowledged_at - $1`, d)
	require.NoError(f.t, err)
}

func TestOccurrencesOfAKeyShareAnAlert(t *testing.T) {
	f := start(t)
	noon := time.Date(2020, 3, 1, 12, 0, 0, 0, time.UTC)
	f.raise(
		Alert{Kind: "TEST", Severity: Low, Key: "a", User: "ana", Tenant: "acme", Summary: "first", At: noon},
		Alert{Kind: "TEST", Severity: High, Key: "a", User: "ana", Tenant: "globex", Summary: "worst", Details: map[string]int{"n": 2}, At: noon.Add(time.Hour)},
		Alert{Kind: "TEST", Severity: Medium, Key: "a", User: "ana", Tenant: "acme", Summary: "late", At: noon, Since: noon.Add(-time.Hour), Count: 5},
		Alert{Kind: "OTHER", Severity: Low, Key: "a", Service: "billing"})
	got := f.only(Filter{Kind: "TEST"})
	assert.Equal(t, Entry{
		ID: got.ID, OpenedAt: got.OpenedAt, Kind: "TEST", Severity: High, User: "ana", Summary: "worst", Details: []byte(`{"n":2}`),
		Count: 7, FirstSeen: noon.Add(-time.Hour), LastSeen: noon.Add(time.Hour),
	}, got, "it spans tenants, so it names none")

	for filter, want := range map[Filter]int{
		{}: 2, {User: "ana"}: 1, {Tenant: "acme"}: 0, {Service: "billing"}: 1, {Severity: Low}: 1, {State: StateAcknowledged}: 0,
		{Since: noon.Add(time.Hour)}: 2, {Since: noon.Add(2 * time.Hour)}: 1, {Until: noon}: 1, {Until: noon.Add(-time.Hour)}: 0,
	} {
		assert.Len(t, f.list(filter), want, "%+v", filter)
	}
	_, err := f.survey(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 1.0, testutil.ToFloat64(f.metrics.open.WithLabelValues("high")))
}

func TestReplicasThatRaiseTogetherOpenOneAlert(t *testing.T) {
	f := start(t)
	var replicas sync.WaitGroup
	for range 6 {
		replicas.Go(func() { assert.NoError(t, f.tryToRaise(occurs("a"))) })
	}
	replicas.Wait()
	assert.EqualValues(t, 6, f.only(Filter{}).Count)
}

func TestAcknowledgingIsLoggedAndDoesNotFlap(t *testing.T) {
	f := start(t)
	f.raise(occurs("a"))
	id := f.only(Filter{}).ID
	closed := f.acknowledge(id, "noor", "a known scanner").Acknowledgement
	assert.Equal(t, &Acknowledgement{"noor", closed.At, "a known scanner"}, closed)
	assert.Equal(t, closed, f.acknowledge(id, "omar", "me too").Acknowledgement)
	logged, err := f.model.ListLog(t.Context(), store.LogQuery{Kind: "alert", Name: id, Action: "acknowledge"})
	require.NoError(t, err)
	require.Len(t, logged.Items, 1)
	assert.Contains(t, string(logged.Items[0].After), "a known scanner")
	assert.Zero(t, logged.Items[0].Revision)

	f.raise(occurs("a"))
	assert.EqualValues(t, 2, f.only(Filter{State: StateAcknowledged}).Count)
	assert.Empty(t, f.list(Filter{State: StateOpen}))

	reopens := func(alert Alert) {
		f.raise(alert)
		reopened := f.only(Filter{State: StateOpen})
		assert.EqualValues(t, 1, reopened.Count)
		f.acknowledge(reopened.ID, "noor", "")
	}
	reopens(Alert{Kind: "TEST", Severity: Medium, Key: "a", Urgent: true})
	reopens(Alert{Kind: "TEST", Severity: High, Key: "a"})
	f.pass(quietPeriod)
	reopens(occurs("a"))
}

func TestAnAcknowledgementThatWaitsHoldsUpNoWrite(t *testing.T) {
	f := start(t)
	f.raise(occurs("a"))
	id := f.only(Filter{}).ID
	raising, err := f.pool.Begin(t.Context())
	require.NoError(t, err)
	defer func() { _ = raising.Rollback(t.Context()) }()
	require.NoError(t, f.Raise(t.Context(), raising, occurs("a")))

	tried, done := make(chan struct{}), make(chan error)
	signal := sync.OnceFunc(func() { close(tried) })
	go func() {
		_, err := f.Acknowledge(t.Context(), store.Actor{Confirm: func(context.Context, *store.Tx) error { signal(); return nil }}, id, "")
		done <- err
	}()
	<-tried
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	_, err = f.model.Write(ctx, store.Actor{}, func(*store.Tx) error { return nil })
	require.NoError(t, err)
	require.NoError(t, raising.Commit(t.Context()))
	require.NoError(t, <-done)
	assert.EqualValues(t, 2, f.only(Filter{State: StateAcknowledged}).Count)
}

func TestAFloodIsCountedOnOneAlert(t *testing.T) {
	f := start(t)
	var flood []Alert
	for i := range hourlyLimit + 20 {
		flood = append(flood, occurs(strconv.Itoa(i)))
	}
	f.raise(flood...)
	f.raise(occurs("0"), Alert{Kind: "TEST", Severity: High, Key: "grave"})
	all := f.list(Filter{Severity: Medium})
	require.Len(t, all, hourlyLimit+1)
	assert.EqualValues(t, 20, all[0].Count)
	assert.JSONEq(t, `{"overflow": true, "latest": {}}`, string(all[0].Details))
	assert.EqualValues(t, 2, all[hourlyLimit].Count, "one that was open goes on counting")
	assert.JSONEq(t, `{}`, string(f.only(Filter{Severity: High}).Details), "a flood drowns nothing more severe")

	f.pass(time.Hour)
	f.raise(occurs("next hour"))
	assert.Equal(t, "next hour", f.list(Filter{})[0].Summary)

	var paged []Entry
	for cursor := ""; len(paged) == 0 || cursor != ""; {
		found, err := f.List(t.Context(), Filter{}, cursor, 40)
		require.NoError(t, err)
		paged, cursor = append(paged, found.Items...), found.Next
	}
	assert.Equal(t, f.list(Filter{}), paged)
}

func TestAnyTextIsStored(t *testing.T) {
	f := start(t)
	odd := "a\x00\xff'" + strings.Repeat("é", 50_000)
	f.raise(
		Alert{Kind: "LONG", Severity: Low, Key: odd, User: odd, Tenant: odd, Service: odd, Summary: odd, Details: map[string]string{"a": odd}, At: time.Now().AddDate(9000, 0, 0)},
		Alert{Kind: "NUL", Severity: Low, Details: map[string]string{"a": "\x00"}})
	got := f.only(Filter{Kind: "LONG"})
	assert.Equal(t, "a\uFFFD\uFFFD'"+strings.Repeat("é", maxText-4), got.User)
	assert.JSONEq(t, `{"truncated": true}`, string(got.Details))
	assert.False(t, got.LastSeen.After(time.Now()))
	assert.JSONEq(t, `{"a": "\u0000"}`, string(f.only(Filter{Kind: "NUL"}).Details))
	assert.ErrorContains(t, f.tryToRaise(Alert{Kind: "TEST", Severity: "grave"}), "severities")
}

func TestOldAlertsArePruned(t *testing.T) {
	f := start(t)
	f.raise(occurs("forgotten"), occurs("recurring"))
	f.pass(f.config.Retention)
	f.raise(occurs("recurring"))
	_, err := f.prune(t.Context())
	require.NoError(t, err)
	assert.Equal(t, "recurring", f.only(Filter{}).Summary)
}
