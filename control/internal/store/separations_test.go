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

func (f *fixture) separate(roles ...string) error {
	return errorOf(f.Separations().Create(ctx, admin, pdp.Separation{Name: "apart", Roles: roles}))
}

func TestSeparationsHoldForStoredUsers(t *testing.T) {
	f := start(t, `
roles: [{name: maker}, {name: checker}, {name: payer}, {name: senior, parents: [maker]}, {name: clerk}]
users: [{username: ana, roles: [senior, payer]}, {username: bo, roles: [checker, clerk], active: false},
  {username: cy, roles: [{role: maker, expiresAt: 2020-01-01}]}, {username: di}]`)
	f.refused(store.ErrConflict, `the separation "apart" would be broken by the user "ana"`, func() error { return f.separate("maker", "checker", "payer") })
	require.NoError(t, f.separate("maker", "checker"))
	f.refused(store.ErrConflict, `the user "ana"`, func() error {
		return edit(f.Separations(), admin, "apart", func(s *pdp.Separation) { s.Roles = []string{"payer", "maker"} })
	})
	f.refused(store.ErrConflict, `the user "bo"`, func() error {
		return edit(f.Roles(), admin, "clerk", func(r *pdp.Role) { r.Parents = []string{"senior"} })
	})

	assign := func(user string) func() error {
		return func() error {
			_, _, _, err := f.Assign(ctx, admin, user, 0, pdp.Assignment{Role: "checker"})
			return err
		}
	}
	f.refused(store.ErrConflict, `the user "ana" would hold both "checker" and "maker"`, assign("ana"))
	f.refused(store.ErrConflict, "one of the assignments has expired", assign("cy"))
	require.NoError(t, assign("di")())
	f.refused(store.ErrConflict, `the user "di" would hold both`, func() error { return f.tryApply(admin, `users: [{username: di, roles: [senior]}]`) })
	f.refused(errInvalid, "would hold both", func() error { return f.tryApply(admin, `users: [{username: ed, roles: [senior, checker]}]`) })

	// One file can tighten the model and mend the users.
	f.apply(`{roles: [{name: clerk, parents: [maker]}], users: [{username: bo, roles: [clerk]}]}`, store.ApplyOptions{})
}

func TestTheDatabaseAndTheEngineFindTheSameClashes(t *testing.T) {
	const roles = "roles: [{name: a}, {name: b}]\n"
	limits := []string{"", ", active: false", ", tenant: x", ", tenant: y", ", expiresAt: 2030-01-01", ", startsAt: 2030-01-01", ", startsAt: 2029-01-01, expiresAt: 2031-01-01"}
	f, engine := start(t, roles), roles+"separations: [{name: apart, roles: [a, b]}]\n"
	for _, first := range limits {
		file, clashes := "users:\n", map[string]bool{}
		for i, second := range limits {
			user := fmt.Sprintf("- {username: u%d, roles: [{role: a%s}, {role: b%s}]}\n", i, first, second)
			_, err := pdp.Load([]byte(engine + "users:\n" + user))
			file, clashes[fmt.Sprintf(`"u%d"`, i)] = file+user, err != nil
		}
		f.apply(file, store.ApplyOptions{})
		_, err := f.Apply(ctx, admin, []byte(engine), store.ApplyOptions{DryRun: true})
		for user, clash := range clashes {
			assert.Equal(t, clash, strings.Contains(fmt.Sprint(err), user), "%s with %q: %v", user, first, err)
		}
	}
}

func BenchmarkSeparationAmongAMillionUsers(b *testing.B) {
	f := crowded(b, 1_000_000)
	f.apply(`roles: [{name: half}, {name: rest}]`, store.ApplyOptions{})
	f.sql(`INSERT INTO user_roles (user_id, role_id, position, assigned_by) SELECT u.id, r.id, 1, 'test' FROM users u, roles r
		WHERE r.name = CASE WHEN u.username < 'user0500000' THEN 'half' ELSE 'rest' END AND u.username LIKE 'user%' ORDER BY u.id`)
	f.sql(`VACUUM ANALYZE user_roles`)
	for _, c := range []struct {
		roles string
		want  error
	}{{"reader, rare", nil}, {"half, rest", nil}, {"reader, half", store.ErrConflict}} {
		b.Run(c.roles, func(b *testing.B) {
			for b.Loop() {
				_, err := f.Apply(ctx, admin, []byte(`separations: [{name: apart, roles: [`+c.roles+`]}]`), store.ApplyOptions{DryRun: true})
				require.ErrorIs(b, err, c.want)
			}
		})
	}
}
