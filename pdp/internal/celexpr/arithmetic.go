package celexpr

import (
	"math/big"
	"strings"

	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
)

// The limits keep a caller's 1e999999999 from being written out.
const (
	maxNumberLength   = 100
	maxExponentLength = len("e-99")
	maxNumberBits     = 512
)

// exactly returns a number, or text that spells one, as a fraction that must not be changed. Otherwise it returns nil.
func exactly(v ref.Val) *big.Rat {
	switch typed := v.(type) {
	case fraction:
		return typed.exact
	case types.Int:
		return new(big.Rat).SetInt64(int64(typed))
	}
	number := scalar(v)
	spelling := number.Text()
	mark := strings.IndexAny(spelling, "eE")
	if len(spelling) > maxNumberLength || !number.Numeric() || mark >= 0 && len(spelling)-mark > maxExponentLength {
		return nil
	}
	exact, _ := new(big.Rat).SetString(spelling)
	return exact
}

func bounded(exact *big.Rat) ref.Val {
	if exact == nil || exact.Num().BitLen() > maxNumberBits || exact.Denom().BitLen() > maxNumberBits {
		return outOfRange.unknown()
	}
	return fraction{exact: exact}
}

// operation is one of the five arithmetic operators.
type operation struct {
	// native is CEL's own, and exact returns nil for what has no result.
	native func(a, b ref.Val) ref.Val
	exact  func(result, a, b *big.Rat) *big.Rat
}

var operations = map[string]operation{
	operators.Add:      {native(traits.Adder.Add), (*big.Rat).Add},
	operators.Subtract: {native(traits.Subtractor.Subtract), (*big.Rat).Sub},
	operators.Multiply: {native(traits.Multiplier.Multiply), (*big.Rat).Mul},
	operators.Divide:   {native(traits.Divider.Divide), quotient},
	operators.Modulo:   {native(traits.Modder.Modulo), remainder},
}

func native[T any](method func(T, ref.Val) ref.Val) func(a, b ref.Val) ref.Val {
	return func(a, b ref.Val) ref.Val {
		if receiver, ok := a.(T); ok {
			return method(receiver, b)
		}
		return unfit.unknown()
	}
}

func quotient(result, a, b *big.Rat) *big.Rat {
	if b.Sign() == 0 {
		return nil
	}
	return result.Quo(a, b)
}

func remainder(result, a, b *big.Rat) *big.Rat {
	if b.Sign() == 0 || !a.IsInt() || !b.IsInt() {
		return nil
	}
	return result.SetInt(new(big.Int).Rem(a.Num(), b.Num()))
}

// apply never joins texts: a caller could send "-1" and "99999" for two amounts.
// An attribute is never a CEL integer, so 599 and 599.0 divide alike.
func (o operation) apply(a, b ref.Val) ref.Val {
	switch first := a.(type) {
	case types.Timestamp, types.Duration:
		return o.native(a, b)
	case types.Int:
		if _, ok := b.(types.Int); ok {
			return o.native(a, b)
		}
	case traits.Lister:
		if second, ok := b.(traits.Lister); ok && length(first)+length(second) > maxCost {
			return tooCostly.unknown()
		}
		return o.native(a, b)
	}
	first, second := exactly(a), exactly(b)
	if first == nil || second == nil {
		return unfit.unknown()
	}
	return bounded(o.exact(new(big.Rat), first, second))
}

func negate(v ref.Val) ref.Val { return operations[operators.Subtract].apply(types.IntZero, v) }

func sum(v ref.Val) ref.Val {
	list, ok := v.(traits.Lister)
	if !ok {
		return unfit.unknown()
	}
	total, add := bounded(new(big.Rat)), operations[operators.Add]
	for i := types.IntZero; i < length(list) && !types.IsError(total); i++ {
		total = add.apply(total, list.Get(i))
	}
	return total
}

func toDouble(v ref.Val) ref.Val {
	if exact := exactly(v); exact != nil {
		return bounded(exact)
	}
	return unfit.unknown()
}

// toInt rounds toward zero.
func toInt(v ref.Val) ref.Val {
	if moment, ok := v.(types.Timestamp); ok {
		return types.Int(moment.Unix())
	}
	exact := exactly(v)
	if exact == nil {
		return unfit.unknown()
	}
	if whole := new(big.Int).Quo(exact.Num(), exact.Denom()); whole.IsInt64() {
		return types.Int(whole.Int64())
	}
	return outOfRange.unknown()
}

// toText spells equal numbers alike, however the caller spelled them.
func toText(v ref.Val) ref.Val {
	switch v.(type) {
	case types.String, types.Bool, types.Timestamp, types.Duration:
		return v.ConvertToType(types.StringType)
	}
	if exact := exactly(v); exact != nil {
		if places, finite := exact.FloatPrec(); finite {
			return types.String(exact.FloatString(places))
		}
	}
	return unfit.unknown()
}
