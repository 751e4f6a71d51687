package cli

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func TestAlerts(t *testing.T) {
	server := startAPI(t)
	assert.Equal(t, "No alert matches.\n", mustRun(t, "", "alerts"))
	audittest.Deliver(t, server.Trail,
		&syncv1.Decision{User: "ana", Resource: "/payroll", Action: "GET", Code: "fail_open"},
		&syncv1.Decision{User: "omar\x1b[2J\u202e", Resource: "/payroll", Action: "GET\a", Code: "fail_open"})
	var listing string
	require.Eventually(t, func() bool {
		listing = mustRun(t, "", "alerts", "--limit", "1", "--since", "1d", "--severity", "high")
		return strings.Contains(listing, "There are more; add --cursor")
	}, time.Minute, 50*time.Millisecond)
	id := strings.Fields(strings.Split(listing, "\n")[1])[0]
	assert.Contains(t, mustRun(t, "", "alerts", "--cursor", id), `Failing open let "ana" GET "/payroll"`)

	assert.Regexp(t, "acknowledged by bootstrap at .*: a drill", mustRun(t, "", "alerts", "ack", id, "--note", "a drill"))
	assert.NotContains(t, mustRun(t, "", "alerts"), id)
	assert.Contains(t, mustRun(t, "", "alerts", "--state", "all", "--json"), `"note": "a drill"`)
	shown, reviews := mustRun(t, "", "alerts", "show", id), mustRun(t, "", "alerts", "fail-open", "--outcome", "refused")
	assert.Contains(t, shown, `"outcome": "refused"`)
	assert.Regexp(t, `refused +ana +- +GET +/payroll`, reviews)
	assert.False(t, strings.ContainsAny(listing+shown+reviews, "\x1b\u202e\a"))

	assert.Contains(t, mustFail(t, "", "alerts", "show", "nothing"), "not found")
	assert.Contains(t, mustFail(t, "", "alerts", "--state", "closed"), "state")
}
