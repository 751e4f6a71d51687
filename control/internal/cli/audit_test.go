package cli

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func TestAuditCommands(t *testing.T) {
	server := startAPI(t)
	assert.Equal(t, "No record matches.\n", mustRun(t, "", "audit", "list"))
	refused := &syncv1.Decision{User: "eve\x1b[2J", Resource: "/vault", Decision: "DENY", Code: "no_match", Inputs: []byte(`{"user.unit":"x"}`)}
	audittest.Deliver(t, server.Trail, &syncv1.Decision{User: "noor"}, refused)
	audittest.Lose(t, server.Trail, 7)

	for command, want := range map[string]string{
		"list --decision refused --since 1h":     `^TIME.*\n\S+ +DENY +eve\\u001b\[2J .*/vault +no_match +\S+\n$`,
		"list --limit 1":                         `add --cursor \d+_`,
		"show " + uuid.UUID(refused.Id).String(): `inputs +\{"user.unit":"x"\}`,
		"summary":                                `(?s)^2 decisions .*7 more were lost.*1 refused \(50.0%\).*/vault +1`,
		"gaps":                                   `test +7 +dropped`,
		"streams --sidecar test":                 `Z +2 +2 +0 +0`,
		"export --user noor":                     `^\{"id":.*"noor".*\}\n$`,
		"export --user noor --format csv":        `^id,time,user,.*\r\n.*"noor".*\r\n$`,
	} {
		out := mustRun(t, "", append([]string{"audit"}, strings.Fields(command)...)...)
		assert.Regexp(t, want, out, command)
		assert.NotContains(t, out, "\x1b", command)
	}
	assert.Contains(t, mustFail(t, "", "audit", "show", uuid.NewString()), "no record")
	assert.Contains(t, mustFail(t, "", "audit", "tail", "--decision", "maybe"), "decision")
}

func TestAuditTailResumesAfterTheLastWholeEvent(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		_, _ = fmt.Fprint(w, map[string]string{
			"":  "id: 1\nevent: decision\ndata: {\"user\":\"a\"}\n\nid: 2\nevent: decision\ndata: {\"us",
			"1": "event: skipped\ndata: {\"count\":4}\n\nid: 6\nevent: decision\ndata: {\"user\":\"b\"}\n\nevent: problem\ndata: {\"status\":403,\"detail\":\"revoked\"}\n\n",
		}[r.URL.Query().Get("cursor")])
	}))
	defer server.Close()
	pointAt(t, server.URL, "token")
	status, stdout, stderr := run("", "audit", "tail", "--json")
	assert.Equal(t, exitFailure, status)
	assert.Equal(t, "{\"user\":\"a\"}\n{\"user\":\"b\"}\n", stdout)
	assert.Regexp(t, `(?s)skipped 4 records.*revoked`, stderr)
	assert.Contains(t, mustRun(t, "", "audit", "tail", "--count", "1"), "  a  ")
}
