package privilege

import "slices"

// status is what became of a granted permission. Where it is held in several ways, the greatest counts.
type status uint8

const (
	notGranted status = iota
	// unmeasurable is not expected to show in traffic.
	unmeasurable
	// unobserved has not been used, but has not had the whole window.
	unobserved
	unused
	// preempted may have matched requests that something else decided.
	preempted
	used
)

func (s status) String() string {
	return [...]string{"", "unmeasurable", "unobserved", "unused", "preempted", "used"}[s]
}

// shadow is the permissions that a decider's requests may also have matched.
// A decision names one grant however many match, and a tally has no path to try the others on.
type shadow struct {
	// preempts might have been needed in its place.
	preempts bitset
	// exceeded are wider permissions. What they add to it has no use to show.
	exceeded bitset
}

// shadowOf has a policy preempt even wider permissions, since a Permit rule
// applies to a stranger only if a role grants the request too.
func (c *catalog) shadowOf(d *decider) *shadow {
	if d.shadow != nil {
		return d.shadow
	}
	d.shadow = new(shadow)
	for _, p := range c.permissions {
		switch {
		case p == d:
		case slices.ContainsFunc(d.earlier, func(was extent) bool { return p.overlaps(&was) }):
			d.shadow.preempts.add(p.id)
		case !p.overlaps(&d.extent):
		case d.permission != nil && p.exceeds(&d.extent):
			d.shadow.exceeded.add(p.id)
		default:
			d.shadow.preempts.add(p.id)
		}
	}
	return d.shadow
}

// evidence is what traffic says of a user or role. Its sets are of deciders.
type evidence struct {
	// credited were used through the role in question, and decided in any way.
	credited, decided bitset
	// withdrawn decided for a user who has since lost them, and so may need a wider permission.
	withdrawn bitset
	preempted bitset
}

func (e *evidence) note(u use) {
	if e.decided.add(u.decider.id); u.withdrawn {
		e.withdrawn.add(u.decider.id)
	}
}

// weigh completes the evidence, once all that decided has been added.
func (c *catalog) weigh(e *evidence) *evidence {
	e.preempted = append(e.preempted[:0], e.decided...)
	for id := range e.decided.all {
		e.preempted.addAll(c.shadowOf(c.deciders[id]).preempts)
	}
	for id := range e.withdrawn.all {
		e.preempted.addAll(c.shadowOf(c.deciders[id]).exceeded)
	}
	return e
}

// weighUses reuses the evidence's memory. With a tenant, it takes only the uses for that one.
func (c *catalog) weighUses(e *evidence, uses []use, tenant string) *evidence {
	clear(e.decided)
	clear(e.withdrawn)
	for _, u := range uses {
		if tenant == "" || u.tenant == tenant {
			e.note(u)
		}
	}
	e.credited = e.decided
	return c.weigh(e)
}

// findings has the status of each permission that somebody is granted.
type findings struct {
	window *UsageWindow
	status []status
	listed []*decider
}

func (c *catalog) newFindings() *findings {
	return &findings{window: c.window, status: make([]status, len(c.permissions))}
}

// judge replaces the findings with those for some holdings.
func (f *findings) judge(e *evidence, holdings ...holding) *findings {
	for _, p := range f.listed {
		f.status[p.id] = notGranted
	}
	f.listed = f.listed[:0]
	for _, held := range holdings {
		for _, from := range held.role.ancestry().ancestors {
			for _, p := range from.grants {
				if f.status[p.id] == notGranted {
					f.listed = append(f.listed, p)
				}
				f.status[p.id] = max(f.status[p.id], f.statusOf(p, from, &held, e))
			}
		}
	}
	return f
}

func (f *findings) statusOf(p *decider, from *ancestor, held *holding, e *evidence) status {
	switch {
	case e.credited.has(p.id):
		return used
	case p.reserved() || held.unmeasurable || from.Emergency:
		return unmeasurable
	case e.preempted.has(p.id):
		return preempted
	case f.window.Provisional, f.window.Complete && held.settled && from.settled && p.settled && !from.added.hasPermission(p.name):
		return unused
	}
	return unobserved
}

// allUnused is false for no permissions: such a role may be there for its name, which services can read.
func (f *findings) allUnused(permissions []*decider) bool {
	for _, p := range permissions {
		if f.status[p.id] != unused {
			return false
		}
	}
	return len(permissions) > 0
}

func (f *findings) names(wanted status) (names []string) {
	for _, p := range f.listed {
		if f.status[p.id] == wanted {
			names = append(names, p.name)
		}
	}
	return names
}

func (f *findings) namesOutside(kept bitset) (names []string) {
	for _, p := range f.listed {
		if !kept.has(p.id) {
			names = append(names, p.name)
		}
	}
	return names
}
