package client

import (
	"encoding/json"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/transport"
	"github.com/portcullis-authz/portcullis/pdp"
)

func serve(t *testing.T, handler http.HandlerFunc) *httptest.Server {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server
}

func get(t *testing.T, options Options, path string, answer any) error {
	client, err := New(options)
	require.NoError(t, err)
	return client.Do(t.Context(), Request{Method: http.MethodGet, Path: path}, answer)
}

// New does not connect, so none of these hosts is contacted.
func TestNewChecksItsOptions(t *testing.T) {
	for _, url := range []string{"http://127.0.0.1:1", "http://localhost", "http://[::1]:1/", "https://control.invalid"} {
		_, err := New(Options{URL: url, Token: "t"})
		assert.NoError(t, err, url)
	}
	for _, url := range []string{"http://control.invalid", "HTTP://127.0.0.1.invalid", "http://localhost.invalid:80"} {
		_, err := New(Options{URL: url, Token: "t"})
		assert.ErrorIs(t, err, ErrPlaintext, url)
		_, err = New(Options{URL: url, Token: "t", Plaintext: true})
		assert.NoError(t, err, url)
	}
	for message, options := range map[string]Options{
		"must look like":      {URL: "localhost:8080"},
		"must not hold":       {URL: "https://me:secret@control.invalid"},
		"a line break":        {URL: "https://control.invalid", Token: "secret\nmore"},
		"not an https:// URL": {URL: "http://localhost", TLS: transport.TLSFiles{CA: "ca.pem"}},
		"no such file":        {URL: "https://localhost", TLS: transport.TLSFiles{CA: "missing.pem"}},
	} {
		_, err := New(options)
		require.ErrorContains(t, err, message)
		assert.NotContains(t, err.Error(), "secret")
	}
}

func TestDoKeepsThePrefixNamesAndNumbers(t *testing.T) {
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode([]any{r.RequestURI, r.Header.Get("Authorization"), json.Number("9007199254740993")})
	})
	for _, suffix := range []string{"/behind", "/behind/", "/behind/api/v1/"} {
		var answer []any
		require.NoError(t, get(t, Options{URL: server.URL + suffix, Token: "t"}, Segment("a/b c")+"/"+Segment(".."), &answer))
		assert.Equal(t, []any{"/behind/api/v1/a%2Fb%20c/%2E%2E", "Bearer t", json.Number("9007199254740993")}, answer)
	}
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	var followed atomic.Bool
	elsewhere := serve(t, func(http.ResponseWriter, *http.Request) { followed.Store(true) })
	server := serve(t, http.RedirectHandler(elsewhere.URL, http.StatusTemporaryRedirect).ServeHTTP)
	assert.ErrorContains(t, get(t, Options{URL: server.URL, Token: "t"}, "export", nil), "does not follow redirects")
	assert.False(t, followed.Load())
}

func TestFailuresSayWhatHappened(t *testing.T) {
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch filepath.Base(r.URL.Path) {
		case "invalid":
			w.Header().Set("Content-Type", "application/problem+json")
			w.WriteHeader(http.StatusUnprocessableEntity)
			_, _ = io.WriteString(w, `{"detail": "no", "errors": [{"line": 3, "path": "roles[0]", "message": "why"}]}`)
		case "proxy":
			http.Error(w, "no healthy upstream", http.StatusServiceUnavailable)
		case "page":
			_, _ = io.WriteString(w, "<html>")
		default:
			panic(http.ErrAbortHandler)
		}
	})
	options := Options{URL: server.URL, Token: "t"}
	var answer any
	assert.Equal(t, &Refusal{422, "no", []pdp.Problem{{Line: 3, Path: "roles[0]", Message: "why"}}}, get(t, options, "invalid", &answer))
	assert.EqualError(t, get(t, options, "proxy", &answer), "the server answered 503 Service Unavailable: no healthy upstream")
	assert.ErrorContains(t, get(t, options, "page", &answer), "is not from Portcullis")
	assert.ErrorContains(t, get(t, options, "drop", &answer), "may or may not have been made")
	server.Close()
	assert.ErrorContains(t, get(t, options, "export", &answer), "cannot reach the server at "+server.URL)
}

func TestTheServerIsVerifiedAgainstTheCA(t *testing.T) {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }))
	defer server.Close()
	options := Options{URL: server.URL, Token: "t"}
	require.ErrorContains(t, get(t, options, "export", nil), "cannot trust the server")

	options.TLS.CA = filepath.Join(t.TempDir(), "ca.pem")
	require.NoError(t, os.WriteFile(options.TLS.CA, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	assert.NoError(t, get(t, options, "export", nil))
}
