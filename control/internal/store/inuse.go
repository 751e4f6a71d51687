package store

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// mostNamed bounds the users of an entry that a refusal names.
const mostNamed = 5

// refuseDeletingUsed looks in the core. Nothing cascades, since a deny that
// went with its permission, role or tenant would widen access unseen.
func (p *plan) refuseDeletingUsed(next *pdp.Model) error {
	type entry struct{ kind, name string }
	usedBy := map[entry][]string{}
	var first *entry
	note := func(kind string, deleted map[string]bool, names []string, use string) {
		for _, name := range names {
			if used := (entry{kind, name}); deleted[name] {
				if usedBy[used] = append(usedBy[used], use); first == nil {
					first = &used
				}
			}
		}
	}
	gonePermissions, goneRoles, goneTenants := p.permissions.deleted(), p.roles.deleted(), p.deletedTenants(next)
	for _, role := range next.Roles {
		note(KindPermission, gonePermissions, role.Permissions, fmt.Sprintf("the role %q grants it", role.Name))
		note(KindPermission, gonePermissions, role.Denies, fmt.Sprintf("the role %q denies it", role.Name))
		note(KindRole, goneRoles, role.Parents, fmt.Sprintf("the role %q inherits from it", role.Name))
		note(KindRole, goneRoles, role.Assigns, fmt.Sprintf("the role %q may assign it", role.Name))
		note(KindTenant, goneTenants, []string{role.Tenant}, fmt.Sprintf("the role %q belongs to it", role.Name))
		if role.BreakGlass != nil {
			note(KindRole, goneRoles, role.BreakGlass.Eligible, fmt.Sprintf("it makes its holders eligible for the role %q", role.Name))
		}
	}
	for _, separation := range next.Separations {
		note(KindRole, goneRoles, separation.Roles, fmt.Sprintf("the separation %q names it", separation.Name))
	}
	for _, policy := range next.Policies {
		note(KindTenant, goneTenants, []string{policy.Tenant}, fmt.Sprintf("the policy %q names it", policy.Name))
	}
	if first == nil {
		return nil
	}
	return inUse(first.kind, first.name, usedBy[*first])
}

// deletedTenants is empty when a file that lists no tenants is pruned to, as such a file may name any.
func (p *plan) deletedTenants(next *pdp.Model) map[string]bool {
	if !p.byHand && len(next.Tenants) == 0 {
		return nil
	}
	return p.tenants.deleted()
}

// refuseOrphanedAssignments runs once the plan's users are saved, and before its roles are deleted.
func (p *plan) refuseOrphanedAssignments(ctx context.Context, tx *Tx, next *pdp.Model) error {
	for _, e := range p.roles.list {
		if e.deletes() {
			if err := refuseAssigned(ctx, tx, KindRole, e.name, `role_id = $1`, e.id); err != nil {
				return err
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.deletedTenants(next))) {
		if err := refuseAssigned(ctx, tx, KindTenant, name, `tenant = $1`, name); err != nil {
			return err
		}
	}
	if len(p.before.Model.Tenants) > 0 || len(next.Tenants) == 0 {
		return nil
	}
	unlisted, err := unlistedTenants(ctx, tx)
	if err != nil {
		return err
	}
	return refuseUnlistedTenants(unlisted)
}

func refuseUnlistedTenants(unlisted []string) error {
	if len(unlisted) == 0 {
		return nil
	}
	return invalid("", "once a model lists a tenant it must list all, and assignments name others: %s; "+
		"apply a file that lists them together", summarize(unlisted))
}

func refuseAssigned(ctx context.Context, q Querier, kind, name, condition string, value any) error {
	rows, _ := q.Query(ctx, `SELECT username FROM users WHERE id IN (SELECT user_id FROM user_roles WHERE `+condition+` LIMIT 100) ORDER BY 1`, value)
	holders, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil || len(holders) == 0 {
		return err
	}
	for i, holder := range holders {
		holders[i] = fmt.Sprintf("an assignment of the user %q names it", holder)
	}
	return inUse(kind, name, holders)
}

// unlistedTenants quotes some tenants that assignments name and the model does
// not list. It steps through the index a tenant at a time, and reads no more rows than that.
func unlistedTenants(ctx context.Context, q Querier) ([]string, error) {
	rows, _ := q.Query(ctx, `
		WITH RECURSIVE named (tenant) AS (
			SELECT min(tenant) FROM user_roles
			UNION ALL
			SELECT (SELECT min(tenant) FROM user_roles WHERE tenant > named.tenant) FROM named WHERE tenant IS NOT NULL
		)
		SELECT to_json(tenant)::text FROM named WHERE tenant IS NOT NULL AND NOT EXISTS (SELECT FROM tenants WHERE name = tenant) LIMIT $1`, mostNamed+1)
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

func inUse(kind, name string, uses []string) error {
	return refuse(ErrConflict, "the %s %q cannot be deleted while it is in use: %s", kind, name, summarize(uses))
}

func summarize(items []string) string {
	if len(items) > mostNamed {
		return strings.Join(items[:mostNamed], ", ") + ", and more"
	}
	return strings.Join(items, ", ")
}
