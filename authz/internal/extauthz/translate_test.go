package extauthz

import (
	"net/netip"
	"testing"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
)

func assertCodes(t *testing.T, config settings.Settings, cases map[*authv3.AttributeContext]string) {
	t.Helper()
	checker := newChecker(t, config)
	for attributes, want := range cases {
		assert.Equal(t, want, checker.answer(t, attributes).code, "%v", attributes)
	}
}

func withBody(body string, attributes *authv3.AttributeContext) *authv3.AttributeContext {
	attributes.Request.Http.Body = body
	return attributes
}

func withHost(host string, attributes *authv3.AttributeContext) *authv3.AttributeContext {
	attributes.Request.Http.Host = host
	return attributes
}

func withExtensions(extensions map[string]string, attributes *authv3.AttributeContext) *authv3.AttributeContext {
	attributes.ContextExtensions = extensions
	return attributes
}

func TestSizeIsKnownOnlyWhenDeclared(t *testing.T) {
	assertCodes(t, settings.Settings{}, map[*authv3.AttributeContext]string{
		request("GET /docs/upload", alice):                                             "role_permit",
		request("PUT /docs/upload", alice, "content-length: 20"):                       "role_permit",
		request("PUT /docs/upload", alice, "content-length: 21"):                       "policy_deny",
		request("PUT /docs/upload", alice):                                             "policy_indeterminate",
		request("PUT /docs/upload", alice, "content-length: -1"):                       "policy_indeterminate",
		request("PUT /docs/upload", alice, "content-length: 1", "content-length: 999"): "policy_indeterminate",
		request("DELETE /docs/upload", alice):                                          "policy_indeterminate",
		withBody("streamed", request("GET /docs/upload", alice)):                       "policy_indeterminate",
	})
}

func TestABodyCountsOnlyWhenWhole(t *testing.T) {
	const cheap, whole = `{"amount":1}`, "x-envoy-auth-partial-body: false"
	assertCodes(t, settings.Settings{EnvoyBodyLimit: len(cheap) + 1}, map[*authv3.AttributeContext]string{
		withBody(cheap+" ", request("POST /docs/order", alice, whole)):                              "policy_indeterminate",
		request("DELETE /docs/order", alice):                                                        "policy_indeterminate",
		request("GET /docs/order", alice):                                                           "role_permit",
		withBody(cheap, request("POST /docs/order", alice, whole, "content-length: 12")):            "role_permit",
		withBody(cheap, request("POST /docs/order", alice, whole)):                                  "role_permit",
		withBody(`{"amount":101}`, request("POST /docs/order", alice, whole, "content-length: 14")): "policy_deny",
		withBody(cheap, request("POST /docs/order", alice, whole, "content-length: 13")):            "policy_indeterminate",
		withBody(cheap, request("POST /docs/order", alice, "x-envoy-auth-partial-body: true")):      "policy_indeterminate",
		withBody("amount=500", request("POST /docs/order", alice, whole, "content-length: 10")):     "policy_indeterminate",
		request("POST /docs/order", alice, "content-length: 14"):                                    "policy_indeterminate",
		request("POST /docs/order", alice):                                                          "policy_indeterminate",
		request("POST /docs/order", alice, "content-length: 0"):                                     "role_permit",
	})
}

func TestClientAddressAndUserAgent(t *testing.T) {
	office := request("GET /docs/office", alice, "x-forwarded-for: 203.0.113.8")
	assertCodes(t, settings.Settings{}, map[*authv3.AttributeContext]string{office: "policy_deny"})
	assertCodes(t, settings.Settings{TrustedProxies: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8")}}, map[*authv3.AttributeContext]string{
		office: "role_permit",
		request("GET /docs/office", alice, "x-forwarded-for: 203.0.113.8, hidden"): "policy_indeterminate",
		request("GET /docs/human", alice, "user-agent: Mozilla (a, b)"):            "role_permit",
		request("GET /docs/human", alice, "user-agent: bot"):                       "policy_deny",
		request("GET /docs/human", alice, "user-agent: x", "user-agent: bot"):      "policy_indeterminate",
	})
}

func TestServiceByHostOrRoute(t *testing.T) {
	cart := func(host string) *authv3.AttributeContext { return withHost(host, request("GET /cart", alice)) }
	hosts := []settings.Host{
		{Host: "Shop.Example", Service: "shop"}, {Host: "*.shop.example", Service: "shop"},
		{Host: "*.eu.shop.example", Service: "eu"}, {Host: "[2001:db8::1]", Service: "shop"},
	}
	assertCodes(t, settings.Settings{Hosts: hosts}, map[*authv3.AttributeContext]string{
		cart("shop.example:443"): "role_permit", cart("SHOP.Example"): "role_permit", cart("shop.example."): "role_permit",
		cart("[2001:db8::1]:443"): "role_permit", cart("a.b.shop.example"): "role_permit", cart("a.eu.shop.example"): "no_match",
		cart("evilshop.example"): "unknown_host", cart(".shop.example"): "unknown_host", cart(""): "unknown_host",
		withHost("other", request("GET /healthz")):                          "unknown_host",
		withExtensions(map[string]string{"service": "shop"}, cart("other")): "role_permit",
	})
	assertCodes(t, settings.Settings{Service: "shop"}, map[*authv3.AttributeContext]string{
		cart("other"): "role_permit",
		withExtensions(map[string]string{"service": "eu"}, cart("other")): "no_match",
	})
}

func TestARouteCanNameTheResourceAndAction(t *testing.T) {
	logical := map[string]string{"resource": "tunnel", "action": "open"}
	assertCodes(t, settings.Settings{}, map[*authv3.AttributeContext]string{
		withExtensions(logical, request("CONNECT ", alice)):     "role_permit",
		withExtensions(logical, request("POST /a/b", alice)):    "role_permit",
		withExtensions(logical, request("POST /a/../b", alice)): "bad_path",
	})
}

func TestPreflight(t *testing.T) {
	const origin, method = "origin: https://app.example", "access-control-request-method: PUT"
	assertCodes(t, settings.Settings{}, map[*authv3.AttributeContext]string{request("OPTIONS /docs/1", origin, method): "unauthenticated"})
	assertCodes(t, settings.Settings{AllowCORSPreflight: true}, map[*authv3.AttributeContext]string{
		request("OPTIONS /docs/1", origin, method):                      "cors_preflight",
		request("OPTIONS /docs/%2e%2e/x", origin, method):               "bad_path",
		request("OPTIONS /docs/1", origin, method, "content-length: 9"): "unauthenticated",
		request("OPTIONS /docs/1", origin):                              "unauthenticated",
		request("PUT /docs/1", origin, method):                          "unauthenticated",
	})
}

func TestTenants(t *testing.T) {
	claim := func(text string) string { return `x-claims: {"org": {"id": ` + text + `}}` }
	config := settings.Settings{Tenant: settings.Tenant{Claim: "org.id", Header: "X-Tenant", Path: "t/{tenant}/*"}}
	assertCodes(t, config, map[*authv3.AttributeContext]string{
		request("GET /t/acme/ledger", alice, claim(`"acme"`), "x-tenant: acme"): "role_permit",
		request("GET /t/globex/ledger", alice):                                  "no_match",
		request("GET /t/globex/ledger", alice, claim(`"acme"`)):                 "tenant_mismatch",
		request("GET /T/globex/ledger", alice, "x-tenant: acme"):                "tenant_mismatch",
		request("GET /docs/1", alice, claim("42"), "x-tenant: 42"):              "role_permit",
		request("GET /docs/1", alice, claim(`["acme"]`), "x-tenant: globex"):    "tenant_mismatch",
		request("GET /docs/1", alice, "x-tenant: acme,globex"):                  "bad_header",
		request("GET /docs/1", alice, "x-tenant: acme", "x-tenant: globex"):     "bad_header",
		request("GET /t/acme%20/ledger", alice):                                 "bad_path",
		request("GET /t/acme;x/ledger", alice):                                  "bad_path",
		request("GET /docs/1", alice):                                           "tenant_missing",
		request("GET /docs/1"):                                                  "unauthenticated",
		request("GET /healthz", alice):                                          "role_permit",
		request("GET /healthz", "x-user: mallory"):                              "role_deny",
	})
	assert.Equal(t, "acme", newChecker(t, config).answer(t, request("GET /t/acme/ledger", alice)).headers["x-auth-tenant"])
}

func TestMappingMistakesAreReportedTogether(t *testing.T) {
	_, err := New(settings.Settings{
		Hosts:  []settings.Host{{Host: "a.example:443", Service: "a"}, {Host: "b.example", Service: "b"}, {Host: "B.example.", Service: "c"}},
		Tenant: settings.Tenant{Path: "t/*"},
	}, Parts{})
	for _, want := range []string{"hosts[0].host", "hosts[2].host", "tenant.path"} {
		assert.ErrorContains(t, err, want)
	}
}
