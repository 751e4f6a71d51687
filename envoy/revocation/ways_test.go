package revocation

import (
	"net/http"
	"testing"
)

// way is one manner of taking a user's access away. No two share a user, so they can run side by side.
type way struct {
	name          string
	request       request
	revoke, grant write
	refusal       answer
	// record is the key of a record that the decision needs, and entry is its path in the REST API.
	record, entry string
}

var ways = []way{
	{
		name: "assignment", request: reports("alice"), refusal: noGrant, record: "u:alice", entry: "/users/alice",
		revoke: revoke("alice", "reader"),
		grant:  grant("alice", "reader"),
	},
	{
		name: "deny", request: reports("dave"), refusal: roleDenies, record: "u:dave", entry: "/users/dave",
		revoke: patch("/role-definitions/team", object{"denies": []string{"read-reports"}}),
		grant:  patch("/role-definitions/team", object{"denies": nil}),
	},
	{
		name: "deactivation", request: reports("grace"), refusal: inactive, record: "u:grace", entry: "/users/grace",
		revoke: patch("/users/grace", object{"active": false}),
		grant:  patch("/users/grace", object{"active": true}),
	},
	{
		name: "owner", request: request{user: "frank", path: "/documents/plan"}, refusal: noGrant,
		record: "r:documents/plan", entry: "/resources/documents%2Fplan",
		revoke: setAttribute("/resources/documents%2Fplan", "owner", "bob"),
		grant:  setAttribute("/resources/documents%2Fplan", "owner", "frank"),
	},
	{
		name: "policy", request: reports("heidi"), refusal: policyDeny, record: "u:heidi", entry: "/users/heidi",
		revoke: write{http.MethodPost, "/policies", object{
			"name": "not-heidi", "rules": []object{{"effect": "Deny", "condition": object{"user.id": object{"equals": "heidi"}}}},
		}},
		grant: write{http.MethodDelete, "/policies/not-heidi", nil},
	},
}

// expectRevocation goes through one revocation and one grant, asking each sidecar right after each.
func expectRevocation(t *testing.T, w way, through *replica, sidecars ...*sidecar) {
	t.Helper()
	expectAll(t, sidecars, w.request, permitted)
	through.enforce(t, w.revoke)
	expectAll(t, sidecars, w.request, w.refusal)
	through.enforce(t, w.grant)
	expectAll(t, sidecars, w.request, permitted)
}

func expectAll(t *testing.T, sidecars []*sidecar, r request, want answer) {
	t.Helper()
	for _, s := range sidecars {
		s.expect(t, r, want)
	}
}
