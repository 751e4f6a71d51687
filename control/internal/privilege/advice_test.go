package privilege_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (c *company) codes(lines ...string) (codes []string) {
	for _, line := range lines {
		codes = append(codes, c.decide(line).GetCode())
	}
	return codes
}

const layers = `
permissions:
  - {name: a, resource: a, action: GET}
  - {name: b, resource: b, action: GET}
  - {name: c, resource: c, action: GET}
  - {name: d, resource: d, action: GET}
  - {name: e, resource: e, action: GET}
  - {name: f, resource: f, action: GET}
  - {name: secret, resource: secret, action: GET}
roles:
  - {name: idle, permissions: [c]}
  - {name: guard, permissions: [d], denies: [secret]}
  - {name: limited, permissions: [e], constraints: {tenant.id: {equals: acme}}}
  - {name: big, parents: [idle, guard, limited], permissions: [a, b, f], constraints: {user.id: {notEquals: banned}}, groups: [outside]}
  - {name: heir, parents: [big]}
  - {name: spy, permissions: [secret]}
  - {name: label}
users:
  - {username: noor, roles: [{role: big, expiresAt: 2999-01-01}, spy, label]}
  - {username: omar, roles: [heir]}
  - {username: banned, roles: [big]}
  - {username: pia, roles: [guard, {role: idle, tenant: acme}, {role: idle, tenant: globex}, spy, {role: spy, startsAt: 2999-01-01}]}
`

func TestASmallerRoleKeepsWhatIsUsedAndEveryLimit(t *testing.T) {
	c := start(t, layers)
	c.traffic("noor GET a", "omar GET f", "noor GET e tenant=acme", "noor GET secret", "banned GET a", "noor GET e")
	advice := c.role("big").Recommendations[0]
	assert.Equal(t, []string{"b", "c"}, advice.Removes)
	assert.Equal(t, []string{"guard", "limited"}, advice.Draft.Role.Parents)
	c.replayAndAct(advice)
	assert.Equal(t, []string{"role_permit", "no_match", "no_match", "role_deny", "no_match"},
		c.codes("omar GET f", "noor GET b", "noor GET c", "noor GET secret", "banned GET a"))
	after := c.role("big")
	assert.Empty(t, after.Recommendations)
	assert.Equal(t, "unused", statuses(after.Permissions)["d"], "shrinking does not make the rest new")

	stale := c.role("guard").Recommendations[0]
	c.must("PATCH", "role-definitions/guard", `{"permissions": ["d", "a"]}`)
	assert.ErrorContains(t, c.act(stale), "changed")
}

func TestAUsersRecommendationsLiftNoDeny(t *testing.T) {
	c := start(t, layers)
	c.traffic("noor GET a", "noor GET e tenant=acme", "noor GET e", "noor GET secret", "pia GET c tenant=acme")
	noor := c.user("noor").Recommendations
	require.Equal(t, []string{"replace:big", "revoke:spy"}, ids(noor))
	assert.ElementsMatch(t, []string{"b", "c", "d", "f"}, noor[0].Removes)
	assert.Empty(t, noor[0].Draft.Role.Groups)
	assert.NotEmpty(t, noor[0].Draft.Role.Constraints)
	c.replayAndAct(noor[0])
	assert.Equal(t, []string{"role_permit", "role_permit", "no_match", "no_match", "role_deny", "role_permit"},
		c.codes("noor GET a", "noor GET e tenant=acme", "noor GET e", "noor GET b", "noor GET secret", "omar GET b"))
	assert.NotNil(t, usageOf(c.user("noor").Permissions, "a").Sources[0].ExpiresAt)
	c.replayAndAct(c.user("noor").Recommendations[0])
	assert.NotContains(t, statuses(c.user("noor").Permissions), "secret")

	pia := c.user("pia").Recommendations
	require.Equal(t, []string{"replace:guard", "revoke:idle@globex"}, ids(pia))
	require.NoError(t, c.act(pia[1]))
	assert.Equal(t, []string{"role_permit", "no_match"}, c.codes("pia GET c tenant=acme", "pia GET c tenant=globex"))
}

func TestAPreemptedPermissionIsExplainedAndKept(t *testing.T) {
	c := start(t, `
permissions:
  - {name: reports, resource: reports/*, action: GET}
  - {name: files, resource: files/*, action: GET}
  - {name: same-files, resource: /files/*, action: get}
  - {name: all-files, resource: files/*, action: "*"}
  - {name: mail, resource: mail, action: GET}
  - {name: other, resource: other, action: GET}
roles:
  - {name: a-mailer, permissions: [mail]}
  - {name: worker, permissions: [reports, files, same-files, all-files, mail, other]}
users: [{username: noor, roles: [worker, a-mailer]}]
policies:
  - {name: from-the-office, target: {resources: [reports/q1]}, rules: [{effect: Permit, condition: {environment.ip_address: {inCidr: 10.0.0.0/8}}}]}`)
	c.traffic("noor GET reports/q1", "noor GET files/1", "noor GET mail")
	worker := c.role("worker")
	assert.Equal(t, map[string]string{
		"reports": "preempted", "files": "used", "same-files": "preempted", "mail": "preempted", "all-files": "unused", "other": "unused",
	}, statuses(worker.Permissions))
	for name, reason := range map[string]string{
		"reports": "policy from-the-office", "same-files": "permission files", "mail": "another of their roles", "all-files": "narrower permission files",
	} {
		assert.Contains(t, usageOf(worker.Permissions, name).Reason, reason)
	}
	assert.Equal(t, "from-the-office", c.user("noor").Policies[0].Name)
	assert.Equal(t, []string{"all-files", "other"}, worker.Recommendations[0].Removes)
	c.replayAndAct(worker.Recommendations[0])
}
