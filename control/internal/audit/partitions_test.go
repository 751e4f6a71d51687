package audit_test

import (
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

const countStrays = `SELECT count(*) FROM privilege_audit_stray`

func TestLateAndSkewedRecordsHaveAHomeUntilRetention(t *testing.T) {
	l := newLedger(t)
	audittest.Deliver(t, l.Trail, &syncv1.Decision{User: "now"}, &syncv1.Decision{User: "late", Time: ago(10 * day)},
		&syncv1.Decision{User: "1970", Time: 1}, &syncv1.Decision{User: "ahead", Time: ago(-3000 * day)})
	assert.Equal(t, []string{"ahead", "now", "late", "1970"}, usersOf(l.list(audit.Filter{})))
	assert.Equal(t, 2, l.number(countStrays))
	assert.EqualValues(t, 2, l.totals(audit.Filter{Since: time.Now().Add(-time.Hour), Until: time.Now().Add(time.Hour)}).Decisions)

	brief := audit.New(l.pool, settings.Audit{Retention: 5 * day, RollupRetention: 20 * day}, nil, nil)
	require.NoError(t, brief.Tend(t.Context()))
	assert.Equal(t, []string{"ahead", "now"}, usersOf(l.list(audit.Filter{})))
	assert.EqualValues(t, 3, l.totals(audit.Filter{}).Decisions, "counts outlast records")
	assert.Equal(t, 1, l.number(`SELECT count(to_regclass($1))`, time.Now().UTC().Add(2*day).Format("privilege_audit_20060102")))

	l.exec(`UPDATE privilege_audit_stray SET received_at = now() - interval '6 days'`)
	require.NoError(t, brief.Tend(t.Context()))
	assert.Equal(t, []string{"now"}, usersOf(l.list(audit.Filter{})))
}

func TestALongReaderDelaysAPartitionButNoDelivery(t *testing.T) {
	l := newLedger(t)
	reader, err := l.pool.Begin(t.Context())
	require.NoError(t, err)
	defer func() { _ = reader.Rollback(t.Context()) }()
	_, err = reader.Exec(t.Context(), `SELECT FROM privilege_audit`)
	require.NoError(t, err)
	audittest.Deliver(t, l.Trail, &syncv1.Decision{Time: ago(-day)}, &syncv1.Decision{Time: ago(4 * day)})
	require.Equal(t, 2, l.number(countStrays))

	require.NoError(t, reader.Rollback(t.Context()))
	require.NoError(t, l.Tend(t.Context()))
	assert.Zero(t, l.number(countStrays))
	assert.Len(t, l.list(audit.Filter{}), 2)
}

func TestAReplicaWhoseClockIsAheadDeletesNothing(t *testing.T) {
	l := newLedger(t)
	audittest.Deliver(t, l.Trail, &syncv1.Decision{Time: ago(10 * day)})
	l.exec(`CREATE FUNCTION public.now() RETURNS timestamptz LANGUAGE sql AS $$ SELECT pg_catalog.now() - interval '10 days' $$`)
	l.exec(`DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET search_path = public, pg_catalog', current_database()); END $$`)
	l.pool.Reset()
	require.NoError(t, audit.New(l.pool, settings.Audit{Retention: day, RollupRetention: day}, nil, nil).Tend(t.Context()))
	assert.Len(t, l.list(audit.Filter{}), 1)
	assert.EqualValues(t, 1, l.totals(audit.Filter{}).Decisions)
}

func TestAStreamThatIsQuietPastRetentionGoesOnWithNoGap(t *testing.T) {
	l, quiet := newLedger(t), uuid.NewString()
	audittest.Send(t, l.Trail, audittest.Batch(t, quiet, 0, by("a", "b")...), &syncv1.Batch{Stream: uuid.NewString(), Ending: syncv1.Ending_ENDING_STOPPED})
	l.exec(`UPDATE audit_streams SET last_seen = now() - interval '3 days'`)
	brief := audit.New(l.pool, settings.Audit{Retention: day, RollupRetention: day}, nil, nil)
	require.NoError(t, brief.Tend(t.Context()))
	audittest.Send(t, l.Trail, audittest.Batch(t, quiet, 2, by("c")...))
	assert.Zero(t, l.totals(audit.Filter{}).Lost)
	assert.Equal(t, 1, l.number(`SELECT count(*) FROM audit_streams`))

	l.exec(`UPDATE audit_streams SET last_seen = now() - interval '401 days'`)
	require.NoError(t, brief.Tend(t.Context()))
	assert.Zero(t, l.number(`SELECT count(*) FROM audit_streams`))
}
