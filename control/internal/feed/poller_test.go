package feed

import (
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const listeners = "pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%' AND state = 'idle'"

func TestPollingCoversASilentlyDeadListen(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	link := startRelay(t, url)
	writer, r := startReplica(t, url), startReplica(t, url, func(f *Feed) { f.options.ListenURL = link.url })
	s := r.follow(&syncv1.Hello{})
	eventually(t, func() bool { return count(t, r.pool, listeners) == 2 })

	link.frozen.Store(true)
	s.reach(writer.touch("u:ann"))
	eventually(t, func() bool { return r.metric("portcullis_feed_unannounced_changes_total") == 1 })
	assert.Positive(t, r.metric("portcullis_feed_notice_lag_seconds"))
	link.frozen.Store(false)
}

func TestListenComesBackAfterItsConnectionIsCut(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	eventually(t, func() bool { return count(t, r.pool, listeners) == 1 })
	r.exec("SELECT pg_terminate_backend(pid, 60000) FROM " + listeners)
	eventually(t, func() bool { return count(t, r.pool, listeners) == 1 })
	r.touch("u:ann")
	eventually(t, func() bool {
		r.metrics.notices.mutex.Lock()
		defer r.metrics.notices.mutex.Unlock()
		return r.metrics.notices.heardAt.UnixMicro() > r.position().Mark
	})
}

func TestNotificationMayArriveJustAfterThePoll(t *testing.T) {
	var n notices
	at := func(milliseconds int64) time.Time { return time.UnixMilli(1e12 + milliseconds) }
	n.hear(at(10))
	n.expect(1, at(0), at(11))
	n.expect(1, at(11), at(20))
	n.hear(at(21))
	assert.Zero(t, n.unannounced(at(1000)))
	n.expect(3, at(1000), at(1500))
	assert.Zero(t, n.unannounced(at(1501)))
	n.hear(at(9000))
	assert.Equal(t, 3, n.unannounced(at(9001)))
}

func TestFrozenDatabaseStopsHeartbeatsAndNotTheFeed(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	link := startRelay(t, url)
	direct, r := startReplica(t, url), startReplica(t, link.url)
	s := r.follow(&syncv1.Hello{})

	link.frozen.Store(true)
	frozenAt := time.Now().UnixMicro()
	written := direct.touch("u:ann")
	eventually(t, func() bool { return r.Ready() != nil })
	assert.LessOrEqual(t, r.hub.current().confirmedAt.UnixMicro(), frozenAt)
	link.frozen.Store(false)
	s.reach(written)
	eventually(t, func() bool { return r.Ready() == nil })
	assert.Positive(t, r.metric("portcullis_feed_poll_failures_total"))

	link.frozen.Store(true)
	r.shutDown()
	assert.ErrorIs(t, s.ending(), errStopping)
	link.frozen.Store(false)
}

// appendChanges makes revisions in one transaction, each with that many keys.
func (r *replica) appendChanges(revisions, keys int, after string) store.Position {
	r.t.Helper()
	r.write(func(tx *store.Tx) error {
		_, err := tx.Exec(r.t.Context(), `WITH added AS (
				INSERT INTO changes SELECT revision + n, mark + n, false, false, ARRAY(SELECT generate_series(1, $2::bigint))
				FROM state, generate_series(1, $1::bigint) AS n)
			UPDATE state SET revision = revision + $1, mark = mark + $1`, revisions, keys)
		if err == nil {
			_, err = tx.Exec(r.t.Context(), after)
		}
		return err
	})
	return r.position()
}

func TestGapOrFloodMakesABoundedFullUpdate(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		revisions, keys int
		after           string
		want            int
	}{
		"pruned log":     {10, 1, `DELETE FROM changes WHERE revision < (SELECT revision - 3 FROM state)`, 3},
		"hole in it":     {10, 1, `DELETE FROM changes WHERE revision = (SELECT revision - 5 FROM state)`, 4},
		"many keys":      {25, 10_000, `SELECT`, maxWindowKeys / 10_000},
		"many revisions": {maxWindowRevisions + 10, 1, `SELECT`, maxWindowRevisions},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := startReplica(t, pgtest.URL(t))
			s := r.follow(&syncv1.Hello{})
			update := s.reach(r.appendChanges(c.revisions, c.keys, c.after))
			assert.True(t, update.Full)
			assert.Equal(t, c.want, len(update.Changes))
			assert.False(t, s.reach(r.touch("u:ann")).Full)
		})
	}
}

func TestWindowEndsAtAChangeToAllRecords(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	running := startReplica(t, url)
	s := running.follow(&syncv1.Hello{})
	running.touch("u:ann")
	all := running.write(func(tx *store.Tx) error {
		tx.TouchAll()
		return nil
	})
	update := s.reach(all)
	assert.True(t, update.Changes[len(update.Changes)-1].AllKeys)
	running.touch("u:bob")
	for _, r := range []*replica{running, startReplica(t, url)} {
		full := r.follow(&syncv1.Hello{}).last
		assert.True(t, full.Base.Equal(wire(all)))
		assert.Len(t, full.Changes, 1)
	}
}

func TestOldChangesLeaveTheWindowAndThenTheLog(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	first := startReplica(t, url)
	age := func(by time.Duration) {
		first.exec(`WITH aged AS (UPDATE changes SET mark = mark - $1) UPDATE state SET mark = mark - $1`, by.Microseconds())
	}
	first.shutDown()
	first.touch("u:ann")
	oldest := first.touch("u:ann")
	age(changeRetention)
	first.touch("u:bob")
	base := first.touch("u:bob")
	age(syncv1.RecordLifetime)
	first.touch("u:cy")

	r := startReplica(t, url)
	full := r.follow(&syncv1.Hello{}).last
	assert.Equal(t, base.Revision, full.Base.Revision)
	require.NoError(t, r.prune(t.Context()))
	assert.EqualValues(t, r.position().Revision-oldest.Revision+1, count(t, r.pool, "changes"))

	r.shutDown()
	age(2 * changeRetention)
	r = startReplica(t, url)
	require.NoError(t, r.prune(t.Context()))
	assert.Equal(t, 1, count(t, r.pool, "changes"))
	s := r.follow(&syncv1.Hello{})
	assert.Empty(t, s.last.Changes)
	s.acknowledge()
	r.awaitAcknowledged(r.position(), 1)
}

func TestReplicasStartingTogetherShareOneKey(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	replicas := make([]*replica, 3)
	var starting sync.WaitGroup
	for i := range replicas {
		starting.Go(func() { replicas[i] = startReplica(t, url) })
	}
	starting.Wait()
	assert.Equal(t, 1, count(t, replicas[0].pool, "signing_keys"))
	assert.Zero(t, count(t, replicas[0].pool, "admin_log WHERE kind = 'epoch'"))
}
