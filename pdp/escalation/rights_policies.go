package escalation

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// maxPolicyParts bounds the product of a policy's resources, actions, services and rules.
const maxPolicyParts = 100_000

type policy struct {
	source *pdp.Policy
	// Policy has its template written out.
	pdp.Policy
	conditions   []*clause
	approvalWhen *clause
}

func (c *catalog) policyOf(source *pdp.Policy) *policy {
	p, zone := &policy{source: source, Policy: source.Expanded()}, c.reader.zone(source.Timezone, c.zone)
	if !p.isEnforced() {
		return p
	}
	for _, rule := range p.Rules {
		p.conditions = append(p.conditions, c.read(rule.Condition, zone))
	}
	if p.SecondApproval != nil {
		p.approvalWhen = c.read(p.SecondApproval.When, zone)
	}
	return p
}

func (p *policy) isEnforced() bool { return isActive(p.Active) && !strings.EqualFold(p.Mode, "shadow") }

// ruled returns what a policy, which may be nil, brings.
func (c *catalog) ruled(s *subject, p *policy) (all rights) {
	if p == nil || !p.isEnforced() {
		return all
	}
	resources, actions, services := orAll(p.Target.Resources, "*"), orAll(p.Target.Actions, anyAction), orAll(p.Target.Services, "")
	if len(resources)*len(actions)*len(services)*(len(p.Rules)+1) > maxPolicyParts {
		c.unread = fmt.Sprintf("a policy has more combinations of resource, action, service and rule than the limit of %d", maxPolicyParts)
		return all
	}
	patterns := make([]*resource.Pattern, len(resources))
	for i, source := range resources {
		patterns[i] = c.pattern(source)
	}
	binding := bindingOf(patterns)
	for _, pattern := range patterns {
		rules := c.rulesOf(s, p, func(name string) string { return binding(pattern, name) })
		for _, action := range actions {
			for _, service := range services {
				where := region{pattern, strings.ToUpper(action), service, p.Tenant, c.future}
				for _, permit := range rules.supports {
					permit.region = where
					all.support(permit)
				}
				for _, deny := range rules.obstacles {
					deny.region = where
					all.obstruct(deny)
				}
			}
		}
	}
	return all
}

func orAll(list []string, all string) []string {
	if list == nil {
		return []string{all}
	}
	return list
}

// rulesOf leaves the regions to be filled in.
func (c *catalog) rulesOf(s *subject, p *policy, binding captures) (rules rights) {
	// Denies have even ranks, and a Permit lies just below or above those of its priority.
	denyRank, permitRank := *p.Priority*2, *p.Priority*2-1
	if strings.EqualFold(c.model.Combining, "permit-overrides") {
		permitRank += 2
	}
	reached := always
	for i, rule := range p.Rules {
		if strings.EqualFold(rule.Effect, "Permit") {
			when := allOf(reached, s.formula(p.conditions[i], value.True, binding))
			rules.supports = append(rules.supports, support{origin: origin{policy: p.Name, rank: permitRank, position: i}, when: when})
			continue
		}
		unless := s.formula(p.conditions[i], value.False, binding)
		rules.obstacles = append(rules.obstacles, obstacle{origin: origin{policy: p.Name, rank: denyRank, position: i}, unless: unless, shielded: len(rules.supports) > 0})
		reached = allOf(reached, unless)
	}
	if wanted := p.SecondApproval; wanted != nil {
		// The rest of a request is bound whatever the policy says, but a header only if it is read.
		binds := append(namesRead(p.approvalWhen.appendLeaves(nil), condition.Header), wanted.ID)
		rules.obstacles = append(rules.obstacles, obstacle{
			origin: origin{policy: p.Name}, unless: s.formula(p.approvalWhen, value.False, binding),
			approval: &approval{strings.Join(binds, "\n"), durationOf(wanted.ExpiresAfter, 15*time.Minute)},
		})
	}
	return rules
}

// bindingOf allows for a policy taking its captures from the first of its
// patterns that matches. Where that matters, only the same list binds the same.
func bindingOf(patterns []*resource.Pattern) func(*resource.Pattern, string) string {
	shared := map[string]string{}
	return func(pattern *resource.Pattern, name string) string {
		if _, known := shared[name]; !known {
			shared[name] = ""
			for _, capturing := range patterns {
				if capturing.Captures(name) && slices.ContainsFunc(patterns, func(other *resource.Pattern) bool {
					return other.Meets(capturing) && other.Binding(name) != capturing.Binding(name)
				}) {
					shared[name] = fmt.Sprintf("%q", patterns)
					break
				}
			}
		}
		if shared[name] != "" {
			return shared[name]
		}
		return pattern.Binding(name)
	}
}
