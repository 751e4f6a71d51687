package store

import (
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// The kinds of entry, as the administrative log and a diff name them.
const (
	KindSettings   = "settings"
	KindPermission = "permission"
	KindRole       = "role"
	KindTenant     = "tenant"
	KindPolicy     = "policy"
	KindResource   = "resource"
	KindUser       = "user"
	KindSeparation = "separation"
)

var permissions = &table[pdp.Permission]{
	kind: KindPermission, name: "permissions", sortKey: "name",
	nameOf: func(p *pdp.Permission) string { return p.Name },
	columns: []column{
		{"name", "name", textForm},
		{"description", "description", textForm},
		{"resource", "resource", textForm},
		{"action", "action", textForm},
		{"service", "service", textForm},
		{"constraints", "constraints", jsonForm},
	},
}

var roles = &table[pdp.Role]{
	kind: KindRole, name: "roles", sortKey: "name",
	nameOf: func(r *pdp.Role) string { return r.Name },
	columns: []column{
		{"name", "name", textForm},
		{"description", "description", textForm},
		{"active", "active", activeForm},
		{"public", "public", flagForm},
		{"emergency", "emergency", flagForm},
		{"groups", "groups", jsonForm},
		{"expires_at", "expiresAt", timeForm},
		{"constraints", "constraints", jsonForm},
		{"attributes", "attributes", jsonForm},
		{"tenant", "tenant", textForm},
		{"sensitive", "sensitive", flagForm},
		{"assigns", "assigns", jsonForm},
		{"break_glass", "breakGlass", jsonForm},
	},
	lists: []string{
		`'parents', (SELECT json_agg((SELECT name FROM roles WHERE id = l.parent_id) ORDER BY l.position)
			FROM role_parents l WHERE l.role_id = t.id)`,
		`'permissions', (SELECT json_agg((SELECT name FROM permissions WHERE id = l.permission_id) ORDER BY l.position)
			FROM role_permissions l WHERE l.role_id = t.id AND NOT l.deny)`,
		`'denies', (SELECT json_agg((SELECT name FROM permissions WHERE id = l.permission_id) ORDER BY l.position)
			FROM role_permissions l WHERE l.role_id = t.id AND l.deny)`,
	},
	tidy: func(r *pdp.Role) {
		for _, list := range []*[]string{&r.Parents, &r.Permissions, &r.Denies, &r.Assigns} {
			*list = distinct(*list, func(name *string) string { return *name })
		}
		completeBuiltInRole(r)
	},
}

var tenants = &table[pdp.Tenant]{
	kind: KindTenant, name: "tenants", sortKey: "name",
	nameOf:  func(t *pdp.Tenant) string { return t.Name },
	columns: []column{{"name", "name", textForm}, {"attributes", "attributes", jsonForm}},
}

var separations = &table[pdp.Separation]{
	kind: KindSeparation, name: "separations", sortKey: "name",
	nameOf:  func(s *pdp.Separation) string { return s.Name },
	columns: []column{{"name", "name", textForm}, {"description", "description", textForm}, {"roles", "roles", jsonForm}},
}

var policies = &table[pdp.Policy]{
	kind: KindPolicy, name: "abac_policies", sortKey: "name",
	nameOf: func(p *pdp.Policy) string { return p.Name },
	columns: []column{
		{"name", "name", textForm},
		{"id_label", "id", textForm},
		{"version_label", "version", textForm},
		{"description", "description", textForm},
		{"active", "active", activeForm},
		{"priority", "priority", numberForm},
		{"mode", "mode", textForm},
		{"timezone", "timezone", textForm},
		{"tenant", "tenant", textForm},
		{"target", "target", jsonForm},
		{"rules", "rules", jsonForm},
		{"template", "template", textForm},
		{"parameters", "parameters", jsonForm},
		{"second_approval", "secondApproval", jsonForm},
	},
}

var resources = &table[pdp.Resource]{
	kind: KindResource, name: "resources", sortKey: "sort_key",
	nameOf:  func(r *pdp.Resource) string { return r.Resource },
	columns: []column{{"resource", "resource", textForm}, {"attributes", "attributes", jsonForm}},
	keyOf: func(r *pdp.Resource) *string {
		if key, literal := pdp.ResourceKey(r.Resource); literal {
			return &key
		}
		return nil
	},
}

var users = &table[pdp.User]{
	kind: KindUser, name: "users", sortKey: "sort_key",
	nameOf: func(u *pdp.User) string { return u.Username },
	columns: []column{
		{"username", "username", textForm},
		{"email", "email", textForm},
		{"active", "active", activeForm},
		{"attributes", "attributes", jsonForm},
		{"relationships", "relationships", jsonForm},
	},
	lists: []string{`'roles', (SELECT json_agg(` + assignmentDocument + ` ORDER BY t.position)
		FROM (SELECT * FROM user_roles WHERE user_id = t.id) AS t)`},
	tidy: func(u *pdp.User) { u.Roles = distinct(u.Roles, identityOf) },
}

var assignmentDocument = documentOf([]column{
	{"tenant", "tenant", textForm},
	{"active", "active", activeForm},
	{"starts_at", "startsAt", timeForm},
	{"expires_at", "expiresAt", timeForm},
	{"constraints", "constraints", jsonForm},
}, `'role', (SELECT name FROM roles WHERE id = t.role_id)`)

// identityOf is the same for two canonical assignments only if they say the same.
func identityOf(a *pdp.Assignment) string {
	encoded, _ := encode(a) // What has no JSON form fails when its user is encoded.
	return string(encoded)
}

// distinct drops repeats in place, and keeps the order.
func distinct[T any](list []T, key func(*T) string) []T {
	if len(list) < 2 {
		return list
	}
	seen := make(map[string]bool, len(list))
	return slices.DeleteFunc(list, func(element T) bool {
		k := key(&element)
		repeated := seen[k]
		seen[k] = true
		return repeated
	})
}
