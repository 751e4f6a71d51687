package privilege

import (
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// GrantSource is one way in which a permission is granted or denied.
type GrantSource struct {
	How   string   `json:"how,omitempty" enum:"assignment,group,identity,public" doc:"How the user holds the first of the roles. identity is the group *"`
	Group string   `json:"group,omitempty"`
	Roles []string `json:"roles" doc:"From the role that is held, through its parents, to the one that lists the permission"`
	// Tenant, ExpiresAt and Constraints are the limits along the way.
	Tenant      string          `json:"tenant,omitempty"`
	ExpiresAt   *time.Time      `json:"expiresAt,omitempty" doc:"The earliest expiry of the assignment and the roles"`
	Constraints []pdp.Condition `json:"constraints,omitempty" doc:"Those of the assignment and the roles. A grant needs them all, and a deny none"`
}

// sourcesOf returns the permissions that the roles list, in order of nearness, and the ways to each.
func sourcesOf(holdings []holding, denies bool) (listed []*decider, sources map[*decider][]GrantSource) {
	sources = map[*decider][]GrantSource{}
	for _, held := range holdings {
		for _, from := range held.role.ancestry().ancestors {
			source, permissions := sourceOf(held, from), from.grants
			if denies {
				source.Constraints, permissions = nil, from.denies
			}
			for _, p := range permissions {
				if sources[p] == nil {
					listed = append(listed, p)
				}
				sources[p] = append(sources[p], source)
			}
		}
	}
	return listed, sources
}

func sourceOf(held holding, from *ancestor) GrantSource {
	source := GrantSource{How: held.how, Group: held.group, Tenant: held.tenant}
	limit := func(expiresAt *time.Time, constraints pdp.Condition) {
		if expiresAt != nil && (source.ExpiresAt == nil || expiresAt.Before(*source.ExpiresAt)) {
			source.ExpiresAt = expiresAt
		}
		if constraints != nil {
			source.Constraints = append(source.Constraints, constraints)
		}
	}
	for ; from != nil; from = from.heir {
		source.Roles = append(source.Roles, from.Name)
		limit(from.ExpiresAt, from.Constraints)
	}
	if held.assignment != nil {
		limit(held.assignment.ExpiresAt, held.assignment.Constraints)
	}
	slices.Reverse(source.Roles)
	slices.Reverse(source.Constraints)
	return source
}
