package follow

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const model = `
permissions:
  - {name: docs, resource: docs, action: GET}
  - {name: vault, resource: vault, action: GET}
  - {name: pager, resource: pager, action: GET}
  - {name: own, resource: files/*, action: GET, constraints: {resource.owner: {equals: {var: user.id}}, user.id: {notEquals: eve}}}
roles:
  - {name: reader, permissions: [docs, own]}
  - {name: spare, permissions: [pager, vault]}
  - {name: on-call, emergency: true, permissions: [pager]}
  - {name: everyone, public: true, denies: [vault]}
`

const (
	reader  = `{"username": "alice", "roles": ["reader"]}`
	revoked = `{"username": "alice"}`
)

func following(t *testing.T, stateDir string) (*scriptedControl, sidecar) {
	c := startControl(t, model, map[string]string{"u:alice": reader, "r:files/a": `[{"resource": "files/a", "attributes": {"owner": "alice"}}]`})
	c.core.EmergencyUsers = [][]byte{[]byte(`{"username": "eve", "roles": ["on-call", "reader"]}`)}
	s := startSidecar(t, c, stateDir)
	assert.Contains(t, s.ask("alice", "docs"), "lacking")
	assert.Equal(t, "bad_path", s.ask("alice", "a/../docs"))
	require.True(t, c.send(c.full()).GetAcknowledged().Equal(c.position))
	receive(t, s.Ready())
	return c, s
}

func TestRecordsAreFetchedOnceAndOnlyWhenNeeded(t *testing.T) {
	c, s := following(t, "")
	var checks sync.WaitGroup
	release := make(chan struct{})
	c.onLookup(func() error { <-release; return nil })
	for range 20 {
		checks.Go(func() { assert.Equal(t, "role_permit", s.ask("alice", "docs")) })
	}
	require.Eventually(t, func() bool { return len(c.lookedUp()) > 0 }, patience, time.Millisecond)
	close(release)
	checks.Wait()
	before := len(c.lookedUp())
	assert.Less(t, before, 20)
	for range 2 {
		assert.Equal(t, "unknown_user", s.ask("nobody", "docs"))
		assert.Equal(t, "unauthenticated", s.ask("", "docs"))
		assert.Equal(t, "role_permit", s.ask("eve", "pager"))
		assert.Equal(t, "role_permit", s.ask("alice", "files/a"))
		assert.Equal(t, "no_match", s.ask("alice", "files/A"))
		assert.Equal(t, "no_match", s.ask("alice", "files/a/deeper"))
	}
	assert.Equal(t, []string{"u:nobody", "r:files/a"}, c.lookedUp()[before:])
}

func TestAnExplanationChangesNoAnswerAndFetchesNothingMore(t *testing.T) {
	c, s := following(t, "")
	explain := func(user, resource string) authority.Result {
		return s.Explain(t.Context(), &pdp.AccessRequest{UserID: user, Resource: resource, Action: "GET", Environment: pdp.Environment{Time: time.Now()}})
	}
	// Only the explanation reads the file's owner for a user who holds no role.
	assert.Equal(t, "unknown_user", describe(explain("nobody", "files/a")))
	assert.Equal(t, []string{"u:nobody"}, c.lookedUp())

	result := explain("alice", "files/a")
	assert.Equal(t, "role_permit", describe(result))
	assert.Contains(t, pdp.Explanation{Steps: result.Steps}.String(), `resource.owner ("alice")`)

	c.failLookups()
	result = explain("bob", "docs")
	assert.NotEmpty(t, result.Lacking)
	assert.Empty(t, result.Steps)
}

func TestALoadThatARevocationOvertakesIsNotUsed(t *testing.T) {
	c, s := following(t, "")
	read, release := make(chan struct{}), make(chan struct{})
	c.onLookup(func() error { c.onLookup(nil); close(read); <-release; return nil })
	answer := make(chan string)
	go func() { answer <- s.ask("alice", "docs") }()
	receive(t, read)
	require.True(t, c.send(c.commit("u:alice", revoked, "")).GetAcknowledged().Equal(c.position))
	close(release)
	assert.Equal(t, "no_match", receive(t, answer))
	assert.Equal(t, "no_match", s.ask("alice", "docs"))
}

// One revision gives alice a role and takes a grant from that role. Her new record with the old model would permit.
func TestANewerRecordWaitsForItsModel(t *testing.T) {
	c, s := following(t, "")
	update := c.commit("u:alice", `{"username": "alice", "roles": ["spare"]}`, strings.Replace(model, "[pager, vault]", "[vault]", 1))
	answer := make(chan string)
	go func() { answer <- s.ask("alice", "pager") }()
	require.Eventually(t, func() bool { return len(c.lookedUp()) > 0 }, patience, time.Millisecond)
	c.send(update)
	assert.Equal(t, "no_match", receive(t, answer))
}

func TestACachedUserFollowsTheModel(t *testing.T) {
	c, s := following(t, "")
	assert.Equal(t, "role_permit", s.ask("alice", "docs"))
	c.send(c.commit("u:other", "", strings.Replace(model, "{name: reader,", "{name: aaa}\n  - {name: reader, denies: [docs],", 1)))
	assert.Equal(t, "role_deny", s.ask("alice", "docs"))
	assert.Equal(t, []string{"u:alice"}, c.lookedUp())
}

func TestWhatIsKnownWhenRecordsCannotBeHad(t *testing.T) {
	c, s := following(t, "")
	assert.Equal(t, "role_permit", s.ask("alice", "docs"))
	c.failLookups()
	assert.Equal(t, "role_permit", s.ask("alice", "docs"))
	assert.Equal(t, "lacking PERMIT", s.ask("alice", "files/a"))
	assert.Equal(t, "lacking PERMIT", s.ask("bob", "docs"))
	assert.Equal(t, "lacking DENY", s.ask("bob", "vault"))
	assert.Equal(t, "lacking DENY", s.ask("eve", "files/a"), "no record of the file could help")

	c.send(c.commit("u:alice", revoked, ""))
	assert.Equal(t, "lacking INDETERMINATE", s.ask("alice", "docs"))

	for range 20 {
		s.ask("bob", "docs")
	}
	assert.Contains(t, s.result("bob", "docs", time.Now()).Lacking, "circuit breaker is open")
	c.onLookup(nil)
	require.Eventually(t, func() bool { return s.ask("bob", "docs") == "unknown_user" }, patience, 10*time.Millisecond)
}

func TestPastTheLimitOnlyEmergencyGrantsWork(t *testing.T) {
	_, s := following(t, "")
	assert.Equal(t, "role_permit", s.ask("alice", "docs"))
	later := time.Now().Add(61 * time.Minute)
	for request, want := range map[[2]string]string{
		{"eve", "pager"}: "role_permit", {"eve", "docs"}: "lacking PERMIT", {"eve", "vault"}: "lacking DENY",
		{"alice", "docs"}: "lacking PERMIT", {"alice", "pager"}: "lacking DENY", {"", "docs"}: "lacking DENY",
	} {
		assert.Equal(t, want, describe(s.result(request[0], request[1], later)), request)
	}
	backdated := &pdp.AccessRequest{UserID: "alice", Resource: "docs", Action: "GET", Environment: pdp.Environment{Time: time.Now(), Now: later}}
	assert.Equal(t, "lacking PERMIT", describe(s.Decide(t.Context(), backdated)))
}

func TestARecordThatDoesNotLoadIsNeverGuessedAt(t *testing.T) {
	c, s := following(t, "")
	c.send(c.commit("u:alice", `{"username": "alice", "roles": [{"role": "reader", "futureLimit": 1}]}`, ""))
	assert.Equal(t, "lacking INDETERMINATE", s.ask("alice", "docs"))
}

func TestAnUnusableUpdateIsNotAcknowledged(t *testing.T) {
	c, s := following(t, "")
	start := c.position
	c.commit("u:alice", revoked, "")
	status := c.send(c.commit("u:other", "", ""))
	assert.True(t, status.GetAcknowledged().Equal(start))
	assert.Contains(t, status.GetError(), "where this sidecar is not")
	assert.True(t, status.GetWantsFull())

	assert.True(t, c.send(c.full()).GetAcknowledged().Equal(c.position))
	assert.Equal(t, "no_match", s.ask("alice", "docs"))
}

func TestAnUpdateThatCannotBeStoredIsEnforcedAndNotAcknowledged(t *testing.T) {
	dir := t.TempDir()
	c, s := following(t, dir)
	assert.Equal(t, "role_permit", s.ask("alice", "docs"))
	start := c.position
	require.NoError(t, os.Remove(filepath.Join(dir, "journal")))
	status := c.send(c.commit("u:alice", revoked, ""))
	assert.True(t, status.GetAcknowledged().Equal(start))
	assert.Contains(t, status.GetError(), "in force but not on disk")
	assert.Equal(t, "no_match", s.ask("alice", "docs"))
	assert.True(t, c.send(&syncv1.Update{Base: c.position, Position: c.position}).GetAcknowledged().Equal(start))
	assert.True(t, c.send(c.full()).GetAcknowledged().Equal(c.position))
}

func TestARestartOfflineKeepsRevocationsWithOlderRecordsOnDisk(t *testing.T) {
	dir := t.TempDir()
	c, s := following(t, dir)
	c.send(c.commit("u:bob", `{"username": "bob", "roles": ["reader"]}`, ""))
	assert.Equal(t, "role_permit", s.ask("alice", "docs"))
	assert.Equal(t, "role_permit", s.ask("bob", "docs"))
	older := s.cache.Export()
	c.send(c.commit("u:alice", revoked, ""))
	s.stop()
	assert.True(t, receive(t, c.statuses).GetSigningOff())
	require.NoError(t, s.dir.WriteRecords(older))

	c.server.Stop()
	// A listener that never answers is a frozen control, which gets its whole head start.
	frozen, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer frozen.Close()
	c.address = frozen.Addr().String()
	s = startSidecar(t, c, dir)
	for ready := false; !ready; {
		require.Equal(t, "lacking INDETERMINATE", s.ask("alice", "docs"))
		select {
		case <-s.Ready():
			ready = true
		case <-time.After(time.Millisecond):
		}
	}
	assert.Equal(t, "role_permit", s.ask("bob", "docs"))
	assert.Equal(t, "lacking INDETERMINATE", s.ask("alice", "docs"))
}

func TestEveryAddressIsTriedBeforeOlderStateIsUsed(t *testing.T) {
	dir := t.TempDir()
	c, s := following(t, dir)
	s.stop()
	receive(t, c.statuses)
	closed, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	require.NoError(t, closed.Close())
	c.address += strings.Repeat(","+closed.Addr().String(), 30)

	c.commit("u:alice", revoked, "")
	s = startSidecar(t, c, dir)
	receive(t, c.greetings)
	receive(t, c.greetings)
	assert.Nil(t, s.views.Get())
	c.send(c.full())
	assert.Equal(t, "no_match", s.ask("alice", "docs"))
}

func TestALongJournalAsksForAFullUpdate(t *testing.T) {
	c, _ := following(t, t.TempDir())
	assert.False(t, c.send(c.commit("u:other", "", model)).GetWantsFull())
	assert.True(t, c.send(c.commit("u:other", "", model+"#"+strings.Repeat("-", 300<<10))).GetWantsFull())
}
