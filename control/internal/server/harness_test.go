package server

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

const (
	patience = time.Minute
	tick     = 20 * time.Millisecond
)

func settingsFor(database string) settings.Settings {
	s := settings.Default()
	s.Listen = settings.Listen{HTTP: "127.0.0.1:0", GRPC: "127.0.0.1:0"}
	s.Database.URL, s.AdminToken, s.SidecarToken = settings.Secret(database), "admin", "sidecar"
	return s
}

type running struct {
	t         *testing.T
	addresses settings.Listen
	scheme    string
	client    *http.Client
	// stop returns what Run returned.
	stop func() error
}

func start(t *testing.T, s settings.Settings) *running {
	t.Helper()
	r := &running{t: t, scheme: "http://", client: &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}}
	listening, done := make(chan struct{}), make(chan error, 1)
	log := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{ReplaceAttr: func(_ []string, attribute slog.Attr) slog.Attr {
		switch attribute.Key {
		case "http":
			r.addresses.HTTP = attribute.Value.String()
		case "grpc":
			r.addresses.GRPC = attribute.Value.String()
			close(listening)
		}
		return attribute
	}}))
	ctx, cancel := context.WithCancel(context.Background())
	go func() { done <- Run(ctx, s, log) }()
	select {
	case <-listening:
	case err := <-done:
		t.Error("Run returned", err)
	}
	r.stop = sync.OnceValue(func() error {
		cancel()
		return <-done
	})
	if t.Failed() {
		t.FailNow()
	}
	t.Cleanup(func() { require.NoError(t, r.stop()) })
	return r
}

type answer struct {
	status int
	header http.Header
	body   string
}

// send gives a zero status, and the error as the body, if there is no answer.
func (r *running) send(method, path string, body io.Reader, header http.Header) answer {
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.scheme+r.addresses.HTTP+path, body)
	if err != nil {
		return answer{body: err.Error()}
	}
	request.Header = header
	response, err := r.client.Do(request)
	if err != nil {
		return answer{body: err.Error()}
	}
	defer response.Body.Close()
	content, _ := io.ReadAll(response.Body)
	return answer{response.StatusCode, response.Header, string(content)}
}

func asAdmin() http.Header {
	return http.Header{"Authorization": {"Bearer admin"}, "Content-Type": {"application/json"}}
}

func (r *running) expect(status int, method, path, body string) answer {
	r.t.Helper()
	got := r.send(method, path, strings.NewReader(body), asAdmin())
	require.Equal(r.t, status, got.status, "%s %s: %s", method, path, got.body)
	return got
}

func (r *running) awaitReadiness(status int) {
	r.t.Helper()
	require.Eventually(r.t, func() bool { return r.send("GET", "/readyz", nil, http.Header{}).status == status }, patience, tick)
}

func (r *running) dial(security credentials.TransportCredentials) *grpc.ClientConn {
	connection, err := grpc.NewClient(r.addresses.GRPC, grpc.WithTransportCredentials(security))
	require.NoError(r.t, err)
	r.t.Cleanup(func() { connection.Close() })
	return connection
}

func (r *running) lookup(security credentials.TransportCredentials, token string) codes.Code {
	ctx, cancel := context.WithTimeout(r.t.Context(), patience)
	defer cancel()
	if token != "" {
		ctx = metadata.AppendToOutgoingContext(ctx, "authorization", "Bearer "+token)
	}
	_, err := syncv1.NewSyncServiceClient(r.dial(security)).Lookup(ctx, &syncv1.LookupRequest{Keys: []string{syncv1.UserKeyPrefix + "ada"}})
	return status.Code(err)
}
