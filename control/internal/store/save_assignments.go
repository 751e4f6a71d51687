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

// saveAssignments rewrites the rows of users whose assignments changed. An
// assignment that stays keeps its history.
func (p *plan) saveAssignments(ctx context.Context, tx *Tx) error {
	var (
		changed []*edit[pdp.User]
		stored  []uuid.UUID
	)
	named := map[string]bool{}
	for _, e := range p.users.list {
		if e.deletes() || e.before != nil && sameJSON(e.before.Roles, e.after.Roles) {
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
	histories, err := takeHistories(ctx, tx, stored)
	if err != nil {
		return err
	}
	roleIDs, err := idsByName(ctx, tx, `SELECT name, id FROM roles WHERE name = ANY($1)`, slices.Collect(maps.Keys(named)))
	if err != nil {
		return err
	}
	var rows [][]any
	for _, e := range changed {
		kept := map[string]history{}
		for i, past := range histories[e.id] {
			kept[identityOf(&e.before.Roles[i])] = past
		}
		for i, a := range e.after.Roles {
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
			rows = append(rows, []any{past.id, [16]byte(e.id), roleIDs[a.Role], i, tenant, a.Active == nil, a.StartsAt, a.ExpiresAt, constraints, past.by, past.at, past.byHand})
		}
	}
	return copyRows(ctx, tx, "user_roles", []string{
		"id", "user_id", "role_id", "position", "tenant", "active", "starts_at", "expires_at", "constraints", "assigned_by", "assigned_at", "by_hand",
	}, rows)
}

// takeHistories deletes the users' assignments, and returns their histories in order.
func takeHistories(ctx context.Context, tx *Tx, userIDs []uuid.UUID) (map[uuid.UUID][]history, error) {
	var (
		user [16]byte
		past history
	)
	histories := map[uuid.UUID][]history{}
	rows, _ := tx.Query(ctx, `WITH taken AS (DELETE FROM user_roles WHERE user_id = ANY($1) RETURNING *)
		SELECT user_id, id, assigned_by, assigned_at, by_hand FROM taken ORDER BY position`, userIDs)
	_, err := pgx.ForEachRow(rows, []any{&user, &past.id, &past.by, &past.at, &past.byHand}, func() error {
		histories[user] = append(histories[user], past)
		return nil
	})
	return histories, err
}
