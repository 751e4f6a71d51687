package tripwire

import (
	"reflect"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	effectPermit = "Permit"
	effectDeny   = "Deny"
)

func (j *judge) policy(name string, before, after *pdp.Policy) {
	before, after = enforced(before), enforced(after)
	if before != nil && len(rulesBeyond(before, after, effectDeny)) > 0 {
		j.note(ruleDenyRemoved, subject{tenant: before.Tenant}, "removed, changed or weakened a Deny rule of the policy %.80q", name)
	}
	if before != nil && before.SecondApproval != nil && !keepsApproval(before, after) {
		j.note(ruleDenyRemoved, subject{tenant: before.Tenant}, "removed or changed the second approval of the policy %.80q", name)
	}
	if after == nil {
		return
	}
	permits := rulesBeyond(after, before, effectPermit)
	unconditional := slices.ContainsFunc(permits, func(r pdp.Rule) bool { return r.Condition == nil })
	about := subject{tenant: after.Tenant}
	switch {
	case len(permits) == 0:
	case slices.Contains(after.Target.Services, store.Service):
		j.note(ruleAdministration, about, "let the policy %.80q permit requests to Portcullis itself", name)
	case unconditional:
		j.note(rulePublic, about, "let the policy %.80q permit every user, without a condition", name)
	case after.Target.Resources == nil || slices.ContainsFunc(after.Target.Resources, coversEverything):
		j.note(ruleWildcard, about, "let the policy %.80q permit on every resource", name)
	}
}

// keepsApproval pays no heed to priority, as a second approval does not.
func keepsApproval(before, after *pdp.Policy) bool {
	if after == nil || !reflect.DeepEqual(before.SecondApproval, after.SecondApproval) {
		return false
	}
	level := *after
	level.Priority = before.Priority
	return appliesWherever(&level, before)
}

// enforced gives a policy as the engine runs it, or nil if it decides nothing.
func enforced(policy *pdp.Policy) *pdp.Policy {
	if policy == nil || !isActive(policy.Active) || strings.EqualFold(policy.Mode, "shadow") {
		return nil
	}
	return new(policy.Expanded())
}

// rulesBeyond returns the policy's rules of an effect that may decide a request
// which they would not decide in the other version of it.
func rulesBeyond(policy, other *pdp.Policy, effect string) (beyond []pdp.Rule) {
	for i, r := range policy.Rules {
		if strings.EqualFold(r.Effect, effect) && (other == nil || !appliesWherever(other, policy) || !firesIn(other.Rules, r, policy.Rules[:i])) {
			beyond = append(beyond, r)
		}
	}
	return beyond
}

// firesIn reports whether the list has the rule, with no opposite one ahead of it but those given.
func firesIn(list []pdp.Rule, r pdp.Rule, ahead []pdp.Rule) bool {
	for _, candidate := range list {
		agrees := strings.EqualFold(candidate.Effect, r.Effect)
		if agrees && admits(candidate.Condition, r.Condition) {
			return true
		}
		same := func(a pdp.Rule) bool {
			return strings.EqualFold(a.Effect, candidate.Effect) && reflect.DeepEqual(a.Condition, candidate.Condition)
		}
		if !agrees && !slices.ContainsFunc(ahead, same) {
			return false
		}
	}
	return false
}

func appliesWherever(wide, narrow *pdp.Policy) bool {
	// A policy that names no service leaves out the reserved one.
	reserved := slices.Contains(wide.Target.Services, store.Service) || !slices.Contains(narrow.Target.Services, store.Service)
	return *wide.Priority >= *narrow.Priority && (wide.Tenant == "" || wide.Tenant == narrow.Tenant) && wide.Timezone == narrow.Timezone && reserved &&
		selects(wide.Target.Resources, narrow.Target.Resources) && selects(wide.Target.Actions, narrow.Target.Actions) &&
		selects(wide.Target.Services, narrow.Target.Services)
}

// selects compares two lists of a target, where nil selects all.
func selects(wide, narrow []string) bool {
	return wide == nil || narrow != nil && !slices.ContainsFunc(narrow, func(item string) bool { return !slices.Contains(wide, item) })
}
