package pdp

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// explainCaller shows every route by which the caller holds, or just fails to hold, a role.
func (e *evaluation) explainCaller() Step {
	s := e.snapshot
	step := Step{Kind: "caller", Name: e.request.UserID, Outcome: "in the directory"}
	switch {
	case e.request.UserID == "":
		step.Name, step.Outcome = "without identity", "a stranger"
	case e.stranger:
		step.Outcome = "a stranger: not in the directory, and with no role through a named group"
	case e.user == nil:
		step.Outcome = "not in the directory, but known by a group"
	}
	shown := map[roleID]strength{}
	add := func(ids []roleID, through string) {
		for _, id := range ids {
			step.Steps = append(step.Steps, e.explainRole(id, through, unconditional, shown))
		}
	}
	if e.user != nil {
		for _, assigned := range e.user.assignments {
			held, why := e.assignmentStrength(assigned.limits)
			through := "assigned"
			if assigned.limits != nil && assigned.limits.tenant != "" {
				through += " in tenant " + assigned.limits.tenant
			}
			if why != "" {
				through += ", but " + why
			}
			step.Steps = append(step.Steps, e.explainRole(assigned.role, through, held, shown))
		}
	}
	for _, group := range e.request.Groups {
		add(s.groupRoles[group], "through group "+group)
	}
	if e.request.UserID != "" {
		add(s.verifiedRoles, "for any verified identity")
	}
	add(s.publicRoles, "public")
	return step
}

// explainRole shows a role's parents only where they add something, since the
// routes through a hierarchy can be far more than its roles.
func (e *evaluation) explainRole(id roleID, through string, held strength, shown map[roleID]strength) Step {
	r := &e.snapshot.roles[id]
	if why := e.lapsed(r); why != "" && held != notHeld {
		held, through = notHeld, through+", but "+why
	}
	if r.constraints != nil {
		held = min(held, conditional)
	}
	outcome := [...]string{"not held", "held for its denies only", "held, with limits on its grants", "held"}[held]
	step := Step{Kind: "role", Name: r.name, Outcome: outcome, Detail: through}
	if held > shown[id] {
		shown[id] = held
		for _, parent := range r.parents {
			step.Steps = append(step.Steps, e.explainRole(parent, "parent of "+r.name, held, shown))
		}
	}
	return step
}

func (e *evaluation) explainPermission(matched matchedPermission, deciding bool) Step {
	denier, granter := e.denier(matched), e.granter(matched)
	_, granting := e.held.strongest(matched.grantedBy)
	_, denying := e.held.strongest(matched.deniedBy)
	step := Step{Kind: "permission", Name: matched.name, Detail: matched.match.String(), Deciding: deciding}
	switch {
	case denier != nil:
		step.Outcome = "denies through role " + denier.name
	case granter != nil:
		step.Outcome = "grants through role " + granter.name
	case granting >= conditional && matched.match.fit != resource.Exact:
		step.Outcome = "does not grant: the letter case differs"
	case granting >= conditional:
		step.Outcome = "does not grant: its limits are not met"
	case denying != notHeld:
		step.Outcome = "does not deny: its constraints are false"
	default:
		step.Outcome = "no held role grants it"
		step.Detail += "; granted by " + cmp.Or(e.spellRoles(matched.grantedBy), "no role")
		return step
	}
	e.captures = matched.match
	step.Steps = e.explainConstraints("the permission", matched.constraints, deciding)
	if denier == nil && granting == conditional {
		step.Steps = append(step.Steps, e.explainLimits(matched.permission)...)
	}
	return step
}

// explainLimits shows the limits on the routes to the roles that grant a permission.
func (e *evaluation) explainLimits(granted *permission) (steps []Step) {
	leads := map[roleID]bool{}
	var leadsToGrant func(id roleID) bool
	leadsToGrant = func(id roleID) bool {
		if found, visited := leads[id]; visited || e.held.strengths[id] == notHeld {
			return found
		}
		r, found := &e.snapshot.roles[id], hasID(granted.grantedBy, id)
		for _, parent := range r.parents {
			found = leadsToGrant(parent) || found
		}
		if leads[id] = found; found {
			steps = append(steps, e.explainConstraints("role "+r.name, r.constraints, false)...)
		}
		return found
	}
	for _, from := range e.starts {
		if !leadsToGrant(from.role) || from.limits == nil {
			continue
		}
		owner := "the assignment of " + e.snapshot.roles[from.role].name
		if !e.ownsResource(from.limits.tenant) {
			detail := fmt.Sprintf("it is for tenant %s, and resource.tenant_id is %s", from.limits.tenant, discreet{e}.Lookup(&resourceTenant))
			steps = append(steps, Step{Kind: "constraints", Name: "of " + owner, Outcome: "false", Detail: detail})
		}
		steps = append(steps, e.explainConstraints(owner, from.limits.constraints, false)...)
	}
	return steps
}

func (e *evaluation) spellRoles(ids []roleID) string {
	const mostNames = 5
	var names []string
	for _, id := range ids[:min(len(ids), mostNames)] {
		names = append(names, e.snapshot.roles[id].name)
	}
	if len(ids) > mostNames {
		names = append(names, fmt.Sprintf("and %d more", len(ids)-mostNames))
	}
	return strings.Join(names, ", ")
}
