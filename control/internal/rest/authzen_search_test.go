package rest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (q question) onPage(page string) question {
	q.more = map[string]string{"body": `, "page": ` + page}
	return q
}

// testSearchesAgree evaluates every user, action and document that the library names, and wants from each search just the permitted ones.
func testSearchesAgree(a *api) {
	users := []string{"ann", "bob", "cy", "dee", "eve", "fay"}
	actions := []string{"read", "write", "share", "peek", "pay"}
	ids := []string{"1", "2", "42", "A", "a", "50%?", "named", "secret/plan"}
	const context = `{"tenant": "acme"}`
	type search struct {
		seeks  string
		around [2]string
	}
	var all []question
	var items []string
	for _, user := range users {
		for _, action := range actions {
			for _, id := range ids {
				all, items = append(all, onDoc(user, action, id)), append(items, onDoc(user, action, id).String())
			}
		}
	}
	batch := fmt.Sprintf(`{"context": %s, "evaluations": [%s]}`, context, strings.Join(items, ","))
	decisions := strings.Fields(a.authZEN("evaluations", batch).is(200).at("evaluations.decision"))
	require.Len(a.t, decisions, len(all))
	require.Subset(a.t, decisions, []string{"true", "false"})

	// Each search ignores the id of what it seeks, so any question serves as its request.
	permitted, requests := map[search][]string{}, map[search]question{}
	for i, q := range all {
		for s, result := range map[search]string{
			{"subject", [2]string{q.action, q.id}}: q.user, {"resource", [2]string{q.user, q.action}}: q.id, {"action", [2]string{q.user, q.id}}: q.action,
		} {
			if requests[s] = q; decisions[i] == "true" {
				permitted[s] = append(permitted[s], result)
			}
		}
	}
	known := strings.Join(append(append(users, actions...), ids...), " ") + " "
	for s, q := range requests {
		got := a.authZEN("search/"+s.seeks, q.in(context)).is(200)
		var listed []string
		for result := range strings.FieldsSeq(got.at("results.id") + strings.ToLower(got.at("results.name"))) {
			if strings.Contains(" "+known, " "+result+" ") {
				listed = append(listed, result)
				continue
			}
			beyond := map[string]question{"subject": onDoc(result, q.action, q.id), "resource": onDoc(q.user, q.action, result), "action": onDoc(q.user, result, q.id)}[s.seeks]
			assert.Equal(a.t, "true", a.authZEN("evaluation", beyond.in(context)).at("decision"), "%s", beyond)
		}
		assert.ElementsMatch(a.t, permitted[s], listed, "%v", s)
	}
}

func testSearches(a *api) {
	q := onDoc("ann", "share", "7")
	related := a.authZEN("search/resource", `{"subject": {"type": "user", "id": "ann"}, "action": {"name": "share"}, "resource": {"type": "doc"}}`).is(200)
	assert.Equal(a.t, "doc related", related.at("results.type")+" "+related.at("results.id"))
	assert.Contains(a.t, related.at("context.unlisted"), "wildcard")
	assert.Equal(a.t, "/doc/42 /doc/named", a.authZEN("search/resource", question{"bob", "read", "route", "x", nil}).at("results.id"))
	// The properties of what is sought would list users whom an evaluation of the result refuses.
	assert.Equal(a.t, "ann", a.authZEN("search/subject", onDoc("x", "read", "7").with("subject", `{"groups": ["staff"]}`)).at("results.id"))

	for kind, body := range map[string]any{
		"subject": strings.Replace(onDoc("ann", "read", "7").String(), `"user"`, `"spaceship"`, 1), "resource": question{"ann", "read", "spaceship", "7", nil},
		"action": onDoc("nobody", "read", "7"),
	} {
		assert.Contains(a.t, a.authZEN("search/"+kind, body).is(200).body, `"results":[]`)
	}
	assert.Contains(a.t, a.authZEN("search/subject", onDoc("ann", "read", "7/../8")).is(200).body, `"results":[]`)

	const noIDs = `{"subject": {"type": "user"}, "action": {"name": "read"}, "resource": {"type": "doc"}}`
	a.authZEN("search/subject", noIDs).refused(400, "resource.id is required")
	a.authZEN("search/resource", noIDs).refused(400, "subject.id is required")
	a.authZEN("search/action", noIDs).refused(400, "subject.id is required")
	a.authZEN("search/subject", strings.Replace(q.String(), `"action"`, `"x"`, 1)).refused(400, "action is required")
	a.authZEN("search/action", strings.Replace(q.String(), `"action"`, `"x"`, 1)).is(200)
}

func testSearchRights(a *api) {
	a.call("POST apply", `
permissions:
  - {name: evaluate, service: portcullis, action: POST, resource: api/v1/privileges/evaluate}
  - {name: reports, service: portcullis, action: GET, resource: api/v1/access/*}
  - {name: about-bob, service: portcullis, action: GET, resource: api/v1/access/what-can/bob}
  - {name: about-acme, service: portcullis, action: GET, resource: api/v1/access/*, constraints: {request.query.tenant: {equals: acme}}}
roles:
  - {name: curious, permissions: [evaluate, reports], denies: [about-bob]}
  - {name: regional, permissions: [evaluate, about-acme]}
  - {name: reporter, permissions: [reports]}
users:
  - {username: curious, roles: [curious, {role: PORTCULLIS_TENANT_ADMIN, tenant: acme}]}
  - {username: regional, roles: [regional]}
  - {username: reporter, roles: [reporter]}`).is(200)
	curious, regional, reporter := a.as(a.tokenOf("curious")), a.as(a.tokenOf("regional")), a.as(a.tokenOf("reporter"))
	q := onDoc("ann", "read", "7")
	curious.call("GET access/what-can/bob", "").is(403)
	for _, kind := range []string{"resource", "action"} {
		curious.authZEN("search/"+kind, q).is(200)
		curious.authZEN("search/"+kind, onDoc("bob", "read", "7")).refused(403, "what-can/bob")
	}
	for _, kind := range []string{"subject", "resource", "action"} {
		// The search does not read its query, so the body must bear it out.
		regional.authZEN("search/"+kind+"?tenant=acme", q.in(`{"tenant": "acme"}`)).is(200)
		regional.authZEN("search/"+kind+"?tenant=acme", q.in(`{"tenant": "globex"}`)).is(403)
		reporter.authZEN("search/"+kind, q).refused(403, "privileges/evaluate")
	}
}

func testPages(a *api) {
	for kind, q := range map[string]question{"subject": onDoc("x", "read", "42"), "resource": onDoc("ann", "read", "x"), "action": onDoc("ann", "x", "1")} {
		whole := a.authZEN("search/"+kind, q).is(200)
		require.Empty(a.t, whole.at("page.next_token"))
		first := a.authZEN("search/"+kind, q.onPage(`{"limit": 1}`)).is(200)
		var results []string
		for page := first; ; page = a.authZEN("search/"+kind, q.onPage(fmt.Sprintf(`{"token": %q}`, page.at("page.next_token")))).is(200) {
			require.Equal(a.t, "1", page.at("page.count"))
			require.Less(a.t, len(results), 50)
			if results = append(results, page.at("results")); page.at("page.next_token") == "" {
				break
			}
		}
		assert.Greater(a.t, len(results), 1)
		assert.Equal(a.t, whole.at("results"), strings.Join(results, " "))

		next := func(more string) string { return fmt.Sprintf(`{"token": %q%s}`, first.at("page.next_token"), more) }
		a.authZEN("search/"+kind, q.onPage(next(`, "limit": 1`))).is(200)
		a.authZEN("search/"+kind, q.onPage(next(`, "limit": 2`))).refused(400, "page.limit differs")
		a.authZEN("search/"+kind, onDoc("bob", "read", "2").onPage(next(""))).refused(400, "page.token")
		a.authZEN("search/"+kind, q.in(`{"tenant": "acme"}, "page": `+next(""))).refused(400, "page.token")
		a.authZEN("search/"+kind, q.onPage(`{"token": "made-up"}`)).refused(400, "page.token")
		a.authZEN("search/"+kind, q.onPage(`{"limit": -1}`)).refused(400, "page.limit")
	}
}

// A permit that needs a condition makes a candidate of every user.
func TestASearchEndsItsPageAfterABoundedNumberOfUsers(t *testing.T) {
	a := start(t)
	a.call("POST policies", `{"name": "last", "rules": [{"effect": "Permit", "condition": {"user.id": {"equals": "zoe"}}}]}`).is(201)
	_, err := a.Pool.Exec(t.Context(), `INSERT INTO users (username) SELECT 'user' || n FROM generate_series(1, 5000) n UNION ALL SELECT 'zoe'; ANALYZE users`)
	require.NoError(t, err)
	q := onDoc("x", "read", "7")
	first := a.authZEN("search/subject", q).is(200)
	assert.Empty(t, first.at("results"))
	last := a.authZEN("search/subject", q.onPage(fmt.Sprintf(`{"token": %q}`, first.at("page.next_token")))).is(200)
	assert.Equal(t, "zoe", last.at("results.id"))
	assert.Empty(t, last.at("page.next_token"))
}
