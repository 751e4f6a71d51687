package store_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const clinic = `
tenants: [{name: north}, {name: south}]
users: [{username: ana}, {username: bo}, {username: cy, roles: [PORTCULLIS_AUDITOR]}]
`

var (
	longAgo  = time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC)
	farAhead = time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC)
)

func treats(resource string) pdp.Relationship {
	return pdp.Relationship{Relation: "treats", Resource: resource}
}

func (f *fixture) relate(user string, relationships ...pdp.Relationship) {
	f.t.Helper()
	for _, r := range relationships {
		_, _, _, err := f.Relate(ctx, admin, user, 0, r)
		require.NoError(f.t, err)
	}
}

func (f *fixture) unrelate(filter store.RelationshipFilter) store.Unrelated {
	f.t.Helper()
	result, _, err := f.Unrelate(ctx, admin, filter, 0)
	require.NoError(f.t, err)
	return result
}

// related gives a user's resources, and checks that the table for searching has the same.
func (f *fixture) related(user string) (resources []string) {
	f.t.Helper()
	for _, r := range get(f.t, f.Users(), user).Value.Relationships {
		resources = append(resources, r.Resource)
	}
	var rows []string
	require.NoError(f.t, f.pool.QueryRow(ctx, `SELECT array_agg(relationship->>'resource') FROM user_relationships
		WHERE user_id = (SELECT id FROM users WHERE username = $1)`, user).Scan(&rows))
	require.Equal(f.t, slices.Sorted(slices.Values(resources)), slices.Sorted(slices.Values(rows)))
	return resources
}

func spell(list []store.UserRelationship) (spelt []string) {
	for _, r := range list {
		spelt = append(spelt, strings.TrimSpace(r.User+" "+r.Resource+" "+r.Tenant))
	}
	return spelt
}

func TestRevokingRelationshipsByResource(t *testing.T) {
	t.Parallel()
	f := start(t, clinic)
	f.relate("ana", treats("patients/a/*"), treats("patients/ab/*"), treats("patients/A/*"), pdp.Relationship{Relation: "owns", Resource: "patients/a/*"})
	f.relate("bo", treats("/patients//%61/notes/{note}"), treats("patients/*"), treats("{kind}/a/chart"))
	f.relate("cy", pdp.Relationship{Relation: "treats", Resource: "patients/a", Tenant: "north"})

	filter := store.RelationshipFilter{Relation: "treats", Resource: "patients/a/*"}
	var listed []store.UserRelationship
	for cursor := ""; ; {
		page, err := f.ListRelationships(ctx, admin, filter, cursor, 2)
		require.NoError(t, err)
		if listed, cursor = append(listed, page.Items...), page.Next; cursor == "" {
			break
		}
	}
	within, wider := []string{"ana patients/a/*", "bo /patients//%61/notes/{note}", "cy patients/a north"}, []string{"bo {kind}/a/chart", "bo patients/*"}
	assert.ElementsMatch(t, slices.Concat(within, wider), spell(listed))

	northern := store.Actor{Name: "nel", Tenant: "north"}
	page, err := f.ListRelationships(ctx, northern, store.RelationshipFilter{}, "", 0)
	require.NoError(t, err)
	assert.Equal(t, within[2:], spell(page.Items))
	_, _, err = f.Relationships(ctx, northern, store.RelationshipFilter{User: "cy", Tenant: "south"})
	assert.ErrorIs(t, err, store.ErrForbidden)

	f.refused(store.ErrConflict, `a relationship of the user "cy" names it`, func() error { return errorOf(f.Tenants().Delete(ctx, admin, "north", 0)) })
	f.refused(store.ErrForbidden, "only an administrator", func() error {
		_, _, _, err := f.Relate(ctx, editor, "cy", 0, treats("api/*"))
		return err
	})

	// An editor can, though cy has a role in Portcullis.
	result, _, err := f.Unrelate(ctx, editor, filter, 0)
	require.NoError(t, err)
	assert.Equal(t, within, spell(result.Revoked))
	assert.Equal(t, wider, spell(result.Remaining))
	assert.Equal(t, []string{"patients/ab/*", "patients/A/*", "patients/a/*"}, f.related("ana"))

	last := f.lastChange()
	assert.False(t, last.core || last.allKeys)
	assert.ElementsMatch(t, hashes(syncv1.UserKeyPrefix+"ana", syncv1.UserKeyPrefix+"bo", syncv1.UserKeyPrefix+"cy"), last.keys)
	_, records, err := f.ReadRecords(ctx, []string{syncv1.UserKeyPrefix + "bo"})
	require.NoError(t, err)
	assert.JSONEq(t, `{"username": "bo", "relationships": [{"relation": "treats", "resource": "patients/*"},
		{"relation": "treats", "resource": "{kind}/a/chart"}]}`, string(records[0]))

	left := f.unrelate(store.RelationshipFilter{User: "bo", Resource: "*/a/*"})
	assert.Equal(t, wider[1:], spell(left.Remaining))
}

func TestFeedingRelationships(t *testing.T) {
	t.Parallel()
	f := start(t, "users: [{username: ana}, {username: bo}, {username: cy}]")

	var feeders errgroup.Group
	for i := range 12 {
		replica := store.New(f.pool, nil)
		feeders.Go(func() error {
			_, _, _, err := replica.Relate(ctx, admin, "ana", 0, treats(fmt.Sprint("patients/", i%10)))
			return err
		})
	}
	require.NoError(t, feeders.Wait())
	assert.Len(t, f.related("ana"), 10)

	f.relate("bo", treats("patients/{id}/a"), pdp.Relationship{Relation: "treats", Resource: "/patients/*/%61", ExpiresAt: &longAgo})
	assert.Equal(t, []string{"/patients/*/%61"}, f.related("bo"), "another spelling replaces it")
	var full store.RelationshipBatch
	for i := range store.MaxRelationships {
		full.Relate = append(full.Relate, store.UserRelationship{User: "bo", Relation: "treats", Resource: fmt.Sprint("patients/", i), ExpiresAt: &farAhead})
	}
	result, _, err := f.ApplyRelationships(ctx, admin, full)
	require.NoError(t, err)
	assert.Equal(t, store.MaxRelationships, result.Added)
	assert.Len(t, f.related("bo"), store.MaxRelationships, "the expired one is pruned")

	refused := func(message string, batch store.RelationshipBatch) {
		t.Helper()
		f.refused(errInvalid, message, func() error { return errorOf(f.ApplyRelationships(ctx, admin, batch)) })
	}
	another := []store.UserRelationship{{User: "bo", Relation: "treats", Resource: "another"}}
	refused("1001 relationships that have not expired, more than the limit of 1000", store.RelationshipBatch{Relate: another})
	refused("the batch has 1001 items", store.RelationshipBatch{Relate: append(full.Relate, another...)})
	refused("revoke[0].resource: a value is required to revoke from every user\nrelate[1].user: there is no user \"di\"\nrelate[2].relation: a value is required",
		store.RelationshipBatch{Revoke: []store.RelationshipFilter{{Relation: "treats"}}, Relate: []store.UserRelationship{
			{User: "cy", Relation: "r", Resource: "a"}, {User: "di", Relation: "r", Resource: "a"}, {User: "cy", Resource: "a"},
		}})
	f.relate("bo", pdp.Relationship{Relation: "treats", Resource: "patients/0", ExpiresAt: &longAgo}, treats("another"))

	resync := store.RelationshipBatch{Revoke: []store.RelationshipFilter{{User: "bo", Resource: "*"}, {Resource: "nothing"}}, Relate: another}
	for _, revoked := range []int{store.MaxRelationships, 1} {
		before := f.position()
		result, after, err := f.ApplyRelationships(ctx, admin, resync)
		require.NoError(t, err)
		assert.Equal(t, revoked, result.RevokedCount)
		assert.Equal(t, revoked == 1, before == after, "a batch that changes nothing makes no revision")
	}
	assert.Equal(t, []string{"another"}, f.related("bo"))

	f.relate("cy", pdp.Relationship{Relation: "treats", Resource: "a", Tenant: "south"})
	f.refused(errInvalid, `relationships name others: "south"`, func() error { return f.tryApply(admin, "tenants: [{name: north}]") })
}

func TestAFileAndAFeedShareRelationships(t *testing.T) {
	t.Parallel()
	const (
		silent = `users: [{username: ana}]`
		listed = `users: [{username: ana, relationships: [{relation: treats, resource: a/*, expiresAt: 2099-01-01}, {relation: treats, resource: b/*}]}]`
	)
	f := start(t, listed)
	apply := func(file string, options store.ApplyOptions, want ...string) store.ApplyResult {
		t.Helper()
		result := f.apply(file, options)
		assert.ElementsMatch(t, want, f.related("ana"))
		assert.Zero(t, f.apply(file, options).ChangeCount, "the second time")
		return result
	}
	f.relate("ana", treats("fed"))
	result := apply(listed, store.ApplyOptions{}, "a/*", "b/*", "fed")
	assert.Zero(t, result.ChangeCount)
	assert.Equal(t, `the relationship "treats" to "fed" was made by hand`, result.Kept[0].Reason)

	exported := f.export(store.YAML)
	assert.Zero(t, apply(exported, store.ApplyOptions{Prune: true}, "a/*", "b/*", "fed").ChangeCount)
	assert.Empty(t, apply(silent, store.ApplyOptions{Prune: true}, "fed").Kept, "the file's own go when it drops them")
	apply(listed, store.ApplyOptions{Prune: true}, "a/*", "b/*")

	f.unrelate(store.RelationshipFilter{Resource: "b/*"})
	respelt := strings.Replace(listed, "b/*", "/b/chart, expiresAt: 2098-01-01", 1)
	result = apply(respelt, store.ApplyOptions{Prune: true}, "a/*")
	assert.Equal(t, `the relationship "treats" to "/b/chart" was revoked or cut short by hand`, result.HeldBack[0].Reason)
	assert.Equal(t, admin.Name, result.HeldBack[0].By)

	f.relate("ana", pdp.Relationship{Relation: "treats", Resource: "a/*", ExpiresAt: &longAgo}, treats("fed"))
	assert.Len(t, apply(listed, store.ApplyOptions{}, "fed").HeldBack, 2, "one that was cut short and pruned stays away")
	apply(listed, store.ApplyOptions{Restore: true}, "a/*", "b/*", "fed")

	f.relate("ana", treats("a/*"))
	assert.Contains(t, apply(listed, store.ApplyOptions{}, "a/*", "b/*", "fed").HeldBack[0].Reason, "was given other dates by hand")
	assert.Zero(t, apply(listed, store.ApplyOptions{Restore: true}, "a/*", "b/*", "fed").HeldBackCount)
	assert.Contains(t, f.export(store.YAML), "2099-01-01")

	require.NoError(t, edit(f.Users(), admin, "ana", func(u *pdp.User) { u.Relationships = nil }))
	apply(exported, store.ApplyOptions{})
	require.NoError(t, errorOf(f.Users().Delete(ctx, admin, "ana", 0)))
	require.NoError(t, errorOf(f.Users().Create(ctx, admin, pdp.User{Username: "ana"})))
	apply(listed, store.ApplyOptions{})
}

// BenchmarkRevokingFromEveryUser takes one patient from their 5 providers, among 100,000 relationships.
func BenchmarkRevokingFromEveryUser(b *testing.B) {
	var model pdp.Model
	for i := range 2000 {
		user := pdp.User{Username: fmt.Sprint("provider", i)}
		for j := range 50 {
			user.Relationships = append(user.Relationships, treats(fmt.Sprintf("patients/%d/*", (i*50+j)%20_000)))
		}
		model.Users = append(model.Users, user)
	}
	f := start(b, jsonOf(b, model))
	for patient := 0; b.Loop(); patient++ {
		require.Equal(b, 5, f.unrelate(store.RelationshipFilter{Resource: fmt.Sprintf("patients/%d/*", patient)}).RevokedCount)
	}
}
