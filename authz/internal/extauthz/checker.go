// Package extauthz answers Envoy's checks: it translates one, identifies the
// caller, asks the engine, responds and records.
package extauthz

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.opentelemetry.io/otel/trace"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/authority"
	"github.com/portcullis-authz/portcullis/authz/internal/identity"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/api/tracing"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Identifier finds out who is calling.
type Identifier interface {
	Identify(ctx context.Context, credentials identity.Credentials, now time.Time) (*identity.Identity, error)
}

// Parts are what a Checker works with. Approver, Audit, Watches and Tracer may be nil.
type Parts struct {
	Authority  authority.Authority
	Identifier Identifier
	Approver   Approver
	Audit      Recorder
	// Watches says whose records carry an explanation.
	Watches    func(user string, now time.Time) bool
	Tracer     *tracing.Tracer
	Log        *slog.Logger
	Registerer prometheus.Registerer
}

// Checker answers checks. It is safe for concurrent use.
type Checker struct {
	parts      Parts
	settings   settings.Settings
	hosts      hostMap
	tenants    tenantSources
	openRoutes openRoutes
	metrics    *metrics
	checks     sync.Pool
}

// New returns a Checker, or the mistakes in the settings that map requests.
func New(config settings.Settings, parts Parts) (*Checker, error) {
	hosts, hostsErr := newHostMap(config.Hosts)
	tenants, tenantsErr := newTenantSources(config.Tenant)
	open, openErr := newOpenRoutes(config.FailOpen)
	if err := errors.Join(hostsErr, tenantsErr, openErr); err != nil {
		return nil, err
	}
	return &Checker{parts: parts, settings: config, hosts: hosts, tenants: tenants, openRoutes: open, metrics: newMetrics(parts.Registerer)}, nil
}

// check is the working memory of one check.
type check struct {
	envoy    wire.Check
	answer   wire.Answer
	snapshot *pdp.Snapshot
	id       string
	source   string
	request  pdp.AccessRequest
	decision pdp.Decision
	model    string
	revision int64
	inputs   pdp.Inputs
	steps    []pdp.Step
	record   audit.Record
	traceID  string
	// approval is control's answer to a submission, if there was one.
	approval *syncv1.SubmitResponse
	// span is nil unless the check is traced.
	span trace.Span
}

// Check appends to response the CheckResponse for a serialized CheckRequest.
// It has no error to return, because Envoy may be set to let errors through.
func (c *Checker) Check(ctx context.Context, message string, response []byte) []byte {
	c.run(ctx, func(envoy *wire.Check) error {
		if err := envoy.Decode(message); err != nil {
			return fmt.Errorf("the message is not a CheckRequest: %w", err)
		}
		return nil
	}, func(answer *wire.Answer) { response = answer.Append(response) })
	return response
}

// run is one check, whichever way Envoy has sent it. An error from read refuses it.
func (c *Checker) run(ctx context.Context, read func(*wire.Check) error, respond func(*wire.Answer)) {
	start := time.Now()
	k, _ := c.checks.Get().(*check)
	if k == nil {
		k = &check{inputs: inputRules(c.settings)}
	}
	k.id, k.snapshot = newDecisionID(start), c.parts.Authority.Snapshot()
	k.request.Environment.Time, k.model = start, k.snapshot.Digest()
	if c.parts.Audit != nil || c.parts.Approver != nil {
		k.request.Inputs = &k.inputs
	}

	c.decide(c.beginSpan(ctx, k), k, read)
	c.compose(k)
	respond(&k.answer)
	c.record(k, start)
	k.endSpan()

	k.envoy.Reset()
	k.resetAnswer()
	k.inputs.Reset()
	*k = check{envoy: k.envoy, answer: k.answer, inputs: k.inputs}
	c.checks.Put(k)
}

func (c *Checker) decide(ctx context.Context, k *check, read func(*wire.Check) error) {
	defer func() {
		if cause := recover(); cause != nil {
			c.parts.Log.Error("a check panicked and was refused", "decision_id", k.id, "cause", fmt.Sprint(cause), "stack", string(debug.Stack()))
			k.refuse(codeInternal, "the sidecar failed; see its log")
		}
	}()
	if err := read(&k.envoy); err != nil {
		k.refuse(codeBadRequest, err.Error())
		return
	}
	if !c.translate(k) {
		return
	}
	if c.settings.AllowCORSPreflight && k.isPreflight() {
		// The engine is asked only to refuse an ambiguous path.
		if k.decision = k.snapshot.Decide(&k.request); k.decision.Code != pdp.CodeBadPath {
			k.decision = pdp.Decision{Verdict: pdp.Permit, Code: codePreflight, Reason: "a CORS preflight"}
		}
		return
	}
	if !c.identify(ctx, k) || !c.tenants.resolve(k) {
		return
	}
	result := c.ask(ctx, k, &k.request, c.watches(k))
	k.decision, k.steps, k.model, k.revision = result.Decision, result.Steps, result.Model, result.Revision
	c.requireTenant(ctx, k)
	// A dry run enforces nothing, so its requests must not count as submissions.
	if k.decision.Approval != nil && !c.settings.DryRun {
		c.submit(ctx, k)
	}
}

// refuse returns false, for a step of the check to return in turn.
func (k *check) refuse(code pdp.Code, reason string) bool {
	k.decision = pdp.Decision{Verdict: pdp.Deny, Code: code, Reason: reason, BreakGlass: k.decision.BreakGlass}
	return false
}

func (c *Checker) identify(ctx context.Context, k *check) bool {
	credentials := identity.Credentials{Headers: k.envoy.Headers, Principal: k.envoy.Principal, JWTMetadata: k.envoy.JWTMetadata}
	caller, err := c.parts.Identifier.Identify(ctx, credentials, k.request.Environment.Time)
	if err != nil {
		return k.refuse(identityCode(err), err.Error())
	}
	if caller != nil {
		k.request.UserID, k.request.Groups, k.request.Token, k.source = caller.User, caller.Groups, caller.Claims, caller.Source
	}
	return true
}
