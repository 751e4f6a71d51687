package pdp_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// celModel denies when the condition is true, and permits when it is false.
const celModel = `timezone: Europe/Berlin
policies: [{name: p, target: {resources: ["orders/{id}"]}, rules: [{effect: Deny, condition: %s}]}]
permissions: [{name: all, resource: "*", action: "*"}]
roles: [{name: staff, permissions: [all]}]
users:
  - username: ana
    roles: [staff]
    relationships: [{relation: owner, resource: orders/7}]
    attributes:
      department: FINANCE
      badge: 9007199254740993
      limits: {EUR: 100, USD: null}
      shift: {from: "9:00", days: [Mon, Tue]}
      seen: "::ffff:198.51.100.7"
      hired: 2026-12-01T00:00:00Z
      projects: [{id: 7, lead: true}, {id: 8}]
`

func celCondition(expression string) string {
	quoted, _ := json.Marshal(expression)
	return "{cel: " + string(quoted) + "}"
}

func celRequest(body string) *pdp.AccessRequest {
	return &pdp.AccessRequest{
		UserID: "ana", Groups: []string{"staff", "berlin"}, Resource: "/orders/7?n=010&twice=1&twice=2", Action: "POST",
		Token:       pdp.Attributes{"https://idp.example/plan": "gold", "scope": "read write", "roles": []any{"a", map[string]any{"b": true}}},
		Environment: pdp.Environment{Time: time.Date(2027, 1, 4, 9, 30, 0, 0, time.UTC), IPAddress: "::ffff:198.51.100.7"},
		HTTP: pdp.HTTPRequest{Host: "API.example.com:443", Body: body, Headers: []pdp.Header{
			{Name: "X-Role", Value: "guest"}, {Name: "x-joined", Value: "guest,admin"}, {Name: "x-twice", Value: "a"}, {Name: "x-twice", Value: "b"},
		}},
	}
}

func celTruth(decision pdp.Decision) string {
	return map[pdp.Code]string{
		pdp.CodePolicyDeny: "true", pdp.CodeApprovalRequired: "true", pdp.CodeRolePermit: "false", pdp.CodePolicyIndeterminate: "unknown",
	}[decision.Code]
}

const celOrder = `{"currency": "EUR", "amount": 599, "low": "-1", "high": "99999", "huge": 1e999999999, "flag": "true", "none": null,
	"items": [{"price": 0.1, "n": 3}, {"price": "19.90", "n": 1.0}], "holes": [1, null],
	"twice": [{"price": 1, "price": 900}], "cased": [{"Price": 900}], "deep": [[{"price": 1}]], "object": {"EUR": 1},
	"blank": "", "odd": "0.9e9", "day": "12/31/2099"}`

func TestCEL(t *testing.T) {
	for truth, expressions := range map[string][]string{
		"true": {
			`user.department == "FINANCE" && "berlin" in user.groups && user.groups[0] == "staff" && resource.id == 7`,
			`userAttribute["department"].lowerAscii().startsWith("fin") && size(user.department) == 7`,
			`user.badge == 9007199254740993 && user.badge != 9007199254740992 && user.badge - 1 == 9007199254740992 && user.badge > double("9007199254740992.5")`,
			`request.body.items[0].price * 3.0 == 0.3 && 0.1 + 0.2 == 0.3`,
			`request.body.items.map(i, i.price * i.n).sum() == 20.2`,
			`request.body.items.map(i, i.price * i.n).sum() <= user.limits[request.body.currency]`,
			`request.body.amount / 100 > 5 && 599 / 100 == 5 && int(request.body.amount / 100) == 5 && request.body.amount % 100 == 99 && -request.body.amount < 0`,
			`request.body.low + request.body.high == 99998`,
			`request.query.n == 10 && request.query.n + 1 == 11`,
			`request.body.huge > 10000`,
			`string(request.body.items[1].n) == "1" && "order/" + resource.id == "order/7"`,
			`user.projects.exists(p, p.id == resource.id && p.lead == true) && user.projects.exists_one(p, has(p.lead))`,
			`user.projects.filter(user, user.id > 7)[0].id == 8`,
			`{"gold": 1000, "silver": 10}[token["https://idp.example/plan"]] > request.body.amount && "write" in token.scope.split(" ")`,
			`request.header["X-ROLE"] == "guest" && request.header["x-joined"] == "guest,admin" && has(request.header["x-role"])`,
			`dayOfWeek == "Mon" && dayOfWeek in ["monday"] && dayOfWeek in user.shift.days && {"Monday": 1}[dayOfWeek] == 1`,
			`timeOfDay >= "9:00" && user.shift.from <= timeOfDay && environment.time_of_day == 10`,
			`request.method == "post" && request.host.endsWith(".Example.com") && request.host.matches("^API")`,
			`environment.ip_address == "198.51.100.7" && environment.ip_address == user.seen`,
			`environment.time - timestamp(user.hired) > duration("720h") && environment.time > user.hired`,
			`environment.time.getHours("Asia/Tokyo") == 18 && environment.time.getHours() == 9 && environment.time.getMonth("UTC") == 0`,
			`relationship.owner && !relationship.viewer`,
			`[].all(i, false) && {"a": 1}.all(key, key == "a") && request.body.low < request.body.high && request.body.currency < "USD"`,
			`user.absent == 1 || user.id == "ana"`,
			`user.department.matches("NAN") && token.roles[0] == "a"`,
		},
		"false": {
			`has(user.absent)`, `has(request.body.none)`, `has(user.limits["US" + "D"])`, `has(user.groups[2])`,
			`user.absent == 1 && user.id == "ben"`, `user.department in ["LEGAL"]`, `user.groups == ["staff"]`, `user.department in {"LEGAL": 1}`,
		},
		"unknown": {
			`user.absent == 1`, `user.absent != 1`, `!(user.absent in [1])`, `request.body.none != 1`,
			`user.department != 5`, `!(user.department in [5])`, `request.body.flag != true`, `request.body.items != 1`, `[user.department] != [5]`,
			`request.body.object != request.body.object`, `"EUR" in request.body.object`, `request.body.object.all(k, false)`,
			`request.body.flag && true`, `!request.body.amount`, `request.body.currency < 5`, `environment.time < user.department`,
			`request.header["x-joined"] != "admin"`, `!(request.header["x-joined"] in ["admin"])`, `request.header["x-joined"].startsWith("admin")`,
			`request.header["x-joined"] < "b"`, `string(request.header["x-joined"]) == "admin"`, `"" + request.header["x-joined"] == "admin"`,
			`request.header["x-joined"].lowerAscii() == "admin"`, `request.header["x-joined"].matches("^admin$")`, `size(request.header["x-joined"]) == 5`,
			`has(request.header["x-twice"])`, `request.query.twice == "3"`,
			`request.body.twice.exists(i, i.price > 100)`, `request.body.cased.exists(i, has(i.price))`, `request.body.deep.exists(l, l[0].price > 100)`,
			`request.body.blank.all(i, i.price < 5)`, `request.body.blank.exists(i, true)`, `request.body.blank.exists_one(i, true)`,
			`request.body.blank.map(i, i.price).sum() < 5`, `size(request.body.blank.filter(i, true)) == 0`, `[request.body.blank].all(l, l.all(i, false))`,
			`request.body.odd <= request.body.high`, `"10000" > request.body.odd`, `request.body.day < user.hired`,
			`request.body.holes.exists(n, n > 5)`, `request.body.holes.sum() > 5`, `!(5 in request.body.holes)`,
			`request.body.huge * 2 < 5`, `int(user.badge * user.badge) < 5`, `request.body.amount / 0 < 5`, `9223372036854775807 + size(user.id) < 0`,
			`user.department + user.department == ""`, `user.limits[request.body.flag] > 5`, `dayOfWeek == user.department`, `timestamp(user.department) < environment.time`,
		},
	} {
		for _, expression := range expressions {
			snapshot, err := pdp.Load(fmt.Appendf(nil, celModel, celCondition(expression)))
			if assert.NoError(t, err, expression) {
				assert.Equal(t, truth, celTruth(snapshot.Decide(celRequest(celOrder))), expression)
			}
		}
	}
}

func TestCELComparesAsASecondApprovalDoes(t *testing.T) {
	values := []string{
		`null`, `true`, `"true"`, `1`, `1.0`, `"1"`, `"01"`, `1e2`, `"1e2"`, `100`, `9007199254740993`, `9007199254740992`, `"a"`, `""`,
		`"2027-01-01T01:00:00+01:00"`, `"2027-01-01T00:00:00Z"`, `[]`, `[1]`, `["1", true]`, `[null]`, `[[1]]`, `{}`, `1, "A": 2, "B": 2`, `tru`,
	}
	for operator, sign := range map[string]string{"equals": "==", "notEquals": "!=", "lt": "<", "lte": "<=", "gt": ">", "gte": ">=", "in": "in"} {
		when := "secondApproval: {when: {" + operator + ": [{var: request.body.a}, {var: request.body.b}]}}"
		plain := load(t, strings.Replace(celModel, "rules: [{effect: Deny, condition: %s}]", when, 1))
		cel := load(t, fmt.Sprintf(celModel, celCondition("request.body.a "+sign+" request.body.b")))
		for _, a := range values {
			for _, b := range values {
				request := celRequest(`{"a": ` + a + `, "b": ` + b + `}`)
				assert.Equal(t, celTruth(plain.Decide(request)), celTruth(cel.Decide(request)), "%s %s %s", a, sign, b)
			}
		}
	}
}

func TestMistakesInCEL(t *testing.T) {
	var many []string
	for i := range 33 {
		many = append(many, fmt.Sprint("user.a", i))
	}
	for expression, wanted := range map[string]string{
		` `:                                             "expected a CEL expression",
		`user.a == `:                                    "column 11: Syntax error",
		"user.a == 1 &&\n usr.b == 2":                   `line 2, column 2: unknown attribute "usr.b"`,
		`user.id == 5`:                                  "column 9: found no matching overload for '_==_' applied to '(string, int)'",
		`user.verified`:                                 "must give true or false, but its type is dyn",
		`size(user.id)`:                                 "its type is int",
		`user[request.query.k] == 1`:                    "column 1: user cannot be read whole or by a computed name",
		`"x" in request.header`:                         "request.header cannot be read whole",
		`request.body["a.b"] == 1`:                      "would be read as a step into an object",
		`token.plans[user.id] == 1`:                     "inside token.plans, only a fixed name or position",
		`resource.shares.exists(s, s.user == 1)`:        "inside resource.shares,",
		`([] + token.l).map(x, [x])[0][0].a == 1`:       "inside token.l,",
		`user.a != null`:                                "test for it with has",
		`has(relationship.owner)`:                       "always true or false",
		`has(1)`:                                        "has takes one attribute",
		`type(user.a) == 1`:                             `unknown function "type"; there are all, contains,`,
		`user.a == 1u`:                                  "unsigned",
		`user.a == 9007199254740993.0`:                  "exact up to 15 digits",
		`{user.id: 1}["a"] == 1`:                        "key must be fixed text",
		`dayOfWeek in ["Sat", "Sonntag"]`:               `column 22: expected a day from MONDAY to SUNDAY, found "Sonntag"`,
		`dayOfWeek < "FRIDAY"`:                          "has no order",
		`environment.ip_address != "10.0.0.0/8"`:        "expected an IP address",
		`user.a.matches(user.b)`:                        "matches takes fixed text",
		`user.a.matches("(")`:                           "not an RE2 expression",
		`user.a.matches("a{999}b{999}c{999}")`:          "limit of 2000 parts",
		`environment.time.getHours("Local") > 1`:        "unknown time zone",
		`environment.time < timestamp("soon")`:          "invalid timestamp",
		"[" + strings.Join(many, ",") + "] == []":       "limit of 32 attributes",
		`user.a == "` + strings.Repeat("x", 4096) + `"`: "limit of 4096 bytes",
		strings.Repeat("(", 1000) + "true" + strings.Repeat(")", 1000): "recursion",
	} {
		found := problems(t, fmt.Sprintf(celModel, celCondition(expression)))
		assert.Len(t, found, 1, "%.80s", expression)
		assert.Contains(t, found[0], "line 2: policies[0].rules[0].condition.cel: ")
		assert.Contains(t, found[0], wanted, "%.80s", expression)
	}
}

func TestCELPastItsCostIsUnknown(t *testing.T) {
	list := func(n int) string {
		return `{"l": [` + strings.Repeat("1,", n) + `1], "s": "` + strings.Repeat("a", 200*n) + `"}`
	}
	for expression, size := range map[string]int{
		`request.body.l.all(a, request.body.l.all(b, request.body.l.all(c, true)))`:   100,
		`request.body.l.all(a, !request.body.l.exists_one(b, false))`:                 1000,
		"request.body.l.all(a, true" + strings.Repeat("&&true", 600) + ")":            1000,
		"request.body.l.all(a, size([1" + strings.Repeat(",1", 1000) + "]) > 0)":      1000,
		`request.body.l.all(a, !(2 in request.body.l))`:                               1000,
		`request.body.l.all(a, !request.body.s.contains("b"))`:                        1000,
		`request.body.s.matches("^a{0,900}")`:                                         1000,
		`size(request.body.s.split("")) > 0 || true`:                                  1000,
		"[request.body.l]" + strings.Repeat(".map(x, [x, x])", 8) + ".all(x, x == x)": 1000,
	} {
		snapshot := load(t, fmt.Sprintf(celModel, celCondition(expression)))
		assert.Equal(t, "true", celTruth(snapshot.Decide(celRequest(list(3)))), expression)
		explanation := snapshot.Explain(celRequest(list(size)))
		assert.Equal(t, "unknown", celTruth(explanation.Decision), expression)
		assert.Contains(t, explanation.String(), "costs more than the limit", expression)
	}
}

func TestWhatCELReadsIsRecordedAndReplayed(t *testing.T) {
	const expression = `request.header["x-role"] == "admin" && request.body.amount > 5 || request.header["x-joined"] == "a" && token.scope == "none"`
	snapshot := load(t, fmt.Sprintf(celModel, celCondition(expression)))
	user, err := snapshot.CompileUser(&pdp.User{Username: "ana", Roles: []pdp.Assignment{{Role: "staff"}}})
	require.NoError(t, err)
	records := pdp.Records{User: user}
	replay := func(request *pdp.AccessRequest) (recorded, outcome string) {
		request.Inputs = new(pdp.Inputs)
		snapshot.DecideWith(request, records)
		var inputs pdp.Inputs
		recorded = string(request.Inputs.AppendJSON(nil))
		require.NoError(t, json.Unmarshal([]byte(recorded), &inputs))
		decision, unrecorded := snapshot.Replay(&pdp.AccessRequest{UserID: "ana", Resource: "orders/7", Action: "POST"}, &inputs, records, time.Time{})
		return recorded, cmp.Or(unrecorded, celTruth(decision))
	}
	request := celRequest(celOrder)
	recorded, outcome := replay(request)
	assert.JSONEq(t, `{"request.header.x-role": "guest", "request.header.x-joined": "guest,admin", "token.scope": "read write"}`, recorded)
	assert.Equal(t, "false", outcome)
	snapshot.Survey(request)
	assert.Contains(t, string(request.Inputs.AppendJSON(nil)), `"request.body.amount":{"is":"withheld"}`)

	request.HTTP.Headers[0].Value = "admin"
	_, outcome = replay(request)
	assert.Equal(t, "request.body.amount", outcome)
	explained := snapshot.Explain(request).String()
	assert.Contains(t, explained, `with request.header.x-role ("admin"), request.body.amount ("[withheld]")`)
	assert.NotContains(t, explained, "599")

	decision, dependsOn := snapshot.Foresee(&pdp.AccessRequest{UserID: "ana", Resource: "orders/7", Action: "POST"}, records)
	assert.Equal(t, pdp.Permit, decision.Verdict)
	assert.Equal(t, []string{"request.body.amount", "request.header.x-joined", "request.header.x-role", "token.scope"}, dependsOn)
}

func TestAnApprovalIsBoundToWhatCELReads(t *testing.T) {
	snapshot := load(t, `
users: [{username: ana}]
policies: [{name: p, rules: [{effect: Permit}], secondApproval: {when: {cel: 'true || request.header["x-role"] == "a"'}}}]`)
	request := celRequest(celOrder)
	first := snapshot.Decide(request).Approval.Digest
	request.HTTP.Headers[1].Value = "unread"
	assert.Equal(t, first, snapshot.Decide(request).Approval.Digest)
	request.HTTP.Headers[0].Value = "other"
	assert.NotEqual(t, first, snapshot.Decide(request).Approval.Digest)
}

func TestTheCELOfTheManualWorks(t *testing.T) {
	condition := firstMatch(t, "conditions.md", "## CEL.*?```yaml\n(.*?)```")
	model := "users: [{username: ana, attributes: {limits: {EUR: 20.2}}}]\npolicies:\n- name: p\n  rules:\n  - effect: Permit\n    condition:\n      "
	snapshot := load(t, model+strings.ReplaceAll(condition, "\n", "\n      "))
	assert.Equal(t, pdp.Permit, snapshot.Decide(celRequest(`{"currency": "EUR", "items": [{"price": 10.1, "quantity": 2}]}`)).Verdict)
	assert.Equal(t, pdp.Deny, snapshot.Decide(celRequest(`{"currency": "EUR", "items": [{"price": 10.11, "quantity": 2}]}`)).Verdict)
}

func BenchmarkCELAgainstJSON(b *testing.B) {
	for _, twin := range [][2]string{
		{"JSON", `{or: [{user.department: {equals: LEGAL}}, {resource.id: {gt: 100}}]}`},
		{"CEL", celCondition(`user.department == "LEGAL" || resource.id > 100`)},
	} {
		b.Run(twin[0], func(b *testing.B) {
			snapshot, request := load(b, fmt.Sprintf(celModel, twin[1])), celRequest("")
			b.ReportAllocs()
			for b.Loop() {
				if snapshot.Decide(request).Code != pdp.CodeRolePermit {
					b.Fatal("wrong decision")
				}
			}
		})
	}
}

func BenchmarkCELAtItsCostLimit(b *testing.B) {
	snapshot := load(b, fmt.Sprintf(celModel, celCondition(`request.body.l.all(a, request.body.l.all(b, a * b > 0))`)))
	request := celRequest(`{"l": [` + strings.Repeat("1.5,", 200) + `1]}`)
	for b.Loop() {
		if snapshot.Decide(request).Code != pdp.CodePolicyIndeterminate {
			b.Fatal("wrong decision")
		}
	}
}

func BenchmarkLoadTheMostCEL(b *testing.B) {
	var model pdp.Model
	for i := range 2000 {
		expression := fmt.Sprintf(`user.level > %d && request.body.items.all(i, i.price * i.quantity <= user.limits[i.currency])`, i)
		model.Policies = append(model.Policies, pdp.Policy{Name: fmt.Sprint(i), Rules: []pdp.Rule{{Effect: "Permit", Condition: pdp.Condition{"cel": expression}}}})
	}
	for b.Loop() {
		_, err := pdp.Compile(&model)
		require.NoError(b, err)
	}
}
