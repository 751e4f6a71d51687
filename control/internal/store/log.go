package store

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
)

// LogEntry is one administrative change.
type LogEntry struct {
	ID int64     `json:"id"`
	At time.Time `json:"at"`
	// Revision is zero if the change was nothing that sidecars hold.
	Revision int64           `json:"revision,omitempty"`
	Actor    string          `json:"actor"`
	Via      string          `json:"via,omitempty"`
	Address  string          `json:"address,omitempty"`
	Action   string          `json:"action"`
	Kind     string          `json:"kind"`
	Name     string          `json:"name"`
	Before   json.RawMessage `json:"before,omitempty"`
	After    json.RawMessage `json:"after,omitempty"`
}

// LogQuery selects log entries. A zero field selects all.
type LogQuery struct {
	Actor, Action, Kind, Name string
	Revision                  int64
	// Since is inclusive and Until exclusive.
	Since, Until time.Time
	Cursor       string
	Limit        int
}

type pendingEntry struct {
	action, kind, name string
	before, after      any
}

// Log adds to the administrative log. before and after are stored as JSON, may
// be nil, and must hold no secret.
func (tx *Tx) Log(action, kind, name string, before, after any) {
	tx.logged = append(tx.logged, pendingEntry{action, kind, name, before, after})
}

func (tx *Tx) writeLog(ctx context.Context) error {
	if len(tx.logged) == 0 {
		return nil
	}
	var revision *int64
	if tx.touched() {
		revision = new(tx.nextRevision())
	}
	columns := []string{"at", "revision", "actor", "via", "address", "action", "kind", "name", "before", "after"}
	sent := tx.progress.Counter("saving admin_log", len(tx.logged))
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"admin_log"}, columns, pgx.CopyFromSlice(len(tx.logged), func(i int) ([]any, error) {
		sent(1)
		entry := tx.logged[i]
		before, err := encodeOptional(entry.before)
		if err != nil {
			return nil, err
		}
		after, err := encodeOptional(entry.after)
		return []any{tx.now, revision, tx.actor.Name, tx.actor.Via, tx.actor.Address, entry.action, entry.kind, scrub(entry.name), before, after}, err
	}))
	if err != nil {
		return fmt.Errorf("write the administrative log: %w", err)
	}
	return nil
}

// ListLog lists the administrative log, newest first.
func (s *Store) ListLog(ctx context.Context, query LogQuery) (Page[LogEntry], error) {
	limit, err := pageSize(query.Limit)
	if err != nil {
		return Page[LogEntry]{}, err
	}
	var where conditions
	where.addText("actor", `actor = ?`, query.Actor)
	where.addText("action", `action = ?`, query.Action)
	where.addText("kind", `kind = ?`, query.Kind)
	where.addText("name", `left(name, 255) = left(?, 255) AND name = ?`, query.Name)
	if query.Revision != 0 {
		where.add(`revision = ?`, query.Revision)
	}
	if !query.Since.IsZero() {
		where.add(`at >= ?`, query.Since)
	}
	if !query.Until.IsZero() {
		where.add(`at < ?`, query.Until)
	}
	if query.Cursor != "" {
		last, err := strconv.ParseInt(query.Cursor, 10, 64)
		if err != nil {
			return Page[LogEntry]{}, badCursor()
		}
		where.add(`id < ?`, last)
	}
	if where.err != nil {
		return Page[LogEntry]{}, where.err
	}
	rows, _ := s.pool.Query(ctx, fmt.Sprintf(`
		SELECT id, at, coalesce(revision, 0), actor, via, address, action, kind, name, before, after
		FROM admin_log WHERE %s ORDER BY id DESC LIMIT %d`, where.sql(), limit+1), where.args...)
	entries, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (e LogEntry, err error) {
		err = row.Scan(&e.ID, &e.At, &e.Revision, &e.Actor, &e.Via, &e.Address, &e.Action, &e.Kind, &e.Name, (*[]byte)(&e.Before), (*[]byte)(&e.After))
		e.At = e.At.UTC()
		return e, err
	})
	return pageOf(entries, limit, func(last *LogEntry) string { return strconv.FormatInt(last.ID, 10) }), err
}

// storable keeps a strange name from a token or a header from failing the write.
func (a Actor) storable() Actor {
	for _, text := range []*string{&a.Name, &a.Via, &a.Address} {
		*text = fmt.Sprintf("%.255s", scrub(*text))
	}
	return a
}

func scrub(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}
