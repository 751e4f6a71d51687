package revocation

import (
	"crypto/ed25519"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

func TestSidecarWaitsForLateControl(t *testing.T) {
	t.Parallel()
	w, control := standard(t)
	key := control.signingKeys(t)[0].PublicKey
	require.NoError(t, control.Stop())
	w.redis.do(t, "flushall")

	s := w.runSidecar("early", control.GRPCAddress, settings{"control.public_key": key})
	s.expectStateless(t)
	s.expect(t, reports("bob"), unavailable)
	assert.Zero(t, w.redis.do(t, "dbsize"))
	assert.NoFileExists(t, s.stateFile("records"))

	control.restart()
	s.awaitReady(t)
	s.expect(t, reports("alice"), permitted)
	s.expect(t, reports("bob"), noGrant)
	assert.Zero(t, s.lookups(t, "l1", "hit"), "something was cached while there was no state")
}

func TestColdStartFromRedis(t *testing.T) {
	t.Parallel()
	w, control := standard(t)
	trusting := settings{"control.public_key": control.signingKeys(t)[0].PublicKey}
	stranger := strangersKey.Public().(ed25519.PublicKey)

	old := w.startSidecar("old", control.GRPCAddress)
	for _, user := range []string{"alice", "carol"} {
		old.expect(t, reports(user), permitted)
		w.redis.await(t, "u:"+user, "")
	}
	require.NoError(t, old.Stop()) // or it would renew Alice's record in Redis
	before, _ := w.redis.awaitSnapshot(t, control.revision(t))
	w.redis.awaitSnapshot(t, control.enforce(t, revoke("alice", "reader")).Revision)
	control.Kill()

	t.Run("with the key", func(t *testing.T) {
		s := w.startSidecar("cold", control.GRPCAddress, trusting)
		s.expect(t, reports("carol"), permitted)
		s.expect(t, reports("erin"), permitted) // holds an emergency role, and so is in the snapshot
		s.expect(t, reports("alice"), unavailable)
		s.expect(t, reports("grace"), unavailable)

		// An older snapshot is genuine and has not expired, but the sidecar now knows better.
		s.Kill()
		w.redis.set(t, snapshotKey, before)
		s.run(t).awaitReady(t)
		s.expect(t, reports("carol"), permitted)
		s.expect(t, reports("alice"), unavailable)
	})
	t.Run("with no key", func(t *testing.T) {
		w.runSidecar("keyless", control.GRPCAddress).expectStateless(t)
	})
	t.Run("with another key", func(t *testing.T) {
		s := w.runSidecar("misconfigured", control.GRPCAddress, settings{"control.public_key": syncv1.FormatPublicKey(stranger)})
		s.awaitLog(t, "check control.public_key")
		s.expectStateless(t)
	})
	t.Run("from a stranger's snapshot", func(t *testing.T) {
		var update syncv1.Update
		decode(t, before, &update)
		update.Core.PublicKeys = append(update.Core.PublicKeys, stranger)
		forged, err := syncv1.Sign(&update, strangersKey)
		require.NoError(t, err)
		w.redis.set(t, snapshotKey, encode(t, forged))
		s := w.runSidecar("misled", control.GRPCAddress, trusting)
		s.awaitLog(t, "no signature is by a trusted key")
		s.expectStateless(t)
	})
}

func TestColdStartRefusesExpiredSnapshot(t *testing.T) {
	t.Parallel()
	w := newWorld(t).withRedis()
	const lifetime = 4 * time.Second
	control := w.startReplica("PORTCULLIS_REDIS_SNAPSHOT_LIFETIME="+lifetime.String()).apply(t, modelFile)
	key := control.signingKeys(t)[0].PublicKey
	stored, update := w.redis.awaitSnapshot(t, control.revision(t))
	control.Kill()
	require.Equal(t, lifetime.Microseconds(), update.GetExpiresAt()-update.GetConfirmedAt())

	// Redis would drop the key by itself. Whoever can write to it can prevent that.
	time.Sleep(time.Until(time.UnixMicro(update.GetExpiresAt())))
	w.redis.set(t, snapshotKey, stored)
	s := w.runSidecar("cold", control.GRPCAddress, settings{"control.public_key": key})
	s.awaitLog(t, "expired")
	s.expectStateless(t)
}
