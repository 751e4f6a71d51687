package rest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const library = `
permissions:
  - {name: read, resource: doc/*, action: read}
  - {name: secret, resource: doc/secret/*, action: "*"}
  - {name: read-one, resource: doc/42, action: read}
  - {name: read-named, resource: /doc/named, action: READ}
  - {name: write-own, resource: doc/*, action: write, constraints: {resource.owner: {equals: {var: user.id}}}}
  - {name: soft-delete, resource: doc/*, action: delete, constraints: {environment.action.soft: {equals: true}}}
  - {name: audit, resource: doc/*, action: audit, constraints: {user.unit: {equals: audit}}}
  - {name: sign, resource: doc/*, action: sign, constraints: {token.level: {equals: 9007199254740993}}}
  - {name: print, resource: doc/*, action: print, constraints: {environment.time: {gte: "2025-06-27T10:00:00Z"}}}
  - {name: scan, resource: doc/*, action: scan, constraints: {environment.ip_address: {inCidr: 198.51.100.0/24}}}
  - {name: bill, resource: doc/*, action: bill, service: billing}
  - {name: share, resource: doc/*, action: share, constraints: {relationship.edits: {equals: true}}}
  - {name: act, resource: doc/*, action: pay}
  - {name: routes, resource: "*", action: POST}
roles:
  - {name: staff, groups: [staff], denies: [secret], permissions: [read, write-own, soft-delete, audit, sign, print, scan, bill, share, act, routes]}
  - {name: narrow, permissions: [read-one, read-named]}
  - {name: banned, groups: [banned], denies: [read]}
users:
  - {username: ann, roles: [staff], relationships: [{relation: edits, resource: doc/related}]}
  - {username: bob, roles: [narrow], attributes: {unit: audit}}
  - {username: cy, roles: [{role: staff, tenant: acme}]}
  - {username: dee, roles: [{role: staff, expiresAt: 2020-01-01T00:00:00Z}]}
  - {username: eve, roles: [staff], active: false}
  - {username: fay, roles: [staff, banned]}
  - {username: owner, roles: [{role: PORTCULLIS_TENANT_ADMIN, tenant: acme}]}
resources:
  - {resource: doc/1, attributes: {owner: ann}}
  - {resource: /doc/1, attributes: {colour: red}}
  - {resource: doc/2, attributes: {owner: bob, open: true}}
  - {resource: doc/A, attributes: {owner: fay}}
  - {resource: doc/a, attributes: {owner: ann}}
  - {resource: doc/42, attributes: {owner: cy}}
  - {resource: doc/50%25%3F, attributes: {owner: ann}}
  - {resource: doc/secret/plan, attributes: {owner: ann}}
  - {resource: Doc/3, attributes: {owner: ann}}
  - {resource: docs/4, attributes: {owner: ann}}
policies:
  - {name: open, target: {resources: [doc/2], actions: [peek]}, rules: [{effect: Permit, condition: {resource.open: {equals: true}}}]}
  - {name: lapsed, target: {actions: [visit]}, rules: [{effect: Permit, condition: {environment.time: {lt: "2020-01-01T00:00:00Z"}}}]}
  - {name: payments, target: {actions: [pay]}, secondApproval: {}}
  - {name: admin, target: {resources: [admin/*]}, rules: [{effect: Deny}]}
  - {name: cheap, target: {resources: [orders]}, rules: [{effect: Deny, condition: {request.body.amount: {exists: true, gt: 100}}}]}
`

// question is an evaluation. more has further members of the entity that it names, or of the body.
type question struct {
	user, action, kind, id string
	more                   map[string]string
}

func (q question) String() string {
	return fmt.Sprintf(`{"subject": {"type": "user", "id": %q%s}, "action": {"name": %q%s}, "resource": {"type": %q, "id": %q%s}%s}`,
		q.user, q.more["subject"], q.action, q.more["action"], q.kind, q.id, q.more["resource"], q.more["body"])
}

func onDoc(user, action, id string) question { return question{user, action, "doc", id, nil} }

func (q question) with(entity, properties string) question {
	q.more = map[string]string{entity: `, "properties": ` + properties}
	return q
}

func (q question) in(context string) question {
	q.more = map[string]string{"body": `, "context": ` + context}
	return q
}

func (a *api) authZEN(endpoint string, body any, headers ...string) answer {
	a.t.Helper()
	return a.call("POST /access/v1/"+endpoint, fmt.Sprint(body), headers...)
}

func TestAuthZEN(t *testing.T) {
	shared := start(t)
	shared.call("POST apply", library).is(200)
	for name, test := range map[string]func(*api){
		"mapping": testMapping, "bad requests": testBadRequests, "batches": testBatches, "callers": testCallers, "records": testRecords,
		"searches agree with evaluations": testSearchesAgree, "searches": testSearches, "pages": testPages,
		"rights of a search": testSearchRights,
	} {
		t.Run(name, func(t *testing.T) { test(&api{shared.Server, t, shared.log, shared.token}) })
	}
}

func testMapping(a *api) {
	const permit, deny = `{"decision":true}`, `{"decision":false}`
	for _, c := range []struct {
		question
		want string // The whole answer, or the code in its context.
	}{
		{onDoc("ann", "read", "7"), permit},
		{onDoc("ann", "read", "folder/7"), permit},
		{onDoc("ann", "read", "secret/plan"), deny},
		{onDoc("nobody", "read", "7"), deny},
		{onDoc("eve", "read", "7"), deny},
		// Nothing but 42 is doc/42.
		{onDoc("bob", "read", "42"), permit},
		{onDoc("bob", "read", "42?x"), deny}, {onDoc("bob", "read", "42#x"), deny}, {onDoc("bob", "read", "42;x"), deny},
		{onDoc("bob", "read", "%34%32"), deny}, {onDoc("bob", "read", "*"), deny}, {onDoc("bob", "read", "{id}"), deny},
		{onDoc("bob", "read", "42/"), "bad_path"}, {onDoc("bob", "read", "/42"), "bad_path"}, {onDoc("bob", "read", "7/../42"), "bad_path"},
		{onDoc("ann", "read", "7%2F..%2Fsecret"), "bad_path"}, {onDoc("ann", "read", "secret;x/plan"), deny},
		{question{"bob", "read", "doc/", "42", nil}, "bad_path"}, {question{"ann", "read", "doc/folder", "7", nil}, "bad_path"},
		{question{"bob", "read", "doc/42?", "7", nil}, "bad_path"}, {question{"ann", "read", "doc?", "7", nil}, deny},
		{onDoc("ann", "write", "50%?"), permit},

		{question{"bob", "read", "route", "/doc/%34%32?x=1", nil}, permit},
		{question{"ann", "POST", "route", "/todos/{id}", nil}, permit},
		{question{"ann", "POST", "route", "/%61dmin/x", nil}, deny},
		{question{"ann", "POST", "route", "/x/../admin", nil}, "bad_path"},
		{question{"ann", "POST", "route", "https://shop.example/admin", nil}, "bad_path"},
		{question{"ann", "POST", "route", "/orders", nil}, deny}, // INDETERMINATE, for the body is unknown.

		{onDoc("ann", "write", "7").with("resource", `{"owner": "ann"}`), permit},
		{onDoc("ann", "write", "2").with("resource", `{"owner": "ann"}`), deny},
		{onDoc("ann", "audit", "7").with("subject", `{"unit": "audit", "attributes": {"unit": "audit"}}`), deny},
		{onDoc("bob", "read", "7").with("subject", `{"roles": ["staff"], "role": "staff", "id": "ann"}`), deny},
		{onDoc("nobody", "read", "7").with("subject", `{"groups": ["staff"]}`), permit},
		{onDoc("ann", "read", "7").with("subject", `{"groups": "banned"}`), deny},
		{onDoc("ann", "sign", "7").with("subject", `{"level": 9007199254740993}`), permit},
		{onDoc("ann", "sign", "7").with("subject", `{"level": 9007199254740992}`), deny},
		{onDoc("ann", "delete", "7").with("action", `{"soft": true}`), permit},
		{onDoc("ann", "delete", "7").with("action", `{"soft": false}`), deny},
		{onDoc("ann", "delete", "7").in(`{"action": {"soft": true}, "action.soft": true}`), deny},

		{onDoc("ann", "print", "7").in(`{"time": "2025-06-27T03:03-07:00"}`), permit},
		{onDoc("ann", "print", "7").in(`{"time": "2025-06-27T09:59:59Z"}`), deny},
		{onDoc("ann", "visit", "7").in(`{"time": "2019-06-27T10:00:00Z"}`), deny},
		{onDoc("dee", "read", "7").in(`{"time": "2019-06-27T10:00:00Z"}`), deny},
		{onDoc("ann", "scan", "7").in(`{"ip_address": "198.51.100.7"}`), permit}, {onDoc("ann", "scan", "7"), deny},
		{onDoc("cy", "read", "7").in(`{"tenant": "acme"}`), permit}, {onDoc("cy", "read", "7").in(`{"tenant_id": "acme"}`), permit},
		{onDoc("cy", "read", "7").in(`{"tenant": "globex"}`), deny}, {onDoc("cy", "read", "7"), deny},
		{onDoc("ann", "bill", "7").in(`{"service": "billing"}`), permit}, {onDoc("ann", "bill", "7"), deny},
		{onDoc("ann", "read", "7").in(`{"service": "portcullis"}`), "reserved_service"},
		{onDoc("ann", "pay", "7"), "approval_required"},
		// A key in another letter case is an unknown one.
		{onDoc("ann", "read", "7").in(`{"Time": "noon", "Service": "portcullis"}`), permit},
		{onDoc("nobody", "read", "7").with("subject", `{"Groups": ["staff"]}`), deny},
		{question{"nobody", "read", "doc", "7", map[string]string{"subject": `, "ID": "ann"`}}, deny},
		{question{"ann", "read", "doc", "7", map[string]string{"subject": `, "x": 1`, "body": `, "future": {"a": "\ud83d\ude00\\ud800"}, "evaluations": 1`}}, permit},
	} {
		got := a.authZEN("evaluation", c.question).is(200)
		if strings.HasPrefix(c.want, "{") {
			assert.JSONEq(a.t, c.want, got.body, "%s", c.question)
		} else {
			assert.Equal(a.t, "false "+c.want, got.at("decision")+" "+got.at("context.code"), "%s", c.question)
			assert.NotContains(a.t, got.body, "payments")
		}
	}
	valid := onDoc("ann", "read", "7").String()
	assert.JSONEq(a.t, permit, a.authZEN("evaluation", strings.Replace(valid, `"user"`, `"identity"`, 1)).body)
	assert.Equal(a.t, "unknown_subject_type", a.authZEN("evaluation", strings.Replace(valid, `"user"`, `"group"`, 1)).is(200).at("context.code"))
}

func testBadRequests(a *api) {
	q := onDoc("ann", "read", "7")
	edited := func(old, replacement string) string { return strings.Replace(q.String(), old, replacement, 1) }
	for _, c := range []struct {
		body   any
		detail string
	}{
		{"", "empty"}, {"{", "not valid JSON"}, {q.String() + "{}", "not valid JSON"}, {"[]", "JSON object"}, {"null", "JSON object"},
		{edited(`"subject"`, `"x"`), "subject is required"}, {edited(`"action"`, `"x"`), "action is required"}, {edited(`"resource"`, `"x"`), "resource is required"},
		{edited(`"type"`, `"x"`), "subject.type is required"}, {edited(`"ann"`, `null`), "subject.id is required"}, {edited(`"name"`, `"x"`), "action.name is required"},
		{edited(`"type": "doc",`, ""), "resource.type is required"}, {edited(`, "id": "7"`, ""), "resource.id is required"},
		{edited(`{"name": "read"}`, `"read"`), "action must be an object"}, {edited(`"7"`, `7`), "resource.id must be a string"},
		{edited(`"ann"`, `""`), "subject.id is empty"}, {edited(`"ann"`, `"eve "`), "ends with a space"}, {edited(`"ann"`, `"a\u0000"`), "control character"},
		{edited(`"ann"`, `"bob", "\u0069d": "ann"`), `"id" twice`}, {q.with("resource", `{"a": {"b": 1, "b": 2}}`), `"b" twice`},
		{edited(`"subject"`, `"Subject"`), "subject is required"},
		{edited(`"ann"`, `"\ud800"`), "surrogate"}, {edited(`"ann"`, "\"\xff\""), "UTF-8"},
		{q.with("subject", `{"groups": [1]}`), "groups must be"}, {q.with("resource", `[]`), "properties must be an object"},
		{q.in(`{"time": "2025-06-27T18:03:00"}`), "context.time must be"}, {q.in(`{"time": "0001-01-01T00:00:00Z"}`), "context.time must be"},
		{q.in(`{"tenant": ""}`), "tenant is empty"}, {q.in(`{"tenant": "acme", "tenant_id": "globex"}`), "differs"}, {q.in(`{"service": 1}`), "a string"},
		{q.in(strings.Repeat(`{"a":`, 32) + "1" + strings.Repeat("}", 32)), "32 levels"}, {onDoc("ann", "read", strings.Repeat("x", 8193)), "8192"},
	} {
		a.authZEN("evaluation", c.body).refused(400, c.detail)
	}
	a.authZEN("evaluation", q, "Content-Type", "text/plain").refused(400, "application/json")
	a.authZEN("evaluation", q, "Content-Type", "application/json; charset=utf-8").is(200)
	status, body := a.sendRaw("POST /access/v1/evaluation", "Content-Type: application/json\r\nTransfer-Encoding: chunked\r\n\r\n110000\r\n"+strings.Repeat(" ", 0x110000)+"\r\n0\r\n\r\n")
	assert.Equal(a.t, 413, status, body)

	for status, got := range map[int]answer{
		200: a.authZEN("evaluation", q, "X-Request-ID", "a <b>"), 400: a.authZEN("evaluation", "{}", "X-Request-ID", "a <b>"),
		401: a.as("").authZEN("evaluation", q, "X-Request-ID", "a <b>"), 404: a.authZEN("search/other", q, "X-Request-ID", "a <b>"),
		405: a.call("GET /access/v1/evaluation", "", "X-Request-ID", "a <b>"),
	} {
		assert.Equal(a.t, "a <b>", got.is(status).header.Get("X-Request-ID"))
	}
}

func testBatches(a *api) {
	batch := func(semantic string, items ...string) answer {
		more := fmt.Sprintf(`, "context": {"tenant": "acme"}, "options": {%s}, "evaluations": [%s]`, semantic, strings.Join(items, ","))
		return a.authZEN("evaluations", question{"cy", "write", "doc", "7", map[string]string{"resource": `, "properties": {"owner": "cy"}`, "body": more}}.String()+lenient)
	}
	// An entity replaces its default whole.
	const yes, no, noTenant, broken = `{}`, `{"resource": {"type": "doc", "id": "8"}}`, `{"context": {}}`, `{"subject": {"id": "ann"}}`
	all := batch("", yes, no, noTenant, broken, "null", yes).is(200)
	assert.Equal(a.t, "true false false false false true", all.at("evaluations.decision"))
	assert.Equal(a.t, "400 400", all.at("evaluations.context.error.status"))
	assert.Contains(a.t, all.body, "evaluations[3].subject.type is required")
	for want, got := range map[string]answer{
		"false true false": batch(`"evaluations_semantic": "execute_all"`, no, yes, no),
		"true false":       batch(`"evaluations_semantic": "deny_on_first_deny"`, yes, no, yes),
		"true true false":  batch(`"evaluations_semantic": "deny_on_first_deny"`, yes, yes, broken, yes),
		"false false true": batch(`"evaluations_semantic": "permit_on_first_permit"`, no, broken, yes, no),
	} {
		assert.Equal(a.t, want, got.is(200).at("evaluations.decision"))
	}
	assert.JSONEq(a.t, `{"decision": true}`, batch("").is(200).body)
	assert.JSONEq(a.t, `{"decision": true}`, a.authZEN("evaluations", onDoc("ann", "read", "7")).is(200).body)
	a.authZEN("evaluations", `{"evaluations": []}`).refused(400, "subject is required")
	a.authZEN("evaluations", `{"evaluations": {}}`).refused(400, "an array")
	batch(`"evaluations_semantic": "any"`, yes).refused(400, "execute_all")
	batch("", strings.Repeat("{},", 1000)+yes).refused(400, "1000 items")
}

func testCallers(a *api) {
	a.call("POST apply", `
permissions: [{name: ask, service: portcullis, action: POST, resource: api/v1/privileges/evaluate}]
roles: [{name: enforcer, permissions: [ask]}]
users: [{username: gateway, roles: [enforcer]}]`).is(200)
	q, gateway, owner := onDoc("cy", "read", "7"), a.as(a.tokenOf("gateway")), a.as(a.tokenOf("owner"))
	gateway.authZEN("evaluation", q).is(200)
	a.as(a.tokenOf("ann")).authZEN("evaluation", q).is(403)
	for _, kind := range []string{"subject", "resource", "action"} {
		gateway.authZEN("search/"+kind, q).is(403)
		owner.authZEN("search/"+kind, q).is(403)
	}

	assert.Equal(a.t, "true", owner.authZEN("evaluation", q).is(200).at("decision"))
	owner.authZEN("evaluation", q.in(`{"tenant": "globex"}`)).refused(403, "another tenant")
	outsider, unknown := owner.authZEN("evaluation", onDoc("ann", "read", "7")).is(403), owner.authZEN("evaluation", onDoc("zed", "read", "7"))
	assert.Equal(a.t, strings.Replace(unknown.body, "zed", "ann", 1), outsider.body)
	batch := owner.authZEN("evaluations", fmt.Sprintf(`{"evaluations": [%s, %s]}`, onDoc("ann", "read", "7"), q)).is(200)
	assert.Equal(a.t, "false true 403", batch.at("evaluations.decision")+" "+batch.at("evaluations.context.error.status"))

	metadata := a.as("").call("GET /.well-known/authzen-configuration", "", "X-Forwarded-Proto", "https").is(200)
	assert.Equal(a.t, strings.Replace(a.URL, "http:", "https:", 1)+"/access/v1/search/action", metadata.at("search_action_endpoint"))
}

func testRecords(a *api) {
	other := strings.Replace(onDoc("ann", "read", "7").String(), `"user"`, `"group"`, 1)
	timed := onDoc("ann", "print", "7").in(`{"time": "2025-06-27T09:00:00Z"}`)
	a.authZEN("evaluations", fmt.Sprintf(`{"evaluations": [%s, %s, %s]}`, timed, onDoc("bob", "read", "42"), other), "X-Request-ID", "recorded").is(200)
	var records answer
	require.Eventually(a.t, func() bool {
		records = a.get("audit?requestId=recorded")
		return len(strings.Fields(records.at("items.code"))) == 3
	}, time.Minute, 20*time.Millisecond)
	assert.ElementsMatch(a.t, []string{"role_permit", "no_match", "unknown_subject_type"}, strings.Fields(records.at("items.code")))
	assert.ElementsMatch(a.t, []string{"ann", "bob"}, strings.Fields(records.at("items.user")))
	assert.Contains(a.t, a.get("audit/"+a.get("audit?requestId=recorded&code=no_match").at("items.id")).body, `"environment.time":"2025-06-27T09:00:00Z"`)
}
