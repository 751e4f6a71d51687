package pdp

import (
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

func (c *compiler) compilePermissions(sources []Permission) {
	c.permissions = make(map[string]*permission, len(sources))
	names := declare("permissions", "name", "permission")
	for i, source := range sources {
		if c.Full() {
			return
		}
		name, at := c.declared(names, i, source.Name)
		compiled := &permission{name: name, constraints: c.conditions.Parse(source.Constraints, at.Key("constraints"), c.snapshot.zone)}
		c.permissions[name] = compiled
		within := scope{action: c.action(source.Action, at.Key("action"))}
		if source.Service != "" {
			within.service = c.service(source.Service, at.Key("service"))
		}
		if compiled.pattern = c.pattern(source.Resource, at.Key("resource")); compiled.pattern != nil {
			c.snapshot.rules.Slot(compiled.pattern).add(scopedRule{scope: within, permission: compiled})
		}
	}
}

func (c *compiler) compileRoles(sources []Role) {
	s := c.snapshot
	s.roles, s.groupRoles = make([]role, len(sources)), map[string][]roleID{}
	c.snapshot.roleIDs = make(map[string]roleID, len(sources))
	names := declare("roles", "name", "role")
	// places leads from a roleID to the role's index in the model.
	places := make([]int, len(sources))
	for i, source := range sources {
		c.declared(names, i, source.Name)
		places[i] = i
	}
	slices.SortStableFunc(places, func(a, b int) int { return strings.Compare(sources[a].Name, sources[b].Name) })
	for id, place := range places {
		c.snapshot.roleIDs[strings.Clone(sources[place].Name)] = roleID(id)
	}
	// Going by id leaves every list of ids sorted.
	byID := make([]*Role, len(sources))
	for id, place := range places {
		byID[id] = &sources[place]
		c.compileRole(roleID(id), byID[id], top.Key("roles").Index(place))
	}
	for id, place := range places {
		c.checkGovernance(roleID(id), byID, top.Key("roles").Index(place))
	}
	c.refuseCycles(places)
}

func (c *compiler) compileRole(id roleID, source *Role, at *document.Path) {
	s := c.snapshot
	compiled := &s.roles[id]
	*compiled = role{
		name:        strings.Clone(source.Name),
		reason:      "RBAC: Role " + source.Name,
		inactive:    isInactive(source.Active),
		emergency:   source.Emergency,
		tenant:      c.tenant(source.Tenant, at),
		expiresAt:   cloneTime(source.ExpiresAt),
		constraints: c.conditions.Parse(source.Constraints, at.Key("constraints"), c.snapshot.zone),
	}
	c.attributeSet(source.Attributes, at) // Checked, though no decision reads them.
	if source.Emergency && (source.Public || len(source.Groups) > 0) {
		c.Errorf(at.Key("emergency"), "an emergency role is held by assignment only, so it cannot be public or have groups")
	}
	if source.Public {
		s.publicRoles = append(s.publicRoles, id)
	}
	for i, group := range source.Groups {
		if group == "*" {
			s.verifiedRoles = append(s.verifiedRoles, id)
			continue
		}
		group = c.name(group, at.Key("groups").Index(i))
		s.groupRoles[group] = append(s.groupRoles[group], id)
	}
	for i, name := range source.Parents {
		if parent, ok := resolve(c, c.snapshot.roleIDs, "role", name, at.Key("parents").Index(i)); ok {
			compiled.parents = append(compiled.parents, parent)
		}
	}
	compiled.parents = sortedSet(compiled.parents)
	for i, name := range source.Permissions {
		if granted, ok := resolve(c, c.permissions, "permission", name, at.Key("permissions").Index(i)); ok {
			granted.grantedBy = append(granted.grantedBy, id)
		}
	}
	for i, name := range source.Denies {
		if denied, ok := resolve(c, c.permissions, "permission", name, at.Key("denies").Index(i)); ok {
			denied.deniedBy = append(denied.deniedBy, id)
		}
	}
}

func (c *compiler) refuseCycles(places []int) {
	roles := c.snapshot.roles
	var chain []string
	// depth is a role's place in chain counted from 1, or -1 once it is done.
	depth := make([]int, len(roles))
	var visit func(id int)
	visit = func(id int) {
		chain = append(chain, roles[id].name)
		depth[id] = len(chain)
		for _, parent := range roles[id].parents {
			if depth[parent] == 0 {
				visit(int(parent))
			} else if depth[parent] > 0 {
				c.Errorf(top.Key("roles").Index(places[id]).Key("parents"), "the parents form a cycle: %s", spellCycle(chain[depth[parent]-1:]))
			}
		}
		chain, depth[id] = chain[:len(chain)-1], -1
	}
	for id := range roles {
		if depth[id] == 0 {
			visit(id)
		}
	}
}

func spellCycle(names []string) string {
	const mostNames = 20
	shown := slices.Clone(names[:min(len(names), mostNames)])
	if len(names) > mostNames {
		shown = append(shown, "...")
	}
	return strings.Join(append(shown, names[0]), " -> ")
}
