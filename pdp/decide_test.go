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

func company(t testing.TB) *pdp.Snapshot {
	snapshot, err := pdp.LoadFile("testdata/company.yaml")
	require.NoError(t, err)
	return snapshot
}

func runCompanyTests(t *testing.T, snapshot *pdp.Snapshot) {
	file, err := pdp.LoadTestFile("testdata/company.test.yaml")
	require.NoError(t, err)
	for _, test := range file.Tests {
		explanation := snapshot.Explain(&test.Request)
		assert.True(t, test.Passes(snapshot.Decide(&test.Request)), "%s\n%s", test.Name, explanation)
		assert.Equal(t, snapshot.Decide(&test.Request), explanation.Decision, test.Name)
	}
}

func TestCompanyDecisions(t *testing.T) {
	snapshot := company(t)
	assert.Empty(t, snapshot.Warnings())
	runCompanyTests(t, snapshot)
}

func TestAnIncompleteRequestIsRefusedEvenUnderAGrantOfEverything(t *testing.T) {
	snapshot := company(t)
	assert.Equal(t, pdp.Permit, snapshot.Decide(&pdp.AccessRequest{UserID: "rita", Resource: "x", Action: "GET"}).Verdict)
	assert.Equal(t, pdp.CodeBadPath, snapshot.Decide(&pdp.AccessRequest{UserID: "rita", Action: "GET"}).Code)
	assert.Equal(t, pdp.CodeNoMatch, snapshot.Decide(&pdp.AccessRequest{UserID: "rita", Resource: "x"}).Code)
	assert.Equal(t, pdp.CodeNoMatch, snapshot.Decide(&pdp.AccessRequest{UserID: "rita", Resource: "x", Action: "DELETE "}).Code)
	logical := pdp.AccessRequest{UserID: "rita", Resource: "x", Action: "GET", HTTP: pdp.HTTPRequest{Path: "/a/../b"}}
	assert.Equal(t, pdp.CodeBadPath, snapshot.Decide(&logical).Code)
}

func TestShadowResultsAreRecordedAndNotEnforced(t *testing.T) {
	decision := company(t).Decide(&pdp.AccessRequest{UserID: "alice", Resource: "notes", Action: "GET"})
	assert.Equal(t, pdp.Decision{
		Verdict: pdp.Permit, Code: pdp.CodeRolePermit, Reason: "RBAC: Role employee", Role: "employee", Permission: "notes",
		Shadow: []pdp.ShadowResult{{Policy: "no-notes", Rule: "#1", Verdict: pdp.Deny}},
	}, decision)
}

func TestListedRolesAreThoseThatCouldGrant(t *testing.T) {
	snapshot := company(t)
	roles := func(user, tenant, address string) []string {
		return snapshot.Decide(&pdp.AccessRequest{
			UserID: user, Tenant: tenant, Resource: "healthz", Action: "GET", ListRoles: true,
			Environment: pdp.Environment{IPAddress: address, Time: time.Date(2027, 2, 1, 0, 0, 0, 0, time.UTC)},
		}).Roles
	}
	assert.Equal(t, []string{"everyone"}, roles("", "", ""))
	assert.Equal(t, []string{"contractor", "employee", "everyone", "signed-in"}, roles("carl", "", "198.51.100.1"))
	assert.Equal(t, []string{"everyone", "signed-in"}, roles("carl", "", "203.0.113.1"))
	assert.Equal(t, []string{"bookkeeper", "employee", "everyone", "signed-in"}, roles("alice", "acme", ""))
	assert.Equal(t, []string{"employee", "everyone", "signed-in"}, roles("alice", "", ""))
}

func TestAZeroTimeMeansNow(t *testing.T) {
	snapshot := load(t, `
permissions: [{name: p, resource: "*", action: "*"}]
roles: [{name: r, permissions: [p]}]
users:
  - {username: past, roles: [{role: r, expiresAt: 2001-01-01}]}
  - {username: present, roles: [{role: r, startsAt: 2001-01-01, expiresAt: 2999-01-01}]}`)
	assert.Equal(t, pdp.Deny, snapshot.Decide(&pdp.AccessRequest{UserID: "past", Resource: "x", Action: "GET"}).Verdict)
	assert.Equal(t, pdp.Permit, snapshot.Decide(&pdp.AccessRequest{UserID: "present", Resource: "x", Action: "GET"}).Verdict)
}

// Past a few rules on one pattern, and past a large product of a target's lists, the index changes form.
func TestManyRulesOnOnePattern(t *testing.T) {
	model := pdp.Model{Users: []pdp.User{{Username: "u", Roles: []pdp.Assignment{{Role: "r"}}}}, Roles: []pdp.Role{{Name: "r"}}}
	var wide pdp.Target
	for i := range 600 {
		name := fmt.Sprint("n", i)
		model.Permissions = append(model.Permissions, pdp.Permission{Name: name, Resource: "x", Action: "GET", Service: name})
		if i%2 == 0 {
			model.Roles[0].Permissions = append(model.Roles[0].Permissions, name)
		}
		model.Policies = append(model.Policies, pdp.Policy{Name: name, Tenant: name, Rules: []pdp.Rule{{Effect: "Deny"}}})
		wide.Actions, wide.Services = append(wide.Actions, name), append(wide.Services, name)
	}
	wide.Resources, wide.Services = []string{"wide", "wider"}, append(wide.Services, "portcullis")
	model.Policies = append(model.Policies, pdp.Policy{Name: "wide", Target: wide, Rules: []pdp.Rule{{Effect: "Permit"}}})
	snapshot, err := pdp.Compile(&model)
	require.NoError(t, err)

	for request, want := range map[[4]string]pdp.Code{
		{"x", "HEAD", "n4", ""}:            pdp.CodeRolePermit,
		{"x", "GET", "n5", ""}:             pdp.CodeNoMatch,
		{"x", "PUT", "n4", ""}:             pdp.CodeNoMatch,
		{"x", "GET", "n4", "n599"}:         pdp.CodePolicyDeny,
		{"x", "GET", "n4", "other"}:        pdp.CodeRolePermit,
		{"x", "GET", "portcullis", "n599"}: pdp.CodeNoMatch,
		{"wide", "n7", "n9", ""}:           pdp.CodePolicyPermit,
		{"wide", "n7", "portcullis", ""}:   pdp.CodePolicyPermit,
		{"wide", "GET", "n9", ""}:          pdp.CodeNoMatch,
		{"wide", "n7", "other", ""}:        pdp.CodeNoMatch,
	} {
		got := snapshot.Decide(&pdp.AccessRequest{UserID: "u", Resource: request[0], Action: request[1], Service: request[2], Tenant: request[3]})
		assert.Equal(t, want, got.Code, "%v", request)
	}
}

// Sixty layers of diamonds have 2^60 routes, so this ends only if no walk follows each.
func TestDiamondHierarchiesAreWalkedOnce(t *testing.T) {
	var model strings.Builder
	model.WriteString("permissions: [{name: p, resource: x, action: GET}]\nusers: [{username: u, roles: [{role: a0, tenant: t}]}]\nroles:\n")
	for i := range 60 {
		fmt.Fprintf(&model, "  - {name: a%d, parents: [a%d, b%[2]d]}\n  - {name: b%[1]d, parents: [a%d, b%[2]d]}\n", i, i+1)
	}
	model.WriteString("  - {name: a60}\n  - {name: b60, permissions: [p], constraints: {user.id: {equals: u}}}\n")
	explanation := load(t, model.String()).Explain(&pdp.AccessRequest{UserID: "u", Tenant: "t", Resource: "x", Action: "GET"})
	assert.Equal(t, "RBAC: Role b60", explanation.Decision.Reason)
}

func TestTenantInPath(t *testing.T) {
	pattern, err := pdp.ParseTenantPattern("t/{tenant}/*")
	require.NoError(t, err)
	exact, folding := company(t), load(t, "paths: ignore-case\ntenants: [{name: Acme}, {name: Twin}, {name: TWIN}]")
	for _, test := range []struct {
		snapshot            *pdp.Snapshot
		path, tenant, fault string
	}{
		{exact, "/t/acme/x?tenant=globex", "acme", ""},
		{exact, "/T/%41cme", "Acme", ""},
		{exact, "/t;v=1/acme", "acme", ""},
		{exact, "/healthz", "", ""},
		{exact, "/t/acme;x/y", "", "either of two tenants"},
		{exact, "/t/acme/../globex", "", ". or .."},
		{folding, "/t/ACME", "Acme", ""},
		{folding, "/t/Other", "other", ""},
		{folding, "/t/twin", "", "either of two tenants"},
	} {
		tenant, err := test.snapshot.TenantInPath(pattern, &pdp.AccessRequest{Resource: test.path})
		assert.Equal(t, test.tenant, tenant, test.path)
		if test.fault == "" {
			assert.NoError(t, err, test.path)
		} else {
			assert.ErrorContains(t, err, test.fault, test.path)
		}
	}
	_, err = pdp.ParseTenantPattern("t/{org}/*")
	assert.ErrorContains(t, err, "has no {tenant}")
}

func BenchmarkDecideByRole(b *testing.B) {
	snapshot := company(b)
	b.ReportAllocs()
	for b.Loop() {
		request := pdp.AccessRequest{UserID: "alice", Service: "accounts", Resource: "/users/alice/profile?x=1", Action: "put"}
		if snapshot.Decide(&request).Code != pdp.CodeRolePermit {
			b.Fatal("wrong decision")
		}
	}
}
