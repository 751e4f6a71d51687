package rest_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAnEscalationIsRefusedAndAlerts(t *testing.T) {
	a := start(t)
	const policy = `{"name": "vault", "target": {"resources": ["vault"]}, "rules": [{"effect": "Permit", "condition": {"%s": {"equals": true}}}]}`
	a.call("POST apply", `
permissions: [{name: vault, resource: vault, action: GET}]
roles: [{name: keeper, permissions: [vault]}]
users: [{username: edna, roles: [PORTCULLIS_EDITOR]}, {username: kit}]`).is(200)
	a.call("POST policies", fmt.Sprintf(policy, "user.trusted")).is(201)
	a.call("PUT policies/vault", fmt.Sprintf(policy, "relationship.keeps")).is(200)
	editor, revision := a.as(a.tokenOf("edna")), a.revision()
	const refusal, alerts = "nobody may grant what they do not hold", "alerts?kind=ESCALATION_ATTEMPT"

	editor.call("POST import/users?dryRun=true", "username,roles\nkit,keeper\n").refused(403, refusal)
	assert.NotContains(t, a.get(alerts).body, "edna")

	routes := map[string]string{
		"POST roles/kit":               `{"role": "keeper"}`,
		"POST import/users":            "username,roles\nkit,keeper\n",
		"POST import/assignments":      "user,role\nkit,keeper\n",
		"POST import/roles":            "name,parents\nheir,keeper\n",
		"POST bulk/assignments":        `{"assignments": [{"user": "kit", "role": "keeper"}]}`,
		"POST policies/vault/rollback": `{"version": 1}`,
		"POST users/kit/relationships": `{"relation": "keeps", "resource": "vault"}`,
	}
	for route, body := range routes {
		editor.call(route, body).refused(403, refusal)
	}
	assert.Equal(t, revision, a.revision())
	raised := a.get(alerts + "&severity=high&user=edna")
	assert.Contains(t, raised.body, fmt.Sprintf(`"count":%d,`, len(routes)))
}
