package store_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func summary(changes []store.Change) (lines []string) {
	for _, change := range changes {
		lines = append(lines, strings.TrimSpace(change.Action+" "+change.Kind+" "+change.Name))
	}
	return lines
}

func reasons(differences []store.Difference) (lines []string) {
	for _, d := range differences {
		lines = append(lines, d.Name+": "+d.Reason)
	}
	return lines
}

// timeless blanks the times in the examples of conflicts, which follow the clock.
func timeless(result store.ApplyResult) store.ApplyResult {
	for _, conflict := range result.Conflicts {
		if conflict.Example == nil {
			continue
		}
		if environment, _ := conflict.Example.Request["environment"].(map[string]any); environment["time"] != nil {
			environment["time"] = ""
		}
	}
	return result
}

// settle applies a file, and checks that a dry run foretold it and that a second run changes nothing.
func (f *fixture) settle(file string, options store.ApplyOptions) store.ApplyResult {
	f.t.Helper()
	before, position := f.export(store.JSON), f.position()
	dry := options
	dry.DryRun = true
	foretold := f.apply(file, dry)
	require.Equal(f.t, before, f.export(store.JSON))
	require.Equal(f.t, position, foretold.Position)

	result := f.apply(file, options)
	foretold.Position = result.Position
	require.Equal(f.t, timeless(foretold), timeless(result))

	options.Restore = false
	again := f.apply(file, options)
	require.Empty(f.t, again.Changes)
	require.Equal(f.t, result.Position, again.Position)
	require.Equal(f.t, result.HeldBack, again.HeldBack)
	return result
}

func TestApplyAddsAndPrunes(t *testing.T) {
	f := start(t, office, `{timezone: Asia/Tokyo, tenants: [{name: acme}], resources: [{resource: a}, {resource: b/*}]}`)
	id := get(t, f.Users(), "noor").ID
	result := f.settle(`{paths: ignore-case, users: [{username: noor, roles: [writer, writer]}, {username: pia}]}`, store.ApplyOptions{})
	require.Equal(t, []string{"update settings settings", "update user noor", "create user pia"}, summary(result.Changes))
	require.JSONEq(t, `{"timezone": "Asia/Tokyo", "paths": "ignore-case"}`, string(result.Changes[0].After))
	require.JSONEq(t, `{"username": "noor", "roles": [{"role": "reader"}]}`, string(result.Changes[1].Before))
	require.JSONEq(t, `{"username": "noor", "roles": [{"role": "writer"}]}`, string(result.Changes[1].After))
	require.Equal(t, id, get(t, f.Users(), "noor").ID)

	f.refused(errInvalid, `unknown role "writer"`, func() error {
		_, err := f.Apply(ctx, admin, []byte(`users: [{username: noor, roles: [writer]}]`), store.ApplyOptions{Prune: true})
		return err
	})
	const small = `{roles: [{name: guest}], users: [{username: noor, roles: [{role: guest, tenant: acme}]}]}`
	result = f.settle(small, store.ApplyOptions{Prune: true})
	require.Equal(t, map[string]int{"create": 1, "delete": 2}, result.Counts[store.KindRole])
	require.Equal(t, start(t, small).export(store.YAML), f.export(store.YAML))
	require.Empty(t, f.settle(office, store.ApplyOptions{}).HeldBack, "pruning is no change by hand")
}

func TestApplyCanBeHeldToCreating(t *testing.T) {
	const held = `{name: held, action: GET, resource: a}`
	f := start(t, `permissions: [`+held+`]`)
	for file, culprit := range map[string]string{
		`permissions: [{name: new, action: GET, resource: b}, {name: held, action: GET, resource: c}]`: `the permission "held"`,
		`timezone: Asia/Tokyo`: "the settings",
	} {
		f.refused(store.ErrConflict, culprit, func() error {
			_, err := f.Apply(ctx, admin, []byte(file), store.ApplyOptions{CreateOnly: true})
			return err
		})
	}
	result := f.apply(`permissions: [{name: new, action: GET, resource: b}, `+held+`]`, store.ApplyOptions{CreateOnly: true})
	require.Equal(t, []string{"create permission new"}, summary(result.Changes))
}

func TestApplyReportsLines(t *testing.T) {
	f := start(t, office)
	f.refused(errInvalid, `model.yaml:4: users[1].roles[0].role: unknown role "raeder"`, func() error {
		return f.tryApply(admin, "users:\n- username: a\n- username: b\n  roles: [raeder]\n")
	})
	f.refused(errInvalid, "model.yaml", func() error { return f.tryApply(admin, "") })
	result := f.apply("policies:\n- name: idle\n", store.ApplyOptions{})
	require.Equal(t, 2, result.Warnings[0].Line)
}

func TestApplyBoundsItsListing(t *testing.T) {
	result := start(t, office).apply(directory(1100, "SALES"), store.ApplyOptions{DryRun: true})
	require.Len(t, result.Changes, store.MaxListed)
	require.Equal(t, 1100, result.ChangeCount)
	require.Equal(t, map[string]map[string]int{"user": {"create": 1100}}, result.Counts)
}

func TestApplyFollowsTheFilesOrder(t *testing.T) {
	file := func(names ...string) string {
		return "policies: [{name: " + strings.Join(names, ", rules: [{effect: Deny}]}, {name: ") + ", rules: [{effect: Deny}]}]"
	}
	f := start(t, file("a", "other", "b"), `users: [{username: u}]`)
	decider := func() string { return f.decide(pdp.AccessRequest{UserID: "u", Action: "GET", Resource: "x"}).Policy }
	require.Equal(t, "a", decider())
	result := f.settle(file("b", "a"), store.ApplyOptions{})
	require.Equal(t, []string{"reorder policy"}, summary(result.Changes))
	require.JSONEq(t, `["b", "other", "a"]`, string(result.Changes[0].After))
	require.Equal(t, "b", decider())

	result = f.settle(file("new", "b", "other", "a"), store.ApplyOptions{})
	require.Equal(t, []string{"create policy new"}, summary(result.Changes))
	require.Equal(t, "new", decider())
}

func TestAssignmentsMadeByHandStayUntilPruned(t *testing.T) {
	f := start(t, office)
	f.assign("noor", pdp.Assignment{Role: "writer"})
	result := f.settle(office, store.ApplyOptions{})
	require.Empty(t, result.Changes)
	require.Equal(t, []string{`noor: the role "writer" was assigned by hand`}, reasons(result.Kept))

	f.settle(`users: [{username: noor}]`, store.ApplyOptions{})
	require.Equal(t, []pdp.Assignment{{Role: "writer"}}, get(t, f.Users(), "noor").Value.Roles)
	f.settle(office, store.ApplyOptions{Prune: true})
	require.Equal(t, []pdp.Assignment{{Role: "reader"}}, get(t, f.Users(), "noor").Value.Roles)

	f.assign("noor", pdp.Assignment{Role: "writer"})
	f.settle(`users: [{username: noor, roles: [writer, reader]}]`, store.ApplyOptions{})
	f.settle(office, store.ApplyOptions{})
	require.False(t, f.permits("noor", "PUT", "docs/a"), "once a file has listed it, it follows the file")
}

func TestApplyHoldsBackWhatWasTakenAwayByHand(t *testing.T) {
	const file = office + `
tenants: [{name: acme}, {name: globex}]
resources: [{resource: docs/a}]
`
	const roles = `roles: [{name: guest, public: true, groups: [visitors]}, {name: on-call, emergency: true}]`
	f := start(t, file, roles)
	original := f.export(store.JSON)
	role := func(name string, change func(*pdp.Role)) func() error {
		return func() error { return edit(f.Roles(), editor, name, change) }
	}
	user := func(change func(*pdp.User)) func() error {
		return func() error { return edit(f.Users(), editor, "noor", change) }
	}
	policy := func(change func(*pdp.Policy)) func() error {
		return func() error { return edit(f.Policies(), editor, "lobby", change) }
	}
	tomorrow := time.Now().Add(24 * time.Hour)
	for _, c := range []struct {
		reason string
		byHand func() error
	}{
		{`noor: the role "reader" was revoked`, func() error { return errorOf(f.Revoke(ctx, editor, "noor", 0, "reader", "")) }},
		{`noor: the role "reader" was revoked`, user(func(u *pdp.User) { u.Roles[0].ExpiresAt = &tomorrow })},
		{`noor: the role "reader" was revoked`, user(func(u *pdp.User) { u.Roles[0].Active = new(false) })},
		{"noor: it was deactivated", user(func(u *pdp.User) { u.Active = new(false) })},
		{"noor: it was deleted", func() error { return errorOf(f.Users().Delete(ctx, editor, "noor", 0)) }},
		{"reader: it was deactivated", role("reader", func(r *pdp.Role) { r.Active = new(false) })},
		{`reader: the permission "read" was taken off`, role("reader", func(r *pdp.Role) { r.Permissions = nil })},
		{`reader: the deny "secrets" was added`, role("reader", func(r *pdp.Role) { r.Denies = []string{"secrets"} })},
		{"reader: its expiry was brought forward", role("reader", func(r *pdp.Role) { r.ExpiresAt = &tomorrow })},
		{`writer: the parent "reader" was taken off`, role("writer", func(r *pdp.Role) { r.Parents = nil })},
		{`guest: the group "visitors" was taken off`, role("guest", func(r *pdp.Role) { r.Groups = nil })},
		{"guest: public was turned off", role("guest", func(r *pdp.Role) { r.Public = false })},
		{"on-call: emergency was turned off", role("on-call", func(r *pdp.Role) { r.Emergency = false })},
		{"guest: it was deleted", func() error { return errorOf(f.Roles().Delete(ctx, editor, "guest", 0)) }},
		{"lobby: it was deactivated", policy(func(p *pdp.Policy) { p.Active = new(false) })},
		{"lobby: it was put in shadow mode", policy(func(p *pdp.Policy) { p.Mode = "shadow" })},
		{"lobby: it was deleted", func() error { return errorOf(f.Policies().Delete(ctx, editor, "lobby", 0)) }},
		{"acme: it was deleted", func() error { return errorOf(f.Tenants().Delete(ctx, editor, "acme", 0)) }},
		{"docs/a: it was deleted", func() error { return errorOf(f.Resources().Delete(ctx, editor, "docs/a", 0)) }},
	} {
		require.NoError(t, c.byHand(), c.reason)
		held := f.apply(original, store.ApplyOptions{})
		require.Empty(t, held.Changes, c.reason)
		require.Equal(t, []string{c.reason + " by hand"}, reasons(held.HeldBack))
		require.Equal(t, "eve", held.HeldBack[0].By)
		require.Equal(t, held.HeldBack, f.apply(original, store.ApplyOptions{Prune: true, DryRun: true}).HeldBack)

		require.Empty(t, f.apply(original, store.ApplyOptions{Restore: true, Prune: true}).HeldBack)
		require.Equal(t, original, f.export(store.JSON), c.reason)
		require.Empty(t, f.apply(original, store.ApplyOptions{}).HeldBack, c.reason)
	}
}

func TestHoldingBackAppliesTheRest(t *testing.T) {
	f := start(t, office, `users: [{username: noor, roles: [{role: reader, tenant: acme}, {role: reader, tenant: globex}]}]`)
	require.NoError(t, errorOf(f.Revoke(ctx, admin, "noor", 0, "reader", "acme")))
	result := f.settle(`users: [{username: noor, email: n@example.com, roles: [writer, reader,
  {role: reader, tenant: acme, expiresAt: 2999-01-01}, {role: reader, tenant: globex}, {role: reader, tenant: initech}]}]`, store.ApplyOptions{})
	require.Equal(t, 2, result.HeldBackCount)
	require.Equal(t, pdp.User{Username: "noor", Email: "n@example.com", Roles: []pdp.Assignment{
		{Role: "writer"}, {Role: "reader", Tenant: "globex"}, {Role: "reader", Tenant: "initech"},
	}}, get(t, f.Users(), "noor").Value)
}

func TestUndoingByHandEndsTheHold(t *testing.T) {
	f := start(t, office)
	f.revoke("noor", "reader")
	f.assign("noor", pdp.Assignment{Role: "reader", ExpiresAt: new(time.Now().Add(time.Hour))})
	require.Len(t, f.settle(office, store.ApplyOptions{}).HeldBack, 1, "an hour's grant does not undo the revocation of a lasting one")
	f.assign("noor", pdp.Assignment{Role: "reader"})

	original := get(t, f.Roles(), "reader").Value
	require.NoError(t, edit(f.Roles(), admin, "reader", func(r *pdp.Role) {
		*r = pdp.Role{Name: "reader", Active: new(false), Denies: []string{"read"}, ExpiresAt: new(time.Now())}
	}))
	require.Len(t, f.settle(office, store.ApplyOptions{}).HeldBack, 4)
	require.NoError(t, errorOf(f.Roles().Replace(ctx, admin, "reader", 0, original)))
	require.NoError(t, errorOf(f.Users().Delete(ctx, admin, "omar", 0)))
	require.NoError(t, errorOf(f.Users().Create(ctx, admin, pdp.User{Username: "omar"})))

	result := f.settle(office, store.ApplyOptions{})
	require.Equal(t, []string{`omar: the role "writer" was revoked by hand`}, reasons(result.HeldBack))
}

func TestHoldingBackThatWouldBreakTheModelIsRefused(t *testing.T) {
	f := start(t, office)
	f.revoke("omar", "writer")
	require.NoError(t, errorOf(f.Roles().Delete(ctx, admin, "writer", 0)))
	require.Equal(t, 2, f.settle(office, store.ApplyOptions{}).HeldBackCount)

	withHolder := strings.Replace(office, "roles: [reader]", "roles: [writer]", 1)
	f.refused(store.ErrConflict, `the role "writer" was deleted by ada`, func() error { return f.tryApply(admin, withHolder) })
	f.settle(withHolder, store.ApplyOptions{Restore: true})
	require.True(t, f.permits("noor", "PUT", "docs/a"))
}
