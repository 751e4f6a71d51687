package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"github.com/google/uuid"
)

// The actions of the administrative log and of a diff.
const (
	ActionCreate = "create"
	ActionUpdate = "update"
	ActionDelete = "delete"
	// ActionAssign and ActionRevoke are updates of a user, in the log only.
	ActionAssign = "assign"
	ActionRevoke = "revoke"
	// ActionRelease and ActionAdopt are in the log only: an apply has ended a
	// hold, or made an assignment made by hand follow the file.
	ActionRelease = "release"
	ActionAdopt   = "adopt"
	// ActionReorder has no name, and lists a kind's names before and after.
	ActionReorder = "reorder"
)

// Change is what a write does to one entry.
type Change struct {
	Kind   string          `json:"kind"`
	Name   string          `json:"name"`
	Action string          `json:"action"`
	Before json.RawMessage `json:"before,omitempty"`
	After  json.RawMessage `json:"after,omitempty"`
}

// edit changes one entry. before is nil if it creates, and after if it deletes.
type edit[T any] struct {
	id   uuid.UUID
	name string
	// path is where the entry stands in a file, for errors.
	path                  string
	before, after         *T
	beforeJSON, afterJSON []byte
}

func (e *edit[T]) deletes() bool { return e.after == nil }

// sides returns before and after, without the one that is nil.
func (e *edit[T]) sides() []*T {
	return slices.DeleteFunc([]*T{e.before, e.after}, func(side *T) bool { return side == nil })
}

// edits is what a write does to one table.
type edits[T any] struct {
	table *table[T]
	list  []*edit[T]
	// order is nil if new entries go last and the rest stay in place. formerOrder
	// is nil unless entries that were there before change places.
	order, formerOrder []string
}

// canonical returns a copy of an entry as the table would give it back.
func (t *table[T]) canonical(entry *T) (*T, error) {
	copied, err := canonical(entry)
	if err == nil && t.tidy != nil {
		t.tidy(copied)
	}
	return copied, err
}

// add plans to turn stored into after, unless they are the same. Either may be
// nil, and after must be canonical.
func (es *edits[T]) add(stored *Entry[T], after *T, path string) (err error) {
	e := &edit[T]{after: after, path: path}
	if stored != nil {
		e.id, e.before = uuid.MustParse(stored.ID), &stored.Value
	} else if e.id, err = uuid.NewV7(); err != nil { // Ids in order keep the indexes compact.
		return err
	}
	if e.beforeJSON, err = encodeOptional(e.before); err != nil {
		return err
	}
	if e.afterJSON, err = encodeOptional(e.after); err != nil {
		return invalid(path, "%v", err)
	}
	if !bytes.Equal(e.beforeJSON, e.afterJSON) {
		e.name = es.table.nameOf(cmp.Or(e.after, e.before))
		es.list = append(es.list, e)
	}
	return nil
}

// over returns the entries as they will be. New ones come last.
func (es *edits[T]) over(present []T) []T {
	byName := make(map[string]*edit[T], len(es.list))
	for _, e := range es.list {
		byName[e.name] = e
	}
	var next []T
	for i := range present {
		if e := byName[es.table.nameOf(&present[i])]; e == nil {
			next = append(next, present[i])
		} else if !e.deletes() {
			next = append(next, *e.after)
		}
	}
	for _, e := range es.list {
		if e.before == nil {
			next = append(next, *e.after)
		}
	}
	return next
}

// only returns the edits that keep is true of.
func (es *edits[T]) only(keep func(*edit[T]) bool) *edits[T] {
	return &edits[T]{table: es.table, list: slices.DeleteFunc(slices.Clone(es.list), func(e *edit[T]) bool { return !keep(e) })}
}

func (es *edits[T]) deleted() map[string]bool {
	names := map[string]bool{}
	for _, e := range es.list {
		if e.deletes() {
			names[e.name] = true
		}
	}
	return names
}

func (es *edits[T]) any() bool { return len(es.list) > 0 || es.order != nil }

func (es *edits[T]) changes() []Change {
	changes := make([]Change, len(es.list))
	for i, e := range es.list {
		changes[i] = Change{es.table.kind, e.name, ActionUpdate, e.beforeJSON, e.afterJSON}
		if e.before == nil {
			changes[i].Action = ActionCreate
		} else if e.deletes() {
			changes[i].Action = ActionDelete
		}
	}
	if es.formerOrder != nil {
		changes = append(changes, plainChange(es.table.kind, "", ActionReorder, es.formerOrder, es.order))
	}
	return changes
}

// plainChange is for values that are made of text, and so always have a JSON form.
func plainChange[T Settings | []string](kind, name, action string, before, after T) Change {
	change := Change{Kind: kind, Name: name, Action: action}
	change.Before, _ = encode(before)
	change.After, _ = encode(after)
	return change
}
