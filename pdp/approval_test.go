package pdp_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

const wiring = `
permissions: [{name: all, resource: "*", action: "*"}]
roles: [{name: trader, permissions: [all]}, {name: glass, breakGlass: {eligible: [trader]}}, {name: on-call, emergency: true, parents: [trader]}]
users: [{username: ana, roles: [trader]}, {username: bo, roles: [trader, glass]}, {username: cy, roles: [on-call]}, {username: guest}]
policies:
  - {name: always, target: {resources: [wire]}, secondApproval: {when: {or: [{request.method: {exists: true}}, {request.header.x-to: {exists: true}}]}}}
  - {name: by-id, target: {resources: [order]}, secondApproval: {id: request.body.id}}
  - {name: trial, mode: shadow, target: {resources: [trial]}, secondApproval: {expiresAfter: 1m}}
`

func TestWhatMakesTwoTransactionsTheSame(t *testing.T) {
	snapshot := load(t, wiring)
	// A transaction is its target, its body and its header lines.
	digest := func(transaction string) [32]byte {
		parts := strings.Split(transaction, "|")
		request := payment("ana", parts[0], parts[1])
		for _, line := range parts[2:] {
			name, text, _ := strings.Cut(line, ":")
			request.HTTP.Headers = append(request.HTTP.Headers, pdp.Header{Name: name, Value: text})
		}
		approval := snapshot.Decide(request).Approval
		require.NotNil(t, approval, transaction)
		return approval.Digest
	}
	deep := func(inner string) string { return strings.Repeat("[", 40) + inner + strings.Repeat("]", 40) }
	long := "multipart/form-data; x=" + strings.Repeat("x", 300)

	for _, same := range [][2]string{
		{`/wire|{"a":{"x":1,"y":[{"p":1,"q":2}]},"b":""}`, "/wire|\ufeff {\"b\" : \"\",\r\n\t\"a\":{\"y\":[ {\"q\":2,\"p\":1} ],\"x\":1}}\n"},
		{`/wire|{}|content-type:application/json`, `/wire|{ }|Content-Type:Application/JSON; charset=UTF-8`},
		{`/wire|a=1|content-type:text/plain|x-request-id:1`, `/wire|a=1|content-type:text/plain|x-request-id:2`},
	} {
		assert.Equal(t, digest(same[0]), digest(same[1]), "%q", same)
	}
	for _, different := range [][2]string{
		{`/wire|{"n":9007199254740992}`, `/wire|{"n":9007199254740993}`},
		{`/wire|{"n":20000}`, `/wire|{"n":2e4}`},
		{`/wire|{"n":20000}`, `/wire|{"n":20000.0}`},
		{`/wire|{"n":20000}`, `/wire|{"n":"20000"}`},
		{`/wire|{"n":"a b"}`, `/wire|{"n":"ab"}`},
		{`/wire|{"n":null}`, `/wire|{}`},
		{`/wire|["a,b"]`, `/wire|["a","b"]`},
		{`/wire|{"to":"a","to":"b"}`, `/wire|{"to":"b","to":"a"}`},
		{`/wire|{"to":"a","to":"b"}`, `/wire|{"to":"b"}`},
		{`/wire|{"to":"a","\u0074o":"b"}`, `/wire|{"\u0074o":"b","to":"a"}`},
		{`/wire|{"k":"a","\u212a":"b"}`, `/wire|{"\u212a":"b","k":"a"}`},
		{`/wire|{"pay_to":"a","payTo":"b"}`, `/wire|{"payTo":"b","pay_to":"a"}`},
		{"/wire|" + deep("1"), "/wire|" + deep("2")},
		{`/wire?to=a&to=b|{}`, `/wire?to=b&to=a|{}`},
		{`/wire|{}`, `/wire;to=a|{}`},
		{`/wire|{}|content-type:application/json`, `/wire|{}|content-type:application/merge-patch+json`},
		{`/wire|{}|content-type:application/json;v=1`, `/wire|{}|content-type:application/json;v=2`},
		{`/wire|a= 1|content-type:text/plain`, `/wire|a=1|content-type:text/plain`},
		{"/wire|\xfe", "/wire|\xff"},
		{"/wire|a|content-type:" + long + "; boundary=a", "/wire|a|content-type:" + long + "; boundary=b"},
		{`/wire|a|content-type:a/a|content-type:b/b`, `/wire|a|content-type:b/b|content-type:a/a`},
		{`/wire|a|content-encoding:br`, `/wire|a|content-encoding:gzip`},
		{`/wire|{}|x-to:a|x-to:b`, `/wire|{}|x-to:a|x-to:c`},
	} {
		assert.NotEqual(t, digest(different[0]), digest(different[1]), "%q", different)
	}
}

func TestATransactionNeedsAReadableIDAndAWholeBody(t *testing.T) {
	snapshot := load(t, wiring)
	for _, id := range []string{`""`, `" a"`, `"a\u0000"`, `null`, `true`, `["a"]`, `{}`, `"a","id":"b"`, `"` + strings.Repeat("a", 256) + `"`} {
		assert.Equal(t, pdp.Indeterminate, snapshot.Decide(payment("ana", "/order", `{"id":`+id+`}`)).Verdict, id)
	}
	assert.Equal(t, "17", snapshot.Decide(payment("ana", "/order", `{"id":17}`)).Approval.ID)

	cut := payment("ana", "/wire", `{}`)
	cut.HTTP.BodyUnknown = true
	assert.Equal(t, pdp.Indeterminate, snapshot.Decide(cut).Verdict)
}

func TestNoRoleIsExemptFromASecondApproval(t *testing.T) {
	snapshot := load(t, wiring)
	broken := snapshot.Decide(payment("bo", "/wire", `{}`))
	require.Equal(t, pdp.CodeApprovalRequired, broken.Code)
	assert.True(t, broken.BreakGlass && broken.Approval.Permit.BreakGlass)

	onCall, err := snapshot.CompileUser(&pdp.User{Username: "cy", Roles: []pdp.Assignment{{Role: "on-call"}}})
	require.NoError(t, err)
	assert.Equal(t, pdp.CodeApprovalRequired, snapshot.DecideWith(payment("cy", "/wire", `{}`), pdp.Records{User: onCall, Emergency: true}).Code)
}

func TestAShadowPolicyOnlyNotesASecondApproval(t *testing.T) {
	decision := load(t, wiring).Decide(payment("ana", "/trial", `{}`))
	assert.Equal(t, pdp.Permit, decision.Verdict)
	assert.Equal(t, []pdp.ShadowResult{{Policy: "trial", Rule: "second approval", Verdict: pdp.Deny}}, decision.Shadow)
}

func TestAccessWithASecondApprovalIsForeseenToDependOnIt(t *testing.T) {
	snapshot := load(t, wiring)
	trader, err := snapshot.CompileUser(&pdp.User{Username: "ana", Roles: []pdp.Assignment{{Role: "trader"}}})
	require.NoError(t, err)
	decision, dependsOn := snapshot.Foresee(payment("ana", "/order", ""), pdp.Records{User: trader})
	assert.Equal(t, pdp.CodeRolePermit, decision.Code)
	assert.Equal(t, []string{"secondApproval"}, dependsOn)

	decision, dependsOn = snapshot.Foresee(payment("guest", "/order", ""), pdp.Records{})
	assert.Equal(t, pdp.Deny, decision.Verdict)
	assert.Empty(t, dependsOn)
}

// An import makes every attribute text, and in the order of texts "0.9e9" comes before "10000".
func TestAnAmountThatIsNoNumberIsNotBelowALimitGivenAsText(t *testing.T) {
	for _, limit := range []string{`10000`, `"10000"`, `{var: user.limit}`} {
		snapshot := load(t, `
users: [{username: ana, attributes: {limit: "10000"}}]
policies:
  - {name: large, rules: [{effect: Permit}], secondApproval: {when: {request.body.amount: {gt: `+limit+`}}}}
  - {name: later, target: {resources: [versioned]}, priority: 200, rules: [{effect: Deny, condition: {request.body.version: {gte: "2"}}}]}`)
		for code, amounts := range map[pdp.Code][]string{
			pdp.CodePolicyPermit:        {`9999`, `"9999"`},
			pdp.CodeApprovalRequired:    {`0.9e9`, `"099999"`},
			pdp.CodePolicyIndeterminate: {`"0.9e9"`, `" 99999"`, `"$99999"`, `"1,000,000"`, `"0x7fffff"`, `""`},
		} {
			for _, amount := range amounts {
				assert.Equal(t, code, snapshot.Decide(payment("ana", "/pay", `{"amount": `+amount+`}`)).Code, "%s > %s", amount, limit)
			}
		}
		assert.Equal(t, pdp.CodePolicyDeny, snapshot.Decide(payment("ana", "/versioned", `{"version": "2.1.0"}`)).Code, "a rule orders any texts")
	}
}
