package e2e

import (
	"testing"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
)

func TestRoles(t *testing.T) {
	bob := as(t, "bob")
	shared(t).expect(t, cases{
		{"a public route", get("/status"), permitted},
		{"no token", get("/notes"), unauthenticated},
		{"a granted route", get("/notes", bob), permitted},
		{"GET covers HEAD", call("HEAD", "/notes", bob), permitted},
		{"a route nobody is granted", get("/payroll", bob), noMatch},
		{"a token reads a file", get("/files/plan.txt", bob), permitted},
		{"the same token does not delete it", call("DELETE", "/files/plan.txt", bob), noMatch},
		{"a method override header is not the method", call("DELETE", "/files/plan.txt", bob, "X-HTTP-Method-Override: GET"), noMatch},
		{"an inherited grant", get("/docs/guide", as(t, "carol")), permitted},
		{"a deny beats it", get("/docs/internal/plan", as(t, "carol")), roleDeny},
		{"an inactive user", get("/notes", as(t, "dave")), inactiveUser},
		{"an expired assignment", get("/notes", as(t, "erin")), noMatch},
		{"a stranger", get("/notes", as(t, "mallory")), unknownUser},
		{"a role through a group", get("/notes", mainIssuer.bearer(t, "frank", issuer.Claims{"groups": []string{"staff"}})), permitted},
		{"another group", get("/notes", mainIssuer.bearer(t, "frank", issuer.Claims{"groups": []string{"guests"}})), unknownUser},
	})
}

func TestConditions(t *testing.T) {
	bob := as(t, "bob")
	shared(t).expect(t, cases{
		{"one's own profile", call("PUT", "/users/bob/profile", bob), permitted},
		{"another's profile", call("PUT", "/users/alice/profile", bob), noMatch},
		{"a claim", get("/vault", mainIssuer.bearer(t, "bob", issuer.Claims{"acr": "mfa"})), permitted},
		{"a missing claim", get("/vault", bob), noMatch},
		{"a user agent", get("/docs/feed", bob, "User-Agent: browser/1"), permitted},
		{"a denied user agent", get("/docs/feed", bob, "User-Agent: crawler/1"), policyDeny},
		{"no user agent to judge", get("/docs/feed", bob), indeterminate},
		{"a small request", call("POST", "/uploads", bob).with("0123456789"), permittedByPolicy},
		{"a large request", call("POST", "/uploads", bob).with("0123456789a"), noMatch},
		{"a large request of unstated length", call("POST", "/uploads", bob).with("0123456789a").inChunks(), noMatch},
		{"the same where Envoy sends no body", call("DELETE", "/orders/unbuffered", bob).with("0123456789a").inChunks(), noMatch},
		{"a Permit policy admits no stranger", call("POST", "/uploads").with("0"), unauthenticated},
	})
}

func TestHeaderConditions(t *testing.T) {
	bob := as(t, "bob")
	shared(t).expect(t, cases{
		{"the rule's spelling need not be Envoy's", get("/org-chart", bob, "x-org-unit: research"), permitted},
		{"another value", get("/org-chart", bob, "X-Org-Unit: sales"), noMatch},
		{"repeated, the right value first", get("/org-chart", bob, "X-Org-Unit: research", "X-Org-Unit: sales"), noMatch},
		{"repeated, the right value last", get("/org-chart", bob, "X-Org-Unit: sales", "X-Org-Unit: research"), noMatch},
		{"not UTF-8", get("/org-chart", bob, "X-Org-Unit: research\xff"), noMatch},
		{"an unrelated header that is not UTF-8", get("/notes", bob, "X-Note: caf\xe9", "User-Agent: \xff\xfe"), permitted},
		{"the same on a refused request", get("/payroll", bob, "X-Note: caf\xe9", "User-Agent: \xff\xfe"), noMatch},
	})
}
