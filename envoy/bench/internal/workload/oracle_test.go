package workload

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOracle(t *testing.T) {
	route := func(line string) Route {
		parsed, err := parseRoute(line)
		require.NoError(t, err)
		return parsed
	}
	w := &Workload{
		Routes: []Route{
			route("GET /gists/{id}"),
			route("GET /compare/{base}...{head}"),
			route("PUT /orgs/{org}/hooks"),
			route("POST /gists"),
		},
		Roles: []Role{
			{Parent: NoParent, Routes: []int{0, 1}},
			{Parent: 0, Routes: []int{2}},
			{Parent: 1, Routes: []int{3}},
		},
		Policies: []Policy{
			{Kind: DenyOtherOrganization, Method: "PUT", Area: route("PUT /orgs/{org}").Path},
			{Kind: PermitOwner, Method: "GET", Area: route("GET /users/{name}").Path},
			{Kind: DenyOutsideOffice, Method: "GET", Area: route("GET /users/{name}/keys").Path},
			{Kind: PermitDepartmentInOffice, Method: "GET", Area: route("GET /bills").Path, Department: "LEGAL"},
			{Kind: PermitDepartmentInOffice, Method: "GET", Area: route("GET /leads").Path, Department: "SALES"},
			{Kind: DenyLowClearance, Method: "GET", Area: route("GET /gists/secret").Path, Clearance: 3},
			{Kind: DenyLowClearance, Method: "GET", Area: route("GET /gists/internal").Path, Clearance: 2},
		},
	}
	ann := &User{Name: "ann", Department: "LEGAL", Organization: "acme", Clearance: 2, Roles: []int{1}}
	const inside, outside = "198.51.100.7", "203.0.113.7"

	for _, test := range []struct {
		name, method, target, client string
		want                         Outcome
		targeted                     bool
	}{
		{"inherited grant", "GET", "/gists/7?page=2", inside, RolePermit, false},
		{"grant of a child role", "POST", "/gists", inside, NoMatch, false},
		{"GET covers HEAD", "HEAD", "/gists/7", inside, RolePermit, false},
		{"other method", "DELETE", "/gists/7", inside, NoMatch, false},
		{"longer path", "GET", "/gists/7/forks", inside, NoMatch, false},
		{"mixed segment", "GET", "/compare/a...b", inside, RolePermit, false},
		{"mixed segment with an empty part", "GET", "/compare/a...", inside, NoMatch, false},
		{"own organization", "PUT", "/orgs/acme/hooks", inside, RolePermit, true},
		{"other organization", "PUT", "/orgs/umbrella/hooks", inside, PolicyDeny, true},
		{"owner", "GET", "/users/ann/keys/1", inside, PolicyPermit, true},
		{"not the owner", "GET", "/users/bob", inside, NoMatch, true},
		{"Deny beats Permit", "HEAD", "/users/ann/keys/1", outside, PolicyDeny, true},
		{"department in the office", "GET", "/bills", inside, PolicyPermit, true},
		{"department elsewhere", "GET", "/bills", outside, NoMatch, true},
		{"other department", "GET", "/leads", inside, NoMatch, true},
		{"clearance too low", "GET", "/gists/secret", inside, PolicyDeny, true},
		{"clearance just enough", "GET", "/gists/internal", inside, RolePermit, true},
	} {
		t.Run(test.name, func(t *testing.T) {
			request := Request{User: ann, Method: test.method, Target: test.target, Client: netip.MustParseAddr(test.client)}
			w.judge(&request)
			assert.Equal(t, test.want, request.Outcome)
			assert.Equal(t, test.targeted, request.Targeted)
		})
	}
}
