package store

import (
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Service is the reserved service on which administration is decided.
const Service = "portcullis"

// The built-in roles.
const (
	RoleAdministrator = "SYSTEM_ADMIN"
	RoleEditor        = "PORTCULLIS_EDITOR"
	RoleAuditor       = "PORTCULLIS_AUDITOR"
	RoleUser          = "USER"
)

// builtInPrefix starts the name of every built-in permission, and of no other.
const builtInPrefix = "portcullis:"

var builtIns = func() (model pdp.Model) {
	add := func(role pdp.Role, granted ...pdp.Permission) {
		for _, permission := range granted {
			permission.Name = builtInPrefix + permission.Name
			role.Permissions, model.Permissions = append(role.Permissions, permission.Name), append(model.Permissions, permission)
		}
		model.Roles = append(model.Roles, role)
	}
	api := func(name, action, route string) pdp.Permission {
		return pdp.Permission{Name: name, Action: action, Resource: "api/v1/" + route, Service: Service}
	}
	add(pdp.Role{Name: RoleAdministrator, Description: "May do everything, on every service and in Portcullis"},
		pdp.Permission{Name: "everything", Resource: "*", Action: "*"},
		pdp.Permission{Name: "administer", Resource: "*", Action: "*", Service: Service})
	add(pdp.Role{Name: RoleUser, Description: "May read the profile"},
		pdp.Permission{Name: "read-profile", Resource: "profile", Action: "read"},
		pdp.Permission{Name: "get-profile", Resource: "profile", Action: "GET"})
	add(pdp.Role{Name: RoleAuditor, Description: "May read everything in Portcullis and evaluate requests"},
		api("read", "GET", "*"),
		api("evaluate", "POST", "privileges/evaluate"),
		api("replay", "POST", "replay/*"))
	add(pdp.Role{Name: RoleEditor, Description: "May edit the model, except what administers Portcullis", Parents: []string{RoleAuditor}},
		// Not users/*, which would reach a user's password.
		api("create-users", "POST", "users"),
		api("edit-users", "*", "users/{user}"),
		api("edit-assignments", "*", "roles/*"),
		api("edit-roles", "*", "role-definitions/*"),
		api("edit-permissions", "*", "permission-definitions/*"),
		api("edit-policies", "*", "policies/*"),
		api("edit-tenants", "*", "tenants/*"),
		api("edit-resources", "*", "resources/*"),
		api("edit-settings", "*", "settings"),
		api("apply", "POST", "apply"),
		api("acknowledge-alerts", "POST", "alerts/{alert}/acknowledge"),
		api("watch-users", "*", "watches/{user}"))
	return model
}()

// laterPermissions are those that a database or an export of an earlier release lacks. Each comes last in its role.
var laterPermissions = []string{builtInPrefix + "replay", builtInPrefix + "acknowledge-alerts", builtInPrefix + "watch-users"}

// completeBuiltInRole gives a built-in role, as an earlier release had it, the permissions that it has gained since.
func completeBuiltInRole(role *pdp.Role) {
	for _, original := range builtIns.Roles {
		had := len(role.Permissions)
		if original.Name == role.Name && had < len(original.Permissions) &&
			slices.Equal(role.Permissions, original.Permissions[:had]) && slices.Contains(laterPermissions, original.Permissions[had]) {
			role.Permissions = slices.Clone(original.Permissions)
		}
	}
}

func builtInRole(name string) *pdp.Role { return named(roles, builtIns.Roles, name) }

func builtInPermission(name string) *pdp.Permission {
	if !strings.HasPrefix(name, builtInPrefix) {
		return nil
	}
	return named(permissions, builtIns.Permissions, name)
}

func named[T any](t *table[T], list []T, name string) *T {
	for i := range list {
		if t.nameOf(&list[i]) == name {
			return &list[i]
		}
	}
	return nil
}

func isBuiltIn(kind, name string) bool {
	return kind == KindRole && builtInRole(name) != nil || kind == KindPermission && builtInPermission(name) != nil
}

// checkBuiltInRole refuses a role that is not what its name promises. A nil role is a missing one.
func checkBuiltInRole(name string, role *pdp.Role) error {
	original := builtInRole(name)
	switch {
	case original == nil:
		return nil
	case role == nil:
		return refuse(ErrConflict, "the role %q is built in and cannot be deleted", name)
	case name == RoleUser:
		return nil
	}
	compared := *role
	if compared.Groups = nil; !sameJSON(&compared, original) {
		return refuse(ErrConflict, "the role %q is built in, and only its groups can be changed; "+
			"leave it out, restate it as an export has it, or define a role of another name", name)
	}
	if slices.Contains(role.Groups, "*") {
		return refuse(ErrConflict, `the group "*" would give the role %q to every verified identity; name a group`, name)
	}
	return nil
}

// checkBuiltInPermission is checkBuiltInRole for a permission.
func checkBuiltInPermission(name string, permission *pdp.Permission) error {
	original := builtInPermission(name)
	switch {
	case original == nil && permission != nil && strings.HasPrefix(name, builtInPrefix):
		return refuse(ErrConflict, "the permission %q cannot be made, because names that start with %q are kept for built-in ones", name, builtInPrefix)
	case original == nil:
		return nil
	case permission == nil:
		return refuse(ErrConflict, "the permission %q is built in and cannot be deleted", name)
	case !slices.Contains(builtInRole(RoleUser).Permissions, name) && !sameJSON(permission, original):
		return refuse(ErrConflict, "the permission %q is built in and cannot be changed", name)
	}
	return nil
}

func sameJSON(a, b any) bool {
	first, err := encode(a)
	second, otherErr := encode(b)
	return err == nil && otherErr == nil && string(first) == string(second)
}
