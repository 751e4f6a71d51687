package e2e

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
)

func TestNewKeyCostsOneSharedFetch(t *testing.T) {
	t.Parallel()
	provider := newIdentityProvider(t)
	d := deploy(t, plan{settings: trusting(provider.source(fmt.Sprintf("jwks_url: %q", provider.URL()+issuer.KeysPath)))})
	underOldKey := get("/notes", provider.bearer(t, "bob", nil))
	d.await(t, underOldKey, permitted)

	require.NoError(t, provider.Rotate())
	underNewKey, before := get("/notes", provider.bearer(t, "bob", nil)), provider.keyFetches.Load()
	var clients sync.WaitGroup
	for range 16 {
		clients.Go(func() {
			answer, err := d.gateways[0].try(underNewKey)
			assert.NoError(t, err)
			// A check waits only briefly for the fetch, and a busy machine can take longer.
			assert.Contains(t, []outcome{permitted, identityUnavailable}, answer.outcome())
		})
	}
	clients.Wait()
	d.await(t, underNewKey, permitted)
	assert.Equal(t, before+1, provider.keyFetches.Load())
	assert.Equal(t, permitted, d.send(t, underOldKey).outcome())

	// Tokens under a key that the issuer never published must not drive a fetch each.
	unpublished := get("/notes", mainIssuer.bearer(t, "bob", issuer.Claims{"iss": provider.URL()}))
	start, before := time.Now(), provider.keyFetches.Load()
	for range 50 {
		assert.Contains(t, []outcome{invalidCredential, identityUnavailable}, d.send(t, unpublished).outcome())
	}
	assert.LessOrEqual(t, provider.keyFetches.Load()-before, 1+int64(time.Since(start).Seconds()))
}

func TestKeysSurviveAFailedFetch(t *testing.T) {
	t.Parallel()
	provider := newIdentityProvider(t)
	d := deploy(t, plan{settings: trusting(provider.source("discovery: true"))})
	d.await(t, get("/notes", provider.bearer(t, "bob", nil)), permitted)

	notYetSeen := provider.bearer(t, "alice", nil)
	provider.down.Store(true)
	require.NoError(t, provider.Rotate())
	underNewKey := get("/notes", provider.bearer(t, "bob", nil))
	assert.Equal(t, identityUnavailable, d.send(t, underNewKey).outcome())
	awaitMore(t, 0, func() float64 { return d.metric(t, "portcullis_jwks_fetches_total", `outcome="failure"`) })
	assert.Equal(t, permitted, d.send(t, get("/notes", notYetSeen)).outcome())

	provider.down.Store(false)
	d.await(t, underNewKey, permitted)
}

func TestWithdrawnKeyEndsItsCachedTokens(t *testing.T) {
	t.Parallel()
	for name, keySource := range map[string]string{"file": "jwks_file: jwks.json", "discovery": "discovery: true, refresh: 1s"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			provider := newIdentityProvider(t)
			underOldKey := get("/notes", provider.bearer(t, "bob", nil))
			require.NoError(t, provider.Rotate())
			underNewKey := get("/notes", provider.bearer(t, "bob", nil))
			d := deploy(t, plan{settings: trusting(provider.source(keySource)), files: map[string]string{"jwks.json": provider.keysJSON(t)}})

			d.await(t, underOldKey, permitted)
			awaitMore(t, 0, func() float64 {
				d.send(t, underOldKey)
				return d.metric(t, "portcullis_token_cache_lookups_total", `result="hit"`)
			})
			d.keepSending(t, underNewKey, permitted)

			provider.WithdrawOldKeys()
			renameOver(t, d.path("jwks.json"), provider.keysJSON(t))
			d.await(t, underOldKey, invalidCredential)
		})
	}
}

func TestOneOfTwoIssuersIsDownAtStart(t *testing.T) {
	t.Parallel()
	partner := newIdentityProvider(t)
	partner.down.Store(true)
	d := deploy(t, plan{settings: trusting(mainIssuer.source("discovery: true"), partner.source("discovery: true"))})
	partnersBob := partner.bearer(t, "bob", nil)

	d.await(t, get("/notes", as(t, "bob")), permitted)
	d.expect(t, cases{
		{"the other is served", get("/notes", as(t, "bob")), permitted},
		{"its own tokens must wait", get("/status", partnersBob), identityUnavailable},
	})

	partner.down.Store(false)
	d.await(t, get("/status", partnersBob), permitted)
	assert.Equal(t, partner.URL()+"#bob", d.send(t, get("/status", partnersBob)).echo(t).Headers["x-auth-user"])
	d.expect(t, cases{
		{"its bob is not the first issuer's", get("/notes", partnersBob), unknownUser},
		{"its key does not sign for the first issuer", get("/notes", partner.bearer(t, "bob", issuer.Claims{"iss": mainIssuer.URL()})), invalidCredential},
	})
}
