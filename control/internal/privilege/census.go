package privilege

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
	"github.com/portcullis-authz/portcullis/pdp"
)

// member is one user of a census, or all strangers together. It is overwritten by the next.
type member struct {
	name        string
	inDirectory bool
	lastSeen    usage.Minute
	// holdings is empty for an inactive user. coming has the assignments that start later.
	holdings, coming []holding
	// former has the roles that they may have held earlier in the window.
	former []*role
	uses   []use
}

// censusSQL takes the present time, whether to list everyone, and otherwise the
// roles and the groups whose holders and members to list, and further names.
const censusSQL = `
	WITH chosen AS (
		SELECT username FROM users WHERE id IN (SELECT user_id FROM user_roles WHERE role_id IN (SELECT id FROM roles WHERE name = ANY($3)))
		UNION SELECT username FROM usage_users WHERE cardinality($4::integer[]) > 0 AND groups && $4
		UNION SELECT unnest($5::text[]))
	SELECT username, u.active, u.created_at, g.counters, a.roles, a.tenants, a.since
	FROM (SELECT * FROM users WHERE $2 UNION ALL SELECT * FROM users WHERE NOT $2 AND username IN (TABLE chosen)) u
	FULL JOIN (SELECT * FROM usage_users WHERE $2 UNION ALL SELECT * FROM usage_users WHERE NOT $2 AND username IN (TABLE chosen)) g USING (username)
	LEFT JOIN LATERAL (
		SELECT array_agg(role_id::text) AS roles, array_agg(coalesce(tenant, '')) AS tenants, array_agg(greatest(assigned_at, starts_at)) AS since
		FROM user_roles WHERE user_id = u.id AND active AND (expires_at IS NULL OR expires_at > $1)) a ON true`

// census visits, in no order, at least everyone who holds a role or was assigned it in the window, or else everyone.
func (c *catalog) census(ctx context.Context, wanted *role, visit func(*member)) error {
	roleNames, err := c.roleNames(ctx)
	if err != nil {
		return err
	}
	chosen := audience{everyone: true}
	if wanted != nil {
		chosen = c.audienceOf(func(r *role) bool { return r == wanted })
	}
	former, err := c.formerRoles(ctx, chosen)
	if err != nil {
		return err
	}
	var (
		m              member
		active         *bool
		createdAt      *time.Time
		packed         []byte
		counters       []usage.Counter
		roles, tenants []string
		since          []time.Time
	)
	rows, _ := c.Query(ctx, censusSQL, c.window.Until, chosen.everyone, chosen.roles, c.groupIDs(chosen.groups), slices.Collect(maps.Keys(former)))
	_, err = pgx.ForEachRow(rows, []any{&m.name, &active, &createdAt, &packed, &roles, &tenants, &since}, func() (err error) {
		if counters, err = usage.Unpack(counters[:0], packed); err != nil {
			return err
		}
		m.inDirectory, m.lastSeen, m.uses = active != nil, c.lastSeen(counters), c.appendUses(m.uses[:0], counters)
		m.holdings, m.coming, m.former = m.holdings[:0], m.coming[:0], former[m.name]
		if active == nil || *active {
			for i, id := range roles {
				into := &m.holdings
				if since[i].After(c.window.Until) {
					into = &m.coming
				}
				*into = c.appendAssigned(*into, &pdp.Assignment{Role: roleNames[id], Tenant: tenants[i]}, since[i])
			}
			if createdAt == nil {
				createdAt = new(firstSeen(counters))
			}
			m.holdings = c.appendUnassigned(m.holdings, c.memberships(counters), *createdAt)
		}
		if markWithdrawn(m.uses, m.holdings); c.concerns(&m) {
			visit(&m)
		}
		return nil
	})
	return err
}

// concerns is true of someone outside the directory, or the window's tenant, only while they come.
func (c *catalog) concerns(m *member) bool {
	inTenant := func(held holding) bool { return held.tenant != "" }
	return m.lastSeen != 0 || m.inDirectory && (c.window.Tenant == "" || slices.ContainsFunc(m.holdings, inTenant))
}

func (c *catalog) roleNames(ctx context.Context) (map[string]string, error) {
	var id, name string
	names := make(map[string]string, len(c.roles))
	rows, _ := c.Query(ctx, `SELECT id::text, name FROM roles`)
	_, err := pgx.ForEachRow(rows, []any{&id, &name}, func() error {
		names[id] = name
		return nil
	})
	return names, err
}

// audience is who can hold some roles.
type audience struct {
	everyone      bool
	roles, groups []string
}

// audienceOf takes in the heirs of the chosen roles.
func (c *catalog) audienceOf(chosen func(*role) bool) (a audience) {
	known := map[*role]bool{}
	var leads func(*role) bool
	leads = func(r *role) bool {
		found, visited := known[r]
		if !visited {
			found = !r.lapsed && (chosen(r) || slices.ContainsFunc(r.parents, leads))
			known[r] = found
		}
		return found
	}
	for _, r := range c.roles {
		if leads(r) {
			a.everyone = a.everyone || r.Public || slices.Contains(r.Groups, anyIdentity)
			a.roles, a.groups = append(a.roles, r.Name), append(a.groups, r.Groups...)
		}
	}
	return a
}

func (c *catalog) groupIDs(groups []string) []int32 {
	ids := []int32{}
	for _, group := range groups {
		if id, counted := c.nameIDs[group]; counted {
			ids = append(ids, int32(id))
		}
	}
	return ids
}
