package store

import (
	"context"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// record has a user, resource entries, or neither.
type record struct {
	user      *pdp.User
	resources []pdp.Resource
}

func (r record) body() ([]byte, error) {
	switch {
	case r.user != nil:
		return encode(r.user)
	case r.resources != nil:
		return encode(r.resources)
	}
	return nil, nil
}

// ReadRecords returns a body for each key, nil where there is no record, and
// the position at which all of them were read.
func (s *Store) ReadRecords(ctx context.Context, keys []string) (Position, [][]byte, error) {
	current, records, err := readRecords(ctx, s.pool, keys)
	if err != nil {
		return Position{}, nil, err
	}
	bodies := make([][]byte, len(keys))
	for i, found := range records {
		if bodies[i], err = found.body(); err != nil {
			return Position{}, nil, err
		}
	}
	return current.Position, bodies, nil
}

// recordsSQL is one statement, and so sees one state. It has no join, so that it is quick to plan.
var recordsSQL = `SELECT ` + stateColumns + `,
	ARRAY(SELECT (SELECT ` + users.document() + ` FROM users t WHERE t.username = wanted) FROM unnest($1::text[]) AS wanted),
	ARRAY(SELECT (SELECT json_agg(` + resources.document() + ` ORDER BY t.resource) FROM resources t WHERE t.key = wanted)
		FROM unnest($2::text[]) AS wanted)
	FROM state`

func readRecords(ctx context.Context, q Querier, keys []string) (current state, records []record, err error) {
	records = make([]record, len(keys))
	var (
		usernames, paths         []string
		userTargets, pathTargets []any
		userRows, pathRows       [][]byte
	)
	for i, key := range keys {
		if !isStorable(key) {
			continue
		}
		if name, ok := strings.CutPrefix(key, syncv1.UserKeyPrefix); ok {
			usernames, userTargets = append(usernames, name), append(userTargets, &records[i].user)
		} else if path, ok := strings.CutPrefix(key, syncv1.ResourceKeyPrefix); ok {
			paths, pathTargets = append(paths, path), append(pathTargets, &records[i].resources)
		}
	}
	if err := q.QueryRow(ctx, recordsSQL, usernames, paths).Scan(append(current.targets(), &userRows, &pathRows)...); err != nil {
		return state{}, nil, err
	}
	targets := append(userTargets, pathTargets...) //nolint:gocritic // userTargets is not used again.
	for i, document := range append(userRows, pathRows...) {
		if document == nil {
			continue
		}
		if err := decode(document, targets[i]); err != nil {
			return state{}, nil, err
		}
	}
	return current, records, nil
}
