package auth

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

func TestCallersWithoutACredentialAreRefused(t *testing.T) {
	r := start(t)
	twice, forged := r.admin(), r.browser()
	twice.header.Add("Authorization", "Bearer "+adminToken)
	forged.cookies[SessionCookie] = "made-up"
	sidecar := r.admin().issue(object{"name": "web", "kind": "sidecar"}).Secret
	unset := startOn(t, r.pool, func(s *settings.Settings) { s.AdminToken = "" })
	for _, v := range []*visitor{
		r.browser(), r.bearer(""), r.bearer("\x00\xff"), r.bearer(newSecret(kindAPI)), r.bearer(sidecarToken), r.bearer(sidecar), twice, forged, unset.bearer(""),
	} {
		for _, path := range []string{"users", "tokens", "auth/me", "no-such-route", "auth/login", "auth/methods/../../users", "auth%2Fmethods"} {
			answer := v.expect(http.StatusUnauthorized, "GET", path, nil)
			assert.Equal(t, challenge, answer.Header().Get("WWW-Authenticate"))
			assert.Equal(t, "application/problem+json", answer.Header().Get("Content-Type"))
		}
	}
	assert.JSONEq(t, `{"password": true, "oidc": false, "setup": {"minPasswordLength": 12}}`, r.browser().expect(http.StatusOK, "GET", "auth/methods", nil).Body.String())
}

func TestTheBuiltInRoles(t *testing.T) {
	r := start(t)
	// In rising order of rights. joe has an application's * grant, and a Permit policy that names no service.
	callers := []*visitor{r.as("joe"), r.as("aud"), r.as("eddy"), r.as("ada"), r.admin()}
	for _, route := range []struct {
		method, path string
		first        int
	}{
		{"GET", "auth/me", 0}, {"GET", "tokens", 0},
		{"GET", "users", 1}, {"HEAD", "export", 1}, {"POST", "privileges/evaluate", 1},
		{"POST", "users", 2}, {"DELETE", "roles/joe/USER", 2}, {"POST", "apply", 2},
		{"POST", "epoch", 3}, {"POST", "signing-keys", 3}, {"DELETE", "sidecars/1", 3}, {"POST", "a-later-route", 3},
	} {
		for rank, v := range callers {
			want := http.StatusOK
			if rank < route.first {
				want = http.StatusForbidden
			}
			assert.Equal(t, want, v.do(route.method, route.path, nil).Code, "%v by caller %d", route, rank)
		}
	}
	for rank, v := range callers[1:] {
		assert.Equal(t, rank >= 2, decode[store.Actor](t, v.do("GET", "users", nil)).Administrator)
	}
	assert.Equal(t, store.Actor{Name: "bootstrap", Via: "admin_token", Address: "192.0.2.1", Administrator: true, Unlimited: true}, decode[store.Actor](t, r.admin().do("GET", "users", nil)))
}

func TestAnAwkwardNameStaysOneSegment(t *testing.T) {
	r := start(t)
	r.apply(`
permissions:
  - {name: one-user, service: portcullis, resource: "api/v1/users/{name}", action: GET}
  - {name: own-roles, service: portcullis, resource: "api/v1/roles/{name}", action: GET, constraints: {resource.name: {equals: {var: user.id}}}}
roles: [{name: reader, permissions: [one-user, own-roles]}]
users: [{username: a_b, roles: [reader]}]`)
	editor, reader := r.as("eddy"), r.as("a_b")
	for _, name := range []string{"spiffe:%2F%2Fexample%2Fweb", "%2E%2E", "%2E", "..;x", "a;b", "CORP%5Cjoe", "100%25", "%252e%252F", "a%3Fb%23c", "%00", "%FF", "J%C3%BCrgen"} {
		editor.expect(http.StatusOK, "DELETE", "users/"+name, nil)
		reader.expect(http.StatusOK, "GET", "users/"+name, nil)
		reader.expect(http.StatusForbidden, "GET", "users/"+name+"/more", nil)
	}
	reader.expect(http.StatusOK, "GET", "roles/a_b", nil)
	for _, path := range []string{"roles/a%2Fb", "roles/a_b;x", "roles/a_b%3Fx", "users%2Fjoe", "users;x/joe"} {
		reader.expect(http.StatusForbidden, "GET", path, nil)
	}
	editor.expect(http.StatusForbidden, "POST", "users%2F..%2Fepoch", nil)
	r.givePassword("spiffe://example/web")
}

func TestAPolicyCanConfineAdministrationToANetwork(t *testing.T) {
	r := start(t, func(s *settings.Settings) { s.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/24")} })
	ada := r.as("ada")
	r.apply(`
policies:
  - name: office
    priority: 1000
    target: {services: [portcullis]}
    rules: [{effect: Deny, condition: {not: {environment.ip_address: {inCidr: [10.20.0.0/16]}}}}]`)
	ada.from("10.20.1.1:1").expect(http.StatusOK, "GET", "users", nil)
	ada.header.Set("X-Forwarded-For", "10.20.1.1")
	ada.from("10.0.0.1:1").expect(http.StatusOK, "GET", "users", nil)
	ada.from("192.0.2.1:1").expect(http.StatusForbidden, "GET", "users", nil)
	ada.expect(http.StatusForbidden, "POST", "tokens", object{"name": "a deny also stops self-service"})
	ada.header.Set("X-Forwarded-For", "unknown")
	ada.from("10.0.0.1:1").expect(http.StatusForbidden, "GET", "users", nil)
	r.admin().expect(http.StatusOK, "GET", "users", nil)
}

func TestClientAddress(t *testing.T) {
	trusted := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}
	for _, c := range []struct {
		peer, want string
		forwarded  []string
	}{
		{"10.0.0.1:1", "10.0.0.1", nil},
		{"192.0.2.1:1", "192.0.2.1", []string{"203.0.113.8"}},
		{"[::ffff:10.0.0.1]:1", "203.0.113.8", []string{"198.51.100.1, 203.0.113.8:99", "10.0.0.2"}},
		{"10.0.0.1:1", "2001:db8::1", []string{"nonsense,[2001:db8::1]"}},
		{"10.0.0.1:1", "invalid IP", []string{"203.0.113.8, nonsense"}},
	} {
		request := httptest.NewRequest("GET", "/", nil)
		request.RemoteAddr, request.Header["X-Forwarded-For"] = c.peer, c.forwarded
		assert.Equal(t, c.want, clientAddress(request, trusted).String(), c)
	}
}

func TestAccessEndsAtTheNextRequestOnEveryReplica(t *testing.T) {
	r := start(t)
	other := startOn(t, r.pool)
	r.givePassword("aud")
	expect := func(status int, visitors ...*visitor) {
		t.Helper()
		for _, v := range visitors {
			v.at(other).expect(status, "GET", "users", nil)
		}
	}
	session, token := r.signedIn("aud"), r.as("aud")
	expect(http.StatusOK, session, token)
	r.apply(`users: [{username: aud}]`)
	expect(http.StatusForbidden, session, token)
	r.apply(`users: [{username: aud, active: false, roles: [PORTCULLIS_AUDITOR]}]`)
	expect(http.StatusUnauthorized, session, token)

	r.apply(`users: [{username: aud, roles: [PORTCULLIS_AUDITOR]}]`)
	session = r.signedIn("aud")
	expect(http.StatusOK, session, token)
	r.exec(`DELETE FROM users WHERE username = 'aud'`)
	r.apply(`users: [{username: aud, roles: [SYSTEM_ADMIN]}]`)
	expect(http.StatusUnauthorized, session, token)
	assert.Equal(t, http.StatusUnauthorized, r.browser().signIn("aud", password).Code)
}

// cutOff returns a replica whose database is gone.
func (r *replica) cutOff() *replica {
	pool, err := pgxpool.NewWithConfig(r.t.Context(), r.pool.Config())
	require.NoError(r.t, err)
	pool.Close()
	return startOn(r.t, pool)
}

func TestWithoutTheDatabaseTheAnswerIs503(t *testing.T) {
	r := start(t)
	r.givePassword("ada")
	lost := r.cutOff()
	for _, v := range []*visitor{r.signedIn("ada"), r.as("ada")} {
		v.at(lost).expect(http.StatusServiceUnavailable, "GET", "users", nil)
	}
	lost.browser().expect(http.StatusServiceUnavailable, "POST", "auth/login", object{"username": "ada", "password": password})
}
