package store

import (
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

func is(part, item string) func(feature) bool {
	return func(f feature) bool { return f.part == part && f.item == item }
}

// holdsBack reports whether a withdrawal stands in the way of something that
// the file would bring about. With Restore it ends those withdrawals instead.
func (a *application) holdsBack(kind, name string, withdrawn []withdrawal, matches func(feature) bool, reason string) bool {
	i := slices.IndexFunc(withdrawn, func(w withdrawal) bool { return matches(w.feature) })
	if i < 0 {
		return false
	}
	if a.options.Restore {
		a.end(withdrawn, matches)
		return false
	}
	held := Difference{kind, name, reason, withdrawn[i].by, withdrawn[i].at.UTC()}
	if a.result.HeldBackCount++; len(a.result.HeldBack) < MaxListed {
		a.result.HeldBack = append(a.result.HeldBack, held)
	}
	if withdrawn[i].part == partEntry {
		a.heldEntries = append(a.heldEntries, held)
	}
	return true
}

// holdsBackCreation also finds a deleted entry of administration behind an ordinary one that has taken its name.
func (a *application) holdsBackCreation(kind, name string, entry any, exists bool, withdrawn []withdrawal) bool {
	return (!exists || len(withdrawn) > 0 && a.wanted.includes(entry)) && a.holdsBack(kind, name, withdrawn, is(partEntry, ""), "it was deleted by hand")
}

// holdBackPruning returns what is left of an entry that the file does not list:
// nothing, unless it is a user who was deactivated by hand. A name that is not
// in the directory holds its groups' roles and the public ones, so their row is what refuses them.
func holdBackPruning[T any](a *application, entry *T, withdrawn []withdrawal) *T {
	user, isUser := any(entry).(*pdp.User)
	if !isUser || user.Active == nil || !a.holdsBack(KindUser, user.Username, withdrawn, is(partActive, ""),
		"it was deactivated by hand, and pruning it would let its groups' roles and the public ones count again") {
		return nil
	}
	left := *user
	left.Roles, left.Relationships = nil, nil // They may name what is pruned.
	return any(&left).(*T)
}

func (a *application) holdBackActive(kind, name string, active **bool, withdrawn []withdrawal) {
	if *active == nil && a.holdsBack(kind, name, withdrawn, is(partActive, ""), "it was deactivated by hand") {
		*active = new(false)
	}
}

func (a *application) holdBackPolicy(policy *pdp.Policy, _ *Entry[pdp.Policy], withdrawn []withdrawal) {
	a.holdBackActive(KindPolicy, policy.Name, &policy.Active, withdrawn)
	if !isShadow(policy) && a.holdsBack(KindPolicy, policy.Name, withdrawn, is(partEnforced, ""), "it was put in shadow mode by hand") {
		policy.Mode = "shadow"
	}
}

func (a *application) holdBackRole(role *pdp.Role, stored *Entry[pdp.Role], withdrawn []withdrawal) {
	if len(withdrawn) == 0 {
		return
	}
	held := func(matches func(feature) bool, reason string) bool {
		return a.holdsBack(KindRole, role.Name, withdrawn, matches, reason)
	}
	a.holdBackActive(KindRole, role.Name, &role.Active, withdrawn)
	role.Public = role.Public && !held(is(partPublic, ""), "public was turned off by hand")
	role.Emergency = role.Emergency && !held(is(partEmergency, ""), "emergency was turned off by hand")
	without := func(part string, list []string) []string {
		return slices.DeleteFunc(list, func(item string) bool {
			return held(is(part, item), fmt.Sprintf("the %s %q was taken off by hand", part, item))
		})
	}
	role.Groups, role.Parents = without(partGroup, role.Groups), without(partParent, role.Parents)
	role.Permissions = without(partPermission, role.Permissions)
	if stored == nil {
		return
	}
	isExpiry := func(f feature) bool { return f.part == partExpiry }
	if endsEarlier(stored.Value.ExpiresAt, role.ExpiresAt) && held(isExpiry, "its expiry was brought forward by hand") {
		role.ExpiresAt = stored.Value.ExpiresAt
	}
	gone := a.permissions.deleted()
	for _, name := range stored.Value.Denies {
		switch {
		case slices.Contains(role.Denies, name), gone[name]:
			// A deny follows the file once the file lists it, and is pruned with its permission.
			a.end(withdrawn, is(partDeny, name))
		case held(is(partDeny, name), fmt.Sprintf("the deny %q was added by hand", name)):
			role.Denies = append(role.Denies, name)
		}
	}
}
