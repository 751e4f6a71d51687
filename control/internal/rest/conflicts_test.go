package rest_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestConflictsOnSave(t *testing.T) {
	a := start(t)
	assert.JSONEq(t, `{"conflictWarnings": []}`, a.get("conflicts").body)
	lobby := a.call("POST policies", `{"name": "lobby", "target": {"resources": ["lobby"], "actions": ["GET"]}, "rules": [{"effect": "Permit"}]}`).is(201)
	assert.Equal(t, "open_to_every_user", lobby.at("conflictWarnings.kind"))

	saved := a.call("POST policies", `{"name": "owners", "priority": 200, "target": {"resources": ["api/invoices/12"], "services": ["billing"]},
		"rules": [{"id": "own", "effect": "Permit", "condition": {"resource.owner": {"equals": {"var": "user.id"}}}}]}`).is(201)
	assert.Equal(t, "permit_outranks_deny", saved.at("conflictWarnings.kind"), "only its own")
	assert.Equal(t, "owners no-writes", saved.at("conflictWarnings.involves.policy"))
	assert.Equal(t, "noor", saved.at("conflictWarnings.example.request.userId"), "the stored owner")
	var answer struct {
		ConflictWarnings []struct {
			Example struct{ Request json.RawMessage }
		}
	}
	require.NoError(t, json.Unmarshal([]byte(saved.body), &answer))
	assert.Equal(t, "owners", a.call("POST privileges/evaluate", string(answer.ConflictWarnings[0].Example.Request)).is(200).at("policy"))

	assert.Equal(t, "permit_outranks_deny", a.call("PUT policies/owners", saved.body+lenient).is(200).at("conflictWarnings.kind"), "an answer can be sent back")
	assert.Equal(t, "permit_outranks_deny", a.call("PATCH policies/no-writes", `{"priority": 150}`).is(200).at("conflictWarnings.kind"))
	assert.NotContains(t, a.get("policies/owners").body, "conflict")
	assert.Equal(t, "permit_outranks_deny open_to_every_user", a.get("conflicts").at("conflictWarnings.kind"))
	a.call("GET conflicts?policy=absent", "").refused(404, "there is no policy")

	applied := a.call("POST apply?dryRun=true", "\n\npolicies: [{name: no-writes, priority: 200, target: {resources: [api/*]}, rules: [{effect: Deny}]}]").is(200)
	assert.Equal(t, "opposite_effects shadowed_policy", applied.at("conflictWarnings.kind"))
	assert.Equal(t, "3 3", applied.at("conflictWarnings.line"))
	assert.NotContains(t, a.call("PATCH policies/owners", `{"priority": 100}`).is(200).body, "conflict")
	assert.NotContains(t, a.call("DELETE policies/lobby", "").is(200).body, "conflict")
}
