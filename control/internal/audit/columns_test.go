package audit_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
)

func TestEveryFieldComesBack(t *testing.T) {
	l := newLedger(t)
	sent := &syncv1.Decision{
		User: "zoë", Groups: []string{"a,b", "", `"q"`}, Source: "jwt", Service: "s", Tenant: "t", Host: "h", Resource: "r", Action: "a",
		Decision: "DENY", Code: "c", Reason: "why", Role: "ro", Permission: "pe", Policy: "po", Rule: "ru",
		Shadow: []*syncv1.ShadowResult{{Policy: "sp", Rule: "sr", Decision: "PERMIT"}}, Status: 403, DryRun: true, ClientAddress: "::1",
		UserAgent: "ua", RequestId: "rid", DurationNanos: 1500, Revision: 7, Inputs: []byte(`{"n":1e400,"z":"\u0000"}`), Explanation: []byte(`[]`),
		Truncated: true, Method: "m", Path: "p", Query: "q", AllowEncodedSlashes: true, TenantRequired: true, TraceId: "tid",
		BreakGlass: true, ApprovalId: "aid", FirstSubmitter: "bo",
	}
	audittest.Deliver(t, l.Trail, sent)
	fields := sent.ProtoReflect().Descriptor().Fields()
	for i := range fields.Len() {
		require.True(t, sent.ProtoReflect().Has(fields.Get(i)), "the test leaves out %s", fields.Get(i).Name())
	}

	record, err := l.Find(t.Context(), uuid.UUID(sent.Id).String())
	require.NoError(t, err)
	require.Equal(t, sent.Inputs, []byte(record.Inputs))
	record.Inputs = nil
	text, err := json.Marshal(record)
	require.NoError(t, err)
	require.JSONEq(t, fmt.Sprintf(`{"id": %q, "time": %q, "origin": "sidecar", "user": "zoë", "groups": ["a,b", "", "\"q\""], "source": "jwt",
		"service": "s", "tenant": "t", "host": "h", "resource": "r", "action": "a", "method": "m", "path": "p", "query": "q", "decision": "DENY",
		"code": "c", "reason": "why", "role": "ro", "permission": "pe", "policy": "po", "rule": "ru", "status": 403, "dryRun": true,
		"shadow": [{"policy": "sp", "rule": "sr", "decision": "PERMIT"}], "clientAddress": "::1", "userAgent": "ua", "requestId": "rid",
		"traceId": "tid", "durationMicros": 1.5, "revision": 7, "explanation": [], "truncated": true,
		"breakGlass": true, "approvalId": "aid", "firstSubmitter": "bo"}`,
		uuid.UUID(sent.Id), time.UnixMicro(sent.Time).UTC().Format(time.RFC3339Nano)), string(text))
	require.Equal(t, 1, l.number(`SELECT count(*) FROM privilege_audit WHERE time = $1 AND groups[1] = 'a,b' AND status = 403`, time.UnixMicro(sent.Time)))
	require.Equal(t, audit.Totals{Decisions: 1, Refusals: 1, MeanDuration: 1500}, l.totals(audit.Filter{Tenant: "t"}))

	var scanned *syncv1.Decision
	require.NoError(t, l.Scan(t.Context(), audit.Filter{}, 0, func(d *syncv1.Decision) error { scanned = d; return nil }))
	sent.Reason, sent.Rule, sent.Shadow, sent.Status, sent.DryRun, sent.RequestId = "", "", nil, 0, false, ""
	sent.TraceId, sent.DurationNanos, sent.Revision, sent.Explanation, sent.BreakGlass, sent.FirstSubmitter = "", 0, 0, nil, false, ""
	require.True(t, proto.Equal(sent, scanned), "%v", scanned)
}
