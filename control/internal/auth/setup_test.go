package auth

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

func (r *replica) asksForSetup() bool {
	return decode[signInMethods](r.t, r.browser().expect(http.StatusOK, "GET", "auth/methods", nil)).Setup != nil
}

func TestSetupIsNeededUntilSomebodyCanSignIn(t *testing.T) {
	r := startOn(t, pgtest.Pool(t))
	require.NoError(t, r.store.Bootstrap(t.Context()))
	withProvider := startOn(t, r.pool, startProvider(t).configure)
	assert.True(t, r.asksForSetup())
	assert.True(t, withProvider.asksForSetup())
	assert.False(t, startOn(t, r.pool, func(s *settings.Settings) { s.Passwords.Enabled = false }).asksForSetup(), "it would not help")

	r.apply(`roles: [{name: platform, groups: [platform], parents: [SYSTEM_ADMIN]}]`)
	assert.False(t, withProvider.asksForSetup())

	r.apply(`users: [{username: ada, roles: [SYSTEM_ADMIN]}, {username: joe}]`)
	assert.True(t, r.asksForSetup())
	r.browser().expect(http.StatusUnauthorized, "PUT", "users/ada/password", object{"password": password})
	r.givePassword("joe")
	assert.False(t, r.asksForSetup())
	r.apply(`users: [{username: joe, active: false}]`)
	assert.True(t, r.asksForSetup())

	r.pool.Close()
	assert.False(t, r.asksForSetup(), "without the database the methods are still listed")
}
