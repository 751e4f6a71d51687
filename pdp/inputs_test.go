package pdp_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// reading returns a model whose one policy reads every one of the attributes.
func reading(t *testing.T, attributes ...string) *pdp.Snapshot {
	var parts []string
	for _, attribute := range attributes {
		parts = append(parts, fmt.Sprintf(`{%q: {exists: true}}, {%[1]q: {exists: false}}`, attribute))
	}
	return load(t, `
users: [{username: ana, attributes: {department: FINANCE}}]
policies: [{name: p, rules: [{effect: Permit, condition: {and: [{or: [`+strings.Join(parts, `, {user.id: {exists: true}}]}, {or: [`)+`]}]}}]}]`)
}

func inputsOf(t *testing.T, request pdp.AccessRequest, inputs pdp.Inputs, attributes ...string) (recorded, explanation string) {
	request.UserID, request.Action, request.Inputs = "ana", "POST", &inputs
	if request.Resource == "" {
		request.Resource = "/a"
	}
	snapshot := reading(t, attributes...)
	snapshot.Decide(&request)
	recorded = string(inputs.AppendJSON(nil))
	require.True(t, json.Valid([]byte(recorded)), recorded)
	return recorded, snapshot.Explain(&request).String()
}

func TestInputsHoldWhatConditionsReadAndNothingElse(t *testing.T) {
	recorded, _ := inputsOf(t, pdp.AccessRequest{
		Token: pdp.Attributes{
			"level": json.Number("9007199254740993"), "scopes": []any{"a\n\"b\"\u2028", true, nil}, "unread": "x",
			"address": map[string]any{"street": "x"}, "broken": pdp.Unknown(),
		},
		Environment: pdp.Environment{IPAddress: "192.0.2.1"},
		HTTP:        pdp.HTTPRequest{Headers: []pdp.Header{{Name: "X-Org", Value: "é"}}},
	}, pdp.Inputs{}, "userAttribute.department", "token.level", "token.scopes", "token.address", "token.broken", "token.absent",
		"request.header.X-ORG", "environment.ip_address", "environment.user_agent", "timeOfDay")
	assert.Equal(t, `{"user.department":"FINANCE","token.level":9007199254740993,"token.scopes":["a\u000a\"b\"\u2028",true,null],`+
		`"token.address":{"is":"an object"},"token.broken":{"is":"unreadable"},"token.absent":null,"request.header.x-org":"é",`+
		`"environment.user_agent":null}`, recorded)
}

func TestSecretsReachNeitherInputsNorExplanations(t *testing.T) {
	header := func(name, text string) pdp.AccessRequest {
		return pdp.AccessRequest{HTTP: pdp.HTTPRequest{Headers: []pdp.Header{{Name: name, Value: text}}}}
	}
	keeping := pdp.Inputs{QueryValues: true}
	for attribute, c := range map[string]struct {
		request pdp.AccessRequest
		inputs  pdp.Inputs
	}{
		"request.header.Authorization": {request: header("authorization", "Basic hush")},
		"request.header.cookie":        {request: header("cookie", "id=hush")},
		"request.header.x-api-key":     {request: header("x-api-key", "hush")},
		"request.header.x-one":         {request: header("x-one", "bEARER hush")},
		"request.header.x-two":         {request: header("x-two", "v=eyJhush.e30.c2ln")},
		"request.header.referer":       {request: header("referer", "https://a.example/?q=hush")},
		"request.body.card":            {request: pdp.AccessRequest{HTTP: pdp.HTTPRequest{Body: `{"card":"hush"}`, Headers: []pdp.Header{{Name: "content-type", Value: "application/json"}}}}},
		"request.query.q":              {request: pdp.AccessRequest{Resource: "/a?q=hush"}},
		"request.query.access_token":   {pdp.AccessRequest{Resource: "/a?access_token=hush"}, keeping},
		"token.held":                   {request: pdp.AccessRequest{Token: pdp.Attributes{"held": []any{"eyJhush.e30.c2ln"}}}},
		"token.health.status":          {pdp.AccessRequest{Token: pdp.Attributes{"health.status": "hush"}}, pdp.Inputs{Withhold: []string{"Token.Health"}}},
	} {
		recorded, explanation := inputsOf(t, c.request, c.inputs, attribute)
		assert.Equal(t, fmt.Sprintf(`{%q:{"is":"withheld"}}`, strings.ToLower(attribute)), recorded)
		assert.Contains(t, explanation, "[withheld]", attribute)
		assert.NotContains(t, explanation, "hush", attribute)
	}
}

func TestInputsThatCannotBeStoredWholeAreOmitted(t *testing.T) {
	recorded, _ := inputsOf(t, pdp.AccessRequest{Token: pdp.Attributes{
		"a": "x\x00", "b": []any{"\xff"}, "c": json.Number(`1,"x":2`), "d": json.Number("true"), "e": strings.Repeat("x", 3000),
	}}, pdp.Inputs{}, "token.a", "token.b", "token.c", "token.d", "token.e")
	assert.Equal(t, `{"token.a":{"is":"not text"},"token.b":{"is":"not text"},"token.c":{"is":"not text"},`+
		`"token.d":{"is":"not text"},"token.e":{"is":"too long"}}`, recorded)

	claims, names := pdp.Attributes{}, []string{}
	for i := range 100 {
		claims[fmt.Sprint(i)], names = strings.Repeat("\x01", 1000), append(names, fmt.Sprint("token.", i))
	}
	recorded, _ = inputsOf(t, pdp.AccessRequest{Token: claims}, pdp.Inputs{}, names...)
	assert.LessOrEqual(t, len(recorded), 8<<10)
}

func TestNoteQuery(t *testing.T) {
	for target, want := range map[string][2]string{
		"/a":                         {"", ""},
		"/a?page=3&q=a%20b#x=1":      {"page=&q=", "page=3&q=a%20b"},
		"/a?bare&page=3":             {"page=", "bare&page=3"},
		"/a?api%5Fkey=s&code=s&x=%z": {"api%5Fkey=&code=&x=", "api%5Fkey=&code=&x="},
		"/a?t=eyJa.b.c&eyJa.b.c":     {"t=", "t="},
		"/a?aHVzaGg=&aHVzaA==&p=3":   {"p=", "aHVzaGg=&aHVzaA==&p=3"},
		"/a?p=3;token=s&to=/keys":    {"p=&to=", "p=&to=/keys"},
		"/a?to=%2Fb%3Fcode%3Ds":      {"to=", "to="},
	} {
		assert.Equal(t, want, [2]string{new(pdp.Inputs).NoteQuery(target), (&pdp.Inputs{QueryValues: true}).NoteQuery(target)}, target)
	}
}

func TestReplayReadsAnyParameterOnlyOfAQueryThatWasKeptWhole(t *testing.T) {
	draft := load(t, `
users: [{username: ana}]
policies: [{name: p, rules: [{effect: Permit, condition: {request.query.page: {equals: 3}}}]}]`)
	user, err := draft.CompileUser(&pdp.User{Username: "ana"})
	require.NoError(t, err)
	replay := func(inputs pdp.Inputs, target string) (pdp.Verdict, string) {
		inputs.NoteQuery(target)
		var recorded pdp.Inputs
		require.NoError(t, recorded.UnmarshalJSON(inputs.AppendJSON(nil)))
		decision, unrecorded := draft.Replay(&pdp.AccessRequest{UserID: "ana", Resource: "/a", Action: "GET"}, &recorded, pdp.Records{User: user}, time.Time{})
		return decision.Verdict, unrecorded
	}
	for _, c := range []struct {
		keep       bool
		target     string
		verdict    pdp.Verdict
		unrecorded string
	}{
		{true, "/a?page=3", pdp.Permit, ""},
		{true, "/a", pdp.Deny, ""},
		{true, "/a?page=3&token=s", pdp.Indeterminate, "request.query.page"},
		{false, "/a?page=3", pdp.Indeterminate, "request.query.page"},
	} {
		verdict, unrecorded := replay(pdp.Inputs{QueryValues: c.keep}, c.target)
		assert.Equal(t, []any{c.verdict, c.unrecorded}, []any{verdict, unrecorded}, c.target)
	}
}

func TestReplayEndsAssignmentsByOneTimeAndReadsConditionsByAnother(t *testing.T) {
	snapshot := load(t, `
permissions: [{name: read, resource: a, action: GET, constraints: {dayOfWeek: {equals: MONDAY}}}]
roles: [{name: reader, permissions: [read]}]
policies: [{name: trial, mode: shadow, rules: [{effect: Deny, condition: {token.level: {lt: 3}}}]}]`)
	monday := time.Date(2027, 1, 4, 10, 0, 0, 0, time.UTC)
	user, err := snapshot.CompileUser(&pdp.User{Username: "ana", Roles: []pdp.Assignment{{Role: "reader", ExpiresAt: new(monday.AddDate(0, 0, 2))}}})
	require.NoError(t, err)
	request := &pdp.AccessRequest{UserID: "ana", Resource: "/a", Action: "GET", Environment: pdp.Environment{Time: monday}}
	for asOf, want := range map[time.Time]pdp.Verdict{{}: pdp.Permit, monday.AddDate(0, 0, 1): pdp.Permit, monday.AddDate(0, 0, 7): pdp.Deny} {
		decision, unrecorded := snapshot.Replay(request, nil, pdp.Records{User: user}, asOf)
		assert.Equal(t, want, decision.Verdict, asOf)
		assert.Empty(t, unrecorded)
	}
}
