package rest

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// historyKeys are what store.Assigned adds to an assignment.
var historyKeys = []string{"id", "assignedBy", "assignedAt", "byHand"}

// UserPath names a user.
type UserPath struct {
	UserID string `path:"userId" doc:"A username, or failing that the user's uuid"`
}

// RolePath names a role.
type RolePath struct {
	RoleID string `path:"roleId" doc:"A role's name, or failing that its uuid"`
}

type assignInput struct {
	UserPath
	Precondition
	Waiting
	RawBody []byte
}

type assignOutput struct {
	Status int
	Body   written[store.Assigned]
}

type revokeInput struct {
	UserPath
	RolePath
	Tenant string `query:"tenant" doc:"Revoke only the assignments for this tenant"`
	Precondition
	Waiting
}

type userRoles struct {
	UserID string           `json:"userId" doc:"The username"`
	Roles  []store.Assigned `json:"roles" doc:"Every assignment, lapsed ones too"`
}

type revocation struct {
	Revoked []pdp.Assignment `json:"revoked"`
}

type rolePermissions struct {
	Role        string                 `json:"role"`
	Permissions []store.RolePermission `json:"permissions" doc:"What the role grants and denies, its own first"`
}

func (s *service) registerAssignments() {
	const tag = "Assignments"
	registerRead(s, operation(tag, "listAssignments", http.MethodGet, "roles/{userId}", "List a user's roles"), s.listAssignments)

	assign := creating(operation(tag, "assignRole", http.MethodPost, "roles/{userId}", "Assign a role to a user"))
	assign.Responses = map[string]*huma.Response{"200": {
		Description: "The user already had this very assignment",
		Content:     map[string]*huma.MediaType{"application/json": {Schema: schemaOf[written[store.Assigned]](s.registry())}},
	}}
	huma.Register(s.api, withBody(assign, schemaOf[pdp.Assignment](s.registry())), s.assign)

	huma.Register(s.api, operation(tag, "revokeRole", http.MethodDelete, "roles/{userId}/{roleId}", "Revoke a user's every assignment of a role"), s.revoke)
	registerRead(s, operation("Roles", "listRolePermissions", http.MethodGet, "permissions/{roleId}", "List a role's permissions, inherited ones marked"), s.listRolePermissions)
}

func (s *service) listAssignments(ctx context.Context, input *UserPath) (*tagged[userRoles], error) {
	user, assigned, err := s.Store.AssignmentsSeenBy(ctx, auth.ActorFrom(ctx), input.UserID)
	if err != nil {
		return nil, err
	}
	return &tagged[userRoles]{etagOf(user.Version), userRoles{user.Value.Username, orEmpty(assigned)}}, nil
}

func (s *service) assign(ctx context.Context, input *assignInput) (*assignOutput, error) {
	assignment, err := readBody[pdp.Assignment](ctx, s.Store, input.RawBody, historyKeys...)
	if err != nil {
		return nil, err
	}
	var (
		assigned store.Assigned
		added    bool
		position store.Position
	)
	if err := input.try(func(version int64) (err error) {
		assigned, added, position, err = s.Store.Assign(ctx, auth.ActorFrom(ctx), input.UserID, version, assignment)
		return err
	}); err != nil {
		return nil, err
	}
	output := &assignOutput{http.StatusOK, written[store.Assigned]{assigned, s.settle(ctx, input.Waiting, position)}}
	if added {
		output.Status = http.StatusCreated
	}
	return output, nil
}

func (s *service) revoke(ctx context.Context, input *revokeInput) (*reply[written[revocation]], error) {
	var (
		result   revocation
		position store.Position
	)
	if err := input.try(func(version int64) (err error) {
		result.Revoked, position, err = s.Store.Revoke(ctx, auth.ActorFrom(ctx), input.UserID, version, input.RoleID, input.Tenant)
		return err
	}); err != nil {
		return nil, err
	}
	return &reply[written[revocation]]{written[revocation]{result, s.settle(ctx, input.Waiting, position)}}, nil
}

func (s *service) listRolePermissions(ctx context.Context, input *RolePath) (*reply[rolePermissions], error) {
	role, err := s.Store.Roles().SeenBy(auth.ActorFrom(ctx)).Get(ctx, input.RoleID)
	if err != nil {
		return nil, err
	}
	name, permissions, err := s.Store.RolePermissions(ctx, role.Value.Name)
	if err != nil {
		return nil, err
	}
	return &reply[rolePermissions]{rolePermissions{name, orEmpty(permissions)}}, nil
}
