package audit

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func typicalRecord() *Record {
	return &Record{
		ID:   "0199c82c-b3a1-7c55-8e1d-3f6a1b2c4d5e",
		Time: time.Date(2026, 3, 1, 10, 30, 0, 12_345_678, time.FixedZone("", 3600)),
		User: "ana", Groups: []string{"staff", "tellers"}, Source: "jwt",
		Service: "accounts", Host: "api.example.test", Resource: "/accounts/42", Action: "GET",
		Decision: pdp.Decision{Verdict: pdp.Permit, Code: pdp.CodeRolePermit, Reason: "RBAC: Role teller", Role: "teller", Permission: "read-accounts"},
		Status:   200, ClientAddress: "203.0.113.7", UserAgent: "curl/8.14.1", RequestID: "6f1c2a0e-58c1-4f0b-9d55-0b1f6e3c7a42",
		Duration: 4900 * time.Nanosecond, Model: "9f86d081884c", Revision: 7,
	}
}

func fullRecord() *Record {
	record := typicalRecord()
	record.Tenant, record.DryRun = "acme", true
	record.Decision.Policy, record.Decision.Rule = "hours", "#1"
	record.Decision.Shadow = []pdp.ShadowResult{{Policy: "a", Rule: "r", Verdict: pdp.Deny}, {Policy: "b", Rule: "#2", Verdict: pdp.Permit}}
	record.Method, record.Path, record.Query, record.TraceID = "POST", "/rpc", "page=", "4bf92f3577b34da6a3ce929d0e0e4736"
	record.AllowEncodedSlashes, record.TenantRequired = true, true
	record.Explanation = []pdp.Step{{Kind: "role", Name: "teller", Outcome: "held", Detail: "by group", Steps: []pdp.Step{{Kind: "permission", Deciding: true}}}}
	record.Inputs = new(pdp.Inputs)
	if err := record.Inputs.UnmarshalJSON([]byte(`{"token.level":3}`)); err != nil {
		panic(err)
	}
	return record
}

func parse(t *testing.T, record *Record) (fields map[string]any) {
	t.Helper()
	require.NoError(t, json.Unmarshal(record.appendLine(nil), &fields))
	return fields
}

func TestLineHasEveryField(t *testing.T) {
	require.JSONEq(t, `{
		"id": "0199c82c-b3a1-7c55-8e1d-3f6a1b2c4d5e", "time": "2026-03-01T09:30:00.012345Z",
		"user": "ana", "groups": ["staff", "tellers"], "source": "jwt", "service": "accounts", "tenant": "acme",
		"host": "api.example.test", "resource": "/accounts/42", "action": "GET",
		"decision": "PERMIT", "code": "role_permit", "reason": "RBAC: Role teller",
		"role": "teller", "permission": "read-accounts", "policy": "hours", "rule": "#1",
		"shadow": [{"policy": "a", "rule": "r", "decision": "DENY"}, {"policy": "b", "rule": "#2", "decision": "PERMIT"}],
		"status": 200, "dryRun": true, "clientAddress": "203.0.113.7", "userAgent": "curl/8.14.1",
		"requestId": "6f1c2a0e-58c1-4f0b-9d55-0b1f6e3c7a42", "durationMicros": 4, "model": "9f86d081884c", "revision": 7,
		"query": "page=", "traceId": "4bf92f3577b34da6a3ce929d0e0e4736", "inputs": {"token.level": 3},
		"explanation": [{"kind": "role", "name": "teller", "outcome": "held", "detail": "by group",
			"steps": [{"kind": "permission", "name": "", "outcome": "", "deciding": true}]}]
	}`, string(fullRecord().appendLine(nil)))
}

func TestLineLeavesOutEmptyOptionalFields(t *testing.T) {
	require.JSONEq(t, `{
		"id": "", "time": "0001-01-01T00:00:00.000000Z", "resource": "", "action": "",
		"decision": "", "code": "", "reason": "", "status": 0, "durationMicros": 0
	}`, string(new(Record).appendLine(nil)))
}

func TestLongTextIsCutBetweenCharacters(t *testing.T) {
	require.NotContains(t, parse(t, &Record{UserAgent: strings.Repeat("a", maxTextBytes)}), "truncated")
	for room := range utf8.UTFMax {
		fits := strings.Repeat("a", maxTextBytes-room)
		fields := parse(t, &Record{UserAgent: fits + "😀"})
		require.Equal(t, fits, fields["userAgent"])
		require.Equal(t, true, fields["truncated"])
	}
}

func TestLongListsAreCut(t *testing.T) {
	for name, record := range map[string]*Record{
		"groups": {Groups: slices.Repeat([]string{"staff"}, 10_000)},
		"shadow": {Decision: pdp.Decision{Shadow: make([]pdp.ShadowResult, 10_000)}},
	} {
		fields := parse(t, record)
		require.NotEmpty(t, fields[name])
		require.Equal(t, true, fields["truncated"])
		require.Less(t, len(record.appendLine(nil)), maxListBytes+500)
	}
}

func TestAppendStringEscapes(t *testing.T) {
	require.Equal(t, `x"\"\\\n\r\t\u0000\u001b\u007f\u0085\u009f\u2028\u2029 é😀<`+"\uFFFD\uFFFD\"",
		string(AppendString([]byte("x"), "\"\\\n\r\t\x00\x1b\x7f\u0085\u009f\u2028\u2029 é😀<\xe2\x82")))
}

func FuzzLine(f *testing.F) {
	for _, seed := range []string{"", "ana", "\",\"decision\":\"PERMIT\"}\n{", "\x00\x7f\u0085\u2028", "\xff\xed\xa0\x80\xf0\x9f", strings.Repeat("€", 700)} {
		f.Add(seed, int64(1_800_000_000_000_001_999))
	}
	f.Fuzz(func(t *testing.T, text string, nanoseconds int64) {
		standard, err := json.Marshal(text)
		require.NoError(t, err)
		var want, got string
		require.NoError(t, json.Unmarshal(standard, &want))
		require.NoError(t, json.Unmarshal(AppendString(nil, text), &got))
		require.Equal(t, want, got)

		record := &Record{Time: time.Unix(0, nanoseconds), Resource: text, Groups: []string{text}, Decision: pdp.Decision{Verdict: pdp.Deny}}
		line, ended := strings.CutSuffix(string(record.appendLine(nil)), "\n")
		require.True(t, ended)
		require.True(t, utf8.ValidString(line))
		require.False(t, strings.ContainsFunc(line, func(c rune) bool { return unicode.In(c, unicode.Cc, unicode.Zl, unicode.Zp) }))

		fields := parse(t, record)
		require.Equal(t, "DENY", fields["decision"])
		require.Equal(t, record.Time.UTC().Format("2006-01-02T15:04:05.000000Z"), fields["time"])
		require.Equal(t, []any{fields["resource"]}, fields["groups"])
		resource, _ := fields["resource"].(string)
		require.True(t, strings.HasPrefix(want, resource))
		require.Equal(t, resource != want, fields["truncated"] == true)
	})
}

func TestEncodingDoesNotAllocate(t *testing.T) {
	record, line := fullRecord(), make([]byte, 0, 1024)
	require.Zero(t, testing.AllocsPerRun(100, func() { line = record.appendLine(line[:0]) }))
	require.Zero(t, testing.AllocsPerRun(100, func() { line = record.AppendDecision(line[:0]) }))
}

func TestManualNamesEveryField(t *testing.T) {
	manual := readFile(t, "../../../docs/decision-log.md")
	record := fullRecord()
	record.User = strings.Repeat("a", maxTextBytes+1)
	for name := range parse(t, record) {
		require.Contains(t, manual, "`"+name+"`")
	}
	require.Contains(t, manual, string(typicalRecord().appendLine(nil)))
}
