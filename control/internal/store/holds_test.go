package store_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func (f *fixture) logged(action string) (lines []string) {
	page, err := f.ListLog(ctx, store.LogQuery{Action: action})
	require.NoError(f.t, err)
	for _, entry := range page.Items {
		lines = append(lines, entry.Actor+" "+entry.Name)
	}
	return lines
}

func TestPruningKeepsAUserWhoWasDeactivatedByHand(t *testing.T) {
	const file = `{permissions: [{name: read, resource: docs/*, action: GET}], roles: [{name: staff, groups: [staff], permissions: [read]}]}`
	f := start(t, office, file, `users: [{username: pia, active: false}]`)
	require.NoError(t, edit(f.Users(), admin, "omar", func(u *pdp.User) { u.Active = new(false) }))
	require.NoError(t, errorOf(f.Policies().Create(ctx, admin, pdp.Policy{Name: "freeze", Rules: []pdp.Rule{{Effect: "Deny"}}})))
	request := pdp.AccessRequest{UserID: "omar", Groups: []string{"staff"}, Action: "GET", Resource: "docs/a"}

	result := f.settle(file, store.ApplyOptions{Prune: true})
	require.Len(t, result.HeldBack, 1)
	require.Contains(t, reasons(result.HeldBack)[0], "omar: it was deactivated by hand")
	require.Subset(t, summary(result.Changes), []string{"delete policy freeze", "delete user pia", "delete role writer", "update user omar"})
	require.Equal(t, pdp.CodeInactiveUser, f.decide(request).Code)

	require.Equal(t, []string{"delete user omar"}, summary(f.settle(file, store.ApplyOptions{Prune: true, Restore: true}).Changes))
	require.Equal(t, pdp.Permit, f.decide(request).Verdict)
}

func TestAnEditorsApplyLeavesTheHoldsOnAdministration(t *testing.T) {
	const old = `{roles: [{name: ops}], users: [{username: al}]}`
	f := start(t, office, old)
	require.NoError(t, edit(f.Roles(), admin, "ops", func(r *pdp.Role) { r.Denies = []string{"portcullis:apply", "secrets"} }))
	require.NoError(t, edit(f.Roles(), admin, "reader", func(r *pdp.Role) { r.Denies = []string{"secrets"} }))
	f.assign("al", pdp.Assignment{Role: "ops"})
	f.assign("noor", pdp.Assignment{Role: "writer"})

	require.NoError(t, f.tryApply(editor, f.export(store.YAML)))
	require.Equal(t, []string{"eve reader"}, f.logged(store.ActionRelease))
	require.Equal(t, []string{"eve noor"}, f.logged(store.ActionAdopt))
	result := f.settle(old, store.ApplyOptions{})
	require.Empty(t, result.Changes)
	require.Equal(t, []int{2, 1}, []int{result.HeldBackCount, result.KeptCount})

	f.apply(f.export(store.YAML), store.ApplyOptions{})
	require.Contains(t, f.logged(store.ActionRelease), "ada ops")
	require.Contains(t, f.logged(store.ActionAdopt), "ada al")
	require.Len(t, f.settle(old, store.ApplyOptions{}).Changes, 2)
}

func TestReusingANameDoesNotEndAHoldOnAdministration(t *testing.T) {
	const old = `
policies: [{name: door, target: {services: [portcullis]}, rules: [{effect: Permit}]}]
users: [{username: bob, roles: [SYSTEM_ADMIN]}]`
	f := start(t, staff, old)
	require.NoError(t, errorOf(f.Policies().Delete(ctx, admin, "door", 0)))
	require.NoError(t, errorOf(f.Users().Delete(ctx, admin, "bob", 0)))

	require.NoError(t, errorOf(f.Policies().Create(ctx, editor, pdp.Policy{Name: "door"})))
	_, err := f.Apply(ctx, editor, []byte(`users: [{username: bob}]`), store.ApplyOptions{Restore: true})
	require.NoError(t, err)
	held := []string{"door: it was deleted by hand", `bob: the role "SYSTEM_ADMIN" was revoked by hand`}
	require.Equal(t, held, reasons(f.settle(old, store.ApplyOptions{}).HeldBack))
	require.Empty(t, f.settle(`policies: [{name: door, priority: 1}]`, store.ApplyOptions{}).HeldBack)

	require.NoError(t, errorOf(f.Policies().Delete(ctx, editor, "door", 0)))
	require.Equal(t, held, reasons(f.apply(old, store.ApplyOptions{}).HeldBack))
}

func TestAnEditorsHoldDoesNotBlockAdministration(t *testing.T) {
	f := start(t, office, staff, `{policies: [{name: office}, {name: hours}], roles: [{name: barred, groups: [temps], permissions: [read]}], users: [{username: tim}]}`)
	require.NoError(t, errorOf(f.Policies().Delete(ctx, editor, "office", 0)))
	require.NoError(t, edit(f.Policies(), editor, "hours", func(p *pdp.Policy) { p.Active, p.Mode = new(false), "shadow" }))
	require.NoError(t, errorOf(f.Roles().Delete(ctx, editor, "barred", 0)))
	for _, user := range []string{"tim", "noor"} {
		require.NoError(t, errorOf(f.Users().Delete(ctx, editor, user, 0)))
	}
	const deny = `target: {services: [portcullis]}, rules: [{effect: Deny, condition: {user.id: {equals: x}}}]`
	result := f.settle(`
policies: [{name: office, `+deny+`}, {name: hours, `+deny+`}]
roles: [{name: barred, groups: [temps], permissions: [read], denies: ["portcullis:administer"]}]
users: [{username: tim, roles: [barred]}, {username: noor, roles: [SYSTEM_ADMIN]}]`, store.ApplyOptions{})

	require.Equal(t, []string{`barred: the permission "read" was taken off by hand`, "noor: it was deleted by hand"}, reasons(result.HeldBack))
	require.ElementsMatch(t, []string{"create role barred", "create policy office", "update policy hours", "create user tim"}, summary(result.Changes))
	require.Len(t, result.Warnings, 4)
	require.Nil(t, get(t, f.Policies(), "hours").Value.Active)
	require.Equal(t, []string{"temps"}, get(t, f.Roles(), "barred").Value.Groups)
}
