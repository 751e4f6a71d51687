package extauthz

import (
	"context"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Approver is control, which alone knows who else has submitted a transaction.
type Approver interface {
	Submit(ctx context.Context, request *syncv1.SubmitRequest) (*syncv1.SubmitResponse, error)
}

// The outcomes of a submission, as the metric labels them.
const (
	awaiting    = "awaiting"
	approved    = "approved"
	mismatch    = "mismatch"
	used        = "used"
	refused     = "refused"
	unavailable = "unavailable"
)

const (
	// answerMargin is kept from Envoy's deadline, past which it may be set to let a request through.
	answerMargin = 20 * time.Millisecond
	// maxSubmittedBody leaves room for the rest under gRPC's limit of 4 MiB.
	maxSubmittedBody = 2 << 20
)

// submit settles a decision that has an Approval.
func (c *Checker) submit(ctx context.Context, k *check) {
	c.metrics.submissions.WithLabelValues(c.settle(ctx, k)).Inc()
}

func (c *Checker) settle(ctx context.Context, k *check) (outcome string) {
	permit := k.decision.Approval.Permit
	refuse := func(code pdp.Code, reason string) { k.decision.Code, k.decision.Reason = code, reason }
	if c.parts.Approver == nil {
		refuse(codeApprovalUnavailable, "the request needs a second approval, and this sidecar follows no control")
		return unavailable
	}
	if k.envoy.MayBeAltered() {
		refuse(codeApprovalUnavailable, "no second approval can be bound to a request that Envoy may have altered; set pack_as_bytes and encode_raw_headers")
		return unavailable
	}
	deadline := k.request.Environment.Time.Add(c.settings.Control.Timeout)
	if envoys, set := ctx.Deadline(); set && envoys.Add(-answerMargin).Before(deadline) {
		deadline = envoys.Add(-answerMargin)
	}
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	response, err := c.parts.Approver.Submit(ctx, k.submission())
	if err != nil {
		refuse(codeApprovalUnavailable, "the request needs a second approval, and control cannot be asked: "+err.Error())
		return unavailable
	}
	switch response.GetOutcome() {
	case syncv1.Outcome_OUTCOME_APPROVED:
		k.decision, outcome = permit, approved
	case syncv1.Outcome_OUTCOME_AWAITING:
		// These let least privilege count the use.
		k.decision.Role, k.decision.Permission, outcome = permit.Role, permit.Permission, awaiting
	case syncv1.Outcome_OUTCOME_MISMATCH:
		refuse(codeApprovalMismatch, "A different transaction with this id is awaiting second approval")
		outcome = mismatch
	case syncv1.Outcome_OUTCOME_USED:
		refuse(codeApprovalUsed, "This transaction has been approved and let through already")
		outcome = used
	case syncv1.Outcome_OUTCOME_REFUSED:
		refuse(codeApprovalRefused, response.GetReason())
		return refused
	default:
		refuse(codeApprovalUnavailable, "control's answer to the submission is unknown to this release")
		return unavailable
	}
	k.approval = response
	return outcome
}

func (k *check) submission() *syncv1.SubmitRequest {
	request, approval := k.request, k.decision.Approval
	// The survey lets control confirm a submitter who has since moved to another role.
	request.Inputs = &pdp.Inputs{Withhold: k.inputs.Withhold}
	request.Inputs.Include(&k.inputs)
	k.snapshot.Survey(&request)

	transaction := &syncv1.Transaction{
		Id: approval.ID, Digest: approval.Digest[:], Service: request.Service, Tenant: request.Tenant, Action: request.Action,
		Method: request.HTTP.Method, Host: request.HTTP.Host, Resource: []byte(request.Resource), Path: []byte(request.HTTP.Path),
		AllowEncodedSlashes: request.AllowEncodedSlashes,
	}
	if len(approval.JSON) <= maxSubmittedBody {
		transaction.Body = []byte(approval.JSON)
	}
	transaction.BodyUnknown = len(transaction.Body) == 0 && request.HTTP.Body != ""
	return &syncv1.SubmitRequest{
		DecisionId: k.id, Policy: k.decision.Policy, ExpiresAfterMicros: approval.ExpiresAfter.Microseconds(), Transaction: transaction,
		Submitter: &syncv1.Submitter{
			User: request.UserID, Groups: request.Groups, ClientAddress: request.Environment.IPAddress,
			UserAgent: request.Environment.UserAgent, Inputs: request.Inputs.AppendJSON(nil),
		},
	}
}
