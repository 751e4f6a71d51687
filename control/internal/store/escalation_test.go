package store_test

import (
	"context"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// countAttempts returns a function that takes the actors of the attempts reported since it was last called.
func (f *fixture) countAttempts() func() []string {
	var actors []string
	f.OnAttempt(func(_ context.Context, attempt *store.Attempt) error {
		actors = append(actors, attempt.Actor.Name)
		return nil
	})
	return func() (taken []string) {
		taken, actors = actors, nil
		return taken
	}
}

func (f *fixture) tryAssign(actor store.Actor, user string, assignment pdp.Assignment) error {
	_, _, _, err := f.Assign(ctx, actor, user, 0, assignment)
	return err
}

func TestEveryRouteIsGuardedAgainstEscalation(t *testing.T) {
	f := start(t, office, staff, `
roles: [{name: barred, denies: [secrets]}]
users:
  - {username: pia, roles: [reader, barred, {role: reader, constraints: {resource.open: {equals: true}}}]}
  - {username: sleeper, active: false, roles: [reader]}
separations: [{name: apart, roles: [USER, barred]}]
policies:
  - {name: gold, target: {resources: [vault]}, rules: [{effect: Permit, condition: {or: [{tenant.plan: {equals: gold}}, {user.level: {gt: 3}}]}}]}
  - {name: night, target: {resources: [docs/*]}, rules: [{effect: Deny, condition: {timeOfDay: {lt: "00:01"}}}]}`)
	attempts := f.countAttempts()
	const grant = `users: [{username: uma, roles: [USER, reader]}]`
	for route, write := range map[string]func() error{
		"assign": func() error { return f.tryAssign(editor, "uma", pdp.Assignment{Role: "reader"}) },
		"revoke": func() error { return errorOf(f.Revoke(ctx, editor, "pia", 0, "barred", "")) },
		"apply":  func() error { return f.tryApply(editor, grant) },
		"create a user": func() error {
			return errorOf(f.Users().Create(ctx, editor, pdp.User{Username: "new", Attributes: pdp.Attributes{"level": 4}}))
		},
		"reactivate": func() error { return edit(f.Users(), editor, "sleeper", func(u *pdp.User) { u.Active = nil }) },
		"role":       func() error { return edit(f.Roles(), editor, "reader", func(r *pdp.Role) { r.Public = true }) },
		"permission": func() error {
			return edit(f.Permissions(), editor, "read", func(p *pdp.Permission) { p.Resource = "*" })
		},
		"policy":     func() error { return errorOf(f.Policies().Delete(ctx, editor, "night", 0)) },
		"separation": func() error { return errorOf(f.Separations().Delete(ctx, editor, "apart", 0)) },
		"tenant":     func() error { return f.tryApply(editor, `tenants: [{name: acme, attributes: {plan: gold}}]`) },
		"resource":   func() error { return f.tryApply(editor, `resources: [{resource: docs/a, attributes: {open: true}}]`) },
		"settings":   func() error { return f.tryApply(editor, `timezone: Asia/Tokyo`) },
	} {
		f.refused(store.ErrForbidden, "nobody may grant what they do not hold", write)
		require.Equal(t, []string{"eve"}, attempts(), route)
	}

	f.refused(store.ErrForbidden, "only an administrator", func() error { return f.tryAssign(editor, "eve", pdp.Assignment{Role: store.RoleAdministrator}) })
	require.Equal(t, []string{"eve"}, attempts())

	_, err := f.Apply(ctx, editor, []byte(grant), store.ApplyOptions{DryRun: true})
	require.ErrorContains(t, err, `would give GET on "docs/*"`)
	require.NoError(t, errorOf(f.Revoke(ctx, editor, "noor", 0, "reader", "")))
	f.assign("eve", pdp.Assignment{Role: "reader"})
	require.NoError(t, f.tryApply(editor, grant))
	require.Empty(t, attempts())
}

func TestOnlyAnAdministratorWithoutLimitsMayDoEverything(t *testing.T) {
	friday := time.Now().Add(72 * time.Hour)
	f := start(t, office, staff, `{users: [{username: temp}], policies: [{name: shut, target: {resources: [docs/*]}, rules: [{effect: Deny}]}]}`)
	f.assign("temp", pdp.Assignment{Role: store.RoleAdministrator, ExpiresAt: &friday})
	temp := store.Actor{Name: "temp", Administrator: true}
	f.refused(store.ErrForbidden, "does not hold that from", func() error { return f.tryAssign(temp, "temp", pdp.Assignment{Role: store.RoleAdministrator}) })
	f.refused(store.ErrForbidden, `lifting the policy "shut"`, func() error { return errorOf(f.Policies().Delete(ctx, temp, "shut", 0)) })
	require.NoError(t, f.tryAssign(temp, "uma", pdp.Assignment{Role: store.RoleAuditor, ExpiresAt: &friday}))
	require.NoError(t, errorOf(f.Policies().Delete(ctx, store.Actor{Name: "ada", Administrator: true}, "shut", 0)))

	f.apply(`roles: [{name: glass, parents: [SYSTEM_ADMIN], breakGlass: {eligible: [reader]}}]`, store.ApplyOptions{})
	breakGlass := func(actor store.Actor, claimant *store.Claimant) error {
		return errorOf(f.BreakGlass(ctx, actor, claimant, store.Emergency{Role: "glass", Reason: "an outage"}, func(*store.Tx, store.GlassBreak) error { return nil }))
	}
	require.NoError(t, breakGlass(store.Actor{Name: "noor"}, nil))
	f.refused(store.ErrForbidden, `"noor" does not hold that`, func() error {
		return breakGlass(store.Actor{Name: "noor", Administrator: true}, &store.Claimant{User: "omar"})
	})

	require.NoError(t, edit(f.Roles(), admin, store.RoleAdministrator, func(r *pdp.Role) { r.Groups = []string{"ops"} }))
	require.NoError(t, f.tryApply(store.Actor{Name: "outsider", Groups: []string{"ops"}, Administrator: true}, `paths: ignore-case`))
}

func TestATenantsAdministratorLiftsOnlyTheirOwnDeny(t *testing.T) {
	f := start(t, `
users: [{username: tia, roles: [{role: owner, tenant: acme}]}]
roles: [{name: owner, parents: [PORTCULLIS_TENANT_ADMIN]}]
policies: [{name: residency, tenant: acme, rules: [{effect: Deny}]}]`)
	tia := store.Actor{Name: "tia", Tenant: "acme"}
	require.NoError(t, errorOf(f.Policies().Create(ctx, tia, pdp.Policy{Name: "acme:own", Tenant: "acme", Rules: []pdp.Rule{{Effect: "Deny"}}})))
	require.NoError(t, errorOf(f.Policies().Delete(ctx, tia, "acme:own", 0)))
	require.NoError(t, edit(f.Policies(), tia, "residency", func(p *pdp.Policy) { p.Description = "mine now" }))
	f.refused(store.ErrForbidden, "by lifting", func() error { return errorOf(f.Policies().Delete(ctx, tia, "residency", 0)) })
}

func TestTheManualsDelegationsWork(t *testing.T) {
	page, err := os.ReadFile("../../../docs/escalation.md")
	require.NoError(t, err)
	f := start(t, office, `policies: [{name: care, target: {resources: [charts/*]}, rules: [{effect: Permit, condition: {relationship.treating: {equals: true}}}]}]`)
	for _, example := range regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllSubmatch(page, -1) {
		f.apply(string(example[1]), store.ApplyOptions{})
	}
	for user, route := range map[string]string{"hana": "roles/noor", "ward-system": "users/noor/relationships"} {
		require.Equal(t, pdp.Permit, f.decide(pdp.AccessRequest{UserID: user, Service: store.Service, Action: "POST", Resource: "api/v1/" + route}).Verdict, user)
	}

	hana := store.Actor{Name: "hana"}
	require.NoError(t, f.tryAssign(hana, "noor", pdp.Assignment{Role: "agent"}))
	require.True(t, f.permits("noor", "GET", "tickets/1"))
	require.NoError(t, errorOf(f.Revoke(ctx, hana, "noor", 0, "agent", "")))
	require.ErrorIs(t, f.tryAssign(hana, "hana", pdp.Assignment{Role: "agent"}), store.ErrForbidden)
	require.ErrorIs(t, f.tryAssign(hana, "noor", pdp.Assignment{Role: "writer"}), store.ErrForbidden)

	relate := func(u *pdp.User) { u.Relationships = []pdp.Relationship{{Relation: "treating", Resource: "charts/7"}} }
	require.ErrorIs(t, edit(f.Users(), hana, "noor", relate), store.ErrForbidden)
	require.NoError(t, edit(f.Users(), store.Actor{Name: "ward-system"}, "noor", relate))
	require.True(t, f.permits("noor", "GET", "charts/7"))
}

func TestEveryForbiddenWriteAlertsButASlip(t *testing.T) {
	f := start(t, treasury, `users: [{username: tia, roles: [{role: PORTCULLIS_TENANT_ADMIN, tenant: acme}]}]`)
	ada, tia, cy := store.Actor{Name: "ada", Administrator: true}, store.Actor{Name: "tia", Tenant: "acme"}, store.Actor{Name: "cy"}
	request, err := f.RequestRole(ctx, ada, store.RoleWish{User: "cy", Role: "vault", Reason: "cover"})
	require.NoError(t, err)
	breakGlass := func(actor store.Actor, claimant *store.Claimant, role string) error {
		return errorOf(f.BreakGlass(ctx, actor, claimant, store.Emergency{Role: role, Reason: "fire"}, func(*store.Tx, store.GlassBreak) error { return nil }))
	}
	attempts := f.countAttempts()
	expect := func(deed string, err error, alerted ...string) {
		t.Helper()
		assert.ErrorIs(t, err, store.ErrForbidden, deed)
		assert.Equal(t, alerted, attempts(), deed)
	}
	expect("a sensitive role", f.tryAssign(ada, "ada", pdp.Assignment{Role: "vault"}), "ada")
	expect("unmarking", edit(f.Roles(), ada, "vault", func(r *pdp.Role) { r.Sensitive = false }), "ada")
	expect("one's own request", errorOf(f.ApproveRoleRequest(ctx, ada, request.ID, "")), "ada")
	expect("a role that has no glass", breakGlass(cy, nil, store.RoleAdministrator), "cy")
	expect("one's own groups", breakGlass(cy, &store.Claimant{User: "cy", Groups: []string{"a"}}, "glass"), "cy")
	expect("a tenant's Permit", errorOf(f.Policies().Create(ctx, tia, pdp.Policy{Name: "acme:all", Rules: []pdp.Rule{{Effect: "Permit"}}})), "tia")
	expect("a tenant's public role", errorOf(f.Roles().Create(ctx, tia, pdp.Role{Name: "acme:all", Public: true})), "tia")
	expect("assigning in another tenant", f.tryAssign(tia, "tia", pdp.Assignment{Role: "plain", Tenant: "zeta"}), "tia")
	expect("revoking in another tenant", errorOf(f.Revoke(ctx, tia, "tia", 0, "plain", "zeta")), "tia")
	_, err = f.RequestRole(ctx, tia, store.RoleWish{User: "tia", Role: "vault", Tenant: "zeta", Reason: "cover"})
	expect("asking in another tenant", err, "tia")

	expect("a name without the tenant's", errorOf(f.Roles().Create(ctx, tia, pdp.Role{Name: "mine"})))
	expect("the admin token's own glass", breakGlass(adminToken, nil, "glass"))
	_, err = f.WithdrawRoleRequest(ctx, cy, request.ID, "")
	expect("withdrawing for rejecting", err)
	_, err = f.Apply(ctx, ada, []byte(`users: [{username: cy, roles: [vault]}]`), store.ApplyOptions{DryRun: true})
	expect("a dry run", err)
}
