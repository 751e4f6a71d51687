package workload

import "net/netip"

// Outcome is the right answer to a request, with its cause. The values are
// spelled like the engine's codes.
type Outcome string

// The outcomes.
const (
	RolePermit   Outcome = "role_permit"
	PolicyPermit Outcome = "policy_permit"
	PolicyDeny   Outcome = "policy_deny"
	NoMatch      Outcome = "no_match"
)

var office = netip.MustParsePrefix(OfficeNetwork)

// judge sets a request's Outcome and Targeted by trying every policy and
// grant in turn. It shares no code with any contender.
func (w *Workload) judge(request *Request) {
	path := Segments(request.Target)
	var denied, permitted bool
	request.Targeted = false
	for i := range w.Policies {
		policy := &w.Policies[i]
		if !policy.Targets(request.Method, path) {
			continue
		}
		request.Targeted = true
		if policy.fires(request, path) {
			denied = denied || policy.Kind.Denies()
			permitted = permitted || !policy.Kind.Denies()
		}
	}
	switch {
	case denied:
		request.Outcome = PolicyDeny
	case permitted:
		request.Outcome = PolicyPermit
	case w.grants(request.User, request.Method, path):
		request.Outcome = RolePermit
	default:
		request.Outcome = NoMatch
	}
}

func (p *Policy) fires(request *Request, path []string) bool {
	user := request.User
	switch p.Kind {
	case DenyOutsideOffice:
		return !office.Contains(request.Client)
	case DenyLowClearance:
		return user.Clearance < p.Clearance
	case DenyOtherOrganization:
		return path[p.OwnerSegment()] != user.Organization
	case PermitDepartmentInOffice:
		return user.Department == p.Department && office.Contains(request.Client)
	case PermitOwner:
		return path[p.OwnerSegment()] == user.Name
	}
	panic("unknown kind of policy: " + p.Kind)
}

func (w *Workload) grants(user *User, method string, path []string) bool {
	for _, assigned := range user.Roles {
		for _, role := range w.Lineage(assigned) {
			for _, route := range w.Roles[role].Routes {
				if w.Routes[route].Matches(method, path) {
					return true
				}
			}
		}
	}
	return false
}
