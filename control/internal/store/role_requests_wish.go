package store

import (
	"context"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// wished is a wish with the entries that it names. user is nil if it unmarks.
type wished struct {
	*RoleWish
	role *Entry[pdp.Role]
	user *Entry[pdp.User]
}

func findWished(ctx context.Context, tx *Tx, wish *RoleWish) (*wished, error) {
	name, err := roleName(ctx, tx, wish.Role)
	if err != nil {
		return nil, err
	}
	target := &wished{RoleWish: wish}
	if target.role, err = roles.find(ctx, tx, name); err == nil && !wish.Unmark {
		target.user, err = findAt(ctx, tx, users, wish.User, 0)
	}
	return target, err
}

// fulfil makes the change as the transaction's actor, under every check but the one for sensitive roles.
func (w *wished) fulfil(ctx context.Context, tx *Tx) error {
	p, err := tx.store.newPlan(ctx, tx)
	if err != nil {
		return err
	}
	p.byHand, p.sanction = true, approvedRequest
	if w.Unmark {
		after := w.role.Value
		after.Sensitive = false
		err = p.roles.add(w.role, &after, "")
	} else {
		err = w.planAssignment(tx, p)
	}
	if err != nil {
		return err
	}
	if err := p.carryOut(ctx, tx); err != nil {
		return err
	}
	return p.noteWithdrawals(ctx, tx)
}

func (w *wished) planAssignment(tx *Tx, p *plan) error {
	wanted, after := w.assignment(), w.user.Value
	switch {
	case !isLive(&wanted, tx.now):
		return invalid("expiresAt", "it is in the past")
	case wanted.StartsAt != nil && !endsEarlier(wanted.StartsAt, wanted.ExpiresAt):
		return invalid("expiresAt", "it is not after startsAt")
	case after.Active != nil:
		return refuse(ErrConflict, "the user %q is inactive; reactivate them first", after.Username)
	case hasAtLeast(after.Roles, &wanted, tx.now):
		return refuse(ErrConflict, "the user %q already has %s, for at least as long", after.Username, describeAssignment(wanted))
	}
	if err := checkAlone(p.before.snapshot, after.Username, wanted); err != nil {
		return err
	}
	after.Roles, _ = withAssignment(after.Roles, wanted)
	p.action = ActionAssign
	return p.users.add(w.user, &after, "")
}

// checkAlone gives errors whose paths start at the assignment.
func checkAlone(snapshot *pdp.Snapshot, username string, a pdp.Assignment) error {
	_, err := snapshot.CompileUser(&pdp.User{Username: username, Roles: []pdp.Assignment{a}})
	return reword(err, func(problem *pdp.Problem) {
		problem.Path = strings.TrimPrefix(strings.TrimPrefix(problem.Path, "roles[0]"), ".")
	})
}

// binding is a digest of which rows the wish names, and of all that the role gives. Descriptions are left out.
func (w *wished) binding(ctx context.Context, tx *Tx) ([]byte, error) {
	core, err := tx.store.coreAt(ctx, tx, tx.state)
	if err != nil {
		return nil, err
	}
	allRoles, allPermissions := byName(roles, core.Model.Roles), byName(permissions, core.Model.Permissions)
	lineage, listed := map[string]pdp.Role{}, map[string]pdp.Permission{}
	for pending := []string{w.role.Value.Name}; len(pending) > 0; pending = pending[1:] {
		if _, seen := lineage[pending[0]]; seen {
			continue
		}
		role := *allRoles[pending[0]]
		role.Description = ""
		lineage[role.Name], pending = role, append(pending, role.Parents...)
	}
	for role := range maps.Values(lineage) {
		for _, name := range slices.Concat(role.Permissions, role.Denies) {
			permission := *allPermissions[name]
			permission.Description = ""
			listed[name] = permission
		}
	}
	parts := []any{w.role.ID, lineage, listed}
	if w.user != nil {
		parts = append(parts, w.user.ID)
	}
	encoded, err := encode(parts)
	sum := sha256.Sum256(encoded)
	return sum[:], err
}

// rehearse runs a change as some actor and undoes it, to learn whether it would be refused.
func (tx *Tx) rehearse(ctx context.Context, actor Actor, change func(*Tx) error) error {
	savepoint, err := tx.Begin(ctx)
	if err != nil {
		return err
	}
	refusal := change(&Tx{Tx: savepoint, store: tx.store, actor: actor, state: tx.state, now: tx.now, keys: map[int64]bool{}})
	if err := savepoint.Rollback(ctx); err != nil {
		return errors.Join(refusal, err)
	}
	return refusal
}
