package celexpr

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"

	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// maxPatternSize is for the parts of all of an expression's patterns together.
const maxPatternSize = 2000

func (r *rewriter) call(e ast.Expr) (opaque string) {
	call := e.AsCall()
	name, operands := call.FunctionName(), call.Args()
	if call.IsMemberFunction() {
		operands = slices.Concat([]ast.Expr{call.Target()}, operands)
	}
	switch {
	case name == operators.Has:
		r.presence(e, operands)
		return ""
	case !isSupported(name):
		r.refuse(e, "unknown function %.80q; there are %s", name, strings.Join(functionNames(), ", "))
		return ""
	}
	if opaque = r.each(operands); len(operands) == 2 {
		r.prepare(name, operands[0], operands[1])
	}
	if name == operators.Add || name == operators.Conditional {
		return opaque
	}
	return ""
}

func (r *rewriter) presence(e ast.Expr, operands []ast.Expr) {
	if len(operands) == 1 && !e.AsCall().IsMemberFunction() {
		if keys, root := r.chain(operands[0]); keys != nil {
			r.attribute(e, root, keys, true)
			return
		}
		if container, key := r.selection(operands[0]); container != nil {
			r.element(e, functionHas, container, key)
			return
		}
	}
	r.refuse(e, "has takes one attribute or field, as in has(user.department)")
}

// prepare does at load what a call's fixed operands allow.
func (r *rewriter) prepare(function string, left, right ast.Expr) {
	text, fixed := right.AsLiteral().(types.String)
	form := r.formOf(left)
	folds := form != nil && form.Fold != nil
	switch {
	case function == operators.Equals, function == operators.NotEquals, orderings[function] != nil:
		for _, side := range []ast.Expr{left, right} {
			if form := r.formOf(side); form != nil && form.Unordered && orderings[function] != nil {
				r.refuse(side, "%s has no order; list the values with in", side.AsIdent())
			}
		}
		r.respell(left, right)
		r.respell(right, left)
	case function == operators.In:
		r.respell(left, right)
	case function == functionMatches && fixed:
		if folds {
			text = "(?i)" + text
			right.SetKindCase(r.NewLiteral(right.ID(), text))
		}
		r.pattern(right, string(text))
	case calendar[function] != nil && fixed:
		var err error
		if r.library.zones[string(text)], err = timetext.Zone(string(text)); err != nil {
			r.refuse(right, "%v", err)
		}
	case function == functionMatches, calendar[function] != nil:
		r.refuse(right, "%s takes fixed text", function)
	case folds && fixed && slices.Contains(textTests, function):
		right.SetKindCase(r.NewLiteral(right.ID(), types.String(form.Fold(string(text)))))
	}
}

func (r *rewriter) formOf(e ast.Expr) *Form {
	_, local := r.locals[e.AsIdent()]
	if v, ok := r.program.variables[e.AsIdent()]; ok && !local && !v.presence {
		return r.program.Attributes[v.attribute].Form
	}
	return nil
}

// respell brings other to the form of side, if that has one. Without it, a Deny on "Saturday" would never fire.
func (r *rewriter) respell(side, other ast.Expr) {
	form := r.formOf(side)
	switch text, fixed := other.AsLiteral().(types.String); {
	case form == nil || r.formOf(other) != nil:
	case fixed:
		respelled := form.Apply(value.OfText(string(text)))
		if !respelled.Readable() {
			r.refuse(other, "expected %s, found %.80q", form.Wanted, text)
		}
		other.SetKindCase(r.NewLiteral(other.ID(), types.String(respelled.Text())))
	case other.Kind() == ast.ListKind:
		for _, element := range other.AsList().Elements() {
			r.respell(side, element)
		}
	case other.Kind() == ast.MapKind:
		for _, entry := range other.AsMap().Entries() {
			r.respell(side, entry.AsMapEntry().Key())
		}
	default:
		r.library.forms[side.AsIdent()] = form
		r.wrap(other, functionRespell, types.String(side.AsIdent()))
	}
}

func (r *rewriter) pattern(e ast.Expr, source string) {
	parsed, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		r.refuse(e, "not an RE2 expression: %.200v", err)
		return
	}
	size := r.dialect.PatternSize(parsed)
	if r.library.patternsSize += size; r.library.patternsSize > maxPatternSize {
		r.refuse(e, "with their repeats written out, the patterns have more than the limit of %d parts", maxPatternSize)
		return
	}
	// The empty group keeps Go from building its one-pass form, which can take megabytes.
	compiled, err := regexp.Compile("()" + source)
	if err != nil {
		r.refuse(e, "not an RE2 expression: %.200v", err)
	}
	r.library.patterns[source] = pattern{compiled, size}
}
