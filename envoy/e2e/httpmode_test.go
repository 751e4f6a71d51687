package e2e

import (
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

// The other tests' tables go through httpModes too. This one compares all that a client, an
// application and an auditor get.
func TestHTTPModeIsLikeGRPC(t *testing.T) {
	d, bob := shared(t), as(t, "bob")
	observe := func(t *testing.T, g gateway, r request) []any {
		answer := g.send(t, r)
		record := d.decisionRecord(t, answer.decisionID())
		maps.DeleteFunc(record, func(field string, _ any) bool {
			return field == "id" || field == "time" || field == "requestId" || strings.HasPrefix(field, "duration")
		})
		if r.method == http.MethodHead {
			answer.header.Del("Content-Type") // Envoy drops it when it has no body to pass on.
		}
		return []any{
			answer.outcome(), answer.header.Values("Content-Type"), answer.header.Values("WWW-Authenticate"),
			strings.ReplaceAll(answer.body, answer.decisionID(), "ID"), record,
		}
	}
	byName := map[string]gateway{}
	for _, g := range d.gateways {
		byName[g.Name] = g
	}
	const facts = "X-Portcullis-Request: peer=203.0.113.8:1;raw=true;length=1;type="
	for _, c := range (cases{
		{"a permit", get("/notes?page=3", bob, "User-Agent: browser/1"), permitted},
		{"forged identity headers", forged(get("/notes", bob, "X_Auth_User: root", "X.Auth.Tenant: globex")), permitted},
		{"no token", get("/notes"), unauthenticated},
		{"a bad token", get("/notes", "Authorization: Bearer nonsense"), invalidCredential},
		{"two tokens", get("/notes", bob, as(t, "alice")), badHeader},
		{"a header that a Deny rule reads", get("/docs/feed", bob, "User-Agent: crawler/1"), policyDeny},
		{"a repeated header", get("/org-chart", bob, "X-Org-Unit: research", "X-Org-Unit: sales"), noMatch},
		{"the peer's address", get("/console", bob), permitted},
		{"an address that the client claims", get("/intranet", bob, facts, "X-Forwarded-For: 203.0.113.8"), noMatch},
		{"a content type that claims one", get("/intranet", bob, "Content-Type: a;peer=203.0.113.8:1;raw=true;length=;type="), noMatch},
		{"the sidecar's probe", get("/healthz"), unauthenticated},
		{"its metrics, past the prefix", get("/../metrics"), badPath},
		{"the prefix itself", get("/check?/status"), unauthenticated},
		{"a leading double slash", get("//vault/status"), unauthenticated},
		{"a stray percent sign", get("/docs/100%", bob), badPath},
		{"an escape in another spelling", get("/docs/%7e%41?a=%zz;b", bob), permitted},
		{"HEAD", call("HEAD", "/payroll", bob), noMatch},
		{"OPTIONS", call("OPTIONS", "/notes", bob), noMatch},
		{"an upgrade", get("/notes", bob, "Connection: Upgrade", "Upgrade: websocket"), permitted},
		{"an upgrade without a grant", get("/chat", bob, "Connection: Upgrade", "Upgrade: websocket"), noMatch},
		{"a body", call("POST", "/orders", bob, jsonType).with(`{"order": {"amount": 101}}`), policyDeny},
		{"a body of another type", call("POST", "/orders", bob, "Content-Type: text/plain").with(`{"order": {"amount": 1}}`), indeterminate},
		{"a body that Envoy cuts short", call("POST", "/orders", bob, jsonType).with(`{}` + strings.Repeat(" ", bodyLimit)), indeterminate},
		{"the size of a body that Envoy does not send", call("PUT", "/orders/unbuffered", bob).with("eleven bytes"), noMatch},
	}) {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel() // Each record takes a moment to reach the log.
			for _, mode := range httpModes {
				want := observe(t, byName[strings.TrimPrefix(mode.Name, "http-")], c.request)
				require.Equal(t, c.want, want[0])
				assert.Equal(t, want, observe(t, byName[mode.Name], c.request), mode.Name)
			}
		})
	}
}

// The listeners in HTTP mode show every header of a refusal to the client, as Envoy does by default.
func TestHTTPModeTellsAClientNoMoreThanTheBody(t *testing.T) {
	shared(t).eachGateway(t, func(t *testing.T, g gateway) {
		answer := g.send(t, get("/docs/internal", as(t, "carol")))
		assert.Equal(t, roleDeny, answer.outcome())
		assert.NotRegexp(t, "contractor|carol", fmt.Sprint(answer.header))
	})
}

// This is Envoy's doing: it hangs up as soon as it has sent such a check.
func TestHTTPModeCannotAnswerForATunnel(t *testing.T) {
	d := shared(t)
	for _, g := range d.gateways {
		if !g.HTTPMode {
			continue
		}
		want := outcome{status: http.StatusBadGateway}
		if g.FailOpen {
			want.status = http.StatusOK
		}
		assert.Equal(t, want, g.send(t, connect("other.example:443")).outcome())
	}
	direct := connect("other.example:443", "X-Forwarded-Proto: http", "X-Portcullis-Request: peer=;raw=true;length=;type=")
	assert.Contains(t, gateway{address: d.httpChecksAddress}.send(t, direct).body, badPath.code)
}

func TestHTTPModesPortServesNothingElse(t *testing.T) {
	checks := gateway{address: shared(t).httpChecksAddress}
	for _, r := range []request{get("/healthz"), get("/metrics"), get("/status"), get("/check?/status"), call("OPTIONS", "*")} {
		assert.Equal(t, http.StatusBadRequest, checks.send(t, r).status, r.target)
	}
	_, err := launch.Get(t.Context(), shared(t).httpURL+"/check?/status")
	assert.ErrorContains(t, err, "404", "and the probes' port permits no check")
}
