package condition

import (
	"fmt"
	"regexp"
	"regexp/syntax"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// An expression's size is about the number of its parts with every {n,m}
// written out. It decides the memory, and the time per character matched.
const (
	maxExpressionBytes = 16 << 10
	maxExpressionSize  = 20_000
	// maxModelSize is for all of a model's distinct expressions together.
	maxModelSize = 2_000_000
	// An expression read from an attribute is compiled at each decision.
	maxVariableBytes, maxVariableSize = 1024, 2000
)

func matches(text, expression value.Value) value.Truth {
	if expression.Kind() != value.Text || len(expression.Text()) > maxVariableBytes {
		return value.Undecided
	}
	compiled, _, err := compileWhole(expression.Text(), maxVariableSize)
	if err != nil {
		return value.Undecided
	}
	return matchesCompiled(text, compiled)
}

func matchesCompiled(text value.Value, expression *regexp.Regexp) value.Truth {
	if text.Kind() != value.Text {
		return value.Undecided
	}
	return value.TruthOf(expression.MatchString(text.Text()))
}

// compileWhole parses before it anchors, so that "a)|(b" cannot slip the anchors.
func compileWhole(source string, maxSize int) (*regexp.Regexp, int, error) {
	if len(source) > maxExpressionBytes {
		return nil, 0, fmt.Errorf("the expression is longer than the limit of %d bytes", maxExpressionBytes)
	}
	parsed, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		return nil, 0, fmt.Errorf("not an RE2 expression: %.200w", err)
	}
	size := sizeOf(parsed, 1)
	if size > maxSize {
		return nil, 0, fmt.Errorf("with its repeats written out, the expression has more than the limit of %d parts", maxSize)
	}
	// The group around \A keeps Go from building its one-pass form, which can take megabytes.
	compiled, err := regexp.Compile(`(\A)(?:` + source + `)\z`)
	if err != nil {
		// An open \Q has quoted the end.
		compiled, err = regexp.Compile(`(\A)(?:` + source + `\E)\z`)
	}
	return compiled, size, err
}

func sizeOf(expression *syntax.Regexp, repeats int) int {
	size := repeats
	switch expression.Op {
	case syntax.OpLiteral:
		size *= len(expression.Rune)
	case syntax.OpCharClass:
		// Repeats share a class's table.
		size += len(expression.Rune) / 10
	case syntax.OpRepeat:
		repeats *= max(expression.Min, expression.Max, 1)
	}
	for _, part := range expression.Sub {
		size += sizeOf(part, repeats)
	}
	return size
}

// expression compiles each distinct source of a model once.
func (p *Parser) expression(source string) (*regexp.Regexp, error) {
	if compiled := p.expressions[source]; compiled != nil {
		return compiled, nil
	}
	if p.expressionsSize > maxModelSize {
		return nil, fmt.Errorf("together, the model's expressions have more than the limit of %d parts", maxModelSize)
	}
	compiled, size, err := compileWhole(source, maxExpressionSize)
	if p.expressions == nil {
		p.expressions = map[string]*regexp.Regexp{}
	}
	p.expressions[source] = compiled
	p.expressionsSize += size
	return compiled, err
}
