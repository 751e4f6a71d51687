package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

func relationshipsOf(user *pdp.User) []pdp.Relationship {
	if user == nil {
		return nil
	}
	return user.Relationships
}

func changesRelationships(e *edit[pdp.User]) bool {
	return !slices.EqualFunc(relationshipsOf(e.before), relationshipsOf(e.after), sameRelationship)
}

// relationshipIDs gives each relationship by the id of its row.
func relationshipIDs(user uuid.UUID, list []pdp.Relationship) map[uuid.UUID]*pdp.Relationship {
	ids := make(map[uuid.UUID]*pdp.Relationship, len(list))
	for i := range list {
		encoded, _ := encode(&list[i]) // Its user has been encoded.
		ids[uuid.NewHash(sha256.New(), user, encoded, 8)] = &list[i]
	}
	return ids
}

// saveRelationships keeps user_relationships in step with the users, who have been saved.
func (p *plan) saveRelationships(ctx context.Context, tx *Tx) error {
	var (
		gone  []uuid.UUID
		added [][]any
	)
	for _, e := range p.users.list {
		if e.deletes() || !changesRelationships(e) {
			continue
		}
		if count := countUnexpired(e.after.Relationships, tx.now); count > MaxRelationships {
			return invalid(e.path, "the user %.80q would have %d relationships that have not expired, more than the limit of %d", e.name, count, MaxRelationships)
		}
		had, has := relationshipIDs(e.id, relationshipsOf(e.before)), relationshipIDs(e.id, e.after.Relationships)
		for id := range had {
			if has[id] == nil {
				gone = append(gone, id)
			}
		}
		for id, r := range has {
			if had[id] != nil {
				continue
			}
			extent, err := p.nextSnapshot.Extent(r.Resource)
			if err != nil {
				return err
			}
			stems, tenant := stemsOf(extent), &r.Tenant
			if r.Tenant == "" {
				tenant = nil
			}
			added = append(added, []any{id, e.id, stems[len(stems)-1], tenant, r, p.byHand, tx.actor.Name, tx.now})
		}
	}
	if len(gone) > 0 {
		if _, err := tx.Exec(ctx, `DELETE FROM user_relationships WHERE id = ANY($1)`, gone); err != nil {
			return err
		}
	}
	columns := []string{"id", "user_id", "stem", "tenant", "relationship", "by_hand", "made_by", "made_at"}
	if err := copyRows(ctx, tx, "user_relationships", columns, added); err != nil {
		return err
	}
	return p.refuseOrphanedRelationships(ctx, tx)
}

func countUnexpired(list []pdp.Relationship, now time.Time) (count int) {
	for i := range list {
		if !hasExpired(&list[i], now) {
			count++
		}
	}
	return count
}

// refuseOrphanedRelationships keeps every user's record such that a sidecar can compile it.
func (p *plan) refuseOrphanedRelationships(ctx context.Context, tx *Tx) error {
	if !p.tenants.any() {
		return nil
	}
	next := p.nextModel()
	for _, name := range slices.Sorted(maps.Keys(p.deletedTenants(next))) {
		rows, _ := tx.Query(ctx, `SELECT username FROM users WHERE id IN (SELECT user_id FROM user_relationships WHERE tenant = $1 LIMIT 100) ORDER BY 1`, name)
		holders, err := pgx.CollectRows(rows, pgx.RowTo[string])
		if err != nil {
			return err
		}
		for i, holder := range holders {
			holders[i] = fmt.Sprintf("a relationship of the user %q names it", holder)
		}
		if len(holders) > 0 {
			return inUse(KindTenant, name, holders)
		}
	}
	if len(p.before.Model.Tenants) > 0 {
		return nil
	}
	rows, _ := tx.Query(ctx, `SELECT DISTINCT to_json(tenant)::text FROM user_relationships WHERE tenant <> ALL($1) LIMIT $2`, tenants.names(next.Tenants), mostNamed+1)
	unlisted, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil || len(unlisted) == 0 {
		return err
	}
	return invalid("", "once a model lists a tenant it must list all, and relationships name others: %s; "+
		"apply a file that lists them together", summarize(unlisted))
}

// onlyRelates reports whether an edit changes nothing but a user's relationships
// to resources outside control's API, which no decision on administration can read.
func (e *edit[T]) onlyRelates() bool {
	user, isUser := any(e).(*edit[pdp.User])
	if !isUser || user.before == nil || user.after == nil || !changesRelationships(user) {
		return false
	}
	rest := func(whole pdp.User) *pdp.User {
		whole.Relationships = slices.DeleteFunc(slices.Clone(whole.Relationships), func(r pdp.Relationship) bool { return !mayMatchAPI(r.Resource) })
		return &whole
	}
	return sameJSON(rest(*user.before), rest(*user.after))
}
