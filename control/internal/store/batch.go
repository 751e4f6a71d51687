package store

import (
	"context"
	"errors"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Batch is changes to many entries of one kind. It collects what is wrong with them.
type Batch[T any] interface {
	// Names has no repeats.
	Names() []string
	// Edit returns what is to become of an entry, or nil after a mistake. stored is nil
	// for a new one, and must be left as it is.
	Edit(name string, stored *T) *T
	// Reject takes a mistake in what Edit returned, with a path that starts at the entry.
	// If the name is empty, the mistake is in the rest of the model.
	Reject(name string, problem pdp.Problem)
	// Warn takes what is allowed but may not be meant.
	Warn(name, message string)
	// Full says that the batch takes no more mistakes.
	Full() bool
	// Err returns the mistakes, or nil.
	Err() error
}

// BatchOptions says how to carry out a batch.
type BatchOptions struct {
	// DryRun makes every check and changes nothing.
	DryRun   bool
	Progress Progress
}

// BatchResult says what a batch did to its entries, or would do.
type BatchResult struct {
	Position  Position `json:"-"`
	Created   int      `json:"created"`
	Updated   int      `json:"updated"`
	Unchanged int      `json:"unchanged"`
	// Changes has the first MaxListed.
	Changes []Change `json:"changes"`
}

// EditUsers carries out all of a batch or none, as one write by hand.
func (s *Store) EditUsers(ctx context.Context, actor Actor, batch Batch[pdp.User], options BatchOptions) (BatchResult, error) {
	if actor.Tenant != "" {
		return s.editMembers(ctx, actor, batch, options)
	}
	return s.Users().editMany(ctx, actor, batch, options, checkUser, func(tx *Tx, p *plan) error { return rejectTwins(ctx, tx, p, batch) })
}

// EditRoles is EditUsers for roles.
func (s *Store) EditRoles(ctx context.Context, actor Actor, batch Batch[pdp.Role], options BatchOptions) (BatchResult, error) {
	return s.Roles().editMany(ctx, actor, batch, options, nil, func(_ *Tx, p *plan) error {
		rejectInvalidRoles(p, batch)
		return nil
	})
}

// editMany checks ahead of carryOut, which stops at the first entry that is invalid. checkOne may be nil.
func (c Collection[T]) editMany(ctx context.Context, actor Actor, batch Batch[T], options BatchOptions,
	checkOne func(*plan, *T) error, checkAll func(*Tx, *plan) error,
) (result BatchResult, _ error) {
	position, err := c.store.writeByHand(ctx, actor, func(tx *Tx, p *plan) error {
		tx.progress, tx.dryRun, result.Position = options.Progress, options.DryRun, tx.Position()
		es := c.in(p)
		if err := es.fillFrom(ctx, tx, p, batch, checkOne); err != nil {
			return err
		}
		if err := checkAll(tx, p); err != nil {
			return err
		}
		if err := batch.Err(); err != nil {
			return err
		}
		changes := es.changes()
		counts := countChanges(changes)[c.table.kind]
		result.Created, result.Updated, result.Unchanged = counts[ActionCreate], counts[ActionUpdate], len(batch.Names())-len(changes)
		result.Changes = firstListed(changes)
		return es.warnOfRestorations(ctx, tx, batch)
	}, func(*Tx) error {
		if options.DryRun {
			return errDryRun
		}
		return nil
	})
	switch {
	case err == nil:
		result.Position = position
	case !errors.Is(err, errDryRun):
		return BatchResult{}, err
	}
	return result, nil
}

func (es *edits[T]) fillFrom(ctx context.Context, tx *Tx, p *plan, batch Batch[T], check func(*plan, *T) error) error {
	t := es.table
	checked := tx.progress.Counter("checking "+t.name, len(batch.Names()))
	for names := range slices.Chunk(batch.Names(), batchSize) {
		stored := make(map[string]*Entry[T], len(names))
		storable := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isStorable(name) })
		err := t.each(ctx, tx, `WHERE t.`+t.nameColumn()+` = ANY($1)`, []any{storable}, func(entry *Entry[T], _ string) error {
			stored[t.nameOf(&entry.Value)] = entry
			return nil
		})
		if err != nil {
			return err
		}
		for _, name := range names {
			if batch.Full() {
				return batch.Err()
			}
			var present *T
			if stored[name] != nil {
				present = &stored[name].Value
			}
			wanted := batch.Edit(name, present)
			if wanted == nil {
				continue
			}
			err := es.addBounded(stored[name], wanted)
			if err == nil && check != nil {
				// Not the canonical form, in which a list's items may have other places.
				err = check(p, wanted)
			}
			if found, ok := errors.AsType[*pdp.InvalidError](err); ok {
				for _, problem := range found.Problems {
					batch.Reject(name, problem)
				}
			} else if err != nil {
				return err
			}
		}
		checked(len(names))
	}
	return nil
}

// addBounded refuses a user who is too large before any time goes into compiling them.
func (es *edits[T]) addBounded(stored *Entry[T], wanted *T) error {
	after, err := es.table.canonical(wanted)
	if err != nil {
		return err
	}
	count := len(es.list)
	if err := es.add(stored, after, ""); err != nil {
		return err
	}
	if es.table.kind == KindUser && len(es.list) > count && len(es.list[count].afterJSON) > MaxRecordSize {
		return invalid("", "as JSON, the user would be larger than the limit of %d KiB", MaxRecordSize>>10)
	}
	return nil
}
