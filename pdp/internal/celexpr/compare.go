package celexpr

import (
	"cmp"
	"time"

	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"

	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

var orderings = map[string]func(order int) bool{
	operators.Less:          func(order int) bool { return order < 0 },
	operators.LessEquals:    func(order int) bool { return order <= 0 },
	operators.Greater:       func(order int) bool { return order > 0 },
	operators.GreaterEquals: func(order int) bool { return order >= 0 },
}

func length(sized traits.Sizer) types.Int {
	size, _ := sized.Size().(types.Int)
	return size
}

// equal is value.Equal, extended to what an expression can compute.
func equal(a, b ref.Val) value.Truth {
	first, isList := a.(traits.Lister)
	if second, ok := b.(traits.Lister); ok && isList {
		result := value.TruthOf(length(first) == length(second))
		for i := types.IntZero; result != value.False && i < length(first); i++ {
			result = min(result, equal(first.Get(i), second.Get(i)))
		}
		return result
	}
	if !isComputed(a) && !isComputed(b) {
		return value.Equal(scalar(a), scalar(b))
	}
	if sign, ok := order(a, b); ok {
		return value.TruthOf(sign == 0)
	}
	return value.Undecided
}

func isComputed(v ref.Val) bool {
	switch v.(type) {
	case fraction, types.Timestamp, types.Duration:
		return true
	}
	return false
}

func order(a, b ref.Val) (sign int, ok bool) {
	if !isComputed(a) && !isComputed(b) {
		first, second := scalar(a), scalar(b)
		sign, ok = value.OrderAlike(first, second)
		return sign, ok && !first.Joined() && !second.Joined()
	}
	if first, isDuration := a.(types.Duration); isDuration {
		second, ok := b.(types.Duration)
		return cmp.Compare(first.Duration, second.Duration), ok
	}
	if first, isTime := instant(a); isTime {
		second, ok := instant(b)
		return first.Compare(second), ok
	}
	first, second := exactly(a), exactly(b)
	if first == nil || second == nil {
		return 0, false
	}
	return first.Cmp(second), true
}

func instant(v ref.Val) (time.Time, bool) {
	switch typed := v.(type) {
	case types.Timestamp:
		return typed.Time, true
	case types.String:
		return timetext.RFC3339(string(typed))
	}
	return time.Time{}, false
}

// within is an "or" of equal over a list's elements, or the keys of a map that the expression spells.
func within(element, container ref.Val) value.Truth {
	iterable, ok := container.(traits.Iterable)
	if !ok {
		return value.Undecided
	}
	found := value.False
	for each := iterable.Iterator(); found != value.True && each.HasNext() == types.True; {
		found = max(found, equal(each.Next(), element))
	}
	return found
}

// element gives container[key], and whether it is there. Null is not.
func element(container, key ref.Val) (ref.Val, value.Truth) {
	name, named := key.(types.String)
	switch typed := container.(type) {
	case held:
		if !named || typed.found.Kind() != value.Object {
			break
		}
		if found := typed.found.Member(string(name)); found.Kind() != value.Unknown {
			return toCEL(found), value.TruthOf(found.Readable())
		}
	case traits.Mapper:
		if !named {
			break
		}
		if found, ok := typed.Find(name); ok {
			return found, value.True
		}
		return absent.unknown(), value.False
	case traits.Lister:
		position := exactly(key)
		if position == nil || !position.IsInt() || position.Sign() < 0 {
			break
		}
		if !position.Num().IsInt64() || position.Num().Int64() >= int64(length(typed)) {
			return absent.unknown(), value.False
		}
		if found := typed.Get(types.Int(position.Num().Int64())); !types.IsError(found) {
			return found, value.True
		}
	}
	return absent.unknown(), value.Undecided
}
