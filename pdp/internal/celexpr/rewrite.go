package celexpr

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// rewriter turns each chain of names into one variable, so that every attribute
// an expression reads is known at load, and refuses the forms where it would not be.
//
// Its methods return the name of an opaque attribute if the value may come from one.
type rewriter struct {
	ast.ExprFactory
	positions *ast.SourceInfo
	lastID    int64
	dialect   Dialect
	// locals has the variables of enclosing macros, each with its opaque attribute.
	locals map[string]string
	// literals counts those that have been passed.
	literals int

	program  *Program
	library  *library
	declared []cel.EnvOption
	problems []*common.Error
}

func newRewriter(parsed *ast.AST, dialect Dialect) *rewriter {
	return &rewriter{
		ExprFactory: ast.NewExprFactory(), positions: parsed.SourceInfo(), lastID: ast.MaxID(parsed), dialect: dialect,
		locals: map[string]string{}, program: &Program{variables: map[string]variable{}}, library: newLibrary(),
	}
}

func (r *rewriter) refuse(e ast.Expr, format string, args ...any) {
	r.problems = append(r.problems, common.NewError(e.ID(), fmt.Sprintf(format, args...), r.positions.GetStartLocation(e.ID())))
}

func (r *rewriter) newID() int64 {
	r.lastID++
	return r.lastID
}

func (r *rewriter) rewrite(e ast.Expr) (opaque string) {
	if keys, root := r.chain(e); keys != nil {
		return r.attribute(e, root, keys, false)
	}
	if container, key := r.selection(e); container != nil {
		return r.element(e, functionElement, container, key)
	}
	switch e.Kind() {
	case ast.IdentKind:
		return r.locals[e.AsIdent()]
	case ast.LiteralKind:
		r.literals++
		r.literal(e)
	case ast.ListKind:
		return r.each(e.AsList().Elements())
	case ast.MapKind:
		return r.entries(e.AsMap())
	case ast.CallKind:
		return r.call(e)
	case ast.ComprehensionKind:
		return r.comprehension(e.AsComprehension())
	default:
		r.refuse(e, "a condition cannot build a message")
	}
	return ""
}

func (r *rewriter) each(list []ast.Expr) (opaque string) {
	for _, e := range list {
		opaque = cmp.Or(r.rewrite(e), opaque)
	}
	return opaque
}

// selection splits a.b and a[b]. For anything else it returns nil.
func (r *rewriter) selection(e ast.Expr) (container, key ast.Expr) {
	switch {
	case e.Kind() == ast.SelectKind:
		return e.AsSelect().Operand(), r.NewLiteral(r.newID(), types.String(e.AsSelect().FieldName()))
	case e.Kind() == ast.CallKind && e.AsCall().FunctionName() == operators.Index:
		return e.AsCall().Args()[0], e.AsCall().Args()[1]
	}
	return nil, nil
}

// chain returns nil unless e is fixed names from an attribute's root on.
func (r *rewriter) chain(e ast.Expr) (keys []string, root ast.Expr) {
	if _, local := r.locals[e.AsIdent()]; e.Kind() == ast.IdentKind && !local {
		return []string{e.AsIdent()}, e
	}
	container, key := r.selection(e)
	if container == nil {
		return nil, nil
	}
	if keys, root = r.chain(container); keys == nil {
		return nil, nil
	}
	switch fixed := key.AsLiteral().(type) {
	case types.String:
		return append(keys, string(fixed)), root
	case types.Int:
		// Only a body's attributes lead into lists.
		if fixed >= 0 && len(keys) >= 2 && keys[0] == "request" && keys[1] == "body" {
			return append(keys, strconv.FormatInt(int64(fixed), 10)), root
		}
	}
	return nil, nil
}

func (r *rewriter) attribute(e, root ast.Expr, keys []string, presence bool) (opaque string) {
	attribute, err := r.dialect.Attribute(keys)
	if err != nil {
		r.refuse(root, "%v", err)
		return ""
	}
	p := r.program
	index := slices.IndexFunc(p.Attributes, func(known Attribute) bool { return known.Name == attribute.Name })
	if index < 0 {
		if index, p.Attributes = len(p.Attributes), append(p.Attributes, attribute); index == maxAttributes {
			r.refuse(root, "the expression reads more than the limit of %d attributes", maxAttributes)
		}
	}
	name, declared := attribute.Name, attribute.Type
	if presence {
		if name, declared = "has:"+name, Bool; attribute.Type == Bool {
			r.refuse(root, "%s is always true or false; test it without has", attribute.Name)
		}
	}
	if _, known := p.variables[name]; !known {
		p.variables[name] = variable{index, presence}
		r.declared = append(r.declared, cel.Variable(name, declared.declared()))
	}
	e.SetKindCase(r.NewIdent(e.ID(), name))
	if attribute.Opaque && !presence {
		return attribute.Name
	}
	return ""
}

// element turns a step into a value into a call, since CEL's own would take an unreadable field for an absent one.
func (r *rewriter) element(e ast.Expr, function string, container, key ast.Expr) (opaque string) {
	opaque = r.rewrite(container)
	if _, position := key.AsLiteral().(types.Int); opaque != "" && !position {
		r.refuse(e, "inside %.80s, only a fixed name or position can be read, since a decision's record does not hold the rest", opaque)
	}
	r.rewrite(key)
	if container.Kind() == ast.MapKind {
		r.respell(key, container)
	}
	e.SetKindCase(r.NewCall(e.ID(), function, container, key))
	return opaque
}

func (r *rewriter) literal(e ast.Expr) {
	// Any decimal of this many digits comes back from a double as it was written.
	const exactDigits = 15
	switch fixed := e.AsLiteral().(type) {
	case types.Bool, types.String, types.Int:
	case types.Double:
		digits, _, _ := strings.Cut(strconv.FormatFloat(float64(fixed), 'e', -1, 64), "e")
		if len(strings.TrimPrefix(digits, "-")) > exactDigits+len(".") {
			r.refuse(e, "a number with a point or an exponent is exact up to %d digits; write a longer one as double(\"...\")", exactDigits)
		}
	case types.Null:
		r.refuse(e, "null counts as missing; test for it with has(...)")
	default:
		r.refuse(e, "bytes and unsigned numbers are not supported")
	}
}

func (r *rewriter) entries(literal ast.MapExpr) (opaque string) {
	for _, entry := range literal.Entries() {
		key := entry.AsMapEntry().Key()
		if _, ok := key.AsLiteral().(types.String); !ok {
			r.refuse(key, "a map's key must be fixed text")
		}
		opaque = cmp.Or(r.rewrite(entry.AsMapEntry().Value()), opaque)
	}
	return opaque
}

func (r *rewriter) comprehension(loop ast.ComprehensionExpr) (opaque string) {
	outer, elements := r.locals, r.rewrite(loop.IterRange())
	r.locals = maps.Clone(outer)
	r.locals[loop.IterVar()], r.locals[loop.AccuVar()] = elements, ""
	// The other parts are the macro's own, and read only its accumulator.
	before := r.literals
	opaque = r.rewrite(loop.LoopStep())
	r.locals = outer
	r.wrap(loop.IterRange(), functionRange, types.Int(r.literals-before))
	return opaque
}

// wrap turns e into function(e, fixed).
func (r *rewriter) wrap(e ast.Expr, function string, fixed ref.Val) {
	inner := r.NewUnspecifiedExpr(r.newID())
	inner.SetKindCase(e)
	if place, ok := r.positions.GetOffsetRange(e.ID()); ok {
		r.positions.SetOffsetRange(inner.ID(), place)
	}
	e.SetKindCase(r.NewCall(e.ID(), function, inner, r.NewLiteral(r.newID(), fixed)))
}
