package condition

import (
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Bound is the result nearest to toward, True or False, that the condition could
// have if each comparison with an open attribute could come out either way.
func (c *Condition) Bound(source Source, open func(*Attribute) bool, toward value.Truth) value.Truth {
	if c == nil {
		return value.True
	}
	switch c.kind {
	case negation:
		return c.parts[0].Bound(source, open, toward.Not()).Not()
	case allOf:
		result := value.True
		for i := 0; result != value.False && i < len(c.parts); i++ {
			result = min(result, c.parts[i].Bound(source, open, toward))
		}
		return result
	case anyOf:
		result := value.False
		for i := 0; result != value.True && i < len(c.parts); i++ {
			result = max(result, c.parts[i].Bound(source, open, toward))
		}
		return result
	}
	if c.reads(open) {
		return toward
	}
	return c.Evaluate(source)
}

func (c *Condition) reads(chosen func(*Attribute) bool) bool {
	if c.kind == expression {
		return c.cel.reads(chosen)
	}
	return c.left.reads(chosen) || c.right.reads(chosen) ||
		slices.ContainsFunc(c.parts, func(part *Condition) bool { return part.reads(chosen) })
}

func (o operand) reads(chosen func(*Attribute) bool) bool {
	return o.attribute != nil && chosen(o.attribute) ||
		slices.ContainsFunc(o.elements, func(element operand) bool { return element.reads(chosen) })
}
