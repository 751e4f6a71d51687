package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
)

// identityProvider is a token issuer on loopback that counts key fetches and can be taken down.
type identityProvider struct {
	*issuer.Issuer
	server     *httptest.Server
	down       atomic.Bool
	keyFetches atomic.Int64 // failed ones too
}

func startIdentityProvider() (*identityProvider, error) {
	server := httptest.NewUnstartedServer(nil)
	tokens, err := issuer.New("http://" + server.Listener.Addr().String())
	if err != nil {
		return nil, err
	}
	provider := &identityProvider{Issuer: tokens, server: server}
	handler := tokens.Handler()
	server.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == issuer.KeysPath {
			provider.keyFetches.Add(1)
		}
		if provider.down.Load() {
			panic(http.ErrAbortHandler) // drops the connection but keeps the port ours
		}
		handler.ServeHTTP(w, r)
	})
	server.Start()
	return provider, nil
}

func newIdentityProvider(t *testing.T) *identityProvider {
	t.Helper()
	provider, err := startIdentityProvider()
	require.NoError(t, err)
	t.Cleanup(provider.server.Close)
	return provider
}

// source is an entry for the identity.jwt setting. The rest of it, in YAML's flow style, must say
// where the keys are.
func (p *identityProvider) source(rest string) string {
	return fmt.Sprintf("{issuer: %q, audiences: [%s], %s}", p.URL(), issuer.Audience, rest)
}

// trusting is the settings for a sidecar that verifies the tokens of these sources.
func trusting(sources ...string) string {
	return "identity: {jwt: [" + strings.Join(sources, ", ") + "]}"
}

func (p *identityProvider) token(t *testing.T, user string, extra issuer.Claims) string {
	t.Helper()
	token, err := p.Token(user, extra)
	require.NoError(t, err)
	return token
}

// bearer is an Authorization header line.
func (p *identityProvider) bearer(t *testing.T, user string, extra issuer.Claims) string {
	t.Helper()
	return "Authorization: Bearer " + p.token(t, user, extra)
}

func (p *identityProvider) keysJSON(t *testing.T) string {
	t.Helper()
	keys, err := json.Marshal(p.KeySet())
	require.NoError(t, err)
	return string(keys)
}

// as is the header line that identifies user to a deployment with the default identity settings.
func as(t *testing.T, user string) string {
	t.Helper()
	return mainIssuer.bearer(t, user, nil)
}
