package privilege

import (
	"bytes"
	"context"
	"encoding/json"
	"reflect"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// additions is what a role has now and lacked at some time in the window. That
// has had less than the window to be used in. The nil one has nothing.
type additions struct {
	// all is set if the role is new, was out of force, or had other constraints.
	all                          bool
	public                       bool
	permissions, parents, groups map[string]bool
}

func (a *additions) hasPermission(name string) bool {
	return a != nil && (a.all || a.permissions[name])
}
func (a *additions) hasParent(name string) bool { return a != nil && (a.all || a.parents[name]) }
func (a *additions) hasGroup(name string) bool  { return a != nil && (a.all || a.groups[name]) }
func (a *additions) hasPublic() bool            { return a != nil && (a.all || a.public) }

// readChanges goes by the administrative log for roles, so that shrinking one does not hide the rest of it for a window.
func (c *catalog) readChanges(ctx context.Context, permissions map[string]*decider) error {
	var (
		name   string
		before []byte
	)
	rows, _ := c.Query(ctx, `SELECT name FROM permissions WHERE updated_at > $1`, c.window.Since)
	if _, err := pgx.ForEachRow(rows, []any{&name}, func() error {
		permissions[name].settled = false
		return nil
	}); err != nil {
		return err
	}
	rows, _ = c.Query(ctx, `SELECT name, before FROM admin_log WHERE kind = $1 AND at > $2 AND after IS NOT NULL AND (before IS NOT NULL OR action = $3)`,
		store.KindRole, c.window.Since, store.ActionCreate)
	_, err := pgx.ForEachRow(rows, []any{&name, &before}, func() error {
		r := c.roles[name]
		if r == nil || r.added != nil && r.added.all {
			return nil
		}
		if r.added == nil {
			r.added = &additions{permissions: map[string]bool{}, parents: map[string]bool{}, groups: map[string]bool{}}
		}
		if r.added.all = before == nil; r.added.all {
			return nil
		}
		var earlier pdp.Role
		decoder := json.NewDecoder(bytes.NewReader(before))
		decoder.UseNumber()
		err := decoder.Decode(&earlier)
		r.added.all = c.window.lapsed(earlier.Active, earlier.ExpiresAt) || !reflect.DeepEqual(earlier.Constraints, r.Constraints)
		r.added.public = r.added.public || !earlier.Public
		noteMissing(r.added.permissions, r.Permissions, earlier.Permissions)
		noteMissing(r.added.parents, r.Parents, earlier.Parents)
		noteMissing(r.added.groups, r.Groups, earlier.Groups)
		return err
	})
	return err
}

// readEarlierDeciders recalls edited and deleted permissions and policies, since
// the requests that they decided may now need a permission that has decided none.
func (c *catalog) readEarlierDeciders(ctx context.Context, permissions, policies map[string]*decider) error {
	var kind, name, before string
	rows, _ := c.Query(ctx, `SELECT DISTINCT kind, name, before::text FROM admin_log WHERE kind IN ($1, $2) AND action IN ($3, $4) AND at > $5 ORDER BY 1, 2`,
		store.KindPermission, store.KindPolicy, store.ActionUpdate, store.ActionDelete, c.window.Since)
	_, err := pgx.ForEachRow(rows, []any{&kind, &name, &before}, func() error {
		var was struct {
			pdp.Permission
			Target pdp.Target
		}
		if err := json.Unmarshal([]byte(before), &was); err != nil {
			return err
		}
		known, earlier := policies, &decider{id: len(c.deciders), name: name, extent: extentOf(was.Target)}
		if kind == store.KindPermission {
			known, earlier.permission, earlier.extent = permissions, &was.Permission, permissionExtent(&was.Permission)
		}
		if known[name] == nil {
			known[name], c.deciders = earlier, append(c.deciders, earlier)
		}
		known[name].earlier = append(known[name].earlier, earlier.extent)
		return nil
	})
	return err
}

// formerRoles returns, by username, at least the roles of assignments that ended in the window.
func (c *catalog) formerRoles(ctx context.Context, among audience) (map[string][]*role, error) {
	var user, name string
	former := map[string][]*role{}
	rows, _ := c.Query(ctx, `SELECT * FROM (
			SELECT u.username, r.name FROM user_roles a JOIN users u ON u.id = a.user_id JOIN roles r ON r.id = a.role_id
			WHERE NOT u.active OR NOT a.active OR a.expires_at BETWEEN $1 AND $2
			UNION SELECT name, (held->>'role') COLLATE "C" FROM admin_log, json_array_elements(before->'roles') AS held WHERE kind = $3 AND at > $1
		) AS ended (username, role) WHERE $4 OR role = ANY($5)`, c.window.Since, c.window.Until, store.KindUser, among.everyone, among.roles)
	_, err := pgx.ForEachRow(rows, []any{&user, &name}, func() error {
		if r := c.roles[name]; r != nil {
			former[user] = append(former[user], r)
		}
		return nil
	})
	return former, err
}

func noteMissing(missing map[string]bool, now, earlier []string) {
	had := make(map[string]bool, len(earlier))
	for _, name := range earlier {
		had[name] = true
	}
	for _, name := range now {
		if !had[name] {
			missing[name] = true
		}
	}
}
