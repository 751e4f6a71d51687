package extauthz

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/authzen"
	"github.com/portcullis-authz/portcullis/pdp"
)

const codeServiceMissing pdp.Code = "service_missing"

// AuthZEN returns the evaluator for one HTTP request. Its answers are taken for
// the model's own, so no dry run and no route that fails open applies to them.
func (c *Checker) AuthZEN(r *http.Request) authzen.Evaluator {
	strict := &Checker{parts: c.parts, settings: c.settings, hosts: c.hosts, tenants: c.tenants, metrics: c.metrics}
	strict.settings.DryRun = false
	return authzen.Evaluator{
		ExposeReasons: c.settings.ExposeReasons,
		Decide: func(ctx context.Context, question *authzen.Question) (pdp.Decision, string, error) {
			k := strict.evaluate(ctx, question, r.Header.Get(authzen.RequestIDHeader))
			if k.decision.Code == codeStateUnavailable {
				message := fmt.Sprintf("the sidecar lacks the state to decide; its record %s has the cause", k.id)
				return k.decision, k.id, &authzen.Error{Status: http.StatusServiceUnavailable, Message: message}
			}
			return k.decision, k.id, nil
		},
	}
}

func (c *Checker) evaluate(ctx context.Context, question *authzen.Question, requestID string) *check {
	start := time.Now()
	k := &check{
		id: newDecisionID(start), snapshot: c.parts.Authority.Snapshot(), source: "authzen",
		request: question.Request, decision: question.Refusal, inputs: inputRules(c.settings),
	}
	request := &k.request
	request.Service, request.AllowEncodedSlashes = cmp.Or(request.Service, c.settings.Service), c.settings.AllowEncodedSlashes
	request.Inputs, k.model = &k.inputs, k.snapshot.Digest()
	if k.decision.Verdict == "" && c.placeEvaluation(k) {
		watched := c.parts.Watches != nil && c.parts.Watches(request.UserID, start)
		result := c.ask(ctx, k, request, watched)
		k.decision, k.steps, k.model, k.revision = result.Decision, result.Steps, result.Model, result.Revision
		c.requireTenant(ctx, k)
	}
	// The record takes these from a check's message and answer.
	request.HTTP.Method, request.HTTP.Path, k.answer.Status = request.Action, request.Resource, statusOf(&k.decision)
	k.envoy.Headers = []pdp.Header{{Name: "x-request-id", Value: requestID}, {Name: "user-agent", Value: request.Environment.UserAgent}}
	c.record(k, start)
	return k
}

// placeEvaluation holds an evaluation to the rules on service and tenant that a check would meet.
func (c *Checker) placeEvaluation(k *check) bool {
	if k.request.Service == "" && c.hosts != nil {
		return k.refuse(codeServiceMissing, "this sidecar serves several services; name one in context.service")
	}
	named := k.request.Tenant
	if !c.tenants.resolve(k) {
		return false
	}
	if found := k.request.Tenant; named != "" && found != "" && named != found {
		return k.refuse(codeTenantMismatch, fmt.Sprintf("the request names both tenant %q and tenant %q", named, found))
	}
	k.request.Tenant = cmp.Or(named, k.request.Tenant)
	return true
}
