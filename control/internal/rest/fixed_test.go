package rest_test

import (
	"fmt"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestEvaluate(t *testing.T) {
	a := start(t)
	const route, request = "POST privileges/evaluate", `{"userId": "noor", "resource": "/api/invoices/12", "action": "GET"}`
	assert.JSONEq(t, `{"decision": "PERMIT", "code": "role_permit", "reason": "RBAC: Role member", "role": "member", "permission": "read-invoices"}`,
		a.call(route, request).is(200).body)
	explained := a.call(route+"?explain=true", "\ufeff"+request).is(200)
	assert.Equal(t, "PERMIT", explained.at("decision"))
	assert.Contains(t, explained.at("explanation.steps.name"), "read-invoices")

	assert.Equal(t, "inactive_user", a.decide("pia", "/api/invoices/12"))
	assert.Equal(t, "unknown_user", a.decide("nobody", "/api/invoices/12"))
	assert.Equal(t, "bad_path", a.decide("noor", "/api/invoices/../x"))
	assert.Equal(t, "unknown_user", a.call(route, `{"userId": "a\u0000", "resource": "x", "action": "GET"}`).is(200).at("code"))
	assert.Equal(t, "policy_deny", a.call(route, `{"userId": "noor", "groups": ["staff"], "resource": "/api/invoices/12", "action": "DELETE",
		"service": "billing", "tenant": "acme", "resourceAttributes": {"owner": "noor"}, "token": {"acr": "mfa"}, "allowEncodedSlashes": false,
		"environment": {"time": "2027-02-01T09:30:00Z", "ip_address": "198.51.100.7"},
		"request": {"method": "GET", "host": "h", "headers": {"x": "y"}, "query": {"tag": ["a"]}, "body": {"amount": 5}}}`).is(200).at("code"))

	a.call(route, `{"resource": "x"}`).refused(422, "an action is required")
	a.call(route, `{"user": "noor", "resource": "x", "action": "GET"}`).refused(422, `unknown key "user"`)
	a.call(route, `{"userId": "pia", "userId": "noor", "resource": "x", "action": "GET"}`).refused(422, "duplicate key")
	a.call(route, "{\"resource\": \"\xff\", \"action\": \"GET\"}").refused(422, "UTF-8")
	a.call(route, "").refused(400, "required")
}

func TestAssignAndRevoke(t *testing.T) {
	a := start(t)
	a.call("POST users", `{"username": "quinn"}`).is(201)
	assert.JSONEq(t, `{"userId": "quinn", "roles": []}`, a.get("roles/quinn").body)

	const assignment = `{"role": "member", "expiresAt": "2099-01-01T00:00:00Z"}`
	first := a.call("POST roles/quinn", assignment).is(201)
	assert.Equal(t, first.body, a.call("POST roles/quinn", assignment).is(200).body, "assigning again changes nothing")
	a.call("POST roles/quinn", first.body+lenient).is(200)
	assert.Equal(t, "role_permit", a.decide("quinn", "/api/invoices/1"))
	assert.NotEmpty(t, a.get("roles/quinn").at("roles.assignedBy"))

	local := a.call("POST roles/quinn", `{"role": "member", "tenant": "acme", "expiresAt": "2099-01-01"}`+lenient).is(201)
	assert.Equal(t, "2098-12-31T23:00:00Z", local.at("expiresAt"), "a date is in the model's zone")
	assert.Equal(t, "acme", a.call("DELETE roles/quinn/member?tenant=acme", "").is(200).at("revoked.tenant"))

	byUUID := "DELETE roles/" + a.get("users/quinn").at("uuid") + "/" + a.get("role-definitions/member").at("uuid")
	assert.Equal(t, "member", a.call(byUUID, "").is(200).at("revoked.role"))
	assert.Equal(t, "no_match", a.decide("quinn", "/api/invoices/1"))

	a.call(byUUID, "").refused(404, "not assigned")
	a.call("GET roles/nobody", "").refused(404, "nobody")
	a.call("POST roles/nobody", assignment).refused(404, "nobody")
	a.call("POST roles/quinn", `{"role": "membr"}`).refused(422, `did you mean "member"`)
	a.call("POST roles/quinn", `{"role": "member", "expires": "2099-01-01"}`).refused(422, "unknown key")
	a.call("POST roles/quinn", `{"role": "member", "tenant": ""}`).refused(422, "tenant: the value is empty")
	assert.Empty(t, a.get("roles/quinn").at("roles"))
}

func TestRolePermissionsMarkWhatIsInherited(t *testing.T) {
	a := start(t)
	listed := a.get("permissions/auditor")
	assert.Equal(t, "salaries read-invoices", listed.at("permissions.name"))
	assert.Equal(t, "false true", listed.at("permissions.inherited"))
	assert.Equal(t, "true false", listed.at("permissions.deny"))
	assert.JSONEq(t, `{"role": "retired", "permissions": []}`, a.get("permissions/retired").body)
	a.call("GET permissions/nothing", "").refused(404, "nothing")
}

func TestAPolicyKeepsItsLabelsAndExactNumbers(t *testing.T) {
	a := start(t)
	made := a.call("POST policies", `{"name": "Badge Policy", "id": "badge-policy", "version": "1.0", "target": {"resources": ["vault"]},
		"rules": [{"id": "r", "effect": "Permit", "condition": {"userAttribute.badge": {"equals": 9007199254740992}}}]}`).is(201)
	assert.Equal(t, "badge-policy 1.0", made.at("id")+" "+made.at("version"))
	assert.Equal(t, "Badge Policy", a.get(made.header.Get("Location")).at("name"))
	assert.Equal(t, "no_match", a.decide("omar", "vault"), "a double cannot tell the two badges apart")

	a.call("PATCH policies/Badge%20Policy", `{"rules": [{"effect": "Permit", "condition": {"user.badge": {"equals": 9007199254740993}}}]}`).is(200)
	assert.Equal(t, "policy_permit", a.decide("omar", "vault"))

	refused := a.call("POST policies", "{\"name\": \"bad\",\n\"priority\": \"high\",\n\"rules\": [{\"efect\": \"Deny\"}]}").is(422)
	assert.Equal(t, "priority rules[0]", refused.at("errors.path"))
	assert.Equal(t, "2 3", refused.at("errors.line"))
}

func TestOddNamesInPaths(t *testing.T) {
	a := start(t)
	a.call("POST roles/noor", `{"role": "PORTCULLIS_EDITOR"}`).is(201)
	editor := a.as(a.tokenOf("noor"))
	for name, escaped := range map[string]string{
		"spiffe://td/ns/a/sa/b": "", "a b": "", "a+b": "", "100%": "", "%2F": "", `CORP\ann`: "", "a;b?c#d": "", "Zoë": "", "a/../b": "",
		"..": "%2E%2E", ".": "%2e", "{a}/b": "{a}%2Fb",
	} {
		if escaped == "" {
			escaped = url.PathEscape(name)
		}
		editor.call("POST users", fmt.Sprintf(`{"username": %q}`, name)).is(201)
		editor.call("POST role-definitions", fmt.Sprintf(`{"name": %q}`, name)).is(201)
		editor.call("POST roles/"+escaped, fmt.Sprintf(`{"role": %q}`, name)).is(201)
		assert.Equal(t, name, editor.get("roles/"+escaped).at("roles.role"))
		editor.call("DELETE roles/"+escaped+"/"+escaped, "").is(200)
		assert.Equal(t, name, editor.call("DELETE users/"+escaped, "").is(200).at("username"))
	}
	assert.Equal(t, "noor", editor.get("resources/api%2Finvoices%2F12").at("attributes.owner"))

	shadow := a.get("users/noor").at("uuid")
	a.call("POST users", fmt.Sprintf(`{"username": %q}`, shadow)).is(201)
	assert.Equal(t, shadow, a.get("users/"+shadow).at("username"), "a name is tried before a uuid")
}
