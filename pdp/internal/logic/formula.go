// Package logic finds out whether conditions can have given results together.
//
// It errs in one direction only. Impossible is a proof; Possible says that none
// was found, since attributes are taken to be free and some comparisons to be unrelated.
package logic

import (
	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

type shape uint8

const (
	every shape = iota
	some
	bounded
	marked
)

// Formula is a two-valued statement about three-valued conditions. It is immutable.
type Formula struct {
	shape shape
	parts []*Formula
	// A bounded formula says that leaf's result is within span.
	leaf *leaf
	span span
	mark any
}

// span is the results from least to most.
type span struct{ least, most value.Truth }

func (s span) has(truth value.Truth) bool { return s.least <= truth && truth <= s.most }

func (s span) negated() span { return span{s.most.Not(), s.least.Not()} }

var always, never = &Formula{shape: every}, &Formula{shape: some}

// Constant returns the formula that always or never holds.
func Constant(holds bool) *Formula {
	if holds {
		return always
	}
	return never
}

// All holds if every part does.
func All(parts ...*Formula) *Formula { return join(always, never, parts) }

// Any holds if some part does. A search tries them in order.
func Any(parts ...*Formula) *Formula { return join(never, always, parts) }

func join(neutral, absorbing *Formula, parts []*Formula) *Formula {
	var kept []*Formula
	for _, part := range parts {
		if part == absorbing {
			return absorbing
		}
		if part != neutral {
			kept = append(kept, part)
		}
	}
	switch len(kept) {
	case 0:
		return neutral
	case 1:
		return kept[0]
	}
	return &Formula{shape: neutral.shape, parts: kept}
}

// Mark always holds, and shows in a Solution that took this way.
func Mark(mark any) *Formula { return &Formula{shape: marked, mark: mark} }

// leaf is a comparison, or a condition that cannot be seen into.
type leaf struct {
	*condition.Condition
	signature string
	negated   bool
	name      func(*condition.Attribute) string
	reads     []*condition.Attribute

	// variable names the one attribute of a comparison with a literal. It is empty for other leaves.
	variable string
	operator string
	// literals is the literal, or its elements.
	literals []value.Value
	// plain says that the result is the same for all values that one sample stands for.
	plain bool
}

// cost is that of evaluating the leaf once.
func (l *leaf) cost() int {
	if !l.IsComparison() {
		return 100 * costOfTest
	}
	return costOfTest + len(l.signature)/4
}

// Builder makes formulas from conditions that read their attributes alike.
type Builder struct {
	// Name must be the same for two attributes, of any builders, only if they always have the same value.
	Name func(*condition.Attribute) string
	// Fixed, if set, gives some attributes their values. A formula then holds only where
	// that is plain: not by a leaf that reads both one of them and a free attribute.
	Fixed  func(*condition.Attribute) (value.Value, bool)
	Budget *Budget

	leaves map[*condition.Condition]*leaf
}

// AtLeast says that the condition's result is least or truer.
func (b *Builder) AtLeast(c *condition.Condition, least value.Truth) *Formula {
	return b.within(c, span{least, value.True})
}

// AtMost says that the condition's result is most or falser.
func (b *Builder) AtMost(c *condition.Condition, most value.Truth) *Formula {
	return b.within(c, span{value.False, most})
}

// within takes a span that reaches one end, which is what lets it pass through "and" and "or".
func (b *Builder) within(c *condition.Condition, wanted span) *Formula {
	if c == nil {
		return Constant(wanted.has(value.True))
	}
	b.Budget.Spend(costOfTest)
	connective, parts := c.Connective(), c.Parts()
	switch connective {
	case condition.Leaf:
		return b.bound(b.leafOf(c), wanted)
	case condition.Not:
		return b.within(parts[0], wanted.negated())
	}
	formulas := make([]*Formula, len(parts))
	for i, part := range parts {
		formulas[i] = b.within(part, wanted)
	}
	if (connective == condition.And) == wanted.has(value.True) {
		return All(formulas...)
	}
	return Any(formulas...)
}

func (b *Builder) bound(l *leaf, wanted span) *Formula {
	fixed := 0
	for _, attribute := range l.reads {
		if b.Fixed != nil {
			if _, ok := b.Fixed(attribute); ok {
				fixed++
			}
		}
	}
	switch {
	case 0 < fixed && fixed < len(l.reads):
		return never
	case fixed == len(l.reads):
		b.Budget.Spend(l.cost())
		return Constant(wanted.has(l.Evaluate(lookup(func(attribute *condition.Attribute) value.Value {
			found, _ := b.Fixed(attribute)
			return found
		}))))
	}
	return &Formula{shape: bounded, leaf: l, span: wanted}
}

func (b *Builder) leafOf(c *condition.Condition) *leaf {
	if known := b.leaves[c]; known != nil {
		return known
	}
	l := &leaf{Condition: c, name: b.Name}
	l.signature, l.negated = c.Signature(b.Name)
	c.EachAttribute(func(attribute *condition.Attribute) { l.reads = append(l.reads, attribute) })
	if attribute, operator, literal := c.WithLiteral(); attribute != nil {
		l.variable, l.operator = b.Name(attribute), operator
		if literal.Kind() != value.List {
			l.literals = []value.Value{literal}
		}
		for i := range literal.Len() {
			l.literals = append(l.literals, literal.Index(i))
		}
		l.plain = (literal.Kind() != value.List || operator == "in" || operator == "inCidr") && domainOf(attribute).isPlain(l)
	}
	b.Budget.Spend(costOfSetUp + l.cost())
	if b.leaves == nil {
		b.leaves = map[*condition.Condition]*leaf{}
	}
	b.leaves[c] = l
	return l
}

type lookup func(*condition.Attribute) value.Value

func (l lookup) Lookup(attribute *condition.Attribute) value.Value { return l(attribute) }
