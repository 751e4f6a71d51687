package pdp

import (
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// applyPolicies reports whether a policy decided. It records shadow results either way.
func (e *evaluation) applyPolicies(decision *Decision) bool {
	var deciding matchedTarget
	for _, matched := range e.targets {
		p := matched.policy
		if !p.shadow && deciding.target != nil && p.priority < deciding.policy.priority {
			continue
		}
		if p.shadow && e.hypothetical() {
			continue // What it reads cannot change the decision, and so must not void it.
		}
		verdict, fired := e.policyResult(matched)
		switch {
		case fired == nil:
		case p.shadow:
			decision.Shadow = append(decision.Shadow, ShadowResult{p.name, fired.label, verdict})
		case e.snapshot.precedence(verdict) > e.snapshot.precedence(decision.Verdict):
			deciding = matched
			decision.Verdict, decision.Reason, decision.Policy, decision.Rule = verdict, p.reason, p.name, fired.label
		}
	}
	switch decision.Verdict {
	case Permit:
		decision.Code, e.captures = CodePolicyPermit, match{deciding.pattern, deciding.fit}
	case Deny:
		decision.Code = CodePolicyDeny
	case Indeterminate:
		decision.Code = CodePolicyIndeterminate
	}
	return deciding.target != nil
}

// precedence orders the results of policies of equal priority.
func (s *Snapshot) precedence(verdict Verdict) int {
	switch {
	case verdict == "":
		return 0
	case verdict == Deny:
		return 3
	case verdict == Indeterminate:
		return 2
	case s.permitOverrides:
		return 4
	}
	return 1
}

// policyResult returns a nil rule if the policy has no result.
func (e *evaluation) policyResult(matched matchedTarget) (Verdict, *rule) {
	e.captures = match{matched.pattern, matched.fit}
	for i := range matched.policy.rules {
		r := &matched.policy.rules[i]
		if r.permits && matched.fit != resource.Exact {
			continue
		}
		switch truth := e.test(r.condition, value.TruthOf(r.permits)); {
		case r.permits && e.grants(truth):
			return Permit, r
		case truth == value.True:
			return Deny, r
		case truth == value.Undecided && !r.permits:
			return Indeterminate, r
		}
	}
	return "", nil
}
