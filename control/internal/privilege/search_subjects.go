package privilege

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// mostHolders are read for one page. Past that, holders are common enough to be found by walking the directory.
const mostHolders = 10_000

// subjects are the directory's users whom a role or policy might permit.
func (s *search) subjects(ctx context.Context) (candidateSource, error) {
	holders, everyone, err := s.holders(ctx)
	return func(after string) (_ []candidate, err error) {
		names := nextBatch(holders, after)
		if everyone {
			rows, _ := s.Query(ctx, `SELECT username FROM users WHERE username > $1 ORDER BY username LIMIT $2`, after, candidateBatch)
			if names, err = pgx.CollectRows(rows, pgx.RowTo[string]); err != nil {
				return nil, err
			}
		}
		users, err := s.Users(ctx, names)
		batch := make([]candidate, len(names))
		for i := 0; i < len(names) && err == nil; i++ {
			batch[i] = candidate{names[i], names[i], pdp.Records{Resources: s.resources}}
			batch[i].records.User, err = compileUser(s.Snapshot, users[names[i]])
		}
		return batch, err
	}, err
}

// holders returns, sorted, those who are assigned a role that grants the request, unless everyone must be tried.
func (s *search) holders(ctx context.Context) (names []string, everyone bool, _ error) {
	window, err := Scope{}.window(time.Now())
	if err != nil {
		return nil, false, err
	}
	c, err := readCatalog(ctx, s.Survey, window)
	if err != nil {
		return nil, false, err
	}
	request := &s.Request
	i, err := c.newInquiry(ctx, Question{Resource: request.Resource, Action: request.Action, Service: request.Service, Tenant: request.Tenant})
	if _, ambiguous := errors.AsType[*pdp.InvalidError](err); ambiguous {
		return nil, false, nil
	}
	if err != nil || i.audience.everyone {
		return nil, true, err
	}
	// Given a join, the planner cannot tell a rare role from a common one, and may read every user.
	rows, _ := s.Query(ctx, `SELECT (SELECT username FROM users WHERE id = held.user_id)
		FROM roles, LATERAL (SELECT user_id FROM user_roles WHERE role_id = roles.id ORDER BY user_id LIMIT $2) held
		WHERE roles.name = ANY($1) LIMIT $2`, i.audience.roles, mostHolders+1)
	if names, err = pgx.CollectRows(rows, pgx.RowTo[string]); err != nil || len(names) > mostHolders {
		return nil, true, err
	}
	slices.Sort(names)
	return slices.Compact(names), false, nil
}
