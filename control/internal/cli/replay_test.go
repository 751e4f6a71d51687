package cli

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/replay"
)

func TestReplay(t *testing.T) {
	server := startAPI(t)
	mustRun(t, `
permissions: [{name: read, resource: docs/*, action: GET}]
roles: [{name: reader, permissions: [read]}]
users: [{username: noor, roles: [reader]}, {username: omar}, {username: pia, roles: [reader]}]`, "apply", "-")
	const draft = `users: [{username: noor}, {username: omar, roles: [reader]}]`
	assert.Contains(t, mustRun(t, draft, "replay", "-"), "No request was replayed")
	assert.Contains(t, mustFail(t, draft, "replay", "-", "--fail-on", "incomplete"), "incomplete")

	audittest.Deliver(t, server.Trail,
		&syncv1.Decision{User: "noor", Action: "GET", Resource: "/docs/\u202ea", Code: "role_permit"},
		&syncv1.Decision{User: "omar", Action: "GET", Resource: "/docs/b", Decision: "DENY", Code: "no_match"},
		&syncv1.Decision{User: "pia", Action: "GET", Resource: "/docs/c", Code: "role_permit"},
		&syncv1.Decision{Action: "GET", Resource: "/docs/d", Decision: "DENY", Code: "invalid_credential"})
	shown := mustRun(t, draft, "replay", "-", "--since", "7d", "--fail-on", "incomplete")
	for _, pattern := range []string{
		`Replayed 3 of 4 recorded requests .*: 1 gained, 1 lost, 1 unchanged`,
		`makes 2 changes.\n  user: update 2\n`,
		`omits stay .*\(permission 1, role 1, user 1\)\. Add --prune`,
		`1 user would gain access, in 1 request:\n.*\nomar +1 +GET +/docs/b +- +- +DENY \(no_match\) +PERMIT \(RBAC: Role reader\) +[-0-9a-f]{36}\n`,
		`1 user would lose access, in 1 request:\n.*\nnoor +1 +GET +/docs/\\u202ea `,
		`1 decided before any model was asked`,
	} {
		assert.Regexp(t, pattern, shown)
	}
	assert.NotContains(t, shown, "pia")
	assert.Contains(t, mustFail(t, draft, "replay", "-", "--fail-on", "incomplete,loss"), "takes access away")
	assert.Contains(t, mustRun(t, draft, "replay", "-", "--fail-on", "loss", "--user", "omar"), "Nobody would lose access.")
	assert.Regexp(t, `2 users would lose(.*\n){3}Not listed: 1 request`, mustRun(t, `{"delete": "reader"}`, "replay", "--role", "-", "--users", "1"))
	assert.Contains(t, mustRun(t, `{"policy": {"name": "p", "rules": [{"effect": "Deny", "condition": {"token.level": {"lt": 3}}}]}}`, "replay", "--policy", "-"),
		"3 for which token.level was not recorded")

	var report replay.Report
	require.NoError(t, json.Unmarshal([]byte(mustRun(t, "version: 1", "replay", "-", "--prune", "--json")), &report))
	assert.Equal(t, 2, report.Lost.UserCount)
	assert.Empty(t, report.Draft.Unlisted)

	assert.Contains(t, mustFail(t, "roles:\n  - {name: r, parents: [x]}", "replay", "-"), `<stdin>:2: roles[0].parents[0]: unknown role "x"`)
	assert.Contains(t, mustFail(t, draft, "replay", "-", "--user", ""), "is empty")
	for _, flags := range [][]string{{"--fail-on", "los"}, {"--fail-on", ""}, {"--role", "--policy"}, {"--role", "--prune"}, {"--since", "yesterday"}} {
		status, _, _ := run(draft, append([]string{"replay", "-"}, flags...)...)
		assert.Equal(t, exitUsage, status, flags)
	}
}
