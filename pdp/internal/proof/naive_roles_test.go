package proof

import (
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// holding is one way in which the caller holds a role. A role reached along
// two routes is held twice, each time with that route's limits.
type holding struct {
	role        pdp.Role
	tenant      string
	constraints []pdp.Condition
}

func (t trial) holdings() []holding {
	var held []holding
	for _, assignment := range t.user().Roles {
		if t.counts(assignment) {
			held = append(held, t.climb(assignment.Role, assignment.Tenant, []pdp.Condition{assignment.Constraints})...)
		}
	}
	for _, role := range t.model.Roles {
		anyIdentity := t.request.UserID != "" && slices.Contains(role.Groups, "*")
		if role.Public || anyIdentity || t.inNamedGroup(role) {
			held = append(held, t.climb(role.Name, "", nil)...)
		}
	}
	return held
}

// counts admits a tenant's assignment to a request without a tenant, for the
// sake of its denies. withinTenant keeps it from granting there.
func (t trial) counts(a pdp.Assignment) bool {
	started := a.StartsAt == nil || !t.request.Environment.Time.Before(*a.StartsAt)
	inTenant := a.Tenant == "" || t.request.Tenant == "" || a.Tenant == t.request.Tenant
	return active(a.Active) && started && !t.expired(a.ExpiresAt) && inTenant
}

func (t trial) climb(name, tenant string, constraints []pdp.Condition) []holding {
	role := find(t.model.Roles, func(r pdp.Role) bool { return r.Name == name })
	if !t.inForce(role) {
		return nil
	}
	constraints = append(slices.Clone(constraints), role.Constraints)
	held := []holding{{role, tenant, constraints}}
	for _, parent := range role.Parents {
		held = append(held, t.climb(parent, tenant, constraints)...)
	}
	return held
}

func (t trial) inForce(role pdp.Role) bool { return active(role.Active) && !t.expired(role.ExpiresAt) }

func (t trial) expired(at *time.Time) bool {
	return at != nil && !t.request.Environment.Time.Before(*at)
}

func (t trial) inNamedGroup(role pdp.Role) bool {
	return t.request.UserID != "" && slices.ContainsFunc(role.Groups, func(group string) bool {
		return group != "*" && slices.Contains(t.request.Groups, group)
	})
}

func (t trial) grants() []decider {
	var found []decider
	for _, held := range t.holdings() {
		for _, name := range held.role.Permissions {
			permission, s, fit := t.tryPermission(name)
			granted := fit == fitsExactly && s.withinTenant(held.tenant) && s.holds(permission.Constraints) == yes
			for _, constraint := range held.constraints {
				granted = granted && s.holds(constraint) == yes
			}
			if granted {
				found = append(found, decider{Role: held.role.Name, Permission: name})
			}
		}
	}
	return found
}

func (t trial) denies() []decider {
	var found []decider
	for _, held := range t.holdings() {
		for _, name := range held.role.Denies {
			if permission, s, fit := t.tryPermission(name); fit != noFit && s.holds(permission.Constraints) != no {
				found = append(found, decider{Role: held.role.Name, Permission: name})
			}
		}
	}
	return found
}

func (t trial) tryPermission(name string) (pdp.Permission, scope, patternFit) {
	permission := find(t.model.Permissions, func(p pdp.Permission) bool { return p.Name == name })
	var services []string
	if permission.Service != "" {
		services = []string{permission.Service}
	}
	if !t.coversService(services) || !t.coversAction(permission.Action) {
		return permission, scope{}, noFit
	}
	captures, fit := t.firstFit(permission.Resource)
	return permission, scope{t, captures, t.model.Timezone}, fit
}

// withinTenant reports whether an assignment limited to tenant may grant here.
// A resource whose tenant cannot be read may well be another's.
func (s scope) withinTenant(tenant string) bool {
	if tenant == "" {
		return true
	}
	owner := s.attribute("resource.tenant_id")
	return tenant == s.request.Tenant && (owner == nil || equals(owner, tenant) == yes)
}
