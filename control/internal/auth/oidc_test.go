package auth

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

func TestOIDCGroupsFeedTheEngine(t *testing.T) {
	p := startProvider(t)
	r := start(t, p.configure)
	v := r.browser()
	answer := v.at(startOn(t, r.pool, p.configure)).comeBack(http.StatusSeeOther, p.approve(v, object{"groups": []string{"platform"}}))
	assert.Equal(t, "/users?q=a;b", answer.Header().Get("Location"))
	v.expect(http.StatusOK, "GET", "users", nil)
	v.expect(http.StatusForbidden, "POST", "users", nil)
	v.expect(http.StatusUnprocessableEntity, "POST", "tokens", object{"name": "would keep the groups"})
	assert.Equal(t, []string{"platform"}, decode[identity](t, v.do("GET", "auth/me", nil)).Groups)

	stranger := p.signIn(http.StatusSeeOther, r, nil)
	stranger.expect(http.StatusForbidden, "GET", "users", nil)
	assert.Empty(t, stranger.tokens("").Items)
	assert.False(t, decode[identity](t, stranger.do("GET", "auth/me", nil)).InDirectory)
	assert.True(t, decode[identity](t, r.as("joe").do("GET", "auth/me", nil)).InDirectory)

	r.apply(`users: [{username: olga, roles: [SYSTEM_ADMIN]}]`)
	v.expect(http.StatusUnauthorized, "GET", "users", nil)
	p.signIn(http.StatusSeeOther, r, nil).expect(http.StatusOK, "POST", "epoch", nil)
}

func TestOIDCRefusesWhatItCannotVerify(t *testing.T) {
	p := startProvider(t)
	r := start(t, p.configure)
	for _, claims := range []object{{"nonce": "other"}, {"nonce": nil}, {"aud": "other"}, {"iss": "https://other.example"}, {"exp": 1}} {
		p.signIn(http.StatusUnauthorized, r, claims)
	}
	for _, claims := range []object{
		{"azp": "other"}, {"sub": ""}, {"sub": "a\x00"}, {"groups": 7}, {"groups": []any{"a", 7}}, {"groups": make([]string, maxGroups+1)},
		{"_claim_names": object{"groups": "source"}, "_claim_sources": object{"source": object{}}},
	} {
		p.signIn(http.StatusForbidden, r, claims)
	}

	v := r.browser()
	theirs, mine := p.approve(r.browser(), nil), p.approve(v, nil)
	r.browser().comeBack(http.StatusBadRequest, theirs)
	r.browser().comeBack(http.StatusBadRequest, url.Values{"code": theirs["code"]})
	v.comeBack(http.StatusBadRequest, theirs)
	v.comeBack(http.StatusUnauthorized, url.Values{"code": theirs["code"], "state": mine["state"]})
	v.comeBack(http.StatusBadRequest, mine)
	v.comeBack(http.StatusUnauthorized, url.Values{"error": {"access_denied"}, "state": p.approve(v, nil)["state"]})

	p.key = newKey(t)
	p.signIn(http.StatusUnauthorized, r, nil)
	assert.NotContains(t, r.logged.String(), "client-secret")
}

func TestOIDCSendsAFailedBrowserBackWithACause(t *testing.T) {
	p := startProvider(t)
	r := start(t, p.configure)
	r.apply(`users: [{username: joe, active: false}]`)
	r.givePassword("ada")
	v := r.browser()
	v.header.Set("Accept", "text/html,application/xhtml+xml,*/*;q=0.8")
	landing := func(v *visitor, route string) string {
		return v.expect(http.StatusSeeOther, "GET", "auth/oidc/"+route, nil).Header().Get("Location")
	}
	const page = "/users?q=a;b#sign-in-failed="
	for want, claims := range map[string]object{
		"unconfirmed": {"nonce": "other"}, "claims": {"groups": 7}, "inactive": {"sub": "joe"}, "local_account": {"sub": "ada"},
	} {
		assert.Equal(t, page+want, landing(v, "callback?"+p.approve(v, claims).Encode()))
	}
	assert.Equal(t, page+"provider_refused", landing(v, "callback?error=call+this+number&state="+p.approve(v, nil).Get("state")))
	assert.Equal(t, "/#sign-in-failed=not_started", landing(v, "callback?state=old"))
	assert.Contains(t, r.logged.String(), "joe is inactive")

	v.cookies[flowCookie] = "state=planted&returnTo=%2F%2Felsewhere.example"
	assert.Equal(t, "/#sign-in-failed=not_started", landing(v, "callback?state=planted"))
	assert.Empty(t, v.cookies[SessionCookie])

	p.down.Store(true)
	assert.Equal(t, "/roles#sign-in-failed=provider_down", landing(v.at(startOn(t, r.pool, p.configure)), "login?returnTo=%2Froles%23top"))
	assert.Equal(t, "/#sign-in-failed=not_configured", landing(v.at(startOn(t, r.pool)), "login?returnTo=%2Fapi%2Fv1%2Fusers"))
}

func TestOIDCReturnsOnlyToThisServer(t *testing.T) {
	r := start(t, startProvider(t).configure)
	for _, target := range []string{"https://elsewhere.example", "//elsewhere.example", `/\elsewhere.example`, "/\t/elsewhere.example", "javascript:x", "users"} {
		r.browser().expect(http.StatusBadRequest, "GET", "auth/oidc/login?returnTo="+url.QueryEscape(target), nil)
	}
}

func TestOIDCAndTheDirectory(t *testing.T) {
	p := startProvider(t)
	r := start(t, p.configure)
	r.apply(`users: [{username: joe, active: false}]`)
	p.signIn(http.StatusForbidden, r, object{"sub": "joe"})

	before := p.signIn(http.StatusSeeOther, r, object{"sub": "ada"})
	r.givePassword("ada")
	before.expect(http.StatusUnauthorized, "GET", "users", nil)
	p.signIn(http.StatusForbidden, r, object{"sub": "ada"})
	linked := startOn(t, r.pool, p.configure, func(s *settings.Settings) { s.OIDC.LinkLocalAccounts = true })
	p.signIn(http.StatusSeeOther, linked, object{"sub": "ada"}).expect(http.StatusOK, "GET", "users", nil)
}

func TestOIDCClaimsAreConfigurable(t *testing.T) {
	p := startProvider(t)
	r := start(t, p.configure, func(s *settings.Settings) { s.OIDC.UserClaim, s.OIDC.GroupsClaim = "email", "realm.roles" })
	for _, verified := range []any{nil, false, "false", []bool{true}} {
		p.signIn(http.StatusForbidden, r, object{"email": "olga@example.test", "email_verified": verified})
	}
	v := p.signIn(http.StatusSeeOther, r, object{"email": "olga@example.test", "email_verified": true, "realm": object{"roles": "platform"}})
	me := decode[identity](t, v.do("GET", "auth/me", nil))
	assert.Equal(t, "olga@example.test", me.Username)
	assert.Equal(t, []string{"platform"}, me.Groups)
}

func TestOIDCWorksOnceTheProviderIsUp(t *testing.T) {
	p := startProvider(t)
	p.down.Store(true)
	r := start(t, p.configure)
	r.browser().expect(http.StatusServiceUnavailable, "GET", "auth/oidc/login", nil)
	p.down.Store(false)
	p.signIn(http.StatusSeeOther, r, nil)
	startOn(t, r.pool).browser().expect(http.StatusNotFound, "GET", "auth/oidc/login", nil)
}
