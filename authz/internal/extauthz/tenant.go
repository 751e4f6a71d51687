package extauthz

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/pdp"
)

// tenantSources are the places where a request may name its tenant.
type tenantSources struct {
	claim, header string
	path          *pdp.TenantPattern
}

func newTenantSources(config settings.Tenant) (sources tenantSources, err error) {
	sources = tenantSources{claim: config.Claim, header: strings.ToLower(config.Header)}
	if config.Path != "" {
		if sources.path, err = pdp.ParseTenantPattern(config.Path); err != nil {
			return sources, fmt.Errorf("tenant.path: %w", err)
		}
	}
	return sources, nil
}

// resolve sets the request's tenant to the one that all sources agree on.
func (s *tenantSources) resolve(k *check) bool {
	var claim, header, path string
	var ok bool
	if s.path != nil {
		var err error
		if path, err = k.snapshot.TenantInPath(s.path, &k.request); err != nil {
			return k.refuse(pdp.CodeBadPath, err.Error())
		}
		if !isTenantName(path) {
			return k.refuse(pdp.CodeBadPath, "the tenant in the path is not a usable name")
		}
	}
	if s.header != "" {
		// A comma is how Envoy joins a repeated header.
		if header, ok = k.header(s.header); !ok || strings.Contains(header, ",") || !isTenantName(header) {
			return k.refuse(codeBadHeader, "the tenant header is repeated or is not a usable name")
		}
	}
	if s.claim != "" {
		if claim, ok = claimText(k.request.Token, s.claim); !ok || !isTenantName(claim) {
			return k.refuse(codeTenantMismatch, "the tenant claim is not one usable name")
		}
	}
	var tenant string
	for _, named := range [...]string{claim, header, path} {
		if tenant == "" {
			tenant = named
		} else if named != "" && named != tenant {
			return k.refuse(codeTenantMismatch, fmt.Sprintf("the request names both tenant %q and tenant %q", tenant, named))
		}
	}
	k.request.Tenant = tenant
	return true
}

// lacking reports whether an identified caller names no tenant although a source is set.
func (s *tenantSources) lacking(request *pdp.AccessRequest) bool {
	return *s != (tenantSources{}) && request.Tenant == "" && request.UserID != ""
}

// requireTenant refuses an identified caller who names no tenant, except on a
// public route: one that a caller without identity could take too.
func (c *Checker) requireTenant(ctx context.Context, k *check) {
	if !c.tenants.lacking(&k.request) || k.decision.Code == pdp.CodeBadPath || k.decision.Code == codeStateUnavailable {
		return
	}
	anonymous := k.request
	anonymous.UserID, anonymous.Groups, anonymous.Token, anonymous.ListRoles, anonymous.Inputs = "", nil, nil, false, new(pdp.Inputs)
	public := c.ask(ctx, k, &anonymous, false).Decision
	k.inputs.Include(anonymous.Inputs)
	switch {
	case public.Verdict != pdp.Permit:
		k.refuse(codeTenantMissing, "the request names no tenant")
		if k.steps != nil { // They explain a decision that no longer stands.
			k.steps = []pdp.Step{{
				Kind: "caller", Name: k.request.UserID, Outcome: fmt.Sprintf("%s [%s]", pdp.Deny, codeTenantMissing), Deciding: true,
				Detail: fmt.Sprintf("names no tenant, and a caller without identity gets %s [%s]", public.Verdict, public.Code),
			}}
		}
	case public.Code == codeFailOpen && k.decision.Approval != nil:
		k.refuse(codeStateUnavailable, public.Reason)
	case public.Code == codeFailOpen && k.decision.Verdict == pdp.Permit:
		// That the route is public is only hoped, so control must decide it again.
		k.decision.Code, k.decision.Reason = public.Code, public.Reason
	}
}

// isTenantName admits what reaches the upstream unchanged in x-auth-tenant, and "".
func isTenantName(name string) bool {
	const longest = 255
	return utf8.ValidString(name) && utf8.RuneCountInString(name) <= longest &&
		strings.TrimSpace(name) == name && !strings.ContainsFunc(name, unicode.IsControl)
}

// claimText reads a claim by its whole name, or else by its dots. An absent claim is "".
func claimText(claims map[string]any, name string) (text string, ok bool) {
	found, present := claims[name]
	if !present {
		found = claims
		for key := range strings.SplitSeq(name, ".") {
			object, _ := found.(map[string]any)
			found = object[key]
		}
	}
	switch typed := found.(type) {
	case string:
		return typed, true
	case json.Number:
		return typed.String(), true
	}
	return "", found == nil
}
