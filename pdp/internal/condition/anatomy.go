package condition

import (
	"fmt"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// IsComparison is false for a leaf that cannot be seen into.
func (c *Condition) IsComparison() bool { return c.kind == comparison }

var mirroredOperators = map[string]string{
	"equals": "equals", "notEquals": "notEquals", "gt": "lt", "gte": "lte", "lt": "gt", "lte": "gte", "in": "contains", "contains": "in",
}

// WithLiteral spells a comparison of one attribute with a literal so that the
// attribute comes first. The operator is empty if there is no such spelling,
// and the attribute is nil for any other leaf.
func (c *Condition) WithLiteral() (attribute *Attribute, operator string, literal value.Value) {
	switch {
	case c.kind != comparison:
	case c.left.attribute != nil && c.right.isLiteral():
		return c.left.attribute, c.operator, c.right.literal
	case c.right.attribute != nil && c.left.isLiteral():
		return c.right.attribute, mirroredOperators[c.operator], c.left.literal
	}
	return nil, "", value.Value{}
}

// Signature is the same for two leaves only if they always have the same
// result, or opposite ones where just one is negated. name must be the same for
// two attributes only if they always have the same value.
func (c *Condition) Signature(name func(*Attribute) string) (signature string, negated bool) {
	if c.kind != comparison {
		return fmt.Sprintf("%p", c), false
	}
	operator, left, right := c.operator, c.left.signature(name), c.right.signature(name)
	switch operator {
	case "equals", "notEquals":
		operator, negated, left, right = "equals", operator == "notEquals", min(left, right), max(left, right)
	case "lt", "gte":
		operator, negated = "lt", operator == "gte"
	case "gt", "lte":
		operator, negated, left, right = "lt", operator == "lte", right, left
	}
	return operator + left + right, negated
}

func (o *operand) signature(name func(*Attribute) string) string {
	switch {
	case o.form != nil:
		return fmt.Sprintf("{%q %q %q}", name(o.attribute), o.form.wanted, o.attribute.Zone)
	case o.attribute != nil:
		return fmt.Sprintf("{%q}", name(o.attribute))
	case o.elements == nil:
		return string(value.AppendKey(nil, o.literal))
	}
	text := []byte("[")
	for i := range o.elements {
		text = append(text, o.elements[i].signature(name)...)
	}
	return string(text) + "]"
}
