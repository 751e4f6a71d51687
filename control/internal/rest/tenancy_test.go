package rest_test

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

const tenantHeader = "Portcullis-Tenant"

const platform = `
tenants: [{name: acme, attributes: {plan: free, member_domains: [acme.example]}}, {name: globex}, {name: "zürich 100%"}]
permissions: [{name: payroll, resource: payroll/*, action: GET}]
roles:
  - {name: clerk, permissions: [payroll]}
  - {name: owner, parents: [member, PORTCULLIS_TENANT_ADMIN], assigns: [clerk, treasurer]}
  - {name: treasurer, sensitive: true, permissions: [payroll]}
users:
  - {username: ann, roles: [{role: owner, tenant: acme}]}
  - {username: gus, attributes: {grade: 7}, roles: [{role: owner, tenant: globex}, {role: auditor, tenant: acme}]}
`

func startPlatform(t *testing.T) *api {
	a := start(t)
	a.call("POST apply", platform).is(200)
	return a
}

func TestWhoAdministersATenant(t *testing.T) {
	a := startPlatform(t)
	a.call("POST apply", `
roles:
  - {name: retired-owner, active: false, parents: [owner]}
  - {name: barred, denies: ["portcullis:administer-tenant"]}
users:
  - {username: everywhere, roles: [PORTCULLIS_TENANT_ADMIN, {role: member, tenant: acme}]}
  - {username: lapsed, roles: [PORTCULLIS_TENANT_ADMIN, {role: owner, tenant: acme, expiresAt: 2020-01-01}]}
  - {username: afar, roles: [{role: owner, tenant: acme, constraints: {environment.ip_address: {inCidr: 10.0.0.0/8}}}]}
  - {username: former, roles: [{role: retired-owner, tenant: acme}]}
  - {username: stopped, roles: [barred, {role: owner, tenant: acme}]}
  - {username: root, roles: [{role: SYSTEM_ADMIN, tenant: acme}]}
  - {username: both, roles: [{role: owner, tenant: acme}, {role: SYSTEM_ADMIN, tenant: acme}, {role: PORTCULLIS_TENANT_ADMIN, tenant: "zürich 100%"}]}`).is(200)
	for _, user := range []string{"everywhere", "lapsed", "afar", "former", "stopped", "root"} {
		caller := a.as(a.tokenOf(user))
		caller.call("GET users", "").refused(403, user+" may not")
		caller.call("GET users", "", tenantHeader, "acme").refused(403, "not an administrator of the tenant")
	}
	a.call("GET users", "", tenantHeader, "acme").refused(403, "not an administrator of the tenant")

	both := a.as(a.tokenOf("both"))
	assert.Equal(t, "acme zürich 100%", both.get("auth/me").at("tenants"))
	both.call("GET tenants", "").refused(400, "administers 2 tenants")
	both.get("audit?tenant=acme")
	assert.Equal(t, "zürich 100%", both.call("GET tenants", "", tenantHeader, "z%C3%BCrich%20100%25").is(200).at("items.name"))
	both.call("GET tenants", "", tenantHeader, "globex").refused(403, "not an administrator of the tenant")
	both.call("GET audit?tenant=globex", "", tenantHeader, "acme").refused(403, "another tenant")
	both.call("GET export", "", tenantHeader, "acme").refused(403, "not open")
	for _, bad := range []string{"", "100%", "%00"} {
		both.call("GET tenants", "", tenantHeader, bad).refused(400, tenantHeader)
	}

	ann := a.as(a.tokenOf("ann"))
	assert.Equal(t, "free", ann.get("tenants/acme").at("attributes.plan"))
	a.call("POST policies", `{"name": "paid-audit", "target": {"services": ["portcullis"], "resources": ["api/v1/audit/*"]},
		"rules": [{"effect": "Deny", "condition": {"tenant.plan": {"exists": true, "equals": "free"}}}]}`).is(201)
	ann.call("GET audit", "").refused(403, "policy_deny")
	ann.call("GET audit", "", tenantHeader, "acme").refused(403, "policy_deny")
	ann.get("users")
}

func TestATenantsAdministratorAtWork(t *testing.T) {
	a := startPlatform(t)
	ann := a.as(a.tokenOf("ann"))

	t.Run("members", func(t *testing.T) {
		assert.Equal(t, "ann gus omar", ann.get("users").at("items.username"))
		assert.Empty(t, ann.get("users?role=owner&search=g").at("items.username"))
		seen := ann.get("users/gus")
		assert.Equal(t, "auditor acme ", seen.at("roles.role")+" "+seen.at("roles.tenant")+" "+seen.at("attributes"))

		a.call("POST roles/gus", `{"role": "clerk", "tenant": "globex"}`).is(201)
		again := ann.get("users/gus")
		assert.Equal(t, seen.body+seen.header.Get("ETag"), again.body+again.header.Get("ETag"), "a change in another tenant does not show")
		ann.call("PATCH users/gus", `{"roles": [{"role": "auditor"}, {"role": "clerk"}]}`, "If-Match", seen.header.Get("ETag")).is(200)
		ann.call("PATCH users/gus", `{"roles": []}`, "If-Match", seen.header.Get("ETag")).is(412)
		whole := a.get("users/gus")
		assert.Equal(t, "globex acme globex acme 7", whole.at("roles.tenant")+" "+whole.at("attributes.grade"))
		assert.Equal(t, "acme", ann.call("DELETE roles/gus/clerk", "").is(200).at("revoked.tenant"))

		ann.call("POST users", `{"username": "bea@ACME.example", "roles": [{"role": "owner"}]}`).is(201)
		assert.Equal(t, "acme", a.as(a.tokenOf("bea@ACME.example")).get("auth/me").at("tenants"))
		ann.call("DELETE roles/bea@ACME.example/owner", "").is(200)
		ann.call("POST roles/bea@ACME.example", `{"role": "member"}`).is(201)

		assigned := ann.call("POST bulk/assignments", `{"assignments": [{"user": "gus", "role": "member"}, {"user": "bea@ACME.example", "role": "clerk"}]}`).is(200)
		assert.Equal(t, "acme acme acme acme", assigned.at("changes.after.roles.tenant"))
		assert.Equal(t, "owner auditor clerk member", a.get("users/gus").at("roles.role"))
	})

	t.Run("roles and policies", func(t *testing.T) {
		assert.Equal(t, "acme", ann.call("POST role-definitions", `{"name": "acme:reader", "permissions": ["read-invoices"]}`).is(201).at("tenant"))
		assert.Equal(t, "PORTCULLIS_TENANT_ADMIN acme:reader clerk member owner treasurer", ann.get("role-definitions").at("items.name"))
		assert.Equal(t, "payroll portcullis:administer-tenant read-invoices", ann.get("permission-definitions").at("items.name"))
		ann.call("DELETE role-definitions/acme:reader", "").is(200)

		const request = `{"userId": "omar", "resource": "api/invoices/1", "action": "GET"}`
		ann.call("POST policies", `{"name": "acme:closed", "rules": [{"effect": "Deny"}]}`).is(201)
		assert.Equal(t, "acme:closed", ann.call("POST privileges/evaluate", request).is(200).at("policy"))
		ann.call("PATCH policies/acme:closed", `{"active": false}`).is(200)
		assert.Equal(t, "role_permit", ann.call("POST privileges/evaluate", request).is(200).at("code"))
	})

	t.Run("role requests", func(t *testing.T) {
		a.call("POST users", `{"username": "abe", "roles": [{"role": "owner", "tenant": "acme"}]}`).is(201)
		abe := a.as(a.tokenOf("abe"))
		ask := func() string {
			return "POST role-requests/" + abe.call("POST role-requests", `{"user": "omar", "role": "treasurer", "reason": "Month end"}`).is(201).at("id")
		}
		assert.Equal(t, "rejected", ann.call(ask()+"/reject", "{}").is(200).at("state"))
		assert.Equal(t, "withdrawn", abe.call(ask()+"/withdraw", "{}").is(200).at("state"))
		assert.Equal(t, "acme", ann.call(ask()+"/approve", "{}").is(200).at("tenant"))
		ann.call("DELETE roles/omar/treasurer", "").is(200)

		pending := ask()
		a.call("PATCH users/abe", `{"roles": [{"role": "owner"}]}`).is(200)
		ann.call(pending+"/approve", "{}").refused(409, "no longer has the right")
	})

	t.Run("refusals", func(t *testing.T) {
		a.call("POST roles/omar", `{"role": "PORTCULLIS_AUDITOR", "tenant": "acme"}`).is(201)
		before := a.revision()
		for _, c := range []struct {
			route, body string
			status      int
			detail      string
		}{
			{"PATCH tenants/acme", `{"attributes": {"plan": "gold"}}`, 403, "not open"},
			{"POST users", `{"username": "bea@acme.example.org"}`, 403, "one of its domains"},
			{"POST users", `{"username": "cy@acme.example", "email": "boss@example.com"}`, 403, "every tenant"},
			{"PATCH users/omar", `{"active": false}`, 403, "every tenant"},
			{"PATCH users/omar", `{"attributes": {"unit": "audit"}}`, 403, "every tenant"},
			{"POST roles/omar", `{"role": "member", "tenant": "globex"}`, 403, "another tenant"},
			{"POST roles/omar", `{"role": "SYSTEM_ADMIN"}`, 422, "unknown role"},
			{"POST roles/ann", `{"role": "clerk"}`, 403, "clerk"},
			{"DELETE roles/omar/PORTCULLIS_AUDITOR", "", 403, "service portcullis"},
			{"PATCH role-definitions/member", `{"description": "Ours"}`, 403, "does not belong"},
			{"POST role-definitions", `{"name": "reader"}`, 403, `"acme:NAME"`},
			{"POST role-definitions", `{"name": "acme:x:y"}`, 403, "no further colon"},
			{"POST role-definitions", `{"name": "acme:x", "public": true}`, 403, "public"},
			{"POST role-definitions", `{"name": "acme:x", "groups": ["staff"]}`, 403, "groups"},
			{"POST role-definitions", `{"name": "acme:x", "emergency": true}`, 403, "emergency"},
			{"POST role-definitions", `{"name": "acme:x", "denies": ["payroll"]}`, 403, "Deny policy"},
			{"POST role-definitions", `{"name": "acme:x", "parents": ["auditor"]}`, 422, "unknown role"},
			{"POST role-definitions", `{"name": "acme:x", "parents": ["owner"]}`, 403, "service portcullis"},
			{"POST role-definitions", `{"name": "acme:x", "permissions": ["payroll"]}`, 403, "payroll"},
			{"POST role-definitions", fmt.Sprintf(`{"name": "acme:x", "description": %q}`, strings.Repeat("x", 9000)), 422, "8 KiB"},
			{"POST policies", `{"name": "acme:x", "rules": [{"effect": "permit"}]}`, 403, "grant through a role"},
			{"POST policies", `{"name": "acme:x", "template": "temporary_access", "target": {"resources": ["api/invoices/1"]},
				"parameters": {"users": ["omar"], "until": "2100-01-01T00:00:00Z"}}`, 403, "grant through a role"},
			{"POST policies", `{"name": "acme:x", "target": {"services": ["portcullis"]}, "rules": [{"effect": "Deny"}]}`, 403, "service portcullis"},
			{"POST privileges/evaluate?explain=true", `{"resource": "a", "action": "GET"}`, 403, "explanation"},
			{"POST privileges/evaluate", `{"resource": "a", "action": "GET", "service": "portcullis"}`, 403, "service portcullis"},
			{"POST privileges/evaluate", `{"resource": "a", "action": "GET", "userId": "noor"}`, 404, "no user"},
		} {
			ann.call(c.route, c.body).refused(c.status, c.detail)
		}
		assert.Equal(t, before, a.revision())
	})

	t.Run("sidecars stay unnamed", func(t *testing.T) {
		a.AddSidecar(t, "globex-gateway", true)
		waited := ann.call("POST roles/omar?wait=true&waitTimeout=1ms", `{"role": "clerk"}`).is(201)
		assert.Equal(t, "false", waited.at("acknowledgement.complete"))
		assert.NotContains(t, waited.body, "globex")
	})
}

func TestATailStaysWithinWhatItsCallerIs(t *testing.T) {
	a := startPlatform(t)
	a.call("POST roles/gus", `{"role": "PORTCULLIS_AUDITOR"}`).is(201)
	confined, wide := bufio.NewReader(a.as(a.tokenOf("ann")).open("audit/tail")), a.as(a.tokenOf("gus")).open("audit/tail")
	nextEvent(t, confined)
	audittest.Deliver(t, a.Trail, &syncv1.Decision{User: "one", Tenant: "globex"}, &syncv1.Decision{User: "two"},
		&syncv1.Decision{User: "three", Tenant: "acme", Groups: []string{"globex-staff"}})
	event := nextEvent(t, confined)
	assert.Contains(t, event, `"three"`)
	assert.NotContains(t, event, "globex")

	// Gus would still be admitted, but no longer to every tenant's records.
	a.call("DELETE roles/gus/PORTCULLIS_AUDITOR", "").is(200)
	rest, err := io.ReadAll(wide)
	require.NoError(t, err)
	assert.Regexp(t, `event: problem\ndata: .*rights changed`, string(rest))
}
