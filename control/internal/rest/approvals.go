package rest

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/approval"
	"github.com/portcullis-authz/portcullis/control/internal/auth"
)

type approvalsInput struct {
	State         approval.State `query:"state" enum:"pending,used,expired,cancelled,void"`
	User          string         `query:"user" doc:"Either submitter"`
	Service       string         `query:"service"`
	Tenant        string         `query:"tenant"`
	TransactionID string         `query:"transactionId"`
	Since         time.Time      `query:"since" doc:"First submitted at or after this"`
	Until         time.Time      `query:"until" doc:"First submitted before this"`
	Paging
}

type approvalInput struct {
	ID string `path:"id"`
}

type cancellation struct {
	Note string `json:"note,omitempty" maxLength:"500"`
}

type cancelApprovalInput struct {
	ID   string `path:"id"`
	Body *cancellation
}

func (s *service) registerApprovals() {
	const tag = "Second approvals"
	registerRead(s, operation(tag, "listApprovals", http.MethodGet, "approvals", "List the transactions that needed a second approval, the latest first"), s.listApprovals)
	registerRead(s, operation(tag, "getApproval", http.MethodGet, "approvals/{id}", "Read a second approval"), s.getApproval)
	huma.Register(s.api, operation(tag, "cancelApproval", http.MethodPost, "approvals/{id}/cancel", "Discard a first submission that is waiting"), s.cancelApproval)
}

func (s *service) listApprovals(ctx context.Context, input *approvalsInput) (*reply[page[approval.Approval]], error) {
	found, err := s.Approvals.List(ctx, auth.ActorFrom(ctx), approval.Filter{
		State: input.State, User: input.User, Service: input.Service, Tenant: input.Tenant,
		TransactionID: input.TransactionID, Since: input.Since, Until: input.Until,
	}, input.Cursor, input.Limit)
	if err != nil {
		return nil, err
	}
	return &reply[page[approval.Approval]]{page[approval.Approval]{found.Items, found.Next}}, nil
}

func (s *service) getApproval(ctx context.Context, input *approvalInput) (*reply[approval.Approval], error) {
	found, err := s.Approvals.Get(ctx, auth.ActorFrom(ctx), input.ID)
	if err != nil {
		return nil, err
	}
	return &reply[approval.Approval]{found}, nil
}

func (s *service) cancelApproval(ctx context.Context, input *cancelApprovalInput) (*reply[approval.Approval], error) {
	var note string
	if input.Body != nil {
		note = input.Body.Note
	}
	cancelled, err := s.Approvals.Cancel(ctx, auth.ActorFrom(ctx), input.ID, note)
	if err != nil {
		return nil, err
	}
	return &reply[approval.Approval]{cancelled}, nil
}
