package extauthz

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// scriptedApprover gives one answer, and keeps the last call.
type scriptedApprover struct {
	outcome  syncv1.Outcome
	err      error
	asked    *syncv1.SubmitRequest
	deadline time.Time
}

func (a *scriptedApprover) Submit(ctx context.Context, request *syncv1.SubmitRequest) (*syncv1.SubmitResponse, error) {
	a.asked = request
	a.deadline, _ = ctx.Deadline()
	return &syncv1.SubmitResponse{Outcome: a.outcome, ApprovalId: "the-id", FirstSubmitter: "bob", Reason: "a private matter"}, a.err
}

func approving(t *testing.T, approver Approver) (*Checker, *lastRecord) {
	snapshot, err := pdp.Load([]byte(`
permissions: [{name: pay, resource: pay, action: POST, constraints: {token.level: {gte: 1}, request.header.x-api-key: {exists: true}}}]
roles: [{name: staff, permissions: [pay]}]
users: [{username: alice, roles: [staff]}]
policies: [{name: large, secondApproval: {id: request.header.idempotency-key}}]`))
	require.NoError(t, err)
	checker, last := newChecker(t, settings.Settings{FailOpen: []string{"*"}, Control: settings.Control{Timeout: time.Hour}}), new(lastRecord)
	checker.parts.Authority, checker.parts.Approver, checker.parts.Audit = scriptedAuthority{snapshot}, approver, last
	return checker, last
}

func payment(t *testing.T, body string, headers ...string) string {
	attributes := request("POST /pay", append(headers, alice, `x-claims: {"level": 2}`, "x-api-key: hush", "idempotency-key: t1", fmt.Sprint("content-length: ", len(body)))...)
	attributes.Request.Http.Body = body
	return serialize(t, attributes)
}

func TestOnlyAnApprovalLetsASubmissionThrough(t *testing.T) {
	for _, c := range []struct {
		approver Approver
		want     string
	}{
		{&scriptedApprover{outcome: syncv1.Outcome_OUTCOME_APPROVED}, "200 role_permit the-id"},
		{&scriptedApprover{outcome: syncv1.Outcome_OUTCOME_AWAITING}, "403 approval_required the-id"},
		{&scriptedApprover{outcome: syncv1.Outcome_OUTCOME_MISMATCH}, "403 approval_mismatch the-id"},
		{&scriptedApprover{outcome: syncv1.Outcome_OUTCOME_USED}, "403 approval_used the-id"},
		{&scriptedApprover{outcome: syncv1.Outcome_OUTCOME_REFUSED}, "403 approval_refused "},
		{&scriptedApprover{}, "503 approval_unavailable "},
		{&scriptedApprover{outcome: 99}, "503 approval_unavailable "},
		// This is how a control of an earlier release answers.
		{&scriptedApprover{outcome: syncv1.Outcome_OUTCOME_APPROVED, err: status.Error(codes.Unimplemented, "a private matter")}, "503 approval_unavailable "},
		{nil, "503 approval_unavailable "},
	} {
		checker, last := approving(t, c.approver)
		got := checker.answerBytes(t, payment(t, "{}"))
		assert.Equal(t, c.want, fmt.Sprintf("%d %s %s", got.status, got.code, last.ApprovalID))
		assert.NotRegexp(t, "private|bob|large|staff", got.body)
	}
}

func TestNothingIsSubmittedFromStateThatIsLacking(t *testing.T) {
	approver := &scriptedApprover{outcome: syncv1.Outcome_OUTCOME_APPROVED}
	checker, _ := approving(t, approver)
	assert.Equal(t, "state_unavailable", checker.answerBytes(t, payment(t, "{}", "x-lacking: too old")).code)
	assert.Nil(t, approver.asked)
}

func TestASubmissionHoldsNoCredentialAndNoLongBody(t *testing.T) {
	approver := new(scriptedApprover)
	checker, _ := approving(t, approver)
	const padded = " {} "
	for body, sent := range map[string]string{padded: "{}", "a=1": "", `"` + strings.Repeat("a", maxSubmittedBody) + `"`: ""} {
		checker.answerBytes(t, payment(t, body))
		transaction := approver.asked.GetTransaction()
		assert.Equal(t, []any{"t1", sent, sent == ""}, []any{transaction.GetId(), string(transaction.GetBody()), transaction.GetBodyUnknown()})
		assert.Contains(t, string(approver.asked.GetSubmitter().GetInputs()), `"token.level":2`)
		assert.NotContains(t, approver.asked.String(), "hush")
	}
}

func TestASubmissionEndsBeforeEnvoyGivesUp(t *testing.T) {
	approver := new(scriptedApprover)
	checker, last := approving(t, approver)
	checker.answerBytes(t, payment(t, "{}"))
	assert.Equal(t, last.Time.Add(time.Hour), approver.deadline)

	envoys := time.Now().Add(time.Minute)
	ctx, cancel := context.WithDeadline(t.Context(), envoys)
	defer cancel()
	checker.Check(ctx, payment(t, "{}"), nil)
	assert.Equal(t, envoys.Add(-answerMargin), approver.deadline)
}

func TestARequestThatEnvoyMayHaveAlteredIsNotSubmitted(t *testing.T) {
	approver := &scriptedApprover{outcome: syncv1.Outcome_OUTCOME_APPROVED}
	checker, last := approving(t, approver)
	const body = "\x08!!\x01"
	assert.Equal(t, "approval_unavailable", checker.answerBytes(t, payment(t, body)).code)
	assert.Contains(t, last.Decision.Reason, "pack_as_bytes")
	assert.Nil(t, approver.asked)

	packed := request("POST /pay", alice, `x-claims: {"level": 2}`, "x-api-key: hush", "idempotency-key: t1", "content-length: 4")
	packed.Request.Http.RawBody = []byte(body)
	assert.Equal(t, "role_permit", checker.answerBytes(t, serialize(t, packed)).code)

	http := packed.Request.Http
	http.Path += "?to=!"
	assert.Equal(t, "role_permit", checker.answerBytes(t, serialize(t, packed)).code)
	http.Headers = map[string]string{}
	for _, header := range http.HeaderMap.Headers {
		http.Headers[header.Key] = string(header.RawValue)
	}
	http.HeaderMap = nil
	assert.Equal(t, "approval_unavailable", checker.answerBytes(t, serialize(t, packed)).code)
}
