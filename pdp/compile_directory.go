package pdp

import (
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

func (c *compiler) compileTenants(sources []Tenant) {
	c.snapshot.tenants = make(map[string]attributeSet, len(sources))
	names := declare("tenants", "name", "tenant")
	for i, source := range sources {
		name, at := c.declared(names, i, source.Name)
		c.noteTenant(name)
		c.warnHidden(source.Attributes, at, "tenant", "id")
		c.snapshot.tenants[name] = c.attributeSet(source.Attributes, at)
	}
}

func (c *compiler) compileUsers(sources []User) {
	c.snapshot.users = newDirectory(len(sources))
	names, stored := declare("users", "username", "user"), map[*namedValue]int{}
	for i := range sources {
		if c.Full() {
			return
		}
		name, at := c.declared(names, i, sources[i].Username)
		if compiled := c.user(&sources[i], at); names.first[name] == i {
			c.snapshot.users.add(name, compiled, stored)
		}
	}
}

func (c *compiler) user(source *User, at *document.Path) *user {
	c.warnHidden(source.Attributes, at, "user", "id", emailAttribute, "groups")
	compiled := &user{
		assignments:   make([]assignment, len(source.Roles)),
		attributes:    c.attributeSet(source.Attributes, at).with(emailAttribute, source.Email),
		inactive:      isInactive(source.Active),
		relationships: c.relationships(source.Relationships, at),
	}
	for i := range source.Roles {
		compiled.assignments[i] = c.assignment(&source.Roles[i], at.Key("roles").Index(i))
	}
	if !slices.ContainsFunc(source.Roles, func(a Assignment) bool { _, known := c.snapshot.roleIDs[a.Role]; return !known }) {
		c.refuseClashes(compiled.assignments, at.Key("roles"))
	}
	return compiled
}

func (c *compiler) assignment(source *Assignment, at *document.Path) assignment {
	id, known := resolve(c, c.snapshot.roleIDs, "role", source.Role, at.Key("role"))
	if known {
		if owner := c.snapshot.roles[id].tenant; owner != "" && owner != source.Tenant {
			c.Errorf(at.Key("tenant"), "the role %.80q belongs to the tenant %.80q, so its assignment must name that tenant", source.Role, owner)
		}
	}
	limits := assignmentLimits{
		inactive:    isInactive(source.Active),
		tenant:      c.tenant(source.Tenant, at),
		startsAt:    cloneTime(source.StartsAt),
		expiresAt:   cloneTime(source.ExpiresAt),
		constraints: c.conditions.Parse(source.Constraints, at.Key("constraints"), c.snapshot.zone),
	}
	if limits == (assignmentLimits{}) {
		return assignment{role: id}
	}
	if limits.startsAt != nil && limits.expiresAt != nil && !limits.startsAt.Before(*limits.expiresAt) {
		c.Warnf(at, "the assignment expires before it starts, so it never counts")
	}
	return assignment{id, new(limits)}
}

func (c *compiler) compileResources(sources []Resource) {
	first := make(map[string]int, len(sources))
	for i, source := range sources {
		if c.Full() {
			return
		}
		at := top.Key("resources").Index(i)
		entry := c.resourceEntry(&source, at)
		if entry == nil {
			continue
		}
		if earlier, repeated := first[source.Resource]; repeated {
			c.Errorf(at.Key("resource"), "duplicate resource %.80q, first %s", source.Resource, c.Where(top.Key("resources").Index(earlier)))
			continue
		}
		first[source.Resource] = i
		slot := c.snapshot.entries.Slot(entry.pattern)
		*slot = append(*slot, entry)
	}
}

// resourceEntry returns nil after a mistake in the pattern.
func (c *compiler) resourceEntry(source *Resource, at *document.Path) *resourceEntry {
	attributes := c.attributeSet(source.Attributes, at)
	pattern := c.pattern(source.Resource, at.Key("resource"))
	if pattern == nil {
		return nil
	}
	return &resourceEntry{pattern, pattern.LiteralLength(), attributes}
}

func (c *compiler) warnHidden(attributes Attributes, owner *document.Path, root string, builtIn ...string) {
	for _, name := range builtIn {
		if _, present := attributes[name]; present {
			c.Warnf(owner.Key("attributes").Key(name), "no condition can read this attribute, because %s.%s is built in", root, name)
		}
	}
}
