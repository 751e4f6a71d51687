package rest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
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
