package downgrade

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

const plain = `
combining: permit-overrides
permissions: [{name: all, resource: "*", action: GET}]
roles: [{name: staff, groups: [staff], permissions: [all]}]
policies: [{name: p, priority: 1000, rules: [{effect: Deny, condition: {user.level: {gt: 9007199254740993}}}]}]
`

const governed = `
combining: permit-overrides
tenants: [{name: acme}]
permissions:
  - {name: read, resource: "*", action: GET}
  - {name: write, resource: notes, action: PUT, constraints: {cel: "user.id == 'bob'"}}
  - {name: secret, resource: secret, action: GET, constraints: {not: {equals: [{var: relationship.owner}, true]}}}
roles:
  - {name: staff, groups: [staff], permissions: [read, write], denies: [secret], assigns: [payer]}
  - {name: everyone, public: true, permissions: [read]}
  - {name: payer, sensitive: true}
  - {name: checker}
  - {name: senior, parents: [checker], groups: [seniors]}
  - {name: own, tenant: acme, breakGlass: {eligible: [staff]}}
separations: [{name: apart, roles: [payer, checker]}]
policies:
  - {name: Upgrade this sidecar (1), priority: 1000, target: {resources: [trades, office]}, rules: [{effect: Permit}]}
  - {name: large, target: {resources: [trades]}, secondApproval: {when: {resource.amount: {gt: 100}}}}
  - {name: acme's, tenant: acme, target: {resources: [refunds]}, secondApproval: {}}
  - {name: office, target: {resources: [office]}, template: ip_restricted, parameters: {ranges: [198.51.100.0/24]}}
  - {name: guest, target: {resources: [guest]}, template: temporary_access, parameters: {users: [ann], until: "2999-01-01T00:00:00Z"}}
  - {name: charts, target: {resources: [charts]}, rules: [{effect: Deny, condition: {or: [{relationship.treats: {equals: false}}]}}]}
users: [{username: ann, roles: [{role: payer}]}]
`

func load(t *testing.T, text string) (*pdp.Snapshot, *syncv1.Core) {
	t.Helper()
	model, snapshot, err := pdp.LoadOver(new(pdp.Model), "", []byte(text))
	require.NoError(t, err)
	encoded, err := json.Marshal(model)
	require.NoError(t, err)
	return snapshot, &syncv1.Core{Model: encoded}
}

func TestAModelOfTheFirstFormatStaysAsItIs(t *testing.T) {
	_, core := load(t, plain)
	standIn := Core(core)
	assert.Equal(t, string(core.Model), string(standIn.Core.Model))
	assert.Empty(t, standIn.Stricter)
}

func TestTheStandInRefusesWhatTheModelDoesAndLittleElse(t *testing.T) {
	actual, core := load(t, governed)
	core.EmergencyUsers = [][]byte{[]byte(`{"username": "eve", "roles": [{"role": "payer", "constraints": {"cel": "true"}}],
		"relationships": [{"relation": "treats", "resource": "charts"}]}`)}
	standIn := Core(core)
	require.Len(t, standIn.Core.EmergencyUsers, 1)
	for _, key := range []string{"cel", "relationship", "template", "parameters", "secondApproval", "separations", "sensitive", "assigns", "breakGlass"} {
		assert.NotContains(t, string(standIn.Core.Model)+string(standIn.Core.EmergencyUsers[0]), `"`+key)
	}
	assert.Contains(t, standIn.Stricter, `policy "large"`)
	old, err := pdp.Load(standIn.Core.Model)
	require.NoError(t, err)

	for request, permitted := range map[string]bool{
		`"resource": "news"`: true,
		`"resource": "trades", "resourceAttributes": {"amount": 5}`:   true,
		`"resource": "trades", "resourceAttributes": {"amount": 500}`: false,
		`"resource": "trades"`:                    false,
		`"resource": "refunds"`:                   true,
		`"resource": "refunds", "tenant": "acme"`: false,
		`"resource": "office", "environment": {"ip_address": "198.51.100.7"}`: true,
		`"resource": "office", "environment": {"ip_address": "203.0.113.7"}`:  false,
		`"resource": "guest", "action": "PUT"`:                                true,
		`"resource": "charts"`:                                                false,
		`"resource": "secret", "groups": ["staff"]`:                           false,
		`"resource": "notes", "action": "PUT", "groups": ["staff"]`:           false,
		`"resource": "news", "groups": ["staff"]`:                             true,
		`"resource": "news", "groups": ["seniors"]`:                           false,
	} {
		if !strings.Contains(request, "action") {
			request += `, "action": "GET"`
		}
		var parsed pdp.AccessRequest
		require.NoError(t, parsed.UnmarshalJSON([]byte(`{"userId": "ann", `+request+`}`)))
		assert.Equal(t, permitted, actual.Decide(&parsed).Verdict == pdp.Permit, "the model: %s", request)
		assert.Equal(t, permitted, old.Decide(&parsed).Verdict == pdp.Permit, "the stand-in: %s", request)
	}
	assert.Equal(t, pdp.Permit, old.Decide(&pdp.AccessRequest{Resource: "news", Action: "GET"}).Verdict, "a caller without identity has no groups")
}

func TestWhatCannotBeRewrittenRefusesEverything(t *testing.T) {
	standIn := Core(&syncv1.Core{Model: []byte(`{"roles": [{"name": "a", "parents": ["b"]}]}`), PublicKeys: [][]byte{{1}}})
	assert.Equal(t, [][]byte{{1}}, standIn.Core.PublicKeys)
	old, err := pdp.Load(standIn.Core.Model)
	require.NoError(t, err)
	user, err := old.CompileUser(&pdp.User{Username: "ann"})
	require.NoError(t, err)
	assert.Equal(t, pdp.CodePolicyDeny, old.DecideWith(&pdp.AccessRequest{UserID: "ann", Resource: "x", Action: "GET"}, pdp.Records{User: user}).Code)
}

func TestEveryKeyOfTheModelHasBeenConsidered(t *testing.T) {
	var count func(reflect.Type) int
	count = func(of reflect.Type) (keys int) {
		for of.Kind() == reflect.Pointer || of.Kind() == reflect.Slice {
			of = of.Elem()
		}
		if of.Kind() == reflect.Struct && of.PkgPath() == reflect.TypeFor[pdp.Model]().PkgPath() {
			for i := range of.NumField() {
				keys += 1 + count(of.Field(i).Type)
			}
		}
		return keys
	}
	assert.Equal(t, 83, count(reflect.TypeFor[pdp.Model]()), "a new key needs a higher syncv1.ModelFormat, and a stand-in for the formats before")
}
