package celexpr

import (
	"math/big"
	"reflect"
	"strconv"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"

	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// doubt is why a result is unknown.
type doubt string

const (
	incomparable doubt = "two values cannot be compared"
	unfit        doubt = "a value does not fit the function or operator that it is given to"
	absent       doubt = "a field or element is missing or unreadable"
	outOfRange   doubt = "a number is too large or too fine to compute with, or is divided by zero"
	tooCostly    doubt = "the expression costs more than the limit"
)

func (d doubt) Error() string { return string(d) }

// unknown makes a new value each time, since the interpreter writes to it.
func (d doubt) unknown() ref.Val { return types.WrapErr(d) }

// foreign is a value that none of CEL's own functions accepts.
type foreign struct{}

var foreignType = types.NewOpaqueType("portcullis.value")

func (foreign) ConvertToNative(reflect.Type) (any, error) { return nil, unfit }
func (foreign) ConvertToType(ref.Type) ref.Val            { return unfit.unknown() }
func (foreign) Equal(ref.Val) ref.Val                     { return incomparable.unknown() }
func (foreign) Type() ref.Type                            { return foreignType }
func (foreign) Value() any                                { return nil }

// held is a number as it was spelled, a joined header or an object.
type held struct {
	foreign
	found value.Value
}

// fraction is the exact result of arithmetic.
type fraction struct {
	foreign
	exact *big.Rat
}

func attributeValue(attribute *Attribute, found value.Value) ref.Val {
	if !found.Readable() {
		return doubt(attribute.Name + " is " + found.String()).unknown()
	}
	if attribute.Type != Time {
		return toCEL(found)
	}
	if instant, ok := timetext.RFC3339(found.Text()); ok {
		return types.Timestamp{Time: instant}
	}
	return unfit.unknown()
}

func toCEL(found value.Value) ref.Val {
	room := maxCost
	if converted := convert(found, &room); room >= 0 {
		return converted
	}
	return tooCostly.unknown()
}

func convert(found value.Value, room *int) ref.Val {
	switch kind := found.Kind(); {
	case !found.Readable():
		return absent.unknown()
	case kind == value.Bool:
		return types.Bool(found.Text() == "true")
	case kind == value.Text && !found.Joined():
		return types.String(found.Text())
	case kind != value.List:
		return held{found: found}
	}
	if *room -= found.Len(); *room < 0 {
		return nil
	}
	elements := make([]ref.Val, found.Len())
	for i := range elements {
		elements[i] = convert(found.Index(i), room)
	}
	return types.NewRefValList(types.DefaultTypeAdapter, elements)
}

// scalar is unknown for what package value has no single value for.
func scalar(v ref.Val) value.Value {
	switch typed := v.(type) {
	case types.String:
		return value.OfText(string(typed))
	case types.Bool:
		return value.Of(bool(typed))
	case types.Int:
		return value.OfNumber(strconv.FormatInt(int64(typed), 10))
	case types.Double:
		return value.OfNumber(strconv.FormatFloat(float64(typed), 'g', -1, 64))
	case held:
		return typed.found
	}
	return value.OfUnknown()
}

func fromTruth(truth value.Truth) ref.Val {
	if truth == value.Undecided {
		return incomparable.unknown()
	}
	return types.Bool(truth == value.True)
}
