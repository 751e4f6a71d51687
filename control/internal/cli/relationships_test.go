package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRelationshipCommands(t *testing.T) {
	startAPI(t)
	mustRun(t, "timezone: Europe/Berlin\nusers: [{username: ana}, {username: spiffe://a/b}]", "apply", "-")
	assert.Contains(t, mustRun(t, "", "relationships"), "No relationship matches.")
	assert.Regexp(t, `ana +treats +patients/7/\* +- +- +2099-06-29T22:00:00Z\nRevision \d+ is acknowledged`,
		mustRun(t, "", "relationships", "add", "ana", "treats", "patients/7/*", "--expires", "2099-06-30", "--wait"))
	assert.Contains(t, mustFail(t, "", "relationships", "add", "ana", "treats", "patients/8/*", "--expires", ""), "the value is empty")

	const batch = "\ufeff" + `{"relate": [{"user": "spiffe://a/b", "relation": "treats", "resource": "patients/*"}]}` + "\r\n"
	assert.Contains(t, mustRun(t, batch, "relationships", "feed", "-"), "Added 1, replaced 0")
	assert.Contains(t, mustFail(t, `{"relate": [{"user": "cy", "relation": "r", "resource": "x"}]}`, "relationships", "feed", "-"),
		`<stdin>: relate[0].user: there is no user "cy"`)
	assert.Regexp(t, `^USER.*\nspiffe://a/b +treats +patients/\*.*\n$`, mustRun(t, "", "relationships", "--user", "spiffe://a/b"))
	assert.Contains(t, mustRun(t, "", "relationships", "--resource", "patients/7", "--limit", "1"), "There are more")

	assert.Contains(t, mustFail(t, "", "relationships", "revoke", "--resource", "*"), "give --user or --all-users")
	assert.Contains(t, mustFail(t, "", "relationships", "revoke", "--resource", "*", "--user", ""), "--user is empty")
	assert.Contains(t, mustFail(t, "", "relationships", "revoke", "--user", "ana", "--relation", "treats", "--resource", ""), "is empty")
	status, stdout, stderr := run("", "relationships", "revoke", "--all-users", "--resource", "patients/7/*")
	assert.Zero(t, status)
	assert.Contains(t, stdout, "Revoked 1 relationship in revision")
	assert.Contains(t, stderr, "spiffe://a/b still has treats to patients/*")
}
