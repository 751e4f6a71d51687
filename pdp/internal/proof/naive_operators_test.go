package proof

import (
	"net/netip"
	"regexp"
	"strings"
)

var operators = map[string]func(a, b any) truth{
	"equals":      equals,
	"notEquals":   func(a, b any) truth { return equals(a, b).not() },
	"gt":          ordered(func(sign int) bool { return sign > 0 }),
	"gte":         ordered(func(sign int) bool { return sign >= 0 }),
	"lt":          ordered(func(sign int) bool { return sign < 0 }),
	"lte":         ordered(func(sign int) bool { return sign <= 0 }),
	"in":          func(a, b any) truth { return contains(b, a) },
	"contains":    contains,
	"containsAll": containsEach(allOf),
	"containsAny": containsEach(anyOf),
	"startsWith":  onTexts(func(a, b string) truth { return truthOf(strings.HasPrefix(a, b)) }),
	"endsWith":    onTexts(func(a, b string) truth { return truthOf(strings.HasSuffix(a, b)) }),
	"matches":     onTexts(matchesWhole),
	"inCidr":      inRanges,
	"exists":      func(a, b any) truth { return equals(a != nil, b) },
}

func equals(a, b any) truth {
	result := equalWhole(a, b)
	if result != yes && (mayBeJoined(a) || mayBeJoined(b)) {
		return unknown
	}
	return result
}

func equalWhole(a, b any) truth {
	if x, y, ok := both(asType[bool], a, b); ok {
		return truthOf(x == y)
	}
	if x, y, ok := both(asType[[]any], a, b); ok {
		if len(x) != len(y) {
			return no
		}
		result := yes
		for i := range x {
			result = min(result, equals(x[i], y[i]))
		}
		return result
	}
	if x, y, ok := both(asInstant, a, b); ok {
		return truthOf(x.Equal(y))
	}
	if x, y, ok := both(asText, a, b); ok {
		return truthOf(x == y)
	}
	if x, y, ok := both(asNumber, a, b); ok {
		return truthOf(x.Cmp(y) == 0)
	}
	return unknown
}

func ordered(accepts func(sign int) bool) func(a, b any) truth {
	return func(a, b any) truth {
		if x, y, ok := both(asNumber, a, b); ok {
			return truthOf(accepts(x.Cmp(y)))
		}
		if x, y, ok := both(asInstant, a, b); ok {
			return truthOf(accepts(x.Compare(y)))
		}
		if x, y, ok := both(asText, a, b); ok {
			return truthOf(accepts(strings.Compare(x, y)))
		}
		return unknown
	}
}

func contains(a, b any) truth {
	list, ok := a.([]any)
	if !ok || b == nil {
		return unknown
	}
	return anyOf(list, func(item any) truth { return equals(item, b) })
}

func containsEach(combine func([]any, func(any) truth) truth) func(a, b any) truth {
	return func(a, b any) truth {
		list, wanted, ok := both(asType[[]any], a, b)
		if !ok {
			return unknown
		}
		return combine(wanted, func(item any) truth { return contains(list, item) })
	}
}

func onTexts(test func(a, b string) truth) func(a, b any) truth {
	return func(a, b any) truth {
		if x, y, ok := both(asText, a, b); ok {
			return test(x, y)
		}
		return unknown
	}
}

func matchesWhole(text, expression string) truth {
	compiled, err := regexp.Compile(expression)
	if err != nil {
		return unknown
	}
	compiled.Longest()
	span := compiled.FindStringIndex(text)
	return truthOf(span != nil && span[0] == 0 && span[1] == len(text))
}

func inRanges(a, b any) truth {
	text, _ := asText(a)
	address, err := netip.ParseAddr(text)
	if err != nil {
		return unknown
	}
	ranges, ok := b.([]any)
	if !ok {
		ranges = []any{b}
	}
	return anyOf(ranges, func(item any) truth {
		text, _ := asText(item)
		prefix, err := netip.ParsePrefix(text)
		if err != nil {
			return unknown
		}
		if prefix.Addr().Is4In6() && prefix.Bits() >= 96 {
			prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
		}
		return truthOf(prefix.Contains(address.Unmap()))
	})
}
