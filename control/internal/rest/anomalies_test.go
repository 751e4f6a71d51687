package rest_test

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

func TestAnomaliesAreListedAndExplained(t *testing.T) {
	a := start(t)
	var decisions []*syncv1.Decision
	now := time.Now().UnixMicro()
	for user, probes := range map[string]int{"noor": 26, "omar": 6, "pia": 6, "quiet": 0} {
		for range 50 {
			decisions = append(decisions, &syncv1.Decision{Time: now - 1e7, User: user, Action: "GET", Resource: "/invoices/7", UserAgent: "Firefox/128"})
		}
		for i := range probes {
			decisions = append(decisions, &syncv1.Decision{
				Time: now, User: user, Tenant: "of-" + user, Action: "PUT", Resource: fmt.Sprintf("/admin/%c", 'a'+i), UserAgent: "curl/8", Decision: "DENY",
			})
		}
	}
	audittest.Deliver(t, a.Trail, decisions...)
	require.Eventually(t, func() bool { return a.get("watches").at("items.user") == "noor" }, time.Minute, 50*time.Millisecond)

	first := a.get("anomalies?limit=2")
	assert.Equal(t, "noor omar", first.at("items.user"))
	last := a.get("anomalies?limit=2&cursor=" + first.at("nextCursor"))
	assert.Equal(t, "pia", last.at("items.user"))
	assert.Empty(t, last.at("nextCursor"))
	assert.Equal(t, "omar", a.get("anomalies?tenant=of-omar").at("items.user"))
	assert.Equal(t, "pia", a.get("anomalies?user=pia&since=0001-01-02T00:00:00Z&until=9999-01-01T00:00:00Z").at("items.user"))
	assert.Empty(t, a.get("anomalies?until=2020-01-01T00:00:00Z").at("items.user"))
	a.call("GET anomalies?cursor=x", "").refused(422, "not a cursor")

	baseline := a.get("anomalies/noor")
	assert.Equal(t, "refusals resources actions agent", baseline.at("latest.reasons.signal"))
	assert.Equal(t, "Firefox curl", baseline.at("agents.name"))
	assert.Equal(t, "true false", baseline.at("agents.familiar"))
	assert.Equal(t, "0", a.get("anomalies/quiet").at("latest.score"))
	a.call("GET anomalies/nobody", "").refused(404, "has no baseline")
}

func TestWatchingByHand(t *testing.T) {
	a := start(t)
	a.call("POST roles/noor", `{"role": "PORTCULLIS_EDITOR"}`).is(201)
	editor, revision := a.as(a.tokenOf("noor")), a.revision()

	day := editor.call("PUT watches/omar", "").is(200)
	assert.Equal(t, day.body, editor.call("PUT watches/omar", `{"duration": "1h"}`).is(200).body, "never shortened")
	longer := editor.call("PUT watches/omar", `{"duration": "48h", "reason": "a tip"}`).is(200)
	assert.Greater(t, longer.at("until"), day.at("until"))
	assert.Equal(t, "a tip", a.get("watches").at("items.reason"))
	editor.call("DELETE watches/omar", "").is(204)
	editor.call("DELETE watches/omar", "").refused(404, "is not being watched")

	for _, duration := range []string{"soon", "-1h", "721h", "99999999999h"} {
		a.call("PUT watches/omar", `{"duration": "`+duration+`"}`).refused(422, "expected 1m to 720h")
	}
	a.call("PUT watches/omar", `{"reason": "\u0000"}`).refused(422, "NUL")
	a.call("PUT watches/"+strings.Repeat("x", 600), "").refused(409, "512 bytes")

	logged := a.get("changes?kind=watch")
	assert.Equal(t, "delete update create", logged.at("items.action"))
	assert.Equal(t, "noor noor noor", logged.at("items.actor"))
	assert.Empty(t, a.get("watches").at("items"))
	assert.Equal(t, revision, a.revision())
}
