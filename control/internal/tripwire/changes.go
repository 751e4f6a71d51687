package tripwire

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// entriesPerStep is rounded up to the end of a write.
	entriesPerStep = 500
	grantWindow    = 10 * time.Minute

	// editsSQL selects the entries whose before and after are whole entries of the model.
	editsSQL       = `action IN ('create', 'update', 'delete', 'assign', 'revoke')`
	definitionsSQL = `kind IN ('role', 'permission') AND ` + editsSQL
)

// examineChanges reads on in the administrative log. Every write holds the
// state row's lock while it logs, so ids are in commit order and a cursor misses
// nothing. Replicas may judge the same entries, but only one moves the cursor.
func (t *Tripwires) examineChanges(ctx context.Context) (more bool, _ error) {
	var (
		from, to int64
		verdicts []verdict
	)
	err := t.pool.QueryRow(ctx, `SELECT last_id, last_id < (SELECT coalesce(max(id), 0) FROM admin_log) FROM admin_log_cursor`).Scan(&from, &more)
	if err != nil || !more {
		return false, err
	}
	options := pgx.TxOptions{BeginQuery: `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL jit = off`}
	err = pgx.BeginTxFunc(ctx, t.pool, options, func(tx pgx.Tx) error {
		// id + 0 keeps the planner from walking the primary key back from the log's end.
		err := tx.QueryRow(ctx, `SELECT greatest(id, (SELECT max(id + 0) FROM admin_log WHERE revision = last.revision)), taken = $2
			FROM (SELECT *, count(*) OVER () AS taken FROM (SELECT id, revision FROM admin_log WHERE id > $1 ORDER BY id LIMIT $2) AS step
				ORDER BY id DESC LIMIT 1) AS last`, from, entriesPerStep).Scan(&to, &more)
		if err == nil {
			verdicts, err = t.judgeWrites(ctx, tx, from, to)
		}
		return err
	})
	if err != nil {
		return false, err
	}
	return more, pgx.BeginTxFunc(ctx, t.pool, bounded, func(tx pgx.Tx) error {
		moved, err := tx.Exec(ctx, `UPDATE admin_log_cursor SET last_id = $2 WHERE last_id = $1`, from, to)
		if err != nil || moved.RowsAffected() == 0 {
			return err
		}
		for i := range verdicts {
			if err := t.report(ctx, tx, &verdicts[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

// judgeWrites judges each write by the roles and permissions of its own time,
// so that a grant is seen even if it has been undone since.
func (t *Tripwires) judgeWrites(ctx context.Context, tx pgx.Tx, from, to int64) ([]verdict, error) {
	rows, _ := tx.Query(ctx, `SELECT min(id), max(id), revision, at, actor, via, address, bool_or(`+definitionsSQL+`) FROM admin_log
		WHERE id > $1 AND id <= $2 AND revision IS NOT NULL GROUP BY revision, at, actor, via, address ORDER BY 1`, from, to)
	writes, err := pgx.CollectRows(rows, pgx.RowToStructByPos[write])
	if err != nil || len(writes) == 0 {
		return nil, err
	}
	known, err := t.catalogAt(ctx, tx, from)
	if err != nil {
		return nil, err
	}
	verdicts := make([]verdict, 0, len(writes))
	for _, w := range writes {
		j := judge{verdict: verdict{write: w}, before: known, after: known}
		if w.Defines {
			if err := j.readDefinitions(ctx, tx); err != nil {
				return nil, err
			}
		}
		if known = j.after; store.IsBootstrap(w.Actor, w.Via) {
			continue
		}
		if err := j.readEntries(ctx, tx); err != nil {
			return nil, err
		}
		verdicts = append(verdicts, j.verdict)
	}
	return verdicts, nil
}

// catalogAt undoes, on the present catalog, what the log holds after an id.
func (t *Tripwires) catalogAt(ctx context.Context, tx pgx.Tx, id int64) (*catalog, error) {
	var mark int64
	if err := tx.QueryRow(ctx, `SELECT core_mark FROM state`).Scan(&mark); err != nil {
		return nil, err
	}
	if t.catalog == nil || t.catalogMark != mark {
		core, err := store.ReadCore(ctx, tx)
		if err != nil {
			return nil, err
		}
		t.catalog, t.catalogMark = catalogOf(core.Model), mark
	}
	rows, _ := tx.Query(ctx, `SELECT DISTINCT ON (kind, name) kind, name, before FROM admin_log WHERE id > $1 AND `+definitionsSQL+` ORDER BY kind, name, id`, id)
	former, err := pgx.CollectRows(rows, pgx.RowToStructByPos[definition])
	return t.catalog.with(former), err
}

func (j *judge) readDefinitions(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, `SELECT kind, name, after FROM admin_log WHERE id BETWEEN $1 AND $2 AND `+definitionsSQL+` ORDER BY id`, j.FirstID, j.LastID)
	definitions, err := pgx.CollectRows(rows, pgx.RowToStructByPos[definition])
	if err != nil {
		return err
	}
	j.after = j.before.with(definitions)
	j.actorRoles, err = rolesBefore(ctx, tx, &j.write)
	return err
}

// rolesBefore names the roles that a write's actor was assigned when it began.
func rolesBefore(ctx context.Context, tx pgx.Tx, w *write) (roles []string, _ error) {
	var former []byte
	err := tx.QueryRow(ctx, `SELECT before FROM admin_log WHERE left(name, 255) = left($1, 255) AND name = $1 AND id >= $2 AND kind = 'user' AND `+editsSQL+`
		ORDER BY id LIMIT 1`, w.Actor, w.FirstID).Scan(&former)
	if errors.Is(err, pgx.ErrNoRows) { // They have not changed since.
		err = tx.QueryRow(ctx, `SELECT ARRAY(SELECT r.name FROM users u JOIN user_roles a ON a.user_id = u.id JOIN roles r ON r.id = a.role_id
			WHERE u.username = $1 AND a.active AND (a.expires_at IS NULL OR a.expires_at > $2))`, w.Actor, w.At).Scan(&roles)
	}
	for _, a := range assignmentsOf(decode[pdp.User](former), w.At) {
		roles = append(roles, a.Role)
	}
	return roles, err
}

// readEntries streams, since one write can hold the whole directory.
func (j *judge) readEntries(ctx context.Context, tx pgx.Tx) error {
	var (
		kind, name    string
		before, after []byte
	)
	rows, _ := tx.Query(ctx, `SELECT kind, name, before, after FROM admin_log WHERE id BETWEEN $1 AND $2 AND `+editsSQL+` ORDER BY id`, j.FirstID, j.LastID)
	_, err := pgx.ForEachRow(rows, []any{&kind, &name, &before, &after}, func() error {
		j.entry(kind, name, before, after)
		return nil
	})
	return err
}

func (t *Tripwires) report(ctx context.Context, tx pgx.Tx, v *verdict) error {
	if limit := t.config.MassGrant; limit > 0 && v.grants > 0 {
		var total int
		err := tx.QueryRow(ctx, `INSERT INTO recent_grants AS r (actor, since, grants) VALUES ($1, $2, $3) ON CONFLICT (actor) DO UPDATE SET
			since = CASE WHEN r.since > $4 THEN r.since ELSE $2 END, grants = CASE WHEN r.since > $4 THEN r.grants + $3 ELSE $3 END
			RETURNING grants`, v.Actor, v.At, v.grants, v.At.Add(-grantWindow)).Scan(&total)
		switch {
		case err != nil:
			return err
		case v.grants >= limit:
			v.note(ruleMassGrant, subject{}, "made %d assignments at once", v.grants)
		case total >= limit && total-v.grants < limit:
			v.note(ruleMassGrant, subject{}, "made %d assignments within ten minutes", total)
		}
	}
	if v.findings == nil {
		return nil
	}
	return t.alerts.Raise(ctx, tx, v.alert())
}
