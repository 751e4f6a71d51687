package store

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// relating is one write of relationships in progress.
type relating struct {
	tx      *Tx
	plan    *plan
	extents *extents
	// holders is by username, and order lists them as they were first named.
	holders map[string]*relationshipHolder
	order   []*relationshipHolder
	result  RelationshipResult
}

// relationshipHolder is a user, and their relationships as the write has left them so far.
type relationshipHolder struct {
	stored *Entry[pdp.User]
	list   []pdp.Relationship
	pruned bool
}

func (s *Store) relating(ctx context.Context, actor Actor, action string, fill func(*relating) error) (Position, error) {
	return s.writeByHand(ctx, actor, func(tx *Tx, p *plan) error {
		w := &relating{tx: tx, plan: p, extents: newExtents(p.before.snapshot), holders: map[string]*relationshipHolder{}}
		w.result.Revoked, w.result.Remaining, p.action = []UserRelationship{}, []UserRelationship{}, action
		if err := fill(w); err != nil {
			return err
		}
		for _, holder := range w.order {
			after := holder.stored.Value
			after.Relationships = holder.list
			if err := p.users.add(holder.stored, &after, ""); err != nil {
				return err
			}
		}
		return nil
	}, nil)
}

func (w *relating) holder(ctx context.Context, reference string, ifVersion int64) (*relationshipHolder, error) {
	if reference == "" {
		return nil, invalid("user", "a value is required")
	}
	if known := w.holders[reference]; known != nil {
		return known, nil
	}
	stored, err := findAt(ctx, w.tx, users, reference, ifVersion)
	if err != nil {
		return nil, err
	}
	return w.addHolder(stored), nil
}

func (w *relating) relate(holder *relationshipHolder, given pdp.Relationship) (pdp.Relationship, error) {
	wanted, err := w.check(given)
	if err != nil {
		return given, err
	}
	key := w.extents.keyOf(&wanted)
	isSame := func(r pdp.Relationship) bool { return r.Relation == wanted.Relation && w.extents.keyOf(&r) == key }
	place := slices.IndexFunc(holder.list, isSame)
	switch {
	case place < 0:
		w.result.Added++
		holder.list = append(holder.list, wanted)
	case sameDates(&holder.list[place], &wanted) && !slices.ContainsFunc(holder.list[place+1:], isSame):
		w.result.Unchanged++
		return holder.list[place], nil
	default:
		w.result.Replaced++
		holder.list = slices.Insert(slices.DeleteFunc(holder.list, isSame), place, wanted)
	}
	if !holder.pruned {
		holder.pruned, holder.list = true, slices.DeleteFunc(holder.list, func(r pdp.Relationship) bool {
			return hasExpired(&r, w.tx.now) && !isSame(r) && (w.tx.actor.Tenant == "" || r.Tenant == w.tx.actor.Tenant)
		})
	}
	return wanted, nil
}

// check returns a relationship in its canonical form. An error's path starts at the relationship.
func (w *relating) check(given pdp.Relationship) (pdp.Relationship, error) {
	if err := w.tx.actor.ClaimTenant(&given.Tenant); err != nil {
		return given, err
	}
	wanted, err := canonical(&given)
	if err != nil {
		return given, err
	}
	if _, err := w.plan.before.snapshot.CompileUser(&pdp.User{Username: "-", Relationships: []pdp.Relationship{*wanted}}); err != nil {
		return given, reword(err, func(problem *pdp.Problem) { problem.Path = strings.TrimPrefix(problem.Path, "relationships[0].") })
	}
	if wanted.StartsAt != nil && wanted.ExpiresAt != nil && !wanted.StartsAt.Before(*wanted.ExpiresAt) {
		return given, invalid("expiresAt", "this is not after startsAt, so the relationship would never count")
	}
	return *wanted, nil
}

func (w *relating) revoke(ctx context.Context, filter RelationshipFilter, ifVersion int64) error {
	switch {
	case filter.User == "" && filter.Resource == "":
		return invalid("resource", "a value is required to revoke from every user")
	case filter.Relation == "" && filter.Resource == "":
		return invalid("", `give a relation, a resource or both; the resource "*" revokes them all`)
	}
	chosen, err := w.extents.selection(filter, w.tx.actor)
	if err != nil {
		return err
	}
	if filter.User != "" {
		holder, err := w.holder(ctx, filter.User, ifVersion)
		if err == nil {
			w.revokeFrom(holder, chosen)
		}
		return err
	}
	names := map[string]bool{}
	err = chosen.each(ctx, w.tx, nil, func(row *relationshipRow) bool {
		if chosen.holds(&row.relationship) {
			names[row.user] = true
		} else {
			w.noteRemaining(row.user, &row.relationship)
		}
		return len(names) <= maxRelatedUsers
	})
	if err != nil {
		return err
	}
	return w.revokeFromAll(ctx, names, chosen)
}

func (w *relating) revokeFromAll(ctx context.Context, names map[string]bool, chosen *selection) error {
	var unread []string
	for name := range names {
		if w.holders[name] == nil {
			unread = append(unread, name)
		}
	}
	if len(w.order)+len(unread) > maxRelatedUsers {
		return invalid("resource", "this would change more than the limit of %d users at once; name a relation, a tenant or a narrower resource", maxRelatedUsers)
	}
	found, err := users.entries(ctx, w.tx, `WHERE t.username = ANY($1) ORDER BY t.sort_key`, unread)
	if err != nil {
		return err
	}
	for _, stored := range found {
		w.addHolder(stored)
	}
	for _, holder := range w.order {
		if names[holder.stored.Value.Username] {
			w.removeFrom(holder, chosen)
		}
	}
	return nil
}

func (w *relating) addHolder(stored *Entry[pdp.User]) *relationshipHolder {
	name := stored.Value.Username
	if w.holders[name] == nil {
		w.holders[name] = &relationshipHolder{stored: stored, list: slices.Clone(stored.Value.Relationships)}
		w.order = append(w.order, w.holders[name])
	}
	return w.holders[name]
}

func (w *relating) revokeFrom(holder *relationshipHolder, chosen *selection) {
	w.removeFrom(holder, chosen)
	for i := range holder.list {
		if chosen.touches(&holder.list[i]) {
			w.noteRemaining(holder.stored.Value.Username, &holder.list[i])
		}
	}
}

func (w *relating) removeFrom(holder *relationshipHolder, chosen *selection) {
	holder.list = slices.DeleteFunc(holder.list, func(r pdp.Relationship) bool {
		if !chosen.holds(&r) {
			return false
		}
		if w.result.RevokedCount++; len(w.result.Revoked) < MaxListed {
			w.result.Revoked = append(w.result.Revoked, relationshipOf(holder.stored.Value.Username, r))
		}
		return true
	})
}

func (w *relating) noteRemaining(user string, r *pdp.Relationship) {
	isNoted := func(noted UserRelationship) bool {
		return noted.User == user && sameRelationship(noted.bare(), *r)
	}
	if len(w.result.Remaining) < MaxListed && !hasExpired(r, w.tx.now) && !slices.ContainsFunc(w.result.Remaining, isNoted) {
		w.result.Remaining = append(w.result.Remaining, relationshipOf(user, *r))
	}
}

// isGone reports whether a later item of the batch took away what an earlier one left.
func (w *relating) isGone(left UserRelationship) bool {
	holder := w.holders[left.User]
	return holder != nil && !slices.ContainsFunc(holder.list, func(r pdp.Relationship) bool {
		return r.Relation == left.Relation && r.Resource == left.Resource && r.Tenant == left.Tenant
	})
}

func hasExpired(r *pdp.Relationship, now time.Time) bool {
	return r.ExpiresAt != nil && !now.Before(*r.ExpiresAt)
}

func sameDates(a, b *pdp.Relationship) bool {
	same := func(a, b *time.Time) bool { return a == b || a != nil && b != nil && a.Equal(*b) }
	return same(a.StartsAt, b.StartsAt) && same(a.ExpiresAt, b.ExpiresAt)
}

func sameRelationship(a, b pdp.Relationship) bool {
	return a.Relation == b.Relation && a.Resource == b.Resource && a.Tenant == b.Tenant && sameDates(&a, &b)
}

func describeRelationship(r pdp.Relationship) string {
	text := fmt.Sprintf("the relationship %q to %.200q", r.Relation, r.Resource)
	if r.Tenant != "" {
		text += fmt.Sprintf(" for the tenant %q", r.Tenant)
	}
	return text
}
