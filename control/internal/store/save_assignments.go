package store

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// history is what an assignment's row has beyond what the assignment says.
type history struct {
	id     [16]byte
	by     string
	at     time.Time
	byHand bool
}

// assignmentRow is where an assignment is stored. Positions rise, and may have gaps.
type assignmentRow struct {
	history
	position int
}

// saveAssignments rewrites the rows whose assignment has changed or moved. One
// that only moves keeps its history.
func (p *plan) saveAssignments(ctx context.Context, tx *Tx) error {
	var (
		changed []*edit[pdp.User]
		stored  []uuid.UUID
	)
	named := map[string]bool{}
	for _, e := range p.users.list {
		if e.deletes() || e.before != nil && slices.EqualFunc(e.before.Roles, e.after.Roles, sameAssignment) {
			continue
		}
		if changed = append(changed, e); e.before != nil {
			stored = append(stored, e.id)
		}
		for _, a := range e.after.Roles {
			named[a.Role] = true
		}
	}
	if len(changed) == 0 {
		return nil
	}
	present, err := readAssignmentRows(ctx, tx, stored)
	if err != nil {
		return err
	}
	roleIDs, err := idsByName(ctx, tx, `SELECT name, id FROM roles WHERE name = ANY($1)`, slices.Collect(maps.Keys(named)))
	if err != nil {
		return err
	}
	var (
		rows  [][]any
		stale [][16]byte
	)
	for _, e := range changed {
		former := present[e.id]
		unmoved := func(i int) bool {
			return i < len(former) && i < len(e.after.Roles) && sameAssignment(e.before.Roles[i], e.after.Roles[i])
		}
		kept := map[string]history{}
		for i, row := range former {
			if !unmoved(i) {
				kept[identityOf(&e.before.Roles[i])], stale = row.history, append(stale, row.id)
			}
		}
		position := -1
		for i, a := range e.after.Roles {
			if position++; i < len(former) {
				position = former[i].position
			}
			if unmoved(i) {
				continue
			}
			past, stays := history{}, false
			if len(kept) > 0 {
				past, stays = kept[identityOf(&a)]
			}
			if !stays {
				past = history{uuid.Must(uuid.NewV7()), tx.actor.Name, tx.now, p.byHand}
			}
			var tenant *string
			if a.Tenant != "" {
				tenant = &a.Tenant
			}
			var constraints []byte
			if a.Constraints != nil {
				if constraints, err = encode(a.Constraints); err != nil {
					return err
				}
			}
			rows = append(rows, []any{past.id, [16]byte(e.id), roleIDs[a.Role], position, tenant, a.Active == nil, a.StartsAt, a.ExpiresAt, constraints, past.by, past.at, past.byHand})
		}
	}
	if len(stale) > 0 {
		if _, err := tx.Exec(ctx, `DELETE FROM user_roles WHERE id = ANY($1)`, stale); err != nil {
			return err
		}
	}
	return copyRows(ctx, tx, "user_roles", []string{
		"id", "user_id", "role_id", "position", "tenant", "active", "starts_at", "expires_at", "constraints", "assigned_by", "assigned_at", "by_hand",
	}, rows)
}

// sameAssignment is true only of canonical assignments that say the same. It spares most of them the cost of identityOf.
func sameAssignment(a, b pdp.Assignment) bool {
	if a.Role != b.Role || a.Tenant != b.Tenant {
		return false
	}
	unlimited := func(a *pdp.Assignment) bool {
		return a.Active == nil && a.StartsAt == nil && a.ExpiresAt == nil && a.Constraints == nil
	}
	return unlimited(&a) && unlimited(&b) || identityOf(&a) == identityOf(&b)
}

// readAssignmentRows returns each user's rows in order.
func readAssignmentRows(ctx context.Context, q Querier, userIDs []uuid.UUID) (map[uuid.UUID][]assignmentRow, error) {
	var (
		user [16]byte
		row  assignmentRow
	)
	found := make(map[uuid.UUID][]assignmentRow, len(userIDs))
	rows, _ := q.Query(ctx, `SELECT user_id, id, assigned_by, assigned_at, by_hand, position FROM user_roles WHERE user_id = ANY($1) ORDER BY user_id, position`, userIDs)
	_, err := pgx.ForEachRow(rows, []any{&user, &row.id, &row.by, &row.at, &row.byHand, &row.position}, func() error {
		found[user] = append(found[user], row)
		return nil
	})
	return found, err
}
