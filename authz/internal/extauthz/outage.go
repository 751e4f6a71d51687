package extauthz

import (
	"context"
	"errors"
	"fmt"

	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/pdp"
)

// openRoutes are the paths that fail open. They are held as a model that grants
// them to everyone, so that they match as narrowly as any grant does.
type openRoutes struct {
	// grants is nil if there are none.
	grants *pdp.Snapshot
}

func newOpenRoutes(patterns []string) (openRoutes, error) {
	if len(patterns) == 0 {
		return openRoutes{}, nil
	}
	model := pdp.Model{Roles: []pdp.Role{{Name: "open", Public: true}}}
	for i, pattern := range patterns {
		name := fmt.Sprint(i)
		model.Permissions = append(model.Permissions, pdp.Permission{Name: name, Resource: pattern, Action: "*"})
		model.Roles[0].Permissions = append(model.Roles[0].Permissions, name)
	}
	grants, err := pdp.Compile(&model)
	if invalid, ok := errors.AsType[*pdp.InvalidError](err); ok {
		err = nil
		for _, problem := range invalid.Problems {
			err = errors.Join(err, fmt.Errorf("fail_open: %s", problem.Message))
		}
	}
	return openRoutes{grants}, err
}

// include lets a route's own mark win over the settings. Any word but true closes it.
func (o openRoutes) include(k *check) bool {
	if mark := k.envoy.Extensions.FailOpen; mark != "" || o.grants == nil {
		return mark == "true"
	}
	request := pdp.AccessRequest{Resource: k.request.Resource, Action: k.request.Action, AllowEncodedSlashes: k.request.AllowEncodedSlashes}
	return o.grants.Decide(&request).Verdict == pdp.Permit
}

// ask returns the authority's decision or, if it lacks state, what follows from that.
func (c *Checker) ask(ctx context.Context, k *check, request *pdp.AccessRequest, explain bool) authority.Result {
	decide := authority.Authority.Decide
	if explain {
		decide = authority.Authority.Explain
	}
	result := decide(c.parts.Authority, ctx, request)
	switch known, breakGlass := result.Decision.Verdict, result.Decision.BreakGlass; {
	case result.Lacking == "":
	case known == pdp.Indeterminate || result.Decision.Approval != nil || !c.openRoutes.include(k):
		result.Decision = pdp.Decision{Verdict: pdp.Deny, Code: codeStateUnavailable, Reason: result.Lacking, BreakGlass: breakGlass}
	case known == pdp.Permit:
		result.Decision = pdp.Decision{Verdict: pdp.Permit, Code: codeFailOpen, Reason: result.Lacking, BreakGlass: breakGlass}
		k.snapshot.Survey(request) // Control will decide it again.
	}
	return result
}
