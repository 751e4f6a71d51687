package jwks

import (
	"context"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEndpointCheck(t *testing.T) {
	for address, trusted := range map[string]bool{
		"https://idp.example/keys":          true,
		"http://127.0.0.1:8080/keys":        true,
		"http://[::1]/keys":                 true,
		"http://localhost/keys":             true,
		"http://idp.example/keys":           false,
		"http://localhost.idp.example/keys": false,
		"http://127.0.0.1@idp.example/keys": false,
		"file:///keys.json":                 false,
		"idp.example/keys":                  false,
		"https:///keys":                     false,
	} {
		assert.Equal(t, trusted, Endpoint{Address: address}.Check() == nil, address)
	}
	assert.NoError(t, Endpoint{Address: "http://idp.example/keys", AllowHTTP: true}.Check())
}

// loopbackOnly keeps a broken guard from sending a test's request off the machine.
type loopbackOnly struct{ next http.RoundTripper }

func (l loopbackOnly) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.URL.Hostname() != "127.0.0.1" {
		return nil, fmt.Errorf("the client tried to reach %s", request.URL.Host)
	}
	return l.next.RoundTrip(request)
}

func TestFetch(t *testing.T) {
	keys := setOf(published(newKey("k1"), nil))
	mux := http.NewServeMux()
	mux.HandleFunc("/keys", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(keys) })
	mux.HandleFunc("/huge", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, string(keys)+strings.Repeat(" ", maxDocumentBytes))
	})
	mux.Handle("/loop", http.RedirectHandler("/loop", http.StatusFound))
	plain, secure := httptest.NewServer(mux), httptest.NewUnstartedServer(mux)
	defer plain.Close()
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	defer secure.Close()
	for name, target := range map[string]string{"plain": plain.URL + "/keys", "secure": secure.URL + "/keys", "away": "http://idp.invalid/keys"} {
		mux.Handle("/redirect/"+name, http.RedirectHandler(target, http.StatusFound))
		mux.HandleFunc("/discover/"+name, func(w http.ResponseWriter, _ *http.Request) {
			_, _ = fmt.Fprintf(w, `{"issuer": "idp", "jwks_uri": %q}`, target)
		})
	}
	ca := writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}))
	discovery := func(address, issuer string) Endpoint {
		return Endpoint{Address: address, Discovery: true, Issuer: issuer, CAFile: ca}
	}

	for name, test := range map[string]struct {
		endpoint Endpoint
		cause    string
	}{
		"private CA":             {Endpoint{Address: secure.URL + "/keys", CAFile: ca}, ""},
		"unknown CA":             {Endpoint{Address: secure.URL + "/keys"}, "certificate"},
		"redirect":               {Endpoint{Address: secure.URL + "/redirect/secure", CAFile: ca}, ""},
		"redirect to http":       {Endpoint{Address: secure.URL + "/redirect/plain", CAFile: ca}, "may not lead to plain http"},
		"the same in a mesh":     {Endpoint{Address: secure.URL + "/redirect/plain", CAFile: ca, AllowHTTP: true}, ""},
		"redirect off loopback":  {Endpoint{Address: plain.URL + "/redirect/away"}, "only on loopback"},
		"redirect loop":          {Endpoint{Address: plain.URL + "/loop"}, "more than 5 redirects"},
		"not found":              {Endpoint{Address: plain.URL + "/none?key=secret"}, "/none: HTTP status 404"},
		"too large":              {Endpoint{Address: plain.URL + "/huge"}, "limit of 1 MiB"},
		"discovery":              {discovery(secure.URL+"/discover/secure", "idp"), ""},
		"another issuer":         {discovery(secure.URL+"/discover/secure", "idp/"), `describes the issuer "idp", not "idp/"`},
		"discovery to http":      {discovery(secure.URL+"/discover/plain", "idp"), "jwks_uri: an https address"},
		"discovery off loopback": {discovery(plain.URL+"/discover/away", "idp"), "jwks_uri: plain http"},
	} {
		t.Run(name, func(t *testing.T) {
			client := must(newClient(test.endpoint))
			client.http.Transport = loopbackOnly{client.http.Transport}
			parsed, err := client.fetchKeys(t.Context())
			if test.cause == "" {
				require.NoError(t, err)
				assert.Len(t, parsed.keys, 1)
				return
			}
			require.ErrorContains(t, err, test.cause)
			assert.NotContains(t, err.Error(), "secret")
		})
	}
}

func TestAFetchWithNoAnswerEnds(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
	defer server.Close()
	client := must(newClient(Endpoint{Address: server.URL + "?key=secret"}))
	require.Equal(t, fetchTimeout, client.http.Timeout)
	client.http.Timeout = 10 * time.Millisecond
	_, err := client.fetchKeys(t.Context())
	require.ErrorIs(t, err, context.DeadlineExceeded)
	assert.NotContains(t, err.Error(), "secret")
}

func TestDiscoveryIsRepeatedWhenTheKeysMove(t *testing.T) {
	var version, discoveries atomic.Int32
	var server *httptest.Server
	server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch path := fmt.Sprint("/keys/", version.Load()); r.URL.Path {
		case "/":
			discoveries.Add(1)
			_, _ = fmt.Fprintf(w, `{"issuer": "idp", "jwks_uri": %q}`, server.URL+path)
		case path:
			_, _ = io.WriteString(w, `{"keys": []}`)
		default:
			http.NotFound(w, r)
		}
	}))
	defer server.Close()
	client := must(newClient(Endpoint{Address: server.URL, Discovery: true, Issuer: "idp", Refresh: time.Hour}))
	fetch := func() error {
		_, err := client.fetchKeys(t.Context())
		return err
	}
	require.NoError(t, fetch())
	require.NoError(t, fetch())
	assert.EqualValues(t, 1, discoveries.Load())
	version.Add(1)
	require.ErrorContains(t, fetch(), "404")
	assert.NoError(t, fetch())
}
