package condition

import (
	"fmt"
	"regexp/syntax"
	"slices"
	"strings"
	"sync"

	"github.com/portcullis-authz/portcullis/pdp/internal/celexpr"
	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// The limits on all of a model's distinct CEL expressions, which bound the time to load it.
const (
	maxModelPrograms     = 2000
	maxModelProgramBytes = 512 << 10
)

// celExpression is a program with the attributes it reads, in the zone of its place.
type celExpression struct {
	source     string
	program    *celexpr.Program
	attributes []*Attribute
}

func (p *Parser) cel(given any, at *document.Path) *Condition {
	p.comparisons++
	source, _ := given.(string)
	if strings.TrimSpace(source) == "" {
		p.Report.Errorf(at, `expected a CEL expression in quotes, such as "user.level >= 3", found %s`, found(given))
		return nil
	}
	program := p.program(source, at)
	if program == nil {
		return nil
	}
	if len(program.Attributes) == 0 {
		p.Report.Warnf(at, "the expression reads no attribute, so its result is fixed")
	}
	compiled := &celExpression{source: source, program: program}
	for _, read := range program.Attributes {
		attribute, _ := ParseAttribute(read.Name, p.zone) // The name came from ParseAttribute.
		compiled.attributes = append(compiled.attributes, attribute)
	}
	return &Condition{kind: expression, cel: compiled}
}

func (p *Parser) program(source string, at *document.Path) *celexpr.Program {
	if known := p.programs[source]; known != nil {
		return known
	}
	if p.programCount >= maxModelPrograms || p.programBytes > maxModelProgramBytes {
		p.Report.Errorf(at, "the model's CEL expressions are more than the limit of %d, or of %d KiB together", maxModelPrograms, maxModelProgramBytes>>10)
		return nil
	}
	program, problems := recentPrograms.compile(source)
	for _, problem := range problems {
		p.Report.Errorf(at, "%s", problem)
	}
	if p.programs == nil {
		p.programs = map[string]*celexpr.Program{}
	}
	p.programs[source] = program
	p.programCount++
	p.programBytes += len(source)
	return program
}

// programCache spares compiling again for each of the many users whose assignments have the same constraints.
type programCache struct {
	mutex    sync.Mutex
	programs map[string]*celexpr.Program
}

var recentPrograms = programCache{programs: map[string]*celexpr.Program{}}

func (c *programCache) compile(source string) (*celexpr.Program, []string) {
	const mostKept = 256
	c.mutex.Lock()
	known := c.programs[source]
	c.mutex.Unlock()
	if known != nil {
		return known, nil
	}
	program, problems := celexpr.Compile(source, dialect)
	if program != nil {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		if len(c.programs) >= mostKept {
			clear(c.programs)
		}
		c.programs[source] = program
	}
	return program, problems
}

var dialect = celexpr.Dialect{Attribute: resolveForCEL, PatternSize: func(parsed *syntax.Regexp) int { return sizeOf(parsed, 1) }}

var celTypes = map[Root]celexpr.Type{
	UserID: celexpr.Text, TenantID: celexpr.Text, TimeOfDay: celexpr.Text, DayOfWeek: celexpr.Text,
	IPAddress: celexpr.Text, UserAgent: celexpr.Text, Method: celexpr.Text, Host: celexpr.Text,
	UserGroups: celexpr.Texts, Hour: celexpr.Number, RequestSize: celexpr.Number, Time: celexpr.Time, Relationship: celexpr.Bool,
}

func resolveForCEL(keys []string) (celexpr.Attribute, error) {
	name := strings.Join(keys, ".")
	if _, isRoot := prefixes[name+"."]; isRoot || name == "request" || aliases[name] != "" {
		return celexpr.Attribute{}, fmt.Errorf("%s cannot be read whole or by a computed name; name one attribute, and test for it with has(...)", name)
	}
	attribute, err := ParseAttribute(name, nil)
	if err != nil {
		return celexpr.Attribute{}, err
	}
	dotted := slices.IndexFunc(keys, func(key string) bool { return strings.Contains(key, ".") })
	if dotted >= 0 && (attribute.Root == Body || !strings.EqualFold(keys[dotted], attribute.Name)) {
		return celexpr.Attribute{}, fmt.Errorf("the dot in %.80q would be read as a step into an object", keys[dotted])
	}
	root := attribute.Root
	resolved := celexpr.Attribute{Name: attribute.FullName, Type: celTypes[root], Opaque: root == Resource || root == Token || root == Environment}
	if f := forms[root]; f != nil && !f.literalsOnly {
		apply := func(v value.Value) value.Value { return f.apply(v, nil) }
		resolved.Form = &celexpr.Form{Wanted: f.wanted, Apply: apply, Fold: f.fold, Unordered: f.unordered}
	}
	return resolved, nil
}

func (x *celExpression) evaluate(source Source) (_ value.Truth, why string) {
	return x.program.Evaluate(func(i int) value.Value {
		found := source.Lookup(x.attributes[i])
		if x.attributes[i].Root == IPAddress {
			// The other built-in attributes already come in their form.
			return forms[IPAddress].apply(found, nil)
		}
		return found
	})
}

func (x *celExpression) reads(chosen func(*Attribute) bool) (some bool) {
	for _, attribute := range x.attributes {
		some = chosen(attribute) || some
	}
	return some
}

func (x *celExpression) describe(source Source) string {
	const mostCharacters = 300
	text := strings.TrimSpace(x.source)
	if short := fmt.Sprintf("%.*s", mostCharacters, text); short != text {
		text = short + "..."
	}
	text = "cel {" + text + "}"
	joint := " with "
	for _, attribute := range x.attributes {
		text += joint + (&operand{attribute: attribute}).describe(source)
		joint = ", "
	}
	return text
}

// Doubt says why a CEL expression is unknown. For any other condition or result it is empty.
func (c *Condition) Doubt(source Source) (why string) {
	if c.kind == expression {
		_, why = c.cel.evaluate(source)
	}
	return why
}
