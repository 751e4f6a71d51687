package value

import (
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
)

// Equal compares two values. Lists are equal element by element.
func Equal(a, b Value) Truth {
	equal := Undecided
	switch {
	case a.kind == Text && b.kind == Text:
		equal = TruthOf(a.text == b.text)
		if equal == False {
			order, areTimes := compareTimes(a.text, b.text)
			equal = TruthOf(areTimes && order == 0)
		}
	case a.kind == Bool && b.kind == Bool:
		equal = TruthOf(a.text == b.text)
	case a.kind == List && b.kind == List:
		equal = TruthOf(a.Len() == b.Len())
		for i := 0; equal != False && i < a.Len(); i++ {
			equal = min(equal, Equal(a.Index(i), b.Index(i)))
		}
	default:
		if order, ok := compareNumbers(a, b); ok {
			equal = TruthOf(order == 0)
		}
	}
	if equal == False && (a.joined || b.joined) {
		return Undecided
	}
	return equal
}

// Order returns the sign of a minus b, if the two have an order.
func Order(a, b Value) (order int, ok bool) {
	if order, ok = compareNumbers(a, b); ok || a.kind != Text || b.kind != Text {
		return order, ok
	}
	if order, ok = compareTimes(a.text, b.text); ok {
		return order, true
	}
	return strings.Compare(a.text, b.text), true
}

// OrderAlike is Order, but that text which spells a number or a time has none with
// text that does not. By their letters, "0.9e9" and " 99999" are below "10000".
func OrderAlike(a, b Value) (order int, ok bool) {
	if a.Numeric() != b.Numeric() || a.isTime() != b.isTime() {
		return 0, false
	}
	return Order(a, b)
}

func (v Value) isTime() bool {
	_, ok := timetext.RFC3339(v.text)
	return ok
}

// Contains is an "or" of Equal over a list's elements.
func Contains(list, element Value) Truth {
	if list.kind != List || !element.Readable() {
		return Undecided
	}
	found := False
	for i := 0; found != True && i < list.Len(); i++ {
		found = max(found, Equal(list.Index(i), element))
	}
	return found
}

// Numeric reports whether the value is a number or text that spells one.
func (v Value) Numeric() bool {
	_, ok := v.decimal()
	return ok
}

func (v Value) decimal() (decimal, bool) {
	switch v.kind {
	case Number:
		return parseNumber(v.text)
	case Text:
		return parseDecimal(v.text)
	}
	return decimal{}, false
}

func compareNumbers(a, b Value) (int, bool) {
	first, ok := a.decimal()
	if !ok {
		return 0, false
	}
	second, ok := b.decimal()
	return first.compare(second), ok
}

func compareTimes(a, b string) (int, bool) {
	first, ok := timetext.RFC3339(a)
	if !ok {
		return 0, false
	}
	second, ok := timetext.RFC3339(b)
	return first.Compare(second), ok
}
