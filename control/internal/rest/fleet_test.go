package rest_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAWriteNamesTheSidecarsThatLackIt(t *testing.T) {
	a := start(t)
	slow, lost := a.AddSidecar(t, "slow", true), a.AddSidecar(t, "gone", false)
	assert.Empty(t, a.call("POST roles/pia", `{"role": "member"}`).is(201).at("acknowledgement"))

	for route, body := range map[string]string{"DELETE roles/noor/auditor": "", "POST tenants": `{"name": "new"}`, "PATCH settings": `{"timezone": "UTC"}`} {
		written := a.call(route+"?wait=true&waitTimeout=0.01", body)
		assert.Less(t, written.status, 300, "the write stands")
		assert.Equal(t, "false", written.at("acknowledgement.complete"))
		assert.Equal(t, "gone slow", written.at("acknowledgement.pending.name"))
	}
	again := a.call("PATCH settings?wait=true&waitTimeout=0", "{}").is(200)
	assert.Equal(t, "gone slow", again.at("acknowledgement.pending.name"), "a write that changes nothing waits too")
	listed := a.get("sidecars")
	assert.Equal(t, "lost connected", listed.at("items.state"))
	assert.Equal(t, "4 4", listed.at("items.lagRevisions"))

	a.call("DELETE sidecars/"+slow, "").refused(409, "connected")
	a.call("DELETE sidecars/"+lost, "").is(200)
	a.call("DELETE sidecars/"+lost, "").is(404)
	a.call("DELETE sidecars/nonsense", "").is(404)
}

func TestAWaitEndsWithTheAcknowledgement(t *testing.T) {
	a := start(t)
	id, before := a.AddSidecar(t, "only", true), a.revision()
	answered := make(chan answer, 1)
	go func() { answered <- a.call("DELETE users/noor?wait=true&waitTimeout=5m", "") }()
	require.Eventually(t, func() bool { return a.revision() != before }, time.Minute, 5*time.Millisecond)
	require.Empty(t, answered)

	a.Acknowledge(t, id)
	assert.Equal(t, "map[acknowledged:1 complete:true pending:[]]", (<-answered).is(200).at("acknowledgement"))
}

func TestAWriteStandsIfTheFleetCannotBeRead(t *testing.T) {
	a := start(t)
	_, err := a.Pool.Exec(t.Context(), `ALTER TABLE sidecars RENAME TO elsewhere`)
	require.NoError(t, err)
	written := a.call("DELETE roles/noor/auditor?wait=true&waitTimeout=0", "").is(200)
	assert.Equal(t, "false", written.at("acknowledgement.complete"))
	assert.Contains(t, written.at("acknowledgement.reason"), "could not be read")
}

func TestSigningKeysAndEpochs(t *testing.T) {
	a := start(t)
	first := a.get("signing-keys").at("items.id")
	a.call("DELETE signing-keys/"+first, "").refused(409, "last")
	second := a.call("POST signing-keys?wait=true", "").is(201).at("id")
	assert.Equal(t, []string{second, first}, strings.Fields(a.get("signing-keys").at("items.id")))
	assert.Equal(t, "true", a.call("DELETE signing-keys/"+first+"?wait=true", "").is(200).at("acknowledgement.complete"))
	a.call("DELETE signing-keys/"+first, "").is(404)

	assert.NotEqual(t, a.call("POST epoch", "").is(200).at("epoch"), a.call("POST epoch", "").is(200).at("epoch"))
}
