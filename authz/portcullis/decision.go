package portcullis

import (
	"context"
	"maps"
	"net/url"
	"strings"
)

const (
	userHeader   = "x-auth-user"
	rolesHeader  = "x-auth-roles"
	tenantHeader = "x-auth-tenant"
)

// Decision is what let a request through.
type Decision struct {
	// ID is that of the audit record.
	ID string
	// Code is the step that decided, such as "role_permit" or "fail_open".
	// In a dry run it can be that of a refusal.
	Code string
	// User is the verified caller, or empty for one with no identity.
	User string
	// Roles are the held roles whose constraints this request meets, sorted.
	Roles []string
	// Tenant is the tenant that the request was decided for, if any.
	Tenant string
}

type decisionKey struct{}

// FromContext returns the decision on a handler's request. It returns false if
// no Guard has let the request through.
func FromContext(ctx context.Context) (Decision, bool) {
	decision, ok := ctx.Value(decisionKey{}).(Decision)
	return decision, ok
}

// admit returns the context of a permitted request, and gives its headers or
// metadata the sidecar's word on who is calling in place of the client's.
func (a *answer) admit(ctx context.Context, headers map[string][]string, spell func(name string) string) context.Context {
	maps.DeleteFunc(headers, func(name string, _ []string) bool { return isIdentityHeader(name) })
	decision := Decision{ID: a.metadata("decision_id"), Code: a.metadata("code")}
	for _, header := range a.Headers {
		headers[spell(header.Name)] = []string{header.Value}
		switch header.Name {
		case userHeader:
			decision.User = header.Value
		case rolesHeader:
			decision.Roles = splitRoles(header.Value)
		case tenantHeader:
			decision.Tenant = header.Value
		}
	}
	return context.WithValue(ctx, decisionKey{}, decision)
}

var separatorFolder = strings.NewReplacer("_", "-", ".", "-")

// isIdentityHeader includes the spellings that a proxied back end would take for the same.
func isIdentityHeader(name string) bool {
	if len(name) > len(tenantHeader) {
		return false
	}
	name = separatorFolder.Replace(strings.ToLower(name))
	return name == userHeader || name == rolesHeader || name == tenantHeader
}

func splitRoles(joined string) (roles []string) {
	for escaped := range strings.SplitSeq(joined, ",") {
		if role, err := url.PathUnescape(escaped); err == nil {
			roles = append(roles, role)
		}
	}
	return roles
}
