package privilege

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// The ways to hold a role.
const (
	ByAssignment = "assignment"
	ByGroup      = "group"
	ByIdentity   = "identity"
	ByPublic     = "public"
)

// holding is one way in which somebody has a role.
type holding struct {
	role         *role
	how          string
	group        string
	tenant       string
	assignment   *pdp.Assignment
	settled      bool
	unmeasurable bool
}

// use is a counter of permits, in the present model's terms.
type use struct {
	decider *decider
	// role lists the permission. It is nil for a policy, and for a role that is gone.
	role   *role
	tenant string
	count  uint64
	last   usage.Minute
	// withdrawn says that the user is no longer granted the permission.
	withdrawn bool
}

func markWithdrawn(uses []use, holdings []holding) {
	for i := range uses {
		u := &uses[i]
		u.withdrawn = u.decider.permission != nil && !slices.ContainsFunc(holdings, func(held holding) bool {
			return (held.tenant == "" || held.tenant == u.tenant) && held.role.granted().has(u.decider.id)
		})
	}
}

// membership is a group that came with a user's requests.
type membership struct {
	group       string
	first, last usage.Minute
}

// inScope visits the counters that were last raised in the window, for its tenant.
func (c *catalog) inScope(counters []usage.Counter, visit func(*usage.Counter)) {
	since := usage.MinuteOf(c.window.Since)
	for i := range counters {
		if counter := &counters[i]; counter.Last >= since && (c.window.Tenant == "" || c.counted[counter.Tenant].name == c.window.Tenant) {
			visit(counter)
		}
	}
}

func (c *catalog) appendUses(uses []use, counters []usage.Counter) []use {
	c.inScope(counters, func(counter *usage.Counter) {
		found := use{role: c.counted[counter.Role].role, tenant: c.counted[counter.Tenant].name, count: counter.Count, last: counter.Last}
		switch counter.Kind {
		case usage.Permission:
			found.decider = c.counted[counter.Name].permission
		case usage.Policy:
			found.decider = c.counted[counter.Name].policy
		}
		if found.decider != nil {
			uses = append(uses, found)
		}
	})
	return uses
}

func (c *catalog) memberships(counters []usage.Counter) (seen []membership) {
	c.inScope(counters, func(counter *usage.Counter) {
		if counter.Kind != usage.Group {
			return
		}
		found := membership{c.counted[counter.Name].name, counter.First, counter.Last}
		i, known := slices.BinarySearchFunc(seen, found, func(a, b membership) int { return strings.Compare(a.group, b.group) })
		if known {
			seen[i].first, seen[i].last = min(seen[i].first, found.first), max(seen[i].last, found.last)
		} else {
			seen = slices.Insert(seen, i, found)
		}
	})
	return seen
}

// presentGroups leaves out a group that has stopped coming with the user's requests, to any tenant.
func (c *catalog) presentGroups(counters []usage.Counter) (groups []string) {
	// In minutes. A user's tokens may differ in their groups.
	const grace = 60
	last := usage.MinuteOf(c.window.Since) + grace
	for _, counter := range counters {
		last = max(last, counter.Last)
	}
	for _, counter := range counters {
		if counter.Kind == usage.Group && counter.Last+grace >= last {
			groups = append(groups, c.counted[counter.Name].name)
		}
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

// lastSeen is zero if the user was not seen in the window.
func (c *catalog) lastSeen(counters []usage.Counter) (last usage.Minute) {
	c.inScope(counters, func(counter *usage.Counter) { last = max(last, counter.Last) })
	return last
}

// inTenant is false for what is limited to a tenant other than the window's.
func (c *catalog) inTenant(limit string) bool {
	return limit == "" || c.window.Tenant == "" || limit == c.window.Tenant
}

// appendAssigned takes an assignment that is in force, and since when it has been.
func (c *catalog) appendAssigned(holdings []holding, assignment *pdp.Assignment, since time.Time) []holding {
	if !c.inTenant(assignment.Tenant) {
		return holdings
	}
	r := c.roles[assignment.Role]
	return append(holdings, holding{
		role: r, how: ByAssignment, tenant: assignment.Tenant, assignment: assignment, settled: c.window.predates(since), unmeasurable: r.Emergency,
	})
}

// appendUnassigned adds the roles that come by groups, and those that everyone has who is known since a time.
func (c *catalog) appendUnassigned(holdings []holding, groups []membership, known time.Time) []holding {
	for _, seen := range groups {
		for _, r := range c.byGroup[seen.group] {
			if seen.group != anyIdentity {
				holdings = append(holdings, holding{role: r, how: ByGroup, group: seen.group, settled: c.window.predates(seen.first.Time()) && !r.added.hasGroup(seen.group)})
			}
		}
	}
	for _, r := range c.byGroup[anyIdentity] {
		holdings = append(holdings, holding{role: r, how: ByIdentity, settled: c.window.predates(known) && !r.added.hasGroup(anyIdentity)})
	}
	for _, r := range c.public {
		holdings = append(holdings, holding{role: r, how: ByPublic, settled: c.window.predates(known) && !r.added.hasPublic()})
	}
	return holdings
}

func firstSeen(counters []usage.Counter) time.Time {
	first := usage.MinuteOf(time.Now())
	for _, counter := range counters {
		first = min(first, counter.First)
	}
	return first.Time()
}

// person is a user of the directory, or a caller who is known only by their groups.
type person struct {
	name string
	// entry is nil outside the directory.
	entry    *store.Entry[pdp.User]
	assigned []store.Assigned
	overall  []usage.Counter
}

func (c *catalog) readPerson(ctx context.Context, reference string) (*person, error) {
	entry, assigned, missing := c.User(ctx, reference)
	if missing != nil && !errors.Is(missing, store.ErrNotFound) {
		return nil, missing
	}
	// An identity provider's name for someone may be spelt like another user's UUID. Names come first.
	names := []string{reference}
	if entry != nil {
		names = append(names, entry.Value.Username)
	}
	overall, err := usage.Overall(ctx, c, names...)
	switch {
	case err != nil:
		return nil, err
	case reference != usage.Strangers && overall[reference] != nil && (entry == nil || entry.Value.Username != reference):
		return &person{name: reference, overall: overall[reference]}, nil
	case entry == nil:
		return nil, missing
	}
	return &person{entry.Value.Username, entry, assigned, overall[entry.Value.Username]}, nil
}

func (p *person) active() bool {
	return p.entry == nil || p.entry.Value.Active == nil || *p.entry.Value.Active
}

// holdingsOf gives an inactive user none, since every request of theirs is refused.
func (c *catalog) holdingsOf(p *person, groups []membership) (holdings []holding) {
	if !p.active() {
		return nil
	}
	for i := range p.assigned {
		if a := &p.assigned[i]; !c.window.lapsed(a.Active, a.ExpiresAt) && !c.pending(&a.Assignment) {
			since := a.AssignedAt
			if a.StartsAt != nil && a.StartsAt.After(since) {
				since = *a.StartsAt
			}
			holdings = c.appendAssigned(holdings, &a.Assignment, since)
		}
	}
	if p.entry == nil {
		return c.appendUnassigned(holdings, groups, firstSeen(p.overall))
	}
	return c.appendUnassigned(holdings, groups, p.entry.CreatedAt)
}

func (c *catalog) pending(a *pdp.Assignment) bool {
	return a.StartsAt != nil && c.window.Until.Before(*a.StartsAt)
}
