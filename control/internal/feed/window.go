package feed

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// The bounds of the changes in one update.
const (
	maxWindowRevisions = 50_000
	maxWindowKeys      = 200_000
)

// window is the latest changes: every revision after base.
type window struct {
	base    *syncv1.Position
	changes []*syncv1.Change
	keys    int
}

// extend shares memory with w, so only the newest window may be extended.
func (w window) extend(changes []*syncv1.Change) window {
	for _, change := range changes {
		if change.AllKeys {
			// No earlier record is of any use.
			w = window{base: w.positionOf(change)}
			continue
		}
		w.changes, w.keys = append(w.changes, change), w.keys+len(change.Keys)
	}
	return w
}

// trim drops the oldest changes, until the rest is within the bounds and a record's lifetime.
func (w window) trim(clock int64) window {
	cutoff := clock - syncv1.RecordLifetime.Microseconds()
	for len(w.changes) > 0 && (w.changes[0].Mark < cutoff || len(w.changes) > maxWindowRevisions || w.keys > maxWindowKeys) {
		oldest := w.changes[0]
		w = window{base: w.positionOf(oldest), changes: w.changes[1:], keys: w.keys - len(oldest.Keys)}
	}
	return w
}

func (w window) positionOf(change *syncv1.Change) *syncv1.Position {
	return &syncv1.Position{Epoch: w.base.Epoch, Revision: change.Revision, Mark: change.Mark}
}

// readWindow builds the window from the log, as far back as that has no hole.
func readWindow(ctx context.Context, tx pgx.Tx, now *head) (window, error) {
	changes, err := readChanges(ctx, tx, 0, now.position.Revision)
	if err != nil {
		return window{}, err
	}
	if len(changes) == 0 {
		return window{base: now.position}, nil
	}
	w := window{base: &syncv1.Position{Epoch: now.position.Epoch, Revision: changes[0].Revision, Mark: changes[0].Mark}}
	return w.extend(changes[1:]).trim(now.clock), nil
}

// readChangesAfter returns every change from one position to another, unless
// some have been pruned or they are too many for one update.
func readChangesAfter(ctx context.Context, tx pgx.Tx, from, to *syncv1.Position) (changes []*syncv1.Change, whole bool, err error) {
	if from.Revision == to.Revision {
		return nil, true, nil
	}
	changes, err = readChanges(ctx, tx, from.Revision, to.Revision)
	if err != nil || int64(len(changes)) != to.Revision-from.Revision {
		return nil, false, err
	}
	return changes, true, nil
}

// readChanges returns, in order, the unbroken run of changes that ends at
// last and begins after first, or later if the bounds require. The oldest may
// overstep them, as it can serve as a base.
func readChanges(ctx context.Context, tx pgx.Tx, first, last int64) ([]*syncv1.Change, error) {
	rows, err := tx.Query(ctx, `SELECT revision, mark, all_keys, keys, created FROM (
			SELECT *, row_number() OVER newest_first AS place,
				sum(coalesce(cardinality(keys), 0)) OVER newest_first - coalesce(cardinality(keys), 0) AS later_keys
			FROM changes WHERE revision > $1 AND revision <= $2 WINDOW newest_first AS (ORDER BY revision DESC)) latest
		WHERE revision = $2 - place + 1 AND later_keys <= $3::bigint ORDER BY revision`,
		max(first, last-maxWindowRevisions-1), last, maxWindowKeys)
	if err != nil {
		return nil, fmt.Errorf("reading the changes: %w", err)
	}
	changes, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (*syncv1.Change, error) {
		change, keys := &syncv1.Change{}, []int64(nil)
		err := row.Scan(&change.Revision, &change.Mark, &change.AllKeys, &keys, &change.Created)
		change.Keys = make([]uint64, len(keys))
		for i, key := range keys {
			change.Keys[i] = uint64(key) //nolint:gosec // The column holds the hash's bits.
		}
		return change, err
	})
	if err != nil {
		return nil, fmt.Errorf("reading the changes: %w", err)
	}
	return changes, nil
}
