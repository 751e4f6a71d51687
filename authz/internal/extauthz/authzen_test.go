package extauthz

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/authzen"
	"github.com/portcullis-authz/portcullis/pdp"
)

// evaluation asks as a batch of one, in which an error too is an answer.
func (c *Checker) evaluation(t *testing.T, path, properties, context string) string {
	r := httptest.NewRequestWithContext(t.Context(), http.MethodPost, authzen.EvaluationsPath, strings.NewReader(fmt.Sprintf(
		`{"subject": {"type": "user", "id": "alice", "properties": {%s}}, "action": {"name": "GET"}, "resource": {"type": "route", "id": %q},
		"context": {%s}, "evaluations": [{}]}`, properties, path, context)))
	r.Header.Set("Content-Type", "application/json")
	w := httptest.NewRecorder()
	require.NoError(t, c.AuthZEN(r).Serve(w, r))
	return w.Body.String()
}

func TestEvaluationsMeetTheSidecarsSettings(t *testing.T) {
	tenants := settings.Settings{Tenant: settings.Tenant{Claim: "org", Path: "t/{tenant}/*"}}
	hosts := settings.Settings{Hosts: []settings.Host{{Host: "shop.example", Service: "shop"}}}
	for _, c := range []struct {
		config                    settings.Settings
		path, properties, context string
		code                      pdp.Code
	}{
		{settings.Settings{DryRun: true}, "/vault", "", "", pdp.CodeNoMatch},
		{settings.Settings{Service: "shop"}, "/cart", "", "", pdp.CodeRolePermit},
		{settings.Settings{Service: "shop"}, "/cart", "", `"service": "bank"`, pdp.CodeNoMatch},
		{hosts, "/docs/1", "", "", codeServiceMissing},
		{hosts, "/cart", "", `"service": "shop"`, pdp.CodeRolePermit},
		{tenants, "/t/acme/ledger", "", "", pdp.CodeRolePermit},
		{tenants, "/t/globex/ledger", "", `"tenant": "acme"`, codeTenantMismatch},
		{tenants, "/t/globex/ledger", `"org": "acme"`, "", codeTenantMismatch},
		{tenants, "/docs/1", "", `"tenant": "acme"`, pdp.CodeRolePermit},
		{tenants, "/docs/1", "", "", codeTenantMissing},
		{tenants, "/healthz", "", "", pdp.CodeRolePermit},
		{settings.Settings{}, "/docs/a%2Fb", "", "", pdp.CodeBadPath},
		{settings.Settings{AllowEncodedSlashes: true}, "/docs/a%2Fb", "", "", pdp.CodeRolePermit},
	} {
		checker, last := newChecker(t, c.config), new(lastRecord)
		checker.parts.Audit = last
		assert.Contains(t, checker.evaluation(t, c.path, c.properties, c.context), fmt.Sprintf(`"decision":%t`, c.code == pdp.CodeRolePermit), "%+v", c)
		assert.Equal(t, c.code, last.Decision.Code, "%+v", c)
		assert.Equal(t, "authzen alice false", fmt.Sprint(last.Source, " ", last.User, " ", last.DryRun))
		assert.Empty(t, cmp.Or(last.Method, last.Path))
	}
}

func TestAnEvaluationNamesThePolicyOnlyIfConfigured(t *testing.T) {
	const outside = `"ip_address": "192.0.2.1"`
	assert.JSONEq(t, `{"evaluations": [{"decision": false}]}`, newChecker(t, settings.Settings{}).evaluation(t, "/docs/office", "", outside))
	assert.Contains(t, newChecker(t, settings.Settings{ExposeReasons: true}).evaluation(t, "/docs/office", "", outside), `"reason":"ABAC: office"`)
}

type staleAuthority struct{ authority.Authority }

func (a staleAuthority) Decide(ctx context.Context, request *pdp.AccessRequest) authority.Result {
	result := a.Authority.Decide(ctx, request)
	result.Lacking = "the state is old"
	return result
}

func TestAnEvaluationNeverFailsOpen(t *testing.T) {
	checker := newChecker(t, settings.Settings{FailOpen: []string{"*"}, DryRun: true})
	checker.parts.Authority = staleAuthority{checker.parts.Authority}
	require.Equal(t, "fail_open", checker.answer(t, request("GET /docs/1", "x-user: alice")).code)
	assert.Contains(t, checker.evaluation(t, "/docs/1", "", ""), `"decision":false,"context":{"error":{"status":503`)
}
