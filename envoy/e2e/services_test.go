package e2e

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

// The model grants /cart on the service shop only, and /invoices on billing only.

// Envoy names the service for billing.example, and a resource and action for its /legacy/approve.
func TestContextExtensions(t *testing.T) {
	d, alice := shared(t).overGRPC(), as(t, "alice")
	approval := call("POST", "/legacy/approve?id=7", alice).to("billing.example")
	d.expect(t, cases{
		{"the service from the settings", get("/cart", alice), permitted},
		{"is not billing", get("/invoices", alice), noMatch},
		{"the route's service", get("/invoices", alice).to("billing.example"), permitted},
		{"replaces the one from the settings", get("/cart", alice).to("billing.example"), noMatch},
		{"a client cannot name one", get("/invoices?service=billing", alice, "Service: billing"), noMatch},
		{"a logical resource and action", approval, permitted},
		{"still need a grant", call("POST", "/legacy/approve", as(t, "bob")).to("billing.example"), noMatch},
		{"and do not excuse an ambiguous path", call("POST", "/legacy/approve/../../payroll", alice).to("billing.example"), badPath},
	})
	assert.Subset(t, d.decisionRecord(t, d.send(t, approval).decisionID()),
		object{"service": "billing", "resource": "invoice", "action": "approve"})
}

func TestServiceByHost(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: `
service: null
hosts:
  - {host: shop.example, service: shop}
  - {host: "*.accounts.example", service: billing}
  - {host: "[2001:db8::1]", service: billing}`})
	cart, invoices := get("/cart", as(t, "alice")), get("/invoices", as(t, "alice"))
	d.expect(t, cases{
		{"as written", cart.to("shop.example"), permitted},
		{"with a port", cart.to("shop.example:443"), permitted},
		{"in another letter case", cart.to("SHOP.Example"), permitted},
		{"with a trailing dot", cart.to("shop.example."), permitted},
		{"another service's grant", invoices.to("shop.example"), noMatch},
		{"a wildcard", invoices.to("eu.accounts.example"), permitted},
		{"an IPv6 address", invoices.to("[2001:db8::1]:443"), permitted},
		{"an unmapped IPv6 address", invoices.to("[2001:db8::2]:443"), unknownHost},
		{"a wildcard needs its dot", invoices.to("myaccounts.example"), unknownHost},
		{"a longer name", cart.to("shop.example.other.example"), unknownHost},
		{"a public route on an unmapped host", get("/status").to("other.example"), unknownHost},
		{"a forwarded host is not the host", get("/status", "X-Forwarded-Host: shop.example").to("other.example"), unknownHost},
	})
	d.overGRPC().expect(t, cases{
		{"a route's own service needs no mapping", invoices.to("billing.example"), permitted},
	})
}
