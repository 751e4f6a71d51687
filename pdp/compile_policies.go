package pdp

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

const (
	defaultPriority = 100
	maxPriority     = 1000
)

func (c *compiler) compilePolicies(sources []Policy) {
	names := declare("policies", "name", "policy")
	policies := make([]*policy, len(sources))
	for i := range sources {
		if c.Full() {
			return
		}
		source := &sources[i]
		name, at := c.declared(names, i, source.Name)
		zone := c.timezone(source.Timezone, at, c.snapshot.zone)
		expanded := c.expand(source, at, zone)
		policies[i] = &policy{
			name:     name,
			reason:   "ABAC: " + name,
			priority: *expanded.Priority,
			shadow:   c.choice(source.Mode, at.Key("mode"), "enforce", "shadow"),
			rules:    c.rules(expanded.Rules, at.Key(rulesKey(source)), zone),
			approval: c.approval(source, at, zone),
		}
		if len(source.Rules) == 0 && source.Template == "" && source.SecondApproval == nil {
			c.Warnf(at.Key("rules"), "the policy has no rules, so it never decides")
		}
		if priority := source.Priority; priority != nil && (*priority < 0 || *priority > maxPriority) {
			c.Errorf(at.Key("priority"), "expected a priority from 0 to %d, found %d", maxPriority, *priority)
		}
		c.compileTarget(policies[i], source, at)
	}
	slices.SortStableFunc(policies, func(a, b *policy) int { return cmp.Compare(b.priority, a.priority) })
	for rank, compiled := range policies {
		compiled.rank = rank
	}
}

// rulesKey is where a problem with a policy's rules is reported.
func rulesKey(source *Policy) string {
	if source.Template != "" {
		return "template"
	}
	return "rules"
}

func (c *compiler) rules(sources []Rule, at *document.Path, zone *time.Location) []rule {
	rules := make([]rule, len(sources))
	for i, source := range sources {
		if source.Effect == "" {
			c.Errorf(at.Index(i).Key("effect"), "an effect is required: Permit or Deny")
		}
		rules[i] = rule{
			label:     cmp.Or(strings.Clone(source.ID), fmt.Sprintf("#%d", i+1)),
			permits:   c.choice(source.Effect, at.Index(i).Key("effect"), "Deny", "Permit"),
			condition: c.conditions.Parse(source.Condition, at.Index(i).Key("condition"), zone),
		}
	}
	return rules
}

func (c *compiler) compileTarget(compiled *policy, source *Policy, owner *document.Path) {
	at := owner.Key("target")
	compiled.actions = sortedSet(targetList(c, source.Target.Actions, at.Key("actions"), c.action))
	if slices.Contains(compiled.actions, anyName) {
		compiled.actions = nil
	}
	compiled.services = sortedSet(targetList(c, source.Target.Services, at.Key("services"), c.service))
	tenant := c.snapshot.names.tenants.add(c.tenant(source.Tenant, owner))
	resources := source.Target.Resources
	if resources == nil {
		resources = []string{"*"}
	}
	patterns := targetList(c, resources, at.Key("resources"), c.pattern)
	if isInactive(source.Active) {
		return
	}
	scopes := c.policyScopes(compiled, tenant, len(patterns))
	for position, pattern := range patterns {
		if pattern == nil {
			continue
		}
		bucket, filed := c.snapshot.rules.Slot(pattern), &target{compiled, pattern, position}
		for _, within := range scopes {
			bucket.add(scopedRule{scope: within, target: filed})
		}
	}
}

func targetList[T any](c *compiler, sources []string, at *document.Path, compile func(string, *document.Path) T) (list []T) {
	if sources != nil && len(sources) == 0 {
		c.Errorf(at, "the list is empty; leave the key out to match all")
	}
	for i, source := range sources {
		list = append(list, compile(source, at.Index(i)))
	}
	return list
}

// policyScopes lists the scopes to file a policy under. Where the product of
// its lists is large they are wider than the target, and policy.covers narrows them.
func (c *compiler) policyScopes(compiled *policy, tenant nameID, patterns int) (scopes []scope) {
	const mostFilings = 1024
	actions, services := compiled.actions, compiled.services
	if actions == nil || len(actions)*max(len(services), 1)*patterns > mostFilings {
		actions = []nameID{anyName}
	}
	if services == nil || len(services)*patterns > mostFilings {
		services = []nameID{anyName}
		if reserved := c.snapshot.names.services[reservedService]; slices.Contains(compiled.services, reserved) {
			services = append(services, reserved)
		}
	}
	for _, action := range actions {
		for _, service := range services {
			scopes = append(scopes, scope{action, service, tenant})
		}
	}
	return scopes
}

func (p *policy) covers(request *requestScope) bool {
	return (p.actions == nil || hasID(p.actions, request.action) || hasID(p.actions, request.coveringAction)) &&
		(p.services == nil || hasID(p.services, request.service))
}

func hasID[T roleID | nameID](sorted []T, id T) bool {
	_, found := slices.BinarySearch(sorted, id)
	return found
}
