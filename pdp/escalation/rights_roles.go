package escalation

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// holding is a role, and the limits under which someone holds it.
type holding struct {
	role, tenant string
	window
	constraints *clause
}

// holdings leaves out the assignments that will never count again.
func (c *catalog) holdings(assignments []pdp.Assignment) (held []holding) {
	for _, a := range assignments {
		if during := c.future.between(a.StartsAt, a.ExpiresAt); isActive(a.Active) && !during.empty() {
			held = append(held, holding{a.Role, a.Tenant, during, c.clause(a.Constraints, c.zone)})
		}
	}
	return held
}

// fully is the widest holding that a role allows.
func (c *catalog) fully(r *role) holding {
	return holding{role: r.Name, tenant: r.Tenant, window: c.future}
}

// route is one way from a holding to a role, with the limits met on it.
type route struct {
	role *role
	window
	constraints []*clause
}

// maxRoutes bounds the differently limited ways to one role, whose number can be exponential.
const maxRoutes = 100

func (c *catalog) routes(h holding) (found []route) {
	byRole := map[*role][]route{}
	for pending := []route{{c.roles[h.role], h.window, []*clause{h.constraints}}}; len(pending) > 0; pending = pending[1:] {
		next := pending[0]
		r := next.role
		if next.window = r.lifetime(next.window); !slices.Contains(next.constraints, r.constraints) {
			next.constraints = append(slices.Clip(next.constraints), r.constraints)
		}
		if next.empty() || slices.ContainsFunc(byRole[r], next.addsNothingTo) {
			continue
		}
		if len(byRole[r]) == maxRoutes {
			c.unread = fmt.Sprintf("a role is inherited in more differently limited ways than the limit of %d", maxRoutes)
			return found
		}
		byRole[r], found = append(byRole[r], next), append(found, next)
		for _, parent := range r.Parents {
			pending = append(pending, route{c.roles[parent], next.window, next.constraints})
		}
	}
	return found
}

func (r route) addsNothingTo(known route) bool {
	return known.contains(r.window) && every(known.constraints, func(c *clause) bool { return c == nil || slices.Contains(r.constraints, c) })
}

func (r route) formula(s *subject, binding captures) *formula {
	parts := make([]*formula, len(r.constraints))
	for i, constraint := range r.constraints {
		parts[i] = s.formula(constraint, value.True, binding)
	}
	return allOf(parts...)
}

// held returns what a holding brings, with all that its role inherits.
func (c *catalog) held(s *subject, h holding) (all rights) {
	owns := c.ownership(h.tenant)
	for _, way := range c.routes(h) {
		r := way.role
		for _, name := range r.Permissions {
			p := c.permissions[name]
			granted := support{region: c.regionOf(p, h.tenant, way.window), origin: origin{role: r.Name, permission: name}, inOutage: c.roles[h.role].Emergency}
			binding := granted.pattern.Binding
			// A path that names the tenant is trusted over a request's own attribute, so it also meets a grant that captures none.
			granted.when = allOf(way.formula(s, binding), s.formula(p.constraints, value.True, binding),
				s.formula(owns, value.True, binding), s.formula(owns, value.True, noCaptures))
			all.support(granted)
		}
		for _, name := range r.Denies {
			p := c.permissions[name]
			denied := obstacle{region: c.regionOf(p, h.tenant, way.window), origin: origin{role: r.Name, permission: name}}
			denied.unless = s.formula(p.constraints, value.False, denied.pattern.Binding)
			if all.obstruct(denied); h.tenant != "" {
				denied.tenant = noTenant
				all.obstruct(denied)
			}
		}
		all.empower(s, way, h.tenant)
		if r.separated {
			all.memberships = append(all.memberships, membership{r, h.tenant, way.window})
		}
	}
	return all
}

func (r *rights) support(s support) {
	if s.when, s.window = s.when.timed(s.window); s.when != never && !s.empty() {
		r.supports = append(r.supports, s)
	}
}

func (r *rights) obstruct(o obstacle) {
	if o.unless != always {
		r.obstacles = append(r.obstacles, o)
	}
}

func (r *rights) empower(s *subject, way route, tenant string) {
	if len(way.role.Assigns) == 0 && len(way.role.glass) == 0 {
		return
	}
	when := way.formula(s, noCaptures)
	for _, name := range way.role.Assigns {
		r.powers = append(r.powers, power{role: name, tenant: tenant, window: way.window, when: when})
	}
	for _, glass := range way.role.glass {
		r.powers = append(r.powers, power{glass.Name, tenant, way.window, when, durationOf(glass.BreakGlass.Duration, time.Hour)})
	}
}

func (c *catalog) regionOf(p *permission, tenant string, during window) region {
	return region{c.pattern(p.Resource), strings.ToUpper(p.Action), p.Service, tenant, during}
}

// ownerKey is the attribute of a resource that the engine reads for every assignment in a tenant.
const ownerKey = "tenant_id"

// ownership is the condition that an assignment in a tenant puts on its grants.
func (c *catalog) ownership(tenant string) *clause {
	if tenant == "" {
		return nil
	}
	test := func(operator string, operand any) any {
		return map[string]any{"resource." + ownerKey: map[string]any{operator: operand}}
	}
	return c.clause(pdp.Condition{"or": []any{test("exists", false), test("equals", tenant)}}, time.UTC)
}

// surroundings is what a subject has apart from assignments.
type surroundings struct {
	// common is from the policies, and from the roles of every caller with an identity.
	common rights
	// byGroup has the roles that they hold if they are in the right group.
	byGroup []rights
	// assignable has the roles that the actor could give them at any time.
	assignable []rights
}

func (c *catalog) surroundingsOf(s *subject) *surroundings {
	around := &surroundings{common: c.unconditional(s, (*role).reachesStrangers)}
	for _, source := range c.model.Roles {
		switch r := c.roles[source.Name]; {
		case !r.isOpen() || r.reachesStrangers():
		case !s.knowsGroups:
			around.byGroup = append(around.byGroup, c.held(s, c.fully(r)))
		case r.hasGroupOf(s):
			around.common.add(c.held(s, c.fully(r)))
		}
	}
	return around
}

func (r *role) hasGroupOf(s *subject) bool {
	return slices.ContainsFunc(r.Groups, func(group string) bool { return group != verifiedGroup && slices.Contains(s.groups, group) })
}

// unconditional returns what the policies and the chosen roles bring.
func (c *catalog) unconditional(s *subject, chosen func(*role) bool) (all rights) {
	for _, source := range c.model.Roles {
		if r := c.roles[source.Name]; chosen(r) {
			all.add(c.held(s, c.fully(r)))
		}
	}
	for _, source := range c.model.Policies {
		all.add(c.ruled(s, c.policies[source.Name]))
	}
	return all
}
