package cli

import (
	"encoding/base64"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func TestShrinkingARoleFromTheCommandLine(t *testing.T) {
	server := startAPI(t)
	mustRun(t, `
permissions: [{name: read, resource: invoices/*, action: GET}, {name: write, resource: invoices/*, action: PUT}, {name: purge, resource: archive, action: DELETE}]
roles: [{name: clerk, permissions: [read, write]}, {name: archivist, groups: [ops], permissions: [purge]}]
users:
  - {username: noor, roles: [{role: clerk, constraints: {user.badge: {equals: 9007199254740993}}}], attributes: {badge: 9007199254740993}}
  - {username: a/b, roles: [{role: archivist, tenant: acme, constraints: {token.acr: {equals: mfa}}}]}`, "apply", "-")
	audittest.Deliver(t, server.Trail, &syncv1.Decision{User: "noor", Action: "GET", Resource: "/invoices/1", Code: "role_permit", Role: "clerk", Permission: "read"})

	young := mustRun(t, "", "access", "user", "noor")
	assert.Regexp(t, `write +unobserved(?s:.*)read +used +2 +1 (?s:.*)--provisional`, young)
	assert.Contains(t, mustFail(t, "", "access", "role", "clerk", "--apply", "shrink"), "no recommendations")
	assert.Regexp(t, `(?m)^noor +25 +low +2 +1 +1 `, mustRun(t, "", "access", "users", "--provisional"))
	assert.Contains(t, mustRun(t, "", "access", "roles", "--limit", "1"), "add --cursor")
	assert.Contains(t, mustRun(t, "", "access", "role", "clerk", "--provisional"), "shrink  Take 1 unused permission (write) out of clerk.")
	assert.Regexp(t, `group +ops +yes(?s:.*)user +a/b +depends +RBAC: Role archivist, purge +token.acr`, mustRun(t, "", "access", "who-can", "DELETE", "/archive", "--tenant", "acme"))
	assert.Regexp(t, `grant +purge +DELETE +archive +- +archivist \(tenant acme\) +if {"token.acr"`, mustRun(t, "", "access", "what-can", "a/b"))
	assert.Contains(t, mustRun(t, "", "access", "what-can", "noor", "--groups", "ops"), "archivist (group ops)")

	draft := mustRun(t, "", "access", "role", "clerk", "--provisional", "--draft", "shrink")
	mustRun(t, draft, "replay", "--role", "-", "--fail-on", "gain,loss,incomplete")
	assert.Contains(t, mustFail(t, "", "access", "user", "a/b", "--provisional", "--tenant", "", "--apply", "revoke:archivist"), "--tenant is empty")
	assert.Contains(t, mustRun(t, "", "access", "user", "a/b", "--provisional", "--tenant", "acme", "--apply", "revoke:archivist@acme", "--wait"), "acknowledged")
	assert.Contains(t, mustRun(t, "", "access", "user", "noor", "--provisional", "--apply", "replace:clerk"), "Applied")
	assert.Equal(t, "Nobody can.\n", mustRun(t, "", "access", "who-can", "PUT", "/invoices/1"))
	afterNoor := base64.RawURLEncoding.EncodeToString([]byte(`{"Name": "noor"}`))
	assert.Equal(t, "Nobody else can.\n", mustRun(t, "", "access", "who-can", "GET", "/invoices/1", "--cursor", afterNoor))
	assert.Regexp(t, `noor +yes +RBAC: Role clerk-for-noor`, mustRun(t, "", "access", "who-can", "GET", "/invoices/1"))
}
