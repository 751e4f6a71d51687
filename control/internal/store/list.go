package store

import (
	"context"
	"encoding/base64"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Query selects entries. A zero field selects all, and a filter that the kind does not have is invalid.
type Query struct {
	// Search ignores ASCII case. For users it is the start of the username, or,
	// if it has an @, also of the email. For resources it is the start of the
	// pattern. For the rest it is any part of the name or description.
	Search string
	// Contains selects users by any part of the username or email. Unlike Search, it may read every user.
	Contains string
	// Active is for users, roles and policies.
	Active *bool
	// Role selects the users who are assigned it, the roles that have it as a
	// parent, and the permissions that it lists.
	Role string
	// Tenant selects the users with an assignment for it, and the policies for it.
	Tenant string
	// Service selects the permissions and policies that name it.
	Service string
	// Permission selects the roles that list it, as a grant or a deny.
	Permission string

	Cursor string
	Limit  int
}

// filters has, by field and kind, the clause in which ? is the field's value.
var filters = map[string]map[string]string{
	"contains": {KindUser: contains("t.username") + ` OR ` + contains("t.email")},
	"active":   {KindUser: `t.active = ?`, KindRole: `t.active = ?`, KindPolicy: `t.active = ?`},
	"role": {
		KindUser:       `EXISTS (SELECT FROM user_roles WHERE user_id = t.id AND role_id = ?)`,
		KindRole:       `EXISTS (SELECT FROM role_parents WHERE role_id = t.id AND parent_id = ?)`,
		KindPermission: `EXISTS (SELECT FROM role_permissions WHERE permission_id = t.id AND role_id = ?)`,
	},
	"tenant":     {KindUser: `EXISTS (SELECT FROM user_roles WHERE user_id = t.id AND tenant = ?)`, KindPolicy: `t.tenant = ?`},
	"service":    {KindPermission: `t.service = ?`, KindPolicy: `t.target->'services' @> to_jsonb(?::text)`},
	"permission": {KindRole: `EXISTS (SELECT FROM role_permissions WHERE role_id = t.id AND permission_id = ?)`},
}

// List returns a page of entries in the order of their names.
func (c Collection[T]) List(ctx context.Context, query Query) (Page[Entry[T]], error) {
	limit, err := pageSize(query.Limit)
	if err != nil {
		return Page[Entry[T]]{}, err
	}
	v, err := c.store.viewFor(ctx, c.reader)
	if err != nil {
		return Page[Entry[T]]{}, err
	}
	where, err := c.conditions(ctx, v, query)
	if err != nil {
		return Page[Entry[T]]{}, err
	}
	var (
		entries []Entry[T]
		lastKey string
	)
	ending := fmt.Sprintf(`WHERE %s ORDER BY t.%s LIMIT %d`, where.sql(), c.table.sortKey, limit+1)
	err = c.table.each(ctx, c.store.pool, ending, where.args, func(entry *Entry[T], sortKey string) error {
		if entries = append(entries, shown(v, *entry)); len(entries) == limit {
			lastKey = sortKey
		}
		return nil
	})
	return pageOf(entries, limit, func(*Entry[T]) string { return base64.RawURLEncoding.EncodeToString([]byte(cursorMark + lastKey)) }), err
}

// cursorMark tells a cursor from other text that happens to be base64.
const cursorMark = "after:"

func (c Collection[T]) conditions(ctx context.Context, v *tenantView, query Query) (where conditions, _ error) {
	kind := c.table.kind
	filter := func(field string) string {
		if filters[field][kind] == "" {
			where.err = invalid(field, "a %s cannot be selected by %s", kind, field)
		}
		return filters[field][kind]
	}
	if query.Active != nil {
		where.add(filter("active"), *query.Active)
	}
	v.restrict(&where, kind)
	if query.Tenant != "" {
		if err := c.reader.ClaimTenant(&query.Tenant); err != nil {
			return where, err
		}
		where.addText("tenant", filter("tenant"), query.Tenant)
	}
	if query.Contains != "" {
		where.addSought("contains", filter("contains"), query.Contains)
	}
	if query.Service != "" {
		where.addText("service", filter("service"), query.Service)
	}
	// By id, so that the planner knows whether a role is rare or common.
	if query.Role != "" {
		id, _, err := identifyIn(ctx, c.store.pool, v, roles, query.Role)
		if err != nil {
			return where, err
		}
		if where.add(filter("role"), id); v != nil && kind == KindUser {
			where.add(fmt.Sprintf(`EXISTS (SELECT FROM user_roles WHERE user_id = t.id AND role_id = $%d AND tenant = ?)`, len(where.args)), v.tenant)
		}
	}
	if query.Permission != "" {
		id, _, err := identifyIn(ctx, c.store.pool, v, permissions, query.Permission)
		if err != nil {
			return where, err
		}
		where.add(filter("permission"), id)
	}
	addSearch(&where, kind, query.Search)
	if query.Cursor != "" {
		decoded, err := base64.RawURLEncoding.DecodeString(query.Cursor)
		lastKey, marked := strings.CutPrefix(string(decoded), cursorMark)
		if err != nil || !marked || !isStorable(lastKey) {
			return where, badCursor()
		}
		where.add(`t.`+c.table.sortKey+` > ?`, lastKey)
	}
	return where, where.err
}

const folded = `lower(?::text COLLATE "C")`

func starts(expression string) string {
	return expression + ` BETWEEN ` + folded + ` AND ` + folded + " || '\U0010FFFF'"
}

func contains(expression string) string {
	return `strpos(lower(` + expression + ` COLLATE "C"), ` + folded + `) > 0`
}

// addSearch keeps to ranges of an index for the kinds that can number millions.
func addSearch(where *conditions, kind, search string) {
	clause := contains("t.name") + ` OR ` + contains("t.description")
	switch kind {
	case KindUser:
		if clause = starts("t.sort_key"); strings.Contains(search, "@") {
			clause += ` OR ` + starts("lower(left(t.email, 255))")
		}
	case KindResource:
		clause, search = starts("t.sort_key"), strings.TrimLeft(search, "/")
	case KindTenant:
		clause = contains("t.name")
	}
	where.addSought("search", clause, search)
}

func (c *conditions) addSought(field, clause, text string) {
	if utf8.RuneCountInString(text) > maxSearchLength {
		c.err = invalid(field, "the text is longer than the limit of %d characters", maxSearchLength)
	}
	c.addText(field, clause, text)
}

// maxSearchLength is as much of a name as a sort key has.
const maxSearchLength = 255
