package identity

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// provider is an OpenID provider that drops connections while it has no keys to serve.
type provider struct {
	*httptest.Server
	keys    atomic.Pointer[[]byte]
	fetches atomic.Int32
}

func newProvider(t *testing.T) *provider {
	t.Helper()
	p := &provider{}
	p.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch keys := p.keys.Load(); {
		case keys == nil:
			panic(http.ErrAbortHandler)
		case r.URL.Path == "/.well-known/openid-configuration":
			_, _ = fmt.Fprintf(w, `{"issuer": %q, "jwks_uri": %q}`, p.URL, p.URL+"/keys")
		default:
			p.fetches.Add(1)
			_, _ = w.Write(*keys)
		}
	}))
	t.Cleanup(p.Close)
	return p
}

func (p *provider) publish(signers ...signer) { p.keys.Store(new(keySet(signers...))) }

func (p *provider) settings() JWTSettings {
	return JWTSettings{Issuer: mainIssuer, Audiences: []string{"api"}, JWKSURL: p.URL + "/keys"}
}

func TestANewKeyIDIsFetched(t *testing.T) {
	old, next, idp := newSigner("old"), newSigner("next"), newProvider(t)
	idp.publish(old)
	s := start(t, trusting(idp.settings()))
	s.accepts(t, bearer(old.sign(nil)), "alice")
	s.refuses(t, bearer(next.sign(claims{"exp": 1})), Invalid, "expired")
	assert.EqualValues(t, 1, idp.fetches.Load(), "an expired token is worth no fetch")

	idp.publish(old, next)
	s.comesToAccept(t, bearer(next.sign(nil)))
	assert.EqualValues(t, 2, idp.fetches.Load())
	s.accepts(t, bearer(old.sign(nil)), "alice")
}

func TestKeysSurviveAFailedFetch(t *testing.T) {
	key, idp := newSigner("k1"), newProvider(t)
	idp.publish(key)
	s := start(t, trusting(idp.settings()))
	idp.keys.Store(nil)
	s.refuses(t, bearer(newSigner("k2").sign(nil)), Unavailable, "cannot be fetched")
	s.accepts(t, bearer(key.sign(nil)), "alice")
}

func TestAnIssuerUnreachableAtStart(t *testing.T) {
	key, up, down := newSigner("k1"), newProvider(t), newProvider(t)
	up.publish(key)
	s := start(t, trusting(up.settings(), JWTSettings{Issuer: down.URL, Audiences: []string{"api"}, Discovery: "true"}))
	token := bearer(key.sign(claims{"iss": down.URL}))
	s.accepts(t, bearer(key.sign(nil)), "alice")
	s.refuses(t, token, Unavailable, "cannot be fetched")
	assert.Contains(t, s.log.String(), "cannot load the issuer's keys")

	down.publish(key)
	require.Eventually(t, func() bool { return s.jwt.issuers[down.URL].keys.Len() == 1 }, patience, poll, "no check should be needed")
	s.accepts(t, token, down.URL+"#alice")
}

func TestACachedTokenEndsWithItsKey(t *testing.T) {
	key := newSigner("k1")
	for name, next := range map[string][]signer{
		"replaced":            {newSigner("k2")},
		"same kid, other key": {newSigner("k1")},
		"no keys left":        {},
	} {
		t.Run(name+", by URL", func(t *testing.T) {
			t.Parallel()
			idp := newProvider(t)
			idp.publish(key)
			issuer := idp.settings()
			issuer.Refresh = time.Second
			s, token := start(t, trusting(issuer)), bearer(key.sign(nil))
			s.accepts(t, token, "alice")
			idp.publish(next...)
			s.comesToRefuse(t, token)
			idp.publish(key)
			s.comesToAccept(t, token)
		})
		t.Run(name+", by file", func(t *testing.T) {
			t.Parallel()
			issuer := fileIssuer(t, mainIssuer, key)
			s, token := start(t, trusting(issuer)), bearer(key.sign(nil))
			s.accepts(t, token, "alice")
			require.NoError(t, os.WriteFile(issuer.JWKSFile, append(keySet(next...), '\n'), 0o600))
			s.comesToRefuse(t, token)
		})
	}
}

func TestABadFileKeepsTheOldKeys(t *testing.T) {
	old, next := newSigner("old"), newSigner("next")
	issuer := fileIssuer(t, mainIssuer, old)
	s, token := start(t, trusting(issuer)), bearer(old.sign(nil))
	cached := s.accepts(t, token, "alice")
	survives := func(err error, cause string) {
		require.NoError(t, err)
		require.Eventually(t, func() bool { return strings.Contains(s.log.String(), cause) }, patience, poll)
		s.accepts(t, bearer(old.sign(nil)), "alice")
	}
	survives(os.WriteFile(issuer.JWKSFile, []byte(`{"keys": [`), 0o600), "not a JWK Set")
	survives(os.WriteFile(issuer.JWKSFile, []byte(`{"keys": [{"kty": "RSA"}]}`), 0o600), "no key is usable")
	survives(os.Remove(issuer.JWKSFile), "no such file")

	require.NoError(t, os.WriteFile(issuer.JWKSFile, keySet(next, old), 0o600))
	s.comesToAccept(t, bearer(next.sign(nil)))
	assert.Same(t, cached, s.accepts(t, token, "alice"), "a key that stays should keep its tokens cached")
}
