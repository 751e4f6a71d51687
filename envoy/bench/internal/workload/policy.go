package workload

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
)

// OfficeNetwork is the address range that policies treat as the office.
const OfficeNetwork = "198.51.100.0/24"

// Kind is a policy's effect and condition. Any Deny beats any Permit, which
// is the one way of combining that every contender has.
type Kind string

// The kinds of policy.
const (
	DenyOutsideOffice        Kind = "deny-outside-office"
	DenyLowClearance         Kind = "deny-low-clearance"
	DenyOtherOrganization    Kind = "deny-other-organization"
	PermitDepartmentInOffice Kind = "permit-department-in-office"
	PermitOwner              Kind = "permit-owner"
)

var kinds = []Kind{DenyOutsideOffice, DenyLowClearance, PermitDepartmentInOffice, DenyOtherOrganization, PermitOwner}

// Denies reports whether the kind's effect is Deny.
func (k Kind) Denies() bool { return k != PermitDepartmentInOffice && k != PermitOwner }

func (k Kind) readsCapture() bool { return k == DenyOtherOrganization || k == PermitOwner }

// Policy applies to one method on Area and everything beneath it.
type Policy struct {
	Name   string
	Kind   Kind
	Method string
	Area   Template
	// Department is the one that PermitDepartmentInOffice admits.
	Department string
	// Clearance is the lowest that DenyLowClearance lets pass.
	Clearance int
}

// Targets reports whether the policy's condition is evaluated for a request.
func (p *Policy) Targets(method string, path []string) bool {
	return covers(p.Method, method) && p.Area.begins(path)
}

// OwnerSegment returns the position of the capture that the policy compares
// with the user's name or organization, or -1 if Area has no capture.
func (p *Policy) OwnerSegment() int { return firstCapture(p.Area) }

func firstCapture(template Template) int {
	return slices.IndexFunc(template, func(s Segment) bool { return s.Capture != "" })
}

// drawPolicies places each policy over a random route, so that the larger
// parts of the API get more of them.
func drawPolicies(random *rand.Rand, routes []Route) ([]Policy, error) {
	owned := slices.DeleteFunc(slices.Clone(routes), func(r Route) bool { return firstCapture(area(r.Path)) < 0 })
	if len(owned) == 0 {
		return nil, errors.New("no route starts like /repos/{owner}, and some policies need such a placeholder")
	}
	named := slices.DeleteFunc(slices.Clone(routes), func(r Route) bool { return len(area(r.Path)) == 0 })

	policies := make([]Policy, PolicyCount)
	for i := range policies {
		kind, candidates := kinds[i%len(kinds)], named
		if kind.readsCapture() {
			candidates = owned
		}
		route := pick(random, candidates)
		policies[i] = Policy{
			Name:       fmt.Sprintf("%s-%02d", kind, i),
			Kind:       kind,
			Method:     route.Method,
			Area:       area(route.Path),
			Department: pick(random, departments),
			Clearance:  2 + random.IntN(2),
		}
	}
	return policies, nil
}

// area cuts a path after the first literal that follows a capture, as in
// /repos/{owner}/{repo}/issues, and before any mixed segment.
func area(path Template) Template {
	for i, segment := range path {
		if segment.Mixed != nil {
			return path[:i]
		}
		if i > 0 && segment.IsLiteral() && path[i-1].Capture != "" {
			return path[:i+1]
		}
	}
	return path
}
