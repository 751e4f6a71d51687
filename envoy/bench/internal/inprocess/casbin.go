package inprocess

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/casbin/casbin/v2"
	"github.com/casbin/casbin/v2/model"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// casbinModel keeps the rows few, as Casbin's performance guide advises: one
// for each policy and one for all roles. g leads from a user through roles to
// endpoints, and g2 from an endpoint to its policies. The matcher spells out
// the conditions because with eval() Casbin would parse it anew and forget its
// role look-ups at every call.
var casbinModel = fmt.Sprintf(`
[request_definition]
r = user, endpoint, path, client

[policy_definition]
p = name, kind, value, eft

[role_definition]
g = _, _
g2 = _, _

[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))

[matchers]
m = p.kind == "roles" && g(r.user.Name, r.endpoint) || g2(r.endpoint, p.name) && ( \
	p.kind == %[2]q && !ipMatch(r.client, %[1]q) || \
	p.kind == %[3]q && r.user.Clearance < number(p.value) || \
	p.kind == %[4]q && segment(r.path, number(p.value)) != r.user.Organization || \
	p.kind == %[5]q && r.user.Department == p.value && ipMatch(r.client, %[1]q) || \
	p.kind == %[6]q && segment(r.path, number(p.value)) == r.user.Name)
`, workload.OfficeNetwork, workload.DenyOutsideOffice, workload.DenyLowClearance,
	workload.DenyOtherOrganization, workload.PermitDepartmentInOffice, workload.PermitOwner)

func casbinSubjects(_ context.Context, w *workload.Workload) ([]*subject, error) {
	definition, err := model.NewModelFromString(casbinModel)
	if err != nil {
		return nil, err
	}
	enforcer, err := casbin.NewEnforcer(definition)
	if err != nil {
		return nil, err
	}
	enforcer.AddFunction("number", casbinNumber)
	enforcer.AddFunction("segment", casbinSegment)

	endpoints, endpointOf := resolveEndpoints(w)
	_, rowsErr := enforcer.AddPolicies(casbinRows(w))
	_, rolesErr := enforcer.AddNamedGroupingPolicies("g", casbinRoleLinks(w, endpoints))
	_, policiesErr := enforcer.AddNamedGroupingPolicies("g2", casbinPolicyLinks(endpoints))
	if err := errors.Join(rowsErr, rolesErr, policiesErr); err != nil {
		return nil, err
	}

	arguments := make([][]any, len(w.Requests))
	for i, request := range w.Requests {
		arguments[i] = []any{request.User, endpointOf[i].name, request.Target, request.Client.String()}
	}
	return []*subject{newSubject(Casbin, w.Requests, func(i int) (bool, error) {
		return enforcer.Enforce(arguments[i]...)
	})}, nil
}

func casbinNumber(args ...any) (any, error) {
	return strconv.ParseFloat(args[0].(string), 64)
}

func casbinSegment(args ...any) (any, error) {
	return workload.Segments(args[0].(string))[int(args[1].(float64))], nil
}

func casbinRows(w *workload.Workload) [][]string {
	var rows [][]string
	for _, policy := range w.Policies {
		effect := "allow"
		if policy.Kind.Denies() {
			effect = "deny"
		}
		value := map[workload.Kind]string{
			workload.DenyLowClearance:         strconv.Itoa(policy.Clearance),
			workload.DenyOtherOrganization:    strconv.Itoa(policy.OwnerSegment()),
			workload.PermitDepartmentInOffice: policy.Department,
			workload.PermitOwner:              strconv.Itoa(policy.OwnerSegment()),
		}[policy.Kind]
		rows = append(rows, []string{policy.Name, string(policy.Kind), value, effect})
	}
	return append(rows, []string{"roles", "roles", "", "allow"})
}

func casbinRoleLinks(w *workload.Workload, endpoints []*endpoint) [][]string {
	var links [][]string
	for _, role := range w.Roles {
		if role.Parent != workload.NoParent {
			links = append(links, []string{role.Name, w.Roles[role.Parent].Name})
		}
	}
	for _, user := range w.Users {
		for _, role := range user.Roles {
			links = append(links, []string{user.Name, w.Roles[role].Name})
		}
	}
	for _, endpoint := range endpoints {
		for _, role := range endpoint.roles {
			links = append(links, []string{role, endpoint.name})
		}
	}
	return links
}

func casbinPolicyLinks(endpoints []*endpoint) [][]string {
	var links [][]string
	for _, endpoint := range endpoints {
		for _, policy := range endpoint.policies {
			links = append(links, []string{endpoint.name, policy})
		}
	}
	return links
}
