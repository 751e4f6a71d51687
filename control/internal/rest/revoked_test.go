package rest_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAQueuedWriteCannotUndoItsCallersRevocation(t *testing.T) {
	a := start(t)
	a.call("POST apply", `users: [{username: ada, roles: [SYSTEM_ADMIN]}, {username: bob, roles: [SYSTEM_ADMIN]}]`).is(200)
	bob := a.as(a.tokenOf("bob"))

	// Another replica's revocation, which holds the lock and has yet to commit.
	revocation, err := a.Pool.Begin(t.Context())
	require.NoError(t, err)
	defer func() { _ = revocation.Rollback(t.Context()) }()
	_, err = revocation.Exec(t.Context(), `SELECT FROM state FOR UPDATE; DELETE FROM user_roles WHERE user_id = (SELECT id FROM users WHERE username = 'bob')`)
	require.NoError(t, err)

	answered := make(chan answer, 1)
	go func() {
		defer close(answered)
		answered <- bob.call("POST roles/bob", `{"role": "SYSTEM_ADMIN"}`)
	}()
	require.Eventually(t, func() (queued bool) {
		return a.Pool.QueryRow(t.Context(), `SELECT EXISTS (SELECT FROM pg_stat_activity
			WHERE datname = current_database() AND wait_event_type = 'Lock' AND query LIKE '%AS locked')`).Scan(&queued) == nil && queued
	}, 30*time.Second, 10*time.Millisecond)
	require.NoError(t, revocation.Commit(t.Context()))

	assert.Equal(t, 403, (<-answered).status)
	assert.Empty(t, a.get("users/bob").at("roles"))
}
