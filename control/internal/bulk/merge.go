package bulk

import (
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// merger applies grants to one user's assignments.
type merger struct {
	*userBatch
	grants []grant
	// merged starts as a copy of stored. origins has for each the row that gave or changed it.
	stored, merged []pdp.Assignment
	origins        []int
}

func (m *merger) add(g *grant) {
	m.refuseEmpty(g.row, g.emptyLimits, "assignment")
	m.merged, m.origins = append(m.merged, g.over(pdp.Assignment{})), append(m.origins, g.row)
	m.added++
}

func (m *merger) change(place int, g *grant) {
	if next := g.over(m.stored[place]); !same(&next, &m.stored[place]) {
		m.merged[place], m.origins[place] = next, g.row
		m.changed++
	}
}

func same(a, b *pdp.Assignment) bool {
	return isPlain(a) && isPlain(b) && a.Role == b.Role || jsonOf(a) == jsonOf(b)
}

func isPlain(a *pdp.Assignment) bool {
	return a.Tenant == "" && a.Active == nil && a.StartsAt == nil && a.ExpiresAt == nil && a.Constraints == nil
}

// update changes the assignment that a grant is about, and adds one only if there is none. An
// assignment beside it would lift the limits that the file says nothing of.
func (m *merger) update() {
	m.dropRepeats()
	if len(m.stored) > 0 {
		defer m.warnOfSurvivors(slices.Clone(m.grants))
	}
	byRole, byIdentity := map[string][]int{}, map[string]int{}
	for place := range m.stored {
		byRole[m.stored[place].Role] = append(byRole[m.stored[place].Role], place)
	}
	// Numbers shift when assignments come and go, so a numbered row goes first by what it says.
	taken := map[int]bool{}
	m.grants = slices.DeleteFunc(m.grants, func(g grant) bool {
		if g.number == 0 {
			return false
		}
		for place := len(byIdentity); place < len(m.stored); place++ {
			byIdentity[jsonOf(m.stored[place])] = place
		}
		place, found := byIdentity[jsonOf(g.over(pdp.Assignment{}))]
		if found {
			taken[place] = true
		}
		return found
	})
	for i := range m.grants {
		g := &m.grants[i]
		switch places := m.candidates(g, byRole[g.role]); {
		case len(places) == 0, g.number > len(places):
			m.add(g)
		case g.number > 0 && !taken[places[g.number-1]]:
			m.change(places[g.number-1], g)
		case g.number == 0 && len(places) == 1:
			m.change(places[0], g)
			m.warnOfLimits(g, &m.merged[places[0]])
		case g.number > 0 || !m.isSatisfied(g, places):
			m.fail(g.row, keyRoles, "the user has %d assignments of the role %.80q, and the row could mean any; export the assignments and edit those rows", len(places), g.role)
		}
	}
}

// dropRepeats refuses two rows for one role and tenant, unless their numbers tell them apart.
func (m *merger) dropRepeats() {
	type numbered struct {
		roleInTenant
		number int
	}
	const anyNumber = -1
	rows := map[numbered]int{}
	m.grants = slices.DeleteFunc(m.grants, func(g grant) bool {
		key := roleInTenant{g.role, g.tenant.value}
		earlier := max(rows[numbered{key, g.number}], rows[numbered{key, 0}])
		if g.number == 0 {
			earlier = rows[numbered{key, anyNumber}]
		}
		if earlier > 0 {
			m.fail(g.row, keyRoles, "row %d has the same user, role and tenant; remove one, or give each a number if both are meant", earlier)
			return true
		}
		rows[numbered{key, g.number}], rows[numbered{key, anyNumber}] = g.row, g.row
		return false
	})
}

// candidates narrows the places of a role's assignments to the grant's tenant. A file that
// knows nothing of tenants means one for all of them, or failing that any.
func (m *merger) candidates(g *grant, places []int) []int {
	inTenant := slices.DeleteFunc(slices.Clone(places), func(place int) bool { return m.stored[place].Tenant != g.tenant.value })
	if len(inTenant) == 0 && !g.tenant.given {
		return places
	}
	return inTenant
}

// isSatisfied reports whether a grant that could mean several assignments asks for no change:
// all agree with it, or it does not deactivate and is exactly one of them.
func (m *merger) isSatisfied(g *grant, places []int) bool {
	alone := g.over(pdp.Assignment{})
	return alone.Active == nil && slices.ContainsFunc(places, func(place int) bool { return same(&alone, &m.stored[place]) }) ||
		!slices.ContainsFunc(places, func(place int) bool {
			next := g.over(m.stored[place])
			return !same(&next, &m.stored[place])
		})
}

func (m *merger) warnOfLimits(g *grant, kept *pdp.Assignment) {
	if alone := g.over(pdp.Assignment{}); !same(&alone, kept) {
		m.warn(g.row, keyRoles, "the assignment keeps limits that the row does not mention: %.200s", jsonOf(kept))
	}
}

// warnOfSurvivors is for someone who ends an assignment to revoke a role that the user also has by another.
func (m *merger) warnOfSurvivors(grants []grant) {
	now := time.Now()
	hasEnded := func(a pdp.Assignment) bool { return a.Active != nil || a.ExpiresAt != nil && !now.Before(*a.ExpiresAt) }
	// ended has the rows that end a role in a tenant, and endedAnywhere those that end it at all.
	ended, endedAnywhere, meant := map[roleInTenant]int{}, map[string]int{}, map[roleInTenant]bool{}
	for i := range grants {
		g := &grants[i]
		if key := (roleInTenant{g.role, g.tenant.value}); hasEnded(g.over(pdp.Assignment{})) {
			ended[key], endedAnywhere[g.role] = g.row, g.row
		} else {
			meant[key] = true
		}
	}
	for _, a := range m.merged {
		key, row := roleInTenant{a.Role, a.Tenant}, endedAnywhere[a.Role]
		if a.Tenant != "" {
			row = max(ended[key], ended[roleInTenant{role: a.Role}])
		}
		if row > 0 && !hasEnded(a) && !meant[key] {
			m.warn(row, keyRoles, "the user still has the role: %.200s", jsonOf(a))
		}
	}
}

// warnOfUnlisted is for someone who has taken a role out of a user's cell in order to revoke it.
func (m *merger) warnOfUnlisted() {
	if len(m.stored) == 0 {
		return
	}
	var listed, held []string
	for i := range m.grants {
		listed = append(listed, m.grants[i].role)
	}
	for _, a := range m.stored {
		if a.Active == nil {
			held = append(held, a.Role)
		}
	}
	m.warnOfKept(m.grants[0].row, keyRoles, held, listed)
}
