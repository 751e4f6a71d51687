package privilege

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// adviser finds what one user can do without.
type adviser struct {
	*catalog
	*person
	uses []use
}

func (c *catalog) advise(p *person, holdings []holding, uses []use) []Recommendation {
	a, advice := adviser{c, p, uses}, []Recommendation{}
	for _, assigned := range groupBy(holdings, ByAssignment, func(h holding) string { return h.role.Name }) {
		advice = append(advice, a.onRole(assigned)...)
	}
	for _, given := range groupBy(holdings, ByGroup, func(h holding) string { return h.group }) {
		if f := a.judge(given, ""); c.window.Tenant == "" && dispensable(f, given) {
			advice = append(advice, Recommendation{
				ID: "group:" + given[0].group, Kind: reviewGroup, Removes: f.names(unused), Requests: []RecommendedRequest{},
				Summary: fmt.Sprintf("%s used nothing that the group %s gives. Ask at the identity provider whether they still belong in it.", p.name, given[0].group),
			})
		}
	}
	return advice
}

// groupBy sorts the holdings of one kind into lists that share a key, which may not be empty.
func groupBy(holdings []holding, how string, key func(holding) string) (lists [][]holding) {
	places := map[string]int{}
	for _, held := range holdings {
		if k := key(held); held.how == how && k != "" {
			if _, known := places[k]; !known {
				places[k], lists = len(lists), append(lists, nil)
			}
			lists[places[k]] = append(lists[places[k]], held)
		}
	}
	return lists
}

// judge is for holdings that would go together, so each of them must have had the whole window.
func (a adviser) judge(holdings []holding, tenant string) *findings {
	holdings = slices.Clone(holdings)
	settled := !slices.ContainsFunc(holdings, func(h holding) bool { return !h.settled })
	for i := range holdings {
		holdings[i].settled = settled
	}
	return a.newFindings().judge(a.weighUses(new(evidence), a.uses, tenant), holdings...)
}

func dispensable(f *findings, holdings []holding) bool {
	return f.allUnused(f.listed) && !slices.ContainsFunc(holdings, func(h holding) bool { return h.role.carriesDeny() })
}

// onRole takes the assignments of one role that are in force.
func (a adviser) onRole(assigned []holding) (advice []Recommendation) {
	r := assigned[0].role
	// A revocation would take a future assignment with it.
	if slices.ContainsFunc(a.assigned, func(other store.Assigned) bool { return other.Role == r.Name && a.pending(&other.Assignment) }) {
		return nil
	}
	// One tenant's traffic says nothing of what the others need.
	whole, f := a.window.Tenant == "", a.judge(assigned, "")
	if whole && dispensable(f, assigned) {
		return []Recommendation{a.revocation(r, "", f)}
	}
	for _, inTenant := range groupBy(assigned, ByAssignment, func(h holding) string { return h.tenant }) {
		if f := a.judge(inTenant, inTenant[0].tenant); dispensable(f, inTenant) {
			advice = append(advice, a.revocation(r, inTenant[0].tenant, f))
		}
	}
	// A copy of an emergency or administrative role would not work as the original does.
	if whole && advice == nil && f.names(unmeasurable) == nil && !r.Emergency {
		return a.replacement(r, f)
	}
	return advice
}

func (a adviser) revocation(r *role, tenant string, f *findings) Recommendation {
	advice := Recommendation{
		ID: "revoke:" + r.Name, Kind: revokeRole, Removes: f.names(unused),
		Requests: []RecommendedRequest{{Method: http.MethodDelete, Path: "roles/" + pathSegment(a.name) + "/" + pathSegment(r.Name), IfMatch: etagOf(a.entry.Version)}},
	}
	where := ""
	if tenant == "" {
		advice.Draft = &store.RoleDraft{Replaces: []string{r.Name}, User: a.name}
	} else {
		where = " in the tenant " + tenant
		advice.ID += "@" + tenant
		advice.Requests[0].Path += "?tenant=" + url.QueryEscape(tenant)
	}
	advice.Summary = fmt.Sprintf("Revoke %s from %s%s: none of its permissions was used.", r.Name, a.name, where)
	return advice
}

func (a adviser) replacement(r *role, f *findings) []Recommendation {
	smaller, removed := flatten(r, f)
	if removed == nil {
		return nil
	}
	smaller.Name, smaller.Description = a.freeName(r), fmt.Sprintf("What %s used of %s", a.name, r.Name)
	assignments := slices.Clone(a.entry.Value.Roles)
	for i := range assignments {
		if assignments[i].Role == r.Name {
			assignments[i].Role = smaller.Name
		}
	}
	return []Recommendation{{
		ID: "replace:" + r.Name, Kind: replaceRole, Removes: removed,
		Summary: fmt.Sprintf("Give %s a copy of %s without %s (%s). Later changes to %s, new denies included, will not reach the copy.",
			a.name, r.Name, count(len(removed), "unused permission"), spell(removed), r.Name),
		Draft: &store.RoleDraft{Role: smaller, Replaces: []string{r.Name}, User: a.name},
		Requests: []RecommendedRequest{
			{Method: http.MethodPost, Path: "role-definitions", Body: smaller},
			{Method: http.MethodPatch, Path: "users/" + pathSegment(a.name), IfMatch: etagOf(a.entry.Version), Body: map[string]any{"roles": assignments}},
		},
	}}
}

// flatten copies a role with all that it inherits, less what is unused. An
// ancestor with limits of its own stays a parent, because its grants would lose them in the copy.
func flatten(r *role, f *findings) (smaller *pdp.Role, removed []string) {
	smaller = &pdp.Role{ExpiresAt: r.ExpiresAt, Constraints: r.Constraints, Attributes: r.Attributes}
	var visited, kept, denied bitset
	var visit func(*role)
	visit = func(from *role) {
		if visited.has(from.id) {
			return
		}
		visited.add(from.id)
		if from != r && (from.lapsed || from.ExpiresAt != nil || from.Constraints != nil) {
			smaller.Parents = append(smaller.Parents, from.Name)
			return
		}
		for _, p := range from.grants {
			if f.status[p.id] != unused && !kept.has(p.id) {
				kept.add(p.id)
				smaller.Permissions = append(smaller.Permissions, p.name)
			}
		}
		for _, p := range from.denies {
			if !denied.has(p.id) {
				denied.add(p.id)
				smaller.Denies = append(smaller.Denies, p.name)
			}
		}
		for _, parent := range from.parents {
			visit(parent)
		}
	}
	visit(r)
	for _, from := range r.ancestry().ancestors {
		if slices.Contains(smaller.Parents, from.Name) {
			kept.addAll(from.granted())
		}
	}
	return smaller, f.namesOutside(kept)
}

// freeName is for a role of the user's own.
func (a adviser) freeName(r *role) string {
	const room = 120 // Two of these and a number fit a name.
	base := strings.TrimSpace(fmt.Sprintf("%.*s-for-%.*s", room, r.Name, room, a.name))
	name := base
	for n := 2; a.roles[name] != nil; n++ {
		name = fmt.Sprintf("%s-%d", base, n)
	}
	return name
}
