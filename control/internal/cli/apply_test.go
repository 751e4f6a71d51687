package cli

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestApplyShowsADiffAndThenMakesIt(t *testing.T) {
	startAPI(t)
	mustRun(t, smallModel+`
tenants: [{name: acme, attributes: {plan: gold, seats: 9007199254740992}}, {name: globex}]
policies: [{name: p, target: {resources: [x]}, rules: [{effect: Deny, condition: {user.a: {lt: 1}}}, {effect: Permit}]}]`, "apply", "-")
	next := `timezone: Europe/Berlin
permissions: [{name: read, resource: docs/*, action: GET}, {name: write, resource: docs/*, action: PUT}]
roles: [{name: reader, permissions: [read, write]}]
users: [{username: alice, active: false}]
tenants: [{name: acme, attributes: {plan: gold, seats: 9007199254740993}}]
policies: [{name: p, target: {resources: [x]}, rules: [{effect: Permit}, {effect: Deny, condition: {user.a: {lt: 1}}}]}]`
	before := mustRun(t, "", "export")
	assert.Equal(t, `~ settings
    + timezone: "Europe/Berlin"
+ permission write
    + action: "PUT"
    + resource: "docs/*"
~ role reader
    + permissions[1]: "write"
~ tenant acme
    - attributes.seats: 9007199254740992
    + attributes.seats: 9007199254740993
- tenant globex
~ policy p
    - rules: [{"effect":"Deny","condition":{"user.a":{"lt":1}}},{"effect":"Permit"}]
    + rules: [{"effect":"Permit"},{"effect":"Deny","condition":{"user.a":{"lt":1}}}]
~ user alice
    + active: false
    - roles: [{"role":"reader"}]
Dry run: 7 changes would be made.
  permission: create 1
  policy: update 1
  role: update 1
  settings: update 1
  tenant: delete 1, update 1
  user: update 1
`, mustRun(t, next, "apply", "-", "--dry-run", "--prune", "--wait"))
	assert.Equal(t, before, mustRun(t, "", "export"))
	assert.Contains(t, mustRun(t, next, "apply", "-", "--prune"), "Made 7 changes in revision")
	assert.Contains(t, mustRun(t, next, "apply", "-", "--prune"), "No changes")
}

func TestApplyReportsMistakesAsValidateDoes(t *testing.T) {
	startAPI(t)
	dir := t.TempDir()
	for _, text := range []string{"roles:\n- {name: a, parents: [b]}\n- {nme: c}\n", "roles: [\n", "# nothing\n", "users: [{username: Zo\xeb}]\n"} {
		path := write(t, dir, "bad.yaml", text)
		assert.Equal(t, strings.TrimPrefix(mustFail(t, "", "validate", path), "portcullis: "), mustFail(t, "", "apply", path))
	}
	assert.Contains(t, mustFail(t, "\nrole: []", "apply", "-"), "<stdin>:2: ")
	assert.Contains(t, mustFail(t, "", "apply", "-", "--prune"), "<stdin> is empty")
	assert.Contains(t, mustFail(t, "", "apply", dir), "is a directory")
	assert.Contains(t, mustFail(t, smallModel, "apply", "-", "--wait-timeout", "1h"), "at most 5m")
}

func TestApplySaysWhatItHeldBack(t *testing.T) {
	server := startAPI(t)
	mustRun(t, smallModel, "apply", "-")
	byHand(t, server, http.MethodDelete, "roles/alice/reader", "")
	byHand(t, server, http.MethodPost, "roles/alice", `{"role": "USER"}`)

	status, stdout, stderr := run(smallModel, "apply", "-")
	assert.Zero(t, status)
	assert.Regexp(t, `(?s)^HELD BACK: user alice: .*"reader".*--restore`, stderr)
	assert.Regexp(t, `^kept: user alice: .*"USER"`, stdout)

	status, stdout, stderr = run(smallModel, "apply", "-", "--restore")
	assert.Zero(t, status)
	assert.Empty(t, stderr)
	assert.Contains(t, stdout, "Made 1 change")
}

func TestApplyWaitFailsWhileASidecarLacksTheChange(t *testing.T) {
	server := startAPI(t)
	id := server.AddSidecar(t, "pod-1", true)
	for range 2 { // The second changes nothing, and must still not claim success.
		assert.Contains(t, mustFail(t, smallModel, "apply", "-", "--wait-timeout", "10ms"), "pod-1 (service billing, id "+id+"): connected")
	}
	server.Acknowledge(t, id)
	assert.Contains(t, mustRun(t, smallModel, "apply", "-", "--wait"), "acknowledged by 1 sidecar.")
}
