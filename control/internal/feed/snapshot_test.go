package feed

import (
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/api/transport"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/redistest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const snapshotKey = "portcullis:snapshot"

func withRedis(t *testing.T, url string) func(*Feed) {
	t.Helper()
	client, err := transport.OpenRedis(url)
	require.NoError(t, err)
	t.Cleanup(func() { _ = client.Close() })
	return func(f *Feed) { f.options.Redis = client }
}

// snapshot is nil unless Redis holds one that verifies.
func (r *replica) snapshot() *syncv1.Update {
	signed, update := &syncv1.Signed{}, &syncv1.Update{}
	// Polling megabytes of junk would starve the replica.
	value, _ := r.options.Redis.GetRange(r.t.Context(), snapshotKey, 0, 64<<10).Bytes()
	if proto.Unmarshal(value, signed) != nil || signed.Open(update, r.hub.current().core.PublicKeys) != nil {
		return nil
	}
	return update
}

func (r *replica) awaitSnapshot(position store.Position) {
	r.t.Helper()
	eventually(r.t, func() bool { return r.snapshot().GetPosition().Equal(wire(position)) }, "no snapshot at %v", position)
}

func TestSnapshotFollowsChangesAndComesBack(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	r := startReplica(t, pgtest.URL(t), withRedis(t, server.URL()))
	r.awaitSnapshot(r.touch("u:ann"))
	snapshot := r.snapshot()
	assert.True(t, snapshot.Full)
	assert.NotNil(t, snapshot.Core)
	assert.Equal(t, (10 * time.Minute).Microseconds(), snapshot.ExpiresAt-snapshot.ConfirmedAt)
	assert.Positive(t, server.Client.TTL(t.Context(), snapshotKey).Val())

	require.NoError(t, server.Client.FlushAll(t.Context()).Err())
	r.awaitSnapshot(r.position())

	s := r.follow(&syncv1.Hello{})
	server.Stop()
	written := r.touch("u:bob")
	s.reach(written)
	eventually(t, func() bool { return r.metric("portcullis_feed_snapshots_total", "error") > 0 })
	assert.NoError(t, r.Ready())
	server.Restart()
	r.awaitSnapshot(written)
}

func TestAStopLeavesTheLastRevisionInRedis(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t), withRedis(t, redistest.Start(t).URL()))
	s := r.follow(&syncv1.Hello{})
	r.awaitSnapshot(r.position())
	written := r.touch("u:ann")
	s.reach(written)
	r.shutDown()
	assert.True(t, r.snapshot().GetPosition().Equal(wire(written)))
}

func TestSnapshotInACluster(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t), withRedis(t, "redis+cluster://"+redistest.StartCluster(t, 2)[0].Address))
	r.awaitSnapshot(r.touch("u:ann"))
}

func TestSnapshotOverwritesJunkAndOldCopies(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	r := startReplica(t, pgtest.URL(t), withRedis(t, server.URL()))
	r.awaitSnapshot(r.position())
	old := server.Client.Get(t.Context(), snapshotKey).Val()
	future := r.snapshot()
	future.Position.Revision, future.ConfirmedAt, future.ExpiresAt = 1<<60, 1<<60, 1<<61
	unsigned, err := syncv1.Sign(future)
	require.NoError(t, err)
	forged, err := proto.Marshal(unsigned)
	require.NoError(t, err)

	for _, command := range [][]any{
		{"SET", snapshotKey, "junk"}, {"RPUSH", snapshotKey, "a list"}, {"SET", snapshotKey, strings.Repeat("x", 5<<20)},
		{"SET", snapshotKey, forged}, {"SET", snapshotKey, old},
	} {
		_, err := server.Client.TxPipelined(t.Context(), func(pipe redis.Pipeliner) error {
			pipe.Del(t.Context(), snapshotKey)
			return pipe.Do(t.Context(), command...).Err()
		})
		require.NoError(t, err)
		r.awaitSnapshot(r.touch("u:ann"))
	}
	assert.Zero(t, r.metric("portcullis_feed_restores_total"))

	position, err := r.NewEpoch(t.Context(), admin)
	require.NoError(t, err)
	r.awaitSnapshot(position)
}

func TestLaggingReplicaLeavesANewerSnapshot(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t), withRedis(t, redistest.Start(t).URL()))
	stale := r.hub.current()
	r.awaitSnapshot(r.touch("u:ann"))
	assert.ErrorIs(t, r.publishSnapshot(t.Context(), stale), errNewerCopy)

	position, err := r.NewEpoch(t.Context(), admin)
	require.NoError(t, err)
	r.awaitSnapshot(position)
	assert.ErrorIs(t, r.publishSnapshot(t.Context(), stale), errNewerCopy)
}

func TestSnapshotFromBeforeARestoreStartsAnEpoch(t *testing.T) {
	t.Parallel()
	url, useRedis := pgtest.URL(t), withRedis(t, redistest.Start(t).URL())
	before := startReplica(t, url, useRedis)
	backup := before.position()
	before.awaitSnapshot(before.touch("u:ann"))
	before.shutDown()
	before.rewind(backup, 0)

	r := startReplica(t, url, useRedis)
	eventually(t, func() bool { return r.position().Epoch != backup.Epoch })
	r.awaitSnapshot(r.position())
}
