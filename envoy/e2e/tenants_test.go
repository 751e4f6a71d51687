package e2e

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
)

// Tina is an analyst in acme and nowhere else.
func TestTenants(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: `tenant: {claim: org, header: X-Tenant, path: "t/{tenant}/*"}`})
	tina := as(t, "tina")
	tinaIn := func(tenant string) string { return mainIssuer.bearer(t, "tina", issuer.Claims{"org": tenant}) }

	d.expect(t, cases{
		{"by claim", get("/reports", tinaIn("acme")), permitted},
		{"by header", get("/reports", tina, "X-Tenant: acme"), permitted},
		{"by path", get("/t/acme/reports", tina), permitted},
		{"by all three", get("/t/acme/reports", tinaIn("acme"), "X-Tenant: acme"), permitted},
		{"a claim grants nothing", get("/reports", tinaIn("globex")), noMatch},
		{"a header grants nothing", get("/reports", tina, "X-Tenant: globex"), noMatch},
		{"a path grants nothing", get("/t/globex/reports", tina), noMatch},
		{"claim against path", get("/t/globex/reports", tinaIn("acme")), tenantMismatch},
		{"header against path", get("/t/globex/reports", tina, "X-Tenant: acme"), tenantMismatch},
		{"claim against header", get("/reports", tinaIn("globex"), "X-Tenant: acme"), tenantMismatch},
		{"header against an escaped path", get("/%74/globex/reports", tina, "X-Tenant: acme"), tenantMismatch},
		{"two headers", get("/reports", tina, "X-Tenant: acme", "X-Tenant: globex"), badHeader},
		{"none", get("/reports", tina), tenantMissing},
		{"none, for a role that holds in every tenant", get("/notes", as(t, "bob")), tenantMissing},
		{"none, on a public route", get("/status"), permitted},
	})

	d.eachGateway(t, func(t *testing.T, g gateway) {
		answer := g.send(t, forged(get("/t/acme/reports", tina)))
		assert.Equal(t, map[string]string{"x-auth-user": "tina", "x-auth-roles": "analyst,everyone", "x-auth-tenant": "acme"},
			answer.echo(t).Headers)
		if !g.HTTPMode {
			assert.Subset(t, d.accessRecord(t, answer)["authz"], object{"tenant": "acme"})
		}
	})
}
