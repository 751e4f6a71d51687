package escalation

import (
	"reflect"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
)

// checkModel judges the roles, permissions, policies, separations and settings.
func (g *guard) checkModel() error {
	for _, check := range []func() error{g.checkTimezone, g.checkRoles, g.checkPolicies, g.checkGroups, g.checkSeparations} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (g *guard) changesTimezone() bool { return g.before.zone.String() != g.after.zone.String() }

// checkTimezone judges the constraints of assignments. The model's own conditions are judged where they stand.
func (g *guard) checkTimezone() error {
	if !g.changesTimezone() {
		return nil
	}
	assignments, err := g.constrainedAssignments()
	if err != nil {
		return err
	}
	former := g.before.holdings(assignments)
	for i, h := range g.after.holdings(assignments) {
		if r := g.after.roles[h.role]; r != nil {
			has := g.after.held(anybody, h)
			to := g.holdersOf(r, g.after).facing(has.obstacles)
			to.captured = []string{ownerKey}
			if err := g.giveNew(g.after.held(anybody, former[i]), has, to); err != nil {
				return blame(err, "the change of the time zone")
			}
		}
	}
	return nil
}

// changedRoles need not have the heirs of the others, who gain no more than those do.
func (g *guard) changedRoles() map[string]bool {
	changedPermissions := map[string]bool{}
	for name, p := range g.after.permissions {
		if former := g.before.permissions[name]; former == nil || !reflect.DeepEqual(former.Permission, p.Permission) {
			changedPermissions[name] = true
		}
	}
	isChanged := func(name string) bool { return changedPermissions[name] }
	changed := map[string]bool{}
	for name, r := range g.after.roles {
		former := g.before.roles[name]
		if former != nil && reflect.DeepEqual(former.Role, r.Role) && !g.changesTimezone() &&
			!slices.ContainsFunc(r.Permissions, isChanged) && !slices.ContainsFunc(r.Denies, isChanged) {
			continue
		}
		if changed[name] = true; r.BreakGlass != nil {
			for _, eligible := range r.BreakGlass.Eligible {
				changed[eligible] = true
			}
		}
	}
	return changed
}

func (g *guard) checkRoles() error {
	changed := g.changedRoles()
	if len(changed) > 0 {
		if err := g.findCaptured(); err != nil {
			return err
		}
	}
	for _, source := range g.after.model.Roles {
		// These two kinds of heir carry a gain further: into an outage, and to strangers.
		if r := g.after.roles[source.Name]; changed[r.Name] || len(changed) > 0 && (r.Emergency || r.reachesStrangers()) {
			if err := g.checkRole(g.before.roles[r.Name], r); err != nil {
				return blame(err, "the role %.80q", r.Name)
			}
		}
	}
	for _, source := range g.before.model.Roles {
		// Those who were assigned a deleted role are judged as users.
		if r := g.before.roles[source.Name]; g.after.roles[r.Name] == nil && r.isOpen() {
			if err := g.liftForEverybody(g.lifted(g.before.held(anybody, g.before.fully(r)), rights{}), g.after); err != nil {
				return blame(err, "deleting the role %.80q", r.Name)
			}
		}
	}
	return nil
}

// findCaptured notes what the limits on a role's heirs and assignments read of a resource.
func (g *guard) findCaptured() error {
	assignments, err := g.constrainedAssignments()
	var limits []*leaf
	for _, h := range g.after.holdings(assignments) {
		limits = h.constraints.appendLeaves(limits)
	}
	for _, r := range g.after.roles {
		limits = r.constraints.appendLeaves(limits)
	}
	g.captured = append(namesRead(limits, condition.Resource), ownerKey)
	return err
}

// checkRole supposes that somebody holds the role in full. former is nil for a new one.
func (g *guard) checkRole(former, r *role) error {
	has := g.after.held(anybody, g.after.fully(r))
	to := g.holdersOf(r, g.after).facing(has.obstacles)
	if former == nil {
		return g.giveNew(rights{}, has, to)
	}
	to.captured = g.captured
	had := g.before.held(anybody, g.before.fully(former))
	kept := has
	if !r.reachesAllOf(former) {
		kept = rights{}
	}
	gone := g.lifted(had, kept)
	if !former.reachesAllOf(r) || former.Sensitive && !r.Sensitive || former.BreakGlass != nil && r.BreakGlass == nil {
		had = rights{}
	}
	if err := g.giveNew(had, has, to); err != nil {
		return err
	}
	return g.liftForEverybody(gone, g.after)
}

func (g *guard) checkPolicies() error {
	reread := g.changesTimezone() || g.before.model.Combining != g.after.model.Combining
	judged := map[string]bool{}
	for _, source := range slices.Concat(g.after.model.Policies, g.before.model.Policies) {
		name := source.Name
		former, p := g.before.policies[name], g.after.policies[name]
		if judged[name] || !reread && former != nil && p != nil && reflect.DeepEqual(former.source, p.source) {
			continue
		}
		judged[name] = true
		had, has := g.before.ruled(anybody, former), g.after.ruled(anybody, p)
		err := g.giveNew(had, has, g.everybody(g.after))
		if err == nil && !g.write.OwnPolicies[name] {
			err = g.liftForEverybody(g.lifted(had, has), g.after)
		}
		if err != nil && former == nil {
			return blame(err, "the policy %.80q", name)
		} else if err != nil {
			return blame(err, "the change to the policy %.80q", name)
		}
	}
	return nil
}

// admitted says until when the members of each group are no strangers.
func (c *catalog) admitted() map[string]int64 {
	until := map[string]int64{}
	for _, r := range c.roles {
		for _, group := range r.Groups {
			if group != verifiedGroup {
				until[group] = max(until[group], r.lifetime(c.future).until)
			}
		}
	}
	return until
}

// checkGroups judges the Permit rules, which any role at all opens to the members of its groups.
func (g *guard) checkGroups() error {
	former, present := g.before.admitted(), g.after.admitted()
	judged := map[window]bool{}
	for _, source := range g.after.model.Roles {
		for _, group := range source.Groups {
			during := g.future.meet(window{former[group], present[group]})
			if during.empty() || judged[during] {
				continue
			}
			judged[during] = true
			common := g.after.unconditional(stranger, (*role).reachesStrangers)
			if err := g.admit(common, during, audience{subject: stranger, bound: [][]obstacle{common.obstacles}}); err != nil {
				return blame(err, "a role for the group %.80q", group)
			}
		}
	}
	return nil
}

// admit demands the Permit rules for someone who was a stranger.
func (g *guard) admit(common rights, during window, to audience) error {
	for _, permit := range common.supports {
		if permit.window = permit.window.meet(during); permit.origin.policy != "" && !permit.empty() {
			if err := g.give(permit, to); err != nil {
				return err
			}
		}
	}
	return nil
}
