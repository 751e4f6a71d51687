package pdp

import (
	"fmt"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

// maxSeparatedRoles bounds the work of a decision and of checking a user.
const maxSeparatedRoles = 1000

type separation struct {
	name  string
	roles []roleID
}

func (c *compiler) compileSeparations(sources []Separation, roles []Role) {
	s, total := c.snapshot, 0
	names := declare("separations", "name", "separation")
	for i, source := range sources {
		name, at := c.declared(names, i, source.Name)
		compiled := separation{name: name}
		for j, role := range source.Roles {
			if id, ok := resolve(c, s.roleIDs, "role", role, at.Key("roles").Index(j)); ok {
				compiled.roles = append(compiled.roles, id)
			}
		}
		if len(slices.Compact(slices.Sorted(slices.Values(source.Roles)))) < 2 {
			c.Errorf(at.Key("roles"), "a separation needs two or more different roles")
		}
		compiled.roles = sortedSet(compiled.roles)
		if total += len(compiled.roles); total > maxSeparatedRoles {
			c.Errorf(at, "together, the separations name more roles than the limit of %d", maxSeparatedRoles)
			return
		}
		s.separations = append(s.separations, compiled)
	}
	c.markSeparated(roles)
	c.refuseUniversal(roles)
}

// separatedRole is a role of a separation, held by way of another or itself.
type separatedRole struct {
	separation int
	role       roleID
}

// markSeparated gives each role the separated roles that it is or inherits, in the
// order of their separations. Inactive and expired ones count, since one edit can bring them back.
func (c *compiler) markSeparated(sources []Role) {
	s := c.snapshot
	if len(s.separations) == 0 {
		return
	}
	children := make([][]roleID, len(s.roles))
	for id := range s.roles {
		for _, parent := range s.roles[id].parents {
			children[parent] = append(children[parent], roleID(id))
		}
	}
	for i, set := range s.separations {
		for _, member := range set.roles {
			for pending := []roleID{member}; len(pending) > 0 && !c.Full(); pending = pending[1:] {
				r := &s.roles[pending[0]]
				if last := len(r.separated) - 1; last < 0 || r.separated[last].separation != i {
					r.separated, pending = append(r.separated, separatedRole{i, member}), append(pending, children[pending[0]]...)
				} else if other := r.separated[last].role; other != member {
					c.Errorf(rolePath(sources, r.name).Key("parents"), "whoever holds this role would hold %s", s.spellClash(i, other, member))
					r.separated[last].role = member // Once is enough to say it.
				}
			}
		}
	}
}

func (s *Snapshot) spellClash(separation int, a, b roleID) string {
	return fmt.Sprintf("both %q and %q, which the separation %q keeps apart", s.roles[min(a, b)].name, s.roles[max(a, b)].name, s.separations[separation].name)
}

// refuseUniversal refuses a separated role that everybody holds, since no other of its set could then be used.
func (c *compiler) refuseUniversal(sources []Role) {
	s := c.snapshot
	for _, id := range sortedSet(slices.Concat(s.publicRoles, s.verifiedRoles)) {
		if r := &s.roles[id]; len(r.separated) > 0 {
			c.Errorf(rolePath(sources, r.name), "everybody holds this role, and so would hold %q, which the separation %q keeps apart from others",
				s.roles[r.separated[0].role].name, s.separations[r.separated[0].separation].name)
		}
	}
}

func rolePath(sources []Role, name string) *document.Path {
	return top.Key("roles").Index(slices.IndexFunc(sources, func(source Role) bool { return source.Name == name }))
}

// Clash names two separated roles that a user with these assignments would hold
// together, and their separation, or returns "". It passes over unknown roles.
func (s *Snapshot) Clash(assignments []Assignment) string {
	var known []assignment
	for _, a := range assignments {
		if id, ok := s.roleIDs[a.Role]; ok {
			known = append(known, assignment{id, &assignmentLimits{inactive: isInactive(a.Active), tenant: a.Tenant, startsAt: a.StartsAt, expiresAt: a.ExpiresAt}})
		}
	}
	_, clash := s.firstClash(known)
	return clash
}

func (c *compiler) refuseClashes(assignments []assignment, at *document.Path) {
	if i, clash := c.snapshot.firstClash(assignments); clash != "" {
		c.Errorf(at.Index(i), "the user would hold %s", clash)
	}
}

// firstClash compares the assignments that can count in one request, and gives the place of the later one.
func (s *Snapshot) firstClash(assignments []assignment) (place int, clash string) {
	for i, later := range assignments {
		mine := s.roles[later.role].separated
		if len(mine) == 0 {
			continue
		}
		for _, earlier := range assignments[:i] {
			if earlier.role == later.role || !coincide(earlier.limits, later.limits) {
				continue
			}
			for _, theirs := range s.roles[earlier.role].separated {
				j, shared := slices.BinarySearchFunc(mine, theirs.separation, func(r separatedRole, wanted int) int { return r.separation - wanted })
				if shared && mine[j].role != theirs.role {
					return i, s.spellClash(theirs.separation, mine[j].role, theirs.role)
				}
			}
		}
	}
	return 0, ""
}

var unlimited assignmentLimits

func coincide(a, b *assignmentLimits) bool {
	if a == nil {
		a = &unlimited
	}
	if b == nil {
		b = &unlimited
	}
	endsBy := func(end, start *time.Time) bool { return end != nil && start != nil && !end.After(*start) }
	return !a.inactive && !b.inactive && (a.tenant == "" || b.tenant == "" || a.tenant == b.tenant) &&
		!endsBy(a.expiresAt, b.startsAt) && !endsBy(b.expiresAt, a.startsAt)
}

// clash says which separated roles the caller holds together, as groups can bring about, or returns "".
func (e *evaluation) clash() string {
	for i, set := range e.snapshot.separations {
		first := roleID(-1)
		for _, id := range set.roles {
			switch {
			case e.held.strengths[id] < conditional:
			case first < 0:
				first = id
			default:
				return "the user holds " + e.snapshot.spellClash(i, first, id)
			}
		}
	}
	return ""
}
