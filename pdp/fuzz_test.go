package pdp_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// FuzzCondition holds any condition that loads to the laws of three-valued logic.
func FuzzCondition(f *testing.F) {
	for _, seed := range []string{
		`{user.big: {gt: 1e3, lte: "9007199254740993"}}`,
		`{timeOfDay: {gte: {var: user.shift.from}, lt: 6:00}}`,
		`{or: [{in: [{var: user.id}, [u, {var: token.sub}]]}, {not: {user.skills: {containsAll: [go]}}}]}`,
		`{environment.ip_address: {inCidr: ["::ffff:10.0.0.0/104"], notEquals: {var: request.header.x-real-ip}}}`,
		`{request.body.a.0: {matches: "a|b+", exists: true}, dayOfWeek: {in: [sat]}}`,
	} {
		f.Add(seed, `{"a": ["bb"]}`)
	}
	f.Fuzz(func(t *testing.T, condition, body string) {
		request := parseRequest(t, `{"userId": "u", "resource": "/x?a=1", "action": "GET", "environment": {"time": "2027-01-02T22:30:00Z", "ip_address": "10.0.0.1"}}`)
		request.HTTP.Body = body
		decide := func(text string) pdp.Code {
			// Indented under a key, the input cannot reach into the rest of the model.
			model := "x-fuzzed: &fuzzed\n  " + strings.ReplaceAll(condition, "\n", "\n  ") + strings.Replace(conditionModel, "CONDITION", text, 1)
			snapshot, err := pdp.Load([]byte(model))
			if err != nil || strings.ContainsAny(condition, "\r\u0085\u2028\u2029") {
				return ""
			}
			require.Equal(t, snapshot.Decide(request), snapshot.Explain(request).Decision)
			return snapshot.Decide(request).Code
		}
		plain, negated := decide("*fuzzed"), decide("{not: *fuzzed}")
		if plain == "" || negated == "" {
			return
		}
		opposite := map[pdp.Code]pdp.Code{
			pdp.CodePolicyDeny: pdp.CodeNoMatch, pdp.CodeNoMatch: pdp.CodePolicyDeny, pdp.CodePolicyIndeterminate: pdp.CodePolicyIndeterminate,
		}
		require.Equal(t, opposite[plain], negated)
	})
}

// FuzzLoad wants a snapshot that decides or a located error, from any bytes.
func FuzzLoad(f *testing.F) {
	model, err := os.ReadFile("testdata/company.yaml")
	require.NoError(f, err)
	f.Add(model)
	f.Add([]byte(nestedNots(2)))
	f.Add([]byte("x-a: &a {name: r}\nroles: [{<<: [*a], public: yes}]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		snapshot, err := pdp.Load(data)
		if err != nil {
			var invalid *pdp.InvalidError
			require.ErrorAs(t, err, &invalid)
			require.NotEmpty(t, invalid.Problems)
			return
		}
		request := parseRequest(t, `{"userId": "alice", "resource": "/docs/a;b", "action": "GET", "environment": {"time": "2027-01-04T10:00:00Z"}}`)
		require.Equal(t, snapshot.Decide(request), snapshot.Explain(request).Decision)
	})
}
