package store_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

var adminToken = store.Actor{Name: "bootstrap", Via: "admin_token", Administrator: true, Unlimited: true}

const treasury = `
roles:
  - {name: plain}
  - {name: vault, sensitive: true}
  - {name: keys, sensitive: true, expiresAt: 2900-01-01, constraints: {user.cleared: {equals: true}}}
  - {name: dormant, sensitive: true, active: false}
  - {name: heir, sensitive: true, parents: [dormant]}
  - {name: unheld, sensitive: true}
  - {name: glass, sensitive: true, breakGlass: {eligible: [plain], duration: 10m}}
users:
  - {username: ada, roles: [SYSTEM_ADMIN]}
  - {username: ana, roles: [{role: vault, tenant: a, startsAt: 2800-01-01, expiresAt: 2900-01-01, constraints: {user.cleared: {equals: true}}}]}
  - {username: bo, active: false, roles: [vault]}
  - {username: cy, roles: [plain, keys, heir, {role: vault, active: false}, {role: unheld, expiresAt: 2020-01-01}]}
`

func TestASensitiveRoleCannotBeHadWithoutApproval(t *testing.T) {
	f := start(t, treasury)
	assert.Equal(t, f.export(store.YAML), start(t, f.export(store.YAML)).export(store.YAML))
	ana := func(limits string) string { return `users: [{username: ana, roles: [{role: vault, ` + limits + `}]}]` }
	const cleared = ", constraints: {user.cleared: {equals: true}}"
	for file, want := range map[string]string{
		`users: [{username: new, roles: [vault]}]`:                                                                  `giving it to "new"`,
		`users: [{username: cy, roles: [vault]}]`:                                                                   `giving it to "cy"`,
		`users: [{username: cy, roles: [unheld]}]`:                                                                  `giving it to "cy"`,
		`users: [{username: bo, roles: [vault]}]`:                                                                   `reactivating "bo"`,
		ana("tenant: b, startsAt: 2800-01-01, expiresAt: 2900-01-01" + cleared):                                     "more of it",
		ana("startsAt: 2800-01-01, expiresAt: 2900-01-01" + cleared):                                                "more of it",
		ana("tenant: a, startsAt: 2799-01-01, expiresAt: 2900-01-01" + cleared):                                     "more of it",
		ana("tenant: a, startsAt: 2800-01-01, expiresAt: 2901-01-01" + cleared):                                     "more of it",
		ana("tenant: a, startsAt: 2800-01-01, expiresAt: 2900-01-01"):                                               "more of it",
		`roles: [{name: plain, sensitive: true, parents: [vault]}]`:                                                 `inherit the sensitive role "vault" would reach its holders without approval: "cy"`,
		`roles: [{name: dormant, sensitive: true}]`:                                                                 "reactivating it",
		`roles: [{name: keys, sensitive: true` + cleared + `}]`:                                                     "extending it",
		`roles: [{name: keys, sensitive: true, expiresAt: 2900-01-01}]`:                                             "changing its constraints",
		`roles: [{name: vault, sensitive: true, breakGlass: {eligible: [plain]}}]`:                                  "take it without approval",
		`roles: [{name: new, sensitive: true, parents: [vault], breakGlass: {eligible: [plain]}}]`:                  "take it without approval",
		`roles: [{name: glass, sensitive: true, breakGlass: {eligible: [plain]}}]`:                                  "take it without approval",
		`roles: [{name: glass, sensitive: true, breakGlass: {eligible: [USER], duration: 10m}}]`:                    "take it without approval",
		`roles: [{name: glass, sensitive: true, parents: [vault], breakGlass: {eligible: [plain], duration: 10m}}]`: "whoever breaks the glass",
		`roles: [{name: vault}]`: "lose its mark",
		`{roles: [{name: new, sensitive: true}], users: [{username: new, roles: [new]}]}`: `giving it to "new"`,
	} {
		err := f.tryApply(adminToken, file)
		assert.ErrorIs(t, err, store.ErrForbidden, file)
		assert.ErrorContains(t, err, want, file)
	}
	ada := store.Actor{Name: "ada", Administrator: true}
	f.refused(store.ErrForbidden, "lose its mark", func() error { return edit(f.Roles(), ada, "vault", func(r *pdp.Role) { r.Sensitive = false }) })
	f.refused(store.ErrForbidden, "or be deleted", func() error { return errorOf(f.Roles().Delete(ctx, ada, "glass", 0)) })
	f.refused(store.ErrForbidden, "take it without approval", func() error {
		return edit(f.Roles(), adminToken, "vault", func(r *pdp.Role) { r.Sensitive, r.Public = false, true })
	})

	for _, file := range []string{
		treasury,
		ana("tenant: a, startsAt: 2801-01-01, expiresAt: 2899-01-01" + cleared),
		`users: [{username: bo}, {username: cy, email: c@example.com, roles: [plain, keys]}]`,
		`roles: [{name: unheld, sensitive: true, parents: [vault]}, {name: plain, sensitive: true}]`,
		`roles: [{name: glass, sensitive: true, breakGlass: {eligible: [plain], duration: 5m}}]`,
	} {
		assert.NoError(t, f.tryApply(ada, file), file)
	}
	require.NoError(t, edit(f.Roles(), adminToken, "glass", func(r *pdp.Role) { r.Sensitive = false }))
}

func TestGlassStaysWholeIfItsAlertFails(t *testing.T) {
	f, failure := start(t, treasury), errors.New("no alert")
	f.refused(failure, "no alert", func() error {
		return errorOf(f.BreakGlass(ctx, store.Actor{Name: "cy"}, nil, store.Emergency{Role: "glass", Reason: "fire"},
			func(*store.Tx, store.GlassBreak) error { return failure }))
	})
}
