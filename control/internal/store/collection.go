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
	// reader is whom Get and List answer.
	reader Actor
}

// Permissions returns the permissions.
func (s *Store) Permissions() Collection[pdp.Permission] {
	return Collection[pdp.Permission]{store: s, table: permissions, in: func(p *plan) *edits[pdp.Permission] { return &p.permissions }}
}

// Roles returns the roles.
func (s *Store) Roles() Collection[pdp.Role] {
	return Collection[pdp.Role]{store: s, table: roles, in: func(p *plan) *edits[pdp.Role] { return &p.roles }}
}

// Tenants returns the tenants.
func (s *Store) Tenants() Collection[pdp.Tenant] {
	return Collection[pdp.Tenant]{store: s, table: tenants, in: func(p *plan) *edits[pdp.Tenant] { return &p.tenants }}
}

// Policies returns the policies.
func (s *Store) Policies() Collection[pdp.Policy] {
	return Collection[pdp.Policy]{store: s, table: policies, in: func(p *plan) *edits[pdp.Policy] { return &p.policies }}
}

// Separations returns the sets of roles that a user may not hold together.
func (s *Store) Separations() Collection[pdp.Separation] {
	return Collection[pdp.Separation]{store: s, table: separations, in: func(p *plan) *edits[pdp.Separation] { return &p.separations }}
}

// Resources returns the resource entries. An entry's name is its pattern.
func (s *Store) Resources() Collection[pdp.Resource] {
	return Collection[pdp.Resource]{store: s, table: resources, in: func(p *plan) *edits[pdp.Resource] { return &p.resources }}
}

// Users returns the users, each with their assignments.
func (s *Store) Users() Collection[pdp.User] {
	return Collection[pdp.User]{store: s, table: users, in: func(p *plan) *edits[pdp.User] { return &p.users }}
}

// SeenBy returns the collection with Get and List confined to the actor's tenant, if they have one. Writes always are.
func (c Collection[T]) SeenBy(actor Actor) Collection[T] {
	c.reader = actor
	return c
}

// Get returns one entry.
func (c Collection[T]) Get(ctx context.Context, reference string) (Entry[T], error) {
	v, err := c.store.viewFor(ctx, c.reader)
	if err != nil {
		return Entry[T]{}, err
	}
	entry, err := findIn(ctx, c.store.pool, v, c.table, reference)
	if err != nil {
		return Entry[T]{}, err
	}
	return shown(v, *entry), nil
}

// Create adds an entry. It is ErrConflict if the name is taken.
func (c Collection[T]) Create(ctx context.Context, actor Actor, value T) (Entry[T], Position, error) {
	return c.put(ctx, actor, func(tx *Tx, v *tenantView) (*Entry[T], T, error) {
		name := c.table.nameOf(&value)
		if err := v.checkNewName(c.table.kind, name); err != nil {
			return nil, value, err
		}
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
	return c.put(ctx, actor, func(tx *Tx, v *tenantView) (stored *Entry[T], value T, err error) {
		if stored, err = findAt(ctx, tx, c.table, reference, ifVersion); err != nil {
			return nil, value, err
		}
		copied, err := canonical(new(shown(v, *stored).Value))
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

func (c Collection[T]) put(ctx context.Context, actor Actor, prepare func(*Tx, *tenantView) (stored *Entry[T], value T, err error)) (Entry[T], Position, error) {
	var (
		name  string
		saved *Entry[T]
		v     *tenantView
	)
	position, err := c.store.writeByHand(ctx, actor, func(tx *Tx, p *plan) (err error) {
		if v, err = tx.view(ctx); err != nil {
			return err
		}
		stored, value, err := prepare(tx, v)
		if err != nil {
			return err
		}
		after, err := c.table.canonical(&value)
		if err != nil {
			return err
		}
		if err := adopt(v, stored, after); err != nil {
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
	return shown(v, *saved), position, nil
}

// Delete removes an entry and returns it. It is ErrConflict if the entry is built in or in use.
func (c Collection[T]) Delete(ctx context.Context, actor Actor, reference string, ifVersion int64) (deleted Entry[T], _ Position, _ error) {
	position, err := c.store.writeByHand(ctx, actor, func(tx *Tx, p *plan) error {
		stored, err := findAt(ctx, tx, c.table, reference, ifVersion)
		if err != nil {
			return err
		}
		deleted = shown(tx.seen, *stored)
		return c.in(p).add(stored, nil, "")
	}, nil)
	return deleted, position, err
}

// findAt returns the whole of an entry that the write's actor can see. ifVersion is the one that they were shown.
func findAt[T any](ctx context.Context, tx *Tx, t *table[T], reference string, ifVersion int64) (*Entry[T], error) {
	v, err := tx.view(ctx)
	if err != nil {
		return nil, err
	}
	entry, err := findIn(ctx, tx, v, t, reference)
	if err != nil {
		return nil, err
	}
	return entry, checkVersion("the "+t.kind, ifVersion, shown(v, *entry).Version)
}

func checkVersion(what string, expected, actual int64) error {
	if expected != 0 && expected != actual {
		return refuse(ErrStale, "someone has changed %s since it was read; its ETag is now %d", what, actual)
	}
	return nil
}
