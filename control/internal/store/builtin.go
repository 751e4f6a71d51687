package store

import (
	"context"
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
	// RoleTenantAdmin is assigned with a tenant, and administers that one alone.
	RoleTenantAdmin = "PORTCULLIS_TENANT_ADMIN"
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
		api("replay", "POST", "replay/*"),
		api("suggest", "POST", "suggestions/openapi"))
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
		api("watch-users", "*", "watches/{user}"),
		api("edit-separations", "*", "separations/*"),
		api("request-roles", "POST", "role-requests/*"),
		api("review-break-glass", "POST", "break-glass/{id}/review"),
		api("end-break-glass", "POST", "break-glass/{id}/end"),
		api("edit-relationships", "*", "users/{user}/relationships"),
		api("feed-relationships", "*", "relationships"),
		api("import", "POST", "import/*"),
		api("bulk", "POST", "bulk/*"),
		api("edit-approvals", "*", "approvals/*"))
	add(pdp.Role{Name: RoleTenantAdmin, Description: "May administer the tenant for which it is assigned"},
		// It matches no route, so that without a tenant it means nothing. Package auth lists the routes that it opens.
		pdp.Permission{Name: "administer-tenant", Resource: "tenant", Action: "administer", Service: Service})
	return model
}()

// BuiltIns returns the roles and permissions of a new database, which the caller must not change.
func BuiltIns() *pdp.Model { return &builtIns }

// laterPermissions are those that a database or an export of an earlier release lacks. Each comes last in its role.
var laterPermissions = []string{
	builtInPrefix + "replay", builtInPrefix + "acknowledge-alerts", builtInPrefix + "watch-users",
	builtInPrefix + "edit-separations", builtInPrefix + "request-roles", builtInPrefix + "review-break-glass", builtInPrefix + "end-break-glass",
	builtInPrefix + "edit-relationships", builtInPrefix + "feed-relationships", builtInPrefix + "import", builtInPrefix + "bulk", builtInPrefix + "edit-approvals",
	builtInPrefix + "suggest", tenantAdministration,
}

const tenantAdministration = builtInPrefix + "administer-tenant"

// IsNamesake reports whether a role has the tenant administrator's name from a
// release in which that name was free. It stays an ordinary role, since making
// it the built-in one would make administrators of its holders.
func IsNamesake(role *pdp.Role) bool {
	return role != nil && role.Name == RoleTenantAdmin && !slices.Contains(role.Permissions, tenantAdministration)
}

// completeBuiltInRole gives a built-in role, as an earlier release had it, the permissions that it has gained since.
func completeBuiltInRole(role *pdp.Role) {
	for _, original := range builtIns.Roles {
		had := len(role.Permissions)
		if original.Name == role.Name && had > 0 && had < len(original.Permissions) &&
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

// isBuiltIn takes a pointer to an entry of any kind.
func isBuiltIn(entry any) bool {
	switch entry := entry.(type) {
	case *pdp.Role:
		return builtInRole(entry.Name) != nil && !IsNamesake(entry)
	case *pdp.Permission:
		return builtInPermission(entry.Name) != nil
	}
	return false
}

// checkRoleEdit lets a namesake be edited, deleted, and restored from an export into a database without users.
func (p *plan) checkRoleEdit(ctx context.Context, tx *Tx, e *edit[pdp.Role]) error {
	if IsNamesake(e.before) && (e.deletes() || IsNamesake(e.after)) {
		return nil
	}
	if IsNamesake(e.after) && !p.byHand {
		if populated, err := hasUsers(ctx, tx); err != nil || !populated {
			return err
		}
	}
	return checkBuiltInRole(e.name, e.after)
}

func hasUsers(ctx context.Context, q Querier) (found bool, err error) {
	err = q.QueryRow(ctx, `SELECT EXISTS (SELECT FROM users)`).Scan(&found)
	return found, err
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
	if name == RoleTenantAdmin && len(role.Groups) > 0 {
		return refuse(ErrConflict, "the role %q cannot have groups, since a group names no tenant; assign it", name)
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
