package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

// Entry is a part of the model with what the database knows about it.
type Entry[T any] struct {
	ID string
	// Version is the revision that last changed the entry.
	Version              int64
	CreatedAt, UpdatedAt time.Time
	BuiltIn              bool
	Value                T
}

// table maps one kind of entry to its rows. Entries travel in both directions
// as their JSON, and columns says where each of its keys is kept.
type table[T any] struct {
	kind, name string
	// columns starts with the entry's name.
	columns []column
	// lists are further keys and expressions, for what other tables hold.
	lists  []string
	nameOf func(*T) string
	// sortKey is unique, and orders a listing.
	sortKey string
	// tidy drops what the tables do not keep. It may be nil.
	tidy func(*T)
	// keyOf is set if the table has the column key, and gives its value.
	keyOf func(*T) *string
}

type column struct {
	name, key string
	form      form
}

// form has the SQL that gives a column's JSON value, and that takes it from the document d.
type form struct{ read, write string }

var (
	textForm   = form{`t.%s`, `d->>'%s'`}
	numberForm = form{`t.%s`, `(d->>'%s')::integer`}
	jsonForm   = form{`t.%s`, `d->'%s'`}
	flagForm   = form{`t.%s`, `coalesce((d->>'%s')::boolean, false)`}
	activeForm = form{`nullif(t.%s, true)`, `coalesce((d->>'%s')::boolean, true)`}
	timeForm   = form{`to_char(t.%s AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')`, `(d->>'%s')::timestamptz`}
)

// documentOf is the SQL for the JSON of the row t.
func documentOf(columns []column, more ...string) string {
	var members []string
	for _, c := range columns {
		members = append(members, fmt.Sprintf("'%s', "+c.form.read, c.key, c.name))
	}
	return "json_build_object(" + strings.Join(append(members, more...), ", ") + ")"
}

func (t *table[T]) document() string { return documentOf(t.columns, t.lists...) }

func (t *table[T]) nameColumn() string { return t.columns[0].name }

func (t *table[T]) names(entries []T) (names []string) {
	for i := range entries {
		names = append(names, t.nameOf(&entries[i]))
	}
	return names
}

// each visits the entries that a query's ending selects from the table, as t.
func (t *table[T]) each(ctx context.Context, q Querier, ending string, args []any, visit func(entry *Entry[T], sortKey string) error) error {
	rows, err := q.Query(ctx, fmt.Sprintf(`SELECT t.id::text, t.revision, t.created_at, t.updated_at, t.%s, %s FROM %s t %s`,
		t.sortKey, t.document(), t.name, ending), args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var (
			entry    Entry[T]
			sortKey  string
			document []byte
		)
		if err := rows.Scan(&entry.ID, &entry.Version, &entry.CreatedAt, &entry.UpdatedAt, &sortKey, &document); err != nil {
			return err
		}
		if err := decode(document, &entry.Value); err != nil {
			return fmt.Errorf("the row %s of %s is damaged: %w", entry.ID, t.name, err)
		}
		entry.CreatedAt, entry.UpdatedAt = entry.CreatedAt.UTC(), entry.UpdatedAt.UTC()
		entry.BuiltIn = isBuiltIn(&entry.Value)
		if err := visit(&entry, sortKey); err != nil {
			return err
		}
	}
	return rows.Err()
}

func (t *table[T]) entries(ctx context.Context, q Querier, ending string, args ...any) (found []*Entry[T], err error) {
	err = t.each(ctx, q, ending, args, func(entry *Entry[T], _ string) error {
		found = append(found, entry)
		return nil
	})
	return found, err
}

func (t *table[T]) values(ctx context.Context, q Querier, ending string, args ...any) (found []T, err error) {
	err = t.each(ctx, q, ending, args, func(entry *Entry[T], _ string) error {
		found = append(found, entry.Value)
		return nil
	})
	return found, err
}

// byName returns nil if there is no such entry.
func (t *table[T]) byName(ctx context.Context, q Querier, name string) (*Entry[T], error) {
	if !isStorable(name) {
		return nil, nil
	}
	found, err := t.entries(ctx, q, `WHERE t.`+t.nameColumn()+` = $1`, name)
	if len(found) == 0 {
		return nil, err
	}
	return found[0], err
}

// referred is the ending of a query for the entry with the name $1, or failing that the UUID $2.
func (t *table[T]) referred(reference string) (ending string, args []any) {
	var name, id *string
	if isStorable(reference) {
		name = &reference
	}
	if parsed, err := uuid.Parse(reference); err == nil {
		id = new(parsed.String())
	}
	return fmt.Sprintf(`WHERE t.id = coalesce((SELECT id FROM %s WHERE %s = $1), $2::uuid)`, t.name, t.nameColumn()), []any{name, id}
}

func (t *table[T]) notFound(reference string) error {
	return refuse(ErrNotFound, "there is no %s %.80q", t.kind, reference)
}

// find takes a name, or failing that a row's UUID.
func (t *table[T]) find(ctx context.Context, q Querier, reference string) (*Entry[T], error) {
	ending, args := t.referred(reference)
	found, err := t.entries(ctx, q, ending, args...)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, t.notFound(reference)
	}
	return found[0], nil
}

// identify is find without reading the entry.
func (t *table[T]) identify(ctx context.Context, q Querier, reference string) (id, name string, err error) {
	ending, args := t.referred(reference)
	err = q.QueryRow(ctx, `SELECT t.id::text, t.`+t.nameColumn()+` FROM `+t.name+` t `+ending, args...).Scan(&id, &name)
	if errors.Is(err, pgx.ErrNoRows) {
		err = t.notFound(reference)
	}
	return id, name, err
}

// batchSize bounds the rows of one statement.
const batchSize = 5000

// save inserts and updates the rows of edits. New rows take their positions in order.
func (t *table[T]) save(ctx context.Context, tx *Tx, edits []*edit[T]) error {
	var names, values, updates []string
	for _, c := range t.columns {
		names, values = append(names, c.name), append(values, fmt.Sprintf(c.form.write, c.key))
		updates = append(updates, c.name+" = excluded."+c.name)
	}
	if t.keyOf != nil {
		names, values = append(names, "key"), append(values, "key")
	}
	// The name is left as it is, so that Postgres need not lock out foreign keys.
	sql := fmt.Sprintf(`
		INSERT INTO %s (id, revision, created_at, updated_at, %s)
		SELECT id, $1, $2, $2, %s FROM unnest($3::uuid[], $4::jsonb[], $5::text[]) AS given (id, d, key)
		ON CONFLICT (id) DO UPDATE SET revision = $1, updated_at = $2, %s`,
		t.name, strings.Join(names, ", "), strings.Join(values, ", "), strings.Join(updates[1:], ", "))
	kept := slices.DeleteFunc(slices.Clone(edits), (*edit[T]).deletes)
	saved := tx.progress.Counter("saving "+t.name, len(kept))
	for batch := range slices.Chunk(kept, batchSize) {
		ids, documents, keys := make([]uuid.UUID, len(batch)), make([][]byte, len(batch)), make([]*string, len(batch))
		for i, e := range batch {
			if ids[i], documents[i] = e.id, e.afterJSON; t.keyOf != nil {
				keys[i] = t.keyOf(e.after)
			}
		}
		if _, err := tx.Exec(ctx, sql, tx.nextRevision(), tx.now, ids, documents, keys); err != nil {
			return fmt.Errorf("save %s: %w", t.name, err)
		}
		saved(len(batch))
	}
	return analyzeAfter(ctx, tx, t.name, len(kept))
}

// remove deletes the rows of the edits that delete.
func (t *table[T]) remove(ctx context.Context, tx *Tx, edits []*edit[T]) error {
	var ids []uuid.UUID
	for _, e := range edits {
		if e.deletes() {
			ids = append(ids, e.id)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	_, err := tx.Exec(ctx, `DELETE FROM `+t.name+` WHERE id = ANY($1)`, ids)
	return err
}

// analyzeAfter follows a bulk write. Plans made for the small table, those of
// foreign keys among them, would scan the large one.
func analyzeAfter(ctx context.Context, tx pgx.Tx, table string, written int) error {
	if written < 1000 {
		return nil
	}
	_, err := tx.Exec(ctx, `ANALYZE (SKIP_LOCKED) `+table)
	return err
}
