package store

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Survey is one state of the database, for a report to read. It is for one
// goroutine, and only until the function that was given it returns.
type Survey struct {
	Querier
	Revision int64
	// Model has no users and no literal resources. It is shared, and must not be changed.
	Model    *pdp.Model
	Snapshot *pdp.Snapshot
}

// Survey holds one connection while it calls read, and no lock that a write waits for.
func (s *Store) Survey(ctx context.Context, read func(*Survey) error) error {
	return s.snapshot(ctx, func(tx pgx.Tx) error {
		current, err := readState(ctx, tx)
		if err != nil {
			return err
		}
		core, err := s.coreAt(ctx, tx, current)
		if err != nil {
			return err
		}
		return read(&Survey{tx, current.Revision, core.Model, core.snapshot})
	})
}

// User takes a username, or failing that a UUID.
func (v *Survey) User(ctx context.Context, reference string) (*Entry[pdp.User], []Assigned, error) {
	found, err := users.find(ctx, v, reference)
	if err != nil {
		return nil, nil, err
	}
	assigned, err := readAssigned(ctx, v, found.ID)
	return found, assigned, err
}

// Role takes a name, or failing that a UUID.
func (v *Survey) Role(ctx context.Context, reference string) (*Entry[pdp.Role], error) {
	return roles.find(ctx, v, reference)
}

// Users returns, by name, those of the users who are in the directory.
func (v *Survey) Users(ctx context.Context, names []string) (map[string]*pdp.User, error) {
	found, err := users.values(ctx, v, `WHERE t.username = ANY($1)`, names)
	return byName(users, found), err
}

// Resources compiles the entries under a pdp.ResourceKey. It returns nil if there are none.
func (v *Survey) Resources(ctx context.Context, key string) (*pdp.ResourceRecord, error) {
	found, err := v.ResourcesByKey(ctx, []string{key})
	return found[key].Record, err
}
