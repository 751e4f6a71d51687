package pdp

import "slices"

// strength says how fully a role is held. A role has the greatest that any
// route to it gives, and a route the least of its links.
type strength uint8

const (
	notHeld strength = iota
	// deniesOnly is through a tenant's assignment, in a request without a tenant.
	deniesOnly
	// conditional grants depend on constraints or on the resource's tenant.
	conditional
	unconditional
)

// roleMarks is a map from role to strength that clears in the time it took to fill.
type roleMarks struct {
	strengths []strength
	marked    []roleID
}

func newRoleMarks(roles int) roleMarks { return roleMarks{strengths: make([]strength, roles)} }

func (m *roleMarks) reset() {
	for _, id := range m.marked {
		m.strengths[id] = notHeld
	}
	m.marked = m.marked[:0]
}

// raise reports whether the role was marked lower.
func (m *roleMarks) raise(id roleID, to strength) bool {
	from := m.strengths[id]
	if from >= to {
		return false
	}
	if m.strengths[id] = to; from == notHeld {
		m.marked = append(m.marked, id)
	}
	return true
}

// strongest returns the most fully held of some sorted roles, the first if
// several tie. It walks the shorter of the two lists.
func (m *roleMarks) strongest(sorted []roleID) (best roleID, held strength) {
	if len(sorted) <= 4*len(m.marked) {
		for _, id := range sorted {
			if m.strengths[id] > held {
				best, held = id, m.strengths[id]
			}
		}
		return best, held
	}
	for _, id := range m.marked {
		if (m.strengths[id] > held || m.strengths[id] == held && id < best) && hasID(sorted, id) {
			best, held = id, m.strengths[id]
		}
	}
	return best, held
}

func (m *roleMarks) includesAny(sorted []roleID) bool {
	_, held := m.strongest(sorted)
	return held != notHeld
}

// holdRoles marks every role that the caller holds, and notes a stranger.
func (e *evaluation) holdRoles() {
	s := e.snapshot
	e.held.reset()
	e.starts = e.starts[:0]
	e.stranger = e.user == nil
	if e.user != nil {
		for _, assigned := range e.user.assignments {
			e.holdFrom(assigned)
		}
	}
	for _, group := range e.request.Groups {
		for _, id := range s.groupRoles[group] {
			e.holdFrom(assignment{role: id})
			e.stranger = e.stranger && e.held.strengths[id] == notHeld
		}
	}
	if e.request.UserID != "" {
		for _, id := range s.verifiedRoles {
			e.holdFrom(assignment{role: id})
		}
	}
	for _, id := range s.publicRoles {
		e.holdFrom(assignment{role: id})
	}
}

func (e *evaluation) holdFrom(from assignment) {
	held, _ := e.assignmentStrength(from.limits)
	if held >= conditional {
		e.starts = append(e.starts, from)
	}
	e.hold(from.role, held)
}

func (e *evaluation) hold(id roleID, held strength) {
	r := &e.snapshot.roles[id]
	if r.constraints != nil {
		held = min(held, conditional)
	}
	if e.lapsed(r) != "" || !e.held.raise(id, held) {
		return
	}
	for _, parent := range r.parents {
		e.hold(parent, held)
	}
}

// lapsed returns why nobody holds a role, or "".
func (e *evaluation) lapsed(r *role) string {
	switch {
	case r.inactive:
		return "the role is inactive"
	case r.expiresAt != nil && !e.lifetimeNow().Before(*r.expiresAt):
		return "the role has expired"
	}
	return ""
}

// assignmentStrength also says why, if the assignment cannot grant.
func (e *evaluation) assignmentStrength(limits *assignmentLimits) (strength, string) {
	switch {
	case limits == nil:
		return unconditional, ""
	case limits.inactive:
		return notHeld, "the assignment is inactive"
	case limits.startsAt != nil && e.lifetimeNow().Before(*limits.startsAt):
		return notHeld, "the assignment has not started"
	case limits.expiresAt != nil && !e.lifetimeNow().Before(*limits.expiresAt):
		return notHeld, "the assignment has expired"
	case limits.tenant != "" && e.request.Tenant == "":
		return deniesOnly, "the request names no tenant"
	case limits.tenant != "" && limits.tenant != e.request.Tenant:
		return notHeld, "the request is for another tenant"
	case limits.tenant != "" || limits.constraints != nil:
		return conditional, ""
	}
	return unconditional, ""
}

// listRoles names the held roles that can grant under e.captures.
func (e *evaluation) listRoles() []string {
	e.reach()
	slices.Sort(e.reached.marked)
	names := make([]string, len(e.reached.marked))
	for i, id := range e.reached.marked {
		names[i] = e.snapshot.roles[id].name
	}
	return names
}
