package escalation

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// audience is whoever a change is for.
type audience struct {
	subject *subject
	// bound are obstacles that they are sure to face.
	bound [][]obstacle
	// permits is set if they may be strangers, whom a grant also lets through to the Permit rules in it.
	permits []support
	// captured are the attributes of a resource that limits on their holding may read from its path.
	captured []string
	// colleague is for one user other than the actor, with whom the actor may share a delegation.
	colleague bool
}

// readsAlike reports whether those limits that hold under a new pattern held under the former.
func (to audience) readsAlike(former, present *resource.Pattern) bool {
	return former == present || every(to.captured, func(name string) bool {
		return former.Binding(name) == present.Binding(name) || name == ownerKey && !former.Captures(name)
	})
}

func (to audience) facing(obstacles []obstacle) audience {
	to.bound = append(slices.Clip(to.bound), obstacles)
	return to
}

// demand refuses a gain that the actor does not hold. how completes the description.
func (g *guard) demand(gain *support, to audience, how func() string) error {
	if err := g.ctx.Err(); err != nil {
		return err
	}
	lack := g.actor.lack(gain, to.bound)
	if lack == "" {
		return nil
	}
	refusal := &Refusal{Gain: gain.String() + " " + how(), Lack: lack}
	if gain.tenant != noTenant {
		refusal.Tenant = gain.tenant
	}
	return refusal
}

// give demands a support that is new to its audience.
func (g *guard) give(gain support, to audience) error {
	how := func() string { return "through " + gain.origin.String() }
	if err := g.demand(&gain, to, how); err != nil || gain.origin.policy != "" {
		return err
	}
	for _, permit := range to.permits {
		if shared, meet := permit.meet(&gain.region); meet && permit.origin.policy != "" {
			permit.region, permit.when = shared, allOf(permit.when, gain.when)
			if err := g.demand(&permit, to, how); err != nil {
				return err
			}
		}
	}
	return nil
}

// giveNew demands the supports and powers that go beyond those that the audience had.
func (g *guard) giveNew(had, has rights, to audience) error {
	former := supportsIn(had.supports)
	for _, gain := range has.supports {
		for _, gap := range former.gaps(&gain.origin, gain.window, func(s *support) (window, bool) {
			return s.window, s.origin.policy == gain.origin.policy && s.origin.rank >= gain.origin.rank &&
				s.gives(&gain) && to.readsAlike(s.pattern, gain.pattern)
		}) {
			gain.window = gap
			if err := g.give(gain, to); err != nil {
				return err
			}
		}
	}
	followed := map[power]bool{}
	for _, gained := range has.powers {
		includes := func(p power) bool { return p.includes(&gained) }
		if slices.ContainsFunc(had.powers, includes) || to.colleague && gained.glass == 0 && slices.ContainsFunc(g.actor.powers, includes) {
			continue
		}
		if err := g.givePower(gained, to, followed); err != nil {
			return err
		}
	}
	return nil
}

// givePower demands all that a power leads to, and for the power to assign, all that revoking would lift.
func (g *guard) givePower(p power, to audience, followed map[power]bool) error {
	target := g.after.roles[p.role]
	if target == nil {
		return nil
	}
	h := g.after.fully(target)
	h.tenant = cmp.Or(h.tenant, p.tenant)
	how := "to assign"
	if p.glass == 0 {
		to = g.everybody(g.after)
	} else if how, h.from = "to break the glass of", p.from; p.until != forever {
		h.until = p.until + p.glass.Microseconds()
	}
	key := power{role: p.role, tenant: h.tenant, glass: p.glass}
	if p.glass != 0 {
		key.window = p.window
	}
	if followed[key] {
		return nil
	}
	followed[key] = true
	held := g.after.held(to.subject, h)
	err := g.giveNew(rights{}, rights{supports: held.supports}, to.facing(held.obstacles))
	if err == nil && p.glass == 0 {
		err = g.liftForEverybody(g.lifted(held, rights{}), g.after)
	}
	for i := 0; err == nil && i < len(held.powers); i++ {
		// A glass that leads to a glass could push the end on without limit.
		held.powers[i].until = forever
		err = g.givePower(held.powers[i], to, followed)
	}
	return rephrase(err, func(gain string) string {
		return fmt.Sprintf("the right %s the role %.80q, and so %s", how, p.role, gain)
	})
}

// lifted returns the obstacles that are gone or weaker, for the times at which they are.
func (g *guard) lifted(had, has rights) (gone []obstacle) {
	present := obstaclesIn(has.obstacles)
	for _, former := range had.obstacles {
		for _, gap := range present.gaps(&former.origin, former.window, func(o *obstacle) (window, bool) { return o.window, o.replaces(&former) }) {
			former.window = gap
			gone = append(gone, former)
		}
	}
	for _, former := range had.memberships {
		if former.role.contested && !slices.ContainsFunc(has.memberships, func(m membership) bool {
			return m.role.Name == former.role.Name && coversTenant(m.tenant, former.tenant) && m.contains(former.window)
		}) {
			gone = append(gone, g.blockade(origin{role: former.role.Name}, former.tenant, former.window)...)
		}
	}
	return gone
}

// lift demands what some supports permit once the obstacles are gone.
func (g *guard) lift(gone []obstacle, supports []support, to audience) error {
	for i := range gone {
		for _, freed := range supports {
			shared, meet := freed.meet(&gone[i].region)
			if !meet {
				continue
			}
			freed.region, freed.inOutage = shared, false
			if err := g.demand(&freed, to, func() string { return "by lifting " + gone[i].origin.String() }); err != nil {
				return err
			}
		}
	}
	return nil
}

// liftForEverybody supposes that somebody's roles grant everything.
func (g *guard) liftForEverybody(gone []obstacle, in *catalog) error {
	if len(gone) == 0 {
		return nil
	}
	var supports []support
	for _, where := range g.everything("", g.future) {
		supports = append(supports, support{region: where, when: always})
	}
	return g.lift(gone, append(supports, in.anonymous().supports...), g.everybody(in))
}

// everybody includes the callers who have no identity.
func (g *guard) everybody(in *catalog) audience {
	return audience{subject: anybody, bound: [][]obstacle{in.anonymous().obstacles}}
}

// holdersOf is the audience of a role.
func (g *guard) holdersOf(r *role, in *catalog) audience {
	to := g.everybody(in)
	if r.reachesStrangers() {
		to.permits = in.anonymous().supports
	}
	if !r.Public {
		to.bound = [][]obstacle{in.identified().obstacles}
	}
	return to
}
