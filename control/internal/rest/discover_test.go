package rest_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/rest/resttest"
)

func TestDiscovery(t *testing.T) {
	a := start(t)
	a.call("POST permission-definitions", `{"name": "pet", "resource": "v2/pets/{pet}", "action": "GET", "service": "shop"}`).is(201)
	revision := a.revision()
	refused := func(user, code, path string, ago time.Duration) *syncv1.Decision {
		return &syncv1.Decision{User: user, Service: "shop", Action: "GET", Resource: path, Decision: "DENY", Code: code, Time: time.Now().Add(-ago).UnixMicro()}
	}
	decisions := []*syncv1.Decision{
		refused("noor", "no_match", "/orders/1", time.Hour), refused("noor", "no_match", "/orders/1", time.Hour), refused("new", "unknown_user", "/orders/2", time.Minute),
		refused("omar", "no_match", "/api/invoices/3", time.Hour), refused("omar", "no_match", "/a;b", time.Hour),
		refused("omar", "no_match", "/old", 8*24*time.Hour), refused("omar", "policy_deny", "/closed", time.Hour), refused("omar", "bad_path", "/a/..", time.Hour),
		{User: "omar", Action: "GET", Resource: "/permitted", Code: "role_permit"},
	}
	for i := range 30 {
		decisions = append(decisions, refused("", "unauthenticated", fmt.Sprintf("/probe%d.php", i), 0))
	}
	audittest.Deliver(t, a.Trail, decisions...)

	t.Run("from traffic", func(t *testing.T) {
		a := &api{a.Server, t, a.log, a.token}
		found := a.get("suggestions/permissions")
		for key, want := range map[string]string{
			"items.permission.name": "get:orders:_id@shop", "items.count": "3", "items.users": "2", "items.examples": "/orders/2 /orders/1",
			"examined": "37", "covered": "1", "unusable": "1", "incomplete": "false",
		} {
			assert.Equal(t, want, found.at(key), key)
		}
		found = a.get("suggestions/permissions?anonymous=true&limit=1")
		assert.Equal(t, "31 orders/{id}", found.at("total")+" "+found.at("items.permission.resource"))
		assert.Equal(t, "old", a.get("suggestions/permissions?until="+time.Now().Add(-48*time.Hour).UTC().Format(time.RFC3339)).at("items.permission.resource"))
		assert.Equal(t, "0", a.get("suggestions/permissions?service=depot").at("total"))
		a.call("GET suggestions/permissions?since=2027-01-02T00:00:00Z&until=2027-01-01T00:00:00Z", "").refused(422, "before since")
	})

	t.Run("within limits", func(t *testing.T) {
		found, err := a.Trail.Unmatched(t.Context(), audit.Filter{}, true, audit.RefusalLimits{Records: 100, Groups: 4})
		require.NoError(t, err)
		var callers []string
		for _, group := range found.Groups {
			callers = append(callers, group.User)
		}
		assert.ElementsMatch(t, []string{"", "new", "noor", "omar"}, callers, "the scanner's are the newest, but it gets one turn")
		assert.True(t, found.Incomplete)

		found, err = a.Trail.Unmatched(t.Context(), audit.Filter{}, false, audit.RefusalLimits{Records: 31, Groups: 100})
		require.NoError(t, err)
		assert.Len(t, found.Groups, 1)
		assert.True(t, found.Incomplete)
	})

	t.Run("from a document", func(t *testing.T) {
		a := &api{a.Server, t, a.log, a.token}
		const document = "swagger: '2.0'\nbasePath: /v1\npaths: {'/pets/{id}': {get: {}, put: {x-permission: salaries}}}"
		found := a.call("POST suggestions/openapi?service=shop&basePath=/v2", document, "Content-Type", "application/yaml").is(200)
		assert.Equal(t, "present new", found.at("items.status"))
		assert.Equal(t, "pet", found.at("items.presentAs"))
		assert.Regexp(t, ` salaries~\w+$`, found.at("items.permission.name"))
		a.call("POST suggestions/openapi", "openapi: 4").refused(422, "not supported")

		own := a.call("POST suggestions/openapi?service=portcullis", specified(t).text).is(200)
		assert.Len(t, strings.Fields(own.at("items.status")), strings.Count(specified(t).text, `"operationId":`))
	})
	assert.Equal(t, revision, a.revision())
}

// BenchmarkSuggestions reads as many refusals as one call will, with no two alike.
func BenchmarkSuggestions(b *testing.B) {
	server := resttest.Start(b, io.Discard)
	audittest.Deliver(b, server.Trail, &syncv1.Decision{Action: "GET", Resource: "/", Decision: "DENY", Code: "no_match"})
	_, err := server.Pool.Exec(b.Context(), `
		INSERT INTO privilege_audit (time, duration_nanos, revision, id, status, evaluated, dry_run, truncated, allow_encoded_slashes, tenant_required,
			username, service, tenant, resource, action, decision, code, reason, role, permission, policy, rule,
			source, host, method, path, query, client_address, user_agent, request_id, trace_id)
		SELECT first.time + n * interval '1 microsecond', 0, 0, first.id, 403, false, false, false, false, false,
			'user' || n % 1000, 'shop', '', '/api/things' || n % 97 || '/' || n, 'GET', 'DENY', 'no_match', '', '', '', '', '', '', '', '', '', '', '', '', '', ''
		FROM privilege_audit first, generate_series(1, 1000000) n`)
	require.NoError(b, err)
	caller, err := client.New(client.Options{URL: server.URL, Token: resttest.AdminToken})
	require.NoError(b, err)
	for b.Loop() {
		var answer struct{ Total, Examined int }
		require.NoError(b, caller.Do(b.Context(), client.Request{Method: "GET", Path: "suggestions/permissions"}, &answer))
		require.Equal(b, []int{97, 1_000_000}, []int{answer.Total, answer.Examined})
	}
}
