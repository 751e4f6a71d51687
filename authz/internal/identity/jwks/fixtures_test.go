package jwks

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var quiet = Observer{Log: slog.New(slog.DiscardHandler), Loaded: func(bool) {}}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newKey(kid string) jose.JSONWebKey {
	return jose.JSONWebKey{KeyID: kid, Key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
}

func signedBy(key jose.JSONWebKey) *jose.JSONWebSignature {
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, nil))
	return must(jose.ParseSignedCompact(must(must(signer.Sign([]byte("{}"))).CompactSerialize()), []jose.SignatureAlgorithm{jose.ES256}))
}

// published returns the public half of key, with further members.
func published(key jose.JSONWebKey, extra map[string]any) map[string]any {
	var members map[string]any
	if err := json.Unmarshal(must(key.Public().MarshalJSON()), &members); err != nil {
		panic(err)
	}
	maps.Copy(members, extra)
	return members
}

func setOf(entries ...any) []byte { return must(json.Marshal(map[string]any{"keys": entries})) }

func writeFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, content, 0o600))
	return path
}

// follow runs keys whose checks wait as long as a busy test machine needs.
func follow(t *testing.T, endpoint Endpoint) *remoteKeys {
	t.Helper()
	endpoint.Refresh = time.Hour
	keys, ok := must(FromEndpoint(endpoint, quiet)).(*remoteKeys)
	require.True(t, ok)
	keys.wait = time.Minute
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { keys.Run(ctx) })
	t.Cleanup(func() {
		stop()
		running.Wait()
	})
	<-keys.Tried()
	return keys
}
