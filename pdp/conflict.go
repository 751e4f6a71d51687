package pdp

import (
	"fmt"

	"github.com/portcullis-authz/portcullis/pdp/internal/logic"
)

// ConflictKind names what is wrong. docs/conflicts.md defines each.
type ConflictKind string

// The kinds of conflict.
const (
	ConflictOppositeEffects ConflictKind = "opposite_effects"
	ConflictPermitOutranks  ConflictKind = "permit_outranks_deny"
	ConflictShadowedPolicy  ConflictKind = "shadowed_policy"
	ConflictShadowedRule    ConflictKind = "shadowed_rule"
	ConflictNeverHolds      ConflictKind = "never_holds"
	ConflictOnlyUnknown     ConflictKind = "acts_only_when_unknown"
	ConflictOpenToEveryUser ConflictKind = "open_to_every_user"
)

// Conflict is something that a model is allowed to say, but whose effect may surprise its author.
type Conflict struct {
	Kind ConflictKind `json:"kind"`
	// Problem has a place only if ConflictOptions has a file.
	Problem
	// Involves starts with the Permit, or with what is shadowed.
	Involves []ConflictParty `json:"involves"`
	// ExceptCase says that what is shadowed still refuses a path that differs from its target in letter case.
	ExceptCase bool             `json:"exceptCase,omitempty"`
	Example    *ConflictExample `json:"example,omitempty"`
}

// ConflictParty is a policy, one of its rules, its second approval, or the constraints of a role or a permission.
type ConflictParty struct {
	Policy string `json:"policy,omitempty"`
	// Rule is as in a Decision.
	Rule       string `json:"rule,omitempty"`
	Role       string `json:"role,omitempty"`
	Permission string `json:"permission,omitempty"`

	// position counts the rule from 1. A second approval has none.
	position int
}

// ConflictExample is a request that shows a conflict, with the decision that the engine gave it.
type ConflictExample struct {
	// Request is in the JSON form of an AccessRequest.
	Request Attributes `json:"request"`
	// User is the directory entry that the request assumes. It is nil if the caller is a real user.
	User     *User    `json:"user,omitempty"`
	Decision Decision `json:"decision"`
}

// ConflictOptions may be zero.
type ConflictOptions struct {
	// Only, if set, keeps to the conflicts that involve a namesake of one of its entries.
	Only *Model
	// File is the model file in which to find the conflicts' places.
	File     []byte
	FileName string
	// Users are tried in examples, as are some of the snapshot's own.
	Users []User
	// Resources is as in Records.
	Resources ResourceSource
}

// ConflictReport is the result of an analysis.
type ConflictReport struct {
	Conflicts []Conflict `json:"conflictWarnings,omitempty"`
	// Incomplete says why there may be more, or is empty.
	Incomplete string `json:"conflictsIncomplete,omitempty"`
}

// The limits of one analysis. docs/conflicts.md states them.
const (
	maxConflicts = 200
	// The budgets are for proofs, and examples have half as much again.
	modelBudget, policyBudget = 100_000_000, 10_000_000
)

// Conflicts analyses the active policies, and the constraints of roles and
// permissions. Its work is bounded, and none of it is done before it is called.
func (s *Snapshot) Conflicts(options ConflictOptions) ConflictReport {
	a := &analysis{snapshot: s, options: options, budget: modelBudget}
	if options.Only != nil && len(options.Only.Policies) == 1 {
		a.budget = policyBudget
	}
	a.exampleBudget = a.budget / 2
	a.gather()
	a.checkConstraints()
	for _, check := range []func(*studiedPolicy){a.checkRules, a.checkNeighbours} {
		for _, p := range a.policies {
			if p.wanted && a.goesOn() {
				check(p)
			}
		}
	}
	a.placeInFile()
	return a.ConflictReport
}

// analysis is one call of Conflicts.
type analysis struct {
	ConflictReport
	snapshot              *Snapshot
	options               ConflictOptions
	budget, exampleBudget logic.Budget

	// policies are in the order of their rank.
	policies    []*studiedPolicy
	byName      map[string]*studiedPolicy
	permissions []*permission
	targets     targetTree
	// actions, services and tenants give a nameID its name.
	actions, services, tenants []string
	callers                    []exampleCaller
}

func (a *analysis) goesOn() bool {
	switch {
	case len(a.Conflicts) >= maxConflicts:
		a.Incomplete = fmt.Sprintf("the analysis stopped after %d conflicts", maxConflicts)
	case a.budget <= 0:
		a.Incomplete = "the analysis reached its limit of work before it had looked at every policy"
	default:
		return true
	}
	return false
}

func (a *analysis) noteIncomplete(reason string) {
	if a.Incomplete == "" {
		a.Incomplete = reason
	}
}

func (a *analysis) search(formula *logic.Formula, accept func(*logic.Solution) bool) logic.Answer {
	answer := logic.Search(formula, &a.budget, accept)
	if answer == logic.GaveUp {
		a.noteIncomplete("some conditions were too intricate to analyse within the limit of work")
	}
	return answer
}

func (a *analysis) disproves(parts ...*logic.Formula) bool {
	return a.search(logic.All(parts...), nil) == logic.Impossible
}

func (a *analysis) report(conflict Conflict, format string, args ...any) {
	if len(a.Conflicts) == maxConflicts {
		a.goesOn()
		return
	}
	conflict.Message = fmt.Sprintf(format, args...)
	a.Conflicts = append(a.Conflicts, conflict)
}

// phrase names the party in a message.
func (p ConflictParty) phrase() string {
	switch {
	case p.Role != "":
		return fmt.Sprintf("the role %.80q", p.Role)
	case p.Permission != "":
		return fmt.Sprintf("the permission %.80q", p.Permission)
	case p.Rule == "":
		return fmt.Sprintf("the policy %.80q", p.Policy)
	case p.position == 0:
		return fmt.Sprintf("the second approval of the policy %.80q", p.Policy)
	}
	return fmt.Sprintf("the rule %.80q of the policy %.80q", p.Rule, p.Policy)
}
