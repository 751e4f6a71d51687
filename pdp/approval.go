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
	// JSON is the body as conditions read it, or empty if they cannot.
	JSON string
}

const (
	approvalRule     = "second approval"
	maxApprovalWait  = 7 * 24 * time.Hour
	maxTransactionID = 255
	// approvalDependency is how Foresee names the second user, who may or may not come.
	approvalDependency = "secondApproval"
)

// Recheck decides for the caller of a submission that is waiting, as if it
// needed no approval. It is Replay, but that the body and the query come from
// the request, which is the same for both submitters.
func (s *Snapshot) Recheck(request *AccessRequest, recorded *Inputs, records Records) (decision Decision, unrecorded string) {
	e := s.begin(request)
	e.rechecking = true
	return e.decideAgain(recorded, records)
}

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
		when:         c.conditions.ParseStrict(wanted.When, at.Key("when"), zone),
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
	if e.rechecking {
		return
	}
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
	if view := e.outlook; view != nil && e.request.UserID != "" {
		if !slices.Contains(view.read, approvalDependency) {
			view.read = append(view.read, approvalDependency)
		}
		if view.luck == value.True {
			return
		}
	}
	pending, required := &e.approval, p.approval
	pending.policy = cmp.Or(pending.policy, p)
	pending.expiresAfter = min(cmp.Or(pending.expiresAfter, required.expiresAfter), required.expiresAfter)
	if e.hypothetical() {
		return // There is no content to bind.
	}
	bind := func(attribute *condition.Attribute) {
		// The digest has the body and the query whole.
		switch attribute.Root {
		case condition.Header:
			pending.content = fmt.Appendf(pending.content, "%q%q", attribute.FullName, e.request.HTTP.lines(attribute.Name))
		case condition.Resource:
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
		permit.BreakGlass = e.holdsBreakGlass()
		body := e.request.HTTP.jsonBody()
		decision.Approval = &Approval{ID: strings.Clone(pending.id), Digest: e.digest(body), ExpiresAfter: pending.expiresAfter, Permit: permit, JSON: body}
	}
}

// digest takes the body as jsonBody gives it.
func (e *evaluation) digest(jsonBody string) [sha256.Size]byte {
	request, http := &e.request, &e.request.HTTP
	body, contentType := http.Body, http.lines("content-type")
	if jsonBody != "" {
		body, contentType = httpvalue.CanonicalJSON(jsonBody), httpvalue.CanonicalJSONType(http.header("content-type").Text())
	}
	// What has no JSON form is spelled by the error, which is the same for no readable value.
	attributes, err := json.Marshal(request.ResourceAttributes)
	return sha256.Sum256(fmt.Appendf(e.approval.content, "%q%q%q%v", []string{
		request.Service, request.Tenant, cmp.Or(CanonicalHost(http.Host), http.Host), strings.ToUpper(request.Action), strings.ToUpper(http.Method),
		request.Resource, http.Path, string(attributes), body,
	}, contentType, http.lines("content-encoding"), err))
}

// lines returns a header's values as they were sent. To a condition, all that are unreadable look alike.
func (h *HTTPRequest) lines(name string) (values []string) {
	for _, header := range h.Headers {
		if strings.EqualFold(header.Name, name) {
			values = append(values, header.Value)
		}
	}
	return values
}
