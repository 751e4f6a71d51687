package revocation

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

type signingKey struct{ ID, PublicKey string }

// signingKeys has the newest first.
func (r *replica) signingKeys(t *testing.T) []signingKey {
	t.Helper()
	var listing struct{ Items []signingKey }
	require.NoError(t, r.Do(t.Context(), http.MethodGet, "/signing-keys", nil, &listing))
	require.NotEmpty(t, listing.Items)
	return listing.Items
}

func TestKeyRotationUnderTraffic(t *testing.T) {
	t.Parallel()
	w, control := standard(t)
	other := w.startReplica()
	old := control.signingKeys(t)[0]
	// The setting is for a start from Redis only, so one that is out of date does no harm to these.
	pinned := settings{"control.public_key": old.PublicKey}
	busy := []*sidecar{w.startSidecar("first", control.GRPCAddress, pinned), w.startSidecar("second", other.GRPCAddress)}
	absent := w.startSidecar("absent", other.GRPCAddress, pinned)
	require.NoError(t, absent.Stop())

	steady := map[request]answer{reports("carol"): permitted, reports("bob"): noGrant, franksPlan: permitted}
	stops := []func() int{busy[0].keepAsking(t, steady), busy[1].keepAsking(t, steady)}
	busy[0].expect(t, reports("grace"), permitted)
	signedByOld := w.redis.await(t, "u:grace", "")

	rotated := control.enforce(t, write{http.MethodPost, "/signing-keys", nil})
	fresh := other.signingKeys(t)[0]
	require.NotEqual(t, old, fresh)
	expectRevocation(t, ways[0], other, busy...)
	w.redis.awaitSnapshot(t, rotated.Revision)
	nowhere := harness.FreeAddress(t)
	w.startSidecar("cold-with-old-key", nowhere, pinned).expect(t, repair, permitted)

	retired := other.enforce(t, write{http.MethodDelete, "/signing-keys/" + old.ID, nil})
	expectRevocation(t, ways[0], control, busy...)
	w.redis.awaitSnapshot(t, retired.Revision)
	for _, stop := range stops {
		assert.Greater(t, stop(), len(steady))
	}

	// The retired key may have leaked, so nothing that it signed is taken any more.
	w.redis.set(t, "u:grace", signedByOld)
	cold := w.startSidecar("cold-with-new-key", nowhere, settings{"control.public_key": fresh.PublicKey})
	cold.expect(t, repair, permitted)
	cold.expect(t, reports("grace"), unavailable)
	assert.InDelta(t, 1, cold.lookups(t, "l2", "refused"), 0)
	w.runSidecar("cold-with-retired-key", nowhere, pinned).expectStateless(t)

	absent.run(t).awaitReady(t)
	control.awaitFleet(t, 3, retired.Revision)
	expectRevocation(t, ways[0], control, absent)
}
