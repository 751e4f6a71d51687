package proof

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

func (g generator) model() *pdp.Model {
	model := &pdp.Model{
		Timezone:  sometimes(g, 70, timezones...),
		Combining: pick(g, "", "deny-overrides", "permit-overrides", "permit-overrides"),
		Paths:     sometimes(g, 20, "ignore-case"),
	}
	patterns := repeat(g, 2, 3, g.pattern)
	for range 6 {
		patterns = append(patterns, g.relatedPattern(pick(g, patterns...)))
	}
	// The large sizes cross the word boundaries of any bit set.
	padding := sometimes(g, 6, 60, 130)
	var permissions, roles []string
	for i := range 3 + g.IntN(10) + padding {
		permissions = append(permissions, fmt.Sprint("p", i))
		model.Permissions = append(model.Permissions, g.permission(permissions[i], patterns))
	}
	for i := range 2 + g.IntN(6) + padding {
		role := g.role(fmt.Sprint("r", i), permissions, roles)
		if i >= 8 {
			role.Public, role.Groups = false, nil
		}
		model.Roles, roles = append(model.Roles, role), append(roles, role.Name)
	}
	shuffle(g, model.Roles)
	for _, name := range several(g, 3, 4, usernames...) {
		model.Users = append(model.Users, g.user(name, roles))
	}
	if g.chance(80) {
		for _, name := range tenantNames {
			model.Tenants = append(model.Tenants, pdp.Tenant{Name: name, Attributes: g.attributes(80)})
		}
	}
	model.Resources = g.resources(model, patterns)
	for i := range g.IntN(8) + sometimes(g, 3, 70) {
		model.Policies = append(model.Policies, g.policy(fmt.Sprint("policy", i), patterns))
	}
	return model
}

func (g generator) permission(name string, patterns []string) pdp.Permission {
	return pdp.Permission{
		Name:        name,
		Resource:    pick(g, patterns...),
		Action:      pick(g, "*", pick(g, actions...)),
		Service:     sometimes(g, 20, services...),
		Constraints: g.sometimesCondition(25),
	}
}

func (g generator) role(name string, permissions, earlierRoles []string) pdp.Role {
	return pdp.Role{
		Name:        name,
		Active:      g.activeFlag(),
		Public:      g.chance(8),
		Groups:      sometimes(g, 30, several(g, 1, 2, groupNames...)),
		Parents:     several(g, 0, 2, earlierRoles...),
		Permissions: several(g, 0, 5, permissions...),
		Denies:      sometimes(g, 20, several(g, 1, 2, permissions...)),
		ExpiresAt:   sometimes(g, 15, new(g.instant())),
		Constraints: g.sometimesCondition(20),
	}
}

func (g generator) user(name string, roles []string) pdp.User {
	user := pdp.User{Username: name, Email: sometimes(g, 60, "ann@example.com"), Active: g.activeFlag(), Attributes: g.attributes(80)}
	if g.chance(80) {
		user.Attributes["shift"] = pick(g, clockTimes...)
	}
	user.Roles = repeat(g, 0, 4, func() pdp.Assignment {
		assignment := pdp.Assignment{
			Role:        pick(g, roles...),
			Tenant:      sometimes(g, 35, "acme", pick(g, tenantNames...)),
			Active:      g.activeFlag(),
			Constraints: g.sometimesCondition(15),
		}
		if from, to := g.instant(), g.instant(); from.Before(to) {
			assignment.StartsAt, assignment.ExpiresAt = sometimes(g, 40, &from), sometimes[*time.Time](g, 40, &to)
		}
		return assignment
	})
	return user
}

func (g generator) resources(model *pdp.Model, patterns []string) []pdp.Resource {
	var entries []pdp.Resource
	for _, pattern := range several(g, 0, 5, patterns...) {
		if !slices.ContainsFunc(entries, func(entry pdp.Resource) bool { return samePattern(model, entry.Resource, pattern) }) {
			entries = append(entries, pdp.Resource{Resource: pattern, Attributes: g.attributes(50)})
		}
	}
	return entries
}

// samePattern ignores the names of captures, as the check for duplicates does.
func samePattern(model *pdp.Model, a, b string) bool {
	shape := func(pattern string) []string {
		prefix, open := strings.CutSuffix("/"+strings.Join(segments(pattern), "/"), "/*")
		literals := decodeValidEscapes(wildcard.ReplaceAllString(prefix, "{}"))
		return []string{trial{model: model}.inModelCase(literals), fmt.Sprint(open)}
	}
	return slices.Equal(shape(a), shape(b))
}

func (g generator) policy(name string, patterns []string) pdp.Policy {
	policy := pdp.Policy{
		Name:     name,
		Active:   g.activeFlag(),
		Priority: sometimes(g, 50, new(0), new(99), new(100), new(101), new(1000)),
		Mode:     sometimes(g, 25, "shadow", "shadow", "enforce"),
		Timezone: sometimes(g, 30, timezones...),
		Tenant:   sometimes(g, 15, tenantNames...),
		Target: pdp.Target{
			Resources: sometimes(g, 85, several(g, 1, 3, patterns...)),
			Actions:   sometimes(g, 35, several(g, 1, 2, "GET", "head", "POST", "Read", "*")),
			Services:  sometimes(g, 20, several(g, 1, 2, services...)),
		},
	}
	for i := range 1 + g.IntN(3) {
		policy.Rules = append(policy.Rules, pdp.Rule{
			ID:        sometimes(g, 30, fmt.Sprint("rule", i)),
			Effect:    pick(g, "Permit", "Permit", "Permit", "Deny", "Deny"),
			Condition: g.sometimesCondition(85),
		})
	}
	return policy
}

func (g generator) activeFlag() *bool { return sometimes(g, 12, new(true), new(false)) }
