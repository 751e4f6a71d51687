package scenarios

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// publicData is made by others, so it lies beside the repository and not in it.
const publicData = "../../../shared/data"

const (
	rick  = "CiRmZDA2MTRkMy1jMzlhLTQ3ODEtYjdiZC04Yjk2ZjVhNTEwMGQSBWxvY2Fs"
	morty = "CiRmZDE2MTRkMy1jMzlhLTQ3ODEtYjdiZC04Yjk2ZjVhNTEwMGQSBWxvY2Fs"
	beth  = "CiRmZDM2MTRkMy1jMzlhLTQ3ODEtYjdiZC04Yjk2ZjVhNTEwMGQSBWxvY2Fs"
)

func TestTodoOverAuthZEN(t *testing.T) {
	t.Parallel()
	s := newStack(t, "todo", nil)
	servers := map[string]decisionPoint{"control": {s.control.URL(), adminToken}, "sidecar": {"http://" + s.metricsAddress, ""}}
	for name, server := range servers {
		t.Run(name+" passes the interop decisions", server.passesInterop)
		t.Run(name+" decides for the application and its gateway", server.decidesTodos)

		t.Run(name+" agrees with Envoy and leaves a record", func(t *testing.T) {
			for path, status := range map[string]int{"/todos/7": http.StatusOK, "/users/7": http.StatusForbidden} {
				checked := s.send(t, request{user: morty, method: http.MethodPut, path: path})
				require.Equal(t, status, checked.status)
				body, header := server.ask(t, "access_evaluation_endpoint",
					fmt.Sprintf(`{"subject": {"type": "identity", "id": %q}, "action": {"name": "PUT"}, "resource": {"type": "route", "id": %q}}`, morty, path))
				assert.JSONEq(t, fmt.Sprintf(`{"decision": %t}`, status == http.StatusOK), body)
				assert.Subset(t, s.record(t, header.Get("Decision-Id")), object{"user": morty, "resource": path, "code": checked.code, "requestId": t.Name()})
			}
		})
	}
}

type decisionPoint struct{ url, token string }

func (p decisionPoint) decidesTodos(t *testing.T) {
	todoOf := func(owner string) string {
		return fmt.Sprintf(`{"type": "todo", "id": "7", "properties": {"ownerID": %q}}`, owner)
	}
	route := func(id string) string { return fmt.Sprintf(`{"type": "route", "id": %q}`, id) }
	subjects := []string{rick, morty, beth, "stranger"}
	for _, c := range []struct {
		action, resource string
		// permitted is how many of the subjects are, from the first on.
		permitted int
	}{
		{"can_read_user", `{"type": "user", "id": "beth@the-smiths.com"}`, 3},
		{"can_read_todos", `{"type": "todo", "id": "all"}`, 3},
		{"can_create_todo", `{"type": "todo", "id": "new"}`, 2},
		{"can_update_todo", todoOf("morty@the-citadel.com"), 2},
		{"can_update_todo", todoOf("beth@the-smiths.com"), 1},
		{"can_update_todo", `{"type": "todo", "id": "7"}`, 1},
		{"can_delete_todo", todoOf("morty@the-citadel.com"), 2},
		{"can_delete_todo", todoOf("summer@the-smiths.com"), 1},
		{"GET", route("/users/{userId}"), 3},
		{"GET", route("/todos"), 3},
		{"POST", route("/todos"), 2},
		{"PUT", route("/todos/{todoId}"), 2},
		{"DELETE", route("/todos/{todoId}"), 2},
		{"DELETE", route("/todos"), 0},
	} {
		var items, answers []string
		for i, subject := range subjects {
			items = append(items, fmt.Sprintf(`{"subject": {"type": "user", "id": %q}}`, subject))
			answers = append(answers, fmt.Sprintf(`{"decision": %t}`, i < c.permitted))
		}
		body, _ := p.ask(t, "access_evaluations_endpoint",
			fmt.Sprintf(`{"action": {"name": %q}, "resource": %s, "evaluations": [%s]}`, c.action, c.resource, strings.Join(items, ",")))
		assert.JSONEq(t, fmt.Sprintf(`{"evaluations": [%s]}`, strings.Join(answers, ",")), body, "%s %s", c.action, c.resource)
	}
}

// The decisions are the OpenID AuthZEN working group's. Its harness, too, compares a batch's answers whole.
func (p decisionPoint) passesInterop(t *testing.T) {
	if _, err := os.Stat(publicData); errors.Is(err, fs.ErrNotExist) {
		t.Skip("needs authzen from ../shared/data beside the repository, which is absent")
	}
	for file, counts := range map[string][2]int{"todo/decisions-authorization-api-1_0-02.json": {40, 3}, "gateway/decisions.json": {25, 0}} {
		text, err := os.ReadFile(publicData + "/authzen/" + file)
		require.NoError(t, err)
		var suite struct {
			Evaluation, Evaluations []struct{ Request, Expected json.RawMessage }
		}
		require.NoError(t, json.Unmarshal(text, &suite))
		require.Equal(t, counts, [2]int{len(suite.Evaluation), len(suite.Evaluations)})
		for _, c := range suite.Evaluation {
			body, _ := p.ask(t, "access_evaluation_endpoint", string(c.Request))
			assert.JSONEq(t, fmt.Sprintf(`{"decision": %s}`, c.Expected), body, "%s", c.Request)
		}
		for _, c := range suite.Evaluations {
			body, _ := p.ask(t, "access_evaluations_endpoint", string(c.Request))
			assert.JSONEq(t, fmt.Sprintf(`{"evaluations": %s}`, c.Expected), body, "%s", c.Request)
		}
	}
}

// ask finds the endpoint in the metadata, which needs no credential.
func (p decisionPoint) ask(t *testing.T, endpoint, question string) (string, http.Header) {
	t.Helper()
	text, _ := decisionPoint{}.call(t, http.MethodGet, p.url+"/.well-known/authzen-configuration", "")
	var metadata map[string]string
	require.NoError(t, json.Unmarshal([]byte(text), &metadata))
	require.Equal(t, p.url, metadata["policy_decision_point"])
	require.True(t, strings.HasPrefix(metadata[endpoint], p.url+"/"), metadata)
	return p.call(t, http.MethodPost, metadata[endpoint], question)
}

func (p decisionPoint) call(t *testing.T, method, url, body string) (string, http.Header) {
	t.Helper()
	call, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	require.NoError(t, err)
	// To a request that accepts HTML, the admin UI would answer for a path that the API had missed.
	call.Header = http.Header{"Content-Type": {"application/json"}, "Accept": {"text/html, */*"}, "X-Request-Id": {t.Name()}}
	if p.token != "" {
		call.Header.Set("Authorization", "Bearer "+p.token)
	}
	response, err := httpClient.Do(call)
	require.NoError(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, response.StatusCode, "%s", text)
	assert.Equal(t, "application/json", response.Header.Get("Content-Type"))
	assert.Equal(t, t.Name(), response.Header.Get("X-Request-ID"))
	return string(text), response.Header
}
