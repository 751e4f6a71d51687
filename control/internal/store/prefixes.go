package store

import (
	"context"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// maxPrefixes is where prefixes start to be shortened.
const maxPrefixes = 1000

// ResourcePrefix covers the resource keys that have Depth segments and start with Prefix.
type ResourcePrefix struct {
	// Prefix is empty, or whole segments each followed by a slash.
	Prefix string
	Depth  int32
}

func (p ResourcePrefix) covers(key string) bool {
	return strings.HasPrefix(key, p.Prefix) && syncv1.ResourceDepth(key) == p.Depth
}

func parentOf(key string) ResourcePrefix {
	return ResourcePrefix{key[:strings.LastIndex(key, "/")+1], syncv1.ResourceDepth(key)}
}

func (p ResourcePrefix) segments() int { return strings.Count(p.Prefix, "/") }

func (p ResourcePrefix) shortened() ResourcePrefix {
	return ResourcePrefix{parentOf(strings.TrimSuffix(p.Prefix, "/")).Prefix, p.Depth}
}

type prefixSet map[ResourcePrefix]bool

func newPrefixSet(prefixes []ResourcePrefix) prefixSet {
	set := make(prefixSet, len(prefixes))
	for _, prefix := range prefixes {
		set[prefix] = true
	}
	return set
}

func (s prefixSet) covers(key string) bool {
	for prefix := parentOf(key); !s[prefix]; prefix = prefix.shortened() {
		if prefix.Prefix == "" {
			return false
		}
	}
	return true
}

// coarsen shortens the longest prefixes by a segment until few enough are left.
func (s prefixSet) coarsen() {
	bySegments := map[int][]ResourcePrefix{}
	longest := 0
	for prefix := range s {
		n := prefix.segments()
		bySegments[n], longest = append(bySegments[n], prefix), max(longest, n)
	}
	for ; longest > 0 && len(s) > maxPrefixes; longest-- {
		for _, prefix := range bySegments[longest] {
			delete(s, prefix)
			if shorter := prefix.shortened(); !s[shorter] {
				s[shorter], bySegments[longest-1] = true, append(bySegments[longest-1], shorter)
			}
		}
	}
}

func readPrefixes(ctx context.Context, q Querier) ([]ResourcePrefix, error) {
	rows, _ := q.Query(ctx, `SELECT prefix, depth FROM resource_prefixes ORDER BY prefix, depth`)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[ResourcePrefix])
}

// coverKeys adds prefixes for the keys that have none, and only then changes the core.
func coverKeys(ctx context.Context, tx *Tx, present []ResourcePrefix, keys []string) error {
	if len(keys) == 0 {
		return nil
	}
	set := newPrefixSet(present)
	for _, key := range keys {
		if !set.covers(key) {
			set[parentOf(key)] = true
		}
	}
	if len(set) == len(present) {
		return nil
	}
	set.coarsen()
	var rows [][]any
	for prefix := range set {
		rows = append(rows, []any{prefix.Prefix, prefix.Depth})
	}
	tx.TouchCore()
	if _, err := tx.Exec(ctx, `DELETE FROM resource_prefixes`); err != nil {
		return err
	}
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"resource_prefixes"}, []string{"prefix", "depth"}, pgx.CopyFromRows(rows))
	return err
}
