package condition

import (
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// shape is what an operator needs on one side. It is checked for literals at
// load, because a comparison that is always unknown is a mistake.
type shape uint8

const (
	anyShape shape = iota
	singleShape
	orderedShape
	textShape
	listShape
	textsShape
	boolShape
)

type operator struct {
	left, right shape
	// test is called with readable sides, except for exists.
	test func(left, right value.Value) value.Truth
	// usesForm says that the sides are brought to a built-in attribute's form.
	usesForm bool
}

var operators = map[string]operator{
	"equals":      {anyShape, anyShape, value.Equal, true},
	"notEquals":   {anyShape, anyShape, notEqual, true},
	"gt":          ordering(func(order int) bool { return order > 0 }),
	"gte":         ordering(func(order int) bool { return order >= 0 }),
	"lt":          ordering(func(order int) bool { return order < 0 }),
	"lte":         ordering(func(order int) bool { return order <= 0 }),
	"in":          {singleShape, listShape, in, true},
	"contains":    {listShape, singleShape, value.Contains, true},
	"containsAll": {listShape, listShape, containsAll, true},
	"containsAny": {listShape, listShape, containsAny, true},
	"startsWith":  onTexts(strings.HasPrefix),
	"endsWith":    onTexts(strings.HasSuffix),
	"matches":     {textShape, textShape, matches, false},
	"inCidr":      {textShape, textsShape, inCIDR, false},
	"exists":      {anyShape, boolShape, exists, false},
}

func notEqual(left, right value.Value) value.Truth { return value.Equal(left, right).Not() }

func in(element, list value.Value) value.Truth { return value.Contains(list, element) }

func ordering(holds func(order int) bool) operator {
	return operator{orderedShape, orderedShape, func(left, right value.Value) value.Truth {
		order, ok := value.Order(left, right)
		if !ok {
			return value.Undecided
		}
		return value.TruthOf(holds(order))
	}, true}
}

func onTexts(holds func(left, right string) bool) operator {
	return operator{textShape, textShape, func(left, right value.Value) value.Truth {
		if left.Kind() != value.Text || right.Kind() != value.Text {
			return value.Undecided
		}
		return value.TruthOf(holds(left.Text(), right.Text()))
	}, false}
}

// maxPairs bounds the work on two lists, both of which a caller may supply.
const maxPairs = 1 << 22

func comparableLists(list, wanted value.Value) bool {
	return list.Kind() == value.List && wanted.Kind() == value.List && list.Len()*wanted.Len() <= maxPairs
}

func containsAll(list, wanted value.Value) value.Truth {
	if !comparableLists(list, wanted) {
		return value.Undecided
	}
	all := value.True
	for i := 0; all != value.False && i < wanted.Len(); i++ {
		all = min(all, value.Contains(list, wanted.Index(i)))
	}
	return all
}

func containsAny(list, wanted value.Value) value.Truth {
	if !comparableLists(list, wanted) {
		return value.Undecided
	}
	some := value.False
	for i := 0; some != value.True && i < wanted.Len(); i++ {
		some = max(some, value.Contains(list, wanted.Index(i)))
	}
	return some
}

func exists(left, wanted value.Value) value.Truth {
	if left.Kind() == value.Unknown {
		return value.Undecided
	}
	return value.Equal(value.Of(left.Readable()), wanted)
}

func inCIDR(left, ranges value.Value) value.Truth {
	address, ok := parseAddress(left.Text())
	if !ok {
		return value.Undecided
	}
	if ranges.Kind() != value.List {
		ranges = value.Of([]any{ranges})
	}
	found := value.False
	for i := 0; found != value.True && i < ranges.Len(); i++ {
		if prefix, ok := parseRange(ranges.Index(i).Text()); ok {
			found = max(found, value.TruthOf(prefix.Contains(address)))
		} else {
			found = value.Undecided
		}
	}
	return found
}
