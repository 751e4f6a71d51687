package auth

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/pdp"
)

// TenantHeader names, percent-encoded, the tenant that the caller acts as an administrator of.
const TenantHeader = "Portcullis-Tenant"

// chosenTenant returns "" if there is no header.
func chosenTenant(r *http.Request) (string, error) {
	values := r.Header.Values(TenantHeader)
	if len(values) == 0 {
		return "", nil
	}
	// An empty one is an unset variable, and must not fall back on wider rights.
	tenant, err := url.PathUnescape(values[0])
	if len(values) > 1 || err != nil || !isName(tenant) {
		return "", huma.Error400BadRequest("the header " + TenantHeader + " must come once, with a tenant's name, percent-encoded")
	}
	return tenant, nil
}

// admitToOwnTenant gives a request that was refused as it stood a second try, within the tenant that its caller administers.
func admitToOwnTenant(ctx context.Context, by decider, e *exchange, request *pdp.AccessRequest, refusal error) error {
	tenants, err := by.AdministeredTenants(ctx, request)
	// EventSource and a download's link cannot send a header.
	switch filter := e.request.URL.Query().Get("tenant"); {
	case err != nil:
		return err
	case len(tenants) == 0:
		return refusal
	case len(tenants) == 1:
		e.tenant = tenants[0]
	case slices.Contains(tenants, filter):
		e.tenant = filter
	default:
		return huma.Error400BadRequest(fmt.Sprintf("%s administers %d tenants; choose one with the header %s, or with --as-tenant", e.name, len(tenants), TenantHeader))
	}
	return checkNoDeny(ctx, by, e.tenant, *request)
}

// authorizeInTenant admits the tenant's administrators to every route. The API itself opens only some to them.
func authorizeInTenant(ctx context.Context, by decider, e *exchange, request pdp.AccessRequest) error {
	request.Tenant = e.tenant
	tenants, err := by.AdministeredTenants(ctx, &request)
	if err != nil {
		return err
	}
	// Whoever is outside the directory, as the admin token is, could only bear a user's name.
	if len(tenants) == 0 || e.userID == "" {
		return huma.Error403Forbidden(fmt.Sprintf("%s is not an administrator of the tenant %.80q", e.name, e.tenant))
	}
	return checkNoDeny(ctx, by, e.tenant, request)
}

func checkNoDeny(ctx context.Context, by decider, tenant string, request pdp.AccessRequest) error {
	request.Tenant = tenant
	decision, err := by.Decide(ctx, &request)
	if err == nil && decision.Verdict != pdp.Permit && decision.Code != pdp.CodeNoMatch {
		return &denial{decision}
	}
	return err
}
