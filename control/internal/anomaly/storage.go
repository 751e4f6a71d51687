package anomaly

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	// keepNew and keepGrown are how long a baseline outlives its user's last request.
	keepNew   = 14 * 24 * time.Hour
	keepGrown = time.Duration(forgetAfter) * time.Second
	keepPeaks = 30 * 24 * time.Hour
)

// stored is a row of baselines.
type stored struct {
	*baseline
	user string
	// listed matters only to a row that is yet to be made.
	listed bool
}

// load gives the users' baselines, with empty ones for those who have none and
// may. It leaves out what a later release wrote, so as not to overwrite it.
func (d *Detector) load(ctx context.Context, tx pgx.Tx, users []string) ([]stored, error) {
	// The subqueries keep to the indexes, whatever the planner believes of these tables.
	rows, _ := tx.Query(ctx, `SELECT name, state, state IS NOT NULL OR (SELECT true FROM users WHERE username = name) IS NOT NULL
		FROM unnest($1::text[]) AS name LEFT JOIN LATERAL (SELECT state FROM baselines WHERE username = name LIMIT 1) AS kept ON true`, users)
	var (
		kept, unlisted []stored
		user           string
		state          []byte
		admitted       bool
	)
	_, err := pgx.ForEachRow(rows, []any{&user, &state, &admitted}, func() error {
		switch {
		case !admitted:
			unlisted = append(unlisted, stored{new(baseline), user, false})
		case state == nil:
			kept = append(kept, stored{new(baseline), user, true})
		default:
			b, err := decodeBaseline(state)
			if errors.Is(err, errDamaged) {
				d.log.Warn("a baseline is damaged, and starts afresh", "user", user)
				b = new(baseline)
			}
			if !errors.Is(err, errLaterFormat) {
				kept = append(kept, stored{b, user, false})
			}
		}
		return nil
	})
	if err != nil || unlisted == nil {
		return kept, err
	}
	var count int
	err = tx.QueryRow(ctx, countUnlisted).Scan(&count)
	return append(kept, unlisted[:min(len(unlisted), max(0, d.limits.unlisted-count))]...), err
}

const countUnlisted = `SELECT count(*) FROM baselines WHERE NOT listed`

func save(ctx context.Context, tx pgx.Tx, kept []stored) error {
	users, listed, keep, states := make([]string, len(kept)), make([]bool, len(kept)), make([]time.Duration, len(kept)), make([][]byte, len(kept))
	for i, one := range kept {
		users[i], listed[i], keep[i], states[i] = one.user, one.listed, keepGrown, encodeBaseline(one.baseline)
		if one.isNew() {
			keep[i] = keepNew
		}
	}
	_, err := tx.Exec(ctx, `INSERT INTO baselines (username, listed, keep_till, state)
		SELECT unnest($1::text[]), unnest($2::boolean[]), now() + unnest($3::interval[]), unnest($4::bytea[])
		ON CONFLICT (username) DO UPDATE SET keep_till = excluded.keep_till, state = excluded.state`, users, listed, keep, states)
	return err
}

// savePeaks takes at most one finding for a user and a day.
func savePeaks(ctx context.Context, tx pgx.Tx, found []finding) error {
	if len(found) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `INSERT INTO anomaly_scores (username, day, at, tenant, service, score, reasons)
		SELECT "user", (at AT TIME ZONE 'UTC')::date, at, coalesce(tenant, ''), coalesce(service, ''), score, reasons
		FROM json_to_recordset($1) AS found ("user" text, at timestamptz, tenant text, service text, score float8, reasons jsonb)
		ON CONFLICT (username, day) DO UPDATE
		SET (at, tenant, service, score, reasons) = (excluded.at, excluded.tenant, excluded.service, excluded.score, excluded.reasons)
		WHERE excluded.score > anomaly_scores.score`, found)
	return err
}

// prune passes over the rows that a round has locked.
func (d *Detector) prune(ctx context.Context) error {
	var unlisted int
	if err := d.pool.QueryRow(ctx, countUnlisted).Scan(&unlisted); err != nil {
		return err
	}
	full := unlisted >= d.limits.unlisted
	if full {
		d.log.Warn("too many users outside the directory have baselines, so further ones get none; dropping those that are new and idle", "limit", d.limits.unlisted)
	}
	_, err := d.pool.Exec(ctx, `DELETE FROM baselines WHERE username IN (SELECT username FROM baselines
		WHERE keep_till < now() OR $1 AND NOT listed AND keep_till < now() + $2::interval FOR UPDATE SKIP LOCKED)`, full, keepNew-time.Hour)
	if err != nil {
		return err
	}
	if _, err := d.pool.Exec(ctx, `DELETE FROM anomaly_scores WHERE at < now() - $1::interval`, keepPeaks); err != nil {
		return err
	}
	dropped, err := d.pool.Exec(ctx, `DELETE FROM baseline_queue WHERE id IN (
		SELECT id FROM (SELECT id, sum(size) OVER (ORDER BY id DESC) - size AS behind FROM baseline_queue) AS queue WHERE behind >= $1)`, d.limits.queue)
	if dropped.RowsAffected() > 0 {
		d.log.Warn("scoring has fallen behind, so the oldest traffic goes unscored", "chunks", dropped.RowsAffected())
	}
	return err
}
