package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

func checkUser(p *plan, user *pdp.User) error {
	_, err := p.before.snapshot.CompileUser(user)
	return err
}

// rejectTwins finds a new user whose name is a stored one's in another letter case. A row that
// was meant to deactivate alice would otherwise create Alice. A batch that lists both means both.
func rejectTwins(ctx context.Context, tx *Tx, p *plan, batch Batch[pdp.User]) error {
	var created []string
	for _, e := range p.users.list {
		if e.before == nil {
			created = append(created, e.name)
		}
	}
	if len(created) == 0 {
		return nil
	}
	listed := make(map[string]bool, len(batch.Names()))
	for _, name := range batch.Names() {
		listed[name] = true
	}
	var name, twin string
	rows, _ := tx.Query(ctx, `SELECT name, twin.username FROM unnest($1::text[]) AS name, LATERAL (SELECT username FROM users
		WHERE sort_key > lower(name COLLATE "C") || chr(1) AND sort_key < lower(name COLLATE "C") || chr(2) LIMIT 1) AS twin`, created)
	_, err := pgx.ForEachRow(rows, []any{&name, &twin}, func() error {
		if !listed[twin] {
			batch.Reject(name, pdp.Problem{Path: "username", Message: fmt.Sprintf(
				"this would be a new user beside %q, since letter case counts; respell it, or list both if they are two people", twin)})
		}
		return nil
	})
	return err
}

func rejectInvalidRoles(p *plan, batch Batch[pdp.Role]) {
	if !p.roles.any() {
		return
	}
	edited := map[string]bool{}
	for _, e := range p.roles.list {
		edited[e.name] = true
		if err := checkBuiltInRole(e.name, e.after); err != nil {
			batch.Reject(e.name, pdp.Problem{Message: err.Error()})
		}
	}
	next := p.nextModel()
	_, err := pdp.Compile(next)
	found, ok := errors.AsType[*pdp.InvalidError](err)
	if !ok {
		return
	}
	for _, problem := range found.Problems {
		if parts := entryPath.FindStringSubmatch(problem.Path); parts != nil && parts[1] == "roles" {
			i, _ := strconv.Atoi(parts[2])
			if name := next.Roles[i].Name; edited[name] {
				batch.Reject(name, pdp.Problem{Path: problem.Path[len(parts[0]):], Message: problem.Message})
				continue
			}
		}
		elsewhere := &pdp.InvalidError{Problems: []pdp.Problem{problem}}
		_ = nameEntries(elsewhere, next, "", "") // It returns what it is given.
		batch.Reject("", elsewhere.Problems[0])
	}
}

// warnOfRestorations points out where a batch, which may come from an old file, gives back what was taken away.
func (es *edits[T]) warnOfRestorations(ctx context.Context, tx *Tx, batch Batch[T]) error {
	withdrawals, err := es.withdrawals(ctx, tx)
	if err != nil {
		return err
	}
	for _, e := range es.list {
		if len(withdrawals[e.name]) == 0 {
			continue
		}
		_, undoes := withdrawnBy(e)
		for _, w := range withdrawals[e.name] {
			if undoes(w.feature) || w.part == partAssignment && isAssigned(e.after, w.item) && !isAssigned(e.before, w.item) {
				batch.Warn(e.name, fmt.Sprintf("this %s by %s at %s", describeRestored(w), w.by, w.at.UTC().Format(time.RFC3339)))
			}
		}
	}
	return nil
}

func isAssigned(entry any, role string) bool {
	user, _ := entry.(*pdp.User)
	return user != nil && slices.ContainsFunc(user.Roles, func(a pdp.Assignment) bool { return a.Role == role && a.Active == nil })
}

func describeRestored(w withdrawal) string {
	switch w.part {
	case partEntry:
		return "brings back a " + w.kind + " deleted"
	case partActive:
		return "activates a " + w.kind + " that was last switched off"
	case partAssignment:
		return fmt.Sprintf("gives back the role %q, revoked or limited", w.item)
	case partGroup, partParent, partPermission:
		return fmt.Sprintf("gives back the %s %q, taken away", w.part, w.item)
	}
	return "undoes a change to " + w.part + " made"
}
