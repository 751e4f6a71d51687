package proof

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp"
)

var policyCodes = map[pdp.Verdict]pdp.Code{
	pdp.Permit:        pdp.CodePolicyPermit,
	pdp.Deny:          pdp.CodePolicyDeny,
	pdp.Indeterminate: pdp.CodePolicyIndeterminate,
}

func (t trial) combinePolicies() (answer ruling, decided bool) {
	highest := -1
	var results map[pdp.Verdict][]decider
	for _, policy := range t.model.Policies {
		verdict, rule := t.policyResult(policy)
		if verdict == "" || policy.Mode == "shadow" || priority(policy) < highest {
			continue
		}
		if priority(policy) > highest {
			highest, results = priority(policy), map[pdp.Verdict][]decider{}
		}
		results[verdict] = append(results[verdict], decider{Policy: policy.Name, Rule: rule})
	}
	precedence := []pdp.Verdict{pdp.Deny, pdp.Indeterminate, pdp.Permit}
	if t.model.Combining == "permit-overrides" {
		precedence = []pdp.Verdict{pdp.Permit, pdp.Deny, pdp.Indeterminate}
	}
	for _, verdict := range precedence {
		if deciders := results[verdict]; len(deciders) > 0 {
			return ruling{Verdict: verdict, Code: policyCodes[verdict], Deciders: deciders}, true
		}
	}
	return ruling{}, false
}

func (t trial) shadowResults() []pdp.ShadowResult {
	var results []pdp.ShadowResult
	for _, policy := range t.model.Policies {
		if policy.Mode != "shadow" {
			continue
		}
		if verdict, rule := t.policyResult(policy); verdict != "" {
			results = append(results, pdp.ShadowResult{Policy: policy.Name, Rule: rule, Verdict: verdict})
		}
	}
	return results
}

// policyResult returns an empty verdict for a policy that has no result.
func (t trial) policyResult(policy pdp.Policy) (verdict pdp.Verdict, rule string) {
	captures, fit := t.fitTarget(policy.Target)
	if fit == noFit || !active(policy.Active) || policy.Tenant != "" && policy.Tenant != t.request.Tenant {
		return "", ""
	}
	s := scope{t, captures, cmp.Or(policy.Timezone, t.model.Timezone)}
	for i, rule := range policy.Rules {
		name := cmp.Or(rule.ID, fmt.Sprintf("#%d", i+1))
		switch fires := s.holds(rule.Condition); {
		case rule.Effect == "Permit" && fires == yes && fit == fitsExactly:
			return pdp.Permit, name
		case rule.Effect == "Deny" && fires == yes:
			return pdp.Deny, name
		case rule.Effect == "Deny" && fires == unknown:
			return pdp.Indeterminate, name
		}
	}
	return "", ""
}

func (t trial) fitTarget(target pdp.Target) (pdp.Attributes, patternFit) {
	if !t.coversService(target.Services) || target.Actions != nil && !slices.ContainsFunc(target.Actions, t.coversAction) {
		return nil, noFit
	}
	if target.Resources == nil {
		return nil, fitsExactly
	}
	return t.firstFit(target.Resources...)
}

func priority(policy pdp.Policy) int {
	if policy.Priority == nil {
		return 100
	}
	return *policy.Priority
}
