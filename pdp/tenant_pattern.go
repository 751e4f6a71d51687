package pdp

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// TenantPattern finds a tenant's name in a path.
type TenantPattern struct {
	asWritten, lowerCased *resource.Pattern
	capture               string
}

// ParseTenantPattern reads a pattern with a {tenant} or {tenant_id} capture,
// such as "t/{tenant}/*".
func ParseTenantPattern(source string) (*TenantPattern, error) {
	asWritten, err := resource.ParsePattern(source, false)
	if err != nil {
		return nil, err
	}
	lowerCased, err := resource.ParsePattern(source, true)
	for _, capture := range []string{"tenant", "tenant_id"} {
		if asWritten.Captures(capture) {
			return &TenantPattern{asWritten, lowerCased, capture}, err
		}
	}
	return nil, fmt.Errorf("pattern %q has no {tenant}; write it like t/{tenant}/*", source)
}

var errTwoTenants = errors.New("the path can be read as naming either of two tenants")

// TenantInPath returns the tenant that the request's path names, or "". The
// pattern matches widely, as a deny does. The error says why the path is ambiguous.
func (s *Snapshot) TenantInPath(pattern *TenantPattern, request *AccessRequest) (string, error) {
	e := s.begin(request)
	defer e.end()
	if err := e.path.Parse(cmp.Or(request.HTTP.Path, request.Resource), e.pathOptions()); err != nil {
		return "", err
	}
	compiled := pattern.asWritten
	if s.ignoresCase {
		compiled = pattern.lowerCased
	}
	var tenant string
	for _, segments := range e.path.Readings() {
		fit := compiled.Match(segments)
		if fit == resource.NoFit {
			continue
		}
		captured := compiled.Capture(pattern.capture, segments, fit)
		if captured.Kind() == value.Unknown || tenant != "" && tenant != captured.Text() {
			return "", errTwoTenants
		}
		tenant = captured.Text()
	}
	spelling, known := s.tenantSpellings[tenant]
	if known && spelling == "" {
		return "", errTwoTenants
	}
	return cmp.Or(spelling, tenant), nil
}

// noteTenant lets a lower-cased path find the tenant as the model spells it.
func (c *compiler) noteTenant(name string) {
	s := c.snapshot
	if !c.building || !s.ignoresCase || name == "" {
		return
	}
	if s.tenantSpellings == nil {
		s.tenantSpellings = map[string]string{}
	}
	lowered := strings.ToLower(name)
	if spelling, known := s.tenantSpellings[lowered]; known && spelling != name {
		name = ""
	}
	s.tenantSpellings[lowered] = name
}
