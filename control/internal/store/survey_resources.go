package store

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// ListedResource is an entry that matches one path only.
type ListedResource struct {
	// Position orders the entries. Key is their pdp.ResourceKey.
	Position, Pattern, Key string
}

// ListResources returns the entries after a position whose patterns start with
// prefix, which is ASCII in lower case and has no leading slash.
func (v *Survey) ListResources(ctx context.Context, prefix, after string, limit int) ([]ListedResource, error) {
	rows, _ := v.Query(ctx, `SELECT sort_key, resource, key FROM resources
		WHERE key IS NOT NULL AND sort_key > $2 AND sort_key >= left($1, 255) AND sort_key < left($1, 255) || chr(1114111)
		ORDER BY sort_key LIMIT $3`, prefix, after, limit)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[ListedResource])
}

// KeyedResources are the entries under one pdp.ResourceKey. Record is nil if there are none.
type KeyedResources struct {
	Entries []pdp.Resource
	Record  *pdp.ResourceRecord
}

// ResourcesByKey reads and compiles the entries of many keys in one round trip.
func (v *Survey) ResourcesByKey(ctx context.Context, keys []string) (map[string]KeyedResources, error) {
	prefixed := make([]string, len(keys))
	for i, key := range keys {
		prefixed[i] = syncv1.ResourceKeyPrefix + key
	}
	_, records, err := readRecords(ctx, v, prefixed)
	if err != nil {
		return nil, err
	}
	found := make(map[string]KeyedResources, len(keys))
	for i, key := range keys {
		keyed := KeyedResources{Entries: records[i].resources}
		if keyed.Entries != nil {
			if keyed.Record, err = v.Snapshot.CompileResources(keyed.Entries); err != nil {
				return nil, fmt.Errorf("the stored resource %q is not valid: %s", key, err.Error())
			}
		}
		found[key] = keyed
	}
	return found, nil
}
