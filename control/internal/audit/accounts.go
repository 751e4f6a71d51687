package audit

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// StreamFilter selects streams by when they were last seen, and gaps by when they were noticed.
type StreamFilter struct {
	Sidecar      string
	Since, Until time.Time
}

func (f *StreamFilter) conditions(timeColumn string) (*conditions, error) {
	c := new(conditions)
	if f.Sidecar != "" {
		c.add("sidecar_name = ?", storable(f.Sidecar, maxNameBytes))
	}
	c.addPeriod(timeColumn, f.Since, f.Until)
	return c, (&Filter{Since: f.Since, Until: f.Until}).validate()
}

// Streams returns a page of streams, the latest to start first. limit must be positive.
func (t *Trail) Streams(ctx context.Context, filter StreamFilter, cursor string, limit int) (store.Page[Stream], error) {
	c, err := filter.conditions("last_seen")
	if err != nil {
		return store.Page[Stream]{}, err
	}
	if after, err := parsePlace(cursor); err != nil {
		return store.Page[Stream]{}, err
	} else if cursor != "" {
		c.add("(started_at, id) < (?, ?)", after.time, after.id)
	}
	streams, err := collect[Stream](ctx, t, fmt.Sprintf(`SELECT %s FROM audit_streams %s ORDER BY started_at DESC, id DESC LIMIT %d`, streamColumns, c.sql(), limit+1), c.args)
	return pageOf(streams, limit, func(s Stream) string { return place{s.StartedAt, uuid.MustParse(s.ID)}.String() }, func(s Stream) Stream {
		s.StartedAt, s.LastSeen = s.StartedAt.UTC(), s.LastSeen.UTC()
		return s
	}), err
}

// Gaps returns a page of gaps, the latest first. limit must be positive.
func (t *Trail) Gaps(ctx context.Context, filter StreamFilter, cursor string, limit int) (store.Page[Gap], error) {
	c, err := filter.conditions("noticed_at")
	if err != nil {
		return store.Page[Gap]{}, err
	}
	if cursor != "" {
		before, err := strconv.ParseInt(cursor, 10, 64)
		if err != nil {
			return store.Page[Gap]{}, badCursor()
		}
		c.add("id < ?", before)
	}
	type numbered struct {
		ID int64
		Gap
	}
	gaps, err := collect[numbered](ctx, t, fmt.Sprintf(`SELECT id, %s FROM audit_gaps %s ORDER BY id DESC LIMIT %d`, gapColumns, c.sql(), limit+1), c.args)
	return pageOf(gaps, limit, func(n numbered) string { return strconv.FormatInt(n.ID, 10) }, func(n numbered) Gap {
		n.NoticedAt = n.NoticedAt.UTC()
		return n.Gap
	}), err
}

func collect[T any](ctx context.Context, t *Trail, sql string, args []any) (found []T, err error) {
	err = t.read(ctx, func(tx pgx.Tx) error {
		rows, _ := tx.Query(ctx, sql, args...)
		found, err = pgx.CollectRows(rows, pgx.RowToStructByPos[T])
		return err
	})
	return found, err
}

// pageOf takes up to limit+1 rows. The extra one shows that there is another page.
func pageOf[R, T any](rows []R, limit int, cursor func(R) string, item func(R) T) (page store.Page[T]) {
	if len(rows) > limit {
		rows, page.Next = rows[:limit], cursor(rows[limit-1])
	}
	page.Items = make([]T, len(rows))
	for i, r := range rows {
		page.Items[i] = item(r)
	}
	return page
}
