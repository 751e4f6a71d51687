package pdp_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestRelationships(t *testing.T) {
	snapshot := load(t, `
permissions: [{name: chart, resource: "patients/{id}/*", action: GET, constraints: {relationship.treats: {equals: true}}}, {name: all, resource: "*", action: PUT}]
roles: [{name: doctor, permissions: [chart, all]}]
users:
  - {username: bo, roles: [doctor]}
  - username: ana
    roles: [doctor]
    relationships:
      - {relation: treats, resource: patients/a/*, startsAt: 2027-01-01T00:00:00Z, expiresAt: 2027-02-01T00:00:00Z}
      - {relation: treats, resource: patients/b/*, tenant: acme}
      - {relation: Treats, resource: patients/c/*}
      - {relation: barred, resource: patients/d/*}
policies: [{name: bar, rules: [{effect: Deny, condition: {relationship.barred: {equals: true}}}]}]`)
	for request, want := range map[string]pdp.Code{
		"ana GET patients/a/chart - 2027-01-01": pdp.CodeRolePermit,
		"ana GET patients/a/chart - 2026-12-31": pdp.CodeNoMatch,
		"ana GET patients/a/chart - 2027-02-01": pdp.CodeNoMatch,
		"ana GET patients/A/chart - 2027-01-01": pdp.CodeNoMatch,
		"bo GET patients/a/chart - 2027-01-01":  pdp.CodeNoMatch,
		"ana GET patients/b acme 2027-01-01":    pdp.CodeRolePermit,
		"ana GET patients/b globex 2027-01-01":  pdp.CodeNoMatch,
		"ana GET patients/b - 2027-01-01":       pdp.CodeNoMatch,
		"ana GET patients/c - 2027-01-01":       pdp.CodeNoMatch,
		"ana PUT patients/d - 2027-01-01":       pdp.CodePolicyDeny,
		"ana PUT patients/d;x - 2027-01-01":     pdp.CodePolicyDeny,
		"ana PUT patients/D - 2027-01-01":       pdp.CodePolicyIndeterminate,
		"bo PUT patients/d - 2027-01-01":        pdp.CodeRolePermit,
	} {
		words := strings.Fields(request)
		day, err := time.Parse(time.DateOnly, words[4])
		require.NoError(t, err)
		decision := snapshot.Decide(&pdp.AccessRequest{
			UserID: words[0], Action: words[1], Resource: words[2], Tenant: strings.Trim(words[3], "-"), Environment: pdp.Environment{Time: day},
		})
		assert.Equal(t, want, decision.Code, request)
	}
	for _, test := range []string{"{exists: true}", `{equals: "true"}`, "{contains: a}"} {
		assert.Contains(t, problems(t, `policies: [{name: p, rules: [{effect: Permit, condition: {relationship.treats: `+test+`}}]}]`)[0], "is true or false")
	}
}

const separated = `
permissions: [{name: all, resource: "*", action: "*"}]
separations: [{name: payments, roles: [maker, checker]}]
roles:
  - {name: maker, permissions: [all]}
  - {name: checker, groups: [audit]}
  - {name: senior, parents: [maker]}
`

func TestSeparatedRolesCannotBeAssignedTogether(t *testing.T) {
	for roles, allowed := range map[string]bool{
		"maker, senior":                                        true,
		"senior, checker":                                      false,
		"{role: maker, tenant: a}, checker":                    false,
		"{role: maker, active: false}, checker":                true,
		"{role: maker, tenant: a}, {role: checker, tenant: b}": true,
		"{role: maker, expiresAt: 2027-01-01T00:00:00Z}, {role: checker, startsAt: 2027-01-01T00:00:00Z}": true,
		"{role: maker, expiresAt: 2027-01-02T00:00:00Z}, {role: checker, startsAt: 2027-01-01T00:00:00Z}": false,
	} {
		model := separated + "users: [{username: ana, roles: [" + roles + "]}]"
		if allowed {
			load(t, model)
		} else {
			assert.Contains(t, problems(t, model)[0], `users[0].roles[1]: the user would hold both "checker" and "maker", which the separation "payments" keeps apart`)
		}
	}
	assert.Contains(t, problems(t, separated+"  - {name: both, parents: [senior, checker]}")[0], `roles[3].parents: whoever holds this role would hold both`)
	assert.Contains(t, problems(t, "roles: [{name: a}]\nseparations: [{name: s, roles: [a, a]}]")[0], "two or more different roles")
}

func TestSeparatedRolesThatMeetThroughAGroupRefuse(t *testing.T) {
	snapshot := load(t, separated+"users: [{username: ana, roles: [senior]}]")
	assert.Equal(t, pdp.CodeRolePermit, snapshot.Decide(&pdp.AccessRequest{UserID: "ana", Resource: "a", Action: "GET"}).Code)
	assert.Equal(t, pdp.CodeRoleConflict, snapshot.Decide(&pdp.AccessRequest{UserID: "ana", Groups: []string{"audit"}, Resource: "a", Action: "GET"}).Code)
}

func TestMarksOnRolesCannotBeSidestepped(t *testing.T) {
	for model, want := range map[string]string{
		"roles: [{name: a, sensitive: true, groups: [g]}]":                                          "a sensitive role is held by assignment only",
		"roles: [{name: a, sensitive: true}, {name: b, parents: [a]}]":                              "must be marked sensitive too",
		"roles: [{name: a, tenant: acme, public: true}]":                                            "a tenant's role is held by assignment only",
		"roles: [{name: a, tenant: acme}, {name: b, parents: [a]}]":                                 "only that tenant's roles can inherit it",
		"roles: [{name: a, tenant: acme}]\nusers: [{username: u, roles: [a]}]":                      "its assignment must name that tenant",
		"roles: [{name: a, assigns: [b]}]":                                                          `unknown role "b"`,
		"roles: [{name: a, breakGlass: {eligible: [a]}}]":                                           "cannot make its holder eligible",
		"roles: [{name: a, breakGlass: {eligible: [b]}}, {name: b, parents: [a]}]":                  "cannot be inherited",
		"roles: [{name: a, breakGlass: {eligible: [b], duration: 25h}}, {name: b}]":                 "expected a duration from 1s to 24h",
		"policies: [{name: p, secondApproval: {id: user.id}}]":                                      "the id must come from the request",
		"policies: [{name: p, target: {services: [portcullis]}, secondApproval: {id: resource.a}}]": "takes no second approval",
	} {
		assert.Contains(t, problems(t, model)[0], want)
	}
}

func TestADecisionSaysThatTheCallerHoldsABreakGlassRole(t *testing.T) {
	snapshot := load(t, "roles: [{name: glass, breakGlass: {eligible: [b]}}, {name: b}]\nusers: [{username: in, roles: [glass]}, {username: out, roles: [b]}]")
	for user, want := range map[string]bool{"in": true, "out": false} {
		assert.Equal(t, want, snapshot.Decide(&pdp.AccessRequest{UserID: user, Resource: "a", Action: "GET"}).BreakGlass)
	}
}

const trading = `
permissions: [{name: all, resource: "*", action: "*"}]
roles: [{name: trader, permissions: [all]}]
users: [{username: ana, roles: [trader]}, {username: bo, roles: [trader]}, {username: guest}]
policies:
  - {name: generous, priority: 1000, rules: [{effect: Permit, condition: {user.id: {equals: bo}}}]}
  - name: large
    priority: 0
    target: {resources: [pay]}
    secondApproval: {id: request.body.id, when: {or: [{request.body.amount: {gt: 10000}}, {request.header.x-rush: {exists: true}}]}}
`

func payment(user, path, body string, headers ...pdp.Header) *pdp.AccessRequest {
	return &pdp.AccessRequest{UserID: user, Resource: path, Action: "POST", HTTP: pdp.HTTPRequest{Body: body, Headers: headers}}
}

func TestASecondApprovalIsRequiredOnTopOfAPermit(t *testing.T) {
	snapshot, large := load(t, trading), `{"id": "t1", "amount": 10000.01}`
	for _, c := range []struct {
		request *pdp.AccessRequest
		want    pdp.Code
	}{
		{payment("ana", "/pay", `{"amount": 10000}`), pdp.CodeRolePermit},
		{payment("ana", "/pay", large), pdp.CodeApprovalRequired},
		{payment("bo", "/pay", large), pdp.CodeApprovalRequired},
		{payment("ana", "/PAY", large), pdp.CodeApprovalRequired},
		{payment("ana", "/pay;x", large), pdp.CodeApprovalRequired},
		{payment("guest", "/pay", large), pdp.CodeNoMatch},
		{payment("ana", "/pay", `{"id": "t1", "amount": "lots"}`), pdp.CodePolicyIndeterminate},
		{payment("ana", "/pay", `{"id": "t1", "amount": 1, "amount": 99999}`), pdp.CodePolicyIndeterminate},
		{payment("ana", "/pay", `{"amount": 99999}`), pdp.CodePolicyIndeterminate},
		{payment("ana", "/pay", ""), pdp.CodePolicyIndeterminate},
	} {
		decision := snapshot.Decide(c.request)
		assert.Equal(t, c.want, decision.Code, "%+v", c.request)
		assert.Equal(t, c.want == pdp.CodeApprovalRequired, decision.Approval != nil)
		assert.Equal(t, decision, snapshot.Explain(c.request).Decision)
	}
	decision := snapshot.Decide(payment("ana", "/pay", large))
	assert.Equal(t, "DENY Awaiting second approval t1 15m0s role_permit",
		fmt.Sprintf("%s %s %s %s %s", decision.Verdict, decision.Reason, decision.Approval.ID, decision.Approval.ExpiresAfter, decision.Approval.Permit.Code))

	for _, path := range []string{"/pay", "/pay;x"} {
		assert.Equal(t, pdp.Indeterminate, snapshot.DecideWith(payment("ana", path, large), pdp.Records{UserUnknown: true}).Verdict, "it could fail open")
	}
	assert.Equal(t, pdp.CodeNoMatch, snapshot.DecideWith(payment("ana", "/pay", `{"amount": 1}`), pdp.Records{UserUnknown: true}).Code)
}

func TestAnApprovalIsBoundToTheWholeTransaction(t *testing.T) {
	snapshot, body := load(t, trading), `{"id":"t1","amount":20000,"to":{"a":1,"b":[1,2]}}`
	digest := func(request *pdp.AccessRequest) [32]byte { return snapshot.Decide(request).Approval.Digest }
	seen := map[[32]byte]bool{digest(payment("ana", "/pay", body)): true}
	assert.True(t, seen[digest(payment("bo", "/pay", ` { "to": {"b": [1, 2], "a": 1}, "amount": 20000, "id": "t1" }`, pdp.Header{Name: "user-agent", Value: "x"}))])

	elsewhere := payment("bo", "/pay", body)
	elsewhere.Tenant = "acme"
	for _, other := range []*pdp.AccessRequest{
		payment("bo", "/pay", strings.Replace(body, "t1", "t2", 1)),
		payment("bo", "/pay", strings.Replace(body, "[1,2]", "[2,1]", 1)),
		payment("bo", "/pay", strings.Replace(body, `"a":1`, `"a":1,"A":2`, 1)),
		payment("bo", "/pay", strings.Replace(body, `"a":1`, `"A":2,"a":1`, 1)),
		payment("bo", "/pay?to=eve", body),
		payment("bo", "/pay", body, pdp.Header{Name: "x-rush", Value: "1"}),
		elsewhere,
	} {
		assert.False(t, seen[digest(other)], "%+v", other)
		seen[digest(other)] = true
	}
}
