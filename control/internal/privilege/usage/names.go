package usage

import (
	"context"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// resolved leads from a fold's numbers to what is stored.
type resolved struct {
	// users has Strangers for a stranger.
	users []string
	ids   []NameID
	// tenants has zero for a tenant that the model does not name.
	tenants []NameID
}

// resolve keeps only names that the model knows, so that what callers make up takes no room.
func (s *sightings) resolve(ctx context.Context, tx pgx.Tx) (resolved, error) {
	const asUser, asMember, asTenant, asName = 1, 2, 4, 8
	seenAs := make([]uint8, len(s.texts))
	for _, one := range s.list {
		seenAs[one.user] |= asUser
		seenAs[one.Tenant] |= asTenant
		seenAs[one.Name] |= asName
		seenAs[one.Role] |= asName
		if one.Kind == Group {
			seenAs[one.user] |= asMember
		}
	}
	those := func(as uint8) (list []string) {
		for id, text := range s.texts {
			if id > 0 && seenAs[id]&as != 0 {
				list = append(list, text)
			}
		}
		return list
	}
	listed, err := texts(ctx, tx, `SELECT username FROM users WHERE username = ANY($1)`, those(asUser))
	if err != nil {
		return resolved{}, err
	}
	tenants, err := texts(ctx, tx, `SELECT given FROM unnest($1::text[] COLLATE "C") AS given
		WHERE given IN (SELECT name FROM tenants UNION SELECT tenant COLLATE "C" FROM abac_policies)
			OR (SELECT true FROM user_roles WHERE tenant = given LIMIT 1)`, those(asTenant))
	if err != nil {
		return resolved{}, err
	}
	ids, err := number(ctx, tx, slices.AppendSeq(those(asName), maps.Keys(tenants)))
	if err != nil {
		return resolved{}, err
	}
	names := resolved{make([]string, len(s.texts)), make([]NameID, len(s.texts)), make([]NameID, len(s.texts))}
	for id, text := range s.texts {
		if names.ids[id] = ids[text]; tenants[text] {
			names.tenants[id] = ids[text]
		}
		if listed[text] || seenAs[id]&asMember != 0 {
			names.users[id] = text
		}
	}
	return names, nil
}

// number does not use ON CONFLICT, which would spend an id on each known name at each fold.
func number(ctx context.Context, tx pgx.Tx, names []string) (map[string]NameID, error) {
	if _, err := tx.Exec(ctx, `INSERT INTO usage_names (name) SELECT unnest($1::text[] COLLATE "C") EXCEPT SELECT name FROM usage_names`, names); err != nil {
		return nil, err
	}
	return Names(ctx, tx)
}

// Names returns the number of every name that a counter may have.
func Names(ctx context.Context, q store.Querier) (map[string]NameID, error) {
	var (
		id   NameID
		name string
	)
	ids := map[string]NameID{}
	rows, _ := q.Query(ctx, `SELECT id, name FROM usage_names`)
	_, err := pgx.ForEachRow(rows, []any{&id, &name}, func() error {
		ids[name] = id
		return nil
	})
	return ids, err
}
