package privilege_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWhatTakesOverFromALostGrantIsNotUnused(t *testing.T) {
	const model = `
permissions:
  - {name: one-file, resource: files/1, action: GET}
  - {name: wide, resource: files/*, action: GET}
  - {name: reports, resource: reports/*, action: GET}
  - {name: other, resource: other, action: GET}
roles:
  - {name: narrow, permissions: [one-file]}
  - {name: worker, permissions: [wide, reports, other]}
users: [{username: noor, roles: [narrow, worker]}]
policies: [{name: open, target: {resources: [reports/q1]}, rules: [{effect: Permit}]}]`
	for name, test := range map[string]struct {
		calls   [][3]string
		removes []string
	}{
		"no change":        {nil, []string{"wide", "other"}},
		"role revoked":     {[][3]string{{"DELETE", "roles/noor/narrow"}}, []string{"other"}},
		"role emptied":     {[][3]string{{"PATCH", "role-definitions/narrow", `{"permissions": []}`}}, []string{"other"}},
		"permission moved": {[][3]string{{"PATCH", "permission-definitions/one-file", `{"resource": "elsewhere"}`}}, []string{"other"}},
		"permission deleted": {
			[][3]string{{"PATCH", "role-definitions/narrow", `{"permissions": []}`}, {"DELETE", "permission-definitions/one-file"}}, []string{"other"},
		},
		"policy moved":   {[][3]string{{"PATCH", "policies/open", `{"target": {"resources": ["elsewhere"]}}`}}, []string{"wide", "other"}},
		"policy deleted": {[][3]string{{"DELETE", "policies/open"}}, []string{"wide", "other"}},
	} {
		t.Run(name, func(t *testing.T) {
			c := start(t, model)
			c.traffic("noor GET files/1", "noor GET reports/q1")
			for _, call := range test.calls {
				c.must(call[0], call[1], call[2])
			}
			noor, worker := c.user("noor"), c.role("worker")
			assert.Equal(t, len(test.removes), noor.Counts.Unused)
			assert.Equal(t, test.removes, worker.Recommendations[0].Removes)
			assert.Contains(t, usageOf(worker.Permissions, "wide").Reason, "permission one-file")
			c.rankingsAgreeWithReports()
			c.replayAndAct(worker.Recommendations[0])
		})
	}
}

func TestWhatAFormerHolderInheritedStaysUsed(t *testing.T) {
	for name, end := range map[string]func(*company){
		"expired": func(c *company) {
			c.sql(`UPDATE user_roles SET expires_at = now() WHERE user_id IN (SELECT id FROM users WHERE username = 'noor')`)
		},
		"revoked":     func(c *company) { c.must("DELETE", "roles/noor/clerk", "") },
		"deactivated": func(c *company) { c.must("PATCH", "users/noor", `{"active": false}`) },
		"deleted":     func(c *company) { c.must("DELETE", "users/noor", "") },
	} {
		t.Run(name, func(t *testing.T) {
			c := start(t, office)
			c.traffic("noor GET /wiki/a")
			assert.Equal(t, 1, c.role("clerk").Holders)
			end(c)
			clerk := c.role("clerk")
			assert.Zero(t, clerk.Holders)
			assert.Equal(t, map[string]string{"wiki": "used", "read": "unused", "write": "unused"}, statuses(clerk.Permissions))
			assert.NotNil(t, usageOf(clerk.Permissions, "wiki").LastUsed)
			assert.Equal(t, []string{"member"}, clerk.Recommendations[0].Draft.Role.Parents)
			c.rankingsAgreeWithReports()
		})
	}
}

func TestNothingIsUnusedInATenantThatWasNotCountedApart(t *testing.T) {
	c := start(t, office)
	c.traffic("noor GET /invoices/1 tenant=initech")
	unnamed := c.user("noor?tenant=initech")
	assert.Zero(t, unnamed.Counts.Unused)
	assert.Contains(t, unnamed.Window.Caveats[0], `names the tenant "initech"`)

	c.must("POST", "tenants", `{"name": "initech"}`)
	young := c.user("noor?tenant=initech")
	assert.Zero(t, young.Counts.Unused)
	assert.Contains(t, young.Window.Caveats[0], "counted apart only since")
}
