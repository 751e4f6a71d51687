package identity

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"hash/maphash"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// typicalClaims make an RS256 token of about 800 bytes.
func typicalClaims(user int) claims {
	return claims{
		"sub": fmt.Sprintf("user-%06d", user), "email": fmt.Sprintf("user-%06d@corp.example", user),
		"iat": noon.Unix(), "nbf": noon.Unix(), "jti": uuid.NewString(), "azp": "web-portal",
		"scope": "openid profile email", "tenant": "acme", "groups": []string{"staff", "engineering", fmt.Sprintf("team-%d", user%50)},
	}
}

// keycloakClaims make an RS256 token of about 1,300 bytes.
func keycloakClaims(user int) claims {
	c := typicalClaims(user)
	c["sid"], c["typ"], c["acr"], c["email_verified"] = uuid.NewString(), "Bearer", "1", true
	c["name"], c["preferred_username"] = fmt.Sprintf("Given%d Family%d", user, user), fmt.Sprintf("given%d", user)
	c["allowed-origins"] = []string{"https://portal.corp.example"}
	c["realm_access"] = claims{"roles": []string{"default-roles-corp", "offline_access", "uma_authorization"}}
	c["resource_access"] = claims{"account": claims{"roles": []string{"manage-account", "manage-account-links", "view-profile"}}}
	return c
}

// quickSigner signs fast, and its padded header makes a token as long as an RS256 one.
var quickSigner = signer{
	algorithm: jose.HS256,
	key:       jose.JSONWebKey{Key: []byte(rand.Text() + rand.Text())},
	headers:   map[jose.HeaderKey]any{"pad": strings.Repeat("x", 236)},
}

func quickIssuer(tb testing.TB) Settings {
	tb.Helper()
	issuer := fileIssuer(tb, mainIssuer, quickSigner)
	issuer.Algorithms = []string{"HS256"}
	return trusting(issuer)
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// fill shows the subject a token for each user, and returns the tokens.
func fill(tb testing.TB, s *subject, users int, shape func(int) claims) (tokens []Credentials, heapPerToken int64) {
	tb.Helper()
	for user := range users {
		tokens = append(tokens, bearer(quickSigner.sign(shape(user))))
	}
	before := liveHeap()
	for user, token := range tokens {
		s.accepts(tb, token, fmt.Sprintf("user-%06d", user))
	}
	return tokens, (liveHeap() - before) / int64(users)
}

func TestTenThousandUsersFitByDefault(t *testing.T) {
	const users = 10_000
	s := start(t, quickIssuer(t))
	tokens, heap := fill(t, s, users, keycloakClaims)
	for user, token := range tokens {
		s.accepts(t, token, fmt.Sprintf("user-%06d", user))
	}
	entries := s.jwt.cache.entries
	charged := (entries.MaxCost() - entries.RemainingCost()) / users
	t.Logf("a token of %d bytes holds %d and is charged %d", len(tokens[0].Headers[0].Value), heap, charged)
	assert.Greater(t, len(tokens[0].Headers[0].Value), 1250)
	assert.EqualValues(t, users, s.jwt.cache.hits.Load())
	assert.LessOrEqual(t, heap, charged, "cache_size should bound the heap")
}

func TestTheCacheKeepsToItsSize(t *testing.T) {
	settings := quickIssuer(t)
	settings.CacheSize = "1MiB"
	s := start(t, settings)
	fill(t, s, 1000, typicalClaims)
	var held int64
	s.jwt.cache.entries.IterValues(func(entry *verifiedToken) bool {
		held += entry.footprint()
		return false
	})
	assert.Greater(t, held, int64(1<<19))
	assert.LessOrEqual(t, held, int64(1<<20))
}

func TestSharingNeverChangesAValue(t *testing.T) {
	// These come in runs that hash alike.
	for _, value := range []any{
		"1", json.Number("1"), true, false, nil, []any{}, map[string]any{},
		[]any{"1"}, []any{json.Number("1")}, map[string]any{"admin": true}, map[string]any{"admin": false},
	} {
		assert.Equal(t, value, shared.value(value))
	}
}

func TestAHashCollisionIsNoHit(t *testing.T) {
	key := newSigner("k1")
	s := start(t, trusting(fileIssuer(t, mainIssuer, key)))
	token, forged := key.sign(nil), newSigner("k1").sign(nil)
	s.accepts(t, bearer(token), "alice")
	cache := s.jwt.cache
	require.True(t, cache.entries.Set(maphash.String(cache.seed, forged), cache.get(token, noon), 1))
	cache.entries.Wait()
	s.refuses(t, bearer(forged), Invalid, "signature")
}

func TestAHitDoesNotAllocate(t *testing.T) {
	key := newSigner("k1")
	issuer := fileIssuer(t, mainIssuer, key)
	issuer.Header, issuer.Cookie = "authorization", "session"
	s, token := start(t, trusting(issuer)), key.sign(nil)
	for _, c := range []Credentials{bearer(token), headers("cookie", "a=b; session="+token)} {
		s.accepts(t, c, "alice")
		assert.Zero(t, testing.AllocsPerRun(1000, func() { _, _ = s.Identify(t.Context(), c, noon) }))
	}
}

func TestCloseDuringChecks(t *testing.T) {
	key := newSigner("k1")
	s := start(t, trusting(fileIssuer(t, mainIssuer, key)))
	var checks sync.WaitGroup
	for worker := range 4 {
		checks.Go(func() {
			for i := range 50 {
				if i == 10*worker+5 {
					s.Close()
				}
				_, err := s.Identify(t.Context(), bearer(key.sign(nil)), noon)
				assert.NoError(t, err)
			}
		})
	}
	checks.Wait()
}

func TestMetrics(t *testing.T) {
	key, registry := newSigner("k1"), prometheus.NewPedanticRegistry()
	settings := trusting(fileIssuer(t, partnerIssuer, key), newProvider(t).settings())
	s := &subject{Identifier: must(New(settings, nil, registry)), now: noon}
	defer s.Close()
	token := bearer(key.sign(claims{"iss": partnerIssuer}))
	for range 4 {
		s.accepts(t, token, "alice")
	}
	require.NoError(t, testutil.GatherAndCompare(registry, strings.NewReader(`
# HELP portcullis_token_cache_lookups_total Look-ups in the cache of verified tokens.
# TYPE portcullis_token_cache_lookups_total counter
portcullis_token_cache_lookups_total{result="hit"} 3
portcullis_token_cache_lookups_total{result="miss"} 1
# HELP portcullis_jwks_keys Usable keys of an issuer. At 0 none of its tokens is accepted.
# TYPE portcullis_jwks_keys gauge
portcullis_jwks_keys{issuer="https://idp.example"} 0
portcullis_jwks_keys{issuer="https://partner.example"} 1
`), "portcullis_token_cache_lookups_total", "portcullis_jwks_keys"))
	assert.InDelta(t, 0.75, s.HitRatio(), 0)
	assert.Positive(t, testutil.ToFloat64(s.metrics.fetches.WithLabelValues(partnerIssuer, "success")))
	assert.Positive(t, testutil.ToFloat64(s.metrics.fetchedAt.WithLabelValues(partnerIssuer)))
	assert.Positive(t, testutil.ToFloat64(s.metrics.fetches.WithLabelValues(mainIssuer, "failure")))
	assert.Zero(t, testutil.ToFloat64(s.metrics.fetchedAt.WithLabelValues(mainIssuer)))

	s.Close()
	assert.Empty(t, must(registry.Gather()))
}

func BenchmarkCachedToken(b *testing.B) {
	for _, users := range []int{1, 5000} {
		b.Run(fmt.Sprintf("users=%d", users), func(b *testing.B) {
			s := start(b, quickIssuer(b))
			tokens, heap := fill(b, s, users, typicalClaims)
			request := headers(":authority", "shop.example", ":method", "GET", ":path", "/", "accept", "*/*", "user-agent", "curl", "authorization", "")
			ctx, next := b.Context(), 0
			b.ReportAllocs()
			for b.Loop() {
				request.Headers[5] = tokens[next].Headers[0]
				if caller, _ := s.Identify(ctx, request, noon); caller == nil {
					b.Fatal("refused")
				}
				next = (next + 1) % users
			}
			b.ReportMetric(float64(len(request.Headers[5].Value)), "header-B")
			if users > 1 {
				b.ReportMetric(float64(heap), "heap-B/token")
			}
		})
	}
}

func BenchmarkFirstSightOfRS256Token(b *testing.B) {
	key := signerFor(jose.RS256, "k1", rsaKey())
	s, token := start(b, trusting(fileIssuer(b, mainIssuer, key))), key.sign(typicalClaims(1))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := s.jwt.verify(b.Context(), token, noon); err != nil {
			b.Fatal(err)
		}
	}
}
