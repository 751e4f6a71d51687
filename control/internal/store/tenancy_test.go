package store_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const twoTenants = `
tenants: [{name: acme}, {name: globex}]
roles:
  - {name: "acme:clerk", tenant: acme, parents: [reader]}
  - {name: "globex:clerk", tenant: globex, assigns: ["acme:clerk"]}
users:
  - {username: ann, roles: [{role: PORTCULLIS_TENANT_ADMIN, tenant: acme}, {role: reader, tenant: acme}]}
  - {username: sam, roles: [{role: reader, tenant: acme}, {role: reader, tenant: globex}]}
`

var acmesAdministrator = store.Actor{Name: "ann", Tenant: "acme"}

// No route lets a tenant's administrator apply a file. Here it stands for a route that forgot to confine them.
func TestAnyWriteIsConfinedToItsActorsTenant(t *testing.T) {
	f := start(t, office, twoTenants)
	const sam = `users: [{username: sam, %s roles: [{role: reader, tenant: acme}, %s]%s}]`
	const inGlobex = `{role: reader, tenant: globex}`
	for file, message := range map[string]string{
		`timezone: Asia/Tokyo`:                                                                 "anything but",
		`tenants: [{name: acme, attributes: {plan: gold}}]`:                                    "anything but",
		`permissions: [{name: "acme:x", resource: x, action: GET}]`:                            "anything but",
		`resources: [{resource: docs/1, attributes: {tenant_id: acme}}]`:                       "anything but",
		`separations: [{name: "acme:x", roles: ["acme:clerk", writer]}]`:                       "anything but",
		`roles: [{name: "acme:x"}]`:                                                            "does not belong",
		`roles: [{name: "globex:clerk", tenant: acme}]`:                                        "does not belong",
		`roles: [{name: x, tenant: acme}]`:                                                     "name it like",
		`policies: [{name: "acme:x", rules: [{effect: Deny}]}]`:                                "does not belong",
		`policies: [{name: lobby, tenant: acme, rules: [{effect: Deny}]}]`:                     "does not belong",
		`users: [{username: new, roles: [{role: reader, tenant: acme}]}]`:                      "member_domains",
		fmt.Sprintf(sam, "active: false,", inGlobex, ""):                                       "every tenant",
		fmt.Sprintf(sam, "attributes: {a: 1},", inGlobex, ""):                                  "every tenant",
		fmt.Sprintf(sam, "", inGlobex+", reader", ""):                                          "not for that tenant",
		fmt.Sprintf(sam, "", `{role: reader, tenant: globex, active: false}`, ""):              "not for that tenant",
		fmt.Sprintf(sam, "", inGlobex, `, relationships: [{relation: r, resource: docs/one}]`): "not for that tenant",
	} {
		f.refused(store.ErrForbidden, message, func() error { return f.tryApply(acmesAdministrator, file) })
	}
	f.refused(store.ErrNotFound, "no user", func() error {
		return f.tryApply(acmesAdministrator, `users: [{username: noor, roles: [reader, {role: reader, tenant: acme}]}]`)
	})
	f.refused(store.ErrForbidden, "delete a user", func() error { return errorOf(f.Users().Delete(ctx, acmesAdministrator, "sam", 0)) })
	err := errorOf(f.Roles().Delete(ctx, acmesAdministrator, "acme:clerk", 0))
	require.ErrorIs(t, err, store.ErrConflict)
	assert.NotContains(t, err.Error(), "globex")
}

func TestATenantTakesOnlyItsShare(t *testing.T) {
	var policies strings.Builder
	for i := range 200 {
		fmt.Fprintf(&policies, "{name: p%d, tenant: acme, active: false},", i)
	}
	f := start(t, office, twoTenants, "policies: ["+policies.String()+"]")
	f.refused(store.ErrConflict, "limit of 200", func() error {
		return errorOf(f.Policies().Create(ctx, acmesAdministrator, pdp.Policy{Name: "acme:more"}))
	})
	f.refused(errInvalid, "64 KiB", func() error {
		long := pdp.Condition{"user.id": map[string]any{"equals": strings.Repeat("x", 64<<10)}}
		_, _, _, err := f.Assign(ctx, acmesAdministrator, "sam", 0, pdp.Assignment{Role: "reader", Constraints: long})
		return err
	})
}

func TestATenantCannotUseUpTheModelsExpressions(t *testing.T) {
	const policy = `policies: [{name: "acme:p", tenant: acme, description: %s, rules: [{effect: Deny, condition: {or: [%s]}}]}]`
	tests := func(n int) string {
		return strings.Repeat(`{cel: "user.id == 'x'"}, `, n-1) + `{not: {user.id: {matches: ".*"}}}`
	}
	f := start(t, office, twoTenants)
	require.NoError(t, f.tryApply(acmesAdministrator, fmt.Sprintf(policy, "first", tests(20))))
	f.refused(store.ErrConflict, "21 uses of cel and matches", func() error {
		return f.tryApply(acmesAdministrator, `roles: [{name: "acme:x", tenant: acme, constraints: {cel: "user.id == 'y'"}}]`)
	})
	require.NoError(t, f.tryApply(admin, fmt.Sprintf(policy, "first", tests(30))))
	require.NoError(t, f.tryApply(acmesAdministrator, fmt.Sprintf(policy, "second", tests(30))), "what does not add one is not refused")
}

func TestATenantsRoleCountsInItsTenantAlone(t *testing.T) {
	f := start(t, office, twoTenants, `
resources: [{resource: docs/theirs, attributes: {tenant_id: globex}}]
roles: [{name: "acme:senior", tenant: acme, parents: ["acme:clerk"]}]
users: [{username: bea, roles: [{role: "acme:senior", tenant: acme}]}]`)
	for within, expected := range map[[2]string]pdp.Verdict{
		{"acme", "docs/1"}: pdp.Permit, {"acme", "docs/theirs"}: pdp.Deny, {"globex", "docs/1"}: pdp.Deny, {"", "docs/1"}: pdp.Deny,
	} {
		assert.Equal(t, expected, f.decide(pdp.AccessRequest{UserID: "bea", Action: "GET", Tenant: within[0], Resource: within[1]}).Verdict, within)
	}
	for file, message := range map[string]string{
		`roles: [{name: x, tenant: globex, parents: ["acme:clerk"]}]`:             "only that tenant's roles",
		`roles: [{name: x, public: true, parents: ["acme:clerk"]}]`:               "only that tenant's roles",
		`roles: [{name: x, tenant: acme, groups: ["*"]}]`:                         "by assignment only",
		`users: [{username: cy, roles: [{role: "acme:senior", tenant: globex}]}]`: "must name that tenant",
	} {
		f.refused(errInvalid, message, func() error { return f.tryApply(admin, file) })
	}

	const owned = `roles: [{name: writer, tenant: acme, permissions: [write]}]`
	f.refused(store.ErrConflict, `assigned outside it, to "omar"`, func() error { return f.tryApply(admin, owned) })
	require.NoError(t, f.tryApply(admin, owned+"\nusers: [{username: omar, roles: [{role: writer, tenant: acme}]}]"))
}
