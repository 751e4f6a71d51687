package escalation_test

import (
	"math/rand/v2"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// generator draws from so small a world that entries and requests keep meeting.
type generator struct{ *rand.Rand }

type object = map[string]any

var (
	permissionNames = []string{"p0", "p1", "p2", "p3", "p4"}
	roleNames       = []string{"r0", "r1", "r2", "r3", "r4"}
	policyNames     = []string{"q0", "q1", "q2"}
	userNames       = []string{"eve", "bob", "cy"}
	patterns        = []string{"*", "*", "a/*", "a/*", "a/b", "a/{id}", "{id}/b", "{tenant_id}/*", "b/*", "a/b*", "A/*"}
	paths           = []string{"/", "a", "a/b", "a/b", "a/bob", "a/eve", "b/b", "t1/b", "a/b/c", "A/b", "b"}
)

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) oneIn(n int) bool { return g.IntN(n) == 0 }

// sometimes gives the zero value, or once in n times one of the choices.
func sometimes[T any](g generator, n int, choices ...T) (chosen T) {
	if g.oneIn(n) {
		chosen = pick(g, choices...)
	}
	return chosen
}

func (g generator) some(n int, names []string) (chosen []string) {
	for _, name := range names {
		if g.oneIn(n) {
			chosen = append(chosen, name)
		}
	}
	return chosen
}

func day(n int) *time.Time { return new(now.AddDate(0, 0, n)) }

func (g generator) condition(depth int) object {
	if depth > 0 && g.oneIn(3) {
		if g.oneIn(3) {
			return object{"not": g.condition(depth - 1)}
		}
		return object{pick(g, "and", "or"): []any{g.condition(depth - 1), g.condition(depth - 1)}}
	}
	return pick(g,
		object{"user.id": object{pick(g, "equals", "notEquals"): pick(g, userNames...)}},
		object{"user.groups": object{"contains": "g1"}},
		object{"user.unit": pick(g, object{"equals": "x"}, object{"exists": true}, object{"in": []any{"x", "y"}})},
		object{"resource.unit": pick(g, object{"equals": "x"}, object{"equals": object{"var": "user.unit"}})},
		object{"resource.id": pick(g, object{"equals": "b"}, object{"equals": object{"var": "user.id"}})},
		object{"tenant.unit": object{"equals": "x"}},
		object{"relationship.owner": object{"equals": g.oneIn(2)}},
		object{"environment.ip_address": pick(g, object{"inCidr": "10.0.0.0/8"}, object{"inCidr": "10.1.0.0/16"}, object{"equals": "10.1.0.1"})},
		object{"environment.time": object{pick(g, "lt", "gte", "gt"): day(pick(g, 2, 4)).Format(time.RFC3339)}},
		object{"timeOfDay": object{"gte": pick(g, "09:00", "20:00"), "lt": pick(g, "13:00", "22:00")}},
		object{"token.auth_time": object{pick(g, "gt", "lte", "equals"): pick(g, 1, 2)}},
	)
}

func (g generator) constraints(n int) pdp.Condition {
	if g.oneIn(n) {
		return g.condition(2)
	}
	return nil
}

func (g generator) attributes() pdp.Attributes {
	return sometimes(g, 2, pdp.Attributes{"unit": "x"}, pdp.Attributes{"unit": "y"}, pdp.Attributes{"tenant_id": "t1"})
}

func (g generator) permission(name string) pdp.Permission {
	return pdp.Permission{Name: name, Resource: pick(g, patterns...), Action: pick(g, "*", "*", "GET", "HEAD"),
		Service: sometimes(g, 8, "shop", "portcullis"), Constraints: g.constraints(4)}
}

func (g generator) role(i int) pdp.Role {
	return pdp.Role{
		Name: roleNames[i], Parents: g.some(4, roleNames[:i]), Permissions: g.some(3, permissionNames), Denies: g.some(12, permissionNames),
		Public: g.oneIn(12), Groups: g.some(10, []string{"g1", "g2", "*"}), Emergency: g.oneIn(30),
		Active: sometimes(g, 12, new(false)), ExpiresAt: sometimes(g, 8, day(2), day(4)), Constraints: g.constraints(8),
	}
}

func (g generator) policy(name string) pdp.Policy {
	p := pdp.Policy{
		Name: name, Priority: sometimes(g, 2, new(50), new(200)), Mode: sometimes(g, 8, "shadow"), Tenant: sometimes(g, 8, "t1"),
		Target: pdp.Target{Resources: []string{pick(g, patterns...), pick(g, patterns...)}[:pick(g, 1, 1, 2)], Actions: sometimes(g, 4, []string{"GET"})},
	}
	for range pick(g, 1, 1, 2, 3) {
		p.Rules = append(p.Rules, pdp.Rule{Effect: pick(g, "Permit", "Deny"), Condition: pick(g, nil, g.condition(1), g.condition(1), g.condition(0))})
	}
	if g.oneIn(8) {
		p.Rules, p.SecondApproval = nil, &pdp.SecondApproval{When: g.constraints(2)}
	}
	return p
}

func (g generator) user(name string) pdp.User {
	u := pdp.User{Username: name, Active: sometimes(g, 12, new(false)), Attributes: g.attributes()}
	roles := g.some(3, roleNames)
	if name == "eve" && g.oneIn(2) {
		roles = append(roles, "root")
	}
	for _, role := range roles {
		u.Roles = append(u.Roles, pdp.Assignment{Role: role, Tenant: sometimes(g, 6, "t1", "t2"), Active: sometimes(g, 12, new(false)),
			StartsAt: sometimes(g, 10, day(2)), ExpiresAt: sometimes(g, 6, day(2), day(4)), Constraints: g.constraints(8)})
	}
	if g.oneIn(3) {
		u.Relationships = []pdp.Relationship{{Relation: pick(g, "owner", "owner", "Owner"), Resource: pick(g, patterns...), Tenant: sometimes(g, 4, "t1"), ExpiresAt: sometimes(g, 4, day(2))}}
	}
	return u
}

// entries draws a model in which each entry stands once in n times.
func (g generator) entries(n int) *pdp.Model {
	m := &pdp.Model{Timezone: sometimes(g, 2*n, "UTC", "Asia/Tokyo"), Combining: sometimes(g, 2*n, "deny-overrides", "permit-overrides")}
	for _, name := range g.some(n, permissionNames) {
		m.Permissions = append(m.Permissions, g.permission(name))
	}
	for i := range roleNames {
		if g.oneIn(n) {
			m.Roles = append(m.Roles, g.role(i))
		}
	}
	for _, name := range g.some(max(n/2, 2), policyNames) {
		m.Policies = append(m.Policies, g.policy(name))
	}
	for _, name := range g.some(max(n/3, 1), userNames) {
		m.Users = append(m.Users, g.user(name))
	}
	for _, name := range g.some(n, []string{"t1", "t2"}) {
		m.Tenants = append(m.Tenants, pdp.Tenant{Name: name, Attributes: g.attributes()})
	}
	for _, pattern := range g.some(n, []string{"a/b", "a/*"}) {
		m.Resources = append(m.Resources, pdp.Resource{Resource: pattern, Attributes: g.attributes()})
	}
	if g.oneIn(4 * n) {
		m.Separations = []pdp.Separation{{Name: "s", Roles: []string{pick(g, "r0", "r1"), pick(g, "r2", "r3")}}}
	}
	return m
}

func (g generator) model() *pdp.Model {
	root := &pdp.Model{Permissions: []pdp.Permission{{Name: "all", Resource: "*", Action: "*"}}, Roles: []pdp.Role{{Name: "root", Permissions: []string{"all"}}}}
	return merged(g.entries(1), root, g.some(8, userNames))
}

func (g generator) change(model *pdp.Model) *pdp.Model {
	return merged(model, g.entries(20), g.some(30, []string{"q0", "q1", "q2", "bob", "cy", "a/b", "s", "r4"}))
}

func (g generator) groups() []string { return g.some(3, []string{"g1", "g2"}) }

func (g generator) request() pdp.AccessRequest {
	return pdp.AccessRequest{
		UserID: pick(g, "eve", "bob", "bob", "cy", "cy", "ghost", ""), Groups: g.groups(), Resource: pick(g, paths...),
		Action: pick(g, "GET", "HEAD", "PUT"), Service: sometimes(g, 3, "shop", "portcullis"), Tenant: pick(g, "", "t1", "t2"),
		ResourceAttributes: sometimes(g, 2, pdp.Attributes{"unit": "x"}, pdp.Attributes{"unit": "y", "id": "bob"}),
		Environment:        pdp.Environment{Time: day(g.IntN(6)).Add(pick(g, 0, 9*time.Hour)), IPAddress: pick(g, "", "10.1.0.1", "10.2.0.1", "192.0.2.1")},
		Token:              sometimes(g, 2, pdp.Attributes{"auth_time": 1}, pdp.Attributes{"auth_time": 2}, pdp.Attributes{"auth_time": 3}),
	}
}
