package harness

import (
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/upstream"
)

// StartEnvoy runs the demo's configuration before a sidecar, and returns its listener's URL.
// The edits are pairs of a text in that file and its replacement.
func StartEnvoy(t *testing.T, sidecarAddress string, edits ...string) string {
	t.Helper()
	application := httptest.NewServer(upstream.Handler())
	t.Cleanup(application.Close)
	demo, err := os.ReadFile("../demo/envoy.yaml")
	require.NoError(t, err)
	port := func(address string) string { return "port_value: " + address[strings.LastIndexByte(address, ':')+1:] }
	config := strings.NewReplacer(append([]string{
		port("9901"), port("0"), port("10000"), port("0"), port("9191"), port(sidecarAddress), port("8081"), port(application.URL),
		"timeout: 2s", fmt.Sprintf("timeout: %.0fs", launch.Patience.Seconds()),
	}, edits...)...).Replace(string(demo))
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "envoy.yaml"), []byte(config), 0o600))

	binary, err := launch.FindEnvoy()
	require.NoError(t, err)
	envoy, err := launch.StartEnvoy(t.Context(), binary, dir)
	require.NoError(t, err)
	Supervise(t, "Envoy", envoy.Process)
	listeners, err := envoy.Listeners(t.Context())
	require.NoError(t, err)
	return "http://" + listeners["ingress"]
}
