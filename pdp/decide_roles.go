package pdp

import (
	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

func (e *evaluation) findDeny() (*permission, *role) {
	for _, matched := range e.permissions {
		if by := e.denier(matched); by != nil {
			return matched.permission, by
		}
	}
	return nil, nil
}

// denier returns a held role that denies through the permission, or nil.
func (e *evaluation) denier(matched matchedPermission) *role {
	id, held := e.held.strongest(matched.deniedBy)
	if held == notHeld {
		return nil
	}
	if e.captures = matched.match; e.test(matched.constraints, value.False) == value.False {
		return nil
	}
	return &e.snapshot.roles[id]
}

func (e *evaluation) findGrant() (*permission, *role) {
	for _, matched := range e.permissions {
		if by := e.granter(matched); by != nil {
			return matched.permission, by
		}
	}
	return nil, nil
}

// granter returns a held role that grants through the permission, or nil.
func (e *evaluation) granter(matched matchedPermission) *role {
	id, held := e.held.strongest(matched.grantedBy)
	if held < conditional || matched.match.fit != resource.Exact {
		return nil
	}
	if e.captures = matched.match; !e.grants(e.test(matched.constraints, value.True)) {
		return nil
	}
	if held == conditional {
		e.reach()
		if id, held = e.reached.strongest(matched.grantedBy); held == notHeld {
			return nil
		}
	}
	return &e.snapshot.roles[id]
}

// reach marks the roles that some route reaches with all its constraints true.
// Constraints can read captures, so the answer holds for one permission only.
func (e *evaluation) reach() {
	e.reached.reset()
	for _, from := range e.starts {
		if limits := from.limits; limits == nil || e.ownsResource(limits.tenant) && e.grants(e.test(limits.constraints, value.True)) {
			e.reachFrom(from.role)
		}
	}
}

func (e *evaluation) reachFrom(id roleID) {
	r := &e.snapshot.roles[id]
	if e.held.strengths[id] == notHeld || e.reached.strengths[id] != notHeld || !e.grants(e.test(r.constraints, value.True)) {
		return
	}
	e.reached.raise(id, unconditional)
	for _, parent := range r.parents {
		e.reachFrom(parent)
	}
}

var resourceTenant = condition.Attribute{Root: condition.Resource, Name: "tenant_id", FullName: "resource.tenant_id"}

// ownsResource is false if resource.tenant_id is anything but missing or the tenant.
func (e *evaluation) ownsResource(tenant string) bool {
	if tenant == "" {
		return true
	}
	owner := e.Lookup(&resourceTenant)
	return owner.Kind() == value.Missing || e.grants(value.Equal(owner, value.OfText(tenant)))
}
