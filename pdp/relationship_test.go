package pdp_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// A Permit and a Deny on one relation tell true, false and unknown apart.
const relationshipProbe = `
roles: [{name: anyone, public: true, permissions: [all]}]
permissions: [{name: all, resource: "*", action: "*"}]
policies: [{name: probe, rules: [{effect: Deny, condition: {relationship.r: {equals: true}}}]}]
`

func TestARelationshipIsTrueFalseOrUnknown(t *testing.T) {
	const yes, no, unknown = pdp.CodePolicyDeny, pdp.CodeRolePermit, pdp.CodePolicyIndeterminate
	now := time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	soon := now.Add(time.Nanosecond)
	type list = []pdp.Relationship
	for name, test := range map[string]struct {
		held             list
		path, tenant, of string
		want             pdp.Code
	}{
		"none":                       {path: "a", want: no},
		"its first instant":          {held: list{{Resource: "a", StartsAt: &now}}, path: "a", want: yes},
		"just before it":             {held: list{{Resource: "a", StartsAt: &soon}}, path: "a", want: no},
		"its last instant":           {held: list{{Resource: "a", ExpiresAt: &soon}}, path: "a", want: yes},
		"its expiry":                 {held: list{{Resource: "a", ExpiresAt: &now}}, path: "a", want: no},
		"a second period":            {held: list{{Resource: "a", ExpiresAt: &now}, {Resource: "a", StartsAt: &now}}, path: "a", want: yes},
		"a longer name":              {held: list{{Resource: "p/4/*"}}, path: "p/42", want: no},
		"beneath a literal":          {held: list{{Resource: "p/4"}}, path: "p/4/chart", want: no},
		"an escaped path":            {held: list{{Resource: "p/4/*"}}, path: "/p//%34?x=1", want: yes},
		"another reading":            {held: list{{Resource: "p/4"}}, path: "p/4;v=1", want: yes},
		"a path in another case":     {held: list{{Resource: "a"}}, path: "A", want: unknown},
		"where case does not count":  {held: list{{Resource: "A"}}, path: "a", of: "paths: ignore-case", want: yes},
		"a relation in another case": {held: list{{Relation: "R", Resource: "a"}}, path: "a", want: unknown},
		"a near miss that expired":   {held: list{{Resource: "A", ExpiresAt: &now}}, path: "a", want: no},
		"a near miss and a hit":      {held: list{{Resource: "A"}, {Resource: "a"}}, path: "a", want: yes},
		"another relation":           {held: list{{Relation: "s", Resource: "a"}}, path: "a", want: no},
		"every tenant":               {held: list{{Resource: "a"}}, path: "a", tenant: "t", want: yes},
		"its tenant":                 {held: list{{Resource: "a", Tenant: "t"}}, path: "a", tenant: "t", want: yes},
		"another tenant":             {held: list{{Resource: "a", Tenant: "t"}}, path: "a", tenant: "u", want: no},
		"no tenant":                  {held: list{{Resource: "a", Tenant: "t"}}, path: "a", want: unknown},
	} {
		for i := range test.held {
			if test.held[i].Relation == "" {
				test.held[i].Relation = "r"
			}
		}
		snapshot := load(t, relationshipProbe+test.of)
		record, err := snapshot.CompileUser(&pdp.User{Username: "ana", Relationships: test.held})
		require.NoError(t, err)
		request := &pdp.AccessRequest{UserID: "ana", Action: "GET", Resource: test.path, Tenant: test.tenant, Environment: pdp.Environment{Time: now}}
		assert.Equal(t, test.want, snapshot.DecideWith(request, pdp.Records{User: record}).Code, name)
	}

	snapshot := load(t, relationshipProbe+"users: [{username: ana, relationships: [{relation: r, resource: a}]}, {username: bo}]")
	decide := func(user string) pdp.Code {
		return snapshot.Decide(&pdp.AccessRequest{UserID: user, Action: "GET", Resource: "a"}).Code
	}
	assert.Equal(t, []pdp.Code{yes, no, no, no}, []pdp.Code{decide("ana"), decide("bo"), decide("stranger"), decide("")})
	assert.Equal(t, unknown, snapshot.DecideWith(&pdp.AccessRequest{UserID: "ana", Action: "GET", Resource: "a"}, pdp.Records{UserUnknown: true}).Code)
}

func TestExtents(t *testing.T) {
	snapshot := load(t, "version: 1")
	extent := func(pattern string) pdp.Extent {
		parsed, err := snapshot.Extent(pattern)
		require.NoError(t, err)
		return parsed
	}
	assert.Equal(t, extent("p/{id}/a/*").Key(), extent("/p//*/%61/*").Key())
	keys := map[string]bool{}
	for _, pattern := range []string{"/", "*", "{a}", "{a}/*", "p", "P", "p/*", "p/{a}", "p/a", "p%2Fa", "p/a{b}"} {
		assert.False(t, keys[extent(pattern).Key()], pattern)
		keys[extent(pattern).Key()] = true
	}
	assert.Equal(t, []string{"p", "a"}, extent("P/%41/x{id}/b").Stem())
	assert.True(t, extent("p/*").Covers(extent("p/a/*")))
	assert.False(t, extent("p/a/*").Covers(extent("p/*")))
	assert.True(t, extent("p/a/*").Overlaps(extent("{any}/a")))
	assert.False(t, extent("p/a/*").Overlaps(extent("p/A/*")))
}
