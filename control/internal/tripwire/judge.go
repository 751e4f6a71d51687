package tripwire

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// judge finds what is unusual in the entries of one write.
type judge struct {
	verdict
	before, after *catalog
	// actorRoles is set if the write changes a role or a permission.
	actorRoles []string
}

func (j *judge) entry(kind, name string, before, after []byte) {
	switch kind {
	case store.KindUser:
		j.user(name, decode[pdp.User](before), decode[pdp.User](after))
	case store.KindRole:
		j.role(name)
	case store.KindPermission:
		j.permission(name)
	case store.KindPolicy:
		j.policy(name, decode[pdp.Policy](before), decode[pdp.Policy](after))
	case store.KindSettings:
		const lenient = "permit-overrides"
		was, is := decode[store.Settings](before), decode[store.Settings](after)
		if was != nil && is != nil && !strings.EqualFold(was.Combining, lenient) && strings.EqualFold(is.Combining, lenient) {
			j.note(ruleDenyRemoved, subject{}, "set combining to %s", lenient)
		}
	}
}

func (j *judge) user(name string, before, after *pdp.User) {
	if after != nil && !isActive(after.Active) {
		return // Everything is refused them.
	}
	had, has := assignmentsOf(before, j.At), assignmentsOf(after, j.At)
	for _, a := range has {
		if slices.ContainsFunc(had, func(old pdp.Assignment) bool { return covers(&old, &a, j.At) }) {
			continue
		}
		j.grants++
		about, brings := subject{name, a.Tenant}, j.after.reachOf(a.Role)
		switch {
		case brings.administers:
			j.note(ruleAdministration, about, "gave %.80q the role %.80q, which has rights in Portcullis itself", name, a.Role)
		case brings.wildcard:
			j.note(ruleWildcard, about, "gave %.80q the role %.80q, which covers every resource", name, a.Role)
		case brings.emergency:
			j.note(ruleEmergency, about, "gave %.80q the emergency role %.80q", name, a.Role)
		}
		if name == j.Actor {
			j.note(ruleSelfGrant, about, "gave themselves the role %.80q", a.Role)
		}
	}
	for _, a := range had {
		if len(j.before.reachOf(a.Role).denies) > 0 && !slices.ContainsFunc(has, func(kept pdp.Assignment) bool { return covers(&kept, &a, j.At) }) {
			j.note(ruleDenyRemoved, subject{name, a.Tenant}, "took from %.80q, or limited, the role %.80q, which carries a deny", name, a.Role)
		}
	}
}

// assignmentsOf returns those that are or will be in force.
func assignmentsOf(user *pdp.User, now time.Time) []pdp.Assignment {
	if user == nil || !isActive(user.Active) {
		return nil
	}
	return slices.DeleteFunc(user.Roles, func(a pdp.Assignment) bool {
		return !isActive(a.Active) || a.ExpiresAt != nil && !a.ExpiresAt.After(now)
	})
}

// covers reports whether, from now on, wide applies wherever narrow does.
func covers(wide, narrow *pdp.Assignment, now time.Time) bool {
	startsInTime := wide.StartsAt == nil || !wide.StartsAt.After(now) || narrow.StartsAt != nil && !wide.StartsAt.After(*narrow.StartsAt)
	return wide.Role == narrow.Role && (wide.Tenant == "" || wide.Tenant == narrow.Tenant) &&
		startsInTime && lasts(wide.ExpiresAt, narrow.ExpiresAt) && admits(wide.Constraints, narrow.Constraints)
}

func lasts(wide, narrow *time.Time) bool {
	return wide == nil || narrow != nil && !wide.Before(*narrow)
}

// admits takes conditions that differ to admit different requests.
func admits(wide, narrow pdp.Condition) bool { return wide == nil || reflect.DeepEqual(wide, narrow) }

func (j *judge) role(name string) {
	before, after := j.before.roles[name], j.after.roles[name]
	had, has := j.before.reachOf(name), j.after.reachOf(name)
	if len(had.denies) > 0 && (after == nil || !holdsWherever(after, before) || len(missing(had.denies, has.denies)) > 0) {
		j.note(ruleDenyRemoved, subject{}, "removed or limited a deny of the role %.80q", name)
	}
	if after == nil {
		return
	}
	gained := missing(has.grants, had.grants)
	if before != nil && !holdsWherever(before, after) {
		gained = missing(has.grants, nil)
	}
	j.granted(name, gained)
	if has.emergency && !had.emergency {
		j.note(ruleEmergency, subject{}, "made %.80q an emergency role", name)
	}
}

// holdsWherever reports whether one version of a role is held by everyone, and whenever, that another is.
func holdsWherever(wide, narrow *pdp.Role) bool {
	sameHolders := !narrow.Public && (slices.Contains(wide.Groups, "*") ||
		!slices.ContainsFunc(narrow.Groups, func(group string) bool { return !slices.Contains(wide.Groups, group) }))
	return (wide.Public || sameHolders) && lasts(wide.ExpiresAt, narrow.ExpiresAt) && admits(wide.Constraints, narrow.Constraints)
}

// missing returns, sorted, the names that other lacks.
func missing(names, other map[string]bool) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(names)), func(name string) bool { return other[name] })
}

// granted judges permissions that a role has gained, or now gives more widely.
func (j *judge) granted(role string, permissions []string) {
	if len(permissions) == 0 {
		return
	}
	first := func(is func(*pdp.Permission) bool) int {
		return slices.IndexFunc(permissions, func(name string) bool { return is(j.after.permissions[name]) })
	}
	if i := first(administers); i >= 0 {
		j.note(ruleAdministration, subject{}, "granted %.80q, a right in Portcullis itself, through the role %.80q", permissions[i], role)
	} else if i := first(isWildcard); i >= 0 {
		j.note(ruleWildcard, subject{}, "granted %.80q, which covers every resource, through the role %.80q", permissions[i], role)
	}
	leadsHere := func(held string) bool { return j.after.reachOf(held).roles[role] }
	if slices.ContainsFunc(j.after.public(), leadsHere) {
		j.note(rulePublic, subject{}, "granted %.80q to everyone through the role %.80q", permissions[0], role)
	} else if slices.ContainsFunc(j.actorRoles, leadsHere) {
		j.note(ruleSelfGrant, subject{}, "granted %.80q to themselves through the role %.80q", permissions[0], role)
	}
}

// permission judges an edit. A new permission grants nothing until a role lists it.
func (j *judge) permission(name string) {
	before, after := j.before.permissions[name], j.after.permissions[name]
	if before == nil || after == nil || includes(before, after) && includes(after, before) {
		return
	}
	for _, role := range slices.Sorted(maps.Keys(j.after.roles)) {
		was, is := j.before.roles[role], j.after.roles[role]
		if was == nil || is == nil || !isActive(is.Active) {
			continue
		}
		if slices.Contains(was.Permissions, name) && slices.Contains(is.Permissions, name) && !includes(before, after) {
			j.granted(role, []string{name})
		}
		if slices.Contains(was.Denies, name) && slices.Contains(is.Denies, name) && !includes(after, before) {
			j.note(ruleDenyRemoved, subject{}, "changed the permission %.80q, which the role %.80q denies", name, role)
		}
	}
}

// includes is true only where it is plain that wide matches all that narrow does.
func includes(wide, narrow *pdp.Permission) bool {
	return (wide.Resource == narrow.Resource || wide.Resource == "*") && (wide.Action == narrow.Action || wide.Action == "*") &&
		(wide.Service == narrow.Service || wide.Service == "" && !administers(narrow)) && admits(wide.Constraints, narrow.Constraints)
}
