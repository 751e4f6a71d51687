package jwks

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/time/rate"
)

// rotating serves one key to the first fetch, and next to the later ones once
// release is closed.
type rotating struct {
	keys    *remoteKeys
	fetches atomic.Int32
	release chan struct{}
}

func newRotating(t *testing.T, first, next jose.JSONWebKey) *rotating {
	t.Helper()
	r := &rotating{release: make(chan struct{})}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if r.fetches.Add(1) == 1 {
			_, _ = w.Write(setOf(published(first, nil)))
			return
		}
		select {
		case <-r.release:
			_, _ = w.Write(setOf(published(next, nil)))
		case <-request.Context().Done():
		}
	}))
	t.Cleanup(server.Close)
	r.keys = follow(t, Endpoint{Address: server.URL})
	// The budgets must not refill however slowly the test runs.
	r.keys.unknownKeyBudget.SetLimit(rate.Every(time.Hour))
	r.keys.signatureBudget.SetLimit(rate.Every(time.Hour))
	return r
}

func TestChecksShareOneRefetch(t *testing.T) {
	for name, kids := range map[string][2]string{"new kid": {"k1", "k2"}, "same kid": {"k1", "k1"}, "no kid": {"", ""}} {
		t.Run(name, func(t *testing.T) {
			next := newKey(kids[1])
			issuer, token := newRotating(t, newKey(kids[0]), next), signedBy(next)
			var checks sync.WaitGroup
			for range 32 {
				checks.Go(func() {
					_, err := issuer.keys.Verify(t.Context(), token)
					assert.NoError(t, err)
				})
			}
			close(issuer.release)
			checks.Wait()
			assert.EqualValues(t, 2, issuer.fetches.Load())
		})
	}
}

func TestRefetchesAreRateLimited(t *testing.T) {
	key := newKey("k1")
	issuer := newRotating(t, key, key)
	close(issuer.release)
	for range 20 {
		_, err := issuer.keys.Verify(t.Context(), signedBy(newKey("k1")))
		require.ErrorIs(t, err, ErrSignature)
	}
	assert.EqualValues(t, 2, issuer.fetches.Load())
	for i := range 20 {
		_, err := issuer.keys.Verify(t.Context(), signedBy(newKey(fmt.Sprint("made-up-", i))))
		require.ErrorIs(t, err, ErrUnknownKey)
	}
	assert.EqualValues(t, 3, issuer.fetches.Load(), "bad signatures should leave an unknown kid its own fetch")
}

func TestTheFetchOutlivesTheChecksThatGaveUp(t *testing.T) {
	old, next := newKey("k1"), newKey("k2")
	issuer := newRotating(t, old, next)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := issuer.keys.Verify(cancelled, signedBy(next))
	require.ErrorIs(t, err, ErrUnavailable)

	issuer.keys.wait = refetchWait
	_, err = issuer.keys.Verify(t.Context(), signedBy(next))
	require.ErrorIs(t, err, ErrUnavailable)
	_, err = issuer.keys.Verify(t.Context(), signedBy(old))
	require.NoError(t, err, "a known key should not wait for the fetch")

	issuer.keys.wait = time.Minute
	close(issuer.release)
	_, err = issuer.keys.Verify(t.Context(), signedBy(next))
	require.NoError(t, err)
	assert.EqualValues(t, 2, issuer.fetches.Load())
}
