package store

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// administration is the part of some models that decisions on the reserved service depend on.
type administration struct {
	permissions map[string]bool
	// granting and denying name the roles that list such a permission, or inherit one.
	granting, denying map[string]bool
	// conditional says that a policy or constraints take part, which can read the clock and attributes.
	conditional bool
}

func administrationOf(models ...*pdp.Model) *administration {
	ad := &administration{permissions: map[string]bool{}, granting: map[string]bool{}, denying: map[string]bool{}}
	for _, model := range slices.Compact(models) {
		ad.add(model)
	}
	return ad
}

func (ad *administration) add(model *pdp.Model) {
	for i := range model.Permissions {
		if permission := &model.Permissions[i]; permission.Service == Service {
			ad.permissions[permission.Name] = true
			ad.conditional = ad.conditional || permission.Constraints != nil
		}
	}
	isReserved := func(name string) bool { return ad.permissions[name] }
	var granting, denying []string
	for i := range model.Roles {
		role := &model.Roles[i]
		if slices.ContainsFunc(role.Permissions, isReserved) {
			granting = append(granting, role.Name)
		}
		if slices.ContainsFunc(role.Denies, isReserved) {
			denying = append(denying, role.Name)
		}
	}
	always := func(*pdp.Role) bool { return true }
	maps.Copy(ad.granting, withHeirs(model, granting, always))
	maps.Copy(ad.denying, withHeirs(model, denying, always))
	ad.conditional = ad.conditional ||
		slices.ContainsFunc(model.Roles, func(r pdp.Role) bool { return r.Constraints != nil && ad.hasRole(r.Name) }) ||
		slices.ContainsFunc(model.Policies, func(p pdp.Policy) bool { return ad.includes(&p) })
}

// addAssignments makes conditional count the stored assignments, which no core holds.
func (ad *administration) addAssignments(ctx context.Context, q Querier) error {
	if ad.conditional {
		return nil
	}
	return q.QueryRow(ctx, `SELECT EXISTS (SELECT FROM user_roles
		WHERE role_id = ANY(ARRAY(SELECT id FROM roles WHERE name = ANY($1))) AND constraints IS NOT NULL)`,
		slices.Collect(maps.Keys(ad.granting))).Scan(&ad.conditional)
}

func (ad *administration) hasRole(name string) bool { return ad.granting[name] || ad.denying[name] }

// includes takes a pointer to an entry of any kind. No tenant is included, since only its own administrators' requests name one.
func (ad *administration) includes(entry any) bool {
	switch entry := entry.(type) {
	case *pdp.Permission:
		return entry.Service == Service
	case *pdp.Policy:
		return slices.Contains(entry.Target.Services, Service)
	case *pdp.Role:
		return ad.hasRole(entry.Name)
	case *pdp.User:
		return slices.ContainsFunc(entry.Roles, func(a pdp.Assignment) bool { return ad.hasRole(a.Role) })
	case *pdp.Resource:
		return ad.conditional && mayMatchAPI(entry.Resource)
	}
	return false
}

// includedIn reports whether an edit's entry is included, before or after.
func (e *edit[T]) includedIn(ad *administration) bool {
	return slices.ContainsFunc(e.sides(), func(side *T) bool { return ad.includes(side) }) && !e.onlyRelates()
}

// mayMatchAPI is false only for a pattern that plainly matches nothing under /api/v1.
func mayMatchAPI(pattern string) bool {
	segments := strings.FieldsFunc(strings.ToLower(pattern), func(r rune) bool { return r == '/' })
	for i, wanted := range []string{"api", "v1"} {
		switch {
		case i == len(segments):
			return false
		case strings.ContainsAny(segments[i], "*{%;"):
			return true
		case segments[i] != wanted:
			return false
		}
	}
	return true
}

// withHeirs returns the named roles, and those that inherit from them through roles that pass.
func withHeirs(model *pdp.Model, names []string, passes func(*pdp.Role) bool) map[string]bool {
	children := map[string][]string{}
	for i := range model.Roles {
		if role := &model.Roles[i]; passes(role) {
			for _, parent := range role.Parents {
				children[parent] = append(children[parent], role.Name)
			}
		}
	}
	found := map[string]bool{}
	for ; len(names) > 0; names = names[1:] {
		if !found[names[0]] {
			found[names[0]], names = true, append(names, children[names[0]]...)
		}
	}
	return found
}
