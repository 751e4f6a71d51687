package rest_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func TestReplay(t *testing.T) {
	a := start(t)
	audittest.Deliver(t, a.Trail,
		&syncv1.Decision{User: "noor", Action: "GET", Resource: "/api/invoices/1", Code: "role_permit"},
		&syncv1.Decision{User: "omar", Action: "GET", Resource: "/api/invoices/1", Decision: "DENY", Code: "no_match"})
	a.call("POST users", `{"username": "al", "roles": [{"role": "PORTCULLIS_AUDITOR"}]}`).is(201)
	auditor, revision := a.as(a.tokenOf("al")), a.revision()

	for _, c := range []struct{ route, body, gained, lost string }{
		{"replay", `users: [{username: omar, roles: [member]}]`, "omar", ""},
		{"replay?prune=true", `version: 1`, "", "noor"},
		{"replay?prune=true&user=omar", `version: 1`, "", ""},
		{"replay/role", `{"role": {"name": "member"}}`, "", "noor"},
		{"replay/role", `{"role": {"name": "small"}, "replaces": ["auditor"], "user": "noor"}`, "", "noor"},
		{"replay/role", `{"delete": "member"}`, "", "noor"},
		{"replay/policy", `{"policy": {"name": "open", "rules": [{"effect": "Permit"}]}}`, "omar", ""},
		{"replay/policy", `{"delete": "no-writes"}`, "", ""},
	} {
		report := auditor.call("POST "+c.route, c.body).is(200)
		assert.Equal(t, []string{c.gained, c.lost}, []string{report.at("gained.users.user"), report.at("lost.users.user")}, c.route+" "+c.body)
	}
	assert.Equal(t, revision, a.revision())

	auditor.call("POST replay", `roles: [{name: r, parents: [membr]}]`).refused(422, `did you mean "member"`)
	auditor.call("POST replay?limit=10000001", `version: 1`).refused(422, "limit")
	auditor.call("POST replay?since=2027-01-02T00:00:00Z&until=2027-01-01T00:00:00Z", `version: 1`).refused(422, "before since")
	auditor.call("POST replay?user=%00", `version: 1`).refused(400, "NUL")
	auditor.call("POST replay/role", `{"name": "member"}`).refused(422, `unknown key "name"`)
	auditor.call("POST replay/role", `{"replaces": ["member"], "user": ""}`).refused(422, "user")
	auditor.call("POST replay/role", `{"role": {"name": "\u0000"}}`).refused(422, "role.name")
	auditor.call("POST replay/policy", `{"enforce": "nothing"}`).refused(404, `no policy "nothing"`)
	for _, window := range []string{"until=0001-01-02T00:00:00Z", "since=0000-01-01T00:00:00Z", "since=9999-12-31T23:59:59Z", "until=9999-12-31T23:59:59Z"} {
		assert.Less(t, auditor.call("POST replay?"+window, `version: 1`).status, 500, window)
	}
}

func TestReplayOfOneDecision(t *testing.T) {
	a := start(t)
	then := time.Now().Add(-time.Hour)
	recorded := func(record *syncv1.Decision) string {
		id := audit.NewID(then)
		record.Id, record.Time, record.Action, record.Resource, record.Decision = id[:], then.UnixMicro(), "GET", "/api/invoices/1", "DENY"
		audittest.Deliver(t, a.Trail, record)
		return "audit/" + id.String() + "/replay"
	}
	plain := recorded(&syncv1.Decision{User: "noor", Code: "no_match"})
	now := a.get(plain)
	assert.Equal(t, []string{"PERMIT", "role_permit", a.revision()}, []string{now.at("now.decision"), now.at("now.code"), now.at("revision")})
	assert.Contains(t, now.at("now.explanation.name"), "noor")

	a.call("POST policies", `{"name": "limit", "priority": 1000, "rules": [{"effect": "Deny", "condition": {"token.level": {"exists": true, "lt": 3}}}]}`).is(201)
	withInputs := func(inputs string) string {
		return recorded(&syncv1.Decision{User: "noor", Code: "policy_deny", Inputs: []byte(inputs)})
	}
	high := withInputs(`{"token.level":3}`)
	assert.Equal(t, "role_permit", a.get(high).at("now.code"))
	low := a.get(withInputs(`{"token.level":2}`))
	assert.Equal(t, "policy_deny", low.at("now.code"))
	assert.Contains(t, low.at("now.explanation"), "token.level (2) lt 3")

	for route, lacking := range map[string]string{
		plain: "token.level",
		withInputs(`{"token.level":{"is":"withheld"}}`):                             "token.level",
		recorded(&syncv1.Decision{Code: "invalid_credential"}):                      "the request",
		recorded(&syncv1.Decision{User: "noor", Code: "no_match", Truncated: true}): "the request",
	} {
		unknown := a.get(route)
		assert.Equal(t, []string{lacking, ""}, []string{unknown.at("unrecorded"), unknown.at("now.decision")})
	}

	since := then.Add(time.Minute).UTC().Format(time.RFC3339)
	a.call("PATCH policies/limit", `{"rules": [{"effect": "Deny", "condition": {"environment.time": {"gt": "`+since+`"}}}]}`).is(200)
	assert.Equal(t, "policy_deny", a.get(high).at("now.code"), "conditions see the present time")

	a.call("GET audit/"+audit.NewID(then).String()+"/replay", "").refused(404, "no record has this id")
}
