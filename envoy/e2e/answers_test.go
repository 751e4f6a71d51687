package e2e

import (
	"fmt"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
)

func forged(r request) request {
	return r.plus("X-Auth-User: root", "X-Auth-User: admin", "X-Auth-Roles: admin", "X-Auth-Tenant: globex")
}

func TestIdentityHeadersAreTheSidecars(t *testing.T) {
	shared(t).eachGateway(t, func(t *testing.T, g gateway) {
		alice := map[string]string{"x-auth-user": "alice", "x-auth-roles": "accountant,everyone,reader"}
		assert.Equal(t, alice, g.send(t, get("/notes", as(t, "alice"))).echo(t).Headers)
		assert.Equal(t, alice, g.send(t, forged(get("/notes", as(t, "alice")))).echo(t).Headers)
		assert.Equal(t, alice, g.send(t, forged(get("/status", as(t, "alice")))).echo(t).Headers)
		assert.Equal(t, map[string]string{"x-auth-roles": "everyone"}, g.send(t, forged(get("/status"))).echo(t).Headers)
	})
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		request   request
		want      outcome
		challenge string
	}{
		{get("/docs/../payroll"), badPath, `^$`},
		{get("/notes"), unauthenticated, `^Bearer( realm="[^"]*")?$`},
		{get("/notes", "Authorization: Bearer nonsense"), invalidCredential, `^Bearer .*error="invalid_token"`},
		{get("/docs/internal", as(t, "carol")), roleDeny, `^$`},
		{get("/docs/feed", as(t, "bob"), "User-Agent: crawler/1"), policyDeny, `^$`},
	} {
		t.Run(c.want.code, func(t *testing.T) {
			shared(t).eachGateway(t, func(t *testing.T, g gateway) {
				answer := g.send(t, c.request)
				assert.Equal(t, c.want, answer.outcome())
				assert.Regexp(t, c.challenge, answer.header.Get("WWW-Authenticate"))
				assert.Equal(t, []string{"application/json"}, answer.header.Values("Content-Type"))
				assert.NoError(t, uuid.Validate(answer.decisionID()))
				// Nothing else: in particular, no name of a role or policy.
				assert.JSONEq(t, fmt.Sprintf(`{"code": %q, "decisionId": %q}`, c.want.code, answer.decisionID()), answer.body)
			})
		})
	}
}

func TestExposeReasons(t *testing.T) {
	t.Parallel()
	answer := deploy(t, plan{settings: "expose_reasons: true"}).send(t, get("/docs/internal", as(t, "carol")))
	assert.JSONEq(t, fmt.Sprintf(`{"code": "role_deny", "decisionId": %q, "reason": "RBAC: Role contractor"}`, answer.decisionID()), answer.body)
}

func TestAccessLogCarriesTheDecision(t *testing.T) {
	d := shared(t)
	for _, c := range []struct {
		user, decision, code, reason string
	}{
		{"bob", "PERMIT", "role_permit", "RBAC: Role reader"},
		{"carol", "DENY", "role_deny", "RBAC: Role contractor"},
	} {
		answer := d.send(t, get("/docs/internal", as(t, c.user)))
		metadata := d.accessRecord(t, answer)["authz"]
		assert.Subset(t, metadata,
			object{"decision_id": answer.decisionID(), "decision": c.decision, "code": c.code, "reason": c.reason, "user": c.user})
		assert.NotContains(t, metadata, "tenant")
		assert.NotContains(t, metadata, "dry_run")
	}
}

func preflightFor(target string) request {
	return call("OPTIONS", target, "Origin: https://app.example", "Access-Control-Request-Method: GET")
}

func TestPreflightNeedsAGrantByDefault(t *testing.T) {
	assert.Equal(t, unauthenticated, shared(t).send(t, preflightFor("/notes")).outcome())
}

func TestAllowCORSPreflight(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: "allow_cors_preflight: true"})
	d.expect(t, cases{
		{"a preflight", preflightFor("/notes"), preflight},
		{"a preflight to an ambiguous path", preflightFor("/docs/../notes"), badPath},
		{"a bare OPTIONS", call("OPTIONS", "/notes"), unauthenticated},
		{"a bare OPTIONS with a token", call("OPTIONS", "/notes", as(t, "bob")), noMatch},
		{"OPTIONS with only an origin", call("OPTIONS", "/notes", "Origin: https://app.example"), unauthenticated},
		{"the real request", get("/notes", preflightFor("/notes").headers...), unauthenticated},
	})
	assert.Empty(t, d.send(t, forged(preflightFor("/notes"))).echo(t).Headers)
}
