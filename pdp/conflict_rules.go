package pdp

import (
	"fmt"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/logic"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

const (
	exceptCaseRemark  = " (but for a path that differs from the target in letter case, where no Permit counts)"
	onlyUnknownRemark = "refuses only where its condition is unknown, as when an attribute is missing"
)

// checkConstraints looks for roles and permissions whose constraints never hold.
func (a *analysis) checkConstraints() {
	check := func(party ConflictParty, constraints *condition.Condition, denies bool) {
		if constraints != nil && a.goesOn() {
			a.checkCondition(party, &logic.Builder{Name: nameUncaptured, Budget: &a.budget}, logic.Constant(true), constraints, denies)
		}
	}
	wants := wanted(a.options.Only, func(m *Model) []Permission { return m.Permissions }, func(p Permission) string { return p.Name })
	for _, p := range a.permissions {
		if wants(p.name) {
			check(ConflictParty{Permission: p.name}, p.constraints, len(p.deniedBy) > 0)
		}
	}
	wants = wanted(a.options.Only, func(m *Model) []Role { return m.Roles }, func(r Role) string { return r.Name })
	for i := range a.snapshot.roles {
		if r := &a.snapshot.roles[i]; wants(r.name) && !r.inactive {
			check(ConflictParty{Role: r.name}, r.constraints, false)
		}
	}
}

// checkCondition reports a condition that is never true. It returns the kind, or "".
func (a *analysis) checkCondition(party ConflictParty, b *logic.Builder, given *logic.Formula, c *condition.Condition, denies bool) ConflictKind {
	if c == nil || !a.disproves(given, b.AtLeast(c, value.True)) {
		return ""
	}
	kind, format := ConflictNeverHolds, "%s has a condition that can never hold"
	if denies && !a.disproves(given, b.AtLeast(c, value.Undecided)) {
		kind, format = ConflictOnlyUnknown, "%s has a condition that is never true, so it "+onlyUnknownRemark
	}
	a.report(Conflict{Kind: kind, Involves: []ConflictParty{party}}, format, party.phrase())
	return kind
}

// checkRules looks for the rules of one policy that never decide.
func (a *analysis) checkRules(p *studiedPolicy) {
	b := a.builder(p, exactCase)
	if p.approval != nil {
		a.checkCondition(ConflictParty{Policy: p.name, Rule: approvalRule}, b, a.inTenant(p), p.approval.when, true)
	}
	// earlier says of each earlier rule that it is passed over, and earlierDenies of each earlier Deny.
	var earlier, earlierDenies []*logic.Formula
	for i, r := range p.rules {
		if !a.goesOn() {
			return
		}
		found := a.checkCondition(p.party(i), b, a.inTenant(p), r.condition, !r.permits)
		check := func(kind ConflictKind, allowed results) bool {
			acts := logic.All(a.inTenant(p), gives(b, r, allowed))
			if a.budget.Spend(i); !a.disproves(acts, logic.All(earlier...)) {
				return false
			}
			exceptCase := !r.permits && a.hasOtherCase(p) && !a.disproves(acts, logic.All(earlierDenies...))
			a.reportShadowedRule(Conflict{Kind: kind, ExceptCase: exceptCase}, p, acts, earlier)
			return true
		}
		if i > 0 && found != ConflictNeverHolds && !check(ConflictShadowedRule, anyResult) && !r.permits && found == "" {
			check(ConflictOnlyUnknown, denyResult)
		}
		if earlier = append(earlier, passesOver(b, r)); !r.permits {
			earlierDenies = append(earlierDenies, earlier[i])
		}
	}
}

// reportShadowedRule is for the rule that follows the earlier ones.
func (a *analysis) reportShadowedRule(conflict Conflict, p *studiedPolicy, acts *logic.Formula, earlier []*logic.Formula) {
	const mostNamed = 20
	shadowed, by := len(earlier), "an earlier rule"
	conflict.Involves = []ConflictParty{p.party(shadowed)}
	for i, passed := range earlier {
		if a.budget > 0 && a.disproves(acts, passed) {
			conflict.Involves, by = append(conflict.Involves[:1], p.party(i)), fmt.Sprintf("the earlier rule %.80q", p.rules[i].label)
			break
		}
		if i < mostNamed {
			conflict.Involves = append(conflict.Involves, p.party(i))
		}
	}
	r := p.rules[shadowed]
	holds := logic.All(a.inTenant(p), a.builder(p, exactCase).AtLeast(r.condition, value.True))
	conflict.Example = a.example(exampleGoal{
		meeting: a.anywhereIn(p), parties: []*studiedPolicy{p},
		formulas: []*logic.Formula{logic.All(holds, a.comesTo(p, permitResult|denyResult, exactCase)), holds},
		shows: func(e *evaluation) bool {
			_, fired := e.resultOf(p)
			return fired >= 0 && fired < shadowed && r.condition.Evaluate(e) == value.True
		},
	})
	effect, where := "never decides", "it would"
	if conflict.Kind == ConflictOnlyUnknown {
		effect, where = onlyUnknownRemark, "the condition is true"
	}
	if conflict.ExceptCase {
		effect += exceptCaseRemark
	}
	a.report(conflict, "%s %s: wherever %s, %s has ended the policy", conflict.Involves[0].phrase(), effect, where, by)
}
