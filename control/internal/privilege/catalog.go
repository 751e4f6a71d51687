package privilege

import (
	"context"
	"slices"

	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// anyIdentity is the group of every verified caller.
const anyIdentity = "*"

// catalog is the model arranged for one report. It is for one goroutine.
type catalog struct {
	*store.Survey
	window *UsageWindow
	// deciders has the permissions, the policies, and then those of either kind that were deleted in the window.
	deciders, permissions, policies []*decider
	roles                           map[string]*role
	byGroup                         map[string][]*role
	public                          []*role

	// counted is by usage.NameID, and nameIDs leads there.
	counted []counted
	nameIDs map[string]usage.NameID
}

// decider is a permission or a policy.
type decider struct {
	id   int
	name string
	extent
	// permission is nil for a policy.
	permission *pdp.Permission
	weight     int
	// settled says that it has not changed in the window.
	settled bool
	// earlier is what it matched before each edit in the window, or before it was deleted.
	earlier []extent
	shadow  *shadow
}

type role struct {
	*pdp.Role
	id             int
	lapsed         bool
	grants, denies []*decider
	parents        []*role
	// added is what the role has gained in the window, or nil.
	added   *additions
	lineage *lineage
}

// counted is what a name in the counters stands for now. It may be several things, or none.
type counted struct {
	name               string
	role               *role
	permission, policy *decider
}

func readCatalog(ctx context.Context, survey *store.Survey, window *UsageWindow) (c *catalog, err error) {
	c = &catalog{Survey: survey, window: window, roles: map[string]*role{}, byGroup: map[string][]*role{}}
	if c.nameIDs, err = usage.Names(ctx, survey); err != nil {
		return nil, err
	}
	permissions, policies := map[string]*decider{}, map[string]*decider{}
	for i := range c.Model.Permissions {
		p := &c.Model.Permissions[i]
		d := &decider{id: i, name: p.Name, extent: permissionExtent(p), permission: p, settled: true}
		d.weight = d.extent.weight()
		permissions[p.Name], c.deciders = d, append(c.deciders, d)
	}
	c.permissions = slices.Clip(c.deciders)
	for _, p := range c.Model.Policies {
		d := &decider{id: len(c.deciders), name: p.Name, extent: extentOf(p.Target)}
		policies[p.Name], c.deciders = d, append(c.deciders, d)
	}
	c.policies = slices.Clip(c.deciders[len(c.permissions):])
	c.addRoles(permissions)
	if err := c.readEarlierDeciders(ctx, permissions, policies); err != nil {
		return nil, err
	}
	c.counted = make([]counted, 1)
	for name, id := range c.nameIDs {
		c.counted = append(c.counted, make([]counted, max(0, int(id)+1-len(c.counted)))...)
		c.counted[id] = counted{name, c.roles[name], permissions[name], policies[name]}
	}
	return c, c.readChanges(ctx, permissions)
}

func (c *catalog) addRoles(permissions map[string]*decider) {
	for i := range c.Model.Roles {
		source := &c.Model.Roles[i]
		r := &role{
			Role: source, id: i, lapsed: c.window.lapsed(source.Active, source.ExpiresAt),
			grants: lookUp(permissions, source.Permissions), denies: lookUp(permissions, source.Denies),
		}
		if c.roles[r.Name] = r; r.lapsed {
			continue
		}
		for _, group := range r.Groups {
			c.byGroup[group] = append(c.byGroup[group], r)
		}
		if r.Public {
			c.public = append(c.public, r)
		}
	}
	for _, r := range c.roles {
		r.parents = lookUp(c.roles, r.Parents)
	}
}

func lookUp[T any](known map[string]*T, names []string) []*T {
	found := make([]*T, len(names))
	for i, name := range names {
		found[i] = known[name]
	}
	return found
}

// lineage is a role and those that it inherits from, itself first. A lapsed role has an empty one.
type lineage struct {
	ancestors []*ancestor
	// permissions are those that any of the roles lists.
	roles, permissions bitset
}

// ancestor is one route to a role: one without constraints, if there is any.
type ancestor struct {
	*role
	// heir is the step before, or nil at the start.
	heir *ancestor
	// settled says that the route has been there for the whole window.
	settled bool
}

func (r *role) ancestry() *lineage {
	if r.lineage != nil {
		return r.lineage
	}
	r.lineage = new(lineage)
	var plain, constrained []*ancestor
	reach := func(next *role, heir *ancestor) {
		if next.lapsed || r.lineage.roles.has(next.id) {
			return
		}
		found := &ancestor{next, heir, heir == nil || heir.settled && !heir.added.hasParent(next.Name)}
		r.lineage.roles.add(next.id)
		for _, p := range next.grants {
			r.lineage.permissions.add(p.id)
		}
		if r.lineage.ancestors = append(r.lineage.ancestors, found); next.Constraints == nil {
			plain = append(plain, found)
		} else {
			constrained = append(constrained, found)
		}
	}
	for reach(r, nil); len(plain)+len(constrained) > 0; plain = plain[1:] {
		if len(plain) == 0 {
			plain, constrained = constrained, nil
		}
		for _, parent := range plain[0].parents {
			reach(parent, plain[0])
		}
	}
	return r.lineage
}

// anyAncestor looks at the role and all above it, lapsed ones too, since they can come back.
func (r *role) anyAncestor(test func(*role) bool) bool {
	var visited bitset
	var visit func(*role) bool
	visit = func(next *role) bool {
		if visited.has(next.id) {
			return false
		}
		visited.add(next.id)
		return test(next) || slices.ContainsFunc(next.parents, visit)
	}
	return visit(r)
}

func (r *role) carriesDeny() bool {
	return r.anyAncestor(func(above *role) bool { return len(above.denies) > 0 })
}

// granted is the permissions that the role grants now, inherited ones included. It must not be changed.
func (r *role) granted() bitset { return r.ancestry().permissions }
