package extauthz

import (
	"testing"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

func TestOnlyMarkedRoutesFailOpenAndNeverOverADeny(t *testing.T) {
	const lacking = "x-lacking: control is away"
	marked := func(mark string, attributes *authv3.AttributeContext) *authv3.AttributeContext {
		return withExtensions(map[string]string{"fail_open": mark}, attributes)
	}
	config := settings.Settings{FailOpen: []string{"docs/open/*", "docs/human"}}
	assertCodes(t, config, map[*authv3.AttributeContext]string{
		request("GET /docs/1", alice, lacking):                              "state_unavailable",
		request("GET /docs/open/1", alice, lacking):                         "fail_open",
		request("GET /docs/open/1", alice):                                  "role_permit",
		request("GET /docs/OPEN/1", alice, lacking):                         "state_unavailable",
		request("GET /docs/open/1", lacking, "x-fail: unavailable"):         "identity_unavailable",
		request("GET /docs/human", alice, lacking):                          "state_unavailable",
		request("GET /docs/human", alice, lacking, "user-agent: bot"):       "policy_deny",
		marked("true", request("GET /docs/1", alice, lacking)):              "fail_open",
		marked("false", request("GET /docs/open/1", alice, lacking)):        "state_unavailable",
		marked("true", request("GET /healthz", "x-user: mallory", lacking)): "role_deny",
	})

	config.Tenant.Header = "x-tenant"
	checker := newChecker(t, config)
	assert.Equal(t, "503 state_unavailable", checker.answer(t, request("GET /docs/1", alice, lacking)).String())
	assert.Equal(t, "403 tenant_missing", checker.answer(t, request("GET /docs/open/1", alice, lacking)).String())
	passed := checker.answer(t, request("GET /docs/open/1", alice, lacking, "x-tenant: acme"))
	assert.Equal(t, map[string]string{"x-auth-user": "alice"}, passed.headers)

	_, err := New(settings.Settings{FailOpen: []string{"a/**"}}, Parts{})
	assert.ErrorContains(t, err, `fail_open: pattern "a/**"`)
}
