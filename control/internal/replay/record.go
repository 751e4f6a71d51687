package replay

import (
	"cmp"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// The sidecar's own codes for a request that it had identified and put to the model.
const (
	codeTenantMissing    pdp.Code = "tenant_missing"
	codeStateUnavailable pdp.Code = "state_unavailable"
	codeFailOpen         pdp.Code = "fail_open"
)

// access is how far an answer lets a request go.
type access int

const (
	none access = iota
	withApproval
	outright
)

func accessOf(decision *pdp.Decision) access {
	switch {
	case decision.Code == pdp.CodeApprovalRequired:
		return withApproval
	case decision.Verdict == pdp.Permit:
		return outright
	}
	return none
}

// recordedAccess is what the model answered, whatever then became of a second approval.
func recordedAccess(record *syncv1.Decision) access {
	switch code := record.GetCode(); {
	case record.GetApprovalId() != "", code == "approval_refused", code == "approval_unavailable":
		return withApproval
	default:
		return accessOf(&pdp.Decision{Verdict: pdp.Verdict(record.GetDecision()), Code: pdp.Code(code)})
	}
}

// answeredByModel is false for bad_path, which a sidecar can find before it knows the caller, and no model changes.
func answeredByModel(record *syncv1.Decision) bool {
	switch pdp.Code(record.GetCode()) {
	case pdp.CodeInactiveUser, pdp.CodeUnauthenticated, pdp.CodeUnknownUser, pdp.CodeRoleDeny, pdp.CodePolicyPermit,
		pdp.CodePolicyDeny, pdp.CodePolicyIndeterminate, pdp.CodeRolePermit, pdp.CodeNoMatch, pdp.CodeRoleConflict, codeTenantMissing:
		return true
	}
	return recordedAccess(record) == withApproval
}

// putToModel also counts a request that an outage kept the model from answering.
// A record with any other code, one of a later release included, may lack its caller or tenant.
func putToModel(record *syncv1.Decision) bool {
	code := pdp.Code(record.GetCode())
	return answeredByModel(record) || code == codeStateUnavailable || code == codeFailOpen
}

func requestOf(record *syncv1.Decision) pdp.AccessRequest {
	return pdp.AccessRequest{
		UserID: record.GetUser(), Groups: record.GetGroups(), Resource: record.GetResource(), Action: record.GetAction(),
		Service: record.GetService(), Tenant: record.GetTenant(), AllowEncodedSlashes: record.GetAllowEncodedSlashes(),
		Environment: pdp.Environment{Time: time.UnixMicro(record.GetTime()), IPAddress: record.GetClientAddress(), UserAgent: record.GetUserAgent()},
		HTTP:        pdp.HTTPRequest{Method: cmp.Or(record.GetMethod(), record.GetAction()), Host: record.GetHost(), Path: record.GetPath()},
	}
}
