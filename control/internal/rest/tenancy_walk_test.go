package rest_test

import (
	"fmt"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/rest/resttest"
)

// The neighbour's entries are named "other" or "others", and the walk asks for them by those
// names. All else of the neighbour's has "secret" in it, which no request holds.
const (
	ownPart = `
tenants:
  - {name: acme, attributes: {member_domains: [acme.example]}} %s
permissions:
  - {name: own, resource: docs/*, action: GET} %s
roles:
  - {name: shared, permissions: [own] %s}
  - {name: owner, parents: [shared, PORTCULLIS_TENANT_ADMIN], assigns: [guarded]}
  - {name: guarded, sensitive: true}
  - {name: glass, breakGlass: {eligible: [shared]}}
  - {name: own, tenant: acme, permissions: [own]} %s
policies:
  - {name: own, tenant: acme, active: false, target: {actions: [PUT]}, rules: [{effect: Deny}]} %s
users:
  - {username: operator, roles: [SYSTEM_ADMIN]}
  - {username: ann, roles: [{role: owner, tenant: acme}]}
  - {username: abe, roles: [{role: shared, tenant: acme} %s], relationships: [{relation: views, resource: docs/2, tenant: acme}]}
  - username: own
    attributes: {%s}
    roles: [%s {role: shared, tenant: acme}]
    relationships: [%s {relation: edits, resource: docs/1, tenant: acme}] %s
`
	nextItem = "\n  - "
)

var neighboursPart = []any{
	nextItem + `{name: other, attributes: {plan: secret}}` + nextItem + `{name: others}`,
	nextItem + `{name: other, resource: docs/secret, action: GET}` + nextItem + `{name: others, resource: secret, action: GET}`,
	`, assigns: [others], groups: [secret-staff]`,
	nextItem + `{name: other, tenant: other, parents: [shared], permissions: [other], description: secret}` + nextItem + `{name: others, tenant: other, sensitive: true}`,
	nextItem + `{name: other, tenant: other, description: secret, rules: [{effect: Permit}]}`,
	`, {role: shared, tenant: other}`,
	`badge: secret`, `{role: other, tenant: other}, {role: shared, tenant: other}, {role: owner, tenant: other},`,
	`{relation: secret, resource: docs/*, tenant: other}, {relation: secret, resource: docs/1},`,
	nextItem + `{username: other, email: secret@example.com, roles: [{role: owner, tenant: other}], relationships: [{relation: edits, resource: docs/1, tenant: other}]}`,
}

// walkBodies are by the last segment of the path that is no parameter. NAME stands for each name in turn.
var walkBodies = map[string][]string{
	"/users": {
		`{"username": "NAME"}`, `{"username": "own", "roles": [{"role": "NAME"}, {"role": "shared"}]}`,
		`{"username": "own", "roles": [{"role": "shared", "tenant": "NAME"}]}`, `{"username": "own", "attributes": {"badge": "NAME"}}`,
		`{"username": "own", "roles": [{"role": "shared", "constraints": {"NAME": 1}}]}`,
	},
	"/roles": {`{"role": "NAME"}`, `{"role": "NAME", "tenant": "other"}`, `{"role": "otherz"}`},
	"/role-definitions": {
		`{"name": "NAME"}`, `{"name": "own", "permissions": ["NAME"]}`, `{"name": "acme:NAME", "parents": ["NAME"]}`,
		`{"name": "acme:assigner", "assigns": ["NAME"]}`, `{"name": "acme:x", "tenant": "NAME"}`, `{"name": "acme:x", "permissions": ["otherz"]}`,
	},
	"/policies":    {`{"name": "NAME"}`, `{"name": "acme:NAME", "rules": [{"effect": "Deny"}], "target": {"actions": ["PUT"]}}`, `{"name": "own", "tenant": "NAME"}`},
	"/evaluate":    {`{"userId": "NAME", "resource": "docs/secre", "action": "GET"}`, `{"userId": "own", "tenant": "NAME", "resource": "docs/1", "action": "GET"}`},
	"/check":       {`{"name": "NAME", "priority": 200, "rules": [{"effect": "Deny"}]}`, `{"name": "own", "tenant": "NAMEz"}`},
	"/evaluation":  {onDoc("NAME", "GET", "1").String(), question{"own", "GET", "docs", "1", nil}.in(`{"tenant": "NAME"}`).String()},
	"/evaluations": {`{"evaluations": [` + question{"NAME", "GET", "docs", "1", nil}.String() + `]}`},
	"/rollback":    {`{"version": 1}`},
	"/role-requests": {
		`{"user": "NAME", "role": "guarded", "reason": "Month end"}`, `{"user": "own", "role": "NAMEs", "reason": "Month end"}`,
		`{"user": "own", "role": "guarded", "tenant": "NAMEz", "reason": "Month end"}`, `{"role": "NAMEs", "unmark": true, "reason": "Not needed"}`,
	},
	"/review": {`{"outcome": "justified"}`},
	"/assignments": {
		`{"assignments": [{"user": "NAME", "role": "shared", "expiresAt": "2100-01-01T00:00:00Z"}]}`, `{"assignments": [{"user": "own", "role": "NAME"}]}`,
		`{"assignments": [{"user": "own", "role": "NAMEz"}]}`, `{"assignments": [{"user": "own", "role": "shared", "tenant": "NAME"}]}`,
	},
	"/relationships": {
		`{"relation": "reads", "resource": "docs/2"}`, `{"relation": "reads", "resource": "docs/2", "tenant": "NAME"}`,
		`{"relation": "reads", "resource": "docs/2", "tenant": "otherz"}`,
		`{"revoke": [{"resource": "*", "relation": "edits"}], "relate": [{"user": "NAME", "relation": "reads", "resource": "docs/3"}]}`,
	},
}

var (
	pathParameter = regexp.MustCompile(`\{\w+\}`)
	// accidents differ between any two servers.
	accidents = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f-]{27}|\d{4}-\d\d-\d\dT[0-9:.%A]+Z|"perSecond":[^,]+`)
)

// TestNoRouteTellsATenantOfAnother sends the same requests to a server with a neighbour and to one without.
// Any difference in the answers is a leak, whether by a name, a count, a status or a tag.
func TestNoRouteTellsATenantOfAnother(t *testing.T) {
	t.Parallel()
	when := time.Now().Add(-time.Hour)
	ownID, otherID := audit.NewID(when), audit.NewID(when)
	world := func(part []any, decisions ...*syncv1.Decision) (operator, ann *api) {
		log := new(logBuffer)
		a := &api{resttest.Start(t, log), t, log, resttest.AdminToken}
		a.call("POST apply", fmt.Sprintf(ownPart, part...)).is(200)
		audittest.Deliver(t, a.Trail, decisions...)
		return a.as(a.tokenOf("operator")), a.as(a.tokenOf("ann"))
	}
	own := func() *syncv1.Decision {
		return &syncv1.Decision{Id: ownID[:], Time: when.UnixMicro(), User: "own", Tenant: "acme", Resource: "/docs/1", Decision: "DENY"}
	}
	detailed := own()
	detailed.Groups, detailed.Inputs, detailed.Explanation = []string{"secret"}, []byte(`{"user.badge":"secret"}`), []byte(`["secret"]`)
	aloneOperator, alone := world(slices.Repeat([]any{""}, len(neighboursPart)), own())
	operator, beside := world(neighboursPart, detailed,
		&syncv1.Decision{Id: otherID[:], Time: when.UnixMicro(), User: "own", Tenant: "other", Resource: "/secret", Decision: "DENY"},
		&syncv1.Decision{User: "other", Resource: "/secret", Decision: "DENY"})
	// ids has for each server, by route, the id of the tenant's own record and that of the neighbour's.
	ids := map[*api]map[string][2]string{alone: {}, beside: {}}
	ours, oursBeside, theirs := addRecords(aloneOperator, "acme"), addRecords(operator, "acme"), addRecords(operator, "other")
	aloneOperator.call("POST resources", `{"resource": "filler"}`).is(201) // Keeps the revisions in step.
	for route := range theirs {
		ids[alone][route], ids[beside][route] = [2]string{ours[route], theirs[route]}, [2]string{oursBeside[route], theirs[route]}
	}
	foreignState := func() (state string) {
		require.NoError(t, operator.Pool.QueryRow(t.Context(), `SELECT concat_ws(E'\n',
			(SELECT json_agg(t ORDER BY name) FROM tenants t), (SELECT json_agg(t ORDER BY name) FROM permissions t),
			(SELECT json_agg(t ORDER BY name) FROM roles t WHERE tenant IS DISTINCT FROM 'acme'),
			(SELECT json_agg(t ORDER BY name) FROM abac_policies t WHERE tenant IS DISTINCT FROM 'acme'),
			(SELECT jsonb_agg(to_jsonb(t) - 'position' ORDER BY id) FROM user_roles t WHERE tenant IS DISTINCT FROM 'acme'),
			(SELECT json_agg(t) FROM role_requests t WHERE tenant <> 'acme'), (SELECT json_agg(t) FROM break_glass t WHERE tenant <> 'acme'),
			(SELECT json_agg(t) FROM approvals t WHERE tenant <> 'acme'),
			(SELECT json_agg(json_build_array(username, email, active, attributes,
				jsonb_path_query_array(coalesce(relationships, '[]'), '$[*] ? (!exists(@.tenant) || @.tenant != "acme")')) ORDER BY username) FROM users))`).Scan(&state))
		return state
	}
	before := foreignState()
	require.Contains(t, before, "secret")

	var open []string
	compare := func(route, body string) answer {
		call := func(a *api) answer {
			spelt := route
			for part, pair := range ids[a] {
				spelt = strings.NewReplacer(part+"/own", part+"/"+pair[0], part+"/other", part+"/"+pair[1]).Replace(spelt)
			}
			return a.call(spelt, body)
		}
		got, expected := call(beside), call(alone)
		describe := func(r answer) string {
			return fmt.Sprint(r.status, " ", r.header.Get("ETag"), " ", accidents.ReplaceAllString(r.body, "_"))
		}
		assert.Equal(t, describe(expected), describe(got), "%s %s", route, body)
		assert.NotContains(t, got.body, "secret", "%s %s", route, body)
		assert.Less(t, got.status, 500, "%s %s", route, body)
		return got
	}
	paths := specified(t).Paths
	for _, method := range []string{"get", "post", "patch", "put", "delete"} {
		templates := slices.Sorted(maps.Keys(paths))
		if method == "delete" {
			slices.Reverse(templates) // A role is revoked before it is deleted.
		}
		for _, template := range templates {
			route, served := paths[template][method]
			if !served || slices.Contains(publicOperations, route.OperationID) {
				continue
			}
			spell := func(name string) string {
				return strings.ToUpper(method) + " " + pathParameter.ReplaceAllString(strings.Replace(template, "{version}", "1", 1), name)
			}
			if !slices.Contains(route.Parameters, struct{ Name, In string }{tenantHeader, "header"}) {
				body := ""
				if route.RequestBody != nil {
					body = "{}"
				}
				// What is anybody's to call does not depend on a tenant.
				got := compare(spell("other"), body)
				if !slices.Contains(ownOperations, route.OperationID) && route.OperationID != "setPassword" {
					got.refused(403, "not open to a tenant's administrator")
				}
				continue
			}
			names := []string{"other", "own", "acme", "shared"}
			if strings.HasSuffix(template, "{decisionId}") {
				names = []string{ownID.String(), otherID.String()}
			}
			if route.OperationID == "deleteRole" {
				names = append(names, "acme:assigner") // The walk has made it, and nothing uses it.
			}
			var succeeded bool
			for _, request := range requestsFor(template, route, names) {
				succeeded = compare(spell(request.name)+request.query, request.body).status < 300 || succeeded
			}
			if open = append(open, route.OperationID); !succeeded {
				assert.Contains(t, needMoreThanTheWalk, route.OperationID, "no request succeeded, so nothing was compared")
			}
		}
	}
	assert.Equal(t, before, foreignState())

	manual, err := os.ReadFile("../../../docs/tenants.md")
	require.NoError(t, err)
	assert.Contains(t, string(manual), fmt.Sprintf("%d operations", len(open)))
}

// addRecords makes a role request, a broken glass and a waiting transaction in a tenant, and returns their ids by route.
func addRecords(a *api, tenant string) map[string]string {
	reason := map[string]string{"acme": "An outage", "other": "A secret"}[tenant]
	ids := map[string]string{
		"role-requests": a.call("POST role-requests", fmt.Sprintf(`{"user": "own", "role": "guarded", "tenant": %q, "reason": %q}`, tenant, reason)).is(201).at("id"),
		"break-glass":   a.call("POST users/abe/break-glass", fmt.Sprintf(`{"role": "glass", "tenant": %q, "reason": %q}`, tenant, reason)).is(201).at("id"),
		"approvals":     uuid.NewString(),
	}
	_, err := a.Pool.Exec(a.t.Context(), `INSERT INTO approvals (id, digest, epoch, transaction_id, policy, service, tenant, action, resource,
		first_user, first_decision_id, submitter, submitted_at, expires_at)
		SELECT $1, '', epoch, $2, 'p', '', $3, 'POST', '/pay', 'own', $1, '', now(), now() + '1h' FROM state`, ids["approvals"], reason, tenant)
	require.NoError(a.t, err)
	return ids
}

// needMoreThanTheWalk have tests of their own for success.
var needMoreThanTheWalk = []string{"createUser", "rejectRoleRequest", "withdrawRoleRequest"}

type walkRequest struct{ name, query, body string }

// requestsFor puts each name in the path, in each filter and in each body.
func requestsFor(template string, route operation, names []string) (requests []walkRequest) {
	inPath := names[:1]
	if pathParameter.MatchString(template) {
		inPath = names
	}
	if route.RequestBody != nil {
		bodies := walkBodies["/"+path.Base(pathParameter.ReplaceAllString(template, ""))]
		if bodies == nil {
			bodies = []string{"{}"}
		}
		for _, name := range inPath[:min(2, len(inPath))] {
			for _, body := range bodies {
				requests = append(requests, walkRequest{name, "", strings.ReplaceAll(body, "NAME", "other")}, walkRequest{name, "", strings.ReplaceAll(body, "NAME", "own")})
			}
		}
		return slices.Compact(requests)
	}
	for _, name := range inPath {
		for _, parameter := range route.Parameters {
			switch {
			case parameter.In != "query" || name != "other" && name != "own":
			case parameter.Name == "resource":
				requests = append(requests, walkRequest{name, "?resource=*", ""})
			case slices.Contains([]string{"search", "contains", "role", "parent", "permission", "tenant", "user"}, parameter.Name):
				for _, value := range []string{"other", "own", "shared", "owner"} {
					requests = append(requests, walkRequest{name, "?" + parameter.Name + "=" + value, ""})
				}
			}
		}
		requests = append(requests, walkRequest{name: name})
	}
	return requests
}
