package feed

import (
	"io"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestStreamCarriesChangesTheCoreAndHeartbeats(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	before := r.addUser("ann")
	s := r.follow(&syncv1.Hello{})
	assert.True(t, s.last.Position.Equal(wire(before)))
	assert.Equal(t, []uint64{syncv1.HashKey("u:ann")}, s.last.Changes[len(s.last.Changes)-1].Keys)
	assert.Zero(t, s.last.ExpiresAt)

	update := s.reach(r.addUser("bob"))
	assert.False(t, update.Full)
	assert.Nil(t, update.Core)
	assert.Equal(t, []uint64{syncv1.HashKey("u:bob")}, update.Changes[0].Keys)

	update = s.reach(r.write(func(tx *store.Tx) error {
		tx.TouchCore()
		_, err := tx.Exec(t.Context(), `UPDATE state SET timezone = 'Europe/Oslo'`)
		return err
	}))
	assert.Contains(t, string(update.Core.Model), "Europe/Oslo")
	assert.NotContains(t, string(update.Core.Model), `"ann"`)
	_, err := pdp.Load(update.Core.Model)
	assert.NoError(t, err)

	heartbeat := s.next()
	assert.Empty(t, heartbeat.Changes)
	assert.Nil(t, heartbeat.Core)
	assert.Greater(t, heartbeat.ConfirmedAt, update.ConfirmedAt)

	s.report(&syncv1.Status{WantsFull: true})
	s.until(func(u *syncv1.Update) bool { return u.Full })
	assert.False(t, s.reach(r.touch("u:ann")).Full)
	assert.EqualValues(t, r.position().Revision, r.metric("portcullis_feed_revision"))
}

func TestASidecarOfTheFirstReleaseGetsOnlyCoresThatItCanRead(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	old, present := r.greet(&syncv1.Hello{}), r.follow(&syncv1.Hello{})
	old.next()
	const policy = `policies: [{name: large, target: {resources: [trades]}, secondApproval: {}}]`
	applied, err := r.store.Apply(t.Context(), admin, []byte(policy), store.ApplyOptions{})
	require.NoError(t, err)

	assert.Contains(t, string(present.reach(applied.Position).Core.Model), `"secondApproval"`)
	for _, s := range []*sidecar{old, r.greet(&syncv1.Hello{})} {
		if s.last == nil {
			s.next()
		}
		model := string(s.reach(applied.Position).Core.Model)
		assert.NotContains(t, model, `"secondApproval"`)
		assert.Contains(t, model, `"Deny"`)
	}
	assert.False(t, old.reach(r.addUser("ann")).Full, "a change to a record is a step, as for any sidecar")
	old.report(&syncv1.Status{WantsFull: true})
	assert.NotContains(t, string(old.until(func(u *syncv1.Update) bool { return u.Full }).Core.Model), `"secondApproval"`)
}

func TestStreamsJoinDuringWritesOnTwoReplicas(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"direct", "PgBouncer"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url := pgtest.URL(t)
			if name == "PgBouncer" {
				url = pgtest.ThroughPgBouncer(t, url)
			}
			replicas := []*replica{startReplica(t, url), startReplica(t, url)}
			var writers sync.WaitGroup
			for _, r := range replicas {
				writers.Go(func() {
					for range 40 {
						r.touch("u:ann")
					}
				})
			}
			var sidecars []*sidecar
			for i := range 10 {
				written := replicas[i%2].touch("u:bob")
				s := replicas[(i+1)%2].follow(&syncv1.Hello{})
				require.GreaterOrEqual(t, s.last.Position.Revision, written.Revision, "the first update is older than the hello")
				sidecars = append(sidecars, s)
			}
			writers.Wait()
			last := replicas[0].addUser("cy")
			for _, s := range sidecars {
				s.reach(last)
				s.acknowledge()
			}
			assert.True(t, replicas[1].awaitAcknowledged(last, 10).Complete)
			assert.NotEmpty(t, replicas[1].lookUpOne("u:cy", sidecars[0].keys).Body)
			assert.Equal(t, 1, count(t, replicas[0].pool, "signing_keys"))
			assert.Zero(t, count(t, replicas[0].pool, "admin_log WHERE kind = 'epoch'"))
		})
	}
}

func TestNoUpdateBeforeTheSidecarsRowIsCommitted(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	blocker, err := r.pool.Begin(t.Context())
	require.NoError(t, err)
	_, err = blocker.Exec(t.Context(), `LOCK sidecars IN SHARE MODE`)
	require.NoError(t, err)
	s := r.open(&syncv1.Hello{})
	eventually(t, func() bool {
		return count(t, r.pool, "pg_locks WHERE NOT granted AND relation = 'sidecars'::regclass") > 0
	})

	written := r.touch("u:ann")
	require.True(t, r.wait(written, patience).Complete, "the wait cannot see the sidecar")
	require.NoError(t, blocker.Rollback(t.Context()))
	assert.Equal(t, written.Revision, s.next().Position.Revision)
}

func TestSlowSidecarHoldsUpNobodyAndGetsAFullUpdate(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	slow, quick := r.follow(&syncv1.Hello{}), r.follow(&syncv1.Hello{})
	for range 4 {
		quick.reach(r.touch(manyKeys(9000)...))
	}
	// The sidecar's key goes while it is not reading.
	old, err := r.Keys(t.Context())
	require.NoError(t, err)
	_, _, err = r.RotateKey(t.Context(), admin)
	require.NoError(t, err)
	last, err := r.RetireKey(t.Context(), admin, old[0].ID)
	require.NoError(t, err)
	for range maxBacklogSteps + 5 {
		last = r.touch("u:ann")
		assert.False(t, quick.reach(last).Full)
	}
	r.hub.mutex.Lock()
	assert.Len(t, r.hub.backlog, maxBacklogSteps)
	r.hub.mutex.Unlock()

	slow.next()
	slow.until(func(u *syncv1.Update) bool { return u.Full })
	assert.Equal(t, quick.keys, slow.keys)
	assert.Equal(t, last.Revision, slow.last.Position.Revision)
}

func TestSilentAndStuckStreamsEnd(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t), func(f *Feed) { f.silenceLimit = 3 * time.Second })
	mute, err := r.client.Follow(t.Context())
	require.NoError(t, err)
	silent, stuck := r.open(&syncv1.Hello{}), r.follow(&syncv1.Hello{})
	for range 4 {
		stuck.report(&syncv1.Status{})
		r.touch(manyKeys(9000)...)
	}
	eventually(t, func() bool {
		stuck.report(&syncv1.Status{})
		return r.listed(stuck.id).State == fleet.Lost
	})
	assert.ErrorIs(t, stuck.ending(), errStuck)
	assert.ErrorIs(t, silent.ending(), errSilent)
	_, err = mute.Recv()
	assert.ErrorIs(t, err, errSilent)
	eventually(t, func() bool { return r.metric("portcullis_feed_streams") == 0 })
}

func TestRequestsOutOfOrderAreRefused(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	assert.Equal(t, codes.InvalidArgument, status.Code(r.open(&syncv1.Hello{Id: "pod-1"}).ending()))

	stream, err := r.client.Follow(t.Context())
	require.NoError(t, err)
	early := &sidecar{stream: stream}
	early.report(&syncv1.Status{})
	assert.ErrorIs(t, early.ending(), errHelloFirst)

	s := r.follow(&syncv1.Hello{})
	require.NoError(t, s.stream.Send(&syncv1.FollowRequest{}), "a kind of request from a later release")
	s.reach(r.touch("u:ann"))
	require.NoError(t, s.stream.Send(&syncv1.FollowRequest{Message: &syncv1.FollowRequest_Hello{Hello: &syncv1.Hello{Id: s.id}}}))
	assert.ErrorIs(t, s.ending(), errSecondHello)
}

func TestSignOffIsStoredBeforeTheStreamEnds(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	for _, s := range []*sidecar{r.follow(&syncv1.Hello{}), r.open(&syncv1.Hello{})} {
		s.report(&syncv1.Status{SigningOff: true})
		require.NoError(t, s.stream.CloseSend())
		require.ErrorIs(t, s.ending(), io.EOF)
		assert.Zero(t, r.listed(s.id))
	}
	assert.True(t, r.wait(r.touch("u:ann"), 0).Complete)
}

func TestLaterStreamWithTheSameIDWins(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	first, second := startReplica(t, url), startReplica(t, url)
	old := first.follow(&syncv1.Hello{Name: "old"})
	second.follow(&syncv1.Hello{Id: old.id, Name: "new"})
	assert.ErrorIs(t, old.obey(), errSuperseded)
	first.shutDown()
	listed := second.listed(old.id)
	assert.Equal(t, []any{"new", fleet.Connected, int64(0)}, []any{listed.Name, listed.State, listed.Revision})
}

func TestStoppingEndsStreamsAndLeavesThemLost(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	s := r.follow(&syncv1.Hello{})
	r.shutDown()
	assert.Equal(t, fleet.Lost, r.listed(s.id).State)
	assert.ErrorIs(t, s.ending(), errStopping)
	assert.Error(t, r.Ready())
	late, err := r.client.Follow(t.Context())
	require.NoError(t, err)
	_, err = late.Recv()
	assert.ErrorIs(t, err, errStopping)

	_, err = r.ForgetSidecar(t.Context(), admin, s.id)
	require.NoError(t, err)
	assert.Zero(t, r.listed(s.id))
	assert.Equal(t, 1, count(t, r.pool, "admin_log WHERE kind = 'sidecar' AND actor = 'admin'"))
}
