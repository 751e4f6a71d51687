package pdp

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/logic"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// studiedPolicy is a policy with what an analysis has learnt of it.
type studiedPolicy struct {
	*policy
	tenant          nameID
	patterns        []*resource.Pattern
	permits, denies bool
	// wanted says that its conflicts were asked for.
	wanted, shadowed bool
	// nearTo is the policy for whose neighbours it was last considered.
	nearTo *studiedPolicy

	builders map[standpoint]*logic.Builder
	formulas map[formulaKey]*logic.Formula
	// captures has nameCapture's answers.
	captures map[string]string
	inTenant *logic.Formula
}

// gather reads the policies and permissions back from the index, so that compiling need keep nothing for it.
func (a *analysis) gather() {
	s := a.snapshot
	a.byName = map[string]*studiedPolicy{}
	permissions := map[string]*permission{}
	take := func(filed []scopedRule) {
		for _, r := range filed {
			if r.permission == nil {
				a.gatherTarget(r.target, r.scope.tenant)
			} else if r.permission.constraints != nil {
				permissions[r.permission.name] = r.permission
			}
		}
	}
	for _, bucket := range s.rules.Slots() {
		take(bucket.few)
		for _, filed := range bucket.byScope {
			take(filed)
		}
	}
	a.permissions = slices.SortedFunc(maps.Values(permissions), func(p, q *permission) int { return cmp.Compare(p.name, q.name) })
	a.policies = slices.SortedFunc(maps.Values(a.byName), func(p, q *studiedPolicy) int { return cmp.Compare(p.rank, q.rank) })
	a.actions, a.services, a.tenants = s.names.actions.byID(), s.names.services.byID(), s.names.tenants.byID()
	wants := wanted(a.options.Only, func(m *Model) []Policy { return m.Policies }, func(p Policy) string { return p.Name })
	for _, p := range a.policies {
		if p.wanted = wants(p.name); !p.shadow && len(p.rules) > 0 {
			a.targets.add(p)
		}
	}
}

func (a *analysis) gatherTarget(t *target, tenant nameID) {
	p := a.byName[t.policy.name]
	if p == nil {
		p = &studiedPolicy{policy: t.policy, tenant: tenant}
		for _, r := range p.rules {
			p.permits, p.denies = p.permits || r.permits, p.denies || !r.permits
		}
		a.byName[p.name] = p
	}
	for len(p.patterns) <= t.position {
		p.patterns = append(p.patterns, nil)
	}
	p.patterns[t.position] = t.pattern
}

func wanted[T any](only *Model, list func(*Model) []T, name func(T) string) func(string) bool {
	names := map[string]bool{}
	if only != nil {
		for _, entry := range list(only) {
			names[name(entry)] = true
		}
	}
	return func(name string) bool { return only == nil || names[name] }
}

func (t nameTable) byID() []string {
	names := make([]string, len(t)+1)
	for name, id := range t {
		names[id] = name
	}
	return names
}

func (p *studiedPolicy) party(rule int) ConflictParty {
	return ConflictParty{Policy: p.name, Rule: p.rules[rule].label, position: rule + 1}
}

// results is a set of what a policy can come to.
type results uint8

const (
	noResult results = 1 << iota
	permitResult
	denyResult
	unknownResult
	refusals   = denyResult | unknownResult
	anyResult  = permitResult | refusals
	allResults = anyResult | noResult
)

var resultOf = map[Verdict]results{"": noResult, Permit: permitResult, Deny: denyResult, Indeterminate: unknownResult}

// standpoint is the requests that a formula is about.
type standpoint uint8

const (
	exactCase standpoint = iota
	// otherCase matches the target only with letter case ignored, and so passes over Permit rules.
	otherCase
	// plainUser is by a user of whom there is nothing to know but a name.
	plainUser
)

type formulaKey struct {
	results
	standpoint
}

// comesTo says that the policy has one of the results. It marks the rule that gives it.
func (a *analysis) comesTo(p *studiedPolicy, allowed results, from standpoint) *logic.Formula {
	key := formulaKey{allowed, from}
	if known := p.formulas[key]; known != nil {
		return known
	}
	b, formula := a.builder(p, from), logic.Constant(allowed&noResult != 0)
	for i, r := range slices.Backward(p.rules) {
		if !r.permits || from != otherCase {
			formula = logic.Any(logic.All(gives(b, r, allowed), logic.Mark(p.party(i))), logic.All(passesOver(b, r), formula))
		}
	}
	p.formulas[key] = formula
	return formula
}

// gives says that the rule, if it is reached, ends its policy with one of the results.
func gives(b *logic.Builder, r rule, allowed results) *logic.Formula {
	switch refusing := allowed & refusals; {
	case r.permits && allowed&permitResult != 0, !r.permits && refusing == denyResult:
		return b.AtLeast(r.condition, value.True)
	case r.permits || refusing == 0:
		return logic.Constant(false)
	case refusing == refusals:
		return b.AtLeast(r.condition, value.Undecided)
	}
	return logic.All(b.AtLeast(r.condition, value.Undecided), b.AtMost(r.condition, value.Undecided))
}

func passesOver(b *logic.Builder, r rule) *logic.Formula {
	if r.permits {
		return b.AtMost(r.condition, value.Undecided)
	}
	return b.AtMost(r.condition, value.False)
}

func (a *analysis) builder(p *studiedPolicy, from standpoint) *logic.Builder {
	if p.builders == nil {
		p.builders, p.formulas, p.captures = map[standpoint]*logic.Builder{}, map[formulaKey]*logic.Formula{}, map[string]string{}
	}
	if from == otherCase {
		from = exactCase
	}
	if p.builders[from] == nil {
		p.builders[from] = &logic.Builder{Name: p.nameAttribute, Budget: &a.budget}
		if from == plainUser {
			p.builders[from].Fixed = plainUserValue
		}
	}
	return p.builders[from]
}

// inTenant says what the policy's target tells of a request's tenant.
func (a *analysis) inTenant(p *studiedPolicy) *logic.Formula {
	if p.tenant == anyName {
		return logic.Constant(true)
	}
	if p.inTenant == nil {
		parser := condition.Parser{Report: &document.Report{}}
		named := parser.Parse(Condition{"tenant.id": map[string]any{"equals": a.tenants[p.tenant]}}, top, a.snapshot.zone)
		p.inTenant = a.builder(p, exactCase).AtLeast(named, value.True)
	}
	return p.inTenant
}

const exampleUsername = "example-user"

func plainUserValue(attribute *condition.Attribute) (value.Value, bool) {
	switch attribute.Root {
	case condition.UserID:
		return value.OfText(anyText), true // No condition names it, or part of it.
	case condition.UserGroups:
		return value.Of([]any{}), true
	case condition.Relationship:
		return value.Of(false), true
	}
	return value.Value{}, attribute.Root == condition.User || attribute.Root == condition.Token
}

// nameAttribute is the same for two attributes, of any policies, only if a request always gives them the same value.
func (p *studiedPolicy) nameAttribute(attribute *condition.Attribute) string {
	if attribute.Root != condition.Resource {
		return nameUncaptured(attribute)
	}
	if p.captures[attribute.Name] == "" {
		p.captures[attribute.Name] = attribute.FullName + "\x00" + p.nameCapture(attribute.Name)
	}
	return p.captures[attribute.Name]
}

func nameUncaptured(attribute *condition.Attribute) string {
	switch attribute.Root {
	case condition.Hour, condition.TimeOfDay, condition.DayOfWeek:
		return attribute.FullName + "\x00" + attribute.Zone.String()
	case condition.TenantID:
		return "tenant.id"
	}
	return attribute.FullName
}

// nameCapture says from where in the path the policy takes resource.NAME.
func (p *studiedPolicy) nameCapture(name string) string {
	place := capturedSegment(p.patterns[0], name)
	if place == partOfSegment || slices.ContainsFunc(p.patterns, func(other *resource.Pattern) bool { return capturedSegment(other, name) != place }) {
		return "in " + p.name
	}
	return strconv.Itoa(place)
}

const notCaptured, partOfSegment = -1, -2

// capturedSegment returns the index of the one whole segment that {name} takes.
func capturedSegment(pattern *resource.Pattern, name string) int {
	if !pattern.Captures(name) {
		return notCaptured
	}
	path := pattern.Example(anyText)
	for i, segment := range path {
		if segment == anyText {
			path[i] = fmt.Sprint(anyText, i)
		}
	}
	if captured := pattern.Capture(name, path, resource.Exact).Text(); len(captured) > len(anyText) && strings.HasPrefix(captured, anyText) {
		if place := slices.Index(path, captured); place >= 0 {
			return place
		}
	}
	return partOfSegment
}
