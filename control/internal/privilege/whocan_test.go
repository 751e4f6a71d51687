package privilege_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/internal/privilege"
)

const vault = `
permissions:
  - {name: open, resource: vault/*, action: GET}
  - {name: own, resource: vault/*, action: GET, constraints: {resource.owner: {equals: {var: user.id}}}}
  - {name: health, resource: healthz, action: GET}
roles:
  - {name: keeper, permissions: [open], groups: [keepers]}
  - {name: chief, parents: [keeper]}
  - {name: barred, denies: [open]}
  - {name: owner, permissions: [own]}
  - {name: everyone, public: true, permissions: [health]}
users:
  - {username: ann, roles: [chief]}
  - {username: bob, roles: [keeper, barred]}
  - {username: cy, roles: [{role: keeper, constraints: {token.acr: {equals: mfa}}}]}
  - {username: dee, roles: [{role: keeper, tenant: acme}]}
  - {username: eve, roles: [{role: keeper, expiresAt: 2020-01-01}], attributes: {unit: audit}}
  - {username: fay, roles: [owner]}
  - {username: gus, roles: [{role: keeper, constraints: {token.acr: {equals: mfa}}}, chief]}
  - {username: hal, active: false, roles: [keeper]}
resources: [{resource: vault/7, attributes: {owner: fay}}]
policies:
  - name: audit-by-day
    target: {resources: [vault/books]}
    rules: [{effect: Permit, condition: {user.unit: {equals: audit}, timeOfDay: {gte: "09:00", lt: "17:00"}}}]
  - name: gold-on-site
    target: {resources: [vault/gold]}
    rules: [{effect: Deny, condition: {not: {environment.ip_address: {inCidr: 10.0.0.0/8}}}}]
  - {name: trial, mode: shadow, rules: [{effect: Deny, condition: {token.x: {exists: true}}}]}
  - {name: elsewhere, target: {resources: [kitchen]}, rules: [{effect: Deny}]}
`

func (c *company) whoCan(query string) string {
	var found []string
	add := func(name string, p privilege.Prospect) {
		found = append(found, strings.Join(append([]string{name, p.Answer}, p.DependsOn...), ":"))
	}
	for cursor, more := "", true; more; more = cursor != "" {
		page := get[privilege.Permitted](c, "who-can?action=GET&limit=2&"+query+"&cursor="+cursor)
		for _, user := range page.Items {
			add(user.User, user.Prospect)
		}
		if cursor = page.NextCursor; cursor == "" {
			for _, group := range page.Groups {
				add("@"+group.Group, group.Prospect)
			}
			add("anyone", page.Anyone)
		}
	}
	return strings.Join(found, " ")
}

func TestWhoCan(t *testing.T) {
	c := start(t, vault)
	c.traffic("ida GET vault/1 groups=keepers", "jo GET vault/1 groups=keepers ago=48h", "fay GET vault/1 groups=keepers ago=48h", "fay GET healthz")
	const tail = "gus:yes ida:yes jo:yes @keepers:yes anyone:no"
	assert.Equal(t, "ann:yes cy:depends:token.acr "+tail, c.whoCan("resource=/vault/1"))
	assert.Equal(t, "ann:yes cy:depends:token.acr dee:yes "+tail, c.whoCan("resource=/vault/1&tenant=acme"))
	assert.Equal(t, "ann:yes cy:depends:token.acr fay:yes "+tail, c.whoCan("resource=/vault/7"))
	assert.Equal(t, "ann:yes cy:depends:timeOfDay:token.acr eve:depends:timeOfDay "+tail, c.whoCan("resource=/vault/books"))
	assert.Contains(t, c.whoCan("resource=/vault/gold"), "ann:depends:environment.ip_address cy:depends:environment.ip_address:token.acr gus:")
	assert.Equal(t, "ann:yes bob:no cy:depends:token.acr gus:yes hal:no ida:yes jo:yes @keepers:yes anyone:no", c.whoCan("resource=/vault/1&refused=true"))
	assert.Contains(t, c.whoCan("resource=/healthz"), "anyone:yes")
	assert.Equal(t, "anyone:no", c.whoCan("resource=/vault/1&service=portcullis"))

	for target, complaint := range map[string]string{
		"who-can?action=GET&resource=a/../b": "resource: ", "who-can?action=+&resource=a": "action: ", "who-can?action=GET": "resource",
		"who-can?action=GET&resource=a&cursor=e30": "not a cursor", "users?cursor=x": "not a cursor", "users?days=181": "days",
		"users/nobody": "no user", "roles/nothing": "no role", "what-can/nobody": "no user",
	} {
		assert.ErrorContains(t, c.call("GET", "access/"+target, "", nil, nil), complaint, target)
	}
}

func TestWhatCan(t *testing.T) {
	c := start(t, vault)
	bob := get[privilege.EffectiveAccess](c, "what-can/bob")
	open := bob.Permissions[1]
	assert.Equal(t, []string{"health", "open"}, []string{bob.Permissions[0].Name, open.Name})
	assert.Equal(t, [][]string{{"open"}, {"gold-on-site"}, {"barred"}}, [][]string{open.Denies, open.Policies, bob.Denies[0].Sources[0].Roles})
	assert.Len(t, bob.Policies, 2)

	gus := get[privilege.EffectiveAccess](c, "what-can/gus").Permissions[1].Sources
	assert.Len(t, gus[0].Constraints, 1)
	assert.Equal(t, privilege.GrantSource{How: "assignment", Roles: []string{"chief", "keeper"}}, gus[1])

	eve := get[privilege.EffectiveAccess](c, "what-can/eve")
	assert.Len(t, eve.Permissions, 1)
	assert.Len(t, eve.NotInForce, 1)
	assert.Equal(t, "keepers", get[privilege.EffectiveAccess](c, "what-can/eve?groups=x,keepers").Permissions[1].Sources[0].Group)
	assert.Len(t, get[privilege.EffectiveAccess](c, "what-can/dee?tenant=globex").Permissions, 1)
	assert.Empty(t, get[privilege.EffectiveAccess](c, "what-can/hal").Permissions)
}
