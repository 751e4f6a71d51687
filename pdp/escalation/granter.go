package escalation

import (
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// granter is what the actor holds before the write.
type granter struct {
	Actor
	subject *subject
	rights
	lookup *lookup[support]
	// moments are those at which something of theirs starts or ends, sorted.
	moments []int64
	// assignable are the widest holdings that have been delegated to them.
	assignable []holding
	// feeds remembers mayFeed.
	feeds map[[2]string]bool
}

func (g *guard) granterOf(actor Actor, mayMeet func(*leaf) bool) *granter {
	c := g.before
	s := &subject{mark: asActor, name: actor.Name, entry: actor.Entry, groups: actor.Groups, knowsGroups: true, outdated: g.isChanged, mayMeet: mayMeet}
	a := &granter{Actor: actor, subject: s, feeds: map[[2]string]bool{}}
	if actor.Entry != nil {
		s.relationships = actor.Entry.Relationships
		for _, h := range c.holdings(actor.Entry.Roles) {
			held := c.held(s, h)
			if c.roles[h.role].BreakGlass != nil {
				held.supports, held.powers = nil, nil // It is lent for an emergency, and not theirs to give.
			}
			a.add(held)
		}
	}
	a.add(c.surroundingsOf(s).common)
	if actor.Entry != nil && !isActive(actor.Entry.Active) {
		a.rights = rights{}
	}
	if !c.admits(s) {
		a.supports = slices.DeleteFunc(a.supports, func(s support) bool { return s.origin.policy != "" })
	}
	a.obstacles = append(a.obstacles, c.clashes(a.memberships)...)
	a.lookup = supportsIn(a.supports)
	a.findMoments()
	a.findAssignable(c.future)
	return a
}

// admits reports whether the subject will never be a stranger, whom no policy permits.
func (c *catalog) admits(s *subject) bool {
	return s.entry != nil || slices.ContainsFunc(c.model.Roles, func(source pdp.Role) bool {
		r := c.roles[source.Name]
		return r.hasGroupOf(s) && r.lifetime(c.future) == c.future
	})
}

func (c *catalog) clashes(memberships []membership) (found []obstacle) {
	for i, first := range memberships {
		for _, second := range memberships[:i] {
			tenant, together := narrower(coversTenant, first.tenant, second.tenant)
			during := first.meet(second.window)
			if first.role == second.role || !together || during.empty() {
				continue
			}
			for _, separation := range c.model.Separations {
				if slices.Contains(separation.Roles, first.role.Name) && slices.Contains(separation.Roles, second.role.Name) {
					found = append(found, c.blockade(origin{separation: separation.Name}, tenant, during)...)
				}
			}
		}
	}
	return found
}

// blockade stops everything.
func (r *reader) blockade(by origin, tenant string, during window) (all []obstacle) {
	for _, where := range r.everything(tenant, during) {
		all = append(all, obstacle{region: where, origin: by, unless: never})
	}
	return all
}

func (a *granter) findMoments() {
	a.moments = []int64{a.Time.UnixMicro(), forever}
	for _, s := range a.supports {
		a.moments = append(a.moments, s.from, s.until)
	}
	for _, o := range a.obstacles {
		a.moments = append(a.moments, o.from, o.until)
	}
	slices.Sort(a.moments)
	a.moments = slices.Compact(a.moments)
}

// widen stretches a window of the future to the actor's own moments, so that many windows become one.
func (a *granter) widen(w window) window {
	first, exact := slices.BinarySearch(a.moments, w.from)
	if !exact {
		first--
	}
	last, _ := slices.BinarySearch(a.moments, w.until)
	return window{a.moments[first], a.moments[last]}
}

// lack says why the actor does not hold a gain, or gives "". Whoever gains is sure to face the obstacles in bound.
func (a *granter) lack(gain *support, bound [][]obstacle) string {
	gaps := a.lookup.gaps(&gain.origin, gain.window, func(s *support) (window, bool) { return s.window, s.gives(gain) })
	if len(gaps) > 0 {
		return a.shortfall(gain, gaps[0])
	}
	for i := range a.obstacles {
		o := &a.obstacles[i]
		if shared, meet := gain.meet(&o.region); meet && !a.getsPast(o, gain, &shared, bound) {
			return fmt.Sprintf("%s holds %.80q back from that", &o.origin, a.Name)
		}
	}
	return ""
}

// getsPast reports whether the actor gets past an obstacle in all those requests of a region that the gain would open.
func (a *granter) getsPast(o *obstacle, gain *support, within *region, bound [][]obstacle) bool {
	known := []*formula{gain.when}
	for _, obstacles := range bound {
		for i := range obstacles {
			if theirs := &obstacles[i]; gain.yieldsTo(theirs) && theirs.asksAllOf(o) && theirs.contains(within.window) && theirs.covers(within, resource.IgnoringCase) {
				known = append(known, theirs.unless)
			}
		}
	}
	opened := &support{region: *within, when: allOf(known...)}
	if opened.when.implies(o.unless) {
		return true
	}
	return len(a.lookup.gaps(&o.origin, within.window, func(s *support) (window, bool) { return s.window, s.beats(o) && s.gives(opened) })) == 0
}

// yieldsTo reports whether a request that s is what permits must have met the obstacle's way out.
// A role's grant decides only where no policy has a result.
func (s *support) yieldsTo(o *obstacle) bool {
	return s.origin.policy == "" || !s.beats(o) && !o.shielded
}

// shortfall names the limit of whatever comes nearest to the gain.
func (a *granter) shortfall(gain *support, gap window) string {
	lack := "does not hold that"
	for i := range a.supports {
		switch s := &a.supports[i]; {
		case !s.coversRoute(&gain.region, resource.Exact):
		case s.gives(gain) && s.until <= gap.from:
			return fmt.Sprintf("%.80q does not hold that from %s on", a.Name, spellTime(gap.from))
		case s.gives(gain) && s.from >= gap.until:
			return fmt.Sprintf("%.80q does not hold that until %s", a.Name, spellTime(gap.until))
		case !coversTenant(s.tenant, gain.tenant):
			// An answer about one tenant does not depend on another.
			if gain.tenant == "" {
				lack = "holds that only within a tenant"
			}
		case !gain.when.implies(s.when):
			lack = "holds that only under a condition that would not bind the gain"
		case gain.inOutage && !s.inOutage:
			lack = "does not hold that through an emergency role"
		}
	}
	return fmt.Sprintf("%.80q %s", a.Name, lack)
}

// HoldsWithoutLimits reports whether the actor holds a role from now on, in every tenant and with no constraints.
func HoldsWithoutLimits(model *pdp.Model, actor Actor, name string) bool {
	var pending []string
	if user := actor.Entry; user != nil {
		if !isActive(user.Active) {
			return false
		}
		for _, a := range user.Roles {
			if isActive(a.Active) && a.Tenant == "" && a.ExpiresAt == nil && a.Constraints == nil && (a.StartsAt == nil || !a.StartsAt.After(actor.Time)) {
				pending = append(pending, a.Role)
			}
		}
	}
	unlimited, s := map[string]*pdp.Role{}, &subject{groups: actor.Groups}
	for i := range model.Roles {
		if r := (&role{Role: &model.Roles[i]}); isActive(r.Active) && r.ExpiresAt == nil && r.Constraints == nil && r.BreakGlass == nil {
			if unlimited[r.Name] = r.Role; r.reachesStrangers() || r.hasGroupOf(s) {
				pending = append(pending, r.Name)
			}
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		if r := unlimited[pending[0]]; r != nil {
			if r.Name == name {
				return true
			}
			delete(unlimited, r.Name)
			pending = append(pending, r.Parents...)
		}
	}
	return false
}
