package store_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func (f *fixture) policyHistory(name, tenant string) string {
	f.t.Helper()
	page, err := f.ListPolicyVersions(ctx, name, tenant, "", store.MaxPageSize)
	require.NoError(f.t, err)
	var spelled []string
	for _, version := range page.Items {
		spelled = append(spelled, strings.TrimSpace(fmt.Sprint(version.Number, " ", version.Action, " ", version.Actor)))
	}
	return strings.Join(spelled, ", ")
}

func TestPolicyVersions(t *testing.T) {
	f := start(t, `
policies:
  - {name: plain, rules: [{effect: Deny}]}
  - name: full
    id: label
    version: "2"
    description: every key
    active: false
    priority: 0
    mode: shadow
    timezone: Asia/Tokyo
    tenant: acme
    target: {resources: [a]}
    rules: [{effect: Deny, condition: {user.a: {equals: null}, user.b: {gt: 9007199254740993}}}]
    secondApproval: {id: request.body.id}`)
	describe := func(name, text string) {
		require.NoError(t, edit(f.Policies(), admin, name, func(p *pdp.Policy) { p.Description = text }))
	}

	t.Log("the migration starts each policy with its present state")
	migration, err := os.ReadFile("../../../migrations/00011_policy_versions.sql")
	require.NoError(t, err)
	f.sql(`DROP TABLE policy_versions`)
	f.sql(string(migration))
	for _, name := range []string{"plain", "full"} {
		stored := get(t, f.Policies(), name)
		first, err := f.PolicyVersion(ctx, name, "", 1)
		require.NoError(t, err)
		assert.Equal(t, store.PolicyVersion{
			Number: 1, Action: "found", Actor: "ada", At: stored.UpdatedAt, Revision: stored.Version, Current: true, Policy: &stored.Value,
		}, first)
	}

	t.Log("what an earlier release writes meanwhile is not lost")
	describe("full", "second")
	f.sql(`UPDATE abac_policies SET description = 'unseen' WHERE name = 'full'`)
	describe("full", "fourth")
	assert.Equal(t, "4 update ada, 3 found, 2 update ada, 1 found ada", f.policyHistory("full", ""))

	t.Log("a tenant sees only the versions that name it")
	require.NoError(t, edit(f.Policies(), admin, "full", func(p *pdp.Policy) { p.Tenant = "globex" }))
	assert.Equal(t, "5 update ada", f.policyHistory("full", "globex"))
	_, err = f.PolicyVersion(ctx, "full", "acme", 5)
	require.ErrorIs(t, err, store.ErrNotFound)
	_, err = f.ListPolicyVersions(ctx, "plain", "acme", "", 0)
	require.ErrorIs(t, err, store.ErrNotFound)
	require.ErrorIs(t, errorOf(f.RollBackPolicy(ctx, store.Actor{Name: "tia", Tenant: "acme"}, "full", 0, 1)), store.ErrConflict)

	t.Log("a dry run keeps nothing, and only the latest versions stay")
	f.apply(`policies: [{name: plain, rules: [{effect: Deny}], priority: 1}]`, store.ApplyOptions{DryRun: true})
	f.sql(`INSERT INTO policy_versions (name, number, policy_id, action, at, policy)
		SELECT name, n, policy_id, 'update', at, policy FROM policy_versions, generate_series(2, 100) n WHERE name = 'plain'`)
	describe("plain", "one more")
	assert.Regexp(t, `^101 update ada, 100 update, .*, 2 update$`, f.policyHistory("plain", ""))

	t.Log("only the policies deleted last stay")
	f.sql(`INSERT INTO policy_versions (name, number, policy_id, action, at, policy)
		SELECT 'old' || n, 1, gen_random_uuid(), 'delete', now() - n * interval '1 day', '{}' FROM generate_series(1, 1000) n`)
	require.NoError(t, errorOf(f.Policies().Delete(ctx, admin, "plain", 0)))
	assert.Equal(t, "1 delete", f.policyHistory("old999", ""))
	assert.Contains(t, f.policyHistory("plain", ""), "102 delete ada")
	assert.Contains(t, f.policyHistory("full", ""), "1 found ada")
	_, err = f.ListPolicyVersions(ctx, "old1000", "", "", 0)
	require.ErrorIs(t, err, store.ErrNotFound)
}
