package condition

import (
	"net/netip"
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// comparison checks and normalises the literals of one comparison, and does
// at load whatever work they allow.
func (p *Parser) comparison(name string, left, right operand, at *document.Path) *Condition {
	p.comparisons++
	operator := operators[name]
	c := &Condition{operator: name, left: left, right: right, test: operator.test, takesMissing: name == "exists"}
	if p.strict && operator.left == orderedShape {
		c.test = func(left, right value.Value) value.Truth {
			if _, ok := value.OrderAlike(left, right); !ok {
				return value.Undecided
			}
			return operator.test(left, right)
		}
	}
	if !p.checkShape(name, &left, operator.left, at) || !p.checkShape(name, &right, operator.right, at) {
		return c
	}
	if left.isLiteral() && right.isLiteral() && left.literal.Readable() {
		p.Report.Warnf(at, "both sides are fixed values; write {var: NAME} to read an attribute")
	}
	p.checkRelationship(name, &left, &right, at)
	p.checkRelationship(name, &right, &left, at)
	if operator.usesForm {
		p.shareForm(c, &c.left, &c.right, at)
		p.shareForm(c, &c.right, &c.left, at)
	}
	if literal := c.right.literal; c.right.isLiteral() && literal.Readable() {
		switch name {
		case "matches", "startsWith", "endsWith":
			p.prepareText(c, literal.Text(), at)
		case "inCidr":
			p.prepareRanges(c, literal, at)
		case "in":
			prepareSet(c, literal)
		}
	}
	return c
}

// checkRelationship keeps "exists", which would always be true, from passing for a test.
func (p *Parser) checkRelationship(operator string, side, other *operand, at *document.Path) {
	if side.attribute == nil || side.attribute.Root != Relationship {
		return
	}
	if operator != "equals" && operator != "notEquals" || other.isLiteral() && other.literal.Kind() != value.Bool {
		p.Report.Errorf(at, "%s is true or false; test it with {equals: true}", side.attribute.spelling)
	}
}

func (p *Parser) checkShape(name string, side *operand, wanted shape, at *document.Path) bool {
	kind := side.literal.Kind()
	if side.elements != nil {
		kind = value.List
	} else if !side.literal.Readable() {
		return true
	}
	fits := [...]struct {
		ok     bool
		wanted string
	}{
		anyShape:     {true, ""},
		singleShape:  {kind != value.List, "a single value"},
		orderedShape: {kind == value.Text || kind == value.Number, "a number, a time or text"},
		textShape:    {kind == value.Text, "text (put a number in quotes)"},
		listShape:    {kind == value.List, "a list"},
		textsShape:   {kind == value.Text || kind == value.List, "a range or a list of ranges"},
		boolShape:    {kind == value.Bool, "true or false"},
	}[wanted]
	if !fits.ok {
		found := "a list"
		if kind != value.List {
			found = side.literal.String()
		}
		p.Report.Errorf(at, "%s needs %s, found %s", name, fits.wanted, found)
	}
	return fits.ok
}

// builtInForm returns the form of an attribute, or that of a list whose attributes all have the same.
func (o *operand) builtInForm() (shared *form) {
	if o.attribute != nil {
		return forms[o.attribute.Root]
	}
	for i, element := range o.elements {
		if i > 0 && element.builtInForm() != shared {
			return nil
		}
		shared = element.builtInForm()
	}
	return shared
}

// shareForm brings other to the form of side, if that has one.
func (p *Parser) shareForm(c *Condition, side, other *operand, at *document.Path) {
	switch form, left := side.builtInForm(), operators[c.operator].left; {
	case form == nil:
	case side.attribute == nil:
		p.applyForm(form, other, at)
	case form.unordered && left == orderedShape:
		p.Report.Errorf(at, "%s has no order, so %s does not apply; list the values with in", side.attribute.spelling, c.operator)
	case other.literal.Kind() == value.List && left == anyShape, side == &c.left && left == listShape:
		p.Report.Errorf(at, "%s is a single value; compare it with a list by in", side.attribute.spelling)
	default:
		if side.attribute.Root == IPAddress {
			// The other built-in attributes already come in their form.
			side.form = form
		}
		p.applyForm(form, other, at)
	}
}

func (p *Parser) applyForm(form *form, side *operand, at *document.Path) {
	switch literal := side.literal; {
	case side.elements != nil:
		for i := range side.elements {
			p.applyForm(form, &side.elements[i], at)
		}
	case side.attribute != nil:
		if !form.literalsOnly && forms[side.attribute.Root] != form {
			side.form = form
		}
	case literal.Kind() == value.List:
		list := make([]any, literal.Len())
		for i := range list {
			element := operand{literal: literal.Index(i)}
			p.applyForm(form, &element, at)
			list[i] = element.literal
		}
		side.literal = value.Of(list)
	case literal.Readable():
		if side.literal = form.apply(literal, p.zone); !side.literal.Readable() {
			p.Report.Errorf(at, "expected %s, found %s", form.wanted, literal)
		}
	}
}

// prepareText readies startsWith, endsWith and matches. Against a built-in
// attribute that has one letter case, the literal's own case does not count.
func (p *Parser) prepareText(c *Condition, literal string, at *document.Path) {
	form := c.left.builtInForm()
	folds := form != nil && form.fold != nil
	if c.operator == "matches" {
		if folds {
			literal = "(?i)" + literal
		}
		expression, err := p.expression(literal)
		if err != nil {
			p.Report.Errorf(at, "%v", err)
			return
		}
		c.test = func(text, _ value.Value) value.Truth { return matchesCompiled(text, expression) }
	} else if folds {
		c.right.literal = value.OfText(form.fold(literal))
	}
	holds := func(text string) bool { return c.test(value.OfText(text), c.right.literal) == value.True }
	if form != nil && form.all != nil && !slices.ContainsFunc(form.all, holds) {
		p.Report.Errorf(at, "this is never true: the value is always %s", form.wanted)
	}
}

func (p *Parser) prepareRanges(c *Condition, list value.Value, at *document.Path) {
	if list.Kind() != value.List {
		list = value.Of([]any{list})
	}
	ranges := make([]netip.Prefix, list.Len())
	for i := range ranges {
		var ok bool
		if ranges[i], ok = parseRange(list.Index(i).Text()); !ok {
			p.Report.Errorf(at, "expected an address range such as 198.51.100.0/24, found %s", list.Index(i))
		} else if masked := ranges[i].Masked(); masked != ranges[i] {
			p.Report.Warnf(at, "%s is read as the whole range %s", list.Index(i), masked)
		}
	}
	c.test = func(left, _ value.Value) value.Truth {
		address, ok := parseAddress(left.Text())
		if !ok {
			return value.Undecided
		}
		return value.TruthOf(slices.ContainsFunc(ranges, func(r netip.Prefix) bool { return r.Contains(address) }))
	}
}

// prepareSet makes "in" one look-up where the list has only texts that are
// equal to nothing but themselves.
func prepareSet(c *Condition, list value.Value) {
	set := make(map[string]bool, list.Len())
	for i := range list.Len() {
		element := list.Index(i)
		if _, isTime := timetext.RFC3339(element.Text()); isTime || element.Kind() != value.Text {
			return
		}
		set[element.Text()] = true
	}
	c.test = func(left, list value.Value) value.Truth {
		if left.Kind() != value.Text || left.Joined() {
			return in(left, list)
		}
		return value.TruthOf(set[left.Text()])
	}
}
