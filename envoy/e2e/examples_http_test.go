package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
)

func testJWTAuthnExample(t *testing.T, e *example) {
	e.start(t)
	alice, refusedByEnvoy := e.as(t, "alice"), outcome{status: http.StatusUnauthorized}
	e.expect(t, cases{
		{"a user", get("/notes", alice), passed},
		{"a user without the grant", get("/notes", e.as(t, "bob")), noMatch},
		{"a group", get("/notes", e.bearer(t, "frank", issuer.Claims{"groups": []string{"staff"}})), passed},
		{"no token", get("/notes"), unauthenticated},
		{"an expired token", get("/notes", e.bearer(t, "alice", issuer.Claims{"exp": 1})), refusedByEnvoy},
		{"one that never expires", get("/notes", e.bearer(t, "alice", issuer.Claims{"exp": nil})), refusedByEnvoy},
		{"a token for another audience", get("/notes", e.bearer(t, "alice", issuer.Claims{"aud": "other"})), outcome{status: http.StatusForbidden}},
	})
	assert.Equal(t, "alice", e.send(t, get("/notes", alice)).echo(t).Headers["x-auth-user"])
	assert.NotContains(t, e.send(t, get("/status", alice)).echo(t).Headers, "x-auth-user", "nobody has verified this token")

	e.changeModel(t, "resource: notes, action: GET}", "resource: notes, action: GET, constraints: {token.acr: {equals: mfa}}}", get("/notes", alice), noMatch)
	e.expect(t, cases{{"a claim", get("/notes", e.bearer(t, "alice", issuer.Claims{"acr": "mfa"})), passed}})
}

func testBodiesExample(t *testing.T, e *example) {
	e.start(t)
	const small = `{"amount": 100}`
	alice, tooLong := e.as(t, "alice"), small+strings.Repeat(" ", 8192)
	order := call("POST", "/orders", alice, jsonType)
	e.expect(t, cases{
		{"a small order", order.with(small), passed},
		{"a large one", order.with(`{"amount": 101}`), policyDeny},
		{"in chunks, just under the limit", order.with(tooLong[:8191]).inChunks(), passed},
		{"over the limit", order.with(tooLong), outcome{status: http.StatusRequestEntityTooLarge}},
		{"an upload over the limit", call("PUT", "/uploads/a", alice).with(tooLong), passed},
		{"which still needs its grant", call("PUT", "/uploads/a", e.as(t, "bob")), noMatch},
	})
}

var grpcCall = call("POST", "/grpc.health.v1.Health/Check", "Content-Type: application/grpc")

func testHTTPModeExample(t *testing.T, e *example) {
	// Envoy's default before 1.33. It keeps the x-envoy-* headers of whoever claims such an address.
	e.edit(t, "envoy.yaml", "stat_prefix: ingress",
		"stat_prefix: ingress\n                internal_address_config: {cidr_ranges: [{address_prefix: 10.0.0.0, prefix_len: 8}]}")
	e.start(t)
	steering := get("/notes", "X-Forwarded-For: 10.0.0.1", "X-Envoy-Upstream-Rq-Timeout-Ms: 1",
		"X-Envoy-Retry-On: retriable-status-codes", "X-Envoy-Retriable-Status-Codes: 401", "X-Envoy-Max-Retries: 3")
	assert.Equal(t, unauthenticated, e.outcome(t, steering), "a client must not be able to time its own check out")
	assert.Equal(t, 1.0, e.envoyMetric(t, "envoy_cluster_upstream_rq_total", `"portcullis"`), "nor to have it repeated")

	alice := e.as(t, "alice")
	order := call("POST", "/orders", alice, jsonType)
	e.expect(t, cases{
		{"a permit", order.with(`{"amount": 100}`), passed},
		{"a refusal", order.with(`{"amount": 101}`), policyDeny},
		{"a header that a Deny rule reads", get("/chat", alice, "Origin: https://other.example"), policyDeny},
		{"a claimed address", get("/intranet", alice, "X-Portcullis-Request: peer=203.0.113.8:1;raw=true;length=;type="), noMatch},
	})
	assert.Equal(t, map[string]string{"x-auth-user": "alice", "x-auth-roles": "everyone,staff"}, e.send(t, forged(get("/notes", alice))).echo(t).Headers)

	// Without control, a second approval is an outage.
	e.changeModel(t, "policies:\n", "policies:\n  - {name: Two people, target: {resources: [orders]}, secondApproval: {id: request.body.amount}}\n",
		order.with(`{"amount": 1}`), outcome{http.StatusServiceUnavailable, "approval_unavailable"})

	require.NoError(t, e.sidecar.Stop())
	answer := e.send(t, grpcCall)
	assert.Equal(t, "14", answer.header.Get("Grpc-Status"), "UNAVAILABLE")
	assert.Empty(t, answer.body)
	e.expect(t, cases{{"with no sidecar", get("/status"), outcome{status: http.StatusServiceUnavailable}}})
}

func TestHTTPModeNamesAllThatAnOrdinaryEnvoyLacks(t *testing.T) {
	t.Parallel()
	e := newExample(t, "http-mode")
	for _, setting := range []string{"path_prefix:", "allowed_headers:", "disallowed_headers:"} {
		e.edit(t, "envoy.yaml", " "+setting, " #")
	}
	e.start(t)
	e.expect(t, cases{{"a header that a Deny rule reads", get("/chat", e.as(t, "alice"), "Origin: https://other.example"), badRequest}})
	e.awaitLog(t, "docs/envoy-http-mode.md")
	assert.Regexp(t, "path_prefix.* allowed_headers.*disallowed_headers.*header_mutation", e.sidecar.Stderr())
}

func TestHTTPModeWithACarelessEnvoy(t *testing.T) {
	t.Parallel()
	e := newExample(t, "http-mode")
	e.edit(t, "envoy.yaml", "- remove: x-auth-user", "")
	e.edit(t, "envoy.yaml", "allowed_upstream_headers:", "#")
	e.edit(t, "envoy.yaml", "disallowed_headers:", "#")
	e.start(t)
	alice := e.as(t, "alice")
	assert.Empty(t, e.send(t, forged(get("/notes", alice))).echo(t).Headers, "a forged header goes, even if Envoy will not overwrite it")
	e.expect(t, cases{{"a content type", call("POST", "/orders", alice, jsonType).with(`{"amount": 1}`), badRequest}})

	// This is why: Envoy reads its own report of the outage, which for gRPC has status 200, as a permit.
	require.NoError(t, e.sidecar.Stop())
	assert.Equal(t, "POST "+grpcCall.target, e.send(t, grpcCall).echo(t).Request)
}
