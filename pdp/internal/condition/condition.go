// Package condition compiles and evaluates three-valued conditions.
package condition

import (
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Source gives attributes their values.
type Source interface {
	Lookup(attribute *Attribute) value.Value
}

type kind uint8

const (
	comparison kind = iota
	allOf
	anyOf
	negation
	// window is a lower and an upper bound on timeOfDay, which may wrap past midnight.
	window
	// expression is CEL, and has no parts or operands.
	expression
)

// Condition is a compiled condition. The nil Condition is true.
type Condition struct {
	kind  kind
	parts []*Condition

	operator    string
	left, right operand
	test        func(left, right value.Value) value.Truth
	// takesMissing is set for exists.
	takesMissing bool

	cel *celExpression
}

// Evaluate decides the condition.
func (c *Condition) Evaluate(source Source) value.Truth {
	if c == nil {
		return value.True
	}
	switch c.kind {
	case negation:
		return c.parts[0].Evaluate(source).Not()
	case allOf:
		return c.all(source)
	case anyOf:
		return c.any(source)
	case expression:
		truth, _ := c.cel.evaluate(source)
		return truth
	case window:
		order, ok := value.Order(c.parts[0].right.resolve(source), c.parts[1].right.resolve(source))
		if !ok {
			return value.Undecided
		}
		if order > 0 {
			return c.any(source)
		}
		return c.all(source)
	}
	left, right := c.left.resolve(source), c.right.resolve(source)
	if !c.takesMissing && (!left.Readable() || !right.Readable()) {
		return value.Undecided
	}
	return c.test(left, right)
}

func (c *Condition) all(source Source) value.Truth {
	result := value.True
	for i := 0; result != value.False && i < len(c.parts); i++ {
		result = min(result, c.parts[i].Evaluate(source))
	}
	return result
}

func (c *Condition) any(source Source) value.Truth {
	result := value.False
	for i := 0; result != value.True && i < len(c.parts); i++ {
		result = max(result, c.parts[i].Evaluate(source))
	}
	return result
}

// Parts returns the conditions that this one combines. A comparison has none.
func (c *Condition) Parts() []*Condition { return c.parts }

// EachAttribute visits every attribute that the condition could read.
func (c *Condition) EachAttribute(visit func(*Attribute)) {
	if c == nil {
		return
	}
	for _, part := range c.parts {
		part.EachAttribute(visit)
	}
	if c.kind == expression {
		for _, attribute := range c.cel.attributes {
			visit(attribute)
		}
	}
	c.left.eachAttribute(visit)
	c.right.eachAttribute(visit)
}

// Describe names the combination, or spells the comparison with its values.
func (c *Condition) Describe(source Source) string {
	switch c.kind {
	case expression:
		return c.cel.describe(source)
	case comparison:
		return c.left.describe(source) + " " + c.operator + " " + c.right.describe(source)
	}
	return [...]string{allOf: "and", anyOf: "or", negation: "not", window: "time window"}[c.kind]
}

// operand is an attribute, a list with an attribute in it, or a literal.
type operand struct {
	attribute *Attribute
	elements  []operand
	literal   value.Value
	// form, if set, is applied to the attribute's value.
	form *form
}

func (o *operand) isLiteral() bool { return o.attribute == nil && o.elements == nil }

func (o *operand) eachAttribute(visit func(*Attribute)) {
	if o.attribute != nil {
		visit(o.attribute)
	}
	for i := range o.elements {
		o.elements[i].eachAttribute(visit)
	}
}

func (o *operand) resolve(source Source) value.Value {
	switch {
	case o.form != nil:
		return o.form.apply(source.Lookup(o.attribute), o.attribute.Zone)
	case o.attribute != nil:
		return source.Lookup(o.attribute)
	case o.elements != nil:
		list := make([]any, len(o.elements))
		for i := range list {
			list[i] = o.elements[i].resolve(source)
		}
		return value.Of(list)
	}
	return o.literal
}

func (o *operand) describe(source Source) string {
	switch {
	case o.attribute != nil:
		return o.attribute.spelling + " (" + source.Lookup(o.attribute).String() + ")"
	case o.elements != nil:
		described := make([]string, len(o.elements))
		for i := range described {
			described[i] = o.elements[i].describe(source)
		}
		return "[" + strings.Join(described, ", ") + "]"
	}
	return o.literal.String()
}
