package pdp_test

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

type resourceMap map[string]*pdp.ResourceRecord

func (m resourceMap) Resource(key string) (*pdp.ResourceRecord, bool) {
	return m[key], key != "files/unknown"
}

func TestRecordsDecideAsTheWholeModelDoes(t *testing.T) {
	data, err := os.ReadFile("testdata/company.yaml")
	require.NoError(t, err)
	model, whole, err := pdp.LoadOver(&pdp.Model{}, "", data)
	require.NoError(t, err)
	users := model.Users
	model.Users = nil
	core, err := pdp.Compile(model)
	require.NoError(t, err)
	records := map[string]*pdp.UserRecord{}
	for _, user := range users {
		records[user.Username], err = core.CompileUser(&user)
		require.NoError(t, err)
	}
	file, err := pdp.LoadTestFile("testdata/company.test.yaml")
	require.NoError(t, err)
	for _, test := range file.Tests {
		supplied := pdp.Records{User: records[test.Request.UserID]}
		assert.Equal(t, whole.Decide(&test.Request), core.DecideWith(&test.Request, supplied), test.Name)
		assert.Equal(t, whole.Explain(&test.Request), core.ExplainWith(&test.Request, supplied), test.Name)
	}

	root := pdp.AccessRequest{UserID: "rita", Resource: "x", Action: "GET"}
	assert.Equal(t, pdp.Permit, core.DecideWith(&root, pdp.Records{User: records["rita"]}).Verdict)
	assert.Equal(t, pdp.Deny, whole.DecideWith(&root, pdp.Records{User: records["rita"]}).Verdict, "another snapshot's record")
	assert.Equal(t, pdp.CodeUnknownUser, whole.DecideWith(&root, pdp.Records{}).Code, "the snapshot's own users")

	_, err = core.CompileUser(&pdp.User{Username: "u", Roles: []pdp.Assignment{{Role: "rot", Tenant: "initech"}}})
	assert.EqualError(t, err, "roles[0].role: unknown role \"rot\"; did you mean \"root\"?\nroles[0].tenant: unknown tenant \"initech\"")
}

func TestResourceRecords(t *testing.T) {
	const model = `
resources: [{resource: files/*, attributes: {owner: ann}}]
roles: [{name: r, groups: [g]}]
policies: [{name: own, rules: [{effect: Deny, condition: {resource.owner: {notEquals: ann}}}, {effect: Permit}]}]
`
	for paths, upperCase := range map[string]pdp.Code{"exact": pdp.CodePolicyPermit, "ignore-case": pdp.CodePolicyDeny} {
		snapshot := load(t, model+"paths: "+paths)
		key, literal := pdp.ResourceKey("/files/Caf%C3%A9/")
		require.True(t, literal)
		record, err := snapshot.CompileResources([]pdp.Resource{{Resource: "/files/Caf%C3%A9/", Attributes: pdp.Attributes{"owner": "bob"}}})
		require.NoError(t, err)
		for path, want := range map[string]pdp.Code{
			"files/Café": pdp.CodePolicyDeny, "files/Café;v=1": pdp.CodePolicyDeny, "files/CAFÉ": upperCase,
			"files/other": pdp.CodePolicyPermit, "files/unknown": pdp.CodePolicyIndeterminate,
		} {
			request := pdp.AccessRequest{UserID: "ann", Groups: []string{"g"}, Resource: path, Action: "GET"}
			assert.Equal(t, want, snapshot.DecideWith(&request, pdp.Records{Resources: resourceMap{key: record}}).Code, paths+" "+path)
		}
	}
	for _, pattern := range []string{"a/*", "a/{b}", "a/b.*", "a/../b", ""} {
		_, literal := pdp.ResourceKey(pattern)
		assert.False(t, literal, pattern)
	}
}

func TestHopefulAsksWhetherAnyEntryCouldPermit(t *testing.T) {
	snapshot := load(t, `
permissions: [{name: p, resource: files/*, action: GET, constraints: {resource.open: {equals: true}, user.id: {equals: ann}}}]
roles: [{name: r, groups: [g], permissions: [p]}]`)
	decide := func(user, path string, hopeful bool) pdp.Verdict {
		request := pdp.AccessRequest{UserID: user, Groups: []string{"g"}, Resource: path, Action: "GET"}
		return snapshot.DecideWith(&request, pdp.Records{Resources: resourceMap{}, Hopeful: hopeful}).Verdict
	}
	assert.Equal(t, pdp.Permit, decide("ann", "files/unknown", true))
	assert.Equal(t, pdp.Deny, decide("ann", "files/unknown", false))
	assert.Equal(t, pdp.Deny, decide("bob", "files/unknown", true))
	assert.Equal(t, pdp.Deny, decide("ann", "files/known-to-have-no-entry", true))
}

func TestAnUnknownUsersAttributesAreUnknownAndNotAbsent(t *testing.T) {
	snapshot := load(t, "policies: [{name: p, rules: [{effect: Deny, condition: {user.banned: {exists: true}}}, {effect: Permit}]}]")
	decision := snapshot.DecideWith(&pdp.AccessRequest{UserID: "u", Resource: "x", Action: "GET"}, pdp.Records{UserUnknown: true})
	assert.Equal(t, pdp.Indeterminate, decision.Verdict)
}

func TestInAnEmergencyOnlyAnEmergencyRolePermits(t *testing.T) {
	snapshot := load(t, `
permissions: [{name: pager, resource: pager/*, action: GET}, {name: docs, resource: docs, action: GET}, {name: quiet, resource: pager/quiet, action: GET}]
roles:
  - {name: base, permissions: [pager]}
  - {name: on-call, emergency: true, parents: [base]}
  - {name: reader, permissions: [docs, pager], denies: [quiet]}`)
	until := time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	record, err := snapshot.CompileUser(&pdp.User{Username: "u", Roles: []pdp.Assignment{{Role: "on-call", ExpiresAt: &until}, {Role: "reader"}}})
	require.NoError(t, err)
	decide := func(path string, at time.Time) pdp.Code {
		request := pdp.AccessRequest{UserID: "u", Resource: path, Action: "GET", Environment: pdp.Environment{Time: at}}
		return snapshot.DecideWith(&request, pdp.Records{User: record, Emergency: true}).Code
	}
	before := until.Add(-time.Second)
	assert.Equal(t, pdp.CodeRolePermit, decide("pager/1", before))
	assert.Equal(t, pdp.CodeNoMatch, decide("docs", before))
	assert.Equal(t, pdp.CodeRoleDeny, decide("pager/quiet", before))
	assert.Equal(t, pdp.CodeNoMatch, decide("pager/1", until))
	assert.Contains(t, problems(t, "roles: [{name: r, emergency: true, groups: [g]}]")[0], "by assignment only")
}

func TestLoadOver(t *testing.T) {
	base := &pdp.Model{
		Timezone:    "Asia/Tokyo",
		Permissions: []pdp.Permission{{Name: "p", Resource: "old", Action: "GET"}},
		Roles:       []pdp.Role{{Name: "r", Permissions: []string{"p"}}},
	}
	own, snapshot, err := pdp.LoadOver(base, "f.yaml", []byte(`
permissions: [{name: p, resource: new, action: GET}]
users: [{username: u, roles: [{role: r, startsAt: 2020-01-01}]}]`))
	require.NoError(t, err)
	assert.Empty(t, own.Roles)
	assert.Equal(t, "2019-12-31T15:00:00Z", own.Users[0].Roles[0].StartsAt.UTC().Format(time.RFC3339))
	assert.Equal(t, pdp.Permit, snapshot.Decide(&pdp.AccessRequest{UserID: "u", Resource: "new", Action: "GET"}).Verdict)
	assert.Equal(t, pdp.Deny, snapshot.Decide(&pdp.AccessRequest{UserID: "u", Resource: "old", Action: "GET"}).Verdict)

	_, _, err = pdp.LoadOver(base, "f.yaml", []byte("\nusers: [{username: u, roles: [x]}]"))
	assert.EqualError(t, err, `f.yaml:2: users[0].roles[0].role: unknown role "x"`)
}

func TestUnmarshalIsAsStrictAsLoad(t *testing.T) {
	snapshot := company(t)
	var user pdp.User
	require.NoError(t, snapshot.Unmarshal([]byte(`{"uuid": 1, "username": "u", "attributes": {"n": 9007199254740993}, "roles": ["r"]}`), &user, "uuid"))
	assert.Equal(t, pdp.User{Username: "u", Attributes: pdp.Attributes{"n": json.Number("9007199254740993")}, Roles: []pdp.Assignment{{Role: "r"}}}, user)
	assert.EqualError(t, snapshot.Unmarshal([]byte(`{"role": "r", "tenant": "", "until": 1}`), new(pdp.Assignment)),
		"line 1: tenant: the value is empty; give one or leave the key out\nline 1: unknown key \"until\"")
}
