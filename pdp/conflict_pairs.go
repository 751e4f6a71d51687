package pdp

import (
	"cmp"
	"fmt"

	"github.com/portcullis-authz/portcullis/pdp/internal/logic"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// checkNeighbours looks for the conflicts of a policy with the others.
func (a *analysis) checkNeighbours(p *studiedPolicy) {
	if p.shadow || len(p.rules) == 0 {
		return
	}
	neighbours := a.neighbours(p)
	for _, q := range neighbours {
		if !a.goesOn() {
			return
		}
		a.checkOpposition(p, q)
		a.checkShadowing(p, q)
		if !q.wanted { // Otherwise it has its own turn.
			a.checkOpposition(q, p)
			a.checkShadowing(q, p)
		}
	}
	if p.permits && !p.shadowed && a.goesOn() {
		a.checkOpenness(p, neighbours)
	}
	if a.budget <= 0 {
		a.goesOn()
	}
}

// prevailsOver returns the results of q that keep p from deciding with the verdict.
func (a *analysis) prevailsOver(q, p *studiedPolicy, verdict Verdict) (prevailing results) {
	for _, other := range [...]Verdict{Permit, Deny, Indeterminate} {
		s := a.snapshot
		if cmp.Or(q.priority-p.priority, s.precedence(other)-s.precedence(verdict), p.rank-q.rank) > 0 {
			prevailing |= resultOf[other]
		}
	}
	return prevailing
}

// markedRules returns the rule of each policy that a solution rests on.
func markedRules(solution *logic.Solution, policies ...*studiedPolicy) []ConflictParty {
	parties := make([]ConflictParty, len(policies))
	for i, p := range policies {
		for _, mark := range solution.Marks {
			if party, _ := mark.(ConflictParty); party.Policy == p.name {
				parties[i] = party
			}
		}
	}
	return parties
}

// checkOpposition looks for a request that one policy permits and another, of no higher priority, refuses.
func (a *analysis) checkOpposition(permitting, refusing *studiedPolicy) {
	if !permitting.permits || !refusing.denies || permitting.priority < refusing.priority {
		return
	}
	from := exactCase
	where, ok := a.meet(permitting, refusing, resource.Exact)
	if !ok {
		from = otherCase
		if where, ok = a.meet(permitting, refusing, resource.IgnoringCase); !ok {
			return
		}
	}
	permits := logic.All(a.inTenant(permitting), a.inTenant(refusing), a.comesTo(permitting, permitResult, exactCase))
	both := logic.All(permits, a.comesTo(refusing, refusals, from))
	var conflict Conflict
	if a.search(both, func(solution *logic.Solution) bool {
		conflict.Involves = markedRules(solution, permitting, refusing)
		return true
	}) != logic.Possible {
		return
	}
	var shown []ConflictParty
	conflict.Example = a.example(exampleGoal{
		meeting: where, parties: []*studiedPolicy{permitting, refusing},
		formulas: []*logic.Formula{logic.All(permits, a.comesTo(refusing, denyResult, from)), both},
		shows: func(e *evaluation) bool {
			first, permit := e.resultOf(permitting)
			second, refusal := e.resultOf(refusing)
			if first != permitResult || second&refusals == 0 {
				return false
			}
			shown = []ConflictParty{permitting.party(permit), refusing.party(refusal)}
			return true
		},
	})
	verb := "may permit"
	if conflict.Example != nil {
		conflict.Involves, verb = shown, "permits"
	}
	outcome := fmt.Sprintf("the Permit wins, with priority %d over %d", permitting.priority, refusing.priority)
	if conflict.Kind = ConflictPermitOutranks; permitting.priority == refusing.priority {
		conflict.Kind, outcome = ConflictOppositeEffects, fmt.Sprintf("both have priority %d, so the Deny wins by deny-overrides", refusing.priority)
		if a.snapshot.permitOverrides {
			outcome = fmt.Sprintf("both have priority %d, so the Permit wins by permit-overrides", refusing.priority)
		}
	}
	a.report(conflict, "%s %s requests that %s refuses; %s", conflict.Involves[0].phrase(), verb, conflict.Involves[1].phrase(), outcome)
}

// checkShadowing reports p if, wherever it has a result, q has one that prevails.
func (a *analysis) checkShadowing(p, q *studiedPolicy) {
	if p.shadowed || q.priority < p.priority || !a.coversTarget(q, p) || !a.alwaysPrevails(q, p, exactCase, exactCase) {
		return
	}
	if a.disproves(a.inTenant(p), a.comesTo(p, anyResult, exactCase)) {
		return // It has no result in the first place, which its rules' own conflicts say.
	}
	p.shadowed = true
	conflict := Conflict{Kind: ConflictShadowedPolicy, Involves: []ConflictParty{{Policy: p.name}, {Policy: q.name}}}
	conflict.ExceptCase = p.denies && a.hasOtherCase(p) &&
		(!a.alwaysPrevails(q, p, exactCase, otherCase) || a.hasOtherCase(q) && !a.alwaysPrevails(q, p, otherCase, otherCase))
	decides := func(p *studiedPolicy) *logic.Formula { return a.comesTo(p, permitResult|denyResult, exactCase) }
	conflict.Example = a.example(exampleGoal{
		meeting: a.anywhereIn(p), parties: []*studiedPolicy{p, q},
		formulas: []*logic.Formula{logic.All(a.inTenant(p), decides(p), decides(q)), logic.All(a.inTenant(p), a.comesTo(p, anyResult, exactCase))},
		shows: func(e *evaluation) bool {
			result, _ := e.resultOf(p)
			return result != noResult
		},
	})
	remark := ""
	if conflict.ExceptCase {
		remark = exceptCaseRemark
	}
	a.report(conflict, "the rules of %s never decide%s: wherever they have a result, %s has one that prevails",
		conflict.Involves[0].phrase(), remark, conflict.Involves[1].phrase())
}

func (a *analysis) alwaysPrevails(q, p *studiedPolicy, ofQ, ofP standpoint) bool {
	for _, verdict := range [...]Verdict{Permit, Deny, Indeterminate} {
		if !a.disproves(a.inTenant(p), a.comesTo(p, resultOf[verdict], ofP), a.comesTo(q, allResults&^a.prevailsOver(q, p, verdict), ofQ)) {
			return false
		}
	}
	return true
}

// checkOpenness reports a Permit that asks nothing of the user, unless other policies make up for it on all of its target.
func (a *analysis) checkOpenness(p *studiedPolicy, neighbours []*studiedPolicy) {
	parts := []*logic.Formula{a.inTenant(p), a.comesTo(p, permitResult, plainUser)}
	if a.disproves(parts...) {
		return
	}
	for _, q := range neighbours {
		if q.denies && a.prevailsOver(q, p, Permit)&refusals != 0 && a.coversTarget(q, p) {
			parts = append(parts, a.comesTo(q, allResults&^refusals, plainUser))
		}
	}
	conflict, open := Conflict{Kind: ConflictOpenToEveryUser}, logic.All(parts...)
	if a.search(open, func(solution *logic.Solution) bool {
		conflict.Involves = markedRules(solution, p)
		return true
	}) != logic.Possible {
		return
	}
	opening, where := conflict.Involves[0], a.anywhereIn(p)
	conflict.Example = a.example(exampleGoal{
		meeting: where, parties: []*studiedPolicy{p}, formulas: []*logic.Formula{open}, from: plainUser,
		shows: func(e *evaluation) bool {
			_, fired := e.resultOf(p)
			return fired+1 == opening.position
		},
	})
	resources, when := fmt.Sprintf("%.200q", p.patterns[0]), ""
	if len(p.patterns) > 1 {
		resources += " and the rest of its target"
	}
	if p.rules[opening.position-1].condition != nil {
		when = " where its condition holds"
	}
	a.report(conflict, "%s needs no role, group or attribute of the user, so%s it opens %s to every user whom nothing else refuses; to limit a role, write a Deny",
		opening.phrase(), when, resources)
}
