package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestProbesAndMetrics(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{})
	assert.NoError(t, d.probe(t, "/healthz"))
	assert.NoError(t, d.probe(t, "/readyz"))

	d.send(t, get("/status"))
	d.send(t, get("/notes", as(t, "bob")))
	d.send(t, get("/docs/internal", as(t, "carol")))
	d.send(t, get("/docs/feed", as(t, "bob"), "User-Agent: crawler/1"))

	const decisions = "privilege_access_decisions_total"
	awaitMore(t, 3, func() float64 { return d.metric(t, decisions) })
	assert.Equal(t, 2.0, d.metric(t, decisions, `decision="PERMIT"`, `engine="rbac"`))
	assert.Equal(t, 1.0, d.metric(t, decisions, `decision="DENY"`, `engine="rbac"`))
	assert.Equal(t, 1.0, d.metric(t, decisions, `decision="DENY"`, `engine="abac"`))
	assert.Equal(t, 3.0, d.metric(t, "privilege_decision_duration_seconds_count", `engine="rbac"`))
}

// While an application drains, Envoy still asks. So a sidecar that is told to stop says that it is
// not ready, but goes on answering for shutdown.delay, here longer than any test.
func TestStoppingSidecarGoesOnAnswering(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: "shutdown: {delay: 10m}", healthCheck: true})
	health := func(result string) func() float64 {
		return func() float64 { return d.envoyMetric(t, "envoy_cluster_health_check_"+result) }
	}
	awaitMore(t, 0, health("success"))
	require.Zero(t, health("failure")())
	finish := d.keepSending(t, get("/notes", as(t, "bob")), permitted)

	require.NoError(t, d.sidecar.Signal(syscall.SIGTERM))
	eventually(t, func() error {
		if d.probe(t, "/readyz") == nil {
			return errors.New("the sidecar still says that it is ready")
		}
		return nil
	})
	assert.ErrorContains(t, d.probe(t, "/readyz"), "503")
	assert.NoError(t, d.probe(t, "/healthz"))
	awaitMore(t, 0, health("failure"))
	d.expect(t, cases{
		{"a permit", get("/status"), permitted},
		{"a refusal", get("/notes"), unauthenticated},
	})
	// In HTTP mode, each answer has Envoy drop its connection, and so look for another replica.
	awaitMore(t, 0, func() float64 { return d.envoyMetric(t, "envoy_cluster_upstream_cx_close_notify", `"portcullis-http"`) })
	finish()

	d.killed = true
	assert.ErrorContains(t, d.sidecar.Stop(), "signal: terminated", "a second signal ends the sidecar at once")
}

func TestStopWritesEveryDecision(t *testing.T) {
	t.Parallel()
	neverFinishes := application.Listener.Addr()
	d := deploy(t, plan{settings: fmt.Sprintf("shutdown: {wait_for: [%q], max_wait: 10ms, delay: 10ms, timeout: 1m}", neverFinishes)})
	finish := d.keepSending(t, get("/status"), permitted)
	awaitMore(t, 50, func() float64 { return d.metric(t, "privilege_access_decisions_total") })
	ids := append(finish(), d.send(t, get("/status")).decisionID())

	require.NoError(t, d.sidecar.Stop())
	assert.Contains(t, d.sidecar.Stderr(), "shutdown.max_wait is over")
	log := d.decisionLog(t)
	assert.Equal(t, len(ids), strings.Count(log, "\n"))
	for _, id := range ids {
		assert.Equal(t, 1, strings.Count(log, id), id)
	}
}

// This is Envoy's doing. It proves that the fail-open listeners of the other tests do fail open, and
// what docs/envoy.md says of that.
func TestEnvoyWithoutTheSidecar(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{})
	require.NoError(t, d.sidecar.Stop())
	d.overGRPC().eachGateway(t, func(t *testing.T, g gateway) {
		answer := g.send(t, forged(get("/payroll")))
		if g.FailOpen {
			assert.Equal(t, "admin", answer.echo(t).Headers["x-auth-roles"])
		} else {
			assert.Equal(t, outcome{status: http.StatusBadGateway}, answer.outcome())
		}
	})
	assert.Equal(t, "GET /payroll", d.tcpProxy.send(t, get("/payroll")).echo(t).Request)
}
