package chart

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/url"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

const (
	maxBodyBytes  = 1024
	allMonitoring = "monitoring: {monitors: {enabled: true}, rules: {enabled: true}, dashboard: {enabled: true}}"
)

// localValues give the examples keys that need no network, and time enough for a busy machine.
func localValues(t *testing.T) string {
	t.Helper()
	return fmt.Sprintf(`
check: {timeout: 30s, maxBodyBytes: %d}
sidecar:
  files: {keys.json: %q}
  settings:
    control: {timeout: 20s}
    identity:
      jwt: [{issuer: %q, audiences: [api], jwks_file: keys.json}]
`, maxBodyBytes, asJSON(t, tokens(t).KeySet()), issuerURL)
}

// One release has all three ways, so that they share the bundled servers and control.
func TestInstall(t *testing.T) {
	t.Parallel()
	c := newCluster(t, install{examples: []string{"edge", "istio-shared", "istio-inject"}, values: localValues(t) + allMonitoring}.render(t))
	c.run(t, "StatefulSet", "portcullis-postgres")
	c.run(t, "StatefulSet", "portcullis-redis")
	control := c.run(t, "Deployment", "portcullis")
	adminToken := c.get(t, "Secret", namespace, "portcullis-admin-token").data(t)["token"]
	client := admin.Client{URL: "http://" + c.resolve(t, serviceHost("portcullis"), "http"), Token: adminToken}
	_, err := client.Command(t.Context(), product(t, "portcullis"), "apply", "testdata/model.yaml")
	require.NoError(t, err)
	shared := c.run(t, "Deployment", "portcullis-shared")

	t.Run("sync is encrypted", func(t *testing.T) { testSyncIsEncrypted(t, c) })
	t.Run("the bundled servers want their passwords", func(t *testing.T) { testPasswords(t, c) })
	t.Run("helm test", func(t *testing.T) {
		assert.Contains(t, helmTest(t, c.with(nil), "portcullis"), "connected")
	})
	t.Run("helm test with a token that control refuses", func(t *testing.T) { testHelmTestCanFail(t, c) })
	t.Run("edge", func(t *testing.T) { testEdge(t, c.with(nil)) })
	t.Run("injected", func(t *testing.T) { testInjected(t, c.with(nil)) })
	t.Run("injected, on TCP ports", func(t *testing.T) { testInjectedTCP(t, c.with(nil)) })
	t.Run("gateway", func(t *testing.T) { testGateway(t, c.with(nil)) })
	t.Run("waypoint", func(t *testing.T) { testWaypoint(t, c.with(nil)) })
	t.Run("Redis is in use", func(t *testing.T) { testRedisIsInUse(t, control, shared) })
	t.Run("monitoring", func(t *testing.T) { testMonitoring(t, c, control, shared) })
	t.Run("the user's own Secrets", func(t *testing.T) { testUsersSecrets(t, c) })
	t.Run("no TLS, Redis or admin token", func(t *testing.T) { testLeanest(t, c) })
}

func testSyncIsEncrypted(t *testing.T, c *cluster) {
	roots := x509.NewCertPool()
	require.True(t, roots.AppendCertsFromPEM([]byte(c.get(t, "Secret", namespace, "portcullis-tls").data(t)["ca.crt"])))
	host := serviceHost("portcullis")
	connection, err := tls.Dial("tcp", c.resolve(t, host, "sync"), &tls.Config{RootCAs: roots, ServerName: host, NextProtos: []string{"h2"}})
	require.NoError(t, err)
	require.NoError(t, connection.Close())
}

func testPasswords(t *testing.T, c *cluster) {
	_, err := pgx.Connect(t.Context(), "postgres://portcullis:wrong@"+c.resolve(t, serviceHost("portcullis-postgres"), "postgres")+"?sslmode=disable")
	assert.ErrorContains(t, err, "password authentication failed")
	_, err = (&launch.Redis{Address: c.resolve(t, serviceHost("portcullis-redis"), "redis")}).Do(t.Context(), "dbsize")
	assert.ErrorContains(t, err, "NOAUTH")
}

// Neither program needs Redis, so a wrong URL would show nowhere else.
func testRedisIsInUse(t *testing.T, control, sidecar *runningPod) {
	harness.Eventually(t, func() error {
		if harness.Metric(t, control.address(t, control.port("http")), `portcullis_feed_snapshots_total{result="written"}`) == 0 {
			return errors.New("control has written no snapshot")
		}
		return nil
	})
	lookups := func(result string) float64 {
		return harness.Metric(t, sidecar.address(t, sidecar.port("portcullis-http")), fmt.Sprintf(`portcullis_record_lookups_total{result=%q,tier="l2"}`, result))
	}
	assert.Positive(t, lookups("hit")+lookups("miss"))
	assert.Zero(t, lookups("error"))
}

// helmTest runs a release's test pod to its successful end, and returns what it printed.
func helmTest(t *testing.T, c *cluster, name string) string {
	t.Helper()
	p := c.startPod(t, c.pod(t, c.get(t, "Pod", namespace, name+"-test")))
	require.Equal(t, "test", p.annotations["helm.sh/hook"])
	require.Len(t, p.Containers, 1)
	command := p.processes[p.Containers[0].Name]
	require.NoError(t, command.Wait())
	return command.Stdout()
}

func testHelmTestCanFail(t *testing.T, c *cluster) {
	c = c.with(objects{secret(namespace, "portcullis-sidecar-token", map[string]string{"token": "a-token-that-control-has-never-seen"})})
	p := c.admit(c.pod(t, c.get(t, "Pod", namespace, "portcullis-test")))
	sidecar := p.InitContainers[0]
	c.startContainer(t, p, sidecar)
	require.EventuallyWithT(t, func(t *assert.CollectT) {
		assert.Contains(t, p.processes[sidecar.Name].Stderr(), "Unauthenticated")
	}, launch.Patience, harness.PollInterval)
	assert.ErrorContains(t, p.probe(t, sidecar, sidecar.StartupProbe), "503")
}

func testEdge(t *testing.T, c *cluster) {
	edge := c.run(t, "Deployment", "portcullis-edge")
	address := c.resolve(t, serviceHost("portcullis-edge"), "80")
	shopCases.expect(t, address)
	cases{
		{"a host with a port", request{host: "shop.example:80", path: "/cart", user: "alice"}, permitted("alice")},
		{"each route has its own service", request{host: "orders.example", path: "/cart", user: "alice"}, forbidden},
		{"a host with no route", request{host: "other.example", path: "/cart", user: "alice"}, answer{status: 404}},
		{"an identity header with underscores is dropped", request{path: "/cart", user: "alice", headers: map[string]string{"x_auth_user": "root"}}, permitted("alice")},
	}.expect(t, address)

	envoy, cart := edge.Containers[0], request{path: "/cart", user: "alice"}
	_, closing, err := cart.send(t, address)
	require.NoError(t, err)
	require.False(t, closing)
	startPreStop(t, c, edge, envoy)
	harness.Eventually(t, func() error {
		got, closing, err := cart.send(t, address)
		require.NoError(t, err)
		require.Equal(t, permitted("alice"), got, "a stopping Envoy serves on")
		if !closing {
			return errors.New("preStop has not made Envoy send its clients elsewhere")
		}
		return nil
	})

	edge.processes["portcullis-authz"].Kill()
	cases{{"without the sidecar", cart, unavailable}}.expect(t, address)
}

func startPreStop(t *testing.T, c *cluster, p *runningPod, container container) {
	t.Helper()
	hook := container.Lifecycle.PreStop.Exec.Command
	cmd := exec.Command(programInImage(t, container.Image, hook[0]))
	for _, argument := range hook[1:] {
		cmd.Args = append(cmd.Args, c.readdress(t, p, argument))
	}
	child, err := process.Start("preStop", cmd, filepath.Join(t.TempDir(), "hook"))
	require.NoError(t, err)
	t.Cleanup(func() {
		_ = syscall.Kill(-child.PID(), syscall.SIGKILL) // fails only if the shell and its children have ended
		<-child.Done()
	})
}

// secondRelease adds a release named second-portcullis, for which the bundled servers of the first are the user's own.
func secondRelease(t *testing.T, c *cluster, authority harness.Authority, second install) *cluster {
	t.Helper()
	second.name = "second"
	password := c.get(t, "Secret", namespace, "portcullis-postgres").data(t)["password"]
	users := usersSecrets{
		authority: authority, controlHost: serviceHost("second-portcullis"),
		databaseURL: fmt.Sprintf("postgres://%s@%s:5432/portcullis", url.UserPassword("portcullis", password), serviceHost("portcullis-postgres")),
		redisURL:    c.get(t, "Secret", namespace, "portcullis-redis").data(t)["REDIS_URL"],
	}
	c = c.with(append(second.render(t), users.objects(t)...))
	c.run(t, "Deployment", "second-portcullis")
	return c
}

func testUsersSecrets(t *testing.T, c *cluster) {
	authority := harness.NewAuthority(t)
	c = secondRelease(t, c, authority, install{examples: []string{"edge", "gitops"}, values: localValues(t), flags: []string{"--set", "edge.tlsSecret=shop-example"}})
	assert.Contains(t, helmTest(t, c, "second-portcullis"), "connected")
	c.runPod(t, c.injectedPod(t, "shop", "shop"))
	c.run(t, "Deployment", "second-portcullis-edge")
	cases{
		{"over TLS", request{path: "/cart", user: "alice", tls: authority.Client()}, permitted("alice")},
		{"and refused", request{path: "/cart", user: "mallory", tls: authority.Client()}, forbidden},
	}.expect(t, c.resolve(t, serviceHost("second-portcullis-edge"), "443"))
}

func testLeanest(t *testing.T, c *cluster) {
	c = secondRelease(t, c, harness.NewAuthority(t), install{values: `
{tls: {enabled: false}, redis: {enabled: false}, adminToken: {enabled: false}, database: {existingSecret: portcullis-database}}`})
	helmTest(t, c, "second-portcullis")
}
