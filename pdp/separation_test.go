package pdp_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestClashNamesTheSeparationThatTwoRolesShare(t *testing.T) {
	snapshot := load(t, `
roles: [{name: a}, {name: b}, {name: c}, {name: d}, {name: ac, parents: [a, c]}, {name: old-d, parents: [d], active: false}]
separations: [{name: first, roles: [a, b]}, {name: second, roles: [c, d]}]`)
	clash := func(first, second string) string {
		return snapshot.Clash([]pdp.Assignment{{Role: first}, {Role: second}})
	}
	assert.Equal(t, `both "a" and "b", which the separation "first" keeps apart`, clash("ac", "b"))
	assert.Contains(t, clash("old-d", "ac"), `"second"`)
	assert.Contains(t, clash("ac", "d"), `"second"`)
	for _, other := range []string{"a", "ac", "c", "d", "unknown"} {
		assert.Empty(t, clash("a", other), other)
	}
}

func TestARoleThatEverybodyHoldsCannotBeSeparated(t *testing.T) {
	for _, everybody := range []string{"public: true", `groups: ["*"]`} {
		model := "{roles: [{name: a}, {name: b}, {name: all, parents: [a], " + everybody + "}], separations: [{name: s, roles: [a, b]}]}"
		assert.Contains(t, problems(t, model)[0], `roles[2]: everybody holds this role, and so would hold "a"`)
	}
}

func TestRolesInForce(t *testing.T) {
	snapshot := load(t, `
roles:
  - {name: base}
  - {name: senior, parents: [base]}
  - {name: ward, groups: [ward]}
  - {name: rival, groups: [rival]}
  - {name: retired, active: false, parents: [base]}
separations: [{name: s, roles: [base, rival]}]`)
	now := time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		user, group, tenant string
		want                []string
	}{
		{user: `"roles": ["senior"]`, group: "ward", want: []string{"base", "senior", "ward"}},
		{user: `"roles": ["senior"]`, group: "rival"},
		{user: `"roles": ["senior"], "active": false`, group: "ward"},
		{user: `"roles": ["retired"]`},
		{user: `"roles": [{"role": "base", "expiresAt": "2027-01-01"}, {"role": "senior", "startsAt": "2027-01-02"}]`},
		{user: `"roles": [{"role": "base", "tenant": "a"}]`},
		{user: `"roles": [{"role": "base", "tenant": "a"}, {"role": "ward", "tenant": "b"}]`, tenant: "a", want: []string{"base"}},
		{user: `"roles": [{"role": "base", "constraints": {"user.on_call": {"equals": true}}}]`},
		{user: `"roles": [{"role": "base", "constraints": {"user.on_call": {"equals": true}}}], "attributes": {"on_call": true}`, want: []string{"base"}},
	} {
		var user pdp.User
		require.NoError(t, snapshot.Unmarshal([]byte(`{"username": "ana", `+c.user+`}`), &user))
		record, err := snapshot.CompileUser(&user)
		require.NoError(t, err)
		request := &pdp.AccessRequest{UserID: "ana", Groups: []string{c.group}, Tenant: c.tenant, Resource: "x", Action: "GET", Environment: pdp.Environment{Time: now}}
		assert.ElementsMatch(t, c.want, snapshot.RolesInForce(request, pdp.Records{User: record}), "%+v", c)
	}
}
