package rest

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// maxStatementBody suits a reason and a few names. Any signed-in user can send one.
const maxStatementBody = 64 << 10

// IDPath names a role request or a use of a break-glass role.
type IDPath struct {
	ID string `path:"id"`
}

type roleRequestsInput struct {
	State       string `query:"state" enum:"pending,approved,rejected,withdrawn,expired,void"`
	User        string `query:"user" doc:"Who would get the role"`
	Role        string `query:"role"`
	Tenant      string `query:"tenant"`
	RequestedBy string `query:"requestedBy"`
	Paging
}

type requestRoleInput struct {
	DryRun  bool `query:"dryRun" doc:"Make every check, record nothing and raise no alert"`
	RawBody []byte
}

type requestRoleOutput struct {
	Status   int
	Location string `header:"Location"`
	Body     store.RoleRequest
}

type decisionNote struct {
	Note string `json:"note,omitempty" maxLength:"1000"`
}

func (n *decisionNote) text() string {
	if n == nil {
		return ""
	}
	return n.Note
}

type closeRequestInput struct {
	IDPath
	Body *decisionNote
}

type approveRequestInput struct {
	IDPath
	Waiting
	Body *decisionNote
}

func (s *service) registerDuties() {
	const tag = "Role requests"
	post := func(id, path, summary string) huma.Operation {
		return statement(tag, id, "role-requests"+path, summary)
	}
	create := creating(post("requestRole", "", "Ask for a sensitive role to be assigned, or unmarked"))
	huma.Register(s.api, withBody(create, schemaOf[store.RoleWish](s.registry())), s.requestRole)
	s.api.OpenAPI().Paths[create.Path].Post.Responses["204"] = &huma.Response{Description: "A dry run found nothing against it"}
	registerRead(s, operation(tag, "listRoleRequests", http.MethodGet, "role-requests", "List role requests, newest first"), s.listRoleRequests)
	registerRead(s, operation(tag, "getRoleRequest", http.MethodGet, "role-requests/{id}", "Read a role request"), s.getRoleRequest)
	huma.Register(s.api, post("approveRoleRequest", "/{id}/approve", "Approve somebody else's request, and so carry it out"), s.approveRoleRequest)
	huma.Register(s.api, post("rejectRoleRequest", "/{id}/reject", "Reject a request"), closeRoleRequest(s.Store.RejectRoleRequest))
	huma.Register(s.api, post("withdrawRoleRequest", "/{id}/withdraw", "Withdraw a request of your own"), closeRoleRequest(s.Store.WithdrawRoleRequest))
	s.registerBreakGlass()
}

// statement describes a POST with a small body.
func statement(tag, id, path, summary string) huma.Operation {
	route := operation(tag, id, http.MethodPost, path, summary)
	route.MaxBodyBytes = maxStatementBody
	return route
}

func (s *service) requestRole(ctx context.Context, input *requestRoleInput) (*requestRoleOutput, error) {
	wish, err := readBody[store.RoleWish](ctx, s.Store, input.RawBody)
	if err != nil {
		return nil, err
	}
	if input.DryRun {
		return &requestRoleOutput{Status: http.StatusNoContent}, s.Store.TryRoleRequest(ctx, auth.ActorFrom(ctx), wish)
	}
	request, err := s.Store.RequestRole(ctx, auth.ActorFrom(ctx), wish)
	if err != nil {
		return nil, err
	}
	return &requestRoleOutput{http.StatusCreated, prefix + "role-requests/" + request.ID, request}, nil
}

func (s *service) listRoleRequests(ctx context.Context, input *roleRequestsInput) (*reply[page[store.RoleRequest]], error) {
	found, err := s.Store.RoleRequests(ctx, auth.ActorFrom(ctx), store.RoleRequestQuery{
		State: input.State, User: input.User, Role: input.Role, Tenant: input.Tenant, RequestedBy: input.RequestedBy,
		Cursor: input.Cursor, Limit: input.Limit,
	})
	if err != nil {
		return nil, err
	}
	return &reply[page[store.RoleRequest]]{page[store.RoleRequest]{found.Items, found.Next}}, nil
}

func (s *service) getRoleRequest(ctx context.Context, input *IDPath) (*reply[store.RoleRequest], error) {
	request, err := s.Store.RoleRequest(ctx, auth.ActorFrom(ctx), input.ID)
	if err != nil {
		return nil, err
	}
	return &reply[store.RoleRequest]{request}, nil
}

func (s *service) approveRoleRequest(ctx context.Context, input *approveRequestInput) (*reply[written[store.RoleRequest]], error) {
	request, position, err := s.Store.ApproveRoleRequest(ctx, auth.ActorFrom(ctx), input.ID, input.Body.text())
	if err != nil {
		return nil, err
	}
	return &reply[written[store.RoleRequest]]{written[store.RoleRequest]{request, s.settle(ctx, input.Waiting, position)}}, nil
}

type requestCloser func(ctx context.Context, actor store.Actor, id, note string) (store.RoleRequest, error)

func closeRoleRequest(closeIt requestCloser) func(context.Context, *closeRequestInput) (*reply[store.RoleRequest], error) {
	return func(ctx context.Context, input *closeRequestInput) (*reply[store.RoleRequest], error) {
		request, err := closeIt(ctx, auth.ActorFrom(ctx), input.ID, input.Body.text())
		if err != nil {
			return nil, err
		}
		return &reply[store.RoleRequest]{request}, nil
	}
}
