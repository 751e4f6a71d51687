package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestPolicyCommands(t *testing.T) {
	assert.Regexp(t, `ip_restricted: .*\n.*\n  ranges +list of addressRange +\[198.51.100.0/24\]`, mustRun(t, "", "policy", "templates"))
	assert.Contains(t, mustRun(t, "", "policy", "templates", "--json"), `"restricts": true`)

	server := startAPI(t)
	byHand(t, server, "POST", "policies", `{"name": "a/b", "description": "x\u202e<", "rules": [{"effect": "Deny", "condition": {"user.n": {"gt": 9007199254740993}}}]}`)
	first := mustRun(t, "", "policy", "show", "a/b")
	assert.Contains(t, first, `"description": "x\u202e<"`)
	assert.Contains(t, first, "9007199254740993")
	byHand(t, server, "PATCH", "policies/a%2Fb", `{"description": null}`)
	assert.Equal(t, first, mustRun(t, "", "policy", "show", "a/b", "1"))
	assert.NotEqual(t, first, mustRun(t, "", "policy", "show", "a/b"))

	assert.Contains(t, mustFail(t, "", "policy", "rollback", "a/b", "1", "--if-revision", "1"), "someone has changed")
	assert.Contains(t, mustFail(t, "", "policy", "rollback", "a/b", "last"), "expected a version's number")
	assert.Regexp(t, `as it was in version 1\.\nRevision \d+ is acknowledged`, mustRun(t, "", "policy", "rollback", "a/b", "1", "--wait"))
	assert.Equal(t, first, mustRun(t, "", "policy", "show", "a/b"))
	assert.Regexp(t, `\n3 \(current\) +\S+ +bootstrap +\d+ +rollback to 1 +description\n2 .*\nThere are more`, mustRun(t, "", "policy", "history", "a/b", "--limit", "2"))
}
