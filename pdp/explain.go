package pdp

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Explain decides as Decide does, by the same code, and then describes what
// the decision saw. It is much slower.
func (s *Snapshot) Explain(request *AccessRequest) Explanation {
	return s.begin(request).explain()
}

func (e *evaluation) explain() Explanation {
	e.explaining = true
	var decision Decision
	var readings []Step
	e.decide(&decision, func() {
		permitting := e.captures
		readings = append(readings, e.explainReading(&decision, len(readings) > 0))
		e.captures = permitting
	})
	explanation := Explanation{Decision: decision, Steps: []Step{}}
	if readings != nil {
		explanation.Steps = append([]Step{e.explainCaller()}, readings...)
	}
	if doubt := e.approval.doubt; doubt != "" && decision.Rule == approvalRule {
		explanation.Steps = append(explanation.Steps, Step{Kind: "rule", Name: approvalRule, Outcome: "unknown", Detail: doubt, Deciding: true})
	}
	e.end()
	return explanation
}

func (e *evaluation) explainReading(decision *Decision, again bool) Step {
	step := Step{Kind: "path", Name: spellPath(e.segments), Outcome: fmt.Sprintf("%s [%s]", decision.Verdict, decision.Code)}
	if again {
		step.Detail = "as a back end may read it that drops ;parameters or decodes slashes"
	}
	if len(e.permissions)+len(e.targets) == 0 {
		step.Detail = "no permission or policy matches this path, action and service"
	}
	for _, matched := range e.permissions {
		step.Steps = append(step.Steps, e.explainPermission(matched, matched.name == decision.Permission))
	}
	for _, matched := range e.targets {
		step.Steps = append(step.Steps, e.explainPolicy(matched, decision))
	}
	return step
}

func spellPath(segments []string) string {
	escaped := make([]string, len(segments))
	for i, segment := range segments {
		escaped[i] = strings.ReplaceAll(segment, "/", "%2F")
	}
	return "/" + strings.Join(escaped, "/")
}

func (m match) String() string {
	if m.fit == resource.Exact {
		return "matches " + m.pattern.String()
	}
	return "matches " + m.pattern.String() + " only with case ignored"
}

func (e *evaluation) explainPolicy(matched matchedTarget, decision *Decision) Step {
	p := matched.policy
	verdict, fired := e.policyResult(matched)
	step := Step{
		Kind:     "policy",
		Name:     p.name,
		Outcome:  cmp.Or(string(verdict), "no result"),
		Detail:   fmt.Sprintf("priority %d, %s", p.priority, e.captures),
		Deciding: p.name == decision.Policy,
	}
	switch {
	case p.shadow:
		step.Detail += "; shadow, not enforced"
	case fired == nil || step.Deciding:
	case decision.Policy != "":
		step.Detail += "; another policy comes first"
	default:
		step.Detail += "; an earlier step decided"
	}
	for i := range p.rules {
		r := &p.rules[i]
		step.Steps = append(step.Steps, e.explainRule(r, matched.fit, step.Deciding && r == fired))
		if r == fired {
			break
		}
	}
	if p.approval != nil {
		needed := Step{Kind: "rule", Name: approvalRule, Outcome: p.approval.when.Evaluate(e).String(), Detail: "required on top of a permit"}
		if p.approval.when != nil {
			needed.Steps = []Step{e.explainCondition(p.approval.when, false)}
		}
		step.Steps = append(step.Steps, needed)
	}
	return step
}

func (e *evaluation) explainRule(r *rule, fit resource.Fit, deciding bool) Step {
	step := Step{Kind: "rule", Name: r.label, Outcome: r.condition.Evaluate(e).String(), Detail: "Deny", Deciding: deciding}
	if r.permits {
		step.Detail = "Permit"
	}
	if r.permits && fit != resource.Exact {
		step.Outcome = "left out"
	} else if r.condition != nil {
		step.Steps = []Step{e.explainCondition(r.condition, deciding)}
	}
	return step
}

func (e *evaluation) explainCondition(c *condition.Condition, deciding bool) Step {
	truth := c.Evaluate(e)
	step := Step{Kind: "comparison", Name: c.Describe(discreet{e}), Outcome: truth.String(), Detail: c.Doubt(e), Deciding: deciding}
	for _, part := range c.Parts() {
		// The result of "and" or "or" is that of the parts which settle it.
		settles := len(c.Parts()) == 1 || part.Evaluate(e) == truth
		step.Kind, step.Steps = "condition", append(step.Steps, e.explainCondition(part, deciding && settles))
	}
	return step
}

func (e *evaluation) explainConstraints(owner string, c *condition.Condition, deciding bool) []Step {
	if c == nil {
		return nil
	}
	truth := c.Evaluate(e)
	deciding = deciding && truth != value.False
	return []Step{{
		Kind: "constraints", Name: "of " + owner, Outcome: truth.String(), Deciding: deciding,
		Steps: []Step{e.explainCondition(c, deciding)},
	}}
}
