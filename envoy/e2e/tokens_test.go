package e2e

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

func TestTokens(t *testing.T) {
	bobsToken := mainIssuer.token(t, "bob", nil)
	bobWith := func(claims issuer.Claims) string { return mainIssuer.bearer(t, "bob", claims) }
	bobs, alices := strings.Split(bobsToken, "."), strings.Split(mainIssuer.token(t, "alice", nil), ".")
	fromParts := func(parts ...string) string { return "Authorization: Bearer " + strings.Join(parts, ".") }
	noAlgorithm := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`))

	shared(t).expect(t, cases{
		{"the scheme in lower case", get("/notes", "Authorization: bearer "+bobsToken), permitted},
		{"one of several audiences", get("/notes", bobWith(issuer.Claims{"aud": []string{"other", issuer.Audience}})), permitted},
		{"another audience", get("/notes", bobWith(issuer.Claims{"aud": "other"})), invalidCredential},
		{"another issuer's name", get("/notes", bobWith(issuer.Claims{"iss": "someone-else"})), invalidCredential},
		{"expired 20 s ago", get("/notes", bobWith(issuer.Claims{"exp": time.Now().Unix() - 20})), invalidCredential},
		{"another token's signature", get("/notes", fromParts(alices[0], alices[1], bobs[2])), invalidCredential},
		{"no signature", get("/notes", fromParts(noAlgorithm, bobs[1], "")), invalidCredential},
		{"not UTF-8", get("/notes", fromParts(bobsToken+"\xff")), invalidCredential},
		{"a bad token on a public route", get("/status", fromParts("nonsense")), invalidCredential},
		{"a name that would split a header", get("/status", as(t, "bob\r\nx-auth-roles: admin")), invalidCredential},
		{"two tokens", get("/notes", as(t, "bob"), as(t, "alice")), badHeader},
		{"another scheme", get("/notes", "Authorization: Basic Ym9iOg=="), unauthenticated},
		{"a cookie, which is off by default", get("/notes", "Cookie: session="+bobsToken), unauthenticated},
		{"a user header, which is off by default", get("/notes", "X-User-Id: bob", "X-Auth-User: bob"), unauthenticated},
	})
}

// sendWithin sends a request whose token is only of use to the test until a moment that is so many
// seconds ahead. If the machine is too slow for that, it starts again.
func sendWithin(t *testing.T, d *deployment, seconds int64, token func(moment int64) string) (request, reply) {
	t.Helper()
	for deadline := time.Now().Add(launch.Patience); time.Now().Before(deadline); {
		moment := time.Now().Unix() + seconds
		r := get("/notes", token(moment))
		if answer := d.send(t, r); time.Now().Unix() < moment {
			return r, answer
		}
	}
	t.Fatalf("no request was answered within %d s", seconds)
	return request{}, reply{}
}

func TestTokenStartsAndEndsWithTheClock(t *testing.T) {
	t.Parallel()
	d := shared(t)
	early, answer := sendWithin(t, d, 2, func(moment int64) string { return mainIssuer.bearer(t, "bob", issuer.Claims{"nbf": moment}) })
	assert.Equal(t, invalidCredential, answer.outcome())

	var expiry time.Time
	expiring, answer := sendWithin(t, d, 2, func(moment int64) string {
		expiry = time.Unix(moment, 0)
		return mainIssuer.bearer(t, "bob", issuer.Claims{"exp": moment})
	})
	require.Equal(t, permitted, answer.outcome())

	// No polling: the cached token must be refused at the first try after it expires.
	time.Sleep(time.Until(expiry))
	assert.Equal(t, invalidCredential, d.send(t, expiring).outcome())
	assert.Equal(t, permitted, d.send(t, early).outcome())
}

func TestLeeway(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: trusting(mainIssuer.source("discovery: true, leeway: 30s"))})
	_, expired20sAgo := sendWithin(t, d, 10, func(moment int64) string { return mainIssuer.bearer(t, "bob", issuer.Claims{"exp": moment - 30}) })
	assert.Equal(t, permitted, expired20sAgo.outcome())

	now := time.Now().Unix()
	d.expect(t, cases{
		{"starts in 2 s", get("/notes", mainIssuer.bearer(t, "bob", issuer.Claims{"nbf": now + 2})), permitted},
		{"expired 40 s ago", get("/notes", mainIssuer.bearer(t, "bob", issuer.Claims{"exp": now - 40})), invalidCredential},
	})
}

func TestCookieTokensAndOwnClaims(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: trusting(mainIssuer.source("discovery: true, cookie: session, user_claim: login, groups_claim: teams"))})
	session := func(claims issuer.Claims) string { return "session=" + mainIssuer.token(t, "opaque-id", claims) }
	bob, alice := session(issuer.Claims{"login": "bob"}), session(issuer.Claims{"login": "alice"})
	d.expect(t, cases{
		{"among other cookies", get("/notes", "Cookie: theme=dark; "+bob+"; lang=en"), permitted},
		{"in a second Cookie line", get("/notes", "Cookie: theme=dark", "Cookie: "+bob), permitted},
		{"in a cookie with a longer name", get("/notes", "Cookie: old-"+bob), unauthenticated},
		{"two sessions", get("/notes", "Cookie: "+bob+"; "+alice), badHeader},
		{"two sessions in two lines", get("/notes", "Cookie: "+bob, "Cookie: "+alice), badHeader},
		{"without the user claim", get("/notes", "Cookie: "+session(issuer.Claims{"sub": "bob"})), invalidCredential},
		{"a group in the chosen claim", get("/notes", "Cookie: "+session(issuer.Claims{"login": "frank", "teams": []string{"staff"}})), permitted},
		{"a group in the default claim", get("/notes", "Cookie: "+session(issuer.Claims{"login": "frank", "groups": []string{"staff"}})), unknownUser},
	})

	// HTTP/2 sends each cookie as a field of its own.
	transport := &http.Transport{Protocols: new(http.Protocols)}
	transport.Protocols.SetUnencryptedHTTP2(true)
	defer transport.CloseIdleConnections()
	d.eachGateway(t, func(t *testing.T, g gateway) {
		r, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+g.address+"/notes", nil)
		require.NoError(t, err)
		r.Header.Set("Cookie", "theme=dark; "+bob+"; lang=en")
		response, err := transport.RoundTrip(r)
		require.NoError(t, err)
		defer response.Body.Close()
		assert.Equal(t, permitted, reply{status: response.StatusCode, header: response.Header}.outcome())
	})
}
