package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Limits on what one tenant's administrators can take of what all tenants share.
const (
	maxTenantEntries = 200
	// maxTenantEntrySize is in bytes of JSON, for a role or a policy.
	maxTenantEntrySize = 8 << 10
	// maxMemberSize is in bytes of JSON, for one tenant's part of a user.
	maxMemberSize = MaxRecordSize / 4
	// maxTenantExpressions is for CEL and regular expressions, of which a model can hold only so many.
	maxTenantExpressions = 20
)

// confineToTenant refuses a write by a tenant's administrator whose effect would reach outside the
// tenant, whichever route planned it. It comes before validation, whose messages can name any entry.
func (p *plan) confineToTenant(ctx context.Context, tx *Tx, next *pdp.Model) error {
	v, err := tx.view(ctx)
	switch {
	case err != nil:
		return err
	case v == nil:
		return p.refuseStrandedAssignments(ctx, tx)
	case p.changesSettings() || p.permissions.any() || p.tenants.any() || p.separations.any() || p.resources.any() ||
		p.roles.order != nil || p.policies.order != nil:
		return beyond(v.tenant, "change anything but its roles, its policies, and its members' assignments and relationships")
	}
	for _, e := range p.roles.list {
		if err := v.confineRole(e, next); err != nil {
			return err
		}
	}
	for _, e := range p.policies.list {
		if err := v.confinePolicy(e, next); err != nil {
			return err
		}
	}
	if count := v.expressionsIn(next); count > maxTenantExpressions && count > v.expressionsIn(p.before.Model) {
		return refuse(ErrConflict, "the tenant's roles and policies would have %d uses of cel and matches, and the limit is %d", count, maxTenantExpressions)
	}
	reserved := beyondTenantAdministration(next)
	for _, e := range p.users.list {
		if err := v.confineUser(e, reserved); err != nil {
			return err
		}
		if next == p.before.Model {
			if err := v.validateMember(p.before.snapshot, e.after); err != nil {
				return under(e.path, err)
			}
		}
	}
	return nil
}

func (v *tenantView) expressionsIn(model *pdp.Model) (count int) {
	for i := range model.Roles {
		if role := &model.Roles[i]; role.Tenant == v.tenant {
			count += countExpressions(role.Constraints)
		}
	}
	for i := range model.Policies {
		if policy := &model.Policies[i]; policy.Tenant == v.tenant {
			for _, rule := range policy.Rules {
				count += countExpressions(rule.Condition)
			}
			if policy.SecondApproval != nil {
				count += countExpressions(policy.SecondApproval.When)
			}
		}
	}
	return count
}

func countExpressions(condition map[string]any) (count int) {
	for key, operand := range condition {
		if key == "cel" || key == "matches" {
			count++
		}
		parts, isList := operand.([]any)
		if !isList {
			parts = []any{operand}
		}
		for _, part := range parts {
			inner, _ := part.(map[string]any)
			count += countExpressions(inner)
		}
	}
	return count
}

// confineEntry holds for roles and policies alike. all is the model's entries as they will be.
func confineEntry[T any](v *tenantView, kind string, e *edit[T], all []T, tenantOf func(*T) string) error {
	if slices.ContainsFunc(e.sides(), func(side *T) bool { return tenantOf(side) != v.tenant }) {
		return beyond(v.tenant, "change the %s %.80q, which does not belong to that tenant", kind, e.name)
	}
	if len(e.afterJSON) > max(maxTenantEntrySize, len(e.beforeJSON)) {
		return invalid(e.path, "as JSON, a tenant's %s is larger than the limit of %d KiB", kind, maxTenantEntrySize>>10)
	}
	if e.before != nil {
		return nil
	}
	if len(selected(all, func(entry T) bool { return tenantOf(&entry) == v.tenant })) > maxTenantEntries {
		return refuse(ErrConflict, "no %s can be added, because the tenant is at its limit of %d", kind, maxTenantEntries)
	}
	return v.checkNewName(kind, e.name)
}

func (v *tenantView) confineRole(e *edit[pdp.Role], next *pdp.Model) error {
	if err := confineEntry(v, KindRole, e, next.Roles, func(r *pdp.Role) string { return r.Tenant }); err != nil {
		return err
	}
	if e.deletes() {
		return v.refuseDeletingShared(e.name, next)
	}
	before, after := cmp.Or(e.before, &pdp.Role{}), e.after
	switch {
	case after.Public || len(after.Groups) > 0:
		return beyond(v.tenant, "make a role public or give it groups, whose holders are in every tenant")
	case after.Emergency && !before.Emergency:
		return beyond(v.tenant, "make an emergency role, whose holders every sidecar keeps")
	case !isSubset(after.Denies, before.Denies):
		return beyond(v.tenant, "add to a role's denies, which also hold in requests that name no tenant; write a Deny policy")
	}
	var eligible []string
	if after.BreakGlass != nil {
		eligible = after.BreakGlass.Eligible
	}
	return under(e.path, cmp.Or(
		checkKnown("permissions", KindPermission, after.Permissions, v.permissions),
		checkKnown("parents", KindRole, after.Parents, v.roles),
		checkKnown("assigns", KindRole, after.Assigns, v.roles),
		checkKnown("breakGlass.eligible", KindRole, eligible, v.roles),
	))
}

func isSubset(part, whole []string) bool {
	return !slices.ContainsFunc(part, func(name string) bool { return !slices.Contains(whole, name) })
}

func checkKnown(key, kind string, names []string, known map[string]bool) error {
	if i := slices.IndexFunc(names, func(name string) bool { return !known[name] }); i >= 0 {
		return invalid(fmt.Sprintf("%s[%d]", key, i), "unknown %s %.80q", kind, names[i])
	}
	return nil
}

// refuseDeletingShared is refuseDeletingUsed without the names of others' entries.
func (v *tenantView) refuseDeletingShared(name string, next *pdp.Model) error {
	if slices.ContainsFunc(next.Separations, func(s pdp.Separation) bool { return slices.Contains(s.Roles, name) }) ||
		slices.ContainsFunc(next.Roles, func(r pdp.Role) bool {
			return !v.includes(&r) && (slices.Contains(r.Assigns, name) || r.BreakGlass != nil && slices.Contains(r.BreakGlass.Eligible, name))
		}) {
		return inUse(KindRole, name, []string{"an entry outside the tenant names it"})
	}
	return nil
}

func (v *tenantView) confinePolicy(e *edit[pdp.Policy], next *pdp.Model) error {
	if err := confineEntry(v, KindPolicy, e, next.Policies, func(p *pdp.Policy) string { return p.Tenant }); err != nil {
		return err
	}
	if slices.ContainsFunc(e.sides(), func(side *pdp.Policy) bool { return slices.Contains(side.Target.Services, Service) }) {
		return beyond(v.tenant, "change a policy that names the service %s", Service)
	}
	// Unlike an assignment, a Permit reaches every user of the directory and every tenant's resources, and can outrank a Deny.
	if !e.deletes() && slices.ContainsFunc(e.after.Expanded().Rules, func(r pdp.Rule) bool { return strings.EqualFold(r.Effect, "Permit") }) {
		return beyond(v.tenant, "write a policy that permits, which would also reach other tenants' users and resources; grant through a role")
	}
	return nil
}

// beyondTenantAdministration names the roles that bear on the reserved service by more than making a tenant's administrator.
func beyondTenantAdministration(model *pdp.Model) map[string]bool {
	reserved := map[string]bool{}
	for i := range model.Permissions {
		reserved[model.Permissions[i].Name] = model.Permissions[i].Service == Service
	}
	var listing []string
	for i := range model.Roles {
		role := &model.Roles[i]
		if among(reserved, role.Denies) != nil || !isSubset(among(reserved, role.Permissions), []string{tenantAdministration}) {
			listing = append(listing, role.Name)
		}
	}
	return withHeirs(model, listing, func(*pdp.Role) bool { return true })
}

func (v *tenantView) confineUser(e *edit[pdp.User], reserved map[string]bool) error {
	switch {
	case e.before == nil:
		if err := v.checkNewName(KindUser, e.name); err != nil {
			return err
		}
	case !v.includes(e.before):
		return users.notFound(e.name)
	case e.deletes():
		return beyond(v.tenant, "delete a user; revoke their roles")
	}
	before, after := cmp.Or(e.before, &pdp.User{Username: e.name}), e.after
	switch was, is := v.outside(before), v.outside(after); {
	case !sameJSON(was.Roles, is.Roles) || !sameJSON(was.Relationships, is.Relationships):
		return beyond(v.tenant, "change assignments or relationships that are not for that tenant")
	case !sameJSON(was, is):
		return v.refuseSharedPart()
	}
	was, is := v.member(before), v.member(after)
	for _, a := range lacking(is.Roles, was.Roles) {
		if !v.roles[a.Role] {
			return invalid(joinPath(e.path, "roles"), "unknown role %.80q", a.Role)
		}
	}
	for _, a := range slices.Concat(lacking(is.Roles, was.Roles), lacking(was.Roles, is.Roles)) {
		if reserved[a.Role] {
			return beyond(v.tenant, "assign or revoke the role %q, which has a permission on the service %s", a.Role, Service)
		}
	}
	if sizeOf(is) > max(maxMemberSize, sizeOf(was)) {
		return invalid(e.path, "as JSON, a member's assignments and relationships in one tenant are larger than the limit of %d KiB", maxMemberSize>>10)
	}
	return nil
}

// outside returns all of a user but the tenant's part.
func (v *tenantView) outside(user *pdp.User) pdp.User {
	rest := *user
	rest.Roles = selected(user.Roles, func(a pdp.Assignment) bool { return !v.ownsAssignment(a) })
	rest.Relationships = selected(user.Relationships, func(r pdp.Relationship) bool { return !v.ownsRelationship(r) })
	return rest
}

// lacking returns those of some assignments that others does not have.
func lacking(some, others []pdp.Assignment) []pdp.Assignment {
	present := make(map[string]bool, len(others))
	for i := range others {
		present[identityOf(&others[i])] = true
	}
	return selected(some, func(a pdp.Assignment) bool { return !present[identityOf(&a)] })
}

func sizeOf(member pdp.User) int {
	encoded, _ := encode(member) // The whole user has been encoded already.
	return len(encoded)
}

// validateMember finds the mistakes that validate would, with paths that do not count other tenants' assignments.
func (v *tenantView) validateMember(snapshot *pdp.Snapshot, user *pdp.User) error {
	member := v.member(user)
	member.Roles = append(member.Roles, selected(user.Roles, func(a pdp.Assignment) bool { return a.Tenant == "" })...)
	_, err := snapshot.CompileUser(&member)
	return err
}

// refuseStrandedAssignments keeps a role from being given to a tenant while it is assigned
// elsewhere, as its holders' records would no longer compile. validate checks the plan's own users.
func (p *plan) refuseStrandedAssignments(ctx context.Context, tx *Tx) error {
	for _, e := range p.roles.list {
		if e.before == nil || e.deletes() || e.after.Tenant == "" || e.after.Tenant == e.before.Tenant {
			continue
		}
		edited := make([]uuid.UUID, len(p.users.list))
		for i, user := range p.users.list {
			edited[i] = user.id
		}
		rows, _ := tx.Query(ctx, `SELECT to_json(username)::text FROM users WHERE id IN (SELECT user_id FROM user_roles
			WHERE role_id = $1 AND tenant IS DISTINCT FROM $2 AND user_id <> ALL($3) LIMIT 100) ORDER BY username`, e.id, e.after.Tenant, edited)
		holders, err := pgx.CollectRows(rows, pgx.RowTo[string])
		if err != nil {
			return err
		}
		if len(holders) > 0 {
			return refuse(ErrConflict, "the role %q cannot belong to the tenant %.80q while it is assigned outside it, to %s", e.name, e.after.Tenant, summarize(holders))
		}
	}
	return nil
}
