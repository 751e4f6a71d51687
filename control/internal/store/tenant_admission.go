package store

import (
	"context"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// AdministeredTenants returns, sorted, the tenants that the request's user administers
// under the request's circumstances. If the request names a tenant, only that one is considered.
func (s *Store) AdministeredTenants(ctx context.Context, request *pdp.AccessRequest) (names []string, err error) {
	err = s.readWithCore(ctx, func(tx pgx.Tx, core *compiledCore) error {
		names, err = administeredTenants(core, request, func(name string) (*Entry[pdp.User], error) { return users.byName(ctx, tx, name) })
		return err
	})
	return names, err
}

// AdministeredTenants is Store.AdministeredTenants for a write that has changed nothing yet.
func (tx *Tx) AdministeredTenants(ctx context.Context, request *pdp.AccessRequest) ([]string, error) {
	core, err := tx.store.coreAt(ctx, tx, tx.state)
	if err != nil {
		return nil, err
	}
	return administeredTenants(core, request, func(name string) (*Entry[pdp.User], error) { return users.byName(ctx, tx, name) })
}

func (s *Store) readWithCore(ctx context.Context, read func(pgx.Tx, *compiledCore) error) error {
	return s.snapshot(ctx, func(tx pgx.Tx) error {
		current, err := readState(ctx, tx)
		if err != nil {
			return err
		}
		core, err := s.coreAt(ctx, tx, current)
		if err != nil {
			return err
		}
		return read(tx, core)
	})
}

func administeredTenants(core *compiledCore, request *pdp.AccessRequest, userNamed func(string) (*Entry[pdp.User], error)) (names []string, _ error) {
	if role := named(roles, core.Model.Roles, RoleTenantAdmin); role == nil || IsNamesake(role) {
		return nil, nil
	}
	user, err := userNamed(request.UserID)
	if user == nil {
		return nil, err
	}
	heirs := withHeirs(core.Model, []string{RoleTenantAdmin}, func(*pdp.Role) bool { return true })
	appointed, candidates := user.Value, map[string]bool{}
	appointed.Roles, appointed.Relationships = nil, nil
	for _, a := range user.Value.Roles {
		if heirs[a.Role] && a.Tenant != "" && (request.Tenant == "" || request.Tenant == a.Tenant) {
			appointed.Roles, candidates[a.Tenant] = append(appointed.Roles, a), true
		}
	}
	if len(candidates) == 0 {
		return nil, nil
	}
	appointments, err := pdp.Compile(appointmentsOf(core.Model, appointed, heirs, candidates))
	if err != nil {
		return nil, err
	}
	record, err := core.snapshot.CompileUser(&user.Value)
	if err != nil {
		return nil, err
	}
	for _, tenant := range slices.Sorted(maps.Keys(candidates)) {
		within := *request
		if within.Tenant = tenant; appointments.Decide(&within).Verdict == pdp.Permit && !isBarred(core, record, within) {
			names = append(names, tenant)
		}
	}
	return names, nil
}

// appointmentsOf returns a model that permits a request just if the user holds the role through one of
// their assignments. In the whole model a group, a policy or an assignment with no tenant could do so too.
func appointmentsOf(model *pdp.Model, user pdp.User, heirs, candidates map[string]bool) *pdp.Model {
	small := &pdp.Model{
		Timezone: model.Timezone, Users: []pdp.User{user},
		Permissions: []pdp.Permission{{Name: tenantAdministration, Resource: "*", Action: "*", Service: Service}},
	}
	for _, tenant := range model.Tenants {
		if candidates[tenant.Name] {
			small.Tenants = append(small.Tenants, tenant)
		}
	}
	for i := range model.Roles {
		role := &model.Roles[i]
		if !heirs[role.Name] || role.Tenant != "" && !candidates[role.Tenant] {
			continue
		}
		link := pdp.Role{Name: role.Name, Active: role.Active, ExpiresAt: role.ExpiresAt, Constraints: role.Constraints, Parents: among(heirs, role.Parents)}
		if role.Name == RoleTenantAdmin {
			link.Permissions = []string{tenantAdministration}
		}
		small.Roles = append(small.Roles, link)
	}
	return small
}

// isBarred reports whether another role of the user's denies the permission, or is separated from one that they hold.
func isBarred(core *compiledCore, user *pdp.UserRecord, request pdp.AccessRequest) bool {
	permission := builtInPermission(tenantAdministration)
	request.Resource, request.Action = permission.Resource, permission.Action
	code := core.snapshot.DecideWith(&request, pdp.Records{User: user}).Code
	return code == pdp.CodeRoleDeny || code == pdp.CodeRoleConflict
}

// among returns the names that are in the set, or nil.
func among(set map[string]bool, names []string) []string {
	return selected(names, func(name string) bool { return set[name] })
}

// selected returns a new list, or nil.
func selected[T any](list []T, keep func(T) bool) (kept []T) {
	for _, element := range list {
		if keep(element) {
			kept = append(kept, element)
		}
	}
	return kept
}
