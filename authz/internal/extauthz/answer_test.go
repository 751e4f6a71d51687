package extauthz

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

const alice = "x-user: alice"

func (o outcome) String() string { return fmt.Sprint(o.status, " ", o.code) }

func TestStatuses(t *testing.T) {
	checker := newChecker(t, settings.Settings{})
	for attributes, want := range map[*authv3.AttributeContext]string{
		request("GET /healthz"):                                    "200 role_permit",
		request("GET /docs/1?q=\xff", alice, "x-odd: \xff"):        "200 role_permit",
		request("GET /docs/\xff", alice):                           "400 bad_path",
		request("GET /docs/a%2Fb", alice):                          "400 bad_path",
		request("CONNECT ", alice):                                 "400 bad_path",
		request("GET healthz"):                                     "400 bad_path",
		request(" /docs/1", alice):                                 "400 bad_request",
		request("GET /docs/1", "x-fail: ambiguous"):                "400 bad_header",
		request("GET /docs/1"):                                     "401 unauthenticated",
		request("GET /healthz", "x-fail: invalid"):                 "401 invalid_credential",
		request("GET /docs/1", "x-user: nobody"):                   "403 unknown_user",
		request("GET /healthz", "x-user: mallory"):                 "403 role_deny",
		request("GET /docs/human", alice):                          "403 policy_indeterminate",
		request("GET /healthz", "x-fail: with a panic"):            "403 internal_error",
		request("GET /healthz", "x-fail: unavailable"):             "503 identity_unavailable",
		{Source: &authv3.AttributeContext_Peer{Principal: "peer"}}: "403 not_http",
	} {
		assert.Equal(t, want, checker.answer(t, attributes).String(), "%v", attributes)
	}
	assert.Equal(t, "400 bad_request", checker.answerBytes(t, "\x0a\xff").String())
	assert.Equal(t, "403 not_http", checker.answerBytes(t, "").String())
}

func TestARefusalNamesNoRoleUnlessAsked(t *testing.T) {
	denied := request("GET /healthz", "x-user: mallory")
	refusal := newChecker(t, settings.Settings{}).answer(t, denied)
	assert.Regexp(t, `^\{"code":"role_deny","decisionId":"[0-9a-f-]{36}"\}$`, refusal.body)
	assert.Equal(t, map[string]string{"content-type": "application/json"}, refusal.headers)
	assert.Contains(t, newChecker(t, settings.Settings{ExposeReasons: true}).answer(t, denied).body, `"reason":"RBAC: Role banned"}`)
}

func TestChallenges(t *testing.T) {
	checker := newChecker(t, settings.Settings{})
	assert.Equal(t, `Bearer realm="portcullis"`, checker.answer(t, request("GET /docs/1")).headers["www-authenticate"])
	assert.Contains(t, checker.answer(t, request("GET /docs/1", "x-fail: invalid")).headers["www-authenticate"], `error="invalid_token"`)
}

func TestEachIdentityHeaderIsSetOrRemoved(t *testing.T) {
	checker := newChecker(t, settings.Settings{})
	permit := checker.answer(t, request("GET /docs/1", alice, "x_auth_tenant: forged", "x_other: kept"))
	assert.Equal(t, map[string]string{"x-auth-user": "alice", "x-auth-roles": "everyone,staff%2C 100%25"}, permit.headers)
	assert.Equal(t, []string{"x-auth-tenant", "x_auth_tenant"}, permit.removed)

	public := checker.answer(t, request("GET /healthz"))
	assert.Equal(t, map[string]string{"x-auth-roles": "everyone"}, public.headers)
	assert.Equal(t, []string{"x-auth-user", "x-auth-tenant"}, public.removed)

	assert.Empty(t, joinRoles([]string{"a", strings.Repeat("b", maxRolesHeader)}))
}

func TestADryRunRecordsTheRefusalAndLetsItThrough(t *testing.T) {
	path := filepath.Join(t.TempDir(), "decisions.jsonl")
	checker := newChecker(t, settings.Settings{DryRun: true, Service: "shop", Tenant: settings.Tenant{Header: "x-tenant"}})
	log, err := audit.Open(path, checker.parts.Log, nil)
	require.NoError(t, err)
	checker.parts.Audit = log

	passed := checker.answer(t, request("GET /payroll?token=secret", alice, "x-tenant: globex", "x-request-id: r1", "user-agent: curl"))
	assert.Equal(t, "200 no_match", passed.String())
	assert.Equal(t, map[string]string{"x-auth-user": "alice"}, passed.headers)
	assert.Equal(t, []string{"x-auth-roles", "x-auth-tenant"}, passed.removed)

	require.NoError(t, log.Close(t.Context()))
	line, err := os.ReadFile(path)
	require.NoError(t, err)
	var record map[string]any
	require.NoError(t, json.Unmarshal(line, &record))
	assert.Subset(t, record, map[string]any{
		"user": "alice", "service": "shop", "tenant": "globex", "resource": "/payroll", "action": "GET", "decision": "DENY", "code": "no_match",
		"status": 403.0, "dryRun": true, "clientAddress": "10.0.0.4", "userAgent": "curl", "requestId": "r1",
	})
	assert.NotContains(t, string(line), "secret")
}

// FuzzCheck wants a well-formed answer to any bytes, and one that no earlier check has coloured.
func FuzzCheck(f *testing.F) {
	f.Add([]byte(serialize(f, request("GET /t/acme/ledger", alice, "x-tenant: acme"))))
	f.Add([]byte(serialize(f, request("POST /docs/order", alice, "content-length: 2"))))
	checker := newChecker(f, settings.Settings{AllowCORSPreflight: true, ExposeReasons: true, Tenant: settings.Tenant{Header: "x-tenant", Path: "t/{tenant}/*"}})
	anonymous := serialize(f, request("GET /docs/1"))
	f.Fuzz(func(t *testing.T, message []byte) {
		result := checker.answerBytes(t, string(message))
		if !strings.Contains(strings.ToLower(string(message)), "x-fail") {
			require.NotEqual(t, string(codeInternal), result.code)
		}
		require.Equal(t, "401 unauthenticated", checker.answerBytes(t, anonymous).String())
	})
}

func BenchmarkCheck(b *testing.B) {
	checker, message := newChecker(b, settings.Settings{}), serialize(b, request("GET /healthz", "user-agent: curl", "accept: */*"))
	response := make([]byte, 0, 512)
	b.ReportAllocs()
	for b.Loop() {
		checker.Check(b.Context(), message, response)
	}
}
