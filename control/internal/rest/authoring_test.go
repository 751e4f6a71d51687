package rest_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAuthoring(t *testing.T) {
	server := start(t)

	t.Run("templates are kept as written", func(t *testing.T) {
		a := &api{server.Server, t, server.log, server.token}
		assert.Equal(t, "time_restricted ip_restricted department_scoped temporary_access", a.get("policy-templates").at("items.name"))
		a.call("POST apply", `
policies:
  - {name: hours, active: false, template: time_restricted, parameters: {start: 9:00, end: 5:30 PM, days: [Sat]}}
  - {name: loan, template: temporary_access, target: {resources: [vault]}, parameters: {users: [omar, "007"], until: 2999-01-31}}
  - {name: sum, target: {resources: [sum]}, rules: [{effect: Permit, condition: {cel: "user.badge - 1 == 9007199254740992 &&\n user.unit < 'b'"}}]}`).is(200)
		assert.Equal(t, "policy_permit", a.decide("omar", "vault"))
		assert.Equal(t, "policy_permit", a.decide("omar", "sum"))
		assert.Contains(t, a.get("policies/hours").body, `"parameters":{"days":["Sat"],"end":"5:30 PM","start":"9:00"}`)
		revision := a.revision()
		for _, format := range []string{"yaml", "json"} {
			assert.Equal(t, revision, a.call("POST apply?prune=true", a.get("export?format="+format).body).is(200).at("revision"))
		}
		a.call("PATCH policies/loan", `{"parameters": {"unil": "2999-02-01"}}`).refused(422, `did you mean "until"?`)
	})

	t.Run("a change and a deletion are undone", func(t *testing.T) {
		a := &api{server.Server, t, server.log, server.token}
		created := a.call("POST policies", `{"name": "a/door", "target": {"resources": ["door"]}, "rules": [{"effect": "Permit"}]}`).is(201)
		const door = "policies/a%2Fdoor"
		changed := a.call("PATCH "+door, `{"priority": 7, "rules": [{"effect": "Deny"}]}`).is(200)
		a.call("POST "+door+"/rollback", `{"version": 1}`, "If-Match", created.header.Get("ETag")).is(412)
		assert.Equal(t, "policy_deny", a.decide("noor", "door"))

		back := a.call("POST "+door+"/rollback?wait=true", `{"version": 1}`, "If-Match", changed.header.Get("ETag")).is(200)
		assert.Equal(t, "true", back.at("acknowledgement.complete"))
		assert.Equal(t, "policy_permit", a.decide("noor", "door"))
		assert.Equal(t, back.at("revision"), a.call("POST "+door+"/rollback", `{"version": 1}`).is(200).at("revision"), "a retry has changed something")

		deleted := a.call("DELETE "+door, "").is(200)
		assert.Empty(t, a.get(door+"/versions").at("items.current"))
		a.call("POST "+door+"/rollback", `{"version": 2}`, "If-Match", back.header.Get("ETag")).refused(412, "deleted")
		a.call("POST "+door+"/rollback", `{"version": 4}`).refused(422, "is the policy's deletion")
		a.call("POST "+door+"/rollback", `{"version": 9}`).refused(404, "no version 9")
		a.call("POST "+door+"/rollback", `{}`).is(422)
		restored := a.call("POST policies/"+created.at("uuid")+"/rollback?createOnly=true", `{"version": 2}`).is(200)
		a.call("POST "+door+"/rollback?createOnly=true", `{"version": 1}`).refused(412, "someone has changed")
		a.call("POST "+door+"/rollback?createOnly=true", `{"version": 1}`, "If-Match", restored.header.Get("ETag")).refused(400, "no ETag")
		assert.Equal(t, "policy_deny", a.decide("noor", "door"))

		history := a.get(door + "/versions")
		assert.Equal(t, "rollback delete rollback update create", history.at("items.action"))
		assert.Equal(t, "2 1", history.at("items.restoredFrom"))
		assert.Equal(t, "priority rules priority rules", history.at("items.changed"))
		assert.Equal(t, strings.Repeat("bootstrap ", 5), history.at("items.actor")+" ")
		assert.Equal(t, strings.Join([]string{restored.at("revision"), deleted.at("revision"), back.at("revision"), changed.at("revision"), created.at("revision")}, " "), history.at("items.revision"))
		assert.Equal(t, "3 2", a.get(door+"/versions?limit=2&cursor="+a.get(door+"/versions?limit=2").at("nextCursor")).at("items.number"))
		assert.Equal(t, "7", a.get(door+"/versions/2").at("policy.priority"))
		assert.Equal(t, "true", a.get(door+"/versions/5").at("current"))
		a.call("GET policies/never/versions", "").is(404)
	})

	t.Run("a rollback is checked like any write", func(t *testing.T) {
		a := &api{server.Server, t, server.log, server.token}
		a.call("POST tenants", `{"name": "gone"}`).is(201)
		a.call("POST policies", `{"name": "own", "tenant": "gone", "rules": [{"effect": "Deny"}]}`).is(201)
		a.call("PATCH policies/own", `{"tenant": "acme", "active": false, "target": {"services": ["portcullis"]}}`).is(200)
		a.call("DELETE policies/own", "").is(200)
		a.call("DELETE tenants/gone", "").is(200)
		a.call("POST policies/own/rollback", `{"version": 1}`).refused(422, `unknown tenant "gone"`)
		a.call("POST roles/noor", `{"role": "PORTCULLIS_EDITOR"}`).is(201)
		a.as(a.tokenOf("noor")).call("POST policies/own/rollback", `{"version": 2}`).refused(403, "only an administrator")
		assert.Equal(t, "3 2 1", a.get("policies/own/versions").at("items.number"))
	})
}
