package cli

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/rest/resttest"
)

func TestRequestsAndBreakGlass(t *testing.T) {
	server := startAPI(t)
	byHand(t, server, http.MethodPost, "apply", `
roles: [{name: vault, sensitive: true}, {name: nurse}, {name: emergency, breakGlass: {eligible: [nurse]}}]
users: [{username: ada, roles: [SYSTEM_ADMIN]}, {username: bob, roles: [SYSTEM_ADMIN]}, {username: kim, roles: [nurse]}]`)
	issuer, err := client.New(client.Options{URL: server.URL, Token: resttest.AdminToken})
	require.NoError(t, err)
	as := func(user string) string {
		var issued struct{ Token string }
		body := strings.NewReader(`{"name": "test", "owner": "` + user + `"}`)
		require.NoError(t, issuer.Do(t.Context(), client.Request{Method: http.MethodPost, Path: "tokens", Body: body}, &issued))
		return "--token=" + issued.Token
	}
	idOf := func(args ...string) string {
		var answer struct{ ID string }
		require.NoError(t, json.Unmarshal([]byte(mustRun(t, "", append(args, "--json")...)), &answer))
		return answer.ID
	}
	ada, bob, kim := as("ada"), as("bob"), as("kim")

	assert.Contains(t, mustFail(t, "", "requests", "create", "kim", "vault", "--reason", "x", "--expires-at", "", ada), "--expires-at is empty")
	id := idOf("requests", "create", "kim", "vault", "--reason", "audit\x1b[2J", "--expires-at", "2999-01-01", ada)
	listing := mustRun(t, "", "requests")
	assert.Contains(t, listing, `"vault" for "kim" until 2999-01-01T00:00:00Z`)
	assert.NotContains(t, listing, "\x1b")
	assert.Contains(t, mustFail(t, "", "requests", "approve", id, ada), "somebody else")
	assert.Regexp(t, `(?s)approved.*by bob.*acknowledged by`, mustRun(t, "", "requests", "approve", id, "--wait", bob))
	assert.Contains(t, mustRun(t, "", "requests", "reject", idOf("requests", "unmark", "vault", "--reason", "x", ada), bob), "rejected")
	assert.Equal(t, "No request matches.\n", mustRun(t, "", "requests"))

	id = idOf("break-glass", "take", "emergency", "--reason", "fire", "--duration", "5m", "--wait", kim)
	assert.Regexp(t, id+` +pending +kim +emergency .* true +fire`, mustRun(t, "", "break-glass", "--in-force"))
	assert.Contains(t, mustRun(t, "", "break-glass", "end", kim), "Ended "+id)
	assert.Equal(t, "Nothing was in force.\n", mustRun(t, "", "break-glass", "end", id))
	assert.Regexp(t, `(?s)by ada.*justified.*/api/v1/audit\?`, mustRun(t, "", "break-glass", "review", id, "--outcome", "justified", ada))
	assert.Regexp(t, `Taken +by ada`, mustRun(t, "", "break-glass", "take", "emergency", "--for", "kim", "--reason", "flood", ada))
}
