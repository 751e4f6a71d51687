package pdp

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/httpvalue"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Approval is what stands between a request and its permit: a different user
// who is permitted too must submit the same transaction.
type Approval struct {
	// ID is the transaction's id, or empty if the policy names none.
	ID string
	// Digest is the same for two requests only if their id, target and content are.
	Digest [sha256.Size]byte
	// ExpiresAfter is how long the first submission waits for the second.
	ExpiresAfter time.Duration
	// Permit is the decision to enforce once the approval has been used up.
	Permit Decision
}

const (
	approvalRule     = "second approval"
	maxApprovalWait  = 7 * 24 * time.Hour
	maxTransactionID = 255
)

type approvalRequirement struct {
	when         *condition.Condition
	id           *condition.Attribute
	expiresAfter time.Duration
}

func (c *compiler) approval(source *Policy, owner *document.Path, zone *time.Location) *approvalRequirement {
	wanted, at := source.SecondApproval, owner.Key("secondApproval")
	if wanted == nil {
		return nil
	}
	if slices.Contains(source.Target.Services, reservedService) {
		c.Errorf(at, "the service %s takes no second approval; mark a role sensitive instead", reservedService)
	}
	compiled := &approvalRequirement{
		when:         c.conditions.Parse(wanted.When, at.Key("when"), zone),
		expiresAfter: c.duration(wanted.ExpiresAfter, at.Key("expiresAfter"), 15*time.Minute, maxApprovalWait),
	}
	if wanted.ID != "" {
		var err error
		if compiled.id, err = condition.ParseAttribute(wanted.ID, zone); err != nil {
			c.Errorf(at.Key("id"), "%v", err)
		} else if !isContent(compiled.id) {
			c.Errorf(at.Key("id"), "the id must come from the request: request.body., request.header., request.query. or resource.")
		}
	}
	c.snapshot.needsApprovals = true
	return compiled
}

// isContent reports whether an attribute describes the transaction, and not who sends it or when.
func isContent(attribute *condition.Attribute) bool {
	return slices.Contains([]condition.Root{condition.Body, condition.Header, condition.Query, condition.Resource}, attribute.Root)
}

// pendingApproval gathers what the readings of a path require.
type pendingApproval struct {
	// policy is the first that requires it. doubt says why no approval can do.
	policy       *policy
	doubt, id    string
	expiresAfter time.Duration
	content      []byte
}

// noteApprovals matches as widely as a deny does, at any priority.
func (e *evaluation) noteApprovals(decision *Decision) {
	permitting := e.captures
	for _, matched := range e.targets {
		p := matched.policy
		if p.approval == nil || p.shadow && e.hypothetical() {
			continue
		}
		e.captures = match{matched.pattern, matched.fit}
		switch truth := e.test(p.approval.when, value.False); {
		case truth == value.False:
		case p.shadow && truth == value.True:
			decision.Shadow = append(decision.Shadow, ShadowResult{p.name, approvalRule, Deny})
		case p.shadow:
			decision.Shadow = append(decision.Shadow, ShadowResult{p.name, approvalRule, Indeterminate})
		case truth == value.Undecided:
			e.approval.refuse(p, "it cannot be told whether the request needs a second approval")
		default:
			e.requireApproval(p)
		}
	}
	e.captures = permitting
}

func (a *pendingApproval) refuse(by *policy, why string) {
	if a.doubt == "" {
		a.policy, a.doubt = by, why
	}
}

func (e *evaluation) requireApproval(p *policy) {
	pending, required := &e.approval, p.approval
	pending.policy = cmp.Or(pending.policy, p)
	pending.expiresAfter = min(cmp.Or(pending.expiresAfter, required.expiresAfter), required.expiresAfter)
	if e.hypothetical() {
		return // There is no content to bind.
	}
	bind := func(attribute *condition.Attribute) {
		if isContent(attribute) {
			pending.content = value.AppendKey(fmt.Appendf(pending.content, "%q", attribute.FullName), e.valueOf(attribute))
		}
	}
	if required.when.EachAttribute(bind); required.id == nil {
		return
	}
	bind(required.id)
	id := e.Lookup(required.id)
	if kind := id.Kind(); kind != value.Text && kind != value.Number || id.Joined() || len(id.Text()) > maxTransactionID || !isAction(id.Text()) {
		pending.refuse(p, "the transaction has no readable id in "+required.id.FullName)
	}
	pending.id = cmp.Or(pending.id, id.Text())
}

// awaitApproval turns the decision into a refusal.
func (e *evaluation) awaitApproval(decision *Decision) {
	pending, permit := &e.approval, *decision
	switch {
	case e.request.UserID == "":
		*decision = Decision{Verdict: Deny, Code: CodeUnauthenticated, Reason: "the request needs a second approval, and the caller has no identity"}
		return
	case e.hypothetical():
	case e.records.UserUnknown:
		pending.refuse(pending.policy, "the user's record cannot be had")
	case e.request.HTTP.BodyUnknown:
		pending.refuse(pending.policy, "the body is not known in full, so no approval can be bound to it")
	}
	*decision = Decision{Verdict: Deny, Code: CodeApprovalRequired, Reason: "Awaiting second approval", Policy: pending.policy.name, Rule: approvalRule, Shadow: permit.Shadow}
	if pending.doubt != "" {
		decision.Verdict, decision.Code, decision.Reason = Indeterminate, CodePolicyIndeterminate, pending.policy.reason
	} else if !e.hypothetical() {
		decision.Approval = &Approval{ID: strings.Clone(pending.id), Digest: e.digest(), ExpiresAfter: pending.expiresAfter, Permit: permit}
	}
}

func (e *evaluation) digest() [sha256.Size]byte {
	request, http := &e.request, &e.request.HTTP
	body, kind := http.jsonBody(), "json"
	if body != "" {
		body = httpvalue.CanonicalJSON(body)
	} else {
		body, kind = http.Body, http.header("content-type").String()+http.header("content-encoding").String()
	}
	// What has no JSON form is spelled by the error, which is the same for no readable value.
	attributes, err := json.Marshal(request.ResourceAttributes)
	return sha256.Sum256(fmt.Appendf(e.approval.content, "%q%v", []string{
		request.Service, request.Tenant, CanonicalHost(http.Host), strings.ToUpper(request.Action), strings.ToUpper(http.Method),
		request.Resource, http.Path, string(attributes), kind, body,
	}, err))
}
