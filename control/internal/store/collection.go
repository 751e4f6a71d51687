package store

import (
	"context"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Collection is the entries of one kind. A reference is a name, or failing that
// a row's UUID. An ifVersion other than zero must be the entry's Version.
type Collection[T any] struct {
	store *Store
	table *table[T]
	in    func(*plan) *edits[T]
}

// Permissions returns the permissions.
func (s *Store) Permissions() Collection[pdp.Permission] {
	return Collection[pdp.Permission]{s, permissions, func(p *plan) *edits[pdp.Permission] { return &p.permissions }}
}

// Roles returns the roles.
func (s *Store) Roles() Collection[pdp.Role] {
	return Collection[pdp.Role]{s, roles, func(p *plan) *edits[pdp.Role] { return &p.roles }}
}

// Tenants returns the tenants.
func (s *Store) Tenants() Collection[pdp.Tenant] {
	return Collection[pdp.Tenant]{s, tenants, func(p *plan) *edits[pdp.Tenant] { return &p.tenants }}
}

// Policies returns the policies.
func (s *Store) Policies() Collection[pdp.Policy] {
	return Collection[pdp.Policy]{s, policies, func(p *plan) *edits[pdp.Policy] { return &p.policies }}
}

// Separations returns the sets of roles that a user may not hold together.
func (s *Store) Separations() Collection[pdp.Separation] {
	return Collection[pdp.Separation]{s, separations, func(p *plan) *edits[pdp.Separation] { return &p.separations }}
}

// Resources returns the resource entries. An entry's name is its pattern.
func (s *Store) Resources() Collection[pdp.Resource] {
	return Collection[pdp.Resource]{s, resources, func(p *plan) *edits[pdp.Resource] { return &p.resources }}
}

// Users returns the users, each with their assignments.
func (s *Store) Users() Collection[pdp.User] {
	return Collection[pdp.User]{s, users, func(p *plan) *edits[pdp.User] { return &p.users }}
}

// Get returns one entry.
func (c Collection[T]) Get(ctx context.Context, reference string) (Entry[T], error) {
	entry, err := c.table.find(ctx, c.store.pool, reference)
	if err != nil {
		return Entry[T]{}, err
	}
	return *entry, nil
}

// Create adds an entry. It is ErrConflict if the name is taken.
func (c Collection[T]) Create(ctx context.Context, actor Actor, value T) (Entry[T], Position, error) {
	return c.put(ctx, actor, func(tx *Tx) (*Entry[T], T, error) {
		name := c.table.nameOf(&value)
		taken, err := c.table.byName(ctx, tx, name)
		if taken != nil {
			err = refuse(ErrConflict, "there is already a %s %.80q", c.table.kind, name)
		}
		return nil, value, err
	})
}

// Replace sets all of an existing entry. Its name cannot change.
func (c Collection[T]) Replace(ctx context.Context, actor Actor, reference string, ifVersion int64, value T) (Entry[T], Position, error) {
	return c.Update(ctx, actor, reference, ifVersion, func(T) (T, error) { return value, nil })
}

// Update replaces an entry with what change makes of it, with no other write
// in between. change gets a copy of its own, and must not call the store.
func (c Collection[T]) Update(ctx context.Context, actor Actor, reference string, ifVersion int64, change func(T) (T, error)) (Entry[T], Position, error) {
	return c.put(ctx, actor, func(tx *Tx) (stored *Entry[T], value T, err error) {
		if stored, err = findAt(ctx, tx, c.table, reference, ifVersion); err != nil {
			return nil, value, err
		}
		copied, err := canonical(&stored.Value)
		if err != nil {
			return nil, value, err
		}
		value, err = change(*copied)
		if name := c.table.nameOf(&stored.Value); err == nil && c.table.nameOf(&value) != name {
			err = invalid(c.table.columns[0].key, "expected %.80q, since a %s cannot be renamed", name, c.table.kind)
		}
		return stored, value, err
	})
}

func (c Collection[T]) put(ctx context.Context, actor Actor, prepare func(*Tx) (stored *Entry[T], value T, err error)) (Entry[T], Position, error) {
	var (
		name  string
		saved *Entry[T]
	)
	position, err := c.store.writeByHand(ctx, actor, func(tx *Tx, p *plan) error {
		stored, value, err := prepare(tx)
		if err != nil {
			return err
		}
		after, err := c.table.canonical(&value)
		if err != nil {
			return err
		}
		name = c.table.nameOf(after)
		return c.in(p).add(stored, after, "")
	}, func(tx *Tx) (err error) {
		saved, err = c.table.find(ctx, tx, name)
		return err
	})
	if err != nil {
		return Entry[T]{}, Position{}, err
	}
	return *saved, position, nil
}

// Delete removes an entry and returns it. It is ErrConflict if the entry is built in or in use.
func (c Collection[T]) Delete(ctx context.Context, actor Actor, reference string, ifVersion int64) (deleted Entry[T], _ Position, _ error) {
	position, err := c.store.writeByHand(ctx, actor, func(tx *Tx, p *plan) error {
		stored, err := findAt(ctx, tx, c.table, reference, ifVersion)
		if err != nil {
			return err
		}
		deleted = *stored
		return c.in(p).add(stored, nil, "")
	}, nil)
	return deleted, position, err
}

func findAt[T any](ctx context.Context, q Querier, t *table[T], reference string, ifVersion int64) (*Entry[T], error) {
	entry, err := t.find(ctx, q, reference)
	if err != nil {
		return nil, err
	}
	return entry, checkVersion("the "+t.kind, ifVersion, entry.Version)
}

func checkVersion(what string, expected, actual int64) error {
	if expected != 0 && expected != actual {
		return refuse(ErrStale, "someone has changed %s since that version was read; the version is now %d", what, actual)
	}
	return nil
}
