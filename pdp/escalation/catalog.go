package escalation

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
)

const verifiedGroup = "*"

// catalog is one model, indexed.
type catalog struct {
	*reader
	model       *pdp.Model
	zone        *time.Location
	permissions map[string]*permission
	roles       map[string]*role
	policies    map[string]*policy
	// personal are the leaves in the model that read something personal.
	personal []*leaf
	// anonymous is what anybody at all has, and identified what anybody with an identity has.
	anonymous, identified func() rights
}

type permission struct {
	*pdp.Permission
	constraints *clause
}

type role struct {
	*pdp.Role
	constraints *clause
	// glass are the break-glass roles for which this one makes eligible.
	glass []*role
	// separated roles are named by a separation. Groups can bring about a
	// clash of contested ones, and then the engine refuses the holder everything.
	separated, contested bool
}

func ignoresCase(model *pdp.Model) bool { return strings.EqualFold(model.Paths, "ignore-case") }

func isActive(flag *bool) bool { return flag == nil || *flag }

func (r *reader) catalogOf(model *pdp.Model) *catalog {
	c := &catalog{
		reader: r, model: model, zone: r.zone(model.Timezone, time.UTC),
		permissions: map[string]*permission{}, roles: map[string]*role{}, policies: map[string]*policy{},
	}
	for i := range model.Permissions {
		source := &model.Permissions[i]
		c.permissions[source.Name] = &permission{source, c.read(source.Constraints, c.zone)}
	}
	for i := range model.Roles {
		source := &model.Roles[i]
		c.roles[source.Name] = &role{Role: source, constraints: c.read(source.Constraints, c.zone)}
	}
	for i := range model.Policies {
		c.policies[model.Policies[i].Name] = c.policyOf(&model.Policies[i])
	}
	c.linkRoles()
	c.anonymous = sync.OnceValue(func() rights { return c.unconditional(anybody, func(r *role) bool { return r.Public }) })
	c.identified = sync.OnceValue(func() rights { return c.unconditional(anybody, (*role).reachesStrangers) })
	return c
}

func (c *catalog) read(source pdp.Condition, zone *time.Location) *clause {
	read := c.clause(source, zone)
	c.personal = append(c.personal, read.personalLeaves()...)
	return read
}

func (r *reader) zone(name string, inherited *time.Location) *time.Location {
	if name == "" {
		return inherited
	}
	zone, err := timetext.Zone(name)
	if err != nil {
		r.unread = err.Error()
		return inherited
	}
	return zone
}

func (c *catalog) linkRoles() {
	var pending []string
	for _, source := range c.model.Roles {
		r := c.roles[source.Name]
		if r.isOpen() {
			pending = append(pending, r.Name)
		}
		if r.BreakGlass != nil {
			for _, name := range r.BreakGlass.Eligible {
				c.roles[name].glass = append(c.roles[name].glass, r)
			}
		}
	}
	open := map[string]bool{}
	for ; len(pending) > 0; pending = pending[1:] {
		if name := pending[0]; !open[name] {
			open[name], pending = true, append(pending, c.roles[name].Parents...)
		}
	}
	for _, separation := range c.model.Separations {
		contested := slices.ContainsFunc(separation.Roles, func(name string) bool { return open[name] })
		for _, name := range separation.Roles {
			c.roles[name].separated, c.roles[name].contested = true, c.roles[name].contested || contested
		}
	}
}

// isOpen reports whether the role is held without an assignment.
func (r *role) isOpen() bool { return r.Public || len(r.Groups) > 0 }

// reachesStrangers reports whether every caller with an identity holds the role.
func (r *role) reachesStrangers() bool { return r.Public || slices.Contains(r.Groups, verifiedGroup) }

// reachesAllOf reports whether whoever holds other without an assignment holds r so too.
func (r *role) reachesAllOf(other *role) bool {
	return r.Public || !other.Public && (r.reachesStrangers() || every(other.Groups, func(group string) bool { return slices.Contains(r.Groups, group) }))
}

// lifetime is the part of a window in which the role can be held.
func (r *role) lifetime(during window) window {
	if !isActive(r.Active) {
		return window{}
	}
	return during.between(nil, r.ExpiresAt)
}

// durationOf reads a duration of a valid model.
func durationOf(text string, usual time.Duration) time.Duration {
	if parsed, err := time.ParseDuration(text); err == nil {
		return parsed
	}
	return usual
}
