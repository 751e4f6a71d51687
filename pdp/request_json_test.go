package pdp_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcullis-authz/portcullis/pdp"
)

func TestRefusedRequests(t *testing.T) {
	for members, want := range map[string]string{
		`"userid": "a"`:                                  `unknown key "userid"; did you mean "userId"?`,
		`"userId": "a", "userId": "b"`:                   `duplicate key "userId"`,
		`"groups": "staff"`:                              `groups: expected a list, found "staff"`,
		`"environment": []`:                              "environment: expected a map, found a list",
		`"environment": {"time": "2027-01-04T10:00:00"}`: `environment.time: "2027-01-04T10:00:00" names no offset; write it like 2027-06-30T09:00:00Z`,
		`"request": {"headers": {"a": {}}}`:              "request.headers.a: expected text, found a map",
		`"userId": "` + "\xff" + `"`:                     "the request is not UTF-8 text",
	} {
		var request pdp.AccessRequest
		assert.EqualError(t, request.UnmarshalJSON([]byte(`{"resource": "x", "action": "GET", `+members+`}`)), want)
		assert.Zero(t, request)
	}
	assert.EqualError(t, new(pdp.AccessRequest).UnmarshalJSON([]byte(`{}`)), "resource: a resource is required\naction: an action is required")
}

func TestABodyKeepsItsRepeatedKeysAndExactNumbers(t *testing.T) {
	request := parseRequest(t, `{"resource": "x", "action": "POST", "request": {"body": {"a": 1, "a": [9007199254740993, null, "\""]}}}`)
	assert.Equal(t, `{"a":1,"a":[9007199254740993,null,"\""]}`, request.HTTP.Body)
}

func TestRefusedTestFiles(t *testing.T) {
	for text, want := range map[string]string{
		"model: m.yaml":                                                             ":1: tests: the file has no tests",
		"tests:\n- {decision: DENY}":                                                ":2: tests[0].request: a request is required",
		"tests:\n- {request: {resource: x, action: a}}":                             ":2: tests[0].decision: expected PERMIT, DENY or INDETERMINATE",
		"tests:\n- {request: {action: a}, decision: deny}":                          ":2: tests[0].request.resource: a resource is required",
		"tests:\n- {request: {resource: x, action: a}, decision: DENY, code: nope}": ":2: tests[0].code: expected one of",
	} {
		_, err := pdp.LoadTestFile(writeFile(t, "tests.yaml", text))
		assert.ErrorContains(t, err, "tests.yaml"+want)
	}
}
