package cli

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func TestAnomalies(t *testing.T) {
	server := startAPI(t)
	assert.Equal(t, "No notable score in that time.\n", mustRun(t, "", "anomalies"))
	assert.Contains(t, mustFail(t, "", "anomalies", "show", "ana"), "has no baseline")

	const user = "a/na\x1b[2J"
	now, decisions := time.Now().UnixMicro(), []*syncv1.Decision{{User: "ben"}}
	for range 50 {
		decisions = append(decisions, &syncv1.Decision{Time: now - 1e7, User: user, Action: "GET", Resource: "/orders/7", UserAgent: "Firefox/128"})
	}
	for i := range 26 {
		decisions = append(decisions, &syncv1.Decision{
			Time: now, User: user, Tenant: "acme", Action: "DELETE", Resource: fmt.Sprintf("/admin/%c\r", 'a'+i), UserAgent: "curl/8", Decision: "DENY",
		})
	}
	audittest.Deliver(t, server.Trail, decisions...)
	require.Eventually(t, func() bool { return strings.Contains(mustRun(t, "", "anomalies", "watched"), "ANOMALOUS_ACCESS") }, time.Minute, 50*time.Millisecond)

	assert.Regexp(t, `0\.8\d\d +a/na\\u001b\[2J +acme .*refusals: about 26 in an hour`, mustRun(t, "", "anomalies"))
	assert.Contains(t, mustRun(t, "", "anomalies", "--tenant", "globex"), "No notable score")
	assert.Contains(t, mustRun(t, "", "anomalies", "--since", "7d"), "refusals")
	assert.Contains(t, mustRun(t, "", "anomalies", "--until", "1h"), "No notable score")
	shown := mustRun(t, "", "anomalies", "show", user)
	assert.Contains(t, shown, `an unfamiliar client, "curl"`)
	assert.Regexp(t, `resource +/orders/\* +yes`, shown)
	assert.False(t, strings.ContainsAny(shown, "\x1b\r"))
	assert.Contains(t, mustRun(t, "", "anomalies", "show", "ben"), "ben is new")
	assert.Contains(t, mustRun(t, "", "anomalies", "show", "ben", "--json"), `"new": true`)

	mustRun(t, "", "anomalies", "unwatch", user)
	assert.Equal(t, "Nobody is being watched.\n", mustRun(t, "", "anomalies", "watched"))
	assert.Contains(t, mustRun(t, "", "anomalies", "watch", "ben", "--for", "2h", "--reason", "a tip"), "Watching ben until")
	assert.Contains(t, mustRun(t, "", "anomalies", "watched"), "a tip")
	assert.Contains(t, mustFail(t, "", "anomalies", "watch", "ben", "--for", "0"), "expected 1m to 720h")
}
