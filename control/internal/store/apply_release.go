package store

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

func (a *application) findAdministration(ctx context.Context, base, own *pdp.Model) error {
	a.present = administrationOf(a.before.Model)
	a.wanted = administrationOf(&pdp.Model{
		Permissions: overlaid(permissions, base.Permissions, own.Permissions),
		Roles:       overlaid(roles, base.Roles, own.Roles),
		Policies:    overlaid(policies, base.Policies, own.Policies),
	})
	if len(own.Resources) == 0 {
		return nil
	}
	return a.wanted.addAssignments(ctx, a.tx)
}

func overlaid[T any](t *table[T], base, own []T) []T {
	listed := byName(t, own)
	return append(slices.DeleteFunc(slices.Clone(base), func(entry T) bool { return listed[t.nameOf(&entry)] != nil }), own...)
}

// end voids the withdrawals that match, except those that are not the actor's to end.
func (a *application) end(withdrawn []withdrawal, matches func(feature) bool) {
	for _, w := range withdrawn {
		reserved := w.guarded || w.kind == KindRole && a.present.hasRole(w.name)
		if matches(w.feature) && (a.tx.actor.Administrator || !reserved) {
			a.void[w.id] = w
		}
	}
}

// overrule ends the holds by which someone who may not touch administration
// would keep an administrator's entry out of it, and returns the others.
func (a *application) overrule(entry any, path string, exists bool, withdrawn []withdrawal) []withdrawal {
	if len(withdrawn) == 0 || !a.tx.actor.Administrator || !a.wanted.includes(entry) {
		return withdrawn
	}
	var by string
	standing := slices.DeleteFunc(slices.Clone(withdrawn), func(w withdrawal) bool {
		if w.byAdministrator || !a.outranks(entry, exists, w.feature) {
			return false
		}
		a.void[w.id], by = w, w.by
		return true
	})
	if len(standing) < len(withdrawn) && len(a.result.Warnings) < MaxListed {
		a.result.Warnings = append(a.result.Warnings, pdp.Problem{File: a.options.FileName, Path: path, Message: fmt.Sprintf(
			"this bears on administration, so it overrules a change by hand by %s, who was no administrator", by)})
	}
	return standing
}

// outranks leaves in force what an editor took away from applications, and never makes an administrator of a user whom they removed.
func (a *application) outranks(entry any, exists bool, f feature) bool {
	if user, isUser := entry.(*pdp.User); isUser {
		if f.part == partAssignment {
			return a.wanted.denying[f.item] && !a.wanted.granting[f.item]
		}
		return !exists && !slices.ContainsFunc(user.Roles, func(held pdp.Assignment) bool { return a.wanted.granting[held.Role] })
	}
	switch f.part {
	case partPermission, partDeny:
		return a.wanted.permissions[f.item]
	case partParent:
		return a.wanted.hasRole(f.item)
	}
	return true
}

// release forgets and logs the withdrawals that have ended. An apply can end one without changing any entry.
func (a *application) release(ctx context.Context) error {
	ids := slices.Sorted(maps.Keys(a.void))
	for _, id := range ids {
		w := a.void[id]
		hold := map[string]any{"part": w.part, "item": w.item, "tenant": w.tenant, "by": w.by, "at": w.at.UTC()}
		maps.DeleteFunc(hold, func(_ string, value any) bool { return value == "" })
		a.tx.Log(ActionRelease, w.kind, w.name, hold, nil)
	}
	return forgetWithdrawals(ctx, a.tx, ids)
}
