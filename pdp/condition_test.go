package pdp_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/pdp"
)

const conditionModel = `
timezone: Europe/Berlin
users:
  - username: u
    email: u@example.com
    attributes:
      big: 9007199254740993
      postcode: 01234
      country: NO
      mfa: true
      skills: [go, sql]
      hired: 2020-01-01 10:00:00+02:00
      shift: {from: "22:00", to: "6:00"}
      nothing: null
      pattern: "a)|(b"
      networks: [nonsense, 198.51.100.0/24]
policies: [{name: p, rules: [{effect: Deny, condition: CONDITION}]}]`

// truthOf reads a condition's result off the decision of a Deny rule.
func truthOf(t *testing.T, condition string, request *pdp.AccessRequest) string {
	t.Helper()
	code := load(t, strings.Replace(conditionModel, "CONDITION", condition, 1)).Decide(request).Code
	return map[pdp.Code]string{pdp.CodePolicyDeny: "true", pdp.CodeNoMatch: "false", pdp.CodePolicyIndeterminate: "unknown"}[code]
}

func TestConditions(t *testing.T) {
	request := parseRequest(t, `{"userId": "u", "resource": "/x?page=3&text=one%250Atwo&id=1&id=2&same=a&same=a&bad=%zz", "action": "post",
		"environment": {"time": "2027-01-02T22:30:00Z", "ip_address": "::ffff:198.51.100.7", "request_size": 10, "time_of_day": 3},
		"token": {"https://idp.example/plan": "gold", "realm": {"roles": ["a"]}},
		"request": {"host": "SHOP.Example.:443", "query": {"added": "a&b"},
			"headers": {"x-org-unit": "sales", "x-joined": "a,b", "x-twice": ["a", "b"], "x-same": ["a", "a"]}}}`)
	for condition, want := range map[string]string{
		`{user.big: {equals: 9007199254740992}}`:                                "false",
		`{user.big: {equals: "9007199254740993.0"}}`:                            "true",
		`{user.big: {lt: 1e400, gt: -1_000}}`:                                   "true",
		`{user.big: {equals: many}}`:                                            "unknown",
		`{user.postcode: {equals: "01234"}}`:                                    "true",
		`{user.postcode: {equals: "1234"}}`:                                     "false",
		`{user.postcode: {gt: "999"}}`:                                          "true",
		`{user.country: {in: [NO, SE]}}`:                                        "true",
		`{user.mfa: {equals: "true"}}`:                                          "unknown",
		`{user.skills: {equals: go}}`:                                           "unknown",
		`{user.skills: {equals: [go, sql]}}`:                                    "true",
		`{user.skills: {containsAll: [go, c]}}`:                                 "false",
		`{user.skills: {containsAny: [c, {var: user.absent}]}}`:                 "unknown",
		`{user.email: {contains: example}}`:                                     "unknown",
		`{user.email: {matches: example}}`:                                      "false",
		`{user.email: {matches: 'x|\Qu@example.com'}}`:                          "true",
		`{user.email: {matches: {var: user.pattern}}}`:                          "unknown",
		`{user.groups: {contains: staff}}`:                                      "false",
		`{user.hired: {equals: 2020-01-01T08:00:00Z}}`:                          "true",
		`{user.nothing: {exists: false}}`:                                       "true",
		`{equals: [{var: user.absent}, {var: user.nothing}]}`:                   "unknown",
		`{or: [{user.absent: {equals: 1}}, {user.id: {equals: u}}]}`:            "true",
		`{user.absent: {equals: 1}, user.id: {equals: v}}`:                      "false",
		`{user.id: {in: [v, {var: user.id}]}}`:                                  "true",
		`{timeOfDay: {gte: "10:00 PM", lt: 6:00:00}}`:                           "true",
		`{timeOfDay: {gte: {var: user.shift.from}, lte: {var: user.shift.to}}}`: "true",
		`{timeOfDay: {gte: {var: user.absent}, lte: "06:00"}}`:                  "unknown",
		`{timeOfDay: {gte: 9:00, lt: 24:00}}`:                                   "true",
		`{lt: [9:00, {var: timeOfDay}]}`:                                        "true",
		`{dayOfWeek: {in: [sat, Sunday]}}`:                                      "true",
		`{environment.time_of_day: {equals: 23}}`:                               "true",
		`{environment.time: {gt: 2027-01-02, lt: 2027-01-02 23:31}}`:            "true",
		`{environment.ip_address: {equals: 198.51.100.7}}`:                      "true",
		`{environment.ip_address: {inCidr: "::ffff:198.51.100.0/120"}}`:         "true",
		`{environment.ip_address: {inCidr: [198.51.100.8, "2001:db8::/32"]}}`:   "false",
		`{environment.ip_address: {inCidr: {var: user.networks}}}`:              "true",
		`{user.email: {inCidr: 0.0.0.0/0}}`:                                     "unknown",
		`{environment.request_size: {lte: "10"}}`:                               "true",
		`{dayOfWeek: {matches: Saturday|Sunday}}`:                               "true",
		`{containsAny: [[Saturday], [{var: dayOfWeek}]]}`:                       "true",
		`{request.host: {endsWith: .Example}}`:                                  "true",
		`{request.method: {equals: post}}`:                                      "true",
		`{request.host: {equals: Shop.example}}`:                                "true",
		`{request.header.X-ORG-Unit: {equals: sales}}`:                          "true",
		`{request.header.x-joined: {equals: "a,b"}}`:                            "true",
		`{request.header.x-joined: {notEquals: a}}`:                             "unknown",
		`{request.header.x-joined: {in: [a, b]}}`:                               "unknown",
		`{request.header.x-twice: {startsWith: a}}`:                             "unknown",
		`{request.header.x-same: {equals: a}}`:                                  "true",
		`{request.query.page: {gt: 2}, request.query.added: {equals: "a&b"}}`:   "true",
		`{request.query.text: {equals: one%0Atwo}}`:                             "true",
		`{request.query.id: {equals: 1}}`:                                       "unknown",
		`{request.query.id: {exists: false}}`:                                   "unknown",
		`{request.query.same: {equals: a}}`:                                     "true",
		`{request.query.bad: {notEquals: a}}`:                                   "unknown",
		`{"token.https://idp.example/plan": {equals: gold}}`:                    "true",
		`{token.realm.roles: {contains: a}, request.body.any: {exists: false}}`: "true",
	} {
		assert.Equal(t, want, truthOf(t, condition, request), condition)
	}
}

func TestBodyConditions(t *testing.T) {
	header := func(name, text string) []pdp.Header { return []pdp.Header{{Name: name, Value: text}} }
	for want, bodies := range map[string][]pdp.HTTPRequest{
		"true": {
			{Body: `{"items": [{}, {"amount": 100.00}]}`},
			{Body: "\ufeff" + ` {"x": "]}\"", "it\u0065ms": [0, {"amount": "100"}]} `, Headers: header("Content-Type", `application/ld+json; charset="UTF-8"`)},
			{Body: `{"items": [0, {"amount": 100, "amount": 100}]}`},
		},
		"false": {{Body: `{"items": [0, {"amount": 100.000000000000000001}]}`}},
		"unknown": {
			{},
			{Body: `{"items": [0]}`},
			{Body: `{"items": [0, {"amount": 100, "amount": 7}]}`},
			{Body: `{"items": [0, {"amount": 100, "AMOUNT": 7}]}`},
			{Body: `{"items": [0, {"amount": 100}], "items": []}`},
			{Body: `{"items": [0, {"amount": 100}]`},
			{Body: `{"items": [0, {"amount": 100}]} {}`},
			{Body: `{"items": [0, {"amount": 100}], "x": "` + "\xff" + `"}`},
			{Body: `{"items": [0, {"amount": 100}]}`, BodyUnknown: true},
			{Body: `{"items": [0, {"amount": 100}]}`, Headers: header("content-type", "application/x-www-form-urlencoded")},
			{Body: `{"items": [0, {"amount": 100}]}`, Headers: header("content-type", "application/json; charset=utf-7")},
			{Body: `{"items": [0, {"amount": 100}]}`, Headers: header("content-encoding", "gzip")},
			{Body: `{"items": [0, {"amount": 100}]}` + strings.Repeat(" ", 4<<20)},
		},
	} {
		for _, http := range bodies {
			request := pdp.AccessRequest{UserID: "u", Resource: "x", Action: "POST", HTTP: http}
			assert.Equal(t, want, truthOf(t, `{request.body.items.1.amount: {equals: 100}}`, &request), "%.80s %v", http.Body, http.Headers)
		}
	}
}

func TestGoValuesCompareAsTheirJSON(t *testing.T) {
	type level uint8
	request := pdp.AccessRequest{UserID: "u", Resource: "x", Action: "GET", ResourceAttributes: pdp.Attributes{
		"level": level(3), "ratio": 0.1, "tags": []string{"a"}, "nested": pdp.Attributes{"n": int64(7)},
		"function": func() {}, "hidden": pdp.Unknown(),
	}}
	for condition, want := range map[string]string{
		`{resource.level: {equals: 3}, resource.ratio: {equals: 0.1}}`:   "true",
		`{resource.tags: {contains: a}, resource.nested.n: {equals: 7}}`: "true",
		`{resource.function: {exists: false}}`:                           "unknown",
		`{resource.hidden.inside: {exists: false}}`:                      "unknown",
	} {
		assert.Equal(t, want, truthOf(t, condition, &request), condition)
	}
}

func TestCanonicalHost(t *testing.T) {
	for authority, want := range map[string]string{
		"shop.example:443": "shop.example", "SHOP.Example": "shop.example", "shop.example.": "shop.example", "shop.example.:": "shop.example",
		"[2001:DB8:0::1]:443": "2001:db8::1", "[2001:db8::1]": "2001:db8::1", "2001:db8::1": "2001:db8::1", "10.0.0.1:80": "10.0.0.1",
		"": "", ".": "", "shop..example": "", "shop.example..": "", "a@shop.example": "", "shop.example:x": "", "[shop]": "", "shop.example,evil": "",
	} {
		assert.Equal(t, want, pdp.CanonicalHost(authority), authority)
	}
}

func TestATimeAtTheEdgeOfTheCalendarKeepsItsOrder(t *testing.T) {
	for test, want := range map[string]pdp.Code{
		`lt: "9999-12-31T23:00:00-05:00"`:  pdp.CodePolicyDeny,
		`gte: "9999-12-31T23:00:00-05:00"`: pdp.CodeNoMatch,
		`gt: "0000-01-01T00:00:00+05:00"`:  pdp.CodePolicyDeny,
	} {
		snapshot := load(t, `{users: [{username: ana}], policies: [{name: p, rules: [{effect: Deny, condition: {environment.time: {`+test+`}}}]}]}`)
		assert.Equal(t, want, snapshot.Decide(&pdp.AccessRequest{UserID: "ana", Resource: "a", Action: "GET"}).Code, test)
	}
}
