package audit

import (
	"bytes"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

const (
	// The inbox keeps what has been digested until it passes either limit. A tail can resume within that.
	tailRecords = 200_000
	tailAge     = 10 * time.Minute
	// tailStep bounds the records of one read, but for the rest of the last delivery.
	tailStep = 10_000
)

// News is what has arrived since a cursor.
type News struct {
	Arrivals []Arrival
	// Skipped counts records, matching or not, that were gone before they could be read.
	Skipped int64
	// Cursor follows all of this news. More says that there is more already.
	Cursor string
	More   bool
}

// Arrival is a record with the cursor that follows it.
type Arrival struct {
	Record
	Cursor string
}

// Tail returns what any replica has stored since the cursor, in the order of
// arrival, whatever its time. An empty cursor stands for now.
func (t *Trail) Tail(ctx context.Context, filter Filter, cursor string) (news News, _ error) {
	from, err := strconv.ParseInt(cursor, 10, 64)
	if cursor != "" && (err != nil || from < 0) {
		return news, badCursor()
	}
	if err := filter.validate(); err != nil {
		return news, err
	}
	type delivered struct {
		Position  int64
		Evaluated bool
		Batch     []byte
	}
	var deliveries []delivered
	var head int64
	err = t.read(ctx, func(tx pgx.Tx) error {
		if err := tx.QueryRow(ctx, `SELECT position FROM audit_digest`).Scan(&head); err != nil {
			return err
		}
		// A cursor is ahead after a restore.
		if cursor == "" || from >= head {
			from = head
			return nil
		}
		rows, _ := tx.Query(ctx, `
			WITH unread AS (SELECT id, position FROM audit_inbox WHERE position + records > $1 AND position < $2 AND records > 0)
			SELECT position, evaluated, batch FROM audit_inbox
			WHERE id IN (SELECT id FROM unread WHERE position < (SELECT min(position) FROM unread) + $3) ORDER BY position`, from, head, tailStep)
		deliveries, err = pgx.CollectRows(rows, pgx.RowToStructByPos[delivered])
		return err
	})
	if err != nil {
		return news, err
	}
	if len(deliveries) == 0 {
		news.Skipped, from = head-from, head
	}
	sieve := filter.sieve()
	for _, d := range deliveries {
		var stored syncv1.Batch
		if err := proto.Unmarshal(d.Batch, &stored); err != nil {
			return news, err
		}
		news.Skipped, from = news.Skipped+max(0, d.Position-from), max(from, d.Position)
		for _, raw := range stored.Decisions[from-d.Position:] {
			from++
			if r, ok := sieve(raw, d.Evaluated); ok {
				news.Arrivals = append(news.Arrivals, Arrival{r.record(), strconv.FormatInt(from, 10)})
			}
		}
	}
	news.Cursor, news.More = strconv.FormatInt(from, 10), from < head
	return news, nil
}

// sieve decodes only records that hold each wanted text somewhere, so that a narrow tail is cheap.
func (f *Filter) sieve() func(raw []byte, evaluated bool) (row, bool) {
	matches, wanted := f.matcher(), [][]byte{[]byte(f.ResourcePrefix)}
	for _, e := range f.equalities() {
		wanted = append(wanted, []byte(e.want))
	}
	return func(raw []byte, evaluated bool) (row, bool) {
		if slices.ContainsFunc(wanted, func(text []byte) bool { return !bytes.Contains(raw, text) }) {
			return row{}, false
		}
		r := row{new(syncv1.Decision), evaluated}
		return r, proto.Unmarshal(raw, r.Decision) == nil && matches(r)
	}
}
