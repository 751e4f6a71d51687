package condition

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/celexpr"
	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// MaxComparisons is how many comparisons one condition may have.
const MaxComparisons = 10_000

// Parser compiles the conditions of one model.
type Parser struct {
	Report *document.Report

	zone            *time.Location
	comparisons     int
	strict          bool
	expressions     map[string]*regexp.Regexp
	expressionsSize int

	programs                   map[string]*celexpr.Program
	programCount, programBytes int
}

// Parse compiles a condition from its JSON form. If it adds errors to the
// report, the result must not be evaluated.
func (p *Parser) Parse(source map[string]any, at *document.Path, zone *time.Location) *Condition {
	if source == nil {
		return nil
	}
	plain, err := value.Plain(source)
	if err != nil {
		p.Report.Errorf(at, "%v", err)
		return nil
	}
	p.zone, p.comparisons = zone, 0
	compiled := p.condition(plain, at)
	if p.comparisons > MaxComparisons {
		p.Report.Errorf(at, "the condition has more than the limit of %d comparisons", MaxComparisons)
	}
	return compiled
}

// ParseStrict is Parse, with the order of value.OrderAlike.
func (p *Parser) ParseStrict(source map[string]any, at *document.Path, zone *time.Location) *Condition {
	p.strict = true
	defer func() { p.strict = false }()
	return p.Parse(source, at, zone)
}

func (p *Parser) condition(source any, at *document.Path) *Condition {
	object, _ := source.(map[string]any)
	if len(object) == 0 {
		p.Report.Errorf(at, "expected a condition such as {user.department: {equals: FINANCE}}, found %s", found(source))
		return nil
	}
	var parts []*Condition
	for _, key := range slices.Sorted(maps.Keys(object)) {
		if p.comparisons <= MaxComparisons {
			parts = append(parts, p.member(key, object[key], at.Key(key)))
		}
	}
	return conjunction(parts)
}

func conjunction(parts []*Condition) *Condition {
	if len(parts) == 1 {
		return parts[0]
	}
	return &Condition{kind: allOf, parts: parts}
}

func (p *Parser) member(key string, source any, at *document.Path) *Condition {
	switch key {
	case "and":
		return &Condition{kind: allOf, parts: p.conditions(source, at)}
	case "or":
		return &Condition{kind: anyOf, parts: p.conditions(source, at)}
	case "not":
		return &Condition{kind: negation, parts: []*Condition{p.condition(source, at)}}
	case "cel":
		return p.cel(source, at)
	}
	_, isOperator := operators[key]
	_, isFixed := fixedNames[key]
	sides, isList := source.([]any)
	switch {
	case isOperator && len(sides) == 2:
		return p.comparison(key, p.operand(sides[0], at.Index(0)), p.operand(sides[1], at.Index(1)), at)
	case isOperator:
		p.Report.Errorf(at, "expected a list of two values, such as [{var: user.id}, alice], found %s", found(source))
		return nil
	case isList && !isFixed && !strings.Contains(key, "."):
		p.unknownOperator(key, at, "and", "or", "not")
		return nil
	}
	return p.attributeTests(key, source, at)
}

func (p *Parser) conditions(source any, at *document.Path) []*Condition {
	list, _ := source.([]any)
	if len(list) == 0 {
		p.Report.Errorf(at, "expected a list of one or more conditions, found %s", found(source))
	}
	parts := make([]*Condition, len(list))
	for i, element := range list {
		parts[i] = p.condition(element, at.Index(i))
	}
	return parts
}

// attributeTests compiles the spelling {ATTRIBUTE: {OPERATOR: value, ...}}.
func (p *Parser) attributeTests(name string, source any, at *document.Path) *Condition {
	left := p.attribute(name, at)
	tests, _ := source.(map[string]any)
	if len(tests) == 0 && left.attribute != nil {
		p.Report.Errorf(at, "expected operators with their values, such as {equals: FINANCE}, found %s", found(source))
	}
	var parts, lower, upper []*Condition
	for _, key := range slices.Sorted(maps.Keys(tests)) {
		if _, known := operators[key]; !known {
			if left.attribute != nil || strings.Contains(name, ".") {
				p.unknownOperator(key, at.Key(key))
			}
			continue
		}
		switch part := p.comparison(key, left, p.operand(tests[key], at.Key(key)), at.Key(key)); key {
		case "gt", "gte":
			lower = append(lower, part)
		case "lt", "lte":
			upper = append(upper, part)
		default:
			parts = append(parts, part)
		}
	}
	return conjunction(append(parts, p.bounds(left.attribute, lower, upper, at)...))
}

func (p *Parser) bounds(attribute *Attribute, lower, upper []*Condition, at *document.Path) []*Condition {
	both := slices.Concat(lower, upper)
	if attribute == nil || lower == nil || upper == nil {
		return both
	}
	if attribute.Root == TimeOfDay {
		if len(both) > 2 {
			p.Report.Errorf(at, "a time window takes one lower and one upper bound")
		}
		return []*Condition{{kind: window, parts: both}}
	}
	if order, ok := value.Order(lower[0].right.literal, upper[0].right.literal); ok && order > 0 {
		p.Report.Warnf(at, "the lower bound is above the upper, so this is never true; only timeOfDay wraps around")
	}
	return both
}

func (p *Parser) unknownOperator(name string, at *document.Path, others ...string) {
	known := slices.Concat(others, slices.Sorted(maps.Keys(operators)))
	hint := document.Suggest(name, slices.Values(known))
	if hint == "" {
		hint = "; use one of " + strings.Join(known, ", ")
	}
	p.Report.Errorf(at, "unknown operator %.80q%s", name, hint)
}

// attribute and operand return an unknown literal after a mistake, which no
// later check complains of.
func (p *Parser) attribute(name string, at *document.Path) operand {
	attribute, err := ParseAttribute(name, p.zone)
	if err != nil {
		p.Report.Errorf(at, "%v", err)
		return operand{literal: value.OfUnknown()}
	}
	return operand{attribute: attribute}
}

func (p *Parser) operand(source any, at *document.Path) operand {
	switch typed := source.(type) {
	case nil:
		p.Report.Warnf(at, "a comparison with null is always unknown; use exists to test for a missing value")
	case map[string]any:
		if name, ok := typed["var"].(string); ok && len(typed) == 1 {
			return p.attribute(name, at.Key("var"))
		}
		p.Report.Errorf(at, "expected a value or {var: ATTRIBUTE}, found another map")
		return operand{literal: value.OfUnknown()}
	case []any:
		elements, literals, constant := make([]operand, len(typed)), make([]any, len(typed)), true
		for i, element := range typed {
			elements[i] = p.operand(element, at.Index(i))
			literals[i], constant = elements[i].literal, constant && elements[i].isLiteral()
		}
		if !constant {
			return operand{elements: elements}
		}
		source = literals
	}
	return operand{literal: value.Of(source)}
}

func found(source any) string {
	switch typed := source.(type) {
	case nil:
		return "nothing"
	case map[string]any:
		if len(typed) == 0 {
			return "an empty map"
		}
		return "a map"
	case []any:
		if len(typed) == 0 {
			return "an empty list"
		}
	}
	return value.Of(source).String()
}
