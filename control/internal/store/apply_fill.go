package store

import (
	"context"
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// fill plans the edits that lead from what is stored to the file.
func (a *application) fill(ctx context.Context, own *pdp.Model) error {
	present := a.before.Model
	if err := fillKind(ctx, a, &a.permissions, "permissions", own.Permissions, nil); err != nil {
		return err
	}
	if err := fillKind(ctx, a, &a.roles, "roles", own.Roles, a.holdBackRole); err != nil {
		return err
	}
	if err := a.pruneUserRole(ctx, own); err != nil {
		return err
	}
	if err := fillKind(ctx, a, &a.tenants, "tenants", own.Tenants, nil); err != nil {
		return err
	}
	if err := fillKind(ctx, a, &a.policies, "policies", own.Policies, a.holdBackPolicy); err != nil {
		return err
	}
	if err := fillKind(ctx, a, &a.separations, "separations", own.Separations, nil); err != nil {
		return err
	}
	if err := fillKind(ctx, a, &a.resources, "resources", own.Resources, nil); err != nil {
		return err
	}
	a.permissions.follow(present.Permissions, own.Permissions)
	a.roles.follow(present.Roles, own.Roles)
	a.tenants.follow(present.Tenants, own.Tenants)
	a.policies.follow(present.Policies, own.Policies)
	a.separations.follow(present.Separations, own.Separations)
	return a.fillUsers(ctx, own.Users)
}

// adjustment changes a file's entry for what was done to it by hand. stored may be nil.
type adjustment[T any] func(wanted *T, stored *Entry[T], withdrawn []withdrawal)

func fillKind[T any](ctx context.Context, a *application, es *edits[T], list string, listed []T, adjust adjustment[T]) error {
	t := es.table
	wanted, names := make([]*T, len(listed)), make([]string, len(listed))
	for i := range listed {
		var err error
		if wanted[i], err = t.canonical(&listed[i]); err != nil {
			return under(fmt.Sprintf("%s[%d]", list, i), err)
		}
		names[i] = t.nameOf(wanted[i])
	}
	ending, args := `WHERE t.`+t.nameColumn()+` = ANY($1)`, []any{names}
	if a.options.Prune {
		ending, args = `ORDER BY t.`+t.sortKey, nil
	}
	present, err := t.entries(ctx, a.tx, ending, args...)
	if err != nil {
		return err
	}
	unlisted := make(map[string]*Entry[T], len(present))
	for _, entry := range present {
		unlisted[t.nameOf(&entry.Value)] = entry
	}
	withdrawals, err := readWithdrawals(ctx, a.tx, t.kind, names)
	if err != nil {
		return err
	}
	for i, name := range names {
		stored, path := unlisted[name], fmt.Sprintf("%s[%d]", list, i)
		delete(unlisted, name)
		withdrawn := a.overrule(wanted[i], path, stored != nil, withdrawals[name])
		if a.holdsBackCreation(t.kind, name, wanted[i], stored != nil, withdrawn) {
			continue
		}
		if stored == nil && a.options.Restore {
			a.end(withdrawn, func(feature) bool { return true })
		}
		if adjust != nil {
			adjust(wanted[i], stored, withdrawn)
		}
		if err := es.add(stored, wanted[i], path); err != nil {
			return err
		}
	}
	return prune(ctx, a, es, slices.DeleteFunc(present, func(entry *Entry[T]) bool {
		return entry.BuiltIn || unlisted[t.nameOf(&entry.Value)] == nil
	}))
}

func prune[T any](ctx context.Context, a *application, es *edits[T], unlisted []*Entry[T]) error {
	if len(unlisted) == 0 {
		return nil
	}
	names := make([]string, len(unlisted))
	for i, entry := range unlisted {
		names[i] = es.table.nameOf(&entry.Value)
	}
	withdrawals, err := readWithdrawals(ctx, a.tx, es.table.kind, names)
	if err != nil {
		return err
	}
	for i, entry := range unlisted {
		if err := es.add(entry, holdBackPruning(a, &entry.Value, withdrawals[names[i]]), ""); err != nil {
			return err
		}
	}
	return nil
}

// pruneUserRole takes what is pruned off USER, which stays even if the file does not list it.
func (a *application) pruneUserRole(ctx context.Context, own *pdp.Model) error {
	if !a.options.Prune || named(roles, own.Roles, RoleUser) != nil {
		return nil
	}
	stored, err := roles.find(ctx, a.tx, RoleUser)
	if err != nil {
		return err
	}
	without := func(list []string, gone map[string]bool) []string {
		return slices.DeleteFunc(slices.Clone(list), func(name string) bool { return gone[name] })
	}
	after, gonePermissions := stored.Value, a.permissions.deleted()
	after.Parents = without(after.Parents, a.roles.deleted())
	after.Permissions, after.Denies = without(after.Permissions, gonePermissions), without(after.Denies, gonePermissions)
	return a.roles.add(stored, &after, "")
}

// follow puts the listed entries in the file's order, within the places that
// they have among the rest. Order settles which of two equal rules a decision names.
func (es *edits[T]) follow(present, listed []T) {
	namesOf, next := es.table.names, es.over(present)
	order, stays, isListed := namesOf(next), byName(es.table, next), byName(es.table, listed)
	queue := slices.DeleteFunc(namesOf(listed), func(name string) bool { return stays[name] == nil })
	moved := false
	for i, name := range order {
		if isListed[name] != nil {
			moved = moved || name != queue[0]
			order[i], queue = queue[0], queue[1:]
		}
	}
	if moved {
		es.order, es.formerOrder = order, namesOf(present)
		// A new entry's place in the list is part of creating it.
		old := byName(es.table, present)
		survivors := slices.DeleteFunc(slices.Clone(order), func(name string) bool { return old[name] == nil })
		if slices.Equal(survivors, slices.DeleteFunc(namesOf(present), func(name string) bool { return stays[name] == nil })) {
			es.formerOrder = nil
		}
	}
}
