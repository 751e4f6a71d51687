package extauthz

import (
	"errors"
	"net/http"

	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/pdp"
)

// The codes of what the sidecar decides without the engine.
const (
	codeBadRequest          pdp.Code = "bad_request"
	codeBadHeader           pdp.Code = "bad_header"
	codeInvalidCredential   pdp.Code = "invalid_credential" //nolint:gosec // A code, not a credential.
	codeIdentityUnavailable pdp.Code = "identity_unavailable"
	codeNotHTTP             pdp.Code = "not_http"
	codeUnknownHost         pdp.Code = "unknown_host"
	codeTenantMismatch      pdp.Code = "tenant_mismatch"
	codeTenantMissing       pdp.Code = "tenant_missing"
	codeInternal            pdp.Code = "internal_error"
	codeStateUnavailable    pdp.Code = "state_unavailable"
	codeFailOpen            pdp.Code = "fail_open"
	codePreflight           pdp.Code = "cors_preflight"
	codeApprovalMismatch    pdp.Code = "approval_mismatch"
	codeApprovalUsed        pdp.Code = "approval_used"
	codeApprovalRefused     pdp.Code = "approval_refused"
	codeApprovalUnavailable pdp.Code = "approval_unavailable"
)

// statusOf is the one place where a decision becomes an HTTP status.
func statusOf(decision *pdp.Decision) int {
	if decision.Verdict == pdp.Permit {
		return http.StatusOK
	}
	switch decision.Code {
	case pdp.CodeBadPath, codeBadHeader, codeBadRequest:
		return http.StatusBadRequest
	case pdp.CodeUnauthenticated, codeInvalidCredential:
		return http.StatusUnauthorized
	case codeIdentityUnavailable, codeStateUnavailable, codeApprovalUnavailable:
		return http.StatusServiceUnavailable
	}
	return http.StatusForbidden
}

func identityCode(err error) pdp.Code {
	if failure, ok := errors.AsType[*identity.Error](err); ok {
		switch failure.Kind {
		case identity.Ambiguous:
			return codeBadHeader
		case identity.Unavailable:
			return codeIdentityUnavailable
		}
	}
	return codeInvalidCredential
}
