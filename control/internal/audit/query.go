package audit

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const (
	scanPageSize   = 10_000
	exportPageSize = 1000
	rareRecords    = 5000
	// beginOrdered makes Postgres walk an index in time order. A new partition has
	// no statistics, and it would otherwise sort all that matches for every page.
	beginOrdered = beginRead + `; SET LOCAL enable_sort = off; SET LOCAL max_parallel_workers_per_gather = 0`
	beginIndexed = beginRead + `; SET LOCAL enable_seqscan = off; SET LOCAL max_parallel_workers_per_gather = 0`
)

// ErrNotFound is an id that no record has.
var ErrNotFound = errors.New("no record has this id; it may be on its way, left out by sampling, or past retention")

// place is a point in a listing that is ordered by time and id, newest first. The zero value is its start.
type place struct {
	time time.Time
	id   uuid.UUID
}

func (r row) place() place { return place{time.UnixMicro(r.Time), uuid.UUID(r.Id)} }

func (p place) String() string { return fmt.Sprintf("%d_%s", p.time.UnixMicro(), p.id) }

func parsePlace(cursor string) (place, error) {
	if cursor == "" {
		return place{}, nil
	}
	before, after, _ := strings.Cut(cursor, "_")
	micros, badTime := strconv.ParseInt(before, 10, 64)
	id, badID := uuid.Parse(after)
	if badTime != nil || badID != nil || micros < 0 || micros > endOfTime.UnixMicro() {
		return place{}, badCursor()
	}
	return place{time.UnixMicro(micros), id}, nil
}

func (t *Trail) page(ctx context.Context, begin string, columns []column, filter *Filter, after place, limit int) (rows []row, err error) {
	c := filter.conditions()
	if !after.time.IsZero() {
		// Unlike a comparison of rows, this prunes partitions and suits every index.
		c.add("time <= ? AND (time < ? OR id < ?)", after.time, after.time, [16]byte(after.id))
	}
	clauses := fmt.Sprintf("%s ORDER BY time DESC, id DESC LIMIT $%d", c.sql(), len(c.args)+1)
	err = t.inTurn(ctx, t.reads, begin, func(tx pgx.Tx) error {
		rows, err = selectRows(ctx, tx, columns, clauses, append(c.args, limit))
		return err
	})
	return rows, err
}

// List returns a page of records, newest first. limit must be positive.
func (t *Trail) List(ctx context.Context, filter Filter, cursor string, limit int) (page store.Page[Record], _ error) {
	after, err := parsePlace(cursor)
	if err == nil {
		err = filter.validate()
	}
	if err != nil {
		return page, err
	}
	begin := beginOrdered
	if rare, err := t.hasRarePrefix(ctx, &filter); err != nil {
		return page, err
	} else if rare {
		begin = beginIndexed
	}
	rows, err := t.page(ctx, begin, allColumns, &filter, after, limit+1)
	return pageOf(rows, limit, func(r row) string { return r.place().String() }, row.record), err
}

// hasRarePrefix tells whether a prefix's records are better found by their index
// and sorted than met on a walk back in time. Postgres often guesses that wrongly.
func (t *Trail) hasRarePrefix(ctx context.Context, filter *Filter) (rare bool, _ error) {
	if filter.ResourcePrefix == "" {
		return false, nil
	}
	c := (&Filter{ResourcePrefix: filter.ResourcePrefix, Since: filter.Since, Until: filter.Until}).conditions()
	err := t.inTurn(ctx, t.reads, beginIndexed+`; SET LOCAL enable_bitmapscan = off`, func(tx pgx.Tx) error {
		return tx.QueryRow(ctx, fmt.Sprintf(`SELECT count(*) < %[1]d FROM (SELECT FROM privilege_audit %[2]s LIMIT %[1]d) some_rows`, rareRecords, c.sql()), c.args...).Scan(&rare)
	})
	return rare, err
}

// Find returns the record with a decision id.
func (t *Trail) Find(ctx context.Context, id string) (Record, error) {
	found, err := t.find(ctx, id)
	if err != nil {
		return Record{}, err
	}
	return found.record(), nil
}

// FindTraffic returns a sidecar's record as it was delivered. An answer of the evaluate route is an invalid choice.
func (t *Trail) FindTraffic(ctx context.Context, id string) (*syncv1.Decision, error) {
	found, err := t.find(ctx, id)
	if err == nil && found.evaluated {
		return nil, invalid("id", "this is an answer of the evaluate route, whose request is not recorded whole")
	}
	return found.Decision, err
}

func (t *Trail) find(ctx context.Context, id string) (row, error) {
	parsed, err := uuid.Parse(id)
	if err != nil {
		return row{}, invalid("id", "expected a decision id, which is a UUID, found %.60q", id)
	}
	var rows []row
	err = t.read(ctx, func(tx pgx.Tx) error {
		when := timeOfID(parsed[:])
		rows, err = selectRows(ctx, tx, allColumns, `WHERE time BETWEEN $1 AND $2 AND id = $3 LIMIT 1`, []any{when.Add(-idSlack), when.Add(idSlack), [16]byte(parsed)})
		return err
	})
	if err != nil {
		return row{}, err
	} else if len(rows) == 0 {
		return row{}, ErrNotFound
	}
	return rows[0], nil
}

// Scan visits sidecars' records, newest first, up to limit if that is positive.
// They lack what deciding does not need: reason, rule, shadow, status, dry run,
// request and trace id, duration, revision and explanation. visit may keep them
// and may use the database, as no connection is held while it runs. Its error ends the scan.
func (t *Trail) Scan(ctx context.Context, filter Filter, limit int, visit func(*syncv1.Decision) error) error {
	filter.Origin = OriginSidecar
	return t.walk(ctx, decidingColumns, &filter, limit, scanPageSize, func(r row) error { return visit(r.Decision) })
}

// Export is Scan for whole records of either origin.
func (t *Trail) Export(ctx context.Context, filter Filter, limit int, visit func(Record) error) error {
	return t.walk(ctx, allColumns, &filter, limit, exportPageSize, func(r row) error { return visit(r.record()) })
}

// walk reads each page in a transaction of its own, so that a long walk holds back neither vacuum nor retention.
func (t *Trail) walk(ctx context.Context, columns []column, filter *Filter, limit, pageSize int, visit func(row) error) error {
	if err := filter.validate(); err != nil {
		return err
	}
	var after place
	for seen := 0; limit <= 0 || seen < limit; seen += pageSize {
		if limit > 0 {
			pageSize = min(pageSize, limit-seen)
		}
		if err := t.bulkReads.Acquire(ctx, 1); err != nil {
			return err
		}
		rows, err := t.page(ctx, beginOrdered, columns, filter, after, pageSize)
		t.bulkReads.Release(1)
		if err != nil {
			return err
		}
		for _, r := range rows {
			after = r.place()
			if err := visit(r); err != nil {
				return err
			}
		}
		if len(rows) < pageSize {
			break
		}
	}
	return nil
}
