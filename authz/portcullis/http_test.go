package portcullis_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/portcullis"
)

func TestTheRoutedPathIsDecided(t *testing.T) {
	guard := open(t, portcullis.Options{})
	guarded := guard.Handler(application)
	for line, want := range map[string]string{
		"GET /invoices/7":                          served,
		"HEAD /invoices/7":                         served,
		"GET /invoices/caf%C3%A9?next=/../payroll": served,
		"GET /invoices/100%25":                     served,
		"GET http://other.example/invoices/7":      served,
		"HEAD /invoices/payroll":                   "role_deny",
		"GET /invoices/%70ayroll":                  "role_deny",
		"GET http://status/invoices/payroll":       "role_deny",
		"GET /status%3F/secret":                    "no_match",
		"GET /status%23/secret":                    "no_match",
		"GET /status#/secret":                      "bad_path",
		"GET /status?a#&admin=1":                   "bad_path",
		"GET /invoices/a%2Fb":                      "bad_path",
		`GET /invoices/a%2F"b`:                     "bad_path",
		"GET /invoices/../secret":                  "bad_path",
		"GET /invoices/%2e%2e/secret":              "bad_path",
		"GET /invoices/\xff":                       "bad_path",
		"GET http:status":                          "bad_path",
		"OPTIONS *":                                "bad_path",
		"CONNECT status:443":                       "bad_path",
		"get /invoices/7":                          "bad_request",
	} {
		assert.Equal(t, want, outcome(guarded, request("noor", line)), line)
	}

	assert.Equal(t, "role_deny", outcome(http.StripPrefix("/invoices/7", guarded), request("noor", "GET /invoices/7/invoices/payroll")))
	assert.Equal(t, "no_match", outcome(guard.Handler(http.StripPrefix("/v1", application)), request("noor", "GET /v1/invoices/7")))
	halfRewritten := request("noor", "GET /invoices/%37")
	halfRewritten.URL.Path = "/invoices/payroll"
	assert.Equal(t, "bad_path", outcome(guarded, halfRewritten))
}

func TestTheHandlerLearnsOnlyTheVerifiedCaller(t *testing.T) {
	var seen *http.Request
	guarded := open(t, portcullis.Options{}).Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		seen = r
		application(w, r)
	}))
	forged := http.Header{"X-Auth-User": {"root", "admin"}, "x-auth-roles": {"admin"}, "X_auth_tenant": {"acme"}, "X.auth.user": {"root"}, "Accept": {"*/*"}}

	r := request("", "GET /status")
	r.Header = forged.Clone()
	require.Equal(t, served, outcome(guarded, r))
	assert.Equal(t, http.Header{"X-Auth-Roles": {"everyone"}, "Accept": {"*/*"}}, seen.Header)
	assert.Equal(t, forged, r.Header, "the original request")
	_, decided := portcullis.FromContext(r.Context())
	assert.False(t, decided)

	r.Header.Set("X-User-Id", "pia")
	require.Equal(t, served, outcome(guarded, r))
	assert.Equal(t, []string{"pia"}, seen.Header["X-Auth-User"])
	decision, decided := portcullis.FromContext(seen.Context())
	require.True(t, decided)
	assert.NoError(t, uuid.Validate(decision.ID))
	assert.Equal(t, portcullis.Decision{ID: decision.ID, Code: "role_permit", User: "pia", Roles: []string{"50%, part-time", "clerk", "everyone"}}, decision)
}

func TestAPermitOpensNoOtherWayIn(t *testing.T) {
	guard := open(t, portcullis.Options{})
	var reached http.Header
	backEnd := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reached = r.Header
		application(w, r)
	}))
	defer backEnd.Close()
	address, err := url.Parse(backEnd.URL)
	require.NoError(t, err)
	proxy := guard.Handler(httputil.NewSingleHostReverseProxy(address))
	forward := func(connection string, upgrade ...string) http.Header {
		r := request("noor", "GET /status")
		r.Header["Connection"], r.Header["Upgrade"], r.Header["X-Hop"] = []string{connection}, upgrade, []string{"1"}
		require.Equal(t, served, outcome(proxy, r))
		return reached
	}

	assert.Equal(t, "websocket", forward("Upgrade", "websocket").Get("Upgrade"))
	assert.Empty(t, forward("Upgrade, HTTP2-Settings", "h2c").Get("Upgrade"), "no later request on that connection would be decided")
	assert.Equal(t, []string{"websocket"}, forward("Upgrade", "h2c", "websocket, H2C")["Upgrade"])
	forwarded := forward("x-hop,\tX-AUTH-USER ,x-auth-roles")
	assert.Equal(t, "noor", forwarded.Get("X-Auth-User"))
	assert.Equal(t, "clerk,everyone", forwarded.Get("X-Auth-Roles"))
	assert.Empty(t, forwarded.Get("X-Hop"))
}

func TestAPreflightRunsNoDeclaredHandlerAndBringsNoBody(t *testing.T) {
	t.Setenv("PORTCULLIS_ALLOW_CORS_PREFLIGHT", "true")
	guard, mux := open(t, portcullis.Options{}), http.NewServeMux()
	mux.Handle("/", application)
	mux.Handle("/any-method/{id}", guard.Require(approval, application))
	mux.Handle("POST /one-method/{id}", guard.Require(approval, application))
	preflight := func(user, path string, length int64) string {
		r := request(user, "OPTIONS "+path)
		r.ContentLength = length
		r.Header.Set("Origin", "https://shop.example")
		r.Header.Set("Access-Control-Request-Method", "POST")
		return outcome(guard.Handler(mux), r)
	}
	assert.Equal(t, served, preflight("", "/one-method/7", 0))
	assert.Equal(t, "unauthenticated", preflight("", "/one-method/7", -1))
	assert.Equal(t, "unauthenticated", preflight("", "/any-method/7", 0))
	assert.Equal(t, served, preflight("omar", "/any-method/7", 0))
}

func TestAnUploadLeavesNoFile(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	files := func() int {
		entries, err := os.ReadDir(folder)
		assert.NoError(t, err)
		return len(entries)
	}
	guarded := open(t, portcullis.Options{}).Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.NoError(t, r.ParseMultipartForm(1))
		assert.Equal(t, 1, files())
		application(w, r)
	}))
	r := httptest.NewRequest(http.MethodGet, "/status", strings.NewReader("--b\r\nContent-Disposition: form-data; name=f; filename=f\r\n\r\ncontent\r\n--b--\r\n"))
	r.Header.Set("Content-Type", "multipart/form-data; boundary=b")
	require.Equal(t, served, outcome(guarded, r))
	assert.Zero(t, files())
}

func TestPeer(t *testing.T) {
	guarded := open(t, portcullis.Options{}).Handler(application)
	from := func(address string) *http.Request {
		r := request("noor", "GET /console")
		r.RemoteAddr = address
		r.Header.Set("X-Forwarded-For", "127.0.0.1")
		return r
	}
	for address, want := range map[string]string{
		"127.0.0.1:4000": served, "127.0.0.1": served, "[::ffff:127.0.0.1]:4000": served, "192.0.2.1:4000": "no_match", "@": "no_match", "": "no_match",
	} {
		assert.Equal(t, want, outcome(guarded, from(address)), address)
	}
	onSocket := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.UnixAddr{Name: "service.sock"})
	assert.Equal(t, "no_match", outcome(guarded, from("127.0.0.1:4000").WithContext(onSocket)), "a client socket that is named like an address")

	certificates := []*x509.Certificate{{URIs: []*url.URL{{Scheme: "spiffe", Host: "example.org", Path: "/web"}}}}
	r := request("", "GET /invoices/7")
	r.TLS = &tls.ConnectionState{PeerCertificates: certificates}
	assert.Equal(t, "unauthenticated", outcome(guarded, r), "a certificate that nobody has verified")
	r.TLS.VerifiedChains = [][]*x509.Certificate{certificates}
	assert.Equal(t, served, outcome(guarded, r))
}

func TestBodies(t *testing.T) {
	const limit, small, unknown = 512, `{"amount": 5}`, -1
	full := small + strings.Repeat(" ", limit-len(small))
	reading, notReading := open(t, portcullis.Options{MaxBodyBytes: limit}), open(t, portcullis.Options{})
	for _, c := range []struct {
		name, line, body string
		guard            *portcullis.Guard
		length           int64
		want             string
	}{
		{"by default", "POST /orders", small, notReading, int64(len(small)), "no_match"},
		{"by option", "POST /orders", small, reading, int64(len(small)), served},
		{"that the rule refuses", "POST /orders", `{"amount": 101}`, reading, unknown, "no_match"},
		{"at the limit", "POST /orders", full, reading, limit, served},
		{"at the limit, in chunks", "POST /orders", full, reading, unknown, served},
		{"past the limit", "POST /orders", full + " ", reading, limit + 1, "no_match"},
		{"past the limit, in chunks", "POST /orders", full + " ", reading, unknown, "no_match"},
		{"past the limit, where no rule reads it", "GET /status", full + full, reading, unknown, served},
		{"replaced by other middleware", "POST /orders", small, reading, 100, "no_match"},
		{"whose size is known", "GET /search", "short", notReading, 5, served},
		{"whose size is not", "GET /search", full, notReading, unknown, "no_match"},
	} {
		r := request("noor", c.line)
		r.Body, r.ContentLength = io.NopCloser(strings.NewReader(c.body)), c.length
		r.Header.Set("Content-Length", "1")
		assert.Equal(t, c.want, outcome(c.guard.Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			assert.NoError(t, iotest.TestReader(r.Body, []byte(c.body)), c.name)
			application(w, r)
		})), r), c.name)
	}

	streaming := func(body io.Reader) *http.Request {
		r := request("noor", "GET /status")
		r.Body, r.ContentLength = io.NopCloser(body), unknown
		return r
	}
	broken, long := iotest.ErrReader(errors.New("reset")), strings.NewReader(strings.Repeat(" ", 10*limit))
	assert.Equal(t, served, outcome(notReading.Handler(application), streaming(broken)), "without the option nothing is read")
	assert.Equal(t, "bad_request", outcome(reading.Handler(application), streaming(broken)))
	assert.Equal(t, served, outcome(reading.Handler(application), streaming(long)))
	assert.Equal(t, 9*limit-1, long.Len(), "what is left unread")
	assert.Equal(t, "body_too_large", outcome(http.MaxBytesHandler(reading.Handler(application), 10), streaming(long)))
}
