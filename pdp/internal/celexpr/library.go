package celexpr

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/overloads"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"cel.dev/cel-go/interpreter"
)

// Names with an @ are put in by the rewriter, and cannot be written.
const (
	functionElement = "@element"
	functionHas     = "@has"
	functionRespell = "@respell"
	functionRange   = "@range"
	functionMatches = "matches"
	functionSplit   = "split"
	functionSum     = "sum"
)

// textTests and unchanged are left to cel-go, which refuses a foreign value.
var (
	textTests = []string{"contains", "startsWith", "endsWith"}
	unchanged = []string{"size", "timestamp", "duration", operators.LogicalAnd, operators.LogicalOr, operators.LogicalNot, operators.Conditional}
)

var unary = map[string]func(ref.Val) ref.Val{
	operators.Negate: negate,
	"int":            toInt,
	"double":         toDouble,
	"string":         toText,
	"lowerAscii":     lowerASCII,
	functionSum:      sum,
}

var binary = func() map[string]func(a, b ref.Val) ref.Val {
	functions := map[string]func(a, b ref.Val) ref.Val{
		operators.Equals:    func(a, b ref.Val) ref.Val { return fromTruth(equal(a, b)) },
		operators.NotEquals: func(a, b ref.Val) ref.Val { return fromTruth(equal(a, b).Not()) },
		operators.In:        func(a, b ref.Val) ref.Val { return fromTruth(within(a, b)) },
		functionSplit:       split,
		functionRange: func(elements, _ ref.Val) ref.Val {
			// cel-go would take empty text for an empty list, of which all is true.
			if _, ok := elements.(traits.Iterable); !ok {
				return unfit.unknown()
			}
			return elements
		},
		functionElement: func(container, key ref.Val) ref.Val {
			found, _ := element(container, key)
			return found
		},
		functionHas: func(container, key ref.Val) ref.Val {
			_, present := element(container, key)
			return fromTruth(present)
		},
	}
	for name, holds := range orderings {
		functions[name] = func(a, b ref.Val) ref.Val {
			if sign, ok := order(a, b); ok {
				return types.Bool(holds(sign))
			}
			return incomparable.unknown()
		}
	}
	for name, o := range operations {
		functions[name] = o.apply
	}
	return functions
}()

// calendar has CEL's functions that take a time zone. Its own would read the zone's file at each call.
var calendar = map[string]func(time.Time) int{
	"getFullYear":   time.Time.Year,
	"getMonth":      func(t time.Time) int { return int(t.Month()) - 1 },
	"getDayOfYear":  func(t time.Time) int { return t.YearDay() - 1 },
	"getDayOfMonth": func(t time.Time) int { return t.Day() - 1 },
	"getDate":       time.Time.Day,
	"getDayOfWeek":  func(t time.Time) int { return int(t.Weekday()) },
	"getHours":      time.Time.Hour,
	"getMinutes":    time.Time.Minute,
	"getSeconds":    time.Time.Second,
}

var supported = slices.Concat(textTests, unchanged, []string{operators.Has, functionMatches},
	slices.Collect(maps.Keys(unary)), slices.Collect(maps.Keys(binary)), slices.Collect(maps.Keys(calendar)))

func isSupported(name string) bool { return slices.Contains(supported, name) }

// functionNames leaves out operators.
func functionNames() []string {
	names := slices.Concat(supported, []string{operators.All, operators.Exists, operators.ExistsOne, operators.Filter, operators.Map})
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool { return !unicode.IsLetter(rune(name[0])) })
}

func declarations() []cel.EnvOption {
	same := cel.TypeParamType("A")
	return []cel.EnvOption{
		cel.Function(functionElement, cel.Overload("element", []*cel.Type{cel.DynType, cel.DynType}, cel.DynType)),
		cel.Function(functionHas, cel.Overload("has_element", []*cel.Type{cel.DynType, cel.DynType}, cel.BoolType)),
		cel.Function(functionRespell, cel.Overload("respell", []*cel.Type{same, cel.StringType}, same)),
		cel.Function(functionRange, cel.Overload("range", []*cel.Type{same, cel.IntType}, same)),
		cel.Function("lowerAscii", cel.MemberOverload("text_lower", []*cel.Type{cel.StringType}, cel.StringType)),
		cel.Function(functionSplit, cel.MemberOverload("text_split", []*cel.Type{cel.StringType, cel.StringType}, cel.ListType(cel.StringType))),
		cel.Function(functionSum, cel.MemberOverload("list_sum", []*cel.Type{cel.ListType(cel.DynType)}, cel.DynType)),
	}
}

// library is what one expression's calls have had prepared, each by the fixed text that names it.
type library struct {
	patterns     map[string]pattern
	patternsSize int
	zones        map[string]*time.Location
	forms        map[string]*Form
}

type pattern struct {
	*regexp.Regexp
	size int
}

func newLibrary() *library {
	return &library{patterns: map[string]pattern{}, zones: map[string]*time.Location{}, forms: map[string]*Form{}}
}

// replace puts this package's functions in the place of cel-go's.
func (l *library) replace(step interpreter.InterpretableV2) (interpreter.InterpretableV2, error) {
	call, isCall := step.(interpreter.InterpretableCall)
	if !isCall {
		return step, nil
	}
	name, run := call.Function(), l.implementation(call)
	if run == nil {
		return step, nil
	}
	return interpreter.NewCall(call.ID(), name, call.OverloadID(), call.Args(), func(operands ...ref.Val) ref.Val {
		// cel-go charges for a call only after it has run.
		if l.cost(name, operands) > maxCost {
			return tooCostly.unknown()
		}
		return run(operands)
	}), nil
}

func (l *library) implementation(call interpreter.InterpretableCall) func([]ref.Val) ref.Val {
	name := call.Function()
	if run := unary[name]; run != nil {
		return func(operands []ref.Val) ref.Val { return run(operands[0]) }
	}
	run := binary[name]
	switch field := calendar[name]; {
	case call.OverloadID() == overloads.AddString:
		run = native(types.String.Add)
	case name == functionMatches:
		run = l.matches
	case name == functionRespell:
		run = l.respell
	case field != nil && len(call.Args()) == 2:
		run = func(moment, zone ref.Val) ref.Val {
			if moment, ok := moment.(types.Timestamp); ok {
				return types.Int(field(moment.In(l.zones[scalar(zone).Text()])))
			}
			return unfit.unknown()
		}
	case run == nil:
		return nil
	}
	return func(operands []ref.Val) ref.Val { return run(operands[0], operands[1]) }
}

func (l *library) matches(text, source ref.Val) ref.Val {
	if text, ok := text.(types.String); ok {
		return types.Bool(l.patterns[scalar(source).Text()].MatchString(string(text)))
	}
	return unfit.unknown()
}

func (l *library) respell(v, attribute ref.Val) ref.Val {
	list, isList := v.(traits.Lister)
	if !isList {
		if respelled := l.forms[scalar(attribute).Text()].Apply(scalar(v)); respelled.Readable() {
			return toCEL(respelled)
		}
		return incomparable.unknown()
	}
	elements := make([]ref.Val, length(list))
	for i := range elements {
		elements[i] = l.respell(list.Get(types.Int(i)), attribute)
	}
	return types.NewRefValList(types.DefaultTypeAdapter, elements)
}

func lowerASCII(v ref.Val) ref.Val {
	text, ok := v.(types.String)
	if !ok {
		return unfit.unknown()
	}
	lowered := []byte(text)
	for i, b := range lowered {
		if 'A' <= b && b <= 'Z' {
			lowered[i] += 'a' - 'A'
		}
	}
	return types.String(lowered)
}

func split(v, by ref.Val) ref.Val {
	text, isText := v.(types.String)
	if separator, ok := by.(types.String); ok && isText {
		return types.NewStringList(types.DefaultTypeAdapter, strings.Split(string(text), string(separator)))
	}
	return unfit.unknown()
}
