package store_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// forgetLaterPermissions leaves the built-in entries as the first release made them.
func (f *fixture) forgetLaterPermissions() {
	const later = `('portcullis:replay', 'portcullis:acknowledge-alerts', 'portcullis:watch-users', 'portcullis:edit-separations',
		'portcullis:request-roles', 'portcullis:review-break-glass', 'portcullis:end-break-glass', 'portcullis:edit-relationships',
		'portcullis:feed-relationships', 'portcullis:import', 'portcullis:bulk', 'portcullis:edit-approvals', 'portcullis:suggest', 'portcullis:administer-tenant')`
	f.sql(`DELETE FROM role_permissions WHERE permission_id IN (SELECT id FROM permissions WHERE name IN ` + later + `);
		DELETE FROM permissions WHERE name IN ` + later + `;
		DELETE FROM roles WHERE name = 'PORTCULLIS_TENANT_ADMIN';
		UPDATE state SET core_mark = core_mark - 1`)
}

func TestAnEarlierDatabaseGainsTheLaterPermissions(t *testing.T) {
	f := start(t, office, staff)
	require.NoError(t, edit(f.Roles(), admin, store.RoleAuditor, func(r *pdp.Role) { r.Groups = []string{"audit"} }))
	f.forgetLaterPermissions()
	may := func(user, method, route string) bool {
		return f.decide(pdp.AccessRequest{UserID: user, Service: store.Service, Action: method, Resource: "/api/v1/" + route}).Verdict == pdp.Permit
	}
	require.False(t, may("al", "POST", "replay"))
	before := f.position().Revision

	var replicas errgroup.Group
	for range 3 {
		replicas.Go(func() error { return store.New(f.pool, nil).Bootstrap(ctx) })
	}
	require.NoError(t, replicas.Wait())
	assert.Equal(t, before+1, f.position().Revision)
	assert.Equal(t, []string{"audit"}, get(t, f.Roles(), store.RoleAuditor).Value.Groups)
	for _, c := range []struct {
		method, route string
		auditor       bool
	}{
		{"POST", "replay", true}, {"POST", "replay/role", true}, {"POST", "suggestions/openapi", true},
		{"POST", "alerts/7/acknowledge", false}, {"PUT", "watches/noor", false}, {"DELETE", "watches/noor", false},
		{"POST", "separations", false}, {"POST", "role-requests", false}, {"POST", "role-requests/7/approve", false},
		{"POST", "break-glass/7/review", false}, {"DELETE", "users/noor/relationships", false},
		{"POST", "import/users", false}, {"POST", "bulk/assignments", false},
	} {
		assert.Equal(t, c.auditor, may("al", c.method, c.route), c.route)
		assert.True(t, may("eve", c.method, c.route), c.route)
	}
	assert.False(t, may("eve", "POST", "users/noor/break-glass"))
	assert.True(t, get(t, f.Roles(), store.RoleTenantAdmin).BuiltIn)
}

func TestAnEarlierRoleWithTheTenantAdministratorsNameStaysOrdinary(t *testing.T) {
	const name = store.RoleTenantAdmin
	f := start(t, office, `{roles: [{name: own, permissions: [write]}], users: [{username: tia, roles: [own]}]}`)
	f.refused(store.ErrConflict, "is built in", func() error { return f.tryApply(admin, `roles: [{name: `+name+`}]`) })
	f.forgetLaterPermissions()
	f.sql(`UPDATE roles SET name = $1 WHERE name = 'own'`, name)
	require.NoError(t, f.Bootstrap(ctx))

	kept := get(t, f.Roles(), name)
	assert.Equal(t, []string{"write"}, kept.Value.Permissions)
	assert.False(t, kept.BuiltIn)
	assert.True(t, start(t, f.export(store.YAML)).permits("tia", "PUT", "docs/a"))

	f.revoke("tia", name)
	require.NoError(t, errorOf(f.Roles().Delete(ctx, admin, name, 0)))
	require.NoError(t, f.Bootstrap(ctx))
	assert.True(t, get(t, f.Roles(), name).BuiltIn)
}

func TestAnEarlierExportStillApplies(t *testing.T) {
	f := start(t, office, staff)
	f.forgetLaterPermissions()
	earlier := f.export(store.YAML)
	require.NotContains(t, earlier, "portcullis:replay")
	require.NoError(t, f.Bootstrap(ctx))

	assert.Zero(t, f.apply(earlier, store.ApplyOptions{}).ChangeCount)
	assert.Zero(t, f.apply(earlier, store.ApplyOptions{Prune: true}).ChangeCount)
	assert.Contains(t, get(t, f.Roles(), store.RoleAuditor).Value.Permissions, "portcullis:replay")
	f.refused(store.ErrConflict, "is built in", func() error {
		return edit(f.Roles(), admin, store.RoleAuditor, func(r *pdp.Role) { r.Permissions = r.Permissions[:1] })
	})
}
