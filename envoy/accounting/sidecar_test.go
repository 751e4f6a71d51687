package accounting

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	corev3 "github.com/envoyproxy/go-control-plane/envoy/config/core/v3"
	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

const userHeader = "x-user-id"

type sidecar struct {
	*process.Process
	world                    *world
	name, dir                string
	grpcAddress, httpAddress string
	client                   authv3.AuthorizationClient
}

// startSidecar returns one that is ready. The overrides replace whole sections of its settings.
func (w *world) startSidecar(name string, overrides object) *sidecar {
	w.t.Helper()
	return w.startSidecarAt(name, harness.FreeAddress(w.t), overrides)
}

func (w *world) startSidecarAt(name, grpcAddress string, overrides object) *sidecar {
	t := w.t
	t.Helper()
	s := &sidecar{world: w, name: name, dir: t.TempDir(), grpcAddress: grpcAddress, httpAddress: harness.FreeAddress(t)}
	settings := object{
		"listen": object{"grpc": s.grpcAddress, "http": s.httpAddress},
		// A busy machine is no outage, hence the timeout.
		"control":   object{"address": w.control.GRPCAddress, "token": sidecarToken, "name": name, "timeout": "30s"},
		"state_dir": "state", "service": "shop", "identity": object{"header": userHeader},
	}
	maps.Copy(settings, overrides)
	text, err := json.Marshal(settings)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(s.dir, "sidecar.yaml"), text, 0o600))

	retry := backoff.Config{BaseDelay: harness.PollInterval, MaxDelay: harness.PollInterval}
	connection, err := grpc.NewClient("passthrough:///"+s.grpcAddress, grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: retry, MinConnectTimeout: time.Minute}))
	require.NoError(t, err)
	t.Cleanup(func() { connection.Close() })
	s.client = authv3.NewAuthorizationClient(connection)
	s.start()
	return s
}

// start also restarts a sidecar that has ended, with its addresses and its state folder.
func (s *sidecar) start() {
	t := s.world.t
	t.Helper()
	if s.Process != nil {
		harness.InspectLog(t, "sidecar "+s.name, s.Process, sidecarToken) // before it is overwritten
	}
	child, err := launch.StartSidecar(t.Context(), program(t, "portcullis-authz"), s.dir, s.httpAddress)
	require.NoError(t, err)
	harness.Supervise(t, "sidecar "+s.name, child, sidecarToken)
	s.Process = child
}

func (s *sidecar) metric(series string) float64 {
	s.world.t.Helper()
	return harness.Metric(s.world.t, s.httpAddress, series)
}

// request is a GET by a user.
type request struct{ user, path, userAgent string }

var (
	alicesReport = request{user: "alice", path: "/reports/annual"}
	carolsNews   = request{user: "carol", path: "/news/today"}
	bobsReport   = request{user: "bob", path: "/reports/annual"}
)

// answer is the id and the code of a decision.
type answer struct{ id, code string }

// ask sends a check as Envoy would, which keeps invalid UTF-8 only in the raw headers.
func (s *sidecar) ask(ctx context.Context, r request) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, launch.Patience)
	defer cancel()
	headers := []*corev3.HeaderValue{
		{Key: ":path", RawValue: []byte(r.path)}, {Key: userHeader, RawValue: []byte(r.user)}, {Key: "user-agent", RawValue: []byte(r.userAgent)},
	}
	response, err := s.client.Check(ctx, &authv3.CheckRequest{Attributes: &authv3.AttributeContext{
		Request: &authv3.AttributeContext_Request{Http: &authv3.AttributeContext_HttpRequest{
			Method: http.MethodGet, Host: "shop.example", Path: strings.ToValidUTF8(r.path, "!"), HeaderMap: &corev3.HeaderMap{Headers: headers},
		}},
	}}, grpc.WaitForReady(true))
	metadata := response.GetDynamicMetadata().GetFields()
	return answer{id: metadata["decision_id"].GetStringValue(), code: metadata["code"].GetStringValue()}, err
}

// expect sends a request so many times, requires the code of each answer, and returns their ids.
func (s *sidecar) expect(times int, r request, code string) (ids []string) {
	t := s.world.t
	t.Helper()
	for range times {
		got, err := s.ask(t.Context(), r)
		require.NoError(t, err)
		require.Equal(t, code, got.code, "%s, asked %+v", s.name, r)
		ids = append(ids, got.id)
	}
	return ids
}

func (s *sidecar) backlog() int { return int(s.metric("portcullis_audit_backlog_records")) }
