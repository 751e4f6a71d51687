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

func TestCheckingADraft(t *testing.T) {
	a := start(t)
	before := a.get("changes").body
	check := func(policy string) answer { return a.call("POST replay/policy/check", policy).is(200) }

	for policy, path := range map[string]string{
		`{"name": "p", "rules": [{"effect": "Deny", "condition": {}}]}`:                                    "rules[0].condition",
		`{"name": "p", "rules": [{"effect": "Deny", "condition": {"or": [{"user.unit": {}}]}}]}`:           "rules[0].condition.or[0].user.unit",
		`{"name": "p", "rules": [{"effect": "Deny", "condition": {"timeOfDay": {"gte": "25:00"}}}]}`:       "rules[0].condition.timeOfDay.gte",
		`{"name": "p", "target": {"actions": []}, "rules": [{"effect": "Deny"}]}`:                          "target.actions",
		`{"name": "p", "template": "ip_restricted", "parameters": {"ranges": ["198.51.100.0/24", "lan"]}}`: "parameters.ranges[1]",
		`{"name": "p", "tenant": "", "rules": [{"effect": "Deny"}]}`:                                       "tenant",
	} {
		found, refused := check(policy), a.call("POST policies", policy).is(422)
		assert.Equal(t, path, found.at("errors.path"), policy)
		assert.Equal(t, refused.at("errors.message"), found.at("errors.message"), "a save says the same")
	}

	found := check(`{"name": "owners", "priority": 200, "target": {"resources": ["api/invoices/12"], "services": ["billing"]}, "rules": [
		{"effect": "Deny", "condition": {"environment.ip_address": {"inCidr": "198.51.100.7/24"}}},
		{"effect": "Permit", "condition": {"resource.owner": {"equals": {"var": "user.id"}}}}]}`)
	assert.Equal(t, "rules[0].condition.environment.ip_address.inCidr", found.at("warnings.path"))
	assert.Equal(t, "permit_outranks_deny rules[1]", found.at("conflictWarnings.kind")+" "+found.at("conflictWarnings.path"))
	assert.NotContains(t, check(`{"name": "no-writes", "target": {"resources": ["elsewhere"]}, "rules": [{"effect": "Deny"}]}`).body, "errors", "it replaces its namesake")
	assert.Equal(t, before, a.get("changes").body)
	a.call("GET policies/owners", "").is(404)
}
