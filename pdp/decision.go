package pdp

// Verdict is the outcome of a decision. Only Permit lets a request through.
type Verdict string

// The verdicts.
const (
	Permit        Verdict = "PERMIT"
	Deny          Verdict = "DENY"
	Indeterminate Verdict = "INDETERMINATE"
)

// Code names the step that decided a request.
type Code string

// The codes, in the order of the steps.
const (
	CodeBadPath             Code = "bad_path"
	CodeInactiveUser        Code = "inactive_user"
	CodeUnauthenticated     Code = "unauthenticated"
	CodeUnknownUser         Code = "unknown_user"
	CodeRoleDeny            Code = "role_deny"
	CodePolicyPermit        Code = "policy_permit"
	CodePolicyDeny          Code = "policy_deny"
	CodePolicyIndeterminate Code = "policy_indeterminate"
	CodeRolePermit          Code = "role_permit"
	CodeNoMatch             Code = "no_match"
	CodeRoleConflict        Code = "role_conflict"
	CodeApprovalRequired    Code = "approval_required"
)

var codes = []Code{
	CodeBadPath, CodeInactiveUser, CodeUnauthenticated, CodeUnknownUser, CodeRoleDeny,
	CodePolicyPermit, CodePolicyDeny, CodePolicyIndeterminate, CodeRolePermit, CodeNoMatch, CodeRoleConflict, CodeApprovalRequired,
}

// Decision answers an AccessRequest.
type Decision struct {
	Verdict Verdict `json:"decision"`
	Code    Code    `json:"code"`
	// Reason is "RBAC: Role NAME" or "ABAC: NAME" when a role or policy decided.
	Reason string `json:"reason"`
	// Role is the deciding role: the one that itself lists Permission.
	Role       string `json:"role,omitempty"`
	Permission string `json:"permission,omitempty"`
	Policy     string `json:"policy,omitempty"`
	// Rule is the deciding rule's id, or "#N" for the Nth rule if it has none.
	Rule string `json:"rule,omitempty"`
	// Shadow lists the shadow policies that had a result.
	Shadow []ShadowResult `json:"shadow,omitempty"`
	// Roles is set on a permit if the request had ListRoles. It names, sorted,
	// the held roles whose constraints this request meets.
	Roles []string `json:"roles,omitempty"`
	// BreakGlass is set if the caller holds a break-glass role.
	BreakGlass bool `json:"breakGlass,omitempty"`
	// Approval is set with CodeApprovalRequired, but not by Replay or Foresee.
	Approval *Approval `json:"-"`
}

// ShadowResult is what a shadow policy would have contributed if enforced.
type ShadowResult struct {
	Policy  string  `json:"policy"`
	Rule    string  `json:"rule"`
	Verdict Verdict `json:"decision"`
}
