package store

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// AttributeUse says how the entries of a kind use one attribute.
type AttributeUse struct {
	Name string
	// AlwaysText is false if any value is of another type, or is empty.
	AlwaysText bool
}

// CompiledCore returns the present model without its users, which must not be changed, and its snapshot.
func (s *Store) CompiledCore(ctx context.Context) (*pdp.Model, *pdp.Snapshot, error) {
	core, err := s.presentCore(ctx)
	if err != nil {
		return nil, nil, err
	}
	return core.Model, core.snapshot, nil
}

// AttributeUses reads every entry, and lists the most used attribute first. The kind must have attributes.
func (c Collection[T]) AttributeUses(ctx context.Context) ([]AttributeUse, error) {
	return c.table.attributeUses(ctx, c.store.pool)
}

func (t *table[T]) attributeUses(ctx context.Context, q Querier) ([]AttributeUse, error) {
	rows, _ := q.Query(ctx, `SELECT a.key, bool_and(jsonb_typeof(a.value) = 'string' AND a.value <> '""')
		FROM `+t.name+` t, jsonb_each(nullif(t.attributes, 'null')) AS a GROUP BY a.key ORDER BY count(*) DESC, a.key COLLATE "C"`)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[AttributeUse])
}

// Walk visits every entry of one snapshot in the order of their names. Before that it
// gives begin, unless it is nil, the AttributeUses of that snapshot.
func (c Collection[T]) Walk(ctx context.Context, begin func([]AttributeUse) error, visit func(*T) error) error {
	return c.store.snapshot(ctx, func(tx pgx.Tx) error {
		if begin != nil {
			uses, err := c.table.attributeUses(ctx, tx)
			if err != nil {
				return err
			}
			if err := begin(uses); err != nil {
				return err
			}
		}
		return c.table.each(ctx, tx, `ORDER BY t.`+c.table.sortKey, nil, func(entry *Entry[T], _ string) error { return visit(&entry.Value) })
	})
}
