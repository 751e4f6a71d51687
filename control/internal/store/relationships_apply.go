package store

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// partRelationship has as its item the quoted relation and then the resource.
const partRelationship = "relationship"

func relationshipFeature(r *pdp.Relationship) feature {
	return feature{part: partRelationship, item: strconv.Quote(r.Relation) + " " + r.Resource, tenant: r.Tenant}
}

// relationship is the inverse of relationshipFeature, without the dates.
func (f feature) relationship() (_ pdp.Relationship, ok bool) {
	quoted, err := strconv.QuotedPrefix(f.item)
	if f.part != partRelationship || err != nil {
		return pdp.Relationship{}, false
	}
	relation, err := strconv.Unquote(quoted)
	return pdp.Relationship{Relation: relation, Resource: strings.TrimPrefix(f.item[len(quoted):], " "), Tenant: f.tenant}, err == nil
}

func (x *extents) byKey(list []pdp.Relationship) map[relationKey][]*pdp.Relationship {
	found := make(map[relationKey][]*pdp.Relationship, len(list))
	for i := range list {
		key := x.keyOf(&list[i])
		found[key] = append(found[key], &list[i])
	}
	return found
}

// spannedBy reports whether one of the others lasts for all of r's time.
func spannedBy(others []*pdp.Relationship, r *pdp.Relationship) bool {
	return slices.ContainsFunc(others, func(other *pdp.Relationship) bool {
		return !endsEarlier(other.ExpiresAt, r.ExpiresAt) && (other.StartsAt == nil || r.StartsAt != nil && !r.StartsAt.Before(*other.StartsAt))
	})
}

// noteRelationshipWithdrawals holds what was revoked or cut short, and ends the holds on what was given again.
func (p *plan) noteRelationshipWithdrawals(ctx context.Context, tx *Tx, _ *administration) error {
	changed := p.users.only(changesRelationships).list
	if len(changed) == 0 {
		return nil
	}
	names := make([]string, len(changed))
	for i, e := range changed {
		names[i] = e.name
	}
	earlier, err := readWithdrawals(ctx, tx, KindUser, names)
	if err != nil {
		return err
	}
	var (
		x    = newExtents(p.before.snapshot)
		void []int64
		rows [][]any
	)
	for _, e := range changed {
		had, has := x.byKey(relationshipsOf(e.before)), x.byKey(relationshipsOf(e.after))
		superseded := map[relationKey]bool{}
		for key, list := range has {
			// One with an expiry ends no hold, or a file could outlast it once it is pruned.
			superseded[key] = slices.ContainsFunc(list, func(r *pdp.Relationship) bool { return r.ExpiresAt == nil && !spannedBy(had[key], r) })
		}
		for key, list := range had {
			if slices.ContainsFunc(list, func(r *pdp.Relationship) bool {
				return !spannedBy(has[key], r) && (p.action == ActionUnrelate || !hasExpired(r, tx.now)) // Pruning takes nothing away.
			}) {
				f := relationshipFeature(list[0])
				superseded[key] = true
				rows = append(rows, []any{KindUser, e.name, f.part, f.item, f.tenant, "", tx.actor.Name, tx.now, tx.actor.Administrator, false})
			}
		}
		for _, w := range earlier[e.name] {
			if r, ok := w.relationship(); ok && superseded[x.keyOf(&r)] {
				void = append(void, w.id)
			}
		}
	}
	if err := forgetWithdrawals(ctx, tx, void); err != nil {
		return err
	}
	columns := []string{"kind", "name", "part", "item", "tenant", "limits", "withdrawn_by", "withdrawn_at", "by_administrator", "guarded"}
	return copyRows(ctx, tx, "withdrawals", columns, rows)
}

// fedRelationship is a relationship that follows no file.
type fedRelationship struct {
	pdp.Relationship
	history
}

// relationshipMerge joins a file's relationships with those that came through the API.
type relationshipMerge struct {
	*application
	extents *extents
	fed     map[string][]fedRelationship
}

func (a *application) newRelationshipMerge(ctx context.Context, listed []pdp.User) (*relationshipMerge, error) {
	m := &relationshipMerge{a, newExtents(a.before.snapshot), map[string][]fedRelationship{}}
	rows, _ := a.tx.Query(ctx, `SELECT u.username, t.made_by, t.made_at, t.relationship FROM users u
		JOIN user_relationships t ON t.user_id = u.id WHERE t.by_hand AND u.username = ANY($1) ORDER BY t.made_at, t.id`, users.names(listed))
	_, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (username string, err error) {
		var made fedRelationship
		err = row.Scan(&username, &made.by, &made.at, &made.Relationship)
		m.fed[username] = append(m.fed[username], made)
		return username, err
	})
	return m, err
}

// adjust changes a file's user. stored may be nil.
func (m *relationshipMerge) adjust(user *pdp.User, stored *Entry[pdp.User], withdrawn []withdrawal) {
	mentioned, fed := user.Relationships != nil, m.fed[user.Username]
	if !mentioned && len(fed) == 0 {
		return
	}
	var present []pdp.Relationship
	if stored != nil {
		present = stored.Value.Relationships
	}
	m.holdBackRevoked(user, m.extents.byKey(present), withdrawn)
	inFile := m.extents.byKey(slices.Clone(user.Relationships))
	for _, made := range fed {
		key := m.extents.keyOf(&made.Relationship)
		isStated := slices.ContainsFunc(inFile[key], func(r *pdp.Relationship) bool { return sameDates(r, &made.Relationship) })
		switch {
		case isStated:
			// The stored spelling stays, and with it the mark that it was fed.
			user.Relationships = slices.DeleteFunc(user.Relationships, func(r pdp.Relationship) bool {
				return sameDates(&r, &made.Relationship) && m.extents.keyOf(&r) == key
			})
		case inFile[key] != nil && m.options.Restore, inFile[key] == nil && mentioned && m.options.Prune:
			continue
		case inFile[key] != nil:
			user.Relationships = slices.DeleteFunc(user.Relationships, func(r pdp.Relationship) bool {
				return m.extents.keyOf(&r) == key && !slices.ContainsFunc(fed, func(f fedRelationship) bool { return sameRelationship(f.Relationship, r) })
			})
			noteDifference(&m.result.HeldBack, &m.result.HeldBackCount, user.Username, made, " was given other dates by hand")
		case mentioned:
			noteDifference(&m.result.Kept, &m.result.KeptCount, user.Username, made, " was made by hand")
		}
		user.Relationships = append(user.Relationships, made.Relationship)
	}
	// The file does not say where the fed ones stand, so their order alone is no change.
	if len(fed) > 0 && sameRelationships(user.Relationships, present) {
		user.Relationships = present
	}
}

// holdBackRevoked takes out what lies within a revoked relationship, whatever its dates, unless the user has it as it stands.
func (m *relationshipMerge) holdBackRevoked(user *pdp.User, present map[relationKey][]*pdp.Relationship, withdrawn []withdrawal) {
	revoked := map[feature]pdp.Relationship{}
	for _, w := range withdrawn {
		if r, ok := w.relationship(); ok {
			revoked[w.feature] = r
		}
	}
	if len(revoked) == 0 {
		return
	}
	user.Relationships = slices.DeleteFunc(user.Relationships, func(wanted pdp.Relationship) bool {
		within := func(f feature) bool {
			r, ok := revoked[f]
			if !ok || r.Relation != wanted.Relation || r.Tenant != wanted.Tenant && r.Tenant != "" && wanted.Tenant != "" {
				return false
			}
			outer, inner := m.extents.of(r.Resource), m.extents.of(wanted.Resource)
			return outer != nil && inner != nil && outer.Covers(inner.Extent)
		}
		return !spannedBy(present[m.extents.keyOf(&wanted)], &wanted) &&
			m.holdsBack(KindUser, user.Username, withdrawn, within, describeRelationship(wanted)+" was revoked or cut short by hand")
	})
}

func noteDifference(list *[]Difference, count *int, username string, made fedRelationship, what string) {
	if *count++; len(*list) < MaxListed {
		*list = append(*list, Difference{KindUser, username, describeRelationship(made.Relationship) + what, made.by, made.at.UTC()})
	}
}

// sameRelationships ignores order and repeats.
func sameRelationships(a, b []pdp.Relationship) bool {
	return maps.EqualFunc(relationshipIDs(uuid.Nil, a), relationshipIDs(uuid.Nil, b), func(_, _ *pdp.Relationship) bool { return true })
}
