package revocation

import (
	"crypto/rand"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
	"github.com/portcullis-authz/portcullis/envoy/internal/faultproxy"
	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const modelFile = "testdata/model.yaml"

var adminToken, sidecarToken = rand.Text(), rand.Text()

// world is one test's database and Redis, and owns whatever the test starts on them.
type world struct {
	t        *testing.T
	build    build
	postgres *launch.Postgres
	database string
	// redisURL is what replicas and sidecars get by default. It is empty until there is a Redis.
	redisURL string
	redis    *cache
}

// turns limits the worlds that exist at once. Most tests wait for timers, so there are more turns than cores.
var turns = make(chan struct{}, 4)

func takeTurn(t *testing.T) {
	turns <- struct{}{}
	t.Cleanup(func() { <-turns })
}

// newWorld has an empty database on the shared Postgres, and no Redis.
func newWorld(t *testing.T) *world {
	t.Helper()
	takeTurn(t)
	require.NoError(t, startSharedPostgres())
	return newWorldOn(t, sharedPostgres)
}

func newWorldOn(t *testing.T, postgres *launch.Postgres) *world {
	t.Helper()
	w := &world{t: t, build: withRaceDetector, postgres: postgres, database: "test_" + strings.ToLower(rand.Text())}
	require.NoError(t, postgres.Exec(t.Context(), "postgres", "CREATE DATABASE "+w.database))
	return w
}

// standard is a world with a Redis and one replica, to which the model has been applied.
func standard(t *testing.T) (*world, *replica) {
	t.Helper()
	w := newWorld(t).withRedis()
	return w, w.startReplica().apply(t, modelFile)
}

func (w *world) proxyTo(address string) *faultproxy.Proxy {
	w.t.Helper()
	proxy, err := faultproxy.Start(address)
	require.NoError(w.t, err)
	w.t.Cleanup(proxy.Close)
	return proxy
}

// replica is a control server.
type replica struct {
	*launch.Control
	admin.Client
	world *world
}

// startReplica takes NAME=VALUE entries, which override its environment.
func (w *world) startReplica(environment ...string) *replica {
	w.t.Helper()
	return w.runReplica(environment...).awaitReady()
}

func (w *world) runReplica(environment ...string) *replica {
	w.t.Helper()
	r := &replica{world: w}
	r.run(launch.ControlSettings{
		DatabaseURL: w.postgres.URL(w.database), RedisURL: w.redisURL, AdminToken: adminToken, SidecarToken: sidecarToken, More: environment,
	})
	return r
}

func (r *replica) run(settings launch.ControlSettings) {
	t := r.world.t
	t.Helper()
	control, err := launch.RunControl(r.world.build.program(t, "portcullis"), t.TempDir(), settings)
	require.NoError(t, err)
	supervise(t, "control on "+control.GRPCAddress, control.Process)
	transport := &http.Transport{MaxIdleConnsPerHost: 16}
	t.Cleanup(transport.CloseIdleConnections)
	r.Control = control
	r.Client = admin.Client{URL: control.URL(), Token: adminToken, HTTP: &http.Client{Transport: transport, Timeout: 2 * launch.Patience}}
}

func (r *replica) awaitReady() *replica {
	r.world.t.Helper()
	require.NoError(r.world.t, launch.AwaitReady(r.world.t.Context(), r.Process, r.HTTPAddress))
	return r
}

// restart starts a replica that has ended, in the same place.
func (r *replica) restart() {
	r.world.t.Helper()
	r.run(r.ControlSettings)
	r.awaitReady()
}

func (r *replica) apply(t *testing.T, arguments ...string) *replica {
	t.Helper()
	_, err := r.Command(t.Context(), r.world.build.program(t, "portcullis"), append([]string{"apply"}, arguments...)...)
	require.NoError(t, err)
	return r
}

func (r *replica) metric(t *testing.T, series string) float64 {
	t.Helper()
	return harness.Metric(t, r.HTTPAddress, series)
}
