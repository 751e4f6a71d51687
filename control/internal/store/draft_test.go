package store_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// previewed says whether the stored model and the draft permit a request.
func previewed(t *testing.T, preview *store.Preview, request pdp.AccessRequest) (permits [2]bool) {
	t.Helper()
	records, err := preview.Records(ctx, []string{syncv1.UserKeyPrefix + request.UserID})
	require.NoError(t, err)
	for side, snapshot := range preview.Snapshots {
		permits[side] = snapshot.DecideWith(&request, pdp.Records{User: records[0].User[side]}).Verdict == pdp.Permit
	}
	return permits
}

func TestAPreviewNeitherWritesNorHoldsUpAWrite(t *testing.T) {
	f := start(t, office)
	f.assign("noor", pdp.Assignment{Role: "writer"})
	f.revoke("omar", "writer")
	before, exported := f.position(), f.export(store.JSON)
	draft := store.FileDraft{File: []byte(`users: [{username: noor, roles: [writer]}, {username: omar, roles: [writer]}, {username: new, roles: [reader]}]`)}

	require.NoError(t, f.Preview(ctx, admin, draft, func(preview *store.Preview) error {
		assert.Equal(t, before.Revision, preview.Revision)
		assert.Equal(t, map[string]map[string]int{"user": {"create": 1, "update": 2}}, preview.Summary.Counts)
		assert.Equal(t, map[string]int{"permission": 3, "role": 2, "policy": 1}, preview.Summary.Unlisted)
		assert.Equal(t, "omar", preview.Summary.HeldBack[0].Name)
		assert.Equal(t, exported, f.export(store.JSON))

		f.apply(`users: [{username: omar, roles: [reader]}]`, store.ApplyOptions{})
		for user, want := range map[string][2]bool{"noor": {true, true}, "omar": {false, false}, "new": {false, true}} {
			assert.Equal(t, want, previewed(t, preview, pdp.AccessRequest{UserID: user, Action: "GET", Resource: "docs/a"}), user)
		}
		return nil
	}))
	assert.Equal(t, 1, f.apply(`users: [{username: noor}]`, store.ApplyOptions{}).KeptCount, "the assignment was not adopted")
}

func TestDraftsOfOneEntry(t *testing.T) {
	f := start(t, office, `
users: [{username: pia, roles: [{role: writer, tenant: acme}]}]
policies: [{name: frozen, mode: shadow, target: {actions: [PUT]}, rules: [{effect: Deny}]}]`)
	small := &pdp.Role{Name: "small", Permissions: []string{"read"}}
	probes := map[string]pdp.AccessRequest{
		"noor reads":          {UserID: "noor", Action: "GET", Resource: "docs/a"},
		"noor enters":         {UserID: "noor", Action: "GET", Resource: "lobby"},
		"omar reads":          {UserID: "omar", Action: "GET", Resource: "docs/a"},
		"omar writes":         {UserID: "omar", Action: "PUT", Resource: "docs/a"},
		"omar pries":          {UserID: "omar", Action: "GET", Resource: "docs/secret/a"},
		"pia writes":          {UserID: "pia", Action: "PUT", Resource: "docs/a", Tenant: "acme"},
		"pia reads":           {UserID: "pia", Action: "GET", Resource: "docs/a", Tenant: "acme"},
		"pia reads elsewhere": {UserID: "pia", Action: "GET", Resource: "docs/a", Tenant: "globex"},
	}
	for name, c := range map[string]struct {
		draft   store.Draft
		flipped []string
	}{
		"a new role":         {store.RoleDraft{Role: small}, nil},
		"a changed role":     {store.RoleDraft{Role: &pdp.Role{Name: "writer", Parents: []string{"reader"}, Denies: []string{"secrets"}}}, []string{"omar writes", "pia writes"}},
		"a deleted role":     {store.RoleDraft{Delete: "reader"}, []string{"noor reads", "omar reads", "pia reads"}},
		"every holder's":     {store.RoleDraft{Role: small, Replaces: []string{"writer"}}, []string{"omar writes", "omar pries", "pia writes"}},
		"one holder's":       {store.RoleDraft{Role: small, Replaces: []string{"writer"}, User: "pia"}, []string{"pia writes"}},
		"an ended one":       {store.RoleDraft{Replaces: []string{"writer"}, User: "pia"}, []string{"pia writes", "pia reads"}},
		"an enforced policy": {store.PolicyDraft{Enforce: "frozen"}, []string{"omar writes", "pia writes"}},
		"a deleted policy":   {store.PolicyDraft{Delete: "lobby"}, []string{"noor enters"}},
		"a grant moved to the parent": {store.RoleDraft{Roles: []pdp.Role{
			{Name: "writer", Parents: []string{"reader"}, Denies: []string{"secrets"}},
			{Name: "reader", Permissions: []string{"write"}},
		}}, []string{"noor reads", "omar reads", "pia reads"}},
		"a new policy": {store.PolicyDraft{Policy: &pdp.Policy{Name: "open", Tenant: "globex", Rules: []pdp.Rule{{Effect: "Permit"}}}},
			[]string{"pia reads elsewhere"}},
	} {
		var flipped []string
		require.NoError(t, f.Preview(ctx, editor, c.draft, func(preview *store.Preview) error {
			for probe, request := range probes {
				if permits := previewed(t, preview, request); permits[store.Stored] != permits[store.Drafted] {
					flipped = append(flipped, probe)
				}
			}
			return nil
		}), name)
		assert.ElementsMatch(t, c.flipped, flipped, name)
	}
}

func TestDraftsThatAreRefused(t *testing.T) {
	f := start(t, office, `users: [{username: pia, roles: [{role: reader, tenant: acme}]}]`, `roles: [{name: gone}]`)
	require.NoError(t, errorOf(f.Roles().Delete(ctx, admin, "gone", 0)))
	file := func(text string) store.Draft { return store.FileDraft{File: []byte(text)} }
	for _, c := range []struct {
		draft   store.Draft
		kind    error
		message string
	}{
		{file(`roles: [{name: r, parents: [redaer]}]`), errInvalid, `did you mean "reader"`},
		{file(`tenants: [{name: globex}]`), errInvalid, `assignments name others: "acme"`},
		{file(`{roles: [{name: gone}], users: [{username: u, roles: [gone]}]}`), store.ErrConflict, "held back"},
		{store.RoleDraft{}, errInvalid, "give role, replaces or both"},
		{store.RoleDraft{Delete: "reader", Replaces: []string{"writer"}}, errInvalid, "or else delete"},
		{store.RoleDraft{Delete: "reader", User: "noor"}, errInvalid, "this needs replaces"},
		{store.RoleDraft{Delete: "nul\x00"}, store.ErrNotFound, "no role"},
		{store.RoleDraft{Delete: store.RoleUser}, store.ErrConflict, "built in"},
		{store.RoleDraft{Replaces: []string{"writr"}}, errInvalid, `replaces[0]: unknown role "writr"`},
		{store.RoleDraft{Replaces: []string{"writer"}, User: "noor"}, errInvalid, `no user "noor" is assigned`},
		{store.RoleDraft{Role: &pdp.Role{Name: "reader", Parents: []string{"writer"}}}, errInvalid, "reader"},
		{store.RoleDraft{Role: &pdp.Role{Name: "nul\x00"}}, errInvalid, "role.name: text with NUL"},
		{store.RoleDraft{Roles: []pdp.Role{{Name: "a"}}, Delete: "reader"}, errInvalid, "no other key"},
		{store.RoleDraft{Roles: []pdp.Role{{Name: "a"}, {Name: "a"}}}, errInvalid, `roles[1]: the role "a" is listed twice`},
		{store.RoleDraft{Roles: []pdp.Role{{Name: "a"}, {Name: "b", Denies: []string{"nope"}}}}, errInvalid, `roles["b"].denies[0]`},
		{store.PolicyDraft{}, errInvalid, "give one of"},
		{store.PolicyDraft{Enforce: "lobby", Delete: "lobby"}, errInvalid, "give one of"},
		{store.PolicyDraft{Enforce: "loby"}, store.ErrNotFound, `no policy "loby"`},
		{store.PolicyDraft{Policy: &pdp.Policy{Name: "p", Rules: []pdp.Rule{{Effect: "Maybe"}}}}, errInvalid, `policies["p"].rules[0].effect`},
	} {
		f.refused(c.kind, c.message, func() error { return f.Preview(ctx, admin, c.draft, func(*store.Preview) error { return nil }) })
	}
	assert.NoError(t, f.Preview(ctx, admin, file(`{tenants: [{name: globex}], users: [{username: pia}]}`), func(*store.Preview) error { return nil }))
}
