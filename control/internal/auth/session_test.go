package auth

import (
	"maps"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

func TestSignInAndOut(t *testing.T) {
	r := start(t)
	r.givePassword("ada")
	v := r.browser()
	v.cookies[SessionCookie] = "planted"
	assert.Regexp(t, `^portcullis_session=[\w-]{43}; Path=/; HttpOnly; SameSite=Lax$`, v.signIn("ada", password).Header().Get("Set-Cookie"))
	me := decode[identity](t, v.expect(http.StatusOK, "GET", "auth/me", nil))
	assert.Equal(t, identity{Username: "ada", Via: "password", Groups: []string{}, Roles: []string{"SYSTEM_ADMIN"}, Administrator: true, InDirectory: true, ExpiresAt: me.ExpiresAt}, me)
	assert.NotContains(t, r.text(`SELECT sessions FROM sessions`), v.cookies[SessionCookie])

	old := r.browser()
	old.cookies = maps.Clone(v.cookies)
	require.Equal(t, http.StatusNoContent, v.signIn("ada", password).Code)
	old.expect(http.StatusUnauthorized, "GET", "auth/me", nil)

	old.cookies = maps.Clone(v.cookies)
	v.expect(http.StatusNoContent, "POST", "auth/logout", nil)
	assert.Empty(t, v.cookies[SessionCookie])
	old.expect(http.StatusUnauthorized, "GET", "auth/me", nil)
	r.admin().expect(http.StatusBadRequest, "POST", "auth/logout", nil)
}

func TestOverTLSTheCookieIsSecure(t *testing.T) {
	r := start(t, func(s *settings.Settings) { s.PublicURL = "https://admin.example" })
	r.givePassword("ada")
	v := r.browser()
	v.header.Set("Origin", "https://admin.example") // The proxy has rewritten Host.
	assert.Regexp(t, `^__Host-portcullis_session=.*; Secure`, v.signIn("ada", password).Header().Get("Set-Cookie"))
	v.expect(http.StatusOK, "POST", "users", nil)
}

func TestSessionsExpire(t *testing.T) {
	r := start(t)
	r.givePassword("ada")
	v := r.signedIn("ada")
	r.exec(`UPDATE sessions SET expires_at = now() + interval '10 minutes'`)
	v.expect(http.StatusOK, "GET", "users", nil)
	assert.Equal(t, "true", r.text(`SELECT expires_at > now() + interval '30 minutes' FROM sessions`), "a request renews the idle time")
	r.exec(`UPDATE sessions SET expires_at = now()`)
	v.expect(http.StatusUnauthorized, "GET", "users", nil)
	require.NoError(t, r.sweep(t.Context()))
	assert.Equal(t, "0", r.text(`SELECT count(*) FROM sessions`))

	busy := startOn(t, r.pool, func(s *settings.Settings) { s.Session.Lifetime = 300 * time.Millisecond }).signedIn("ada")
	assert.Eventually(t, func() bool { return busy.do("GET", "users", nil).Code == http.StatusUnauthorized }, 30*time.Second, 20*time.Millisecond)
}

func TestAnEndedSessionDoesNotComeBack(t *testing.T) {
	r := start(t)
	r.givePassword("ada")
	inFlight, err := r.sessions.Load(t.Context(), r.signedIn("ada").cookies[SessionCookie])
	require.NoError(t, err)
	checked, err := accountNamed(t.Context(), r.pool, "ada")
	require.NoError(t, err)

	r.givePassword("ada")
	_, _, err = r.sessions.Commit(inFlight)
	require.ErrorIs(t, err, errSessionGone)
	err = r.startSession(t.Context(), &exchange{request: new(http.Request)}, caller{name: "ada", via: viaPassword}, checked)
	require.ErrorIs(t, err, errSessionGone, "a sign-in that checked the old password")
	assert.Equal(t, "0", r.text(`SELECT count(*) FROM sessions`))
}

func TestCSRF(t *testing.T) {
	r := start(t)
	r.givePassword("ada")
	v := r.signedIn("ada")
	for _, header := range []http.Header{
		{},
		{"Sec-Fetch-Site": {"same-origin"}},
		{CSRFHeader: {"x"}, "Sec-Fetch-Site": {"cross-site"}},
		{CSRFHeader: {"x"}, "Sec-Fetch-Site": {"same-site"}},
		{CSRFHeader: {"x"}, "Origin": {"https://elsewhere.example"}},
		{"Authorization": {"Basic eDp5"}},
	} {
		v.header = header
		v.expect(http.StatusOK, "GET", "users", nil)
		for _, method := range []string{"POST", "PUT", "PATCH", "DELETE"} {
			v.expect(http.StatusForbidden, method, "users/joe", nil)
		}
		v.expect(http.StatusForbidden, "POST", "auth/logout", nil)
		assert.Equal(t, http.StatusForbidden, v.signIn("ada", password).Code)
	}
	v.header = http.Header{"Authorization": {"Bearer wrong"}}
	v.expect(http.StatusUnauthorized, "POST", "users", nil)
	v.header = http.Header{CSRFHeader: {"x"}, "Sec-Fetch-Site": {"same-origin"}}
	v.expect(http.StatusOK, "POST", "users", nil)
}

func TestPasswordsCanBeTurnedOff(t *testing.T) {
	r := start(t)
	r.givePassword("ada")
	off := startOn(t, r.pool, func(s *settings.Settings) { s.Passwords.Enabled = false })
	assert.Equal(t, http.StatusForbidden, off.browser().signIn("ada", password).Code)
	r.signedIn("ada").at(off).expect(http.StatusUnauthorized, "GET", "users", nil)
	assert.False(t, decode[signInMethods](t, off.browser().do("GET", "auth/methods", nil)).Password)
}

func TestDeactivationEndsASessionAtOnce(t *testing.T) {
	r := start(t)
	r.givePassword("joe")
	r.givePassword("aud")
	joe, other := r.signedIn("joe"), r.signedIn("aud")
	r.apply(`users: [{username: joe, active: false}, {username: aud, email: a@example.com}]`)
	r.apply(`users: [{username: joe}]`)
	joe.expect(http.StatusUnauthorized, "GET", "auth/me", nil)
	other.expect(http.StatusOK, "GET", "auth/me", nil)
}
