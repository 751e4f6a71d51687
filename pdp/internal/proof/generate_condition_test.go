package proof

import "github.com/portcullis-authz/portcullis/pdp"

var (
	attributeRoots = []string{
		"user.", "userAttribute.", "resource.", "resourceAttribute.", "tenant.", "environment.", "token.",
		"request.body.", "request.query.", "request.header.X-",
	}
	builtinAttributes = map[valueKind][]string{
		wordKind: {
			"user.id", "user.email", "user.tenant_id", "user.nested.word", "resource.tenant_id", "resource.nested.word",
			"resource.word", "resource.ownerId", "tenant.id", "environment.tenant_id", "environment.user_agent",
			"token.nested.word", "request.body.nested.word", "request.body.list.1",
			"request.header.x-word", "request.header.X-WORD",
		},
		numberKind: {"resource.number"},
		listKind:   {"user.groups"},
	}
)

func (g generator) sometimesCondition(percent int) pdp.Condition {
	if g.chance(percent) {
		return g.condition(2)
	}
	return nil
}

func (g generator) condition(depth int) map[string]any {
	switch {
	case depth == 0 || g.chance(60):
		return g.comparison()
	case g.chance(33):
		return map[string]any{"not": g.condition(depth - 1)}
	default:
		return map[string]any{pick(g, "and", "or"): repeat(g, 1, 3, func() any { return g.condition(depth - 1) })}
	}
}

func (g generator) comparison() map[string]any {
	if g.chance(25) {
		return pick(g, g.clockComparison, g.clockComparison, g.typedComparison)()
	}
	operator, left, right := g.operatorAndKinds()
	name, operand := g.attributeName(left), g.literal(right)
	switch {
	case operator == "exists":
		return map[string]any{name: map[string]any{operator: operand}}
	case g.chance(30):
		operand = variable(g.attributeName(right))
	case operator == "matches":
		operand = pick(g, regexps...)
	case operator == "in" && g.chance(50):
		operand = []any{g.literal(left), variable(g.attributeName(left))}
	case operator == "contains":
		operand = g.listItem()
	case left == right && operator != "startsWith" && operator != "endsWith" && g.chance(20):
		return map[string]any{operator: []any{operand, variable(name)}}
	}
	if g.chance(30) {
		return map[string]any{operator: []any{variable(name), operand}}
	}
	tests := map[string]any{operator: operand}
	if left == numberKind && g.chance(25) {
		tests[pick(g, "gte", "lt", "notEquals")] = g.literal(numberKind)
	}
	return map[string]any{name: tests}
}

func (g generator) operatorAndKinds() (operator string, left, right valueKind) {
	switch operator = pick(g, "equals", "equals", "equals", "notEquals", "notEquals", "gt", "gte", "lt", "lte", "in", "in",
		"contains", "containsAll", "containsAny", "startsWith", "endsWith", "matches", "inCidr", "exists"); operator {
	case "equals", "notEquals":
		left = pick(g, wordKind, wordKind, numberKind, numberKind, flagKind, instantKind, listKind)
		return operator, left, left
	case "gt", "gte", "lt", "lte":
		left = pick(g, numberKind, numberKind, instantKind, wordKind)
		return operator, left, left
	case "in":
		return operator, pick(g, wordKind, wordKind, numberKind), listKind
	case "contains":
		return operator, listKind, wordKind
	case "containsAll", "containsAny":
		return operator, listKind, listKind
	case "inCidr":
		return operator, addressKind, rangeKind
	case "exists":
		return operator, pick(g, wordKind, pick(g, valueKinds...)), flagKind
	default:
		return operator, wordKind, wordKind
	}
}

func (g generator) attributeName(kind valueKind) string {
	if g.chance(8) {
		kind = g.strayKind()
	}
	if builtin := builtinAttributes[kind]; builtin != nil && g.chance(40) {
		return pick(g, builtin...)
	}
	return pick(g, attributeRoots...) + string(kind)
}

func (g generator) clockComparison() map[string]any {
	clock := func() any {
		return pick[any](g, pick(g, clockTimes...), pick(g, clockTimes...), "9:00", variable("user.shift"))
	}
	order := pick(g, "gt", "gte", "lt", "lte", "equals", "notEquals")
	return pick(g,
		map[string]any{"timeOfDay": map[string]any{pick(g, "gt", "gte"): clock(), pick(g, "lt", "lte"): clock()}},
		map[string]any{"timeOfDay": map[string]any{"gte": pick(g, clockTimes...), "lte": pick(g, clockTimes...)}},
		map[string]any{"timeOfDay": map[string]any{order: clock()}},
		map[string]any{order: []any{clock(), variable("timeOfDay")}},
		map[string]any{"dayOfWeek": map[string]any{"in": anyList(several(g, 1, 3, weekdays...))}},
		map[string]any{pick(g, "equals", "notEquals"): []any{variable("dayOfWeek"), pick(g, weekdays...)}},
		map[string]any{"environment.time": map[string]any{order: pick(g, instants...)}},
	)
}

// typedComparison reads the attributes whose operands are checked at load.
func (g generator) typedComparison() map[string]any {
	order := pick(g, "gt", "gte", "lt", "lte", "equals", "notEquals")
	number := pick[any](g, pick(g, numbers...), "9", variable("user.number"))
	return pick(g,
		map[string]any{"environment.ip_address": map[string]any{"inCidr": g.literal(rangeKind)}},
		map[string]any{"environment.ip_address": map[string]any{"inCidr": variable("tenant.range")}},
		map[string]any{"environment.time_of_day": map[string]any{order: number}},
		map[string]any{"environment.request_size": map[string]any{order: number}},
		map[string]any{"request.method": map[string]any{"in": []any{"GET", "PUT"}}},
		map[string]any{"request.host": map[string]any{pick(g, "equals", "notEquals", "endsWith"): "a"}},
	)
}
