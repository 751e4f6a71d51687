package server

import (
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

func TestReplicasStartTogetherBehindPgBouncerAndShareSessions(t *testing.T) {
	s := settingsFor(pgtest.ThroughPgBouncer(t, pgtest.EmptyURL(t)))
	first, second := start(t, s), start(t, s)
	first.awaitReadiness(http.StatusOK)
	second.awaitReadiness(http.StatusOK)

	const user = "/api/v1/users/spiffe:%2F%2Fexample%2Fada"
	first.expect(http.StatusCreated, "POST", "/api/v1/users", `{"username": "spiffe://example/ada", "roles": ["PORTCULLIS_AUDITOR"]}`)
	first.expect(http.StatusNoContent, "PUT", user+"/password", `{"password": "a long enough password"}`)
	browser := http.Header{"X-Requested-With": {"test"}, "Content-Type": {"application/json"}}
	signedIn := first.send("POST", "/api/v1/auth/login", strings.NewReader(`{"username": "spiffe://example/ada", "password": "a long enough password"}`), browser)
	require.Equal(t, http.StatusNoContent, signedIn.status, signedIn.body)
	cookie, _, _ := strings.Cut(signedIn.header.Get("Set-Cookie"), ";")
	browser.Set("Cookie", cookie)
	for _, path := range []string{user, "/api/v1/users", "/api/v1/export", "/api/v1/changes", "/api/v1/tokens"} {
		got := second.send("GET", path, nil, browser)
		assert.Equal(t, http.StatusOK, got.status, got.body)
		assert.NotContains(t, got.body, "argon2")
	}
	assert.Equal(t, http.StatusForbidden, second.send("DELETE", user, nil, browser).status)
	assert.Equal(t, http.StatusCreated, second.send("POST", "/api/v1/tokens", strings.NewReader(`{"name": "report"}`), browser).status)
	assert.Equal(t, codes.OK, second.lookup(insecure.NewCredentials(), "sidecar"))
	assert.Equal(t, codes.Unauthenticated, second.lookup(insecure.NewCredentials(), "admin"))
}

func TestHeadersLimitsAndMetrics(t *testing.T) {
	r := start(t, settingsFor(pgtest.URL(t)))
	r.awaitReadiness(http.StatusOK)
	header := r.expect(http.StatusOK, "GET", "/api/v1/auth/me", "").header
	assert.Equal(t, "no-store", header.Get("Cache-Control"))
	assert.Contains(t, header.Get("Content-Security-Policy"), "frame-ancestors 'none'")
	assert.Empty(t, header.Get("Strict-Transport-Security"))
	assert.Equal(t, http.StatusRequestHeaderFieldsTooLarge, r.send("GET", "/healthz", nil, http.Header{"X-Long": {strings.Repeat("a", 2*maxHeaderBytes)}}).status)
	r.expect(http.StatusRequestEntityTooLarge, "POST", "/api/v1/tokens", strings.Repeat(" ", 100<<10))

	for _, word := range []string{"MADEUP", "INVENTED"} {
		r.expect(http.StatusNotFound, word, "/api/v1/"+word, "")
	}
	metrics := r.expect(http.StatusOK, "GET", "/metrics", "").body
	assert.Contains(t, metrics, `portcullis_http_requests_total{code="404",method="unknown"} 2`)
	assert.NotContains(t, strings.ToUpper(metrics), "MADEUP")
}

// link carries connections to Postgres while it is up.
type link struct {
	mutex sync.Mutex
	up    bool
	open  []net.Conn
}

func newLink(t *testing.T, database string) (*link, string) {
	address, err := url.Parse(database)
	require.NoError(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { listener.Close() })
	l, postgres := new(link), address.Host
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			l.carry(client, postgres)
		}
	}()
	address.Host = listener.Addr().String()
	return l, address.String()
}

func (l *link) carry(client net.Conn, postgres string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if !l.up {
		client.Close()
		return
	}
	server, err := net.Dial("tcp", postgres)
	if err != nil {
		client.Close()
		return
	}
	l.open = append(l.open, client)
	for to, from := range map[net.Conn]net.Conn{client: server, server: client} {
		go func() {
			defer to.Close()
			_, _ = io.Copy(to, from)
		}()
	}
}

func (l *link) set(up bool) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.up = up
	for _, connection := range l.open {
		connection.Close()
	}
}

func TestItWaitsForTheDatabaseAndOutlivesIt(t *testing.T) {
	database, address := newLink(t, pgtest.EmptyURL(t))
	r := start(t, settingsFor(address))
	expectOutage := func() {
		t.Helper()
		r.awaitReadiness(http.StatusServiceUnavailable)
		r.expect(http.StatusOK, "GET", "/healthz", "")
		r.expect(http.StatusOK, "GET", "/metrics", "")
		r.expect(http.StatusOK, "GET", "/actuator/health/liveness", "")
		r.expect(http.StatusServiceUnavailable, "GET", "/actuator/health/readiness", "")
		assert.Contains(t, r.expect(http.StatusServiceUnavailable, "GET", "/actuator/health", "").body, `"db":{"status":"DOWN"`)
		r.expect(http.StatusServiceUnavailable, "GET", "/api/v1/users", "")
		assert.Equal(t, http.StatusServiceUnavailable, r.send("GET", "/api/v1/users", nil, http.Header{"Authorization": {"Bearer portcullis_api_x"}}).status)
		assert.Equal(t, codes.Unavailable, r.lookup(insecure.NewCredentials(), "portcullis_sidecar_x"))
	}
	expectHealth := func(want grpc_health_v1.HealthCheckResponse_ServingStatus) {
		t.Helper()
		got, err := grpc_health_v1.NewHealthClient(r.dial(insecure.NewCredentials())).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
		require.NoError(t, err)
		assert.Equal(t, want, got.GetStatus())
	}
	expectOutage()
	require.NoError(t, start(t, settingsFor(address)).stop(), "a stop while waiting is clean")

	database.set(true)
	r.awaitReadiness(http.StatusOK)
	r.expect(http.StatusOK, "GET", "/api/v1/role-definitions/SYSTEM_ADMIN", "")
	r.expect(http.StatusOK, "GET", "/actuator/health/readiness", "")
	expectHealth(grpc_health_v1.HealthCheckResponse_SERVING)

	database.set(false)
	expectOutage()
	expectHealth(grpc_health_v1.HealthCheckResponse_NOT_SERVING)
	database.set(true)
	r.awaitReadiness(http.StatusOK)
}

func TestWhatNeedsAnOperatorEndsTheStart(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()
	database := pgtest.EmptyURL(t)
	for want, change := range map[string]func(*settings.Settings){
		"does not exist":              func(s *settings.Settings) { s.Database.URL += "&dbname=missing&password=hunter2" },
		"database URL cannot be read": func(s *settings.Settings) { s.Database.URL = "postgres://u:hunter2%@127.0.0.1:x" },
		"redis.url":                   func(s *settings.Settings) { s.Redis.URL = "redis://:hunter2%@127.0.0.1" },
		"listen.grpc":                 func(s *settings.Settings) { s.Listen.GRPC = taken.Addr().String() },
		"listen.pprof":                func(s *settings.Settings) { s.Listen.Pprof = taken.Addr().String() },
		"http.tls":                    func(s *settings.Settings) { s.HTTP.TLS = settings.TLS{CertFile: "missing", KeyFile: "missing"} },
	} {
		s := settingsFor(database)
		change(&s)
		err := Run(t.Context(), s, slog.New(slog.DiscardHandler))
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestAStopFinishesRequestsAndThenEndsStreams(t *testing.T) {
	r := start(t, settingsFor(pgtest.URL(t)))
	r.awaitReadiness(http.StatusOK)
	stream, err := syncv1.NewSyncServiceClient(r.dial(insecure.NewCredentials())).Follow(metadata.AppendToOutgoingContext(t.Context(), "authorization", "Bearer sidecar"))
	require.NoError(t, err)
	require.NoError(t, stream.Send(&syncv1.FollowRequest{Message: &syncv1.FollowRequest_Hello{Hello: &syncv1.Hello{Id: uuid.NewString()}}}))
	_, err = stream.Recv()
	require.NoError(t, err)

	body, rest := io.Pipe()
	answered := make(chan answer, 1)
	go func() { answered <- r.send("POST", "/api/v1/users", body, asAdmin()) }()
	_, err = io.WriteString(rest, `{"username":`)
	require.NoError(t, err)
	require.Eventually(t, func() bool {
		return strings.Contains(r.send("GET", "/metrics", nil, http.Header{}).body, "portcullis_http_requests_in_flight 1")
	}, patience, tick)

	stopped := make(chan error, 1)
	go func() { stopped <- r.stop() }()
	r.awaitReadiness(0)
	_, err = io.WriteString(rest, `"ada"}`)
	require.NoError(t, err)
	rest.Close()
	assert.Equal(t, http.StatusCreated, (<-answered).status)
	for err == nil {
		_, err = stream.Recv()
	}
	assert.NoError(t, <-stopped)
}
