package logic

import (
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Budget is the work that is left, in steps of about 10 ns. Unlike a deadline, it gives the same answer on every machine.
type Budget int

const (
	costOfTest  = 10
	costOfSetUp = 150
	// mostPerSearch keeps one hard formula from taking all of a budget.
	mostPerSearch = 3_000_000
)

// Spend reports whether any budget is left afterwards.
func (b *Budget) Spend(steps int) bool {
	*b -= Budget(steps)
	return *b > 0
}

// Answer is what a search found.
type Answer uint8

// The answers.
const (
	Impossible Answer = iota
	Possible
	GaveUp
)

// Solution is one way in which a formula might hold. It is valid until the search goes on.
type Solution struct {
	// Marks are those on the way, in no order.
	Marks  []any
	bounds []*Formula
	budget *Budget
}

// Search offers accept each way in which the formula might hold, until it returns true.
// A nil accept takes the first. The answer is Impossible if none is accepted.
func Search(formula *Formula, budget *Budget, accept func(*Solution) bool) Answer {
	s := search{Solution: Solution{budget: budget}, accept: accept, floor: max(0, *budget-mostPerSearch)}
	budget.Spend(costOfTest)
	if formula == never {
		return Impossible
	}
	budget.Spend(costOfSetUp)
	s.spans, s.byVariable = map[string]span{}, map[string][]*Formula{}
	switch {
	case s.solve(formula, nil):
		return Possible
	case s.exhausted():
		return GaveUp
	}
	return Impossible
}

type search struct {
	Solution
	accept func(*Solution) bool
	floor  Budget
	// spans is by signature, and former has what each of bounds replaced there.
	spans      map[string]span
	former     []span
	byVariable map[string][]*Formula
}

func (s *search) exhausted() bool { return *s.budget <= s.floor }

// choice is a list of the formulas of which one part is still to be picked.
type choice struct {
	*Formula
	next *choice
}

func (s *search) solve(formula *Formula, open *choice) bool {
	bounds, marks := len(s.bounds), len(s.Marks)
	defer s.undo(bounds, marks)
	if s.exhausted() || !s.assume(formula, &open) || !s.haveValues(s.bounds[bounds:]) {
		return false
	}
	if open == nil {
		return s.accept == nil || s.accept(&s.Solution)
	}
	return slices.ContainsFunc(open.parts, func(part *Formula) bool { return s.solve(part, open.next) })
}

// assume takes in all that needs no choice. It is false if two bounds on one leaf clash.
func (s *search) assume(formula *Formula, open **choice) bool {
	s.budget.Spend(2 * costOfTest)
	switch formula.shape {
	case every:
		return !slices.ContainsFunc(formula.parts, func(part *Formula) bool { return !s.assume(part, open) })
	case some:
		*open = &choice{formula, *open}
		return len(formula.parts) > 0
	case marked:
		s.Marks = append(s.Marks, formula.mark)
		return true
	}
	l, wanted := formula.leaf, formula.span
	if l.negated {
		wanted = wanted.negated()
	}
	s.budget.Spend(len(l.signature) / 32)
	had, known := s.spans[l.signature]
	if !known {
		had = span{value.False, value.True}
	}
	narrowed := span{max(had.least, wanted.least), min(had.most, wanted.most)}
	s.spans[l.signature], s.former, s.bounds = narrowed, append(s.former, had), append(s.bounds, formula)
	if l.variable != "" {
		s.byVariable[l.variable] = append(s.byVariable[l.variable], formula)
	}
	return narrowed.least <= narrowed.most
}

func (s *search) undo(bounds, marks int) {
	for i := len(s.bounds) - 1; i >= bounds; i-- {
		l := s.bounds[i].leaf
		if s.spans[l.signature] = s.former[i]; l.variable != "" {
			s.byVariable[l.variable] = s.byVariable[l.variable][:len(s.byVariable[l.variable])-1]
		}
	}
	s.bounds, s.former, s.Marks = s.bounds[:bounds], s.former[:bounds], s.Marks[:marks]
}

// haveValues is false if no value of some attribute that the added bounds read could meet all of its bounds.
func (s *search) haveValues(added []*Formula) bool {
	for _, bound := range added {
		all := s.byVariable[bound.leaf.variable]
		if len(all) == 0 || all[len(all)-1] != bound {
			continue
		}
		found, trial := false, newTrial(all, s.budget)
		for candidate := range domainOf(bound.leaf.reads[0]).samples(all, s.budget) {
			if found = trial.passes(candidate); found || s.exhausted() {
				break
			}
		}
		if !found {
			return false
		}
	}
	return true
}

// trial holds samples against the bounds on one attribute.
type trial struct {
	bounds []*Formula
	budget *Budget
	value  value.Value
}

func newTrial(bounds []*Formula, budget *Budget) *trial {
	budget.Spend(costOfTest + len(bounds))
	return &trial{bounds: slices.Clone(bounds), budget: budget}
}

// Lookup gives the sample.
func (t *trial) Lookup(*condition.Attribute) value.Value { return t.value }

// passes is false only if none of the values that the sample stands for meets the bounds.
func (t *trial) passes(candidate sample) bool {
	t.value = candidate.Value
	for i, bound := range t.bounds {
		if !candidate.alone && !bound.leaf.plain {
			continue
		}
		if t.budget.Spend(bound.leaf.cost()); !bound.span.has(bound.leaf.Evaluate(t)) {
			t.bounds[0], t.bounds[i] = bound, t.bounds[0] // It is the likeliest to refuse the next too.
			return false
		}
	}
	return true
}
