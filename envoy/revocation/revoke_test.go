package revocation

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

func TestRevocationBeatsEveryTierAcrossReplicas(t *testing.T) {
	t.Parallel()
	w, followed := standard(t)
	written := w.startReplica()
	sidecars := []*sidecar{w.startSidecar("first", followed.GRPCAddress), w.startSidecar("second", followed.GRPCAddress)}
	for _, way := range ways {
		t.Run(way.name, func(t *testing.T) {
			expectAll(t, sidecars, way.request, permitted)
			w.redis.await(t, way.record, "")
			hits := sidecars[0].lookups(t, "l1", "hit")
			sidecars[0].expect(t, way.request, permitted)
			require.Greater(t, sidecars[0].lookups(t, "l1", "hit"), hits)

			expectRevocation(t, way, written, sidecars...)
		})
	}

	t.Run("without waiting", func(t *testing.T) {
		revision := written.commit(t, revoke("alice", "reader")).Revision
		for _, s := range sidecars {
			s.awaitMetric(t, "portcullis_sync_revision", float64(revision))
			s.expect(t, reports("alice"), noGrant)
		}
	})

	t.Run("a new user and a deleted one", func(t *testing.T) {
		expectAll(t, sidecars, reports("newcomer"), unknownUser)
		written.enforce(t, write{http.MethodPost, "/users", object{"username": "newcomer", "roles": []string{"reader"}}})
		expectAll(t, sidecars, reports("newcomer"), permitted)
		written.enforce(t, write{http.MethodDelete, "/users/newcomer", nil})
		expectAll(t, sidecars, reports("newcomer"), unknownUser)
	})
}

func TestRevocationThroughEnvoy(t *testing.T) {
	t.Parallel()
	w, control := standard(t)
	s := w.startSidecar("behind-envoy", control.GRPCAddress)
	ingress := harness.StartEnvoy(t, s.grpcAddress)
	status := func(r request) int {
		get, err := http.NewRequestWithContext(t.Context(), http.MethodGet, ingress+r.path, nil)
		require.NoError(t, err)
		get.Header.Set(userHeader, r.user)
		response, err := http.DefaultClient.Do(get)
		require.NoError(t, err)
		defer response.Body.Close()
		return response.StatusCode
	}
	for _, way := range ways {
		assert.Equal(t, http.StatusOK, status(way.request), way.name)
		control.enforce(t, way.revoke)
		assert.Equal(t, http.StatusForbidden, status(way.request), way.name)
		control.enforce(t, way.grant)
		assert.Equal(t, http.StatusOK, status(way.request), way.name)
	}

	control.Kill()
	s.awaitMetric(t, "portcullis_sync_connected", 0)
	assert.Equal(t, http.StatusOK, status(reports("alice")))
	assert.Equal(t, http.StatusServiceUnavailable, status(reports("never-seen")))
}
