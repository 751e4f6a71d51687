package logic

import (
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Binding gives an attribute a value.
type Binding struct {
	*condition.Attribute
	// Variable is what the Builder named it.
	Variable string
	Value    value.Value
}

// variable is an attribute that a solution reads.
type variable struct {
	Binding
	given, set bool
	// own compare it with literals, and shared are the other leaves that read it.
	own, shared []*Formula
}

type valuation struct {
	byName map[string]*variable
	budget *Budget
	// tries bounds the backtracking.
	tries int
}

// Reads reports whether the solution rests on an attribute with the root.
func (s *Solution) Reads(root condition.Root) bool {
	return slices.ContainsFunc(s.bounds, func(bound *Formula) bool {
		return slices.ContainsFunc(bound.leaf.reads, func(attribute *condition.Attribute) bool { return attribute.Root == root })
	})
}

// Values looks for values under which the solution holds, and returns those that
// given does not fix. It may miss some, and does not know which of them a request can have.
func (s *Solution) Values(given func(*condition.Attribute) (value.Value, bool)) (bindings []Binding, ok bool) {
	const spareTries = 200
	if *s.budget <= 0 {
		return nil, false
	}
	v := valuation{byName: map[string]*variable{}, budget: s.budget, tries: len(s.bounds) + spareTries}
	var fixed, free []*variable
	for _, bound := range s.bounds {
		for _, attribute := range bound.leaf.reads {
			s.budget.Spend(costOfSetUp)
			name := bound.leaf.name(attribute)
			read := v.byName[name]
			if read == nil {
				read = &variable{Binding: Binding{Attribute: attribute, Variable: name}}
				if read.Value, read.given = given(attribute); read.given {
					fixed = append(fixed, read)
				} else {
					free = append(free, read)
				}
				v.byName[name] = read
			}
			if bound.leaf.variable != "" {
				read.own = append(read.own, bound)
			} else {
				read.shared = append(read.shared, bound)
			}
		}
	}
	if !v.assign(slices.Concat(fixed, free)) {
		return nil, false
	}
	for _, read := range free {
		bindings = append(bindings, read.Binding)
	}
	return bindings, true
}

func (v *valuation) assign(rest []*variable) bool {
	if len(rest) == 0 {
		return true
	}
	read, trial := rest[0], newTrial(rest[0].own, v.budget)
	for _, candidate := range v.candidates(read) {
		if v.tries <= 0 || *v.budget <= 0 {
			break
		}
		if !trial.passes(sample{candidate, true}) {
			continue
		}
		v.tries--
		read.Value, read.set = candidate, true
		if !slices.ContainsFunc(read.shared, v.breaks) && v.assign(rest[1:]) {
			return true
		}
		if read.set = false; read.shared == nil {
			break // No other value of this one would help the rest.
		}
	}
	return false
}

// breaks is false while some attribute of the leaf has no value yet.
func (v *valuation) breaks(bound *Formula) bool {
	l := bound.leaf
	v.budget.Spend(l.cost())
	if slices.ContainsFunc(l.reads, func(attribute *condition.Attribute) bool { return !v.byName[l.name(attribute)].set }) {
		return false
	}
	return !bound.span.has(l.Evaluate(lookup(func(attribute *condition.Attribute) value.Value { return v.byName[l.name(attribute)].Value })))
}

func (v *valuation) candidates(read *variable) (values []value.Value) {
	if read.given {
		return []value.Value{read.Value}
	}
	domain := domainOf(read.Attribute)
	for candidate := range domain.samples(read.own, v.budget) {
		if kind := candidate.Kind(); kind != value.Unknown && kind != value.Object {
			values = append(values, candidate.Value)
		}
	}
	if _, open := domain.(anything); !open && read.Root != condition.UserGroups {
		return values
	}
	for _, bound := range read.shared {
		for _, attribute := range bound.leaf.reads {
			if partner := v.byName[bound.leaf.name(attribute)]; partner.set && partner.Value.Readable() {
				values = append(values, partner.Value, value.Of([]any{partner.Value}))
				if partner.Value.Len() > 0 {
					values = append(values, partner.Value.Index(0))
				}
			}
		}
	}
	return append(values, guesses(read.own, v.budget)...)
}

// guesses are values that might suit the leaves that are not plain.
func guesses(bounds []*Formula, budget *Budget) (values []value.Value) {
	members := []any{}
	for _, bound := range bounds {
		l := bound.leaf
		if l.plain {
			continue
		}
		for _, literal := range l.literals {
			budget.Spend(costOfSetUp)
			switch l.operator {
			case "contains", "containsAll", "containsAny":
				if bound.span.least == value.True {
					members = append(members, literal)
				}
			case "matches":
				if expression, err := syntax.Parse(literal.Text(), syntax.Perl); err == nil {
					values = append(values, value.OfText(textMatching(expression)))
				}
			case "inCidr":
				values = append(values, rangeEdges(literal)...)
			default:
				values = append(append(values, instantsAround(literal)...), literal, value.OfText(literal.Text()+"0"))
			}
		}
	}
	return append(values, value.Of(members), value.OfNumber("0"), value.OfNumber("1000000"), value.OfText("another"))
}

// textMatching returns a short text that the expression probably matches.
func textMatching(expression *syntax.Regexp) string {
	switch expression.Op {
	case syntax.OpLiteral:
		if expression.Flags&syntax.FoldCase != 0 {
			return strings.ToLower(string(expression.Rune))
		}
		return string(expression.Rune)
	case syntax.OpCharClass:
		if len(expression.Rune) > 0 {
			return string(min(max(expression.Rune[0], '0'), expression.Rune[1]))
		}
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return "x"
	case syntax.OpRepeat:
		return strings.Repeat(textMatching(expression.Sub[0]), expression.Min)
	case syntax.OpCapture, syntax.OpPlus, syntax.OpAlternate:
		return textMatching(expression.Sub[0])
	case syntax.OpConcat:
		var text strings.Builder
		for _, part := range expression.Sub {
			text.WriteString(textMatching(part))
		}
		return text.String()
	}
	return ""
}
