package feed

import (
	"crypto/ed25519"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/migrations"
)

// rewind turns history back and leaves the fingerprint, as putting files back
// does. In the same transaction, that many other revisions follow.
func (r *replica) rewind(to store.Position, others int, also ...string) {
	r.t.Helper()
	r.write(func(tx *store.Tx) error {
		exec := func(sql string, args ...any) {
			_, err := tx.Exec(r.t.Context(), sql, args...)
			require.NoError(r.t, err)
		}
		exec(`DELETE FROM changes WHERE revision > $1`, to.Revision)
		exec(`INSERT INTO changes SELECT $1::bigint + n, mark + n, false, false, '{}' FROM state, generate_series(1, $2::bigint) AS n`, to.Revision, others)
		exec(`UPDATE state SET epoch = $1, core_revision = least(core_revision, $2),
			(revision, mark) = (SELECT revision, mark FROM changes ORDER BY revision DESC LIMIT 1)`, to.Epoch, to.Revision)
		for _, sql := range also {
			exec(sql)
		}
		return nil
	})
}

// requireEpochs lets every replica poll first.
func requireEpochs(t *testing.T, started int, replicas ...*replica) {
	t.Helper()
	for _, r := range replicas {
		eventually(t, func() bool {
			_, err := r.refresh(t.Context())
			return err == nil
		})
	}
	require.Equal(t, started, count(t, replicas[0].pool, "admin_log WHERE kind = 'epoch'"))
}

func TestRunningReplicasNoticeLostHistoryOnce(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		others int
		also   string
	}{
		"behind":                {0, `SELECT`},
		"same revision":         {2, `SELECT`},
		"further on":            {5, `SELECT`},
		"further on and pruned": {5, `DELETE FROM changes WHERE revision < (SELECT revision FROM state); UPDATE changes SET mark = 1; UPDATE state SET mark = 1`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url := pgtest.URL(t)
			a, b := startReplica(t, url), startReplica(t, url)
			backup := a.position()
			a.touch("u:ann")
			a.touch("u:ann")
			sidecars := []*sidecar{a.follow(&syncv1.Hello{}), b.follow(&syncv1.Hello{})}
			a.rewind(backup, c.others, c.also)
			for _, s := range sidecars {
				update := s.leaveEpoch()
				assert.True(t, update.Full)
				assert.Empty(t, update.Changes)
			}
			requireEpochs(t, 1, a, b)
		})
	}
}

func TestEarlierEpochDoesNotResume(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	a, b := startReplica(t, url), startReplica(t, url)
	backup := a.position()
	second, err := a.NewEpoch(t.Context(), admin)
	require.NoError(t, err)
	requireEpochs(t, 1, a, b)
	s := b.follow(&syncv1.Hello{})
	a.rewind(backup, 5, `UPDATE sync_state SET epoch_mark = 1`)
	assert.NotContains(t, []string{backup.Epoch, second.Epoch}, s.leaveEpoch().Position.Epoch)
	requireEpochs(t, 2, a, b)
}

func TestDatabaseMadeAnewUnderAReplicaCountsAsARestore(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	s := r.follow(&syncv1.Hello{})
	r.dropTables()
	require.NoError(t, migrations.Up(t.Context(), r.pool))
	s.leaveEpoch()
	requireEpochs(t, 1, r)
	s.acknowledge()
	assert.True(t, r.awaitAcknowledged(r.position(), 1).Complete)
}

func TestSidecarsProofShowsARestore(t *testing.T) {
	t.Parallel()
	for name, others := range map[string]int{"ahead": 0, "another mark": 1, "overtaken": 4} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			url := pgtest.URL(t)
			before := startReplica(t, url)
			backup := before.position()
			before.touch("u:ann")
			proof := before.follow(&syncv1.Hello{}).last.Proof
			before.shutDown()
			before.rewind(backup, others)

			a, b := startReplica(t, url), startReplica(t, url)
			requireEpochs(t, 0, a, b)
			var joining sync.WaitGroup
			for _, r := range []*replica{a, b, a, b} {
				joining.Go(func() { assert.NotEqual(t, backup.Epoch, r.follow(&syncv1.Hello{Proof: proof}).last.Position.Epoch) })
			}
			joining.Wait()
			requireEpochs(t, 1, a, b)
		})
	}
}

func TestProofsThatProveNothing(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	pruned, kept := r.touch("u:ann"), r.touch("u:ann")
	now := r.touch("u:ann")
	r.exec(`DELETE FROM changes WHERE revision <= $1`, pruned.Revision)
	sign := func(position *syncv1.Position, keys ...ed25519.PrivateKey) *syncv1.Signed {
		signed, err := syncv1.Sign(position, keys...)
		require.NoError(t, err)
		return signed
	}
	_, stranger, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	own, ahead := r.hub.current().keys, &syncv1.Position{Epoch: now.Epoch, Revision: 99, Mark: 1}
	for name, proof := range map[string]*syncv1.Signed{
		"pruned": sign(wire(pruned), own...), "in history": sign(wire(kept), own...), "present": sign(wire(now), own...),
		"another epoch": sign(&syncv1.Position{Epoch: "another", Revision: 99}, own...),
		"unsigned":      sign(ahead), "a stranger's": sign(ahead, stranger), "junk": {Payload: []byte{0xff}, Signatures: [][]byte{{1}}},
	} {
		assert.Equal(t, now.Epoch, r.follow(&syncv1.Hello{Proof: proof}).last.Position.Epoch, name)
	}
}

func TestRestoreThatTurnsBackTheFleetCompletesNoWaitEarly(t *testing.T) {
	t.Parallel()
	r := startReplica(t, pgtest.URL(t))
	cutOff := r.follow(&syncv1.Hello{MaxStalenessSeconds: 3600})
	cutOff.vanish()
	eventually(t, func() bool { return r.listed(cutOff.id).State == fleet.Lost })
	backup := r.position()
	r.touch("u:ann")
	newcomer := r.follow(&syncv1.Hello{})

	r.rewind(backup, 0, `DELETE FROM sidecars WHERE left_at IS NULL`,
		`UPDATE sidecars SET left_at = NULL, last_seen = last_seen - interval '5 hours'`)
	eventually(t, func() bool { return r.position().Epoch != backup.Epoch })
	written := r.touch("u:ann")
	assert.False(t, r.wait(written, 0).Complete)
	eventually(t, func() bool { return r.listed(newcomer.id).State == fleet.Connected }, "a stream that says nothing is listed again")

	newcomer.reach(written)
	newcomer.acknowledge()
	answer := r.awaitAcknowledged(written, 1)
	require.Len(t, answer.Pending, 1)
	assert.Equal(t, []string{cutOff.id, fleet.Lost}, []string{answer.Pending[0].ID, answer.Pending[0].State})
}
