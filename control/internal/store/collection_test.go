package store_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestEntryLifeCycle(t *testing.T) {
	f := start(t, office)
	user := pdp.User{Username: "pia", Roles: []pdp.Assignment{{Role: "reader"}}}
	created, position, err := f.Users().Create(ctx, admin, user)
	require.NoError(t, err)
	require.Equal(t, position.Revision, created.Version)
	require.Equal(t, created, get(t, f.Users(), created.ID))
	f.refused(store.ErrConflict, "already a user", func() error { return errorOf(f.Users().Create(ctx, admin, user)) })

	same, unmoved, err := f.Users().Replace(ctx, admin, "pia", created.Version, user)
	require.NoError(t, err)
	require.Equal(t, created, same)
	require.Equal(t, position, unmoved)

	user.Email = "pia@example.com"
	replaced, _, err := f.Users().Replace(ctx, admin, "pia", created.Version, user)
	require.NoError(t, err)
	require.Equal(t, created.ID, replaced.ID)
	f.refused(store.ErrStale, "changed the user", func() error { return errorOf(f.Users().Replace(ctx, admin, "pia", created.Version, user)) })
	f.refused(store.ErrStale, "changed the user", func() error { return errorOf(f.Users().Delete(ctx, admin, "pia", created.Version)) })
	f.refused(errInvalid, "cannot be renamed", func() error { return edit(f.Users(), admin, "pia", func(u *pdp.User) { u.Username = "mia" }) })

	require.NoError(t, errorOf(f.Users().Delete(ctx, admin, created.ID, replaced.Version)))
	for _, reference := range []string{"pia", created.ID, "nul\x00", "\xff", ""} {
		_, err = f.Users().Get(ctx, reference)
		require.ErrorIs(t, err, store.ErrNotFound)
	}

	omar := get(t, f.Users(), "omar")
	require.NoError(t, errorOf(f.Users().Create(ctx, admin, pdp.User{Username: omar.ID})))
	require.Equal(t, omar.ID, get(t, f.Users(), omar.ID).Value.Username, "a name comes before an id")
}

func TestInvalidWritesAreRefusedWhole(t *testing.T) {
	f := start(t, office, `users: [{username: tia, roles: [{role: reader, tenant: globex}]}]`)
	for message, write := range map[string]func() error{
		"the parents form a cycle": func() error {
			return edit(f.Roles(), admin, "reader", func(r *pdp.Role) { r.Parents = []string{"writer"} })
		},
		`permissions[0]: unknown permission "raed"`: func() error {
			return errorOf(f.Roles().Create(ctx, admin, pdp.Role{Name: "r", Permissions: []string{"raed"}}))
		},
		`roles[0].role: unknown role "nobody"`: func() error {
			return errorOf(f.Users().Create(ctx, admin, pdp.User{Username: "u", Roles: []pdp.Assignment{{Role: "nobody"}}}))
		},
		"constraints: expected a condition": func() error {
			_, _, _, err := f.Assign(ctx, admin, "noor", 0, pdp.Assignment{Role: "reader", Constraints: pdp.Condition{}})
			return err
		},
		"target.actions: the list is empty": func() error {
			return edit(f.Policies(), admin, "lobby", func(p *pdp.Policy) { p.Target.Actions = []string{} })
		},
		"resource: ":                        func() error { return errorOf(f.Resources().Create(ctx, admin, pdp.Resource{Resource: "a/../b"})) },
		"name: a value is required":         func() error { return errorOf(f.Tenants().Create(ctx, admin, pdp.Tenant{})) },
		`assignments name others: "globex"`: func() error { return errorOf(f.Tenants().Create(ctx, admin, pdp.Tenant{Name: "acme"})) },
		"unknown time zone": func() error {
			return errorOf(f.UpdateSettings(ctx, admin, 0, func(store.Settings) (store.Settings, error) { return store.Settings{Timezone: "Mars"}, nil }))
		},
	} {
		f.refused(errInvalid, message, write)
	}
}

func TestWhatIsInUseCannotBeDeleted(t *testing.T) {
	f := start(t, office, `
tenants: [{name: acme}, {name: globex}]
policies: [{name: closed, tenant: acme, rules: [{effect: Deny}]}]
users: [{username: tia, roles: [{role: reader, tenant: globex}]}]`)
	for message, write := range map[string]func() error{
		`the role "writer" denies it`:        func() error { return errorOf(f.Permissions().Delete(ctx, admin, "secrets", 0)) },
		`the role "writer" inherits from it`: func() error { return errorOf(f.Roles().Delete(ctx, admin, "reader", 0)) },
		`the user "omar"`:                    func() error { return errorOf(f.Roles().Delete(ctx, admin, "writer", 0)) },
		`the policy "closed" names it`:       func() error { return errorOf(f.Tenants().Delete(ctx, admin, "acme", 0)) },
		`the user "tia"`:                     func() error { return errorOf(f.Tenants().Delete(ctx, admin, "globex", 0)) },
	} {
		f.refused(store.ErrConflict, message, write)
	}
	f.revoke("omar", "writer")
	require.NoError(t, errorOf(f.Roles().Delete(ctx, admin, "writer", 0)))
	require.NoError(t, errorOf(f.Permissions().Delete(ctx, admin, "secrets", 0)))
}

func TestAssignAndRevoke(t *testing.T) {
	f := start(t, office, `users: [{username: eve, roles: [writer]}]`)
	until := time.Now().Add(time.Hour)
	limited := pdp.Assignment{Role: "writer", Tenant: "acme", ExpiresAt: &until}
	first, added, position, err := f.Assign(ctx, editor, "noor", 0, limited)
	require.NoError(t, err)
	require.True(t, added)
	require.Equal(t, "eve", first.AssignedBy)
	require.WithinDuration(t, time.Now(), first.AssignedAt, time.Hour)

	limited.Role, limited.Active = get(t, f.Roles(), "writer").ID, new(true)
	again, added, unmoved, err := f.Assign(ctx, admin, "noor", 0, limited)
	require.NoError(t, err)
	require.False(t, added)
	require.Equal(t, first, again)
	require.Equal(t, position, unmoved)

	f.assign("noor", pdp.Assignment{Role: "writer", Tenant: "globex"})
	f.assign("noor", pdp.Assignment{Role: "writer"})
	_, held, err := f.Assignments(ctx, "noor")
	require.NoError(t, err)
	require.Len(t, held, 4)
	require.Equal(t, first, held[1], "later changes keep an assignment's history")
	require.False(t, held[0].ByHand)

	revoked, _, err := f.Revoke(ctx, admin, "noor", 0, "writer", "globex")
	require.NoError(t, err)
	require.Equal(t, []pdp.Assignment{{Role: "writer", Tenant: "globex"}}, revoked)
	require.True(t, f.permits("noor", "PUT", "docs/a"))
	f.assign("noor", pdp.Assignment{Role: "writer", Active: new(false)})
	require.False(t, f.permits("noor", "PUT", "docs/a"))
	f.revoke("noor", "writer")
	require.Equal(t, []pdp.Assignment{{Role: "reader"}}, get(t, f.Users(), "noor").Value.Roles)

	f.refused(store.ErrNotFound, "is not assigned", func() error { return errorOf(f.Revoke(ctx, admin, "noor", 0, "writer", "")) })
	f.refused(store.ErrNotFound, `no user "nobody"`, func() error {
		_, _, _, err := f.Assign(ctx, admin, "nobody", 0, pdp.Assignment{Role: "reader"})
		return err
	})
}

func TestRolePermissionsMarkInheritanceAndDenies(t *testing.T) {
	f := start(t, office, `roles: [{name: lead, parents: [retired, writer], permissions: [read]},
  {name: retired, active: false, permissions: [secrets]}]`)
	_, listed, err := f.RolePermissions(ctx, "lead")
	require.NoError(t, err)
	var lines []string
	for _, p := range listed {
		lines = append(lines, fmt.Sprint(p.Name, " ", p.From, " ", p.Inherited, p.Deny))
	}
	require.Equal(t, []string{"read lead false false", "write writer true false", "secrets writer true true"}, lines)
}

// names pages through a listing two at a time.
func names[T any](t *testing.T, c store.Collection[T], query store.Query, name func(T) string) (all []string) {
	t.Helper()
	for query.Limit = 2; ; {
		page, err := c.List(ctx, query)
		require.NoError(t, err)
		for _, entry := range page.Items {
			all = append(all, name(entry.Value))
		}
		if query.Cursor = page.Next; page.Next == "" {
			return all
		}
	}
}

func TestListing(t *testing.T) {
	long := "files/" + strings.Repeat("x", 4000)
	f := start(t, office, `
users: [{username: Noor, active: false}, {username: noor2, roles: [{role: writer, tenant: acme}]}, {username: "100%"}]
policies: [{name: billing, description: For the Lobby, target: {services: [pay]}}]
resources: [{resource: /files/a}, {resource: "`+long+`1"}, {resource: "`+long+`2"}, {resource: other/*}]`)
	users := func(query store.Query) []string {
		return names(t, f.Users(), query, func(u pdp.User) string { return u.Username })
	}
	require.Equal(t, []string{"100%", "Noor", "noor", "noor2", "omar"}, users(store.Query{}))
	require.Equal(t, []string{"Noor", "noor", "noor2"}, users(store.Query{Search: "NO"}))
	require.Equal(t, []string{"omar"}, users(store.Query{Search: "O@ex"}))
	require.Empty(t, users(store.Query{Search: "%"}))
	require.Equal(t, []string{"Noor", "noor", "noor2"}, users(store.Query{Contains: "OOR"}))
	require.Equal(t, []string{"100%"}, users(store.Query{Contains: "%"}))
	require.Contains(t, users(store.Query{Contains: "@EX"}), "omar")
	require.Equal(t, []string{"Noor"}, users(store.Query{Active: new(false)}))
	require.Equal(t, []string{"noor2", "omar"}, users(store.Query{Role: "writer"}))
	require.Equal(t, []string{"noor2"}, users(store.Query{Tenant: "acme"}))

	roleName, policyName := func(r pdp.Role) string { return r.Name }, func(p pdp.Policy) string { return p.Name }
	require.Equal(t, []string{"writer"}, names(t, f.Roles(), store.Query{Role: "reader", Permission: "secrets"}, roleName))
	require.Equal(t, []string{"billing", "lobby"}, names(t, f.Policies(), store.Query{Search: "OBB"}, policyName))
	require.Equal(t, []string{"billing"}, names(t, f.Policies(), store.Query{Service: "pay"}, policyName))
	require.Equal(t, []string{"secrets", "write"}, names(t, f.Permissions(), store.Query{Role: "writer"}, func(p pdp.Permission) string { return p.Name }))
	require.ElementsMatch(t, []string{"/files/a", long + "1", long + "2"},
		names(t, f.Resources(), store.Query{Search: "/files"}, func(r pdp.Resource) string { return r.Resource }))

	for _, query := range []store.Query{{Cursor: "abcd"}, {Cursor: "!"}, {Limit: -1}, {Limit: 1001}, {Search: "\x00"}, {Tenant: "\xff"}, {Service: "pay"}} {
		_, err := f.Users().List(ctx, query)
		require.ErrorAs(t, err, new(*pdp.InvalidError), "%+v", query)
	}
}
