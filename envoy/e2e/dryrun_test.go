package e2e

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDryRun(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: "dry_run: true"})

	for _, c := range []struct {
		request              request
		decision, code, user string
	}{
		{get("/notes", as(t, "bob")), "PERMIT", "role_permit", "bob"},
		{get("/docs/internal", as(t, "carol")), "DENY", "role_deny", "carol"},
		{get("/notes"), "DENY", "unauthenticated", ""},
		{get("/notes", "Authorization: Bearer nonsense"), "DENY", "invalid_credential", ""},
		{get("/docs/a%2Fb"), "DENY", "bad_path", ""},
	} {
		t.Run(c.code, func(t *testing.T) {
			d.eachGateway(t, func(t *testing.T, g gateway) {
				answer := g.send(t, forged(c.request))
				assert.Equal(t, outcome{http.StatusOK, c.code}, answer.outcome())

				arrived := answer.echo(t).Headers
				assert.Equal(t, c.user, arrived["x-auth-user"])
				assert.NotContains(t, arrived["x-auth-roles"], "admin")
				assert.NotContains(t, arrived, "x-auth-tenant")

				assert.Subset(t, d.decisionRecord(t, answer.decisionID()), object{"decision": c.decision, "code": c.code, "dryRun": true})
				if !g.HTTPMode {
					assert.Subset(t, d.accessRecord(t, answer)["authz"], object{"decision": c.decision, "dry_run": "true"})
				}
			})
		})
	}

	t.Run("not_http", func(t *testing.T) {
		assert.Equal(t, "GET /notes", d.tcpProxy.send(t, get("/notes")).echo(t).Request)
		assert.Subset(t, d.decisionRecord(t, `"not_http"`), object{"decision": "DENY", "dryRun": true})
	})
}
