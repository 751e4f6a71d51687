package anomaly

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// replica is a detector whose rounds the test starts.
type replica struct {
	*Detector
	t     testing.TB
	trail *audit.Trail
}

func newReplica(t testing.TB, url string, enabled bool) replica {
	pool, log, config := pgtest.Open(t, url), slog.New(slog.DiscardHandler), settings.Default()
	trail, alerts := audit.New(pool, config.Audit, log, nil), alert.New(store.New(pool, log), pool, config.Alerts, log, nil)
	return replica{New(pool, trail, alerts, settings.Anomalies{Enabled: enabled}, log), t, trail}
}

func start(t *testing.T) replica {
	t.Parallel()
	return newReplica(t, pgtest.URL(t), true)
}

func (r replica) exec(sql string, args ...any) {
	r.t.Helper()
	_, err := r.pool.Exec(r.t.Context(), sql, args...)
	require.NoError(r.t, err)
}

func (r replica) texts(sql string) []string {
	r.t.Helper()
	rows, _ := r.pool.Query(r.t.Context(), sql)
	texts, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(r.t, err)
	return texts
}

// round does not wait for the pause to end.
func (r replica) round() (more bool, _ error) {
	r.exec(`UPDATE baseline_rounds SET due_at = now()`)
	return r.scoreRound(r.t.Context())
}

func (r replica) score(decisions ...*syncv1.Decision) {
	r.t.Helper()
	audittest.Deliver(r.t, r.trail, decisions...)
	_, err := r.round()
	require.NoError(r.t, err)
}

func (r replica) profile(user string) Profile {
	r.t.Helper()
	profile, err := r.Profile(r.t.Context(), user)
	require.NoError(r.t, err)
	return profile
}

func decisionsOf(user string, observed []*observation) (decisions []*syncv1.Decision) {
	for _, o := range observed {
		d := &syncv1.Decision{
			Time: o.at * 1e6, User: user, Tenant: "acme", Service: "shop", Action: o.action, Resource: o.resource,
			ClientAddress: o.network[:len(o.network)-len("/24")], UserAgent: o.agent,
		}
		if o.refused {
			d.Decision = "DENY"
		}
		decisions = append(decisions, d)
	}
	return decisions
}

// habitOf is six days at the desk, the last of them yesterday.
func habitOf(user string) (decisions []*syncv1.Decision) {
	for ago := range int64(6) {
		decisions = append(decisions, decisionsOf(user, desk(time.Now().Unix()-(ago+1)*day))...)
	}
	return decisions
}

// raidOfAna ends within the last ten minutes, and never spans midnight.
func raidOfAna() []*syncv1.Decision {
	return decisionsOf("ana", raid(time.Now().Unix()/300*300-300))
}

func TestAnAnomalyAlertsAndWatchesOnWhicheverReplica(t *testing.T) {
	first := start(t)
	second := newReplica(t, first.pool.Config().ConnString(), true)
	first.score(append(habitOf("ana"), habitOf("ben")...)...)
	assert.Empty(t, first.texts(`SELECT username FROM alerts`))

	second.score(raidOfAna()...)
	first.score(raidOfAna()...)
	raised, err := first.alerts.List(t.Context(), alert.Filter{}, "", 0)
	require.NoError(t, err)
	require.Len(t, raised.Items, 1)
	got := raised.Items[0]
	assert.Equal(t, "ANOMALOUS_ACCESS high ana acme shop 1", fmt.Sprint(got.Kind, " ", got.Severity, " ", got.User, " ", got.Tenant, " ", got.Service, " ", got.Count))
	assert.Contains(t, got.Summary, `an unfamiliar client, "curl"`)

	watches, err := first.Watches(t.Context())
	require.NoError(t, err)
	require.Len(t, watches, 1)
	assert.Equal(t, "ana", watches[0].User)
	assert.WithinDuration(t, watches[0].Since.Add(24*time.Hour), watches[0].Until, 10*time.Minute)

	peaks, err := second.Peaks(t.Context(), Filter{}, "", 10)
	require.NoError(t, err)
	require.Len(t, peaks.Items, 1)
	assert.Greater(t, peaks.Items[0].Score.Score, threshold)
	assert.Zero(t, second.profile("ben").Latest.Score)
}

func TestAFailedRoundLosesAndRepeatsNothing(t *testing.T) {
	r := start(t)
	r.score(habitOf("ana")...)
	audittest.Deliver(t, r.trail, raidOfAna()...)
	r.exec(`ALTER TABLE alerts ADD CONSTRAINT broken CHECK (false)`)
	_, err := r.round()
	require.ErrorContains(t, err, "broken")
	assert.Zero(t, r.profile("ana").Latest.Score)

	r.exec(`ALTER TABLE alerts DROP CONSTRAINT broken`)
	var racing sync.WaitGroup
	for range 3 {
		racing.Go(func() {
			_, err := r.scoreRound(t.Context())
			assert.NoError(t, err)
		})
	}
	racing.Wait()
	assert.Contains(t, r.profile("ana").Latest.Because(), "refusals: about 59 ")
	assert.Equal(t, []string{"1"}, r.texts(`SELECT count::text FROM alerts`))
}

func TestRecordsOutOfOrderAroundMidnightAreScoredOnTheirOwnDays(t *testing.T) {
	r := start(t)
	midnight := time.Now().Unix()/day*day - day
	for ago := range int64(6) {
		r.score(decisionsOf("ana", desk(midnight+(ago-7)*day))...)
	}
	r.score(decisionsOf("ana", raid(midnight+10))...)
	r.score(decisionsOf("ana", append(raid(midnight-130), raid(midnight+130)...))...)
	assert.Equal(t, []string{"23", "00"}, r.texts(`SELECT to_char(at AT TIME ZONE 'UTC', 'HH24') FROM anomaly_scores ORDER BY day`))
}

func TestAFullWatchListDoesNotStopTheAlert(t *testing.T) {
	r := start(t)
	r.exec(`INSERT INTO audit_watches (username, until, reason) SELECT n::text, now() + '1h', '' FROM generate_series(1, 5000) AS n`)
	r.score(append(habitOf("ana"), raidOfAna()...)...)
	assert.Equal(t, []string{"ana"}, r.texts(`SELECT username FROM alerts`))
}

func TestRoundsAreBoundedAndPaced(t *testing.T) {
	r := start(t)
	r.limits.round, r.limits.queue = 1, 2
	for _, user := range []string{"dropped", "ana", "ben"} {
		audittest.Deliver(t, r.trail, &syncv1.Decision{User: user})
	}
	require.NoError(t, r.prune(t.Context()))
	more, err := r.round()
	require.NoError(t, err)
	assert.True(t, more)

	scoreIfDueIn := func(interval string) []string {
		r.exec(`UPDATE baseline_rounds SET due_at = now() + $1::text::interval`, interval)
		_, err := r.scoreRound(t.Context())
		require.NoError(t, err)
		return r.texts(`SELECT username FROM baselines ORDER BY 1`)
	}
	assert.Equal(t, []string{"ana"}, scoreIfDueIn("19s"))
	assert.Equal(t, []string{"ana", "ben"}, scoreIfDueIn("1 day"), "the clock has stepped back")
}

func TestStrangersCannotGrowOrCrowdOutBaselines(t *testing.T) {
	r := start(t)
	r.limits.unlisted = 3
	r.exec(`INSERT INTO users (username) VALUES ('zoe')`)
	r.score(habitOf("ana")...)
	r.score(&syncv1.Decision{User: "a", Code: "unknown_user"}, &syncv1.Decision{User: "b"}, &syncv1.Decision{User: "c"}, &syncv1.Decision{User: "d"})
	r.score(&syncv1.Decision{User: "e"}, &syncv1.Decision{User: "zoe"})
	const names = `SELECT username FROM baselines ORDER BY 1`
	assert.Equal(t, []string{"ana", "b", "c", "zoe"}, r.texts(names))

	r.exec(`UPDATE baselines SET keep_till = keep_till - interval '2h'`)
	require.NoError(t, r.trail.Tend(t.Context()))
	assert.Equal(t, []string{"ana", "zoe"}, r.texts(names))
}

func TestPruning(t *testing.T) {
	r := start(t)
	r.score(append(append(habitOf("ana"), raidOfAna()...), &syncv1.Decision{User: "new"})...)
	keptAfter := func(days int) []string {
		r.exec(`UPDATE baselines SET keep_till = keep_till - make_interval(days => $1)`, days)
		r.exec(`UPDATE anomaly_scores SET at = at - make_interval(days => $1)`, days)
		require.NoError(t, r.prune(t.Context()))
		return r.texts(`SELECT username FROM baselines UNION SELECT 'score' FROM anomaly_scores ORDER BY 1`)
	}
	assert.Equal(t, []string{"ana", "new", "score"}, keptAfter(13))
	assert.Equal(t, []string{"ana", "score"}, keptAfter(2))
	assert.Equal(t, []string{"ana"}, keptAfter(16))
	assert.Empty(t, keptAfter(150))
}

func TestWhatCannotBeReadBlocksNobody(t *testing.T) {
	r := start(t)
	r.exec(`INSERT INTO baselines VALUES ('damaged', true, now(), '\x0101'), ('later', true, now(), '\x02')`)
	r.exec(`INSERT INTO baseline_queue (size, observations) VALUES (1, '\x01ff')`)
	r.score(&syncv1.Decision{User: "damaged"}, &syncv1.Decision{User: "later"}, &syncv1.Decision{User: "odd\x00", Resource: "/\x00", Time: 1})
	assert.True(t, r.profile("damaged").New)
	assert.True(t, r.profile("odd\uFFFD").New)
	_, err := r.Profile(t.Context(), "later")
	assert.ErrorIs(t, err, errLaterFormat)
}

func TestTurnedOff(t *testing.T) {
	t.Parallel()
	r := newReplica(t, pgtest.URL(t), false)
	audittest.Deliver(t, r.trail, &syncv1.Decision{User: "ana"})
	r.Run(context.Background())
	assert.Empty(t, r.texts(`SELECT id::text FROM baseline_queue`))
	_, err := r.Profile(t.Context(), "ana")
	assert.ErrorContains(t, err, "anomalies.enabled is off")
}
