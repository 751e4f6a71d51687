// Package celexpr runs CEL expressions over the values of package value.
//
// cel-go parses, checks and interprets. Its comparisons and arithmetic are
// replaced, because CEL takes values of different types for unequal and rounds
// large numbers, and either could turn a doubtful value into a permit.
package celexpr

import (
	"errors"
	"fmt"
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/interpreter"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

const (
	maxSourceBytes = 4096
	maxDepth       = 64
	// maxAttributes leaves room in a decision's record, which holds 64.
	maxAttributes = 32
	maxProblems   = 5
)

// Program is a checked expression. It is safe for concurrent use.
type Program struct {
	// Attributes are all that the expression can read.
	Attributes []Attribute
	variables  map[string]variable
	program    cel.Program
}

// variable stands for an attribute's value, or for whether it has one.
type variable struct {
	attribute int
	presence  bool
}

var environment = sync.OnceValues(func() (*cel.Env, error) {
	return cel.NewEnv(append(declarations(),
		// Without its macro, has can take a name in brackets.
		cel.ClearMacros(),
		cel.Macros(cel.AllMacro, cel.ExistsMacro, cel.ExistsOneMacro, cel.MapMacro, cel.MapFilterMacro, cel.FilterMacro),
		cel.CrossTypeNumericComparisons(true),
		cel.ParserRecursionLimit(maxDepth),
		cel.ASTValidators(cel.ValidateTimestampLiterals(), cel.ValidateDurationLiterals()),
	)...)
})

// Compile returns a program, or else what is wrong with the source.
func Compile(source string, dialect Dialect) (*Program, []string) {
	if len(source) > maxSourceBytes {
		return nil, []string{fmt.Sprintf("the expression is longer than the limit of %d bytes", maxSourceBytes)}
	}
	base, err := environment()
	if err != nil {
		return nil, []string{err.Error()}
	}
	parsed, issues := base.Parse(source)
	if issues.Err() != nil {
		// What follows a syntax error is noise.
		return nil, spellProblems(issues.Errors()[:1])
	}
	r := newRewriter(parsed.NativeRep(), dialect)
	if r.rewrite(parsed.NativeRep().Expr()); r.problems != nil {
		return nil, spellProblems(r.problems)
	}
	scoped, err := base.Extend(r.declared...)
	if err != nil {
		return nil, []string{err.Error()}
	}
	checked, issues := scoped.Check(parsed)
	if issues.Err() != nil {
		return nil, spellProblems(issues.Errors())
	}
	if result := checked.OutputType(); !result.IsExactType(cel.BoolType) {
		return nil, []string{fmt.Sprintf("the expression must give true or false, but its type is %.80s; compare it with something, as in user.verified == true", result)}
	}
	r.program.program, err = base.Program(checked, cel.CustomDecoratorV2(r.library.replace), cel.CostTracking(r.library), cel.CostLimit(maxCost))
	if err != nil {
		return nil, []string{err.Error()}
	}
	return r.program, nil
}

func spellProblems(problems []*common.Error) (spelled []string) {
	for _, problem := range problems[:min(len(problems), maxProblems)] {
		var place string
		switch line, column := problem.Location.Line(), problem.Location.Column()+1; {
		case line > 1:
			place = fmt.Sprintf("line %d, column %d: ", line, column)
		case line == 1 && column > 0:
			place = fmt.Sprintf("column %d: ", column)
		}
		spelled = append(spelled, fmt.Sprintf("%s%.400s", place, problem.Message))
	}
	return spelled
}

// Evaluate calls read at most once for each of Attributes, by its index. If
// the result is undecided it says why, in words that quote no value.
func (p *Program) Evaluate(read func(attribute int) value.Value) (_ value.Truth, why string) {
	result, _, err := p.program.Eval(&activation{p, read, make([]ref.Val, 2*len(p.Attributes))})
	if holds, ok := result.(types.Bool); ok && err == nil {
		return value.TruthOf(bool(holds)), ""
	}
	if reason, ok := errors.AsType[doubt](err); ok {
		return value.Undecided, string(reason)
	}
	if _, ok := errors.AsType[interpreter.EvalCancelledError](err); ok {
		return value.Undecided, string(tooCostly)
	}
	return value.Undecided, string(unfit)
}

// activation reads an attribute only when the expression comes to it.
type activation struct {
	program *Program
	read    func(attribute int) value.Value
	// known has each attribute's value and presence in turn.
	known []ref.Val
}

func (a *activation) Parent() interpreter.Activation { return nil }

func (a *activation) ResolveName(name string) (any, bool) {
	v, declared := a.program.variables[name]
	if !declared {
		return nil, false
	}
	known := a.known[2*v.attribute:]
	if known[0] == nil {
		found := a.read(v.attribute)
		known[0], known[1] = attributeValue(&a.program.Attributes[v.attribute], found), types.Bool(found.Readable())
		if found.Kind() == value.Unknown {
			known[1] = known[0]
		}
	}
	if v.presence {
		return known[1], true
	}
	return known[0], true
}
