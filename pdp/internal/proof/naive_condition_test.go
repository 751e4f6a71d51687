package proof

import (
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// truth is ordered so that "and" is min and "or" is max.
type truth int

const (
	no truth = iota
	unknown
	yes
)

func (v truth) not() truth { return yes - v }

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

func allOf(list []any, test func(any) truth) truth {
	result := yes
	for _, item := range list {
		result = min(result, test(item))
	}
	return result
}

func anyOf(list []any, test func(any) truth) truth {
	result := no
	for _, item := range list {
		result = max(result, test(item))
	}
	return result
}

// scope is everything that a condition can see.
type scope struct {
	trial
	captures pdp.Attributes
	timezone string
}

func (s scope) holds(condition map[string]any) truth {
	part := func(c any) truth { return s.holds(c.(map[string]any)) }
	result := yes
	for key, body := range condition {
		switch {
		case key == "and":
			result = min(result, allOf(body.([]any), part))
		case key == "or":
			result = min(result, anyOf(body.([]any), part))
		case key == "not":
			result = min(result, part(body).not())
		case operators[key] != nil:
			result = min(result, s.compare(key, body.([]any)[0], body.([]any)[1]))
		default:
			result = min(result, s.attributeMeets(key, body.(map[string]any)))
		}
	}
	return result
}

func (s scope) attributeMeets(name string, tests map[string]any) truth {
	var after, before any
	lower, upper, others, bounds := yes, yes, yes, 0
	for operator, operand := range tests {
		switch result := s.compare(operator, variable(name), operand); operator {
		case "gt", "gte":
			lower, after, bounds = min(lower, result), s.operand(operand, variable(name)), bounds+1
		case "lt", "lte":
			upper, before, bounds = min(upper, result), s.operand(operand, variable(name)), bounds+1
		default:
			others = min(others, result)
		}
	}
	switch {
	case name != "timeOfDay" || bounds < 2:
		return min(others, lower, upper)
	case lower == unknown || upper == unknown:
		// Whether the window wraps is unknown too, so one bound settles nothing.
		return min(others, unknown)
	case operators["gt"](after, before) == yes:
		return min(others, max(lower, upper))
	default:
		return min(others, lower, upper)
	}
}

func (s scope) compare(operator string, left, right any) truth {
	a, b := s.operand(left, right), s.operand(right, left)
	if a == (unreadable{}) || b == (unreadable{}) || operator != "exists" && (a == nil || b == nil) {
		return unknown
	}
	return operators[operator](a, b)
}

// operand gives one side's value. The other side says whether literal text is
// a time of day or a weekday, which have more than one spelling.
func (s scope) operand(side, other any) any {
	if name := variableName(side); name != "" {
		return s.attribute(name)
	}
	switch literal := side.(type) {
	case []any:
		list := make([]any, len(literal))
		for i, item := range literal {
			list[i] = s.operand(item, other)
		}
		return list
	case string:
		if variableName(other) == "dayOfWeek" {
			return strings.ToUpper(literal)
		}
		if variableName(other) == "timeOfDay" && len(literal) == len("9:00") {
			return "0" + literal
		}
	}
	return side
}

func variable(name string) map[string]any { return map[string]any{"var": name} }

func variableName(side any) string {
	object, _ := side.(map[string]any)
	name, _ := object["var"].(string)
	return name
}
