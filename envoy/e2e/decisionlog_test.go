package e2e

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestDecisionLog(t *testing.T) {
	d, token := shared(t), mainIssuer.token(t, "carol", nil)
	carol := "Authorization: Bearer " + token

	refusal := d.send(t, get("/docs/internal/plan?password=hunter2", carol, "User-Agent: browser/1", "X-Request-Id: request-7"))
	assert.Subset(t, d.decisionRecord(t, refusal.decisionID()), object{
		"id": refusal.decisionID(), "user": "carol", "service": "shop", "host": "shop.example",
		"resource": "/docs/internal/plan", "action": "GET",
		"decision": "DENY", "code": "role_deny", "reason": "RBAC: Role contractor", "status": 403.0,
		"clientAddress": "127.0.0.1", "userAgent": "browser/1", "requestId": "request-7",
	})

	permit := d.send(t, get("/notes", carol))
	assert.Equal(t, permitted, permit.outcome())
	record := d.decisionRecord(t, permit.decisionID())
	assert.Equal(t, "PERMIT", record["decision"])
	if assert.Len(t, record["shadow"], 1, "a shadow policy is recorded and not enforced") {
		assert.Subset(t, record["shadow"].([]any)[0], object{"policy": "Retire the notes", "decision": "DENY"})
	}

	for _, log := range []string{d.decisionLog(t), d.sidecar.Stderr()} {
		assert.NotContains(t, log, token)
		assert.NotContains(t, log, "hunter2")
	}
}

func TestDecisionLogSurvivesOddBytes(t *testing.T) {
	d := shared(t)
	d.eachGateway(t, func(t *testing.T, g gateway) {
		answer := g.send(t, get(`/docs/"a"%0A%00`, "User-Agent: \"\\\xff\t"+"\u2028"))
		assert.Equal(t, "bad_path", d.decisionRecord(t, answer.decisionID())["code"])
	})
}

func TestDecisionLogOnStandardOutput(t *testing.T) {
	t.Parallel()
	d := deploy(t, plan{settings: "audit: {file: stdout}"})
	answer := d.send(t, get("/status"))
	assert.Equal(t, "PERMIT", awaitRecord(t, d.sidecar.Stdout, answer.decisionID())["decision"])

	assert.NoError(t, d.sidecar.Stop())
	lines := strings.Split(strings.TrimSpace(d.sidecar.Stdout()), "\n")
	assert.Len(t, lines, 1, "the sidecar's own log belongs on standard error")
	assert.True(t, json.Valid([]byte(lines[0])))
}
