package proof

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/portcullis-authz/portcullis/pdp"
)

// tally counts outcomes, since agreement on a generator that reaches few of
// them would prove little.
type tally map[string]int

func (c tally) requireOften(t *testing.T, perHundredModels int, outcomes ...string) {
	t.Helper()
	t.Log(c)
	if *modelCount < 100 {
		return
	}
	for _, outcome := range outcomes {
		if least := perHundredModels * int(*modelCount) / 100; c[outcome] < least {
			t.Errorf("%s was reached %d times, want at least %d", outcome, c[outcome], least)
		}
	}
}

func TestEnginesAgreeOnGeneratedModels(t *testing.T) {
	t.Parallel()
	reached := tally{}
	for g := range generators() {
		s := g.load(t, g.model())
		for range 60 {
			decision := s.requireAgreement(t, g.request(s.model))
			reached[string(decision.Code)]++
			for _, result := range decision.Shadow {
				reached["shadow "+string(result.Verdict)]++
			}
		}
	}
	reached.requireOften(t, 60,
		"bad_path", "inactive_user", "unauthenticated", "unknown_user", "role_deny", "policy_permit", "policy_deny",
		"policy_indeterminate", "role_permit", "no_match", "shadow PERMIT", "shadow DENY", "shadow INDETERMINATE")
}

// With no policy to decide first, every fault in the roles shows.
func TestEnginesAgreeOnRolesAlone(t *testing.T) {
	t.Parallel()
	reached := tally{}
	for g := range generators() {
		model := g.model()
		model.Policies = nil
		s := g.load(t, model)
		for range 60 {
			reached[string(s.requireAgreement(t, g.request(model)).Code)]++
		}
	}
	reached.requireOften(t, 200, "role_deny", "role_permit", "no_match")
}

// A shadow policy of one Deny rule reports its condition's truth: DENY,
// INDETERMINATE or nothing. So one decision checks many conditions.
func TestEnginesAgreeOnConditions(t *testing.T) {
	t.Parallel()
	reached := tally{}
	for g := range generators() {
		model := g.model()
		model.Permissions, model.Roles, model.Policies = nil, nil, nil
		for i := range model.Users {
			model.Users[i].Roles = nil
		}
		for i := range 25 {
			model.Policies = append(model.Policies, pdp.Policy{
				Name: fmt.Sprint("probe", i), Mode: "shadow", Timezone: sometimes(g, 50, timezones...),
				Rules: []pdp.Rule{{Effect: "Deny", Condition: g.condition(sometimes(g, 20, 3))}},
			})
		}
		s := g.load(t, model)
		for range 15 {
			request := g.request(model)
			if decision := s.requireAgreement(t, request); decision.Code == pdp.CodeNoMatch && request.Service != reservedService {
				reached.countTruths(model.Policies, decision.Shadow)
			}
		}
	}
	var outcomes []string
	for _, operator := range append(slices.Sorted(maps.Keys(operators)), "and", "or", "not") {
		outcomes = append(outcomes, operator+"=DENY", operator+"=INDETERMINATE", operator+"=")
	}
	reached.requireOften(t, 10, outcomes...)
}

func (c tally) countTruths(probes []pdp.Policy, results []pdp.ShadowResult) {
	for _, probe := range probes {
		result := find(results, func(r pdp.ShadowResult) bool { return r.Policy == probe.Name })
		for key, body := range probe.Rules[0].Condition {
			if tests, ok := body.(map[string]any); ok && key != "not" {
				key = slices.Min(slices.Collect(maps.Keys(tests)))
			}
			c[key+"="+string(result.Verdict)]++
		}
	}
}

// Each probe compares one resource attribute, from a capture, an entry or the
// request, with the value that the naive engine finds for it.
func TestEnginesAgreeOnCapturesAndEntries(t *testing.T) {
	t.Parallel()
	reached := tally{}
	for g := range generators() {
		first := g.pattern()
		patterns := []string{first, g.relatedPattern(first), g.relatedPattern(first), g.pattern()}
		model := &pdp.Model{Paths: sometimes(g, 25, "ignore-case"), Users: []pdp.User{{Username: "ann"}}}
		model.Resources = g.resources(model, patterns)
		names := []string{"word", "number", "ownerId", "tenant_id", "nested.word"}
		for i, name := range names {
			same := pdp.Condition{"equals": []any{variable("resource." + name), variable(fmt.Sprint("token.expected", i))}}
			model.Policies = append(model.Policies, pdp.Policy{
				Name: name, Mode: "shadow", Target: pdp.Target{Resources: patterns},
				Rules: []pdp.Rule{{Effect: "Permit", Condition: same}, {Effect: "Deny", Condition: same}},
			})
		}
		s := g.load(t, model)
		for range 30 {
			request := g.request(model)
			request.UserID, request.Service = "ann", ""
			if g.chance(20) {
				request.Resource = strings.ToUpper(request.Resource)
			}
			path, _ := readPath(request.Resource)
			asRead := trial{model, request, path}
			captures, _ := asRead.firstFit(patterns...)
			for i, name := range names {
				if expected := (scope{asRead, captures, ""}).resourceAttribute(name); expected != (unreadable{}) {
					request.Token[fmt.Sprint("expected", i)] = expected
				}
			}
			for _, result := range s.requireAgreement(t, request).Shadow {
				reached[string(result.Verdict)]++
			}
		}
	}
	reached.requireOften(t, 50, "PERMIT", "DENY", "INDETERMINATE")
}
