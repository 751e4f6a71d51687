package scenarios

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/admin"
)

func TestSaaS(t *testing.T) {
	t.Parallel()
	const ann, gus, cleo, bea = "ann@acme.example", "gus@globex.example", "cleo@consult.example", "bea@acme.example"
	s := newStack(t, "saas", object{"service": "tracker-eu", "tenant": object{"path": "t/{tenant}/*", "claim": "org"}})
	eu, us := s.gateway, s.addGateway(t, s.control, object{"service": "tracker-us"})
	acme := s.apiAs(t, ann)
	refused := func(t *testing.T, status int, method, path string, body any) {
		t.Helper()
		var refusal *admin.Refusal
		require.ErrorAs(t, acme.Do(t.Context(), method, path, body, nil), &refusal)
		assert.Equal(t, status, refusal.Status, refusal.Error())
	}
	enforce := func(t *testing.T, method, path string, body any) {
		t.Helper()
		_, err := acme.Enforce(t.Context(), method, path, body)
		require.NoError(t, err)
	}

	t.Run("roles count within their tenant", func(t *testing.T) {
		got := eu.expect(t, request{user: cleo, method: http.MethodPut, path: "/t/acme/projects/1"}, 200, "role_permit")
		assert.Contains(t, got.body, `"member,viewer"`)
		eu.expect(t, request{user: cleo, path: "/t/globex/projects/1"}, 200, "role_permit")
		eu.expect(t, request{user: cleo, method: http.MethodPut, path: "/t/globex/projects/1"}, 403, "no_match")
	})

	t.Run("tenants are isolated", func(t *testing.T) {
		eu.expect(t, request{user: ann, path: "/t/globex/projects/1"}, 403, "no_match")
		eu.expect(t, request{user: ann, path: "/t/acme/files/f-100"}, 200, "role_permit")
		eu.expect(t, request{user: ann, path: "/t/acme/files/f-200"}, 403, "no_match")
		eu.expect(t, request{user: ann, claims: object{"org": "acme"}, path: "/t/globex/projects/1"}, 403, "tenant_mismatch")
		eu.expect(t, request{user: ann, path: "/projects/1"}, 403, "tenant_missing")
		eu.expect(t, request{user: ann, path: "/t/unlisted/projects/1"}, 403, "policy_indeterminate")
	})

	t.Run("the subscription decides the features", func(t *testing.T) {
		analytics, export := request{user: gus, path: "/t/globex/analytics/usage"}, request{user: gus, method: http.MethodPost, path: "/t/globex/exports"}
		eu.expect(t, request{user: ann, method: http.MethodPost, path: "/t/acme/exports"}, 200, "role_permit")
		eu.expect(t, analytics, 403, "policy_deny")
		s.enforce(t, http.MethodPatch, "/tenants/globex", object{"attributes": object{"plan": "team"}})
		eu.expect(t, analytics, 200, "role_permit")
		eu.expect(t, export, 403, "policy_deny")
	})

	t.Run("data stays in its regions", func(t *testing.T) {
		us.expect(t, request{user: cleo, path: "/t/globex/projects/1"}, 200, "role_permit")
		us.expect(t, request{user: cleo, path: "/t/acme/projects/1"}, 403, "policy_deny")
	})

	t.Run("an owner administers the tenant", func(t *testing.T) {
		analytics := request{user: bea, from: "198.51.100.7", path: "/t/acme/analytics/usage"}
		eu.expect(t, analytics, 403, "unknown_user")
		enforce(t, http.MethodPost, "/role-definitions", object{"name": "acme:analyst", "parents": []string{"viewer"}, "permissions": []string{"read-analytics"}})
		enforce(t, http.MethodPost, "/users", object{"username": bea, "roles": []string{"acme:analyst"}})
		eu.expect(t, analytics, 200, "role_permit")
		eu.expect(t, request{user: bea, path: "/t/globex/analytics/usage"}, 403, "no_match")

		enforce(t, http.MethodPost, "/roles/"+bea, object{"role": "accountant"})
		eu.expect(t, request{user: bea, path: "/t/acme/billing/invoices"}, 200, "role_permit")
		refused(t, 403, http.MethodPost, "/roles/"+ann, object{"role": "accountant"})

		enforce(t, http.MethodPost, "/policies", object{
			"name": "acme:office-only", "template": "ip_restricted", "parameters": object{"ranges": []string{"198.51.100.0/24"}},
		})
		eu.expect(t, analytics, 200, "role_permit")
		eu.expect(t, request{user: cleo, from: "203.0.113.9", path: "/t/acme/projects/1"}, 403, "policy_deny")
		eu.expect(t, request{user: cleo, from: "203.0.113.9", path: "/t/globex/projects/1"}, 200, "role_permit")
		enforce(t, http.MethodDelete, "/policies/acme:office-only", nil)

		enforce(t, http.MethodDelete, "/roles/"+cleo+"/member", nil)
		eu.expect(t, request{user: cleo, path: "/t/acme/projects/1"}, 403, "no_match")
		eu.expect(t, request{user: cleo, path: "/t/globex/projects/1"}, 200, "role_permit")
	})

	t.Run("an owner cannot go past the platform's rules", func(t *testing.T) {
		refused(t, 403, http.MethodPatch, "/tenants/acme", object{"attributes": object{"regions": []string{"eu", "us"}}})
		refused(t, 404, http.MethodDelete, "/policies/residency-us", nil)
		refused(t, 403, http.MethodPost, "/policies", object{"name": "acme:anywhere", "priority": 1000, "rules": []object{{"effect": "Permit"}}})
		refused(t, 403, http.MethodPost, "/roles/"+bea, object{"role": "viewer", "tenant": "globex"})
		refused(t, 404, http.MethodGet, "/users/"+gus, nil)
	})

	t.Run("an owner reads the tenant's audit records alone", func(t *testing.T) {
		own := eu.expect(t, request{user: ann, path: "/t/acme/projects/audited"}, 200, "role_permit").decisionID
		other := eu.expect(t, request{user: gus, path: "/t/globex/projects/audited"}, 200, "role_permit").decisionID
		s.record(t, own)
		s.record(t, other)
		exported, err := acme.Command(t.Context(), s.program("portcullis"), "audit", "export", "--as-tenant", "acme")
		require.NoError(t, err)
		assert.Contains(t, exported, own)
		assert.NotContains(t, exported, `"tenant":"globex"`)
		refused(t, 404, http.MethodGet, "/audit/"+other, nil)

		_, err = acme.Command(t.Context(), s.program("portcullis"), "audit", "list", "--as-tenant", "globex")
		assert.ErrorContains(t, err, `not an administrator of the tenant "globex"`)
	})
}
