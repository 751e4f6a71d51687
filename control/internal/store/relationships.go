package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Limits on relationships.
const (
	// MaxRelationships is how many a user may have that have not expired.
	MaxRelationships = 1000
	// MaxRelationshipBatch is how many items one batch may have.
	MaxRelationshipBatch = 1000
	// maxRelatedUsers is how many users one write of relationships may change.
	maxRelatedUsers = 10_000
)

// ActionRelate and ActionUnrelate are updates of a user's relationships, in the log only.
const (
	ActionRelate   = "relate"
	ActionUnrelate = "unrelate"
)

// UserRelationship is a relationship with its user.
type UserRelationship struct {
	User      string     `json:"user"`
	Relation  string     `json:"relation"`
	Resource  string     `json:"resource"`
	Tenant    string     `json:"tenant,omitempty"`
	StartsAt  *time.Time `json:"startsAt,omitempty"`
	ExpiresAt *time.Time `json:"expiresAt,omitempty"`
}

func relationshipOf(user string, r pdp.Relationship) UserRelationship {
	return UserRelationship{user, r.Relation, r.Resource, r.Tenant, r.StartsAt, r.ExpiresAt}
}

func (r *UserRelationship) bare() pdp.Relationship {
	return pdp.Relationship{Relation: r.Relation, Resource: r.Resource, Tenant: r.Tenant, StartsAt: r.StartsAt, ExpiresAt: r.ExpiresAt}
}

// RelationshipBatch is one write. What it revokes goes first, so that it can replace a user's whole set.
type RelationshipBatch struct {
	Revoke []RelationshipFilter `json:"revoke,omitempty"`
	Relate []UserRelationship   `json:"relate,omitempty"`
}

// Unrelated is the result of a revocation. Each list stops at MaxListed, and none is nil.
type Unrelated struct {
	Revoked      []UserRelationship `json:"revoked"`
	RevokedCount int                `json:"revokedCount"`
	Remaining    []UserRelationship `json:"remaining" doc:"Unexpired relationships that still reach what was named, because their pattern is wider or they are for every tenant"`
}

// RelationshipResult says what a batch did.
type RelationshipResult struct {
	Added     int `json:"added"`
	Replaced  int `json:"replaced" doc:"Relationships that were given other dates"`
	Unchanged int `json:"unchanged"`
	Unrelated
}

// Relate gives a user a relationship, in place of any with the same relation,
// resource and tenant. ifVersion is the user's, or zero for any.
func (s *Store) Relate(ctx context.Context, actor Actor, user string, ifVersion int64, given pdp.Relationship) (stored UserRelationship, added bool, _ Position, _ error) {
	position, err := s.relating(ctx, actor, ActionRelate, func(w *relating) error {
		holder, err := w.holder(ctx, user, ifVersion)
		if err != nil {
			return err
		}
		saved, err := w.relate(holder, given)
		stored, added = relationshipOf(holder.stored.Value.Username, saved), w.result.Added > 0
		return err
	})
	return stored, added, position, err
}

// Unrelate revokes the relationships that lie within the filter. It is ErrNotFound
// if there is none. ifVersion is that of the filter's user, or zero for any.
func (s *Store) Unrelate(ctx context.Context, actor Actor, filter RelationshipFilter, ifVersion int64) (result Unrelated, _ Position, _ error) {
	position, err := s.relating(ctx, actor, ActionUnrelate, func(w *relating) error {
		if err := w.revoke(ctx, filter, ifVersion); err != nil {
			return err
		}
		switch result = w.result.Unrelated; {
		case result.RevokedCount > 0:
			return nil
		case len(result.Remaining) == 0:
			return refuse(ErrNotFound, "no relationship matches")
		}
		wider := result.Remaining[0]
		return refuse(ErrNotFound, "no relationship lies wholly within that, so nothing was revoked; the user %q has %s, which reaches further",
			wider.User, describeRelationship(wider.bare()))
	})
	return result, position, err
}

// ApplyRelationships carries out all of a batch or none. A revocation that matches nothing is no error.
func (s *Store) ApplyRelationships(ctx context.Context, actor Actor, batch RelationshipBatch) (result RelationshipResult, _ Position, _ error) {
	if size := len(batch.Revoke) + len(batch.Relate); size > MaxRelationshipBatch {
		return result, Position{}, invalid("", "the batch has %d items, more than the limit of %d", size, MaxRelationshipBatch)
	}
	action := ActionRelate
	if len(batch.Relate) == 0 {
		action = ActionUnrelate
	}
	position, err := s.relating(ctx, actor, action, func(w *relating) error {
		var mistakes itemMistakes
		for i, filter := range batch.Revoke {
			if err := mistakes.note("revoke", i, w.revoke(ctx, filter, 0)); err != nil {
				return err
			}
		}
		for i, item := range batch.Relate {
			holder, err := w.holder(ctx, item.User, 0)
			if err == nil {
				_, err = w.relate(holder, item.bare())
			}
			if err := mistakes.note("relate", i, err); err != nil {
				return err
			}
		}
		if result = w.result; mistakes != nil {
			return &pdp.InvalidError{Problems: mistakes}
		}
		result.Remaining = slices.DeleteFunc(result.Remaining, w.isGone)
		return nil
	})
	return result, position, err
}

// itemMistakes lets a batch report all of its mistakes at once.
type itemMistakes []pdp.Problem

// note returns an error that is no fault of the item's.
func (m *itemMistakes) note(list string, index int, err error) error {
	if errors.Is(err, ErrNotFound) {
		err = invalid("user", "%v", err)
	}
	if found, ok := errors.AsType[*pdp.InvalidError](under(fmt.Sprintf("%s[%d]", list, index), err)); ok {
		*m = append(*m, found.Problems...)
		return nil
	}
	return err
}
