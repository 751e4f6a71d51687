package scenarios

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/upstream"
)

// bodyLimit is how much of a body Envoy shows to the sidecar.
const bodyLimit = 4096

// gateway is an Envoy with its sidecar, in front of an application that echoes.
type gateway struct {
	url string
	// metricsAddress is the sidecar's.
	metricsAddress string
}

// addGateway starts one that follows control. The settings replace sections of the stack's.
func (s *stack) addGateway(t *testing.T, control *launch.Control, settings object) *gateway {
	t.Helper()
	dir, grpcAddress, httpAddress := s.owner.TempDir(), harness.FreeAddress(t), harness.FreeAddress(t)
	text, err := json.Marshal(merged(object{
		"listen": object{"grpc": grpcAddress, "http": httpAddress},
		// A busy machine is no outage, hence the timeout.
		"control":   object{"address": control.GRPCAddress, "token": sidecarToken, "timeout": "30s"},
		"identity":  object{"jwt": []object{{"issuer": tokens.URL(), "audiences": []string{issuer.Audience}, "discovery": true}}},
		"state_dir": "state", "trusted_proxies": []string{"127.0.0.1"}, "envoy_body_limit": bodyLimit,
	}, s.settings, settings))
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "sidecar.yaml"), text, 0o600))
	sidecar, err := launch.StartSidecar(t.Context(), s.program("portcullis-authz"), dir, httpAddress)
	require.NoError(t, err)
	harness.Supervise(s.owner, "the sidecar", sidecar, sidecarToken)

	const rawHeaders, routes, peer = "encode_raw_headers: true", "route_config:", "use_remote_address: true"
	url := harness.StartEnvoy(s.owner, grpcAddress,
		// For a peer on loopback, Envoy would append the machine's own address to X-Forwarded-For.
		peer, fmt.Sprintf("%s\n%16sskip_xff_append: true", peer, ""),
		rawHeaders, fmt.Sprintf("%s\n%22swith_request_body: {max_request_bytes: %d, allow_partial_message: true, pack_as_bytes: true}", rawHeaders, "", bodyLimit),
		routes, fmt.Sprintf("%s\n%18sresponse_headers_to_add: [%s, %s]", routes, "", showMetadata("x-code", "code"), showMetadata("x-decision-id", "decision_id")))
	return &gateway{url: url, metricsAddress: httpAddress}
}

// showMetadata lets a test read what the sidecar tells Envoy, of a permit too.
func showMetadata(header, key string) string {
	return fmt.Sprintf(`{header: {key: %s, value: "%%DYNAMIC_METADATA(envoy.filters.http.ext_authz:%s)%%"}}`, header, key)
}

func merged(layers ...object) object {
	all := object{}
	for _, layer := range layers {
		maps.Copy(all, layer)
	}
	return all
}

// request is a GET unless it names a method. Without a user it has no token.
type request struct {
	user   string
	claims object
	// from is the client's address, as a trusted load balancer would report it.
	from               string
	method, host, path string
	headers            map[string]string
	// body goes as JSON unless headers has a Content-Type.
	body string
}

type answer struct {
	status           int
	code, decisionID string
	body             string
	// upstream is what reached the application, if anything did.
	upstream upstream.Echo
}

// try is send for goroutines other than the test's.
func (g *gateway) try(ctx context.Context, r request) (answer, error) {
	call, err := http.NewRequestWithContext(ctx, cmp.Or(r.method, http.MethodGet), g.url+r.path, strings.NewReader(r.body))
	if err != nil {
		return answer{}, err
	}
	call.Host = r.host
	if r.user != "" {
		token, err := tokens.Token(r.user, r.claims)
		if err != nil {
			return answer{}, err
		}
		call.Header.Set("Authorization", "Bearer "+token)
	}
	if r.from != "" {
		call.Header.Set("X-Forwarded-For", r.from)
	}
	if r.body != "" {
		call.Header.Set("Content-Type", "application/json")
	}
	for name, text := range r.headers {
		call.Header.Set(name, text)
	}
	response, err := httpClient.Do(call)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	got := answer{status: response.StatusCode, code: response.Header.Get("X-Code"), decisionID: response.Header.Get("X-Decision-Id"), body: string(body)}
	if err == nil && got.status == http.StatusOK {
		err = json.Unmarshal(body, &got.upstream)
	}
	return got, err
}

func (g *gateway) send(t *testing.T, r request) answer {
	t.Helper()
	got, err := g.try(t.Context(), r)
	require.NoError(t, err)
	return got
}

// expect sends a request and asserts the status and the decision's code.
func (g *gateway) expect(t *testing.T, r request, status int, code string) answer {
	t.Helper()
	got := g.send(t, r)
	assert.Equal(t, fmt.Sprint(status, " ", code), fmt.Sprint(got.status, " ", got.code), "%.300v", r)
	return got
}
