package privilege

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// RoleRisk is a role's line in a ranking.
type RoleRisk struct {
	Role    string `json:"role"`
	Holders int    `json:"holders" doc:"Active users who hold it in any way, inheritance included. Strangers are not counted"`
	Assessment
}

// RolePrivileges is what a role grants, against what its holders used.
type RolePrivileges struct {
	RoleRisk
	Active          bool              `json:"active" doc:"A role that is inactive or has expired grants nothing"`
	Window          UsageWindow       `json:"window"`
	Formula         string            `json:"formula"`
	Permissions     []PermissionUsage `json:"permissions" doc:"The unused first"`
	Recommendations []Recommendation  `json:"recommendations"`
}

// roleTraffic gathers the evidence on one role from its holders.
type roleTraffic struct {
	evidence
	holders int
	// settled says that some holder has had the whole window, and fresh that some holder has not.
	settled, fresh bool
	// forEmergency is set for an emergency role and its ancestors, since shrinking any of them shrinks it.
	forEmergency bool
}

// roleSurvey is by role id.
type roleSurvey struct {
	traffic        []roleTraffic
	held, formerly bitset
}

func (c *catalog) newRoleSurvey() *roleSurvey {
	s := &roleSurvey{traffic: make([]roleTraffic, len(c.roles))}
	for _, r := range c.roles {
		if r.Emergency {
			for _, above := range r.ancestry().ancestors {
				s.traffic[above.id].forEmergency = true
			}
		}
	}
	return s
}

// add leaves in s.held the roles that the member holds, and in s.formerly those that they no longer do.
func (s *roleSurvey) add(m *member) {
	for _, u := range m.uses {
		s.credit(u)
	}
	for _, coming := range m.coming {
		for _, r := range coming.role.ancestry().ancestors {
			s.traffic[r.id].fresh = true
		}
	}
	clear(s.held)
	for _, held := range m.holdings {
		for _, r := range held.role.ancestry().ancestors {
			t, settled := &s.traffic[r.id], held.settled && r.settled
			if t.settled, t.fresh = t.settled || settled, t.fresh || !settled; s.held.has(r.id) {
				continue
			}
			if s.held.add(r.id); m.name != usage.Strangers {
				t.holders++
			}
			for _, u := range m.uses {
				t.add(r.role, u)
			}
		}
	}
	// A decision does not name the heir through which a permission came, so credit alone would miss what former holders inherited.
	clear(s.formerly)
	for _, former := range m.former {
		for _, r := range former.ancestry().ancestors {
			if s.held.has(r.id) || s.formerly.has(r.id) {
				continue
			}
			s.formerly.add(r.id)
			for _, u := range m.uses {
				u.withdrawn = false // They lost it with this very role.
				s.traffic[r.id].add(r.role, u)
			}
		}
	}
}

func (t *roleTraffic) add(r *role, u use) {
	if t.note(u); r.gave(u) {
		t.credited.add(u.decider.id)
	}
}

// credit counts a use for the role that lists the permission, whether or not the user still holds it.
func (s *roleSurvey) credit(u use) {
	if u.role != nil {
		s.traffic[u.role.id].credited.add(u.decider.id)
		s.traffic[u.role.id].decided.add(u.decider.id)
	}
}

// gave reports whether a use came through the role or an ancestor.
func (r *role) gave(u use) bool { return u.role != nil && r.ancestry().roles.has(u.role.id) }

// holding stands for all of a role's holders. A role that nobody holds or is about to is not used.
func (t *roleTraffic) holding(r *role) holding {
	return holding{role: r, settled: t.settled || !t.fresh, unmeasurable: t.forEmergency}
}

// Role takes a name, or failing that a UUID.
func (r *Reports) Role(ctx context.Context, reference string, scope Scope) (report RolePrivileges, err error) {
	err = r.survey(ctx, scope, func(c *catalog) error {
		entry, err := c.Role(ctx, reference)
		if err == nil {
			report, err = c.reportOnRole(ctx, entry)
		}
		return err
	})
	return report, err
}

func (c *catalog) reportOnRole(ctx context.Context, entry *store.Entry[pdp.Role]) (RolePrivileges, error) {
	r, survey := c.roles[entry.Value.Name], c.newRoleSurvey()
	counters, err := usage.OfRole(ctx, c, r.Name, c.window.Since)
	if err != nil {
		return RolePrivileges{}, err
	}
	own, users, last := totals{}, make([]int, len(c.deciders)), make([]usage.Minute, len(c.deciders))
	for _, u := range c.appendUses(nil, counters) {
		own.add(u)
		survey.credit(u)
	}
	var counted bitset
	if err := c.census(ctx, r, func(m *member) {
		if survey.add(m); !survey.held.has(r.id) && !survey.formerly.has(r.id) {
			return
		}
		clear(counted)
		for _, u := range m.uses {
			if id := u.decider.id; r.gave(u) {
				if last[id] = max(last[id], u.last); !counted.has(id) && survey.held.has(r.id) && m.name != usage.Strangers {
					users[id]++
				}
				counted.add(id)
			}
		}
	}); err != nil {
		return RolePrivileges{}, err
	}
	t := &survey.traffic[r.id]
	f := c.newFindings().judge(c.weigh(&t.evidence), t.holding(r))
	report := RolePrivileges{
		RoleRisk: RoleRisk{r.Name, t.holders, f.assess()}, Active: !r.lapsed, Window: *c.window, Formula: formula, Recommendations: []Recommendation{},
		Permissions: c.explain(f, &t.evidence, []holding{t.holding(r)}, func(p *decider, found *PermissionUsage) {
			if found.Users, found.LastUsed = &users[p.id], timeOf(max(last[p.id], own[p].last)); len(found.Sources[0].Roles) == 1 {
				found.Uses = new(own[p].count)
			}
		}),
	}
	// One tenant's traffic says nothing of what the others need.
	if editable := !entry.BuiltIn || r.Name == store.RoleUser; editable && c.window.Tenant == "" {
		report.Recommendations = append(report.Recommendations, c.shrink(r, entry.Version, f)...)
	}
	return report, nil
}

// shrink drops the role's own unused grants, and each parent that brings only unused ones and no deny.
func (c *catalog) shrink(r *role, version int64, f *findings) []Recommendation {
	smaller := *r.Role
	smaller.Permissions, smaller.Parents = []string{}, []string{}
	var kept bitset
	for _, p := range r.grants {
		if f.status[p.id] != unused {
			kept.add(p.id)
			smaller.Permissions = append(smaller.Permissions, p.name)
		}
	}
	for _, parent := range r.parents {
		var brought []*decider
		for id := range parent.granted().all {
			brought = append(brought, c.deciders[id])
		}
		if !f.allUnused(brought) || parent.carriesDeny() {
			kept.addAll(parent.granted())
			smaller.Parents = append(smaller.Parents, parent.Name)
		}
	}
	removed := f.namesOutside(kept)
	if removed == nil {
		return nil
	}
	summary := fmt.Sprintf("Take %s (%s) out of %s", count(len(removed), "unused permission"), spell(removed), r.Name)
	if dropped := slices.DeleteFunc(slices.Clone(r.Parents), func(name string) bool { return slices.Contains(smaller.Parents, name) }); len(dropped) > 0 {
		summary += ", which then no longer inherits from " + spell(dropped)
	}
	return []Recommendation{{
		ID: "shrink", Kind: shrinkRole, Summary: summary + ".", Removes: removed, Draft: &store.RoleDraft{Role: &smaller},
		Requests: []RecommendedRequest{{
			Method: http.MethodPatch, Path: "role-definitions/" + pathSegment(r.Name), IfMatch: etagOf(version),
			Body: map[string]any{"permissions": smaller.Permissions, "parents": smaller.Parents},
		}},
	}}
}
