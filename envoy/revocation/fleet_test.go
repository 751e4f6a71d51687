package revocation

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

// states maps the sidecars' names to their states.
func states(sidecars []admin.Sidecar) map[string]string {
	byName := map[string]string{}
	for _, sidecar := range sidecars {
		byName[sidecar.Name] = sidecar.State
	}
	return byName
}

func (r *replica) listing(t *testing.T) map[string]admin.Sidecar {
	t.Helper()
	fleet, err := r.Fleet(t.Context())
	require.NoError(t, err)
	byName := map[string]admin.Sidecar{}
	for _, sidecar := range fleet.Items {
		require.NotContains(t, byName, sidecar.Name, "listed twice")
		byName[sidecar.Name] = sidecar
	}
	return byName
}

func TestWaitNamesWhoeverCouldStillBeDeciding(t *testing.T) {
	t.Parallel()
	w, followed := standard(t)
	control := w.startReplica()
	start := func(name string) *sidecar { return w.startSidecar(name, followed.GRPCAddress) }
	healthy, frozen, killed, signedOff := start("healthy"), start("frozen"), start("killed"), start("signed-off")
	before := control.enforce(t, grant("bob", "reader"))
	assert.Equal(t, 4, before.Acknowledgement.Acknowledged)

	require.NoError(t, signedOff.Stop())
	killed.Kill()
	require.NoError(t, frozen.Signal(syscall.SIGSTOP))
	written := control.wait(t, revoke("alice", "reader"), "1s")
	assert.False(t, written.Acknowledgement.Complete)
	assert.Subset(t, names(written.Acknowledgement.Pending), []string{"frozen", "killed"})

	// That short wait may have named a slow sidecar too. Once it has caught up, the answer is exact.
	control.awaitListed(t, "healthy", func(s admin.Sidecar) bool { return s.Revision == written.Revision })
	control.awaitListed(t, "killed", func(s admin.Sidecar) bool { return s.State == "lost" })
	healthy.expect(t, reports("alice"), noGrant)
	_, err := control.Command(t.Context(), w.build.program(t, "portcullis"), "apply", "--wait", "--wait-timeout", "1s", modelFile)
	require.ErrorContains(t, err, "frozen")
	assert.ErrorContains(t, err, "killed")
	assert.NotContains(t, err.Error(), "signed-off")
	assert.NotContains(t, err.Error(), "healthy")
	listed := control.listing(t)
	assert.NotContains(t, listed, "signed-off")
	for _, name := range []string{"frozen", "killed"} {
		assert.Equal(t, before.Revision, listed[name].Revision, name)
		assert.EqualValues(t, 1, listed[name].LagRevisions, name)
		assert.Positive(t, listed[name].LagSeconds, name)
	}

	require.NoError(t, frozen.Signal(syscall.SIGCONT))
	control.awaitFleet(t, 2, written.Revision)
	frozen.expect(t, reports("alice"), noGrant)
	written = control.wait(t, revoke("bob", "reader"), "60s")
	assert.Equal(t, map[string]string{"killed": "lost"}, states(written.Acknowledgement.Pending))
	assert.False(t, written.Acknowledgement.Complete)

	// With its state folder, a sidecar takes its own place again. One that is gone for good has to be forgotten.
	killed.run(t).awaitReady(t)
	control.awaitFleet(t, 3, written.Revision)
	assert.Equal(t, listed["killed"].ID, control.listing(t)["killed"].ID)
	killed.Kill()
	control.awaitListed(t, "killed", func(s admin.Sidecar) bool { return s.State == "lost" })
	require.NoError(t, control.Do(t.Context(), http.MethodDelete, "/sidecars/"+listed["killed"].ID, nil, nil))
	assert.Equal(t, 2, control.enforce(t, grant("alice", "reader")).Acknowledgement.Acknowledged)
}

func names(sidecars []admin.Sidecar) []string { return slices.Collect(maps.Keys(states(sidecars))) }

func (r *replica) awaitListed(t *testing.T, name string, good func(admin.Sidecar) bool) {
	t.Helper()
	harness.Eventually(t, func() error {
		if listed := r.listing(t); !good(listed[name]) {
			return fmt.Errorf("%s is not yet listed as it should be: %+v", name, listed)
		}
		return nil
	})
}

func TestFleetListingSpansReplicas(t *testing.T) {
	t.Parallel()
	w, first := standard(t)
	second := w.startReplica()
	billing := w.startSidecar("on-first", first.GRPCAddress, settings{"service": "billing"})
	w.startSidecar("on-second", second.GRPCAddress)
	revision := first.enforce(t, grant("bob", "reader")).Revision
	for range 4 {
		billing.expect(t, reports("alice"), permitted)
	}

	for _, control := range []*replica{first, second} {
		control.awaitListed(t, "on-first", func(s admin.Sidecar) bool { return s.HitRatios["l1"] == 0.75 })
		listed := control.listing(t)
		require.Len(t, listed, 2)
		assert.Equal(t, map[string]float64{"l1": 0.75, "l2": 0, "l3": 1}, listed["on-first"].HitRatios)
		assert.Equal(t, "billing", listed["on-first"].Service)
		assert.Equal(t, "reports", listed["on-second"].Service)
		assert.NotEqual(t, listed["on-first"].Replica, listed["on-second"].Replica)
		for _, sidecar := range listed {
			assert.Equal(t, "connected", sidecar.State)
			assert.Equal(t, revision, sidecar.Revision)
			assert.Zero(t, sidecar.LagRevisions)
			assert.Zero(t, sidecar.LagSeconds)
			assert.NotEmpty(t, sidecar.Version)
			assert.Contains(t, sidecar.Address, "127.0.0.1")
		}
	}
	assert.InDelta(t, 0.75, billing.metric(t, `privilege_cache_hit_ratio{cache_layer="l1"}`), 0)

	// A replica that dies says nothing about its sidecars, which go on deciding.
	first.Kill()
	written := second.wait(t, revoke("alice", "reader"), "1s")
	assert.False(t, written.Acknowledgement.Complete)
	assert.Contains(t, names(written.Acknowledgement.Pending), "on-first")
	billing.expect(t, reports("alice"), permitted)
	first.restart()
	second.awaitFleet(t, 2, written.Revision)
	billing.expect(t, reports("alice"), noGrant)
}
