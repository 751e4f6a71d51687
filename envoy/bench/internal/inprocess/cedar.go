package inprocess

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/cedar-policy/cedar-go"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// cedarRolePolicy serves all roles, since Cedar evaluates every policy of a set.
const cedarRolePolicy = "permit (principal, action, resource) when { principal in resource.roles };"

func cedarSubjects(_ context.Context, w *workload.Workload) ([]*subject, error) {
	texts := []string{cedarRolePolicy}
	for i := range w.Policies {
		texts = append(texts, cedarPolicy(&w.Policies[i]))
	}
	policies, err := cedar.NewPolicySetFromBytes("bench.cedar", []byte(strings.Join(texts, "\n")))
	if err != nil {
		return nil, err
	}
	endpoints, endpointOf := resolveEndpoints(w)
	entities := cedarEntities(w, endpoints)
	requests := make([]cedar.Request, len(w.Requests))
	for i, request := range w.Requests {
		requests[i] = cedarRequest(request, endpointOf[i])
	}
	return []*subject{newSubject(Cedar, w.Requests, func(i int) (bool, error) {
		decision, diagnostic := cedar.Authorize(policies, entities, requests[i])
		if len(diagnostic.Errors) > 0 {
			return false, errors.New(diagnostic.Errors[0].Message)
		}
		return decision == cedar.Allow, nil
	})}, nil
}

func cedarPolicy(policy *workload.Policy) string {
	effect := "permit"
	if policy.Kind.Denies() {
		effect = "forbid"
	}
	return fmt.Sprintf("%s (principal, action, resource in Area::%q) when { %s };", effect, policy.Name, cedarCondition(policy))
}

func cedarCondition(policy *workload.Policy) string {
	inOffice := fmt.Sprintf("context.client.isInRange(ip(%q))", workload.OfficeNetwork)
	owner := fmt.Sprintf("context.segment%d", policy.OwnerSegment())
	switch policy.Kind {
	case workload.DenyOutsideOffice:
		return "!" + inOffice
	case workload.DenyLowClearance:
		return fmt.Sprintf("principal.clearance < %d", policy.Clearance)
	case workload.DenyOtherOrganization:
		return owner + " != principal.organization"
	case workload.PermitDepartmentInOffice:
		return fmt.Sprintf("principal.department == %q && %s", policy.Department, inOffice)
	case workload.PermitOwner:
		return owner + " == principal.name"
	}
	panic("unknown kind of policy: " + policy.Kind)
}

func cedarRequest(request workload.Request, endpoint *endpoint) cedar.Request {
	values := cedar.RecordMap{"client": cedar.IPAddr(netip.PrefixFrom(request.Client, request.Client.BitLen()))}
	for i, segment := range workload.Segments(request.Target) {
		values[cedar.String("segment"+strconv.Itoa(i))] = cedar.String(segment)
	}
	return cedar.Request{
		Principal: cedarUID("User", request.User.Name),
		Action:    cedarUID("Action", request.Method),
		Resource:  cedarUID("Endpoint", endpoint.name),
		Context:   cedar.NewRecord(values),
	}
}
