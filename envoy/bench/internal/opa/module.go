package opa

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

const preamble = `package bench

default allow := false

allow if {
	permitted
	not denied
}
`

// module writes a rule for each route and policy. Each opens with comparisons
// of the method and path that OPA's rule index understands, so only the rules
// that match are evaluated, and all rules of a name have the same value, so
// evaluation ends at the first that holds.
func module(w *workload.Workload, userRule string) string {
	rules := []string{preamble, userRule}
	for _, route := range w.Routes {
		rules = append(rules, routeRule(route))
	}
	for i := range w.Policies {
		rules = append(rules, policyRule(&w.Policies[i]))
	}
	return strings.Join(rules, "\n")
}

func routeRule(route workload.Route) string {
	var shape, mixed []string
	for i, segment := range route.Path {
		if segment.IsLiteral() {
			shape = append(shape, strconv.Quote(segment.Text))
		} else {
			shape = append(shape, "_")
		}
		if segment.Mixed != nil {
			mixed = append(mixed, fmt.Sprintf("regex.match(%q, input.path[%d])", segment.Mixed, i))
		}
	}
	body := append([]string{methodIs(route.Method), "input.path = [" + strings.Join(shape, ", ") + "]"}, mixed...)
	return rule("permitted", append(body, fmt.Sprintf("data.holders[%q][user.roles[_]]", route)))
}

func policyRule(policy *workload.Policy) string {
	body := []string{methodIs(policy.Method)}
	for i, segment := range policy.Area {
		if segment.IsLiteral() {
			body = append(body, fmt.Sprintf("input.path[%d] == %q", i, segment.Text))
		} else if i == len(policy.Area)-1 {
			body = append(body, fmt.Sprintf("input.path[%d]", i))
		}
	}
	body = append(body, condition(policy)...)
	if policy.Kind.Denies() {
		return rule("denied", body)
	}
	return rule("permitted", body)
}

func condition(policy *workload.Policy) []string {
	inOffice := fmt.Sprintf("net.cidr_contains(%q, input.client)", workload.OfficeNetwork)
	owner := fmt.Sprintf("input.path[%d]", policy.OwnerSegment())
	switch policy.Kind {
	case workload.DenyOutsideOffice:
		return []string{"not " + inOffice}
	case workload.DenyLowClearance:
		return []string{fmt.Sprintf("user.clearance < %d", policy.Clearance)}
	case workload.DenyOtherOrganization:
		return []string{owner + " != user.organization"}
	case workload.PermitDepartmentInOffice:
		return []string{fmt.Sprintf("user.department == %q", policy.Department), inOffice}
	case workload.PermitOwner:
		return []string{owner + " == user.name"}
	}
	panic("unknown kind of policy: " + policy.Kind)
}

func methodIs(method string) string {
	if method == http.MethodGet {
		return `input.method in {"GET", "HEAD"}`
	}
	return fmt.Sprintf("input.method == %q", method)
}

func rule(name string, body []string) string {
	return name + " if {\n\t" + strings.Join(body, "\n\t") + "\n}\n"
}
