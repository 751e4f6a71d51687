package privilege

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// EffectiveAccess is all that bears on one user's requests.
type EffectiveAccess struct {
	User        string                `json:"user"`
	InDirectory bool                  `json:"inDirectory" doc:"False for a caller who is known only by their groups"`
	Active      bool                  `json:"active" doc:"Every request of an inactive user is refused, so the lists are empty"`
	Revision    int64                 `json:"revision"`
	Groups      []string              `json:"groups" doc:"Those given, or else those that came with their latest requests and that a role names"`
	Permissions []EffectivePermission `json:"permissions"`
	Denies      []EffectivePermission `json:"denies" doc:"These come before every grant and policy"`
	Policies    []pdp.Policy          `json:"policies" doc:"The enforced policies that can permit more, or refuse something that is granted or permitted"`
	NotInForce  []pdp.Assignment      `json:"notInForce" doc:"Assignments that have not started, or that have lapsed or whose role has"`
}

// EffectivePermission is a grant or a deny, with where it comes from.
type EffectivePermission struct {
	pdp.Permission
	Sources  []GrantSource `json:"sources"`
	Denies   []string      `json:"denies,omitempty" doc:"The user's denies that may take away some or all of this grant"`
	Policies []string      `json:"policies,omitempty" doc:"The policies with a Deny rule that may"`
}

// WhatCan takes a username, or failing that a UUID. tenant, if set, leaves out
// other tenants' assignments and policies. groups stand in for those seen in traffic, unless nil.
func (r *Reports) WhatCan(ctx context.Context, reference, tenant string, groups []string) (access EffectiveAccess, err error) {
	err = r.survey(ctx, Scope{Tenant: tenant}, func(c *catalog) error {
		p, err := c.readPerson(ctx, reference)
		if err != nil {
			return err
		}
		if groups == nil {
			groups = c.presentGroups(p.overall)
		}
		access = c.accessOf(p, slices.Compact(slices.Sorted(slices.Values(groups))))
		return nil
	})
	return access, err
}

func (c *catalog) accessOf(p *person, groups []string) EffectiveAccess {
	access := EffectiveAccess{
		User: p.name, InDirectory: p.entry != nil, Active: p.active(), Revision: c.Revision, Groups: append([]string{}, groups...),
		Permissions: []EffectivePermission{}, Denies: []EffectivePermission{}, Policies: []pdp.Policy{}, NotInForce: []pdp.Assignment{},
	}
	if !access.Active {
		return access
	}
	for _, a := range p.assigned {
		if c.inTenant(a.Tenant) && (c.window.lapsed(a.Active, a.ExpiresAt) || c.pending(&a.Assignment) || c.roles[a.Role].lapsed) {
			access.NotInForce = append(access.NotInForce, a.Assignment)
		}
	}
	memberships := make([]membership, len(groups))
	for i, group := range groups {
		memberships[i].group = group
	}
	holdings := c.holdingsOf(p, memberships)
	grants, grantSources := sourcesOf(holdings, false)
	denies, denySources := sourcesOf(holdings, true)
	var refusing []*decider
	access.Policies, refusing = c.policiesOver(grants)
	for _, d := range denies {
		access.Denies = append(access.Denies, EffectivePermission{Permission: *d.permission, Sources: denySources[d]})
	}
	for _, d := range grants {
		access.Permissions = append(access.Permissions, EffectivePermission{*d.permission, grantSources[d], overlapping(d, denies), overlapping(d, refusing)})
	}
	for _, list := range [][]EffectivePermission{access.Permissions, access.Denies} {
		slices.SortFunc(list, func(a, b EffectivePermission) int {
			return cmp.Or(strings.Compare(a.Resource, b.Resource), strings.Compare(a.Name, b.Name))
		})
	}
	return access
}

// policiesOver also returns those of the policies that have a Deny rule.
func (c *catalog) policiesOver(grants []*decider) (bearing []pdp.Policy, refusing []*decider) {
	policies, open := c.policies, slices.Clone(grants)
	var permitting bitset
	for i, d := range policies {
		if c.enforces(&c.Model.Policies[i], "Permit") {
			permitting.add(i)
			open = append(open, d)
		}
	}
	bearing = []pdp.Policy{}
	for i, d := range policies {
		refuses := c.enforces(&c.Model.Policies[i], "Deny") && overlapping(d, open) != nil
		if refuses {
			refusing = append(refusing, d)
		}
		if refuses || permitting.has(i) {
			bearing = append(bearing, c.Model.Policies[i])
		}
	}
	return bearing, refusing
}

// enforces reports whether a policy is in force and has a rule with the effect.
func (c *catalog) enforces(p *pdp.Policy, effect string) bool {
	return !c.window.lapsed(p.Active, nil) && !strings.EqualFold(p.Mode, "shadow") && c.inTenant(p.Tenant) &&
		slices.ContainsFunc(p.Expanded().Rules, func(rule pdp.Rule) bool { return strings.EqualFold(rule.Effect, effect) })
}

func overlapping(d *decider, others []*decider) (names []string) {
	for _, other := range others {
		if d.overlaps(&other.extent) {
			names = append(names, other.name)
		}
	}
	return names
}
