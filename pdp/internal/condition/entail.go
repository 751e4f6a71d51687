package condition

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Connective says how a condition combines its Parts.
type Connective uint8

// The connectives. A Leaf is to be taken whole.
const (
	Leaf Connective = iota
	And
	Or
	Not
)

// Connective gives a time window with fixed bounds as the "and" or "or" that it is.
func (c *Condition) Connective() Connective {
	switch c.kind {
	case allOf:
		return And
	case anyOf:
		return Or
	case negation:
		return Not
	case window:
		if order, fixed := value.Order(c.parts[0].right.literal, c.parts[1].right.literal); fixed && order > 0 {
			return Or
		} else if fixed {
			return And
		}
	}
	return Leaf
}

// Identity is the same for two leaves only if they give the same results from the same values.
func (c *Condition) Identity() string {
	switch c.kind {
	case comparison:
		return c.left.identity() + c.operator + c.right.identity()
	case window:
		return "window " + c.parts[0].Identity() + c.parts[1].Identity()
	case expression:
		identity := fmt.Sprintf("cel %q", c.cel.source)
		for _, attribute := range c.cel.attributes {
			identity += (&operand{attribute: attribute}).identity()
		}
		return identity
	}
	return fmt.Sprintf("%p", c)
}

func (o *operand) identity() string {
	switch a := o.attribute; {
	case a != nil && (a.Root == Hour || a.Root == TimeOfDay || a.Root == DayOfWeek):
		return fmt.Sprintf("%q%q", a.FullName, a.Zone)
	case a != nil:
		return fmt.Sprintf("%q", a.FullName)
	case o.elements != nil:
		identity := "["
		for i := range o.elements {
			identity += o.elements[i].identity()
		}
		return identity + "]"
	}
	return string(value.AppendKey(nil, o.literal))
}

// NeedsValueOf reports whether the leaf is unknown whenever the attribute, one of its own, is missing.
func (c *Condition) NeedsValueOf(attribute *Attribute) bool {
	return c.kind == comparison && !c.takesMissing && (c.left.attribute == attribute || c.right.attribute == attribute)
}

// Instant says, if the leaf having this result means just that, that the time
// is at or after an instant (from) or that it is before it.
func (c *Condition) Instant(result value.Truth) (instant time.Time, from, ok bool) {
	if !c.testsAgainstLiteral() || c.left.attribute.Root != Time {
		return instant, false, false
	}
	lower, strict, ordered := c.limit(result)
	instant, ok = timetext.RFC3339(c.right.literal.Text())
	return instant, lower, ok && ordered && lower != strict
}

func (c *Condition) testsAgainstLiteral() bool {
	return c.kind == comparison && c.left.attribute != nil && c.right.isLiteral() && c.right.literal.Readable()
}

// Entails is true only if, whenever the leaf has a result, the other leaf has
// otherResult. It knows lists of values, address ranges and bounds.
func (c *Condition) Entails(result value.Truth, other *Condition, otherResult value.Truth) bool {
	if !c.testsAgainstLiteral() || !other.testsAgainstLiteral() || c.left.identity() != other.left.identity() {
		return false
	}
	if members, inside, ok := c.membership(result); ok {
		others, otherInside, alike := other.membership(otherResult)
		switch {
		case inside && alike && otherInside && isSubset(members, others):
			return true
		case inside:
			return c.eachGives(members, other, otherResult)
		}
		return alike && !otherInside && isSubset(others, members)
	}
	if c.operator == "inCidr" && other.operator == "inCidr" && result == otherResult {
		if result == value.False {
			c, other = other, c
		}
		return liesWithin(c.ranges(), other.ranges())
	}
	return c.isTighter(result, other, otherResult)
}

// membership reads equals, notEquals and in as saying that the attribute is, or is not, one of some values.
func (c *Condition) membership(result value.Truth) (members []value.Value, inside, ok bool) {
	switch literal := c.right.literal; {
	case c.operator == "in":
		return elementsOf(literal), result == value.True, true
	case literal.Kind() != value.List && (c.operator == "equals" || c.operator == "notEquals"):
		return elementsOf(literal), (result == value.True) == (c.operator == "equals"), true
	}
	return nil, false, false
}

func elementsOf(literal value.Value) []value.Value {
	if literal.Kind() != value.List {
		return []value.Value{literal}
	}
	elements := make([]value.Value, literal.Len())
	for i := range elements {
		elements[i] = literal.Index(i)
	}
	return elements
}

func isSubset(some, all []value.Value) bool {
	known := make(map[string]bool, len(all))
	for _, member := range all {
		known[string(value.AppendKey(nil, member))] = true
	}
	return !slices.ContainsFunc(some, func(member value.Value) bool { return !known[string(value.AppendKey(nil, member))] })
}

// soleValue is the source for a leaf that reads one attribute.
type soleValue struct{ value.Value }

func (s soleValue) Lookup(*Attribute) value.Value { return s.Value }

// eachGives tries the other leaf on the members, if each is equal to nothing but itself.
func (c *Condition) eachGives(members []value.Value, other *Condition, result value.Truth) bool {
	if c.left.form != nil && other.left.form == nil && other.operator != "inCidr" {
		return false // An address has many spellings.
	}
	return !slices.ContainsFunc(members, func(member value.Value) bool {
		_, isTime := timetext.RFC3339(member.Text())
		plain := member.Kind() == value.Bool || member.Kind() == value.Text && !isTime && !member.Numeric() && !strings.Contains(member.Text(), ",")
		return !plain || other.Evaluate(soleValue{member}) != result
	})
}

func (c *Condition) ranges() (ranges []netip.Prefix) {
	for _, element := range elementsOf(c.right.literal) {
		prefix, _ := parseRange(element.Text()) // It was checked at load.
		ranges = append(ranges, prefix)
	}
	return ranges
}

func liesWithin(inner, outer []netip.Prefix) bool {
	return !slices.ContainsFunc(inner, func(small netip.Prefix) bool {
		return !slices.ContainsFunc(outer, func(large netip.Prefix) bool { return large.Bits() <= small.Bits() && large.Contains(small.Addr()) })
	})
}

// limit reads an ordering with a result as a lower or an upper bound.
func (c *Condition) limit(result value.Truth) (lower, strict, ok bool) {
	holds := result == value.True
	switch c.operator {
	case "gt", "gte":
		return holds, holds == (c.operator == "gt"), true
	case "lt", "lte":
		return !holds, holds == (c.operator == "lt"), true
	}
	return false, false, false
}

func (c *Condition) isTighter(result value.Truth, other *Condition, otherResult value.Truth) bool {
	lower, strict, ok := c.limit(result)
	otherLower, otherStrict, otherOK := other.limit(otherResult)
	mine, theirs, root := c.right.literal, other.right.literal, c.left.attribute.Root
	// Text is ordered in one of three ways, according to what it is compared with.
	oneOrder := root == Time || root == TimeOfDay || mine.Kind() == value.Number && theirs.Kind() == value.Number
	order, ordered := value.Order(mine, theirs)
	if !ok || !otherOK || lower != otherLower || !oneOrder || !ordered {
		return false
	}
	if order == 0 {
		return strict || !otherStrict
	}
	return order > 0 == lower
}
