package store_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const staff = `users: [{username: ada, roles: [SYSTEM_ADMIN]}, {username: eve, roles: [PORTCULLIS_EDITOR]},
  {username: al, roles: [PORTCULLIS_AUDITOR]}, {username: uma, roles: [USER]}]`

func TestBuiltInRoles(t *testing.T) {
	f := start(t)
	page, err := f.Users().List(ctx, store.Query{})
	require.NoError(t, err)
	require.Empty(t, page.Items)
	require.Equal(t, f.position(), startOn(t, f.pool).position(), "a second start changes nothing")

	f.apply(staff, store.ApplyOptions{})
	for _, c := range []struct{ service, action, resource, permitted string }{
		{"shop", "DELETE", "anything", "ada"},
		{"shop", "read", "profile", "ada uma"},
		{"shop", "GET", "/profile", "ada uma"},
		{store.Service, "GET", "/api/v1/users", "ada eve al"},
		{store.Service, "POST", "/api/v1/privileges/evaluate", "ada eve al"},
		{store.Service, "POST", "/api/v1/users", "ada eve"},
		{store.Service, "DELETE", "/api/v1/roles/uma/USER", "ada eve"},
		{store.Service, "PUT", "/api/v1/users/uma/password", "ada"},
		{store.Service, "POST", "/api/v1/tokens", "ada"},
		{store.Service, "POST", "/api/v1/epoch", "ada"},
		{store.Service, "POST", "/api/v1/signing-keys", "ada"},
		{store.Service, "DELETE", "/api/v1/sidecars/x", "ada"},
	} {
		var permitted []string
		for _, user := range []string{"ada", "eve", "al", "uma"} {
			if f.decide(pdp.AccessRequest{UserID: user, Service: c.service, Action: c.action, Resource: c.resource}).Verdict == pdp.Permit {
				permitted = append(permitted, user)
			}
		}
		require.Equal(t, strings.Fields(c.permitted), permitted, "%+v", c)
	}
}

func TestBuiltInsAreProtected(t *testing.T) {
	f := start(t)
	for message, write := range map[string]func() error{
		`"USER" is built in`:            func() error { return errorOf(f.Roles().Delete(ctx, admin, store.RoleUser, 0)) },
		`"portcullis:read" is built in`: func() error { return errorOf(f.Permissions().Delete(ctx, admin, "portcullis:read", 0)) },
		"only its groups":               func() error { return f.tryApply(admin, `roles: [{name: SYSTEM_ADMIN}]`) },
		"cannot be changed": func() error {
			return f.tryApply(admin, `permissions: [{name: "portcullis:read", resource: x, action: GET}]`)
		},
		"kept for built-in ones": func() error {
			return f.tryApply(admin, `permissions: [{name: "portcullis:mine", resource: x, action: GET}]`)
		},
		"every verified identity": func() error {
			return edit(f.Roles(), admin, store.RoleAdministrator, func(r *pdp.Role) { r.Groups = []string{"*"} })
		},
	} {
		f.refused(store.ErrConflict, message, write)
	}
	require.NoError(t, edit(f.Roles(), admin, store.RoleAdministrator, func(r *pdp.Role) { r.Groups = []string{"ops"} }))
	f.apply(`{permissions: [{name: p, resource: x, action: GET}], roles: [{name: USER, permissions: [p, "portcullis:get-profile"]}]}`, store.ApplyOptions{})
	f.apply(`version: 1`, store.ApplyOptions{Prune: true})
	require.Equal(t, []string{"ops"}, get(t, f.Roles(), store.RoleAdministrator).Value.Groups)
	require.Equal(t, []string{"portcullis:get-profile"}, get(t, f.Roles(), store.RoleUser).Value.Permissions)
	require.NoError(t, f.Bootstrap(ctx))
}

func TestOnlyAnAdministratorTouchesAdministration(t *testing.T) {
	f := start(t, office, staff, `
permissions: [{name: console, resource: "*", action: GET, service: portcullis}]
roles: [{name: barred, denies: [console]}, {name: deputy, parents: [PORTCULLIS_EDITOR]}]
policies: [{name: hours, target: {services: [portcullis]}, rules: [{effect: Deny, condition: {user.id: {equals: x}}}]}]`)
	for _, file := range []string{
		`permissions: [{name: new, resource: "*", action: "*", service: portcullis}]`,
		`permissions: [{name: read, resource: "*", action: "*", service: portcullis}]`,
		`permissions: [{name: console, resource: "*", action: GET}]`,
		`policies: [{name: open, target: {services: [shop, portcullis]}, rules: [{effect: Permit}]}]`,
		`policies: [{name: hours}]`,
		`roles: [{name: reader, parents: [deputy]}]`,
		`roles: [{name: reader, permissions: ["portcullis:administer"]}]`,
		`roles: [{name: deputy, parents: [PORTCULLIS_EDITOR], groups: [mine]}]`,
		`roles: [{name: barred}]`,
		`users: [{username: eve, roles: [PORTCULLIS_EDITOR, SYSTEM_ADMIN]}]`,
		`users: [{username: new, roles: [{role: deputy, startsAt: 2999-01-01}]}]`,
		`users: [{username: al}]`,
		`timezone: Asia/Tokyo`,
	} {
		f.refused(store.ErrForbidden, "only an administrator", func() error { return f.tryApply(editor, file) })
	}
	f.refused(store.ErrForbidden, `user "al"`, func() error { return errorOf(f.Users().Delete(ctx, editor, "al", 0)) })
	f.refused(store.ErrForbidden, `policy "hours"`, func() error { return errorOf(f.Policies().Delete(ctx, editor, "hours", 0)) })

	require.NoError(t, f.tryApply(editor, f.export(store.YAML)), "restating is no change")
	require.NoError(t, f.tryApply(editor, `{roles: [{name: reader}], users: [{username: uma, roles: [reader]}]}`))
}

func TestTheLastAdministratorStays(t *testing.T) {
	f := start(t, staff, `
permissions: [{name: console, resource: "*", action: "*", service: portcullis}]
roles: [{name: barred, denies: [console]}, {name: root, parents: [SYSTEM_ADMIN]}]
users:
  - {username: asleep, active: false, roles: [SYSTEM_ADMIN]}
  - {username: temp, roles: [{role: SYSTEM_ADMIN, expiresAt: 2999-01-01}]}`)
	for _, write := range []func() error{
		func() error { return errorOf(f.Revoke(ctx, admin, "ada", 0, store.RoleAdministrator, "")) },
		func() error { return errorOf(f.Users().Delete(ctx, admin, "ada", 0)) },
		func() error { return edit(f.Users(), admin, "ada", func(u *pdp.User) { u.Active = new(false) }) },
		func() error {
			return edit(f.Users(), admin, "ada", func(u *pdp.User) { u.Roles[0].ExpiresAt = new(time.Now().Add(time.Hour)) })
		},
		func() error {
			_, err := f.Apply(ctx, admin, []byte(`version: 1`), store.ApplyOptions{Prune: true, DryRun: true})
			return err
		},
	} {
		f.refused(store.ErrConflict, "last administrator", write)
	}
	const deny = `policies: [{name: p, target: {services: [portcullis]}, rules: [{effect: Deny, condition: `
	for _, file := range []string{
		`users: [{username: ada}]`,
		`users: [{username: ada, roles: [{role: SYSTEM_ADMIN, active: false}]}]`,
		`users: [{username: ada, roles: [{role: SYSTEM_ADMIN, tenant: acme}]}]`,
		`users: [{username: ada, roles: [{role: SYSTEM_ADMIN, startsAt: 2999-01-01}]}]`,
		`users: [{username: ada, roles: [{role: SYSTEM_ADMIN, constraints: {user.id: {equals: ada}}}]}]`,
		`users: [{username: ada, roles: [SYSTEM_ADMIN, barred]}]`,
		`users: [{username: ada, roles: [SYSTEM_ADMIN, {role: barred, startsAt: 2100-01-01}]}]`,
		`roles: [{name: barred, public: true, denies: [console]}]`,
		`policies: [{name: p, target: {services: [portcullis], actions: [DELETE]}, rules: [{effect: Deny}]}]`,
		deny + `{environment.ip_address: {equals: 10.0.0.7}}}]}]`,
		deny + `{resource.shut: {exists: true}}}]}]` + "\nresources: [{resource: api/v1/apply, attributes: {shut: 1}}]",
	} {
		f.refused(store.ErrConflict, "last administrator", func() error { return f.tryApply(admin, file) })
	}
	require.NoError(t, f.tryApply(admin, deny+`{not: {environment.ip_address: {equals: 10.0.0.7}}}}]}]`))
	elsewhere := store.Actor{Name: "ada", Address: "192.0.2.1", Administrator: true, Unlimited: true}
	f.refused(store.ErrConflict, "last administrator", func() error { return errorOf(f.Users().Delete(ctx, elsewhere, "ada", 0)) })

	require.NoError(t, f.tryApply(admin, `users: [{username: ada}, {username: heir, roles: [root]}]`))
	f.refused(store.ErrConflict, "last administrator", func() error {
		return edit(f.Roles(), admin, "root", func(r *pdp.Role) { r.Active = new(false) })
	})
}

func TestTwoAdministratorsCannotRemoveEachOther(t *testing.T) {
	f := start(t, `users: [{username: a, roles: [SYSTEM_ADMIN]}, {username: b, roles: [SYSTEM_ADMIN]}]`)
	replicas := map[string]*fixture{"a": f, "b": startOn(t, f.pool)}
	for range 10 {
		results := make(chan error)
		for user, replica := range replicas {
			go func() { results <- errorOf(replica.Revoke(ctx, admin, user, 0, store.RoleAdministrator, "")) }()
		}
		first, second := <-results, <-results
		require.NotEqual(t, first == nil, second == nil)
		require.ErrorIs(t, errors.Join(first, second), store.ErrConflict)
		for user := range replicas {
			f.assign(user, pdp.Assignment{Role: store.RoleAdministrator})
		}
	}
}

func TestAnEditorCannotMakeAConditionOnAdministrationHold(t *testing.T) {
	const constraints = `constraints: {resource.env: {equals: test}}`
	for _, limited := range []string{
		`users: [{username: eve, roles: [PORTCULLIS_EDITOR, {role: SYSTEM_ADMIN, ` + constraints + `}]}]`,
		`roles: [{name: tester, groups: [qa], parents: [SYSTEM_ADMIN], ` + constraints + `}]`,
		`permissions: [{name: p, service: portcullis, resource: "*", action: "*", ` + constraints + `}]`,
	} {
		f := start(t, `users: [{username: eve}]`)
		require.NoError(t, f.tryApply(editor, `{timezone: Europe/Oslo, resources: [{resource: api/v1/users}]}`), "no condition yet")
		f.apply(limited, store.ApplyOptions{})
		files := []string{`timezone: Asia/Tokyo`, `users: [{username: eve, attributes: {level: 9}}]`}
		for _, pattern := range []string{"api/v1/*", "*", "/API//v1/roles/eve", "{a}/v1/*", "a%70i/v1/apply", "api/v*/*"} {
			files = append(files, `resources: [{resource: "`+pattern+`", attributes: {env: test}}]`)
		}
		for _, file := range files {
			f.refused(store.ErrForbidden, "only an administrator", func() error { return f.tryApply(editor, file) })
		}
		f.refused(store.ErrForbidden, "could read it", func() error { return errorOf(f.Resources().Delete(ctx, editor, "api/v1/users", 0)) })
		require.NoError(t, f.tryApply(editor, `{resources: [{resource: api/invoices/*}, {resource: docs/*}], tenants: [{name: acme}]}`))
	}
	f := start(t, `permissions: [{name: p, service: portcullis, resource: api/v1/users/Ada, action: "*"}]`)
	f.refused(store.ErrForbidden, "the settings", func() error { return f.tryApply(editor, `paths: ignore-case`) })
}
