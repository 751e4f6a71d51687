package auth

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

// testProvider is an identity provider on loopback that insists on PKCE and the client's secret.
type testProvider struct {
	*httptest.Server
	t    *testing.T
	key  *ecdsa.PrivateKey
	down atomic.Bool
	// grants maps a code, which works once, to its grant.
	grants sync.Map
}

type grant struct{ challenge, idToken string }

func newKey(t *testing.T) *ecdsa.PrivateKey {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	return key
}

func startProvider(t *testing.T) *testProvider {
	p := &testProvider{t: t, key: newKey(t)}
	keys := jose.JSONWebKeySet{Keys: []jose.JSONWebKey{{Key: p.key.Public()}}}
	p.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status, answer := http.StatusOK, any(keys)
		switch {
		case p.down.Load():
			status, answer = http.StatusBadGateway, nil
		case r.URL.Path == "/token":
			status, answer = p.redeem(r)
		case r.URL.Path == "/.well-known/openid-configuration":
			answer = object{
				"issuer": p.URL, "authorization_endpoint": p.URL + "/authorize", "token_endpoint": p.URL + "/token", "jwks_uri": p.URL + "/keys",
				"id_token_signing_alg_values_supported": []string{"ES256"},
			}
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(answer)
	}))
	t.Cleanup(p.Close)
	return p
}

func (p *testProvider) redeem(r *http.Request) (int, any) {
	id, secret, _ := r.BasicAuth()
	found, known := p.grants.LoadAndDelete(r.PostFormValue("code"))
	if !known || id != "control" || secret != "client-secret" || found.(grant).challenge != oauth2.S256ChallengeFromVerifier(r.PostFormValue("code_verifier")) {
		return http.StatusBadRequest, object{"error": "invalid_grant", "error_description": "client-secret"}
	}
	return http.StatusOK, object{"access_token": "unused", "token_type": "Bearer", "id_token": found.(grant).idToken}
}

func (p *testProvider) configure(s *settings.Settings) {
	s.PublicURL, s.OIDC.Issuer, s.OIDC.ClientID, s.OIDC.ClientSecret = "http://admin.example", p.URL, "control", "client-secret"
}

// approve starts a sign-in, and returns the query that the provider sends the browser back with.
func (p *testProvider) approve(v *visitor, claims object) url.Values {
	p.t.Helper()
	target, err := url.Parse(v.expect(http.StatusSeeOther, "GET", "auth/oidc/login?returnTo=%2Fusers%3Fq%3Da%3Bb", nil).Header().Get("Location"))
	require.NoError(p.t, err)
	query := target.Query()
	require.Equal(p.t, "http://admin.example/api/v1/auth/oidc/callback", query.Get("redirect_uri"))
	require.Equal(p.t, "openid email profile", query.Get("scope"))

	all := object{"iss": p.URL, "aud": "control", "exp": time.Now().Add(time.Hour).Unix(), "nonce": query.Get("nonce"), "sub": "olga"}
	maps.Copy(all, claims)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: p.key}, nil)
	require.NoError(p.t, err)
	idToken, err := jwt.Signed(signer).Claims(all).Serialize()
	require.NoError(p.t, err)
	code := rand.Text()
	p.grants.Store(code, grant{query.Get("code_challenge"), idToken})
	return url.Values{"code": {code}, "state": {query.Get("state")}}
}

func (p *testProvider) signIn(status int, r *replica, claims object) *visitor {
	p.t.Helper()
	v := r.browser()
	v.comeBack(status, p.approve(v, claims))
	return v
}

func (v *visitor) comeBack(status int, query url.Values) *httptest.ResponseRecorder {
	v.replica.t.Helper()
	answer := v.expect(status, "GET", "auth/oidc/callback?"+query.Encode(), nil)
	require.Equal(v.replica.t, status == http.StatusSeeOther, v.cookies[SessionCookie] != "", "only success gives a session")
	return answer
}
