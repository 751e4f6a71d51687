package rest

import (
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
)

// tenantOperations are open to a tenant's administrator, because their handlers confine
// what they read to the actor's tenant. Any other operation is closed until it is listed here.
var tenantOperations = []string{
	"listTenants", "getTenant",
	"listUsers", "getUser", "createUser", "replaceUser", "updateUser",
	"listAssignments", "assignRole", "revokeRole", "assignRoles",
	"listRoles", "getRole", "createRole", "replaceRole", "updateRole", "deleteRole", "listRolePermissions",
	"listPermissions", "getPermission",
	"listPolicies", "getPolicy", "createPolicy", "replacePolicy", "updatePolicy", "deletePolicy",
	"listPolicyTemplates", "listPolicyVersions", "getPolicyVersion", "rollBackPolicy", "checkPolicy",
	"listUserRelationships", "relate", "revokeUserRelationships", "listRelationships", "revokeRelationships", "applyRelationships",
	"requestRole", "listRoleRequests", "getRoleRequest", "approveRoleRequest", "rejectRoleRequest", "withdrawRoleRequest",
	"listGlassBreaks", "getGlassBreak", "reviewGlassBreak", "endGlassBreak",
	"listApprovals", "getApproval", "cancelApproval",
	"evaluate", "evaluateAccess", "evaluateAccessBatch",
	"listDecisions", "getDecision", "tailDecisions", "exportDecisions", "getDashboard",
}

func isOpenToTenants(operation *huma.Operation) bool {
	return slices.Contains(tenantOperations, operation.OperationID)
}

func checkTenant(operation *huma.Operation, request *http.Request) *problem {
	actor := auth.ActorFrom(request.Context())
	if actor.Tenant == "" {
		return nil
	}
	if !isOpenToTenants(operation) {
		return refuse(http.StatusForbidden, "%s %s is not open to a tenant's administrator", operation.Method, operation.Path)
	}
	if err := actor.ClaimTenant(new(request.URL.Query().Get("tenant"))); err != nil {
		return refuse(http.StatusForbidden, "%v", err)
	}
	return nil
}

// registerTenancy documents the header on the open operations, both those registered so far and those to come.
func (s *service) registerTenancy() {
	describe := func(_ *huma.OpenAPI, route *huma.Operation) {
		if route != nil && slices.Contains(tenantOperations, route.OperationID) {
			route.Parameters = append(route.Parameters, &huma.Param{
				Name: auth.TenantHeader, In: "header", Schema: &huma.Schema{Type: huma.TypeString},
				Description: "Act as the administrator of this tenant alone. The name is percent-encoded",
			})
		}
	}
	document := s.api.OpenAPI()
	for _, path := range document.Paths {
		for _, route := range []*huma.Operation{path.Get, path.Post, path.Put, path.Patch, path.Delete} {
			describe(document, route)
		}
	}
	document.OnAddOperation = append(document.OnAddOperation, describe)
}
