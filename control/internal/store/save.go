package store

import (
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// save writes the plan's rows in an order that the foreign keys allow, and says what it touched.
func (p *plan) save(ctx context.Context, tx *Tx, next *pdp.Model) error {
	if next != p.before.Model {
		tx.TouchCore()
	}
	if p.changesSettings() {
		if err := saveSettings(ctx, tx, p.settings); err != nil {
			return err
		}
	}
	for _, step := range []func(context.Context, *Tx) error{
		p.permissions.save, p.roles.save, p.saveRoleLists, p.tenants.save, p.policies.save, p.separations.save, p.resources.save, p.users.save,
		p.endSessions, p.users.remove, p.saveAssignments,
		func(ctx context.Context, tx *Tx) error { return p.refuseOrphanedAssignments(ctx, tx, next) },
		p.resources.remove, p.policies.remove, p.separations.remove, p.tenants.remove, p.roles.remove, p.permissions.remove,
		p.touchResources, p.saveRelationships,
	} {
		if err := step(ctx, tx); err != nil {
			return err
		}
	}
	p.touchUsers(tx)
	return nil
}

func (es *edits[T]) save(ctx context.Context, tx *Tx) error {
	if len(es.list) > 0 {
		if err := es.table.save(ctx, tx, es.list); err != nil {
			return err
		}
	}
	if es.order == nil {
		return nil
	}
	_, err := tx.Exec(ctx, `UPDATE `+es.table.name+` t SET position = place
		FROM unnest($1::text[]) WITH ORDINALITY AS given (name, place) WHERE t.name = given.name`, es.order)
	return err
}

func (es *edits[T]) remove(ctx context.Context, tx *Tx) error {
	return es.table.remove(ctx, tx, es.list)
}

// endSessions keeps a deactivated user's sessions from reviving with them. It
// follows the update of their rows, which a sign-in in progress holds.
func (p *plan) endSessions(ctx context.Context, tx *Tx) error {
	var deactivated []uuid.UUID
	for _, e := range p.users.list {
		if e.before != nil && !e.deletes() && e.after.Active != nil {
			deactivated = append(deactivated, e.id)
		}
	}
	if len(deactivated) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `DELETE FROM sessions WHERE user_id = ANY($1)`, deactivated)
	return err
}

func (p *plan) saveRoleLists(ctx context.Context, tx *Tx) error {
	if len(p.roles.list) == 0 {
		return nil
	}
	roleIDs, err := idsByName(ctx, tx, `SELECT name, id FROM roles`)
	if err != nil {
		return err
	}
	permissionIDs, err := idsByName(ctx, tx, `SELECT name, id FROM permissions`)
	if err != nil {
		return err
	}
	var (
		edited          []uuid.UUID
		parents, listed [][]any
	)
	for _, e := range p.roles.list {
		if edited = append(edited, e.id); e.deletes() {
			continue
		}
		for i, name := range e.after.Parents {
			parents = append(parents, []any{e.id, roleIDs[name], i})
		}
		for i, name := range e.after.Permissions {
			listed = append(listed, []any{e.id, permissionIDs[name], false, i})
		}
		for i, name := range e.after.Denies {
			listed = append(listed, []any{e.id, permissionIDs[name], true, i})
		}
	}
	replace := func(table string, rows [][]any, columns ...string) error {
		if _, err := tx.Exec(ctx, `DELETE FROM `+table+` WHERE role_id = ANY($1)`, edited); err != nil {
			return err
		}
		return copyRows(ctx, tx, table, columns, rows)
	}
	if err := replace("role_parents", parents, "role_id", "parent_id", "position"); err != nil {
		return err
	}
	return replace("role_permissions", listed, "role_id", "permission_id", "deny", "position")
}

func copyRows(ctx context.Context, tx *Tx, table string, columns []string, rows [][]any) error {
	if len(rows) == 0 {
		return nil
	}
	sent := tx.progress.Counter("saving "+table, len(rows))
	source := pgx.CopyFromSlice(len(rows), func(i int) ([]any, error) {
		sent(1)
		return rows[i], nil
	})
	if _, err := tx.CopyFrom(ctx, pgx.Identifier{table}, columns, source); err != nil {
		return err
	}
	return analyzeAfter(ctx, tx, table, len(rows))
}

func idsByName(ctx context.Context, q Querier, sql string, args ...any) (map[string][16]byte, error) {
	var (
		name string
		id   [16]byte
	)
	ids := map[string][16]byte{}
	rows, _ := q.Query(ctx, sql, args...)
	_, err := pgx.ForEachRow(rows, []any{&name, &id}, func() error {
		ids[name] = id
		return nil
	})
	return ids, err
}

// touchUsers changes the core only for those who hold an emergency role, or held one.
// If the write changes which roles those are, it has touched the core already.
func (p *plan) touchUsers(tx *Tx) {
	emergency := map[string]bool{}
	for i := range p.before.Model.Roles {
		if role := &p.before.Model.Roles[i]; role.Emergency {
			emergency[role.Name] = true
		}
	}
	for _, e := range p.users.list {
		if tx.touchKey(syncv1.UserKeyPrefix+e.name, e.before == nil); holdsAny(e, emergency) {
			tx.TouchCore()
		}
	}
}

// holdsAny reports whether the user is assigned one of the roles, before or after.
func holdsAny(e *edit[pdp.User], roles map[string]bool) bool {
	return slices.ContainsFunc(e.sides(), func(user *pdp.User) bool {
		return slices.ContainsFunc(user.Roles, func(a pdp.Assignment) bool { return roles[a.Role] })
	})
}

func (p *plan) touchResources(ctx context.Context, tx *Tx) error {
	var written []string
	for _, e := range p.resources.list {
		if key, literal := pdp.ResourceKey(e.name); literal {
			if tx.TouchKeys(syncv1.ResourceKeyPrefix + key); !e.deletes() {
				written = append(written, key)
			}
		}
	}
	if len(written) == 0 {
		return nil
	}
	// Spellings of one path share a record, so their sizes add up.
	var key string
	err := tx.QueryRow(ctx, `SELECT wanted FROM unnest($1::text[]) AS wanted WHERE (
		SELECT count(*) > 1 AND sum(octet_length(`+resources.document()+`::text)) > $2 FROM resources t WHERE t.key = wanted) LIMIT 1`,
		written, MaxRecordSize).Scan(&key)
	if err == nil {
		return invalid("", "as JSON, the resource entries for the path %.80q are together larger than the limit of %d KiB", key, MaxRecordSize>>10)
	} else if !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	return coverKeys(ctx, tx, p.before.ResourcePrefixes, written)
}
