package identity

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	mainIssuer    = "https://idp.example"
	partnerIssuer = "https://partner.example"
	// patience only bounds a failing test.
	patience = 30 * time.Second
	poll     = 10 * time.Millisecond
)

var (
	noon   = time.Date(2030, 6, 1, 12, 0, 0, 0, time.UTC)
	rsaKey = sync.OnceValue(func() *rsa.PrivateKey { return must(rsa.GenerateKey(rand.Reader, 2048)) })
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// claims override those of a good token for alice; absent removes one.
type claims map[string]any

const absent = "<absent>"

func (c claims) complete() claims {
	all := claims{"iss": mainIssuer, "aud": "api", "sub": "alice", "exp": noon.Add(time.Hour).Unix()}
	maps.Copy(all, c)
	maps.DeleteFunc(all, func(_ string, value any) bool { return value == absent })
	return all
}

type signer struct {
	algorithm jose.SignatureAlgorithm
	key       jose.JSONWebKey
	headers   map[jose.HeaderKey]any
}

func signerFor(algorithm jose.SignatureAlgorithm, kid string, key any) signer {
	return signer{algorithm: algorithm, key: jose.JSONWebKey{Key: key, KeyID: kid}}
}

func newSigner(kid string) signer {
	return signerFor(jose.ES256, kid, must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)))
}

func (s signer) sign(c claims) string { return s.signText(string(must(json.Marshal(c.complete())))) }

func (s signer) signText(payload string) string {
	jws := must(jose.NewSigner(jose.SigningKey{Algorithm: s.algorithm, Key: s.key}, &jose.SignerOptions{ExtraHeaders: s.headers}))
	return must(must(jws.Sign([]byte(payload))).CompactSerialize())
}

func keySet(signers ...signer) []byte {
	set := jose.JSONWebKeySet{Keys: []jose.JSONWebKey{}}
	for _, s := range signers {
		if _, isSecret := s.key.Key.([]byte); !isSecret {
			s.key = s.key.Public()
		}
		set.Keys = append(set.Keys, s.key)
	}
	return must(json.Marshal(set))
}

func writeFile(tb testing.TB, content []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "keys.json")
	require.NoError(tb, os.WriteFile(path, content, 0o600))
	return path
}

func fileIssuer(tb testing.TB, name string, signers ...signer) JWTSettings {
	tb.Helper()
	return JWTSettings{Issuer: name, Audiences: []string{"api"}, JWKSFile: writeFile(tb, keySet(signers...))}
}

func trusting(issuers ...JWTSettings) Settings { return Settings{JWT: issuers} }

// headers takes names and values in turn.
func headers(pairs ...string) Credentials {
	var c Credentials
	for i := 0; i+1 < len(pairs); i += 2 {
		c.Headers = append(c.Headers, pdp.Header{Name: pairs[i], Value: pairs[i+1]})
	}
	return c
}

func bearer(token string) Credentials { return headers("authorization", "Bearer "+token) }

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBuffer) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// subject is an Identifier under test, with a clock that the test sets.
type subject struct {
	*Identifier
	now time.Time
	log *logBuffer
}

func start(tb testing.TB, settings Settings) *subject {
	tb.Helper()
	log := &logBuffer{}
	identifier, err := New(settings, slog.New(slog.NewTextHandler(log, nil)), nil)
	require.NoError(tb, err)
	tb.Cleanup(identifier.Close)
	return &subject{Identifier: identifier, now: noon, log: log}
}

// accepts also waits for the cache, so that the next check of a token is a hit.
func (s *subject) accepts(tb testing.TB, c Credentials, user string) *Identity {
	tb.Helper()
	caller, err := s.Identify(tb.Context(), c, s.now)
	require.NoError(tb, err)
	require.NotNil(tb, caller)
	require.Equal(tb, user, caller.User)
	s.jwt.cache.entries.Wait()
	return caller
}

func (s *subject) findsNobody(tb testing.TB, c Credentials) {
	tb.Helper()
	caller, err := s.Identify(tb.Context(), c, s.now)
	require.NoError(tb, err)
	require.Nil(tb, caller)
}

func (s *subject) refuses(tb testing.TB, c Credentials, kind Kind, cause string) {
	tb.Helper()
	caller, err := s.Identify(tb.Context(), c, s.now)
	require.Nil(tb, caller)
	var refusal *Error
	require.ErrorAs(tb, err, &refusal)
	assert.Equal(tb, kind, refusal.Kind, refusal.Message)
	assert.Contains(tb, refusal.Message, cause)
	assert.NotContains(tb, refusal.Message, "eyJ", "the message holds part of a token")
}

func (s *subject) comesToAccept(tb testing.TB, c Credentials) {
	tb.Helper()
	require.Eventually(tb, func() bool {
		caller, _ := s.Identify(tb.Context(), c, s.now)
		return caller != nil
	}, patience, poll)
}

func (s *subject) comesToRefuse(tb testing.TB, c Credentials) {
	tb.Helper()
	require.Eventually(tb, func() bool {
		_, err := s.Identify(tb.Context(), c, s.now)
		refusal, ok := errors.AsType[*Error](err)
		return ok && refusal.Kind == Invalid
	}, patience, poll)
}
