package escalation

import (
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// feedAction, on the reserved service, is the right to write what conditions
// read. Its resource is a kind and a name, such as relationship/treating.
const feedAction = "FEED"

// Lookup describes the write itself to the conditions on a delegation.
func (a *granter) Lookup(attribute *condition.Attribute) value.Value {
	if attribute.Root == condition.IPAddress && a.Address != "" {
		return value.OfText(a.Address)
	}
	local := a.Time.In(attribute.Zone)
	switch attribute.Root {
	case condition.Time:
		return value.OfText(a.Time.UTC().Format(time.RFC3339Nano))
	case condition.Hour:
		return value.Of(local.Hour())
	case condition.TimeOfDay:
		return value.OfText(timetext.ClockOf(local))
	case condition.DayOfWeek:
		return value.OfText(timetext.WeekdayOf(local))
	}
	return a.subject.Lookup(attribute)
}

func (a *granter) isCurrent(w window) bool { return w.from <= a.Time.UnixMicro() && !w.empty() }

// mayAssign reports whether the actor may give a holding to someone else, and take it away.
func (a *granter) mayAssign(h holding) bool {
	return slices.ContainsFunc(a.assignable, func(widest holding) bool { return widest.role == h.role && coversTenant(widest.tenant, h.tenant) })
}

// findAssignable takes the delegations that hold at the time and place of the write.
func (a *granter) findAssignable(future window) {
	for _, p := range a.powers {
		if p.glass == 0 && a.isCurrent(p.window) && p.when.holds(a) {
			a.assignable = append(a.assignable, holding{role: p.role, tenant: p.tenant, window: future})
		}
	}
}

// mayFeed takes a grant that names the action. Otherwise an administrator with limits would have it, and could shed them.
func (g *guard) mayFeed(kind, name string) bool {
	a, key := g.actor, [2]string{kind, name}
	if may, known := a.feeds[key]; known {
		return may
	}
	if g.ignoresCase {
		name = strings.ToLower(name)
	}
	applies := func(r *region, fit resource.Fit) bool {
		return r.service == reservedService && r.tenant == "" && a.isCurrent(r.window) && r.pattern.Match([]string{kind, name}) >= fit
	}
	a.feeds[key] = slices.ContainsFunc(a.supports, func(s support) bool {
		return s.feeds() && applies(&s.region, resource.Exact) && s.when.holds(a)
	}) && !slices.ContainsFunc(a.obstacles, func(o obstacle) bool {
		return coversAction(o.action, feedAction) && applies(&o.region, resource.IgnoringCase) && !o.unless.holds(a)
	})
	return a.feeds[key]
}
