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
