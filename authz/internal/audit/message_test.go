package audit

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

func decode(t *testing.T, record *Record) *syncv1.Decision {
	t.Helper()
	decision := new(syncv1.Decision)
	require.NoError(t, proto.Unmarshal(record.AppendDecision(nil), decision))
	return decision
}

func TestDecisionHasEveryField(t *testing.T) {
	record := fullRecord()
	record.UserAgent = "curl\x00"
	record.Decision.BreakGlass, record.ApprovalID, record.FirstSubmitter = true, "approval", "bo"
	id := uuid.MustParse(record.ID)
	explanation, err := json.Marshal(record.Explanation)
	require.NoError(t, err)
	want := &syncv1.Decision{
		Id: id[:], Time: record.Time.UnixMicro(), User: "ana", Groups: []string{"staff", "tellers"}, Source: "jwt",
		Service: "accounts", Tenant: "acme", Host: "api.example.test", Resource: "/accounts/42", Action: "GET",
		Decision: "PERMIT", Code: "role_permit", Reason: "RBAC: Role teller", Role: "teller", Permission: "read-accounts", Policy: "hours", Rule: "#1",
		Shadow: []*syncv1.ShadowResult{{Policy: "a", Rule: "r", Decision: "DENY"}, {Policy: "b", Rule: "#2", Decision: "PERMIT"}},
		Status: 200, DryRun: true, ClientAddress: "203.0.113.7", UserAgent: "curl\ufffd", RequestId: record.RequestID,
		DurationNanos: 4900, Revision: 7, Inputs: []byte(`{"token.level":3}`), Explanation: explanation, Truncated: true,
		Method: "POST", Path: "/rpc", Query: "page=", AllowEncodedSlashes: true, TenantRequired: true, TraceId: record.TraceID,
		BreakGlass: true, ApprovalId: "approval", FirstSubmitter: "bo",
	}
	require.Empty(t, cmp.Diff(want, decode(t, record), protocmp.Transform()))
	fields := want.ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		require.True(t, want.ProtoReflect().Has(fields.Get(i)), "the encoder has to learn %s", fields.Get(i).Name())
	}
	require.False(t, decode(t, fullRecord()).GetTruncated())
}

func TestTallyNamesItsMinute(t *testing.T) {
	record := fullRecord()
	record.Time = record.Time.Add(59 * time.Second)
	encoded, whole := record.AppendTally(nil)
	require.True(t, whole)
	var tally syncv1.Tally
	require.NoError(t, proto.Unmarshal(encoded, &tally))
	require.Empty(t, cmp.Diff(&syncv1.Tally{
		Minute: time.Date(2026, 3, 1, 9, 30, 0, 0, time.UTC).UnixMicro(), User: "ana", Groups: record.Groups, Service: "accounts", Tenant: "acme",
		Action: "GET", Code: "role_permit", Role: "teller", Permission: "read-accounts", Policy: "hours",
	}, &tally, protocmp.Transform()))
}

func TestLongListsInADecisionAreCut(t *testing.T) {
	for name, record := range map[string]*Record{
		"groups": {Groups: slices.Repeat([]string{""}, 100_000)},
		"shadow": {Decision: pdp.Decision{Shadow: make([]pdp.ShadowResult, 100_000)}},
	} {
		require.True(t, decode(t, record).GetTruncated(), name)
		require.Less(t, len(record.AppendDecision(nil)), maxListBytes+100, name)
	}
}

func TestLongExplanationKeepsWhatDecided(t *testing.T) {
	deciding := pdp.Step{Kind: "role", Name: "last", Steps: []pdp.Step{{Kind: "permission", Deciding: true}}}
	record := &Record{Explanation: append(slices.Repeat([]pdp.Step{{Kind: "role", Name: "idle"}}, 10_000), deciding)}
	decision := decode(t, record)
	var steps []pdp.Step
	require.NoError(t, json.Unmarshal(decision.GetExplanation(), &steps))
	require.Equal(t, deciding, steps[len(steps)-2])
	require.Equal(t, "omitted", steps[len(steps)-1].Kind)
	require.False(t, decision.GetTruncated(), "the request can still be decided again")

	record.Explanation = slices.Repeat([]pdp.Step{deciding}, 10_000)
	require.Less(t, len(decode(t, record).GetExplanation()), 2*maxListBytes+500)
}

func FuzzDecision(f *testing.F) {
	for _, text := range []string{"", "/a", "a\x00b", "\xff\xfe", "\ufffd", "\xed\xa0\x80", strings.Repeat("é", 1025), strings.Repeat("\xff", 2000)} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		decision := decode(t, &Record{Resource: text, Groups: []string{text}, Explanation: []pdp.Step{{Name: text}}})
		got := decision.GetResource()
		require.NotContains(t, got, "\x00")
		require.LessOrEqual(t, len(got), maxTextBytes)
		require.Equal(t, got != text, decision.GetTruncated())
		require.Equal(t, []string{got}, decision.GetGroups())
		var steps []pdp.Step
		require.NoError(t, json.Unmarshal(decision.GetExplanation(), &steps))
		require.Equal(t, []pdp.Step{{Name: got}}, steps)
	})
}
