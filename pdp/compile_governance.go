package pdp

import (
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

const maxBreakGlass = 24 * time.Hour

// checkGovernance refuses the ways around what a role's marks promise. sources is in the order of the roles' ids.
func (c *compiler) checkGovernance(id roleID, sources []*Role, at *document.Path) {
	s, source := c.snapshot, sources[id]
	open := source.Public || len(source.Groups) > 0
	for _, mark := range []struct {
		set       bool
		key, noun string
	}{
		{source.Sensitive, "sensitive", "a sensitive role"},
		{source.BreakGlass != nil, "breakGlass", "a break-glass role"},
		{source.Tenant != "", "tenant", "a tenant's role"},
	} {
		if mark.set && open {
			c.Errorf(at.Key(mark.key), "%s is held by assignment only, so it cannot be public or have groups", mark.noun)
		}
	}
	for _, parentID := range s.roles[id].parents {
		switch parent := sources[parentID]; {
		case parent.BreakGlass != nil:
			c.Errorf(at.Key("parents"), "the break-glass role %.80q cannot be inherited", parent.Name)
		case parent.Sensitive && !source.Sensitive:
			c.Errorf(at.Key("parents"), "the role %.80q is sensitive, so a role that inherits it must be marked sensitive too", parent.Name)
		case parent.Tenant != "" && parent.Tenant != source.Tenant:
			c.Errorf(at.Key("parents"), "the role %.80q belongs to the tenant %.80q, and only that tenant's roles can inherit it", parent.Name, parent.Tenant)
		}
	}
	for i, name := range source.Assigns {
		resolve(c, s.roleIDs, "role", name, at.Key("assigns").Index(i))
	}
	if glass := source.BreakGlass; glass != nil {
		at = at.Key("breakGlass")
		if len(glass.Eligible) == 0 {
			c.Errorf(at.Key("eligible"), "name the roles whose holders may break the glass")
		}
		for i, name := range glass.Eligible {
			if eligible, ok := resolve(c, s.roleIDs, "role", name, at.Key("eligible").Index(i)); ok && sources[eligible].BreakGlass != nil {
				c.Errorf(at.Key("eligible").Index(i), "a break-glass role cannot make its holder eligible")
			}
		}
		c.duration(glass.Duration, at.Key("duration"), time.Hour, maxBreakGlass)
		s.breakGlassRoles = append(s.breakGlassRoles, id)
	}
}

// duration reads text such as 15m, of a second or more.
func (c *compiler) duration(text string, at *document.Path, usual, longest time.Duration) time.Duration {
	if text == "" {
		return usual
	}
	parsed, err := time.ParseDuration(text)
	if err != nil || parsed < time.Second || parsed > longest {
		c.Errorf(at, "expected a duration from 1s to %.0fh, such as 15m or 1h30m, found %.80q", longest.Hours(), text)
	}
	return parsed
}

func (e *evaluation) holdsBreakGlass() bool {
	for _, id := range e.snapshot.breakGlassRoles {
		if e.held.strengths[id] >= conditional {
			return true
		}
	}
	return false
}
