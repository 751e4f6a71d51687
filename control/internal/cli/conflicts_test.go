package cli

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const conflictingModel = smallModel + `policies:
  - name: "large \u202e"
    priority: 200
    target: {resources: [docs/*]}
    rules: [{effect: Permit, condition: {token.size: {equals: 9007199254740993}}}]
  - {name: frozen, target: {actions: [PUT]}, rules: [{effect: Deny}]}
`

func TestConflictsAreWarnings(t *testing.T) {
	file := write(t, t.TempDir(), "model.yaml", conflictingModel)
	status, stdout, stderr := run("", "validate", file)
	assert.Zero(t, status)
	assert.Equal(t, file+": valid, with 1 warning and 1 conflict\n", stdout)
	const warning = `policies[0].rules[0]: warning: the rule "#1" of the policy "large \u202e" permits requests that`
	assert.Contains(t, stderr, file+":8: "+warning)
	assert.NotContains(t, stderr, "\u202e")
	example := regexp.MustCompile(`example: (.*)`).FindStringSubmatch(stderr)
	require.NotNil(t, example, stderr)
	assert.Equal(t, []string{"policy_permit"}, codesOf(t, mustRun(t, example[1], "check", "--model", file)))

	plain := write(t, t.TempDir(), "open.yaml", "policies: [{name: p, rules: [{effect: Permit}]}]")
	mustRun(t, "", "validate", "--strict", plain)
	assert.Contains(t, mustFail(t, "", "validate", "--strict-conflicts", plain), "1 conflict, which --strict-conflicts refuses")

	startAPI(t)
	assert.Equal(t, "No conflict was found.\n", mustRun(t, "", "conflicts"))
	for _, args := range [][]string{{"apply", file, "--dry-run"}, {"apply", file}} {
		status, _, stderr = run("", args...)
		assert.Zero(t, status)
		assert.Contains(t, stderr, file+":8: "+warning)
		assert.Contains(t, stderr, example[0]+"\n  gets: PERMIT")
	}
	assert.Contains(t, mustRun(t, "", "conflicts", "--policy", "frozen"), "[permit_outranks_deny]\n  "+example[0])
}
