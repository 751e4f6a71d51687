package store

import (
	"context"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/pdp"
)

// RelationshipFilter selects relationships. An empty field selects all.
type RelationshipFilter struct {
	User     string `json:"user,omitempty"`
	Relation string `json:"relation,omitempty"`
	Resource string `json:"resource,omitempty"`
	Tenant   string `json:"tenant,omitempty"`
}

// Relationships returns the filter's user, and those of their relationships that reach any of what it names.
func (s *Store) Relationships(ctx context.Context, actor Actor, filter RelationshipFilter) (Entry[pdp.User], []pdp.Relationship, error) {
	chosen, err := s.selection(ctx, filter, actor)
	if err != nil {
		return Entry[pdp.User]{}, nil, err
	}
	holder, err := s.Users().SeenBy(actor).Get(ctx, filter.User)
	var found []pdp.Relationship
	for _, r := range holder.Value.Relationships {
		if chosen.touches(&r) {
			found = append(found, r)
		}
	}
	return holder, found, err
}

// ListRelationships is Relationships across users, in the order of the resources. The filter's user is not read.
func (s *Store) ListRelationships(ctx context.Context, actor Actor, filter RelationshipFilter, cursor string, limit int) (Page[UserRelationship], error) {
	limit, err := pageSize(limit)
	if err != nil {
		return Page[UserRelationship]{}, err
	}
	after, err := parseRowPlace(cursor)
	if err != nil {
		return Page[UserRelationship]{}, err
	}
	chosen, err := s.selection(ctx, filter, actor)
	if err != nil {
		return Page[UserRelationship]{}, err
	}
	var (
		found []UserRelationship
		last  rowPlace
	)
	err = chosen.each(ctx, s.pool, after, func(row *relationshipRow) bool {
		if found = append(found, relationshipOf(row.user, row.relationship)); len(found) == limit {
			last = row.rowPlace
		}
		return len(found) <= limit
	})
	return pageOf(found, limit, func(*UserRelationship) string { return last.cursor() }), err
}

// extents reads each pattern once.
type extents struct {
	snapshot *pdp.Snapshot
	known    map[string]*keyedExtent
}

type keyedExtent struct {
	pdp.Extent
	key string
}

func newExtents(snapshot *pdp.Snapshot) *extents {
	return &extents{snapshot, map[string]*keyedExtent{}}
}

// of returns nil for a pattern that is not valid.
func (x *extents) of(pattern string) *keyedExtent {
	const mostKept = 100_000
	found, ok := x.known[pattern]
	if ok {
		return found
	}
	if extent, err := x.snapshot.Extent(pattern); err == nil {
		found = &keyedExtent{extent, extent.Key()}
	}
	if len(x.known) == mostKept {
		clear(x.known)
	}
	x.known[pattern] = found
	return found
}

// relationKey is what a relationship says apart from its dates.
type relationKey struct{ relation, extent, tenant string }

func (x *extents) keyOf(r *pdp.Relationship) relationKey {
	if extent := x.of(r.Resource); extent != nil {
		return relationKey{r.Relation, extent.key, r.Tenant}
	}
	return relationKey{r.Relation, r.Resource, r.Tenant}
}

// selection is a filter, ready for use.
type selection struct {
	extents          *extents
	relation, tenant string
	extent           pdp.Extent
	// confined hides the relationships that are for every tenant.
	confined bool
}

func (s *Store) selection(ctx context.Context, filter RelationshipFilter, actor Actor) (*selection, error) {
	snapshot, err := s.Snapshot(ctx)
	if err != nil {
		return nil, err
	}
	return newExtents(snapshot).selection(filter, actor)
}

func (x *extents) selection(filter RelationshipFilter, actor Actor) (*selection, error) {
	if _, err := canonical(&filter); err != nil {
		return nil, err
	}
	if actor.Tenant != "" {
		if filter.Tenant != "" && filter.Tenant != actor.Tenant {
			return nil, refuse(ErrForbidden, "you administer only the tenant %q", actor.Tenant)
		}
		filter.Tenant = actor.Tenant
	}
	if filter.Resource == "" {
		filter.Resource = "*"
	}
	extent, err := x.snapshot.Extent(filter.Resource)
	if err != nil {
		return nil, invalid("resource", "%v", err)
	}
	return &selection{x, filter.Relation, filter.Tenant, extent, actor.Tenant != ""}, nil
}

// holds reports whether the relationship lies wholly within the selection.
func (s *selection) holds(r *pdp.Relationship) bool {
	if s.relation != "" && s.relation != r.Relation || s.tenant != "" && s.tenant != r.Tenant {
		return false
	}
	extent := s.extents.of(r.Resource)
	return extent != nil && s.extent.Covers(extent.Extent)
}

// touches reports whether the relationship counts anywhere in the selection.
func (s *selection) touches(r *pdp.Relationship) bool {
	if s.relation != "" && s.relation != r.Relation || s.tenant != "" && s.tenant != r.Tenant && (r.Tenant != "" || s.confined) {
		return false
	}
	extent := s.extents.of(r.Resource)
	return extent != nil && s.extent.Overlaps(extent.Extent)
}

// stemsOf returns the column stem for an extent, last, after those of the shorter stems that it starts with.
func stemsOf(extent pdp.Extent) []string {
	const mostBytes = 1000 // An index entry has a limit.
	stems := []string{"/"}
	for _, segment := range extent.Stem() {
		longer := stems[len(stems)-1] + segment + "/"
		if len(longer) > mostBytes {
			break
		}
		stems = append(stems, longer)
	}
	return stems
}

// rowPlace orders the rows of user_relationships.
type rowPlace struct {
	stem string
	id   uuid.UUID
}

func (p rowPlace) cursor() string {
	return base64.RawURLEncoding.EncodeToString([]byte(p.id.String() + " " + p.stem))
}

func parseRowPlace(cursor string) (*rowPlace, error) {
	if cursor == "" {
		return nil, nil
	}
	decoded, err := base64.RawURLEncoding.DecodeString(cursor)
	text, stem, _ := strings.Cut(string(decoded), " ")
	id, idErr := uuid.Parse(text)
	if err != nil || idErr != nil || !isStorable(stem) {
		return nil, badCursor()
	}
	return &rowPlace{stem, id}, nil
}

type relationshipRow struct {
	rowPlace
	user         string
	relationship pdp.Relationship
}

// each visits the stored relationships that the selection touches, until visit returns false.
func (s *selection) each(ctx context.Context, q Querier, after *rowPlace, visit func(*relationshipRow) bool) error {
	const chunk = 2000
	stems := stemsOf(s.extent)
	own := stems[len(stems)-1]
	place := rowPlace{}
	if after != nil {
		place = *after
	}
	for {
		// The character after the slash is 0.
		rows, _ := q.Query(ctx, fmt.Sprintf(`SELECT stem, id, (SELECT username FROM users WHERE id = user_id), relationship
			FROM user_relationships WHERE (stem >= $1 AND stem < $2 OR stem = ANY($3)) AND (stem, id) > ($4, $5)
				AND $6 IN ('', relationship->>'relation') AND ($7 = '' OR tenant IS NULL OR tenant = $7)
			ORDER BY stem, id LIMIT %d`, chunk), own, own[:len(own)-1]+"0", stems, place.stem, place.id, s.relation, s.tenant)
		found, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (r relationshipRow, err error) {
			err = row.Scan(&r.stem, &r.id, &r.user, &r.relationship)
			return r, err
		})
		if err != nil {
			return err
		}
		for i := range found {
			if s.touches(&found[i].relationship) && !visit(&found[i]) {
				return nil
			}
		}
		if len(found) < chunk {
			return nil
		}
		place = found[chunk-1].rowPlace
	}
}
