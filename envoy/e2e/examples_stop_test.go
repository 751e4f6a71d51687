package e2e

import (
	"crypto/x509"
	"errors"
	"maps"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// The sidecar is told to stop before Envoy has ever connected to it.
func testUnixSocketExample(t *testing.T, e *example) {
	e.start(t)
	require.NoError(t, e.sidecar.Signal(syscall.SIGTERM))
	e.awaitLog(t, "answering until others have finished")
	draining := gateway{address: e.addresses["9901"]}.send(t, call("POST", "/drain_listeners?graceful"))
	require.Equal(t, http.StatusOK, draining.status)

	e.expect(t, cases{
		{"a permit", get("/notes", e.as(t, "alice")), passed},
		{"a refusal", get("/notes", e.as(t, "bob")), noMatch},
	})
	assert.NoError(t, e.probe(t, "/readyz"), "a health check must not take Envoy's only sidecar away")
	e.revokeAlice(t)
	checks := e.metric(t, "privilege_access_decisions_total")

	require.NoError(t, e.envoy.Stop())
	require.NoError(t, e.sidecar.Wait(), "the sidecar follows by itself")
	assert.NotContains(t, e.sidecar.Stderr(), "level=WARN")
	assert.GreaterOrEqual(t, strings.Count(e.sidecar.Stdout(), "\n"), max(3, int(checks)))
	assert.NoFileExists(t, e.path("authz.sock"))
}

func testEdgeExample(t *testing.T, e *example) {
	ca := harness.NewAuthority(t)
	maps.Copy(e.files, ca.ListenerFiles(t, &x509.Certificate{DNSNames: []string{"shop.example"}}))
	e.start(t)
	e.killed = true
	t.Cleanup(e.sidecar.Kill)
	alice := e.as(t, "alice")
	notes := get("/notes", alice).over(ca.Client())
	e.expect(t, cases{
		{"a permit, with one replica missing", notes, passed},
		{"a refusal", get("/notes", e.as(t, "bob")).over(ca.Client()), noMatch},
		{"another host", notes.to("admin.example"), unknownHost},
		{"a claimed address", get("/intranet", alice, "X-Forwarded-For: 203.0.113.8").over(ca.Client()), noMatch},
	})
	assert.Equal(t, map[string]string{"x-auth-user": "alice", "x-auth-roles": "everyone,staff"},
		e.send(t, forged(notes).plus("X_Auth_User: root", "X_Auth_Level: 9")).echo(t).Headers)

	secondDir := e.path("../second")
	require.NoError(t, os.Mkdir(secondDir, 0o700))
	e.edit(t, "sidecar.yaml", "{grpc: 127.0.0.1:9191, http: 127.0.0.1:9192}", "{grpc: 127.0.0.1:9291, http: 127.0.0.1:9292}")
	e.edit(t, "sidecar.yaml", "delay: 5s", "delay: 10m") // The test ends the delay itself.
	e.write(t, secondDir, "sidecar.yaml", "keys.json")
	binary, err := sidecarBinary()
	require.NoError(t, err)
	second, err := launch.StartSidecar(t.Context(), binary, secondDir, e.addresses["9292"])
	require.NoError(t, err)
	t.Cleanup(second.Kill)
	// awaitReplicas sends requests, none of which may fail, until Envoy counts so many healthy sidecars.
	awaitReplicas := func(count float64) {
		eventually(t, func() error {
			require.Equal(t, passed, e.outcome(t, notes))
			if e.envoyMetric(t, "envoy_cluster_membership_healthy", `"portcullis"`) != count {
				return errors.New("the health check has not noticed")
			}
			return nil
		})
	}
	awaitReplicas(2)
	require.NoError(t, second.Signal(syscall.SIGTERM))
	awaitReplicas(1)
	second.Kill()
	e.expect(t, cases{{"after the move", notes, passed}, {"and the next in turn", notes, passed}})

	e.sidecar.Kill()
	e.expect(t, cases{{"with no sidecar", notes, outcome{status: http.StatusServiceUnavailable}}})
}
